"""A design resolved against its packs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.conditions import is_single
from relpack.analyses.study.assemblies import Tree, build_tree
from relpack.analyses.study.lines import Lines, join_lines
from relpack.analyses.study.settings.check_keys import Keys
from relpack.analyses.study.settings.precedence import Rank, part_stack
from relpack.analyses.study.settings.stack import Indices, Layer, Stack, split_by
from relpack.analyses.study.wearout import Mechanism, find_mechanisms, with_distributions
from relpack.core.errors import RelpackError
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.data.design import LABEL_KEYS, Design, Phase, Stated

_NO = ("false", "no", "n", "0")
_YES = ("true", "yes", "y", "1", "x")


@dataclass(frozen=True, eq=False)
class Study:
    """Arrays that are not said to be of some lines have an entry for each of `lines`."""

    design: Design
    standard: Pack | None
    limits: Pack | None
    #: Every pack that a result may rest on.
    packs: list[Pack]
    #: The names that a condition may have.
    known_inputs: set[str]
    lines: Lines
    #: The lines that count, and the reason and its detail for each of the others.
    counted: Indices
    skipped: dict[int, tuple[str, str]]
    #: The distinct categories as written, "" first, and each line's place among them.
    categories: tuple[list[str], Indices]
    tree: Tree
    #: The settings without any phase's, and with each phase's. A design without phases has one, named "".
    stack: Stack
    phases: list[tuple[Phase, Stack]]
    mechanisms: list[Mechanism]
    warnings: list[str]

    def by_category(self, lines: Indices) -> Iterator[tuple[str, Indices]]:
        names, codes = self.categories
        for code, positions in split_by(codes[lines]):
            yield names[code], lines[positions]

    def label(self, line: int) -> str:
        """What the BOM calls a part: its value, or else its part number or description."""
        return self._labels[line]

    @cached_property
    def _labels(self) -> list[str]:
        labels = np.full(len(self.lines), "", object)
        for key in reversed(LABEL_KEYS):
            texts, codes = self.stack.texts(key)
            labels = np.where(codes > 0, np.array(texts, object)[codes], labels)
        return list(labels)


def prepare(
    design: Design,
    registry: Registry,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    limits: str | None = None,
) -> Study:
    """`conditions` are those of `--set`. `registry` must have the design's own packs."""
    warnings = list(design.warnings)
    lines = join_lines(design, warnings)
    own = part_stack(design, lines, registry.categories, warnings)
    skipped = _skipped(design, lines, own)
    counted = np.delete(np.arange(len(lines)), list(skipped))
    if not len(counted):
        why = "every part is left out" if len(lines) else "it lists no parts. Give it a `bom`, or [[parts]]"
        raise RelpackError(f"{design.origin}: {why}.")
    categories = own.texts("category")
    tree = build_tree(design.assemblies, *own.texts("assembly"), warnings)
    mechanisms = find_mechanisms(own, counted, categories, registry)

    standard_pack, limits_pack = (
        registry.pack(name) if name else None for name in (standard or design.standard, limits or design.limits)
    )
    life_packs = [registry.pack(name) for name in dict.fromkeys(each.binding.model.pack for each in mechanisms)]
    packs = list(dict.fromkeys([*filter(None, [standard_pack, limits_pack]), *life_packs]))
    # A design that runs under another standard keeps the keys of its own.
    spare = [name for name in (design.standard, design.limits) if name and name.casefold() in registry.pack_names()]
    foreign = design.bom is not None and design.bom.is_export
    keys = Keys([*packs, *map(registry.pack, spare), *registry.added_packs()], foreign, warnings)

    set_layer = _set_layer(conditions or {})
    layers = [Layer("conditions", Rank.CONDITIONS, design.conditions), set_layer, *tree.layers(), *own.layers]
    stack = Stack(map(keys.checked, [_mission_layer(design, mechanisms), *layers]), len(lines), warnings)
    phases = [
        (phase, stack.under(keys.checked(Layer(f"phase {phase.name}", Rank.PHASE, phase.conditions))))
        for phase in design.phases
    ]
    if keys.problems:
        raise RelpackError(*keys.problems)
    warnings += registry.warnings
    return Study(
        design=design,
        standard=standard_pack,
        limits=limits_pack,
        packs=packs,
        known_inputs=keys.inputs,
        lines=lines,
        counted=counted,
        skipped=skipped,
        categories=categories,
        tree=tree,
        stack=stack,
        phases=phases or [(Phase("", 1.0, {}), stack)],
        mechanisms=[settled for each in mechanisms for settled in with_distributions(each, stack)],
        warnings=warnings,
    )


def _set_layer(conditions: Mapping[str, Any]) -> Layer:
    for key, raw in conditions.items():
        with_unit = isinstance(raw, tuple) and len(raw) == 2 and isinstance(raw[1], str) and not isinstance(raw[0], str)
        if not is_single(raw[0] if with_unit else raw):
            raise RelpackError(f"--set {key}: give one value. For the total at several, use --sweep.")
    return Layer("--set", Rank.SET, {key: Stated(raw, "--set") for key, raw in conditions.items()})


def _mission_layer(design: Design, mechanisms: list[Mechanism]) -> Layer:
    """A life model with an input named as a key of `[mission]` gets that value."""
    values = {
        name: Stated(value, design.origin)
        for name, value in vars(design.mission).items()
        if name.endswith("_per_day") and value and any(name in each.binding.model.variables for each in mechanisms)
    }
    return Layer("mission", Rank.CONDITIONS, values)


def _skipped(design: Design, lines: Lines, stack: Stack) -> dict[int, tuple[str, str]]:
    skipped: dict[int, tuple[str, str]] = {}
    if design.bom and design.bom.skipped:
        left_out = np.flatnonzero(np.isin(lines.in_bom, list(design.bom.skipped)))
        # Whoever gives a thing a category or a rate says that it is electronic.
        ranks = np.maximum(stack.ranks("category", left_out), stack.ranks("fit", left_out))
        for line, rank in zip(left_out.tolist(), ranks.tolist(), strict=True):
            reason, detail = design.bom.skipped[int(lines.in_bom[line])]
            if reason != "not_electronic" or rank <= Rank.INFERRED:
                skipped[line] = (reason, detail)
    texts, codes = stack.texts("exclude")
    for line in np.flatnonzero(codes).tolist():
        text = texts[codes[line]]
        if text.casefold() not in _NO:
            skipped.setdefault(line, ("excluded", "" if text.casefold() in _YES else text))
        elif stack.ranks("exclude", np.array([line]))[0] > Rank.CELL:
            skipped.pop(line, None)
    for line in np.flatnonzero(lines.quantity == 0).tolist():
        if line not in skipped:
            skipped[line] = ("not_fitted", "its quantity is 0")
    return dict(sorted(skipped.items()))
