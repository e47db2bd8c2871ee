"""Looking for failure along rays from the origin, which needs no gradient: tables have steps, and ranges have ends.

`side` is 1 for a row that meets the requirement at the origin, and -1 for one that does not; the search is for the
nearest point on the other side.
"""

from functools import cache
from itertools import product

import numpy as np

from relpack.analyses.derate.solver.space import Space
from relpack.core.quantities.units import Floats

#: How far the rays reach. The normal tail beyond holds 1e-19.
RADIUS = 9.0
_PROBE_SHARES = np.array([0.2, 0.4, 0.6, 0.8, 0.99])
_GAINS = np.array([0.6, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001])
_FINEST_TURN = 1e-3
_ROUNDS = 400


def length(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=0))
    return lengths


@cache
def _compass(depth: int) -> Floats:
    """Directions, as columns: the axes and all their diagonals, or with many slots a fixed choice of diagonals."""
    if depth <= 3:
        return np.array([each for each in product((-1.0, 0.0, 1.0), repeat=depth) if any(each)]).T
    return np.hstack([np.eye(depth), -np.eye(depth), np.random.default_rng(0).choice([-1.0, 1.0], (depth, 24))])


def _nearest(space: Space, side: Floats, directions: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The first of each row's rising `radii` with a crossing (infinite for none), and the deepest ray there."""
    directions = directions * space.filled[:, :, None]
    directions = directions / np.maximum(length(directions), 1e-300)
    points = (directions[:, :, None, :] * radii[:, :, None]).reshape(space.depth, space.rows, -1)
    margins = (side[:, None] * space.margin(points)).reshape(*radii.shape, -1)
    crossed, rows = margins.min(axis=2) < 0, np.arange(space.rows)
    first = crossed.argmax(axis=1)
    radius = np.where(crossed[rows, first], radii[rows, first], np.inf)
    return radius, directions[:, rows, margins[rows, first].argmin(axis=1)]


def probe(space: Space, side: Floats, within: Floats, hint: Floats) -> tuple[Floats, Floats]:
    """A crossing nearer than `within`, if any ray meets one, and its direction. `hint` is a likely direction."""
    compass = _compass(space.depth)
    directions = np.empty((space.depth, space.rows, compass.shape[1] + 2))
    directions[:, :, 2:], directions[:, :, 0], directions[:, :, 1] = compass[:, None, :], hint, np.sign(hint)
    radii = np.minimum(np.where(within > 1e-3, within, 0), RADIUS)[:, None] * _PROBE_SHARES
    return _nearest(space, side, directions, radii)


def descend(space: Space, side: Floats, radius: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """From a crossing to the nearest one, by ever smaller turns. The radius is NaN where that does not settle."""
    radius, direction, turn = radius.copy(), direction.copy(), np.ones(space.rows)
    rows, random = np.arange(space.rows), np.random.default_rng(0)
    axes = np.hstack([np.zeros((space.depth, 1)), np.eye(space.depth), -np.eye(space.depth)])
    for _ in range(_ROUNDS):
        skew = random.standard_normal((space.depth, 2 * space.depth - 2)) / np.sqrt(space.depth)
        tried = direction[:, rows, None] + turn[rows, None] * np.hstack([axes, skew, -skew])[:, None, :]
        nearer, toward = _nearest(space, side[rows], tried, radius[rows, None] * (1 - turn[rows, None] * _GAINS))
        gain, better = 1 - nearer / radius[rows], np.isfinite(nearer)
        radius[rows[better]], direction[:, rows[better]] = nearer[better], toward[:, better]
        turn[rows] = np.minimum(turn[rows] * np.select([gain > 0.2 * turn[rows], better], [2, 0.9], 0.5), 1)
        unsettled = (turn[rows] > _FINEST_TURN) & (radius[rows] > 1e-6)
        if not unsettled.any():
            return radius, direction
        if 2 * unsettled.sum() <= len(rows):
            space, rows = space.take(np.flatnonzero(unsettled)), rows[unsettled]
    radius[(turn > _FINEST_TURN) & (radius > 1e-6)] = np.nan
    return radius, direction
