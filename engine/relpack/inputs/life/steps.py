"""Reading the table of a test's steps and ramps."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Model, Variable
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Indices, groups
from relpack.data.life_data import Steps
from relpack.inputs.life.columns import Columns, is_clock
from relpack.inputs.life.stresses import StressColumns, labels_of
from relpack.inputs.life.times import TableTimes
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.stated_units import take_unit_column

_STARTS = ("start", "from", "begin", "initial")
_ENDS = ("end", "to", "until", "stop", "final")
_OF_RAMPS = frozenset([*_ENDS, "rate", "ramp", "slope"])
#: What a header may call a time on the test's clock, beside one of the words above.
_CLOCKS = ("", "time", "hours", "min", "time_min", "cycles", "step", "segment")
_STEP_NUMBERS = ("step", "step_no", "step_number", "segment", "stage")


def _headers(names: Collection[str], words: Collection[str]) -> list[str]:
    """Return each name with each word before or after it, as in "voltage_end" and "end_voltage"."""
    return [header for name in names for word in words for header in (f"{name}_{word}", f"{word}_{name}")]


def step_columns_of(
    steps: Table, named: Mapping[str, str], variables: Mapping[str, Variable]
) -> tuple[Columns, StressColumns]:
    """Open the account of a table of steps, and find the stress with which each step starts."""
    columns = Columns(replace(steps, named={}), named, [*variables, "duration", *(f"{name}_end" for name in variables)])
    stresses = StressColumns(columns, variables)
    for name in variables:
        if name not in stresses.found and (column := columns.take(name, columns.matching(*_headers([name], _STARTS)))):
            stresses.found[name] = column
    return columns, stresses


def read_steps(columns: Columns, stresses: StressColumns, times: TableTimes, given: Collection[str]) -> Steps:
    """Read a table of steps and ramps. A bare duration is in the unit in which the test's `times` are written."""
    table = columns.table
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows of data.")
    profile = columns.role("profile")
    names, codes = labels_of(profile, "profile") if profile else ([""], np.zeros(len(table), np.intp))
    ramps = {name: _ramp_end(columns, name, column) for name, column in stresses.found.items()}
    _warn_of_order(columns, codes)
    duration = _durations(columns, times, codes)
    stresses.guess(given)
    start, end = stresses.read(zero_allowed=True), {}
    for name, ramp in ramps.items():
        if ramp and name in start and start[name].dtype.kind == "f":
            ramp = ramp.altered(unit=ramp.unit or stresses.found[name].unit)
            if (values := stresses.read_column(name, ramp, zero_allowed=True, blanks=True)) is not None:
                end[name] = np.where(np.isnan(values), start[name], values)
    return Steps(names, codes, duration, start, end)


def _ramp_end(columns: Columns, name: str, start: Column) -> Column | None:
    """Take the column of a stress at the end of each step. Its header may use the name that `start` has, as "Temp"."""
    own = "_".join(word for word in start.key.split("_") if word not in _STARTS)
    return columns.take(f"{name}_end", columns.matching(*_headers({name, own} - {""}, _ENDS)))


def _previous(values: Floats, profiles: Indices, first: float) -> Floats:
    """Return the value of the row before each in its profile, or `first` where there is none."""
    previous = np.full(len(values), first)
    for rows in groups(profiles):
        previous[rows[1:]] = values[rows[:-1]]
    return previous


def _warn_of_order(columns: Columns, profiles: Indices) -> None:
    """Warn of numbered steps that are out of order, since the steps are taken in the order of their rows."""
    for column in columns.matching(*_STEP_NUMBERS):
        if not column.unit and column.holds("whole_number"):
            numbers = column.numerals.values
            if (is_early := numbers < _previous(numbers, profiles, -np.inf)).any():
                advice = "the steps are taken in the order of the rows. Sort them, or name each history's profile"
                columns.warnings.append(column.problem(int(is_early.argmax()), advice))


def _durations(columns: Columns, times: TableTimes, profiles: Indices) -> Floats:
    """Read how long each step lasts: from its own length, or from the times at which it starts and ends."""
    usual, ends = columns.candidates("duration"), columns.matching(*_headers(_CLOCKS, _ENDS))
    if len(ends) == 1 and not usual and "duration" not in columns.named:
        return _between(columns, times, profiles, columns.assign("end", ends[0]))
    clocks = [each for each in columns.spare if is_clock(each) and not hints(each.header) & {"start", "end"}]
    if (column := columns.take("duration", usual or clocks)) is None:
        raise RelpackError(
            f"{columns.table.origin} has no column that says how long each step lasts. It has "
            f"{listing(repr(each.header) for each in columns.table.columns)}. Head one duration, or name it with "
            f"{argument_name('columns', 'duration', 'COLUMN')}."
        )
    duration = times.read(column, columns.warnings, take_unit_column(columns, "time_unit", [column], "time"))
    column.refuse(~(duration > 0), "every step needs a duration above zero")
    if not usual and "duration" not in columns.named and len(duration) > 1 and (np.diff(duration) > 0).all():
        columns.warnings.append(
            f"{column.where} only rises, like a clock, but is read as each step's own duration. If it holds the time "
            "at which each step ends, head it end."
        )
    return duration


def _between(columns: Columns, times: TableTimes, profiles: Indices, end: Column) -> Floats:
    """Return the steps' durations, from the time at which each ends. Their starts, if given, must leave no gap."""
    unit_column = take_unit_column(columns, "time_unit", [end], "time")
    ends = times.read(end, columns.warnings, unit_column)
    previous = _previous(ends, profiles, 0.0)
    end.refuse(~(ends > previous), "every step must end after the one before it")
    for start in columns.matching(*_headers(_CLOCKS, _STARTS))[:1]:
        starts = times.read(columns.assign("start", start).altered(unit=start.unit or end.unit), [], unit_column)
        advice = "a step must start when the one before it ends, and the first at 0. Give a rest a row of its own"
        start.refuse(~np.isclose(starts, previous, rtol=1e-6, atol=0), advice)
    return ends - previous


def warn_of_unused_steps(columns: Columns, model: Model | None) -> None:
    """Warn of each spare column of numbers that seems to describe a ramp, or that varies and is not a step's number."""
    numbering = columns.matching(*_STEP_NUMBERS)
    for column in columns.spare:
        if not column.holds("number", "value"):
            continue
        is_label = (column.numbers_rows or column in numbering) and not (
            column.unit or "stress" in hints(column.header)
        )
        if not _OF_RAMPS.isdisjoint(column.key.split("_")) and not is_clock(column):
            columns.warnings.append(
                f"{column.where} is not used, so it makes no ramp. For a ramp, give the stress at the end of each step "
                "in a column such as voltage_end."
            )
        elif len(set(column.sample)) > 1 and not is_label:
            why = f"{model.address} has no such input" if model else "there is no --model"
            columns.warnings.append(f"{column.where} varies, but {why}, so it has no effect on the steps.")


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
