"""Units, their spellings, and conversion between them."""

import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np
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

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_SPELLINGS: dict[str, dict[str, Unit]] = {}


def _add(dimension: str, spellings: str, factor: float = 1.0, offset: float = 0.0) -> None:
    names = spellings.split()
    unit = Unit(names[0], dimension, factor, offset)
    _SPELLINGS.setdefault(dimension, {}).update(dict.fromkeys(names, unit))


def _add_prefixed(dimension: str, spellings: str, prefixes: str, prefix_alone: bool = False) -> None:
    """Add a unit with each SI prefix. With `prefix_alone`, the prefix is a spelling too, as in "100n"."""
    for prefix in ["", *prefixes]:
        names = [prefix + name for name in spellings.split()]
        if prefix and prefix_alone:
            names.append(prefix)
        if prefix == "u":
            names[0] = "µ" + names[0][1:]  # The first spelling is the one that is printed.
        _add(dimension, " ".join(names), _PREFIXES[prefix])


_add("time", "h hr hrs hour hours 시간")
_add("time", "s sec secs second seconds 초", 1 / 3600)
_add("time", "ms", 1 / 3.6e6)
_add("time", "min mins minute minutes 분", 1 / 60)
_add("time", "kh khr khrs", 1e3)
_add("time", "d day days 일", 24)
_add("time", "wk week weeks", 168)
_add("time", "mo month months 개월", HOURS_PER_YEAR / 12)
_add("time", "y yr yrs year years 년", HOURS_PER_YEAR)
_add("cycles", "cycle cycles cyc 회")
_add_prefixed("voltage", "V Vdc Vac Vrms volt volts", "umkM")
_add_prefixed("current", "A Adc Arms amp amps", "numk")
_add_prefixed("power", "W watt watts", "umkM")
_add_prefixed("capacitance", "F", "pnum", prefix_alone=True)
_add_prefixed("inductance", "H", "num")
_add_prefixed("resistance", "ohm ohms Ω", "umkMG")
_add_prefixed("frequency", "Hz", "mkMG")
_add("frequency", "MHz mhz", 1e6)
_add("temperature", "K kelvin degK °K")
_add("temperature", "°C degC C celsius oC deg.C degreeC degreesC degreesCelsius centigrade 도", 1.0, 273.15)
_add("temperature", "°F degF F fahrenheit deg.F degreeF degreesF degreesFahrenheit", 5 / 9, 459.67 * 5 / 9)
_add("ratio", "% pct percent %RH RH% %rh %r.h %rF", 0.01)
_add("ratio", "fraction")
_add("ratio", "ppm", 1e-6)
_add("failure rate", "FIT FITs")
_add("failure rate", "fpmh /Mh 1/Mh", 1e3)
_add("failure rate", "%/kh %/1000h", 1e4)
_add("failure rate", "/h 1/h", 1e9)
_add("failure rate", "/y 1/y", 1e9 / HOURS_PER_YEAR)
_add("energy", "eV")
_add("energy", "meV", 1e-3)
_add("energy", "kJ/mol", 1 / 96.48533212)
_add_prefixed("length", "m", "num")
_add("length", "cm", 1e-2)
_add("length", "mil mils", 25.4e-6)
_add("length", "in inch", 25.4e-3)
_add("area", "mm2 mm^2", 1e-6)
_add("area", "cm2 cm^2", 1e-4)
_add("area", "in2 in^2", 25.4e-3**2)
_add("mass", "g")
_add("mass", "kg", 1e3)
_add("mass", "lb", 453.59237)
_add("density", "g/m3 g/m^3")
_add("thermal resistance", "K/W °C/W degC/W C/W")


def _plain(text: str) -> str:
    """Normalise a unit's text: remove spaces, and unify look-alikes such as ℃, º, ² and the two micro signs."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return "".join(text.split()).replace("μ", "u")


_EXACT = {dimension: {_plain(name): unit for name, unit in units.items()} for dimension, units in _SPELLINGS.items()}


def _ignoring_case(text: str, dimension: str) -> Unit | None:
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
    for dimensions in (expected, list(_EXACT)):
        for name in dimensions:
            if unit := _EXACT[name].get(text):
                return unit
        for name in dimensions:
            if text and (unit := _ignoring_case(text, name)):
                return unit
    return None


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
