"""The parametric bootstrap: simulate the test many times from the fitted model, and fit each simulated test.

A simulated test (a resample) has the same units, stresses, stopping times and inspections as the real one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.law import Conditions
from relpack.analyses.fit.solver.likelihood import BATCH_CELLS, Observations
from relpack.analyses.fit.solver.newton import Summits, maximise
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData

_MOST_INSPECTIONS = 200
_MOST_FAILURES = 20_000_000
_MOST_LEVELS_APART = 1000


@dataclass(frozen=True)
class _Cohorts:
    """Groups of units that share a stress level and a stopping time.

    For each group, `row` is a row of the data with its stresses, `size` is its number of units, and `stop` is the time
    at which its survivors are taken off test.
    """

    row: NDArray[np.intp]
    size: NDArray[np.int64]
    stop: Floats


def stops(data: LifeData, rows: NDArray[np.intp], among: NDArray[np.intp], random: np.random.Generator) -> Floats:
    """Guess when each failed unit in `rows` would have been taken off test, had it not failed.

    Each gets the time of a random survivor in `among` that ran at least as long. With no such survivor, it gets
    infinity.
    """
    survivors = among[~data.failed[among]]
    survivors = survivors[np.argsort(data.lower[survivors])]
    times, running = np.append(data.lower[survivors], np.inf), np.append(0, np.cumsum(data.count[survivors]))
    before = running[np.searchsorted(times, data.upper[rows])]
    return np.asarray(times[np.searchsorted(running, random.uniform(before, running[-1]), "right") - 1])


def inspection_times(data: LifeData, rows: NDArray[np.intp]) -> Floats:
    """Return the inspection times that these rows show. If there are very many, return an even sample of them."""
    times = np.unique(np.concatenate([data.lower[rows], data.upper[rows]]))
    times = times[(times > 0) & (times < np.inf)]
    if not len(times):
        return times
    return np.asarray(times[np.unique(np.linspace(0, len(times) - 1, _MOST_INSPECTIONS).astype(int))])


class _TestPlan:
    """The plan of the real test, worked out from its data, from which resamples are drawn.

    `watched` holds the units that are monitored all the time, so that their failure times are exact. `read` holds the
    units that are only inspected at set times, as (data row, number of units, inspection times) for each cohort.
    `cells` is roughly how many numbers one resample takes.
    """

    def __init__(self, estimate: Estimate, random: np.random.Generator) -> None:
        data, self.random, self.sigma = estimate.data, random, estimate.sigma
        self.distribution = estimate.distribution
        self.location = estimate.location(Conditions(len(data), data.stresses))[0]
        codes, failed = data.level_codes(), data.failed
        order = np.lexsort([data.count, data.upper, data.lower, codes])
        is_read = failed & (data.lower < data.upper)
        inspected_once = not np.any(failed & (data.lower > 0))
        stop = np.where(failed, data.upper if inspected_once else np.inf, data.lower)
        levels = [order[each] for each in groups(codes[order])] if codes.max() < _MOST_LEVELS_APART else [order]
        # A survivor counts as inspected if most of the failures at its level were found by inspection.
        for rows in levels:
            alike = rows if failed[rows].any() else order
            is_read[rows[~failed[rows]]] = data.count[alike] @ is_read[alike] > data.count[alike] @ failed[alike] / 2
        # Take a failed unit's stopping time from its own level if possible, and otherwise from any level.
        for rows in [*levels, order]:
            open_ended = rows[stop[rows] == np.inf]
            stop[open_ended] = stops(data, open_ended, rows, random)
        self.watched = self._cohorts(data, order[~is_read[order]], codes, stop)
        self.read: list[tuple[int, int, Floats]] = []
        all_looks = inspection_times(data, order[is_read[order]])
        for rows in levels:
            rows = rows[is_read[rows]]
            if inspected_once:
                looks = np.empty(0)
            else:
                looks = inspection_times(data, rows) if failed[rows].sum() > 1 else all_looks
            cohorts = self._cohorts(data, rows, codes, stop)
            for row, size, end in zip(cohorts.row, cohorts.size, cohorts.stop, strict=True):
                self.read.append((row, size, np.append(looks[looks < end], [end] if end < np.inf else [])))
        expected = self.watched.size @ self._share(self.watched.row, self.watched.stop)
        if expected > _MOST_FAILURES:
            wald = argument_name("bounds", value="wald")
            raise RelpackError(
                f"A bootstrap can simulate at most {_MOST_FAILURES:,} failures. With so many, use {wald}."
            )
        self.cells = int(expected) + 2 * len(self.watched.row) + sum(len(each[2]) + 1 for each in self.read)

    @staticmethod
    def _cohorts(data: LifeData, rows: NDArray[np.intp], codes: NDArray[np.intp], stop: Floats) -> _Cohorts:
        # A complex number holds the pair (level, stopping time), so that one call finds the distinct pairs.
        pairs = codes[rows] + 1j * np.minimum(stop[rows], 1e300)
        _, firsts, members = np.unique(pairs, return_index=True, return_inverse=True)
        sizes = np.bincount(members, data.count[rows], len(firsts)).astype(np.int64)
        return _Cohorts(rows[firsts], sizes, stop[rows[firsts]])

    def _share(self, rows: NDArray[np.intp] | int, times: Floats) -> Floats:
        """Return the fitted probability of failing by `times`, at the stresses of `rows`."""
        return self.distribution.share_failed((np.log(times) - self.location[rows]) / self.sigma)

    def outcomes(self, samples: int) -> tuple[NDArray[np.intp], Observations]:
        """Simulate the test `samples` times.

        All resamples share one set of rows, so that they can be fitted as one array. A resample has a count of zero in
        the rows that it does not need. Returns the data row that gives each row its stresses, and the observations.
        """
        cohorts, random = self.watched, self.random
        # For the watched units, draw how many of each cohort fail before it stops, and then when they fail.
        share = self._share(cohorts.row, cohorts.stop)
        failures = random.binomial(cohorts.size, share, (samples, len(share)))
        most = failures.max(0)
        owner = np.repeat(np.arange(len(most)), most)
        seen = (np.arange(len(owner)) - (np.cumsum(most) - most)[owner] < failures[:, owner]).astype(float)
        z = self.distribution.quantile(np.clip(random.random(seen.shape) * share[owner], 1e-300, None))
        stopped = cohorts.stop < np.inf
        taken = [cohorts.row[owner], cohorts.row[stopped]]
        y = [self.location[taken[0]] + self.sigma * z, np.log(cohorts.stop[stopped])]
        count = [seen, (cohorts.size - failures)[:, stopped]]
        # For the inspected units, draw how many are found failed at each inspection. The last count is the survivors.
        found = [
            random.multinomial(size, np.diff(self._share(row, looks), prepend=0, append=1), samples)
            for row, size, looks in self.read
        ]
        for (row, _, looks), each in zip(self.read, found, strict=True):
            taken.append(np.array([row]))
            y.append(np.log(looks[-1:]))
            count.append(each[:, -1:])
        plain = sum(map(len, taken))  # The rows from here on are the intervals between inspections.
        for row, _, looks in self.read:
            taken.append(np.full(len(looks), row))
            y.append(np.log(looks))
        size = sum(map(len, taken))
        counts = np.zeros((2, samples, size))
        counts[0, :, :plain], counts[1, :, : len(owner)] = np.concatenate(count, axis=1), seen
        return np.concatenate(taken), Observations(
            np.concatenate([np.broadcast_to(each, (samples, each.shape[-1])) for each in y], axis=1),
            counts[0],
            counts[1],
            np.arange(plain, size),
            np.concatenate([[], *(np.diff(np.log(looks), prepend=-np.inf) for _, _, looks in self.read)]),
            np.concatenate([np.empty((samples, 0)), *(each[:, :-1] for each in found)], axis=1),
        )


def refits(estimate: Estimate, samples: int, seed: int) -> Summits:
    """Fit `samples` simulated tests, and return the maxima of those that have one."""
    test = _TestPlan(estimate, np.random.default_rng(seed))
    batch, parts = max(1, BATCH_CELLS // 20 // test.cells), []
    for done in range(0, samples, batch):
        size = min(batch, samples - done)
        likelihood = estimate.likelihood.resampled(*test.outcomes(size))
        ends = maximise(likelihood, np.repeat(estimate.summit.points, size, axis=0), rounds=60, tolerance=1e-4)
        parts.append(ends.take(ends.found))
    return Summits(*map(np.concatenate, zip(*parts, strict=True)))
