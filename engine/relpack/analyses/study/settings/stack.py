"""Settings stacked so that the later wins, read out a column at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.conditions import read_condition
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model, Variable
from relpack.core.evaluation.run import Given
from relpack.core.quantities.values import require_one_unit, split_numeral
from relpack.data.columns.column import Column, cell_text
from relpack.data.design import RandomCondition, Stated

Indices = NDArray[np.intp]
NOWHERE = -1
_rank_of = attrgetter("rank")


@dataclass(frozen=True, eq=False)
class Cells:
    """A table's column, and the cell of each line in it: NOWHERE for a line that has none."""

    column: Column
    index: Indices


@dataclass(frozen=True, eq=False)
class Layer:
    """Settings for some lines, or with `lines` None for all. Of two layers, the higher `rank` wins."""

    label: str
    rank: int
    values: Mapping[str, Stated | Cells]
    lines: Indices | None = None
    assembly: str = ""
    rule_number: int | None = None


@dataclass(frozen=True, eq=False)
class Group:
    """Lines that a model can evaluate at once: they give the same inputs, and make the same choices."""

    lines: Indices
    given: dict[str, Given]


def split_by(keys: NDArray[Any]) -> Iterator[tuple[Any, Indices]]:
    """Each distinct key with the positions that hold it."""
    if not len(keys):
        return
    if len(keys) == 1 or keys.min() == keys.max():
        yield keys[0], np.arange(len(keys))
        return
    narrow = keys.dtype.kind == "i" and keys.min() >= -(2**15) and keys.max() < 2**15
    order = np.argsort(keys.astype(np.int16) if narrow else keys, kind="stable")  # 16 bits get a radix sort
    for positions in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield keys[positions[0]], positions


def read_stated(variable: Variable, stated: Stated, warnings: list[str]) -> Any:
    """A value in the variable's unit; of a distribution, its mean."""
    where, raw = f"{stated.place}{'' if stated.place.startswith('--') else ':'} {variable.name}", stated.raw
    if not isinstance(raw, RandomCondition):
        return read_condition(variable, raw, where, warnings)
    if variable.choices:
        raise RelpackError(f"{where} is a choice, so it can't be a distribution.")
    if raw.distribution != "uniform":
        return variable.read(raw.mean, f"{where}.mean")
    low, high = (float(variable.read(getattr(raw, end), f"{where}.{end}")) for end in ("low", "high"))
    if low > high:
        raise RelpackError(f"{where}: `low` ({raw.low}) is above `high` ({raw.high}).")
    return (low + high) / 2


class Stack:
    """Layers over `size` lines. `warnings` gathers what reading the values has to say.

    A stack on a `base` shares the base's work for every name that its own layers don't set.
    """

    def __init__(self, layers: Iterable[Layer], size: int, warnings: list[str], base: "Stack | None" = None) -> None:
        self.size, self.warnings = size, warnings
        self._own, self._base = sorted(layers, key=_rank_of), base
        own: dict[str, list[Layer]] = {}
        for layer in self._own:
            for name in layer.values:
                own.setdefault(name, []).append(layer)
        self._own_setters = own
        #: By name, the base's layers and then these.
        self._setters: dict[str, list[Layer]] = own
        if base:
            self._setters = base._setters | {name: base._setters.get(name, []) + each for name, each in own.items()}
        self._contests: dict[str, tuple[Indices, Indices]] = {}

    @cached_property
    def layers(self) -> list[Layer]:
        """The lowest rank first."""
        return sorted([*self._base.layers, *self._own], key=_rank_of) if self._base else self._own

    def __contains__(self, name: str) -> bool:
        return name in self._setters

    @property
    def names(self) -> list[str]:
        return list(self._setters)

    def under(self, *layers: Layer) -> "Stack":
        """The same stack with more layers."""
        return Stack(layers, self.size, self.warnings, self)

    def winners(self, name: str) -> Indices:
        """For each line, which of the layers that set `name` wins: NOWHERE for none."""
        return self._contest(name)[0]

    def _contest(self, name: str) -> tuple[Indices, Indices]:
        """Each line's winner, and its rank."""
        if name not in self._contests:
            own = self._own_setters.get(name, [])
            start = len(self._setters.get(name, ())) - len(own)
            if self._base and start and not own:
                return self._base._contest(name)
            winners, ranks = np.full(self.size, NOWHERE), np.zeros(self.size, np.intp)
            if self._base and start:
                winners[:], ranks[:] = self._base._contest(name)
            for position, layer in enumerate(own, start):
                value = layer.values[name]
                lines: Any = slice(None) if layer.lines is None else layer.lines
                if isinstance(value, Cells):
                    lines = np.append(value.column.present, False)[value.index]
                if start:  # a layer of the base may outrank this one
                    lines = np.arange(self.size)[lines]
                    lines = lines[ranks[lines] <= layer.rank]
                winners[lines], ranks[lines] = position, layer.rank
            self._contests[name] = winners, ranks
        return self._contests[name]

    def setters(self, name: str, lines: Indices) -> Iterator[tuple[Layer, Indices]]:
        """Each layer that wins for some of `lines`, with their positions in `lines`."""
        if name in self._setters:
            for winner, positions in split_by(self.winners(name)[lines]):
                if winner != NOWHERE:
                    yield self._setters[name][winner], positions

    def stated(self, name: str, line: int) -> Stated | None:
        """One line's winning value, as written."""
        if name not in self._setters or (winner := self.winners(name)[line]) == NOWHERE:
            return None
        value = self._setters[name][winner].values[name]
        if isinstance(value, Stated):
            return value
        cell = int(value.index[line])
        return Stated(cell_text(value.column.cells[cell]), value.column.place(cell))

    def ranks(self, name: str, lines: Indices) -> Indices:
        """The rank of each line's winning layer: 0 for none."""
        return self._contest(name)[1][lines]

    def texts(self, name: str) -> tuple[list[str], Indices]:
        """The distinct texts of a key, "" first, and each line's place among them."""
        places = {"": 0}
        codes = np.zeros(self.size, np.intp)
        for layer, lines in self.setters(name, np.arange(self.size)):
            value = layer.values[name]
            if isinstance(value, Stated):
                codes[lines] = places.setdefault(cell_text(value.raw), len(places))
            else:
                distinct, cells = value.column.factorize()
                renumbered = np.array([places.setdefault(text, len(places)) for text in distinct])
                codes[lines] = renumbered[cells[value.index[lines]]]
        return list(places), codes

    def read(self, variable: Variable, lines: Indices) -> Any:
        """The lines' numbers (NaN where none is set), or the positions of their choices.

        Where one stated value holds for all of them, it is returned alone.
        """
        values = np.full(len(lines), np.nan)
        for layer, positions in self.setters(variable.name, lines):
            value = layer.values[variable.name]
            if isinstance(value, Cells):
                found = self._read_cells(variable, value.column, value.index[lines[positions]])
            else:
                found = read_stated(variable, value, self.warnings)
                found = list(variable.choices).index(found) if variable.choices else found
            if len(positions) == len(lines):
                return found
            values[positions] = found
        return values

    def _read_cells(self, variable: Variable, column: Column, cells: Indices) -> Any:
        if not variable.choices:
            return column.numbers(variable.measure, self.warnings)[cells]
        distinct, codes = column.factorize()
        chosen = np.zeros(len(distinct))
        for code, first in zip(*np.unique(codes[cells], return_index=True), strict=True):
            choice = variable.read(distinct[code], f"{column.place(cells[first])}: {column.header}")
            chosen[code] = list(variable.choices).index(str(choice))
        return chosen[codes[cells]]

    def groups(self, model: Model, lines: Indices) -> Iterator[Group]:
        variables = [variable for name, variable in model.variables.items() if name in self._setters]
        values = {variable.name: self.read(variable, lines) for variable in variables}
        ranks = {variable.name: self.ranks(variable.name, lines) for variable in variables}
        columns = [*ranks.values(), *(values[each.name] for each in variables if each.choices)]
        for _, positions in split_by(_combined(columns, len(lines))):
            given = {}
            for variable in variables:
                if rank := int(ranks[variable.name][positions[0]]):
                    value = values[variable.name]
                    value = value[positions] if np.ndim(value) == 1 else value
                    if variable.choices:
                        value = list(variable.choices)[int(np.ravel(value)[0])]
                    given[variable.name] = Given(value, self._origin(variable.name, lines[positions[0]]), rank)
            yield Group(lines[positions], given)
        for variable in variables:
            if variable.measure.unit.dimension == "any":
                self._require_one_unit(variable.name, lines)

    def _origin(self, name: str, line: int) -> str:
        """Where a line's value stands. In a group, the other lines' values stand at the same rank."""
        layer = self._setters[name][self.winners(name)[line]]
        value = layer.values[name]
        place = value.place if isinstance(value, Stated) else value.column.place(int(value.index[line]))
        return place if place == layer.label else f"{layer.label}, {place}"

    def _require_one_unit(self, name: str, lines: Indices) -> None:
        written = []
        for layer, _ in self.setters(name, lines):
            value = layer.values[name]
            if isinstance(value, Cells):
                written += value.column.unit_texts()
            elif isinstance(value.raw, str) and (parts := split_numeral(value.raw)):
                written.append(parts[1])
        require_one_unit(name, written)


def _combined(columns: list[Any], size: int) -> Indices:
    """One key for each distinct row of small whole numbers. NaN counts as a value of its own."""
    keys = np.zeros(size, np.intp)
    for column in columns if size > 1 else ():
        if np.ndim(column):
            codes = np.nan_to_num(column + 1).astype(np.intp) if column.dtype.kind == "f" else column
            if (low := codes.min()) < (high := codes.max()):
                keys = keys * (high - low + 1) + (codes - low)
                if keys.max() > 2**31:
                    keys = np.unique(keys, return_inverse=True)[1]
    return keys
