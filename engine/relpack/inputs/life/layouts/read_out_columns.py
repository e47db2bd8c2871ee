"""Life tests that have a column for each read-out, such as "168 h" and "500 h"."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relpack.core.quantities import units
from relpack.core.quantities.values import split_value
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.inputs.life.columns import is_clock
from relpack.inputs.life.layouts.fractions import holds_fractions
from relpack.inputs.life.layouts.level_headers import read_out_of
from relpack.inputs.life.layouts.stacking import ColumnBlock, LongTable, stack
from relpack.inputs.life.tallies import is_sample_size
from relpack.inputs.life.words import hints, says_only
from relpack.inputs.table import Table


def by_read_out(table: Table) -> LongTable | None:
    """Stack columns such as "168 h" and "500 h", which hold each lot's failures or each unit's status."""
    times = {column: time for column in table.columns if (time := read_out_of(column.header))}
    times = times or _bare_times(table)
    shared = [column for column in table.columns if column not in times]
    if not times or any(is_clock(each) and "sample" not in hints(each.header) for each in shared):
        return None
    if len(times) == 1 and not any(map(holds_fractions, times)) and "failure" not in hints(next(iter(times)).header):
        return None
    if all(each.holds("status") for each in times if each.sample):
        return _by_statuses_at_read_outs(table, times)
    header, total = _what_is_counted(table, list(times), shared)
    warnings = []
    if header == "survivors" and not any("survivors" in hints(each.header) for each in times):
        warnings.append(
            f"{table.origin}: the numbers under the read-outs start high and never rise, so they are taken to count "
            "the units that still worked. If they count failures, write that in each header."
        )
    columns = [each for each in table.columns if each is not total]
    table = replace(table, columns=columns, warnings=[*table.warnings, *warnings])
    lots = {"row": [f"row {row}" for row in table.rows]}
    long = stack(table, [ColumnBlock({header: column}, {"read-out": time}) for column, time in times.items()], lots)
    return long if total is None else LongTable(long.table, {**long.homes, total: ""})


def _bare_times(table: Table) -> dict[Column, str]:
    """Return the columns headed by rising numbers, such as 168 and 500, if they count units beside a sample size."""
    found = [each for each in table.columns if each.header.isdecimal()]
    if len(found) < 2 or not any(map(is_sample_size, table.columns)):
        return {}
    # Levels such as 85 and 125 look the same, but they have times under them or beside them.
    size = next(filter(is_sample_size, table.columns)).numerals.values
    are_counts = all(each.holds("whole_number") and not np.any(each.numerals.values > size) for each in found)
    is_rising = all(int(later.header) > int(earlier.header) + 1 for earlier, later in pairwise(found))
    return {each: each.header for each in found} if are_counts and is_rising else {}


def _what_is_counted(table: Table, read_outs: list[Column], shared: list[Column]) -> tuple[str, Column | None]:
    """Return a header for the read-outs' numbers, and the column that totals each row's failures, if one does."""
    said = frozenset().union(*(hints(each.header) for each in read_outs))
    for title in table.titles[-1:]:  # A title such as "Cumulative failures" may stand above all the read-outs.
        if says_only(title, "failure", "several", "cumulative") and "total" not in title.casefold():
            said |= hints(title)
    if "survivors" in said and "failure" not in said and not any(map(holds_fractions, read_outs)):
        return "survivors", None
    is_cumulative = "cumulative" in said
    if all(each.holds("whole_number") for each in read_outs if each.sample):
        counts = np.array([each.numerals.values for each in read_outs])
        for total in (each for each in shared if "cumulative" in hints(each.header) and each.holds("whole_number")):
            if np.array_equal(total.numerals.values, np.nansum(counts, axis=0)):
                return "new failures", total
            if np.array_equal(total.numerals.values, counts[-1]):
                return "cumulative failures", total
        sizes = [each.numerals.values for each in shared if is_sample_size(each)]
        is_outset = (read_out_of(read_outs[0].header) or "").startswith("0 ")
        starts_whole = 2 * counts[0] > sizes[0] if sizes else (counts[0] > 0) & is_outset
        if "failure" not in said and (np.diff(counts, axis=0) <= 0).all() and starts_whole.all():
            return "survivors", None
    return "cumulative failures" if is_cumulative else "failures", None


def _by_statuses_at_read_outs(table: Table, times: Mapping[Column, str]) -> LongTable:
    """Give each unit the last read-out that it passed, and the first that it failed."""
    lower, upper = np.full(len(table), "", object), np.full(len(table), "", object)
    for column, time in sorted(times.items(), key=lambda pair: _hours_or_cycles(pair[1])):
        meanings = np.array([status_meaning(text) or "" for text in column.texts()])
        column.refuse(column.present & ~np.isin(meanings, ("failed", "survived")), "write F for failed or P for passed")
        column.refuse((upper != "") & (meanings == "survived"), "this unit failed at an earlier read-out")
        lower[meanings == "survived"] = time
        upper[(upper == "") & (meanings == "failed")] = time
    first = next(iter(times))
    ends = [
        first.altered(header=f"time_{end}", cells=list(cells), unit="")
        for end, cells in (("lower", lower), ("upper", upper))
    ]
    columns = [*(column for column in table.columns if column not in times), *ends]
    return LongTable(replace(table, columns=columns), dict.fromkeys(times, "time_upper"))


def _hours_or_cycles(time: str) -> float:
    """Convert a read-out's time such as "6 wk", so that read-outs in different units can be put in order."""
    amount, symbol = split_value(time)
    return amount * units.declared_unit(symbol).factor
