"""Life distributions in standard form: z = (ln t - location) / sigma."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from relpack.core.quantities.units import Floats

_LARGEST_EXPONENT = 600.0
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def _special() -> Any:
    import scipy.special

    return scipy.special


class LifeDistribution:
    """`spread` names the parameter that is sigma ** `power`; the exponential has none."""

    name: str
    spread: str | None
    power: int
    #: What the model's formula gives.
    location: str

    def seen_or_survived(self, z: Floats, seen: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood of `count` units a row, of which `seen` (all or none) failed at z; the rest outlived it.

        Also, by row, its first derivative in z, and minus its second.
        """
        raise NotImplementedError

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        """The log density, and its derivative."""
        raise NotImplementedError

    def log_between(self, z: Floats, width: Floats) -> Floats:
        """The log probability of (z - width, z]."""
        raise NotImplementedError

    def log_survival(self, z: Floats) -> Floats:
        raise NotImplementedError

    def quantile(self, share: Any) -> Floats:
        raise NotImplementedError

    def log_mean(self, sigma: Floats) -> Floats:
        """The log of the mean life, less the location."""
        raise NotImplementedError

    def share_failed(self, z: Floats) -> Floats:
        return -np.expm1(self.log_survival(z))


class Weibull(LifeDistribution):
    name, power, location = "weibull", -1, "characteristic life"
    spread: str | None = "shape"

    def seen_or_survived(self, z: Floats, seen: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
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
        log_added = z + np.log(-np.expm1(-width))  # of the cumulative hazard
        within = np.where(log_added < -40, log_added, np.log(self.share_failed(log_added)))
        return self.log_survival(z - width) + within

    def log_survival(self, z: Floats) -> Floats:
        return -np.exp(np.minimum(z, _LARGEST_EXPONENT))

    def quantile(self, share: Any) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.asarray(share))))

    def log_mean(self, sigma: Floats) -> Floats:
        return np.asarray(_special().gammaln(1 + sigma))


class Exponential(Weibull):
    name, spread, location = "exponential", None, "mean life"


class Lognormal(LifeDistribution):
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
        start = np.maximum(z - width, -z)  # mirrored into the upper tail, where survival is exact
        first = self.log_survival(start)
        return first + np.log(-np.expm1(self.log_survival(start + width) - first))

    def log_survival(self, z: Floats) -> Floats:
        return np.asarray(_special().log_ndtr(-z))

    def quantile(self, share: Any) -> Floats:
        return np.asarray(_special().ndtri(share))

    def log_mean(self, sigma: Floats) -> Floats:
        return sigma * sigma / 2


DISTRIBUTIONS: dict[str, LifeDistribution] = {each.name: each for each in (Weibull(), Lognormal(), Exponential())}


@lru_cache(maxsize=64)
def two_sided_z(confidence: float) -> float:
    return NormalDist().inv_cdf((1 + confidence) / 2)


def chi_square_tail(chi2: float, df: int) -> float:
    return float(_special().chdtrc(df, chi2))
