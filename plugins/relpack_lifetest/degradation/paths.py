"""Fitting a path to each unit's readings, and finding when it reaches the threshold."""

from dataclasses import dataclass

import numpy as np

import relpack
from relpack_lifetest import arguments
from relpack_lifetest.degradation.readings import Readings
from relpack_lifetest.distributions import Bools, Floats, Indices
from relpack_lifetest.wording import amount, percent

#: Each path is a straight line on its own scales.
FORMULAS = {
    "linear": "y = b0 + b1·t",
    "sqrt": "y = b0 + b1·√t",
    "exponential": "ln y = b0 + b1·t",
    "power": "ln y = b0 + b1·ln t",
}
_LOG_READINGS = ("exponential", "power")
#: A path that changes by less than this share of its readings is flat, but for rounding.
_FLAT = 1e-12
#: A path that takes longer than this to reach the threshold is taken never to reach it.
_NEVER = 1e100
_LARGEST_BARE_SHARE = 10


@dataclass(frozen=True)
class Threshold:
    """The reading at which a unit has failed.

    Attributes:
        levels: The threshold of each unit, in the readings' unit.
        direction: 1 if a unit fails by rising to it, and -1 if by falling to it.
        share: The threshold as a share of each unit's first reading, or None if all the units have the same one.
        text: The threshold in words.
    """

    levels: Floats
    direction: int
    share: float | None
    text: str


@dataclass(frozen=True)
class Crossings:
    """One kind of path, fitted to every unit. Each array has an entry for each unit.

    Attributes:
        path: The kind of path.
        intercept: b0 of the path's formula, or NaN with too few readings.
        slope: b1 of the path's formula, or NaN with too few readings.
        time: When the unit fails. For a survivor, it is the time of its last reading.
        survived: Whether the unit never reaches the threshold.
        early: Whether it was past the threshold at its first reading, so that it failed before `time`.
        observed: Whether `time` was interpolated between two readings, and not taken from the path.
        sign: -1 if the readings are negative and the path is that of the logarithm of their size, and otherwise 1.
    """

    path: str
    intercept: Floats
    slope: Floats
    time: Floats
    survived: Bools
    early: Bools
    observed: Bools
    sign: int

    def readings_at(self, units: Indices | int, time: Floats) -> Floats:
        """Return what the paths of these units give at these times."""
        with np.errstate(all="ignore"):
            line = self.intercept[units] + self.slope[units] * _scaled_time(self.path, time)
            return np.asarray(self.sign * np.exp(line) if self.path in _LOG_READINGS else line)


def _scaled_time(path: str, time: Floats) -> Floats:
    return np.sqrt(time) if path == "sqrt" else np.log(time) if path == "power" else time


def _share_threshold(readings: Readings, given: float | str) -> Threshold:
    number, unit = arguments.split_amount(given, "fails_at_share")
    share = number / 100 if unit else number
    if unit not in ("", "%") or share <= 0 or share == 1 or (not unit and share > _LARGEST_BARE_SHARE):
        advice = "write the share of the first reading that is left, such as 80% or 0.8, or 200% for a doubling."
        raise arguments.refusal("fails_at_share", given, advice)
    first = readings.value[readings.first]
    if (wrong := first * np.sign(np.median(first)) <= 0).any():
        raise relpack.RelpackError(
            f"A share of the first reading means nothing for {readings.named(wrong)}, where that reading is zero or "
            f"differs in sign from the others. Give the level itself with {relpack.argument_name('fails_at')}."
        )
    direction = int(np.sign((share - 1) * first[0]))
    change = f"a {'rise' if share > 1 else 'loss'} of {percent(abs(share - 1))}"
    return Threshold(share * first, direction, share, f"{percent(share)} of its first reading, {change}")


def _level_threshold(readings: Readings, given: float | str) -> Threshold:
    level, unit = arguments.split_amount(given, "fails_at")
    if unit and unit != readings.unit:
        if unit == "%" or not readings.unit:
            raise arguments.refusal(
                "fails_at",
                given,
                f"the readings are {f'in {readings.unit}' if readings.unit else 'bare numbers'}. Write the level as "
                f"they are written, or give a share of the first one with {relpack.argument_name('fails_at_share')}.",
            )
        level = relpack.read_value(given, readings.unit, relpack.argument_name("fails_at"))
    first, last = readings.value[readings.first], readings.value[readings.last]
    # Units that were seen to cross show the direction, even if most were past the threshold when they were first read.
    crossed = int(np.sum((first < level) & (last >= level))) - int(np.sum((first > level) & (last <= level)))
    side = np.sign(level - np.median(first))
    trend = np.sign(np.median(last - first))
    direction = int(trend if crossed * trend > 0 else side)
    if not direction:
        raise arguments.refusal("fails_at", given, "the units start at this level. Give the level at which they fail.")
    text = f"a {'rise' if direction > 0 else 'fall'} to {amount(level, readings.unit, 6)}"
    return Threshold(np.full(len(first), level), direction, None, text)


def read_threshold(readings: Readings, fails_at: float | str | None, fails_at_share: float | str | None) -> Threshold:
    """Read the threshold from whichever of the two arguments was given. All the units together set its direction."""
    if fails_at is not None and fails_at_share is None:
        return _level_threshold(readings, fails_at)
    if fails_at_share is not None and fails_at is None:
        return _share_threshold(readings, fails_at_share)
    raise relpack.RelpackError(
        f"Say when a unit has failed, with either {relpack.argument_name('fails_at')} (a level in the readings' unit) "
        f"or {relpack.argument_name('fails_at_share')} (a share of its first reading)."
    )


def _observed_times(readings: Readings, threshold: Threshold) -> tuple[Floats, Bools]:
    """Return when each unit was first seen to cross (NaN if never), and whether it was past at its first reading."""
    beyond = threshold.direction * (readings.value - threshold.levels[readings.owner])
    past = np.flatnonzero(beyond >= 0)
    units, firsts = np.unique(readings.owner[past], return_index=True)
    after = past[firsts]
    before = np.maximum(after - 1, readings.first[units])
    part = np.divide(beyond[after], beyond[after] - beyond[before], out=np.zeros(len(units)), where=after > before)
    times = np.full(len(readings.names), np.nan)
    times[units] = readings.time[after] - part * (readings.time[after] - readings.time[before])
    return times, beyond[readings.first] >= 0


def _lines(owner: Indices, x: Floats, y: Floats, units: int) -> tuple[Floats, Floats]:
    """Fit a straight line to each unit by least squares. A unit without two distinct x gets NaN."""

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(owner, values, units) / np.bincount(owner, minlength=units))

    across, up = x - mean(x)[owner], y - mean(y)[owner]
    spread = np.sqrt(mean(across**2))
    slope = np.where(spread > _FLAT * mean(abs(x)), mean(across * up) / spread**2, np.nan)
    slope[abs(slope) * spread <= _FLAT * mean(abs(y))] = 0
    return mean(y) - slope * mean(x), slope


def fit_paths(readings: Readings, threshold: Threshold, path: str, observed_first: bool) -> Crossings:
    """Fit one kind of path to every unit, and find when each fails."""
    used = readings.time > 0 if path == "power" else np.full(len(readings.time), True)
    owner, y, levels = readings.owner[used], readings.value[used], threshold.levels
    # A loss that is written as a negative change follows the path of its size.
    sign = -1 if path in _LOG_READINGS and (levels < 0).all() else 1
    if path in _LOG_READINGS:
        y, levels = sign * y, sign * levels
        if (wrong := np.bincount(owner, y <= 0, len(levels)) > 0).any() or (levels <= 0).any():
            what = f"a reading of {readings.named(wrong)}" if wrong.any() else "the threshold"
            raise relpack.RelpackError(
                f"The {path} path takes logarithms, but {what} is zero or {'less' if sign > 0 else 'more'}.",
                "Use the linear or the sqrt path, or give the readings themselves in place of their changes.",
            )
        y, levels = np.log(y), np.log(levels)
    seen, early = _observed_times(readings, threshold)
    if (dead := seen == 0).any():
        raise relpack.RelpackError(
            f"The threshold is {threshold.text}, and {readings.named(dead)} had reached it at time 0.",
            "Check the threshold. A unit that was bad from the start has no life to fit, so report it apart.",
        )
    with np.errstate(all="ignore"):
        intercept, slope = _lines(owner, _scaled_time(path, readings.time[used]), y, len(levels))
        x = (levels - intercept) / slope
        time = x * abs(x) if path == "sqrt" else np.exp(x) if path == "power" else x
    if np.isnan(slope).all():
        raise relpack.RelpackError(
            f"No unit has readings at two times{' after time 0' if path == 'power' else ''}, so no path can be fitted.",
            "Each unit must be measured repeatedly, under one name.",
        )
    reaches = (sign * slope * threshold.direction > 0) & (time > 0) & (time < _NEVER)
    observed = ~np.isnan(seen) & (early | ~reaches | observed_first)
    survived = ~reaches & ~observed
    time = np.select([observed, survived], [seen, readings.time[readings.last]], time)
    return Crossings(path, intercept, slope, time, survived, early, observed, sign)


def scatter(readings: Readings, crossings: Crossings) -> float | None:
    """Return the standard deviation of the readings about their paths, or None if two readings fix every path."""
    used = ~np.isnan(crossings.slope[readings.owner]) & ((readings.time > 0) | (crossings.path != "power"))
    residuals = readings.value[used] - crossings.readings_at(readings.owner[used], readings.time[used])
    freedom = len(residuals) - 2 * np.count_nonzero(~np.isnan(crossings.slope))
    return float(np.sqrt(residuals @ residuals / freedom)) if freedom > 0 else None
