"""Small pieces of wording."""

from collections.abc import Iterable

import relpack

_MOST_NAMES = 6


def counted(number: float, noun: str) -> str:
    """Put a number before a noun in the right form: "1 unit", "2 units"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str]) -> str:
    """Join the first few names with commas, and count the rest."""
    names = list(items)
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def amount(value: float, unit: str, digits: int = 4) -> str:
    """Write a number with its unit, if it has one."""
    return f"{relpack.format_number(value, digits)} {unit}".strip()


def percent(share: float) -> str:
    """Write a share from 0 to 1 as a percentage."""
    return f"{100 * share:.4g} %"


def plural_unit(unit: str) -> str:
    """Return a unit of life as it stands after a number."""
    return "cycles" if unit == "cycle" else unit
