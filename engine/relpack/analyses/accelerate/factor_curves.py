"""The acceleration factor against each condition of the test."""

from dataclasses import dataclass

import numpy as np

from relpack.analyses.accelerate.exposure import Exposure, in_shown_unit, shown_unit
from relpack.core.evaluation.run import Run
from relpack.core.quantities import units

_POINTS = 61
_BEYOND = 0.25
_LONE_KELVIN = 20.0


@dataclass(frozen=True)
class FactorCurve:
    """`factors` at each of `values` of one test condition, the others held. `test_value` is the test's own."""

    name: str
    unit: str
    values: list[float]
    factors: list[float]
    test_value: float


def factor_curves(use: Exposure, test: Exposure, names: list[str], free_units: dict[str, str]) -> list[FactorCurve]:
    """Each runs from the condition in use to a little past the test. `free_units` are those of `any` inputs."""
    run, curves = test.runs[0], []
    for name in names:
        variable = run.model.variables[name]
        if variable.choices or name not in run.inputs or run.inputs[name].how != "given":
            continue
        value = float(run.given[name].value)
        start = max(use.span(name), key=lambda end: abs(end - value)) if name in use.inputs else value
        if start == value:
            is_temperature = variable.measure.unit.dimension == "temperature"
            start -= _LONE_KELVIN if is_temperature else value / 2 or 1.0
        grid = np.sort(np.linspace(start, value + _BEYOND * (value - start), _POINTS))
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
