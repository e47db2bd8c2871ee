"""Plain text for a terminal of 80 columns."""

import codecs
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest

WIDTH = 80
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_IN_ASCII = {
    "°": "deg", "µ": "u", "μ": "u", "Ω": "ohm", "×": "x", "−": "-", "–": "-", "…": "~", "≤": "<=", "≥": ">=", "±": "+-",
    "²": "2", "³": "3", "·": "*", "β": "beta", "σ": "sigma", "χ": "chi", "π": "pi", "λ": "lambda", "Δ": "delta",
}  # fmt: skip


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lost = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(each) or each.encode("ascii", "backslashreplace").decode() for each in lost), error.end


codecs.register_error("relpack-transliterate", _transliterate)


def printable(text: str) -> str:
    """Replace control characters with spaces, so that text from a user's file cannot steer the terminal."""
    return _CONTROL.sub(" ", text)


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)


def _fitted(text: str, width: int, right: bool) -> str:
    if _width(text) > width:
        text = text[:width]
        while _width(text) >= width:
            text = text[:-1]
        text += "…"
    padding = " " * (width - _width(text))
    return padding + text if right else text + padding


def format_table(headers: Sequence[str], rows: Iterable[Sequence[object]], align: str = "") -> list[str]:
    """Lay out a table to fit a terminal of 80 columns.

    Args:
        headers: The heading of each column.
        rows: The rows. Each cell is shown as `str` shows it.
        align: "<" (left, the default) or ">" (right) for each column. If the table is too wide, the left-aligned
            columns are cut.

    Returns:
        The table's lines.

    Examples:
        >>> import relpack
        >>> relpack.format_table(["Part", "FIT"], [("C1", 12)], "<>")
        ['Part  FIT', 'C1     12']
    """
    cells = [[" ".join(str(cell).split()) for cell in row] for row in [headers, *rows]]
    right = [sign == ">" for sign in align.ljust(len(headers), "<")]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    cuttable = [index for index in range(len(widths)) if not right[index]]
    while cuttable and (excess := sum(widths) + 2 * (len(widths) - 1) - WIDTH) > 0:
        widest = max(cuttable, key=widths.__getitem__)
        if widths[widest] <= 6:
            break
        widths[widest] -= max(1, excess - WIDTH)
    return ["  ".join(map(_fitted, row, widths, right)).rstrip() for row in cells]


def wrapped_table(rows: Sequence[Sequence[str]], right: Sequence[bool], indent: str = "") -> list[str]:
    """Lines of a table that fits 80 columns. Unlike `format_table`, it wraps long cells and loses no text."""
    cells = [[" ".join(cell.split()) for cell in row] for row in rows]
    columns = list(zip(*cells, strict=True))
    widths = [max(map(_width, column)) for column in columns]
    # A column is not made narrower than its longest word, unless that word alone is very long.
    narrowest = [
        min(max((_width(word) for cell in column for word in cell.split()), default=0), 32) for column in columns
    ]
    widths = [min(width, WIDTH) for width in widths]
    for _ in range(len(indent) + sum(widths) + 2 * (len(widths) - 1) - WIDTH):
        if not (shrinkable := [index for index, width in enumerate(widths) if width > narrowest[index]]):
            break
        widths[max(shrinkable, key=widths.__getitem__)] -= 1
    lines = []
    for row in cells:
        pieces = [_wrapped_cell(cell, width) for cell, width in zip(row, widths, strict=True)]
        for line in zip_longest(*pieces, fillvalue=""):
            lines.append((indent + "  ".join(map(_fitted, line, widths, right))).rstrip())
    return lines


def _wrapped_cell(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    # textwrap counts characters, and an East Asian character takes two columns.
    characters = width
    while True:
        lines = wrap(text, width=max(characters, 1))
        if characters <= 1 or max(map(_width, lines), default=0) <= width:
            return lines
        characters -= 1


def wrap(text: str, indent: str = "", hanging: str | None = None, width: int = WIDTH) -> list[str]:
    """Wrap a paragraph into lines, keeping each number on the same line as its unit."""
    text = re.sub(r"(?<=\d) (?=%|°|(?:K|V|h|FIT)\b)", "\0", text.replace("\0", " "))
    hanging = indent if hanging is None else hanging
    lines = textwrap.wrap(text, width, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]
