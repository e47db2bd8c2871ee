"""Rearranging a life test that is laid out across the page, so that each row has one time.

A lab may keep a column for each stress level, a column for each read-out, or the failures' times beside the
suspensions'. It may also write the failures and the sample size in one cell, as 1/77.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from relpack.core.evaluation.model import Variable
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.inputs.life.columns import is_clock
from relpack.inputs.life.layouts.across import by_list, by_unit
from relpack.inputs.life.layouts.fractions import holds_fractions, split_fractions
from relpack.inputs.life.layouts.level_headers import LevelHeader, level_of, stress_headers
from relpack.inputs.life.layouts.read_out_columns import by_read_out
from relpack.inputs.life.layouts.stacking import ColumnBlock, LongTable, stack, warn_of_gaps
from relpack.inputs.life.layouts.stated_levels import split_conditions
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.stated_units import clock_header

#: Hints at a column of times that does not say when each unit's test ended.
_NOT_AN_END = frozenset(["start", "read_out", "removed", "survivors"])


def lengthen(table: Table, variables: Mapping[str, Variable], named: Mapping[str, str]) -> LongTable:
    """Return the table with one time in each row. Most tables have that already, and are returned as they are."""
    long = _with_initials_spelt_out(table)
    is_time_named = not {"time", "failure_time", "time_lower", "time_upper"}.isdisjoint(named)
    long = _by_level(table, variables, named) or long
    if not (long.homes or is_time_named):
        long = by_read_out(table) or _by_end_of_test(table) or _by_status(table) or long
    if not (long.homes or is_time_named):
        long = by_unit(table) or by_list(table) or long
    return split_conditions(split_fractions(long), variables, named)


def _with_initials_spelt_out(table: Table) -> LongTable:
    """Head two columns of counts "failures" and "suspensions" if they are headed F and S, as in a pivot table."""
    found = {status_meaning(each.header): each for each in table.columns if len(each.header) == 1}
    failed, working = found.get("failed"), found.get("survived")
    if not (failed and working and failed.header in "Ff" and working.header in "SsCc"):
        return LongTable(table)
    if not all(each.holds("whole_number") for each in (failed, working)) or not any(map(is_clock, table.columns)):
        return LongTable(table)
    homes = {failed: "failures", working: "suspensions"}
    columns = [each.altered(header=homes[each], unit="") if each in homes else each for each in table.columns]
    return LongTable(replace(table, columns=columns), homes)


def _by_level(table: Table, variables: Mapping[str, Variable], named: Mapping[str, str]) -> LongTable | None:
    """Stack columns such as "85 °C" and "105 °C", which hold times or, beside a column of times, failures."""
    levels = {column: level for column in table.columns if (level := level_of(column.header))}
    if len({level.stresses for level in levels.values()}) < 2:
        return None
    if any(column.header in (named.get("time"), named.get("failure_time")) for column in levels):
        return None
    shared = [column for column in table.columns if column not in levels]
    has_times = any(is_clock(each) or "read_out" in hints(each.header) for each in shared) or "time" in named
    if has_times and not all(_counts_failures(column, level) for column, level in levels.items()):
        return None
    if has_times and any(each.holds("status") for each in shared):
        return None
    names = stress_headers(list(levels.values()), variables)
    # If each level has one column and its own words, as in "T1 = 85 °C", those words only name the level.
    rests = [level.rest for level in levels.values()]
    are_names = len(set(rests)) == len(rests) == len({level.stresses for level in levels.values()})
    are_names &= not any(is_clock(Column(rest, [])) for rest in rests)
    blocks: dict[Any, ColumnBlock] = {}
    for column, level in levels.items():
        stresses = {names[dimension]: text for dimension, text in level.stresses}
        header = ("" if are_names else level.rest) or ("failures" if has_times else "time")
        header = f"time {header}" if header[0] in "([" and not has_times else header
        block = blocks.setdefault(level.stresses, ColumnBlock({}, stresses))
        if header in block.columns:  # A level that is written twice has a second lot.
            block = blocks.setdefault(column, ColumnBlock({}, stresses))
        block.columns[header] = column
        block.constants |= {"sample size": level.size} if level.size else {}
        following = table.columns[table.columns.index(column) + 1 :][:1]
        if following and following[0] in shared and following[0].holds("status") and len(block.columns) == 1:
            block.columns["status"] = following[0]
    if len({frozenset(block.columns) for block in blocks.values()}) > 1:
        for block in blocks.values():  # A status column beside only one level belongs to them all.
            block.columns = {header: column for header, column in block.columns.items() if column in levels}
    if len({(frozenset(block.columns), frozenset(block.constants)) for block in blocks.values()}) > 1:
        return None
    long = stack(table, list(blocks.values()))
    shares_rows = (np.sum([each.present for each in levels], axis=0) > 1).any()
    for column in levels if shares_rows and not has_times else ():
        before_last = np.arange(len(column)) < np.flatnonzero(column.present).max(initial=0)
        warn_of_gaps(long, column, before_last & ~column.present)
    return long


def _counts_failures(column: Column, level: LevelHeader) -> bool:
    is_plain = not level.rest or not hints(level.rest).isdisjoint(("failure", "survivors"))
    return is_plain and (column.holds("small_whole_number") or holds_fractions(column))


def _by_end_of_test(table: Table) -> LongTable | None:
    """Read a unit that has no time of failure as a survivor, if a second column gives its time on test."""
    clocks = list(filter(is_clock, table.columns))
    clocks = [each for each in clocks if len(clocks) > 1 and not each.holds("date")]
    failed = [each for each in clocks if "failure" in hints(each.header) or each.key == "ttf"]
    if len(clocks) != 2 or len(failed) != 1 or failed[0].present.all():
        return None
    time, end = failed[0], next(each for each in clocks if each is not failed[0])
    if not end.present.all() or hints(end.header) & _NOT_AN_END or "last" in end.name:
        return None
    own, other = (clock_header(each.header, each.unit)[1:] for each in (time, end))
    if own != other or np.any(time.numerals.values > end.numerals.values):
        return None
    statuses = [each for each in table.columns if each.holds("status") or each.holds("yes_no")]
    if any(
        hints(each.header) & {"failure", "removed", "survivors"}
        for each in table.columns
        if each not in (*clocks, *statuses)
    ):
        return None
    cells = [first if has else second for first, second, has in zip(time.cells, end.cells, time.present, strict=True)]
    new = [time.altered(cells=cells)]
    if not statuses:
        new.append(time.altered(header="status", cells=["F" if has else "S" for has in time.present], unit=""))
    columns = [*(each for each in table.columns if each not in clocks), *new]
    return LongTable(replace(table, columns=columns), dict.fromkeys(clocks, time.header))


def _by_status(table: Table) -> LongTable | None:
    """Stack a column of the failures' times and one of the suspensions'."""
    failed = [each for each in table.columns if "failure" in hints(each.header)]
    working = [each for each in table.columns if hints(each.header) & {"removed", "survivors"} and each not in failed]
    if len(failed) != 1 or len(working) != 1 or not all(each.holds("number", "value") for each in (*failed, *working)):
        return None
    shared = [each for each in table.columns if each not in (*failed, *working)]
    if any(
        is_clock(each) or each.holds("status", "date") or hints(each.header) & {"read_out", "start"} for each in shared
    ):
        return None
    # With both times in every row, the second may be the planned end of the test.
    is_ragged = not (failed[0].present & working[0].present).all()
    is_unnamed = any(each.holds("number") and not hints(each.header) for each in shared) and not is_clock(failed[0])
    # A time at which a unit still worked, before the one at which it had failed, is the start of an interval.
    steps = failed[0].numerals.values - working[0].numerals.values
    is_interval = "removed" not in hints(working[0].header) and np.any(steps > 0) and not np.any(steps < 0)
    if not is_ragged or is_interval or is_unnamed or working[0].holds("yes_no"):
        return None
    blocks = [ColumnBlock({"time": failed[0]}, {"status": "F"}), ColumnBlock({"time": working[0]}, {"status": "S"})]
    return stack(table, blocks)
