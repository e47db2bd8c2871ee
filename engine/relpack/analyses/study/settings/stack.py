"""Layers of settings, and the stack that decides which layer gives each line its value.

A part's temperature may be set under `[conditions]`, for its assembly, in a BOM column and by a rule. Each of those
sources is a `Layer`. For every key and line, the `Stack` picks the layer of highest rank that sets the key there.
Values stay as the user wrote them until a model asks for them, because only the model knows the unit.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from relpack.analyses.conditions import read_condition
from relpack.analyses.study.settings.fitted import fitted_names
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model, Variable
from relpack.core.evaluation.run import Given
from relpack.core.quantities.values import require_one_unit, split_numeral
from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Indices, groups
from relpack.data.design import RandomCondition, Stated

#: The index that means "none". As an index into an array it selects the last entry, so test for it first.
NOWHERE = -1
#: Keys that span fewer values than this are grouped directly. Wider ones are first renumbered from 0.
_NARROW_SPAN = 256
_rank_of = attrgetter("rank")


@dataclass(frozen=True, eq=False)
class Cells:
    """A setting whose value differs from line to line, because it comes from a column of a BOM or a library.

    Attributes:
        column: The table's column.
        index: For every line of the study, its row in the column, or NOWHERE if it has no row there.
    """

    column: Column
    index: Indices


@dataclass(frozen=True, eq=False)
class Layer:
    """The settings from one source, such as `[conditions]`, the BOM or one rule.

    Attributes:
        label: What results call the source, such as "assembly supply". It is for display, so never parse it.
        rank: The layer's precedence (see `Rank`). Where two layers set the same key on a line, the higher rank wins.
        values: For each key, either one stated value or a column of cells.
        lines: The lines to which the stated values apply, or None for all lines. `Cells` choose their own lines.
        assembly: The assembly's name, if the layer holds an assembly's conditions.
        rule_number: The rule's position in `[[rules]]`, counted from 1, if the layer holds a rule's settings.
        phase: The phase's name, if the layer applies in one phase only.
        implied: The keys that relpack filled in itself. They get no warning if no model uses them.
    """

    label: str
    rank: int
    values: Mapping[str, Stated | Cells]
    lines: Indices | None = None
    assembly: str = ""
    rule_number: int | None = None
    phase: str | None = None
    implied: frozenset[str] = frozenset()

    def origin(self, name: str) -> str:
        """Say where the layer's stated value of a key was written, such as "rule, design.toml:14"."""
        value = self.values[name]
        place = value.place if isinstance(value, Stated) else value.column.origin
        return place if place == self.label else f"{self.label}, {place}"


@dataclass(frozen=True, eq=False)
class Group:
    """Lines that one run of a model can evaluate together.

    They set the same inputs at the same ranks and make the same choices, so they differ only in their numbers.

    Attributes:
        lines: The lines in the group.
        positions: Their positions among the lines that were grouped.
        given: The model's inputs by name. A number is one value for all the lines, or an array with one for each.
            An input's origin is that of the first line.
    """

    lines: Indices
    positions: Indices
    given: dict[str, Given]


def split_by(keys: Indices) -> Iterator[tuple[Any, Indices]]:
    """Yield each distinct key, in rising order, with the positions at which it occurs.

    Unlike `groups`, which does the sorting, it accepts negative keys and skips keys that do not occur.

    Examples:
        >>> [(int(key), positions.tolist()) for key, positions in split_by(np.array([7, -1, 7]))]
        [(-1, [1]), (7, [0, 2])]
    """
    if not len(keys):
        return
    low, high = (keys[0], keys[0]) if len(keys) == 1 else (keys.min(), keys.max())
    if low == high:
        yield low, np.arange(len(keys))
        return
    codes = keys - low if high - low < _NARROW_SPAN else np.unique(keys, return_inverse=True)[1]
    for positions in groups(codes):
        if len(positions):
            yield keys[positions[0]], positions


def union(pieces: list[Indices]) -> Indices:
    """Join arrays of lines into one, without repeats."""
    return pieces[0] if len(pieces) == 1 else np.flatnonzero(np.bincount(np.concatenate(pieces)))


def read_stated(variable: Variable, stated: Stated, warnings: list[str]) -> Any:
    """Convert a stated value to the variable's unit, or to one of its choices. A distribution gives its mean."""
    where, raw = stated.error_place(variable.name), stated.raw
    if not isinstance(raw, RandomCondition):
        return read_condition(variable, raw, where, warnings, stated.warning_place(variable.name))
    if variable.choices:
        raise RelpackError(f"{where} is a choice, so it can't be a distribution.")
    if raw.distribution != "uniform":
        return variable.read(raw.mean, f"{where}.mean")
    low, high = (float(variable.read(getattr(raw, end), f"{where}.{end}")) for end in ("low", "high"))
    if low > high:
        raise RelpackError(f"{where}: `low` ({raw.low}) is above `high` ({raw.high}).")
    return (low + high) / 2


class Stack:
    """A set of layers, which answers for any key and line which value applies.

    The winners of a key are worked out on first use, for all lines at once, and then kept. `under` adds layers
    cheaply, so each phase and each wear-out model can have a stack of its own.

    Args:
        layers: The layers, in any order. Of two with the same rank, the later one wins.
        size: The number of lines in the study.
        warnings: The list to which warnings are added as values are read.
        base: A stack whose layers also apply. Its winners are reused for every key that `layers` do not set.

    Examples:
        >>> everywhere = Layer("conditions", 1, {"quality": Stated("I", "design.toml:3")})
        >>> last_line = Layer("rule", 2, {"quality": Stated("II", "design.toml:9")}, np.array([2]))
        >>> texts, codes = Stack([everywhere, last_line], 3, []).texts("quality")
        >>> [texts[code] for code in codes]
        ['I', 'I', 'II']
    """

    def __init__(self, layers: Iterable[Layer], size: int, warnings: list[str], base: "Stack | None" = None) -> None:
        self.size, self.warnings = size, warnings
        self._own, self._base = sorted(layers, key=_rank_of), base
        own: dict[str, list[Layer]] = {}
        for layer in self._own:
            for name in layer.values:
                own.setdefault(name, []).append(layer)
        self._own_setters = own
        #: For each key, the layers that set it: first the base's, then this stack's own.
        self._setters: dict[str, list[Layer]] = own
        if base:
            self._setters = base._setters | {name: base._setters.get(name, []) + each for name, each in own.items()}
        self._contests: dict[str, tuple[Indices, Indices]] = {}

    @cached_property
    def layers(self) -> list[Layer]:
        """All the layers, including those of the base, from the lowest rank to the highest."""
        return sorted([*self._base.layers, *self._own], key=_rank_of) if self._base else self._own

    def __contains__(self, name: str) -> bool:
        return name in self._setters

    @property
    def names(self) -> list[str]:
        """The keys that at least one layer sets."""
        return list(self._setters)

    def under(self, *layers: Layer) -> "Stack":
        """Return a stack that has these layers too. Their ranks decide where they win, and this stack is unchanged."""
        return Stack(layers, self.size, self.warnings, self)

    def winners(self, name: str) -> Indices:
        """Return each line's winning layer, as a position among the layers that set `name`, or NOWHERE if none does."""
        return self._contest(name)[0]

    def _contest(self, name: str) -> tuple[Indices, Indices]:
        """Return two arrays over all the lines: the position of the layer that wins `name`, and that layer's rank."""
        if name not in self._contests:
            own = self._own_setters.get(name, [])
            inherited = len(self._setters.get(name, ())) - len(own)  # how many of the base's layers set the key
            if self._base and inherited and not own:
                return self._base._contest(name)
            winners, ranks = np.full(self.size, NOWHERE), np.zeros(self.size, np.intp)
            if self._base and inherited:
                winners[:], ranks[:] = self._base._contest(name)
            # The layers are in rising rank, so each one overwrites those before it.
            for position, layer in enumerate(own, inherited):
                value = layer.values[name]
                lines: Any = slice(None) if layer.lines is None else layer.lines
                if isinstance(value, Cells):
                    # An empty cell sets nothing. The appended False is what an index of NOWHERE selects.
                    lines = np.append(value.column.present, False)[value.index]
                if inherited:  # leave alone the lines on which a layer of the base has a higher rank
                    lines = np.arange(self.size)[lines]
                    lines = lines[ranks[lines] <= layer.rank]
                winners[lines], ranks[lines] = position, layer.rank
            self._contests[name] = winners, ranks
        return self._contests[name]

    def setters(self, name: str, lines: Indices) -> Iterator[tuple[Layer, Indices]]:
        """Yield each layer that wins `name` on some of `lines`, with the positions in `lines` at which it wins."""
        if name in self._setters:
            for winner, positions in split_by(self.winners(name)[lines]):
                if winner != NOWHERE:
                    yield self._setters[name][winner], positions

    def stated(self, name: str, line: int) -> Stated | None:
        """Return the value that applies to one line, as the user wrote it, or None if no layer sets it."""
        if name not in self._setters or (winner := self.winners(name)[line]) == NOWHERE:
            return None
        value = self._setters[name][winner].values[name]
        if isinstance(value, Stated):
            return value
        cell = int(value.index[line])
        return Stated(cell_text(value.column.cells[cell]), value.column.place(cell))

    def ranks(self, name: str, lines: Indices) -> Indices:
        """Return the rank of the layer that wins `name` on each of `lines`, or 0 where no layer sets it."""
        return self._contest(name)[1][lines]

    def texts(self, name: str) -> tuple[list[str], Indices]:
        """Return a key's distinct texts, and each line's index into them. The first text is "", which means not set."""
        code_of = {"": 0}
        codes = np.zeros(self.size, np.intp)
        for layer, lines in self.setters(name, np.arange(self.size)):
            value = layer.values[name]
            if isinstance(value, Stated):
                codes[lines] = code_of.setdefault(cell_text(value.raw), len(code_of))
            else:
                distinct, cells = value.column.factorize()
                renumbered = np.array([code_of.setdefault(text, len(code_of)) for text in distinct])
                codes[lines] = renumbered[cells[value.index[lines]]]
        return list(code_of), codes

    def read(self, variable: Variable, lines: Indices) -> Any:
        """Read a variable's values for some lines.

        Returns:
            An array with a number for each line, in the variable's unit, and NaN where nothing is set. For a variable
            with choices, the number is the choice's position among them. If one stated value applies to all the lines,
            it is returned as a scalar, so that a model computes with it only once.

        Raises:
            RelpackError: If a value can't be read as this variable.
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
        """Read some rows of a column, as `read` does. Each distinct choice is looked up only once."""
        if not variable.choices:
            return column.numbers(variable.measure, self.warnings)[cells]
        distinct, codes = column.factorize()
        chosen = np.zeros(len(distinct))
        for code, first in zip(*np.unique(codes[cells], return_index=True), strict=True):
            choice = variable.read(distinct[code], f"{column.place(cells[first])}: {column.header}")
            chosen[code] = list(variable.choices).index(str(choice))
        return chosen[codes[cells]]

    def groups(self, model: Model, lines: Indices, fitted_below: int = 0) -> Iterator[Group]:
        """Split `lines` into groups that the model can evaluate in one run each, and read each group's inputs.

        Ranks are part of the grouping because a run uses them to choose between an input that is given and one that it
        can derive from other inputs. A value whose rank is below `fitted_below` does not replace a fitted parameter.
        """
        variables = [variable for name, variable in model.variables.items() if name in self._setters]
        values = {variable.name: self.read(variable, lines) for variable in variables}
        ranks = {variable.name: self.ranks(variable.name, lines) for variable in variables}
        fitted = fitted_names(model)
        columns = [*ranks.values(), *(values[each.name] for each in variables if each.choices)]
        for _, positions in split_by(_combined(columns, len(lines))):
            given = {}
            for variable in variables:
                rank = int(ranks[variable.name][positions[0]])
                if rank and not (rank < fitted_below and variable.name in fitted):
                    value = values[variable.name]
                    value = value[positions] if np.ndim(value) == 1 else value
                    if variable.choices:
                        value = list(variable.choices)[int(np.ravel(value)[0])]
                    given[variable.name] = Given(value, self.origin(variable.name, lines[positions[0]]), rank)
            yield Group(lines[positions], positions, given)
        for variable in variables:
            if variable.measure.unit.dimension == "any":
                self._require_one_unit(variable.name, lines)

    def origin(self, name: str, line: int) -> str:
        """Say where a line's value was written, such as "rule, design.toml:14", and why, if its source says so."""
        layer = self._setters[name][self.winners(name)[line]]
        value = layer.values[name]
        place = value.place if isinstance(value, Stated) else value.column.place(int(value.index[line]))
        origin = place if place == layer.label else f"{layer.label}, {place}"
        return f"{origin}: {value.reason}" if isinstance(value, Stated) and value.reason else origin

    def _require_one_unit(self, name: str, lines: Indices) -> None:
        """Refuse mixed units for a variable that declares no unit, since its values can't be converted."""
        written = []
        for layer, _ in self.setters(name, lines):
            value = layer.values[name]
            if isinstance(value, Cells):
                written += value.column.unit_texts()
            elif isinstance(value.raw, str) and (parts := split_numeral(value.raw)):
                written.append(parts[1])
        require_one_unit(name, written)


def _combined(columns: list[Any], size: int) -> Indices:
    """Combine columns of small whole numbers into one key per row, so that only equal rows have equal keys.

    NaN counts as a value of its own. A scalar is the same in every row, so it is skipped.
    """
    keys = np.zeros(size, np.intp)
    if size < 2:
        return keys
    for column in columns:
        if np.ndim(column) == 0:
            continue
        codes = np.nan_to_num(column + 1).astype(np.intp) if column.dtype.kind == "f" else column
        low, high = codes.min(), codes.max()
        if low < high:
            keys = keys * (high - low + 1) + (codes - low)  # append the column as one more digit of the key
            if keys.max() > 2**31:  # renumber the keys before another digit could overflow them
                keys = np.unique(keys, return_inverse=True)[1]
    return keys
