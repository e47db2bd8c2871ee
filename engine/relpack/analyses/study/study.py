"""The `Study`, and `prepare`, which builds one from a design. The package's docstring outlines the steps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.conditions import is_single, is_unit_pair
from relpack.analyses.study.assemblies import Tree, build_tree
from relpack.analyses.study.lines import Lines, join_lines
from relpack.analyses.study.settings.check_keys import Keys, fold_key
from relpack.analyses.study.settings.clock import Clock, require_size, set_clock, with_profile
from relpack.analyses.study.settings.included import Inclusion
from relpack.analyses.study.settings.phases import PhaseSet, phase_sets, phase_stacks, values_for_one_phase
from relpack.analyses.study.settings.precedence import Rank, one_phase_layers, part_stack
from relpack.analyses.study.settings.stack import Layer, Stack, split_by
from relpack.analyses.study.settings.supplied import unused_column_warnings
from relpack.analyses.study.settings.table_cells import with_known_choices
from relpack.analyses.study.settings.weights import counts_cycles, weight_keys
from relpack.analyses.study.wearout import Mechanism, find_mechanisms, with_distributions
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Model
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Bools, Indices
from relpack.data.design import LABEL_KEYS, Design, Phase, Stated

#: Values of `exclude` that mean no or yes. Any other text means yes, and is kept as the reason.
_NO = ("false", "no", "n", "0")
_YES = ("true", "yes", "y", "1", "x")


@dataclass(frozen=True, eq=False)
class Study:
    """A design with its packs found, its keys checked and its settings stacked. No model has been run yet.

    Attributes:
        design: The design, with the phases of its profile and the mission that `clock` goes with.
        clock: Whether rates and times are in operating hours or in calendar hours.
        standard: The pack that gives failure rates, if one is named.
        limits: The pack of derating limits, if one is named.
        packs: Those two packs and the packs of the life models and laws: every pack that a result may depend on.
        makers_law: The model that moves makers' rates to the parts' temperatures, if the design needs one.
        known_inputs: The names that a condition may have.
        lines: All the lines, including those that are left out.
        counted: The lines that count towards the result.
        skipped: For each other line, the reason ("not_fitted", "not_electronic" or "excluded") and a detail in words.
        categories: The distinct categories as written, and each line's index into them. The first is "", for none.
        tree: The assemblies.
        stack: All the settings except those of the phases.
        phases: Each phase, with `stack` extended by its conditions. A design without phases gets one, named "".
        mechanisms: The wear-out models and the lines to which each applies.
        warnings: The warnings so far. Reading values from the stacks adds to this list.
    """

    design: Design
    clock: Clock
    standard: Pack | None
    limits: Pack | None
    packs: list[Pack]
    makers_law: Model | None
    known_inputs: set[str]
    lines: Lines
    counted: Indices
    skipped: dict[int, tuple[str, str]]
    categories: tuple[list[str], Indices]
    tree: Tree
    stack: Stack
    phases: list[tuple[Phase, Stack]]
    mechanisms: list[Mechanism]
    warnings: list[str]

    @cached_property
    def phase_sets(self) -> list[PhaseSet]:
        """The phases, in sets that one run of a model can evaluate together."""
        return list(phase_sets(self.phases))

    def phase_sets_for(self, lines: Indices) -> Iterator[tuple[list[PhaseSet], Indices]]:
        """Yield sets of phases, each with its lines. Lines that have a value for one phase need more sets."""
        if self._varies_by_phase is None:
            yield self.phase_sets, lines
            return
        varies = self._varies_by_phase[lines]
        for sets, some in ((self._common_sets, lines[~varies]), (self.phase_sets, lines[varies])):
            if len(some):
                yield sets, some

    @cached_property
    def _varies_by_phase(self) -> Bools | None:
        """A mask of the lines to which a part or a rule gives a value for one phase, or None if there are none."""
        layers = [layer for phases in self.phase_sets for layer in values_for_one_phase(phases.stacks[0])]
        if not (pieces := [layer.lines for layer in layers if layer.lines is not None]):
            return None
        varies = np.zeros(len(self.lines), bool)
        for lines in pieces:
            varies[lines] = True
        return varies

    @cached_property
    def _common_sets(self) -> list[PhaseSet]:
        return list(phase_sets(self.phases, for_all_lines=False))

    @cached_property
    def single_phases(self) -> list[PhaseSet]:
        """Each phase as a set of its own, in the design's order."""
        singles = [each.take([position]) for each in self.phase_sets for position in range(len(each.phases))]
        return sorted(singles, key=lambda each: int(each.indices[0]))

    @cached_property
    def parts(self) -> Floats:
        """Each line's number of parts in the whole product, with the copies of its assembly."""
        return self.lines.quantity * self.tree.copies[self.tree.of_line]

    def by_category(self, lines: Indices) -> Iterator[tuple[str, Indices]]:
        """Yield each category that occurs among `lines`, as it is written, with its lines."""
        names, codes = self.categories
        for code, positions in split_by(codes[lines]):
            yield names[code], lines[positions]

    def label(self, line: int) -> str:
        """Return what the BOM calls a line: the first that it has of value, part number, description and footprint."""
        return self._labels[line]

    @cached_property
    def _labels(self) -> list[str]:
        labels = np.full(len(self.lines), "", object)
        for key in reversed(LABEL_KEYS):  # the preferred key comes last, and overwrites the others
            texts, codes = self.stack.texts(key)
            labels = np.where(codes > 0, np.array(texts, object)[codes], labels)
        return list(labels)


def prepare(
    design: Design,
    registry: Registry,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    limits: str | None = None,
    around: Inclusion | None = None,
) -> Study:
    """Resolve a design against its packs.

    Args:
        design: The design.
        registry: Where packs are found. It must already hold the packs that the design's `packs` lists.
        standard: A pack of failure rates to use in place of the design's.
        conditions: Values that override the design's `[conditions]`. A command passes those of `--set`.
        limits: A pack of derating limits to use in place of the design's.
        around: What the design takes from the system that it is in. Only `system.prepare_system` gives it.

    Returns:
        The study.

    Raises:
        RelpackError: If no part is counted, a pack or key is unknown, or the assemblies, rules or wear-out are invalid.
    """
    warnings = list(design.warnings)
    standard_pack, limits_pack = (
        registry.pack(name) if name else None for name in (standard or design.standard, limits or design.limits)
    )
    if around is None:
        design, profile = with_profile(design, standard_pack)
        around = Inclusion(profile=profile)
    design, clock = set_clock(design, standard_pack, around.profile, around.calendar, warnings)
    lines = join_lines(design, warnings)
    require_size(design, len(lines))
    own = part_stack(design, lines, registry.categories, warnings)
    skipped = skipped_lines(design, lines, own)
    counted = np.delete(np.arange(len(lines)), list(skipped))
    if not len(counted) and not any(assembly.design for assembly in design.assemblies):
        why = "every part is left out" if len(lines) else "it lists no parts. Give it a `bom`, or [[parts]]"
        raise RelpackError(f"{design.origin}: {why}.")
    categories = own.texts("category")
    tree = build_tree(design.assemblies, *own.texts("assembly"), warnings).inside(around.name, around.copies)
    tree.require_size()
    mechanisms = find_mechanisms(own, counted, categories, registry)

    life_packs = [registry.pack(name) for name in dict.fromkeys(each.binding.model.pack for each in mechanisms)]
    packs = list(dict.fromkeys([*filter(None, [standard_pack, limits_pack]), *life_packs]))
    # When the caller names another standard, keys written for the design's own standard must still be accepted.
    design_packs = [
        name for name in (design.standard, design.limits) if name and name.casefold() in registry.pack_names()
    ]
    is_cad_export = design.bom is not None and design.bom.is_export
    known_packs = [*packs, *map(registry.pack, design_packs), *registry.added_packs()]

    set_layer = _set_layer(conditions or {})
    layers = [Layer("conditions", Rank.CONDITIONS, design.conditions), set_layer, *around.layers, *tree.layers()]
    layers = [_mission_layer(design, clock, mechanisms), *layers]
    layers += [with_known_choices(each, packs) if each.rank == Rank.INFERRED else each for each in own.layers]
    for_one_phase = one_phase_layers(design, lines, own)
    written = {key for layer in (*layers, *for_one_phase) for key in layer.values}
    written.update(key for phase in design.phases for key in phase.conditions)
    law = _makers_law(registry, standard_pack) if "fit_temperature" in map(fold_key, written) else None
    others = [*(law.variables if law else ()), *(key for each in mechanisms for key in weight_keys(each.binding.model))]
    keys = Keys(known_packs, is_cad_export, warnings, others, design.plugin_keys, around.shared_keys)
    warnings += unused_column_warnings(design, keys.known)
    stack = Stack(map(keys.checked, layers), len(lines), warnings)
    phases = phase_stacks(design.phases, stack, for_one_phase, keys, clock.calendar)
    if keys.problems:
        raise RelpackError(*keys.problems)
    warnings += registry.warnings
    return Study(
        design=design,
        clock=clock,
        standard=standard_pack,
        limits=limits_pack,
        packs=list(dict.fromkeys([*packs, *([registry.pack(law.pack)] if law else [])])),
        makers_law=law,
        known_inputs=keys.inputs,
        lines=lines,
        counted=counted,
        skipped=skipped,
        categories=categories,
        tree=tree,
        stack=stack,
        phases=phases,
        mechanisms=[settled for each in mechanisms for settled in with_distributions(each, stack)],
        warnings=warnings,
    )


def _set_layer(conditions: Mapping[str, Any]) -> Layer:
    """Build the layer of the caller's conditions. Results give their origin as "--set", in Python too."""
    for key, raw in conditions.items():
        if not is_single(raw[0] if is_unit_pair(raw) else raw):
            raise RelpackError(
                f"{argument_name('conditions', key)}: give one value. "
                f"To predict the total rate at several values, use {argument_name('sweep', key, 'LOW..HIGH')}."
            )
    return Layer(
        "--set", Rank.SET, {key: Stated(raw, "--set", argument="conditions") for key, raw in conditions.items()}
    )


def _mission_layer(design: Design, clock: Clock, mechanisms: list[Mechanism]) -> Layer:
    """Build a layer that passes `hours_per_day` and `cycles_per_day` to the life models that need them."""
    mission, models = design.mission, [each.binding.model for each in mechanisms]
    hours = 24 * clock.powered_share if clock.calendar else mission.hours_per_day
    wanted = {name for model in models for name in model.variables}
    if any(map(counts_cycles, models)):
        wanted.add("cycles_per_day")
    values = {
        name: Stated(value, mission.places.get(name, design.origin))
        for name, value in {"hours_per_day": hours, "cycles_per_day": mission.cycles_per_day}.items()
        if value and name in wanted
    }
    return Layer("mission", Rank.CONDITIONS, values, implied=frozenset(values))


def _makers_law(registry: Registry, standard: Pack | None) -> Model:
    """Find the law for makers' rates: the standard's, or else that of an added pack, or else an installed pack's."""
    for pack in [*filter(None, [standard]), *registry.added_packs()]:
        if "maker_rate" in pack.laws:
            return pack.laws["maker_rate"]
    names = [name for name in registry.pack_names() if _names_law(registry, name)]
    if not names:
        raise RelpackError(
            "fit_temperature needs a pack with a law for makers' rates, such as thermal. None is loaded."
        )
    if len(names) > 1:
        problem = f"The packs {listing(names)} each have a law for makers' rates."
        raise RelpackError(f"{problem} Choose one with {argument_name('packs', value='PATH')}.")
    return registry.pack(names[0]).laws["maker_rate"]


def _names_law(registry: Registry, pack: str) -> bool:
    laws = registry.pack_header(pack)[0].get("laws")
    return isinstance(laws, dict) and "maker_rate" in laws


def skipped_lines(design: Design, lines: Lines, stack: Stack) -> dict[int, tuple[str, str]]:
    """Find the lines that are left out, and return the reason and a detail for each.

    A line is left out if the BOM reader skipped it, if it has `exclude`, or if its quantity is 0.
    """
    skipped: dict[int, tuple[str, str]] = {}
    if design.bom and design.bom.skipped:
        left_out = np.flatnonzero(np.isin(lines.in_bom, list(design.bom.skipped)))
        # A line that the user gave a category or a rate is counted, even if it did not look electronic.
        ranks = np.max([stack.ranks(key, left_out) for key in ("category", "fit", "mtbf")], axis=0)
        for line, rank in zip(left_out.tolist(), ranks.tolist(), strict=True):
            reason, detail = design.bom.skipped[int(lines.in_bom[line])]
            if reason != "not_electronic" or rank <= Rank.DERIVED:
                skipped[line] = (reason, detail)
    texts, codes = stack.texts("exclude")
    for line in np.flatnonzero(codes).tolist():
        text = texts[codes[line]]
        if text.casefold() not in _NO:
            skipped.setdefault(line, ("excluded", "" if text.casefold() in _YES else text))
        elif stack.ranks("exclude", np.array([line]))[0] > Rank.CELL:
            skipped.pop(line, None)  # `exclude = false` in the design file puts back a line that the BOM left out
    for line in np.flatnonzero(lines.quantity == 0).tolist():
        if line not in skipped:
            skipped[line] = ("not_fitted", "its quantity is 0")
    return dict(sorted(skipped.items()))
