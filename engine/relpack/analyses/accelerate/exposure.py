"""The life that a model gives under steady conditions, or under a log whose damage adds up by Miner's rule."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.accelerate.sides import SIDE_RANK
from relpack.analyses.conditions import Subject
from relpack.analyses.diagnostics import how_to_give, missing_message, stated_reason
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Given, Run, Used
from relpack.core.quantities import units
from relpack.data.use_log import UseLog


@dataclass(frozen=True, eq=False)
class Exposure:
    """The life on one side, use or the test, with the model runs behind it.

    There is usually one run. A log that has columns of choices needs a run for each combination of them.
    """

    runs: list[Run]
    life: Any

    @property
    def inputs(self) -> dict[str, list[Used]]:
        names = dict.fromkeys(name for run in self.runs for name in run.inputs)
        return {name: [run.inputs[name] for run in self.runs if name in run.inputs] for name in names}

    def text(self, name: str) -> str:
        """Show an input's value, or its range if it varies."""
        variable, values = self.runs[0].model.variables[name], [used.value for used in self.inputs[name]]
        if variable.choices:
            return listing(dict.fromkeys(values))
        low, high = self.span(name)
        return variable.show(low) if low == high else f"{variable.show(low)} to {variable.show(high)}"

    def span(self, name: str) -> tuple[float, float]:
        values = [used.value for used in self.inputs[name]]
        return float(min(map(np.min, values))), float(max(map(np.max, values)))


def missing_problems(run: Run, subject: Subject, side: str, log: UseLog | None = None) -> list[str]:
    """Say how to give each value that the run lacks. `side` is "use" or "test"."""
    problems = []
    for name in run.missing:
        variable = run.model.variables[name]
        if variable.is_parameter:
            problems.append(missing_message(run.model, name, subject.pack))
            continue
        ways = argument_name(side, name, "VALUE")
        if log:
            ways += f", or name its column in {log.origin} with {argument_name('columns', name, 'COLUMN')}"
        problems.append(
            f"{run.model.address} needs {how_to_give(variable)}. Give it with {ways}. "
            f"To give use and the test the same value, use {argument_name('conditions')}."
        )
    return problems


def _unusable(run: Run, row: int, where: str) -> RelpackError:
    """Make the error for a life that is zero, unlimited or undefined."""
    if reason := stated_reason(run, row if np.ndim(run.result) == 1 else None):
        return RelpackError(f"{where}: {reason}.")

    def at_row(value: Any) -> Any:
        return np.broadcast_to(value, np.shape(run.result)).flat[row] if np.ndim(value) else value

    variables = run.model.variables
    # The scale is left out, because it may be a stand-in that the user never gave.
    values = {name: at_row(used.value) for name, used in run.inputs.items() if name != run.model.scale}
    shown = listing([f"{name} = {variables[name].show(value)}" for name, value in values.items()], 12)
    found = {np.inf: "an unlimited life", 0.0: "a life of zero"}.get(float(at_row(run.result)), "an impossible life")
    return RelpackError(f"{where}: {run.model.address} gives {found} with {shown}, so there is no factor.")


def steady_exposure(run: Run, where: str) -> Exposure:
    if np.any(wrong := ~(np.isfinite(run.result) & (run.result > 0))):
        raise _unusable(run, int(np.argmax(wrong)), where)
    return Exposure([run], run.result)


def log_runs(binding: Binding, given: Mapping[str, Given], log: UseLog) -> Iterator[tuple[Run, Any]]:
    """Run the model over a log, and yield each run with the rows that it covers.

    A run accepts an array of numbers but only one value of a choice, so the rows are grouped by their choices.
    """
    choices = [name for name in log.conditions if binding.model.variables[name].choices]
    groups: list[Any] = [slice(None)]
    if choices:
        keys = np.zeros(len(log.weights), np.int64)
        for name in choices:
            distinct, codes = np.unique(log.conditions[name], return_inverse=True)
            keys = keys * len(distinct) + codes
        groups = [np.flatnonzero(keys == key) for key in np.unique(keys)]
    for rows in groups:
        values = {name: str(each[rows[0]]) if name in choices else each[rows] for name, each in log.conditions.items()}
        logged = {name: Given(value, log.origin, SIDE_RANK) for name, value in values.items()}
        yield Run(binding, {**given, **logged}), rows


def log_exposure(runs: list[tuple[Run, Any]], log: UseLog, warnings: list[str]) -> Exposure:
    """Combine the lives of a log's rows by Miner's rule, which gives their weighted harmonic mean."""
    lives = np.empty(len(log.weights))
    for run, rows in runs:
        lives[rows] = run.result
        if np.any(wrong := ~(lives[rows] > 0)):
            row = int(np.argmax(wrong))
            raise _unusable(run, row, log.place(np.arange(len(lives))[rows][row]))
    address = runs[0][0].model.address
    harmless = np.flatnonzero(lives == np.inf)
    if len(harmless) == len(lives):
        raise RelpackError(f"{log.origin}: {address} gives an unlimited life at every row, so there is no factor.")
    if len(harmless):
        warnings.append(
            f"{log.place(harmless[0])}: {address} gives an unlimited life ({counted(len(harmless), 'row')} in all), "
            "so that time does no damage. If a sensor wrote 0 for a missing reading, leave the cell blank."
        )
    return Exposure([run for run, _ in runs], log.weights.sum() / (log.weights / lives).sum())


def equivalent_conditions(use: Exposure, log: UseLog) -> dict[str, str]:
    """Find the steady value that does the same damage as a log.

    There is a single such value only if one numeric input varies, and the life only rises or only falls with it.
    Otherwise the result is empty.
    """
    run = use.runs[0]
    varying = [name for name, values in log.conditions.items() if np.any(values != values[0])]
    if len(use.runs) > 1 or len(varying) != 1:
        return {}
    name = varying[0]
    grid = np.linspace(log.conditions[name].min(), log.conditions[name].max(), 10_001)
    given = {
        key: each._replace(value=each.value[0]) if np.ndim(each.value) else each for key, each in run.given.items()
    }
    lives = np.broadcast_to(Run(run.binding, given | {name: given[name]._replace(value=grid)}).result, grid.shape)
    rates = 1 / lives
    steps = np.diff(rates)
    if not (np.all(steps > 0) or np.all(steps < 0)):
        return {}
    order = np.argsort(rates)
    variable = run.model.variables[name]
    unit = shown_unit(variable)
    value = in_shown_unit(variable, float(np.interp(1 / use.life, rates[order], grid[order])))
    return {name: units.show(float(f"{value:.4g}"), unit)}


def shown_unit(variable: Variable) -> units.Unit:
    """Return the unit in which a variable is shown to users. It is the one that `Measure.show` prints."""
    measure = variable.measure
    if measure.unit.dimension == "temperature" and measure.difference is False:
        return units.CELSIUS
    return units.PERCENT if measure.unit.dimension == "ratio" else measure.unit


def in_shown_unit(variable: Variable, value: units.Numbers) -> units.Numbers:
    return units.convert(value, variable.measure.unit, shown_unit(variable))
