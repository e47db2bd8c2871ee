"""The inputs that mean the same in every pack."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import tomli

from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.core.quantities.values import Measure


@dataclass(frozen=True)
class Term:
    """One input of the glossary. The fields are explained at the top of `glossary.toml`."""

    description: str
    unit: str = ""
    min: float = -math.inf
    above: float | None = None
    max: float = math.inf
    spellings: Sequence[str] = ()
    quotient: Sequence[str] = ()
    span: Sequence[str] = ()
    rating: bool = False
    shared: bool = False
    choice: bool = False
    yes_no: bool = False
    dimension_is_free: bool = False


_DOCUMENT = tomli.loads(Path(__file__).with_name("glossary.toml").read_text(encoding="utf-8"))
GLOSSARY = {name: Term(**entry) for name, entry in _DOCUMENT["inputs"].items()}
RATINGS = frozenset(name for name, term in GLOSSARY.items() if term.rating)
SHARED = frozenset(name for name, term in GLOSSARY.items() if term.shared)
SPELLINGS = {spelling: name for name, term in GLOSSARY.items() for spelling in term.spellings}


def _is_difference(name: str) -> bool | None:
    """Guess from an input's name whether it is a temperature difference. Return None if the name does not tell."""
    words = set(name.casefold().split("_"))
    if words & set(_DOCUMENT["temperature_words"]["difference"]):
        return True
    return False if words & set(_DOCUMENT["temperature_words"]["absolute"]) else None


def measure_for(name: str, unit_text: str | None, difference: bool | None = None) -> Measure:
    """Work out how to read an input from the name and the unit that a model declares for it."""
    term = GLOSSARY.get(name, Term("", dimension_is_free=True))
    usual = units.declared_unit(term.unit)
    unit = units.declared_unit(unit_text, usual.dimension)
    if unit == units.PURE and usual.dimension == "ratio":
        unit = units.FRACTION
    if term.unit and not term.dimension_is_free and unit.dimension not in (usual.dimension, "any"):
        found = f"its unit is {unit_text!r}" if unit_text else "it has no unit"
        raise RelpackError(f"{name} is a {usual.dimension} in every pack, but {found}; use one such as {term.unit!r}.")
    if unit.dimension == "temperature":
        difference = _is_difference(name) if difference is None else difference
        if difference is False:
            return Measure(unit, False, units.convert(0.0, units.KELVIN, unit), above=True)
    else:
        difference = False
    low = term.min if term.above is None else term.above
    high = units.convert(term.max, usual, unit, True) if unit.dimension == usual.dimension else math.inf
    return Measure(unit, difference, low, high, above=term.above is not None, yes_no=term.yes_no and unit == units.PURE)


def usual_measure(name: str) -> Measure:
    """Return the measure of a glossary input, in the glossary's own unit."""
    return measure_for(name, GLOSSARY[name].unit)
