"""Reading part lists printed in columns of fixed width, as Eagle, Protel and PADS write them."""

import re
from pathlib import Path

import numpy as np

from relpack.core import size_limits
from relpack.inputs.bom.columns.designator_columns import looks_like_designators
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.table import Grid, TableOptions, decode

_PEEK = 8192
_SEARCHED_LINES = 40
_DELIMITED = re.compile(r"[\t,;|<\0]")


def read_aligned(path: Path, dialect: Dialect, options: TableOptions) -> Grid | None:
    """Read a text file whose columns are lined up with spaces. Return None for any other file."""
    try:
        if not path.is_file() or path.stat().st_size > size_limits.TABLE_BYTES:
            return None
        with path.open("rb") as file:
            head = file.read(_PEEK)
            if _header_line(head.replace(b"\0", b"").decode("latin-1").splitlines(), dialect) is None:
                return None
            data = head + file.read()
    except OSError:
        return None  # The table reader tries the file next, and reports the error.
    warnings: list[str] = []
    lines = [line.expandtabs() for line in re.split(r"\r\n|\r|\n", decode(data, str(path), options.encoding, warnings))]
    header = _header_line(lines, dialect)
    if header is None:
        return None
    body = [line for line in lines[header + 1 : header + 500] if any(map(str.isalnum, line))]
    starts = _column_starts(lines[header], body, dialect)
    grid = Grid.of((_cut(line, starts) for line in lines[header:]), str(path))
    grid.lines = np.arange(header + 1, len(lines) + 1)
    grid.warnings += warnings
    return grid


def _header_line(lines: list[str], dialect: Dialect) -> int | None:
    """Return the index of the line that has a BOM's headers separated only by spaces, or None."""
    for index, line in enumerate(lines[:_SEARCHED_LINES]):
        words = line.split()
        if len(words) < 2 or len(line) > 5000 or _DELIMITED.search(line) or ":" in line:
            continue
        roles = {role for word in words for role in dialect.roles(word)}
        known = sum(bool(dialect.roles(word)) for word in words)
        below = [each for each in lines[index + 1 : index + 12] if each.strip()]
        delimited = sum(bool(re.search(r'[\t;|"]|,(?! )\S*,', each)) for each in below)
        is_header = (known >= 3 and "  " in line.strip()) or (known == len(words) and below and not delimited)
        if is_header and roles & {"designator", "maybe_designator"} and ("  " in "".join(below) or known > 2):
            return index
    return None


def _column_starts(header: str, body: list[str], dialect: Dialect) -> list[int]:
    """Return the position at which each column starts.

    Two spaces in the header always start a column. A single space may be inside a header ("Part Number"), so the rows
    below decide.
    """
    starts = [0]
    for word in list(re.finditer(r"\S+", header))[1:]:
        at = word.start()
        mostly_clear = sum(line[at - 1 : at] in ("", " ") for line in body) >= 0.9 * len(body)
        starts_cells = any(line[at - 1 : at + 1].startswith(" ") and line[at : at + 1].strip() for line in body)
        continues_header = dialect.roles(header[starts[-1] : word.end()]) or word[0][0] in "(#"
        if header[at - 2] == " " or (mostly_clear and (starts_cells or not continues_header)):
            starts.append(at)
    return starts


def _cut(line: str, starts: list[int]) -> list[str]:
    """Cut a line into cells. A cut that would split a word moves to the nearer end of that word."""
    splitting = [at for at in starts[1:] if at < len(line) and line[at - 1] != " " and line[at] != " "]
    if splitting and _is_prose(line):
        return [*[""] * (len(starts) - 1), line.strip()]
    cuts = [0]
    for at in starts[1:]:
        if at in splitting:
            left, right = line.rfind(" ", 0, at) + 1, f"{line} ".index(" ", at)
            at = left if at - left <= right - at and left > cuts[-1] else right
        cuts.append(max(at, cuts[-1]))
    return [line[start:end].strip() for start, end in zip(cuts, [*cuts[1:], None], strict=True)]


def _is_prose(line: str) -> bool:
    """Whether a line is a note between the rows. A note has lower-case words and no wide gaps."""
    words = line.split()
    return (
        "  " not in line.strip()
        and any(word.isalpha() and word.islower() for word in words)
        and not any(looks_like_designators(word) for word in words[:2])
        and not words[0].isdecimal()
    )
