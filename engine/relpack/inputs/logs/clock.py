"""Turning a logger's timestamps into the hours that each reading stands for."""

import numpy as np

from relpack.core.errors import RelpackError, counted
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.data.use_log import Gap

#: A step is a gap if it is more than this many times the usual step.
_GAP_RATIO = 5
#: The usual step is judged from this many steps on each side.
_NEIGHBOURS = 5


def clock_weights(
    column: Column, hours: Floats, max_gap: float | None, warnings: list[str]
) -> tuple[Floats, list[Gap]]:
    """Turn timestamps into weights in hours, and list the gaps.

    Each reading lasts until the next one. The last reading, and a reading before a gap, last for the usual step.
    """
    rows = np.flatnonzero(~np.isnan(hours))
    if len(back := np.flatnonzero(np.diff(hours[rows]) < 0)):
        warnings.append(
            f"{column.place(rows[back[0] + 1])}: the time goes back ({counted(len(back), 'row')} in all), "
            "so the rows are put in order of time."
        )
        rows = rows[np.argsort(hours[rows], kind="stable")]
    times = hours[rows]
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 0)
    if len(starts) < 2:
        raise RelpackError(f"{column.where} needs at least two different times.")
    sharing = np.diff(starts, append=len(times))
    if repeats := len(times) - len(starts):
        first = rows[starts[np.argmax(sharing > 1)] + 1]
        warnings.append(
            f"{column.place(first)}: the time repeats ({counted(repeats, 'row')} in all); "
            "readings at one time share its step equally."
        )
    steps = np.diff(times[starts])
    at, usual = _gaps(steps, max_gap)
    gaps = [
        Gap(column.place(rows[starts[index + 1] - 1]), round(float(steps[index] - step), 6))
        for index, step in zip(at.tolist(), usual.tolist(), strict=True)
    ]
    steps[at] = usual
    weights = np.full(len(hours), np.nan)
    weights[rows] = np.repeat(np.append(steps, _median(steps[-_NEIGHBOURS:])) / sharing, sharing)
    return weights, gaps


def _median(steps: Floats) -> Floats:
    """Return the lower median along the last axis. Unlike the usual median, it is always one of the steps."""
    return np.sort(steps)[..., (steps.shape[-1] - 1) // 2]


def _gaps(steps: Floats, max_gap: float | None) -> tuple[np.typing.NDArray[np.intp], Floats]:
    """Return the indices of the steps that are gaps, and the usual step at each.

    The usual step comes from the nearby steps, because a logger may change its pace.
    """
    overall = float(_median(steps))
    # The margin of 1e-8 h covers rounding: as hours since 1970, timestamps are exact only to about 1e-10 h.
    at = np.flatnonzero(steps > (_GAP_RATIO * overall if max_gap is None else max_gap) + 1e-8)
    padded = np.pad(steps, _NEIGHBOURS, constant_values=overall)
    window = at[:, None] + np.arange(_NEIGHBOURS)
    usual = np.maximum(_median(padded[window]), _median(padded[window + _NEIGHBOURS + 1]))
    if max_gap is not None:
        return at, np.minimum(usual, max_gap)
    long = steps[at] > _GAP_RATIO * usual + 1e-8
    return at[long], usual[long]
