"""Reading a life test's table, in the various layouts that laboratories use."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted
from relpack.core.evaluation.model import Model
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData
from relpack.inputs.life.columns import Columns, whole_numbers
from relpack.inputs.life.layouts.stacking import LongTable
from relpack.inputs.life.layouts.stated_levels import with_headings_as_column, with_levels_as_headers
from relpack.inputs.life.layouts.wide import lengthen
from relpack.inputs.life.plain import read_plain
from relpack.inputs.life.read_outs import ReadOuts, Rows, lot_codes, previous_read_outs
from relpack.inputs.life.status import Status
from relpack.inputs.life.steps import read_profiles, read_steps, step_columns_of, warn_of_unused_steps
from relpack.inputs.life.stresses import StressColumns, labels_of
from relpack.inputs.life.tallies import find_tally, is_sample_size, stated_size
from relpack.inputs.life.times import TableTimes, least, read_times, spans
from relpack.inputs.life.unused import warn_of_unused
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.non_data_rows import with_first_row, without_notes
from relpack.inputs.table.table import comparable, keys_of
from relpack.results.column_readings import ColumnReading


class LifeTable(NamedTuple):
    """A life test as it was read.

    Attributes:
        data: The test's rows.
        groups: Each group's row indices. It is empty if no group was asked for.
        warnings: What was guessed or left out.
        columns: How each column was read, those of the table of steps included.
    """

    data: LifeData
    groups: dict[str, NDArray[np.intp]]
    warnings: list[str]
    columns: list[ColumnReading]


def read_life_data(
    table: Table,
    model: Model | None,
    named: Mapping[str, str],
    group: str | None = None,
    *,
    modes: str | None = None,
    steps: Table | None = None,
    fixed: Collection[str] = (),
) -> LifeTable:
    """Read the times, statuses, counts and stresses from a life test's table.

    Args:
        table: The table to read.
        model: The life model, whose inputs are the stresses to look for. With None, no stress is read.
        named: The headers that the user gave, by the model's input or by a role such as "time".
        group: The header of a column by which to split the rows into groups.
        modes: The header of a column that names each failure's mode.
        steps: A table of the stress histories, if the stresses changed during the test.
        fixed: The inputs for which the user gave one value. No column is guessed for them.
    """
    if not len(table):
        raise RelpackError(f"{table.origin} has no rows of data.")
    variables = {name: each for name, each in model.variables.items() if not each.is_parameter} if model else {}
    if (
        not (named or table.named or group or modes)
        and steps is None
        and (plain := read_plain(table, model, variables))
    ):
        return LifeTable(plain[0], {}, list(table.warnings), plain[1])
    table = without_notes(with_headings_as_column(with_levels_as_headers(with_first_row(table))), _is_heading)
    named, of_steps = _share_out({**table.named, **named}, table, steps)
    long = lengthen(replace(table, named={}), variables, named)
    moved = {column.header: home for column, home in long.homes.items()}
    columns = Columns(long.table, {role: moved.get(header, header) for role, header in named.items()}, variables)
    grouping = columns.assign("group", columns.by_header(group, argument_name("group"))) if group else None
    mode_column = columns.assign("mode", columns.by_header(modes, argument_name("modes"))) if modes else None
    stresses = StressColumns(columns, variables)
    for name in variables:  # The column that forms the groups may also be one of the model's stresses.
        if grouping and name not in stresses.found and comparable(name) in keys_of(grouping.header):
            stresses.found[name] = columns.assign(name, grouping)
    profile = columns.role("profile") if steps is not None else None
    entry = columns.take("entry", [each for each in columns.candidates("entry") if not each.numbers_rows])
    times = read_times(columns, model)
    step_columns, step_stresses = (None, None) if steps is None else step_columns_of(steps, of_steps, variables)
    stresses.guess([*fixed, *(step_stresses.found if step_stresses else ())])
    values = stresses.read()
    mode_names = _read_modes(mode_column) if mode_column else None
    conditions = [*stresses.found.values(), *filter(None, [grouping, profile])]
    rows = _read_rows(columns, times, conditions, mode_column, mode_names)
    source = slice(None) if rows.source is None else rows.source
    by_row = {name: each[source] for name, each in values.items()}
    data = LifeData(rows.lower, rows.upper, rows.count, times.unit, by_row, stresses.written_units)
    if entry:
        _add_entry(data, entry.take(rows.source) if rows.source is not None else entry, times, columns)
    if mode_column and mode_names is not None:
        _add_modes(data, columns, mode_column, mode_names, rows)
    readings = []
    if step_columns and step_stresses:
        data.steps = read_steps(step_columns, step_stresses, times, [*fixed, *values])
        data.profiles = read_profiles(columns, profile, data.steps)[source]
        data.written_units |= step_stresses.written_units
        warn_of_unused_steps(step_columns, model)
        columns.warnings += step_columns.warnings
        readings = step_columns.readings()
    warn_of_unused(columns, model, grouping)
    data.spare_headers = tuple(each.header for each in columns.spare)
    if grouping and rows.source is not None:
        grouping = grouping.take(rows.source)
    if least(data.lower) == 0 or least(data.count) == 0:
        kept = _informative_rows(data, table.origin, columns.warnings)
        data, grouping = data.take(kept), grouping.take(kept) if grouping else None
    return LifeTable(data, _read_groups(grouping), columns.warnings, [*_readings(table, long, columns), *readings])


def _is_heading(text: str) -> bool:
    """Return whether a cell that is alone in its row says what the rows below it are, as "Suspensions:" does."""
    return len(text.split()) <= 3 and not hints(text).isdisjoint(("failure", "survivors", "removed", "remaining"))


def _share_out(named: dict[str, str], table: Table, steps: Table | None) -> tuple[dict[str, str], dict[str, str]]:
    """Split the columns that the user named between the test's table and the table of steps."""
    if steps is None:
        return named, {}
    of_steps = {
        role: header
        for role, header in named.items()
        if role == "duration" or role.endswith("_end") or (steps.find_all(header) and not role.startswith("time"))
    }
    own = {
        role: header
        for role, header in named.items()
        if role not in of_steps or (role == "profile" and table.find_all(header))
    }
    return own, of_steps


def _read_rows(
    columns: Columns, times: TableTimes, conditions: list[Column], modes: Column | None, names: NDArray[np.str_] | None
) -> Rows:
    """Read how many units failed or survived at each time, from counts of failures or from statuses."""
    has_open_intervals = times.shows_survivors and times.upper is not None and bool(np.isnan(times.upper).any())
    if tally := find_tally(columns, has_open_intervals):
        read_outs = ReadOuts(columns, tally, times, conditions)
        rows = read_outs.rows()
        if modes and names is not None and (tally.size or tally.survivors) and tally.size_role != "lot_size":
            _require_one_sample(read_outs, modes, names)
        return rows
    status = columns.status()
    if status is None and modes and names is not None and not times.shows_survivors:
        status = _status_in_modes(modes, names, columns.warnings)
    if status is None and not times.shows_survivors:
        status = columns.status_in_remarks()
    if status is None and not times.shows_survivors:
        columns.warnings.append(
            f"{columns.table.origin} has no status column, so every unit counts as failed. "
            "If some survived, add one (F or S), or name it with --column status=COLUMN."
        )
    lower, upper = spans(times, status)
    column = columns.counts(upper == np.inf, times.lower is not None)
    count = np.ones(len(lower)) if column is None else whole_numbers(column)
    if column is not None:
        column.refuse(np.isnan(count), "a whole number of units is wanted")
        _doubt_sample_size(columns, column, count)
    if (size := stated_size(columns)) and size > count.sum():
        columns.warnings.append(
            f"{columns.table.origin} states a sample of {size:,}, but its rows hold only "
            f"{counted(int(count.sum()), 'unit')}. Add a row for the survivors, with their count."
        )
    if "read_out" in columns.named:
        previous = previous_read_outs(np.where(upper == np.inf, lower, upper), lot_codes(columns, conditions)[0])
        lower = np.where(lower == upper, previous, lower)
    elif "read_out" in hints(times.column.header) and times.lower is None and "failure_time" not in columns.named:
        columns.warnings.append(
            f"{times.column.where} is read as the exact times of failure. If each failure happened at some time since "
            f"the read-out before, add {columns.option('read_out', times.column)}."
        )
    return Rows(lower, upper, count)


def _require_one_sample(read_outs: ReadOuts, modes: Column, names: NDArray[np.str_]) -> None:
    """Refuse counts by mode that repeat their sample's size, since its survivors would count once for each mode."""
    repeats = np.zeros(len(names), bool)
    for lot in groups(read_outs.lots):
        before, after = lot[:-1], lot[1:]
        starts_again = (read_outs.time[after] <= read_outs.time[before]) & (names[after] != names[before])
        repeats[after] = starts_again & (read_outs.leaving[before] > 0) & (names[before] != "")
    modes.refuse(
        repeats,
        "this mode seems to share its sample with the row above, whose survivors would then count twice. In place of "
        "the sample's size, give each row a count and a status, with one row for the survivors. If the rows are "
        f"separate lots, add {argument_name('columns', 'lot_size', 'COLUMN')}",
    )


def _status_in_modes(column: Column, names: NDArray[np.str_], warnings: list[str]) -> Status:
    """Take the survivors from the modes: the rows without one, or else those with the code 0, as R and Stata write."""
    if (names == "").any() or not (names == "0").any():
        return Status(column, names == "", None, None)
    warnings.append(f"{column.where}: 0 is taken to mark a survivor. If it is a mode, add a status column (F or S).")
    return Status(column, names == "0", None, None)


def _doubt_sample_size(columns: Columns, column: Column, count: Floats) -> None:
    """Warn of a sample size that is read as each row's count, though it is the same in several rows."""
    if is_sample_size(column) and "count" not in columns.named and len(set(count[count > 1])) < sum(count > 1):
        columns.warnings.append(
            f"{column.where} is read as the number of units in each row. If it is the size of the whole sample, add "
            "a column of the failures in each row."
        )


def _add_entry(data: LifeData, column: Column, times: TableTimes, columns: Columns) -> None:
    """Read the ages at entry. A unit that had failed by its first inspection was working when it entered."""
    unit_column = next((each for each in columns.table.columns if columns.role_of(each) == "time_unit"), None)
    same_rows = unit_column if unit_column and len(unit_column) == len(column) else None
    entry = np.nan_to_num(times.read(column, columns.warnings, same_rows))
    lower = np.where(data.failed & (data.lower == 0), entry, data.lower)
    column.refuse((entry > lower) | (entry >= data.upper), "a unit must come under observation before its row's time")
    if entry.any():
        data.entry, data.lower = entry, lower


def _read_modes(column: Column) -> NDArray[np.str_]:
    """Return each row's mode, or "" if its cell is blank or says that the unit did not fail."""
    names, codes = labels_of(column, None)
    # A single letter such as C or S names a mode, unless the other cells are words.
    are_letters = all(len(name) <= 1 for name in names)
    is_none = [name.casefold() == "none" or (status_meaning(name) == "survived" and not are_letters) for name in names]
    return np.where(column.present & ~np.array(is_none)[codes], np.array(names)[codes], "")


def _add_modes(data: LifeData, columns: Columns, column: Column, names: NDArray[np.str_], rows: Rows) -> None:
    source = np.arange(len(column)) if rows.source is None else rows.source
    data.modes = names[source]
    column.take(source).refuse(data.failed & (data.modes == ""), "every failure needs its mode")
    if identity := columns.take("unit", columns.candidates("unit")[:1]):
        data.unit_ids = labels_of(identity, None)[1][source]


def _informative_rows(data: LifeData, origin: str, warnings: list[str]) -> NDArray[np.bool_]:
    """Return a mask of the rows to keep. A count of 0, or survival to time 0, tells the fit nothing."""
    untested = (data.lower == 0) & ~data.failed
    if untested.any():
        warnings.append(f"Left out, with no time on test: {counted(data.take(untested).units, 'surviving unit')}.")
    if not (kept := (data.count > 0) & ~untested).any():
        raise RelpackError(f"{origin} has no unit with any time on test.")
    return np.asarray(kept)


def _read_groups(column: Column | None) -> dict[str, NDArray[np.intp]]:
    if column is None:
        return {}
    names, codes = labels_of(column, "group")
    return dict(zip(names, groups(codes), strict=True))


def _readings(table: Table, long: LongTable, columns: Columns) -> list[ColumnReading]:
    """List the roles of the columns as they are in the file, before any were rearranged."""
    if not long.homes:
        return columns.readings()
    roles = {reading.header: reading.read_as for reading in columns.readings() if reading.header}
    return [
        ColumnReading(table.origin, each.header, roles.get(long.homes.get(each, each.header))) for each in table.columns
    ]
