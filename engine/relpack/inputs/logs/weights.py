"""Working out each row's weight in a use log: the hours, cycles or share of the time that it stands for."""

from dataclasses import dataclass, field

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column
from relpack.data.columns.headers import split_header
from relpack.data.use_log import Gap
from relpack.inputs.logs.clock import clock_weights
from relpack.inputs.logs.words import HEADERS, hints, split_period
from relpack.inputs.table import ColumnRoles
from relpack.inputs.table.stated_units import as_clock, clock_header, split_multiplier, take_unit_column
from relpack.inputs.table.table import comparable, keys_of

#: The roles that a column may have besides being a model's input.
ROLES = ("duration", "share", "time", "cycles", "start", "end", "repeats", "time_unit")

_WHOLE_PERIODS = (24, 168, 8760)  # the hours in a day, a week and a year
#: Rising values suggest a clock only from this many rows on, since twelve monthly durations may rise by chance.
_FEWEST_OF_A_CLOCK = 13


@dataclass(frozen=True, eq=False)
class Weights:
    """Each row's weight in `unit`, as read from `column`. A weight is NaN where that column is blank.

    `period_days` is the length of the period that the rows fill, if the header says so, as "hours per week" does.
    """

    column: Column
    values: Floats
    unit: str
    gaps: list[Gap] = field(default_factory=list)
    period_days: float | None = None


def _without_period(column: Column) -> tuple[Column, float | None]:
    """Return a column such as "Duration (h/day)" with a plain unit, and its period in days."""
    header, days = split_period(column.header)
    if not days and len(written := [] if column.unit or column.holds_timestamps() else column.unit_texts()) == 1:
        unit, days = split_period(written[0])
        if days:  # Each cell has the period, as in "2 h/day".
            return column.altered(cells=column.numerals.values, unit=unit.strip()), days
    own = split_header(header).unit
    unit, unit_days = (own, None) if days else split_period(column.unit)
    if not (days or unit_days):
        return column, None
    named = clock_header(header, own).unit
    return column.altered(header=header, unit=unit.strip() or (named.symbol if named else "")), days or unit_days


def _amounts(roles: ColumnRoles, column: Column, unit: units.Unit) -> Weights:
    """Read each row's own duration, share or cycles, times its repeats if the user named a column of them."""
    plain, days = _without_period(column)
    if unit != units.PERCENT:
        unit_column = take_unit_column(roles, "time_unit", [column], "time") if unit == units.HOUR else None
        named = clock_header(plain.header, plain.unit).unit
        if not plain.unit and named and named.dimension == unit.dimension:
            plain = plain.altered(unit=named.symbol)
        plain = as_clock(plain, unit_column)
    values = plain.numbers(Measure(unit, low=0.0), roles.warnings)
    if repeats := roles.named.get("repeats"):
        values = values * repeats.altered(unit="").numbers(Measure(low=0.0), roles.warnings)
        repeats.refuse(~repeats.present & column.present, "every row needs its number of repeats")
        days = split_period(repeats.header)[1]
    return Weights(column, values, unit.symbol, period_days=None if unit == units.PERCENT else days)


def _hinting(roles: ColumnRoles, *groups: str) -> list[Column]:
    """Return the spare columns of numbers whose header has a word of one of these groups of hints."""
    found = [each for each in roles.spare if not hints(each.header).isdisjoint(groups)]
    return [each for each in found if each.holds("number", "value") or _holds_amounts(each)]


def _holds_amounts(column: Column) -> bool:
    """Return whether a column holds amounts, which could be durations, and not timestamps."""
    return not column.holds_timestamps() and not np.isnan(column.numerals.values).all()


def _usual(roles: ColumnRoles, group: str) -> list[Column]:
    """Return the spare columns that have one of a group's usual headers, perhaps with a multiplier."""
    wanted = set(map(comparable, HEADERS[group]))
    return [each for each in roles.spare if not wanted.isdisjoint(keys_of(split_multiplier(each.header)[0]))]


def cycle_weights(roles: ColumnRoles) -> Weights:
    """Return each row's number of cycles."""
    hinted = [each for each in _hinting(roles, "cycles") if not each.numbers_rows and "clock" not in hints(each.header)]
    column = roles.take(
        "cycles", _usual(roles, "cycles") or [each for each in hinted if "duration" not in hints(each.header)]
    )
    if column is None:
        raise RelpackError(
            f"{roles.table.origin}: the model's life is in cycles, so each row needs the number of such cycles, in a "
            f"column headed 'cycles' (or named with {argument_name('columns', 'cycles', 'COLUMN')}). "
            "Cycles are not counted from a series of temperatures."
        )
    weights = _amounts(roles, column, units.CYCLE)
    steps = np.diff(weights.values)
    if len(steps) > 2 and np.all(steps == 1) and "cycles" not in roles.named:
        roles.warnings.append(
            f"{column.where} numbers the cycles, so each row counts as one. "
            f"If it holds each row's number of cycles, add {roles.option('cycles', column)}."
        )
        return Weights(column, np.ones(len(column)), weights.unit)
    if len(steps) >= _FEWEST_OF_A_CLOCK and np.all(steps > 0) and "cycles" not in roles.named:
        roles.warnings.append(f"{column.where} only rises, like a running total, but is read as each row's own cycles.")
    return weights


def time_weights(roles: ColumnRoles, max_gap: float | None) -> Weights:
    """Return each row's hours, or its share of the time."""
    role, column, second = _time_column(roles)
    roles.assign(role, column)
    if role == "time":
        clock = roles.assign("time", second) if second else None
        hours, gaps = clock_weights(column, _clock_hours(roles, column, clock), max_gap, roles.warnings)
        return Weights(column, hours, "h", gaps)
    if max_gap is not None:
        roles.warnings.append(f"--max-gap has no effect: {roles.table.origin} has no timestamps.")
    if role == "start" and second:
        return _between(roles, column, roles.assign("end", second))
    weights = _amounts(roles, column, units.PERCENT if role == "share" else units.HOUR)
    if role == "share" and abs((total := float(np.nansum(weights.values))) - 100) > 0.5:
        raise RelpackError(f"{column.where}: the shares sum to {total:g} %; they must sum to 100 %.")
    return weights


def _clock_hours(roles: ColumnRoles, column: Column, clock: Column | None) -> Floats:
    """Read timestamps, or elapsed time, as hours."""
    if not column.holds_timestamps():
        if not column.unit and (named := clock_header(column.header, "").unit):
            column = column.altered(unit=named.symbol)
        column = as_clock(column, take_unit_column(roles, "time_unit", [column], "time"))
    return column.hours_since_epoch(roles.warnings, clock=clock)


def _between(roles: ColumnRoles, start: Column, end: Column) -> Weights:
    """Return the hours from each row's start to its end. A time of day that falls back is on the next day."""
    joined = start.altered(
        header=f"{start.header} or {end.header}", cells=[*start.cells, *end.cells], unit=start.unit or end.unit
    )
    joined.rows = [*start.rows, *end.rows]
    is_time_of_day = joined.holds_timestamps() and not joined.holds("date", "number")
    began, ended = np.split(joined.hours_since_epoch([] if is_time_of_day else roles.warnings), 2)
    hours = (ended - began - 1e-9) % 24 + 1e-9 if is_time_of_day else ended - began
    end.refuse(hours < 0, f"this is before the row's {start.header}")
    return Weights(end, np.round(hours, 8), "h")


def _time_column(roles: ColumnRoles) -> tuple[str, Column, Column | None]:
    """Find the column that says how long each row lasts.

    Returns:
        The column's role, the column, and a second column: the times of day beside dates, or the ends beside starts.
    """
    if (start := roles.named.get("start")) and (end := roles.named.get("end")):
        return "start", start, end
    kinds = [role for role in ("duration", "share", "time") if roles.named.get(role, True)]
    if named := [(role, column) for role in kinds if (column := roles.named.get(role))]:
        if len(named) > 1:
            raise RelpackError(f"{argument_name('columns')} names both {named[0][0]} and {named[1][0]}. Keep one.")
        role, column = named[0]
        return (role, *_paired(roles, column)) if role == "time" else (role, column, None)
    for role in kinds:
        if usual := roles.take(role, _usual(roles, role)):
            return "share" if _in_percent(usual) else role, usual, None
    stamps = [column for column in _usual(roles, "either") if column.holds_timestamps()]
    if date := roles.take("time", _usual(roles, "date")):
        return "time", date, stamps[0] if stamps else _paired(roles, date)[1]
    if stamps:
        return "time", *_paired(roles, stamps[0])
    if either := roles.take("duration", _usual(roles, "either")):
        return _role_by_content(roles, either), either, None
    return _by_hints(roles)


def _by_hints(roles: ColumnRoles) -> tuple[str, Column, Column | None]:
    """Find the column of times in a table that has none of the usual headers for it."""
    stamps = [column for column in roles.spare if column.holds_timestamps()]
    plain = {each: _without_period(each)[0] for each in roles.spare}
    timed = [each for each, own in plain.items() if clock_header(own.header, own.unit).unit]
    timed = [each for each in dict.fromkeys([*timed, *_hinting(roles, "clock", "duration")]) if _holds_amounts(each)]
    starts, ends = ([each for each in stamps or timed if end in hints(each.header)] for end in ("start", "end"))
    if len(starts) == len(ends) == 1 and starts != ends:
        return "start", starts[0], ends[0]
    if len(stamps) == 1 or (len(stamps) == 2 and _paired(roles, stamps[0])[1]):
        return "time", *_paired(roles, stamps[0])
    if share := roles.take("share", _usual(roles, "loose_share")):
        return "share", share, None
    if len(timed) == 1:
        is_own = "duration" in hints(timed[0].header) or _without_period(timed[0])[1]
        return "duration" if is_own and not _in_percent(timed[0]) else _role_by_content(roles, timed[0]), timed[0], None
    if not timed and len(shares := _hinting(roles, "share")) == 1:
        return "share", shares[0], None
    raise RelpackError(
        f"{roles.table.origin}: which column says how long each row lasts? Head it 'duration', 'share' or 'timestamp', "
        f"or pass {_duration_or_time('COLUMN')}. The table's other columns are: {headers_of(roles.spare) or 'none'}."
    )


def _duration_or_time(header: str) -> str:
    """Word, for an error, the two ways in which a user can say what a column of times holds."""
    return " or ".join(argument_name("columns", role, header) for role in ("duration", "time"))


def _paired(roles: ColumnRoles, column: Column) -> tuple[Column, Column | None]:
    """Return the columns of dates and of times of day if `column` is one of such a pair, or else it and None."""
    stamps = [
        each for each in roles.table.columns if each is column or (each in roles.spare and each.holds_timestamps())
    ]
    if len(stamps) != 2:
        return column, None
    dates = [each for each in stamps if each.holds("date") or "date" in keys_of(each.header)]
    clocks = [each for each in stamps if each not in dates and not each.holds("whole_number")]
    return (dates[0], clocks[0]) if len(dates) == len(clocks) == 1 else (column, None)


def headers_of(columns: list[Column]) -> str:
    """List some columns' headers for a message."""
    return listing((repr(column.header) for column in columns), 12)


def _in_percent(column: Column) -> bool:
    if column.holds_timestamps():  # read as a number, a timestamp's tail would be mistaken for a unit
        return False
    return any(units.find_unit(text, "ratio") == units.PERCENT for text in column.unit_texts())


def _is_added_up(roles: ColumnRoles, column: Column) -> bool:
    """Return whether a row of totals or another column adds up a column's values. Nobody adds up a clock's readings."""
    values = np.nan_to_num(column.numerals.values)
    if np.count_nonzero(values) < 2:
        return False
    totals = column.altered(cells=list(roles.table.totals)).numerals.values if roles.table.totals else np.array([])
    others = [each.numerals.values for each in roles.spare if each.holds("number")]
    return bool(np.isclose(totals, values.sum()).any()) or any(np.allclose(each, values.cumsum()) for each in others)


def _role_by_content(roles: ColumnRoles, column: Column) -> str:
    """Decide from its values whether a column such as "hours" holds shares, durations or elapsed time."""
    if _in_percent(column):
        return "share"
    if _without_period(column)[1]:
        return "duration"
    values = as_clock(column).numbers(Measure(units.HOUR), [])[column.present]
    steps = np.diff(values)
    rising = len(steps) > 0 and np.all(steps >= 0) and np.any(steps > 0)
    flags = f"{roles.option('duration', column)} or {roles.option('time', column)}"
    if rising and _is_added_up(roles, column):
        return "duration"
    if rising and values[0] == 0:
        is_regular = len(steps) > 2 and np.allclose(steps, steps[0])
        if not is_regular and len(values) < _FEWEST_OF_A_CLOCK:
            roles.warnings.append(
                f"{column.where} rises from 0, so it is read as elapsed time, and each reading lasts until the next. "
                f"If it holds each row's own duration, the answer differs. State it with {flags}."
            )
        return "time"
    if len(values) >= _FEWEST_OF_A_CLOCK and np.mean(steps > 0) > 0.9:
        roles.warnings.append(f"{column.where} rises, so it is read as elapsed time. State it with {flags}.")
        return "time"
    if rising and np.isclose(values.sum(), _WHOLE_PERIODS).any():
        return "duration"
    if rising:
        choices = _duration_or_time(column.header)
        raise RelpackError(f"{column.where} may hold each row's duration, or elapsed time. Say which with {choices}.")
    if np.any(values == 0) or len(values) >= _FEWEST_OF_A_CLOCK:
        roles.warnings.append(
            f"{column.where} is read as each row's duration, not elapsed time. State it with {flags}."
        )
    return "duration"
