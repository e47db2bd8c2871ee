"""Newton's method on a batch of points, and the check that it reached a maximum."""

import math
from operator import add, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver import small_samples
from relpack.analyses.fit.solver.likelihood import Likelihood, Local, positive_definite
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.quantities.units import Floats

#: A spread of log time below this is taken to be rounding in the data, not real scatter.
LEAST_SIGMA = 1e-7
_WORST_CONDITION = 1e12
_LARGEST_VARIANCE = 1e8
_ROUNDING = 1e-13
_PLAIN_STEPS = 15
_CACHED_ROWS = 16_000
_LAST_STEP = 1e-6
#: The curved parameters of a law that has none: a batch of one empty row.
NO_CURVES = np.empty((1, 0))
_FOUND = np.array([True])


class Summits(NamedTuple):
    """The end of each climb in a batch. Only a `found` point is a maximum and has a usable `covariance`."""

    points: Floats
    value: Floats
    covariance: Floats
    found: NDArray[np.bool_]

    def take(self, chosen: NDArray[Any]) -> "Summits":
        return Summits(self.points[chosen], self.value[chosen], self.covariance[chosen], self.found[chosen])


def steadied(information: Floats, damping: Floats | float = 0.0) -> Floats:
    """Copy the matrices and add `damping` to each diagonal, plus a little more so that none is singular."""
    steady = information.copy()
    diagonal = np.einsum("bii->bi", steady)
    diagonal += (damping + np.abs(diagonal).sum(-1) * 1e-15 + 1e-200)[:, None]
    return steady


def climb(
    likelihood: Likelihood, start: Floats, rounds: int, tolerance: float, *, u_held: bool = False
) -> tuple[Floats, Local]:
    """Take damped Newton steps from each point until its step is below `tolerance`, or for at most `rounds` steps.

    A step that lowers the likelihood is undone and tried again with more damping. With `u_held`, the curved parameters
    stay where they are.
    """
    points, part, active = start, likelihood, np.arange(len(start))
    here = part.at(points, u_held=u_held)
    ends, last = start.copy(), Local(*(each.copy() for each in here))
    slope, moving = likelihood.slope_index(start), here.gradient.shape[1]
    least_damping = 0.0 if moving == slope + 1 else 0.01
    damping = np.full(len(start), 30 * least_damping)
    for remaining in reversed(range(rounds)):
        _, gradient, information = here
        matrix = steadied(information, damping * np.abs(gradient).max(-1))
        step = small_samples.solutions(matrix, gradient[..., None])[..., 0]
        size = np.abs(step).max(-1)
        going = (size > tolerance) & ((step * gradient).sum(-1) > 1e-20) & (points[:, slope] < 10 / LEAST_SIGMA)
        if not (remaining and going.all()):
            for kept, found in zip((ends, *last), (points, *here), strict=True):
                kept[active] = found
            if not (remaining and going.any()):
                break
            active, points, step, size, damping = (each[going] for each in (active, points, step, size, damping))
            part, here = part.among(going), Local(*(each[going] for each in here))
        trial = points.copy()
        step[:, slope] *= points[:, slope]
        trial[:, :moving] += step
        there = part.at(trial, u_held=u_held)
        better = there.value >= here.value - _ROUNDING * (np.abs(here.value) + 10)
        eased = np.maximum(damping / 5, least_damping)
        if not better.all():
            for new, old in zip((trial, *there), (points, *here), strict=True):
                new[~better] = old[~better]
            eased = np.where(better, eased, np.maximum(4 * damping, 0.5 / np.minimum(size, 100)))
        points, here, damping = trial, there, eased
    return ends, last


def _plain_start(likelihood: Likelihood, rows: Floats, failures: float) -> list[float]:
    """Return the same starting point as `Likelihood.start`, as a list."""
    residual, weights = rows[-1], likelihood.weights
    top = residual.item(residual.argmax())
    work = residual * residual
    slope = 1 / max(math.sqrt(small_samples.product(work, weights)), top / 5, 1e-3)
    np.subtract(residual, top, out=work)
    work *= slope
    shift = math.log(failures / small_samples.product(np.exp(work, out=work), likelihood.data.count)) - top * slope
    return [*(shift * mean for mean in small_samples.product(rows, weights).tolist()[:-1]), slope]


def _sums(
    distribution: LifeDistribution, point: Floats, rows: Floats, seen: Floats, units: Floats
) -> tuple[Any, Any, Any]:
    """Sum the log-likelihood, gradient and information over the rows.

    Long data are summed in parts that are small enough to stay in the processor's cache.
    """
    if len(seen) > _CACHED_ROWS:
        halves = slice(len(seen) // 2), slice(len(seen) // 2, None)
        first, second = (_sums(distribution, point, rows[:, half], seen[half], units[half]) for half in halves)
        return first[0] + second[0], first[1] + second[1], first[2] + second[2]
    value, pull, stiffness = distribution.seen_or_survived(small_samples.product(point, rows), seen, units)
    return value, small_samples.product(rows, pull), small_samples.weighted_products(rows, stiffness)


def by_plain_steps(likelihood: Likelihood) -> Summits | None:
    """Maximise the most common kind of fit quickly, without the overhead of handling a batch.

    It handles one log-linear fit with a free sigma and no intervals. It returns None for any other fit, or if it does
    not reach a maximum in a few steps, and the caller then uses `maximise`. Its steps in 1/sigma are absolute, not
    relative.
    """
    data, rows = likelihood.data, likelihood.frame(NO_CURVES).rows[0]
    if likelihood.sigma or len(data.bracketed) or len(rows) > small_samples.FEW:
        return None
    failures, height, step = float(np.add.reduce(data.seen)), -math.inf, [0.0] * len(rows)
    point = _plain_start(likelihood, rows, failures)
    for _ in range(_PLAIN_STEPS):
        sums, slope = _sums(likelihood.distribution, np.array(point), rows, data.seen, data.count), point[-1]
        now = float(sums[0]) + failures * math.log(slope) if slope > 0 else -math.inf
        if not now > height:  # The step went too far, so go back half of it.
            step = [each / 2 for each in step]
            point = list(map(sub, point, step))
            continue
        gradient, matrix = sums[1].tolist(), sums[2].tolist()
        gradient[-1] += failures / slope
        matrix[-1][-1] += failures / slope / slope
        diagonal = [row[place] for place, row in enumerate(matrix)]
        if not small_samples.invert(matrix):
            return None
        step = small_samples.times(matrix, gradient)
        point, height = list(map(add, point, step)), now - _ROUNDING * (abs(now) + 10)
        if math.hypot(*step[:-1], step[-1] / slope) < _LAST_STEP:
            # `matrix` is the covariance. Make it relative in 1/sigma, as `maximise` returns it.
            for place, row in enumerate(matrix):
                row[-1] /= slope
                matrix[-1][place] /= slope
            diagonal[-1] *= slope * slope
            if not _is_sound(max(map(max, matrix)), max(diagonal), slope, now):
                return None
            return Summits(np.array([point]), np.array([now]), np.array([matrix]), _FOUND)
    return None


def _is_sound(variance: Any, information: Any, slope: Any, value: Any) -> Any:
    """Check that a maximum is well determined, given the largest entries of its covariance and information matrices."""
    conditioned = (variance < _LARGEST_VARIANCE) & (variance * information < _WORST_CONDITION)
    return conditioned & (slope < 1 / LEAST_SIGMA) & (value > -1e200)


def maximise(likelihood: Likelihood, start: Floats, rounds: int = 1000, tolerance: float = 1e-8) -> Summits:
    """Climb from each starting point, and check whether each climb ended at a maximum.

    A point is `found` if its Hessian is clearly negative definite and a full Newton step from it is negligible.

    For a plain likelihood of a log-linear law, this proves that it is the maximum. A small step turns the rows' pulls
    into pulls that keep their signs and cancel exactly. By Stiemke's lemma, there is then no direction in which the
    likelihood rises for ever. If there were such a direction, Newton's steps along it would never become small.
    """
    summits = _by_climbing(likelihood, start, rounds, max(tolerance, 1e-7) if likelihood.curved else tolerance)
    if likelihood.sigma:
        slope = likelihood.slope_index(start)
        summits.covariance[:, slope, slope] = 0
    return summits


def _by_climbing(likelihood: Likelihood, start: Floats, rounds: int, tolerance: float) -> Summits:
    points, local = climb(likelihood, start, rounds, tolerance)
    is_concave = likelihood.is_plain and not likelihood.curved
    if not is_concave:
        local = likelihood.at(points, exact=True)
    covariance = small_samples.solutions(steadied(local.information), np.eye(points.shape[1])[None])
    step = np.abs(covariance @ local.gradient[..., None]).max((1, 2))
    slopes = points[:, likelihood.slope_index(points)]
    found = _is_sound(np.abs(covariance).max((1, 2)), local.information.max((1, 2)), slopes, local.value)
    found &= step < (1e-3 if likelihood.curved else max(1e-5, 10 * tolerance))
    if not is_concave:
        found &= positive_definite(local.information)
    return Summits(points, local.value, covariance, found)
