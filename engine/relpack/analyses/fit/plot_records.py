"""The records that hold a fit's plot data, and the plotting positions of failures.

Times are in the fit's unit (hours or cycles), and shares are fractions from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

_MOST_EM_ROUNDS = 5000


@dataclass(frozen=True, eq=False)
class ProbabilitySeries:
    """One stress level, or the conditions of use, on a probability plot.

    The lines are straight when `Fit.paper(share)` is plotted against log time.

    Attributes:
        label: The text for the legend.
        is_use: True for the conditions of use, which have a line but no points.
        time: The time of each plotted point.
        share: The estimated share failed at each plotted point.
        line_share: The shares at which the fitted line is given.
        line_time: The fitted time at each `line_share`.
        line_lower: The lower confidence bound of `line_time`.
        line_upper: The upper confidence bound of `line_time`.
        own_time: The same line from the level's separate fit, or None if it has none.
    """

    label: str
    is_use: bool
    time: Floats
    share: Floats
    line_share: Floats
    line_time: Floats
    line_lower: Floats
    line_upper: Floats
    own_time: Floats | None


@dataclass(frozen=True, eq=False)
class Observed:
    """One value for each row of the data, such as its time or its residual.

    Attributes:
        value: The values.
        kind: What each value means: "failed" (it is exact), "survived" (the true value is larger), "early" (the true
            value is smaller) or "interval" (it is the middle of an interval).
        count: The number of units in each row.
        level: The label of each row's stress level.
    """

    value: Floats
    kind: NDArray[np.str_]
    count: Floats
    level: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class LifeStressCurve:
    """The fitted life against one stress, with the other stresses held constant.

    Attributes:
        name: The name of the stress.
        unit: The unit of `use`, `stress` and `times_stress`.
        held: The other stresses as text. They are at their use values, or without those, at the first level's.
        use: The value of this stress in use, or None if it was not given.
        stress: The values of the stress along the curve.
        lives: The arrays (estimate, lower, upper) along the curve, for "B10" and for "B50".
        times_stress: The value of this stress in each row of the data.
        times: The observed times, converted by the fitted model to the `held` stresses.
    """

    name: str
    unit: str
    held: str
    use: float | None
    stress: Floats
    lives: dict[str, tuple[Floats, Floats, Floats]]
    times_stress: Floats
    times: Observed


@dataclass(frozen=True, eq=False)
class Residuals:
    """The standardised residuals of a fit: (ln time - ln fitted life) / sigma.

    If the distribution fits, `z` plotted against `Fit.paper(share)` lies near the line y = x.

    Attributes:
        rows: The residual of each row of the data.
        fitted: The life that the formula gives for each row.
        z: The residuals of the failures of all levels together, in rising order.
        share: The estimated share failed at each `z`.
    """

    rows: Observed
    fitted: Floats
    z: Floats
    share: Floats


def typical_times(data: LifeData) -> tuple[Floats, NDArray[np.str_]]:
    """Return one time to plot for each row, and its kind as `Observed` defines it."""
    cases = [~data.failed, data.lower == 0, data.lower < data.upper]
    middle = np.sqrt(data.lower) * np.sqrt(np.where(data.failed, data.upper, 0))
    times = np.select(cases, [data.lower, data.upper, middle], data.upper)
    return times, np.select(cases, ["survived", "early", "interval"], "failed")


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Return the times and the shares failed to plot.

    Each point is the middle of a Kaplan-Meier step. Data with intervals use Turnbull's estimate instead. With late
    entry, the shares are of the units that survived to the first entry.
    """
    failed = data.failed
    if not failed.any():
        return np.empty(0), np.empty(0)
    if data.entry is not None:
        return _with_late_entry(data, data.entry)
    if np.any(data.lower[failed] < data.upper[failed]):
        return _turnbull(data)
    times, codes = np.unique(data.lower, return_inverse=True)
    failures, at_risk = np.bincount(codes, data.count * failed), np.cumsum(np.bincount(codes, data.count)[::-1])[::-1]
    surviving = np.cumprod(1 - failures / at_risk)
    middle = 1 - (surviving + np.append(1, surviving[:-1])) / 2
    return times[failures > 0], middle[failures > 0]


def _with_late_entry(data: LifeData, entry: Floats) -> tuple[Floats, Floats]:
    """Add up the hazard among the units under observation, as Nelson and Aalen do, with ties taken one at a time.

    Kaplan-Meier would end at 100 % whenever the few units that had entered so far had all failed.
    """
    from scipy.special import digamma

    ends = np.where(data.failed, data.upper, data.lower)
    times, codes = np.unique(ends, return_inverse=True)
    failures = np.bincount(codes, data.failed_count)
    joined = np.minimum(np.searchsorted(times, entry, "right"), codes)
    leaving = np.bincount(codes, data.count)
    at_risk = np.cumsum(np.bincount(joined, data.count, len(times)) - leaving) + leaving
    jumps = digamma(at_risk + 1) - digamma(at_risk - failures + 1)
    shares = -np.expm1(jumps / 2 - np.cumsum(jumps))
    is_found = np.bincount(codes, data.failed & (data.lower < data.upper)) > 0
    return times[failures > 0], np.where(is_found, -np.expm1(-np.cumsum(jumps)), shares)[failures > 0]


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """Estimate the share failed by the end of each of Turnbull's innermost intervals, by the EM algorithm."""
    starts = np.where(data.lower == data.upper, np.nextafter(data.lower, 0), data.lower)
    opens, closes = np.unique(starts), np.unique(data.upper)
    ends = closes[np.diff(np.searchsorted(opens, closes), prepend=0) > 0]
    first, last = np.searchsorted(ends, starts, "right"), np.searchsorted(ends, data.upper, "right")
    mass, size = np.full(len(ends), 1 / len(ends)), len(ends) + 1
    for _ in range(_MOST_EM_ROUNDS):
        running = np.append(0, np.cumsum(mass))
        claims = data.count / (running[last] - running[first]) / data.units
        before, mass = mass, mass * np.cumsum(np.bincount(first, claims, size) - np.bincount(last, claims, size))[:-1]
        if np.abs(mass - before).max() < 1e-10:
            break
    shares = np.cumsum(mass) - np.isin(ends, data.upper[data.lower == data.upper]) * mass / 2
    shown = (ends < np.inf) & (mass > 1e-3 / data.units) & (shares < 1 - 1e-9)
    return ends[shown], shares[shown]
