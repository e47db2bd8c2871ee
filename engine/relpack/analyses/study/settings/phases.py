"""The settings of each phase, and the sets of phases that one run of a model can evaluate together."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.study.settings.check_keys import Keys
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, Stack, read_stated
from relpack.core.errors import suggestion
from relpack.core.evaluation.model import Variable
from relpack.core.quantities.units import HOURS_PER_YEAR, Floats
from relpack.core.quantities.values import choice_text, require_one_unit, split_numeral
from relpack.data.columns.string_array import Indices
from relpack.data.design import Phase, Stated

_RISE = "temperature_rise"
#: The rise while the product is off. It is stated, so that no model assumes or derives a rise of its own.
_NO_RISE = Stated("0 K", "the product is off")


def phase_stacks(
    phases: list[Phase], stack: Stack, for_one_phase: list[Layer], keys: Keys, calendar: bool
) -> list[tuple[Phase, Stack]]:
    """Build the stack of each phase. A design without phases gets one phase, named "".

    Args:
        phases: The design's phases.
        stack: The settings that apply in every phase.
        for_one_phase: The layers of the values that parts and rules give for one phase.
        keys: The check of the keys. It collects the problems that it finds.
        calendar: Whether the phases divide calendar time.
    """
    own = _by_phase(for_one_phase, phases, keys)
    if not phases:
        return [(Phase("", 1.0, {}), stack)]
    if keys.of_models & {"hours", "powered"} and (calendar or any(phase.hours for phase in phases)):
        stack = Stack(_left_to_phases(stack.layers, keys, stack.warnings), stack.size, stack.warnings)
        own = defaultdict(list, {name: _left_to_phases(layers, keys, stack.warnings) for name, layers in own.items()})
    off_stack, no_rise = stack, Layer(_NO_RISE.place, Rank.OFF, {_RISE: _NO_RISE})
    if not all(phase.powered for phase in phases):
        off_stack = Stack([*map(when_off, stack.layers), no_rise], stack.size, stack.warnings)
    stacks = []
    for phase in phases:
        conditions = keys.checked(Layer(f"phase {phase.name}", Rank.PHASE, phase.conditions, phase=phase.name))
        layers = [_with_own_keys(conditions, phase, keys, calendar), *own[phase.name]]
        if phase.powered:
            stacks.append((phase, stack.under(*layers)))
            continue
        # A rise that is stated for this very phase is meant, as for a part that a backup battery keeps warm.
        rises = [
            replace(layer, rank=Rank.OFF, values={_RISE: layer.values[_RISE]})
            for layer in layers
            if _RISE in layer.values
        ]
        stacks.append((phase, off_stack.under(*layers, *rises)))
    return stacks


def _left_to_phases(layers: Iterable[Layer], keys: Keys, warnings: list[str]) -> list[Layer]:
    """Keep a part's `hours`, such as a BOM's column of rated lives, from replacing the length of every phase.

    A table's column named `powered` is likewise no word on the phases. A design may still switch one part on or off.
    """
    kept = []
    for layer in layers:
        clashing = [
            key
            for key, value in layer.values.items()
            if key == "hours" or (key == "powered" and not isinstance(value, Stated))
            if key in keys.of_models and layer.rank > Rank.PHASE
        ]
        warnings += [f"{layer.origin(key)}: {key} is not used, because each phase has its own." for key in clashing]
        values = {key: value for key, value in layer.values.items() if key not in clashing}
        kept.append(replace(layer, values=values) if clashing else layer)
    return kept


def when_off(layer: Layer) -> Layer:
    """Return a layer as it applies while the product is off: without a part's or an assembly's own temperature."""
    if not Rank.PHASE < layer.rank < Rank.SWEEP or "temperature" not in layer.values:
        return layer
    return replace(layer, values={key: value for key, value in layer.values.items() if key != "temperature"})


def _by_phase(layers: list[Layer], phases: list[Phase], keys: Keys) -> dict[str, list[Layer]]:
    """Sort the layers for one phase by the phase's name, which they may spell in another letter case."""
    names = [phase.name for phase in phases]
    spelt = {choice_text(name): name for name in names} | {name: name for name in names}
    found: dict[str, list[Layer]] = defaultdict(list)
    for layer in filter(lambda each: each.values, layers):
        written = layer.phase or ""
        if name := spelt.get(written) or spelt.get(choice_text(written)):
            found[name].append(keys.checked(replace(layer, phase=name)))
            continue
        place = next(value.place for value in layer.values.values() if isinstance(value, Stated))
        hint = suggestion(written, names) if names else "The design has no phases."
        keys.problems.append(f"{place}: no phase is named {written!r}. {hint}")
    return found


def _with_own_keys(layer: Layer, phase: Phase, keys: Keys, calendar: bool) -> Layer:
    """Add the phase's own `powered` and `hours` to its conditions, for the models that take them as inputs."""
    own = {}
    if calendar or phase.hours:
        own["powered"] = Stated("true" if phase.powered else "false", phase.place)
        reason = "" if phase.hours else "its share of a year"
        own["hours"] = Stated(f"{phase.hours or phase.share * HOURS_PER_YEAR!r} h", phase.place, reason=reason)
    for key in ("powered", "hours"):
        # A pack may have an input of this name that phases set as a condition, as long as the phase does not state it.
        is_stated_twice = key in own and (key == "powered" or phase.hours)
        if key in layer.values and (is_stated_twice or key not in keys.of_models):
            keys.problems.append(f"{phase.place}: give `{key}` beside the phase's name, and not among its conditions.")
    taken = {key: value for key, value in own.items() if key in keys.of_models}
    return (
        replace(layer, values=taken | dict(layer.values), implied=frozenset(taken.keys() - layer.values.keys()))
        if taken
        else layer
    )


@dataclass(frozen=True, eq=False)
class PhaseSet:
    """Phases whose settings differ only in the values of their own conditions.

    The same layer wins each key on each line in all of them. So the first phase's stack answers for all, and only a
    value that comes from the phases' conditions has to be replaced by a column.

    Attributes:
        indices: The phases' positions in the study.
        phases: The phases.
        stacks: Each phase's stack.
        conditions: Each phase's layer of conditions. It is empty for the one phase of a design that has none.
    """

    indices: Indices
    phases: list[Phase]
    stacks: list[Stack]
    conditions: list[Layer]
    _columns: dict[Hashable, Any] = field(default_factory=dict)
    _splits: dict[tuple[str, ...], list["PhaseSet"]] = field(default_factory=dict)

    @property
    def powered(self) -> bool:
        """Whether the product is on in these phases."""
        return self.phases[0].powered

    @cached_property
    def shares(self) -> Any:
        """Each phase's share of the time, as a column. It is a plain number for a single phase."""
        return _as_column([phase.share for phase in self.phases])

    @cached_property
    def hours(self) -> Any:
        """Each phase's hours, in the form of `shares`. They are NaN if the phases have only shares."""
        return _as_column([phase.hours or np.nan for phase in self.phases])

    def take(self, positions: Sequence[int]) -> "PhaseSet":
        """Return the set of only some of these phases."""
        return PhaseSet(
            self.indices[list(positions)],
            [self.phases[each] for each in positions],
            [self.stacks[each] for each in positions],
            [self.conditions[each] for each in positions] if self.conditions else [],
        )

    def split(self, variables: Iterable[Variable]) -> list["PhaseSet"]:
        """Split the set wherever its phases differ in a choice, since a run takes only one value of each choice."""
        if len(self.phases) == 1:
            return [self]
        names = tuple(each.name for each in variables if each.choices and each.name in self.conditions[0].values)
        if not names:
            return [self]
        if names not in self._splits:
            alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
            for position, stated in enumerate(zip(*map(self._stated, names), strict=True)):
                alike[tuple(choice_text(each.raw) for each in stated)].append(position)
            self._splits[names] = [self] if len(alike) == 1 else [self.take(some) for some in alike.values()]
        return self._splits[names]

    def column(self, variable: Variable) -> Any:
        """Read a number from each phase's conditions. It is a column, or a plain number if all phases agree."""
        key = (variable.name, variable.measure)
        if key not in self._columns:
            stated = self._stated(variable.name)
            if variable.measure.unit.dimension == "any":
                texts = (split_numeral(each.raw) for each in stated if isinstance(each.raw, str))
                require_one_unit(variable.name, [parts[1] for parts in texts if parts])
            self._columns[key] = _as_column([read_stated(variable, each, self.stacks[0].warnings) for each in stated])
        return self._columns[key]

    def read(self, stack: Stack, variable: Variable, lines: Indices) -> Any:
        """Do what `Stack.read` does for a number, in all of these phases. `stack` extends the first phase's."""
        values = stack.read(variable, lines)
        if len(self.phases) == 1 or variable.name not in self.conditions[0].values:
            return values
        return np.where(stack.ranks(variable.name, lines) == Rank.PHASE, self.column(variable), values)

    def _stated(self, name: str) -> list[Stated]:
        return [value for layer in self.conditions if isinstance(value := layer.values[name], Stated)]


def _as_column(values: list[float]) -> Floats | float:
    return values[0] if len(set(values)) == 1 else np.array(values, float)[:, None]


def values_for_one_phase(stack: Stack) -> list[Layer]:
    """Return the layers of a phase's stack that parts and rules give for that phase."""
    return [layer for layer in stack.layers if layer.phase is not None and layer.rank != Rank.PHASE]


def phase_sets(phases: list[tuple[Phase, Stack]], for_all_lines: bool = True) -> Iterator[PhaseSet]:
    """Sort a study's phases into sets.

    Phases for which parts or rules give different values are in different sets. Without `for_all_lines` those values
    are ignored, and the sets hold only for the lines that have none.
    """
    alike: dict[Hashable, list[tuple[int, list[Layer]]]] = defaultdict(list)
    for index, (phase, stack) in enumerate(phases):
        conditions = [layer for layer in stack.layers if layer.rank == Rank.PHASE]
        keys = frozenset(key for layer in conditions for key in layer.values)
        # An off phase's own rise has a layer too, which covers every line, and which no column can replace.
        own = [layer for layer in values_for_one_phase(stack) if for_all_lines or layer.lines is None]
        alike[phase.powered, keys, *((each.rank, id(each.lines), *each.values.items()) for each in own)].append(
            (index, conditions)
        )
    for members in alike.values():
        indices = [index for index, _ in members]
        yield PhaseSet(
            np.array(indices),
            [phases[index][0] for index in indices],
            [phases[index][1] for index in indices],
            [layer for _, conditions in members for layer in conditions],
        )
