"""Rating the parts of every design in a system, and asking for what a whole design lacks."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from relpack.analyses.diagnostics import how_to_give
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.system_results import SystemLedger
from relpack.analyses.study.assumptions import find_marks
from relpack.analyses.study.lives import find_life
from relpack.analyses.study.rating import Rates, steady_rates
from relpack.analyses.study.system import Member, prepare_system
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Variable
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import SHARED
from relpack.data.design import Design


def rate_system(
    design: Design,
    registry: Registry,
    standard: str | None,
    conditions: Mapping[str, Any],
    limits: str | None,
    swept: Mapping[str, Sequence[Any]],
) -> SystemLedger:
    """Resolve a design and those that it includes, and find each line's steady rate and wear-out life.

    If a required condition is given only by the sweep, the main prediction uses the sweep's first value.
    """
    system = prepare_system(design, registry, standard, conditions, limits)
    rated = [(member, steady_rates(member.study)) for member in system.members]
    lacking = {each.name for _, rates in rated for each in lacking_everywhere(rates)}
    if first := {name: values[0] for name, values in swept.items() if values and name in lacking}:
        ledger = rate_system(design, registry, standard, {**conditions, **first}, limits, {})
        taken = (f"Outside the sweep, {name} is taken as {value}." for name, value in first.items())
        ledger.ledgers[0].study.warnings.extend(taken)
        return ledger
    if not any(each.study.standard or each.study.mechanisms or rates.from_maker.any() for each, rates in rated):
        names = [pack.name for pack in standards(registry)]
        raise RelpackError(
            f"{design.origin}: no standard is named. Give {argument_name('standard', value='PACK')}, "
            f"or `standard` in a design file. Packs with failure rates: {listing(names, 30)}."
        )
    if problems := [problem for member, rates in rated for problem in _ask_for_conditions(member, rates)]:
        raise RelpackError(*problems)
    return SystemLedger(system, [_ledger(member, rates, registry) for member, rates in rated])


def lacking_everywhere(rates: Rates) -> list[Variable]:
    """List the design-wide inputs, such as the environment, that a model needs and that no part is given.

    These are reported once for the design, rather than once for each part.
    """
    given = {name for block in rates.blocks for name in block.run.given}
    lacking = {name: block.run.model.variables[name] for block in rates.blocks for name in block.run.missing}
    return [each for name, each in lacking.items() if name in SHARED and name not in given]


def standards(registry: Registry) -> Iterator[Pack]:
    """Yield the installed packs that have failure-rate models."""
    for name in registry.pack_names():
        with suppress(RelpackError):  # One broken pack must not hide the others.
            if any(model.kind == "failure_rate" for model in registry.pack(name).models.values()):
                yield registry.pack(name)


def _ask_for_conditions(member: Member, rates: Rates) -> Iterator[str]:
    """Yield an error for each condition without which the standard can rate none of a design's parts."""
    standard = member.study.standard
    blocks = [block for block in rates.blocks if not rates.from_maker[block.lines].any()]
    if not standard or not blocks or not all(block.run.missing for block in blocks):
        return
    missing = {name for block in blocks for name in block.run.missing}
    for variable in (each for each in lacking_everywhere(rates) if each.name in missing):
        argument = argument_name("conditions", variable.name, "VALUE")
        where = f"The assembly {member.name}: " if member.name else ""
        yield f"{where}{standard.name} needs {how_to_give(variable)}. Give it with {argument}, or under [conditions]."


def _ledger(member: Member, rates: Rates, registry: Registry) -> Ledger:
    study = member.study
    lives = [find_life(study, mechanism) for mechanism in study.mechanisms]
    marks = find_marks(study, rates, [block for life in lives for block in life.blocks])
    return Ledger(member.name, study, rates, lives, marks, registry.categories)
