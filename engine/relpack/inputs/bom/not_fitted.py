"""Finding the lines that a BOM marks as not fitted."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relpack.core.errors import listing
from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import WORDING

_PROSE_WORDS = 8  # In a cell with more words than this, "do not fit" may be about something else.
_LONGEST_VALUE = 40
_VALUE_PIECES = re.compile(r"[\s/_,;()\[\]*]+|(?<=\w)-")
# These find a short mark before a value ("NA(10k/0402)", "NC/BAT54") or after it ("100nF/16V/NC", "BAT54(NC)").
_AROUND = {
    "not_fitted_before": re.compile(r"([a-z]{2})\s?[(/]\D*\d"),
    "not_fitted_beside": re.compile(r"\D*\d.*[(/]([a-z]{2,3})\)?$"),
}
_AMOUNT = re.compile(r"\d*[.,]?\d+\s?(?:[pnuµμmkr]|ohm|Ω|$)")


class FittingMark(NamedTuple):
    """The cell that marks a line as not fitted, and the header of its column."""

    header: str
    text: str

    def __str__(self) -> str:
        return f"{self.header} is {self.text!r:.80}"


def find_marks(
    layout: Layout, searched: Iterable[Column], dialect: Dialect, warnings: list[str]
) -> dict[int, FittingMark]:
    """Find the lines that are marked as not fitted, in a yes-or-no column or in one of the `searched` columns."""
    marks: dict[int, FittingMark] = {}
    flags = layout.all("not_fitted", "fitted")
    for column in searched:
        if column not in flags:
            is_value = column in layout.all("value", "part_number", "notes")
            marked = _marked_texts(column, is_value, dialect, warnings)
            marked += _unneeded_texts(column, layout, dialect, warnings)
            _add(marks, column, marked)
            if marked and column not in (*layout.designators, layout.quantity, *layout.all(*WORDING, "notes")):
                layout.note_use("not_fitted", column)
    marks |= _open_passives(layout, dialect)
    for column in flags:
        _add(marks, column, _flagged_texts(column, column in layout.all("not_fitted"), dialect, warnings))
    return marks


def _unneeded_texts(column: Column, layout: Layout, dialect: Dialect, warnings: list[str]) -> list[int]:
    """Return the indices of a column's distinct texts that say "not needed" of the part itself."""
    is_seller = dialect.is_a("seller_headers", column.header)
    if not is_seller and column not in layout.all("value", "notes"):
        return []
    distinct = column.factorize()[0]
    found = [code for code, text in enumerate(distinct) if dialect.is_a("not_needed", text.strip("()!. "))]
    if found and is_seller:
        warnings.append(
            f"{column.origin}: lines with {listing(repr(distinct[code]) for code in found)} in column "
            f"{column.header!r} are taken as not fitted. Clear those cells if the parts only need no ordering."
        )
    return found


def _open_passives(layout: Layout, dialect: Dialect) -> dict[int, FittingMark]:
    """Find the resistors, capacitors and coils with a value such as "open". On a switch, that is only a label."""
    marks: dict[int, FittingMark] = {}
    for column in layout.all("value"):
        distinct = column.factorize()[0]
        _add(marks, column, [code for code, text in enumerate(distinct) if dialect.is_a("not_fitted_passive", text)])
    passive = re.compile(rf"{dialect.any_of('passive_designators', capitals=True)}\d")
    return {
        line: mark
        for line, mark in marks.items()
        if any(passive.match(names.texts()[line]) for names in layout.designators)
    }


def _add(marks: dict[int, FittingMark], column: Column, chosen: list[int]) -> None:
    """Mark the lines that hold one of the `chosen` texts, which are indices into the column's distinct texts."""
    if chosen:
        distinct, codes = column.factorize()
        lines = np.flatnonzero(np.isin(codes, chosen))
        for line, code in zip(lines.tolist(), codes[lines].tolist(), strict=True):
            marks[line] = FittingMark(column.header or "a cell", distinct[code])


def _flagged_texts(column: Column, yes_means_out: bool, dialect: Dialect, warnings: list[str]) -> list[int]:
    """Return the indices of the distinct texts in a yes-or-no column that mean "not fitted".

    `yes_means_out` is true for a column such as DNP, and false for one such as Fitted.
    """
    distinct = column.factorize()[0]
    out, unclear = [], []
    for code, text in enumerate(distinct):
        if dialect.not_fitted.search(text) or dialect.is_a("not_fitted_value", text):
            out.append(code)
        elif dialect.is_a("yes", text) or dialect.is_a("no", text):
            if dialect.is_a("yes", text) == yes_means_out:
                out.append(code)
        elif not dialect.is_blank(text) and not dialect.is_a("fitted", text):
            unclear.append(text)
    # A column headed "Mount" or "Place" may say how or where a part is fitted. Warn only if it also leaves a line out.
    if unclear and (yes_means_out or out):
        warnings.append(
            f"{column.origin}: column {column.header!r} holds {listing(map(repr, unclear), 3)}, which is neither "
            "yes nor no. Those lines are counted as fitted."
        )
    elif not yes_means_out and not out and "" in distinct and any(dialect.is_a("yes", t) for t in distinct):
        warnings.append(
            f"{column.origin}: lines that are blank in column {column.header!r} are counted as fitted. "
            "Write no for those that are not."
        )
    return out


def _marked_texts(column: Column, is_value: bool, dialect: Dialect, warnings: list[str]) -> list[int]:
    """Return the indices of a column's distinct texts that hold a not-fitted mark.

    Short marks such as NC count only if `is_value` is true. A mark with a condition ("DNP if ...") or in the middle of
    a sentence gives a warning instead.
    """
    distinct, codes = column.factorize()
    out = []
    for code, text in enumerate(distinct):
        folded = text.casefold()
        found = dialect.not_fitted.search(folded)
        if found is None or "://" in text:
            if dialect.is_a("not_fitted_cell", text) or (is_value and _is_unfitted_value(folded, dialect)):
                out.append(code)
            continue
        in_prose = found.start() > 1 and " " in found[0] and len(text.split()) > _PROSE_WORDS
        if in_prose or dialect.conditional.search(folded):
            place = column.place(int(np.argmax(codes == code)))
            warnings.append(
                f"{place}: {column.header} says {text!r:.80}. The line is counted; exclude it if it is not fitted."
            )
        else:
            out.append(code)
    return out


def _is_unfitted_value(text: str, dialect: Dialect) -> bool:
    """Whether a lower-case value holds a short mark such as NC, alone or beside an amount ("10k/NC").

    The same letters are no mark in "SPST NC", in the unit of "100 nF", or in a maker's package code.
    """
    if dialect.is_a("not_fitted_value", text.strip("()[]*-_ ")):
        return True
    if any(dialect.is_a(mark, found[1]) for mark, pattern in _AROUND.items() if (found := pattern.match(text))):
        is_marked = not dialect.contacts.search(text)
    else:
        is_marked = len(text) <= _LONGEST_VALUE and _has_mark_beside_amount(text, dialect)
    return is_marked and not any(suffix.search(text) for suffix in dialect.patterns("package_suffixes"))


def _has_mark_beside_amount(text: str, dialect: Dialect) -> bool:
    """Whether a value consists only of marks and numbers, at least one of which is an amount such as "10k"."""
    marks = [mark for mark in dialect.marks.get("not_fitted_beside", ()) if mark in text]
    if not marks:
        return False
    # Without its slash, a mark such as "n/c" stays in one piece when the text is split.
    joined = {mark: mark.replace("/", "") for mark in marks}
    for mark, replacement in joined.items():
        text = text.replace(mark, replacement)
    pieces = [piece for piece in _VALUE_PIECES.split(text) if piece]
    others = [piece for piece in pieces if piece not in joined.values()]
    return (
        len(others) < len(pieces)
        and all(piece[0].isdigit() for piece in others)
        and any(_AMOUNT.match(piece) for piece in others)
    )
