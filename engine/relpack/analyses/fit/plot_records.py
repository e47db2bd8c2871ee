"""The numbers behind a fit's plots. Times are in the fit's unit, and shares are fractions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

_MOST_EM_ROUNDS = 5000


@dataclass(frozen=True, eq=False)
class ProbabilitySeries:
    """One level, or the use conditions, on probability paper. The heights of `Fit.paper` make its lines straight.

    `time` and `share` are the plotting positions. At each `line_share`, `line_time` is the fitted time, with its bounds
    `line_lower` and `line_upper`, and `own_time` is that of the level's separate fit, if it has one.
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
    """For each row of the data: a `value`, how many units had it, and the label of their level.

    `kind` is `failed`, `survived` (the true value is larger), `early` (it is smaller) or `interval` (the middle).
    """

    value: Floats
    kind: NDArray[np.str_]
    count: Floats
    level: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class LifeStressCurve:
    """Life against the input `name`, with the other stresses `held` at their use values, or else at the first level's.

    `lives` has (estimate, lower, upper) of B10 and B50 at each `stress`. The `times` stand at `times_stress`, and the
    model has moved them to the held stresses.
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
    """`rows` hold (ln time - ln `fitted`) / sigma. Pooled, `z` against `Fit.paper(share)` should lie on y = x."""

    rows: Observed
    fitted: Floats
    z: Floats
    share: Floats


def typical_times(data: LifeData) -> tuple[Floats, NDArray[np.str_]]:
    """One time for each row, and its kind."""
    cases = [~data.failed, data.lower == 0, data.lower < data.upper]
    middle = np.sqrt(data.lower) * np.sqrt(np.where(data.failed, data.upper, 0))
    times = np.select(cases, [data.lower, data.upper, middle], data.upper)
    return times, np.select(cases, ["survived", "early", "interval"], "failed")


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Times and shares failed: the middle of each Kaplan-Meier step, or with intervals, Turnbull's estimate."""
    failed = data.failed
    if not failed.any():
        return np.empty(0), np.empty(0)
    if np.any(data.lower[failed] < data.upper[failed]):
        return _turnbull(data)
    times, codes = np.unique(data.lower, return_inverse=True)
    failures, at_risk = np.bincount(codes, data.count * failed), np.cumsum(np.bincount(codes, data.count)[::-1])[::-1]
    surviving = np.cumprod(1 - failures / at_risk)
    middle = 1 - (surviving + np.append(1, surviving[:-1])) / 2
    return times[failures > 0], middle[failures > 0]


def _turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """The share failed by the end of each innermost interval, by the EM algorithm on running sums."""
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
