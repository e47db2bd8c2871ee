"""The modes' fits as one maximum, so that the usual bounds apply to the life of all the modes together.

The log-likelihood is the sum of the modes', and no parameter is shared. So a point is the modes' points one after the
other, and the information matrix is block-diagonal.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from relpack.analyses.fit.solver.bounds import Bounds
from relpack.analyses.fit.solver.estimate import Estimate, Maximum, Quantities
from relpack.analyses.fit.solver.likelihood import Likelihood, Local
from relpack.analyses.fit.solver.newton import Summits
from relpack.analyses.life_distributions import two_sided_z
from relpack.core.quantities.units import Floats

#: Bounding the mean life takes about this many numbers for each point, mode and nudge of a coordinate.
_QUADRATURE_CELLS = 300


def _block_diagonal(blocks: Sequence[Floats]) -> Floats:
    edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
    joined = np.zeros((len(blocks[0]), edges[-1], edges[-1]))
    for block, start, end in zip(blocks, edges, edges[1:], strict=False):
        joined[:, start:end, start:end] = block
    return joined


def _joined(parts: Sequence[Summits]) -> Summits:
    points, values, covariances, found = zip(*parts, strict=True)
    return Summits(np.concatenate(points, axis=1), np.sum(values, axis=0), _block_diagonal(covariances), found[0])


class _JointLikelihood:
    def __init__(self, estimates: Sequence[Estimate]) -> None:
        self._likelihoods = [each.likelihood for each in estimates]
        self._edges = np.cumsum([each.summit.points.shape[1] for each in estimates])[:-1]

    def _each(self, points: Floats) -> list[tuple[Likelihood, Floats]]:
        return list(zip(self._likelihoods, np.split(points, self._edges, axis=1), strict=True))

    def at(self, points: Floats) -> Local:
        values, gradients, matrices = zip(*(mode.at(own) for mode, own in self._each(points)), strict=True)
        return Local(np.sum(values, axis=0), np.concatenate(gradients, axis=1), _block_diagonal(matrices))

    def scales(self, points: Floats) -> Floats:
        return np.concatenate([mode.scales(own) for mode, own in self._each(points)], axis=1)

    def moving(self, points: Floats) -> Floats:
        return np.concatenate([mode.moving(own) for mode, own in self._each(points)])


class _JointMaximum(Maximum):
    def __init__(self, estimates: Sequence[Estimate]) -> None:
        self.likelihood, self.summit = _JointLikelihood(estimates), _joined([each.summit for each in estimates])
        self.rows_per_point = sum(each.rows_per_point + _QUADRATURE_CELLS for each in estimates)


class JointBounds(Bounds):
    """Bounds on quantities of all the modes. It takes each mode's estimate with that mode's own bounds."""

    rounds = 60

    def __init__(self, modes: Sequence[tuple[Estimate, Bounds]]) -> None:
        first = modes[0][1]
        maximum = _JointMaximum([estimate for estimate, _ in modes])
        super().__init__(maximum, first.method, first.confidence, first.samples, first.seed)
        self._own = [bounds for _, bounds in modes]

    @cached_property
    def refits(self) -> Summits:
        """The modes' own refits side by side. They are shuffled, since the same seed drew them all."""
        parts, random = [bounds.refits for bounds in self._own], np.random.default_rng(self.seed)
        count = min(len(each.points) for each in parts)
        return _joined([each.take(random.permutation(len(each.points))[:count]) for each in parts])

    def _profiled(self, quantities: Quantities, count: int) -> Floats:
        """Find the likelihood-ratio bounds.

        The life of all the modes bends sharply where the lead passes from one to another, and an upper bound often lies
        there. The usual steps take a quantity to be flat and never settle, so a slower method finds what they miss.
        """
        found = super()._profiled(quantities, count)
        for side, place in np.argwhere(np.isnan(found)).tolist():
            found[side, place] = self._extreme(quantities, place, 2 * side - 1)
        return found

    def _extreme(self, quantities: Quantities, place: int, sign: int) -> float:
        """Push one quantity as far as the contour allows, by sequential quadratic programming. NaN if that fails."""
        from scipy.optimize import minimize

        maximum, likelihood, best = self.estimate, self.estimate.likelihood, self.estimate.summit.points
        contour = maximum.summit.value[0] - two_sided_z(self.confidence) ** 2 / 2
        variances, axes = np.linalg.eigh(maximum.summit.covariance[0])
        # The search moves in standard errors, in which the contour is nearly a sphere.
        basis = likelihood.scales(best).T * axes * np.sqrt(variances.clip(0))

        @lru_cache(maxsize=1)
        def at(*moves: float) -> tuple[float, Floats, float, Floats]:
            point = best + basis @ moves
            (values, gradients), local = maximum.with_gradients(quantities, point), likelihood.at(point)
            chain = basis / likelihood.scales(point).T
            room = np.nan_to_num(local.value[0] - contour, nan=-1e6, neginf=-1e6)
            return -sign * values[0, place], -sign * gradients[0, :, place] @ chain, room, local.gradient[0] @ chain

        inside = {"type": "ineq", "fun": lambda moves: at(*moves)[2], "jac": lambda moves: at(*moves)[3]}
        start, options = np.zeros(len(basis)), {"maxiter": 80, "ftol": 1e-7}
        end = minimize(
            lambda moves: at(*moves)[:2], start, jac=True, method="SLSQP", constraints=inside, options=options
        )
        return float(-sign * end.fun) if end.success and abs(at(*end.x)[2]) < 1e-3 else np.nan
