"""Finding the readings in a table, in any of three layouts."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_lifetest.distributions import Floats, Indices
from relpack_lifetest.tables import filled_down, is_statistic, usual_stresses
from relpack_lifetest.wording import listing

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

ROLES = ("unit", "time", "time_unit", "reading")
UNIT_HEADERS = (
    *("unit", "unit_id", "unit_number", "unit_no", "id", "serial", "serial_number", "serial_no", "sn", "sample"),
    *("sample_id", "sample_number", "sample_no", "specimen", "dut", "device", "item"),
)
TIME_HEADERS = (
    *("time", "t", "age", "elapsed", "cycles", "cycle"),
    *("seconds", "minutes", "hours", "hour", "hrs", "days", "weeks", "months", "years"),
)
_TIME_UNIT_HEADERS = ("time_unit", "time_units", "unit_of_time")
READING_HEADERS = ("reading", "value", "measurement", "measured", "degradation", "response", "y")
_LIMIT_WORDS = frozenset(["limit", "threshold", "spec", "usl", "lsl", "nominal"])
_NUMBER = r"\d{1,3}(?: \d{3})+|\d+(?:[.,]\d+)*"
_TIME_IN_HEADER = re.compile(rf"(?<![\d.,])({_NUMBER})[ _]?([^\W\d_]+)")
_BARE_TIME = re.compile(rf"(?:t|time)?[ _=]*({_NUMBER})", re.IGNORECASE)
_UNIT_FIRST = re.compile(rf"\b(hour|day|week|month|year|cycle)s?[ _#]*({_NUMBER})", re.IGNORECASE)
_LEVEL_IN_HEADER = re.compile(r"\d+(?:\.\d+)? ?(?:°?C|V|mA|%)(?![A-Za-z])")
_START = re.compile(r"\b(?:initial|baseline|fresh|pre-?test|start)\b", re.IGNORECASE)


@dataclass(frozen=True)
class ReadingCells:
    """Every cell that may hold a reading, as arrays of one length.

    Attributes:
        row: The index of the cell's row in the table.
        label: What the table calls the cell's unit.
        time: The time of the reading, in `clock`.
        value: The reading in `unit`, or NaN for a blank.
        clock: "h" or "cycle".
        name: What was measured.
        unit: The unit of the readings, or "".
        dated: Whether the times are dates, which have yet to be counted from each unit's first one.
    """

    row: Indices
    label: list[str]
    time: Floats
    value: Floats
    clock: str
    name: str
    unit: str
    dated: bool = False


def _clock_of(unit: str) -> str | None:
    """Return "h" for a unit of time, "cycle" for cycles, and otherwise None."""
    for clock in ("h", "cycle") if unit else ():
        try:
            relpack.read_value(f"1 {unit}", clock)
        except relpack.RelpackError:
            continue
        return clock
    return None


def _time_in(header: str) -> tuple[str, str] | None:
    """Return the numeral and the unit of the time that a header such as "ESR at 500 h", "Day 7" or "500" names."""
    if bare := _BARE_TIME.fullmatch(header):
        return bare[1], ""
    for number, unit in _TIME_IN_HEADER.findall(re.sub(r"[()\[\]]", "", header)):
        if _clock_of(unit):
            return number, unit
    return (found[2], found[1].lower()) if (found := _UNIT_FIRST.search(header)) else None


def unit_in_title(table: Any) -> str | None:
    """If a title such as "Hours" above the row of times was taken for the header, return its unit of time."""
    is_title = sum(not each.header for each in table.columns) >= max(2, len(table.columns) / 2)
    units = [each.unit for each in table.columns if _clock_of(each.unit)]
    return next(iter(units), "") if is_title else None


def _without_time(column: "Column") -> "Column":
    """Return a column of readings without the time in its header, which may have been taken for their unit."""
    is_time = _time_in(column.header) and (_clock_of(column.unit) or _time_in(column.unit))
    return column.altered(unit="") if is_time else column


def _unit_column(roles: relpack.ColumnRoles) -> list["Column"]:
    """Return the likeliest column of units' names by its header. One headed "unit" may only say "uF"."""
    return sorted(roles.matching(*UNIT_HEADERS), key=lambda each: -len(set(each.texts())))[:1]


def _readings(columns: list["Column"], warnings: list[str]) -> tuple[Floats, str]:
    """Read columns of readings one after another, in the first unit that they show."""
    columns = list(map(_without_time, columns))
    units = list(dict.fromkeys(unit for column in columns for unit in column.unit_texts()))
    if len(units) <= 1:
        return np.concatenate([each.numbers_in("any", warnings=warnings) for each in columns]), "".join(units)
    try:
        values = [each.altered(unit=each.unit or units[0]).numbers_in(units[0], warnings=warnings) for each in columns]
    except relpack.RelpackError as error:
        raise relpack.RelpackError(
            f"{columns[0].origin} has readings in {listing(units)}, but one quantity is analysed at a time.",
            *error.problems,
        ) from None
    return np.concatenate(values), units[0]


def _labels(column: "Column", warnings: list[str]) -> list[str]:
    """Read the units' names. A name may be written once, at the top of its rows."""
    column.refuse(~column.present & (np.arange(len(column)) == 0), "every reading needs its unit")
    if not column.present.all():
        warnings.append(f"{column.where} has blanks, which are taken to continue the unit above.")
    texts = column.texts()
    return [texts[index] for index in filled_down(column)]


def _numeric(roles: relpack.ColumnRoles) -> list["Column"]:
    """Return the spare columns of numbers, other than statistics and limits."""
    found = roles.holding("number", "value")
    return [each for each in found if not is_statistic(each) and _LIMIT_WORDS.isdisjoint(each.name.split("_"))]


def _unit_rows(
    roles: relpack.ColumnRoles, times: dict["Column", tuple[str, str]], clock: str | None, title_unit: str
) -> ReadingCells:
    """Read a table that has a row for each unit and a column for each time."""
    table = roles.table
    if starts := [each for each in _numeric(roles) if each not in times and _START.search(each.header)]:
        times = {starts[0]: ("0", "")} | times
    units = {unit for _, unit in times.values() if unit} or {title_unit} - {""}
    clock = clock or _clock_of(min(units, default="")) or "h"
    if not units:
        roles.warnings.append(f"{table.origin}: the headers' times have no unit, so they are read in {clock}.")
    bare = units.pop() if len(units) == 1 else clock
    # The headers are read as cells of the table, so that its decimal mark decides what 1.000 means.
    written = [f"{number} {unit or bare}" for number, unit in times.values()]
    headers = next(iter(times)).take([0] * len(times)).altered(header="header", cells=written, unit="")
    moments = headers.numbers_in(clock, warnings=roles.warnings).tolist()
    if twice := [each.header for each, moment in zip(times, moments, strict=True) if moments.count(moment) > 1]:
        raise relpack.RelpackError(
            f"{table.origin}: the columns {listing(map(repr, twice))} share their times. Keep the columns of one "
            "quantity, with one column for each time."
        )
    if moments not in (sorted(moments), sorted(moments, reverse=True)):
        raise relpack.RelpackError(
            f"{table.origin}: the headers are read as the times {listing(f'{each:g}' for each in moments)} {clock}, "
            "which are not in order. Put the columns in order, and write the times without thousands separators."
        )
    for column in times:
        roles.assign("reading", column)
    distinct = [each for each in roles.spare if each.present.all() and len(set(each.texts())) == len(table)]
    names = roles.take("unit", _unit_column(roles) or [each for each in distinct if not each.unit][:1])
    labels = _labels(names, roles.warnings) if names else [f"row {row}" for row in table.rows]
    values, unit = _readings(list(times), roles.warnings)
    rows = np.tile(np.arange(len(table)), len(times))
    return ReadingCells(rows, labels * len(times), np.repeat(moments, len(table)), values, clock, "reading", unit)


def _times(column: "Column", clock: str | None, warnings: list[str]) -> tuple[Floats, str, bool]:
    """Read a column of times. Return them, their unit, and whether they are dates."""
    column.refuse(~column.present, "every reading needs its time")
    if column.holds("date") and not column.holds("number"):
        warnings.append(f"{column.where} holds dates, so each unit is taken to be on test from its first reading on.")
        return column.hours_since_epoch(warnings), "h", True
    written = next(iter(column.unit_texts()), "") or (column.key if _clock_of(column.key) else "")
    clock = clock or _clock_of(written) or "h"
    times = column.altered(unit=column.unit or written or clock).numbers_in(clock, warnings=warnings)
    column.refuse(times < 0, "a time can't be negative")
    return times, clock, False


def _could_name_units(column: "Column", times: Floats, stresses: list["Column"]) -> bool:
    """Check whether a column's labels each have several rows, and no two of those rows share a time and a level."""
    codes = column.factorize()[1][filled_down(column)]
    keys = np.column_stack([codes, times, *(each.factorize()[1] for each in stresses if each is not column)])
    is_label = not column.unit and (column.holds("whole_number") or not column.holds("number", "value"))
    return is_label and 1 < len(set(codes)) <= len(codes) / 2 and len(np.unique(keys, axis=0)) == len(codes)


def find_cells(roles: relpack.ColumnRoles, inputs: Collection[str], clock: str | None, title_unit: str) -> ReadingCells:
    """Work out a table's layout, and read its readings.

    `clock` is the model's unit of life, if there is a model. `title_unit` is a unit of time stated above the header.
    """
    table = roles.table
    if not len(table):
        raise relpack.RelpackError(f"{table.origin} has no rows of data.")
    headed = {each: moment for each in roles.spare if (moment := _time_in(each.header))}
    clocks = [each for each in roles.spare if each not in headed and _clock_of(each.unit)]
    usual = [each for each in roles.matching(*TIME_HEADERS) if _clock_of(each.unit) or not each.unit or each.key != "t"]
    time = roles.take("time", usual or clocks or ([] if len(headed) > 1 else roles.holding("date")))
    if time is None and len(headed) > 1:
        return _unit_rows(roles, headed, clock, title_unit)
    if time is None:
        raise relpack.RelpackError(
            f"{table.origin} has no column of times, and no headers such as '500 h'. It has "
            f"{listing(repr(each.header) for each in table.columns)}. Head one time, or name it with "
            f"{relpack.argument_name('columns', 'time', 'COLUMN')}."
        )
    if stated := roles.take("time_unit", roles.matching(*_TIME_UNIT_HEADERS)):
        units = [stated.texts()[index] for index in filled_down(stated)]
        cells = [f"{text} {unit}" if text else "" for text, unit in zip(time.texts(), units, strict=True)]
        time = time.altered(cells=cells)
    times, clock, dated = _times(time, clock, roles.warnings)
    rows, stresses = np.arange(len(table)), usual_stresses(roles, inputs)
    stresses += [each for role, each in roles.named.items() if each and role not in ROLES]
    reading = roles.take("reading", roles.matching(*READING_HEADERS))
    names = roles.take("unit", _unit_column(roles))
    if names is None and "unit" not in roles.named and len(set(times)) < len(times):
        likely = [each for each in roles.spare if each not in stresses and _could_name_units(each, times, stresses)]
        if names := roles.take("unit", likely):
            roles.warnings.append(f"{names.where} is taken to name the units.")
    if names is None:
        columns = [reading] if reading else [each for each in _numeric(roles) if each not in stresses]
        return _unit_columns(roles, columns, times, clock, dated)
    labels = _labels(names, roles.warnings)
    reading = reading or _reading_column(roles, labels, times, stresses)
    values, unit = _readings([reading], roles.warnings)
    return ReadingCells(rows, labels, times, values, clock, reading.key.replace("_", " "), unit, dated)


def _reading_column(roles: relpack.ColumnRoles, labels: list[str], times: Floats, stresses: list["Column"]) -> "Column":
    """Take the one column of numbers that changes from reading to reading of a unit."""

    def variety(column: "Column") -> int:
        return len({pair for pair in zip(labels, column.texts(), strict=True) if pair[1]})

    # A name that has several readings at one time may stand for that many units, each at a level of its own.
    repeats = Counter(zip(labels, times.tolist(), strict=True))
    units = sum({label: count for (label, _), count in reversed(repeats.most_common())}.values())
    changing = [each for each in _numeric(roles) if variety(each) > units]
    plain = [each for each in changing if each not in stresses]
    likely = [each for each in plain if not each.numbers_rows] or plain or changing
    likely = likely or [each for each in _numeric(roles) if each not in stresses]
    if (column := roles.take("reading", likely)) is None:
        raise relpack.RelpackError(
            f"{roles.table.origin} has no column of readings that change with time. Name it with "
            f"{relpack.argument_name('columns', 'reading', 'COLUMN')}."
        )
    return column


def _unit_columns(
    roles: relpack.ColumnRoles, columns: list["Column"], times: Floats, clock: str, dated: bool
) -> ReadingCells:
    """Read a table that has a row for each time and a column for each unit."""
    origin = roles.table.origin
    counters = [each for each in columns if each.numbers_rows and each is roles.table.columns[0]]
    if len(columns := [each for each in columns if each not in counters]) < 2:
        raise relpack.RelpackError(
            f"{origin} does not say which unit each reading is of, and a life needs several units. Give each unit a "
            f"column of its own, or name the column of units with {relpack.argument_name('columns', 'unit', 'COLUMN')}."
        )
    if not all(each.header for each in columns):
        raise relpack.RelpackError(f"{origin} has columns of readings without a header. Name each in one header row.")
    for column in columns:
        roles.assign("reading", column)
    values, unit = _readings(columns, roles.warnings)
    headers = [each.header for each in columns]
    if len(levels := {level for header in headers for level in _LEVEL_IN_HEADER.findall(header)}) > 1:
        roles.warnings.append(
            f"{origin}: the headers name the levels {listing(sorted(levels))}, which are pooled. To fit a stress, give "
            "each unit a row, and the stress a column."
        )
    names = [
        header if headers.count(header) == 1 else f"{header} #{roles.table.columns.index(each) + 1}"
        for header, each in zip(headers, columns, strict=True)
    ]
    labels = [name for name in names for _ in times]
    rows = np.tile(np.arange(len(times)), len(columns))
    return ReadingCells(rows, labels, times[rows], values, clock, "reading", unit, dated)
