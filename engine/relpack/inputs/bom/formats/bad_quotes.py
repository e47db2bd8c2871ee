"""Reading exports whose quotes are misplaced."""

import csv
import re
from pathlib import Path

from relpack.core import size_limits
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.table import Grid, TableOptions, decode

_SEARCHED_ROWS = 30
_FIRST_CELLS = re.compile(r'"[^"]+"([;,\t])"[^"]+"\1')


def read_loosely_quoted(path: Path, options: TableOptions) -> Grid | None:
    """Read a file that quotes every cell but does not escape the quotes inside one, as Eagle does with 0.1" headers.

    Return None unless every line has as many cells as the header.
    """
    try:
        if not path.is_file() or path.stat().st_size > size_limits.TABLE_BYTES:
            return None
        data = path.read_bytes()
    except OSError:
        return None
    warnings: list[str] = []
    lines = re.split(r"\r\n|\r|\n", decode(data, str(path), options.encoding, warnings))
    if not (start := _FIRST_CELLS.match(lines[0])):
        return None
    separator = start[1]
    rows = [line.removesuffix(separator)[1:-1].split(f'"{separator}"') if line else [] for line in lines]
    if any(row and len(row) != len(rows[0]) for row in rows):
        return None
    grid = Grid.of(rows, str(path))
    grid.separator, grid.warnings = separator, warnings
    return grid


def unwrapped(grid: Grid, dialect: Dialect) -> Grid:
    """Split rows that are each a single cell. A spreadsheet saves them so after opening a file with the wrong
    separator.

    Any other grid is returned as it is.
    """
    if not len(grid) or grid.filled.max() != 1:
        return grid
    lines = ["".join(map(str, grid[index])) for index in range(min(len(grid), _SEARCHED_ROWS))]
    for separator in "\t;,":
        if any(sum(bool(dialect.roles(cell)) for cell in line.split(separator)) > 1 for line in lines):
            rows = ("".join(map(str, grid[index])) for index in range(len(grid)))
            try:
                split = Grid.of([next(csv.reader([row], delimiter=separator)) for row in rows], grid.origin)
            except csv.Error:
                break
            split.lines, split.separator, split.warnings = grid.lines, separator, grid.warnings
            split.encoding_guessed = grid.encoding_guessed
            return split
    return grid
