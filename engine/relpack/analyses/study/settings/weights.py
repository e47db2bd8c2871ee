"""How much each phase counts towards a line's rate or wear: its share, the time switched off, and the cycles."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relpack.analyses.study.settings.phases import PhaseSet
from relpack.analyses.study.settings.stack import Stack
from relpack.core.evaluation.model import Model, Variable
from relpack.core.quantities.values import Measure
from relpack.data.columns.string_array import Bools, Indices

if TYPE_CHECKING:
    from relpack.analyses.study.study import Study
    from relpack.analyses.study.wearout import Mechanism

#: The share of its rate that a part keeps while the product is off, unless its model takes `powered`.
DORMANT_FACTOR = Variable("dormant_factor", measure=Measure(low=0.0), default=0.0)
#: The most that an assumed `dormant_factor` could plausibly be, and why.
DORMANT_AT_MOST = 0.1
DORMANT_REASON = "parts fail in storage too; a tenth of the operating rate is relpack's own judgement of the most"
#: The name of the model that moves a maker's rate to the part's temperature. No pack's model can have this name.
MAKERS_RATE = "maker's rate"
_CYCLES_PER_DAY = Variable("cycles_per_day", measure=Measure(low=0.0))
#: The temperature cycles in a phase's `hours`.
_CYCLES = Variable("cycles", measure=Measure(low=0.0))


class PhaseWeights(NamedTuple):
    """Weights that broadcast to a row for each phase and a column for each line, and the keys that gave them."""

    values: Any
    keys: tuple[str, ...] = ()


def takes_powered(model: Model) -> bool:
    """Say whether a model itself says what happens while the product is off."""
    return "powered" in model.variables


def model_weights(study: "Study", phases: PhaseSet, stack: Stack, model: Model, lines: Indices) -> PhaseWeights:
    """Find what a model's result counts for on some lines, in a set of phases.

    The weight of a life in cycles is NaN where nothing says how many cycles there are.
    """
    if counts_cycles(model):
        return _cycle_weights(study, phases, stack, model, lines)
    if model.kind in ("limit", "quantity"):
        return PhaseWeights(phases.shares if phases.powered or takes_powered(model) else 0.0)
    standard = study.standard
    is_per_calendar_hour = bool(
        standard and standard.calendar_time and model.kind == "failure_rate" and model.name != MAKERS_RATE
    )
    if (is_per_calendar_hour and phases.powered) or (takes_powered(model) and not phases.powered):
        return PhaseWeights(phases.shares)
    return operating_weights(study, phases, stack, lines)


def operating_weights(study: "Study", phases: PhaseSet, stack: Stack, lines: Indices) -> PhaseWeights:
    """Find what a rate per operating hour counts for, such as a maker's."""
    if phases.powered:
        return PhaseWeights(phases.shares * study.clock.running_share)
    return PhaseWeights(phases.shares * _dormant_factors(phases, stack, lines), (DORMANT_FACTOR.name,))


def weight_keys(model: Model) -> list[str]:
    """List the keys that say how much a life model counts, although the model need not take them as inputs."""
    if not counts_cycles(model):
        return [DORMANT_FACTOR.name]
    of_phase = [_CYCLES.name] if "temperature_swing" in model.variables else []
    return [DORMANT_FACTOR.name, _CYCLES_PER_DAY.name, *of_phase]


def counts_cycles(model: Model) -> bool:
    """Say whether a model gives a life in cycles."""
    return model.kind == "life" and model.result_unit.dimension != "time"


def dormant_lines(study: "Study", lines: Indices) -> Indices:
    """Return those of `lines` that have no `dormant_factor` in some phase that is off, and so count 0 in it."""
    lacking = np.zeros(len(lines), bool)
    for phases in study.phase_sets:
        if not phases.powered:
            lacking |= phases.stacks[0].ranks(DORMANT_FACTOR.name, lines) == 0
    return lines[lacking]


def stopped_wear(study: "Study", mechanism: "Mechanism") -> Indices:
    """Return the lines of a mechanism that are assumed not to wear in some phase that is off."""
    lines, model = mechanism.lines, mechanism.binding.model
    lacking = np.zeros(len(lines), bool)
    for phases in study.phase_sets:
        if not phases.powered:
            stack = phases.stacks[0].under(mechanism.layer)
            has_own_cycles = counts_cycles(model) and _stated_cycles(study, phases, stack, model, lines)[1]
            lacking |= (stack.ranks(DORMANT_FACTOR.name, lines) == 0) & np.logical_not(has_own_cycles)
    return lines[lacking]


def _dormant_factors(phases: PhaseSet, stack: Stack, lines: Indices) -> Any:
    if DORMANT_FACTOR.name not in stack:
        return DORMANT_FACTOR.default
    return np.nan_to_num(phases.read(stack, DORMANT_FACTOR, lines))


def _cycle_weights(study: "Study", phases: PhaseSet, stack: Stack, model: Model, lines: Indices) -> PhaseWeights:
    """Find the cycles that a set of phases adds to an average hour."""
    count, for_phase = _stated_cycles(study, phases, stack, model, lines)
    keys = (_CYCLES_PER_DAY.name, *([_CYCLES.name] if _takes_phase_cycles(phases, stack, model) else []))
    # A count for all phases is a count for each calendar day, and those cycles happen while the product is on.
    on_share = sum(phase.share for phase, _ in study.phases if phase.powered) if study.clock.calendar else 1.0
    if takes_powered(model):
        scale: Any = 1.0
    elif phases.powered:
        scale = 1 / on_share
    else:
        scale, keys = _dormant_factors(phases, stack, lines) / (on_share or 1), (*keys, DORMANT_FACTOR.name)
    scale = np.where(for_phase, 1.0, scale)
    values = phases.shares * np.where(scale > 0, count * scale, 0.0)
    if np.ndim(values) == 1 and values.min() == values.max():
        return PhaseWeights(float(values[0]), keys)
    return PhaseWeights(values, keys)


def _stated_cycles(study: "Study", phases: PhaseSet, stack: Stack, model: Model, lines: Indices) -> tuple[Any, Bools]:
    """Return the cycles in an hour as they are stated, and a mask of the lines whose count is for these phases only."""
    count = phases.read(stack, _CYCLES_PER_DAY, lines) / (24 * study.design.mission.duty)
    for_phase = np.zeros(len(lines), bool)
    for layer, positions in stack.setters(_CYCLES_PER_DAY.name, lines):
        for_phase[positions] = layer.phase is not None
    if _takes_phase_cycles(phases, stack, model):
        wins = stack.ranks(_CYCLES.name, lines) > stack.ranks(_CYCLES_PER_DAY.name, lines)
        count = np.where(wins, phases.read(stack, _CYCLES, lines) / phases.hours, count)
        for_phase |= wins
    return count, for_phase


def _takes_phase_cycles(phases: PhaseSet, stack: Stack, model: Model) -> bool:
    """Say whether `cycles` counts a model's cycles. They are temperature cycles, so they can't wear a relay out."""
    return _CYCLES.name in stack and phases.phases[0].hours is not None and _CYCLES.name in weight_keys(model)
