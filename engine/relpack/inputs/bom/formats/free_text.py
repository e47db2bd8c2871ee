"""Reading parts that are typed as a list without a table: "R1, R2 = 10k", "- U1: NE555", "2x C1 C2 100n", "3x 1k"."""

import re
from pathlib import Path

import numpy as np

from relpack.core import size_limits
from relpack.inputs.table import Grid, TableOptions, decode

_NAME = r"[A-Z]{1,4}[1-9]\d{0,3}"
_LINE = re.compile(
    r"(?:[-*+•]\s+)?"  # An optional bullet.
    r"(?:(\d{1,4})\s?[x×]\s+)?"  # An optional quantity.
    rf"({_NAME}(?:(?:,\s*|\s?-\s?){_NAME}|-\d+\b)*+)"  # The designators.
    r"(?:\s*[:=]\s*|\s+(?:[-–]\s+)?)"  # A colon, an equals sign, a dash or just a space.
    r"(\S.*)"  # The description.
)
# A quantity with no designators. The empty group stands for them.
_COUNTED = re.compile(r"(?:[-*+•]\s+)?(\d{1,4})\s?[x×]\s+()(\S.*)")
_LONGEST_LINE = 2000


def read_listed(path: Path, options: TableOptions) -> Grid | None:
    """Read a typed list. Return None unless most of the lines that contain a digit start with designators or a count.

    The other lines are kept as remarks.
    """
    try:
        if not path.is_file() or path.stat().st_size > size_limits.TABLE_BYTES:
            return None
        data = path.read_bytes()
    except OSError:
        return None  # The table reader reports the error.
    warnings: list[str] = []
    text = decode(data, str(path), options.encoding, warnings)
    lines = [line.replace("**", "").strip() for line in re.split(r"\r\n|\r|\n", text)]
    found = [_LINE.fullmatch(line) or _COUNTED.fullmatch(line) if len(line) < _LONGEST_LINE else None for line in lines]
    listed = sum(map(bool, found))
    with_digits = sum(any(map(str.isdigit, line)) for line in lines)
    if "\t" in text or listed < 2 or listed <= with_digits / 2:
        return None
    rows = [_cells(match) if match else ["", "", line] for match, line in zip(found, lines, strict=True)]
    grid = Grid.of([["quantity", "designator", "description"], *rows], str(path))
    grid.lines = np.arange(len(lines) + 1)
    grid.warnings += warnings
    return grid


def _cells(match: re.Match[str]) -> list[str]:
    """Split a line into its quantity, designators and description.

    A word after a space is another designator only if it has the same letters. So "C1 C2 100n" names two parts, and "U1
    LM358" names one.
    """
    quantity, names, rest = match.groups("")
    if not names:
        return [quantity, "", rest]
    letters = re.split(r"\d", names, maxsplit=1)[0]
    more = re.match(rf"(?:{letters}[1-9]\d{{0,2}}[\s,:=-]+)*", rest)[0]  # type: ignore[index]
    return [quantity, f"{names} {more}".rstrip(" ,:=-"), rest[len(more) :]]
