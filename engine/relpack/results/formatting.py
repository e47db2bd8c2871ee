"""Numbers and names as a reader sees them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from relpack.core.quantities.units import HOURS_PER_YEAR

_NUMBERED = re.compile(r"(.*\D)([1-9]\d{0,8})")


def format_number(value: float, digits: int = 4, decimals: int | None = None, percentage: bool = False) -> str:
    """Write a number as relpack's own results do, with thousands separators.

    Args:
        value: The number. Infinity is written "unlimited", and NaN "not found".
        digits: The significant figures to show. Digits before the point are never rounded away.
        decimals: A fixed number of decimal places instead. A number that this would turn into 0 gets more.
        percentage: Whether it is a percentage, which is never rounded up to 100.

    Returns:
        The text.

    Examples:
        >>> import relpack
        >>> relpack.format_number(117585.6), relpack.format_number(0.565821), relpack.format_number(2, decimals=1)
        ('117,586', '0.5658', '2.0')
    """
    if not math.isfinite(value):
        return "not found" if math.isnan(value) else "unlimited"
    size = abs(value)
    if percentage and 0 < value < 1e-4:
        return "<0.0001"
    if percentage and 99.999999 < value < 100:
        return ">99.999999"
    if size and not 1e-4 <= size < 1e12:
        return f"{value:.{2 if decimals is not None else min(digits, 4) - 1}e}"
    fixed = decimals is not None and (not size or size >= 10**-decimals)
    significant = digits if decimals is None else 2
    places = (decimals or 0) if fixed else max(significant - 1 - math.floor(math.log10(size or 1)), 0)
    # A column of mixed units may hold a percentage too, so no free-form number is rounded up to 100.
    while (percentage or not fixed) and value < 100 - 1e-11 and round(value, places) >= 100:
        places += 1
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text and not fixed else text


#: The engine writes so many numbers that it uses a shorter name.
number = format_number


def percent(share: float, digits: int = 4) -> str:
    """A fraction as a percentage, with its sign."""
    return f"{number(share * 100, digits, percentage=True)} %"


def in_years(hours: float, hours_per_day: float | None = None) -> str:
    """An operating time in calendar years, or "" if it is less than a year."""
    years = hours / HOURS_PER_YEAR * 24 / (hours_per_day or 24)
    if not 1 <= years < math.inf:
        return ""
    noun = "year" if number(years) == "1" else "years"
    if hours_per_day and hours_per_day != 24:
        return f"{number(years)} calendar {noun} at {hours_per_day:g} h a day"
    return f"{number(years)} {noun}"


def format_refs(refs: Sequence[str], most: int = 6) -> str:
    """Write a list of designators briefly, with each run of three or more as a range.

    Args:
        refs: The designators, in the order to show.
        most: How many designators or ranges to name. The rest are counted.

    Returns:
        The text.

    Examples:
        >>> import relpack
        >>> relpack.format_refs(["C1", "C2", "C3", "R7", "U1"], most=2)
        'C1-C3, R7 and 1 more'
    """
    runs: list[list[str]] = []
    follower = None
    for ref in refs:
        if ref != follower:
            runs.append([])
        runs[-1].append(ref)
        match = _NUMBERED.fullmatch(ref)
        follower = match and f"{match[1]}{int(match[2]) + 1}"
    pieces = [piece for run in runs for piece in ([run] if len(run) > 2 else [[ref] for ref in run])]
    # A range in a system names its assembly once, as in node/R1-R3.
    names = [f"{piece[0]}-{piece[-1].rpartition('/')[2]}" if len(piece) > 1 else piece[0] for piece in pieces[:most]]
    more = sum(map(len, pieces[most:]))
    return ", ".join(names) + (f" and {more:,} more" if more else "")


def shortened(text: str, most: int) -> str:
    """The text, cut to `most` characters with an ellipsis if it is longer."""
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def spoken(name: str) -> str:
    """A key as a heading: "rated_voltage" becomes "Rated voltage"."""
    return (name[:1].upper() + name[1:]).replace("_", " ")


def with_unit(name: str, unit: str) -> str:
    """A heading with its unit in brackets, if it has one."""
    return f"{name} ({unit})" if unit else name


def time_unit(unit: str) -> str:
    """The unit of a life as it reads after a number."""
    return "cycles" if unit == "cycle" else unit


@dataclass(frozen=True)
class RateUnit:
    """A unit in which failure rates are shown. Results always hold them in FIT."""

    symbol: str
    per_fit: float
    #: The decimal places that suit a column of rates.
    decimals: int
    meaning: str

    def of(self, fit: float | None) -> float | None:
        """A rate in this unit."""
        return None if fit is None else fit * self.per_fit

    def text(self, fit: float, digits: int = 4) -> str:
        """A rate in this unit, with the symbol."""
        return f"{number(fit * self.per_fit, digits)} {self.symbol}"


RATE_UNITS = {
    "fit": RateUnit("FIT", 1.0, 1, "failures per billion hours"),
    "fpmh": RateUnit("fpmh", 1e-3, 4, "failures per million hours"),
}
