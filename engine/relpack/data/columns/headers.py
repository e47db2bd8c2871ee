"""Splitting a header such as "Temp (°C)", "voltage_kV" or "Time / h" into a name and a unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from relpack.core.quantities import units


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# "Temp F" ends in a unit, but "Part A" does not. An ending that could be either counts as a unit only if the header
# also has one of these words for the unit's dimension.
_DIMENSION_WORDS = {
    "temperature": _words("temperature temp ambient junction rise swing t ta tc tj tmax tmin 온도"),
    "time": _words("time duration life lifetime elapsed period dwell interval age t ttf mtbf mttf runtime 시간"),
    "voltage": _words("voltage bias 전압"),
    "current": _words("current ripple 전류"),
    "power": _words("power dissipation 전력"),
    "capacitance": _words("capacitance"),
    "inductance": _words("inductance"),
    "resistance": _words("resistance"),
    "frequency": _words("frequency freq clock"),
    "length": _words("length width height thickness diameter pitch distance"),
    "mass": _words("mass weight"),
    "failure rate": _words("rate lambda"),
}
# Units that are also ordinary words or abbreviations.
_ALSO_WORDS = _words("in min mins mo sec mil amp amps fit fits pf oc am um mm ma pa ms arms adc")
# Words that are usually followed by a label, as in "Supplier A".
_LABEL_WORDS = _words("part supplier vendor maker manufacturer test option group lot variant rev type mpn pin")
# Words that belong to the name even in brackets, as in "Voltage (rated)".
_QUALIFIERS = _words("min max minimum maximum rated rating applied operating lower upper rise swing stress")
_NO_UNIT = _words("- – — 1 # n no no. count pc pcs pcs. ea each piece pieces unit units qty 개 optional required")
# After these words, "(N)" is newtons and not a number of things.
_FORCE_WORDS = _words("force load stress tension preload thrust kraft last 하중")
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
# The places where a header's name may end and its unit begin.
_ENDING = re.compile(r"(?:\s+in\s+|_in_|\s*[,/:]\s*|[\s_]+|\.|(?=[°%])|(?<=[a-z]{3})(?=[A-Z]$))")
_LONGEST = 200


class Header(NamedTuple):
    """A header's parts: `key` is in snake_case without the unit, and `name` is in snake_case with it."""

    key: str
    name: str
    unit: str


def fold(text: str) -> str:
    """Return text in snake_case. "Part #" and "PartNumber" both give "part_number"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return "_".join(re.findall(r"[^\W_]+", text.replace("#", " number ").casefold()))


def is_no_unit(text: str) -> bool:
    """Return whether text in a unit's place means that there is no unit, as "-" and "pcs" do."""
    return not text or text.casefold() in _NO_UNIT


@lru_cache(maxsize=4096)
def split_header(header: str) -> Header:
    """Split a header into its name and its unit. The unit is "" if the header has none."""
    name = fold(header)
    if len(header) > _LONGEST:
        return Header(name, name, "")
    text = " ".join(unicodedata.normalize("NFKC", header.replace("º", "°").replace("˚", "°")).split())
    stem, unit = _bracketed_unit(text)
    if not unit:
        stem, unit = _unit_alone(stem) or _ending_unit(stem)
    elif not fold(stem) or units.find_unit(stem) == units.CELSIUS:
        # The header has a unit but no real name, as in "(°C)", so the unit supplies the name.
        implied = _unit_alone(unit)
        stem = implied[0] if implied else stem
    return Header(fold(stem) or name, name, unit)


def _dimensions_named(stem: str) -> list[str]:
    words = set(fold(stem).split("_"))
    return [dimension for dimension, known in _DIMENSION_WORDS.items() if words & known]


def _bracketed_unit(text: str) -> tuple[str, str]:
    """Return the header without its brackets, and the unit that they held.

    Unknown words in brackets count as a unit too. Reading that column as numbers then fails, which is safer than
    ignoring what may be a unit.
    """
    timed = "time" in _dimensions_named(_BRACKETS.sub(" ", text))
    found = []

    def remove(match: re.Match[str]) -> str:
        inside = match[1].strip().removeprefix("in ")
        word = inside.casefold().rstrip(".")
        if word in _QUALIFIERS and not (word == "min" and timed):
            return f" {inside} "
        if not is_no_unit(inside) or (inside == "N" and _FORCE_WORDS.intersection(fold(text).split("_"))):
            found.append(inside)
        return " "

    stem = _BRACKETS.sub(remove, text).strip()
    known = [inside for inside in found if units.find_unit(inside)]
    if found and not known and (ending := _ending_unit(stem))[1]:
        return ending
    candidates = known or found
    return stem, candidates[-1] if candidates else ""


def _unit_alone(text: str) -> tuple[str, str] | None:
    """Return a name and a unit for a header that is only a unit, such as "hours", "°C" or "%RH"."""
    unit = units.find_unit(text) if len(text) > 1 and text.casefold() not in _ALSO_WORDS else None
    if unit and unit.dimension == "temperature":
        return "temperature", text
    if unit == units.PERCENT and "rh" in text.casefold():
        return "humidity", text
    return (text, text) if unit and unit.dimension in ("time", "cycles") and len(text) > 2 else None


def _ending_unit(text: str) -> tuple[str, str]:
    """Split off a unit that ends the header without brackets, as in "voltage_kV"."""
    for gap in _ENDING.finditer(text):
        stem, ending = text[: gap.start()], text[gap.end() :]
        if fold(stem) and (unit := _as_unit(stem, gap[0], ending)):
            return stem, unit
    return text, ""


def _as_unit(stem: str, gap: str, ending: str) -> str:
    """Return the header's ending if it is a unit, or "" if it is part of the name."""
    ending = re.sub(r"[_ ]per[_ ]", "/", ending).replace("_", " ").strip()
    last_word = fold(stem).rpartition("_")[2]
    if last_word == "per" or ending.startswith("in "):
        return ""
    for dimension in _dimensions_named(stem):
        unit = units.find_unit(ending, dimension)
        if unit and unit.dimension == dimension:
            return ending
    unit = units.find_unit(ending)
    if unit is None:
        above, slash, below = ending.partition("/")
        top = units.find_unit(above) if slash and units.find_unit(below) else None
        return ending if top and top.dimension not in ("time", "cycles") else ""
    if last_word in _LABEL_WORDS and unit.dimension not in ("time", "cycles"):
        return ""
    if len(ending) == 1 and ending != "%":
        return ending if gap.strip() and ending == unit.symbol.lstrip("°") else ""
    if ending.casefold() in _ALSO_WORDS:
        return ending if ending in ("mA", "pF", "um", "mm") else ""
    return ending
