"""Find each part's most likely failure point by FORM. All the parts are searched at once, as arrays."""

from dataclasses import dataclass

import numpy as np

from relpack.analyses.derate.solver import ray_search
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.space import Space
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

# Distances are in standard deviations.
_STEP = 1e-3  # The step of the finite differences.
_TOLERANCE = 1e-4  # The error allowed in a failure point. The error in beta is then about the square of this.
_LAST_STEP = 2e-3  # A step this short also ends the search, if the steps are shrinking fast enough.
_ITERATIONS = 30
_REACH = 37.0  # The search gives up here, because the normal tail probability underflows a little further out.
_ROWS_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class Indexes:
    """FORM's result for every row. The last axis of each array runs over the rows.

    Attributes:
        beta: The reliability index. It is plus or minus infinity if the part meets the requirement, or falls short,
            wherever the search looked, within `ray_search.RADIUS`. It is NaN if the search did not converge.
        margin: The safety margin at the median stresses (see `Space.margin`).
        loadings: For each slot, the stress's weight in the direction of failure. It is positive if more does harm.
        failure_point: For each slot, the stress's value at the most likely failure point.
    """

    beta: Floats
    margin: Floats
    loadings: Floats
    failure_point: Floats

    def _columns(self) -> list[Floats]:
        return [self.beta, self.margin, self.loadings, self.failure_point]

    def part(self, rows: slice) -> "Indexes":
        """Return the results of some rows."""
        return Indexes(*(column[..., rows] for column in self._columns()))

    def updated(self, rows: Indices, other: "Indexes") -> "Indexes":
        """Return a copy in which the results of `rows` are replaced by `other`."""
        columns = [column.copy() for column in self._columns()]
        for column, new in zip(columns, other._columns(), strict=True):
            column[..., rows] = new
        return Indexes(*columns)


def find_indexes(problem: DeratingProblem, means: Floats, thorough: bool = False) -> Indexes:
    """Run FORM for every row, with the stresses at these means.

    A `thorough` search also looks for a narrow failure region in front of the point that Newton's method found.
    """
    return _in_chunks(Space(problem, problem.hazards, means[problem.hazards.slots]), thorough)


def scan(problem: DeratingProblem, means: Floats, stress: int, values: Floats) -> tuple[Indices, list[Indexes]]:
    """Run FORM with one stress's mean at each of `values` in turn.

    Returns the rows that depend on the stress, and their indexes for each value.
    """
    rows = problem.hazards.touched_by(stress)
    hazards = problem.hazards.take(np.tile(rows, len(values)))
    moved = np.where(hazards.slots == stress, np.repeat(values, len(rows)), means[hazards.slots])
    found = _in_chunks(Space(problem, hazards, moved))
    return rows, [found.part(slice(start, start + len(rows))) for start in range(0, len(hazards), len(rows))]


def _in_chunks(space: Space, thorough: bool = False) -> Indexes:
    if space.rows <= _ROWS_AT_ONCE:
        return _search(space, thorough)
    chunks = np.array_split(np.arange(space.rows), 1 + space.rows // _ROWS_AT_ONCE)
    found = [_search(space.take(rows), thorough)._columns() for rows in chunks]
    return Indexes(*(np.concatenate(columns, axis=-1) for columns in zip(*found, strict=True)))


def _search(space: Space, thorough: bool) -> Indexes:
    """Find each row's most likely failure point.

    Newton's method finds it where the margin is smooth. A search along rays then looks for a nearer point, and takes
    over if it finds one or if Newton's method failed.
    """
    with np.errstate(all="ignore"):
        margin, point, direction, converged = _newton(space)
        side = np.where(margin < 0, -1.0, 1.0)
        distance = np.where(converged, ray_search.length(point), np.inf)
        nearer, toward = ray_search.probe(space, side, distance, point)
        reach = np.minimum(nearer, distance)
        doubtful = np.flatnonzero(space.filled.any(axis=0) & (thorough | np.isinf(reach)))
        if len(doubtful):
            some = space if len(doubtful) == space.rows else space.take(doubtful)
            narrow, narrow_toward = ray_search.comb(some, side[doubtful], reach[doubtful])
            hit = np.isfinite(narrow)
            nearer[doubtful[hit]], toward[:, doubtful[hit]] = narrow[hit], narrow_toward[:, hit]
        if len(rows := np.flatnonzero(nearer < distance)):
            distance[rows], direction[:, rows] = ray_search.descend(
                space.take(rows), side[rows], nearer[rows], toward[:, rows]
            )
            point[:, rows] = direction[:, rows] * distance[rows]
    found = np.isfinite(distance)
    values = space.values(np.where(found, point, 0)[:, :, None]).reshape(point.shape)
    return Indexes(side * distance, margin, space.loadings(np.where(found, side * direction, 0)), values)


def _newton(space: Space) -> tuple[Floats, Floats, Floats, np.typing.NDArray[np.bool_]]:
    """Search for each row's failure point by the iteration of Hasofer, Lind, Rackwitz and Fiessler.

    Each step is damped along each axis by the margin's curvature, which the central differences give at no extra cost.
    Without damping, the search oscillates when a bounded stress is near the end of its range.

    Returns the margin at the origin, the last point, its direction from the origin, and whether the search converged.
    """
    depth = space.depth
    stencil = _STEP * np.hstack([np.zeros((depth, 1)), np.eye(depth), -np.eye(depth)])[:, None, :]
    point, direction = np.zeros((2, depth, space.rows))
    active, converged = np.ones(space.rows, bool), np.zeros(space.rows, bool)
    margins, last_size = space.margin(stencil.repeat(space.rows, axis=1)).T, np.zeros(space.rows)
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
        # The error that remains after a step is about the step's size times the ratio of this step to the last.
        settled = (size < _TOLERANCE) | ((size < _LAST_STEP) & (size * size < _TOLERANCE * last_size))
        converged |= active & settled & (abs(here) < 1e-2) & (pull * steepness > -_TOLERANCE)
        active &= ~converged & (size >= _TOLERANCE)
        last_size = size
        if not active.any():
            break
        margins = space.margin(point[:, :, None] + stencil).T
    # The point is one step more recent than the slope, so it gives the better direction, except near the origin.
    radius = ray_search.length(point)
    return origin, point, np.where(radius > 0.1, point / radius, direction), converged
