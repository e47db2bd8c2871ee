"""Reading text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from threading import Lock

import numpy as np

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.data.columns.string_array import WIDEST, Bytes, Indices, Packed
from relpack.inputs.table.formats.markdown import as_plain_rows, is_markdown
from relpack.inputs.table.grid import Grid, require_cells, require_size
from relpack.inputs.table.header_row import is_wording

_SEPARATORS = "\t;|,"  # the first wins a tie, since a comma is likelier than a tab to be inside a cell
_DECLARED = re.compile(r'"?sep=([\t !#-~])"?[,;\t]*(?=\n)', re.IGNORECASE)
_ODD_SPACES = "\x0b\x0c\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(
    map(chr, range(0x2000, 0x200B))
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_QUOTE, _NEWLINE = ord('"'), ord("\n")
_CSV_LIMIT_LOCK = Lock()


def read_delimited(text: str, origin: str, decimal: str | None = None) -> Grid:
    """Split text into rows and cells. A stated `decimal` mark helps to tell whether commas separate cells."""
    text = _tidy(text)
    require_size(origin, text.count("\n") if len(text) > size_limits.TABLE_ROWS else 0, 0)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise RelpackError(
            f"{origin}:{line}: the file has a NUL byte, so it is not text, nor a workbook. Save it as CSV or xlsx."
        )
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    elif is_markdown(text):
        separator, text = "|", as_plain_rows(text)
    else:
        separator = _find_separator(text, decimal)
    if not separator:
        separator, text = "\t", _aligned_as_tabs(text)
    if len(text) > size_limits.TABLE_CELLS:
        require_cells(origin, text.count(separator))
    if not (grid := _split_at_once(text, separator, origin)):
        with _cells_of_any_length():
            grid = _split_by_row(text, separator, origin)
    if '"' in text:
        _refuse_swallowed_rows(grid)
    return grid


def _tidy(text: str) -> str:
    """Make line ends and spaces uniform, and remove invisible characters and Markdown code fences."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # pasted from a chat or a wiki
        text = re.sub(r"(?m)^```\w*$", "", text)
    for characters, replacement in ((_ODD_SPACES, " "), (_INVISIBLE, "")):
        for character in characters:
            if character in text:
                text = text.replace(character, replacement)
    text = text.rstrip("\0")
    return text if text.endswith("\n") else text + "\n"


def _find_separator(text: str, decimal: str | None) -> str:
    """Return the separator that splits the first lines most evenly, or "" if none splits them."""
    lines = [line for line in text[:60_000].split("\n")[:150] if line.strip()]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    scores = {}
    for separator in _SEPARATORS:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, 150) if len(row) > 1]
        if not rows:
            continue
        usual, count = Counter(map(len, rows)).most_common(1)[0]
        headed = any(is_wording(row) for row in rows if len(row) >= usual - 1)
        aligned = separator not in lines[0] and all("  " in line.strip() for line in lines)
        if not aligned and (headed or separator != "," or decimal != "comma"):
            # Under the wrong separator, quotes are left inside cells.
            stray = sum(any(cell.count('"') > 1 for cell in row) for row in rows)
            scores[separator] = (len(rows) + count - stray / 2) * (1 if headed else 0.5)
    return max(scores, key=scores.__getitem__, default="")


def _aligned_as_tabs(text: str) -> str:
    """Replace the spaces between aligned columns with tabs.

    If the lines don't all split into the same number of cells, the text is left as it is, and is read as one column.
    """
    lines = text.split("\n")
    grouped_thousands = re.search(r"(?m)^\d{1,3}(?: \d{3})+$", text[:5000])
    if re.search(r"\d [-+]?\d|  |\d [A-Z]\b", text[:5000]) and not grouped_thousands:
        for gap in (r" {2,}", r" +(?![ (\[])"):
            split = re.compile(gap).split
            widths = {len(split(line.strip())) for line in lines if line.strip() and line[0] != "#"}
            if len(widths) == 1 and widths != {1}:
                return "\n".join("\t".join(split(line.strip())) for line in lines)
    return text


def _split_at_once(text: str, separator: str, origin: str) -> Grid | None:
    """Find all cells with array operations. Return None if irregular quotes need the slower `_split_by_row`."""
    data = text.encode(errors="replace") + bytes(WIDEST)
    buffer = np.frombuffer(data, np.uint8)
    is_end = buffer == _NEWLINE
    is_end |= buffer == ord(separator)
    ends = np.flatnonzero(is_end)
    quotes, breaks, quoted_blanks = None, None, False
    if '"' in text:
        quotes = np.flatnonzero(buffer == _QUOTE)
        if not _well_quoted(buffer, quotes, ord(separator)):
            return None
        quoted = np.logical_xor.accumulate(buffer == _QUOTE)[ends]
        breaks = ends[quoted & (buffer[ends] == _NEWLINE)]
        quoted_blanks = len(breaks) > 0 or (separator <= " " and bool(quoted.any()))
        ends = ends[~quoted]
    offsets = np.concatenate(([0], np.flatnonzero(buffer.take(ends) == _NEWLINE) + 1))
    starts = np.empty(len(ends), np.int32)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:], casting="unsafe")
    lengths = ends.astype(np.int32)
    lengths -= starts
    lines = np.arange(1, len(offsets))
    if breaks is not None:
        lines += np.searchsorted(breaks, starts[offsets[:-1]])
    cells = Packed(data, starts, lengths)
    if quotes is not None:
        cells = _unquoted(cells, quotes)
    if quoted_blanks or (separator != "\t" and "\t" in text):
        _strip(cells)
    elif (last_space := data.rfind(b" ")) >= 0:  # often only the header has spaces, so later cells can be skipped
        _strip(cells.take(slice(int(np.searchsorted(ends, last_space)) + 1)))
    return Grid(cells, offsets, origin, lines, separator)


def _well_quoted(buffer: Bytes, quotes: Indices, separator: int) -> bool:
    """Return whether every quote opens a cell, closes a cell, or is doubled inside a cell."""
    if len(quotes) % 2:
        return False
    beside = np.concatenate((buffer[quotes[::2] - 1], buffer[quotes[1::2] + 1]))
    return bool(np.isin(beside, (separator, _NEWLINE, _QUOTE, 0)).all())


def _unquoted(cells: Packed, quotes: Indices) -> Packed:
    """Remove the quotes around cells, and turn each doubled quote into a single one."""
    buffer = np.frombuffer(cells.data, np.uint8)
    quoted = buffer.take(cells.starts) == _QUOTE
    cells.starts += quoted
    cells.lengths -= quoted * np.int32(2)
    doubled = quotes[1:-1:2][quotes[1:-1:2] + 1 == quotes[2::2]]
    if not len(doubled):
        return cells
    ends = cells.starts + cells.lengths
    starts = cells.starts - np.searchsorted(doubled, cells.starts)
    return Packed(np.delete(buffer, doubled).tobytes(), starts, ends - np.searchsorted(doubled, ends) - starts)


def _strip(cells: Packed) -> None:
    """Trim white space from both ends of each cell, in place."""
    buffer = np.frombuffer(cells.data, np.uint8)
    starts, lengths = cells.starts, cells.lengths
    padded = (buffer[starts] <= 32) | (buffer[starts + lengths - 1] <= 32)
    padded_cells = np.flatnonzero(padded & (lengths > 0))
    if not len(padded_cells):
        return
    solid = np.concatenate(([-1], np.flatnonzero(buffer > 32), [len(buffer)]))
    first = solid[np.searchsorted(solid, starts[padded_cells])]
    last = solid[np.searchsorted(solid, starts[padded_cells] + lengths[padded_cells]) - 1]
    lengths[padded_cells] = np.maximum(last + 1 - first, 0)
    starts[padded_cells] = np.where(last >= first, first, 0)


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    """Lift the csv module's limit on a cell's length. The limit belongs to the whole process, so it is put back."""
    with _CSV_LIMIT_LOCK:
        before = csv.field_size_limit(size_limits.TABLE_BYTES)
        try:
            yield
        finally:
            csv.field_size_limit(before)


def _split_by_row(text: str, separator: str, origin: str) -> Grid:
    """Split the text with Python's csv module, which tolerates irregular quotes."""
    source = [line + "\n" for line in text.split("\n")]
    cells: list[str] = []
    offsets, lines = [0], [1]
    try:
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        for row in reader:
            if reader.line_num > lines[-1]:  # the row spans lines, so check strictly for a stray quote
                spanned = source[lines[-1] - 1 : reader.line_num]
                list(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            cells += row
            offsets.append(len(cells))
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise _open_quote(origin, lines[-1]) from None
    return Grid(Packed.of(cells), np.array(offsets), origin, np.array(lines[:-1]), separator)


def _open_quote(origin: str, line: int) -> RelpackError:
    return RelpackError(f'{origin}:{line}: a quote (") opens a cell and is not closed. Close it, or remove it.')


def _refuse_swallowed_rows(grid: Grid) -> None:
    """Refuse a cell of several lines that is really several rows.

    Two stray quotes in one column, such as ditto marks, turn all the rows between them into one cell. Such a cell is
    recognised because its lines have exactly as many separators as those rows would.
    """
    for row in np.flatnonzero(np.diff(grid.lines, append=grid.lines[-1]) != 1)[:10_000].tolist():
        cells = grid.texts(row)
        for position, text in enumerate(cells):
            counts = [line.count(grid.separator) for line in text.split("\n")]
            as_rows = [len(cells) - 1 - position, *[len(cells) - 1] * (len(counts) - 2), position]
            if len(cells) > 1 and counts == as_rows and f"{grid.separator} " not in text:
                raise _open_quote(grid.origin, grid.lines[row])
