"""Find the highest maximum of an `ExtendedLikelihood`, which may have several or none.

The law's coefficients are scanned along lines, far out in both directions. At each place the law is held, so only the
scale, the spread and any weak share remain, and a few cheap steps fit those. Full climbs then start from the peaks of
the scan.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver.extended import ExtendedLikelihood
from relpack.analyses.fit.solver.likelihood import BATCH_CELLS, Likelihood, Local
from relpack.analyses.fit.solver.marks import Marks, climbable
from relpack.analyses.fit.solver.newton import NO_CURVES, Summits, climb, maximise
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

SAME_HEIGHT = 1e-6
#: The places on a line of the scan, as the standard deviation of log life over the tested stresses.
_STEPPED_CONTRASTS = np.array([0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.5, 3.5, 5, 7, 10, 15, 25, 45])
#: The same at constant stresses, where a line runs through the least-squares law.
_STEADY_CONTRASTS = np.array([0.3, 0.8, 2, 5])
_MOST_ROWS = 300
_MOST_LINES = 24
_SCAN_ROUNDS = 5
_CLIMBERS = 3
#: A peak at the end of a line leads to a plateau, so it is only followed if it is within this of the highest peak.
_NEAR_THE_TOP = 2.0


class _LawHeld(Likelihood):
    """The likelihood of the points (w, shift, slope), where z = shift + slope × a given log exposure."""

    curved = 0

    def __init__(self, marks: Marks, design: Floats) -> None:
        self.marks, self.design = marks, design

    def among(self, chosen: NDArray[Any]) -> "_LawHeld":
        return _LawHeld(self.marks, self.design[chosen])

    def at(self, points: Floats, *, u_held: bool = False, exact: bool = False) -> Local:
        z = (points[:, None, -2:] @ self.design)[:, 0]
        return climbable(self.marks.local(self.marks.sums(z, self.design, points), points))


def digest(data: LifeData) -> LifeData:
    """Return the data sorted, so that the order of the file's rows can't change the search.

    A large table is cut to an even sample that keeps the lowest and highest value of each stress.
    """
    further = [each for each in (data.entry, data.profiles) if each is not None]
    order = np.lexsort([data.count, data.upper, data.lower, *further, *data.stresses.values(), data.failed])
    if len(data) <= _MOST_ROWS:
        return data.take(order)
    ends = [np.argsort(values[order], kind="stable")[[0, -1]] for values in data.stresses.values()]
    picks, counts = ends, [np.ones(2)] * len(ends)
    for rows in (np.flatnonzero(data.failed[order]), np.flatnonzero(~data.failed[order])):
        if len(rows):
            running, size = np.cumsum(data.count[order[rows]]), _MOST_ROWS // 2
            picks.append(rows[np.searchsorted(running, (np.arange(size) + 0.5) * running[-1] / size)])
            counts.append(np.full(size, running[-1] / size))
    return replace(data.take(order[np.concatenate(picks)]), count=np.concatenate(counts))


def _directions(level: Floats) -> Floats:
    """Return the unit directions of the scan's lines. They change the law, and leave the level of life alone."""
    if len(level) < 2:
        return np.zeros((0, len(level)))
    axes = np.linalg.svd(level[None])[2][1:]
    if len(axes) == 1:
        return np.asarray(axes)
    if len(axes) == 2:
        angles = np.linspace(0, np.pi, _MOST_LINES // 2, endpoint=False)
        return np.asarray(np.column_stack([np.cos(angles), np.sin(angles)]) @ axes)
    mixes = np.concatenate([np.eye(len(axes)), np.random.default_rng(0).normal(size=(_MOST_LINES, len(axes)))])
    return np.asarray(mixes / np.linalg.norm(mixes, axis=1, keepdims=True) @ axes)


def _guesses(marks: Marks) -> list[tuple[float, float]]:
    """Return the pairs (weak share, multiple of the guessed slope) from which each place of the scan starts."""
    if marks.share is None:
        seen = marks.all_failed / (marks.all_failed + marks.lasted.clip(0).sum())
        return [(min(seen**0.95, 0.9), 1), (min(seen**0.6, 0.95), 1), (min(seen**0.6, 0.95), 3), (0.98, 0.5)]
    return [(marks.share, each) for each in ((1, 0.3, 3) if marks.entries or marks.share < 1 else (1,))]


def _scanned(likelihood: ExtendedLikelihood, b: Floats, guesses: Floats, u: Floats) -> tuple[Floats, Floats]:
    """Fit the rest with the law held at each `b`. Return the points and their log-likelihoods."""
    if len(b) > 1 and len(b) * likelihood.conditions.size > BATCH_CELLS:
        halves = np.array_split(np.arange(len(b)), 2)
        points, values = zip(*(_scanned(likelihood, b[half], guesses[half], u) for half in halves), strict=True)
        return np.concatenate(points), np.concatenate(values)
    logs, from_rates = likelihood.log_exposures(b, u)
    lines = likelihood.line_through(logs, guesses[:, 0], guesses[:, 1])
    if np.square(likelihood.level_direction(u)).sum() < 1 - 1e-6:  # The scale is held, so no shift is possible.
        starts = likelihood.lifted(lines, b, u)
        return starts, likelihood.at(starts, u_held=True).value
    design = np.ones((len(b), 2, logs.shape[1]))
    design[:, 1] = logs
    rounds = _SCAN_ROUNDS * (1 if likelihood.marks.share == 1 else 3)
    lines, local = climb(_LawHeld(likelihood.marks, design), lines, rounds, 0.03)
    return likelihood.lifted(lines, b, u), local.value + from_rates


def starts(likelihood: ExtendedLikelihood, u: Floats) -> Floats:
    """Return the points from which to climb, with the curved parameters at `u`, a batch of one."""
    level = likelihood.level_direction(u)[0]
    if not np.isfinite(level).all():
        return likelihood.start(u)
    if len(likelihood.test) > 2 * _MOST_ROWS and likelihood.test.stresses:
        likelihood = likelihood.of_other(digest(likelihood.test))
    directions = _directions(level) if level @ level > 1 - 1e-6 else np.eye(len(level))
    half = _STEPPED_CONTRASTS if likelihood.exposure else _STEADY_CONTRASTS
    contrasts = np.concatenate([-half[::-1], [0], half])
    laws = directions[:, None] * contrasts[:, None] if len(directions) else np.zeros((1, 1, len(level)))
    guesses, count = np.array(_guesses(likelihood.marks)), laws.shape[0] * laws.shape[1]
    b = np.tile(laws.reshape(count, len(level)), (len(guesses), 1))
    points, values = _scanned(likelihood, b, np.repeat(guesses, count, axis=0), u)
    values[~np.isfinite(values)] = -np.inf
    along = np.full((len(values) // laws.shape[1], laws.shape[1] + 2), -np.inf)
    along[:, 1:-1] = values.reshape(len(along), -1)
    before, here, after = along[:, :-2], along[:, 1:-1], along[:, 2:]
    is_inner = np.minimum(here - before, here - after) > 1e-3
    is_inner &= np.isfinite(before) == np.isfinite(after)
    peaks = np.flatnonzero((here > before) & (here >= after) & (is_inner | (here > values.max() - _NEAR_THE_TOP)))
    peaks = peaks[np.argsort(-values[peaks])][: _CLIMBERS * min(len(along), 6)]
    return points[peaks] if len(peaks) else points[:1]


def ends(likelihood: ExtendedLikelihood) -> Summits:
    """Search a log-linear law, and return the climbs' ends, highest first. In a tie, a verified maximum wins."""
    found = maximise(likelihood, starts(likelihood, NO_CURVES), 150)
    heights = np.where(np.isfinite(found.value), found.value, -np.inf)
    return found.take(np.argsort(-heights - SAME_HEIGHT * found.found))
