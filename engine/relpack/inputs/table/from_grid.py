"""Building a table from a grid, once its header row is known."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted
from relpack.core.quantities import units
from relpack.core.quantities.values import split_numeral
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.headers import is_no_unit
from relpack.data.columns.numbers import EITHER_MARK, marks_shown
from relpack.data.columns.string_array import Indices
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.guessed_encoding import GuessedColumn
from relpack.inputs.table.layered import spread_merges
from relpack.inputs.table.non_data_rows import is_rule, is_total, without_remarks
from relpack.inputs.table.options import TableOptions
from relpack.inputs.table.table import Table

_DATE_FORMAT = re.compile(r"(?:(?:yy|yyyy|mm|dd|hh|ss|utc)[-/.: ]*)+", re.IGNORECASE)
_ANY_NUMERAL = re.compile(r"^[-+]?\d[\d.,]*[.,]\d+(?= ?%?$)", re.MULTILINE)
#: Titles and closing totals are looked for this far from the table.
_NEARBY_ROWS = 10


def make_table(
    grid: Grid,
    header: int,
    *,
    rows: Sequence[int] | NDArray[Any] | None = None,
    options: TableOptions | None = None,
    path: Path | None = None,
) -> Table:
    """Build the table whose header is row `header`, from all the rows below it or only from `rows`.

    `header` and `rows` are indices into the grid. Blank rows, comments, totals, a row of units and repeats of the
    header are left out. A column without a header is dropped if it is blank, and otherwise gets the header "".
    """
    options = options or TableOptions()
    spread_merges(grid, header)
    headers = [" ".join(text.split()) for text in grid.texts(header)]
    body = np.arange(header + 1, len(grid)) if rows is None else np.asarray(rows, dtype=np.intp)
    body = body[grid.filled[body] > 0]
    warnings = list(grid.warnings)
    while len(body) and is_rule(grid.texts(body[0])):
        body = body[1:]
    unit_row = _units_row(grid, body, len(headers))
    body = without_remarks(grid, body[1:] if unit_row else body, header, bool(unit_row), warnings)
    if grid.separator:
        _check_widths(grid, body, headers, warnings)
    else:
        headers += [""] * (int(grid.widths[body].max(initial=0)) - len(headers))
    # Short rows are padded to the header's width, so a small file could otherwise fill the memory.
    if len(body) * len(headers) > 20 * len(grid.cells) + 10_000_000:
        raise RelpackError(
            f"{grid.place(header)}: the header has {len(headers):,} cells, but the rows below it have far fewer. "
            "Delete the columns that are not used."
        )
    lines = grid.lines[body]
    consecutive = len(lines) > 0 and (np.diff(lines) == 1).all()
    numbered: Any = range(lines[0], lines[-1] + 1) if consecutive else lines.tolist()
    hint = _decimal_hint(grid, body)
    column_type = GuessedColumn if grid.encoding_guessed else Column
    columns = [
        column_type(
            text,
            cells,
            unit=unit_row.get(position, ""),
            origin=grid.origin,
            rows=numbered,
            decimal=options.decimal,
            decimal_hint=hint,
            date_order=options.date_order,
        )
        for position, (text, cells) in enumerate(zip(headers, grid.columns(range(len(headers)), body), strict=True))
    ]
    columns = [column for column in columns if column.header or column.present.any()]
    above = np.flatnonzero(grid.filled[:header])[-_NEARBY_ROWS:].tolist()
    titles = [" ".join(filter(None, grid.texts(row)))[:200] for row in above]
    below = (grid.texts(row) for row in range(int(body.max(initial=header)) + 1, len(grid))[:_NEARBY_ROWS])
    totals = [text for texts in below if is_total(texts) for text in texts if text]
    return Table(grid.origin, columns, numbered, path, warnings, options.columns or {}, titles, totals)


def _units_row(grid: Grid, body: Indices, width: int) -> dict[int, str]:
    """Return each column's unit by position, if the first row holds only units and has numbers below it."""
    if len(body) < 2:
        return {}
    found = {}
    for position, text in enumerate(grid.texts(body[0])[:width]):
        inside = text.strip("()[] ")
        if is_no_unit(inside) and not text.isdigit():
            continue
        if len(inside) > 4 and _DATE_FORMAT.fullmatch(inside):
            found[position] = inside
            continue
        # Text in brackets is always taken for a unit. Bare text must be a known unit, or a quotient such as 1/h.
        parts = [part for part in inside.split("/", 1) if part not in ("", "1")]
        if inside == text and not all(map(units.find_unit, parts)):
            return {}
        found[position] = inside
    below = grid.columns(found, body[1:50])
    numeric = [[bool(split_numeral(text)) for text in map(cell_text, cells) if text] for cells in below]
    if any(text.isdigit() for text in found.values()) or not any(map(any, numeric)):
        return {}
    return found if all(any(cells) or not cells for cells in numeric) else {}


def _check_widths(grid: Grid, body: Indices, headers: list[str], warnings: list[str]) -> None:
    """Refuse a row with more values than the header has cells, and warn if the extra cells are blank.

    The usual cause is an unquoted separator inside a cell, which moves every later cell under the wrong header.
    """
    advice = f"If a cell holds {grid.separator!r}, as in R1, R2 or 1,5, put it in double quotes."
    overflowing = body[grid.filled_from(len(headers), body)]
    if len(overflowing):
        row = overflowing[0]
        one_column = len(headers) == 1 and grid.separator == ","
        otherwise = "Or give every column a header."
        if one_column:
            otherwise = f"For decimal commas, pass {argument_name('table_options.decimal', value='comma')}."
        more = f" The same goes for {counted(len(overflowing) - 1, 'more row')}." if len(overflowing) > 1 else ""
        raise RelpackError(
            f"{grid.place(row)}: this row has {grid.widths[row]} cells, but the header has {len(headers)}.{more} "
            f"{advice} {otherwise}"
        )
    widths = grid.widths[body]
    wide = body[widths > max(len(headers), widths.min(initial=len(grid.cells)))]
    if len(wide):
        warnings.append(
            f"{grid.place(wide[0])}: this row has more cells than the header, so some may be in the wrong column"
            f" ({counted(len(wide), 'such row')}). {advice}"
        )


def _decimal_hint(grid: Grid, body: Indices) -> str | None:
    """Return the decimal mark that the table's first rows or its separator suggest.

    The result is ".", ",", `EITHER_MARK` if both are possible, or None if nothing points either way.
    """
    start = int(grid.offsets[body[0]]) if len(body) else 0
    sample = [cell for cell in grid.cells[start : start + 1000] if isinstance(cell, str)]
    marks = marks_shown({re.sub("[1-9]", "1", numeral) for numeral in _ANY_NUMERAL.findall("\n".join(sample))})
    if grid.separator == ",":
        return EITHER_MARK if marks == {","} else "."
    if len(marks) == 1:
        return marks.pop()
    return EITHER_MARK if marks or grid.separator else None
