"""Reading the numbers in a column of text, and working out their decimal mark."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import parse_number, plain_numeral, split_numeral
from relpack.data.columns.string_array import Bytes, Indices, Packed, whole_numbers

#: What people put in a cell that has no value.
PLACEHOLDERS = ("-", "--", "---", "–", "—", "n/a", "N/A", "n.a.", "N.A.", "NA")
#: Stands for a decimal mark that may be a point or a comma. Neither 1,200 nor 1.200 can then be read.
EITHER_MARK = "?"

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"([0-9]{1,9}):([0-9]{2}):([0-9]{2})")
_EXACT_DIGITS = 15  # with at most this many digits, an integer divided by a power of ten is rounded correctly
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Unreadable:
    """Marks a cell that can't be read as a number, and says why."""

    reason: str


@dataclass
class Numerals:
    """A column's numbers as they are written, before any unit is converted.

    Attributes:
        values: Each cell's number, or NaN if it has none.
        labels: The distinct labels. Each is a unit's text, or the reason why a cell is unreadable. The first is "".
        codes: For each cell, the index of its label. It is None if no cell has a label.
    """

    values: Floats
    labels: list[str | Unreadable]
    codes: Indices | None = None
    _code_of: dict[str | Unreadable, int] = field(default_factory=dict)

    def label(self, cells: Indices | int, label: str | Unreadable) -> None:
        """Give these cells a unit, or mark them as unreadable."""
        if not label:
            return
        if self.codes is None:
            self.codes = np.zeros(len(self.values), np.intp)
        if label not in self._code_of:
            self._code_of[label] = len(self.labels)
            self.labels.append(label)
        self.codes[cells] = self._code_of[label]


NOT_A_NUMBER = Unreadable("a number is wanted, with its unit if it has one")


def marks_shown(numerals: Iterable[str]) -> set[str]:
    """Return the decimal marks that these numbers prove. Both 1,5 and 1.234.567 prove that it is the comma."""
    marks = set()
    for numeral in numerals:
        used = [character for character in numeral if character in ".,"]
        if used and not _AMBIGUOUS.fullmatch(numeral) and _PLAIN.fullmatch(plain_numeral(numeral, ".")):
            last = used[-1]
            other = "," if last == "." else "."
            marks.add(last if used.count(last) == 1 else other)  # a mark that repeats can only group thousands
    return marks


def read_numerals(texts: Packed, decimal: str | None, hint: str | None) -> Numerals:
    """Read each text's number and unit. Texts of the same shape (see `Packed.shapes`) are read together.

    The decimal mark is `decimal` if that is given, or else the mark that the column proves, or else `hint`.
    """
    found = Numerals(np.full(len(texts), np.nan), [""])
    matrix, shapes = texts.shapes()
    split = [split_numeral(shape) for shape, _ in shapes]
    marks = marks_shown(parts[0] for parts in split if parts)
    own_mark = EITHER_MARK if len(marks) > 1 else next(iter(marks), None)
    mark = decimal or own_mark or hint
    for (shape, cells), parts in zip(shapes, split, strict=True):
        if not shape or shape in PLACEHOLDERS:
            continue
        if duration := _DURATION.fullmatch(shape):
            rows = matrix.take(cells, axis=0)
            hours, minutes, seconds = (whole_numbers(rows, range(*duration.span(part))) for part in (1, 2, 3))
            found.values[cells] = hours + minutes / 60 + seconds / 3600
            found.label(cells, "h")
        elif parts is None:
            found.label(cells, NOT_A_NUMBER)
        elif _AMBIGUOUS.fullmatch(parts[0]) and (mark == EITHER_MARK or (not mark and "," in parts[0])):
            sign = "comma" if "," in parts[0] else "point"
            choices = " or ".join(argument_name("table_options.decimal", value=each) for each in ("point", "comma"))
            reason = f"its {sign} may mark decimals or thousands; pass {choices}"
            found.label(cells, Unreadable(reason))
        elif not _read_together(found, matrix, cells, shape, parts, mark):
            _read_singly(found, texts, cells, mark)
    return found


def _read_together(
    found: Numerals, matrix: Bytes, cells: Indices, shape: str, parts: tuple[str, str], mark: str | None
) -> bool:
    """Read all cells of one shape with array operations. Return False if they must be read one by one."""
    numeral, unit = plain_numeral(parts[0], mark), parts[1]
    positions = [position for position, byte in enumerate(shape.encode()) if byte in b"0123456789"]
    if not _PLAIN.fullmatch(numeral) or len(positions) != sum(map(str.isdigit, numeral + unit)):
        return False
    if any(map(str.isdigit, unit)):  # a shape has 1 for every digit, so it does not show this unit
        return False
    mantissa, _, exponent = numeral.lower().partition("e")
    if exponent or len(positions) > _EXACT_DIGITS:
        if not shape.startswith(numeral):
            return False
        as_bytes = np.ascontiguousarray(matrix[cells, : len(numeral)]).view(f"S{len(numeral)}")[:, 0]
        found.values[cells] = np.fromiter(map(float, as_bytes.tolist()), float, len(cells))
    else:
        scale = float(10 ** len(mantissa.partition(".")[2])) * (-1 if numeral[0] == "-" else 1)
        found.values[cells] = whole_numbers(matrix.take(cells, axis=0), positions) / scale
    found.label(cells, unit)
    return True


def _read_singly(found: Numerals, texts: Packed, cells: Indices, mark: str | None) -> None:
    """Read cells one by one, which is slow but handles every way of writing a number."""
    for cell, text in zip(cells.tolist(), texts.take(cells), strict=True):
        numeral, unit = split_numeral(text) or ("", "")
        try:
            found.values[cell] = parse_number(numeral, mark)
            found.label(cell, unit)
        except RelpackError:
            found.label(cell, NOT_A_NUMBER)
