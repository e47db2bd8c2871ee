"""The life of a population whose units fail in several ways, or of which only a share can fail.

The modes are independent, so their cumulative hazards add. A life is the time at which the sum reaches a given value.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from relpack.analyses.fit.records import B_LIVES, Bounded, Reliability, bounded
from relpack.analyses.fit.solver.bounds import Bounds
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.law import Conditions
from relpack.core.quantities.units import Floats

#: Each mode's times at these cumulative hazards cut the integrals over time into pieces.
_KNOTS = np.concatenate([np.geomspace(1e-12, 0.01, 8), np.geomspace(0.04, 35, 12)])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_TARGETS = np.log(-np.log1p(-np.array(list(B_LIVES.values()))))


class _Mode:
    """One mode at a batch of points. Each array is a column, with a row for each point."""

    def __init__(self, estimate: Estimate, use: Conditions, points: Floats) -> None:
        self.distribution, self.location = estimate.distribution, estimate.location(use, points)
        self.sigma = estimate.likelihood.natural(points)[1][:, None]
        self.log_share = estimate.likelihood.log_share(points)[:, None]
        self.is_whole = not estimate.has_weak_share

    def hazard(self, log_times: Floats) -> tuple[Floats, Floats]:
        """Return the cumulative hazard, and its derivative in log time."""
        z = np.minimum((log_times - self.location) / self.sigma, 30)
        log_working = self.distribution.log_survival(z)
        if not self.is_whole:
            log_working = np.log1p(np.exp(self.log_share) * np.expm1(log_working))
        return -log_working, np.exp(self.log_share + self.distribution.density(z)[0] - log_working) / self.sigma

    def log_times(self, hazards: Floats) -> Floats:
        """Return the log times at which the units that can fail reach these cumulative hazards."""
        return self.location + self.sigma * self.distribution.quantile(-np.expm1(-hazards))


class Population:
    """The units in use. `bounds` works on points that hold the coordinates of every mode, one after the other."""

    def __init__(self, modes: Sequence[tuple[Estimate, Conditions]], bounds: Bounds) -> None:
        self.modes, self.bounds = modes, bounds
        self._edges = np.cumsum([each.summit.points.shape[1] for each, _ in modes])[:-1]
        self._best = np.concatenate([each.summit.points for each, _ in modes], axis=1)
        #: Whether every unit fails in the end.
        self.is_mortal = not all(each.has_weak_share for each, _ in modes)

    def _at(self, points: Floats) -> list[_Mode]:
        parts = np.split(points, self._edges, axis=1)
        return [_Mode(estimate, use, own) for (estimate, use), own in zip(self.modes, parts, strict=True)]

    def _log_hazards(self, log_times: Floats, points: Floats) -> Floats:
        return np.asarray(np.log(np.sum([mode.hazard(log_times)[0] for mode in self._at(points)], axis=0)))

    def _lives(self, points: Floats) -> Floats:
        """Return the logs of the B lives and of the mean life."""
        modes = self._at(points)
        mean = _log_mean(modes) if self.is_mortal else np.full(len(points), np.inf)
        return np.column_stack([_log_times_to(modes, _TARGETS), mean])

    def lives(self) -> dict[str, Bounded]:
        """Return the B lives and the mean life. A life that the population never reaches is infinite."""
        if self.is_mortal:
            return dict(zip([*B_LIVES, "mean"], bounded(self.bounds.of(self._lives)), strict=True))
        spans = np.exp([self._lives(self._best)[0, :-1], *self._inverted_bounds()]).T.tolist()
        lives = {name: Bounded(*span) for name, span in zip(B_LIVES, spans, strict=True)}
        return lives | {"mean": Bounded(np.inf, np.nan, np.inf)}

    def _inverted_bounds(self) -> Floats:
        """Bound each B life by the times at which the bounds of the share failed reach its share.

        A life may be unlimited at the estimate and still have a lower bound, so it can't be bounded directly.
        """
        z = np.array([-40, -20, -12, -8, -6, -4.5, -3.5, -2.5, -1.5, -0.75, 0, 0.75, 1.5, 2.5, 4, 6, 9, 14, 25, 60])
        times = np.sort(np.concatenate([mode.location[0] + mode.sigma[0] * z for mode in self._at(self._best)]))
        spans = self.bounds.of(partial(self._log_hazards, times))
        sides, targets = np.repeat([0, 1], len(_TARGETS)), np.tile(_TARGETS, 2)
        gaps = np.array([spans.upper, spans.lower])[sides] - targets[:, None]
        # A lower bound is where the upper curve last rises through the target, before the estimate reaches it.
        settled = (spans.estimate >= targets[:, None]) & (sides == 0)[:, None]
        gaps = np.where(settled, np.fmax(gaps, 0), gaps)
        early = np.where(gaps < 0, np.arange(len(times)), -1)
        first = np.where(sides == 0, early.max(1), np.where((gaps >= 0).any(1), (gaps >= 0).argmax(1), len(times)) - 1)
        found = np.where(first < 0, -np.inf, np.inf)
        found[np.isnan(gaps[np.arange(len(first)), np.clip(first, 0, len(times) - 1)])] = np.nan
        if len(inside := np.flatnonzero((first >= 0) & (first < len(times) - 1))):

            def gap(log_times: Floats) -> Floats:
                spans = self.bounds.of(partial(self._log_hazards, np.nan_to_num(log_times)))
                return np.asarray(np.where(sides[inside] == 0, spans.upper, spans.lower) - targets[inside])

            ends = np.array([first[inside], first[inside] + 1])
            found[inside] = _crossings(gap, times[ends], gaps[inside, ends])
        return found.reshape(2, -1)

    def failed_by(self, times: Floats) -> Floats:
        """Return the share failed by each time. The rows are the estimate, the lower bound and the upper bound."""
        spans = self.bounds.of(partial(self._log_hazards, np.log(times)))
        return np.asarray(-np.expm1(-np.exp([spans.estimate, spans.lower, spans.upper])))

    def reliability(self, times: list[float]) -> list[Reliability]:
        if not times:
            return []
        shares = (1 - self.failed_by(np.array(times))).T.tolist()
        return [
            Reliability(share, lower, upper, time) for (share, upper, lower), time in zip(shares, times, strict=True)
        ]

    def alone_by(self, times: Floats) -> Floats:
        """Return the share that each mode would fail by each time, if it were the only one."""
        return np.array([-np.expm1(-mode.hazard(np.log(times))[0][0]) for mode in self._at(self._best)])

    def span(self) -> tuple[float, float]:
        """Return the times between which nearly all the failures happen."""
        modes = self._at(self._best)
        most = min(np.sum([mode.hazard(np.array([1e3]))[0] for mode in modes]), 5)
        early, late = np.exp(_log_times_to(modes, np.log([min(most, 1) / 200, most * 0.995]))[0]).tolist()
        return early, late

    def causes(self, until: float = np.inf) -> Floats:
        """Return each mode's share of the failures that happen up to a time."""
        modes = self._at(self._best)
        log_times, weights = _quadrature(modes, np.log(until))
        hazards, rates = zip(*(mode.hazard(log_times) for mode in modes), strict=True)
        caused = (np.array(rates) * np.exp(-np.sum(hazards, axis=0)) * weights).sum((1, 2))
        return np.asarray(caused / caused.sum())


def _crossings(gap: Callable[[Floats], Floats], ends: Floats, gaps: Floats) -> Floats:
    """Find where each gap crosses zero between its two ends, by the Illinois form of false position."""
    (old, new), (old_gap, new_gap) = ends, gaps
    for _ in range(12):
        trial = np.where(new_gap == 0, new, new - new_gap * (new - old) / (new_gap - old_gap))
        trial_gap = gap(trial)
        crossed = trial_gap * new_gap < 0
        old, old_gap = np.where(crossed, new, old), np.where(crossed, new_gap, old_gap / 2)
        new, new_gap = trial, trial_gap
        if not np.any(np.abs(new_gap) > 1e-6):
            break
    return np.asarray(np.where(np.isnan(new_gap), np.nan, new))


def _log_times_to(modes: list[_Mode], log_hazards: Floats) -> Floats:
    """Return the log times at which the summed hazard reaches these values, by Newton's method within a bracket."""
    hazards = np.exp(log_hazards)
    low = np.min([mode.log_times(hazards / len(modes) / 2) for mode in modes], axis=0)
    if whole := [mode for mode in modes if mode.is_whole]:
        now = np.min([mode.log_times(hazards) for mode in whole], axis=0)
        high, is_reached = now + 1, np.True_
    else:
        high = np.max([mode.log_times(np.full(len(hazards), 36.0)) for mode in modes], axis=0)
        now, is_reached = low, np.sum([mode.hazard(high)[0] for mode in modes], axis=0) > hazards
    for _ in range(100):
        hazard, rate = np.sum([mode.hazard(now) for mode in modes], axis=0)
        gap = np.log(hazard) - log_hazards
        low, high = np.where(gap < 0, now, low), np.where(gap < 0, high, now)
        trial = now - gap * hazard / rate
        before, now = now, np.where((trial >= low) & (trial <= high), trial, (low + high) / 2)
        if not np.any((np.abs(now - before) > 1e-11) & is_reached):
            break
    return np.asarray(np.where(is_reached, now, np.inf))


def _quadrature(modes: list[_Mode], until: float = np.inf) -> tuple[Floats, Floats]:
    """Return nodes and weights for an integral over log time, with a row for each point."""
    knots = np.minimum(np.sort(np.concatenate([mode.log_times(_KNOTS) for mode in modes], axis=1)), until)
    halves = np.diff(knots)[..., None] / 2
    nodes = knots[:, :-1, None] + halves * (1 + _NODES)
    return nodes.reshape(len(knots), -1), (halves * _WEIGHTS).reshape(len(knots), -1)


def _log_mean(modes: list[_Mode]) -> Floats:
    """Return the log of the integral of the reliability over time."""
    log_times, weights = _quadrature(modes)
    logs = log_times - np.sum([mode.hazard(log_times)[0] for mode in modes], axis=0)
    first = np.min([mode.log_times(_KNOTS[:1]) for mode in modes], axis=0)  # No unit fails before this.
    top = logs.max(1, keepdims=True)
    return np.asarray(np.log((np.exp(logs - top) * weights).sum(1) + np.exp(first - top)[:, 0]) + top[:, 0])
