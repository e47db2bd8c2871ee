"""The standard distributions of z = (ln time - ln life) / sigma.

A Weibull or an exponential life has the smallest extreme value distribution, and a lognormal life has the normal one.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Bools = NDArray[np.bool_]


def log_survival(distribution: str, z: Any) -> Floats:
    """Return the log of the share that survives to each z."""
    if distribution != "lognormal":
        return np.asarray(-np.exp(np.minimum(z, 700)))
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(-z))


def share_failed(distribution: str, z: Any) -> Floats:
    """Return the share that has failed by each z."""
    return np.asarray(-np.expm1(log_survival(distribution, z)))


def log_density(distribution: str, z: Floats) -> Floats:
    """Return the log of the density at each z."""
    if distribution == "lognormal":
        return np.asarray(-z * z / 2 - math.log(2 * math.pi) / 2)
    return np.asarray(z - np.exp(z))


def quantile(distribution: str, share: float) -> float:
    """Return the z by which a share has failed."""
    return NormalDist().inv_cdf(share) if distribution == "lognormal" else math.log(-math.log1p(-share))


def two_sided_z(confidence: float) -> float:
    """Return how many standard errors two-sided bounds lie from the estimate."""
    return NormalDist().inv_cdf((1 + confidence) / 2)
