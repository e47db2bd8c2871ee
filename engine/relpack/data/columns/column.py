"""One column of a table, whose cells can be read as text, as numbers in a given unit, or as times."""

import datetime
import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.errors import RelpackError, counted
from relpack.core.quantities import units, values
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure
from relpack.data.columns.contents import is_error, is_numbering, is_of_kind
from relpack.data.columns.headers import split_header
from relpack.data.columns.numbers import NOT_A_NUMBER, PLACEHOLDERS, Numerals, Unreadable, read_numerals
from relpack.data.columns.string_array import Bools, Indices, Packed, factorize, factorize_array

_MARKS = {"point": ".", "comma": ","}
_PLAIN_NUMBERS = {int, float, np.float64, np.int64, type(None)}
_MOST_PROBLEMS = 5
_SAMPLE = 200
_MOSTLY = 0.75


class Percent(float):
    """A fraction that a spreadsheet shows as a percentage."""

    def __str__(self) -> str:
        return f"{self * 100:.12g}%"


def cell_text(cell: object) -> str:
    """Return a cell as stripped text. None and NaN give "", and 3.0 gives "3"."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None:
        return ""
    if isinstance(cell, float | np.floating) and not isinstance(cell, Percent):
        return "" if math.isnan(cell) else str(int(cell) if cell.is_integer() and -1e16 < cell < 1e16 else cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    text = str(cell).strip()
    return "" if text in ("NaT", "<NA>") else text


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
        self._taken_from: tuple[Column, Indices] | None = None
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
        if len(cells) > _SAMPLE:
            filled = np.flatnonzero(self.present)
            spread = filled[:: max(1, math.ceil(len(filled) / _SAMPLE))]
            cells = [cells[index] for index in spread.tolist()]
        return [text for text in map(cell_text, cells) if text and text not in PLACEHOLDERS and not is_error(text)]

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
        return sum(any(is_of_kind(text, kind) for kind in kinds) for text in self.sample) / max(len(self.sample), 1)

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
        column._taken_from = (self, chosen)
        return column

    @cached_property
    def _row_array(self) -> NDArray[Any]:
        rows = self.rows
        return np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else np.asarray(rows)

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
    def _numerals(self) -> Numerals:
        """Each cell's number and unit as written, before any conversion."""
        if self._taken_from:
            whole, chosen = self._taken_from[0]._numerals, self._taken_from[1]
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
                found.values[index], label = _stored_number(cell)
                found.label(index, label)
        return found

    def unit_texts(self) -> list[str]:
        """Return the distinct units of the numbers. A cell without a unit of its own has the header's."""
        found = self._numerals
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
            cached = self._numbers[measure] = (self._convert(measure, notes), notes)
        warnings.extend(cached[1])
        return cached[0]

    def _convert(self, measure: Measure, warnings: list[str]) -> Floats:
        found = self._numerals
        if measure.unit.dimension == "any":
            values.require_one_unit(self.where, self.unit_texts())
        with np.errstate(over="ignore"):
            if found.codes is not None:
                numbers = self._convert_each_unit(measure, warnings)
            elif len(self) and not math.isnan(np.fmax.reduce(found.values)):
                numbers = measure.convert(found.values, self._bare_unit(measure, warnings))
            else:
                return found.values
        if len(self) and not (measure.allows(np.fmin.reduce(numbers)) and measure.allows(np.fmax.reduce(numbers))):
            wrong = ~measure.possible(numbers) & ~np.isnan(numbers)
            self.refuse(wrong, f"impossible; it must be {measure.requirement()}")
        return numbers

    def _convert_each_unit(self, measure: Measure, warnings: list[str]) -> Floats:
        """Convert a column whose cells have their own units, one unit at a time."""
        found = self._numerals
        assert found.codes is not None
        numbers = found.values.copy()
        for code in np.flatnonzero(np.bincount(found.codes)).tolist():
            label, cells = found.labels[code], found.codes == code
            if isinstance(label, Unreadable):
                self.refuse(cells, label.reason)
            elif label:
                try:
                    numbers[cells] = measure.convert(numbers[cells], measure.written_unit(label))
                except RelpackError as error:
                    self.refuse(cells, str(error))
            elif not np.isnan(numbers[cells]).all():
                numbers[cells] = measure.convert(numbers[cells], self._bare_unit(measure, warnings))
        return numbers

    def _bare_unit(self, measure: Measure, warnings: list[str]) -> Unit:
        """Return the unit of the cells that hold only a number."""
        text, dimension = self.unit, measure.unit.dimension
        if dimension == "number" and len(text) > 3 and self.header.endswith(text) and text.islower():
            # For a plain count such as "thermal_cycles", the last word is part of the name and not a unit.
            in_name = units.find_unit(text)
            text = text if in_name and in_name.dimension == "ratio" else ""
        if dimension == "time" and not text and self.header.lower().endswith(("(min)", "[min]", "mins", "_sec")):
            text = "s" if self.name.endswith("sec") else "min"
        if text in ("MV", "MW") and self.header.isupper() and dimension != "any":
            raise RelpackError(f"{self.where}: in a header of capitals, {text} may be milli or mega. Write m{text[1]}.")
        try:
            unit = measure.written_unit(text)
        except RelpackError as error:
            if text:
                raise RelpackError(f"{self.where}: {error}.") from None
            first = int(np.argmax(self._bare_cells()))
            raise RelpackError(self.problem(first, f"{error}; you can also put the unit in the header")) from None
        if unit != units.PERCENT or dimension == "any":
            return unit
        whole = self
        while whole._taken_from:
            whole = whole._taken_from[0]
        largest = float(whole._numerals.values[whole._bare_cells()].max())
        return values.bare_ratio_unit(largest, self.where, warnings)

    def _bare_cells(self) -> Bools:
        """Return a mask of the cells that hold a number without a unit."""
        found = self._numerals
        numeric: Bools = ~np.isnan(found.values)
        return numeric if found.codes is None else numeric & (found.codes == 0)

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


def _stored_number(cell: object) -> tuple[float, str | Unreadable]:
    """Return the number and the unit of a cell that is not text, such as a spreadsheet's duration."""
    if isinstance(cell, Percent):
        return round(cell * 100, 12), "%"
    if isinstance(cell, datetime.time):  # a spreadsheet stores a duration of under a day as a time of day
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600, "h"
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600, "h"
    if isinstance(cell, np.timedelta64):
        return float(cell / np.timedelta64(1, "h")), "h"
    if isinstance(cell, Number) and not isinstance(cell, bool | complex):
        try:
            return float(cell), ""  # type: ignore[arg-type]
        except (OverflowError, ValueError):
            return math.inf, ""
    return math.nan, NOT_A_NUMBER if cell_text(cell) else ""
