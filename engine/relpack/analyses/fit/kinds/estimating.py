"""Find the estimate of a test with late entry, a weak share or steps, or say why there is none."""

from dataclasses import replace

import numpy as np

from relpack.analyses.fit.kinds.direction import backward_stresses
from relpack.analyses.fit.solver import identifiability, multi_start
from relpack.analyses.fit.solver.estimate import Estimate, estimate, no_life, require_determined
from relpack.analyses.fit.solver.exposure import last_times, profiles_of
from relpack.analyses.fit.solver.extended import ExtendedLikelihood, is_extended
from relpack.analyses.fit.solver.global_search import Search
from relpack.analyses.fit.solver.identifiability import how_to_fix
from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.analyses.fit.solver.linear_terms import LOG
from relpack.analyses.fit.solver.marks import Marks
from relpack.analyses.fit.solver.newton import NO_CURVES, Summits, maximise
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities import units
from relpack.data.life_data import LifeData

#: A weak share whose logarithm is above this is 100 %.
WHOLE_SHARE = -1e-6
_DEPENDENT = 1e-5
_A_LITTLE_HIGHER = 3.0
#: A climb toward a limit is cut short, so one that ends this near to a peak may well pass it.
_STILL_CLIMBING = -0.1


class NoWeakShare(RelpackError):
    """The data fit best if every unit can fail."""


def held_likelihood(
    law: Law, data: LifeData, distribution: LifeDistribution, sigma: float | None, share: float | None
) -> ExtendedLikelihood:
    """Build the likelihood, and check that the law gives a life, and one that can end, wherever the units need it."""
    marks, knees = Marks(data, distribution, sigma, share), np.ones(len(law.curved))
    likelihood = ExtendedLikelihood(data, marks, law.terms, knees)
    if likelihood.idle.any():
        _require_stress_at_failures(likelihood, data)
    if not law.curved and not np.isfinite(likelihood.frame(NO_CURVES).mixing).all():
        if not np.isfinite(likelihood.terms(NO_CURVES)).all():
            raise no_life(law, _tested(likelihood, data))
        require_determined(law, _tested(likelihood, data))
    return likelihood


def estimate_extended(
    law: Law,
    data: LifeData,
    distribution: LifeDistribution,
    sigma: float | None,
    spread: str | None,
    share: float | None,
) -> Estimate:
    """Maximise the likelihood, as `estimate` does. `share` is the held weak share, or None to estimate it."""
    if law.curved and not is_extended(data, share):  # The search then uses the ordinary likelihood.
        return estimate(law, [], data, distribution, sigma, spread)
    if not data.failures and (law.free or not sigma or share is None):
        raise identifiability.no_failures(data, law, spread, share != 1)
    likelihood, rivals = held_likelihood(law, data, distribution, sigma, share), NO_CURVES[:0]
    passed_over = False
    if law.curved:
        require_determined(law, _tested(likelihood, data))
        if (searched := Search(law, data, distribution, sigma, share).run()) is None:
            raise no_life(law, data)
        found, summit, rivals = searched
        assert isinstance(found, ExtendedLikelihood)
        likelihood = found
    elif data.failures:
        summit, passed_over = _chosen(law, data, likelihood, multi_start.ends(likelihood))
    else:
        summit = maximise(likelihood, np.array([[1 / (sigma or 1)]]))
    if spread and data.steps and data.steps.end and _hides_the_spread(likelihood, summit):
        raise RelpackError(
            f"The ramps can't tell {listing(_constants(law))} from {spread}: other pairs of values give the very same "
            "failure times. One rate of ramp from zero always does this. Test at two rates or more, or hold one with "
            f"{how_to_fix(*_constants(law), spread)}."
        )
    if share is None and likelihood.log_share(summit.points)[0] > WHOLE_SHARE:
        raise NoWeakShare(
            "The data show no weak share: they fit best if every unit can fail. The failures must die away while "
            f"units are still running for a share to be seen. Leave out {argument_name('weak_share')}, test for "
            f"longer, or hold a known share with {how_to_fix('weak_share')}."
        )
    if not summit.found[0]:
        raise _no_maximum(law, data, likelihood, summit, spread)
    if share is None and summit.points[0, 0] < 0:  # The likelihood is the same at w and at -w.
        signs = np.append(-1, np.ones(summit.points.shape[1] - 1))
        summit = summit._replace(points=summit.points * signs, covariance=summit.covariance * np.outer(signs, signs))
    fitted = Estimate(law, data, likelihood, summit, rivals)
    fitted.passed_over = passed_over
    return fitted


def _chosen(law: Law, data: LifeData, likelihood: ExtendedLikelihood, ends: Summits) -> tuple[Summits, bool]:
    """Return the highest end, and whether a limit that is about as high was passed over.

    If all the units share one profile, a law that runs backward without limit can mimic a hazard that starts with the
    second step. No part behaves so. If that limit is only a little higher than a peak of a forward law, the peak wins.
    """
    top = ends.take(np.array([0]))
    if not data.steps or ends.found.all() or not ends.found.any():
        return top, False
    peak, limit = ends.take(np.array([ends.found.argmax()])), ends.take(np.array([ends.found.argmin()]))
    if _STILL_CLIMBING < limit.value[0] - peak.value[0] < _A_LITTLE_HIGHER:
        at_peak, at_limit = (Estimate(law, data, likelihood, each, NO_CURVES[:0]) for each in (peak, limit))
        if backward_stresses(at_limit) and not backward_stresses(at_peak):
            return peak, True
    return top, False


def _constants(law: Law) -> list[str]:
    """Name the estimated parameters, other than a plain multiplier."""
    return [name for name in law.free if law.linear.get(name) != LOG]


def _tested(likelihood: ExtendedLikelihood, data: LifeData) -> LifeData:
    """Return the data, or with steps, stand-in data with a row for each stress that a unit went through."""
    if not likelihood.exposure:
        return data
    working = likelihood.conditions.take(np.flatnonzero(~likelihood.idle))
    ones = np.ones(working.size)
    return LifeData(ones, ones, ones, data.unit, dict(working.stresses))


def _require_stress_at_failures(likelihood: ExtendedLikelihood, data: LifeData) -> None:
    """Refuse a failure during a rest, which the law says can't happen."""
    assert likelihood.exposure
    exposure, marks = likelihood.exposure, likelihood.marks
    working = exposure.totals(exposure.durations.ravel() * ~likelihood.idle[: exposure.size])
    impossible = likelihood.idle[exposure.size :] & (marks.observed.seen > 0)
    ends = marks.observed.bracketed
    impossible[ends] = working[ends] <= np.where(marks.closed, working[marks.starts], 0)
    if impossible.any():
        time = units.show(float(last_times(data)[impossible.argmax()]), data.unit)
        raise RelpackError(
            f"A unit failed at {time}, when its stress was zero and the model gives an unlimited life. Check its time "
            "and the steps. If it was only found failed then, give it an interval with time_lower and time_upper."
        )


def _hides_the_spread(likelihood: ExtendedLikelihood, summit: Summits) -> bool:
    """Check whether some change of the law and the spread together leaves every unit's chances as they are.

    This is a property of the test's design, so it is checked at a mild law under which the rate grows with time.
    """
    assert likelihood.exposure
    u = np.nan_to_num(summit.points[:, likelihood.slope_index(summit.points) + 1 :])
    size, level = likelihood.exposure.size, likelihood.level_direction(u)[0]
    mix = np.cos(np.arange(len(level)))
    mix -= level * (mix @ level) * (level @ level > 1 - 1e-6)
    if not np.linalg.norm(mix) > 1e-9:
        return False
    both = np.array([[1.5], [-1.5]]) * mix / np.linalg.norm(mix)
    rates = likelihood.log_rates(both, u)
    b = both[np.argmax(rates[:, size:].mean(1) - rates[:, np.argmin(likelihood.idle)])]
    nudges = 1e-4 * np.eye(len(b) + 1)
    points = np.append(b, 1) + np.concatenate([nudges, -nudges])
    b, slope = points[:, :-1] / points[:, -1:], points[:, -1:]
    logs, now = likelihood.log_exposures(b, u)[0], likelihood.log_rates(b, u)[:, size:]
    speeds = np.log(slope) + now - logs[:, : now.shape[1]]
    shown = np.concatenate([logs * slope, speeds[:, likelihood.data.seen > 0]], axis=1)
    above, below = np.split(shown[:, (logs.min(0) > -200)[np.r_[: logs.shape[1], *likelihood.data.seen.nonzero()]]], 2)
    if not np.isfinite(above - below).all():
        return False
    sizes = np.linalg.svd(above - below, compute_uv=False)
    return bool(len(sizes) == len(nudges) and sizes[-1] < _DEPENDENT * sizes[0])


def _no_maximum(
    law: Law, data: LifeData, likelihood: ExtendedLikelihood, end: Summits, spread: str | None
) -> RelpackError:
    """Make the error for a search whose highest climb ended at no maximum."""
    if not data.steps and not law.curved:
        # Whatever keeps the ordinary fit from a maximum is the plainest reason, and it holds here too.
        runs = law.runs(Conditions(len(data), data.stresses), {})
        try:
            estimate(law, runs, replace(data, entry=None), likelihood.distribution, likelihood.sigma, spread)
        except RelpackError as error:
            return error
    names = [*_constants(law), *([spread] if spread else []), *(["weak_share"] if likelihood.leading else [])]
    if data.steps:
        why, remedy = _why_steps_fail(data), "Test on a second profile, with failures in several of its steps, or hold"
    elif likelihood.marks.share != 1:
        why, remedy = "the failures can't separate the weak share from the weak units' life", "Test for longer, or hold"
    elif law.curved:
        why, remedy = "the law fits best on a plateau or toward one of its limits", "Use a simpler model, or hold"
    else:
        why = "the units entered so late that their failures don't show how the hazard began"
        remedy = "Add units that were observed from new, or hold"
    if spread and likelihood.natural(end.points)[1][0] < 1e-4:
        why, names = "some law puts every failure at the same exposure, with no scatter at all", [spread]
    return RelpackError(
        f"No estimate could be verified, because the likelihood has no peak: {why}. "
        f"{remedy} a parameter with {how_to_fix(*(names or law.free))}."
    )


def _why_steps_fail(data: LifeData) -> str:
    ends = last_times(data)
    failing = {
        (profile.name, segment)
        for profile, rows in profiles_of(data)
        for segment in profile.segments(ends[rows[data.failed[rows]]]).tolist()
    }
    if len(failing) == 1:
        return "every failure is in the same step, so a more extreme law always fits better"
    return "the failures can't separate the effect of the stress from that of age"
