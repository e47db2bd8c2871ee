"""Reading the marks that people write with a time: 1000+, >1000, <24, 100-200, and * for an open end."""

import re
from typing import NamedTuple

import numpy as np

from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.data.columns.string_array import Bools
from relpack.inputs.life.words import hints
from relpack.inputs.table.stated_units import clock_unit

#: What programs write for an interval's missing end.
NO_LOWER = ("*", "nan", "-inf", "null", ".")
NO_UPPER = ("*", "nan", "inf", "+inf", "infinity", "∞", "null", ".")

_NUMBER = r"\d[\d.,' ]*?"
_ABOVE = re.compile(rf"(?:>=?|[≥＞≧])\s*(\d.*)|({_NUMBER})\s*[+*]\s*([^\W\d]*)|(\d.*?)\s*[+*]")
_BELOW = re.compile(r"(?:<=?|[≤＜≦])\s*(\d.*)")
_RANGE = re.compile(rf"({_NUMBER})\s*([^\W\deE]*)\s*(?:[-–—~]|\.\.|\bto\b)\s*({_NUMBER})\s*([^\W\d]*)")
_BRACKETED = re.compile(r"[(\[] ?(\d[\d.]*) ?[,;] ?([^\s,;]+?) ?[)\]]")
_THOUSANDS = re.compile(r"(\d+(?:\.\d{1,2})?) ?k(\+?)")
_WITH_WORD = re.compile(r"(\d.*?)\s*\(?([^\W\d]+)\)?")
_LONGEST = 60


class Marked(NamedTuple):
    """A column of times, apart from its marks.

    Attributes:
        column: The times without their marks. Of a range, it has the end.
        above: A mask of the cells which say that the life is longer than their time.
        below: A mask of the cells which say that it is shorter.
        starts: The start of each range, and blanks for other cells. It is None if there is no range.
    """

    column: Column
    above: Bools | None = None
    below: Bools | None = None
    starts: Column | None = None


def without_marks(column: Column, blanks: tuple[str, ...], warnings: list[str]) -> Marked:
    """Separate a column's times from their marks. The texts in `blanks` count as empty cells."""
    found = column.numerals
    if found.codes is None and not (blanks and np.isinf(found.values).any()):
        return Marked(column)
    texts, codes = column.factorize()
    # "1000 S" is a survivor among bare numbers, but seconds if the other cells have units too.
    has_units = any(isinstance(label, str) and label != "S" and clock_unit(label) for label in found.labels)
    is_seconds = has_units or all(text.endswith("S") for text in texts)
    parts = [("", "", "") if text.casefold() in blanks else _split(text, is_seconds) for text in texts]
    changed = np.array([time != text for (time, _, _), text in zip(parts, texts, strict=True)])[codes]
    if not changed.any():
        return Marked(column)
    marks = np.array([mark for _, mark, _ in parts])[codes]
    if unclear := next((text for text, part in zip(texts, parts, strict=True) if part[1] and text[-1] in "*S"), None):
        warnings.append(
            f"{column.where}: a time such as {unclear!r} is taken to be that of a unit that had not failed."
        )
    # Cells without a mark stay as they are, since a stored number must not be read again as text.
    cells = [parts[code][0] if new else cell for cell, code, new in zip(column.cells, codes, changed, strict=True)]
    if not (marks != "").any():
        return Marked(column.altered(cells=cells))
    starts = column.altered(cells=[parts[code][2] for code in codes]) if (marks == "range").any() else None
    return Marked(column.altered(cells=cells), marks == "above", marks == "below", starts)


def _split(text: str, is_seconds: bool) -> tuple[str, str, str]:
    """Return a cell's time, its mark ("above", "below", "range" or ""), and the start of its range."""
    if len(text) > _LONGEST:
        return text, "", ""
    if text[:1].isalpha() and " " not in text and "outset" in hints(text):
        return "0", "", ""
    if match := _THOUSANDS.fullmatch(text):
        return f"{match[1]}e3", "above" if match[2] else "", ""
    if match := _BRACKETED.fullmatch(text):
        return (match[1], "above", "") if match[2].casefold() in NO_UPPER else (match[2], "range", match[1])
    if match := _ABOVE.fullmatch(text):
        return " ".join(filter(None, match.groups())), "above", ""
    if match := _BELOW.fullmatch(text):
        return match[1], "below", ""
    if match := _RANGE.fullmatch(text):
        return f"{match[3]} {match[4]}", "range", f"{match[1]} {match[2] or match[4]}"
    if (match := _WITH_WORD.fullmatch(text)) and (not clock_unit(match[2]) or (match[2] == "S" and not is_seconds)):
        meaning = status_meaning(match[2])
        if meaning in ("failed", "survived"):
            return match[1], "above" if meaning == "survived" else "", ""
    return text, "", ""
