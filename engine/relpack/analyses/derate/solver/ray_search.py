"""Search for a part's failure point along rays from the origin.

This needs no gradient, so it works where Newton's method does not: at a step in a lookup table, or at the end of a
range. In this module, `side` is 1 for a row that meets the requirement at the origin and -1 for one that falls short
there. A *crossing* is a point where the opposite holds, and the search is for the nearest crossing.
"""

from functools import cache
from itertools import product

import numpy as np

from relpack.analyses.derate.solver.space import Space
from relpack.core.quantities.units import Floats

#: The length of the rays, in standard deviations. The normal tail beyond it has a probability of 1e-19.
RADIUS = 9.0
# `probe` tests each ray at these shares of the distance that it searches.
_PROBE_SHARES = np.array([0.2, 0.4, 0.6, 0.8, 0.99])
# `comb` tests each ray at these shares of the distance, which is at most _COMB_RADIUS.
_COMB_SHARES = np.linspace(0, 0.99, 97)[1:]
_COMB_RADIUS = 6.0
# `descend` tries to shorten the distance by these shares, each multiplied by the size of the turn.
_GAINS = np.array([0.6, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001])
_FINEST_TURN = 1e-3
_ROUNDS = 400


def length(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt((vectors * vectors).sum(axis=0))
    return lengths


@cache
def _compass(depth: int) -> Floats:
    """Return the directions to try, as columns: the axes and the diagonals.

    With more than three slots there are too many diagonals, so a fixed random selection is used.
    """
    if depth <= 3:
        return np.array([each for each in product((-1.0, 0.0, 1.0), repeat=depth) if any(each)]).T
    return np.hstack([np.eye(depth), -np.eye(depth), np.random.default_rng(0).choice([-1.0, 1.0], (depth, 24))])


def _nearest(space: Space, side: Floats, directions: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """Try every direction at each of a row's `radii`, which must be in rising order.

    Returns the smallest radius with a crossing (infinity if there is none), and the direction in which the margin has
    crossed furthest at that radius.
    """
    directions = directions * space.filled[:, :, None]
    directions = directions / np.maximum(length(directions), 1e-300)
    points = (directions[:, :, None, :] * radii[:, :, None]).reshape(space.depth, space.rows, -1)
    margins = (side[:, None] * space.margin(points)).reshape(*radii.shape, -1)
    crossed, rows = margins.min(axis=2) < 0, np.arange(space.rows)
    first = crossed.argmax(axis=1)
    radius = np.where(crossed[rows, first], radii[rows, first], np.inf)
    return radius, directions[:, rows, margins[rows, first].argmin(axis=1)]


def probe(space: Space, side: Floats, within: Floats, hint: Floats) -> tuple[Floats, Floats]:
    """Look for a crossing nearer than `within`, along fixed directions and the likely direction `hint`.

    Returns each row's distance to the crossing (infinity if none is found) and its direction.
    """
    compass = _compass(space.depth)
    directions = np.empty((space.depth, space.rows, compass.shape[1] + 2))
    directions[:, :, 2:], directions[:, :, 0], directions[:, :, 1] = compass[:, None, :], hint, np.sign(hint)
    radii = np.minimum(np.where(within > 1e-3, within, 0), RADIUS)[:, None] * _PROBE_SHARES
    return _nearest(space, side, directions, radii)


def comb(space: Space, side: Floats, within: Floats) -> tuple[Floats, Floats]:
    """Like `probe`, but in steps of 0.06 standard deviations or less, to find a narrow region such as a resonance."""
    compass = _compass(space.depth)
    directions = np.broadcast_to(compass[:, None, :], (space.depth, space.rows, compass.shape[1]))
    radii = np.minimum(np.where(within > 1e-3, within, 0), _COMB_RADIUS)[:, None] * _COMB_SHARES
    return _nearest(space, side, directions, radii)


def descend(space: Space, side: Floats, radius: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """Move from a known crossing to the nearest one, by turning the ray in ever smaller steps.

    Returns each row's distance and direction. The distance is NaN if the search does not converge.
    """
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
