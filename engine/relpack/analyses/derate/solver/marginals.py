"""The stresses' distributions, which turn normal scores into values for many stresses at once."""

import math
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from relpack.analyses.derate.stresses import Stress
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

#: The index that means "no stress". Every array indexed by stress has an extra last entry for it.
NO_STRESS = -1
# Truncation points are limited to this many standard deviations, since the probability beyond would underflow.
_LAST_SCORE = 35.0


def tabulate(stresses: list[Stress]) -> Floats:
    """Return the distributions' parameters as an array, with a column for each stress and a last for NO_STRESS."""
    shapes = attrgetter("sd", "cov", "low", "high", "floor", "ceiling")
    rows = [
        (each.distribution == "uniform", each.distribution == "lognormal", *shapes(each))
        for each in [*stresses, Stress("", "", "constant", 0.0)]
    ]
    return np.array(rows, float).T


class Marginals:
    """The distributions of some stresses.

    `table` comes from `tabulate`, `index` selects its columns, and `means` gives the mean of each selected stress.
    """

    def __init__(self, table: Floats, index: Indices, means: Floats) -> None:
        uniform, lognormal, sd, cov, self.low, self.high, self.floor, self.ceiling = table[:, index, None]
        self.uniform, self.lognormal = uniform.nonzero()[0], lognormal.nonzero()[0]
        self.centre = means[:, None].copy()
        self.scale = sd + cov * self.centre
        self.scale[self.uniform] *= math.sqrt(3)
        if len(at := self.lognormal):
            variance = np.log1p((self.scale[at] / self.centre[at]) ** 2)
            self.centre[at], self.scale[at] = np.log(self.centre[at]) - variance / 2, np.sqrt(variance)
        self.truncated = (np.isfinite(self.low) | np.isfinite(self.high)).nonzero()[0]
        if len(at := self.truncated):
            self._start = np.fmin(self._standard(self.low)[at], _LAST_SCORE)
            self._end = np.fmax(self._standard(self.high)[at], -_LAST_SCORE)

    def _standard(self, values: Floats) -> Floats:
        """Standardise values by each distribution's centre and scale, ignoring any truncation."""
        values = values.copy()
        with np.errstate(all="ignore"):
            values[self.lognormal] = np.log(np.maximum(values[self.lognormal], 0))
            values -= self.centre
            values /= self.scale
        return values

    def values(self, scores: NDArray[np.floating[Any]]) -> Floats:
        """Turn normal scores, a row for each stress, into values. A value may lie outside its physical range."""
        values = scores.astype(float)
        if len(at := self.uniform):
            values[at] = 2 * ndtr(values[at]) - 1
        if len(at := self.truncated):
            # Compute both tail probabilities and invert the smaller, since one near 1 has lost its precision.
            under, over = ndtr(values[at]), ndtr(-values[at])
            below = ndtr(self._start) * over + ndtr(self._end) * under
            above = ndtr(-self._start) * over + ndtr(-self._end) * under
            values[at] = np.copysign(ndtri(np.clip(np.minimum(below, above), 1e-300, 0.5)), below - above)
        values *= self.scale
        values += self.centre
        if len(at := self.lognormal):
            values[at] = np.exp(np.minimum(values[at], 700))
        if len(at := self.truncated):
            values[at] = np.clip(values[at], self.low[at], self.high[at])
        return values

    def possible(self, values: Floats) -> Floats:
        """Clip values to their physical ranges, so that a model accepts them."""
        nearest: Floats = np.minimum(np.maximum(values, self.floor), self.ceiling)
        return nearest

    def outside(self) -> Floats:
        """Return each stress's probability of lying below its physical range (row 0) and above it (row 1)."""
        shares = []
        for limit, side in ((self.floor, 1), (self.ceiling, -1)):
            score = side * self._standard(limit)
            share = ndtr(score)
            share[self.uniform] = (score[self.uniform] + 1) / 2
            if len(at := self.truncated):
                start, end = (self._start, self._end) if side > 0 else (-self._end, -self._start)
                with np.errstate(all="ignore"):
                    share[at] = (share[at] - ndtr(start)) / (ndtr(end) - ndtr(start))
            shares.append(share[:, 0])
        chances = np.array(shares)
        # A distribution that ends exactly at its physical limit leaves a rounding error, which must count as 0.
        return np.where(chances > 1e-15, np.minimum(chances, 1), 0.0)
