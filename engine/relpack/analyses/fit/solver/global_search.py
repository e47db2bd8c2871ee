"""The global search for a law that is not log-linear, whose likelihood may have several maxima or none.

Each curved parameter is searched in a coordinate u, where parameter = knee × sinh(u). So u is linear in the parameter
below the knee, and logarithmic above it.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver import multi_start
from relpack.analyses.fit.solver.extended import ExtendedLikelihood, is_extended
from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.analyses.fit.solver.likelihood import Likelihood, Observations
from relpack.analyses.fit.solver.marks import Marks
from relpack.analyses.fit.solver.multi_start import SAME_HEIGHT
from relpack.analyses.fit.solver.newton import Summits, climb, maximise
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

#: With this knee, u is logarithmic for every practical value of a parameter, and keeps the parameter's sign.
TINY_KNEE = 1e-100
_TRIALS = 1500
_CLIMBERS = 24
_MOST_ROUNDS = 8
_RIDGE_VARIANCE = 1e3
_FARTHEST_PROBE = 6.0
_LEAST_FALL = 1e-3
_EXTREME = 1e8


def trial_values(law: Law, conditions: Conditions, size: int, random: np.random.Generator) -> Floats:
    """Draw `size` random sets of values for the curved parameters.

    The values have either sign and any order of magnitude. Some lie near the pack's own value, and some near the tested
    stresses, because a parameter may be a threshold.
    """
    numeric = [each for each in conditions.stresses.values() if np.asarray(each).dtype.kind == "f"]
    landmarks = np.concatenate([[1.0], *(np.quantile(each, [0, 0, 0.25, 0.5, 0.75, 1, 1]) for each in numeric)])
    columns = []
    for name in law.curved:
        variable = law.variable(name)
        near = random.choice(landmarks, size) * (1 + random.choice([-1, 1], size) * 10 ** random.uniform(-5, 0, size))
        reach = random.choice([0.7, 1.5, 4, 12, 40], size, p=[0.3, 0.25, 0.25, 0.15, 0.05])
        values = 10 ** (random.uniform(-1, 1, size) * reach) * random.choice([1, 1, -1], size)
        values = np.where(random.random(size) < 0.2, near, values)
        for stated in (variable.value, variable.default):
            if isinstance(stated, float) and stated:
                values = np.where(random.random(size) < 0.25, stated * np.exp(random.normal(0, 0.3, size)), values)
        columns.append(np.abs(values) if variable.measure.low >= 0 else values)
    return np.stack(columns, 1)


class Search:
    """A seeded search for the highest maximum.

    Each round draws many values of the curved parameters, solves the linear parameters for each, and climbs from the
    most promising. Later rounds mix the best values so far (the leaders) into their draws.
    """

    def __init__(
        self, law: Law, data: LifeData, distribution: LifeDistribution, sigma: float | None, share: float | None = 1.0
    ) -> None:
        self.law, self.data, self.distribution, self.sigma, self.share = law, data, distribution, sigma, share
        self.random = np.random.default_rng(0)
        self.conditions = Conditions(len(data), data.stresses)
        self.knees = np.full(len(law.curved), TINY_KNEE)

    def _likelihood(self, data: LifeData, knees: Floats) -> Likelihood:
        if is_extended(data, self.share):
            marks = Marks(data, self.distribution, self.sigma, self.share)
            return ExtendedLikelihood(data, marks, partial(_possible_terms, self.law), knees)
        terms = partial(_possible_terms, self.law, Conditions(len(data), data.stresses))
        return Likelihood(Observations.of(data), self.distribution, self.sigma, terms, knees)

    def _screened(self, likelihood: Likelihood, values: Floats) -> Floats:
        """Choose the trial values to climb from.

        It takes the most likely ones, and also some poorer ones, since the way to the maximum may start low.
        """
        u = np.arcsinh(values / self.knees)
        starts = likelihood.start(u)
        starts = starts[np.isfinite(starts).all(1)]
        if not len(starts):
            return starts
        points, local = climb(likelihood, starts, 6, 1e-2, u_held=True)
        order = np.argsort(-local.value)[: np.isfinite(local.value).sum()]
        order = order[np.diff(local.value[order], prepend=np.inf) < -SAME_HEIGHT]  # Count a plateau once.
        ranks = np.geomspace(1, max(len(order), 1), 2 * _CLIMBERS).astype(int) - 1
        return np.asarray(points[order[np.unique(ranks)]] if len(order) else points[:0])

    def _leaders(self) -> Floats:
        """Return the curved parameters at the ends of the highest climbs, best first."""
        likelihood = self._likelihood(multi_start.digest(self.data), self.knees)
        leaders, heights, idle = np.empty((0, len(self.knees))), np.empty(0), 0
        for _ in range(_MOST_ROUNDS):
            values = trial_values(self.law, self.conditions, _TRIALS, self.random)
            if len(leaders) and len(self.knees) > 1:
                parents = leaders[self.random.integers(0, len(leaders), _TRIALS)]
                values = np.where(self.random.random(values.shape) < 0.5, parents, values)
            if not len(starts := self._screened(likelihood, values)):
                continue
            points, local = climb(likelihood, starts, 80, 1e-5)
            idle = idle + 1 if len(heights) and local.value.max() < heights[0] + 1e-4 else 0
            leaders, heights = np.concatenate([leaders, likelihood.natural(points)[2]]), np.append(heights, local.value)
            order = np.argsort(-heights)
            alike = np.isclose(leaders[order, None], leaders[order], rtol=1e-2, atol=0).all(-1)
            order = order[~np.tril(alike, -1).any(1)][:8]
            leaders, heights = leaders[order], heights[order]
            if idle >= min(len(self.knees), 3):
                break
        return leaders

    def run(self) -> tuple[Likelihood, Summits, Floats] | None:
        """Search, and return None if the formula gives a life at none of the trial values.

        Otherwise return the likelihood, its highest point (which may not be a verified maximum), and the curved
        parameters at any other maxima that are just as high.
        """
        if not len(leaders := self._leaders()):
            return None
        likelihood = self._likelihood(self.data, self.knees)
        starts = climb(likelihood, likelihood.start(np.arcsinh(leaders / self.knees)), 100, 1e-6, u_held=True)[0]
        if isinstance(likelihood, ExtendedLikelihood):
            starts = np.concatenate([starts, multi_start.starts(likelihood, np.arcsinh(leaders[:1] / self.knees))])
        ends = maximise(likelihood, starts, 300)
        values, heights = likelihood.natural(ends.points)[2], np.nan_to_num(ends.value, nan=-np.inf)
        top = np.flatnonzero(heights >= heights.max() - SAME_HEIGHT)
        # Among equally high points, prefer a verified maximum, then positive values, then small ones.
        best = min(top, key=lambda each: (not ends.found[each], (values[each] < 0).sum(), *np.abs(values[each])))
        rivals = [each for each in top if not np.allclose(values[each], values[best], 1e-2, 0)]
        knees = self._knees(likelihood, ends.points[best], heights[best])
        likelihood, point = self._likelihood(self.data, knees), ends.points[best, None].copy()
        point[0, -len(knees) :] = np.arcsinh(values[best] / knees)
        summit = maximise(likelihood, point, 100)
        on_ridge = rivals and np.diag(summit.covariance[0])[-len(knees) :].max() > _RIDGE_VARIANCE
        summit.found[0] = summit.found[0] and not on_ridge and _falls_away(likelihood, summit)
        return likelihood, summit, values[[each for each in rivals if ends.found[each]]]

    def _knees(self, likelihood: Likelihood, point: Floats, height: float) -> Floats:
        """Choose each parameter's knee for the last climb.

        If a parameter fits nearly as well just across zero, it gets a large knee, so that its bounds can cross zero.
        """
        count = len(self.knees)
        values = self.knees * np.sinh(point[-count:])
        crossed = np.tile(point, (count, 1))
        crossed[:, -count:] = np.arcsinh(values * np.where(np.eye(count), -0.01, 1) / self.knees)
        near = climb(likelihood, crossed, 20, 1e-2, u_held=True)[1].value > height - 20
        return np.where(near & (values != 0), np.abs(values), self.knees)


def _falls_away(likelihood: Likelihood, summit: Summits) -> bool:
    """Check that the likelihood is lower some way from the summit, in both directions of every axis.

    On a plateau, rounding noise in the derivatives can look like a peak. This check tells the two apart.
    """
    variances, axes = np.linalg.eigh(summit.covariance[0, -likelihood.curved :, -likelihood.curved :])
    steps = (axes * np.minimum(np.sqrt(variances), _FARTHEST_PROBE)).T
    probes = np.repeat(summit.points, 2 * len(steps), axis=0)
    probes[:, -likelihood.curved :] += np.concatenate([steps, -steps])
    heights = climb(likelihood, probes, 50, 1e-5, u_held=True)[1].value
    return not np.any(heights > summit.value[0] - _LEAST_FALL)


def _possible_terms(law: Law, conditions: Conditions, values: Floats) -> Floats:
    """Return the law's terms, with NaN for parameter values that are impossible or that give only rounding noise."""
    terms = law.terms(conditions, values)
    for place, (name, column) in enumerate(zip(law.curved, values.T, strict=True)):
        terms[~law.variable(name).measure.possible(column)] = np.nan
        if len(extreme := np.flatnonzero((np.abs(column) > _EXTREME) | (np.abs(column) < 1 / _EXTREME))):
            terms[extreme[_is_rounding(law, conditions, values[extreme], place, terms[extreme])]] = np.nan
    return terms


def _is_rounding(law: Law, conditions: Conditions, values: Floats, place: int, terms: Floats) -> NDArray[np.bool_]:
    """Find the values at which rounding makes the terms jump, as 1 - x/b does near b = 1e16.

    They are ruled out because such noise can happen to fit the data better than the law itself.
    """
    moved = np.array([values, values])
    moved[..., place] *= np.array([[1 + 1e-5], [2]])
    nudged, doubled = np.split(law.terms(conditions, np.concatenate(moved)), 2)
    jumps = (nudged == terms) & (np.abs(doubled - terms) > 1e-4 * np.ptp(terms, axis=-1, keepdims=True))
    return np.asarray(jumps.any((1, 2)))
