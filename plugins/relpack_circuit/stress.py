"""One stress on one part, and how sure it is."""

import re
from dataclasses import dataclass
from typing import Literal

Status = Literal["exact", "bound", "simulated", "unknown"]
#: The stresses that a part can have, with their units.
UNITS = {"voltage": "V", "current": "A", "power": "W"}


@dataclass(frozen=True)
class AppliedStress:
    """A part's voltage, current or power.

    Attributes:
        value: Its magnitude in V, A or W, or None if it is unknown.
        status: "exact", "bound" (the true value is at most this), "simulated" or "unknown".
        reason: Where the value comes from, or why there is none.

    Examples:
        >>> from relpack_circuit import AppliedStress
        >>> AppliedStress(12.0, "exact", "+12V to GND, through FB1").status
        'exact'
    """

    value: float | None
    status: Status
    reason: str


#: A part's stresses, by their names in `UNITS`.
StressesByName = dict[str, AppliedStress]


def unknown(reason: str) -> AppliedStress:
    """Make a stress that has no value."""
    return AppliedStress(None, "unknown", reason)


def some(names: list[str], most: int = 6) -> str:
    """Join names with commas. After the first `most`, say only how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def natural_order(ref: str) -> list[str]:
    """Return a key that sorts R2 before R10."""
    return [piece.zfill(12) if piece.isdigit() else piece for piece in re.split(r"(\d+)", ref.upper())]


def counted(number: int, noun: str, plural: str = "") -> str:
    """Put a number before a noun in the right form: "1 part", "2 parts"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
