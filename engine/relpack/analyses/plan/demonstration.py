"""The statistics of a demonstration test. `confidence` is one-sided, and `failures` are those allowed."""

import math

from relpack.core.errors import RelpackError

MOST_UNITS = 10**12
# A plan that is met exactly must not gain a unit from rounding.
_ROUNDING = 1e-10


def poisson_mean(failures: int, confidence: float) -> float:
    """The upper bound on the expected failures: χ²(confidence; 2·failures + 2) / 2."""
    from scipy.special import gammaincinv

    return float(gammaincinv(failures + 1, confidence))


def poisson_confidence(failures: int, mean: float) -> float:
    from scipy.special import gammainc

    return float(gammainc(failures + 1, mean))


def binomial_hazard(failures: int, units: int, confidence: float) -> float:
    """The upper bound on one unit's cumulative hazard, −ln R, over the test."""
    from scipy.special import betaincinv

    failing = float(betaincinv(failures + 1, units - failures, confidence))
    if failing < 0.5:
        return -math.log1p(-failing)
    return -math.log(betaincinv(units - failures, failures + 1, 1 - confidence))


def binomial_confidence(failures: int, units: int, hazard: float) -> float:
    from scipy.special import betainc

    return float(betainc(failures + 1, units - failures, -math.expm1(-hazard)))


def whole_units(exact: float) -> int:
    if not exact <= MOST_UNITS:
        raise RelpackError(f"The plan needs over {MOST_UNITS:.0e} units. Lengthen the test, or accelerate it.")
    return max(1, math.ceil(exact - min(exact * _ROUNDING, 1e-3)))


def binomial_units(failures: int, hazard: float, confidence: float) -> int:
    """The fewest units that reach the confidence."""
    # With none replaced, at least the Poisson count is needed, and each failure allowed adds at most one.
    too_few = max(failures, whole_units(poisson_mean(failures, confidence) / hazard) - 1)
    enough = too_few + failures + 1
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if binomial_hazard(failures, middle, confidence) <= hazard * (1 + _ROUNDING):
            enough = middle
        else:
            too_few = middle
    return enough
