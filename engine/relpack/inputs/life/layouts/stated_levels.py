"""Stress levels that are written once for several cells: under a title, above a block of rows, or in a label."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relpack.core.evaluation.model import Variable
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.contents import is_of_kind
from relpack.inputs.life.columns import is_clock
from relpack.inputs.life.layouts.level_headers import level_of, read_out_of, stress_headers
from relpack.inputs.life.layouts.stacking import LongTable
from relpack.inputs.life.words import hints
from relpack.inputs.table import Table
from relpack.inputs.table.non_data_rows import lone_cells, only_rows
from relpack.inputs.table.stress_columns import has_stress_unit

#: A heading that gives a level has at most this many other words, as "Oven 2 at 85 °C" has.
_MOST_WORDS = 3
_MOST_LEVELS = 200


def with_levels_as_headers(table: Table) -> Table:
    """Complete the headers of a table that has a column for each level, where a header gives only part of one."""
    return _from_first_row(table) or _from_corner(table) or table


def _from_first_row(table: Table) -> Table | None:
    """Join a row such as "85 °C, 105 °C" to the titles above it."""
    if len(table) < 2 or sum(isinstance(each.cells[0], str) for each in table.columns) < 2:
        return None
    firsts = {each: cell_text(each.cells[0]) for each in table.columns}
    stated = [each for each, text in firsts.items() if text[:1].isalnum() and (level_of(text) or read_out_of(text))]
    if len({firsts[each] for each in stated}) < 2 or any(
        char.isdigit() for each, text in firsts.items() if each not in stated for char in text
    ):
        return None
    rest = only_rows(table, np.arange(1, len(table)))
    if any(rest.columns[table.columns.index(each)].share("value") > 0.5 for each in stated if level_of(firsts[each])):
        return None
    if not all(level_of(firsts[each]) for each in stated) and any(
        rest.columns[table.columns.index(each)].share("value") for each in stated
    ):
        return None
    columns = [
        new.altered(header=f"{new.header} {text}".strip())
        for new, text in zip(rest.columns, firsts.values(), strict=True)
    ]
    return replace(rest, columns=columns)


def _from_corner(table: Table) -> Table | None:
    """Give headers such as 85 and 105 the unit of a first header, "Temperature (°C)", whose column numbers the rows."""
    corner, *others = table.columns
    if len(others) < 2 or not has_stress_unit(corner) or not all(is_of_kind(each.header, "number") for each in others):
        return None
    if corner.sample and not corner.numbers_rows and corner.share("number", "value"):
        return None
    levels = [each.altered(header=f"{each.header} {corner.unit}") for each in others]
    return replace(table, columns=[corner.altered(header="unit number", unit=""), *levels])


def with_headings_as_column(table: Table) -> Table:
    """Turn rows that hold only a level, such as "85 °C", into a column that gives it for the rows below them."""
    lone = lone_cells(table)
    levels = {
        row: text
        for row, (_, text) in lone.items()
        if (level := level_of(text)) and len(level.rest.split()) <= _MOST_WORDS
    }
    if 0 not in levels or any(has_stress_unit(each) and each is not lone[0][0] for each in table.columns):
        return table
    rows = np.setdiff1d(np.arange(len(table)), list(levels))
    headings = sorted(levels)
    cells = [levels[headings[at - 1]] for at in np.searchsorted(headings, rows).tolist()]
    rest = only_rows(table, rows)
    return replace(rest, columns=[*rest.columns, rest.columns[0].altered(header="heading", cells=cells, unit="")])


def split_conditions(long: LongTable, variables: Mapping[str, Variable], named: Mapping[str, str]) -> LongTable:
    """Add a column for each of the model's stresses that only a label gives, as "HAST 130C/85%RH" gives two."""
    table = long.table
    missing = {name: each for name, each in variables.items() if name not in named and not table.find_all(name)}
    labels = [each for each in table.columns if missing and _holds_levels(each) and each.header not in named.values()]
    if len(labels) != 1:
        return long
    column = labels[0]
    texts, codes = column.factorize()
    levels = [level for text in texts if (level := level_of(text))]
    is_plain = all(len(level.stresses) == 1 and not level.rest for level in levels)
    if len(levels) < len(texts) or (is_plain and column.header != "heading" and column.holds("value")):
        return long  # A column of plain values is matched to its stress like any other.
    others = [each for each in table.columns if each is not column and has_stress_unit(each)]
    headers = {
        dimension: header
        for dimension, header in stress_headers(levels, variables).items()
        if header in missing or (header not in variables and not table.find_all(header))
    }
    if others or missing.keys().isdisjoint(headers.values()):
        return long
    new = [
        column.altered(header=header, cells=[dict(levels[code].stresses).get(dimension) for code in codes], unit="")
        for dimension, header in headers.items()
    ]
    home = next(header for header in headers.values() if header in missing)
    return LongTable(replace(table, columns=[*table.columns, *new]), {**long.homes, column: home})


def _holds_levels(column: Column) -> bool:
    if column.is_stored_as_numbers or is_clock(column) or hints(column.header) & {"remark", "mode", "identity"}:
        return False
    texts = set(column.sample)
    return 0 < len(texts) < _MOST_LEVELS and all(map(level_of, texts))


def filled_down(column: Column, warnings: list[str]) -> Column:
    """Repeat each level into the blanks below it, if every level is written once, on the first row of its block."""
    written = np.flatnonzero(column.present)
    texts = [cell_text(column.cells[row]) for row in written[:_MOST_LEVELS].tolist()]
    if not column.present[0] or len(set(texts)) < max(len(written), 2) or 2 * len(written) > len(column):
        return column
    warnings.append(f"{column.where}: each blank cell is taken to repeat the level above it.")
    filled = column.take(written[np.cumsum(column.present) - 1])
    filled.rows = column.rows
    return filled
