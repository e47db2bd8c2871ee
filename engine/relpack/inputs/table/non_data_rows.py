"""Rows that are no data: comments, repeats of the header, and notes at the end."""

import re

import numpy as np

from relpack.data.columns.string_array import Indices, Packed
from relpack.inputs.table.grid import Grid

#: "#PWR01", "#3" and "#N/A" are cells.
COMMENT = re.compile(r"#+(?:\s+\D|\s*$)|//")
_SENTENCE = re.compile(r"[^\W\d]{3}[:.,]? .*[^\W\d]{2}|^[^\W\d]{3,}: |^[-=*_]{3}|^(?i:end|eof)$")
_SUM = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|합계|총계):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(?:average|avg|mean|min|max|minimum|maximum|평균)[.:]?", re.IGNORECASE)
_FOOTER_ROWS = 10


def without_remarks(grid: Grid, body: Indices, header: int, has_units: bool, warnings: list[str]) -> Indices:
    """The rows of `body` that are not comments, lines or the header again, as in logs that were joined."""
    headers = grid.texts(header)
    position = next((position for position, text in enumerate(headers) if text), 0)
    first, labelled = (
        cells if isinstance(cells, Packed) else Packed.of(cell if isinstance(cell, str) else "" for cell in cells)
        for cells in grid.columns((0, position), body)
    )
    dropped = []
    initials = first.initials()
    for at in np.flatnonzero((initials == ord("#")) | (initials == ord("/"))).tolist():
        text, filled = first[at], grid.filled[body[at]]
        alone = filled == 1 and text[0] == "#" and " " in text
        if alone or (COMMENT.match(text) and (text != "#" or filled == 1)):
            dropped.append(at)
            if filled > 1 and grid.widths[body[at]] == len(headers):
                warnings.append(f"{grid.place(body[at])}: this row starts as a comment does, so it is left out.")
    ruled = first.among(("-", "--", "---")) | (initials == ord("=")) | ((initials == ord("-")) & (first.lengths > 9))
    dropped += [at for at in np.flatnonzero(ruled)[:1000].tolist() if is_rule(grid.texts(body[at]))]
    label = headers[position].encode(errors="replace") if headers else b""
    alike = np.flatnonzero((labelled.lengths == len(label)) & (labelled.initials() == (label or b"\0")[0]))
    for at, text in zip(alike.tolist(), labelled.take(alike), strict=True):
        if text == headers[position] and [*filter(None, grid.texts(body[at]))] == [*filter(None, headers)]:
            dropped.append(at)
            if has_units and at + 1 < len(body) and grid.texts(body[at + 1]) == grid.texts(header + 1):
                dropped.append(at + 1)
    return np.delete(body, dropped) if dropped else body


def is_rule(texts: list[str]) -> bool:
    """Whether a row only draws a line, or has dashes for units."""
    return not "".join(texts).strip("-–—=_*: ")


def rows_above_footer(grid: Grid, header: int) -> Indices:
    """The rows under the header, less closing sums and notes. The grid's warnings say what was left out.

    A note is a lone sentence in the first column, after a blank row or under numbers or dates.
    """
    rows = np.flatnonzero(grid.filled[header + 1 :]) + header + 1
    end = len(rows)
    kinds: list[str] = []
    while end > max(1, len(rows) - _FOOTER_ROWS) and (kind := _footer_kind(grid, rows[end - 1], header)):
        kinds.insert(0, kind)
        end -= 1
    under_numbers = bool(kinds) and grid.texts(rows[end - 1])[0][:1].isdigit()
    for kind in kinds:
        if kind == "sum" or under_numbers or rows[end] > rows[end - 1] + 1:
            break
        end += 1
    labels = {row: next(filter(None, grid.texts(row))) for row in rows[end:]}
    if notes := [row for row, label in labels.items() if not (COMMENT.match(label) or is_rule([label]))]:
        grid.warnings.append(f"{grid.place(notes[0])}: the table is taken to end above {labels[notes[0]]!r:.60}.")
    return rows[:end]


def _footer_kind(grid: Grid, row: int, header: int) -> str | None:
    texts = grid.texts(row)
    label = next(filter(None, texts))[:200]
    if _SUM.fullmatch(label):
        return "sum"
    alone = grid.filled[row] == 1 < grid.filled[header] and texts[0]
    return "note" if _STATISTIC.fullmatch(label) or (alone and _SENTENCE.search(label)) else None
