"""Two-sided confidence bounds on any quantity of a fit, by the Wald, likelihood-ratio or bootstrap method."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relpack.analyses.fit.solver import bootstrap, resampling
from relpack.analyses.fit.solver.estimate import Estimate, Maximum, Quantities
from relpack.analyses.fit.solver.likelihood import BATCH_CELLS, Local
from relpack.analyses.fit.solver.newton import Summits, steadied
from relpack.analyses.life_distributions import two_sided_z
from relpack.core.quantities.units import Floats

METHODS = ("wald", "likelihood", "bootstrap")
_FEWEST_REFITS = 10


class Spans(NamedTuple):
    """Estimates of several quantities, with standard errors and bounds. A bound that was not found is NaN."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats

    def each(self) -> list[list[float]]:
        """Return [estimate, standard error, lower, upper] for each quantity."""
        return np.array(self).T.tolist()  # type: ignore[no-any-return]


class Bounds:
    """Finds bounds around one estimate by one of `METHODS`. Only the bootstrap uses `samples` and `seed`."""

    #: The most steps that the search for likelihood-ratio bounds takes.
    rounds = 300

    def __init__(self, estimate: Maximum, method: str, confidence: float, samples: int, seed: int) -> None:
        self.estimate, self.method, self.confidence = estimate, method, confidence
        self.samples, self.seed = samples, seed

    @cached_property
    def refits(self) -> Summits:
        """The fits of the bootstrap's resamples, without those that have no estimate."""
        assert isinstance(self.estimate, Estimate)
        refits = bootstrap.refits if self.estimate.likelihood.is_plain else resampling.refits
        return refits(self.estimate, self.samples, self.seed)

    def wald(self, value: Any, se: Any) -> Spans:
        reach = two_sided_z(self.confidence) * se
        return Spans(value, se, value - reach, value + reach)

    def of(self, quantities: Quantities) -> Spans:
        """Estimate and bound the quantities.

        Pass each quantity on the scale where its estimate is closest to normal, such as the logarithm for a life.
        """
        with np.errstate(all="ignore"):
            value, se = (each[0] for each in self.estimate.with_errors(quantities, self.estimate.summit))
            if self.method == "wald" or not (se > 0).any():
                return self.wald(value, se)
            if self.method == "likelihood":
                found = self._profiled(quantities, len(se))
            else:
                found = self._studentised(quantities, value, se)
            return Spans(value, se, *np.where(se > 0, found, value))

    def _studentised(self, quantities: Quantities, value: Floats, se: Floats) -> Floats:
        """Find bootstrap-t bounds, which take their quantiles from the resamples' (error / standard error).

        If a test stops at a set time with few failures, the resamples overstate the skew of that ratio, and
        equal-tailed bounds miss the true value too often. So each bound is put halfway between the equal-tailed bound
        and the symmetric bound.
        """
        count, size = self.refits.points.shape
        if count < _FEWEST_REFITS:
            return np.full((2, len(value)), np.nan)
        cells = count * size * (len(value) + self.estimate.rows_per_point)
        ratios = []
        for chosen in np.array_split(np.arange(count), min(count, 1 + cells // BATCH_CELLS)):
            values, errors = self.estimate.with_errors(quantities, self.refits.take(chosen))
            ratios.append((values - value) / errors)
        every, tails = np.concatenate(ratios).T, [(1 + self.confidence) / 2, (1 - self.confidence) / 2]
        equal_tailed = np.quantile(every, tails, axis=1, method="weibull")
        symmetric = np.quantile(np.abs(every), self.confidence, axis=1, method="weibull")
        return np.asarray(value - se * (equal_tailed + np.array([symmetric, -symmetric])) / 2)

    def _profiled(self, quantities: Quantities, count: int) -> Floats:
        """Find each quantity's lowest and highest value where the log-likelihood is within z²/2 of its maximum.

        All the lower bounds and all the upper bounds are searched for at once. Each step goes to the extreme of a local
        quadratic model of the log-likelihood, as in Venzon and Moolgavkar's method.
        """
        estimate, likelihood = self.estimate, self.estimate.likelihood
        drop = two_sided_z(self.confidence) ** 2 / 2
        contour = estimate.summit.value[0] - drop
        found = np.full(2 * count, np.nan)
        active = np.arange(2 * count)
        points = np.repeat(estimate.summit.points, 2 * count, axis=0)
        here, length, previous = likelihood.at(points), np.ones(2 * count), np.zeros(points.shape)
        for _ in range(self.rounds):
            values, gradients = estimate.with_gradients(quantities, points)
            own = (np.arange(len(active)), ..., active % count)
            aim = gradients[own] * np.where(active < count, -1, 1)[:, None] * likelihood.moving(points)
            solved = np.linalg.solve(steadied(here.information), np.stack([here.gradient, aim], -1))
            # `back` is Newton's step to the maximum. `out` leads from there to the quantity's extreme on the contour.
            back, out = solved[..., 0], solved[..., 1]
            room = np.maximum(2 * (here.value - contour) + (back * here.gradient).sum(-1), 0)
            step = back + out * np.sqrt(room / (out * aim).sum(-1))[:, None]
            pushed = (here.information @ step[..., None])[..., 0]
            distance = (pushed * step).sum(-1)
            done = (distance < 1e-9) & (np.abs(here.value - contour) < 1e-4) & (np.abs(step).max(-1) < 1e-2)
            found[active[done]] = (values[own] + (gradients[own] * step).sum(-1))[done]
            # Shorten a step that turns back on the one before, and undo one that falls far below the contour.
            turned = (pushed * previous).sum(-1) < -0.3 * distance
            length = np.where(turned, length / 2, length)
            trial = points + step * length[:, None] * likelihood.scales(points)
            there = likelihood.at(trial)
            fair = there.value > np.minimum(contour - drop / 2, here.value)
            for new, old in zip((trial, *there), (points, *here), strict=True):
                new[~fair] = old[~fair]
            length = np.where(fair, np.where(turned, length, np.minimum(1.5 * length, 1)), length / 3)
            if not (going := ~done & np.isfinite(distance) & (length > 1e-12)).any():
                break
            active, points, length, previous = (each[going] for each in (active, trial, length, step * fair[:, None]))
            here = Local(*(each[going] for each in there))
        return found.reshape(2, count)
