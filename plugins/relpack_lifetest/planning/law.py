"""The planning values of a test: how life depends on the one stress that differs between its levels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import relpack
from relpack_lifetest.arguments import split_amount
from relpack_lifetest.distributions import Floats
from relpack_lifetest.wording import amount, listing

Evaluate = Callable[[Mapping[str, Any]], relpack.Evaluation]
_GRID = 1025
#: The relative step with which a parameter's effect on life is measured.
_STEP = 1e-4
_NO_EFFECT = 1e-7


@dataclass(frozen=True)
class VariedStress:
    """The stress that differs between the levels.

    Attributes:
        name: The model's input.
        written: The unit in which the user wrote its highest level, or "" for a bare number.
        unit: The unit of its values, for a reader.
        use: Its value in use.
        highest: Its harshest value in the test, which may be the smaller number.
    """

    name: str
    written: str
    unit: str
    use: float
    highest: float

    def setting(self, values: Any) -> dict[str, Any]:
        """Return values of this stress as `relpack.evaluate` takes them."""
        return {self.name: (values, self.written) if self.written else values}

    def text(self, value: float) -> str:
        """Write a level with its unit."""
        return amount(value, self.unit)


@dataclass(frozen=True)
class PlanningLaw:
    """The law on a fine grid of levels, from the use level to the highest.

    Attributes:
        stress: The stress that varies.
        levels: Its values.
        log_life: The log of the Weibull scale or the lognormal median at each.
        position: Each level's distance from use, on the scale on which the law is straight. The highest is at 1.
        log_life_in_use: The log of the life under all the conditions of use.
        slope: The parameter that the test estimates, besides the scale of life and the spread.
        taken_as_known: The parameters that affect the life in use, but that these levels can't estimate.
    """

    stress: VariedStress
    levels: Floats
    log_life: Floats
    position: Floats
    log_life_in_use: float
    slope: str
    taken_as_known: list[str]


def level_in(given: Any, written: str, is_difference: bool, argument: str) -> float:
    """Convert a level of the stress to the unit in which the highest level was written."""
    number, unit = split_amount(given, argument)
    where = relpack.argument_name(argument)
    if unit == written:
        return number
    if written:
        return relpack.read_value(given, written, where, difference=is_difference)
    # A bare number is in the usual unit of its kind, which two known points reveal.
    ten, twenty = (relpack.read_value(each, unit, where, difference=is_difference) for each in (10, 20))
    return 10 + 10 * (number - ten) / (twenty - ten)


def is_difference(view: relpack.ModelView, name: str) -> bool:
    """Check whether an input is a difference of temperatures."""
    return view.inputs[name].difference if name in view.inputs else name.endswith(("_rise", "_swing"))


def _stress(view: relpack.ModelView, name: str, use: Any, highest: Any) -> VariedStress:
    top, written = split_amount(highest, "highest")
    unit, variable = written.replace("deg", "°"), view.inputs.get(name)
    if variable and not written:
        if variable.dimension == "ratio":
            written = unit = "%"
        elif variable.dimension == "temperature":
            unit = "K" if variable.difference else "°C"
        elif variable.dimension != "any" and relpack.read_value(1, variable.unit) == 1:
            unit = variable.unit
    return VariedStress(name, written, unit, level_in(use, written, is_difference(view, name), "use"), top)


def varied_stress(
    view: relpack.ModelView, use: Mapping[str, Any], highest: Mapping[str, Any], vary: str | None
) -> VariedStress:
    """Find the stress that differs between the levels."""
    example = next(iter(view.inputs), "temperature")
    if not highest:
        flag = relpack.argument_name("highest", example, "VALUE")
        raise relpack.RelpackError(f"Give the harshest level that the test may use, with {flag}.")
    if missing := [name for name in highest if name not in use]:
        flag = relpack.argument_name("use", missing[0], "VALUE")
        raise relpack.RelpackError(f"The test raises {missing[0]}, so give its value in use too, with {flag}.")
    numeric = [name for name in highest if name not in view.inputs or not view.inputs[name].choices]
    stresses = [_stress(view, name, use[name], highest[name]) for name in numeric]
    raised = {each.name: each for each in stresses if not math.isclose(each.use, each.highest, rel_tol=1e-9)}
    if not raised:
        raise relpack.RelpackError(
            f"{relpack.argument_name('highest')} is the same as {relpack.argument_name('use')}, so nothing is "
            "accelerated. Raise one numeric stress."
        )
    if vary is None and len(raised) == 1:
        return next(iter(raised.values()))
    if vary not in raised:
        raise relpack.RelpackError(
            f"The test raises {listing(raised)}, and a plan varies one stress between its levels. Choose it with "
            f"{relpack.argument_name('vary', value=next(iter(raised)))}. Any other stays at its highest value."
        )
    return raised[vary]


def _parameter_values(view: relpack.ModelView, conditions: Mapping[str, Any]) -> dict[str, float]:
    """Return the planning value of each numeric parameter but the scale, in the model's own unit."""
    values = {}
    for name, variable in view.parameters.items():
        stated = variable.value if variable.value is not None else variable.default
        if name == view.scale or variable.choices:
            continue
        if name in conditions:
            where = relpack.argument_name("conditions", name)
            values[name] = relpack.read_value(conditions[name], variable.unit, where, difference=variable.difference)
        elif isinstance(stated, int | float):
            values[name] = float(stated)
    return values


def planning_law(
    view: relpack.ModelView,
    evaluate: Evaluate,
    conditions: Mapping[str, Any],
    use: Mapping[str, Any],
    highest: Mapping[str, Any],
    stress: VariedStress,
) -> PlanningLaw:
    """Tabulate the law, and measure how each of its parameters moves the life at each level and in use."""
    is_wide = min(stress.use, stress.highest) > 0 and view.inputs.get(stress.name, view).unit not in ("K", "°C")
    levels = (np.geomspace if is_wide else np.linspace)(stress.use, stress.highest, _GRID)
    values = _parameter_values(view, conditions)
    # Row 0 has the planning values. Each later pair of rows moves one parameter up and down.
    moved: dict[str, Any] = {}
    for place, (name, value) in enumerate(values.items()):
        column = np.full((1 + 2 * len(values), 1), value)
        column[1 + 2 * place : 3 + 2 * place, 0] += np.array([1, -1]) * _STEP * (abs(value) or 1)
        unit = view.parameters[name].unit
        moved[name] = (column, unit) if unit not in ("", "any") else column
    rows = 1 + 2 * len(values)
    with np.errstate(all="ignore"):
        tested = np.log(evaluate({**conditions, **use, **highest, **stress.setting(levels), **moved}).value)
        in_use = np.log(evaluate({**conditions, **use, **moved}).value)
    tested, in_use = np.broadcast_to(tested, (rows, _GRID)), np.broadcast_to(in_use, (rows, 1))
    if (tested[0] == tested[0, 0]).all():
        raise relpack.RelpackError(
            f"With these planning values, the life of {view.address} does not depend on {stress.name}. The model "
            f"takes {listing(view.inputs) or 'no stress'}."
        )
    if not (np.isfinite(tested).all() and (np.diff(tested[0]) < 0).all()):
        raise relpack.RelpackError(
            f"With these planning values, life does not fall steadily as {stress.name} goes from "
            f"{stress.text(stress.use)} to {stress.text(stress.highest)}. Check the signs of the values in "
            f"{relpack.argument_name('conditions')}, and that {relpack.argument_name('highest')} is harsher than use."
        )
    changes = tested - in_use
    effects = dict(zip(values, (changes[1::2] - changes[2::2]) / (2 * _STEP), strict=True))
    slope = _slope_parameter(view, stress, effects)
    position = effects[slope] / effects[slope][-1]
    known = [name for name, each in effects.items() if abs(each - each[-1] * position).max() > 100 * _NO_EFFECT]
    return PlanningLaw(stress, levels, tested[0], position, float(in_use[0, 0]), slope, known)


def _slope_parameter(view: relpack.ModelView, stress: VariedStress, effects: Mapping[str, Floats]) -> str:
    """Choose the parameter with the largest effect across the levels, preferring one that the pack leaves open."""
    steady = [
        name
        for name, each in effects.items()
        if np.ptp(each) > _NO_EFFECT and abs(each[-1]) > _NO_EFFECT and (np.diff(each) * each[-1] > 0).all()
    ]
    if not steady:
        raise relpack.RelpackError(
            f"{view.address} has no parameter that sets how fast life falls with {stress.name}, so several levels have "
            "nothing to estimate. Test every unit at the highest level, and size that test with `plan`."
        )
    return max(steady, key=lambda name: (view.parameters[name].value is None, np.ptp(effects[name])))
