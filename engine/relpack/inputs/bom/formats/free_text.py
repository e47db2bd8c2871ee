"""Parts listed with no table, a line for each: "R1, R2 = 10k", "- U1: NE555", "2x C1 C2 100n"."""

import re
from pathlib import Path

import numpy as np

from relpack.core import size_limits
from relpack.inputs.table import Grid, TableOptions, decode

_NAME = r"[A-Z]{1,4}[1-9]\d{0,3}"
_LINE = re.compile(
    rf"(?:[-*+•]\s+)?(?:(\d{{1,4}})\s?[x×]\s+)?({_NAME}(?:(?:,\s*|\s?-\s?){_NAME}|-\d+\b)*+)(?:\s*[:=]\s*|\s+(?:[-–]\s+)?)(\S.*)"
)
_LONGEST_LINE = 2000


def read_listed(path: Path, options: TableOptions) -> Grid | None:
    """The list, if most lines with a figure in them are such. The others are handed on as remarks."""
    try:
        if not path.is_file() or path.stat().st_size > size_limits.TABLE_BYTES:
            return None
        data = path.read_bytes()
    except OSError:
        return None  # the table reader says why
    warnings: list[str] = []
    text = decode(data, str(path), options.encoding, warnings)
    lines = [line.replace("**", "").strip() for line in re.split(r"\r\n|\r|\n", text)]
    found = [_LINE.fullmatch(line) if len(line) < _LONGEST_LINE else None for line in lines]
    listed = sum(map(bool, found))
    if "\t" in text or listed < 2 or 2 * listed <= sum(any(map(str.isdigit, line)) for line in lines):
        return None
    rows = [_cells(match) if match else ["", "", line] for match, line in zip(found, lines, strict=True)]
    grid = Grid.of([["quantity", "designator", "description"], *rows], str(path))
    grid.lines = np.arange(len(lines) + 1)
    grid.warnings += warnings
    return grid


def _cells(match: re.Match[str]) -> list[str]:
    """After a space, a name is one more designator if it has the same letters: "C1 C2 100n", but "U1 LM358"."""
    quantity, names, rest = match.groups("")
    letters = re.split(r"\d", names, maxsplit=1)[0]
    more = re.match(rf"(?:{letters}[1-9]\d{{0,2}}[\s,:=-]+)*", rest)[0]  # type: ignore[index]
    return [quantity, f"{names} {more}".rstrip(" ,:=-"), rest[len(more) :]]
