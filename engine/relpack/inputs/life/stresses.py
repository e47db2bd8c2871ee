"""Finding and reading the stresses of a life test."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.evaluation.model import Variable
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Indices
from relpack.inputs.life.columns import Columns
from relpack.inputs.life.layouts.stated_levels import filled_down
from relpack.inputs.life.times import least
from relpack.inputs.table.stress_columns import guess_column, kelvin_warnings, take_stress, with_own_units


class StressColumns:
    """The columns of a table that give a model's inputs.

    Attributes:
        found: Each input's column.
        written_units: For each input that takes any unit, the units in its column. `read` fills it in.
    """

    def __init__(self, columns: Columns, variables: Mapping[str, Variable]) -> None:
        self._columns, self._variables = columns, variables
        usual = {name: take_stress(columns, variable) for name, variable in variables.items()}
        self.found = {name: column for name, column in usual.items() if column}
        self.written_units: dict[str, list[str]] = {}

    def guess(self, given: Collection[str]) -> None:
        """Give each input that has no other value the only spare column of its kind, as "Oven (°C)" is."""
        for name, variable in self._variables.items():
            if name not in self.found and name not in given and (column := guess_column(self._columns, variable)):
                self.found[name] = column

    def read(self, zero_allowed: bool = False) -> dict[str, NDArray[Any]]:
        """Return each input's value in each row. An input whose whole column is blank is left out."""
        values = {}
        for name, column in self.found.items():
            if (read := self.read_column(name, column, zero_allowed)) is not None:
                values[name] = read
        return values

    def read_column(self, name: str, column: Column, zero_allowed: bool, blanks: bool = False) -> NDArray[Any] | None:
        """Read one column as an input, or return None if it is all blank. With `blanks`, a blank cell gives NaN."""
        variable, warnings = self._variables[name], self._columns.warnings
        measure = replace(variable.measure, above=False) if zero_allowed else variable.measure
        dimension = measure.unit.dimension
        column = with_own_units(self._columns, column, variable)
        if not (blanks or zero_allowed or column.present.all()):
            column = filled_down(column, warnings)
        numbers = None if variable.choices else column.numbers(measure, warnings)
        lowest = math.nan if numbers is None else least(numbers)
        if math.isnan(lowest):  # a number is missing, or the column holds choices
            if not column.present.any():
                return None
            if not blanks:
                column.refuse(~column.present, f"every row needs its {name}")
        warnings += kelvin_warnings(column, variable, lowest)
        if dimension == "any":
            self.written_units[name] = list(dict.fromkeys([*self.written_units.get(name, []), *column.unit_texts()]))
        if numbers is not None:
            return numbers
        texts, codes = column.factorize()
        return np.array([variable.read(text, column.where) for text in texts])[codes]


def labels_of(column: Column, noun: str | None) -> tuple[list[str], Indices]:
    """Return a column's labels and each row's index among them. Labels that differ only in letter case are one.

    With a `noun`, which names the label in the error, every row must have one.
    """
    if noun:
        column.refuse(~column.present, f"every row needs its {noun}")
    texts, codes = column.factorize()
    spellings: dict[str, int] = {}
    merged = np.array([spellings.setdefault(text.casefold(), index) for index, text in enumerate(texts)])
    firsts, codes = np.unique(merged[codes], return_inverse=True)
    return [texts[first] for first in firsts], codes
