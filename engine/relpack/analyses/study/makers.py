"""Makers' figures: a part's own `fit` or `mtbf`, which is used in place of the standard's model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relpack.analyses.study.blocks import layered
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, Stack
from relpack.analyses.study.settings.table_cells import AGREEMENT
from relpack.analyses.study.settings.weights import MAKERS_RATE, operating_weights
from relpack.analyses.study.study import Study
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Factor, Model, Variable
from relpack.core.evaluation.nested_model import NestedModel
from relpack.core.evaluation.run import Run
from relpack.core.formulas.nodes import Name
from relpack.core.formulas.parser import Formula, Scope, parse_formula
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import usual_measure
from relpack.core.quantities.units import FIT, Floats
from relpack.core.quantities.values import Measure, measure_of
from relpack.data.columns.cells import cell_text
from relpack.data.columns.string_array import Bools, Indices
from relpack.data.design import RandomCondition

#: A part's `fit` key: a rate, usually its maker's, that is used in place of a model.
OWN_RATE = Variable("fit", measure=Measure(FIT, low=0.0))
OWN_MTBF = Variable("mtbf", measure=measure_of("h", positive=True))
_FIGURES = (OWN_RATE.name, OWN_MTBF.name)
#: The name under which results show the law's multiplier.
_FACTOR = "temperature_factor"
_REFERENCE = Variable("fit_temperature", measure=usual_measure("fit_temperature"))
#: A `fit_temperature` above the first of these, or an `mtbf` below the second, was probably meant in another unit.
_HOTTEST_CELSIUS = 200
_SHORTEST_MTBF_HOURS = 2_000


@dataclass(frozen=True)
class MakersFigure:
    """A maker's figure as the user gave it.

    Attributes:
        key: "fit" or "mtbf".
        written: The figure as it was written.
        place: Where it was written.
        source: The part's `fit_source`, or "" if it has none.
        temperature: The part's `fit_temperature` as it was written, or "" if it has none.
    """

    key: str
    written: str
    place: str
    source: str
    temperature: str


def makers_figure(study: Study, line: int) -> MakersFigure | None:
    """Return a line's figure, or None if it has none. If that differs between phases, it is the first phase's."""
    stack, only = study.phases[0][1], np.array([line])
    key = max(_FIGURES, key=lambda name: stack.ranks(name, only)[0])
    if (figure := stack.stated(key, line)) is None or not has_figure(study, only)[0]:
        return None
    source, temperature = (stack.stated(name, line) for name in ("fit_source", "fit_temperature"))
    return MakersFigure(
        key,
        _as_written(figure.raw),
        figure.place,
        _as_written(source.raw) if source else "",
        _as_written(temperature.raw) if temperature else "",
    )


def _as_written(raw: Any) -> str:
    if not isinstance(raw, RandomCondition):
        return cell_text(raw)
    return f"{raw.low} to {raw.high}" if raw.mean is None else cell_text(raw.mean)


def has_key(study: Study, lines: Indices, *keys: str) -> Bools:
    """Return a mask of the lines that have one of these keys.

    Raises:
        RelpackError: If a line has it in some phases only.
    """
    found = [_is_set(phases.stacks[0], lines, keys) for phases in study.phase_sets]
    if len(found) == 1:
        return found[0]
    somewhere = np.any(found, axis=0)
    for phases, mask in zip(study.phase_sets, found, strict=True):
        if len(partly := lines[somewhere & ~mask]):
            raise RelpackError(
                f"{study.design.origin}: {study.lines.name(partly)}: {' or '.join(keys)} is given for some phases, "
                f"but not for {phases.phases[0].name}. Give it for the part as a whole too."
            )
    return somewhere  # type: ignore[no-any-return]


def _is_set(stack: Stack, lines: Indices, keys: Sequence[str]) -> Bools:
    found = np.zeros(len(lines), bool)
    for key in keys:
        if key in stack:
            found |= stack.ranks(key, lines) > 0
    return found


def has_figure(study: Study, lines: Indices) -> Bools:
    """Return a mask of the lines that have a maker's `fit` or `mtbf`."""
    found = has_key(study, lines, *_FIGURES)
    if any(OWN_MTBF.name in pack.variable_names for pack in study.packs):
        # A pack's own input named `mtbf` goes to its model.
        users = [each.lines for each in study.mechanisms if OWN_MTBF.name in each.binding.model.variables]
        for category, some in study.by_category(lines):
            bindings = study.standard.match(category).bindings if study.standard and category else ()
            users += [some for each in bindings if OWN_MTBF.name in each.model.variables]
        if users:
            found &= has_key(study, lines, OWN_RATE.name) | ~np.isin(lines, np.concatenate(users))
    return found


def has_reference(study: Study, lines: Indices) -> Bools:
    """Return a mask of the lines that have a `fit_temperature` for their figure."""
    found = has_key(study, lines, _REFERENCE.name)
    if found.any() and _is_the_standards(study, _REFERENCE.name):  # A condition is then meant for its models.
        return found & (study.stack.ranks(_REFERENCE.name, lines) >= Rank.INFERRED)
    return found


def _is_the_standards(study: Study, key: str) -> bool:
    """Say whether the standard's own models have an input of this name, which then needs no maker's figure."""
    models = study.standard.models.values() if study.standard else ()
    return any(each.kind == "failure_rate" and key in each.variables for each in models)


def makers_model(law: Model, standard: Pack | None) -> Binding:
    """Build the failure-rate model of a part with a `fit_temperature`: its maker's figure times a pack's law."""
    scope = Scope(dict.fromkeys([*_FIGURES, _FACTOR], ()))
    rate = replace(OWN_RATE, derivations=(parse_formula("1e9 / mtbf", scope),))
    air = _assumed_air(law, standard)
    # The law works out its own defaults and derivations, in its own units.
    passed_on = {name: replace(each, default=None, derivations=()) for name, each in law.variables.items()}
    factor = NestedModel(law, {}, {name: Name((), name) for name in law.variables}, frozenset(air))
    model = Model(
        pack=law.pack,
        name=MAKERS_RATE,
        kind="failure_rate",
        unit=FIT,
        source=law.source,
        formula=parse_formula(f"fit * {_FACTOR}", scope),
        variables=passed_on | air | {"fit": rate, "mtbf": OWN_MTBF},
        factors={_FACTOR: Factor(_FACTOR, Formula(law.address, factor), law.source, law.description)},
        description="The maker's figure, moved to the part's temperature",
    )
    return Binding(model)


def run_with_derivations(run: Run) -> Run:
    """Return the run that worked out a rate's inputs. For a maker's rate that is the run of its law."""
    law = run.model.factors[_FACTOR].formula.root if run.model.name == MAKERS_RATE else None
    if not isinstance(law, NestedModel):
        return run
    with np.errstate(all="ignore"):
        return law.inner_run(run)


def _assumed_air(law: Model, standard: Pack | None) -> dict[str, Variable]:
    """Borrow the standard's default temperature, so that every part is assumed to be in the same air.

    Returns:
        The standard's `temperature`, and the choices that its default needs. It is empty if the law has its own
        default, or if the standard has none or one that depends on the part.
    """
    ours = law.variables.get("temperature")
    models = [model for model in standard.models.values() if model.kind == "failure_rate"] if standard else []
    model = next((each for each in models if "temperature" in each.variables), None)
    if ours is None or ours.default is not None or model is None:
        return {}
    theirs = model.variables["temperature"]
    doubts = theirs.plausible.values if theirs.plausible else ()
    names = [name for each in (theirs.default, *doubts) if isinstance(each, Formula) for name in each.names]
    needed = {name: model.variables.get(name) for name in names if name != "temperature"}
    choices = {name: each for name, each in needed.items() if each and each.choices and not each.derivations}
    if theirs.default is None or len(choices) < len(needed):
        return {}
    return choices | {"temperature": replace(theirs, min=-math.inf, max=math.inf, derivations=())}


def fixed_rates(study: Study, lines: Indices, above: Sequence[Layer] = ()) -> Iterator[tuple[Indices, Floats]]:
    """Rate lines whose figures hold at any temperature.

    Yields:
        For each set of phases, the phases' positions and what each adds to the rate of one part on each line. A sweep
        of `dormant_factor` puts an axis for its points in front.
    """
    for phases in study.phase_sets:
        stack = layered(phases, above)
        added = operating_weights(study, phases, stack, lines).values * stated_rates(study, stack, lines)
        yield phases.indices, np.broadcast_to(added, (*np.shape(added)[:-2], len(phases.indices), len(lines)))


def stated_rates(study: Study, stack: Stack, lines: Indices) -> Any:
    """Return each line's figure in FIT. Of a `fit` and an `mtbf`, the one with the higher rank is used.

    Raises:
        RelpackError: If one source gives a line both, and they disagree.
    """
    fit = stack.read(OWN_RATE, lines)
    if OWN_MTBF.name not in stack:
        return fit
    from_mtbf = 1e9 / stack.read(OWN_MTBF, lines)
    fit_rank, mtbf_rank = (stack.ranks(key, lines) for key in _FIGURES)
    if len(conflicting := lines[(fit_rank == mtbf_rank) & (np.abs(fit - from_mtbf) > AGREEMENT * from_mtbf)]):
        line = int(conflicting[0])
        rate, mtbf = (stack.stated(key, line) for key in _FIGURES)
        assert rate
        assert mtbf
        raise RelpackError(
            f"{mtbf.place}: {study.lines.name(np.array([line]))} has both fit = {rate.raw} and mtbf = {mtbf.raw}, and "
            "they disagree (a rate in FIT is 1e9 divided by the MTBF in hours). Keep one."
        )
    return np.where(mtbf_rank > fit_rank, from_mtbf, fit)


def makers_warnings(study: Study) -> Iterator[str]:
    """Warn of a `fit_temperature`, `fit_ea` or `fit_source` that has no figure, or whose figure was replaced."""
    stack, lines = study.stack, study.counted
    described = [key for key in ("fit_temperature", "fit_ea", "fit_source") if key in stack]
    described = [key for key in described if not _is_the_standards(study, key)]
    if not described:
        return
    with_figure = has_figure(study, lines)
    moves = with_figure & has_reference(study, lines)
    for key in described:
        useful, needs = (moves, "fit_temperature") if key == "fit_ea" else (with_figure, "a maker's fit or mtbf")
        for layer, positions in stack.setters(key, lines):
            idle = positions[~useful[positions]]
            # A value for many parts at once is a fallback, so it is enough that one of them uses it.
            is_for_parts = layer.rank >= Rank.INFERRED
            is_shared = layer.rule_number is not None or not is_for_parts
            if len(idle) and key != "fit_source" and not (is_shared and len(idle) < len(positions)):
                subject = f"{study.lines.name(lines[idle])}: {key}" if is_for_parts else f"The condition {key}"
                yield f"{subject} has no effect without {needs}."
            if key != "fit_ea" and len(stale := _replaced_figures(stack, layer, lines[positions])):
                yield (
                    f"{study.lines.name(stale)}: the figure from the {layer.label} is replaced by another, but the "
                    f"{key} that came with it is still used. Give {key} beside the figure that replaces it."
                )


def doubtful_figures(study: Study) -> Iterator[str]:
    """Warn of a figure that is possible, but is far more likely to have been meant in another unit."""
    stack = study.stack
    if "fit_temperature" in stack and len(lines := study.counted[has_key(study, study.counted, "fit_temperature")]):
        lines = lines[has_figure(study, lines)]
        if len(hot := lines[np.broadcast_to(stack.read(_REFERENCE, lines) > _HOTTEST_CELSIUS, len(lines))]):
            yield (
                f"{study.lines.name(hot)}: fit_temperature is above {_HOTTEST_CELSIUS} °C. A bare temperature is in "
                "°C, so write K after one in kelvin."
            )
    if OWN_MTBF.name in stack:
        lines = study.counted[stack.ranks(OWN_MTBF.name, study.counted) > stack.ranks(OWN_RATE.name, study.counted)]
        lines = lines[has_figure(study, lines)]
        if len(short := lines[np.broadcast_to(stack.read(OWN_MTBF, lines) < _SHORTEST_MTBF_HOURS, len(lines))]):
            yield (
                f"{study.lines.name(short)}: the mtbf is under {_SHORTEST_MTBF_HOURS:,} h. A bare mtbf is in hours, so "
                "write the unit of one in years or in thousands of hours."
            )


def _replaced_figures(stack: Stack, layer: Layer, lines: Indices) -> Indices:
    """Return the lines to which a layer gives a figure that a higher layer replaces."""
    if layer.values.keys().isdisjoint(_FIGURES):
        return lines[:0]
    own = _is_set(Stack([layer], stack.size, []), lines, _FIGURES)
    return lines[own & (np.maximum(*(stack.ranks(key, lines) for key in _FIGURES)) > layer.rank)]
