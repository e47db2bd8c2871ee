"""Reading values as users write them ("85 degC", 80, "1000h") into the unit that a model works in."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real

import numpy as np

from relpack.core.errors import RelpackError, listing
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats, Numbers, Unit

_BARE_UNITS = {unit.dimension: unit for unit in map(units.declared_unit, ("degC", "%", "V", "A", "W"))}
_NEEDS_UNIT = {"capacitance": "100 nF", "frequency": "16 MHz"}
_HOUR = np.timedelta64(1, "h")
_YES_NO = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}
_VALUE = re.compile(
    r"([-+]?(?:\d|[.,]\d)(?:[\d.,_']|\s(?=\d{3}(?!\d)))*(?<![,_'])(?:[eE][-+]?\d+)?)\s*(.*)",
    re.ASCII | re.DOTALL,
)
_PLAIN = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_TYPOGRAPHY.update({code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)})  # Full-width forms of ASCII.
_ENGLISH = re.compile(r"[-+]?[1-9](?:\d{0,2}|\d?(?:,\d\d)+)(?:,\d{3})+(?:\.\d*)?")  # Also Indian: 12,34,567.
_CONTINENTAL = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?")


@dataclass(frozen=True)
class Measure:
    """How to read the values of one input.

    Attributes:
        unit: The unit that values are converted to.
        difference: Whether a temperature is a difference. None means that the pack has not said.
        low: The lowest physically possible value, in `unit`.
        high: The highest physically possible value, in `unit`.
        above: Whether `low` itself is impossible.
        yes_no: Whether the value is yes or no, which formulas see as 1 or 0.
        bare_in_unit: Whether a bare number is in `unit`, even where it would be in volts, say, or be refused.
    """

    unit: Unit = units.PURE
    difference: bool | None = False
    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    yes_no: bool = False
    bare_in_unit: bool = False

    def written_unit(self, text: str) -> Unit:
        """Return the unit of a value that has `text` after its number. `text` is empty for a bare number."""
        dimension = self.unit.dimension
        if dimension == "any" or (self.bare_in_unit and not text):
            return self.unit
        if not text:
            return self._bare_unit()
        unit = units.find_unit(text, dimension)
        if unit and (unit.dimension == dimension or (dimension == "number" and unit.dimension == "ratio")):
            return unit
        if dimension != "number" and (prefixed := units.with_prefix(text, self.unit)):
            return prefixed
        if dimension != "number" and units.spells(text, self.unit):
            return self.unit
        found = f"{text!r} is a unit of {unit.dimension}" if unit else f"{text!r} is not a known unit"
        if dimension == "number":
            raise RelpackError(f"{found}, but a pure number is wanted")
        raise RelpackError(f"{found}; use {listing(units.symbols(dimension) or [self.unit.symbol], 12)}")

    def _bare_unit(self) -> Unit:
        dimension = self.unit.dimension
        if dimension in _NEEDS_UNIT:
            raise RelpackError(f"a {dimension} needs its unit, as in {_NEEDS_UNIT[dimension]!r}")
        if self.difference is None and self.unit != units.CELSIUS:
            raise RelpackError(
                f"this may be a temperature in °C or a difference in {self.unit.symbol}; write its unit, "
                "or have the pack declare `difference = true` or `false`"
            )
        return _BARE_UNITS.get(dimension, self.unit)

    def convert(self, value: Numbers, written: Unit) -> Numbers:
        return units.convert(value, written, self.unit, bool(self.difference))

    def possible(self, value: Floats) -> np.typing.NDArray[np.bool_]:
        """Return a mask of the values that are finite and physically possible."""
        lower = value > self.low if self.above else value >= self.low
        return np.isfinite(value) & lower & (value <= self.high)

    def allows(self, value: float) -> bool:
        return math.isfinite(value) and (value > self.low if self.above else value >= self.low) and value <= self.high

    def requirement(self) -> str:
        """Describe the possible values in words, such as "at least 0 % and at most 100 %"."""
        ends = []
        if self.low > -math.inf:
            ends.append(f"{'above' if self.above else 'at least'} {self.show(self.low)}")
        if self.high < math.inf:
            ends.append(f"at most {self.show(self.high)}")
        return " and ".join(ends) or "a finite number"

    def show(self, value: float) -> str:
        """Format a value for a message. Temperatures are shown in °C, and ratios in %."""
        if self.yes_no and value in (0, 1):
            return "yes" if value else "no"
        unit = self.unit
        if unit.dimension == "ratio" or (unit.dimension == "temperature" and self.difference is False):
            unit = _BARE_UNITS[unit.dimension]
        return units.show(round(units.convert(value, self.unit, unit), 10) if unit != self.unit else value, unit)


def measure_of(unit: str, *, difference: bool = False, positive: bool = False) -> Measure:
    """Make a measure for a quantity that no model declares, such as a command's option."""
    return Measure(units.declared_unit(unit), difference, 0.0 if positive else -math.inf, above=positive)


def plain_numeral(digits: str, decimal: str | None = None) -> str:
    """Remove a numeral's digit grouping and give it a decimal point. `decimal` is its decimal mark, if known."""
    text = re.sub(r"[ _']", "", digits)
    english, continental = _ENGLISH.fullmatch(text), _CONTINENTAL.fullmatch(text)
    if english and (decimal == "." or "." in text or text.count(",") > 1):
        text = text.replace(",", "")
    elif english and decimal is None:
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise RelpackError(f"{digits!r} may mean {readings}; write one of those")
    elif continental and (decimal == "," or "," in text or text.count(".") > 1):
        text = text.replace(".", "")
    return text.replace(",", ".")


def parse_number(digits: str, decimal: str | None = None) -> float:
    """Parse a numeral that may have digit grouping. `decimal` is its decimal mark, if known."""
    if decimal != "," and _PLAIN.fullmatch(digits):
        return float(digits)
    text = plain_numeral(digits, decimal)
    try:
        return float(text)
    except ValueError:
        raise RelpackError(f"{digits!r:.80} is not a number") from None


def split_numeral(text: str) -> tuple[str, str] | None:
    """Split text into its leading numeral and the rest. Return None if it does not start with a number."""
    match = _VALUE.fullmatch(text.translate(_TYPOGRAPHY).strip())
    return (match[1], match[2]) if match else None


def split_value(raw: object, decimal: str | None = None) -> tuple[float, str]:
    """Split a value into its number and the text of its unit, which is empty for a bare number."""
    if isinstance(raw, timedelta | np.timedelta64):
        return float(np.timedelta64(raw) / _HOUR), "h"
    if isinstance(raw, Real) and not isinstance(raw, bool):
        try:
            return float(raw), ""
        except OverflowError:
            raise RelpackError("the number is too large") from None
    if isinstance(raw, str) and (parts := split_numeral(raw)):
        return parse_number(parts[0], decimal), parts[1]
    raise RelpackError("a number is wanted, with its unit if it has one")


def read_value(raw: object, measure: Measure, where: str) -> float:
    """Read one value into the measure's unit. `where` names it in errors, such as "design.toml:4: temperature"."""
    if measure.yes_no and choice_text(raw) in _YES_NO:
        return _YES_NO[choice_text(raw)]
    try:
        number, text = split_value(raw)
        if not text and measure.unit.dimension == "ratio" and 0 < number <= 1:
            raise RelpackError(f"a bare ratio is ambiguous; write '{number * 100:g} %' or '{number:g} %'")
        value = measure.convert(number, measure.written_unit(text))
        if not measure.allows(value):
            raise RelpackError(f"impossible; it must be {measure.requirement()}")
    except RelpackError as error:
        raise RelpackError(f"{where} = {raw!r:.80}: {error}.") from None
    return value


def bare_ratio_unit(largest: float, where: str, warnings: list[str], warn_as: str | None = None) -> Unit:
    """Decide from the largest value whether ratios without a unit are fractions or percentages."""
    if 0 < largest <= 1:
        warnings.append(f"{warn_as or where}: every value is at most 1, so they are read as fractions (0.5 is 50 %).")
        return units.FRACTION
    if 1 < largest <= 2:
        raise RelpackError(
            f"{where}: the largest value, {largest:g}, may mean {largest:g} % or {largest * 100:g} %. "
            "Write % after each value."
        )
    return units.PERCENT


def read_array(
    raw: object, unit_text: str, measure: Measure, where: str, warnings: list[str], warn_as: str | None = None
) -> Floats:
    """Read an array of numbers that share one unit, or have none, into the measure's unit.

    `where` names the array in errors. It names it in warnings too, unless `warn_as` is given.
    """
    first = raw[0] if isinstance(raw, list | tuple) and raw else raw
    if getattr(getattr(first, "dtype", None), "kind", "") == "m":  # Durations, which numpy would cast to their ticks.
        raw, unit_text = np.asarray(raw) / _HOUR, "h"
    try:
        numbers = np.asarray(raw, dtype=np.float64)
    except (TypeError, ValueError):
        cells = np.asarray(raw, dtype=object)
        return np.array([read_value(cell, measure, where) for cell in cells.flat]).reshape(cells.shape)
    if not numbers.size:
        return numbers
    low, high = float(numbers.min()), float(numbers.max())
    if not unit_text and measure.unit.dimension == "ratio":
        unit = bare_ratio_unit(high, where, warnings, warn_as)
    else:
        try:
            unit = measure.written_unit(unit_text)
        except RelpackError as error:
            raise RelpackError(f"{where}: {error}.") from None
    for extreme in (low, high):
        if not measure.allows(measure.convert(extreme, unit)):
            found = units.show(extreme, unit)
            raise RelpackError(f"{where} holds {found}: impossible; it must be {measure.requirement()}.")
    return measure.convert(numbers, unit)


def read_probability(raw: object, where: str) -> float:
    """Read a confidence, a reliability or a target as a fraction. 0.9, 90 and "90%" all give 0.9."""
    try:
        number, text = split_value(raw)
    except RelpackError:
        number, text = math.nan, ""
    if text and units.find_unit(text, "ratio") != units.PERCENT:
        number = math.nan
    elif text or number > 1:
        number /= 100
    if not 0 < number < 1:
        raise RelpackError(f"{where} = {raw!r:.80}: it must lie between 0 and 100 %, as in 0.9, 90 or 90%.")
    return number


def require_one_unit(name: str, unit_texts: list[str]) -> None:
    """Refuse mixed units for an input declared with `unit = "any"`, because its values are never converted."""
    written = [text for text in dict.fromkeys(unit_texts) if text]
    distinct = {units.find_unit(text) or text.replace("_per_", "/").replace(" ", "") for text in written}
    if len(distinct) > 1:
        raise RelpackError(f"{name} is given in {listing(written)}, but its model converts nothing. Use one unit.")


def choice_text(raw: object) -> str:
    """Normalise a choice for comparison: ignore letter case and surrounding spaces, and write 0.0 as "0"."""
    if isinstance(raw, float) and raw.is_integer():
        raw = int(raw)
    return str(raw).strip().casefold()
