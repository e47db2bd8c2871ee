"""Checking each part against a pack of derating limits."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from relpack.analyses.diagnostics import assumptions
from relpack.analyses.predict.limits.missing import least_passing, only_missing_number, passes, rounded_up, ways_to_give
from relpack.analyses.predict.limits.records import LeastRating, LimitCheck, Margin, Unchecked, excess
from relpack.analyses.study.assumptions import guessed_ratings
from relpack.analyses.study.blocks import Block, run_blocks
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer
from relpack.analyses.study.settings.supplied import bound_layers
from relpack.analyses.study.study import Study
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Binding
from relpack.core.evaluation.run import Given, Run
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.string_array import Bools, Indices

_HOT_END = "temperature_max"


class _Least(NamedTuple):
    """The least rating that passes a rule, and the assumptions behind it."""

    value: float
    binding: Binding
    assumed: dict[str, str]


@dataclass
class _RuleOutcome:
    """What one rule finds, by line.

    Attributes:
        margins: The check in each line's worst phase.
        gaps: The reasons why a line could not be checked.
        ratings: The least value that would pass, by line and missing input. It is infinite if none would.
        stressed: The lines whose applied stress, or a bound of it, is known. An optional rule concerns only those.
        blocks: The runs that gave a margin or a rating.
    """

    margins: dict[int, Margin] = field(default_factory=dict)
    gaps: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    ratings: dict[tuple[int, str], _Least] = field(default_factory=dict)
    stressed: set[int] = field(default_factory=set)
    blocks: list[Block] = field(default_factory=list)

    def add_gap(self, lines: Indices, reason: str) -> None:
        for line in lines.tolist():
            self.gaps[line].append(reason)


def limit_bindings(pack: Pack, category: str) -> list[Binding]:
    """Return the limit models that a pack has for a category."""
    return [each for each in pack.match(category).bindings if each.model.kind == "limit"] if category else []


def check_limits(study: Study, pack: Pack) -> LimitCheck:
    """Check every counted line against the pack's limit models."""
    if not any(model.kind == "limit" for model in pack.models.values()):
        raise RelpackError(f"{argument_name('limits', value=pack.name)}: this pack has no limit models.")
    check, bounds = LimitCheck(), bound_layers(study.design, study.lines, Rank.DERIVED)
    unchecked: dict[str, set[int]] = defaultdict(set)
    checked: set[int] = set()
    ratings: dict[tuple[int, str], _Least] = {}
    for category, lines in study.by_category(study.counted):
        if not (bindings := limit_bindings(pack, category)):
            reason = f"{pack.name} has no rule for them" if category else "they have no category"
            unchecked[reason].update(lines.tolist())
        if category and (warning := pack.match(category).warning):
            study.warnings.append(f"{study.lines.name(lines)}: {warning}")
        for binding in bindings:
            outcome = _check_rule(study, binding, lines, bounds)
            check.margins += outcome.margins.values()
            check.blocks += outcome.blocks
            checked.update(outcome.margins)
            for line, reasons in outcome.gaps.items():
                for reason in reasons if line in outcome.stressed or not binding.optional else ():
                    unchecked[reason].add(line)
            for key, least in outcome.ratings.items():
                if key not in ratings or least.value > ratings[key].value:
                    ratings[key] = least
    with_gaps = set[int]().union(*unchecked.values())
    check.unchecked = [Unchecked(*_parts(study, lines), reason) for reason, lines in unchecked.items()]
    check.least_ratings = list(_least_ratings(study, ratings))
    check.checked_parts = _parts(study, checked - with_gaps)[1]
    check.partly_checked_parts = _parts(study, checked & with_gaps)[1]
    check.unchecked_parts = _parts(study, with_gaps)[1]
    check.sort()
    if not check.margins:
        study.warnings.append(f"No part could be checked against {pack.name}, so nothing is known of overstress.")
    return check


def _parts(study: Study, lines: set[int]) -> tuple[list[str], int]:
    """Return the designators and the number of the parts on some lines."""
    ordered = sorted(lines)
    return [ref for line in ordered for ref in study.lines.refs_of(line)], study.lines.count(np.array(ordered, np.intp))


def _least_ratings(study: Study, ratings: dict[tuple[int, str], _Least]) -> Iterator[LeastRating]:
    """Group the lines that need the same rating."""
    alike: dict[tuple[str, float | None, str, tuple[tuple[str, str], ...]], dict[int, str]] = defaultdict(dict)
    for (line, name), (value, binding, assumed) in ratings.items():
        unit = binding.model.variables[name].measure.unit.symbol
        least = rounded_up(value) if math.isfinite(value) else None
        alike[name, least, unit, tuple(assumed.items())][line] = binding.model.name
    for (name, least, unit, pairs), rules in alike.items():
        names = list(dict.fromkeys(rules.values()))
        yield LeastRating(*_parts(study, set(rules)), name, least, unit, names, dict(pairs))


def _check_rule(study: Study, binding: Binding, lines: Indices, bounds: list[Layer]) -> _RuleOutcome:
    """Run one limit model. Where a stress is missing and an upper bound of it is known, try the bound."""
    outcome = _RuleOutcome()
    for block in run_blocks(study, binding, lines):
        _check_block(study, block, {}, outcome)
    bounds = [layer for layer in bounds if not binding.model.variables.keys().isdisjoint(layer.values)]
    with_bounds = {line for layer in bounds if layer.lines is not None for line in layer.lines.tolist()}
    if retried := with_bounds.intersection(outcome.gaps).difference(outcome.stressed):
        for line in retried:
            del outcome.gaps[line]
        for block in run_blocks(study, binding, np.array(sorted(retried)), *bounds):
            _check_block(study, block, _bounded_inputs(block, bounds), outcome)
    return outcome


def _bounded_inputs(block: Block, bounds: list[Layer]) -> dict[str, Bools]:
    """Return, for each input that a bound gives to some of a block's lines, a mask of those lines."""
    masks: dict[str, Bools] = {}
    is_bound = set(bounds)
    for name in block.run.given:
        for layer, positions in block.stack.setters(name, block.lines):
            if layer in is_bound:
                masks.setdefault(name, np.zeros(len(block.lines), bool))[positions] = True
    return masks


def _check_block(study: Study, block: Block, bounded: dict[str, Bools], outcome: _RuleOutcome) -> None:
    """Add the margins and the gaps of one run to `outcome`."""
    block = _at_top_of_cycle(block)
    run, model = block.run, block.run.model
    on_bound = np.zeros(len(block.lines), bool)
    if run.missing:
        for name in run.missing:
            outcome.add_gap(block.lines, f"they need {ways_to_give(run, name)}")
        _add_ratings(study, block, np.any([on_bound, *bounded.values()], axis=0), outcome)
        return
    outcome.stressed.update(block.lines.tolist())
    outcome.blocks.append(block)
    for some, reason in block.unrated(study):
        outcome.add_gap(some, reason)
    outcome.add_gap(block.lines_where(np.isnan(run.stress)), f"{model.address} gives no stress for them")

    values, limits = block.grid(run.stress), block.grid(run.result)
    with np.errstate(invalid="ignore"):
        past = np.where(block.counts, excess(values, limits, model.at_least), np.nan)
    is_checked = ~np.isnan(past).all(axis=0)
    if bounded := {name: mask for name, mask in bounded.items() if name in run.inputs}:
        on_bound = np.any(list(bounded.values()), axis=0)
        # The true stress lies between zero and the bound. A few rules are harsher at the low end, so both must pass.
        at_zero = {name: _zeroed(run.given[name], mask) for name, mask in bounded.items()}
        undecided = on_bound & is_checked & ~(passes(block, {}) & passes(block, at_zero))
        outcome.add_gap(
            block.lines[undecided], f"only a bound of their {listing(bounded)} is known, and it is too wide"
        )
        is_checked &= ~undecided

    worst, assumed = np.nan_to_num(past, nan=-np.inf).argmax(axis=0), _assumed(study, block)
    for position in np.flatnonzero(is_checked).tolist():
        line, cell = int(block.lines[position]), (worst[position], position)
        margin = Margin(
            refs=study.lines.refs_of(line),
            quantity=int(study.lines.quantity[line]),
            rule=model.name,
            value=float(values[cell]),
            limit=float(limits[cell]),
            unit=model.unit.symbol,
            assumed=assumed[position],
            at_least=model.at_least,
            bound=bool(on_bound[position]),
        )
        if (other := outcome.margins.get(line)) is None or past[cell] > excess(
            other.value, other.limit, model.at_least
        ):
            outcome.margins[line] = margin


def _at_top_of_cycle(block: Block) -> Block:
    """Return a block at the hottest moment of its phases' temperature cycles, which is what a limit must hold at."""
    run, stack = block.run, block.stack
    air = run.given.get("temperature")
    if not air or air.rank > Rank.PHASE or _HOT_END not in stack or _HOT_END in run.model.variables:
        return block
    # A part's own hot end already includes its rise, and a temperature of its own is not the phase's air.
    of_phase = stack.ranks(_HOT_END, block.lines) == Rank.PHASE
    if not of_phase.any():
        return block
    top = block.phase_set.read(stack, replace(run.model.variables["temperature"], name=_HOT_END), block.lines)
    hottest = air._replace(value=np.where(of_phase, np.fmax(top, air.value), air.value))
    return replace(block, run=Run(run.binding, {**run.given, "temperature": hottest}))


def _zeroed(given: Given, mask: Bools) -> Given:
    return given._replace(value=np.where(mask, 0.0, given.value))


def _add_ratings(study: Study, block: Block, on_bound: Bools, outcome: _RuleOutcome) -> None:
    """If a run lacks only a rating, add the least one that would pass."""
    if (name := only_missing_number(block.run)) is None or _is_applied_stress(name):
        return
    outcome.stressed.update(block.lines.tolist())
    outcome.blocks.append(block)
    found = zip(
        block.lines.tolist(), least_passing(block, name).tolist(), on_bound, _assumed(study, block), strict=True
    )
    for line, value, bound, assumed in found:
        # NaN means that low values pass too. A bound can't show that no rating would pass.
        if math.isnan(value) or (bound and math.isinf(value)):
            continue
        if (earlier := outcome.ratings.get((line, name))) is None or value >= earlier.value:
            outcome.ratings[line, name] = _Least(value, block.run.binding, assumed)


def _is_applied_stress(name: str) -> bool:
    """Tell whether a missing input says how a part is used, and is not a figure from its datasheet."""
    return name in GLOSSARY and not GLOSSARY[name].rating


def _assumed(study: Study, block: Block) -> list[dict[str, str]]:
    """Return what each line of a block assumes: the model's defaults, and the ratings guessed from the BOM."""
    run = block.run
    found: list[dict[str, str]] = [{} for _ in block.lines]
    for note in assumptions(run):
        applies = block.grid(note.rows).any(axis=0)
        used = run.inputs.get(note.name)
        own = block.grid(used.value) if used and np.ndim(used.value) else None
        for position in np.flatnonzero(applies).tolist():
            text = note.text if own is None else run.model.variables[note.name].show(own[:, position].max())
            found[position][note.name] = text
    by_line = dict(zip(block.lines.tolist(), found, strict=True))
    for name, text, lines in guessed_ratings(study, block):
        for line in lines.tolist():
            by_line[line][name] = text
    return found
