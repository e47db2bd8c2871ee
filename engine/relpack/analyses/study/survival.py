"""A product's reliability over time: steady rates, early life, wear-out and redundancy together."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relpack.analyses.life_distributions import DISTRIBUTIONS, WEIBULL
from relpack.analyses.study.assemblies import Tree
from relpack.analyses.study.settings.stack import Indices
from relpack.core.formulas.lookup_tables import BandTable
from relpack.core.quantities.units import Floats

_LOG_HOURS = (-60.0, 120.0)  # the times that a search looks between
_BISECTIONS = 60
_KNOT_BISECTIONS = 26  # the knots of an integral need not be exact
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Wear:
    """Some lines' wear-out: the Weibull characteristic life and shape, or the lognormal median and sigma."""

    distribution: str
    lines: Indices
    life_hours: Floats
    spread: Floats

    def hours_to(self, failed: float) -> Floats:
        """When this share of each line's parts has failed."""
        return self.life_hours * DISTRIBUTIONS[self.distribution].damage_at(failed, self.spread)


def redundant(hazard: Floats, copies: int, required: int) -> Floats:
    """The cumulative hazard of an assembly that needs `required` of its active copies, from that of one copy."""
    if required == copies:
        return copies * hazard
    with np.errstate(all="ignore"):
        if required == 1:
            failed, working = (-np.expm1(-hazard)) ** copies, -np.expm1(copies * np.log1p(-np.exp(-hazard)))
        else:
            from scipy.special import betainc

            failed = betainc(copies - required + 1, required, -np.expm1(-hazard))
            working = betainc(required, copies - required + 1, np.exp(-hazard))
        # Where the chance of working underflows, only its first term matters.
        late = np.where(working > 1e-280, -np.log(working), required * hazard - _log_choose(copies, required))
        return np.where(failed < 0.5, -np.log1p(-failed), late)


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def _redundant_rate(hazard: Floats, rate: Floats, joint: Floats, copies: int, required: int) -> Floats:
    """The assembly fails when exactly `required` copies work and one of them fails."""
    if required == copies:
        return copies * rate
    exactly = _log_choose(copies, required) - required * hazard + (copies - required) * np.log(-np.expm1(-hazard))
    share = np.where(hazard < 50, np.exp(np.minimum(exactly + joint, 0)), 1)
    return np.where(share > 0, required * rate * share, 0)


class Survival:
    """`fit` is each line's steady rate for one copy of its assembly, and `quantity` its number of parts."""

    def __init__(
        self, tree: Tree, fit: Floats, quantity: Floats, wear: list[Wear], early_life: BandTable | None
    ) -> None:
        self.tree, self.early_life = tree, early_life
        self.rates = np.bincount(tree.of_line, fit, len(tree.assemblies)) * 1e-9
        #: By distribution: rows of log life, spread, count and assembly, in the order of the assemblies.
        self.wear: dict[str, Floats] = {}
        for distribution in sorted({each.distribution for each in wear}):
            alike = [each for each in wear if each.distribution == distribution]
            lines = np.concatenate([each.lines for each in alike])
            log_life = np.log(np.concatenate([each.life_hours for each in alike]))
            spread = np.concatenate([each.spread for each in alike])
            self.wear[distribution] = _merged(distribution, log_life, spread, quantity[lines], tree.of_line[lines])

    @cached_property
    def _levels(self) -> list[tuple[Indices, Indices, int, int]]:
        """Assemblies that can be taken at once, the innermost first: them, their parents, copies and required."""
        alike: dict[tuple[int, int, int], list[int]] = {}
        for index, each in enumerate(self.tree.assemblies[1:], 1):
            alike.setdefault((-len(self.tree.lineage(index)), each.copies, each.required), []).append(index)
        parents = np.array(self.tree.parents)
        return [(np.array(some), parents[some], *key[1:]) for key, some in sorted(alike.items())]

    @property
    def is_constant(self) -> bool:
        return not (self.wear or self.early_life or self.tree.redundant)

    def at(self, hours: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard, and the hazard per hour."""
        aged, multiplier = self._early(hours)
        if not self.wear and not self.tree.redundant:
            total = float(self.rates @ self.tree.copies)
            return total * aged, total * multiplier
        step = max(1, _CELLS_AT_ONCE // max([len(self.rates), *map(len, self.wear.values())]))
        if len(hours) > step:
            hazard, rate = np.hstack([self.at(hours[start : start + step]) for start in range(0, len(hours), step)])
            return hazard, rate
        hazards, rates = np.outer(self.rates, aged), np.outer(self.rates, multiplier)
        with np.errstate(all="ignore"):
            for distribution, rows in self.wear.items():
                log_life, spread, count, assembly = np.hsplit(rows, 4)
                hazard, rate = DISTRIBUTIONS[distribution].hazard_and_rate(hours, log_life, spread)
                assemblies, starts = np.unique(assembly.ravel().astype(np.intp), return_index=True)
                hazards[assemblies] += np.add.reduceat(count * hazard, starts)
                rates[assemblies] += np.add.reduceat(count * rate, starts)
            for some, parents, copies, required in self._levels:
                joint = redundant(hazards[some], copies, required)
                np.add.at(rates, parents, _redundant_rate(hazards[some], rates[some], joint, copies, required))
                np.add.at(hazards, parents, joint)
        return hazards[0], rates[0]

    def _early(self, hours: Floats) -> tuple[Floats, Floats]:
        """The early-life multiplier's integral, and the multiplier."""
        if self.early_life is None:
            return hours, np.ones_like(hours)
        multipliers = self.early_life.values[""]
        starts = np.append(0.0, self.early_life.edges[:-1])
        integrals = np.append(0.0, np.cumsum(np.diff(starts) * multipliers[:-1]))
        band = np.searchsorted(self.early_life.edges, hours)
        return integrals[band] + (hours - starts[band]) * multipliers[band], multipliers[band]

    def hours_to(self, hazards: Floats, bisections: int = _BISECTIONS) -> Floats:
        """When the cumulative hazard reaches each value: infinite if it never does."""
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
        """The integral of R, by Gauss's rule between times that follow its fall, however steep or slow."""
        if self.is_constant:
            return float(self.hours_to(np.ones(1))[0])
        times = self.hours_to(np.append(np.geomspace(1e-12, 1, 40), np.geomspace(1.3, 200, 24)), _KNOT_BISECTIONS)
        times = times[np.isfinite(times)]
        if not len(times) or self.at(times[-1:])[0][0] < 20:
            return math.inf
        steps = np.geomspace(times[0], times[-1], 64)
        kinks = self.early_life.edges[self.early_life.edges < times[-1]] if self.early_life else []
        edges = np.unique(np.concatenate([[0.0], times, steps, kinks]))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        halves = np.diff(edges)[:, None] / 2
        hours = edges[:-1, None] + halves * (1 + nodes)
        return float(np.sum(halves * weights * np.exp(-self.at(hours.ravel())[0]).reshape(hours.shape)))


def _merged(distribution: str, log_life: Floats, spread: Floats, count: Floats, assembly: Indices) -> Floats:
    """As few rows as give each assembly the same hazard. Weibull lives of one shape in series are one Weibull life."""
    keys = [spread, assembly] if distribution == "weibull" else [log_life, spread, assembly]
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.diff(np.array(keys)[:, order], prepend=np.nan).any(axis=0))
    first = order[starts]
    if distribution == "weibull":
        joined = WEIBULL.log_life_in_series(log_life[order], spread[order], count[order], starts)
        return np.column_stack([joined, spread[first], np.ones(len(first)), assembly[first]])
    return np.column_stack([log_life[first], spread[first], np.add.reduceat(count[order], starts), assembly[first]])
