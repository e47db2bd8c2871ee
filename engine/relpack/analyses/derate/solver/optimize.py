"""Move the means, within their bounds, to where FORM's probability is highest."""

import math
from bisect import bisect

import numpy as np
from scipy.special import log_ndtr, ndtri

from relpack.analyses.derate.result import Move
from relpack.analyses.derate.solver.ditlevsen import shortfall
from relpack.analyses.derate.solver.form import Indexes, find_indexes, scan
from relpack.analyses.derate.solver.marginals import Marginals
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.ray_search import RADIUS
from relpack.analyses.derate.solver.sampling import Progress
from relpack.core.quantities.units import Floats

_SWEEPS = 8  # The most passes over all the design variables.
_POINTS = 7  # The number of means in each grid.
_ZOOMS = 5  # The most grids for one variable in one pass. Each is finer than the last.
_WAY_BACK = 32  # The number of steps in which the way from the optimum back to the design's mean is searched.
_POLISH_RUNS = 300  # The most FORM runs for optimising the contested means together.


def scores(problem: DeratingProblem, stress: int, values: Floats, found: list[Indexes]) -> Floats:
    """Score each mean of a `scan`. A higher score is safer.

    The result has a row for each mean. Its columns are the reliability indexes of the parts that depend on the stress,
    then those of the two ends of the stress's physical range. An index that is infinite or unknown can't rank the
    means, so a score based on the part's safety margin takes its place.
    """
    beta, margin = np.array([each.beta for each in found]), np.array([each.margin for each in found])
    far = np.where(beta > 0, RADIUS, -RADIUS) + np.where(np.isnan(beta), np.minimum(margin, 0), margin)
    ends = -ndtri(Marginals(problem.table, np.full(len(values), stress), values).outside()).T
    return np.hstack([np.where(abs(beta) < RADIUS, beta, far), np.maximum(ends, -RADIUS)])


def cost(scores: Floats) -> Floats:
    """Combine each row of `scores` into one number to minimise.

    The cost is log(-log P), where P is the probability that all parts meet the requirement if they are independent. It
    keeps changing where P itself has rounded to 0 or 1, so the search always has a slope to follow.
    """
    each = np.where(scores > 5, log_ndtr(-scores), np.log(-log_ndtr(np.minimum(scores, 5))))
    total: Floats = np.logaddexp.reduce(each, axis=1)
    return total


class Optimiser:
    """Finds the best means in three stages.

    First it improves one mean at a time, judged by `cost`. Then it optimises the contested means together, judged by
    Ditlevsen's bound; a mean is contested if moving it helps one part and harms another. Last, it undoes each move that
    gains almost nothing.
    """

    def __init__(self, problem: DeratingProblem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self.start = problem.means
        for stress, low, high in problem.variables:
            self.start[stress] = min(max(self.start[stress], low), high)
        self.means = self.start.copy()
        self.variables = [(stress, low, high) for stress, low, high in problem.variables if low < high]
        #: Whether some means were skipped because a FORM search did not converge there.
        self.blind_spots = False
        self._contested: dict[int, bool] = {}

    def run(self) -> dict[str, Move]:
        """Optimise, and return what was done with each design variable."""
        for sweep in range(1, _SWEEPS + 1):
            moved = []
            for number, (stress, low, high) in enumerate(self.variables, 1):
                self.progress(f"Optimising: pass {sweep}, variable {number:,} of {len(self.variables):,}")
                moved.append(self._improve(stress, low, high))
            if not any(moved) or len(moved) == 1:
                break
        self._polish([each for each in self.variables if self._contested[each[0]]])
        flat, enough = self._retreat()
        moves = {}
        for stress, low, high in self.problem.variables:
            each, mean = self.problem.stresses[stress], float(self.means[stress])
            status = "flat" if stress in flat else _position(mean, low, high)
            moves[each.name] = Move(each.mean, mean, status, enough.get(stress))
        return moves | {each.name: Move(each.mean, each.mean, "flat") for each in self.problem.idle}

    def _shortfall(self, means: Floats, indexes: Indexes) -> float:
        return shortfall(self.problem, self.problem.marginals(means).outside(), indexes)

    def _scan(self, stress: int, values: Floats) -> Floats:
        _, found = scan(self.problem, self.means, stress, values)
        self.blind_spots |= any(np.isnan(each.beta).any() for each in found)
        return scores(self.problem, stress, values, found)

    def _improve(self, stress: int, low: float, high: float) -> bool:
        """Set one mean to its best value, on ever finer grids. Return whether it moved noticeably."""
        before, left, right = self.means[stress], low, high
        for zoom in range(_ZOOMS):
            values = np.append(self.means[stress], np.linspace(left, right, _POINTS))
            found = self._scan(stress, values)
            costs = cost(found)
            best = int(np.argmax(costs <= costs.min() + 1e-9))  # The present mean is first, so it wins a tie.
            self.means[stress] = mean = values[best]
            if zoom == 0:
                some_lose = ((found.max(axis=0) > found[best] + 1e-6) & (found[best] < RADIUS)).any()
            settled_at_bound = mean in (low, high) and (zoom > 0 or mean == before)
            if np.ptp(costs) < 1e-9 or settled_at_bound:
                break
            reach = (right - left) / (_POINTS - 1)
            left, right = max(mean - reach, low), min(mean + reach, high)
        self._contested[stress] = bool(some_lose or (zoom > 0 and low < mean < high))
        return bool(abs(mean - before) > 2e-3 * (high - low))

    def _polish(self, contested: list[tuple[int, float, float]]) -> None:
        """Optimise the contested means together.

        `cost` treats the parts as independent, so it can misjudge a trade between them. Ditlevsen's bound is used here.
        """
        if not contested:
            return
        from scipy.optimize import minimize

        stresses, low, high = (np.array(column) for column in zip(*contested, strict=True))
        means = self.means.copy()

        def objective(shares: Floats) -> float:
            self.progress(f"Optimising: {len(stresses):,} variables together")
            means[stresses] = low * (1 - shares) + high * shares
            bound = self._shortfall(means, find_indexes(self.problem, means))
            return math.log(max(bound, 1e-300)) if bound < math.inf else 1e3

        start = (self.means[stresses] - low) / (high - low)
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.05, -0.05))])
        options = {"initial_simplex": simplex, "maxfev": _POLISH_RUNS, "xatol": 1e-4, "fatol": 1e-6}
        best = minimize(objective, start, method="Nelder-Mead", bounds=[(0, 1)] * len(start), options=options).x
        if objective(start) > objective(best):
            self.means = means

    def _retreat(self) -> tuple[set[int], dict[int, float]]:
        """Undo each move that gains almost nothing, because derating costs money.

        Returns the stresses whose mean makes no difference. For the stresses that stay moved, it also returns a mean
        nearer to the design's that does nearly as well, where there is one.
        """
        indexes = find_indexes(self.problem, self.means)
        least = self._shortfall(self.means, indexes)
        if math.isnan(least):
            return set(), {}
        # The undone moves may together add this much to the probability of falling short.
        slack = min(1e-3 * min(least, abs(1 - least)), 5e-5) + 1e-9
        flat, moved = set(), []
        for number, (stress, low, high) in enumerate(self.variables, 1):
            self.progress(f"Optimising: undoing needless moves, variable {number:,} of {len(self.variables):,}")
            allowed = least + slack * (1 + number / len(self.variables)) / 2
            start, best, step = self.start[stress], self.means[stress], (high - low) / _WAY_BACK
            for mean in [start] if best in (low, high) else [start, _rounded(best, low, high)]:
                if found := self._trial(stress, mean, indexes, allowed):
                    self.means[stress], indexes = mean, found
                    break
            beside = (mean for mean in (start - step, start + step) if low <= mean <= high)
            if self.means[stress] != start:
                moved.append((stress, low, high))
            elif any(self._trial(stress, mean, indexes, allowed) for mean in beside):
                flat.add(stress)
        enough = {}
        for stress, low, high in moved:
            self.progress(f"Optimising: trying a smaller move of {self.problem.stresses[stress].name}")
            way = np.linspace(self.means[stress], self.start[stress], _WAY_BACK + 1)[1:-1]
            means = [_rounded(mean, low, high) for mean in way]
            # The means run from the optimum back to the design's, so the acceptable ones come first.
            acceptable = bisect(means, False, key=lambda mean: not self._trial(stress, mean, indexes, least + slack))
            if acceptable:
                enough[stress] = means[acceptable - 1]
        return flat, enough

    def _trial(self, stress: int, mean: float, indexes: Indexes, allowed: float) -> Indexes | None:
        """Try one mean at another value. Return the indexes there, or None if the shortfall exceeds `allowed`."""
        if mean == self.means[stress]:
            return indexes
        rows, (found,) = scan(self.problem, self.means, stress, np.array([mean]))
        means, moved = self.means.copy(), indexes.updated(rows, found)
        means[stress] = mean
        return moved if self._shortfall(means, moved) <= allowed else None


def _position(mean: float, low: float, high: float) -> str:
    if mean == low:
        return "lower_bound"
    return "upper_bound" if mean == high else "interior"


def _rounded(mean: float, low: float, high: float) -> float:
    """Round a mean to about a thousandth of the width of its bounds, and keep it within them."""
    return min(max(round(float(mean), 3 - math.ceil(math.log10(high - low) - 0.5)), low), high)
