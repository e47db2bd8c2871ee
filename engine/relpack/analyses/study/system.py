"""A system: a design with the designs that its assemblies include, each resolved under its own standard.

Every member's study is already in the system's terms. Its designators and assemblies have their full names, its copies
include those of the assemblies around it, and its rates are on the system's clock. So members' results simply add up.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.study.assemblies import Tree, joined_tree
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.lives import Life
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.check_keys import SharedKeys
from relpack.analyses.study.settings.clock import is_on_calendar, with_profile
from relpack.analyses.study.settings.included import Inclusion, hand_down, renamed, with_mission
from relpack.analyses.study.settings.precedence import Rank, no_match_warning
from relpack.analyses.study.settings.stack import Layer
from relpack.analyses.study.settings.unused import unused_warnings
from relpack.analyses.study.study import Study, prepare
from relpack.analyses.study.survival import EarlyLife, Survival
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.packs.pack import Pack, Profile
from relpack.core.plugins.registry import Registry
from relpack.data.design import Assembly, Design, Mission


@dataclass(frozen=True, eq=False)
class Member:
    """One design of a system.

    Attributes:
        name: The assembly that it is, such as "rack/left". The outermost design's is "".
        study: The design, resolved in the system's terms.
        start: The index of its first line among the lines of all the members.
    """

    name: str
    study: Study
    start: int


@dataclass(frozen=True, eq=False)
class System:
    """A design and the designs that it includes. A design that includes none is a system of one member.

    Attributes:
        members: The designs, each before those that it includes. The first is the outermost, and may have no lines.
        tree: All their assemblies. Its `of_line` covers the members' lines, one member after another.
        warnings: What the user should know about how the designs were joined. Each study has its own warnings too.
    """

    members: list[Member]
    tree: Tree
    warnings: list[str]

    @property
    def calendar(self) -> bool:
        """Whether the rates and times are in calendar hours, and not in operating hours."""
        return self.members[0].study.clock.calendar

    @property
    def mission(self) -> Mission:
        """The outermost design's mission. On a calendar clock it has no `hours_per_day`."""
        return self.members[0].study.design.mission

    @cached_property
    def packs(self) -> list[Pack]:
        """Every pack that a result may depend on."""
        return list(dict.fromkeys(pack for member in self.members for pack in member.study.packs))

    @cached_property
    def standards(self) -> list[Pack]:
        """The standards of the members that have parts."""
        studies = (member.study for member in self.members)
        return list(dict.fromkeys(each.standard for each in studies if each.standard and len(each.counted)))

    def survival(self, rates: Sequence[Rates], lives: Sequence[Sequence[Life]], early_life: bool = False) -> Survival:
        """Build the whole system's reliability over time, from each member's rates and lives.

        Raises:
            RelpackError: If early life is asked for, and no member's standard has multipliers for it.
        """
        quantity = np.concatenate([member.study.lines.quantity for member in self.members]).astype(float)
        fit = np.nan_to_num(np.concatenate([each.each for each in rates])) * quantity
        wear = [
            replace(life.wear, lines=life.wear.lines + member.start)
            for member, own in zip(self.members, lives, strict=True)
            for life in own
        ]
        return Survival(self.tree, fit, quantity, wear, self._early_lives() if early_life else None)

    def _early_lives(self) -> list[EarlyLife]:
        found, without = [], []
        for member in self.members:
            study = member.study
            if study.standard and study.standard.early_life:
                pace = study.clock.powered_share if self.calendar else 1.0
                found.append(EarlyLife(study.standard.early_life, study.counted + member.start, pace))
            elif len(study.counted):
                without.append(member.name or study.design.name)
        if not found:
            names = [pack.name for pack in self.standards or filter(None, [self.members[0].study.standard])]
            which = f"{listing(names)} {'have' if names[1:] else 'has'} none" if names else "no standard is named"
            raise RelpackError(
                f"{argument_name('early_life')} needs a standard with early-life multipliers, and {which}."
            )
        if without:
            self.warnings.append(f"--early-life leaves out {listing(without)}, which no early-life multipliers cover.")
        return found

    def setting_warnings(self, blocks: Sequence[Sequence[Block]]) -> list[str]:
        """Warn of the settings that had no effect in any member. `blocks` holds all the runs of each member."""
        return unused_warnings(zip((member.study for member in self.members), blocks, strict=True))


@dataclass(eq=False)
class _Node:
    """A design of the system with its standard and its phases settled, before it is resolved."""

    name: str
    design: Design
    standard: Pack | None
    profile: Profile | None
    inner: list["_Node"] = field(default_factory=list)

    def walk(self) -> Iterator["_Node"]:
        yield self
        for node in self.inner:
            yield from node.walk()


def prepare_system(
    design: Design,
    registry: Registry,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    limits: str | None = None,
) -> System:
    """Resolve a design and every design that it includes. The arguments and the errors are those of `prepare`.

    `standard` replaces the outermost design's, and so applies to the included designs that name none. `conditions` and
    `limits` apply to all of them.
    """
    if not any(assembly.design for assembly in design.assemblies):
        study = prepare(design, registry, standard, conditions, limits)
        return System([Member("", study, 0)], study.tree, [])
    warnings: list[str] = []
    top = _settle(replace(design, standard=standard or design.standard), "", None, registry, warnings)
    if standard and (own := [each for each in top.walk() if each.standard is not top.standard]):
        warnings.append(f"--standard does not apply to {listing(each.name for each in own)}: each names its own.")
    top.design = replace(top.design, standard=design.standard)  # Keys that are written for it must stay known.
    calendar = any(is_on_calendar(each.design, each.standard) for each in top.walk())
    members: list[Member] = []
    shared_keys = SharedKeys()

    def add(node: _Node, around: Inclusion) -> None:
        name = node.standard.name if node.standard else None
        study = prepare(node.design, registry, name, conditions, limits, around)
        members.append(Member(node.name, study, members[-1].start + len(members[-1].study.lines) if members else 0))
        for inner in node.inner:
            inner.design = with_mission(inner.design, inner.standard, node.design, study.clock, warnings)
            add(inner, _inside(around, study, inner))

    add(top, Inclusion(calendar=calendar, profile=top.profile, shared_keys=shared_keys))
    shared_keys.require_known()
    _judge_rules([member.study for member in members], warnings)
    tree = joined_tree([(member.study.tree, member.study.design.mission) for member in members])
    tree.require_size()
    system = System(members, tree, warnings)
    warnings[:] = dict.fromkeys([*warnings, *_mixing_warnings(system)])
    return system


def _settle(design: Design, name: str, outer: _Node | None, registry: Registry, warnings: list[str]) -> _Node:
    """Give a design the standard, the limits and the phases of the one around it, where it has none of its own."""
    if outer:
        design = replace(design, standard=design.standard or outer.design.standard)
        design = replace(design, limits=design.limits or outer.design.limits)
    standard = registry.pack(design.standard) if design.standard else None
    chosen = outer.design.profile if outer else None
    if chosen and chosen.argument and standard and _has_profile(standard, str(chosen.raw)):
        design = replace(design, profile=chosen, phases=[])  # The caller's choice beats the file's.
    if outer and not design.phases and not design.profile:
        design, profile = replace(design, phases=outer.design.phases, profile=chosen), outer.profile
    else:
        design, profile = with_profile(design, _profile_pack(design, standard, registry))
        if outer and outer.design.phases and (profile is None or profile is not outer.profile):
            warnings.append(f"{name} keeps its own phases, and those of {outer.design.origin} don't apply to it.")
    node = _Node(name, design, standard, profile)
    # The longest name comes first, so that "rack/left/R1" goes to an assembly "rack/left" and not to "rack".
    inner: dict[Assembly, Design] = {}
    for assembly in sorted((each for each in design.assemblies if each.design), key=lambda each: -len(each.name)):
        assert assembly.design
        full_name = _full_name(name, assembly)
        node.design, inner[assembly] = hand_down(node.design, renamed(assembly.design, assembly, full_name), full_name)
    node.inner = [
        _settle(inner[each], _full_name(name, each), node, registry, warnings)
        for each in design.assemblies
        if each in inner
    ]
    return node


def _full_name(outer: str, assembly: Assembly) -> str:
    return f"{outer}/{assembly.name}" if outer else assembly.name


def _has_profile(pack: Pack, name: str) -> bool:
    try:
        pack.profile(name)
    except RelpackError:
        return False
    return True


def _profile_pack(design: Design, standard: Pack | None, registry: Registry) -> Pack | None:
    """Find the pack of a design's profile: its own standard if that has profiles, or else an included design's."""
    if not design.profile or (standard and standard.profiles):
        return standard
    packs = [pack for pack in map(registry.pack, _standards_inside(design)) if pack.profiles]
    matching = [pack for pack in packs if _has_profile(pack, str(design.profile.raw))]
    return next(iter([*matching, *packs]), standard)


def _standards_inside(design: Design) -> Iterator[str]:
    for assembly in design.assemblies:
        if assembly.design:
            yield from filter(None, [assembly.design.standard])
            yield from _standards_inside(assembly.design)


def _inside(around: Inclusion, outer: Study, inner: _Node) -> Inclusion:
    """Return what an included design takes from the design around it."""
    tree = outer.tree
    index = tree.index_of(inner.name)
    holders = [tree.assemblies[each] for each in reversed(tree.lineage(index))]
    layers = [Layer("conditions", Rank.OUTER, outer.design.conditions)]
    layers += [Layer(f"assembly {each.name}", Rank.ASSEMBLY, each.conditions, assembly=each.name) for each in holders]
    layers = [*around.layers, *(layer for layer in layers if layer.values)]
    return replace(around, name=inner.name, copies=int(tree.copies[index]), layers=layers, profile=inner.profile)


def _judge_rules(studies: list[Study], warnings: list[str]) -> None:
    """Warn that a rule matches no part only if it matches none in any design that it was handed to."""
    rules = [
        (study, study.design.rules[layer.rule_number - 1], layer.lines is not None and len(layer.lines) > 0)
        for study in studies
        for layer in study.stack.layers
        if layer.rule_number
    ]
    # The copies of a rule share its table of settings.
    matching = {id(rule.settings) for _, rule, matches in rules if matches}
    for study, rule, matches in rules:
        if matches:
            continue
        study.warnings.remove(no_match_warning(rule))
        if id(rule.settings) not in matching:
            inner = next((each.name for each in study.design.assemblies if each.design), None)
            hint = f' A rule reaches an included design only by a `ref` such as "{inner}/*".' if inner else ""
            warnings.append(no_match_warning(rule) + (hint if "ref" not in rule.match else ""))


def _mixing_warnings(system: System) -> Iterator[str]:
    """Say which standards are mixed, and how rates per operating hour were converted."""
    rated = [member for member in system.members if len(member.study.counted)]

    def names(members: Iterator[Member]) -> str:
        return listing(member.name or member.study.design.name for member in members)

    if len(system.standards) > 1:
        users = {pack.name: names(each for each in rated if each.study.standard is pack) for pack in system.standards}
        uses = (f"{pack} ({designs})" for pack, designs in users.items())
        yield f"The system mixes standards: {'; '.join(uses)}. Their rates are added, but they are not comparable."
    converted = [each for each in rated if not is_on_calendar(each.study.design, each.study.standard)]
    for share in dict.fromkeys(each.study.clock.running_share for each in converted if system.calendar):
        some = names(each for each in converted if each.study.clock.running_share == share)
        advice = " If that is not so, give hours_per_day in [mission]." if share == 1 else ""
        yield (
            f"The system's rates are per calendar hour. Those of {some} are per operating hour, and are converted at "
            f"{24 * share:.3g} hours a day.{advice}"
        )
