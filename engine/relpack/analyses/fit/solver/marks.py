"""The rows of the likelihood when units enter late, or when only a weak share of them can fail.

A *mark* is a time at which the likelihood needs z: a row's last time, the start of its interval, or its entry. A unit
that entered late is known to have survived until then, so its entry counts as minus one survivor.

With a weak share p, the share failed is p times the distribution's. The solver's coordinate for it is w, where
p = exp(-w²). The limit p = 1 is then the ordinary point w = 0, so that a climb can end there and be recognised.
"""

from dataclasses import dataclass, replace

import numpy as np

from relpack.analyses.fit.solver.exposure import last_times
from relpack.analyses.fit.solver.likelihood import Local, Observations, bracket
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

#: If a unit's cumulative hazard at entry is above this, its later hazard is lost in rounding.
_MOST_HAZARD_AT_ENTRY = 1e6


@dataclass(slots=True)
class Sums:
    """The log-likelihood of a batch of points, with its derivatives in the linear coordinates (g..., 1/sigma).

    `pull` is its derivative in each mark's z. `in_share` has its first derivative in ln p, minus its second, and minus
    the derivatives across ln p and each linear coordinate.
    """

    value: Floats
    gradient: Floats
    information: Floats
    pull: Floats
    in_share: tuple[Floats, Floats, Floats] | None = None


def products(left: Floats, weights: Floats, right: Floats) -> Floats:
    """Sum the weighted outer products of the marks' vectors. The axes of both are batch, coordinate and mark."""
    return (left * weights[:, None]) @ right.swapaxes(1, 2)


class Marks:
    """The marks of a test, and the sums of the likelihood over them.

    `sigma` is the held spread and `share` the held weak share. Each is None if it is estimated.

    Attributes:
        rows: The data row of each mark. The rows' last times come first, then the intervals' starts, then the entries.
        times: The time of each mark. An interval that starts at zero repeats its end, which is never used.
        failed: The units that failed at each mark, or in the interval that ends there.
        lasted: The units that survived to each mark. It is negative at an entry.
    """

    def __init__(
        self, data: LifeData, distribution: LifeDistribution, sigma: float | None, share: float | None
    ) -> None:
        self.distribution, self.sigma, self.share = distribution, sigma, share
        entered, entries = np.empty(0, np.intp), np.empty(0)
        if data.entry is not None:
            entered = data.entry.nonzero()[0]
            entries = data.entry[entered]
            data = replace(data, lower=np.maximum(data.lower, data.entry))
        self.observed = observed = Observations.of(data)
        ends, self.closed = last_times(data), observed.width < np.inf
        starts = np.where(self.closed, data.lower[observed.bracketed], ends[observed.bracketed])
        self.rows = np.concatenate([np.arange(len(data)), observed.bracketed, entered])
        self.times = np.concatenate([ends, starts, entries])
        self.starts = slice(len(data), len(data) + len(starts))
        self.entries = slice(self.starts.stop, None) if len(entered) else None
        none = np.zeros(len(self.rows) - len(data))
        self.seen, self.failed = np.concatenate([observed.seen, none]), np.concatenate([data.failed_count, none])
        self.lasted = np.concatenate([observed.count - observed.seen, np.zeros(len(starts)), -data.count[entered]])
        self.all_seen, self.all_failed = float(self.seen.sum()), float(self.failed.sum())

    def sums(self, z: Floats, jacobian: Floats, points: Floats) -> Sums:
        """Sum the marks. `jacobian` holds the derivatives of z, and its axes are batch, linear coordinate and mark."""
        in_share = None
        if self.share == 1:
            value, pull, stiffness = self.distribution.seen_or_survived(z, self.seen, self.seen + self.lasted)
        else:
            log_share = -(points[:, :1] ** 2) if self.share is None else np.full((len(z), 1), np.log(self.share))
            value, pull, stiffness, in_share = self._with_share(z, jacobian, log_share)
        if self.entries:
            value[self.distribution.log_survival(z[:, self.entries].max(-1)) < -_MOST_HAZARD_AT_ENTRY] = -np.inf
        sums = Sums(value, pull, products(jacobian, stiffness, jacobian), pull, in_share)
        if len(self.closed):
            self._add_intervals(sums, z, jacobian)
        sums.gradient = (jacobian @ pull[..., None])[..., 0]
        return sums

    def _with_share(
        self, z: Floats, jacobian: Floats, log_share: Floats
    ) -> tuple[Floats, Floats, Floats, tuple[Floats, Floats, Floats]]:
        """Return the value, pull and stiffness of the exact failures and the survivors, and `Sums.in_share`."""
        value, pull, stiffness = self.distribution.seen_or_survived(z, self.seen, self.seen)
        log_survival, (log_density, score) = self.distribution.log_survival(z), self.distribution.density(z)
        log_working = np.logaddexp(np.log(-np.expm1(log_share)), log_share + log_survival)
        log_working *= self.lasted != 0
        hazard = np.exp(log_share + log_density - log_working)
        odds = np.exp(log_share - log_working) * -np.expm1(log_survival)
        value += log_working @ self.lasted + self.all_failed * log_share[:, 0]
        pulled = self.lasted * hazard
        crossed = (jacobian @ (pulled * (1 + odds))[..., None])[..., 0]
        in_share = (self.all_failed - odds @ self.lasted, (odds * (1 + odds)) @ self.lasted, crossed)
        return value, pull - pulled, stiffness + pulled * (score + hazard), in_share

    def _add_intervals(self, sums: Sums, z: Floats, jacobian: Floats) -> None:
        rows, count = self.observed.bracketed, self.observed.bracketed_count
        width = np.where(self.closed, z[:, rows] - z[:, self.starts], np.inf)
        value, pull, stiffness, stretch, resistance, crossed = (
            each * count for each in bracket(self.distribution, z[:, rows], width)
        )
        at_end = jacobian[..., rows]
        widening = (at_end - jacobian[..., self.starts]) / width[:, None]
        mixed = products(at_end, crossed, widening)
        sums.value += value.sum(-1)
        sums.information += products(at_end, stiffness, at_end) + products(widening, resistance, widening)
        sums.information += mixed + mixed.swapaxes(1, 2)
        sums.pull[:, rows], sums.pull[:, self.starts] = pull + stretch / width, -stretch / width

    def local(self, sums: Sums, points: Floats) -> Local:
        """Finish the sums for points that end in 1/sigma. As in `Likelihood.at`, its derivatives become relative."""
        slope = points[:, -1]
        value, gradient, information = sums.value + self.all_seen * np.log(slope), sums.gradient, sums.information
        if self.share is None:
            assert sums.in_share
            (first, second, crossed), w = sums.in_share, points[:, :1]
            gradient = np.concatenate([-2 * w * first[:, None], gradient], axis=1)
            information = np.empty((*points.shape, points.shape[1]))
            information[:, 1:, 1:] = sums.information
            information[:, 0, 1:] = information[:, 1:, 0] = -2 * w * crossed
            information[:, 0, 0] = 4 * w[:, 0] ** 2 * second + 2 * first
        scale = 0 * slope if self.sigma else slope
        information[:, -1] *= scale[:, None]
        information[:, :, -1] *= scale[:, None]
        information[:, -1, -1] += 1 if self.sigma else self.all_seen
        gradient[:, -1] = 0 if self.sigma else gradient[:, -1] * slope + self.all_seen
        return Local(value, gradient, information)


def climbable(local: Local) -> Local:
    """Make each information matrix positive definite by taking its eigenvalues' sizes, so that Newton's step climbs."""
    value, gradient, information = local
    if not (finite := np.isfinite(information.sum((1, 2)) + gradient.sum(1) + value)).all():
        value, gradient = np.where(finite, value, -np.inf), np.where(finite[:, None], gradient, 0.0)
        information = np.where(finite[:, None, None], information, np.eye(gradient.shape[1]))
    sizes, axes = np.linalg.eigh(information)
    if sizes.min() <= 0:
        information = (axes * np.abs(sizes)[:, None]) @ axes.swapaxes(1, 2)
    return Local(value, gradient, information)
