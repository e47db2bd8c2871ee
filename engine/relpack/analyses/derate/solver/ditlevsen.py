"""From the parts' indexes to the chance that any falls short: Ditlevsen's upper bound, as Son (2010) uses it."""

import math

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from relpack.analyses.derate.solver.form import Indexes
from relpack.analyses.derate.solver.marginals import NO_STRESS
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.core.quantities.units import Floats

_NEGLIGIBLE = 1e-12  # of the largest chance
_LEADERS = 500  # a part is paired with at most so many weaker ones; fewer pairs still give an upper bound
_PARTNERS = 16
_ROWS_AT_ONCE = 500


def both_below(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The bivariate normal distribution function, by Owen's T."""
    h, k = (np.where(abs(each) < 1e-12, 1e-12, each) for each in (first, second))
    rho = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt((1 - rho) * (1 + rho))
    tails = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    joint: Floats = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - tails
    return np.maximum(joint, 0)


def shortfall(problem: DeratingProblem, outside: Floats, indexes: Indexes) -> float:
    """The bound, which may exceed 1; NaN if a search did not converge.

    A stress outside its physical range is a failure too, so each end of a range counts like a part.
    `outside` has their chances, as `Marginals.outside` gives them.
    """
    beta, loadings, slots = indexes.beta, indexes.loadings, problem.hazards.slots
    if outside.any():
        sides, stresses = outside.nonzero()
        more_loadings, more_slots = np.zeros((len(slots), len(sides))), np.full((len(slots), len(sides)), NO_STRESS)
        more_loadings[0], more_slots[0] = 2 * sides - 1, stresses
        beta = np.append(beta, -ndtri(outside[sides, stresses]))
        loadings, slots = np.hstack([loadings, more_loadings]), np.hstack([slots, more_slots])
    if not beta.min() > -np.inf:
        return math.nan if np.isnan(beta).any() else math.inf
    chances = ndtr(-beta)
    # Equal indexes are put in the order of their directions, so that the order of the parts never matters.
    marks = np.sqrt(2.0 + np.argsort(np.argsort([*(stress.name for stress in problem.stresses), ""])))
    order = np.lexsort(((loadings * marks[slots]).sum(axis=0), beta.round(7)))
    order = order[chances[order] > _NEGLIGIBLE * chances.max()]
    overlap = _overlap(problem, beta[order], loadings[:, order], slots[:, order]) if len(order) > 1 else 0.0
    return float(max(chances[order].sum() - overlap, chances.max()))


def _overlap(problem: DeratingProblem, beta: Floats, loadings: Floats, slots: np.typing.NDArray[np.intp]) -> float:
    """The sum, over the parts, of the largest chance of failing together with a weaker one."""
    count = min(len(beta), _LEADERS)
    leaders = np.zeros((len(problem.stresses) + 1, count))
    leaders[slots[:, :count], np.arange(count)] = loadings[:, :count]
    if problem.correlation is not None:
        leaders[:-1] = problem.correlation @ leaders[:-1]
    total = 0.0
    for start in range(0, len(beta), _ROWS_AT_ONCE):
        rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(beta)))
        rho = (loadings[:, rows, None] * leaders[slots[:, rows]]).sum(axis=0)
        # A weaker part that is at least as well correlated has the larger joint chance, so only records count.
        record = np.arange(count) < rows[:, None]
        record[:, 1:] &= rho[:, 1:] > np.maximum.accumulate(rho, axis=1)[:, :-1]
        if start >= _LEADERS:  # of these parts' records, the best correlated count, and ever fewer of the rest
            place = record[:, ::-1].cumsum(axis=1)[:, ::-1]
            record[:, 1:] &= ((place <= _PARTNERS) | (place & (place - 1) == 0))[:, 1:]
        mine, theirs = record.nonzero()
        joint = np.zeros(rho.shape)
        joint[record] = both_below(-beta[rows[mine]], -beta[theirs], rho[record])
        total += joint.max(axis=1).sum()
    return total


def form_probability(problem: DeratingProblem, outside: Floats, indexes: Indexes) -> float:
    """That every part meets the requirement; NaN if a search did not converge."""
    return float(np.maximum(1 - shortfall(problem, outside, indexes), 0))
