"""Reading a life test that gives the dates on which its units started and ended, in place of their times."""

import re
from typing import NamedTuple

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools
from relpack.inputs.life.columns import Columns
from relpack.inputs.life.words import hints

_EIGHT_DIGITS = re.compile(r"20[0-4]\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_TIME_OF_DAY = re.compile(r"(?:[01]?\d|2[0-3]):\d\d(?::\d\d)?(?: ?[AP]M)?", re.IGNORECASE)


class Dated(NamedTuple):
    """Each row's hours from its start to its end.

    Attributes:
        column: The column of end dates, for errors.
        hours: The calendar hours.
        survived: A mask of the rows with no date of failure, if survivors have a column of dates of their own.
    """

    column: Column
    hours: Floats
    survived: Bools | None


def holds_dates(column: Column) -> bool:
    """Return whether a column holds dates: written ones, or a spreadsheet's day numbers under a header that says so."""
    if "date" in hints(column.header) and column.holds("number"):
        return True
    if hints(column.header) & {"start", "end"} and column.sample and all(map(_EIGHT_DIGITS.fullmatch, column.sample)):
        return True
    return not column.is_stored_as_numbers and column.holds("date")


def time_of_day(columns: Columns, date: Column) -> Column | None:
    """Return the column after a column of dates, if it holds times of day."""
    if len(columns.table.columns) < 4:  # Two dates and their two times are needed.
        return None
    following = columns.table.columns[columns.table.columns.index(date) + 1 :][:1]
    if not following or not following[0].sample or not all(map(_TIME_OF_DAY.fullmatch, following[0].sample)):
        return None
    return following[0] if holds_dates(date) else None


def read_dates(columns: Columns) -> Dated | None:
    """Take the columns of start and end dates, or return None if the table has fewer than two columns of dates."""
    start, end = columns.named.get("start_date"), columns.named.get("end_date")
    dated = list(filter(holds_dates, columns.spare))
    if len(dated) + bool(start) + bool(end) < 2:
        return None
    starts = [each for each in dated if "start" in hints(each.header) and "end" not in hints(each.header)]
    ends = [each for each in dated if "end" in hints(each.header)]
    if not (start or starts):
        starts = [each for each in dated if each not in ends][: 1 if len(dated) == 2 else None]
    start = columns.take("start_date", starts)
    ends = [end] if end else [each for each in ends or dated if each is not start]
    failures = [each for each in ends if "failure" in hints(each.header)]
    if start is None or len(ends) > 2 or (len(ends) == 2 and len(failures) != 1):
        options = " and ".join(argument_name("columns", role, "COLUMN") for role in ("start_date", "end_date"))
        raise RelpackError(
            f"{columns.table.origin}: the columns {listing(repr(each.header) for each in dated)} hold dates. Say when "
            f"each unit started and ended with {options}."
        )
    ends = [columns.assign("end_date", each) for each in sorted(ends, key=lambda each: each not in failures)]
    start.refuse(~start.present, "every row needs its start date")
    began, first, *other = (
        hours + _hours_of_day(columns, date)
        for date, hours in zip([start, *ends], _hours_since_epoch([start, *ends], columns.warnings), strict=True)
    )
    ended = np.where(np.isnan(first), other[0], first) if other else first
    ends[-1].refuse(np.isnan(ended), "for a unit that has not failed, give the date on which it was last seen working")
    ends[0].refuse(ended < began, f"this is before the row's {start.header}")
    columns.warnings.append(
        f"{columns.table.origin}: each time runs from {start.header!r} to {ends[0].header!r}, at 24 hours a day. "
        "If the units ran for less than that, give their operating hours."
    )
    return Dated(ends[0], np.round(ended - began, 6), np.isnan(first) if other else None)


def _hours_of_day(columns: Columns, date: Column) -> Floats:
    """Take the times of day that belong to a column of dates. Without any, every date starts at midnight."""
    if (clock := time_of_day(columns, date)) is None:
        return np.zeros(len(date))
    columns.assign(columns.role_of(date) or "", clock)
    clock.refuse(date.present & ~clock.present, "a time of day is wanted, as in the other rows")
    return clock.hours_since_epoch([]) % 24


def _hours_since_epoch(dated: list[Column], warnings: list[str]) -> list[Floats]:
    """Read several columns of dates as one, so that all have the same order of day and month."""
    first = dated[0]
    if any(isinstance(each.cells, np.ndarray) and each.cells.dtype.kind == "M" for each in dated):
        return [each.hours_since_epoch(warnings) for each in dated]
    joined = first.altered(
        header=" or ".join(each.header for each in dated), cells=[cell for each in dated for cell in each.cells]
    )
    joined.rows = [row for each in dated for row in each.rows]
    return np.split(joined.hours_since_epoch(warnings), len(dated))
