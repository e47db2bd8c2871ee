"""A sheet's raw rows of cells, before its header row is found."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.data.columns.cells import cell_text
from relpack.data.columns.string_array import Bools, Indices, Packed


class Grid(Sequence[list[Any]]):
    """A sheet's rows, including the blank ones. `grid[i]` is row `i`, and rows may differ in length.

    Attributes:
        cells: All the cells in one flat array, row after row.
        offsets: Where each row starts in `cells`. Row `i` runs from `offsets[i]` to `offsets[i + 1]`.
        widths: The number of cells in each row.
        origin: The sheet's name in messages.
        lines: Each row's number in the file.
        separator: The character between the cells of delimited text, or "" for any other format.
    """

    def __init__(
        self,
        cells: Packed | NDArray[np.object_],
        offsets: Indices,
        origin: str,
        lines: Indices | None = None,
        separator: str = "",
    ) -> None:
        self.cells = cells
        self.offsets = offsets
        self.widths = np.diff(offsets)
        self.origin = origin
        self.lines = np.arange(1, len(offsets)) if lines is None else lines
        self.separator = separator
        self.hidden = False
        self.encoding_guessed = False
        #: Cells merged down several rows, as (first row, last row, column). The first row holds the value.
        self.merged: list[tuple[int, int, int]] = []
        self.warnings: list[str] = []
        require_size(origin, len(self), int(self.widths.max(initial=0)))

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], origin: str) -> "Grid":
        """Build a grid from plain rows of cells."""
        cells: list[Any] = []
        offsets = [0]
        for row in rows:
            cells.extend(row)
            offsets.append(len(cells))
        return cls(np.fromiter(cells, object, len(cells)), np.array(offsets), origin)

    def __len__(self) -> int:
        return len(self.widths)

    @overload
    def __getitem__(self, index: int) -> list[Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[Any]]: ...
    def __getitem__(self, index: int | slice) -> list[Any]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        row = range(len(self))[index]
        return list(self.cells[self.offsets[row] : self.offsets[row + 1]])

    def texts(self, index: int) -> list[str]:
        """Return one row's cells as stripped text."""
        return [cell_text(cell) for cell in self[index]]

    def write(self, changes: Mapping[int, Mapping[int, Any]]) -> None:
        """Replace some cells, given by row and then by column. A row that is too short is lengthened."""
        if not changes:
            return
        pieces: list[Any] = []
        widths, done = self.widths.copy(), 0
        cells = self.cells.tolist()
        for index in sorted(changes):
            row = self[index] + [""] * (max(changes[index]) + 1 - int(widths[index]))
            pieces += cells[done : self.offsets[index]]
            pieces += [changes[index].get(position, cell) for position, cell in enumerate(row)]
            widths[index], done = len(row), int(self.offsets[index + 1])
        pieces += cells[done:]
        require_cells(self.origin, len(pieces))
        self.cells = Packed.of(pieces) if isinstance(self.cells, Packed) else np.fromiter(pieces, object, len(pieces))
        self.widths, self.offsets = widths, np.append(0, np.cumsum(widths))
        for cached in ("filled", "_filled_cells"):
            self.__dict__.pop(cached, None)

    def place(self, index: int) -> str:
        """Return a row's place for a message, such as "bom.csv:12"."""
        return f"{self.origin}:{self.lines[index]}"

    @cached_property
    def _filled_cells(self) -> Bools:
        if isinstance(self.cells, Packed):
            return self.cells.lengths > 0
        # NaN counts as blank, and it is the only float that differs from itself.
        filled = (cell == cell if type(cell) is float else bool(cell_text(cell)) for cell in self.cells.tolist())
        return np.fromiter(filled, bool, len(self.cells))

    @cached_property
    def filled(self) -> Indices:
        """The number of cells in each row that are not blank."""
        if self._filled_cells.all():
            return self.widths
        counts = np.add.reduceat(np.append(self._filled_cells, False), self.offsets[:-1], dtype=np.int16)
        return np.where(self.widths > 0, counts, 0).astype(np.intp)

    def filled_from(self, position: int, rows: Indices) -> Bools:
        """Return, for each of `rows`, whether it has a value in column `position` or further right."""
        found = self.widths[rows] > position
        if found.any():
            before = np.concatenate(([0], np.cumsum(self._filled_cells, dtype=np.int32)))
            wide = rows[found]
            found[found] = before[self.offsets[wide + 1]] > before[self.offsets[wide] + position]
        return found

    def columns(self, positions: Iterable[int], rows: Indices) -> list[Packed | list[Any]]:
        """Return the columns at `positions`, with only the cells of `rows`. A row that is too short gives a blank."""
        offsets, widths = self.offsets[rows], self.widths[rows]
        narrowest = int(widths.min()) if len(rows) else 0
        # If the rows are evenly spaced in `cells`, a column is a slice, which is much faster than an index array.
        evenly = narrowest > 0 and bool((np.diff(offsets) == narrowest).all())
        columns: list[Packed | list[Any]] = []
        for position in positions:
            if evenly and position < narrowest:
                every = slice(offsets[0] + position, offsets[-1] + position + 1, narrowest)
                columns.append(self.cells.take(every) if isinstance(self.cells, Packed) else self.cells[every].tolist())
                continue
            within = widths > position
            chosen = np.where(within, offsets + position, 0)
            if isinstance(self.cells, Packed):
                columns.append(Packed(self.cells.data, self.cells.starts[chosen], self.cells.lengths[chosen] * within))
            else:
                columns.append(np.where(within, self.cells[chosen], "").tolist())
        return columns


def require_cells(origin: str, count: int) -> None:
    """Refuse a table that has more cells than the limit."""
    if count > size_limits.TABLE_CELLS:
        raise RelpackError(f"{origin} has more cells than the limit, {size_limits.TABLE_CELLS:,}.")


def require_size(origin: str, rows: int, columns: int) -> None:
    """Refuse a table that has more rows or columns than the limits."""
    for count, most, noun in ((rows, size_limits.TABLE_ROWS, "rows"), (columns, size_limits.TABLE_COLUMNS, "columns")):
        if count > most:
            raise RelpackError(f"{origin} has {count:,} {noun}; the limit is {most:,}.")
