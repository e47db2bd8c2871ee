"""The statistics of a demonstration test.

Throughout, `confidence` is one-sided and `failures` is the number of failures allowed. A `hazard` is one unit's
cumulative hazard over the test, −ln R.
"""

import math

from relpack.core.errors import RelpackError

MOST_UNITS = 10**12
# The relative error to forgive, so that floating-point rounding does not add a unit to a plan that is met exactly.
_ROUNDING = 1e-10


def poisson_mean(failures: int, confidence: float) -> float:
    """Return the upper bound on the expected number of failures: χ²(confidence; 2·failures + 2) / 2."""
    from scipy.special import gammaincinv

    return float(gammaincinv(failures + 1, confidence))


def poisson_confidence(failures: int, mean: float) -> float:
    """Return the confidence with which a passed test shows that fewer than `mean` failures were to be expected."""
    from scipy.special import gammainc

    return float(gammainc(failures + 1, mean))


def binomial_hazard(failures: int, units: int, confidence: float) -> float:
    """Return the upper bound on the hazard that a passed test shows."""
    from scipy.special import betaincinv

    failing = float(betaincinv(failures + 1, units - failures, confidence))
    if failing < 0.5:
        return -math.log1p(-failing)
    # Near 1, the surviving share is computed directly, because 1 - failing would lose its digits.
    return -math.log(betaincinv(units - failures, failures + 1, 1 - confidence))


def binomial_confidence(failures: int, units: int, hazard: float) -> float:
    """Return the confidence with which a passed test shows that the true hazard is below `hazard`."""
    from scipy.special import betainc

    return float(betainc(failures + 1, units - failures, -math.expm1(-hazard)))


def whole_units(exact: float) -> int:
    """Round a number of units up to a whole number."""
    if not exact <= MOST_UNITS:
        raise RelpackError(f"The plan needs over {MOST_UNITS:.0e} units. Lengthen the test, or accelerate it.")
    return max(1, math.ceil(exact - min(exact * _ROUNDING, 1e-3)))


def binomial_units(failures: int, hazard: float, confidence: float) -> int:
    """Find the fewest units that reach the confidence, by bisection."""
    # The Poisson count, which assumes that failed units are replaced, is a lower bound.
    # Without replacement, each allowed failure needs at most one more unit.
    too_few = max(failures, whole_units(poisson_mean(failures, confidence) / hazard) - 1)
    enough = too_few + failures + 1
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if binomial_hazard(failures, middle, confidence) <= hazard * (1 + _ROUNDING):
            enough = middle
        else:
            too_few = middle
    return enough
