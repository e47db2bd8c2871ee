"""Reading a column of dates and times as hours since 1970. Cells with the same layout are read together."""

import datetime
import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.date_formats import DateShape, read_shape
from relpack.data.columns.numbers import PLACEHOLDERS
from relpack.data.columns.string_array import Bytes, Indices, Packed, whole_numbers

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

_Shapes = list[tuple[DateShape, Indices, Bytes]]
_NOT_A_TIME = "a date and time is wanted, such as 2024-03-15 14:30"
_SERIAL_OF_1970 = 25569
_SERIALS = (29221, 73051)  # the years 1980 to 2100, as a spreadsheet's day numbers
_UNIX_SECONDS = (3e8, 4.2e9)
_MONTH_STARTS = np.arange("1900-01", "2200-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


def hours_since_epoch(
    column: "Column", warnings: list[str], *, date_order: str | None = None, clock: "Column | None" = None
) -> Floats:
    """Return each timestamp as hours since 1970, with NaN for blanks.

    A time with a zone is converted to UTC, and any other is taken as written. Times of day without a date count from
    the first midnight. If the times of day are in a column of their own, pass that column as `clock`.
    """
    clock_hours = None if clock is None else _times_of_day(clock)
    if clock is not None:
        column.refuse(clock.present & ~column.present, "this row has a time but no date")
        clock.refuse(column.present & ~clock.present, "this row has a date but no time")
    cells = column.cells
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        hours: Floats = (cells - np.datetime64("1970-01-01")) / np.timedelta64(1, "h")
    elif not column.present.any():
        return np.full(len(column), np.nan)
    elif _is_counted(column):
        hours = _from_counts(column, warnings)
    else:
        return _from_texts(column, date_order or column.date_order, clock_hours, warnings)
    return hours if clock_hours is None else np.floor(hours / 24) * 24 + clock_hours


def holds_timestamps(column: "Column") -> bool:
    """Return whether the first value is a date, a time of day or a Unix time, rather than a duration."""
    if not column.present.any():
        return False
    text = _first_text(column)
    if re.fullmatch(r"[0-9]+(?:\.[0-9]*)?", text) and _unix_ticks(float(text), float(text)):
        return True
    return len(text) > 3 and read_shape(text) is not None


def _first_text(column: "Column") -> str:
    return column.take([int(np.argmax(column.present))]).texts()[0]


def _is_counted(column: "Column") -> bool:
    """Return whether the times are plain numbers, such as Unix times, rather than written dates."""
    text = _first_text(column)
    compact_date = re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})?", text)
    return not compact_date and bool(re.fullmatch(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)? ?[a-z]*", text))


def _unix_ticks(low: float, high: float) -> float | None:
    """Return the ticks per second if numbers from `low` to `high` could be Unix times, or else None."""
    return next((n for n in (1, 1e3, 1e6, 1e9) if _UNIX_SECONDS[0] * n < low and high < _UNIX_SECONDS[1] * n), None)


def _from_counts(column: "Column", warnings: list[str]) -> Floats:
    """Read plain numbers as elapsed time in a stated unit, as Unix times, or as a spreadsheet's day numbers."""
    if any(units.declared_unit(text, "time").dimension == "time" for text in column.unit_texts()):
        return column.numbers(Measure(units.HOUR), warnings)
    counts = column.numbers(Measure(units.ANY), warnings)
    low, high = float(np.nanmin(counts)), float(np.nanmax(counts))
    if ticks := _unix_ticks(low, high):
        return counts / (ticks * 3600)
    if _SERIALS[0] < low and high < _SERIALS[1]:
        if not re.search("date|stamp|날짜|일시", column.name):
            warnings.append(f"{column.where}: the numbers are read as a spreadsheet's dates, which count days.")
        return (counts - _SERIAL_OF_1970) * 24
    reason = f"{_NOT_A_TIME}; for elapsed time, put its unit in the header, as in '{column.header} (s)'"
    raise RelpackError(column.problem(int(np.argmax(column.present)), reason))


def _shapes(column: "Column") -> _Shapes:
    """Group the cells by layout. Each group has the layout, the cells' indices and the cells' bytes."""
    texts = column.cells if isinstance(column.cells, Packed) else Packed.of(map(_as_text, column.cells, column.texts()))
    matrix, groups = texts.shapes()
    shapes = []
    for shape, cells in groups:
        if shape and shape not in PLACEHOLDERS:
            if (layout := read_shape(shape)) is None:
                column.refuse(_mask(column, cells), _NOT_A_TIME)
            else:
                shapes.append((layout, cells, matrix.take(cells, axis=0)))
    return shapes


def _as_text(cell: object, text: str) -> str:
    if isinstance(cell, datetime.timedelta) and text:
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return text


def _mask(column: "Column", cells: Indices) -> NDArray[np.bool_]:
    mask = np.zeros(len(column), bool)
    mask[cells] = True
    return mask


def _clock_hours(column: "Column", shapes: _Shapes) -> Floats:
    """Return each time of day in hours, minus its zone's offset."""
    hours = np.full(len(column), np.nan)
    for shape, cells, rows in shapes:
        hour, minute, second, fraction, zone_hour, zone_minute = (whole_numbers(rows, at) for at in shape.clock)
        latest = 24 if shape.date else 10**6  # without a date, it may be an elapsed time such as 36:15
        if shape.afternoon is not None:
            latest = 12
        wrong = (hour > latest) | (minute > 59) | (second > 60) | (zone_hour > 14) | (zone_minute > 59)
        column.refuse(_mask(column, cells[wrong]), "there is no such time of day")
        if shape.afternoon is not None:
            hour = hour % 12 + 12 * shape.afternoon
        offset = shape.zone_sign * (zone_hour * 60 + zone_minute) + (shape.zone_hours or 0) * 60
        hours[cells] = ((hour * 60 + minute - offset) * 60 + second + fraction / 10 ** len(shape.clock[3])) / 3600
    timed = [(shape.zone_hours is not None, cells) for shape, cells, _ in shapes]
    for zoned, cells in timed:
        if zoned != timed[0][0]:
            column.refuse(
                _mask(column, cells), "some times have a zone and others have none; write them all the same way"
            )
    return hours


def _times_of_day(column: "Column") -> Floats:
    if column.present.any() and _is_counted(column):  # a spreadsheet stores a time as a fraction of a day
        return column.numbers(Measure(low=0, high=1), []) * 24
    return _clock_hours(column, _shapes(column))


def _from_texts(column: "Column", order: str | None, clock: Floats | None, warnings: list[str]) -> Floats:
    """Read written dates. If the order of day and month is open, try each order and keep those that work."""
    shapes = _shapes(column)
    hours = _clock_hours(column, shapes) if clock is None else clock
    for shape, cells, _ in shapes:
        if bool(shape.date) != bool(shapes[0][0].date) or (clock is not None and not shape.date):
            column.refuse(
                _mask(column, cells), "some times have a date and others have none; write them all the same way"
            )
    if not shapes[0][0].date:
        return _past_midnights(column, hours, warnings)
    open_orders = [set(shape.orders) for shape, _, _ in shapes if len(shape.orders) > 1]
    if open_orders and any(isinstance(cell, datetime.date) for cell in _stored(column)):
        warnings.append(
            f"{column.where} holds both dates and text. The spreadsheet may have swapped day and month in its dates."
        )
    order = order or _order_in_header(column)
    orders = sorted(set.intersection(*open_orders)) if open_orders else ["ymd"]
    if order in orders:
        orders = [order]
    readings = {each: _days(column, shapes, each) * 24 + hours for each in orders}
    valid = {each: found for each, found in readings.items() if not np.isnan(found[column.present]).any()}
    if not valid:
        each = min(readings, key=lambda each: np.isnan(readings[each]).sum())
        how = f" in the order {each} (set it with {argument_name('table_options.date_order')})" if open_orders else ""
        column.refuse(np.isnan(readings[each]) & column.present, f"there is no such date{how}")
    if "dmy" in valid and all(shape.dotted for shape, _, _ in shapes):
        valid.pop("mdy", None)
    return _settle(column, valid, warnings)


def _stored(column: "Column") -> list[object]:
    return [] if isinstance(column.cells, Packed) else list(column.cells)


def _order_in_header(column: "Column") -> str | None:
    """Return the date order that a header such as "Date (DD/MM/YYYY)" states, or None."""
    match = re.search(r"(y+|m+|d+)[-/. ](y+|m+|d+)[-/. ](y+|m+|d+)", f"{column.header} {column.unit}".lower())
    return match and "".join(part[0] for part in match.groups())


def _days(column: "Column", shapes: _Shapes, order: str) -> Floats:
    """Return days since 1970, with NaN where the date does not exist.

    `order` applies only to the layouts that allow it. So 2024-03-15 is always read with the year first.
    """
    days = np.full(len(column), np.nan)
    for shape, cells, rows in shapes:
        positions = dict(zip(order if order in shape.orders else shape.orders[0], shape.date, strict=True))
        year, month, day = (whole_numbers(rows, positions[field]) for field in "ymd")
        if len(positions["y"]) <= 2:
            year += np.where(year < 70, 2000, 1900)
        month += shape.month
        index = (year - 1900) * 12 + month - 1
        start, end = _MONTH_STARTS.take(index, mode="clip"), _MONTH_STARTS.take(index + 1, mode="clip")
        exists = (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= end)
        days[cells] = np.where(exists, start + day - 1, np.nan)
    return days


def _settle(column: "Column", readings: dict[str, Floats], warnings: list[str]) -> Floats:
    """Choose between date orders that all give valid dates, or raise an error if nothing decides it."""
    first, *others = readings.values()
    if not others:
        return first
    steps = {order: np.abs(np.diff(hours[column.present])) for order, hours in readings.items()}
    if all(np.allclose(np.diff(first[column.present]), np.diff(hours[column.present]), 0, 1e-6) for hours in others):
        return first  # every order gives the same intervals, as in a log of one day
    # In the wrong order, a log seems to jump by a month at each midnight.
    unbroken = [order for order in readings if steps[order].max() < 24]
    if len(unbroken) == 1:
        warnings.append(
            f"{column.where}: dates are read in the order {unbroken[0]}, the only one that leaves no gap of weeks. "
            "State it with --date-order."
        )
        return readings[unbroken[0]]
    choices = " or ".join(argument_name("table_options.date_order", value=order) for order in readings)
    raise RelpackError(
        column.problem(int(np.argmax(column.present)), f"day and month can't be told apart; pass {choices}")
    )


def _past_midnights(column: "Column", hours: Floats, warnings: list[str]) -> Floats:
    """Add the days to times that have no date. A step back of 12 hours or more starts the next day."""
    present = hours[column.present]
    midnights = np.concatenate(([0], np.cumsum(np.diff(present) <= -12)))
    if midnights[-1] and present.max() <= 24:
        warnings.append(f"{column.where} has no dates, so a new day is taken to start where the time falls back.")
        hours[column.present] += 24 * midnights
    return hours
