"""Finding the header among a sheet's first rows."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from relpack.inputs.table.grid import Grid
from relpack.inputs.table.non_data_rows import COMMENT, is_rule
from relpack.inputs.table.table import comparable, keys_of

_SEARCHED_ROWS = 200
_TITLE_ROWS = 8
_NUMBER_OR_DATE = re.compile(r"[-+−]?[.,]?\d[\d.,:/' T-]*(?:[eE][-+]?\d+)?\s?[%Z]?")


def is_wording(row: Sequence[str]) -> bool:
    """Return whether a row could be a header: it holds some text, and no number or date."""
    return any(row) and not any(_NUMBER_OR_DATE.fullmatch(text.strip()) for text in row)


def find_header(grid: Grid, expect: Collection[str] = ()) -> tuple[int, int]:
    """Return the index of the header row, and how many of its cells are among the headers in `expect`.

    The row with the most expected headers wins. If no row has any, the header is the first full row of words. The
    sheet must not be blank.
    """
    wanted = set(map(comparable, expect))
    rows: dict[int, list[str]] = {}
    scores = {}
    for index in np.flatnonzero(grid.filled)[:_SEARCHED_ROWS].tolist():
        row = rows[index] = grid.texts(index)
        wording = is_wording(row)
        hits = sum(not wanted.isdisjoint(keys_of(text)) for text in set(row) if text[:1].isalpha() or wording)
        if hits and not (COMMENT.match(row[0]) and len(row[0]) > 30):
            # A row such as "Temperature:, 85" is more likely part of a title, so it loses a point.
            labels_a_value = next(filter(None, row)).endswith(":") or not wording
            scores[index] = (hits - labels_a_value, hits)
        if len(rows) >= 30 and max(scores.values(), default=(0, 0))[0] >= 2:
            break
    likely = _first_full_row(rows)
    best = max(scores, key=lambda index: (scores[index][0], index == likely), default=likely)
    # A single expected word is weak evidence, since it could be in a title or in the data. Prefer a fuller row.
    if best != likely and scores[best][0] < 2 and is_wording(rows[likely]):
        is_data = best > likely and not is_wording(rows[best]) and grid.filled[best] == grid.filled[likely]
        if is_data or grid.filled[best] < grid.filled[likely]:
            best = likely
    hits = scores.get(best, (0, 0))[1]
    later = _under_title_block(rows, best)
    if later is not None and later in scores and scores[later][1] >= hits:
        if hits > 1:
            note = f"{grid.place(later)}: this row is read as the header, and the rows above it are left out."
            if note not in grid.warnings:
                grid.warnings.append(note)
        return later, scores[later][1]
    return best, hits


def _under_title_block(rows: dict[int, list[str]], first: int) -> int | None:
    """Return the index of the real header if row `first` only starts a title block, or else None.

    A title block is a few rows such as "Temperature, 85 °C", followed by a blank row. The real header comes next. It
    shares no cell with row `first`, and has numbers below it.
    """
    after_gap = next((index for index in rows if index > first and index - 1 not in rows), None)
    if after_gap is None or after_gap - first > _TITLE_ROWS or after_gap + 1 not in rows:
        return None
    header = rows[after_gap]
    is_new = not {*filter(None, header)} & {*rows[first]}
    return after_gap if is_new and is_wording(header) and not is_wording(rows[after_gap + 1]) else None


def _first_full_row(rows: dict[int, list[str]]) -> int:
    """Return the index of the first row of words that is about as wide as the rows below it."""
    indices = [index for index, row in rows.items() if not (COMMENT.match(row[0]) and row[0] != "#")]
    indices = [index for index in indices if not is_rule(rows[index])] or list(rows)
    spans = [max(position for position, text in enumerate(rows[index]) if text) + 1 for index in indices]
    for at, index in enumerate(indices):
        texts = [text for text in rows[index] if text]
        below = sorted(spans[at + 1 :]) or [1]
        usual = below[(len(below) - 1) // 2]
        if not is_wording(texts) or spans[at] < usual or texts[0].endswith(":"):
            continue
        following = rows[indices[at + 1]] if at + 1 < len(indices) else []
        is_title = len(texts) <= 2 and is_wording(following) and sum(map(bool, following)) > len(texts) + 1
        if not is_title and (len(texts) > 1 or spans[at] >= max(below) or usual == 1):
            return index
    return next((index for index in indices if is_wording(rows[index])), indices[0])
