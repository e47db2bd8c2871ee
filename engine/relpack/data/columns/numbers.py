"""The numbers in a column of text, and the decimal mark that they use."""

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
#: As a hint: the file may come from a country that groups thousands with points.
EITHER_MARK = "?"

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"([0-9]{1,9}):([0-9]{2}):([0-9]{2})")
_EXACT_DIGITS = 15  # up to here, digits over a power of ten give the nearest float
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Unreadable:
    reason: str


@dataclass
class Numerals:
    """Each cell's number (NaN where it has none) and, by `codes`, its unit's text or why it has no number."""

    values: Floats
    labels: list[str | Unreadable]
    #: None where every cell has label 0, which is always "".
    codes: Indices | None = None
    _code_of: dict[str | Unreadable, int] = field(default_factory=dict)

    def label(self, cells: Indices | int, label: str | Unreadable) -> None:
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
    """The decimal marks that these numerals prove: 1,5 and 1.234.567 both prove the comma."""
    marks = set()
    for numeral in numerals:
        used = [character for character in numeral if character in ".,"]
        if used and not _AMBIGUOUS.fullmatch(numeral) and _PLAIN.fullmatch(plain_numeral(numeral, ".")):
            marks.add(used[-1] if used.count(used[-1]) == 1 else ".,".replace(used[-1], ""))
    return marks


def read_numerals(texts: Packed, decimal: str | None, hint: str | None) -> Numerals:
    """Cells of one shape are read together. The mark is `decimal`, else the column's own, else `hint`."""
    found = Numerals(np.full(len(texts), np.nan), [""])
    matrix, shapes = texts.shapes()
    split = [split_numeral(shape) for shape, _ in shapes]
    marks = marks_shown(parts[0] for parts in split if parts)
    mark = decimal or (EITHER_MARK if len(marks) > 1 else marks.pop() if marks else hint)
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
    numeral, unit = plain_numeral(parts[0], mark), parts[1]
    positions = [position for position, byte in enumerate(shape.encode()) if 48 <= byte <= 57]
    if not _PLAIN.fullmatch(numeral) or len(positions) != sum(map(str.isdigit, numeral + unit)):
        return False
    if any(map(str.isdigit, unit)):  # the shape has lost the unit's digits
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
    for cell, text in zip(cells.tolist(), texts.take(cells), strict=True):
        numeral, unit = split_numeral(text) or ("", "")
        try:
            found.values[cell] = parse_number(numeral, mark)
            found.label(cell, unit)
        except RelpackError:
            found.label(cell, NOT_A_NUMBER)
