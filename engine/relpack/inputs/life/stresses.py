"""Finding and reading the stresses of a life test, and its table of steps."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Variable
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Indices
from relpack.data.life_data import Steps
from relpack.inputs.life.columns import Columns, is_clock
from relpack.inputs.life.layouts.stated_levels import filled_down
from relpack.inputs.life.times import TableTimes, least
from relpack.inputs.life.words import hints
from relpack.inputs.table.stated_units import take_unit_column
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


def read_steps(columns: Columns, stresses: StressColumns, times: TableTimes, given: Collection[str]) -> Steps:
    """Read a table of steps and ramps. A bare duration is in the unit in which the test's `times` are written."""
    table = columns.table
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows of data.")
    profile = columns.role("profile")
    clocks = [each for each in columns.spare if is_clock(each) and not hints(each.header) & {"start", "end"}]
    usual = columns.candidates("duration")
    if (column := columns.take("duration", usual or clocks)) is None:
        raise RelpackError(
            f"{table.origin} has no column that says how long each step lasts. It has "
            f"{listing(repr(each.header) for each in table.columns)}. Head one duration, or name it with "
            f"{argument_name('columns', 'duration', 'COLUMN')}."
        )
    duration = times.read(column, columns.warnings, take_unit_column(columns, "time_unit", [column], "time"))
    column.refuse(~(duration > 0), "every step needs a duration above zero")
    if not usual and "duration" not in columns.named and len(duration) > 1 and (np.diff(duration) > 0).all():
        columns.warnings.append(f"{column.where} only rises, like a clock, but is read as each step's own duration.")
    ramps = {name: columns.take(f"{name}_end", columns.matching(f"{name}_end")) for name in stresses.found}
    stresses.guess(given)
    start, end = stresses.read(zero_allowed=True), {}
    for name, ramp in ramps.items():
        if ramp and name in start and start[name].dtype.kind == "f":
            ramp = ramp.altered(unit=ramp.unit or stresses.found[name].unit)
            if (values := stresses.read_column(name, ramp, zero_allowed=True, blanks=True)) is not None:
                end[name] = np.where(np.isnan(values), start[name], values)
    names, codes = labels_of(profile, "profile") if profile else ([""], np.zeros(len(table), np.intp))
    return Steps(names, codes, duration, start, end)


def read_profiles(columns: Columns, column: Column | None, steps: Steps) -> Indices:
    """Return the index of each row's profile among those of the steps."""
    if column is None:
        if len(steps.names) > 1:
            raise RelpackError(
                f"{columns.table.origin} has no column that says which profile each unit had: "
                f"{listing(map(repr, steps.names))}. Head one profile, or name it with "
                f"{argument_name('columns', 'profile', 'COLUMN')}."
            )
        return np.zeros(len(columns.table), np.intp)
    names, codes = labels_of(column, "profile")
    known = {name.casefold(): index for index, name in enumerate(steps.names)}
    if steps.names == [""] and len(names) == 1:
        return codes
    profiles = np.array([known.get(name.casefold(), -1) for name in names], np.intp)[codes]
    others = listing(map(repr, filter(None, steps.names))) or "no column of profiles"
    column.refuse(profiles < 0, f"the table of steps has no such profile; it has {others}")
    return profiles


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
