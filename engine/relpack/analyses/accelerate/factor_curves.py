"""The acceleration factor against each condition of the test."""

from dataclasses import dataclass

import numpy as np

from relpack.analyses.accelerate.exposure import Exposure, in_shown_unit, shown_unit
from relpack.core.evaluation.model import Variable
from relpack.core.evaluation.run import Run
from relpack.core.quantities import units

_POINTS = 61
#: How far a curve runs past the test, as a share of the distance from use to the test.
_PAST_TEST = 0.25
#: How far below the test a curve starts, in kelvin, if use and the test have the same temperature.
_DEFAULT_TEMPERATURE_SPAN = 20.0


@dataclass(frozen=True)
class FactorCurve:
    """How the factor changes with one condition of the test, while the other conditions stay as given.

    Attributes:
        name: The condition's name.
        unit: The unit of `values` and `test_value`.
        values: Values of the condition, in rising order.
        factors: The acceleration factor at each of `values`.
        test_value: The value that the test has.
    """

    name: str
    unit: str
    values: list[float]
    factors: list[float]
    test_value: float


def factor_curves(use: Exposure, test: Exposure, names: list[str], free_units: dict[str, str]) -> list[FactorCurve]:
    """Compute a curve for each of `names`, from its value in use to a little past its value in the test.

    `free_units` has the unit that the user wrote for each input that accepts any unit.
    """
    run, curves = test.runs[0], []
    for name in names:
        variable = run.model.variables[name]
        if variable.choices or name not in run.inputs or run.inputs[name].how != "given":
            continue
        value = float(run.given[name].value)
        start = max(use.span(name), key=lambda end: abs(end - value)) if name in use.inputs else value
        if start == value:
            start -= _default_span(variable, value)
        grid = np.sort(np.linspace(start, value + _PAST_TEST * (value - start), _POINTS))
        grid = grid[variable.measure.possible(grid)]
        lives = Run(run.binding, {**run.given, name: run.given[name]._replace(value=grid)}).result
        with np.errstate(all="ignore"):
            factors = np.broadcast_to(use.life / lives, grid.shape)
        usable = np.isfinite(factors) & (factors > 0)
        unit = shown_unit(variable)
        curves.append(
            FactorCurve(
                name,
                free_units.get(name, "") if unit == units.ANY else unit.symbol,
                in_shown_unit(variable, grid[usable]).tolist(),
                factors[usable].tolist(),
                round(in_shown_unit(variable, value), 10),
            )
        )
    return curves


def _default_span(variable: Variable, value: float) -> float:
    """Choose the width of a curve for a condition that is the same in use and in the test."""
    if variable.measure.unit.dimension == "temperature":
        return _DEFAULT_TEMPERATURE_SPAN
    return value / 2 if value else 1.0
