"""A product's reliability over time, from its steady rates, early life, wear-out and redundancy.

Everything is computed as a cumulative hazard, H(t) = -ln R(t). Hazards of parts in series simply add, and they stay
precise when R is very close to 0 or 1. All times are hours of the study's clock. docs/wear-out.md gives the
method and its limits.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.life_distributions import DISTRIBUTIONS, WEIBULL
from relpack.analyses.study.assemblies import Tree
from relpack.core.formulas.lookup_tables import BandTable
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

#: The range of ln(hours) in which `Survival.hours_to` searches.
_LOG_HOURS = (-60.0, 120.0)
_BISECTIONS = 60
#: Fewer steps are enough for the times that divide an integral into pieces, since those need not be exact.
_KNOT_BISECTIONS = 26
#: The most entries in one array of rows by times. More times are evaluated in chunks, to limit memory.
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Wear:
    """The wear-out lives of some lines.

    Attributes:
        distribution: "weibull" or "lognormal".
        lines: The lines.
        life_hours: Each line's Weibull characteristic life or lognormal median.
        spread: Each line's Weibull shape or lognormal sigma.
        weak_share: The share of the parts that can fail in this way at all. The lives are those of these parts.
    """

    distribution: str
    lines: Indices
    life_hours: Floats
    spread: Floats
    weak_share: float = 1.0

    def hours_to(self, failed: float) -> Floats:
        """Return, for each line, the hours by which the share `failed` (0 to 1) of its parts have worn out."""
        if failed >= self.weak_share:
            return np.full(len(self.lines), np.inf)
        return self.life_hours * DISTRIBUTIONS[self.distribution].damage_at(failed / self.weak_share, self.spread)


@dataclass(frozen=True, eq=False)
class EarlyLife:
    """A standard's multiplier of the steady rates by age, for some lines.

    Attributes:
        table: The multiplier in each band of operating hours.
        lines: The lines whose rates it multiplies.
        pace: The operating hours in one hour of the study's clock.
    """

    table: BandTable
    lines: Indices
    pace: float = 1.0

    @property
    def edges(self) -> Floats:
        """The end of each band, in hours of the study's clock."""
        return self.table.edges / (self.pace or 1)

    def at(self, hours: Floats) -> tuple[Floats, Floats]:
        """Return the multiplier's integral from 0 to each time, and its value at that time."""
        multipliers, starts = self.table.values[""], np.append(0.0, self.edges[:-1])
        integrals = np.append(0.0, np.cumsum(np.diff(starts) * multipliers[:-1]))
        band = np.searchsorted(self.edges, hours)
        return integrals[band] + (hours - starts[band]) * multipliers[band], multipliers[band]


def among_all(hazard: Floats, weak_share: Any) -> Floats:
    """Turn the cumulative hazard of the weak parts into that of all parts, of which the others never fail."""
    return -np.log1p(weak_share * np.expm1(-hazard))  # type: ignore[no-any-return]


def redundant(hazard: Floats, copies: Any, required: Any) -> Floats:
    """Return the cumulative hazard of an assembly that works while at least `required` of its `copies` work.

    `hazard` is the cumulative hazard of one copy. All the copies are active, and they fail independently. `copies` and
    `required` are numbers, or columns with an entry for each row of `hazard`.
    """
    if np.all(required == copies):
        return copies * hazard  # type: ignore[no-any-return]
    with np.errstate(all="ignore"):
        works, fails = np.exp(-hazard), -np.expm1(-hazard)
        if np.all(required == 1):
            failed, working = fails**copies, -np.expm1(copies * np.log1p(-works))
        else:
            from scipy.special import betainc

            failed = betainc(copies - required + 1, required, fails)
            working = betainc(required, copies - required + 1, works)
        # Take the log of whichever chance is smaller, since that one is precise.
        late = -np.log(working)
        if np.any(underflows := working <= 1e-280):
            far = -_log_exactly(hazard, copies, required) - np.log(_tail_sum(works / fails, copies, required))
            late = np.where(underflows, far, late)
        return np.where(failed < 0.5, -np.log1p(-failed), late)  # type: ignore[no-any-return]


def _log_exactly(hazard: Floats, copies: Any, required: Any) -> Floats:
    """Return the log of the chance that exactly `required` copies work."""
    ways = _log_factorial(copies) - _log_factorial(required) - _log_factorial(copies - required)
    return ways - required * hazard + (copies - required) * np.log(-np.expm1(-hazard))  # type: ignore[no-any-return]


def _log_factorial(count: Any) -> Any:
    return np.reshape([math.lgamma(each + 1) for each in np.ravel(count).tolist()], np.shape(count))


def _tail_sum(odds: Floats, copies: Any, required: Any) -> Floats:
    """Return the chance that at least `required` copies work, over the chance that exactly that many do.

    It holds far out in the tail, where the terms of the binomial sum fall almost as a geometric series does.
    """
    first, second = ((copies - count) / (count + 1) * odds for count in (required, required + 1))
    return 1 + first / (1 - np.clip(second, 0, 0.999))  # type: ignore[no-any-return]


def _redundant_rate(hazard: Floats, rate: Floats, joint: Floats, copies: Any, required: Any) -> Floats:
    """Return the hazard per hour of a redundant assembly.

    The assembly fails when exactly `required` copies still work and one of them fails. `hazard` and `rate` are one
    copy's cumulative hazard and hazard per hour, and `joint` is the assembly's cumulative hazard.
    """
    if np.all(required == copies):
        return copies * rate  # type: ignore[no-any-return]
    # The chance that exactly `required` copies work, given that the assembly works. It tends to 1 late in life.
    share = np.where(hazard < 50, np.exp(np.minimum(_log_exactly(hazard, copies, required) + joint, 0)), 1)
    return np.where(share > 0, required * rate * share, 0)


class Survival:
    """The reliability of the whole product as a function of time, without repair.

    Args:
        tree: The assemblies.
        fit: For each line, the steady rate in FIT of all its parts, in one copy of its assembly.
        quantity: Each line's number of parts, in one copy of its assembly.
        wear: The wear-out lives.
        early_life: The multipliers of the steady rates by age, or None to leave early life out.
    """

    def __init__(
        self, tree: Tree, fit: Floats, quantity: Floats, wear: list[Wear], early_life: list[EarlyLife] | None
    ) -> None:
        self.tree = tree

        def by_assembly(lines: Any) -> Floats:
            return np.bincount(tree.of_line[lines], fit[lines] * 1e-9, len(tree.assemblies)).astype(np.float64)

        #: The steady rate per hour of each assembly's own lines, for one copy.
        self.rates = by_assembly(slice(None))
        self._young = [(each, by_assembly(each.lines)) for each in early_life or ()]
        #: For each distribution and weak share, a table with the columns log life, spread, count and assembly.
        self.wear: dict[tuple[str, float], Floats] = {}
        for kind in sorted({(each.distribution, each.weak_share) for each in wear}):
            alike = [each for each in wear if (each.distribution, each.weak_share) == kind]
            lines = np.concatenate([each.lines for each in alike])
            log_life = np.log(np.concatenate([each.life_hours for each in alike]))
            spread = np.concatenate([each.spread for each in alike])
            self.wear[kind] = _merged(kind == ("weibull", 1), log_life, spread, quantity[lines], tree.of_line[lines])

    @cached_property
    def _levels(self) -> list[tuple[Indices, Indices, Floats, Floats]]:
        """Groups of assemblies that can be evaluated together, the deepest first.

        The assemblies of a group have the same depth, and need all, one or some of their copies. Each group is a tuple
        of their indices, their parents' indices, and columns of their copies and of the number required.
        """
        alike: dict[tuple[int, bool, bool], list[int]] = {}
        for index, each in enumerate(self.tree.assemblies[1:], 1):
            key = (-len(self.tree.lineage(index)), each.required == each.copies, each.required == 1)
            alike.setdefault(key, []).append(index)
        parents = np.array(self.tree.parents)
        counts = np.array([(each.copies, each.required) for each in self.tree.assemblies], float)
        return [
            (np.array(some), parents[some], counts[some, :1], counts[some, 1:]) for _, some in sorted(alike.items())
        ]

    @property
    def is_constant(self) -> bool:
        """Whether the product's hazard per hour is constant, so that its life is exponential."""
        return not (self.wear or self._young or self.tree.redundant)

    def at(self, hours: Floats) -> tuple[Floats, Floats]:
        """Return the product's cumulative hazard and its hazard per hour at each of these times."""
        if not self.wear and not self.tree.redundant:
            hazard, rate = self._steady(hours, self.tree.copies)
            return hazard[0], rate[0]
        step = max(1, _CELLS_AT_ONCE // max([len(self.rates), *map(len, self.wear.values())]))
        if len(hours) > step:
            hazard, rate = np.hstack([self.at(hours[start : start + step]) for start in range(0, len(hours), step)])
            return hazard, rate
        hazards, rates = self._steady(hours)
        self._add_wear(hours, hazards, rates)
        return self.combined(hazards, rates)

    def worn(self, hours: float) -> Floats:
        """Return the cumulative hazard from wear-out of each assembly's own lines, for one copy."""
        hazards, rates = np.zeros((2, len(self.rates), 1))
        self._add_wear(np.array([hours]), hazards, rates)
        return np.minimum(hazards[:, 0], 1e100)

    def combined(self, hazards: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """Combine the cumulative hazards and the hazards per hour of the assemblies' own lines into the product's.

        Both arrays have a row for each assembly and a column for each time. They are overwritten.
        """
        with np.errstate(all="ignore"):
            # Add each assembly to its parent, from the inside out, until row 0 holds the whole product.
            for some, parents, copies, required in self._levels:
                joint = redundant(hazards[some], copies, required)
                np.add.at(rates, parents, _redundant_rate(hazards[some], rates[some], joint, copies, required))
                np.add.at(hazards, parents, joint)
        return hazards[0], rates[0]

    def _steady(self, hours: Floats, copies: Floats | None = None) -> tuple[Floats, Floats]:
        """Return what the steady rates add to each assembly, or with `copies`, one row for all of them in series."""

        def rows(rates: Floats) -> Floats:
            return rates if copies is None else np.atleast_1d(rates @ copies)

        mature = rows(np.maximum(self.rates - sum(own for _, own in self._young), 0))
        hazards, rates = np.outer(mature, hours), np.outer(mature, np.ones_like(hours))
        for early_life, own in self._young:
            aged, multiplier = early_life.at(hours)
            hazards += np.outer(rows(own), aged)
            rates += np.outer(rows(own), multiplier)
        return hazards, rates

    def _add_wear(self, hours: Floats, hazards: Floats, rates: Floats) -> None:
        with np.errstate(all="ignore"):
            for (distribution, weak_share), rows in self.wear.items():
                log_life, spread, count, assembly = np.hsplit(rows, 4)
                hazard, rate = DISTRIBUTIONS[distribution].hazard_and_rate(hours, log_life, spread)
                if weak_share < 1:
                    diluted = among_all(hazard, weak_share)
                    # The rate is that of the weak parts, times their share among the parts that still work.
                    still_weak = weak_share * np.exp(diluted - hazard)
                    hazard, rate = diluted, np.where(still_weak > 0, rate * still_weak, 0)
                assemblies, starts = np.unique(assembly.ravel().astype(np.intp), return_index=True)
                hazards[assemblies] += np.add.reduceat(count * hazard, starts)
                rates[assemblies] += np.add.reduceat(count * rate, starts)

    def hours_to(self, hazards: Floats, bisections: int = _BISECTIONS) -> Floats:
        """Return the hours at which the cumulative hazard reaches each value, or infinity if it never does."""
        if self.is_constant:
            with np.errstate(divide="ignore"):
                return hazards / (self.rates @ self.tree.copies)
        low, high = (np.full(len(hazards), end) for end in _LOG_HOURS)
        for _ in range(bisections):
            middle = (low + high) / 2
            reached = self.at(np.exp(middle))[0] >= hazards
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(high < _LOG_HOURS[1], np.exp(high), np.inf)

    @cached_property
    def mean_life(self) -> float:
        """The mean life in hours, which is the integral of R over time.

        Time is cut into pieces at fixed levels of the hazard, so the pieces are short wherever R falls steeply. Each
        piece is integrated by Gauss-Legendre quadrature.
        """
        if self.is_constant:
            return float(self.hours_to(np.ones(1))[0])
        times = self.hours_to(np.append(np.geomspace(1e-12, 1, 40), np.geomspace(1.3, 200, 24)), _KNOT_BISECTIONS)
        times = times[np.isfinite(times)]
        if not len(times) or self.at(times[-1:])[0][0] < 20:  # R never falls to nearly 0
            return math.inf
        steps = np.geomspace(times[0], times[-1], 64)
        kinks = [each.edges[each.edges < times[-1]] for each, _ in self._young]
        edges = np.unique(np.concatenate([[0.0], times, steps, *kinks]))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        halves = np.diff(edges)[:, None] / 2
        hours = edges[:-1, None] + halves * (1 + nodes)
        return float(np.sum(halves * weights * np.exp(-self.at(hours.ravel())[0]).reshape(hours.shape)))


def _merged(is_weibull: bool, log_life: Floats, spread: Floats, count: Floats, assembly: Indices) -> Floats:
    """Merge lines into as few rows of `Survival.wear` as give each assembly the same hazard.

    Within an assembly, plain Weibull lives of the same shape merge into one life. Other lives merge only if they are
    identical, and their counts are then added. The rows are sorted by assembly.
    """
    keys = [spread, assembly] if is_weibull else [log_life, spread, assembly]
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(np.array(keys)[:, order], prepend=np.nan).any(axis=0))
    first = order[starts]
    if is_weibull:
        joined = WEIBULL.log_life_in_series(log_life[order], spread[order], count[order], starts)
        return np.column_stack([joined, spread[first], np.ones(len(first)), assembly[first]])
    return np.column_stack([log_life[first], spread[first], np.add.reduceat(count[order], starts), assembly[first]])
