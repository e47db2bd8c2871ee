"""Reading ratings out of values, descriptions, packages and part numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from relpack.core.packs.categories import ancestors
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.bom import Alternatives, Evidence, EvidenceKind
from relpack.inputs.bom.columns.vocabulary import squash
from relpack.inputs.bom.recognition.clues import Cell
from relpack.inputs.bom.rule_loader import entries

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "g": 1e9}
_BINARY = {"k": 2**10, "m": 2**20, "g": 2**30}
# The prefixes with which a rating in each unit is shown, from small to large.
_SHOWN = {"F": "pnu", "Hz": "kM", "ohm": "kM"}
_AMOUNT = re.compile(r"(\d*\.?\d*)\s?([^\W\d]?)(\d*)")
# "4,700uF" groups thousands, but "16,000MHz" and "0,100uF" have a decimal comma.
_THOUSANDS = re.compile(r"(?<![\w.,])([1-9]\d{0,2}),(\d\d0)(?=\s?(?:[upμ]F|ohm|Ω|V|mA|$))", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])(\d{1,2}),(\d{1,3})(?=\s?[^\W\d]|$)")


class Ratings:
    """Reads ratings with the `[[ratings]]` entries in `rules`, which are tried in order."""

    def __init__(self, rules: Sequence[Mapping[str, Any]]) -> None:
        self._rules = rules
        self._by_category: dict[str, list[tuple[Mapping[str, Any], list[str], re.Pattern[str]]]] = {}

    def read(self, category: str, cells: Sequence[Cell]) -> Iterator[tuple[Evidence, Alternatives | None]]:
        """Yield each rating that the cells give for a part of this category. For each input, the first match wins.

        A rating that is only the usual one comes with its plausible ends, if its rule gives them.
        """
        found = set()
        for rule, fields, pattern in self._rules_for(category):
            name = rule["input"]
            if name in found:
                continue
            for cell in (cell for field in fields for cell in cells if cell.field == field):
                match = pattern.search(_without_commas(cell.text) if "," in cell.text else cell.text)
                if match and (value := _value(match, rule)) is not None:
                    found.add(name)
                    source = f"{match[0].strip()!r} in {cell.header}"
                    kind: EvidenceKind = "usual_rating" if rule.get("usual") else "rating"
                    yield Evidence(kind, name, _written(value, name), source), _plausible(value, rule)
                    break

    def _rules_for(self, category: str) -> list[tuple[Mapping[str, Any], list[str], re.Pattern[str]]]:
        """Return the rules that apply to a category, each with its fields and its compiled pattern."""
        if category not in self._by_category:
            lineage = set(ancestors(category))
            self._by_category[category] = [
                (rule, entries(rule["in"]), re.compile(rule["pattern"]))
                for rule in self._rules
                if lineage.intersection(entries(rule["categories"])) and lineage.isdisjoint(entries(rule.get("except")))
            ]
        return self._by_category[category]


def _plausible(value: float, rule: Mapping[str, Any]) -> Alternatives | None:
    if "plausible_times" not in rule:
        return None
    ends = tuple(_written(value * factor, rule["input"]) for factor in sorted(rule["plausible_times"]))
    return Alternatives(ends, rule["reason"])


def _without_commas(text: str) -> str:
    """Remove thousands separators, and turn decimal commas into points."""
    return _DECIMAL_COMMA.sub(r"\1.\2", _THOUSANDS.sub(r"\1\2", text))


def _value(match: re.Match[str], rule: Mapping[str, Any]) -> float | None:
    """Multiply the amounts in the match's groups. Return None if the result is not a possible value of the input."""
    name = rule["input"]
    groups = [text.strip() for text in match.groups() if text]
    if "values" in rule:
        values = {squash(code): value for code, value in rule["values"].items()}
        groups = [str(values.get(squash(text), "")) for text in groups]
    elif "code" in rule:  # Two digits and a number of zeros: 104 is 100000.
        groups = [
            f"{text[:2]}{'0' * int(text[2])}{rule['code']}" if re.fullmatch("[0-9]{3}", text) else "" for text in groups
        ]
    value = math.prod(_amount(text, name) for text in groups) if groups else math.nan
    return value if math.isfinite(value) and (value > 0 or GLOSSARY[name].above is None) else None


def _amount(text: str, name: str) -> float:
    """Read a number in engineers' shorthand, such as 4.7k, 4u7, R050, 6V3 or 1/8. Return NaN for other text."""
    above, slash, below = text.partition("/")
    if slash:
        return _amount(above, name) / (_amount(below, name) or math.nan)
    match = _AMOUNT.fullmatch(text.replace(",", "."))
    if not match:
        return math.nan
    whole, letter, decimals = match.groups()
    try:
        number = float(f"{whole or 0}.{decimals}" if decimals else whole)
    except ValueError:
        return math.nan
    if name == "bits":
        return number * _BINARY.get(letter.lower(), 1)
    # Letter case can't tell milli from mega in 300MA or 16mhz, so the unit decides. For ohms, a capital M is mega.
    unit = GLOSSARY[name].unit
    is_mega = letter in ("m", "M") and (unit == "Hz" or (unit == "ohm" and letter == "M"))
    return number * _PREFIXES.get("M" if is_mega else letter.lower(), 1)


def _written(value: float, name: str) -> str | int:
    """Write a rating with its unit and a readable prefix, such as "4.7 uF". A count stays a number."""
    unit = GLOSSARY[name].unit
    if not unit:
        return round(value)
    prefixes = [prefix for prefix in _SHOWN.get(unit, "") if _PREFIXES[prefix] <= value * 1.000001]
    smallest = "p" if unit == "F" else ""
    prefix = prefixes[-1] if prefixes else smallest
    return f"{value / _PREFIXES.get(prefix, 1):.6g} {prefix}{unit}"
