"""Putting several columns of a table below one another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools
from relpack.inputs.life.columns import is_clock
from relpack.inputs.table import Table
from relpack.inputs.table.stated_units import clock_header


@dataclass
class LongTable:
    """A table with one time in each row. `homes` gives, for each rearranged column, the header that it went under."""

    table: Table
    homes: dict[Column, str] = field(default_factory=dict)


@dataclass
class ColumnBlock:
    """The columns of one level or read-out by their new headers, and the cells that its header gives every row."""

    columns: dict[str, Column]
    constants: dict[str, Any]


def stack(table: Table, blocks: Sequence[ColumnBlock], more: Mapping[str, list[str]] | None = None) -> LongTable:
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


def _shared_unit(header: str, like: Column, blocks: Sequence[ColumnBlock]) -> str:
    """Return the unit of time that the stacked columns' headers, or a row of units, give them all."""
    if ("failures" in header or header == "survivors") and not is_clock(Column(header, [])):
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


def warn_of_gaps(long: LongTable, column: Column, gaps: Bools) -> None:
    """Warn of the first blank cell that comes before a time. Blanks at the end only pad, but this may be a unit."""
    if gaps.any():
        advice = "this cell is left out. For a unit that had not failed, write its time with a plus, as in 1000+"
        long.table.warnings = [*long.table.warnings, column.problem(int(gaps.argmax()), advice)]
