"""What a test with few or no failures demonstrates, when only the scale of life is unknown (Weibayes).

The units' cumulative hazards add up to the number of failures expected. The bound is the scale at which that sum is
χ²(C; 2r + 2) / 2, for r failures and the confidence C. With no failure, that is the scale at which all the units would
survive with the chance 1 - C, which also holds for a lognormal life.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from relpack.analyses.fit.kinds.estimating import held_likelihood
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.exposure import times_on_test
from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.analyses.fit.solver.newton import NO_CURVES, Summits
from relpack.analyses.life_distributions import LifeDistribution, Weibull
from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.data.life_data import LifeData


@dataclass(frozen=True)
class LeastReliability:
    """A lower confidence bound on the share of units that survive to a time.

    Attributes:
        time: The time, in the fit's unit.
        lower: The bound, from 0 to 1.
    """

    time: float
    lower: float


@dataclass(frozen=True)
class Demonstrated:
    """The one-sided confidence bounds that a test demonstrates in use. Lives are in the fit's unit.

    Attributes:
        scale: The lower bound of the Weibull characteristic life, or of the lognormal median.
        B10: The lower bound of the time by which 10 % of units fail.
        mean: The lower bound of the mean life.
        fit: The upper bound of the failure rate, in FIT. It is None unless the rate is constant and times are hours.
        reliability: The lower bound of the reliability at each time in `at`.
    """

    scale: float
    B10: float
    mean: float
    fit: float | None
    reliability: list[LeastReliability]


def applies(law: Law, data: LifeData, distribution: LifeDistribution, sigma: float | None, share: float | None) -> bool:
    """Check that the only unknown multiplies every life alike, and that the χ² bound holds for the distribution."""
    if not sigma or share != 1 or law.curved or len(law.linear) != 1:
        return False
    if data.failures and not isinstance(distribution, Weibull):
        return False
    term = law.terms(Conditions(len(data), data.stresses), NO_CURVES)[0, 0]
    return bool(term[0] and np.allclose(term, term[0], rtol=1e-12, atol=0))


def lower_bound(law: Law, data: LifeData, distribution: LifeDistribution, sigma: float, confidence: float) -> Estimate:
    """Return the law with its scale at the lower bound, as an estimate with no variance.

    A unit that was found failed at an inspection counts until the middle of its interval.
    """
    expected = -math.log1p(-confidence)
    if data.failures:
        from scipy.special import gammaincinv

        expected = float(gammaincinv(data.failures + 1, confidence))
    survivors = replace(data, lower=times_on_test(data), upper=np.full(len(data), np.inf))
    if data.entry is not None and not np.any(survivors.lower > data.entry):
        raise RelpackError("Every unit's time equals its entry, so none was observed at all. Count the times from new.")
    likelihood = held_likelihood(law, survivors, distribution, sigma, 1.0)
    point, level = np.array([[0, 1 / sigma]]), likelihood.level_direction(NO_CURVES)[0, 0]
    point[0, 0] = -likelihood.standardised(point).max() * level
    # The log-likelihood of survivors is minus their cumulative hazard, whose log is nearly linear in the point.
    for _ in range(200):
        value, gradient, _ = likelihood.at(point, exact=True)
        step = (math.log(expected) - np.log(-value[0])) * value[0] / gradient[0, 0]
        point[0, 0] += np.clip(step, -3, 3)
        if not abs(step) > 1e-13:
            break
    summit = Summits(point, np.zeros(1), np.zeros((1, 2, 2)), np.array([True]))
    return Estimate(law, survivors, likelihood, summit, NO_CURVES[:0])


def in_use(bound: Estimate, use: Conditions, times: list[float]) -> Demonstrated:
    """Give the bounds at the conditions of use."""
    distribution, sigma, location = bound.distribution, bound.sigma, bound.location(use)[0, 0]
    steps = [0, sigma * distribution.quantile(0.1), distribution.log_mean(np.array(sigma))]
    scale, b10, mean = np.exp(location + np.array(steps, float)).tolist()
    is_constant = isinstance(distribution, Weibull) and math.isclose(sigma, 1) and bound.data.unit == units.HOUR
    shares = np.exp(distribution.log_survival((np.log(times) - location) / sigma)).tolist()
    return Demonstrated(
        scale, b10, mean, 1e9 / mean if is_constant else None, list(map(LeastReliability, times, shares))
    )
