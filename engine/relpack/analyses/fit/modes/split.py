"""Turn a test with several modes of failure into one ordinary test for each mode.

In a mode's own test, a unit that failed in another way is a survivor at that time. A table may have a row for each
unit, or, where the units ran on after a first failure, a row for each unit and mode.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver.exposure import times_on_test
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.data.life_data import LifeData

_HEADER_OF_MODES = re.compile(
    r"(?<![a-z])(modes?|causes?|mechanisms?)(?![a-z])|fail(ure)?.?(mode|type|code)|고장\s*모드"
)


class ModeTests(NamedTuple):
    """Each mode's own test, and the numbers of distinct units and of those that failed in any way."""

    modes: dict[str, LifeData]
    units: int
    failures: int


def _unit_codes(data: LifeData, mode_codes: NDArray[np.intp]) -> NDArray[np.intp] | None:
    """Number the units if some have rows for several modes, or return None if each row is a unit of its own.

    Numbers that start again at each stress level or profile name different units.
    """
    if data.unit_ids is None:
        return None
    keys = [data.unit_ids, data.level_codes(), *([] if data.profiles is None else [data.profiles])]
    if data.steps:  # A row's stepped stresses are those at its last time, which differ between one unit's rows.
        steady = {name: values for name, values in data.stresses.items() if name not in data.steps.start}
        keys[1] = replace(data, stresses=steady).level_codes()
    codes = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    if codes.max() + 1 == len(data):
        return None
    if np.unique([codes, mode_codes], axis=1).shape[1] < len(data):
        raise RelpackError(
            "Some unit has two rows for the same mode, so the rows are neither one for each unit nor one for each "
            f"unit and mode. If the column does not name single units, add {argument_name('columns', 'unit', 'none')}."
        )
    if np.unique([codes, data.count], axis=1).shape[1] > codes.max() + 1:
        raise RelpackError(
            "Rows that name the same unit have different counts, so they can't be one unit's modes. If the column "
            f"does not name single units, add {argument_name('columns', 'unit', 'none')}."
        )
    return np.asarray(codes)


def split(data: LifeData, warnings: list[str]) -> ModeTests:
    """Make each mode's own test. The modes are in the order in which the table first names them."""
    assert data.modes is not None
    if not data.failures:
        raise RelpackError(f"No unit failed, so there are no modes to fit. Leave out {argument_name('modes')}.")
    names = list(dict.fromkeys(data.modes[data.failed].tolist()))
    is_found = data.failed & (data.lower < data.upper)
    left = times_on_test(data)
    if is_found.any() and len(names) > 1:
        warnings.append(
            "A unit that was found failed at an inspection counts, for the other modes, as a survivor at the middle "
            "of its interval. That is rough if many units fail between two inspections."
        )
    codes = _unit_codes(data, np.unique(data.modes, return_inverse=True)[1])
    warnings += _of_labelled_survivors(data, names, codes is not None)
    last_rows = np.arange(len(data))
    if codes is not None:
        order = np.lexsort([left, codes])
        last_rows = order[np.append(np.diff(codes[order]) > 0, True)]
        warnings += _of_missing_rows(data, names, codes)
    modes = {}
    for name in names:
        is_own, rows = data.modes == name, last_rows.copy()
        if codes is not None:
            rows[codes[is_own]] = np.flatnonzero(is_own)
        fails = is_own & data.failed
        own = replace(data, lower=np.where(fails, data.lower, left), upper=np.where(fails, data.upper, np.inf))
        modes[name] = own if codes is None else own.take(rows)
    if codes is None:
        return ModeTests(modes, data.units, data.failures)
    counts = data.count[last_rows]
    return ModeTests(modes, int(counts.sum()), int(counts @ (np.bincount(codes, data.failed) > 0)))


def _of_missing_rows(data: LifeData, names: list[str], codes: NDArray[np.intp]) -> Iterator[str]:
    """Warn if units are named twice but lack a row for some mode, as they would if their names were merely reused."""
    assert data.modes is not None
    rows = np.bincount(codes, np.isin(data.modes, names))
    if lacking := int(np.count_nonzero((rows > 0) & (rows < len(names)))):
        yield (
            "Rows that name the same unit are read as one unit that ran on after it failed. With no row for some mode, "
            f"{counted(lacking, 'unit')} would have survived that mode until the last row's time. If each row is a "
            "unit of its own, add --column unit=none."
        )


def _of_labelled_survivors(data: LifeData, names: list[str], has_row_per_mode: bool) -> Iterator[str]:
    assert data.modes is not None
    labels = data.modes[~data.failed]
    if has_row_per_mode and (unseen := sorted(set(labels.tolist()) - {"", *names})):
        yield f"No unit failed by {listing(unseen)}, so the life leaves that out. It may still matter in use."
    if not has_row_per_mode and (labelled := int(data.count[~data.failed] @ np.isin(labels, names))):
        yield (
            f"Each row is read as a unit of its own, although a mode is named for {counted(labelled, 'survivor')}. "
            "If each unit has a row for each mode, add a column `unit` that names the units."
        )


def is_header_of_modes(header: str) -> bool:
    """Check whether a header suggests that its column says how each unit failed."""
    return bool(_HEADER_OF_MODES.search(header.casefold()))


def grouping_warnings(header: str, data: LifeData, groups: Mapping[str, NDArray[np.intp]]) -> list[str]:
    """Warn if the groups look like modes: by their header, or because one group holds just the survivors."""
    survivors = [int((~data.failed[rows]).sum()) for rows in groups.values()]
    holds_survivors = any(
        count == len(rows) == sum(survivors) for count, rows in zip(survivors, groups.values(), strict=True)
    )
    if not (is_header_of_modes(header) or (holds_survivors and len(groups) > 2)):
        return []
    return [
        f"The column {header!r} seems to hold modes of failure. A group leaves out the units that failed in other "
        "ways, and gives no life for all the modes together. For competing modes, use --modes in place of --group."
    ]
