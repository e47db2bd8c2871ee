"""A sheet's rows of cells, before any is taken for a header."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.data.columns.column import cell_text
from relpack.data.columns.string_array import Bools, Indices, Packed


class Grid(Sequence[list[Any]]):
    """`grid[i]` is a row, blank rows included, and `lines[i]` its number in the file. Rows may differ in length.

    The cells lie end to end, row `i` from `offsets[i]` to `offsets[i + 1]`. `separator` is "" unless the
    sheet was delimited text.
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
        #: Cells merged downwards, as (first row, last row, position). The first holds the value.
        self.merged: list[tuple[int, int, int]] = []
        self.warnings: list[str] = []
        require_size(origin, len(self), int(self.widths.max(initial=0)))

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], origin: str) -> "Grid":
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
        """One row as stripped texts."""
        return [cell_text(cell) for cell in self[index]]

    def place(self, index: int) -> str:
        return f"{self.origin}:{self.lines[index]}"

    @cached_property
    def _filled_cells(self) -> Bools:
        if isinstance(self.cells, Packed):
            return self.cells.lengths > 0
        filled = (cell == cell if type(cell) is float else bool(cell_text(cell)) for cell in self.cells.tolist())
        return np.fromiter(filled, bool, len(self.cells))

    @cached_property
    def filled(self) -> Indices:
        """How many cells of each row are not blank."""
        if self._filled_cells.all():
            return self.widths
        counts = np.add.reduceat(np.append(self._filled_cells, False), self.offsets[:-1], dtype=np.int16)
        return np.where(self.widths > 0, counts, 0).astype(np.intp)

    def filled_from(self, position: int, rows: Indices) -> Bools:
        """Which of these rows hold something at `position` or to its right."""
        found = self.widths[rows] > position
        if found.any():
            before = np.concatenate(([0], np.cumsum(self._filled_cells, dtype=np.int32)))
            wide = rows[found]
            found[found] = before[self.offsets[wide + 1]] > before[self.offsets[wide] + position]
        return found

    def columns(self, positions: Iterable[int], rows: Indices) -> list[Packed | list[Any]]:
        """The cells of these rows at each position, blank where a row is too short."""
        offsets, widths = self.offsets[rows], self.widths[rows]
        narrowest = int(widths.min()) if len(rows) else 0
        evenly = narrowest and bool((np.diff(offsets) == narrowest).all())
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
    if count > size_limits.TABLE_CELLS:
        raise RelpackError(f"{origin} has more cells than the limit, {size_limits.TABLE_CELLS:,}.")


def require_size(origin: str, rows: int, columns: int) -> None:
    for count, most, noun in ((rows, size_limits.TABLE_ROWS, "rows"), (columns, size_limits.TABLE_COLUMNS, "columns")):
        if count > most:
            raise RelpackError(f"{origin} has {count:,} {noun}; the limit is {most:,}.")
