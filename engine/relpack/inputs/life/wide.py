"""Rearranging a life test that is laid out across the page, so that each row has one time.

A lab may keep a column for each stress level, a column for each read-out, or the failures' times beside the
suspensions'. It may also write the failures and the sample size in one cell, as 1/77.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.values import split_value
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.contents import status_meaning
from relpack.inputs.life.columns import is_clock
from relpack.inputs.life.level_headers import LevelHeader, level_of, read_out_of, stress_headers
from relpack.inputs.life.tallies import is_sample_size
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.stated_units import clock_header

_FRACTION = re.compile(r"(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})")
#: No failure in ten or more units. No date or ratio is written like that.
_CLEAN_LOT = re.compile(r"0 ?(?:/|of|out of) ?\d{2,9}")


@dataclass
class LongTable:
    """A table with one time in each row. `homes` gives, for each rearranged column, the header that it went under."""

    table: Table
    homes: dict[Column, str] = field(default_factory=dict)


@dataclass
class _ColumnBlock:
    """The columns of one level or read-out by their new headers, and the cells that its header gives every row."""

    columns: dict[str, Column]
    constants: dict[str, Any]


def lengthen(table: Table, variables: Mapping[str, Variable], named: Mapping[str, str]) -> LongTable:
    """Return the table with one time in each row. Most tables have that already, and are returned as they are."""
    long = LongTable(table)
    is_time_named = not {"time", "failure_time", "time_lower", "time_upper"}.isdisjoint(named)
    long = _by_level(table, variables, named) or long
    if not (long.homes or is_time_named):
        long = _by_read_out(table) or _by_status(table) or long
    return _split_fractions(long)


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
    blocks: dict[Any, _ColumnBlock] = {}
    for column, level in levels.items():
        stresses = {names[dimension]: text for dimension, text in level.stresses}
        header = ("" if are_names else level.rest) or ("failures" if has_times else "time")
        header = f"time {header}" if header[0] in "([" and not has_times else header
        block = blocks.setdefault(level.stresses, _ColumnBlock({}, stresses))
        if header in block.columns:  # A level that is written twice has a second lot.
            block = blocks.setdefault(column, _ColumnBlock({}, stresses))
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
    long = _stack(table, list(blocks.values()))
    shares_rows = (np.sum([each.present for each in levels], axis=0) > 1).any()
    for column in levels if shares_rows and not has_times else ():
        # Blanks below a short column only pad it, but one above a time may stand for a unit.
        holes = np.flatnonzero(~column.present[: np.flatnonzero(column.present).max(initial=0)])
        if len(holes):
            advice = "this cell is left out. For a unit that had not failed, write its time with a plus, as in 1000+"
            long.table.warnings = [*long.table.warnings, column.problem(int(holes[0]), advice)]
    return long


def _counts_failures(column: Column, level: LevelHeader) -> bool:
    is_plain = not level.rest or "failure" in hints(level.rest)
    return is_plain and (column.holds("small_whole_number") or _holds_fractions(column))


def _by_read_out(table: Table) -> LongTable | None:
    """Stack columns such as "168 h" and "500 h", which hold each lot's failures or each unit's status."""
    times = {column: time for column in table.columns if (time := read_out_of(column.header))}
    shared = [column for column in table.columns if column not in times]
    if not times or any(is_clock(each) and "sample" not in hints(each.header) for each in shared):
        return None
    if len(times) == 1 and not any(map(_holds_fractions, times)) and "failure" not in hints(next(iter(times)).header):
        return None
    if all(each.holds("status") for each in times if each.sample):
        return _by_statuses_at_read_outs(table, times)
    is_total = any("cumulative" in hints(column.header) for column in times)
    header = "cumulative failures" if is_total else "failures"
    lots = {"row": [f"row {row}" for row in table.rows]}
    return _stack(table, [_ColumnBlock({header: column}, {"read-out": time}) for column, time in times.items()], lots)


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
    blocks = [_ColumnBlock({"time": failed[0]}, {"status": "F"}), _ColumnBlock({"time": working[0]}, {"status": "S"})]
    return _stack(table, blocks)


def _stack(table: Table, blocks: Sequence[_ColumnBlock], more: Mapping[str, list[str]] | None = None) -> LongTable:
    """Put the blocks below one another, each beside the columns that belong to no block. Blank rows are left out."""
    homes = {column: header for block in blocks for header, column in block.columns.items()}
    kept = [np.flatnonzero(np.any([each.present for each in block.columns.values()], axis=0)) for block in blocks]
    source = np.concatenate(kept)
    columns = [column.take(source) for column in table.columns if column not in homes]
    first = next(iter(homes))
    rows = [table.rows[index] for index in source.tolist()]

    def add(header: str, cells: list[Any], like: Column | None = None) -> None:
        columns.append(first.altered(header=header, cells=cells, unit=""))
        columns[-1].rows = rows
        columns[-1].unit = _shared_unit(header, like, blocks) if like else ""

    for header, like in blocks[0].columns.items():
        cells = [
            block.columns[header].cells[row] for block, at in zip(blocks, kept, strict=True) for row in at.tolist()
        ]
        add(header, cells, like)
    for header in blocks[0].constants:
        add(header, [block.constants[header] for block, at in zip(blocks, kept, strict=True) for _ in at])
    for header, cells in (more or {}).items():
        add(f"lot {header}", [cells[row] for row in source.tolist()])
    return LongTable(replace(table, columns=columns, rows=rows), homes)


def _shared_unit(header: str, like: Column, blocks: Sequence[_ColumnBlock]) -> str:
    """Return the unit of time that the stacked columns' headers, or a row of units, give them all."""
    if "failures" in header and not is_clock(Column(header, [])):
        return ""
    found = {clock_header(block.columns[header].header, block.columns[header].unit)[1:] for block in blocks}
    stated = {each for each in found if each != (1, None)}
    if len(stated) > 1:
        raise RelpackError(f"{like.where} and the columns like it have different units. Give them all the same one.")
    multiplier, unit = next(iter(stated), (1, None))
    own = clock_header(header, Column(header, []).unit)
    if own.multiplier != 1 or not (unit or multiplier != 1):
        return Column(header, []).unit
    return f"{f'x{multiplier:.0f} ' if multiplier != 1 else ''}{unit.symbol if unit else ''}".strip()


def _holds_fractions(column: Column) -> bool:
    if column.is_stored_as_numbers or not any(
        "/" in text or " of " in text for text in map(cell_text, column.cells[:5])
    ):
        return False
    return 2 * sum(bool(_FRACTION.fullmatch(text)) for text in column.sample) > len(column.sample)


def _split_fractions(long: LongTable) -> LongTable:
    """Split a column of cells such as 1/77 into the failures and the sample size."""
    table = long.table
    found = [each for each in table.columns if _holds_fractions(each)]
    found = [each for each in found if hints(each.header) & {"failure", "status", "sample", "survivors"}] or [
        each for each in found if any(map(_CLEAN_LOT.fullmatch, each.sample))
    ]
    if len(found) != 1:
        return long
    column = found[0]
    matches = [_FRACTION.fullmatch(text) for text in column.texts()]
    column.refuse(
        np.array([match is None for match in matches]), "the failures and the sample size are wanted, as 1/77"
    )
    first, second = np.array([[int(match[1]), int(match[2])] for match in matches if match]).T
    part, whole = (second, first) if (first >= second).all() and (first > second).any() else (first, second)
    said = hints(column.header)
    if "survivors" in said and "failure" in said:  # The cells are the passes and the failures.
        passes_first = "survivors" in hints(column.header.partition("/")[0])
        part, whole = (second if passes_first else first), first + second
    elif "survivors" in said:
        part = whole - part
    elif (2 * part > whole).all() and (column.header == "failures" or "failure" not in said):
        raise RelpackError(
            f"{column.where}: a cell such as {column.texts()[0]!r} may count the units that passed, or those that "
            "failed. Give the failures and the sample size a column each."
        )
    header = "cumulative failures" if "cumulative" in said - {"sample"} and "total" not in column.name else "failures"
    new = [
        column.altered(header=name, cells=cells, unit="") for name, cells in ((header, part), ("units tested", whole))
    ]
    # The cells' own sample sizes are the ones to use, since they belong to each read-out.
    others = [each for each in table.columns if each is not column and not is_sample_size(each)]
    homes = {old: header if home == column.header else home for old, home in long.homes.items()}
    dropped = [each for each in table.columns if each is not column and each not in others]
    return LongTable(replace(table, columns=[*others, *new]), {column: header, **dict.fromkeys(dropped, ""), **homes})
