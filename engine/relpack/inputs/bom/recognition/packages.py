"""Reading a semiconductor's package from its footprint, its description or its part number."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relpack.data.bom import Evidence
from relpack.inputs.bom.columns.vocabulary import Dialect, squash
from relpack.inputs.bom.recognition.clues import Cell
from relpack.inputs.bom.recognition.part_numbers import possible_part_numbers
from relpack.inputs.bom.recognition.rule_index import FamilyIndex
from relpack.inputs.bom.rule_loader import entries

#: The top-level categories whose package is read, unless an entry lists its own.
SEMICONDUCTORS = "ic, diode, transistor, thyristor, optocoupler"

# A decimal number is one piece, so that the 5 of "SOT-23_5.1x2mm" is not taken for a number of pins.
_PIECES = re.compile(r"[a-z]+|\d+\.\d+|\d+")
_LONGEST_NAME = 5
# The fields that may name the package, with the most dependable first.
_NAMING_FIELDS = ("footprint", "description", "symbol", "value", "part_number", "category")
_NUMBER_FIELDS = ("part_number", "value", "supplier_number", "symbol", "description")

_Entry = Mapping[str, Any]


class Packages:
    """Finds packages with the `[[packages]]` entries in `rules`. Where several entries match, the first wins."""

    def __init__(self, rules: Sequence[_Entry], dialect: Dialect) -> None:
        self._dialect = dialect
        self._by_name: dict[str, list[_Entry]] = {}
        self._families: FamilyIndex[_Entry] = FamilyIndex()
        self._patterns = [rule for rule in rules if "pattern" in rule]
        self._vague = {name for rule in rules for name in entries(rule.get("narrows"))}
        self._kinds = {kind for rule in rules for kind in entries(rule.get("categories", SEMICONDUCTORS))}
        for rule in rules:
            for name in (rule["name"], *entries(rule.get("names"))):
                self._by_name.setdefault(squash(name), []).append(rule)
            for family in entries(rule.get("parts")):
                self._families.add(family, rule)

    def read(self, kind: str, cells: Sequence[Cell]) -> Evidence | None:
        """Return the package of a part of this top-level category, or None if its line does not show it."""
        if kind not in self._kinds:
            return None
        for cell in _in_order(cells, _NAMING_FIELDS):
            for rule, found in self._named(cell.text, kind):
                usual = self._by_part_number(kind, cells, narrowing=rule["name"])
                return usual or Evidence("rating", "package", rule["name"], f"{found!r} in {cell.header}")
        return self._by_part_number(kind, cells)

    def _by_part_number(self, kind: str, cells: Sequence[Cell], narrowing: str = "") -> Evidence | None:
        """Return the usual package of a line's part number. With `narrowing`, it must be a form of that package."""
        if narrowing and narrowing not in self._vague:
            return None
        for cell in _in_order(cells, _NUMBER_FIELDS):
            for number in possible_part_numbers(cell.text, cell.field, self._dialect):
                if fitting := [(fit, rule) for fit, rule in self._families.find(number) if _is_for(rule, kind)]:
                    rule = max(fitting, key=lambda pair: pair[0])[1]
                    if not narrowing or narrowing in entries(rule.get("narrows")):
                        return Evidence("usual_rating", "package", rule["name"], f"{number!r} in {cell.header}")
        return None

    def _named(self, text: str, kind: str) -> Iterator[tuple[_Entry, str]]:
        """Yield the packages that a text names: those with a pattern first, and then from left to right."""
        if " " not in text.partition(":")[0]:
            text = text.rpartition(":")[2]  # A library such as "Package_DFN_QFN" holds several packages.
        for rule in self._patterns:
            if _is_for(rule, kind) and (found := re.search(rule["pattern"], text)):
                yield rule, found[0]
        pieces = list(_PIECES.finditer(text.lower()))
        for start, first in enumerate(pieces):
            for end in range(min(start + _LONGEST_NAME, len(pieces)), start, -1):
                name = "".join(piece[0] for piece in pieces[start:end])
                for rule in self._by_name.get(name, ()):
                    if _is_for(rule, kind):
                        yield rule, text[first.start() : pieces[end - 1].end()]


def _is_for(rule: _Entry, kind: str) -> bool:
    return kind in entries(rule.get("categories", SEMICONDUCTORS))


def _in_order(cells: Sequence[Cell], fields: Sequence[str]) -> list[Cell]:
    return [cell for field in fields for cell in cells if cell.field == field]
