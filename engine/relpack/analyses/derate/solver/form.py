"""FORM: each part's most likely failure point. All parts take each step together."""

from dataclasses import dataclass

import numpy as np

from relpack.analyses.derate.solver import ray_search
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.space import Space
from relpack.analyses.study.settings.stack import Indices
from relpack.core.quantities.units import Floats

_STEP = 1e-3  # of the finite differences
_TOLERANCE = 1e-4  # of a point; beta is then good to about its square
_LAST_STEP = 2e-3  # the longest that may end a search, if the steps shrink fast enough
_ITERATIONS = 30
_REACH = 37.0  # the normal tail underflows a little further out
_ROWS_AT_ONCE = 1_000


@dataclass(frozen=True, eq=False)
class Indexes:
    """The last axis runs over rows.

    `beta` is infinite where the part meets the requirement (or fails it) everywhere within `ray_search.RADIUS`, and NaN
    where the search did not converge. `loadings` point toward failure. `margin` is at the medians.
    """

    beta: Floats
    margin: Floats
    loadings: Floats
    failure_point: Floats

    def _columns(self) -> list[Floats]:
        return [self.beta, self.margin, self.loadings, self.failure_point]

    def part(self, rows: slice) -> "Indexes":
        return Indexes(*(column[..., rows] for column in self._columns()))

    def updated(self, rows: Indices, other: "Indexes") -> "Indexes":
        columns = [column.copy() for column in self._columns()]
        for column, new in zip(columns, other._columns(), strict=True):
            column[..., rows] = new
        return Indexes(*columns)


def find_indexes(problem: DeratingProblem, means: Floats) -> Indexes:
    return _in_chunks(Space(problem, problem.hazards, means[problem.hazards.slots]))


def scan(problem: DeratingProblem, means: Floats, stress: int, values: Floats) -> tuple[Indices, list[Indexes]]:
    """The rows that a stress touches, and their indexes with its mean at each of `values`."""
    rows = problem.hazards.touched_by(stress)
    hazards = problem.hazards.take(np.tile(rows, len(values)))
    moved = np.where(hazards.slots == stress, np.repeat(values, len(rows)), means[hazards.slots])
    found = _in_chunks(Space(problem, hazards, moved))
    return rows, [found.part(slice(start, start + len(rows))) for start in range(0, len(hazards), len(rows))]


def _in_chunks(space: Space) -> Indexes:
    if space.rows <= _ROWS_AT_ONCE:
        return _search(space)
    chunks = np.array_split(np.arange(space.rows), 1 + space.rows // _ROWS_AT_ONCE)
    found = [_search(space.take(rows))._columns() for rows in chunks]
    return Indexes(*(np.concatenate(columns, axis=-1) for columns in zip(*found, strict=True)))


def _search(space: Space) -> Indexes:
    """Newton's method finds a smooth limit state's point. Rays check it, and take over where it is lost or wrong."""
    with np.errstate(all="ignore"):
        margin, point, direction, converged = _newton(space)
        side = np.where(margin < 0, -1.0, 1.0)
        distance = np.where(converged, ray_search.length(point), np.inf)
        nearer, toward = ray_search.probe(space, side, distance, point)
        if len(rows := np.flatnonzero(nearer < distance)):
            distance[rows], direction[:, rows] = ray_search.descend(
                space.take(rows), side[rows], nearer[rows], toward[:, rows]
            )
            point[:, rows] = direction[:, rows] * distance[rows]
    found = np.isfinite(distance)
    values = space.values(np.where(found, point, 0)[:, :, None]).reshape(point.shape)
    return Indexes(side * distance, margin, space.loadings(np.where(found, side * direction, 0)), values)


def _newton(space: Space) -> tuple[Floats, Floats, Floats, np.typing.NDArray[np.bool_]]:
    """The margin at the origin, then each row's last point, its direction from the origin, and whether it converged.

    This is the step of Hasofer, Lind, Rackwitz and Fiessler, damped along each axis by the curvature there, which the
    central differences give for nothing. Undamped, it swings to and fro where a bounded stress nears its end.
    """
    depth = space.depth
    stencil = _STEP * np.hstack([np.zeros((depth, 1)), np.eye(depth), -np.eye(depth)])[:, None, :]
    point, direction = np.zeros((2, depth, space.rows))
    active, converged = np.ones(space.rows, bool), np.zeros(space.rows, bool)
    margins, before = space.margin(stencil.repeat(space.rows, axis=1)).T, np.zeros(space.rows)
    origin, side = margins[0], np.where(margins[0] < 0, -1.0, 1.0)
    for _ in range(_ITERATIONS):
        margins = margins * side
        here, ahead, behind = margins[0], margins[1 : depth + 1], margins[depth + 1 :]
        slope, curvature = (ahead - behind) / (2 * _STEP), (ahead + behind - 2 * here) / _STEP**2
        steepness, radius = ray_search.length(slope), ray_search.length(point)
        damping = 1 / (1 + np.maximum(radius / steepness * curvature, -0.5))
        pull = (here - (damping * slope * point).sum(axis=0)) / (damping * slope * slope).sum(axis=0)
        step = -damping * (point + pull * slope)
        size = ray_search.length(step)
        active &= (steepness > 1e-9) & (size < np.inf) & (radius < _REACH)
        point = np.where(active, point + step * np.minimum(1, (3 + radius / 2) / size), point)
        direction = np.where(active, -slope / steepness, direction)
        # What is left after a step is about its size times the rate at which the steps shrink.
        settled = (size < _TOLERANCE) | ((size < _LAST_STEP) & (size * size < _TOLERANCE * before))
        converged |= active & settled & (abs(here) < 1e-2) & (pull * steepness > -_TOLERANCE)
        active &= ~converged & (size >= _TOLERANCE)
        before = size
        if not active.any():
            break
        margins = space.margin(point[:, :, None] + stencil).T
    radius = ray_search.length(point)  # the point is a step newer than the slope
    return origin, point, np.where(radius > 0.1, point / radius, direction), converged
