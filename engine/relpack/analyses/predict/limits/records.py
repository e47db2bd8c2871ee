"""What a derating check finds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from relpack.analyses.study.blocks import Block

#: A stress that is past its limit by less than this fraction is on the limit, apart from rounding.
_ROUNDING = 1e-9


def excess(value: Any, limit: Any, at_least: bool) -> Any:
    """Return how far a stress is past its limit. It is above 0 only where the check fails."""
    return (limit - value if at_least else value - limit) - _ROUNDING * abs(limit)


@dataclass(frozen=True)
class Margin:
    """One derating check of one line. If the design has phases, this is the check in the worst phase.

    Attributes:
        refs: The parts' designators.
        quantity: The number of parts in the line.
        rule: The name of the limit model.
        value: The stress, in `unit`.
        limit: The highest stress that the rule allows, or with `at_least` the lowest, in `unit`.
        unit: The unit of `value` and `limit`.
        assumed: The value that was assumed for each input that the design does not give, by name.
        at_least: Whether the rule sets a minimum, as for the resistance in series with a tantalum capacitor.
        bound: Whether the check was made with an upper bound of the stress. Such a check always passes.
    """

    refs: list[str]
    quantity: int
    rule: str
    value: float
    limit: float
    unit: str
    assumed: dict[str, str]
    at_least: bool = False
    bound: bool = False

    @property
    def exceeded(self) -> bool:
        """Whether the stress is past the limit. A stress exactly on the limit passes."""
        return bool(excess(self.value, self.limit, self.at_least) > 0)

    @property
    def relative_excess(self) -> float:
        """How far the stress is past the limit, as a fraction of the limit. It is negative for a pass."""
        return float(excess(self.value, self.limit, self.at_least)) / (abs(self.limit) or 1)


@dataclass(frozen=True)
class Unchecked:
    """A group of parts whose derating could not be checked in full, all for the same reason."""

    refs: list[str]
    quantity: int
    reason: str


@dataclass(frozen=True)
class LeastRating:
    """The lowest rating with which some parts would pass, where that rating is all that a check lacks.

    Attributes:
        refs: The parts' designators.
        quantity: The number of parts.
        name: The missing input, such as "rated_voltage".
        value: The lowest value that passes every rule that lacks it, in `unit`. It is None if no value would pass.
        unit: The unit of `value`.
        rules: The rules that need that much.
        assumed: The defaults that it rests on, such as a `temperature_rise`, by name.
    """

    refs: list[str]
    quantity: int
    name: str
    value: float | None
    unit: str
    rules: list[str]
    assumed: dict[str, str]


@dataclass
class LimitCheck:
    """The outcome of checking a whole design against a pack of limits.

    Attributes:
        margins: Every check that was made, the worst first.
        unchecked: The parts with a check that could not be made, grouped by the reason.
        least_ratings: The ratings that would pass, where only a rating is missing.
        checked_parts: The number of parts for which every check was made.
        partly_checked_parts: The number for which some checks were made, and some not.
        unchecked_parts: The number with at least one check that was not made. It includes `partly_checked_parts`.
        blocks: The model runs behind the checks.
    """

    margins: list[Margin] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    least_ratings: list[LeastRating] = field(default_factory=list)
    checked_parts: int = 0
    partly_checked_parts: int = 0
    unchecked_parts: int = 0
    blocks: list[Block] = field(default_factory=list)

    @property
    def overstressed(self) -> list[Margin]:
        """The checks that failed."""
        return [each for each in self.margins if each.exceeded]

    def sort(self) -> None:
        """Put the worst checks, the largest groups and the ratings that nothing meets first."""
        self.margins.sort(key=lambda each: -each.relative_excess)
        self.unchecked.sort(key=lambda each: -each.quantity)
        self.least_ratings.sort(key=lambda each: (each.value is not None, each.unit, -(each.value or 0)))

    @staticmethod
    def joined(checks: Iterable["LimitCheck"]) -> "LimitCheck":
        """Join the checks of a system's designs."""
        whole = LimitCheck()
        for check in checks:
            whole.margins += check.margins
            whole.unchecked += check.unchecked
            whole.least_ratings += check.least_ratings
            whole.checked_parts += check.checked_parts
            whole.partly_checked_parts += check.partly_checked_parts
            whole.unchecked_parts += check.unchecked_parts
        by_reason: dict[str, Unchecked] = {}
        for each in whole.unchecked:
            earlier = by_reason.get(each.reason, Unchecked([], 0, each.reason))
            by_reason[each.reason] = Unchecked(earlier.refs + each.refs, earlier.quantity + each.quantity, each.reason)
        whole.unchecked = list(by_reason.values())
        whole.sort()
        return whole
