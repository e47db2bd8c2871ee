"""Bound a weak share, and notice data that call for one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relpack.analyses.fit.kinds.estimating import estimate_extended
from relpack.analyses.fit.records import Parameter
from relpack.analyses.fit.solver.bounds import Bounds
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.exposure import last_times
from relpack.analyses.fit.solver.law import constant_law
from relpack.analyses.life_distributions import two_sided_z
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData
from relpack.results.formatting import number

NAME = "weak_share"
_FEWEST_FAILURES = 3
#: Twice the gain in log-likelihood above which the data plainly call for a weak share. Chance gives it 1 time in 200.
_PLAIN_GAIN = 6.63
#: For the call to be plain, this share of the weak units must have failed by the end of the test.
_DIED_AWAY = 0.9


def gain_over_whole(fitted: Estimate) -> float:
    """Return how much higher the log-likelihood is than if every unit could fail. It is NaN if that has no fit."""
    sigma = fitted.likelihood.sigma
    try:
        whole = estimate_extended(fitted.law, fitted.data, fitted.distribution, sigma, None, 1.0)
    except RelpackError:
        return math.nan
    return fitted.log_likelihood - whole.log_likelihood


def could_be_whole(gain: float, confidence: float) -> bool:
    """Check whether a share of 100 % lies within the likelihood-ratio bounds."""
    return gain < two_sided_z(confidence) ** 2 / 2


def _log_odds(points: Floats) -> Floats:
    return -np.log(np.expm1(points[:, :1] ** 2))


def parameter(fitted: Estimate, bounds: Bounds) -> Parameter:
    """Return the weak share as a fraction. Its Wald and bootstrap bounds are found on the log of its odds."""
    share = fitted.weak_share
    if not fitted.likelihood.leading:
        return Parameter(float(f"{share:.15g}"), None, None, None, "", "fix")
    if bounds.method == "likelihood":
        w, se, low, high = bounds.of(lambda points: points[:, :1]).each()[0]
        low = 0 if could_be_whole(gain_over_whole(fitted), bounds.confidence) else low
        return Parameter(share, 2 * w * share * se, math.exp(-high * high), math.exp(-low * low), "")
    _, se, *ends = bounds.of(_log_odds).each()[0]
    lower, upper = (1 / (1 + np.exp(-np.array(ends)))).tolist()
    return Parameter(share, se * share * (1 - share), lower, upper, "")


def _failures_die_away(fitted: Estimate, scaled: LifeData) -> bool:
    """Check cheaply whether the fit expects clearly more late failures than there were."""
    times, failed = last_times(scaled), scaled.failed
    order = np.argsort(times[failed])
    running = np.cumsum(scaled.count[failed][order])
    hazards = -fitted.distribution.log_survival(np.log(times) / fitted.sigma)
    entered = 0.0
    if scaled.entry is not None:
        entered = -fitted.distribution.log_survival(np.log(scaled.entry) / fitted.sigma)  # type: ignore[assignment]
    for place in np.searchsorted(running, running[-1] * np.array([0.75, 0.9, 1])):
        expected = (scaled.count * (hazards - np.maximum(hazards[failed][order[place]], entered)).clip(0)).sum()
        needed = 1 if len(scaled) < 2000 else 3  # A trial fit of a large table takes a while.
        if expected - (running[-1] - running[place]) > needed * math.sqrt(expected):
            return True
    return False


def advice(fitted: Estimate, scaled: LifeData) -> Iterator[str]:
    """Warn if an ordinary fit's data plainly call for a weak share. `scaled` has the times over the fitted lives."""
    data = fitted.data
    if not _FEWEST_FAILURES <= data.failures < data.units or not _failures_die_away(fitted, scaled):
        return
    pooled = replace(scaled, stresses={})
    try:
        weak = estimate_extended(constant_law({}), pooled, fitted.distribution, fitted.likelihood.sigma, None, None)
    except RelpackError:
        return
    z = (math.log(last_times(pooled).max()) - math.log(weak.values["scale"])) / weak.sigma
    if 2 * gain_over_whole(weak) > _PLAIN_GAIN and weak.distribution.share_failed(np.array(z)) > _DIED_AWAY:
        yield (
            f"The failures die away while most of the survivors run on, as if only a weak share of about "
            f"{number(100 * weak.weak_share, 2)} % of the units can fail. This fit assumes that all can, so its lives "
            "beyond the test mean little. Add --weak-share."
        )
