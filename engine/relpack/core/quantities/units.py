"""Units, their spellings, and conversion between them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import tomli
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Numbers = TypeVar("Numbers", float, Floats)

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * factor + offset` in its dimension's base unit."""

    symbol: str
    dimension: str
    factor: float = 1.0
    offset: float = 0.0


PURE = Unit("", "number")
ANY = Unit("any", "any")

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
#: The symbols from which a prefix may be taken off. Not every first letter is one: "mph" and "psi" have none.
_SI_SYMBOL = re.compile("[mgsAVWFHNJTSLlΩ]|ohm|Hz|eV|Pa|bar|Wb|Gy|Sv|rad|lm|lx|cd|mol|bit|Ah|Wh|VA|Nm")
_UNIT_PART = re.compile(r"(/?)[*·]?([^\d/^*·]+)\^?(\d?)|.")
_SPELLINGS: dict[str, dict[str, Unit]] = {}


def _add(dimension: str, entry: dict[str, Any]) -> None:
    """Add an entry of `units.toml`, with each of its prefixes."""
    for prefix in ["", *entry.get("prefixes", "")]:
        names = [prefix + name for name in entry["names"].split()]
        names += [prefix] if prefix and entry.get("prefix_alone") else []
        names[0] = "µ" + names[0][1:] if prefix == "u" else names[0]
        unit = Unit(names[0], dimension, entry.get("factor", 1) * _PREFIXES[prefix], entry.get("offset", 0.0))
        _SPELLINGS.setdefault(dimension, {}).update(dict.fromkeys(names, unit))


for _dimension, _entries in tomli.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")).items():
    for _entry in _entries:
        _add(_dimension, _entry)


def _plain(text: str) -> str:
    """Normalise a unit's text: remove spaces, and unify look-alikes such as ℃, º, ² and the two micro signs."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return "".join(text.split()).replace("μ", "u")


_EXACT = {dimension: {_plain(name): unit for name, unit in units.items()} for dimension, units in _SPELLINGS.items()}


@cache
def _folded(dimension: str) -> frozenset[str]:
    return frozenset(name.casefold() for name in _EXACT[dimension])


def _ignoring_case(text: str, dimension: str) -> Unit | None:
    if text.casefold() not in _folded(dimension):
        return None
    units = {name: unit for name, unit in _EXACT[dimension].items() if name.casefold() == text.casefold()}
    if text[:1] in "mM":  # Milli and mega differ only in letter case.
        same_prefix = {name: unit for name, unit in units.items() if name[0] == text[0]}
        # Old drawings write "MF" for a microfarad, so it must not be read as "mF".
        if same_prefix or dimension == "capacitance":
            units = same_prefix
    return next(iter(units.values())) if len(set(units.values())) == 1 else None


@lru_cache(maxsize=1024)
def find_unit(text: str, dimension: str | None = None) -> Unit | None:
    """Return the unit that `text` spells. The expected `dimension` is tried first, so it decides what "F" means."""
    text = _plain(text).removesuffix(".")
    expected = [dimension] if dimension in _EXACT else []
    # A prefix alone, as in "100n", is a capacitance. Elsewhere "m" is a metre, and "N" is a newton.
    others = [name for name in _EXACT if name != "capacitance" or text not in ("m", "N", "P", "U")]
    for dimensions in (expected, others):
        for name in dimensions:
            if unit := _EXACT[name].get(text):
                return unit
        for name in dimensions:
            if text and (unit := _ignoring_case(text, name)):
                return unit
    return None


def define(spelling: str, unit: Unit) -> None:
    """Add a plugin's spelling of a unit. Raises `ValueError` if it already spells another."""
    if any(names.get(_plain(spelling), unit) != unit for names in _EXACT.values()):
        raise ValueError(f"{spelling!r} is already another unit")
    _SPELLINGS.setdefault(unit.dimension, {})[spelling] = _EXACT.setdefault(unit.dimension, {})[_plain(spelling)] = unit
    find_unit.cache_clear()
    _folded.cache_clear()


def declared_unit(text: str | None, dimension: str | None = None) -> Unit:
    """Return the unit that a pack declares. An unknown unit gets a dimension of its own, so it is never converted."""
    if not text or text == "1":
        return PURE
    if text == "any":
        return ANY
    return find_unit(text, dimension) or Unit(text, _plain(text))


def spells(text: str, unit: Unit) -> bool:
    """Whether `text` spells `unit`, where `unit` is declared by a pack and is not in relpack's list."""
    written, symbol = _plain(text).replace("_per_", "/"), _plain(unit.symbol)
    milli_for_mega = {written[:1], symbol[:1]} == {"m", "M"} and find_unit(symbol.partition("/")[0]) is not None
    return written.casefold() == symbol.casefold() and not milli_for_mega


def _prefix_ratio(written: str, declared: str) -> float | None:
    """Return how many of `declared` make one `written`, if the two symbols differ only by an SI prefix."""
    scales = _PREFIXES | ({"c": 1e-2, "h": 1e2} if {"cm", "hPa"} & {written, declared} else {})
    prefix = declared[:1] if declared[:1] in scales and _SI_SYMBOL.fullmatch(declared[1:]) else ""
    return next((scales[each] / scales[prefix] for each in scales if written == each + declared[len(prefix) :]), None)


def with_prefix(text: str, unit: Unit) -> Unit | None:
    """Return the unit that `text` spells by changing the SI prefixes of `unit`, as "kV/mm" does those of "V/m"."""
    written, declared = (_UNIT_PART.findall(_plain(each)) for each in (text, unit.symbol))
    is_another = unit.dimension in _EXACT and (text == "MF" or any(text in names for names in _EXACT.values()))
    if is_another or unit.offset or unit.dimension == "ratio" or len(written) != len(declared):
        return None
    factor = unit.factor
    for (slash, ours, power), (other_slash, theirs, other_power) in zip(written, declared, strict=True):
        if not ours or (slash, power) != (other_slash, other_power) or not (ratio := _prefix_ratio(ours, theirs)):
            return None
        factor *= ratio ** (int(power or 1) * (-1 if slash else 1))
    return Unit(text, unit.dimension, factor)


def symbols(dimension: str) -> list[str]:
    return list(dict.fromkeys(unit.symbol for unit in _SPELLINGS.get(dimension, {}).values()))


def convert(value: Numbers, source: Unit, target: Unit, difference: bool = False) -> Numbers:
    """Convert between two units of one dimension. For a temperature `difference`, the offset is not applied."""
    if source.factor != target.factor:
        value = value * source.factor / target.factor
    if not difference and source.offset != target.offset:
        value = value + (source.offset - target.offset) / target.factor
    return value


def show(value: float, unit: Unit | str = "") -> str:
    """Format a value and its unit for a message."""
    symbol = unit if isinstance(unit, str) else unit.symbol
    return f"{value:.6g} {'' if symbol in ('any', 'fraction') else symbol}".rstrip()


KELVIN = _EXACT["temperature"]["K"]
CELSIUS = _EXACT["temperature"]["degC"]
PERCENT = _EXACT["ratio"]["%"]
FRACTION = _EXACT["ratio"]["fraction"]
HOUR = _EXACT["time"]["h"]
CYCLE = _EXACT["cycles"]["cycle"]
FIT = _EXACT["failure rate"]["FIT"]
