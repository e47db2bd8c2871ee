"""A system that is repaired: its steady availability, its losses of function, and the spares that a fleet needs.

One copy of an assembly's own parts is a unit that fails at a steady rate and is repaired in a mean time. Each unit does
so independently of the others, so the steady state needs no Markov chain. With A the availability, -ln A adds up in
series and combines over k-out-of-n copies exactly as a cumulative hazard does. The rate at which a working system goes
down likewise combines as a hazard per hour does. docs/wear-out.md gives the method and its limits.
"""

import math
from dataclasses import dataclass

import numpy as np

from relpack.analyses.study.assemblies import Tree
from relpack.analyses.study.survival import Survival
from relpack.analyses.study.system import System
from relpack.core.errors import listing
from relpack.core.quantities.units import HOURS_PER_YEAR, Floats

#: A steady state means little once wear-out adds this share to the failures that the steady rates give.
_WEAR_SHARE = 0.1
#: The chance that the stock lasts, if `[spares]` gives none.
_USUAL_CONFIDENCE = 0.95
#: The years over which wear-out is judged, if the mission has no service life.
_USUAL_YEARS = 20


@dataclass(frozen=True)
class SteadyState:
    """How a repaired system behaves in the long run.

    Attributes:
        availability: The share of the time in which it works. It is None if some parts have no time to repair.
        unavailability: 1 - `availability`, with all its digits.
        downtime_hours_per_year: The hours of use that are lost in a calendar year.
        mtbcf_hours: The mean time up between losses of function. It is None if redundant parts have no time to repair.
        assumptions: What the method takes for granted, in sentences.
        warnings: What makes the figures doubtful or missing.
    """

    availability: float | None
    unavailability: float | None
    downtime_hours_per_year: float | None
    mtbcf_hours: float | None
    assumptions: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Stock:
    """The spares of one assembly for a fleet.

    Attributes:
        assembly: The assembly's name. It is None for the parts that are in no assembly.
        count: The smallest stock that lasts through one resupply time with the confidence asked for.
        expected: The mean number of failures in that time.
        confidence: The chance (0 to 1) that this stock lasts, which is at least the one asked for.
    """

    assembly: str | None
    count: int
    expected: float
    confidence: float


def steady_state(system: System, survival: Survival) -> SteadyState | None:
    """Find a system's availability and its mean time between losses of function, or None if it states no `mttr`."""
    tree = system.tree
    rates, repair_hours = _units(tree, survival.rates, system.mission.mttr_hours)
    if np.isnan(repair_hours).all():
        return None
    lacking = np.isnan(repair_hours) & (rates > 0)
    down = np.log1p(rates * np.nan_to_num(repair_hours))  # -ln A of each unit
    total, rate = (float(each[0]) for each in survival.combined(down[:, None], rates[:, None].copy()))
    warnings, is_known = [], not lacking.any()
    # The time between losses of function needs a time to repair only for the parts that have a spare copy.
    has_mtbcf = not any(_has_spare_copy(tree, index) for index in np.flatnonzero(lacking).tolist())
    if not is_known:
        # The parts' own assemblies are named, and not the units that they have joined.
        holders = np.flatnonzero(np.isnan(repair_hours) & (survival.rates > 0))
        names = [tree.assemblies[index].name or "the parts outside the assemblies" for index in holders]
        missing = "The availability is" if has_mtbcf else "The availability and the time between losses of function are"
        warnings.append(f"{missing} not given, because there is no mttr for {listing(names)}. Give one in [mission].")
    wear = _wear_warning(system, survival)
    unavailability = -math.expm1(-total)
    return SteadyState(
        availability=math.exp(-total) if is_known else None,
        unavailability=unavailability if is_known else None,
        downtime_hours_per_year=unavailability * HOURS_PER_YEAR * system.mission.duty if is_known else None,
        mtbcf_hours=(1 / rate if rate else math.inf) if has_mtbcf else None,
        assumptions=_assumptions(system),
        warnings=[*warnings, *filter(None, [wear])],
    )


def _units(tree: Tree, own_rates: Floats, usual_hours: float | None) -> tuple[Floats, Floats]:
    """Return the rate per hour and the time to repair (NaN if unknown) of each assembly's unit.

    An assembly takes the time of the one around it, unless it states its own. If it also has only one copy, it is just
    a name for some parts, so they join the unit around it.
    """
    rates, hours = own_rates.copy(), np.full(len(own_rates), usual_hours or np.nan)
    for index, (assembly, parent) in enumerate(zip(tree.assemblies, tree.parents, strict=True)):
        if index:
            hours[index] = assembly.mttr_hours or hours[parent]
    for index in range(len(rates) - 1, 0, -1):
        if tree.assemblies[index].copies == 1 and not tree.assemblies[index].mttr_hours:
            rates[tree.parents[index]] += rates[index]
            rates[index] = 0
    return rates, hours


def _has_spare_copy(tree: Tree, index: int) -> bool:
    """Say whether an assembly is redundant, or is inside one that is."""
    return any(tree.assemblies[each].redundant for each in tree.lineage(index))


def _assumptions(system: System) -> list[str]:
    assumptions = [
        "Parts fail at their steady rates, and independently of each other.",
        "Every failure is noticed at once, and mttr includes the wait for a technician and a spare.",
        "Each copy is repaired independently, and the others keep running and can fail meanwhile.",
    ]
    if system.tree.redundant:
        assumptions.append("Redundant copies share no cause of failure, and switching between them never fails.")
    if system.mission.duty < 1:
        assumptions.append("A repair takes its mttr out of the operating hours, and no repair is done in idle time.")
    return assumptions


def _wear_warning(system: System, survival: Survival) -> str | None:
    """Warn if wear-out adds much to the failures within the service life, since repair and spares leave it out."""
    mission = system.mission
    hours = mission.operating_hours or _USUAL_YEARS * HOURS_PER_YEAR * mission.duty
    tree, steady, worn = system.tree, survival.rates * hours, survival.worn(hours)
    # The parts with no spare copy are also judged apart, since they decide how often the function is lost.
    alone = tree.copies * [not _has_spare_copy(tree, index) for index in range(len(steady))]
    if not any(worn @ copies > _WEAR_SHARE * (steady @ copies) for copies in (tree.copies, alone)):
        return None
    period = "the service life" if mission.operating_hours else f"{_USUAL_YEARS} years"
    return (
        f"Parts wear out within {period}, so the system never reaches a steady state. The figures for repair and "
        "spares leave wear-out out, so they hold only if such parts are replaced before they wear out."
    )


def spares(system: System, survival: Survival) -> tuple[list[Stock], list[str]]:
    """Find the stock of each assembly that lasts a fleet through one resupply time.

    Failures come as a Poisson process. An assembly's are those of all its copies and of every part in it, including
    the parts of the assemblies inside it.

    Returns:
        The stocks, which are none if the design has no `[spares]`, and the warnings.
    """
    policy, tree = system.members[0].study.design.spares, system.tree
    if policy is None:
        return [], []
    own = survival.rates * tree.copies * policy.fleet * policy.resupply_hours * system.mission.duty
    expected = tree.with_inner(own)
    means: dict[str | None, float] = {each.name: float(expected[index]) for index, each in enumerate(tree.assemblies)}
    del means[""]
    if own[0] or not means:
        means[None] = float(own[0])
    confidence = policy.confidence or _USUAL_CONFIDENCE
    warnings = list(filter(None, [_wear_warning(system, survival)]))
    if policy.confidence is None:
        warnings.append(f"{policy.place}: no confidence is given, so {confidence * 100:g} % is assumed.")
    return [_stock(name, mean, confidence) for name, mean in means.items()], warnings


def _stock(assembly: str | None, expected: float, confidence: float) -> Stock:
    """Find the Poisson quantile by bisection."""
    from scipy.special import pdtr

    too_few, enough = -1, math.ceil(expected + 10 * math.sqrt(expected) + 40)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if pdtr(float(middle), expected) >= confidence else (middle, enough)
    return Stock(assembly, enough, expected, float(pdtr(float(enough), expected)))
