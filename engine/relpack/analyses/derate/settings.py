"""Give every value that a design states a name, by which the caller and the design's correlations can refer to it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, Stack
from relpack.analyses.study.study import Study
from relpack.core.errors import RelpackError, suggestion
from relpack.core.quantities.values import split_value
from relpack.data.design import LABEL_KEYS, PART_KEYS, RandomCondition, Stated

_NOT_INPUTS = {*PART_KEYS, *LABEL_KEYS}


@dataclass(frozen=True, eq=False)
class Setting:
    """One value that the design states.

    Attributes:
        name: The name that users refer to it by, such as "C1.voltage".
        key: The input that it sets, such as "voltage".
        written: The value or distribution as the design states it.
        current: The value that the study uses. It differs from `written` if the caller or the optimiser moved the mean.
    """

    name: str
    key: str
    written: Stated
    current: Stated

    @property
    def is_random(self) -> bool:
        return isinstance(self.written.raw, RandomCondition)

    @property
    def has_bounds(self) -> bool:
        return self.is_random and self.written.raw.bounds is not None

    @cached_property
    def unit_text(self) -> str:
        """The unit as the design spells it, or "" for a bare number."""
        raw = self.written.raw
        if not isinstance(raw, RandomCondition):
            return split_value(raw)[1]
        if raw.mean is not None:
            return split_value(raw.mean)[1]
        return split_value(raw.low)[1] or split_value(raw.high)[1]


def name_settings(study: Study) -> dict[str, Setting]:
    """Name every value that the design states.

    A value in `[conditions]` is named by its key. Any other has its owner as a prefix, as in `C1.voltage`,
    `rule2.voltage` or `psu.humidity`. A part's value for one phase is `C1.summer.voltage`. If two owners have the same
    name, the second becomes `C1_2`.
    """
    settings: dict[str, Setting] = {}
    named: set[Stated] = set()  # One rule may give the same value in several phases.
    for owner, layer in _owners(study):
        for key, stated in layer.values.items():
            if (key in layer.implied and layer.phase is not None) or stated in named:
                continue
            if not isinstance(stated, Stated) or (key in _NOT_INPUTS and not isinstance(stated.raw, RandomCondition)):
                continue
            name, count = f"{owner}.{key}" if owner else key, 1
            while owner and name in settings:
                count += 1
                name = f"{owner}_{count}.{key}"
            # A condition that the caller sets again keeps the design's distribution, and takes only the mean.
            written = settings[name].written if name in settings else stated
            settings[name] = Setting(name, key, written, stated)
            named.add(stated)
    return settings


def _owners(study: Study) -> Iterator[tuple[str, Layer]]:
    """Yield each layer of settings with the prefix for its names."""
    parts = enumerate(study.design.parts, 1)
    for layer in study.stack.layers:
        if layer.rank <= Rank.SET:
            yield "", layer
        elif layer.rank < Rank.INFERRED:
            yield layer.assembly, layer
        elif layer.rank == Rank.PART:
            number, part = next(parts)
            yield part.refs[0] if part.refs else f"part{number}", layer
        elif layer.rank >= Rank.RULE:
            yield f"rule{layer.rule_number}", layer
    for phase, stack in study.phases:
        for layer in stack.layers:
            if layer.rank == Rank.PHASE:
                yield phase.name, layer
            elif layer.phase is not None and layer.rank < Rank.OFF:
                refs = study.lines.refs_of(layer.lines[0]) if layer.lines is not None and len(layer.lines) else []
                owner = f"rule{layer.rule_number}" if layer.rule_number else next(iter(refs), "part")
                yield f"{owner}.{phase.name}", layer


def find_name(written: str, names: Collection[str], where: str) -> str:
    """Return the name that the user means, ignoring letter case, spaces, hyphens and underscores."""

    def folded(name: str) -> str:
        return "".join(name.casefold().replace("-", " ").replace("_", " ").split())

    if written in names:
        return written
    for name in names:
        if folded(name) == folded(written):
            return name
    raise RelpackError(f"{where}: the design states no {written!r}. {suggestion(written, names)}")


def move(study: Study, settings: dict[str, Setting], means: Mapping[str, Any]) -> tuple[Study, dict[str, Setting]]:
    """Return copies of the study and its settings with some means replaced. Each keeps its place and precedence."""
    if not means:
        return study, settings
    restated = {settings[name].current: Stated(raw, "--set", argument="conditions") for name, raw in means.items()}
    layers: dict[Layer, Layer] = {}

    def rebuilt(stack: Stack) -> Stack:
        for layer in stack.layers:
            if layer not in layers:
                values = {
                    key: restated.get(each, each) if isinstance(each, Stated) else each
                    for key, each in layer.values.items()
                }
                layers[layer] = replace(layer, values=values)
        return Stack([layers[layer] for layer in stack.layers], stack.size, stack.warnings)

    phases = [(phase, rebuilt(stack)) for phase, stack in study.phases]
    moved = {name: replace(each, current=restated.get(each.current, each.current)) for name, each in settings.items()}
    return replace(study, stack=rebuilt(study.stack), phases=phases), moved
