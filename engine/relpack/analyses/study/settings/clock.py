"""A design's phases, and whether its rates and times are counted in operating hours or in calendar hours."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.packs.pack import Pack, Profile
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.core.quantities.values import measure_of, read_value
from relpack.data.design import Design, Phase, Stated

#: Two lengths of time agree if they differ by less than this fraction.
_AGREEMENT = 0.02


@dataclass(frozen=True)
class Clock:
    """How a study counts time.

    Attributes:
        calendar: Whether every rate is per calendar hour and every time is calendar time. That is so if the standard's
            rates are per calendar hour or a phase is off, here or in another design of the same system. Otherwise both
            are in operating hours.
        powered_share: The fraction of calendar time in which the product is on.
        running_share: The fraction of a powered phase in which the product runs. It is below 1 only on a calendar
            clock whose idle time is not in the phases, where `hours_per_day` says how much the product is used.
        profile: The pack's profile that gave the phases, if one did.
    """

    calendar: bool
    powered_share: float
    running_share: float = 1.0
    profile: Profile | None = None


def with_profile(design: Design, pack: Pack | None) -> tuple[Design, Profile | None]:
    """Return a design with the phases of its profile, and that profile. A design that names none stays as it is.

    Raises:
        RelpackError: If the pack has no such profile.
    """
    if not design.profile:
        return design, None
    profile = _find_profile(design.profile, pack)
    assert pack
    return replace(design, phases=phases_of(profile.phases, f"profile {profile.name} of {pack.name}")), profile


def is_on_calendar(design: Design, standard: Pack | None) -> bool:
    """Say whether a design's own standard or phases put it on a calendar clock."""
    return bool(standard and standard.calendar_time) or not all(phase.powered for phase in design.phases)


def set_clock(
    design: Design, standard: Pack | None, profile: Profile | None, calendar: bool, warnings: list[str]
) -> tuple[Design, Clock]:
    """Settle how a design counts time.

    Args:
        design: The design, with the phases of its profile.
        standard: Its pack of failure rates.
        profile: The profile that gave the phases, if one did.
        calendar: Whether another design of the same system needs a calendar clock.
        warnings: The list to which warnings are added.

    Returns:
        The design and the clock. On a calendar clock the design's mission has no `hours_per_day`, so that no analysis
        can leave out the idle time a second time.

    Raises:
        RelpackError: If the standard needs phases and the design has none.
    """
    if profile and profile.assumed:
        warnings.append(f"The profile {profile.name} is an assumption: {profile.assumed.rstrip('.')}.")
    if standard and standard.needs_phases and not design.phases and (design.bom or design.parts):
        raise RelpackError(_ask_for_phases(design, standard))
    mission = design.mission
    if design.phases and is_on_calendar(design, standard):
        clock = Clock(True, sum(phase.share for phase in design.phases if phase.powered), profile=profile)
        if mission.hours_per_day and not math.isclose(mission.duty, clock.powered_share, rel_tol=_AGREEMENT):
            warnings.append(
                f"{mission.places.get('hours_per_day', design.origin)}: hours_per_day = {mission.hours_per_day:g} is "
                f"not used. The phases cover all calendar time, and they have the product on for "
                f"{24 * clock.powered_share:.3g} hours a day."
            )
    elif calendar or is_on_calendar(design, standard):
        clock = Clock(True, mission.duty, running_share=mission.duty, profile=profile)
    else:
        warnings += _short_year_warnings(design)
        return design, Clock(False, mission.duty, profile=profile)
    return replace(design, mission=replace(mission, hours_per_day=None)), clock


def require_size(design: Design, lines: int) -> None:
    """Refuse a design that has too many phases, or too many for its number of lines."""
    phases = len(design.phases)
    advice = "Merge phases whose conditions are nearly the same."
    if phases > size_limits.PHASES:
        raise RelpackError(f"{design.origin}: it has {phases:,} phases; the limit is {size_limits.PHASES:,}. {advice}")
    if phases > 1 and phases * lines > size_limits.LINE_PHASES:
        raise RelpackError(
            f"{design.origin}: it has {lines:,} lines and {phases:,} phases; the limit is "
            f"{size_limits.LINE_PHASES:,} for the lines times the phases. {advice}"
        )


def _find_profile(stated: Stated, standard: Pack | None) -> Profile:
    if standard is None:
        raise RelpackError(
            f"{stated.error_place()}: a profile comes from a standard's pack, and no standard is named. "
            f"Give {argument_name('standard', value='PACK')}, or `standard` in a design file."
        )
    try:
        return standard.profile(str(stated.raw))
    except RelpackError as error:
        raise RelpackError(f"{stated.error_place()}: {error}") from None


def phases_of(entries: Sequence[Mapping[str, Any]], place: str) -> list[Phase]:
    """Turn the phases of a pack's profile or example into those of a design."""
    hours = [read_value(each["hours"], measure_of("h", positive=True), f"{place}: hours") for each in entries]
    total = sum(hours)
    return [
        Phase(
            each.get("name", f"phase {number}"),
            length / total,
            {key: Stated(raw, place) for key, raw in each.get("conditions", {}).items()},
            length,
            each.get("powered", True),
            place,
        )
        for number, (each, length) in enumerate(zip(entries, hours, strict=True), 1)
    ]


def _ask_for_phases(design: Design, standard: Pack) -> str:
    needs = f"{design.origin}: {standard.name} needs the phases of the product's life, and assumes none."
    if not standard.profiles:
        return f"{needs} Write them as [[phases]] in a design file."
    return (
        f"{needs} Give {argument_name('profile', value='NAME')}, or `profile` or [[phases]] in a design file. "
        f"Its profiles: {listing(standard.profiles, 40)}."
    )


def _short_year_warnings(design: Design) -> list[str]:
    """Warn if phases that are all on seem to leave out the idle time, which the service life then counts as use."""
    mission, hours = design.mission, sum(phase.hours or 0 for phase in design.phases)
    if mission.hours_per_day or not mission.service_life_hours or not 0 < hours < HOURS_PER_YEAR:
        return []
    periods = (24, 7 * 24, HOURS_PER_YEAR, mission.service_life_hours)
    if any(math.isclose(hours, period, rel_tol=_AGREEMENT) for period in periods):
        return []
    return [
        f"The phases last {hours:,g} h in all, and they are taken to repeat without a pause for the whole service "
        "life. If the product is off for the rest of the year, add a phase with `powered = false`."
    ]
