"""What a design takes from the system that includes it, and the names that its parts have there."""

import math
import re
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from relpack.analyses.study.settings.check_keys import SharedKeys
from relpack.analyses.study.settings.clock import Clock, is_on_calendar
from relpack.analyses.study.settings.stack import Layer
from relpack.core.errors import RelpackError, listing
from relpack.core.packs.pack import Pack, Profile
from relpack.data.design import Assembly, Design, DesignRule, PartEntry, Supplied

T = TypeVar("T", PartEntry, Supplied)
#: In a designator these would separate two parts or be read as a pattern.
_NOT_IN_NAMES = ",*?["


@dataclass(frozen=True, eq=False)
class Inclusion:
    """The place of a design in a system. The defaults are those of a design that stands alone.

    Attributes:
        name: The assembly that the design is, such as "rack/left". It is "" for the outermost design.
        copies: How many copies of the design the whole system has.
        layers: The conditions of the designs and the assemblies around it.
        calendar: Whether the system counts calendar time.
        profile: The profile that gave the design's phases, if one did.
        shared_keys: The system's record of which conditions are known to some design.
    """

    name: str = ""
    copies: int = 1
    layers: list[Layer] = field(default_factory=list)
    calendar: bool = False
    profile: Profile | None = None
    shared_keys: SharedKeys | None = None


def renamed(design: Design, assembly: Assembly, name: str) -> Design:
    """Return an assembly's design with `name` and a slash before each of its designators."""
    if any(character in assembly.name for character in _NOT_IN_NAMES):
        raise RelpackError(
            f"{assembly.place}: the name {assembly.name!r} becomes part of its design's designators, so it can't "
            f"hold any of {' '.join(_NOT_IN_NAMES)}. Rename the assembly."
        )
    prefix = f"{name}/"

    def with_refs(entry: T) -> T:
        return replace(entry, refs=[prefix + ref for ref in entry.refs])

    def with_patterns(rule: DesignRule) -> DesignRule:
        # A lone star also matches the lines that have no designator, and those get no prefix.
        patterns = [each if each.strip() == "*" else prefix + each.strip() for each in rule.match.get("ref", [])]
        return replace(rule, match=rule.match | {"ref": patterns}) if patterns else rule

    bom = design.bom
    if bom:
        bom = replace(bom, refs=[refs and prefix + refs.replace(",", f",{prefix}") for refs in bom.refs])
    return replace(
        design,
        bom=bom,
        parts=list(map(with_refs, design.parts)),
        rules=list(map(with_patterns, design.rules)),
        supplied=list(map(with_refs, design.supplied)),
    )


def hand_down(outer: Design, inner: Design, name: str) -> tuple[Design, Design]:
    """Move to an included design what the outer one says about its parts, such as a rule for "left/R1".

    Both designs must have their designators as the system names them. The moved entries come last, so they win.

    Returns:
        The outer design without those entries, and the included design with them.
    """
    prefix = f"{name}/"

    def divide(refs: list[str]) -> tuple[list[str], list[str]]:
        theirs = [ref for ref in refs if ref.casefold().startswith(prefix.casefold())]
        moved = set(theirs)
        return [ref for ref in refs if ref not in moved], theirs

    kept: dict[str, list[Any]] = {"parts": [], "supplied": [], "rules": []}
    supplied, rules = list(inner.supplied), list(inner.rules)
    for entry in outer.supplied:
        ours, theirs = divide(entry.refs)
        if theirs:  # The bare prefix stands for a line that has no designator.
            supplied.append(replace(entry, refs=[ref for ref in theirs if len(ref) > len(prefix)]))
        if ours or not theirs:
            kept["supplied"].append(replace(entry, refs=ours))
    for part in outer.parts:
        ours, theirs = divide(part.refs)
        if theirs:  # It becomes a rule, so that it can only change the included design's parts and never adds one.
            if part.quantity not in (None, len(part.refs)):
                raise RelpackError(f"{part.place}: {theirs[0]} is in {inner.origin}, so its quantity belongs there.")
            rules.append(DesignRule({"ref": theirs}, part.settings, part.place, part.phases))
        if ours or not theirs:
            kept["parts"].append(replace(part, refs=ours, quantity=None) if theirs else part)
    for rule in outer.rules:
        ours, theirs = divide(rule.match.get("ref", []))
        # A pattern such as "card*/R1" or "rack/*" may match parts of several designs, so each of them gets it.
        theirs += [each for each in ours if "/" in each and _may_start_with(each, prefix)]
        if theirs:
            takes_all = any(each.endswith("*") and fnmatchcase(prefix.casefold(), each.casefold()) for each in theirs)
            # Only a lone star also matches the lines that have no designator.
            rules.append(replace(rule, match=rule.match | {"ref": [*theirs, "*"] if takes_all else theirs}))
        if ours or not theirs:
            kept["rules"].append(replace(rule, match=rule.match | {"ref": ours}) if theirs else rule)
    outer = replace(outer, parts=kept["parts"], supplied=kept["supplied"], rules=kept["rules"])
    return outer, replace(inner, supplied=supplied, rules=rules)


def with_mission(design: Design, standard: Pack | None, outer: Design, clock: Clock, warnings: list[str]) -> Design:
    """Return an included design with the mission of the design around it, which has the clock `clock`.

    The design keeps its `mttr`, and its `cycles_per_day` unless the outer design gives one. On a calendar clock it
    also keeps its `hours_per_day`, unless the outer design says how much the product is on.
    """
    own, theirs = design.mission, outer.mission
    has_own_phases = bool(design.phases) and design.phases is not outer.phases
    says_use = theirs.hours_per_day or clock.powered_share < 1
    hours = 24 * clock.powered_share if says_use else None
    if clock.calendar and (not says_use or (has_own_phases and is_on_calendar(design, standard))):
        hours = own.hours_per_day
    cycles = theirs.cycles_per_day or own.cycles_per_day
    places = own.places | theirs.places
    mission = replace(
        theirs, hours_per_day=hours or None, cycles_per_day=cycles, mttr_hours=own.mttr_hours, places=places
    )
    replaced = {
        "service_life": own.service_life_hours not in (None, mission.service_life_hours),
        "reliability": own.reliability not in (None, mission.reliability),
        "hours_per_day": own.hours_per_day is not None and not math.isclose(own.duty, mission.duty),
        "cycles_per_day": own.cycles_per_day not in (None, cycles),
        "[spares]": design.spares is not None,
    }
    if unused := [key for key, is_replaced in replaced.items() if is_replaced]:
        warnings.append(f"{design.origin}: the mission of {outer.origin} holds, in place of its own {listing(unused)}.")
    if hours == 0 and has_own_phases:  # `hours_per_day` can't be 0, so it can't say that the outer design is never on.
        raise RelpackError(f"{design.origin}: it has its own phases, but every phase of {outer.origin} is off.")
    return replace(design, mission=mission)


def _may_start_with(pattern: str, prefix: str) -> bool:
    head, *wild = re.split(r"[*?[]", pattern, maxsplit=1)
    return bool(wild) and prefix.casefold().startswith(head.casefold())
