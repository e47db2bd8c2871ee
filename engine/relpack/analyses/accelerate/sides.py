"""Reading the conditions of the two sides of an acceleration factor: use and the test."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relpack.analyses.accelerate.service_time import Durations, read_amount
from relpack.analyses.conditions import Subject, read_conditions
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Binding, Model
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities import units
from relpack.core.quantities.values import require_one_unit, split_numeral
from relpack.data.columns.headers import fold
from relpack.data.use_log import UseLog

Conditions = Mapping[str, Any]

#: A condition given for one side outranks a condition given for both, whose rank is 1.
SIDE_RANK = 2
_CYCLES_PER_DAY = "cycles_per_day"


@dataclass(frozen=True)
class Sides:
    """The conditions as read, in the model's units. `shared` applies to both use and the test."""

    shared: dict[str, Given]
    use: dict[str, Given]
    test: dict[str, Given]


def read_sides(subject: Subject, shared: Conditions, use: Conditions, test: Conditions, warnings: list[str]) -> Sides:
    return Sides(
        read_conditions(subject.binding.model, subject.pack, shared, "--set", warnings),
        read_side(subject, use, "use", warnings),
        read_side(subject, test, "test", warnings),
    )


def read_side(subject: Subject, conditions: Conditions, side: str, warnings: list[str]) -> dict[str, Given]:
    """Read the conditions of "use" or of "test". A model's constant is refused, since it cannot differ between them."""
    model = subject.binding.model
    given = read_conditions(model, subject.pack, conditions, f"--{side}", warnings, SIDE_RANK)
    if constants := [name for name in given if model.variables[name].is_parameter]:
        raise RelpackError(
            f"{argument_name(side, constants[0])}: this is a constant of {model.address}, so it is the same in use "
            f"and in the test. Give it with {argument_name('conditions', constants[0], 'VALUE')}."
        )
    return given


def free_units(model: Model, written: list[Conditions], log: UseLog | None) -> dict[str, str]:
    """Find the unit that the user wrote for each variable that accepts any unit.

    Such values are not converted, so all the values of one variable must have the same unit.
    """
    found = {}
    for name, variable in model.variables.items():
        if variable.measure.unit != units.ANY:
            continue
        raws = [raw for conditions in written for key, raw in conditions.items() if fold(key) == fold(name)]
        texts = [text for raw in raws for text in _unit_texts(raw)]
        if log:
            texts += log.unit_texts.get(name, [])
        require_one_unit(name, texts)
        found[name] = next(filter(None, texts), "")
    return found


def _unit_texts(raw: Any) -> list[str]:
    if isinstance(raw, str):
        # Text that does not start with a number is the unit of an (array, unit) pair.
        parts = split_numeral(raw)
        return [parts[1] if parts else raw]
    if isinstance(raw, list | tuple) or (isinstance(raw, np.ndarray) and raw.dtype.kind in "UO"):
        return [text for each in raw for text in _unit_texts(each)]
    return []


def has_arrays(sides: Sides, log: UseLog | None) -> bool:
    """Return whether any condition is an array, and raise if the arrays cannot be broadcast together."""
    in_use = _array_shapes("conditions", sides.shared) | _array_shapes("use", sides.use)
    if log and in_use:
        raise RelpackError(
            f"With a log, only the test's conditions may be arrays. Give one value for {listing(in_use)}."
        )
    shapes = in_use | _array_shapes("test", sides.test)
    try:
        usable = 0 not in np.broadcast_shapes(*shapes.values())
    except ValueError:
        usable = False
    if not usable:
        found = ", ".join(f"{label} has the shape {shape}" for label, shape in shapes.items())
        raise RelpackError(f"The conditions' arrays are empty or don't fit one another: {found}.")
    return bool(shapes)


def _array_shapes(argument: str, given: dict[str, Given]) -> dict[str, tuple[int, ...]]:
    return {argument_name(argument, name): np.shape(each.value) for name, each in given.items() if np.ndim(each.value)}


def share_cycles_per_day(
    model: Model, sides: Sides, durations: Durations, log: UseLog | None, warnings: list[str]
) -> tuple[Sides, Durations]:
    """Let the user give the cycles per day just once.

    The figure converts cycles to years, and some models also take it as an input. If it is given as the argument or
    as a condition of use, but not both, it is copied to the other.
    """
    condition = (sides.shared | sides.use).get(_CYCLES_PER_DAY)
    if durations.cycles_per_day is None:
        is_logged = log is not None and _CYCLES_PER_DAY in log.conditions
        if condition is not None and not np.ndim(condition.value) and not is_logged:
            durations = replace(durations, cycles_per_day=condition.value)
    elif _CYCLES_PER_DAY in model.inputs and condition is None:
        count = read_amount(durations.cycles_per_day, units.CYCLE, _CYCLES_PER_DAY)
        sides = replace(sides, use=sides.use | {_CYCLES_PER_DAY: Given(count, "--cycles-per-day", SIDE_RANK)})
    elif model.result_unit != units.CYCLE:
        warnings.append(
            "--cycles-per-day has no effect, because the model gives its life as a time. Use --hours-per-day."
        )
    return sides, durations


def stand_in_scale(binding: Binding, given: dict[str, Given]) -> dict[str, Given]:
    """Set the model's scale to 1 if it is unknown. A scale only multiplies the life, so it cancels in the factor."""
    scale = binding.model.scale
    if scale is None or scale not in Run(binding, given).missing:
        return {}
    once, twice = (Run(binding, given | {scale: Given(value)}).result for value in (1.0, 2.0))
    if not np.allclose(twice, 2 * once, rtol=1e-9, atol=0, equal_nan=True):
        raise RelpackError(
            f"{binding.model.address} calls {scale} its scale, but the life is not proportional to {scale}, "
            f"so it does not cancel in the factor. Give it with {argument_name('conditions', scale, 'VALUE')}."
        )
    return {scale: Given(1.0)}
