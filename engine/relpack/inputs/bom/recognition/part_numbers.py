"""Picking the possible part numbers out of a cell. The rule files say how makers and distributors write them."""

import re

from relpack.inputs.bom.columns.vocabulary import Dialect

_SEPARATORS = re.compile(r"[\s,;:_|()]+")
_PUNCTUATION = re.compile(r"[^A-Z0-9]+")


def without_punctuation(text: str) -> str:
    """Keep only the capitals and digits, which is how part numbers are compared."""
    return _PUNCTUATION.sub("", text)


def possible_part_numbers(text: str, field: str, dialect: Dialect) -> list[str]:
    """Return the pieces of a cell that may be a maker's part number, in capitals and without punctuation."""
    if field in ("footprint", "symbol"):
        text = text.rpartition(":")[2]  # Drop the library's name from "Library:Name".
    suffix = dialect.distributor_suffix(text)
    if (suffix or field in ("supplier_number", "other")) and dialect.is_order_code(text):
        return []
    if suffix or field == "supplier_number":
        numbers = _pieces(_without_prefix(text.removesuffix(suffix), dialect.patterns("distributor_prefixes")))
    else:
        numbers = _pieces(text)
        shortened = _without_prefix(text, dialect.patterns("pasted_prefixes"))
        if shortened != text and field in ("part_number", "value", "other"):
            numbers += _pieces(shortened)
    if field in ("part_number", "value", "symbol") and any(each.match(text) for each in dialect.patterns("spaced")):
        numbers += _pieces(text.replace(" ", "", 1))[:1]
    return numbers


def _without_prefix(text: str, prefixes: list[re.Pattern[str]]) -> str:
    """Remove the first prefix that matches, if any does."""
    for prefix in prefixes:
        if found := prefix.match(text):
            return text[found.end() :]
    return text


def _pieces(text: str) -> list[str]:
    pieces = map(without_punctuation, _SEPARATORS.split(text.upper()))
    return [piece for piece in pieces if len(piece) > 1 and not piece.isalpha()]
