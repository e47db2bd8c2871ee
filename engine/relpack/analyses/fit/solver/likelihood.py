"""The log-likelihood, with its derivatives, at a whole batch of points.

A point is (g..., 1/sigma, u...), and a row's z is g·Q + y/sigma. Q are the law's terms made orthonormal, and y is
what least squares leaves of the log time. For a log-linear law there is no u, the likelihood is concave, and neither
the unit of time nor the size of a stress is left in it. Other parameters are knee·sinh(u); Q and y then follow u,
which straightens the valleys along which such a parameter trades off against the linear ones.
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

#: From a batch of the curved parameters' values to the law's terms: a row for each linear parameter, then the rest.
Terms = Callable[[Floats], Floats]

BATCH_CELLS = 500_000
NUDGE = 2.0**-14
_DEPENDENT = 1e-10
_SURVIVOR_WEIGHT = 1e-3
_AS_GOOD_AS_EXACT = 1e-9


@dataclass(slots=True)
class Observations:
    """`y` is the log of the last time of a row. The `bracketed` rows failed within `width` below it (inf: at any time).

    `count` has the units of the other rows, and `seen` those of them that failed. These and `bracketed_count` may
    have a leading axis of resamples.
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
        return np.einsum("...i->...", self.seen)

    def resamples(self, chosen: NDArray[Any]) -> "Observations":
        y, count, seen, others = (each[chosen] for each in (self.y, self.count, self.seen, self.bracketed_count))
        return Observations(y, count, seen, self.bracketed, self.width, others)


class Frame(NamedTuple):
    """`rows` are Q and y, which `mixing` makes of the law's terms and the log time less the law's rest."""

    rows: Floats
    mixing: Floats


class Local(NamedTuple):
    """`information` is minus the Hessian. Both derivatives take 1/sigma in proportion to its value."""

    value: Floats
    gradient: Floats
    information: Floats


_identity = cache(np.eye)


def _dot(left: Floats, right: Floats) -> Floats:
    """Along the last axis. BLAS would wake its threads for a long one, which is far slower on a busy machine."""
    if right.ndim == 1 and len(right) < small_samples.SHORT:
        return left.dot(right)  # type: ignore[no-any-return]
    return np.einsum("...i,...i", left, right)  # type: ignore[no-any-return]


def orthonormal(rows: Floats, weights: Floats) -> Frame:
    """Gram-Schmidt; the last row keeps its length. One that depends on those before it is no longer finite.

    `rows` may be overwritten.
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


class Likelihood:
    """`sigma` is None where it is estimated. Values leave out `constant`, which puts them on the time scale."""

    def __init__(
        self, data: Observations, distribution: LifeDistribution, sigma: float | None, terms: Terms, knees: Floats
    ) -> None:
        self.data, self.distribution, self.sigma, self.terms, self.knees = data, distribution, sigma, terms, knees
        self.curved = len(knees)
        self.constant = -float(_dot(data.seen, data.y))
        self.weights = np.minimum(data.seen, 1.0)
        self.weights[data.bracketed] = 1
        np.maximum(self.weights, _SURVIVOR_WEIGHT, out=self.weights)
        self.weights /= np.add.reduce(self.weights)
        self._y = data.y
        self._taken: NDArray[np.intp] | None = None
        self._frame = None if self.curved else self._frame_at(np.empty((1, 0)))
        self._rows = self._frame and self._frame.rows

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
        """Where 1/sigma stands in a point."""
        return int(points.shape[-1]) - self.curved - 1

    def scales(self, points: Floats) -> Floats:
        """The unit in which each coordinate of a step is measured."""
        scales, slope = np.empty(points.shape), self.slope_index(points)
        scales.fill(1)
        scales[:, slope] = points[:, slope]
        return scales

    def natural(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The linear coefficients, sigma and the curved parameters."""
        slope = self.slope_index(points)
        u, sigma = points[:, slope + 1 :], 1 / points[:, slope]
        mixed = (points[:, None, : slope + 1] @ self.frame(u).mixing)[:, 0, :slope]
        return -mixed * sigma[:, None], sigma, self._values(u)

    def start(self, u: Floats) -> Floats:
        """Least squares, moved so that about as many units are expected to fail as did."""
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
        """That of a batch of other outcomes, at the stresses of the rows `taken`. Points keep their meaning."""
        other = copy(self)
        other.data, other._taken, other._rows = data, taken, None
        other._rows = None if self.curved else other._design(np.empty((len(data.y), 0)))
        return other

    def among(self, chosen: NDArray[Any]) -> "Likelihood":
        """For some points of the batch alone."""
        if self._taken is None:
            return self
        other = copy(self)
        other.data = self.data.resamples(chosen)
        other._rows = None if self._rows is None else self._rows[chosen]
        return other

    def _design(self, u: Floats) -> Floats:
        if self._rows is not None:
            return self._rows
        rows = self.frame(u).rows
        if self._taken is not None:
            rows = np.broadcast_to(rows[..., self._taken], (len(u), rows.shape[1], len(self._taken))).copy()
            rows[:, -1] += self.data.y - self._y[self._taken]
        return rows

    def at(self, points: Floats, *, u_held: bool = False, exact: bool = False) -> Local:
        """Unless `exact`, Gauss-Newton's information stands in where a curved law's own is not positive definite."""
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
        nudges = np.eye(self.curved) * NUDGE
        above, below = (np.stack([self._design(u + sign * nudge) for nudge in nudges], 1) for sign in (1, -1))
        turning = (above - below) / (2 * NUDGE)
        jacobian = np.concatenate([design, (linear[:, None] @ turning)[:, :, 0]], axis=1)
        local, pull = self._local(z, jacobian, points, slope)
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
        data, unit = self.data, points[:, slope]
        value, pull, stiffness = self.distribution.seen_or_survived(z, data.seen, data.count)
        seen = data.seen_in_all
        value += seen * np.log(unit)
        slope_pull, slope_stiffness, crossed = seen, seen, None
        if len(rows := data.bracketed):
            widths = points[:, slope, None] * data.width
            parts = [each * data.bracketed_count for each in _bracket(self.distribution, z[:, rows], widths)]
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
        if self.sigma:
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


def _bracket(distribution: LifeDistribution, z: Floats, width: Floats) -> list[Floats]:
    """ln P of (z - width, z]; its slope and stiffness in z; the same in a stretch of the width; their cross term."""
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
