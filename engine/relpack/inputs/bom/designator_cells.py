"""Reading the designator cells of an export, which are often too loosely written for `expand`."""

import re
from collections.abc import Callable, Sequence

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.inputs.bom.columns.designator_columns import looks_like_designators
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.designators import expand

_REMARK = re.compile(r"\([^()]*\)|[\"']")
_SPACED = re.compile(r"(?:^|(?<=[,;]))\s*([A-Z]{1,3}) +(\d{1,4})(?=\s*(?:[,;]|$))")  # "C 1, C 2"
_NUMBERS = re.compile(r"\d+(?:-\d+)?")
_LETTERS = re.compile(r"([^\W\d]+)[\d-]+")
_PHRASE = re.compile(r"[A-Z]?[a-z]+(?: [A-Z]?[a-z]+)+")  # Plain words, such as "Push Button Cap".
_LABELLED = re.compile(r"([A-Z]{1,3}[1-9]\d{0,2}) [^\d,;]{1,30}")  # "D1 POWER LED"
_ENDS = re.compile(
    r"(?<!\d)(\d{1,18})(?:\s?(?:\.{2,3}|[-~–—−‐‑…～〜])\s?| (?i:to|thru|through) )[^\s,;\d]{0,80}(\d{1,18})"
)
_SEPARATOR = re.compile(r"[\s,;，、；/&+]+")
_MEASURE = re.compile(r"[\d.]+[a-z]{2,}")  # "2pos" and "5.08mm" describe a part, and do not name it.
_UNIT = re.compile(r"(?<=\d)[A-Z]$")  # The A of U1A, which names one gate or half of a package.


def require_few_enough(cells: Sequence[str], place: Callable[[int], str]) -> None:
    """Refuse cells whose ranges together hold more designators than the limit, without writing any range out."""
    total = 0
    for line, cell in enumerate(cells):
        spans = (abs(int(last) - int(first)) for first, last in _ENDS.findall(cell))
        # A longer span is either no range, or is refused by itself when it is read.
        total += len(_SEPARATOR.findall(cell)) + 1 + sum(span for span in spans if span < size_limits.DESIGNATOR_RANGE)
        if total > size_limits.DESIGNATORS:
            raise RelpackError(
                f"{place(line)}: more than {size_limits.DESIGNATORS:,} designators are listed, which is the limit."
            )


def read_designators(cell: str, quantity: int | None, dialect: Dialect) -> list[str]:
    """Return the designators in a cell, or an empty list if it holds a sentence.

    Where a cell can be read in several ways, the line's `quantity` decides.
    """
    text = _REMARK.sub(" ", dialect.not_fitted.sub(" ", cell)).strip() or cell
    words = expand(dialect.designator_joiner.sub(",", _SPACED.sub(r"\1\2", text)))
    # KiCad marks a group of parts with ">", and people write "/" for a part that has no designator.
    names = _with_letters([word for word in words if any(map(str.isalnum, word))])
    if not names:
        return []
    packages = list(dict.fromkeys(_UNIT.sub("", name) for name in names))
    if len(packages) == quantity != len(names):
        return packages  # The quantity shows that U1A and U1B are one part, U1.
    if _PHRASE.fullmatch(text):
        # A few words are the name of one part. More words are a remark.
        return ["_".join(names)] if len(names) < 4 and quantity in (None, 1) else []
    with_digits = sum(any(map(str.isdigit, name)) and not _MEASURE.fullmatch(name) for name in names)
    if len(names) in (quantity, 1) or with_digits > len(names) / 2:
        return names
    if labelled := _LABELLED.fullmatch(text):
        return [labelled[1]]
    labels = ["_".join(piece.split()) for piece in re.split("[,;]", text) if piece.strip()]
    fits_quantity = not quantity or len(labels) == quantity
    if fits_quantity and all(label.count("_") < 3 for label in labels):
        return labels
    return names if looks_like_designators(text) and quantity is None else []


def _with_letters(names: list[str]) -> list[str]:
    """Give each bare number the letters of the designator before it, so that "R1, 2, 5-7" is all resistors."""
    whole: list[str] = []
    for name in names:
        before = _LETTERS.fullmatch(whole[-1]) if whole and _NUMBERS.fullmatch(name) else None
        whole += expand(before[1] + name) if before else [name]
    return whole


def marked_designators(cell: str, dialect: Dialect) -> set[str]:
    """Return the words that stand beside a not-fitted mark. In "R1, R2 (DNP)" these include R2 but not R1.

    The set is empty if the cell starts with the mark, which then applies to the whole line.
    """
    if dialect.not_fitted.match(cell):
        return set()
    pieces = filter(dialect.not_fitted.search, re.split("[,;]", cell))
    return set(re.findall(r"\w+", " ".join(pieces)))
