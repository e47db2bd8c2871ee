"""The parametric bootstrap of a test with late entry, a weak share or steps.

Each row keeps its stress history and its entry. Its units are simulated, given that they survived to that entry, until
the time at which they would have been taken off test. The resamples differ in their rows, so each is fitted alone.
"""

from dataclasses import replace

import numpy as np

from relpack.analyses.fit.solver.bootstrap import inspection_times, stops
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.exposure import last_times, profiles_of
from relpack.analyses.fit.solver.extended import ExtendedLikelihood
from relpack.analyses.fit.solver.newton import Summits, maximise
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

_MOST_ROWS = 5000
#: Where each row's exposure is computed, as shares of the time for which it is observed. Between them it is linear.
_GRID = np.unique(np.concatenate([np.geomspace(1e-4, 1, 40), np.linspace(0, 1, 201)[1:]]))


class _TestPlan:
    """The plan of the real test, from which resamples are drawn."""

    def __init__(self, estimate: Estimate, random: np.random.Generator) -> None:
        assert isinstance(estimate.likelihood, ExtendedLikelihood)
        self.estimate, self.likelihood, self.random = estimate, estimate.likelihood, random
        self.data = data = estimate.data
        failed, every = np.flatnonzero(data.failed), np.arange(len(data))
        self.entry = np.zeros(len(data)) if data.entry is None else data.entry
        self.stop = np.where(data.failed, np.inf, data.lower)
        exposure = self.likelihood.exposure
        codes = exposure.history if exposure else data.level_codes()
        for code in np.unique(codes[failed]):
            own = failed[codes[failed] == code]
            self.stop[own] = stops(data, own, every[codes == code], random)
        if data.steps:
            for profile, rows in profiles_of(data):
                self.stop[rows] = np.minimum(self.stop[rows], profile.edges[-1])
        is_read = data.failed & (data.lower < data.upper)
        self.looks = inspection_times(data, every) if data.count @ is_read > data.failures / 2 else np.empty(0)
        if estimate.has_weak_share or len(self.looks):  # Such a test ends, even if no survivor shows when.
            self.stop = np.minimum(self.stop, last_times(data).max())
        self.times = np.where(self.stop < np.inf, self.stop, 1)[:, None] * (_GRID if data.steps else _GRID[-1:])
        alike = data.take(np.repeat(every, self.times.shape[1]))
        along = self.likelihood.of_other(replace(alike, lower=self.times.ravel(), upper=self.times.ravel(), entry=None))
        self.used = np.exp(along.standardised(estimate.summit.points) * estimate.sigma).reshape(self.times.shape)
        self.at_entry, self.at_stop = self._share_failed(self.entry), self._share_failed(self.stop)

    def _share_failed(self, times: Floats) -> Floats:
        """Return the share of each row's units that can fail and have done so by its time."""
        used = _between(times, self.times, self.used)
        return self.estimate.distribution.share_failed(np.log(used) / self.estimate.sigma)

    def outcome(self) -> LifeData:
        """Simulate the test once."""
        data, share = self.data, self.estimate.weak_share
        chance = np.clip(share * (self.at_stop - self.at_entry) / (1 - share * self.at_entry), 0, 1)
        failures = self.random.binomial(data.count.astype(np.int64), np.where(self.stop < np.inf, chance, 1))
        rows, left = np.repeat(np.arange(len(data)), failures), np.flatnonzero(failures < data.count)
        z = self.estimate.distribution.quantile(self.random.uniform(self.at_entry[rows], self.at_stop[rows]))
        lower = upper = _between(np.exp(z * self.estimate.sigma), self.used[rows], self.times[rows])
        if len(self.looks):
            passed = np.searchsorted(self.looks, lower)
            lower = np.append(0, self.looks)[passed]
            upper = np.minimum(np.append(self.looks, np.inf)[passed], self.stop[rows])
        return replace(
            data.take(np.concatenate([rows, left])),
            lower=np.concatenate([lower, self.stop[left]]),
            upper=np.concatenate([upper, np.full(len(left), np.inf)]),
            count=np.concatenate([np.ones(len(rows)), (data.count - failures)[left]]),
        )


def _between(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Interpolate each x in its own row of `xs` and `ys`, which both start from zero. The last piece goes on."""
    xs, ys, rows = np.pad(xs, ((0, 0), (1, 0))), np.pad(ys, ((0, 0), (1, 0))), np.arange(len(x))
    after = np.clip((xs < x[:, None]).sum(1), 1, xs.shape[1] - 1)
    (x0, x1), (y0, y1) = xs[rows, [after - 1, after]], ys[rows, [after - 1, after]]
    return np.asarray(y0 + (x - x0) / (x1 - x0) * (y1 - y0))


def refits(estimate: Estimate, samples: int, seed: int) -> Summits:
    """Fit `samples` simulated tests, and return the maxima of those that have one."""
    if len(estimate.data) + estimate.data.failures > _MOST_ROWS:
        raise RelpackError(
            f"A bootstrap of this kind of test takes at most {_MOST_ROWS:,} rows and failures together. "
            f"With so many, use {argument_name('bounds', value='likelihood')}."
        )
    test, parts = _TestPlan(estimate, np.random.default_rng(seed)), [estimate.summit.take(np.empty(0, np.intp))]
    for _ in range(samples):
        if (data := test.outcome()).failures:
            end = maximise(test.likelihood.of_other(data), estimate.summit.points, rounds=60, tolerance=1e-4)
            is_whole = estimate.likelihood.leading and abs(end.points[0, 0]) < 1e-3  # Its odds have no logarithm.
            parts.append(end.take(end.found & (not is_whole)))
    return Summits(*map(np.concatenate, zip(*parts, strict=True)))
