"""Designators as people and tools write them in an export, which is more loosely than `expand` takes."""

import re

from relpack.inputs.bom.columns.roles import looks_like_designators
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.designators import expand

_REMARK = re.compile(r"\([^()]*\)|[\"']")
_SPACED = re.compile(r"(?:^|(?<=[,;]))\s*([A-Z]{1,3}) +(\d{1,4})(?=\s*(?:[,;]|$))")  # "C 1, C 2"
_NUMBERS = re.compile(r"\d+(?:-\d+)?")
_LETTERS = re.compile(r"([^\W\d]+)[\d-]+")
_PHRASE = re.compile(r"[A-Z]?[a-z]+(?: [A-Z]?[a-z]+)+")  # "Push Button Cap" is not three parts
_LABELLED = re.compile(r"([A-Z]{1,3}[1-9]\d{0,2}) [^\d,;]{1,30}")  # "D1 POWER LED"
_UNIT = re.compile(r"(?<=\d)[A-Z]$")


def read_designators(cell: str, quantity: int | None, dialect: Dialect) -> list[str]:
    """The designators in a cell; none if it holds a sentence. `quantity` settles what could be either."""
    text = _REMARK.sub(" ", dialect.not_fitted.sub(" ", cell)).strip() or cell
    names = _with_letters(expand(dialect.designator_joiner.sub(",", _SPACED.sub(r"\1\2", text))))
    packages = list(dict.fromkeys(_UNIT.sub("", name) for name in names))
    if len(packages) == quantity != len(names):
        return packages  # U1A and U1B are the halves of U1
    if _PHRASE.fullmatch(text):
        return ["_".join(names)] if len(names) < 4 and quantity in (None, 1) else []
    if len(names) in (quantity, 1) or 2 * sum(any(map(str.isdigit, name)) for name in names) > len(names):
        return names
    if labelled := _LABELLED.fullmatch(text):
        return [labelled[1]]
    labels = ["_".join(piece.split()) for piece in re.split("[,;]", text) if piece.strip()]
    if len(labels) == (quantity or len(labels)) and all(label.count("_") < 3 for label in labels):
        return labels
    return names if looks_like_designators(text) and quantity is None else []


def _with_letters(names: list[str]) -> list[str]:
    """In "R1, 2, 5-7" the letters carry on."""
    whole: list[str] = []
    for name in names:
        before = _LETTERS.fullmatch(whole[-1]) if whole and _NUMBERS.fullmatch(name) else None
        whole += expand(before[1] + name) if before else [name]
    return whole


def marked_designators(cell: str, dialect: Dialect) -> set[str]:
    """In "R1, R2 (DNP)", those that the mark follows. None if it leads the cell, and so holds for all."""
    if dialect.not_fitted.match(cell):
        return set()
    pieces = filter(dialect.not_fitted.search, re.split("[,;]", cell))
    return set(re.findall(r"\w+", " ".join(pieces)))
