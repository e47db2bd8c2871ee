"""The fitted life of each shipment, and how uncertain it is.

`relpack.fit` gives the estimates but not their covariance, which a forecast needs. It is found here from the curvature
of the log-likelihood at those estimates.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

import relpack
from relpack_lifetest.distributions import Floats, Indices, log_density, log_survival

_STEP = 1e-4
_NOT_OF_THE_LAW = ("shape", "sigma", "weak_share")


@dataclass(frozen=True)
class AgeCounts:
    """Life data by age, in periods. Each array has an entry for each row of the data.

    Attributes:
        shipment: The index of the shipment.
        lower: The age at which the units were last known to work.
        upper: The age by which they had failed. It equals `lower` for an exact age, and is NaN for survivors.
        count: The number of units.
    """

    shipment: Indices
    lower: Floats
    upper: Floats
    count: Floats


@dataclass(frozen=True)
class Lives:
    """The life distribution of each shipment. A `move` is a change of the estimates, with zeros for the fit itself.

    Attributes:
        distribution: The life distribution.
        log_life: The log of each shipment's scale or median, in periods.
        directions: A column for each independent way in which the estimated parameters can change `log_life`.
        sigma: The spread of ln(life).
        share: The share of units that can fail.
        free: Which of "sigma" and "share" were estimated. A move ends with their changes, in log and in log odds.
        observations: The data that were fitted.
    """

    distribution: str
    log_life: Floats
    directions: Floats
    sigma: float
    share: float
    free: tuple[str, ...]
    observations: AgeCounts

    @property
    def at_fit(self) -> Floats:
        """The move that changes nothing."""
        return np.zeros(self.directions.shape[1] + len(self.free))

    def _standardised(self, move: Floats, shipment: Any, age: Any) -> tuple[Floats, float, float]:
        changes = dict(zip(self.free, move[self.directions.shape[1] :].tolist(), strict=True))
        sigma = self.sigma * np.exp(changes.get("sigma", 0))
        share = self.share / (self.share + (1 - self.share) * np.exp(-changes.get("share", 0)))
        log_life = self.log_life + self.directions @ move[: self.directions.shape[1]]
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(age, 0)) - log_life[shipment]) / sigma, sigma, share

    def failed(self, move: Floats, shipment: Any, age: Any) -> Floats:
        """Return the share of a shipment that has failed by an age."""
        z, _, share = self._standardised(move, shipment, age)
        return np.asarray(-share * np.expm1(log_survival(self.distribution, z)))

    def log_likelihood(self, move: Floats) -> float:
        """Return the log-likelihood, with ages in periods."""
        data = self.observations
        before, after = (self.failed(move, data.shipment, age) for age in (data.lower, np.nan_to_num(data.upper)))
        z, sigma, share = self._standardised(move, data.shipment, data.lower)
        with np.errstate(all="ignore"):
            at_age = log_density(self.distribution, z) + np.log(share / (sigma * data.lower))
            cases = [np.isnan(data.upper), data.lower == data.upper]
            return float(data.count @ np.select(cases, [np.log1p(-before), at_age], np.log(after - before)))

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of a move. It is all NaN if the likelihood is not curved in every direction."""
        steps = 10 * _STEP * min(self.sigma, 1) * np.eye(len(self.at_fit))
        curvature = np.zeros(steps.shape)
        for (row, first), (column, second) in product(enumerate(steps), repeat=2):
            corners = [self.log_likelihood(a * first + b * second) * a * b for a, b in product((1, -1), repeat=2)]
            curvature[row, column] = -sum(corners) / (4 * first[row] * second[column])
        if not np.isfinite(curvature).all() or (np.linalg.eigvalsh(curvature) <= 0).any():
            return np.full(steps.shape, np.nan)
        return np.asarray(np.linalg.inv(curvature))

    def log_errors(self, figures: Callable[[Floats], Floats]) -> Floats:
        """Return the standard error of the log of each figure that a move gives. It is 0 for a figure of 0."""
        values = figures(self.at_fit)
        slopes = [(figures(step) - figures(-step)) / (2 * _STEP) for step in _STEP * np.eye(len(self.at_fit))]
        relative = np.reshape(slopes, (len(slopes), len(values))) / np.where(values > 0, values, np.inf)
        return np.asarray(np.sqrt(np.einsum("ik,ij,jk->k", relative, self.covariance, relative)))


def _law(
    fit: relpack.Fit, conditions: Sequence[Mapping[str, Any]], evaluate: Callable[[Mapping[str, Any]], Any]
) -> tuple[Floats, Floats]:
    """Return the log life in hours under each set of conditions, and its slope in each estimated parameter."""
    parameters = {name: each for name, each in fit.parameters.items() if name not in _NOT_OF_THE_LAW}
    free = [name for name, each in parameters.items() if not each.held]
    if not fit.model:
        return np.full(len(conditions), np.log(parameters["scale"].estimate)), np.ones((len(conditions), len(free)))
    values: dict[str, Any] = {}
    for name, parameter in parameters.items():
        # The first entry is the estimate. Each later one has one parameter moved a little.
        moved = parameter.estimate + 1e-6 * (abs(parameter.estimate) or 1) * np.array(
            [0, *(name == each for each in free)]
        )
        values[name] = (moved, parameter.unit) if parameter.unit else moved
    found: dict[str, Floats] = {}
    for given in conditions:
        if repr(given) not in found:
            found[repr(given)] = np.broadcast_to(np.log(evaluate({**given, **values}).value), len(free) + 1)
    logs = np.array([found[repr(given)] for given in conditions])
    return logs[:, 0], logs[:, 1:] - logs[:, :1]


def lives_of(
    fit: relpack.Fit,
    observations: AgeCounts,
    period_hours: float,
    conditions: Sequence[Mapping[str, Any]],
    evaluate: Callable[[Mapping[str, Any]], Any],
) -> Lives:
    """Rebuild a fit's life distribution for each shipment, given the conditions of each."""
    log_hours, slopes = _law(fit, conditions, evaluate)
    # Parameters such as a and ea move the lives almost alike, so orthogonal directions keep the curvature accurate.
    directions = np.linalg.qr(slopes)[0] * np.sqrt(len(slopes)) if slopes.shape[1] else slopes
    spread, share = fit.parameters.get("sigma") or fit.parameters.get("shape"), fit.parameters.get("weak_share")
    sigma = 1.0 if spread is None else spread.estimate if fit.distribution == "lognormal" else 1 / spread.estimate
    free = tuple(name for name, each in (("sigma", spread), ("share", share)) if each and not each.held)
    log_life = log_hours - np.log(period_hours)
    return Lives(fit.distribution, log_life, directions, sigma, share.estimate if share else 1.0, free, observations)
