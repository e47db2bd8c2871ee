"""The likelihood with late entry, a weak share, or stresses that change during the test, in any combination.

It keeps the coordinates and the methods of `Likelihood`, so the same climbs, search and bounds work on it. If the weak
share is estimated, a point has one more coordinate in front: (w, g..., 1/sigma, u...). It need not be concave.

With steps, Q holds the law's terms at the nodes of `ExposureNodes`, and b = g × sigma. The log rate of exposure at a
node is a = b·Q + (the last row), and z = ln(the sum of duration × exp(a)) / sigma.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from relpack.analyses.fit.solver.exposure import ExposureNodes
from relpack.analyses.fit.solver.law import Conditions
from relpack.analyses.fit.solver.likelihood import BATCH_CELLS, NUDGE, Frame, Likelihood, Local, failure_weights
from relpack.analyses.fit.solver.marks import Marks, Sums, climbable, products
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

#: A function that returns the law's terms at some conditions, for a batch of values of the curved parameters.
TermsAt = Callable[[Conditions, Floats], Floats]

#: A rest at which life is unlimited counts for this share of its time. It is not zero, so that z stays finite.
_IDLE = 1e-100
#: Smaller exposures than this lose digits, and the noise could look like a peak.
_UNDERFLOWING = 1e-280
#: A law whose log rate rises by more than this after a ramp's last node is too steep for the quadrature.
_STEEPEST = 0.25
#: A law that puts more of an exposure than this where a ramp touches zero has no finite integral, and is ruled out.
_MOST_BESIDE_ZERO = 1e-3


def is_extended(data: LifeData, share: float | None) -> bool:
    """Check whether a test needs this likelihood. `share` is the held weak share, or None if it is estimated."""
    return share != 1 or data.entry is not None or data.steps is not None


class ExtendedLikelihood(Likelihood):
    """The log-likelihood of a test's `marks`. With `like`, it takes that likelihood's coordinates.

    Attributes:
        exposure: The nodes of the stress histories, or None if the stresses were constant.
        conditions: The stresses at which the law is evaluated: the exposure's, or else the data rows'.
        idle: A mask of those conditions that use up no life, such as a rest at 0 V under a power law.
    """

    is_plain = False

    def __init__(
        self, data: LifeData, marks: Marks, terms_at: TermsAt, knees: Floats, like: "ExtendedLikelihood | None" = None
    ) -> None:
        self.test, self.marks, self.terms_at, self._like = data, marks, terms_at, like
        self.data, self.distribution, self.sigma = marks.observed, marks.distribution, marks.sigma
        self.knees, self.curved, self.leading = knees, len(knees), int(marks.share is None)
        self.exposure = exposure = ExposureNodes(data, marks.rows, marks.times) if data.steps else None
        self.conditions = exposure.conditions if exposure else Conditions(len(data), data.stresses)
        self.terms = partial(terms_at, self.conditions)
        self.weights, self._y, self._taken = failure_weights(self.data), self.data.y, None
        self.idle = np.zeros(self.conditions.size, bool)
        if exposure:
            self._weigh_nodes(exposure)
        self.constant = -float(self.data.seen @ self._y[-len(data) :])
        self._frame, self._rows = None, None
        if not self.curved:
            self._frame = self.frame(np.empty((1, 0)))
            self._rows = self._design(np.empty((1, 0)))

    def _weigh_nodes(self, exposure: ExposureNodes) -> None:
        """Find the idle nodes, and centre the coordinates on the times and stresses at which units failed."""
        if exposure.at_zero.any():
            self.idle = exposure.at_zero & ~np.isfinite(self.terms(np.ones((1, self.curved)))[0]).all(0)
            self.terms = partial(_without, self.terms, self.idle)
        centre = self._like._y[0] if self._like else self.weights @ self.data.y
        self._has_ramps = bool(self.test.steps and self.test.steps.end)
        durations, self._touches_zero = exposure.durations.ravel(), exposure.beside_zero.any()
        self._durations = durations * np.where(self.idle[: exposure.size], _IDLE, 1) / np.exp(centre)
        weights = np.concatenate([durations / durations.sum(), self.weights]) * ~self.idle
        self.weights, self._y = weights / weights.sum(), np.full(len(weights), centre)

    def of_other(self, data: LifeData) -> "ExtendedLikelihood":
        """Return the likelihood of other data in this one's coordinates, so that a point means the same in both."""
        marks = Marks(data, self.distribution, self.sigma, self.marks.share)
        return ExtendedLikelihood(data, marks, self.terms_at, self.knees, self)

    def frame(self, u: Floats) -> Frame:
        return self._like.frame(u) if self._like else super().frame(u)

    def natural(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        return super().natural(points[:, self.leading :])

    def log_share(self, points: Floats) -> Floats:
        held = self.marks.share
        return -(points[:, 0] ** 2) if held is None else np.full(len(points), np.log(held))

    def _design(self, u: Floats) -> Floats:
        """Return Q and the last row at each u: at the exposure's conditions, or without one, at the marks."""
        if self._rows is not None:
            return self._rows
        rows, mixing = self.frame(u)
        if self._like:
            terms = self.terms(self._values(u))
            terms[:, -1] = self._y - terms[:, -1]
            rows = mixing @ terms
        if not self.exposure:
            rows = rows[..., self.marks.rows]
            rows[:, -1] += np.log(self.marks.times) - self._y[self.marks.rows]
        return rows

    def log_rates(self, b: Floats, u: Floats) -> Floats:
        """Return b·Q plus the last row. With constant stresses, this is already each mark's log exposure."""
        design = self._design(u)
        return np.asarray((b[:, None] @ design[:, :-1])[:, 0] + design[:, -1])

    def log_exposures(self, b: Floats, u: Floats) -> tuple[Floats, Floats]:
        """Return ln(exposure) at each mark, and what the failures' stresses add to the log-likelihood."""
        log_rates = self.log_rates(b, u)
        return self._exposed(log_rates)[2:] if self.exposure else (log_rates, np.zeros(len(b)))

    def _exposed(self, log_rates: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each node's exposure and each mark's, in a unit that can't overflow, and then `log_exposures`."""
        assert self.exposure
        at_nodes, now = log_rates[:, : self.exposure.size], log_rates[:, self.exposure.size :]
        top = at_nodes.max(-1, keepdims=True)
        amounts = np.exp(at_nodes - top) * self._durations
        totals = self.exposure.totals(amounts)
        logs = np.log(totals) + top
        from_rates = (now - logs[:, : now.shape[1]]) @ self.data.seen
        from_rates[totals.min(1) < _UNDERFLOWING] = -np.inf
        if self._has_ramps:
            jumps = (now - at_nodes[:, self.exposure.last[: now.shape[1]]])[:, ~self.idle[self.exposure.size :]]
            from_rates[jumps.max(1, initial=0) > _STEEPEST] = -np.inf
        if self._touches_zero:
            beside_zero = self.exposure.totals(amounts * self.exposure.beside_zero.ravel())
            from_rates[(beside_zero > _MOST_BESIDE_ZERO * totals).any(1)] = -np.inf
        return amounts, totals, logs, from_rates

    def standardised(self, points: Floats) -> Floats:
        """Return z at each mark."""
        slope = self.slope_index(points)
        unit = points[:, slope, None]
        return self.log_exposures(points[:, self.leading : slope] / unit, points[:, slope + 1 :])[0] * unit

    def _stepped_sums(self, points: Floats, design: Floats) -> Sums:
        """Sum the marks of a test with steps. z is not linear in the point, so its curvature is added."""
        assert self.exposure
        size, seen, slope = self.exposure.size, self.marks.seen, points[:, -1:]
        b, terms = points[:, None, self.leading : -1] / slope[..., None], design[:, :-1]
        amounts, totals, logs, from_rates = self._exposed((b @ terms)[:, 0] + design[:, -1])
        nodes = terms[..., :size]
        means = self.exposure.totals(nodes * amounts[:, None]) / totals[:, None]
        sums = self.marks.sums(logs * slope, np.concatenate([means, logs[:, None] - b @ means], axis=1), points)
        # The Hessian of ln(exposure) in b is the covariance of Q over a unit's history, weighted by exposure.
        weights = (sums.pull - seen / slope) / slope
        bend = products(nodes, amounts * self.exposure.onward(weights / totals), nodes)
        bend -= products(means, weights, means)
        chain = np.concatenate([np.broadcast_to(np.eye(b.shape[2]), bend.shape), -b], axis=1)
        lead = (chain @ (terms[..., size:] @ self.data.seen - means @ seen)[..., None])[..., 0] / slope
        sums.value += from_rates
        sums.gradient += lead
        sums.information -= chain @ bend @ chain.swapaxes(1, 2)
        sums.information[:, -1] += lead / slope
        sums.information[:, :, -1] += lead / slope
        return sums

    def _with_u_held(self, points: Floats, u: Floats) -> Local:
        design = self._design(u)
        if self.exposure:
            return self.marks.local(self._stepped_sums(points, design), points)
        z = (points[:, None, self.leading :] @ design)[:, 0]
        return self.marks.local(self.marks.sums(z, design, points), points)

    def at(self, points: Floats, *, u_held: bool = False, exact: bool = False) -> Local:
        """Compute the log-likelihood and its derivatives. Unless `exact`, the information is made positive definite."""
        if len(points) > 1 and len(points) * len(self._y) > BATCH_CELLS:
            parts = [self.at(half, u_held=u_held, exact=exact) for half in np.array_split(points, 2)]
            return Local(*map(np.concatenate, zip(*parts, strict=True)))
        edge = self.slope_index(points) + 1
        local = self._with_u_held(points[:, :edge], points[:, edge:])
        if self.curved and not u_held:
            local = self._with_curves(local, points[:, :edge], points[:, edge:])
        return local if exact else climbable(local)

    def _with_curves(self, here: Local, linear: Floats, u: Floats) -> Local:
        """Add the derivatives in u, by central differences."""
        edge, nudges = linear.shape[1], np.eye(self.curved) * NUDGE
        gradient = np.pad(here.gradient, ((0, 0), (0, self.curved)))
        information = np.pad(here.information, ((0, 0), (0, self.curved), (0, self.curved)))
        for place, nudge in enumerate(nudges, edge):
            above, below = self._with_u_held(linear, u + nudge), self._with_u_held(linear, u - nudge)
            gradient[:, place] = (above.value - below.value) / (2 * NUDGE)
            information[:, place, :edge] = information[:, :edge, place] = (below.gradient - above.gradient) / NUDGE / 2
            information[:, place, place] = (2 * here.value - above.value - below.value) / NUDGE**2
        inner = information[:, edge:, edge:]
        for i, j in combinations(range(self.curved), 2):
            both = sum(self._with_u_held(linear, u + sign * (nudges[i] + nudges[j])).value for sign in (1, -1))
            along = (2 * here.value - both) / NUDGE**2
            inner[:, i, j] = inner[:, j, i] = (along - inner[:, i, i] - inner[:, j, j]) / 2
        return Local(here.value, gradient, information)

    def level_direction(self, u: Floats) -> Floats:
        """Return the change of g that comes nearest to raising every z by 1."""
        return np.asarray(self.frame(u).rows[:, :-1] @ (self._like or self).weights)

    def line_through(self, logs: Floats, share: Floats, steepness: Floats | float = 1.0) -> Floats:
        """Guess the line z = shift + slope × `logs`, and return points (w, shift, slope).

        The slope comes from the scatter of the failures. The shift makes about as many failures expected as were seen.
        """
        marks = self.marks
        weights = marks.failed / marks.all_failed
        centred = logs - (middle := logs @ weights)[:, None]
        spread = np.sqrt(centred**2 @ weights)
        spread = np.maximum(np.maximum(spread, np.where(share < 1, 0, centred.max(-1) / 5)), 0.05)
        slope = np.full(len(logs), 1 / self.sigma) if self.sigma else steepness / spread
        z = np.minimum(centred * slope[:, None], 30)
        # Only a weak share of the survivors could have failed, and none of those lasts long past the failures.
        hazards = np.where(share[:, None] < 1, share[:, None] * -np.expm1(-np.exp(z)), np.exp(z))
        expected = np.exp(z) @ marks.failed + hazards @ marks.lasted
        shift = np.log(marks.all_failed / np.maximum(expected, 1e-3 * marks.all_failed)) - middle * slope
        return np.column_stack([np.sqrt(-np.log(share)), shift, slope])[:, 1 - self.leading :]

    def lifted(self, lines: Floats, b: Floats, u: Floats) -> Floats:
        """Turn lines (w, shift, slope) through the log exposures at `b` into points of this likelihood."""
        g = b * lines[:, -1:] + lines[:, -2:-1] * self.level_direction(u)
        return np.concatenate([lines[:, :-2], g, lines[:, -1:], np.broadcast_to(u, (len(b), self.curved))], axis=1)

    def start(self, u: Floats) -> Floats:
        """Start from least squares. With steps, that knows nothing of the law, so take the best of a few laws."""
        size = self.frame(u).rows.shape[1] - 1
        seen_share = self.marks.all_failed / (self.marks.all_failed + self.marks.lasted.clip(0).sum())
        share = np.full(len(u), self.marks.share or min(1.3 * seen_share, 0.9))
        laws = [np.zeros(size)]
        if self.exposure:
            laws += [contrast * axis for contrast in (-3, -1, 1, 3) for axis in np.eye(size)[1:]]
        offsets = [np.tile(law, (len(u), 1)) for law in laws]
        starts = np.array([self.lifted(self.line_through(self.log_exposures(b, u)[0], share), b, u) for b in offsets])
        values = [self.at(each, u_held=True).value for each in starts]
        return np.asarray(starts[np.argmax(values, axis=0), np.arange(len(u))])


def _without(terms: Callable[[Floats], Floats], idle: np.typing.NDArray[np.bool_], values: Floats) -> Floats:
    """Return the law's terms, with those of a working condition in place of the infinite ones at each idle one."""
    found = terms(values)
    found[..., idle] = found[..., idle.argmin(), None]
    return found
