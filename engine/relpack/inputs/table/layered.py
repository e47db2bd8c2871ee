"""Sheets that need rearranging: merged cells, headers of two rows, and headers that run down the first column."""

import re
from collections.abc import Collection

import numpy as np

from relpack.data.columns.column import cell_text
from relpack.data.columns.contents import is_of_kind
from relpack.data.columns.headers import split_header
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.header_row import is_wording
from relpack.inputs.table.stated_units import clock_header
from relpack.inputs.table.table import comparable, keys_of
from relpack.inputs.table.words import item_header_kind

#: A table that runs across the page has at most this many rows.
_MOST_TURNED = 12


def spread_merges(grid: Grid, header: int) -> None:
    """Copy each merged cell below the header into all the rows that it covers. A second call changes nothing.

    A quantity is never copied, since it counts all its rows together. Rows that share a merged designator or quantity
    describe one item, such as a part and its alternatives. Nothing is copied into those, or the item would be counted
    several times. But rows with designators or times of their own are separate items.
    """
    merged, grid.merged = [merge for merge in grid.merged if merge[0] > header], []
    if not merged or not isinstance(grid.cells, np.ndarray):
        return
    headers = grid.texts(header)
    kinds = {at: item_header_kind(split_header(text).key) for at, text in enumerate(headers)}
    own = [
        at
        for at, text in enumerate(headers)
        if kinds[at] == "names" or clock_header(text, "").unit or text.casefold() == "time"
    ]

    def cell(row: int, position: int) -> object:
        return grid.cells[grid.offsets[row] + position] if row < len(grid) and position < grid.widths[row] else None

    def is_one_item(top: int, bottom: int, position: int) -> bool:
        if kinds.get(position) == "counts":
            return not any(cell_text(cell(bottom, at)) for at in own)
        is_unknown = position < len(headers) and not headers[position].isascii()
        return kinds.get(position) == "names" or (
            is_unknown and is_of_kind(cell_text(cell(top, position)), "designator")
        )

    one_item = {(top, bottom) for top, bottom, position in merged if is_one_item(top, bottom, position)}
    copies: dict[int, dict[int, object]] = {}
    for top, bottom, position in merged:
        if (top, bottom) not in one_item and kinds.get(position) != "counts":
            for row in (top + 1 + np.flatnonzero(grid.filled[top + 1 : bottom + 1])).tolist():
                copies.setdefault(row, {})[position] = cell(top, position)
    grid.write(copies)


def join_header_rows(grid: Grid, header: int) -> int:
    """Write a header of two rows into its lower row, and return that row's index. Otherwise return `header`.

    The upper row has titles that each span several columns, and headers that span both rows.
    """
    for upper in (header, header - 1):
        if 0 <= upper < len(grid) - 2 and _is_layered(grid, upper):
            titles, own = grid.texts(upper), grid.texts(upper + 1)
            own += [""] * (len(titles) - len(own))
            joined, title = {}, ""
            for position, text in enumerate(own):
                above = titles[position] if position < len(titles) else ""
                # A title reaches over the columns to its right, unless it is a column's own header.
                title = above if above else title if text and position and own[position - 1] else ""
                joined[position] = f"{title} {text}".strip() if not text or _qualifies(title) else text
            grid.write({upper + 1: dict(joined)})
            return upper + 1
    return header


def _qualifies(title: str) -> bool:
    """Return whether a title says something that the headers below it need: a level, or a unit."""
    has_level = re.search(r"\d ?(?:°|%|[^\W\d]{1,5}\b)", title) and len(title) < 30
    return bool(has_level or clock_header(title, split_header(title).unit).unit)


def _is_layered(grid: Grid, upper: int) -> bool:
    titles, own = grid.texts(upper), grid.texts(upper + 1)
    if not is_wording(titles) or not is_wording(own) or sum(map(bool, own)) < 2 or sum(map(bool, titles)) < 2:
        return False
    width = max(len(titles), len(own))
    titles, own = (row + [""] * (width - len(row)) for row in (titles, own))
    spanned = [at for at in range(1, width) if own[at] and own[at - 1] and not titles[at] and any(titles[:at])]
    if not spanned or is_wording(grid.texts(upper + 2)):
        return False
    spans_both = any(title and not text for title, text in zip(titles, own, strict=True))
    return spans_both or all(_qualifies(title) for title in titles if title)


def turned(grid: Grid, expect: Collection[str]) -> Grid | None:
    """Return the grid with its rows as columns, if the expected headers run down its first column. Otherwise None."""
    filled = np.flatnonzero(grid.filled)
    if not 2 <= len(filled) <= _MOST_TURNED:
        return None
    indices = [index for index in filled.tolist() if grid.filled[index] > 2]
    rows = [grid.texts(index) for index in indices]
    if len(rows) < 2 or indices != filled[-len(indices) :].tolist() or not all(is_wording(row[:1]) for row in rows):
        return None
    wanted = set(map(comparable, expect))
    if sum(not wanted.isdisjoint(keys_of(row[0])) for row in rows) < 2:
        return None
    if any(
        not wanted.isdisjoint(keys_of(text))
        for row in rows
        for text in row[1:]
        if is_wording([text]) and not is_of_kind(text, "status")
    ):
        return None
    if sum(not is_wording(row[1:]) for row in rows) < 2 and not any(is_of_kind(row[1], "status") for row in rows):
        return None
    width = max(map(len, rows))
    new = Grid.of(
        zip(*(grid[index] + [""] * (width - int(grid.widths[index])) for index in indices), strict=True), grid.origin
    )
    new.lines = np.full(len(new), grid.lines[indices[0]])
    new.warnings, new.separator, new.encoding_guessed = grid.warnings, grid.separator, grid.encoding_guessed
    return new
