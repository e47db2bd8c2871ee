"""The inputs and factors that each line's rate model used, with their extent over the phases."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.result import Prediction
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.settings.precedence import Rank
from relpack.core.evaluation.model import Variable
from relpack.results.formatting import number


@dataclass
class UsedValue:
    """The values that one input or factor took for one line.

    Attributes:
        variable: The input, or None for a factor.
        values: Its choices, or its lowest and highest numbers. Each run of the model adds to them.
        assumed: Whether it was a default in some phase.
        of_phases: Whether it always came from the phases' conditions, and so is not the part's own.
    """

    variable: Variable | None
    values: list[Any]
    assumed: bool = False
    of_phases: bool = True

    @property
    def text(self) -> str:
        """The value with its unit, or its two ends if it differs between phases."""
        if self.variable and self.variable.choices:
            return " or ".join(dict.fromkeys(self.values))
        ends = (min(self.values), max(self.values))
        return " to ".join(dict.fromkeys(self._shown(end) for end in ends))

    def _shown(self, value: float) -> str:
        if self.variable is None:
            return number(value, 3)
        # A temperature in kelvin is shown in °C, so cutting it to four figures would change it.
        is_temperature = self.variable.measure.unit.dimension == "temperature"
        return self.variable.show(round(value, 2) if is_temperature else float(f"{value:.4g}"))


def used_values(result: Prediction) -> list[Mapping[str, UsedValue]]:
    """Return, for each line of `result.parts`, its model's inputs and then its factors by name."""
    by_ledger = {ledger: _by_line(ledger) for ledger in result._ledger.ledgers}
    return [by_ledger[ledger].get(line, {}) for ledger, line in result._ledger.worst_first]


def _by_line(ledger: Ledger) -> dict[int, dict[str, UsedValue]]:
    found: dict[int, dict[str, UsedValue]] = defaultdict(dict)
    for block in ledger.rates.blocks:
        run = block.run
        for name, used in run.inputs.items():
            _add(found, block, name, used.value, run.model.variables[name], used.how == "default")
        for name, value in run.factors.items():
            _add(found, block, name, value, None, False)
    return found


def _add(
    found: dict[int, dict[str, UsedValue]],
    block: Block,
    name: str,
    value: Any,
    variable: Variable | None,
    assumed: bool,
) -> None:
    """Record one of a run's values on each line that used it."""
    given = block.run.given.get(name)
    of_phases = variable is not None and given is not None and given.rank == Rank.PHASE
    of_phases = of_phases and block.run.inputs[name].how == "given"
    cells, used = block.grid(value), block.grid(block.run.rows_using(name) & block.counts)
    if cells.dtype.kind in "fiub":
        cells = np.where(used, cells, np.nan)
        used = ~np.isnan(cells)
        values = np.stack([np.fmin.reduce(cells), np.fmax.reduce(cells)], axis=1).tolist()
    else:
        values = [column[mask].tolist() for column, mask in zip(cells.T, used.T, strict=True)]
    for position in np.flatnonzero(used.any(axis=0)).tolist():
        entry = found[int(block.lines[position])].setdefault(name, UsedValue(variable, []))
        entry.values += values[position]
        entry.assumed |= assumed
        entry.of_phases &= of_phases
