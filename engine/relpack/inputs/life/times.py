"""Finding and reading a life test's times, and combining them with its statuses."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Model
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_of_kind
from relpack.inputs.life.columns import Columns, could_be_counts, is_clock
from relpack.inputs.life.dates import Dated, holds_dates, read_dates, time_of_day
from relpack.inputs.life.marks import NO_LOWER, NO_UPPER, Marked, without_marks
from relpack.inputs.life.status import Status
from relpack.inputs.life.time_scales import Trio, check_scale, with_titles_unit
from relpack.inputs.life.words import hints
from relpack.inputs.table.stated_units import as_clock, clock_header, clock_unit, take_unit_column

_BARE_ENDS = (("start", "end"), ("from", "to"), ("left", "right"), ("l", "r"))
_TIME_WORDS = frozenset(["time", "hours", "cycles", "days"])


@dataclass(frozen=True)
class TableTimes:
    """A table's times in `unit`, with NaN for blanks. Each of the three arrays is None if the table lacks it.

    Attributes:
        column: The first column of times, for errors.
        unit: Hours or cycles.
        written: The unit of a number that has none of its own.
        time: When each row's units failed or were last seen working.
        lower: The start of each row's interval.
        upper: Its end.
        shows_survivors: Whether the times alone can tell survivors from failures.
    """

    column: Column
    unit: Unit
    written: Unit
    time: Floats | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    shows_survivors: bool = False

    def read(self, column: Column, warnings: list[str], unit_column: Column | None = None) -> Floats:
        """Read another column of times, such as the ages at entry, in the same way as these."""
        own = clock_header(column.header, column.unit).unit or self.written
        own = own if own.dimension == self.unit.dimension else self.written
        return units.convert(as_clock(column, unit_column).numbers(Measure(own, low=0.0), warnings), own, self.unit)


def least(values: Floats) -> float:
    """Return the smallest value, or NaN if any value is NaN. On a short array this is much faster than `min`."""
    return float(values[values.argmin()])


def read_times(columns: Columns, model: Model | None) -> TableTimes:
    """Take and read the table's columns of times: single times, the ends of intervals, or dates."""
    trio = _named_or_usual(columns, model)
    if trio is None and (dated := read_dates(columns)):
        return _from_dates(dated, model)
    trio = trio or _by_hints(columns, model)
    taken = [column for column in trio if column]
    unit_column = take_unit_column(columns, "time_unit", taken, "time")
    trio = trio if unit_column else with_titles_unit(trio, columns)
    time, lower, upper = (
        without_marks(column, blanks, columns.warnings) if column else None
        for column, blanks in zip(trio, ((), NO_LOWER, NO_UPPER), strict=True)
    )
    times = _in_its_unit([each.column for each in (time, lower, upper) if each], unit_column, model, columns.warnings)

    def numbers(column: Column) -> Floats:
        return times.read(column, columns.warnings, unit_column)

    at, start, end = (numbers(each.column) if each else None for each in (time, lower, upper))
    times = replace(times, column=taken[0], time=at, lower=start, upper=end, shows_survivors=bool(lower and upper))
    if time and time.above is not None:
        return _with_marks(times, time, numbers(time.starts) if time.starts else None)
    return _with_marked_ends(times, lower, upper)


def _named_or_usual(columns: Columns, model: Model | None) -> Trio | None:
    """Take the columns of the time and of an interval's ends that the user named, or that have usual headers."""
    named = columns.named
    if time := named.get("time") or named.get("failure_time") or named.get("read_out"):
        return time, named.get("time_lower"), named.get("time_upper")
    if named.get("start_date") or named.get("end_date"):
        return None
    clocks = {time_of_day(columns, each) for each in columns.spare} - {None}
    if len(clocks) > 1 and all(each in clocks or holds_dates(each) for each in columns.spare if is_clock(each)):
        return None
    if {"time_min", "time_max"} <= {each.name for each in columns.spare}:
        raise RelpackError(
            f"{columns.table.origin}: time_min would be read as minutes. Write time_lower and time_upper."
        )
    lower, upper = (columns.take(role, _undated(columns.candidates(role))) for role in ("time_lower", "time_upper"))
    found = _undated(columns.candidates("time"))
    if lower and upper:
        return columns.take("time", found if len(found) == 1 else []), lower, upper
    if not (found or lower or upper):
        for ends in _BARE_ENDS:
            starts, stops = (_undated(columns.matching(end)) for end in ends)
            if starts and stops:
                return None, columns.take("time_lower", starts), columns.take("time_upper", stops)
        spare = _undated([each for each in columns.spare if is_clock(each)])
        if pair := _interval_by_hints(columns, spare):
            return pair
        found = [each for each in spare if clock_unit(each.unit)]
        found = found or [each for each in spare if not _TIME_WORDS.isdisjoint(each.name.split("_"))]
    time = columns.take("time", _in_models_unit(found, model))
    if not time and (lower or upper):
        return _other_end(columns, lower, upper)
    return (time, lower, upper) if time else None


def _undated(found: list[Column]) -> list[Column]:
    return [each for each in found if not holds_dates(each)]


def _in_models_unit(found: list[Column], model: Model | None) -> list[Column]:
    """Of several columns, prefer those in the model's kind of unit, and then those that hold numbers."""
    if model and len(found) > 1:
        wanted = model.unit.dimension
        own = {each: clock_header(each.header, each.unit).unit or units.HOUR for each in found}
        found = [each for each in found if own[each].dimension == wanted] or found
    return list(filter(holds_times, found)) or found if len(found) > 1 else found


def holds_times(column: Column) -> bool:
    """Return whether most cells are numbers, perhaps with a unit or with a mark such as > or +."""
    texts = [text.lstrip("<>≤≥=([ ") for text in column.sample if text != "*"]
    return 2 * sum(text[:1].isdigit() or is_of_kind(text, "number") for text in texts) > len(texts)


def _interval_by_hints(columns: Columns, spare: list[Column]) -> Trio | None:
    """Take two columns such as "Last good (h)" and "Found failed (h)" as the ends of an interval."""
    starts = [each for each in spare if "start" in hints(each.header) and "end" not in hints(each.header)]
    ends = [each for each in spare if "end" in hints(each.header)]
    if len(spare) != 2 or len(starts) != 1 or len(ends) != 1:
        return None
    low, high = starts[0].numerals.values, ends[0].numerals.values
    if np.any(low > high):
        return None
    columns.warnings.append(
        f"{columns.table.origin}: each failure is taken to lie between {starts[0].header!r} and {ends[0].header!r}."
    )
    return None, columns.assign("time_lower", starts[0]), columns.assign("time_upper", ends[0])


def _other_end(columns: Columns, lower: Column | None, upper: Column | None) -> Trio:
    """Complete an interval of which only one end has a usual header."""
    others = [each for each in _undated(columns.spare) if is_clock(each) and holds_times(each)]
    if len(others) != 1:
        raise _no_times(columns)
    return None, lower or columns.assign("time_lower", others[0]), upper or columns.assign("time_upper", others[0])


def _by_hints(columns: Columns, model: Model | None) -> Trio:
    """Take the time from a header in another language, or else from the only column that could hold times."""
    numeric = [each for each in _undated(columns.spare) if holds_times(each) and not each.numbers_rows]
    if pair := _interval_by_hints(columns, [each for each in numeric if hints(each.header) & {"start", "end"}]):
        return pair
    if found := [each for each in numeric if is_clock(each) or "read_out" in hints(each.header)]:
        return columns.take("time", _in_models_unit(found, model)), None, None
    others = {"stress", "identity", "lot", "count", "perhaps_count", "sample", "several", "status"}
    found = [each for each in numeric if not each.unit and (each.key == "t" or others.isdisjoint(hints(each.header)))]
    if len(found) > 1:
        found = [each for each in found if not (could_be_counts(each) and np.nanmin(each.numerals.values) <= 1)]
    # A header that is a number is the first time of a table that has no header.
    if len(found) != 1 or len(columns.table) < 3 or not is_of_kind(found[0].header, "words"):
        raise _no_times(columns)
    if not any(map(clock_unit, found[0].unit_texts())):
        columns.warnings.append(
            f"{found[0].where} is taken to hold the times. Put their unit in the header, or a bare number is read in "
            f"{(model.unit if model else units.HOUR).symbol}."
        )
    return columns.assign("time", found[0]), None, None


def _no_times(columns: Columns) -> RelpackError:
    headers = listing((repr(each.header) for each in columns.table.columns), 20)
    return RelpackError(
        f"{columns.table.origin} has no column of times: time, hours or cycles, or both time_lower and "
        f"time_upper. It has {headers}. Name one with {argument_name('columns', 'time', 'COLUMN')}."
    )


def _in_its_unit(
    found: list[Column], unit_column: Column | None, model: Model | None, warnings: list[str]
) -> TableTimes:
    """Work out the unit of the times. The result has no times yet."""
    first = found[0]
    shown = next(filter(None, (clock_header(each.header, each.unit).unit for each in found)), None)
    if unit_column and not shown:
        shown = next(filter(None, map(clock_unit, unit_column.sample)), None)
    bare = shown or (model.unit if model else units.HOUR)
    if not (shown or model) and next(filter(None, map(clock_unit, first.unit_texts())), None) == units.CYCLE:
        bare = units.CYCLE
    unit = units.CYCLE if bare.dimension == "cycles" else units.HOUR
    _require_models_unit(first, bare, unit, model)
    if not shown and bare != unit:
        warnings.append(f"{first.where} has no unit, so its numbers are read in the model's unit, {bare.symbol}.")
    multiplier = clock_header(first.header, first.unit).multiplier
    if multiplier > 1 and np.any(first.numerals.values >= multiplier / 2):
        warnings.append(f"{first.where}: as its header says, each number is multiplied by {multiplier:,.0f}.")
    check_scale(first, warnings)
    return TableTimes(first, unit, bare)


def _require_models_unit(column: Column, written: Unit, unit: Unit, model: Model | None) -> None:
    if model and model.result_unit != unit:
        raise RelpackError(
            f"{column.where} is in {written.symbol}, but {model.address} gives a life in {model.unit.symbol}. "
            f"Give the times in {model.unit.symbol}, or use a model whose unit is {unit.symbol}."
        )


def _from_dates(dated: Dated, model: Model | None) -> TableTimes:
    _require_models_unit(dated.column, units.HOUR, units.HOUR, model)
    times = TableTimes(dated.column, units.HOUR, units.HOUR, dated.hours)
    if dated.survived is None:
        return times
    upper = np.where(dated.survived, np.nan, dated.hours)
    return replace(times, time=None, lower=dated.hours, upper=upper, shows_survivors=True)


def _with_marks(times: TableTimes, marked: Marked, starts: Floats | None) -> TableTimes:
    """Turn the marks in a column of single times into the ends of intervals."""
    assert times.time is not None
    assert marked.above is not None
    assert marked.below is not None
    starts = np.full(len(times.time), np.nan) if starts is None else starts
    has_end = marked.below | ~np.isnan(starts)
    if times.lower is not None or times.upper is not None:
        times.column.refuse(marked.above | has_end, "a plain time is wanted, since the table has columns for intervals")
        return times
    return replace(
        times,
        time=np.where(marked.above | has_end, np.nan, times.time),
        lower=np.where(marked.above, times.time, starts),
        upper=np.where(has_end, times.time, np.nan),
        shows_survivors=bool(marked.above.any()),
    )


def _with_marked_ends(times: TableTimes, lower: Marked | None, upper: Marked | None) -> TableTimes:
    """Read ">1000" at an interval's end, and "<24" at its start, as open intervals."""
    for each in (lower, upper):
        if each and each.starts:
            each.starts.refuse(each.starts.present, "one time is wanted, and not a range")
    start, end = (times.time if each is None else each for each in (times.lower, times.upper))
    if upper and upper.above is not None and start is not None and end is not None:
        return replace(times, lower=np.where(upper.above, end, start), upper=np.where(upper.above, np.nan, end))
    if lower and lower.below is not None and start is not None and end is not None:
        return replace(times, lower=np.where(lower.below, np.nan, start), upper=np.where(lower.below, start, end))
    return times


def spans(times: TableTimes, status: Status | None) -> tuple[Floats, Floats]:
    """Combine the times and the statuses into each row's lower and upper time, as `LifeData` defines them."""
    column, time = times.column, times.time
    if times.lower is None and times.upper is None:
        assert time is not None
        lower = upper = time
        if math.isnan(least(time)):
            column.refuse(np.isnan(time), "a time is wanted")
        survived = status.survived if status else np.zeros(len(time), bool)
    else:
        lower, upper = both_ends(times)
        survived = status.survived if status else np.isnan(upper)
        if status:
            lower, upper = _as_statuses_say(status, time, lower, upper)
        lower = np.where(survived, np.fmax(lower, upper), np.nan_to_num(lower))
    if status and status.early is not None:
        lower = np.where(status.early, 0.0, lower)
    if status and status.between is not None:
        status.column.refuse(status.between & (lower == upper), "an interval needs time_lower and time_upper")
    upper = np.where(survived, np.inf, upper)
    refuse_dead_on_arrival(column, upper)
    return lower, upper


def refuse_dead_on_arrival(column: Column, upper: Floats) -> None:
    """Refuse a failure at time zero. `upper` has one time for each of the column's cells."""
    if least(upper) == 0:
        advice = "remove a unit that was dead on arrival, or give the first inspection as time_upper"
        column.refuse(upper == 0, f"no life distribution has a failure at time zero; {advice}")


def _as_statuses_say(status: Status, time: Floats | None, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Check the intervals against the statuses. A left-censored row may have its one time at either end."""
    if status.early is not None:
        upper = np.where(status.early & np.isnan(upper), lower, upper)
    status.column.refuse(
        status.survived & (upper > lower) & (time is None or np.isnan(time)),
        "a survivor has a lower time and no upper one; a failure's status is F. If the first time is the age at which "
        f"each unit came under observation, add {argument_name('columns', 'entry', 'COLUMN')} and "
        f"{argument_name('columns', 'time', 'COLUMN')}",
    )
    status.column.refuse(~status.survived & np.isnan(upper), "a failure needs its upper time as well")
    return lower, upper


def both_ends(times: TableTimes) -> tuple[Floats, Floats]:
    """Return the intervals' ends, taking the single time where an end has no column or a row has neither end."""
    time, lower, upper = times.time, times.lower, times.upper
    if time is not None:
        start, end = (time if each is None else each for each in (lower, upper))
        alone = np.isnan(start) & np.isnan(end) if lower is not None and upper is not None else True
        lower, upper = np.where(alone & np.isnan(start), time, start), np.where(alone & np.isnan(end), time, end)
    assert lower is not None
    assert upper is not None
    times.column.refuse(np.isnan(lower) & np.isnan(upper), "the row has no time")
    times.column.refuse(lower > upper, "the interval ends before it starts")
    return lower, upper
