"""The space that FORM searches: each part's stresses as independent standard normal variables."""

import math

import numpy as np

from relpack.analyses.derate.solver.hazards import Hazards
from relpack.analyses.derate.solver.marginals import NO_STRESS, Marginals
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

_HUGE = 1e300


class Space:
    """Evaluates every row's safety margin at points in that row's standard normal space.

    A point has one coordinate for each slot, and an array of points has the axes (slot, row, point). `means` has the
    same shape as the slots, so that different rows can be evaluated at different means.
    """

    def __init__(self, problem: DeratingProblem, hazards: Hazards, means: Floats) -> None:
        self.problem, self.hazards, self.means = problem, hazards, means
        self.depth, self.rows = hazards.slots.shape
        self.filled = hazards.slots != NO_STRESS
        self._marginals = Marginals(problem.table, hazards.slots.ravel(), means.ravel())
        self._factors = None
        if problem.correlation is not None:
            slots, diagonal = hazards.slots.T, np.arange(self.depth)
            matrices = np.pad(problem.correlation, (0, 1))[slots[:, :, None], slots[:, None, :]]
            matrices[:, diagonal, diagonal] = 1
            self._factors = np.linalg.cholesky(matrices)

    def take(self, rows: Indices) -> "Space":
        return Space(self.problem, self.hazards.take(rows), self.means[:, rows])

    def values(self, points: Floats) -> Floats:
        """Return the stresses' values at the points, with a row for each cell of the flattened slots."""
        scores = points if self._factors is None else (self._factors @ points.swapaxes(0, 1)).swapaxes(0, 1)
        return self._marginals.possible(self._marginals.values(scores.reshape(self.depth * self.rows, -1)))

    def margin(self, points: Floats) -> Floats:
        """Return the safety margin, log(allowed hazard / the part's hazard), at the points.

        It is negative where the part falls short, and where its model has no value.
        """
        hazard = np.maximum(np.fmin(self.hazards.apart(self.values(points)), _HUGE), 1 / _HUGE)
        return math.log(self.problem.allowed) - np.log(hazard)

    def loadings(self, directions: Floats) -> Floats:
        """Express each row's unit direction as weights of the stresses' normal scores, which may be correlated."""
        if self._factors is None:
            return directions
        weights: Floats = np.linalg.solve(self._factors.swapaxes(1, 2), directions.T[:, :, None])[:, :, 0].T
        return weights
