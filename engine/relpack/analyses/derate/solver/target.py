"""Vary one mean at a time, to find how far it may go and how the probability changes across its bounds."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from relpack.analyses.derate.result import Curve, Window
from relpack.analyses.derate.solver.ditlevsen import form_probability
from relpack.analyses.derate.solver.form import Indexes, scan
from relpack.analyses.derate.solver.optimize import cost, scores
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.sampling import Cloud, Mask, Progress
from relpack.core.quantities.units import Floats

#: Takes a mean, and returns an array whose average is the probability at that mean: an outcome for each sample, or
#: FORM's one figure. If it is also given a mask, only the entries in the mask have to be computed.
Judge = Callable[[float, Mask | None], Any]

_GRID = 17
_ZOOMS = 4
_CURVE_POINTS = 25
_CURVE_SAMPLES = 2**12


def _by_form(problem: DeratingProblem, indexes: Indexes, stress: int, values: Floats) -> Floats:
    """Return FORM's probability with one stress's mean at each of `values`."""
    means = problem.means
    rows, found = scan(problem, means, stress, values)
    probabilities = np.zeros(len(values))
    for index, each in enumerate(found):
        means[stress] = values[index]
        probabilities[index] = form_probability(
            problem, problem.marginals(means).outside(), indexes.updated(rows, each)
        )
    return probabilities


def _survey(problem: DeratingProblem, stress: int, grid: Floats) -> tuple[Floats, Floats]:
    """Refine a grid of means around the best one, because only a narrow range may meet the target.

    Returns the finer grid and two rows of costs (see `optimize.cost`). The first row counts the parts and the stress's
    physical range, and the second counts only the parts.
    """

    def costs_at(values: Floats) -> Floats:
        found = scores(problem, stress, values, scan(problem, problem.means, stress, values)[1])
        return np.array([cost(found), cost(found[:, :-2])])

    costs = costs_at(grid)
    for zoom in range(_ZOOMS):
        best = int(costs[0].argmin())
        if zoom > 0 and best in (0, len(grid) - 1):
            break
        finer = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 10)[1:-1]
        grid, kept = np.unique(np.append(grid, finer), return_index=True)
        costs = np.hstack([costs, costs_at(finer)])[:, kept]
    return grid, costs


def find_limits(
    problem: DeratingProblem, indexes: Indexes, target: float, cloud: Cloud | None, progress: Progress
) -> tuple[dict[str, float | None], dict[str, Window]]:
    """Find each design variable's limit, and the window of means that meet the target.

    The samples in `cloud` decide whether a mean meets the target. Without them, FORM decides.
    """
    limits: dict[str, float | None] = {}
    windows = {}
    # Aim above the target by half the standard error of plain Monte Carlo, so that a design at the limit still meets
    # the target when it is run with other samples.
    aim = target + math.sqrt(target * (1 - target) / cloud.size) / 2 if cloud else target
    for number, (stress, low, high) in enumerate(problem.variables, 1):
        progress(f"Finding limits: variable {number:,} of {len(problem.variables):,}")
        name, mean = problem.stresses[stress].name, min(max(problem.stresses[stress].mean, low), high)
        judge = cloud.judge(stress) if cloud else _form_judge(problem, indexes, stress)
        grid, costs = _survey(problem, stress, np.unique(np.append(np.linspace(low, high, _GRID), mean)))
        search = _LimitSearch(judge, aim, grid, *costs)
        limits[name] = None
        if found := search.window(int(np.searchsorted(grid, mean))):
            limits[name], first, last, probability = found
            windows[name] = Window(first, last, probability, "sampling" if cloud else "form")
    return limits, windows


def _form_judge(problem: DeratingProblem, indexes: Indexes, stress: int) -> Judge:
    return lambda mean, among: _by_form(problem, indexes, stress, np.array([mean]))


class _Edge(NamedTuple):
    """One end of the range of means that meet the target."""

    mean: float
    probability: float


class _LimitSearch:
    """Finds the range of one mean in which the probability is at least `aim`.

    `costs` ranks the means of `grid`, and only guides where to look. `judge` decides whether a mean meets the aim.
    `of_parts` is the cost without the stress's physical range.
    """

    def __init__(self, judge: Judge, aim: float, grid: Floats, costs: Floats, of_parts: Floats) -> None:
        self.judge, self.aim, self.grid, self.costs, self.of_parts = judge, aim, grid, costs, of_parts
        self._seen: dict[int, Any] = {}
        span = grid[-1] - grid[0]
        self._digits = 4 + max(int(math.log10(abs(grid).max() / span)), 0) if span else 4

    def _outcomes(self, index: int) -> Any:
        if index not in self._seen:
            self._seen[index] = self.judge(self.grid[index], None)
        return self._seen[index]

    def _meets(self, index: int) -> bool:
        return bool(self._outcomes(index).mean() >= self.aim)

    def window(self, present: int) -> tuple[float, float, float, float] | None:
        """Search outward from a mean that meets the aim. `present` is the grid index of the design's mean.

        Returns the limit, the lowest and the highest mean that meet the aim, and the probability at the limit. Returns
        None if no mean meets it.
        """
        likely = [present, *np.argsort(self.costs, kind="stable")[:2].tolist()]
        if (anchor := next((index for index in likely if self._meets(index)), None)) is None:
            return None
        last = len(self.grid) - 1
        low, high = self._edge(anchor, 0), self._edge(anchor, last)
        # The limit is an end of the window toward which the parts get worse. At any other end, the target is missed
        # only because the stress scatters outside its physical range. Of two such limits, take the nearer.
        harm = self.of_parts[[0, last]] - self.of_parts.min()
        ends = [end for end, rise in zip((low, high), harm, strict=True) if rise > 1e-6] or [low, high]
        inner = [end for end in ends if self.grid[0] < end.mean < self.grid[last]]
        harsher = low if harm[0] > harm[1] + 1e-6 else high
        limit = min(inner, key=lambda end: abs(end.mean - self.grid[present]), default=harsher)
        return limit.mean, low.mean, high.mean, limit.probability

    def _edge(self, inside: int, end: int) -> _Edge:
        """Return the furthest mean from grid index `inside` toward `end` that meets the aim, and its probability."""
        between = np.arange(min(inside, end), max(inside, end) + 1)
        outside = int(between[np.argmax(self.costs[between])])
        if self._meets(outside):
            inside, outside = outside, end
            if self._meets(end):
                return _Edge(float(self.grid[end]), float(self._outcomes(end).mean()))
        while abs(outside - inside) > 1:
            middle = (inside + outside) // 2
            inside, outside = (middle, outside) if self._meets(middle) else (inside, middle)
        for shortcut in (True, False):
            mean = self._bisect(inside, outside, shortcut)
            if (probability := float(self.judge(mean, None).mean())) >= self.aim:
                break
        return _Edge(mean, probability)

    def _bisect(self, inside: int, outside: int, shortcut: bool) -> float:
        """Bisect between two grid indexes for the last mean that meets the aim.

        With `shortcut`, only the samples that pass at one end and fail at the other are tested again. That is faster
        but can be wrong, so the caller must check the answer.
        """
        good, bad = float(self.grid[inside]), float(self.grid[outside])
        at_good, at_bad = self._outcomes(inside), self._outcomes(outside)
        for _ in range(30):
            middle = float(f"{(good + bad) / 2:.{self._digits}g}")
            if not min(good, bad) < middle < max(good, bad):
                break
            doubtful = (at_good != at_bad) | (not shortcut)
            outcomes = np.where(doubtful, self.judge(middle, doubtful), at_good)
            if outcomes.mean() >= self.aim:
                good, at_good = middle, outcomes
            else:
                bad, at_bad = middle, outcomes
        return good


def trace_curves(problem: DeratingProblem, indexes: Indexes, seed: int | None) -> list[Curve]:
    """Compute the probability across each design variable's bounds. If `seed` is None, use FORM alone."""
    cloud = Cloud(problem, _CURVE_SAMPLES, seed) if seed is not None and problem.variables else None
    curves = []
    for stress, low, high in problem.variables:
        each = problem.stresses[stress]
        means = np.unique(np.append(np.linspace(low, high, _CURVE_POINTS), min(max(each.mean, low), high)))
        form = _by_form(problem, indexes, stress, means)
        # Add three more means within each step where the curve is steep.
        steep = abs(np.diff(form)) > 0.03
        means = np.sort(np.append(means, means[:-1][steep, None] + np.diff(means)[steep, None] * [0.25, 0.5, 0.75]))
        form = _by_form(problem, indexes, stress, means)
        judge = cloud.judge(stress) if cloud else None
        sampled = [float(judge(mean, None).mean()) for mean in means] if judge else None
        curves.append(Curve(each.name, each.unit, means.tolist(), form.tolist(), sampled))
    return curves
