"""The maths of the Weibull, lognormal and exponential life distributions, for every analysis.

A distribution has a *life* (the Weibull characteristic life or the lognormal median) and a *spread* (the Weibull
shape or the lognormal sigma). Its methods come in two forms:

- `fit` works with the standardised log time, z = (ln t - ln life) / sigma. For a Weibull, sigma is 1 / shape.
- `predict` and `derate` call `cumulative_hazard`, `hazard_and_rate` and `damage_at`, which take the spread as a user
  writes it.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats

_LARGEST_EXPONENT = 600.0  # exp() overflows a little above 700
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def _special() -> Any:
    """Import scipy.special on first use. It is slow to import, and most commands never need it."""
    import scipy.special

    return scipy.special


def _normal_quantile(share: float) -> float:
    """Return the standard normal quantile of one number, without importing scipy."""
    from statistics import NormalDist

    return NormalDist().inv_cdf(share)


class LifeDistribution:
    """A family of life distributions. Its methods take arrays, which broadcast against each other.

    Attributes:
        name: The name that a user writes, such as "weibull".
        spread: The name of the spread parameter, "shape" or "sigma". The exponential has none.
        power: The spread parameter equals sigma ** `power`.
        location: What the life is called in this family, such as "median life". A life model's formula gives it.
    """

    name: str
    spread: str | None
    power: int
    location: str

    def seen_or_survived(self, z: Floats, seen: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the log-likelihood of exact failures and survivors, with its derivatives.

        Args:
            z: Each row's standardised log time.
            seen: How many of the row's units failed at z: either all of them or none.
            count: How many units the row stands for. Those that did not fail were still working at z.

        Returns:
            The log-likelihood summed over the rows, each row's first derivative with respect to z, and the negative
            of each row's second derivative.
        """
        raise NotImplementedError

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the log of the probability density at z, and its derivative with respect to z."""
        raise NotImplementedError

    def log_between(self, z: Floats, width: Floats) -> Floats:
        """Return the log of the probability of failing after z - width and no later than z."""
        raise NotImplementedError

    def log_survival(self, z: Floats) -> Floats:
        """Return the log of the probability of surviving beyond z."""
        raise NotImplementedError

    def quantile(self, share: Any) -> Floats:
        """Return the z by which `share` (0 to 1) of the units have failed."""
        raise NotImplementedError

    def log_mean(self, sigma: Floats) -> Floats:
        """Return ln(mean life / life)."""
        raise NotImplementedError

    def share_failed(self, z: Floats) -> Floats:
        """Return the share of the units (0 to 1) that have failed by z."""
        return -np.expm1(self.log_survival(z))

    def cumulative_hazard(self, damage: Floats, spread: Floats) -> Floats:
        """Return the cumulative hazard, -ln R, where `damage` is the time in use divided by the life."""
        raise NotImplementedError

    def hazard_and_rate(self, hours: Floats, log_life: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Return the cumulative hazard and the hazard per hour. `log_life` is the log of the life in hours."""
        raise NotImplementedError

    def damage_at(self, share: float, spread: Floats) -> Floats:
        """Return the time by which `share` (0 to 1) of the units have failed, as a multiple of the life."""
        raise NotImplementedError


class Weibull(LifeDistribution):
    """The Weibull distribution: R(t) = exp(-(t / life) ** shape)."""

    name, power, location = "weibull", -1, "characteristic life"
    spread: str | None = "shape"

    def seen_or_survived(self, z: Floats, seen: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
        # A fit spends most of its time here, so the arrays are updated in place.
        hazard = np.minimum(z, _LARGEST_EXPONENT)
        value = hazard * seen
        np.exp(hazard, out=hazard)
        hazard *= count
        value -= hazard
        return np.add.reduce(value, -1), seen - hazard, hazard

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = -self.log_survival(z)
        return z - hazard, 1 - hazard

    def log_between(self, z: Floats, width: Floats) -> Floats:
        log_added = z + np.log(-np.expm1(-width))  # the log of the cumulative hazard that the interval adds
        within = np.where(log_added < -40, log_added, np.log(self.share_failed(log_added)))
        return self.log_survival(z - width) + within

    def log_survival(self, z: Floats) -> Floats:
        return -np.exp(np.minimum(z, _LARGEST_EXPONENT))

    def quantile(self, share: Any) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.asarray(share))))

    def log_mean(self, sigma: Floats) -> Floats:
        return np.asarray(_special().gammaln(1 + sigma))

    def cumulative_hazard(self, damage: Floats, spread: Floats) -> Floats:
        return damage**spread

    def hazard_and_rate(self, hours: Floats, log_life: Floats, spread: Floats) -> tuple[Floats, Floats]:
        life = np.exp(log_life)
        hazard = np.exp(spread * (np.log(hours) - log_life))
        return hazard, spread / life * (hours / life) ** (spread - 1)

    def damage_at(self, share: float, spread: Floats) -> Floats:
        return (-math.log1p(-share)) ** (1 / spread)

    def log_life_in_series(self, log_life: Floats, shape: Floats, count: Floats, starts: NDArray[np.intp]) -> Floats:
        """Return the log life of each run of rows, for a product that fails when any unit in the run fails.

        Weibull lives of one shape in series make another Weibull life of that shape. Each row stands for `count`
        units, `starts` has the first row of each run, and the rows of a run must have the same shape.
        """
        return -np.logaddexp.reduceat(np.log(count) - shape * log_life, starts) / shape[starts]


class Exponential(Weibull):
    """The exponential distribution, which is a Weibull whose shape is fixed at 1."""

    name, spread, location = "exponential", None, "mean life"


class Lognormal(LifeDistribution):
    """The lognormal distribution: ln t is normal, with mean ln(life) and standard deviation sigma."""

    name, spread, power, location = "lognormal", "sigma", 1, "median life"

    def seen_or_survived(self, z: Floats, seen: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
        survived = count - seen
        log_density, log_survival = self.density(z)[0], self.log_survival(z)
        hazard = np.exp(log_density - log_survival)
        value = (seen * log_density + survived * log_survival).sum(-1)
        return value, -seen * z - survived * hazard, seen + survived * np.clip(hazard * (hazard - z), 0, 1)

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        return -0.5 * z * z - _LOG_ROOT_TWO_PI, -z

    def log_between(self, z: Floats, width: Floats) -> Floats:
        # The normal is symmetric, so mirror the interval into the upper tail, where log survival keeps its precision.
        start = np.maximum(z - width, -z)
        first = self.log_survival(start)
        return first + np.log(-np.expm1(self.log_survival(start + width) - first))

    def log_survival(self, z: Floats) -> Floats:
        return np.asarray(_special().log_ndtr(-z))

    def quantile(self, share: Any) -> Floats:
        return np.asarray(_special().ndtri(share))

    def log_mean(self, sigma: Floats) -> Floats:
        return sigma * sigma / 2

    def cumulative_hazard(self, damage: Floats, spread: Floats) -> Floats:
        return -self.log_survival(np.log(damage) / spread)

    def hazard_and_rate(self, hours: Floats, log_life: Floats, spread: Floats) -> tuple[Floats, Floats]:
        z = (np.log(hours) - log_life) / spread
        hazard = -self.log_survival(z)
        rate = np.exp(hazard - z**2 / 2) / (math.sqrt(2 * math.pi) * spread * hours)
        return hazard, np.where(hours > 0, rate, 0)

    def damage_at(self, share: float, spread: Floats) -> Floats:
        return np.exp(spread * _normal_quantile(share))


WEIBULL, LOGNORMAL = Weibull(), Lognormal()
DISTRIBUTIONS: dict[str, LifeDistribution] = {each.name: each for each in (WEIBULL, LOGNORMAL, Exponential())}


@lru_cache(maxsize=64)
def two_sided_z(confidence: float) -> float:
    """Return how many standard errors a two-sided interval reaches on each side: 1.96 for a confidence of 0.95."""
    return _normal_quantile((1 + confidence) / 2)


def chi_square_tail(chi2: float, df: int) -> float:
    """Return the probability that a chi-square variable with `df` degrees of freedom exceeds `chi2`."""
    return float(_special().chdtrc(df, chi2))
