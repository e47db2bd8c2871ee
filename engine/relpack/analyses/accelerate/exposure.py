"""A life model under one set of conditions: steady ones, or a log whose damage adds up by Miner's rule."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Given, Run, Used
from relpack.core.packs.diagnostics import how_to_give, missing_message, stated_reason
from relpack.core.plugins.conditions import Subject
from relpack.core.quantities import units
from relpack.data.use_log import UseLog

#: `--set` has rank 1; what is said of one side alone comes later.
SIDE_RANK = 2


@dataclass(frozen=True, eq=False)
class Exposure:
    """`runs` has one run, or for a log one for each combination of its choices."""

    runs: list[Run]
    life: Any

    @property
    def inputs(self) -> dict[str, list[Used]]:
        names = dict.fromkeys(name for run in self.runs for name in run.inputs)
        return {name: [run.inputs[name] for run in self.runs if name in run.inputs] for name in names}

    def text(self, name: str) -> str:
        """An input's value, or the range of its values."""
        variable, values = self.runs[0].model.variables[name], [used.value for used in self.inputs[name]]
        if variable.choices:
            return listing(dict.fromkeys(values))
        low, high = self.span(name)
        return variable.show(low) if low == high else f"{variable.show(low)} to {variable.show(high)}"

    def span(self, name: str) -> tuple[float, float]:
        values = [used.value for used in self.inputs[name]]
        return float(min(map(np.min, values))), float(max(map(np.max, values)))


def missing_problems(run: Run, subject: Subject, flag: str, log: UseLog | None = None) -> list[str]:
    problems = []
    for name in run.missing:
        variable = run.model.variables[name]
        if variable.is_parameter:
            problems.append(missing_message(run.model, name, subject.pack))
            continue
        column = f", or name its column in {log.origin} with --column {name}=COLUMN" if log else ""
        problems.append(
            f"{run.model.address} needs {how_to_give(variable)}. Give it with {flag} {name}=VALUE{column}; "
            "--set gives one value to both use and test."
        )
    return problems


def _unusable(run: Run, row: int, where: str, hidden: str | None) -> RelpackError:
    if reason := stated_reason(run, row if np.ndim(run.result) == 1 else None):
        return RelpackError(f"{where}: {reason}.")

    def at_row(value: Any) -> Any:
        return np.broadcast_to(value, np.shape(run.result)).flat[row] if np.ndim(value) else value

    variables = run.model.variables
    inputs = [f"{name} = {variables[name].show(at_row(used.value))}" for name, used in run.inputs.items()]
    shown = listing([text for text in inputs if not text.startswith(f"{hidden} = ")], 12)
    life = float(at_row(run.result))
    found = "an unlimited life" if life == np.inf else "no life" if life == 0 else "an impossible life"
    return RelpackError(f"{where}: {run.model.address} gives {found} with {shown}, so there is no factor.")


def steady_exposure(run: Run, where: str) -> Exposure:
    if np.any(wrong := ~(np.isfinite(run.result) & (run.result > 0))):
        raise _unusable(run, int(np.argmax(wrong)), where, run.model.scale)
    return Exposure([run], run.result)


def log_runs(binding: Binding, given: Mapping[str, Given], log: UseLog) -> Iterator[tuple[Run, Any]]:
    """Each run with its rows. A model takes one choice at a time, so rows are grouped by their choices."""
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
    """The steady life that does the log's damage in the log's time."""
    lives = np.empty(len(log.weights))
    for run, rows in runs:
        lives[rows] = run.result
        if np.any(wrong := ~(lives[rows] > 0)):
            row = int(np.argmax(wrong))
            raise _unusable(run, row, log.place(np.arange(len(lives))[rows][row]), run.model.scale)
    address = runs[0][0].model.address
    if len(harmless := np.flatnonzero(lives == np.inf)) == len(lives):
        raise RelpackError(f"{log.origin}: {address} gives an unlimited life at every row, so there is no factor.")
    if len(harmless):
        warnings.append(
            f"{log.place(harmless[0])}: {address} gives an unlimited life ({counted(len(harmless), 'row')} in all), "
            "so this does no damage. If a sensor wrote 0 for no reading, blank the cell."
        )
    return Exposure([run for run, _ in runs], log.weights.sum() / (log.weights / lives).sum())


def equivalent_conditions(use: Exposure, log: UseLog) -> dict[str, str]:
    """The steady value that does a log's damage, where one number varies and life is monotonic in it."""
    run, varying = use.runs[0], [name for name, values in log.conditions.items() if np.any(values != values[0])]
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
    """The unit that users think in, which is the one that `Measure.show` prints."""
    measure = variable.measure
    if measure.unit.dimension == "temperature" and measure.difference is False:
        return units.CELSIUS
    return units.PERCENT if measure.unit.dimension == "ratio" else measure.unit


def in_shown_unit(variable: Variable, value: units.Numbers) -> units.Numbers:
    return units.convert(value, variable.measure.unit, shown_unit(variable))
