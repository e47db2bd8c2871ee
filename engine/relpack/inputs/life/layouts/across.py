"""Life tests that keep several times in a row: under headers such as "Unit 1" and "Unit 2", or listed in one cell."""

import re
from dataclasses import replace

import numpy as np

from relpack.data.columns.column import Column
from relpack.data.columns.contents import is_of_kind
from relpack.inputs.life.columns import is_clock
from relpack.inputs.life.layouts.level_headers import level_of
from relpack.inputs.life.layouts.stacking import ColumnBlock, LongTable, stack, warn_of_gaps
from relpack.inputs.life.times import holds_times
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.stated_units import clock_unit
from relpack.inputs.table.stress_columns import has_stress_unit

_NUMBERED = re.compile(r"(\D*)(\d{1,4})(\D*)")
_BETWEEN_TIMES = re.compile(r", +| *; *")
#: Two numbered columns of times may be the ends of an interval, but three are not.
_FEWEST_ACROSS = 3


def by_unit(table: Table) -> LongTable | None:
    """Stack the times of a table that has a row for each stress level, and a column for each unit."""
    across = _numbered_columns(table) or _under_one_header(table)
    shared = [each for each in table.columns if each not in across]
    if not across or not any(map(_gives_level, shared)) or not all(holds_times(each) for each in across if each.sample):
        return None
    if any(is_clock(each) or each.holds("status") or "failure" in hints(each.header) for each in shared):
        return None
    if any(map(has_stress_unit, across)):
        return None
    header = re.sub(r"\d+", "", across[0].header) if is_clock(across[0]) else "time"
    if not across[-1].header:
        header = across[0].header
    long = stack(table, [ColumnBlock({" ".join(header.split()): each}, {}) for each in across])
    present = np.array([each.present for each in across])
    for at, column in enumerate(across):
        warn_of_gaps(long, column, ~column.present & present[at:].any(axis=0))
    return long


def _gives_level(column: Column) -> bool:
    return (
        "stress" in hints(column.header)
        or has_stress_unit(column)
        or (bool(column.sample) and all(map(level_of, column.sample)))
    )


def _numbered_columns(table: Table) -> list[Column]:
    """Return the columns whose headers differ only by a number, if those numbers could count units."""
    series: dict[tuple[str, str], dict[int, Column]] = {}
    for column in table.columns:
        match = _NUMBERED.fullmatch(column.header)
        if match and column.header != "column 1":  # In a table without a header, this holds the levels.
            series.setdefault((match[1], match[3]), {})[int(match[2])] = column
    for (before, _), found in series.items():
        is_consecutive = max(found) - min(found) + 1 == len(found)
        fewest = 2 if "identity" in hints(before) else _FEWEST_ACROSS
        if is_consecutive and len(found) >= fewest and _names_a_unit(before.strip("_ ")):
            return [found[number] for number in sorted(found)]
    return []


def _names_a_unit(word: str) -> bool:
    """Return whether a word before a number names a unit or its time, as in "DUT 1", "t1" and "Hours 1"."""
    if word in ("", "#", "t", "column"):  # A capital T is a temperature.
        return True
    if clock_unit(word.casefold()):  # Under "Week 1" is a read-out.
        return word.endswith("s")
    said = hints(word)
    return said.isdisjoint(("stress", "read_out")) and not said.isdisjoint(("identity", "time", "failure"))


def _under_one_header(table: Table) -> list[Column]:
    """Return a column of times and the columns without a header that follow it, if there are enough of them."""
    headed = max((at for at, each in enumerate(table.columns) if each.header), default=0)
    found = table.columns[headed:]
    if len(found) < _FEWEST_ACROSS or not is_clock(found[0]):
        return []
    return [] if any(each.holds("yes_no") or each.holds("status") for each in found) else found


def by_list(table: Table) -> LongTable | None:
    """Give a row of its own to each time in a cell such as "2800, 3900, 5000+"."""
    clocks = [each for each in table.columns if is_clock(each)]
    if len(clocks) != 1 or clocks[0].is_stored_as_numbers or not any(map(_BETWEEN_TIMES.search, clocks[0].sample)):
        return None
    column = clocks[0]
    others = [each for each in table.columns if each is not column]
    # A count beside a list could be that of the row, or that of each time.
    if any(hints(each.header) & {"count", "perhaps_count", "sample", "several"} for each in others):
        return None
    lists = [_BETWEEN_TIMES.split(text) for text in column.texts()]
    cells = [text for each in lists for text in each]
    if column.holds("date") or not all(is_of_kind(text.strip("<>+* "), "number") for text in cells):
        return None
    source = np.repeat(np.arange(len(table)), list(map(len, lists)))
    times = column.take(source).altered(cells=cells)
    columns = [*(each.take(source) for each in others), times]
    return LongTable(replace(table, columns=columns, rows=list(times.rows)), {column: column.header})
