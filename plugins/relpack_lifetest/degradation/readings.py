"""Sorting a table's readings by unit, and finding the conditions under which each unit was tested."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_lifetest.degradation.layouts import ROLES, ReadingCells
from relpack_lifetest.distributions import Bools, Floats, Indices
from relpack_lifetest.tables import filled_down, is_statistic, named_stresses, usual_stresses
from relpack_lifetest.wording import counted, listing

if TYPE_CHECKING:
    from relpack.data.columns.column import Column

_COUNT_HEADERS = ("count", "qty", "quantity", "n", "units", "pcs", "number_of_units", "sample_size")
_QUANTITY_WORDS = frozenset(["parameter", "quantity", "characteristic", "metric", "variable", "measurand"])
_REPLICATE_WORDS = frozenset(["rep", "replicate", "repeat", "repetition", "trial", "measurement"])


@dataclass(frozen=True)
class Readings:
    """The readings of all the units, sorted by unit and then by time.

    Attributes:
        names: Each unit's name.
        levels: Each unit's conditions as text, or "" if all the units had the same.
        owner: For each reading, the index of its unit.
        time: The time of each reading, in `clock`.
        value: Each reading, in `unit`.
        clock: "h" or "cycle".
        name: What was measured.
        unit: The unit of the readings, or "".
    """

    names: list[str]
    levels: list[str]
    owner: Indices
    time: Floats
    value: Floats
    clock: str
    name: str
    unit: str

    @cached_property
    def first(self) -> Indices:
        """The index of each unit's first reading."""
        return np.searchsorted(self.owner, np.arange(len(self.names)))

    @cached_property
    def last(self) -> Indices:
        """The index of each unit's last reading."""
        return np.searchsorted(self.owner, np.arange(len(self.names)), "right") - 1

    def named(self, units: Bools) -> str:
        """Name the chosen units for a message."""
        chosen = [self.names[index] for index in np.flatnonzero(units)]
        return f"unit{'s' if len(chosen) > 1 else ''} {listing(chosen)}"


def _numbered(keys: Any) -> Indices:
    """Number the distinct keys in the order in which they first appear."""
    seen: dict[Any, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], np.intp)


def _repeats(owner: Indices, time: Floats) -> int:
    """Count the readings that share their unit and their time with an earlier one."""
    return len(owner) - len(set(zip(owner.tolist(), time.tolist(), strict=True)))


def _texts(column: "Column", rows: Indices) -> list[str]:
    """Return a column's text in each of these rows. A blank continues the cell above, and 85.0 equals 85."""
    texts = [text.removesuffix(".0") for text in column.texts()]
    return [texts[index] for index in filled_down(column)[rows]]


def _described(column: "Column", text: str) -> str:
    return f"{text} {column.unit}" if column.unit else f"{column.header} {text}"


def _tell_units_apart(
    roles: relpack.ColumnRoles, cells: ReadingCells, candidates: list["Column"]
) -> tuple[Indices, list[str], list["Column"]]:
    """Return each cell's unit, the units' names, and the columns that tell units of one name apart.

    Labs often number the units afresh at each level or in each lot. One name then has several readings at one time.
    """
    owner, labels, used = _numbered(cells.label), cells.label, []
    for column in candidates:
        if not (repeats := _repeats(owner, cells.time)):
            break
        if not _REPLICATE_WORDS.isdisjoint(column.name.split("_")):
            continue
        texts = _texts(column, cells.row)
        finer = _numbered(zip(owner.tolist(), texts, strict=True))
        if _repeats(finer, cells.time) < repeats and finer.max() < len(finer) / 2:
            if not _QUANTITY_WORDS.isdisjoint(column.name.split("_")):
                raise relpack.RelpackError(
                    f"{column.where} names several quantities: {listing(dict.fromkeys(texts))}. Each has a threshold "
                    "of its own, so keep the rows of one."
                )
            labels = [f"{label}, {_described(column, text)}" for label, text in zip(labels, texts, strict=True)]
            owner = finer
            used.append(column)
    if used:
        headers = listing(repr(each.header) for each in used)
        roles.warnings.append(f"{roles.table.origin}: units of one name that differ in {headers} are counted apart.")
    if repeats := _repeats(owner, cells.time):
        roles.warnings.append(
            f"{roles.table.origin}: {counted(repeats, 'reading')} repeat the unit and the time of another, and are "
            "taken as repeated measurements. If they are of different units, give each unit a name of its own."
        )
    return owner, [labels[index] for index in np.unique(owner, return_index=True)[1]], used


def _cell_of_each_unit(column: "Column", cells: ReadingCells, owner: Indices) -> tuple[Indices, Bools]:
    """Return the cell that holds for each unit, and a mask of the table's cells that contradict theirs."""
    chosen = np.zeros(owner.max() + 1, np.intp)
    chosen[owner[::-1]] = cells.row[::-1]
    filled = np.flatnonzero(column.present[cells.row])[::-1]
    chosen[owner[filled]] = cells.row[filled]
    codes = _numbered(_texts(column, np.arange(len(column))))
    differs = np.zeros(len(column), bool)
    differs[cells.row[codes[cells.row] != codes[chosen[owner]]]] = True
    return chosen, differs & column.present


def _warn_of_unused(roles: relpack.ColumnRoles, column: "Column", per_unit: list[str], is_steady: bool) -> None:
    if is_statistic(column) or not column.sample or column.numbers_rows:
        return
    if column in roles.matching(*_COUNT_HEADERS) and set(column.sample) != {"1"}:
        roles.warnings.append(
            f"{column.where} is not used, so each path counts as one unit. If the readings are means of several "
            "units, the spread of life is understated. Give each unit's own readings."
        )
    elif column.holds("status", "yes_no") and len(set(column.sample)) > 1:
        roles.warnings.append(
            f"{column.where} is not used, so only the readings say which units failed. A unit that failed in another "
            "way is not counted as failed."
        )
    elif is_steady and 1 < len(set(per_unit)) <= len(per_unit) / 2:
        roles.warnings.append(
            f"{column.where} varies, but its values are pooled. To fit each apart, add --group {column.header!r}."
        )
    elif not is_steady and column.holds("number", "value") and "reading" not in roles.named:
        roles.warnings.append(
            f"{column.where} is not used. If it holds the readings, add {roles.option('reading', column)}."
        )


def read_readings(
    roles: relpack.ColumnRoles, inputs: Collection[str], cells: ReadingCells, group: "Column | None"
) -> tuple[Readings, dict["Column", Indices]]:
    """Return the readings, and for each column that may hold a condition, the cell that holds for each unit."""
    named = [each for each in [*named_stresses(roles, ROLES).values(), group] if each]
    needed = [*named, *roles.matching(*(name for name in inputs if name not in roles.named))]
    stresses = [*named, *usual_stresses(roles, inputs), *(each for each in roles.spare if each.unit)]
    stresses = list(dict.fromkeys([*stresses, *roles.holding("value")]))
    others = [each for each in roles.spare if each not in stresses]
    owner, names, naming = _tell_units_apart(roles, cells, [*stresses, *others])
    conditions: dict[Column, Indices] = {}
    levels: list[list[str]] = [[] for _ in names]
    for column in [*stresses, *others]:
        chosen, differs = _cell_of_each_unit(column, cells, owner)
        per_unit = _texts(column, chosen)
        if column in needed:
            column.refuse(differs, "a unit must stay at one level throughout, so give the set point in all its rows")
        if column not in stresses or differs.any() or is_statistic(column):
            _warn_of_unused(roles, column, per_unit, not differs.any())
            continue
        conditions[column] = chosen
        if 1 < len(set(per_unit)) < len(per_unit):
            for level, text in zip(levels, per_unit, strict=True):
                level.append(_described(column, text))
    for column in naming:
        if column not in conditions:
            roles.assign("unit", column)

    read = np.flatnonzero(~np.isnan(cells.value))
    if not len(read):
        raise relpack.RelpackError(f"{roles.table.origin} has no readings.")
    order = read[np.lexsort((cells.time[read], owner[read]))]
    kept, starts, owner = np.unique(owner[order], return_index=True, return_inverse=True)
    if empty := sorted(set(range(len(names))) - set(kept.tolist())):
        roles.warnings.append(f"These units have no reading, and are left out: {listing(names[at] for at in empty)}.")
    time = cells.time[order]
    readings = Readings(
        [names[index] for index in kept],
        [", ".join(levels[index]) for index in kept],
        owner,
        time - time[starts][owner] if cells.dated else time,
        cells.value[order],
        cells.clock,
        cells.name,
        cells.unit,
    )
    return readings, {column: chosen[kept] for column, chosen in conditions.items()}
