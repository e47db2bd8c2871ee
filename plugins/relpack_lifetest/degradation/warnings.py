"""The warnings about a degradation test's paths. The fit of their times has its own."""

import math
from collections.abc import Iterator

import numpy as np

from relpack_lifetest.degradation.paths import Crossings, Threshold
from relpack_lifetest.degradation.readings import Readings
from relpack_lifetest.degradation.result import PathComparison
from relpack_lifetest.wording import amount, plural_unit

#: A typical unit that fails this many times later than its last reading is a long extrapolation.
_LONG_REACH = 5
#: A unit whose time is this many times the typical one, for its last reading, has hardly moved.
_OUTLYING_REACH = 100
_LARGE_DISAGREEMENT = 2
#: A path with this many times the scatter of another fits clearly worse.
_CLEARLY_WORSE = 1.25
#: With this many times the scatter, the readings rule it out.
_RULED_OUT = 1.6


def cautions(
    readings: Readings, threshold: Threshold, crossings: Crossings, comparison: list[PathComparison]
) -> Iterator[str]:
    """Yield the warnings about single units, and then those about the choice of path."""
    yield from _of_units(readings, threshold, crossings)
    chosen = next(each for each in comparison if each.path == crossings.path)
    if chosen.reach and chosen.reach > _LONG_REACH:
        yield (
            f"A long extrapolation: a typical unit reaches the threshold at {amount(chosen.reach, 'times', 2)} the "
            "time of its last reading. The life holds only if the path keeps its form that far."
        )
    if chosen.reach and chosen.longest_reach and chosen.longest_reach > _OUTLYING_REACH * max(chosen.reach, 1):
        reach = crossings.time / np.maximum(readings.time[readings.last], 1e-300)
        yield (
            f"The readings of {readings.named(reach > _OUTLYING_REACH * max(chosen.reach, 1))} hardly move, so the "
            "path gives a very long time that may be mostly noise. It widens the fitted spread."
        )
    yield from _of_choice(readings, chosen, comparison)


def _of_units(readings: Readings, threshold: Threshold, crossings: Crossings) -> Iterator[str]:
    last, too_few = readings.time[readings.last], np.isnan(crossings.slope)
    if (away := crossings.survived & ~too_few).any():
        yield (
            f"The path of {readings.named(away)} does not lead to the threshold. Such a unit counts as a survivor at "
            "its last reading."
        )
    if (short := crossings.survived & too_few).any():
        yield (
            f"There are too few readings for a path of {readings.named(short)}. Such a unit counts as a survivor at "
            "its last reading, which adds nothing to the fit if that was at time 0."
        )
    if crossings.early.any():
        yield (
            f"The first reading of {readings.named(crossings.early)} was past the threshold. Such a unit counts as "
            "having failed at some time before it."
        )
    levels = np.unique(readings.levels, return_inverse=True)[1]
    typical = np.array([np.median(last[levels == level]) for level in range(levels.max() + 1)])
    if (stopped := (last < 0.9 * typical[levels]) & (crossings.time > last)).any():
        yield (
            f"The readings of {readings.named(stopped)} stop early, short of the threshold. If that is because of a "
            "sudden failure, the life is overstated."
        )
    if threshold.share is not None and (late := readings.time[readings.first] > 0).any():
        yield (
            f"There is no reading at time 0 for {readings.named(late)}. The threshold is a share of a later reading, "
            "so the drift before it is not counted, and the life may be overstated."
        )


def _of_choice(readings: Readings, chosen: PathComparison, comparison: list[PathComparison]) -> Iterator[str]:
    def life(row: PathComparison) -> float:
        return (row.B10 if chosen.B10 else row.median_time) or math.nan

    rows = [each for each in comparison if each.group == chosen.group]
    own = chosen.scatter or 0.0
    best = min(rows, key=lambda each: math.inf if each.scatter is None else each.scatter)
    if own > _CLEARLY_WORSE * (best.scatter or 0.0) and own > 1e-9 * abs(readings.value).max():
        yield (
            f"The {best.path} path fits the readings better than the {chosen.path} path: their scatter about it is "
            f"{amount(best.scatter or 0.0, readings.unit, 3)}, against {amount(own, readings.unit, 3)}."
        )
    # Only a path that the readings can't rule out puts the answer in doubt.
    limit = math.inf if chosen.scatter is None else _RULED_OUT * own
    rivals = [each for each in rows if life(each) > 0 and (math.inf if each.scatter is None else each.scatter) <= limit]
    furthest = max(rivals, key=lambda each: abs(math.log(life(each) / life(chosen))), default=chosen)
    if abs(math.log(life(furthest) / life(chosen))) > math.log(_LARGE_DISAGREEMENT):
        clock = plural_unit(readings.clock)
        yield (
            f"The choice of path decides the answer. The readings don't rule out the {furthest.path} path, which gives "
            f"a {'B10 life' if chosen.B10 else 'median time'} of {amount(life(furthest), clock)} in place of "
            f"{amount(life(chosen), clock)}. Choose by the physics of the drift, or test for longer."
        )
