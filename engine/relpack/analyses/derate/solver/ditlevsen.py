"""Combine the parts' reliability indexes into one probability, by Ditlevsen's upper bound as in Son (2010)."""

import math

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from relpack.analyses.derate.solver.form import Indexes
from relpack.analyses.derate.solver.marginals import NO_STRESS
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.core.quantities.units import Floats

# A part is ignored if its probability of falling short is below this share of the weakest part's.
_NEGLIGIBLE = 1e-12
# Parts are paired only with this many of the weakest (the leaders). Leaving pairs out still gives an upper bound.
_LEADERS = 500
# A part that is not a leader is always tried with this many of its best correlated leaders.
_PARTNERS = 16
_ROWS_AT_ONCE = 500


def both_below(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """Return the probability that two correlated standard normal variables are below `first` and `second`.

    This is the bivariate normal distribution function, computed with Owen's T function.
    """
    h, k = (np.where(abs(each) < 1e-12, 1e-12, each) for each in (first, second))
    rho = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt((1 - rho) * (1 + rho))
    tails = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    joint: Floats = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - tails
    return np.maximum(joint, 0)


def shortfall(problem: DeratingProblem, outside: Floats, indexes: Indexes) -> float:
    """Return an upper bound on the probability that any part falls short.

    The bound may exceed 1, and it is NaN if a FORM search did not converge. A stress outside its physical range is a
    failure too, so each end of a range is treated as one more part. `outside` holds the probabilities of passing those
    ends, from `Marginals.outside`.
    """
    beta, loadings, slots = indexes.beta, indexes.loadings, problem.hazards.slots
    if outside.any():
        sides, stresses = outside.nonzero()
        more_loadings, more_slots = np.zeros((len(slots), len(sides))), np.full((len(slots), len(sides)), NO_STRESS)
        more_loadings[0], more_slots[0] = 2 * sides - 1, stresses
        beta = np.append(beta, -ndtri(outside[sides, stresses]))
        loadings, slots = np.hstack([loadings, more_loadings]), np.hstack([slots, more_slots])
    weakest = beta.min()
    if math.isnan(weakest):
        return math.nan
    if weakest == -math.inf:
        return math.inf
    chances = ndtr(-beta)
    # Break ties between equal indexes by the direction of failure, so that the result does not depend on the order in
    # which the design lists its parts. Each stress gets a different weight for this, from the rank of its name.
    name_ranks = np.argsort(np.argsort([*(stress.name for stress in problem.stresses), ""]))
    tie_breaker = (loadings * np.sqrt(2.0 + name_ranks)[slots]).sum(axis=0)
    order = np.lexsort((tie_breaker, beta.round(7)))
    order = order[chances[order] > _NEGLIGIBLE * chances.max()]
    overlap = _overlap(problem, beta[order], loadings[:, order], slots[:, order]) if len(order) > 1 else 0.0
    return float(max(chances[order].sum() - overlap, chances.max()))


def _overlap(problem: DeratingProblem, beta: Floats, loadings: Floats, slots: np.typing.NDArray[np.intp]) -> float:
    """Sum, over the parts, the largest probability that the part falls short together with one weaker part.

    The parts must be sorted with the weakest first.
    """
    count = min(len(beta), _LEADERS)
    leaders = np.zeros((len(problem.stresses) + 1, count))
    leaders[slots[:, :count], np.arange(count)] = loadings[:, :count]
    if problem.correlation is not None:
        leaders[:-1] = problem.correlation @ leaders[:-1]
    total = 0.0
    for start in range(0, len(beta), _ROWS_AT_ONCE):
        rows = np.arange(start, min(start + _ROWS_AT_ONCE, len(beta)))
        rho = (loadings[:, rows, None] * leaders[slots[:, rows]]).sum(axis=0)
        # A leader can give the largest joint probability only if it is better correlated than every weaker leader.
        candidate = np.arange(count) < rows[:, None]
        candidate[:, 1:] &= rho[:, 1:] > np.maximum.accumulate(rho, axis=1)[:, :-1]
        if start >= _LEADERS:
            # To save time, keep the best correlated candidates, then only the 32nd, the 64th and so on.
            rank = candidate[:, ::-1].cumsum(axis=1)[:, ::-1]
            is_power_of_two = rank & (rank - 1) == 0
            candidate[:, 1:] &= ((rank <= _PARTNERS) | is_power_of_two)[:, 1:]
        part, leader = candidate.nonzero()
        joint = np.zeros(rho.shape)
        joint[candidate] = both_below(-beta[rows[part]], -beta[leader], rho[candidate])
        total += joint.max(axis=1).sum()
    return total


def form_probability(problem: DeratingProblem, outside: Floats, indexes: Indexes) -> float:
    """Return FORM's probability that every part meets the requirement, or NaN if a search did not converge."""
    return float(np.maximum(1 - shortfall(problem, outside, indexes), 0))
