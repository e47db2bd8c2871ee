"""The stresses that units have been through in a test with steps or ramps, as nodes of an integral over time.

A unit uses up its life at the rate 1 / life of the stress that it has now, so its exposure is the integral of that rate
(Nelson's cumulative exposure). Each history is cut into pieces at the ends of its steps and at every time of interest.
A piece at a steady stress is one node, which is exact. A piece of a ramp has the nodes of Gauss-Legendre quadrature.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver.law import Conditions
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData

#: A time this close to the end of a step, in relative terms, is at its end. Converting a unit rounds by less.
ROUNDING = 1e-9
#: A ramp is cut into at least this many equal pieces.
_RAMP_PIECES = 12
#: Near a stress of zero, a power law needs pieces whose ends have at most this ratio.
_RAMP_RATIO = 1.35
#: Further cuts toward a stress of zero, as shares of the first of those pieces.
_TOWARD_ZERO = np.array([0.3, 0.08, 0.015, 2e-3, 2e-4, 1e-5, 1e-6])
#: Under a steep law most of an exposure comes just before its time, so the ramp is also cut at these shares of it.
_BEFORE_A_TIME = np.array([0.87, 0.95, 0.985])
#: Two nodes are enough for a piece shorter than this share of the ramp so far.
_NARROW = 0.004
_RULES = {points: np.polynomial.legendre.leggauss(points) for points in (1, 2, 6)}


class StressProfile(NamedTuple):
    """One stress history. Each segment lasts until its `edges` entry, and its stresses go from `start` to `end`."""

    name: str
    edges: Floats
    start: dict[str, NDArray[Any]]
    end: dict[str, NDArray[Any]]

    def snapped(self, times: Floats) -> Floats:
        """Move each time that is within rounding of a segment's end onto it."""
        near = self.edges[self.segments(times)]
        return np.where(times >= near * (1 - ROUNDING), near, times)

    def segments(self, times: Floats) -> NDArray[np.intp]:
        """Return the segment of each time. A time on a boundary belongs to the segment that ends there."""
        return np.minimum(np.searchsorted(self.edges * (1 + ROUNDING), times), len(self.edges) - 1)

    @property
    def beginnings(self) -> Floats:
        return np.concatenate([[0.0], self.edges[:-1]])

    @property
    def ramps(self) -> NDArray[np.bool_]:
        """A mask of the segments in which some stress changes."""
        return np.asarray(np.any([self.start[name] != self.end[name] for name in self.start], axis=0))

    def at(self, times: Floats, segments: NDArray[np.intp] | None = None) -> dict[str, NDArray[Any]]:
        """Return the stresses at these times."""
        segments = self.segments(times) if segments is None else segments
        begun = self.beginnings[segments]
        done = np.minimum((times - begun) / (self.edges[segments] - begun), 1)
        stresses = {name: values[segments] for name, values in self.start.items()}
        return {
            name: first + (self.end[name][segments] - first) * done if first.dtype.kind == "f" else first
            for name, first in stresses.items()
        }

    def is_steady_until(self, time: float) -> bool:
        """Check that no stress changes up to this time."""
        count = int(self.segments(np.array([time]))[0]) + 1
        return all(
            (each[name][:count] == first[0]).all()
            for name, first in self.start.items()
            for each in (self.start, self.end)
        )


def profiles_of(data: LifeData) -> list[tuple[StressProfile, NDArray[np.intp]]]:
    """Return each profile that some units followed, with the rows of those units."""
    steps = data.steps
    assert steps is not None
    assert data.profiles is not None
    followed = []
    for index, rows in _split(data.profiles):
        own = steps.profile == index
        start = {name: values[own] for name, values in steps.start.items()}
        end = start | {name: values[own] for name, values in steps.end.items()}
        followed.append((StressProfile(steps.names[index], np.cumsum(steps.duration[own]), start, end), rows))
    return followed


def _split(codes: NDArray[np.intp]) -> list[tuple[int, NDArray[np.intp]]]:
    """Return each distinct code, with its positions."""
    if (codes == codes[0]).all():
        return [(int(codes[0]), np.arange(len(codes)))]
    distinct, renumbered = np.unique(codes, return_inverse=True)
    return list(zip(distinct.tolist(), groups(renumbered), strict=True))


def histories_of(data: LifeData) -> list[tuple[StressProfile, NDArray[np.intp]]]:
    """Split the rows by their profile and by any stresses that stayed constant, such as an oven's temperature."""
    followed = profiles_of(data)
    steady = {name: values for name, values in data.stresses.items() if name not in followed[0][0].start}
    if not steady:
        return followed
    codes = replace(data, stresses=steady).level_codes()
    return [(profile, rows[some]) for profile, rows in followed for _, some in _split(codes[rows])]


def last_times(data: LifeData) -> Floats:
    """Return the time at which each row failed, was found failed or was last seen working."""
    return np.where(data.failed, data.upper, data.lower)


def times_on_test(data: LifeData) -> Floats:
    """Return the time until which each row's units worked. For a failure in an interval, take its middle."""
    working = data.lower if data.entry is None else np.maximum(data.lower, data.entry)
    return np.where(data.failed, (working + data.upper) / 2, working)


def _ramp_cuts(profile: StressProfile, segment: int, times: Floats) -> Floats:
    """Return the times at which to cut a ramp, so that quadrature is accurate for the exposure at each of `times`."""
    begun, length = profile.beginnings[segment], profile.edges[segment] - profile.beginnings[segment]
    shares = [np.linspace(0, 1, _RAMP_PIECES + 1)[1:-1]]
    reached = np.unique(np.minimum((times[times > begun] - begun) / length, 1))
    before = reached[:, None] * _BEFORE_A_TIME
    shares.append(before[before > np.append(0, reached)[:-1, None]])
    for name, values in profile.start.items():
        if values.dtype.kind != "f":
            continue
        first, last = abs(values[segment]), abs(profile.end[name][segment])
        low, high = min(first, last), max(first, last)
        if low < high / 3:
            earliest = (times[times > begun].min(initial=begun + length) - begun) / length
            least = min(earliest if first < last else 1, 1 / 3) / 3
            fine = least * _RAMP_RATIO ** np.arange(np.log(1 / 3 / least) / np.log(_RAMP_RATIO))
            graded = np.concatenate([least * _TOWARD_ZERO, fine])
            graded = graded[graded * high > low / 4]
            shares.append(graded if first < last else 1 - graded)
    return np.asarray(begun + length * np.concatenate(shares))


class _Nodes(NamedTuple):
    """The nodes of one history. `ExposureNodes` explains the fields."""

    stresses: dict[str, NDArray[Any]]
    durations: Floats
    last: NDArray[np.intp]
    beside_zero: NDArray[np.bool_] | bool


def _nodes(profile: StressProfile, times: Floats) -> _Nodes:
    """Cut a history into nodes, up to the latest of `times`."""
    times, ramps = profile.snapped(times), profile.ramps
    cuts = np.concatenate(
        [times, profile.edges, *(_ramp_cuts(profile, each, times) for each in ramps.nonzero()[0].tolist())]
    )
    ends = np.unique(cuts[cuts <= times.max()])
    starts = np.concatenate([[0.0], ends[:-1]])
    lengths, segments, places = ends - starts, np.searchsorted(profile.edges, ends), np.searchsorted(ends, times)
    if not ramps.any():
        return _Nodes({name: values[segments] for name, values in profile.start.items()}, lengths, places, False)
    is_narrow = lengths < _NARROW * (ends - profile.beginnings[segments])
    counts = np.where(ramps[segments], np.where(is_narrow, 2, 6), 1)
    last = np.cumsum(counts) - 1
    moments, durations = np.empty(last[-1] + 1), np.empty(last[-1] + 1)
    for count, (points, weights) in _RULES.items():
        pieces = counts == count
        own, halves = last[pieces, None] + np.arange(1 - count, 1), lengths[pieces, None] / 2
        moments[own], durations[own] = starts[pieces, None] + halves * (1 + points), halves * weights
    at_ends = zip(profile.at(starts, segments).values(), profile.at(ends, segments).values(), strict=True)
    beside_zero = np.any([(first == 0) != (second == 0) for first, second in at_ends], axis=0).repeat(counts)
    return _Nodes(profile.at(moments, segments.repeat(counts)), durations, last[places], beside_zero)


class ExposureNodes:
    """The nodes of every history, laid out so that one cumulative sum gives the exposure at every time of interest.

    Args:
        data: The test, with its steps.
        rows: The data row of each time of interest. The first of them must be each row in turn, at its last time.
        times: The times of interest.

    Attributes:
        durations: The time that each node stands for. It has a row for each history, padded with zeros.
        conditions: The stresses of the nodes in that layout, flattened, and then of each data row at its last time.
        last: For each time of interest, the flat index of the last node before it.
        beside_zero: A mask, laid out as `durations`, of the nodes in the tiny piece where a ramp touches zero.
        history: The history of each data row.
    """

    def __init__(self, data: LifeData, rows: NDArray[np.intp], times: Floats) -> None:
        histories = histories_of(data)
        self.history = np.empty(len(data), np.intp)
        for index, (_, own) in enumerate(histories):
            self.history[own] = index
        members = [some for _, some in _split(self.history[rows])]
        parts = [_nodes(profile, times[some]) for (profile, _), some in zip(histories, members, strict=True)]
        width = max(len(each.durations) for each in parts)
        self.durations, self.last = np.zeros((len(parts), width)), np.empty(len(times), np.intp)
        self.size, self.beside_zero = self.durations.size, np.zeros(self.durations.shape, bool)
        source = np.concatenate([np.repeat([own[0] for _, own in histories], width), np.arange(len(data))])
        stresses = {name: values[source] for name, values in data.stresses.items()}
        for index, ((profile, own), (nodes, durations, last, beside_zero)) in enumerate(
            zip(histories, parts, strict=True)
        ):
            self.durations[index, : len(durations)] = durations
            self.beside_zero[index, : len(durations)] = beside_zero
            self.last[members[index]] = index * width + last
            padded = np.minimum(np.arange(width), len(durations) - 1)
            for name, now in profile.at(times[own]).items():
                stresses[name][index * width : (index + 1) * width] = nodes[name][padded]
                stresses[name][self.size + own] = now
        self.conditions = Conditions(len(source), stresses)
        #: A mask of the conditions at which some stepped stress is zero.
        self.at_zero = np.any([stresses[name] == 0 for name in histories[0][0].start], axis=0)

    def totals(self, amounts: Floats) -> Floats:
        """Sum the nodes' amounts, which run along the last axis, up to each time of interest."""
        running = amounts.reshape(*amounts.shape[:-1], *self.durations.shape).cumsum(-1)
        return running.reshape(amounts.shape).take(self.last, -1)

    def onward(self, weights: Floats) -> Floats:
        """For each node, sum the weights of the times of interest that come after it. The first axis is a batch."""
        places = self.last + self.size * np.arange(len(weights))[:, None]
        gathered = np.bincount(places.ravel(), weights.ravel(), len(weights) * self.size)
        backward = gathered.reshape(len(weights), *self.durations.shape)[..., ::-1]
        return np.asarray(backward.cumsum(-1)[..., ::-1].reshape(len(weights), self.size))
