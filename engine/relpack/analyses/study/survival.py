"""A product's reliability over time, from its steady rates, early life, wear-out and redundancy.

Everything is computed as a cumulative hazard, H(t) = -ln R(t). Hazards of parts in series simply add, and they stay
precise when R is very close to 0 or 1. All times are operating hours. docs/wear-out.md gives the method and its limits.
"""

import math
from dataclasses import dataclass
from functools import cached_property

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
        life_hours: Each line's Weibull characteristic life or lognormal median, in operating hours.
        spread: Each line's Weibull shape or lognormal sigma.
    """

    distribution: str
    lines: Indices
    life_hours: Floats
    spread: Floats

    def hours_to(self, failed: float) -> Floats:
        """Return, for each line, the hours by which the share `failed` (0 to 1) of its parts have worn out."""
        return self.life_hours * DISTRIBUTIONS[self.distribution].damage_at(failed, self.spread)


def redundant(hazard: Floats, copies: int, required: int) -> Floats:
    """Return the cumulative hazard of an assembly that works while at least `required` of its `copies` work.

    `hazard` is the cumulative hazard of one copy. All the copies are active, and they fail independently.
    """
    if required == copies:
        return copies * hazard
    with np.errstate(all="ignore"):
        if required == 1:
            failed = (-np.expm1(-hazard)) ** copies
            working = -np.expm1(copies * np.log1p(-np.exp(-hazard)))
        else:
            from scipy.special import betainc

            failed = betainc(copies - required + 1, required, -np.expm1(-hazard))
            working = betainc(required, copies - required + 1, np.exp(-hazard))
        # Take the log of whichever chance is smaller, since that one is precise. If the chance of working
        # underflows, use the leading term of its binomial sum, in which exactly `required` copies work.
        late = np.where(working > 1e-280, -np.log(working), required * hazard - _log_choose(copies, required))
        return np.where(failed < 0.5, -np.log1p(-failed), late)


def _log_choose(total: int, chosen: int) -> float:
    """Return the log of the binomial coefficient."""
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def _redundant_rate(hazard: Floats, rate: Floats, joint: Floats, copies: int, required: int) -> Floats:
    """Return the hazard per hour of a redundant assembly.

    The assembly fails when exactly `required` copies still work and one of them fails. `hazard` and `rate` are one
    copy's cumulative hazard and hazard per hour, and `joint` is the assembly's cumulative hazard.
    """
    if required == copies:
        return copies * rate
    log_exactly = _log_choose(copies, required) - required * hazard + (copies - required) * np.log(-np.expm1(-hazard))
    # The chance that exactly `required` copies work, given that the assembly works. It tends to 1 late in life.
    share = np.where(hazard < 50, np.exp(np.minimum(log_exactly + joint, 0)), 1)
    return np.where(share > 0, required * rate * share, 0)


class Survival:
    """The reliability of the whole product as a function of operating time.

    Args:
        tree: The assemblies.
        fit: For each line, the steady rate in FIT of all its parts, in one copy of its assembly.
        quantity: Each line's number of parts, in one copy of its assembly.
        wear: The wear-out lives.
        early_life: The standard's multiplier of the steady rates by age, or None to leave early life out.
    """

    def __init__(
        self, tree: Tree, fit: Floats, quantity: Floats, wear: list[Wear], early_life: BandTable | None
    ) -> None:
        self.tree, self.early_life = tree, early_life
        #: The steady rate per hour of each assembly's own lines, for one copy.
        self.rates = np.bincount(tree.of_line, fit, len(tree.assemblies)) * 1e-9
        #: For each distribution, a table with the columns log life, spread, count and assembly, sorted by assembly.
        self.wear: dict[str, Floats] = {}
        for distribution in sorted({each.distribution for each in wear}):
            alike = [each for each in wear if each.distribution == distribution]
            lines = np.concatenate([each.lines for each in alike])
            log_life = np.log(np.concatenate([each.life_hours for each in alike]))
            spread = np.concatenate([each.spread for each in alike])
            self.wear[distribution] = _merged(distribution, log_life, spread, quantity[lines], tree.of_line[lines])

    @cached_property
    def _levels(self) -> list[tuple[Indices, Indices, int, int]]:
        """Groups of assemblies that can be evaluated together, the deepest first.

        The assemblies of a group have the same depth and redundancy. Each group is a tuple of their indices, their
        parents' indices, the number of copies and the number required.
        """
        alike: dict[tuple[int, int, int], list[int]] = {}
        for index, each in enumerate(self.tree.assemblies[1:], 1):
            alike.setdefault((-len(self.tree.lineage(index)), each.copies, each.required), []).append(index)
        parents = np.array(self.tree.parents)
        return [
            (np.array(some), parents[some], copies, required) for (_, copies, required), some in sorted(alike.items())
        ]

    @property
    def is_constant(self) -> bool:
        """Whether the product's hazard per hour is constant, so that its life is exponential."""
        return not (self.wear or self.early_life or self.tree.redundant)

    def at(self, hours: Floats) -> tuple[Floats, Floats]:
        """Return the product's cumulative hazard and its hazard per hour at each of these times."""
        aged, multiplier = self._early(hours)
        if not self.wear and not self.tree.redundant:
            total = float(self.rates @ self.tree.copies)
            return total * aged, total * multiplier
        step = max(1, _CELLS_AT_ONCE // max([len(self.rates), *map(len, self.wear.values())]))
        if len(hours) > step:
            hazard, rate = np.hstack([self.at(hours[start : start + step]) for start in range(0, len(hours), step)])
            return hazard, rate
        # Both arrays have a row for each assembly and a column for each time.
        hazards, rates = np.outer(self.rates, aged), np.outer(self.rates, multiplier)
        with np.errstate(all="ignore"):
            for distribution, rows in self.wear.items():
                log_life, spread, count, assembly = np.hsplit(rows, 4)
                hazard, rate = DISTRIBUTIONS[distribution].hazard_and_rate(hours, log_life, spread)
                assemblies, starts = np.unique(assembly.ravel().astype(np.intp), return_index=True)
                hazards[assemblies] += np.add.reduceat(count * hazard, starts)
                rates[assemblies] += np.add.reduceat(count * rate, starts)
            # Add each assembly to its parent, from the inside out, until row 0 holds the whole product.
            for some, parents, copies, required in self._levels:
                joint = redundant(hazards[some], copies, required)
                np.add.at(rates, parents, _redundant_rate(hazards[some], rates[some], joint, copies, required))
                np.add.at(hazards, parents, joint)
        return hazards[0], rates[0]

    def _early(self, hours: Floats) -> tuple[Floats, Floats]:
        """Return the early-life multiplier's integral from 0 to each time, and its value at that time."""
        if self.early_life is None:
            return hours, np.ones_like(hours)
        multipliers = self.early_life.values[""]
        starts = np.append(0.0, self.early_life.edges[:-1])
        integrals = np.append(0.0, np.cumsum(np.diff(starts) * multipliers[:-1]))
        band = np.searchsorted(self.early_life.edges, hours)
        return integrals[band] + (hours - starts[band]) * multipliers[band], multipliers[band]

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
        """The mean life in operating hours, which is the integral of R over time.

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
        kinks = self.early_life.edges[self.early_life.edges < times[-1]] if self.early_life else []
        edges = np.unique(np.concatenate([[0.0], times, steps, kinks]))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        halves = np.diff(edges)[:, None] / 2
        hours = edges[:-1, None] + halves * (1 + nodes)
        return float(np.sum(halves * weights * np.exp(-self.at(hours.ravel())[0]).reshape(hours.shape)))


def _merged(distribution: str, log_life: Floats, spread: Floats, count: Floats, assembly: Indices) -> Floats:
    """Merge lines into as few rows of `Survival.wear` as give each assembly the same hazard.

    Within an assembly, Weibull lives of the same shape merge into one life. Lognormal lives merge only if they are
    identical, and their counts are then added.
    """
    keys = [spread, assembly] if distribution == "weibull" else [log_life, spread, assembly]
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(np.array(keys)[:, order], prepend=np.nan).any(axis=0))
    first = order[starts]
    if distribution == "weibull":
        joined = WEIBULL.log_life_in_series(log_life[order], spread[order], count[order], starts)
        return np.column_stack([joined, spread[first], np.ones(len(first)), assembly[first]])
    return np.column_stack([log_life[first], spread[first], np.add.reduceat(count[order], starts), assembly[first]])
