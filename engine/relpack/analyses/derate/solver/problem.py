"""Turn a study into the arrays that the solvers need to evaluate it at any values of its stresses."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.derate.settings import Setting
from relpack.analyses.derate.solver.hazards import Feed, Hazards, HazardTerm, find_slots
from relpack.analyses.derate.solver.marginals import NO_STRESS, Marginals, tabulate
from relpack.analyses.derate.stresses import Stress, conversion, read_correlations, read_stress
from relpack.analyses.study.assemblies import Tree
from relpack.analyses.study.blocks import Batch
from relpack.analyses.study.lives import Life
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.study import Study
from relpack.core.evaluation.model import Variable
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.glossary import GLOSSARY, usual_measure
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices
from relpack.data.design import Stated


@dataclass(frozen=True, eq=False)
class DeratingProblem:
    """Everything that the solvers need to know about a design.

    Attributes:
        stresses: The stresses that some model reads.
        idle: The design variables that no model reads.
        correlation: The correlation matrix of the stresses' normal scores, or None if they are independent.
        hazards: Computes each row's cumulative hazard from the stresses.
        damage: Each entry's damage with all the stresses at their means.
        allowed: The largest cumulative hazard with which a part meets the requirement.
        lines: The study's line for each row.
        quantity: The number of parts that each row stands for.
        tree: The design's assemblies, with their redundancy.
    """

    stresses: list[Stress]
    idle: list[Stress]
    correlation: Floats | None
    hazards: Hazards
    damage: Floats
    allowed: float
    lines: Indices
    quantity: Floats
    tree: Tree

    @cached_property
    def table(self) -> Floats:
        return tabulate(self.stresses)

    @property
    def means(self) -> Floats:
        """A fresh array of the stresses' means, with a last entry for NO_STRESS."""
        return np.array([*(stress.mean for stress in self.stresses), 0.0])

    @property
    def variables(self) -> list[tuple[int, float, float]]:
        """Each design variable's index in `stresses`, its lower bound and its upper bound."""
        return [(index, *stress.bounds) for index, stress in enumerate(self.stresses) if stress.bounds]

    def marginals(self, means: Floats) -> Marginals:
        return Marginals(self.table, np.arange(len(means)), means)

    @cached_property
    def outside(self) -> Floats:
        """The probabilities that the stresses lie outside their physical ranges (see `Marginals.outside`)."""
        return self.marginals(self.means).outside()


@dataclass(frozen=True, eq=False)
class _Piece:
    """The lines of one batch of the study that add to the hazards.

    Attributes:
        batch: One run of a model, for some lines in one phase.
        kept: The positions in the batch of the lines that are counted.
        entries: The entry that each of those lines adds to.
        weight: The factor that turns the model's rate, or the inverse of its life, into damage.
        varying: For each input that may be a stress: its name, its setting, and the positions in `kept` that use it.
    """

    batch: Batch
    kept: Indices
    entries: Indices
    weight: float
    varying: list[tuple[str, Setting, Indices]]


def build_problem(
    study: Study, rates: Rates, lives: list[Life], settings: Mapping[str, Setting], bounds: Mapping[str, Any]
) -> DeratingProblem:
    """Build the problem from a study in which at least one line has a failure rate or a life.

    `bounds` holds the bounds that the caller gave, by setting name.
    """
    mission = study.design.mission
    assert mission.operating_hours
    assert mission.reliability
    rated = (~np.isnan(rates.each)).nonzero()[0]
    owners = np.concatenate([rated, *(life.wear.lines for life in lives)])
    order = owners.argsort(kind="stable")
    lines, entry_of = np.bincount(owners).nonzero()[0], order.argsort()
    row_of = lines.searchsorted(owners[order])

    per_hour = np.concatenate([rates.each[rated] * 1e-9, *(1 / life.wear.life_hours for life in lives)])
    damage = per_hour[order] * mission.operating_hours
    base = damage.copy()
    candidates = {each.current: each for each in settings.values() if each.is_random or each.name in bounds}
    pieces = list(_pieces(study, rates, rated, lives, entry_of, candidates))
    for piece in pieces:
        base[piece.entries] = 0  # The terms recompute this damage, so only makers' fixed rates stay in `base`.
    stresses, idle = _stresses(study, pieces, settings, bounds)
    terms = _terms(pieces, {stress.name: index for index, stress in enumerate(stresses)})
    spread = np.concatenate([np.ones(len(rated)), *(life.wear.spread for life in lives)])
    kinds = np.array([False, *(life.wear.distribution == "lognormal" for life in lives)])
    counts = [len(rated), *(len(life.wear.lines) for life in lives)]
    weak_share = np.repeat([1.0, *(life.wear.weak_share for life in lives)], counts)
    columns = (spread[order], np.repeat(kinds, counts)[order], weak_share[order])
    random = [name for name, each in settings.items() if each.is_random]
    return DeratingProblem(
        stresses,
        idle,
        read_correlations(study.design.correlations, random, stresses),
        Hazards(row_of, base, *columns, terms, find_slots(len(lines), row_of, terms)),
        damage,
        -math.log(mission.reliability),
        lines,
        study.lines.quantity[lines].astype(float),
        study.tree,
    )


def _pieces(
    study: Study, rates: Rates, rated: Indices, lives: list[Life], entry_of: Indices, candidates: dict[Stated, Setting]
) -> Iterator[_Piece]:
    """Yield a piece for each batch of steady rates, then for each batch of wear-out lives."""
    hours = study.design.mission.operating_hours or 0
    keys = {setting.key for setting in candidates.values()}

    def piece(batch: Batch, kept: Indices, entries: Indices, per_hour: float) -> _Piece:
        varying = [
            (name, candidates[stated], positions)
            for name in batch.run.given
            if name in keys
            for layer, positions in batch.stack.setters(name, batch.lines[kept])
            if isinstance(stated := layer.values[name], Stated) and stated in candidates
        ]
        return _Piece(batch, kept, entry_of[entries], float(batch.weights) * hours * per_hour, varying)

    for batch in rates.batches:
        if len(kept := np.flatnonzero(~np.isnan(rates.each[batch.lines]))):
            yield piece(batch, kept, np.searchsorted(rated, batch.lines[kept]), 1e-9)
    start = len(rated)
    for life in lives:
        mechanism = life.mechanism
        for batch in life.batches:
            entries, kept = start + mechanism.lines.searchsorted(batch.lines), np.arange(len(batch.lines))
            yield piece(batch, kept, entries, 1.0)
        start += len(mechanism.lines)


def _stresses(
    study: Study, pieces: list[_Piece], settings: Mapping[str, Setting], bounds: Mapping[str, Any]
) -> tuple[list[Stress], list[Stress]]:
    """Return the stresses that some model reads, and the design variables that none reads, in the design's order."""
    feeds: dict[str, dict[Variable, None]] = {}
    for piece in pieces:
        run = piece.batch.run
        for name, setting, _ in piece.varying:
            if _is_read(run, name):
                feeds.setdefault(setting.name, {})[run.model.variables[name]] = None
    used, idle = [], []
    for name, each in settings.items():
        if name in feeds:
            used.append(read_stress(each, list(feeds[name]), bounds.get(name), study.warnings))
        elif (name in bounds or each.has_bounds) and (variable := _variable_named(each.key, study)):
            idle.append(read_stress(each, [variable], bounds.get(name), study.warnings))
    return used, idle


def _is_read(run: Run, name: str) -> bool:
    """Say whether a model can read an input.

    An input that was not read at the means still counts if a formula names it, because other stresses may take another
    branch of that formula.
    """
    if name in run.inputs:
        return run.inputs[name].how != "derived"
    formulas = [run.model.formula, *(factor.formula for factor in run.model.factors.values())]
    return any(name in formula.names for formula in formulas)


def _variable_named(key: str, study: Study) -> Variable | None:
    """Find an input of this name in the glossary or in any model, to learn the unit of an unused condition."""
    if key in GLOSSARY and GLOSSARY[key].unit and not GLOSSARY[key].dimension_is_free:
        return Variable(key, measure=usual_measure(key))
    models = (model for pack in study.packs for model in pack.models.values())
    return next((model.variables[key] for model in models if key in model.variables), None)


def _terms(pieces: list[_Piece], places: dict[str, int]) -> list[HazardTerm]:
    """Merge pieces that share a model, a phase, a weight and choices, so that parts listed singly run as one array."""
    alike: dict[Hashable, list[_Piece]] = {}
    for piece in pieces:
        run = piece.batch.run
        ranks = sorted({given.rank for given in run.given.values()})
        inputs = [
            (name, ranks.index(given.rank), given.value if isinstance(given.value, str) else None)
            for name, given in run.given.items()
        ]
        subject = run.binding if run.binding.category else run.model
        alike.setdefault((subject, piece.batch.phase, piece.weight, *inputs), []).append(piece)
    return [_term(some, places) for some in alike.values()]


def _term(pieces: list[_Piece], places: dict[str, int]) -> HazardTerm:
    run = pieces[0].batch.run
    entries = np.concatenate([piece.entries for piece in pieces])
    choices: dict[str, Given] = {name: given for name, given in run.given.items() if isinstance(given.value, str)}
    feeds = {
        name: Feed(name, given.rank, np.full(len(entries), NO_STRESS), np.zeros(len(entries)), np.zeros(len(entries)))
        for name, given in run.given.items()
        if name not in choices
    }
    start, random = 0, set()
    for piece in pieces:
        for name, feed in feeds.items():
            value = piece.batch.run.given[name].value
            feed.offset[start : start + len(piece.kept)] = (
                value[piece.kept] if isinstance(value, np.ndarray) and value.ndim else value
            )
        for name, setting, positions in piece.varying:
            if setting.name in places:
                feed, at = feeds[name], start + positions
                feed.stress[at] = places[setting.name]
                feed.scale[at], feed.offset[at] = conversion(setting, run.model.variables[name])
                random.add(name)
        start += len(piece.kept)
    varying = [feed for name, feed in feeds.items() if name in random]
    steady = [feed for name, feed in feeds.items() if name not in random]
    return HazardTerm(run.binding, pieces[0].weight, entries, choices, varying, steady)
