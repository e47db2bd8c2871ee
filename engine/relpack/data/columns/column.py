"""One column of a table, whose cells can be read as text, as numbers in a given unit, or as times."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.errors import RelpackError, counted
from relpack.core.quantities import values
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.cells import cell_text, stored_number
from relpack.data.columns.contents import is_error, is_numbering, is_of_kind
from relpack.data.columns.conversion import convert
from relpack.data.columns.headers import split_header
from relpack.data.columns.numbers import PLACEHOLDERS, Numerals, read_numerals
from relpack.data.columns.string_array import Bools, Indices, Packed, factorize, factorize_array

__all__ = ["Column", "cell_text"]

_MARKS = {"point": ".", "comma": ","}
_PLAIN_NUMBERS = {int, float, np.float64, np.int64, type(None)}
_MOST_PROBLEMS = 5
_SAMPLE = 200
_MOSTLY = 0.75


class Column:
    """One column of a table. `len(column)` is the number of cells.

    Don't change the lists and arrays that a column returns: it keeps them, and returns the same ones next time.

    Attributes:
        header: The header as written, such as "Temp (°C)".
        key: The header in snake_case without its unit, such as "temp".
        name: The whole header in snake_case, such as "temp_c".
        unit: The unit as written in the header or in a row of units, or "" if there is none.
        cells: The raw cells.
        origin: The table's name in messages.
        rows: Each cell's row number in the file.
        decimal: The decimal mark that the user stated, "." or ",", or None.
        decimal_hint: The decimal mark that the rest of the file suggests. It is used if this column shows none.
        date_order: The date order that the user stated, "dmy", "mdy" or "ymd", or None.

    Examples:
        >>> import relpack
        >>> column = relpack.read_table({"Temp (°C)": [40, 55]}).columns[0]
        >>> column.header, column.key, column.name, column.unit
        ('Temp (°C)', 'temp', 'temp_c', '°C')
    """

    def __init__(
        self,
        header: str,
        cells: Sequence[Any] | NDArray[Any],
        *,
        unit: str = "",
        origin: str = "",
        rows: Sequence[int] | NDArray[Any] | None = None,
        decimal: str | None = None,
        decimal_hint: str | None = None,
        date_order: str | None = None,
    ) -> None:
        self.header = header
        self.key, self.name, header_unit = split_header(header)
        self.unit = unit or header_unit
        self.cells = cells
        self.origin = origin
        self.rows: Sequence[int] = range(1, len(cells) + 1) if rows is None else rows  # type: ignore[assignment]
        self.decimal = _MARKS.get(decimal or "", decimal)
        self.decimal_hint = decimal_hint
        self.date_order = date_order
        self.taken_from: tuple[Column, Indices] | None = None
        self._numbers: dict[Measure, tuple[Floats, list[str]]] = {}

    def __len__(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<Column {self.header!r}, {counted(len(self), 'cell')}>"

    def place(self, index: int) -> str:
        """Say where a cell is, for use in a message.

        Args:
            index: The cell's position in the column, counted from 0.

        Returns:
            The table's name and the cell's row number in the file, such as "bom.csv:12".

        Examples:
            >>> import relpack
            >>> relpack.read_table({"ref": ["R1", "R2"]}).find("ref").place(1)
            'data:2'
        """
        return f"{self.origin}:{self.rows[index]}" if self.origin else f"row {self.rows[index]}"

    def problem(self, index: int, reason: str) -> str:
        """Word a problem with one cell: its place, its header, its content, and then `reason`."""
        return f"{self.place(index)}: {self.header} = {cell_text(self.cells[index])!r:.80}: {reason}."

    def refuse(self, wrong: Bools, reason: str) -> None:
        """Raise an error if the mask `wrong` marks any cell. It lists the first few, and counts the rest."""
        indices = np.flatnonzero(wrong).tolist()
        problems = [self.problem(index, reason) for index in indices[:_MOST_PROBLEMS]]
        if more := len(indices) - len(problems):
            problems.append(f"{self.where} has {counted(more, 'more cell')} like these.")
        if problems:
            raise RelpackError(*problems)

    @property
    def where(self) -> str:
        """The column's name in messages, with its file."""
        return f"{self.origin}: column {self.header!r}" if self.origin else f"Column {self.header!r}"

    @cached_property
    def present(self) -> Bools:
        """A boolean array that is true for each cell that holds a value.

        Empty cells, None, NaN and placeholders such as "-" or "n/a" hold no value.

        Examples:
            >>> import relpack
            >>> relpack.read_table({"fit": [0, None, "n/a"]}).find("fit").present.tolist()
            [True, False, False]
        """
        if isinstance(self.cells, Packed):
            return (self.cells.lengths > 0) & ~self.cells.among(PLACEHOLDERS)
        if isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "mM":
            return np.asarray(~np.isnat(self.cells))
        if self._floats is not None:
            return ~np.isnan(self._floats)
        distinct, codes = self.factorize()
        return np.array([bool(text) and text not in PLACEHOLDERS for text in distinct], bool)[codes]

    def texts(self) -> list[str]:
        """Read the cells as text.

        Returns:
            Each cell's text, without spaces at its ends. An empty cell gives "", and a whole number has no decimal
                point. A placeholder such as "n/a" is kept as written.

        Examples:
            >>> import relpack
            >>> relpack.read_table({"value": [" 10k ", 3.0, None]}).find("value").texts()
            ['10k', '3', '']
        """
        return self._texts

    @cached_property
    def _texts(self) -> list[str]:
        if isinstance(self.cells, Packed):
            return self.cells.tolist()
        try:
            return list(map(str.strip, self._objects))
        except TypeError:
            return list(map(cell_text, self._objects))

    @property
    def _objects(self) -> Sequence[Any]:
        if isinstance(self.cells, np.ndarray):
            return list(self.cells) if self.cells.dtype.kind in "mM" else self.cells.tolist()
        return self.cells

    @cached_property
    def sample(self) -> list[str]:
        """The texts by which the column is judged: up to 200 from all over it, without blanks and error cells."""
        cells: Any = self.cells

        def spread_over(indices: Any) -> list[str]:
            # An odd step avoids meeting only one of two kinds of row that alternate.
            texts = (cell_text(cells[index]) for index in indices[:: math.ceil(len(indices) / _SAMPLE) | 1])
            return [text for text in texts if text and text not in PLACEHOLDERS and not is_error(text)]

        found = spread_over(range(len(cells)))
        is_sparse = len(cells) > _SAMPLE and len(found) < _SAMPLE / 10
        return spread_over(np.flatnonzero(self.present)) if is_sparse else found

    def share(self, *kinds: str) -> float:
        """Measure how much of the column is of some kinds, whatever its header says.

        Args:
            *kinds: Any of "number" (without a unit), "whole_number", "small_whole_number" (0 to 999), "value" (with a
                unit, or as 4k7), "designator", "part_number", "package", "status" (such as F or survived), "yes_no"
                (also 1 and 0), "date" and "words".

        Returns:
            The share of `sample` that is of any of these kinds, from 0 to 1. It is 0 for a blank column.

        Examples:
            >>> import relpack
            >>> relpack.read_table({"x": ["R1", "C2, C3", "#N/A", "spare", "U1"]}).columns[0].share("designator")
            0.75
        """
        counts = Counter(self.sample).items()
        return sum(count for text, count in counts if any(is_of_kind(text, kind) for kind in kinds)) / max(
            len(self.sample), 1
        )

    def holds(self, *kinds: str) -> bool:
        """Return whether the column is of some kinds (see `share`). One bad cell, or one in four, changes nothing."""
        share, cells = self.share(*kinds), len(self.sample)
        return share >= _MOSTLY or (cells == 3 and share > 0.5)

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether the column only numbers its rows 1, 2, 3, perhaps starting again in each block of rows."""
        return is_numbering([text for text in map(cell_text, self.cells[:_SAMPLE]) if text and not is_error(text)])

    def factorize(self) -> tuple[list[str], Indices]:
        """Return the distinct texts in order of appearance, and for each cell the index of its text."""
        return self._factors

    @cached_property
    def _factors(self) -> tuple[list[str], Indices]:
        cells = self.cells
        if isinstance(cells, Packed):
            return cells.factorize()
        is_plain_array = isinstance(cells, np.ndarray) and cells.dtype.kind in "biufU" and len(cells) > 2000
        if is_plain_array and (found := factorize_array(np.asarray(cells))):
            distinct, codes = factorize([cell_text(cells[first]) for first in found[0].tolist()])
            return distinct, codes[found[1]]
        return factorize(self._texts)

    def take(self, indices: Sequence[int] | NDArray[Any]) -> "Column":
        """Return a column of only the chosen cells, given as indices or as a mask.

        The whole column still decides the decimal mark, and whether ratios are percentages or fractions.
        """
        chosen = np.asarray(indices)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp)
        cells = self.cells
        column = type(self)(
            self.header,
            cells.take(chosen) if isinstance(cells, Packed | np.ndarray) else [cells[i] for i in chosen.tolist()],
            unit=self.unit,
            origin=self.origin,
            rows=self._row_array[chosen],
            decimal=self.decimal,
            decimal_hint=self.decimal_hint,
            date_order=self.date_order,
        )
        column.taken_from = (self, chosen)
        return column

    def only(self, indices: Sequence[int] | NDArray[Any]) -> "Column":
        """Do what `take` does, but let only the chosen cells decide how the column is read."""
        column = self.take(indices)
        column.taken_from = None
        return column

    def altered(
        self, *, header: str | None = None, cells: Sequence[Any] | NDArray[Any] | None = None, unit: str | None = None
    ) -> "Column":
        """Return a column in the same place with another header, other cells or another unit."""
        column = type(self)(
            self.header if header is None else header,
            self.cells if cells is None else cells,
            origin=self.origin,
            rows=self.rows,
            decimal=self.decimal,
            decimal_hint=self.decimal_hint,
            date_order=self.date_order,
        )
        column.unit = (column.unit or self.unit) if unit is None else unit
        return column

    @cached_property
    def _row_array(self) -> NDArray[Any]:
        rows = self.rows
        return np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else np.asarray(rows)

    @property
    def is_stored_as_numbers(self) -> bool:
        """Whether every cell is a number or missing, so that none needs to be read as text."""
        return self._floats is not None

    @cached_property
    def _floats(self) -> Floats | None:
        """The cells as floats if every cell is a number or missing, or else None."""
        cells = self.cells
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
            return cells.astype(np.float64)
        if isinstance(cells, Packed) or not _PLAIN_NUMBERS.issuperset(map(type, cells)):
            return None
        try:
            return np.array(cells, dtype=np.float64)
        except OverflowError:
            return None

    @cached_property
    def numerals(self) -> Numerals:
        """Each cell's number and unit as written, before any conversion."""
        if self.taken_from:
            whole, chosen = self.taken_from[0].numerals, self.taken_from[1]
            return Numerals(whole.values[chosen], whole.labels, None if whole.codes is None else whole.codes[chosen])
        if self._floats is not None:
            return Numerals(self._floats, [""])
        if isinstance(self.cells, Packed):
            return read_numerals(self.cells, self.decimal, self.decimal_hint)
        cells = self._objects
        texts = Packed.of(cell if isinstance(cell, str) else "" for cell in cells)
        found = read_numerals(texts, self.decimal, self.decimal_hint)
        for index, cell in enumerate(cells):
            if not isinstance(cell, str):
                found.values[index], label = stored_number(cell)
                found.label(index, label)
        return found

    def unit_texts(self) -> list[str]:
        """Return the distinct units of the numbers. A cell without a unit of its own has the header's."""
        found = self.numerals
        codes = [0] if found.codes is None else np.unique(found.codes[~np.isnan(found.values)]).tolist()
        texts = (found.labels[code] or self.unit for code in codes)
        return list(dict.fromkeys(text for text in texts if isinstance(text, str) and text))

    def numbers(self, measure: Measure, warnings: list[str]) -> Floats:
        """Return the cells in the measure's unit, with NaN for blanks, and add any guesses to `warnings`.

        A cell that is not a number, has the wrong kind of unit, or is outside the measure's range is an error.
        """
        cached = self._numbers.get(measure)
        if cached is None:
            notes: list[str] = []
            cached = self._numbers[measure] = (convert(self, measure, notes), notes)
        warnings.extend(cached[1])
        return cached[0]

    def numbers_in(self, unit: str, *, difference: bool = False, warnings: list[str] | None = None) -> Floats:
        """Read the cells as numbers in a unit, converting from the unit in each cell or in the header.

        Args:
            unit: The unit wanted, such as "h" or "degC". With "any", the numbers stay as they are written.
            difference: Whether temperatures are differences, such as a rise.
            warnings: A list to which guesses are added, such as that bare ratios are fractions.

        Returns:
            An array with one number for each cell, and NaN for a blank.

        Raises:
            RelpackError: If a cell is not a number, or has the wrong kind of unit. The message names the cell.

        Examples:
            >>> import relpack
            >>> relpack.read_table({"Time (d)": [2, "90 min", None]}).columns[0].numbers_in("h").tolist()
            [48.0, 1.5, nan]
        """
        return self.numbers(values.measure_of(unit, difference=difference), [] if warnings is None else warnings)

    def hours_since_epoch(
        self, warnings: list[str], *, date_order: str | None = None, clock: "Column | None" = None
    ) -> Floats:
        """Return timestamps as hours since 1970, with NaN for blanks.

        If the times of day are in a column of their own, pass that column as `clock`.
        """
        from relpack.data.columns.timestamps import hours_since_epoch

        return hours_since_epoch(self, warnings, date_order=date_order, clock=clock)

    def holds_timestamps(self) -> bool:
        """Return whether the first value is a date, a time of day or a Unix time."""
        from relpack.data.columns.timestamps import holds_timestamps

        return holds_timestamps(self)
