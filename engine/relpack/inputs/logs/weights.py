"""Working out each row's weight in a use log: the hours, cycles or share of the time that it stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column
from relpack.data.use_log import Gap
from relpack.inputs.table import Table

#: The roles that a column may have besides being a model's input, with the usual headers for each.
ROLES = {
    "duration": ("duration", "dwell", "dwell_time", "time_spent", "hours_per_day", "hours_per_year", "지속시간"),
    "share": ("share", "time_share", "share_of_time", "percent_of_time", "fraction_of_time", "time_fraction"),
    "time": ("timestamp", "datetime", "elapsed", "elapsed_time", "unix_time", "epoch", "일시"),
    "cycles": ("cycles", "cycle", "count", "cycle_count", "number_of_cycles"),
}
DATES = ("date", "날짜")
#: Headers that mean each row's duration in some files, and a clock's reading in others.
EITHER = ("time", "t", "hours", "hour", "hrs", "h", "minutes", "seconds", "days", "시간", "시각")

#: Headers that are read as shares of the time, but only if no other column gives times.
_LOOSE_SHARES = ("percent", "percentage", "fraction", "proportion", "weight")
_WHOLE_PERIODS = (24, 168, 8760)  # the hours in a day, a week and a year

#: A step is a gap if it is more than this many times the usual step.
_GAP_RATIO = 5
#: The usual step is judged from this many steps on each side.
_NEIGHBOURS = 5
#: Rising values suggest a clock only from this many rows on, since twelve monthly durations may rise by chance.
_FEWEST_OF_A_CLOCK = 13


@dataclass(frozen=True, eq=False)
class Weights:
    """Each row's weight in `unit`, as read from `column`. A weight is NaN where that column is blank."""

    column: Column
    values: Floats
    unit: str
    gaps: list[Gap] = field(default_factory=list)


def _amounts(column: Column, unit: units.Unit, warnings: list[str]) -> Weights:
    return Weights(column, column.numbers(Measure(unit, low=0.0), warnings), unit.symbol)


def cycle_weights(table: Table, chosen: Mapping[str, Column], warnings: list[str]) -> Weights:
    """Return each row's number of cycles. `chosen` holds the columns that the user named, by role."""
    column = chosen["cycles"] if "cycles" in chosen else table.find(*ROLES["cycles"])
    if column is None:
        raise RelpackError(
            f"{table.origin}: the model's life is in cycles, so each row needs the number of such cycles, in a column "
            f"headed 'cycles' (or named with {argument_name('columns', 'cycles', 'COLUMN')}). "
            "Cycles are not counted from a series of temperatures."
        )
    weights = _amounts(column, units.CYCLE, warnings)
    steps = np.diff(weights.values)
    if len(steps) > 2 and np.all(steps == 1) and "cycles" not in chosen:
        warnings.append(
            f"{column.where} numbers the cycles, so each row counts as one. "
            f"If it holds each row's number of cycles, add --column 'cycles={column.header}'."
        )
        return Weights(column, np.ones(len(column)), weights.unit)
    if len(steps) >= _FEWEST_OF_A_CLOCK and np.all(steps > 0) and "cycles" not in chosen:
        warnings.append(f"{column.where} only rises, like a running total, but is read as each row's own cycles.")
    return weights


def time_weights(table: Table, chosen: Mapping[str, Column], max_gap: float | None, warnings: list[str]) -> Weights:
    """Return each row's hours, or its share of the time. `chosen` holds the columns that the user named."""
    role, column, clock = _time_column(table, chosen, warnings)
    if role == "time":
        return _from_clock(column, column.hours_since_epoch(warnings, clock=clock), max_gap, warnings)
    if max_gap is not None:
        warnings.append(f"--max-gap has no effect: {table.origin} has no timestamps.")
    weights = _amounts(column, units.PERCENT if role == "share" else units.HOUR, warnings)
    if role == "share" and abs((total := float(np.nansum(weights.values))) - 100) > 0.5:
        raise RelpackError(f"{column.where}: the shares sum to {total:g} %; they must sum to 100 %.")
    return weights


def _time_column(table: Table, chosen: Mapping[str, Column], warnings: list[str]) -> tuple[str, Column, Column | None]:
    """Find the column that says how long each row lasts.

    Returns:
        The column's role, the column, and the column of times of day if those are separate from the dates.
    """
    roles = ("duration", "share", "time")
    if named := [role for role in roles if role in chosen]:
        if len(named) > 1:
            raise RelpackError(f"{argument_name('columns')} names both {named[0]} and {named[1]}. Keep one.")
        role = named[0]
        if role == "time":
            return role, *_paired(table, chosen[role])
        return role, chosen[role], None
    for role in roles:
        if (column := table.find(*ROLES[role])) is not None:
            return "share" if _in_percent(column) else role, column, None
    stamps = [column for column in table.find_all(*EITHER) if column.holds_timestamps()]
    if (date := table.find(*DATES)) is not None:
        return "time", date, stamps[0] if stamps else None
    if stamps:
        return "time", stamps[0], None
    if (column := table.find(*EITHER)) is not None:
        return _role_by_content(column, warnings), column, None
    stamps = [column for column in table.columns if column.holds_timestamps()]
    if len(stamps) == 1:
        return "time", stamps[0], None
    if (column := table.find(*_LOOSE_SHARES)) is not None:
        return "share", column, None
    raise RelpackError(
        f"{table.origin}: which column says how long each row lasts? Head it 'duration', 'share' or 'timestamp', or "
        f"pass {_duration_or_time('COLUMN')}. The table's other columns are: {headers_of(table) or 'none'}."
    )


def _duration_or_time(header: str) -> str:
    """Word, for an error, the two ways in which a user can say what a column of times holds."""
    return " or ".join(argument_name("columns", role, header) for role in ("duration", "time"))


def _paired(table: Table, column: Column) -> tuple[Column, Column | None]:
    """Return the columns of dates and of times of day if `column` is one of such a pair, or else it and None."""
    dates = table.find_all(*DATES)
    clocks = [each for each in table.find_all(*EITHER) if each.holds_timestamps()]
    if len(dates) == len(clocks) == 1 and column in (*dates, *clocks):
        return dates[0], clocks[0]
    return column, None


def headers_of(table: Table) -> str:
    """List a table's headers for a message."""
    return listing((repr(column.header) for column in table.columns), 12)


def _in_percent(column: Column) -> bool:
    if column.holds_timestamps():  # read as a number, a timestamp's tail would be mistaken for a unit
        return False
    return any(units.find_unit(text, "ratio") == units.PERCENT for text in column.unit_texts())


def _role_by_content(column: Column, warnings: list[str]) -> str:
    """Decide from its values whether a column such as "hours" holds shares, durations or elapsed time."""
    if _in_percent(column):
        return "share"
    values = column.numbers(Measure(units.HOUR), [])[column.present]
    steps = np.diff(values)
    rising = len(steps) > 0 and np.all(steps >= 0) and np.any(steps > 0)
    flags = f"--column 'duration={column.header}' or --column 'time={column.header}'"
    if rising and values[0] == 0:
        return "time"
    if len(values) >= _FEWEST_OF_A_CLOCK and np.mean(steps > 0) > 0.9:
        warnings.append(f"{column.where} rises, so it is read as elapsed time. State it with {flags}.")
        return "time"
    if rising and np.isclose(values.sum(), _WHOLE_PERIODS).any():
        return "duration"
    if rising:
        choices = _duration_or_time(column.header)
        raise RelpackError(f"{column.where} may hold each row's duration, or elapsed time. Say which with {choices}.")
    if np.any(values == 0) or len(values) >= _FEWEST_OF_A_CLOCK:
        warnings.append(f"{column.where} is read as each row's duration, not elapsed time. State it with {flags}.")
    return "duration"


def _from_clock(column: Column, hours: Floats, max_gap: float | None, warnings: list[str]) -> Weights:
    """Turn timestamps into weights in hours.

    Each reading lasts until the next one. The last reading, and a reading before a gap, last for the usual step.
    """
    rows = np.flatnonzero(~np.isnan(hours))
    if len(back := np.flatnonzero(np.diff(hours[rows]) < 0)):
        warnings.append(
            f"{column.place(rows[back[0] + 1])}: the time goes back ({counted(len(back), 'row')} in all), "
            "so the rows are put in order of time."
        )
        rows = rows[np.argsort(hours[rows], kind="stable")]
    times = hours[rows]
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 0)
    if len(starts) < 2:
        raise RelpackError(f"{column.where} needs at least two different times.")
    sharing = np.diff(starts, append=len(times))
    if repeats := len(times) - len(starts):
        first = rows[starts[np.argmax(sharing > 1)] + 1]
        warnings.append(
            f"{column.place(first)}: the time repeats ({counted(repeats, 'row')} in all); "
            "readings at one time share its step equally."
        )
    steps = np.diff(times[starts])
    at, usual = _gaps(steps, max_gap)
    gaps = [
        Gap(column.place(rows[starts[index + 1] - 1]), round(float(steps[index] - step), 6))
        for index, step in zip(at.tolist(), usual.tolist(), strict=True)
    ]
    steps[at] = usual
    weights = np.full(len(hours), np.nan)
    weights[rows] = np.repeat(np.append(steps, _median(steps[-_NEIGHBOURS:])) / sharing, sharing)
    return Weights(column, weights, "h", gaps)


def _median(steps: Floats) -> Floats:
    """Return the lower median along the last axis. Unlike the usual median, it is always one of the steps."""
    return np.sort(steps)[..., (steps.shape[-1] - 1) // 2]


def _gaps(steps: Floats, max_gap: float | None) -> tuple[np.typing.NDArray[np.intp], Floats]:
    """Return the indices of the steps that are gaps, and the usual step at each.

    The usual step comes from the nearby steps, because a logger may change its pace.
    """
    overall = float(_median(steps))
    # The margin of 1e-8 h covers rounding: as hours since 1970, timestamps are exact only to about 1e-10 h.
    at = np.flatnonzero(steps > (_GAP_RATIO * overall if max_gap is None else max_gap) + 1e-8)
    padded = np.pad(steps, _NEIGHBOURS, constant_values=overall)
    window = at[:, None] + np.arange(_NEIGHBOURS)
    usual = np.maximum(_median(padded[window]), _median(padded[window + _NEIGHBOURS + 1]))
    if max_gap is not None:
        return at, np.minimum(usual, max_gap)
    long = steps[at] > _GAP_RATIO * usual + 1e-8
    return at[long], usual[long]
