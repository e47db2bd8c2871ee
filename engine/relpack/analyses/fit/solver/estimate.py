"""Find the maximum-likelihood estimate, or raise an error that says why there is none."""

import math
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Protocol

import numpy as np

from relpack.analyses.diagnostics import stated_reason
from relpack.analyses.fit.solver import identifiability, small_samples
from relpack.analyses.fit.solver.global_search import Search
from relpack.analyses.fit.solver.identifiability import how_to_fix
from relpack.analyses.fit.solver.law import Conditions, Law, Runs
from relpack.analyses.fit.solver.likelihood import Likelihood, Local, Observations
from relpack.analyses.fit.solver.linear_terms import LOG, RECIPROCAL
from relpack.analyses.fit.solver.newton import NO_CURVES, Summits, by_plain_steps, maximise
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

#: A function that takes a batch of points and returns a row of quantities, such as lives, for each point.
Quantities = Callable[[Floats], Floats]

_LARGEST_LOG = math.log(sys.float_info.max)
_NUDGE = 2.0**-18


class Undetermined(RelpackError):
    """The parameter `name` can't be estimated at the tested stresses, whatever the failure times are.

    If `confounded` is true, it could not be estimated at any other stresses either.
    """

    name: str
    confounded: bool


class Surface(Protocol):
    """What the bounds need of a likelihood. `Likelihood` documents the methods."""

    def at(self, points: Floats) -> Local: ...
    def scales(self, points: Floats) -> Floats: ...
    def moving(self, points: Floats) -> Floats: ...


class Maximum:
    """The `summit` of a likelihood, and the delta method around it.

    `rows_per_point` is how many data rows must be evaluated to interpret one point, which only a curved law needs.
    """

    likelihood: Surface
    summit: Summits
    rows_per_point: int

    def with_gradients(self, quantities: Quantities, points: Floats) -> tuple[Floats, Floats]:
        """Return the quantities and their gradients, which are found by central differences.

        The gradients' axes are point, coordinate and quantity.
        """
        count, size = points.shape
        around = points[:, None] + _nudges(size) * self.likelihood.scales(points)[:, None]
        values = quantities(around.reshape(-1, size)).reshape(count, 2 * size + 1, -1)
        return values[:, -1], (values[:, :size] - values[:, size:-1]) / (2 * _NUDGE)

    def with_errors(self, quantities: Quantities, summits: Summits) -> tuple[Floats, Floats]:
        """Return the quantities at each maximum, and their standard errors by the delta method."""
        values, gradients = self.with_gradients(quantities, summits.points)
        return values, np.sqrt((gradients * (summits.covariance @ gradients)).sum(1))


class Estimate(Maximum):
    """A verified maximum of the likelihood.

    Attributes:
        summit: The maximum, as a batch of one point in the likelihood's coordinates.
        rivals: Other values of the curved parameters that fit just as well.
        values: The estimated parameters of the law, by name.
        sigma: The spread of log life. For a Weibull it is 1 / shape.
        size: The number of estimated parameters, including the spread.
        weak_share: The share of the units that can fail. It is 1 unless `has_weak_share`.
        passed_over: Whether the likelihood is about as high toward a limit where life grows with the stress.
    """

    likelihood: Likelihood
    passed_over = False

    def __init__(self, law: Law, data: LifeData, likelihood: Likelihood, summit: Summits, rivals: Floats) -> None:
        self.law, self.data, self.likelihood, self.summit, self.rivals = law, data, likelihood, summit, rivals
        self.distribution = likelihood.distribution
        self.log_likelihood: float = summit.value.item() + likelihood.constant
        self.size = len(law.linear) + len(law.curved) + (likelihood.sigma is None) + likelihood.leading
        self.weak_share = 1.0 if likelihood.is_plain else math.exp(likelihood.log_share(summit.points)[0])
        self.has_weak_share, self.rows_per_point = self.weak_share < 1, len(data) if law.curved else 0
        edge = likelihood.slope_index(summit.points) + 1
        point, u = summit.points.tolist()[0][likelihood.leading : edge], summit.points[:, edge:]
        self._mixing: small_samples.Matrix = likelihood.frame(u).mixing[0].T.tolist()[:-1]
        self.sigma: float = 1 / point[-1]
        self._coefficients = [-each * self.sigma for each in small_samples.times(self._mixing, point)]
        self.values = dict(zip(law.linear, map(from_coefficient, self._coefficients, law.linear.values()), strict=True))
        if law.curved:
            self.values |= zip(law.curved, likelihood.natural(summit.points)[2][0].tolist(), strict=True)

    def linear_errors(self) -> list[tuple[float, float]]:
        """Return (value, standard error) for each coefficient of a log-linear law, and last for the log spread."""
        covariance, errors = self.summit.covariance.tolist()[0], []
        for coefficient, mixing in zip(self._coefficients, self._mixing, strict=True):
            gradient = [each * self.sigma for each in mixing]
            gradient[-1] = coefficient + mixing[-1]
            variance = small_samples.times([gradient], small_samples.times(covariance, gradient))[0]
            errors.append((coefficient, math.sqrt(variance)))
        return [*errors, (math.log(self.sigma) * self.distribution.power, math.sqrt(covariance[-1][-1]))]

    def location(self, conditions: Conditions, points: Floats | None = None) -> Floats:
        """Return the log of the formula's life, with a row for each point and a column for each condition.

        Without `points`, the only point is the estimate itself.
        """
        coefficients, _, curved = self.likelihood.natural(self.summit.points if points is None else points)
        terms = self.law.terms(conditions, curved if self.law.curved else NO_CURVES)
        return np.asarray((coefficients[:, None] @ terms[:, :-1])[:, 0] + terms[:, -1])


@cache
def _nudges(size: int) -> Floats:
    """Return a small step up each coordinate, then a step down each, and last a row of zeros."""
    return np.concatenate([np.eye(size), -np.eye(size), np.zeros((1, size))]) * _NUDGE


def from_coefficient(coefficient: float, how: int) -> float:
    """Turn a linear coefficient into its parameter. `how` is PLAIN, RECIPROCAL or LOG."""
    if how == LOG:
        return math.inf if coefficient > _LARGEST_LOG else math.exp(coefficient)
    if how == RECIPROCAL:
        return 1 / coefficient if coefficient else math.inf
    return coefficient


def estimate(
    law: Law,
    runs: Runs,
    data: LifeData,
    distribution: LifeDistribution,
    sigma: float | None,
    spread: str | None,
    shortcut: bool = True,
) -> Estimate:
    """Maximise the likelihood.

    Pass `sigma` to hold the spread. To estimate it, pass None, and pass the name that errors should call it in
    `spread`. Without `shortcut`, even the most common kind of fit goes through the general solver.
    """
    if not data.failures and (law.free or not sigma):
        raise identifiability.no_failures(data, law, spread)
    if law.curved:
        require_determined(law, data)
        if (searched := Search(law, data, distribution, sigma).run()) is None:
            raise no_life(law, data)
        likelihood, summit, rivals = searched
    else:
        terms = partial(law.terms_of, runs, len(data))
        likelihood = Likelihood(Observations.of(data), distribution, sigma, terms, np.empty(0))
        quick = by_plain_steps(likelihood) if shortcut else None
        summit = quick or maximise(likelihood, _start(law, data, likelihood))
        rivals = NO_CURVES[:0]
    if not summit.found[0]:
        raise identifiability.no_maximum(law, data, likelihood, summit, spread)
    return Estimate(law, data, likelihood, summit, rivals)


def _start(law: Law, data: LifeData, likelihood: Likelihood) -> Floats:
    """Return the starting point for Newton's method. If there is none, raise an error that says why."""
    start = likelihood.start(NO_CURVES)
    if np.isfinite(start).all():
        return start
    if np.isfinite(likelihood.terms(NO_CURVES)).all():
        require_determined(law, data)
    elif law.binding:
        raise no_life(law, data)
    return np.nan_to_num(start)


def require_determined(law: Law, data: LifeData) -> None:
    """Raise `Undetermined` if the tested stresses can't determine some parameter."""
    levels = identifiability.distinct_conditions(data)
    if not (name := identifiability.undetermined(law, levels)):
        return
    if not law.curved and not law.terms(levels, NO_CURVES)[0, law.free.index(name)].any():
        why = f"it has no effect at the tested stresses. Give it with {how_to_fix(name)}"
        error, hidden = Undetermined(f"{name} can't be estimated: {why}."), None
    elif hidden := identifiability.confounded(law, levels):
        others = listing(each for each in law.free if each != hidden)
        why = f"a change in it can be cancelled by a change in {others}" if others else "it has no effect"
        error = Undetermined(f"{hidden} can't be estimated from any test: {why}. Give it with {how_to_fix(hidden)}.")
    else:
        error = Undetermined(*identifiability.too_few_levels(law, levels, name).problems)
    error.name, error.confounded = hidden or name, bool(hidden)
    raise error


def no_life(law: Law, data: LifeData) -> RelpackError:
    """Make the error for a formula that gives no positive, finite life at some tested level."""
    assert law.binding
    address, conditions = law.binding.model.address, Conditions(len(data), data.stresses)
    if law.curved:
        return RelpackError(
            f"No values of {listing(law.curved)} were found at which {address} gives a positive life at every tested "
            f"level. Check the stresses, or hold one with {how_to_fix(law.curved[0])}."
        )
    row = np.isfinite(law.terms(conditions, NO_CURVES)[0]).all(0).argmin()
    stresses = {name: values[row].item() for name, values in conditions.stresses.items()}
    shown = listing(f"{name} = {law.variable(name).show(value)}" for name, value in stresses.items())
    reason = stated_reason(law.run(stresses, {})) or f"{address} gives no positive, finite life"
    return RelpackError(f"{reason} at {shown or 'the held values'}. Leave those units out, or use another model.")
