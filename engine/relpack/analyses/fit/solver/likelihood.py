"""The log-likelihood and its derivatives, computed for a whole batch of points at once.

The solver does not work on the model's parameters directly. It uses coordinates in which the problem is well
conditioned. A point is (g..., 1/sigma, u...), and the standardised log time of a row is z = g·Q + y/sigma.

Q holds the law's terms, made orthonormal, and y is the residual of a least-squares fit of log time to them. So neither
the unit of time nor the size of a stress affects the solver. 1/sigma is called the slope, since it is the slope of the
line on probability paper.

A log-linear law has no u, and its log-likelihood is concave. In any other law, each curved parameter is knee × sinh(u).
Q and y are then recomputed for each u. That straightens the narrow valleys in which a curved parameter trades off
against the linear ones.

Throughout, `pull` is the first derivative of a row's log-likelihood in z, and `stiffness` is minus the second.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver import small_samples
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

#: A function that takes a batch of values of the curved parameters and returns the law's terms, as `Law.terms` does.
Terms = Callable[[Floats], Floats]

#: A batch with more numbers than this is split, to limit memory.
BATCH_CELLS = 500_000
#: The step of a finite difference in a curved parameter.
NUDGE = 2.0**-14
_DEPENDENT = 1e-10
_SURVIVOR_WEIGHT = 1e-3
_AS_GOOD_AS_EXACT = 1e-9


@dataclass(slots=True)
class Observations:
    """Life data in the form that the likelihood reads. In a bootstrap, `y` and the counts have a row for each resample.

    Attributes:
        y: The log of each row's last time: when it failed, when it was last seen working, or the end of its interval.
        count: The units in each row, or zero in a row that failed within an interval.
        seen: The units in each row that failed at exactly that time.
        bracketed: The indices of the rows that failed within an interval.
        width: The width of each interval in log time. It is infinite if the interval starts at time zero.
        bracketed_count: The units that failed in each interval.
    """

    y: Floats
    count: Floats
    seen: Floats
    bracketed: NDArray[np.intp]
    width: Floats
    bracketed_count: Floats

    @classmethod
    def of(cls, data: LifeData) -> "Observations":
        failed = data.failed
        rows = (failed & (data.lower < data.upper * (1 - _AS_GOOD_AS_EXACT))).nonzero()[0]
        if not len(rows):
            return cls(np.log(data.lower), data.count, data.failed_count, rows, np.empty(0), np.empty(0))
        count = data.count.copy()
        count[rows] = 0
        y = np.log(np.where(failed, data.upper, data.lower))
        return cls(y, count, count * failed, rows, np.log(data.upper[rows] / data.lower[rows]), data.count[rows])

    @property
    def seen_in_all(self) -> Any:
        """The total number of exact failures, for each resample if there are several."""
        return np.einsum("...i->...", self.seen)

    def resamples(self, chosen: NDArray[Any]) -> "Observations":
        y, count, seen, others = (each[chosen] for each in (self.y, self.count, self.seen, self.bracketed_count))
        return Observations(y, count, seen, self.bracketed, self.width, others)


class Frame(NamedTuple):
    """The coordinates of a fit.

    `rows` holds Q and then y. `mixing` is the matrix that makes `rows` from the law's terms and (log time - rest).
    """

    rows: Floats
    mixing: Floats


class Local(NamedTuple):
    """The log-likelihood at a batch of points, with its gradient and its information matrix (minus the Hessian).

    The derivatives in 1/sigma are for a relative change: they are multiplied by 1/sigma.
    """

    value: Floats
    gradient: Floats
    information: Floats


_identity = cache(np.eye)


def _dot(left: Floats, right: Floats) -> Floats:
    """Take a dot product along the last axis.

    Long ones avoid BLAS, because starting its threads is very slow on a busy machine.
    """
    if right.ndim == 1 and len(right) < small_samples.SHORT:
        return left.dot(right)  # type: ignore[no-any-return]
    return np.einsum("...i,...i", left, right)  # type: ignore[no-any-return]


def orthonormal(rows: Floats, weights: Floats) -> Frame:
    """Make the rows orthonormal by weighted Gram-Schmidt, except that the last row keeps its length.

    A row that is a combination of earlier rows comes out as NaN or infinity. `rows` may be overwritten.
    """
    batch, count, size = rows.shape
    few = batch == 1 and count <= small_samples.FEW
    if few and (found := small_samples.whitening(small_samples.weighted_products(rows[0], weights).tolist())):
        mixing = np.array(found)
        return Frame(small_samples.mixed(mixing, rows[0])[None], mixing[None])
    both = np.empty((batch, count, size + count))
    both[..., :size], both[..., size:] = rows, _identity(count)
    floors = _dot(np.square(rows), weights)[..., None] * _DEPENDENT**2
    rows = both[..., :size]
    for index in range(count - 1):
        products = _dot(rows[:, index:] * rows[:, index, None], weights)[..., None]
        square, row = products[:, :1], both[:, index, None]
        both[:, index + 1 :] -= products[:, 1:] / square * row
        row /= np.sqrt(square * (square > floors[:, index, None]))
    return Frame(rows, both[..., size:])


def failure_weights(data: Observations) -> Floats:
    """Weigh the rows for least squares, in which a survivor's time says little. The weights add up to 1."""
    weights = np.minimum(data.seen, 1.0)
    weights[data.bracketed] = 1
    np.maximum(weights, _SURVIVOR_WEIGHT, out=weights)
    weights /= np.add.reduce(weights)
    return weights


class Likelihood:
    """The log-likelihood of one set of observations under one law and distribution.

    `sigma` is the held spread, or None if it is estimated. `knees` has an entry for each curved parameter. The values
    that `at` returns are for log time. Add `constant` to get the log-likelihood of the times themselves.
    """

    #: False for an `ExtendedLikelihood`, which need not be concave even if the law is log-linear.
    is_plain = True
    #: The number of coordinates that come before g.
    leading = 0

    def __init__(
        self, data: Observations, distribution: LifeDistribution, sigma: float | None, terms: Terms, knees: Floats
    ) -> None:
        self.data, self.distribution, self.sigma, self.terms, self.knees = data, distribution, sigma, terms, knees
        self.curved = len(knees)
        self.constant = -float(_dot(data.seen, data.y))
        self.weights = failure_weights(data)
        self._y = data.y
        self._taken: NDArray[np.intp] | None = None
        self._frame = None if self.curved else self._frame_at(np.empty((1, 0)))
        self._rows = self._frame.rows if self._frame else None

    def _values(self, u: Floats) -> Floats:
        return self.knees * np.sinh(u) if self.curved else u

    def _frame_at(self, u: Floats) -> Frame:
        rows = self.terms(self._values(u))
        rest = rows[:, -1]
        np.subtract(self._y, rest, out=rest)
        return orthonormal(rows, self.weights)

    def frame(self, u: Floats) -> Frame:
        return self._frame or self._frame_at(u)

    def slope_index(self, points: Floats) -> int:
        """Return the index of 1/sigma in a point."""
        return int(points.shape[-1]) - self.curved - 1

    def scales(self, points: Floats) -> Floats:
        """Return the unit of a step in each coordinate. It is 1, except that steps in 1/sigma are relative."""
        scales, slope = np.empty(points.shape), self.slope_index(points)
        scales.fill(1)
        scales[:, slope] = points[:, slope]
        return scales

    def moving(self, points: Floats) -> Floats:
        """Return 1 for each coordinate that is estimated, and 0 for a held 1/sigma."""
        moving = np.ones(points.shape[-1])
        moving[self.slope_index(points)] = self.sigma is None
        return moving

    def log_share(self, points: Floats) -> Floats:
        """Return the log of the share of the units that can fail, at each point."""
        return np.zeros(len(points))

    def natural(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Convert points to the linear coefficients, sigma and the curved parameters."""
        slope = self.slope_index(points)
        u, sigma = points[:, slope + 1 :], 1 / points[:, slope]
        mixed = (points[:, None, : slope + 1] @ self.frame(u).mixing)[:, 0, :slope]
        return -mixed * sigma[:, None], sigma, self._values(u)

    def start(self, u: Floats) -> Floats:
        """Start from least squares, shifted so that about as many units are expected to fail as really did."""
        data, rows = self.data, self.frame(u).rows
        residual = rows[:, -1]
        spread = np.maximum(np.sqrt(_dot(residual**2, self.weights)), residual.max(-1) / 5)
        slope = np.full(len(u), 1 / self.sigma) if self.sigma else 1 / np.maximum(spread, 1e-3)
        z = residual * slope[:, None]
        top = z.max(-1)
        hazards = np.exp(z - top[:, None])
        expected, failures = _dot(hazards, data.count), data.seen_in_all
        if len(data.bracketed):
            expected += hazards[:, data.bracketed] @ data.bracketed_count
            failures = failures + data.bracketed_count.sum()
        shift = np.log(failures / expected) - top
        return np.concatenate([shift[:, None] * _dot(rows[:, :-1], self.weights), slope[:, None], u], axis=1)

    def resampled(self, taken: NDArray[np.intp], data: Observations) -> "Likelihood":
        """Return the likelihood of a batch of resamples, whose rows have the stresses of the data rows `taken`.

        It keeps this likelihood's coordinates, so that a point means the same in both.
        """
        other = copy(self)
        other.data, other._taken, other._rows = data, taken, None
        other._rows = None if self.curved else other._design(np.empty((len(data.y), 0)))
        return other

    def among(self, chosen: NDArray[Any]) -> "Likelihood":
        """Return the likelihood of the chosen resamples only. Without resamples, it is the same likelihood."""
        if self._taken is None:
            return self
        other = copy(self)
        other.data = self.data.resamples(chosen)
        other._rows = None if self._rows is None else self._rows[chosen]
        return other

    def _design(self, u: Floats) -> Floats:
        """Return Q and y at each u."""
        if self._rows is not None:
            return self._rows
        rows = self.frame(u).rows
        if self._taken is not None:
            rows = np.broadcast_to(rows[..., self._taken], (len(u), rows.shape[1], len(self._taken))).copy()
            rows[:, -1] += self.data.y - self._y[self._taken]
        return rows

    def at(self, points: Floats, *, u_held: bool = False, exact: bool = False) -> Local:
        """Compute the log-likelihood and its derivatives at each point. With `u_held`, leave out the derivatives in u.

        A curved law's information matrix may not be positive definite away from a maximum. The Gauss-Newton
        approximation then replaces it, unless `exact` is true.
        """
        if len(points) > 1 and len(points) * len(self._y) > BATCH_CELLS:
            halves = np.array_split(np.arange(len(points)), 2)
            parts = [self.among(half).at(points[half], u_held=u_held, exact=exact) for half in halves]
            return Local(*map(np.concatenate, zip(*parts, strict=True)))
        slope = self.slope_index(points)
        linear, u = points[:, None, : slope + 1], points[:, slope + 1 :]
        design = self._design(u)
        z = (linear @ design)[:, 0]
        if not self.curved or u_held:
            return self._local(z, design, points[:, : slope + 1], slope)[0]
        # The derivatives in u come from central differences of Q and y.
        nudges = np.eye(self.curved) * NUDGE
        above, below = (np.stack([self._design(u + sign * nudge) for nudge in nudges], 1) for sign in (1, -1))
        turning = (above - below) / (2 * NUDGE)
        jacobian = np.concatenate([design, (linear[:, None] @ turning)[:, :, 0]], axis=1)
        local, pull = self._local(z, jacobian, points, slope)
        # `bend` is the part of the Hessian that Gauss-Newton leaves out: the second derivatives of z, times the pull.
        bend = np.zeros_like(local.information)
        bend[:, slope + 1 :, : slope + 1] = (turning @ pull[:, None, :, None])[..., 0]
        bend[:, :, slope] *= 0 if self.sigma else points[:, slope, None]
        own = ((linear[:, None] @ (above + below))[:, :, 0] - 2 * z[:, None]) @ pull[..., None] / NUDGE**2
        inner = bend[:, slope + 1 :, slope + 1 :]
        inner += own / 2 * np.eye(self.curved)
        for i, j in combinations(range(self.curved), 2):
            both = sum(self._design(u + sign * (nudges[i] + nudges[j])) for sign in (1, -1))
            along = (((linear @ both)[:, 0] - 2 * z) * pull).sum(-1) / NUDGE**2
            inner[:, i, j] = (along - own[:, i, 0] - own[:, j, 0]) / 2
        full = local.information - bend - bend.swapaxes(1, 2)
        usable = positive_definite(full) | exact
        return local._replace(information=np.where(usable[:, None, None], full, local.information))

    def _local(self, z: Floats, jacobian: Floats, points: Floats, slope: int) -> tuple[Local, Floats]:
        """Sum the rows into the value, gradient and Gauss-Newton information. Also return each row's pull."""
        data, unit = self.data, points[:, slope]
        value, pull, stiffness = self.distribution.seen_or_survived(z, data.seen, data.count)
        seen = data.seen_in_all
        value += seen * np.log(unit)
        slope_pull, slope_stiffness, crossed = seen, seen, None
        if len(rows := data.bracketed):
            widths = points[:, slope, None] * data.width
            parts = [each * data.bracketed_count for each in bracket(self.distribution, z[:, rows], widths)]
            pull[:, rows], stiffness[:, rows] = parts[1:3]
            value += parts[0].sum(-1)
            slope_pull, slope_stiffness = seen + parts[3].sum(-1), seen + parts[4].sum(-1)
            crossed = (jacobian[..., rows] @ parts[5][..., None])[..., 0]
        gradient = (jacobian @ pull[..., None])[..., 0]
        rows_by_stiffness = (jacobian[:, place] * stiffness for place in range(jacobian.shape[1]))
        information = np.concatenate([jacobian @ each[..., None] for each in rows_by_stiffness], axis=2)
        if crossed is not None:
            crossed[:, slope] *= unit
        row, column = information[:, slope], information[:, :, slope]
        if self.sigma:  # Sigma is held, so make every Newton step leave it alone.
            gradient[:, slope] = row[:] = column[:] = 0
            row[:, slope] = 1
            return Local(value, gradient, information), pull
        gradient[:, slope] = gradient[:, slope] * unit + slope_pull
        row *= unit[:, None]
        column *= unit[:, None]
        row[:, slope] += slope_stiffness
        if crossed is not None:
            row += crossed
            column += crossed
        return Local(value, gradient, information), pull


def bracket(distribution: LifeDistribution, z: Floats, width: Floats) -> list[Floats]:
    """Return the log probability of failing in the interval (z - width, z], and its derivatives.

    The six arrays are the value, the pull and stiffness in z, the pull and stiffness for a relative stretch of the
    width, and the stiffness across z and that stretch.
    """
    value = distribution.log_between(z, width)
    closed = width < np.inf
    width = np.where(closed, width, 0.0)
    (log_high, high_score), (log_low, low_score) = distribution.density(z), distribution.density(z - width)
    high, low = np.exp(log_high - value), np.where(closed, np.exp(log_low - value), 0.0)
    pull, stretch = high - low, low * width
    stiffness = np.maximum(pull * pull - high * high_score + low * low_score, 0)
    return [value, pull, stiffness, stretch, stretch * (stretch + width * low_score), stretch * (pull - low_score)]


def positive_definite(matrices: Floats) -> NDArray[np.bool_]:
    finite = np.isfinite(matrices).all((1, 2), keepdims=True)
    lowest = np.linalg.eigvalsh(np.where(finite, matrices, 0.0))[:, 0]
    return np.asarray(lowest > 0)
