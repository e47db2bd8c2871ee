"""The document of a prediction: its answer, its problems and its notes."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

from relpack.analyses.predict import records
from relpack.analyses.predict.limits import summary as derating
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.signing import basis, datasheet_life
from relpack.analyses.predict.signing.datasheet_life import DatasheetLife
from relpack.analyses.predict.signing.values import UsedValue, used_values
from relpack.analyses.predict.signing.working_table import working_table
from relpack.analyses.predict.summary import breakdown, digests, field_record, figures, systems, tables
from relpack.analyses.predict.summary import range as range_summary
from relpack.analyses.predict.summary.explanation import explanation_tables
from relpack.analyses.predict.summary.parts_table import parts_table
from relpack.analyses.predict.summary.wording import (
    has_lives,
    joined,
    life_fact,
    only_wears_out,
    part_count,
    rate_unit,
    upper_bound,
)
from relpack.core.errors import counted, listing
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.results.document import Document, Fact, Problem, ReportTable
from relpack.results.figure import Figure
from relpack.results.formatting import format_refs, in_years, number, percent

MTBF_NOTE = "MTBF is not a service life: it tells how often a large population fails."


def prediction_document(result: Prediction) -> Document:
    lives, values = datasheet_life.datasheet_lives(result), cache(partial(used_values, result))
    return Document(
        "Reliability prediction",
        result.name,
        f"{counted(result.quantity, 'part')} rated{by_standard(result)}",
        headline=list(_headline(result, lives)),
        facts=[
            *systems.repair_facts(result),
            *field_record.facts(result),
            *_facts(result, lives),
            *derating.facts(result),
            *requirements_met(result),
            *_report_only_facts(result),
        ],
        problems=[*incompleteness(result), *shortfalls(result)],
        advice=[*datasheet_life.advice(result, lives), *derating.advice(result)],
        notes=[*_notes(result), *systems.notes(result), *field_record.notes(result), *_plugin_notes(result)],
        make_figures=partial(_figures, result),
        make_tables=partial(_terminal_tables, result, lives),
        make_details=partial(_report_tables, result, values),
        assumptions=tables.assumptions(result),
        make_basis=lambda: basis.basis_facts(result, values()),
        title_block=basis.title_block(result),
        signers=basis.signers(result),
    )


def _terminal_tables(result: Prediction, lives: list[DatasheetLife]) -> list[ReportTable]:
    """List what the terminal prints. A part's working replaces the usual tables, and reports show it too."""
    requested = [*derating.digests(result), digests.of(tables.sweep(result))]
    if result.explanation:
        return [*requested, *explanation_tables(result)]
    return [
        digests.not_rated(result),
        *requested,
        range_summary.digest(result),
        digests.assemblies(result),
        digests.of(systems.spares_table(result)),
        *(replace(table, digest=True) for table in breakdown.tables(result)),
        digests.worst_parts(result),
        datasheet_life.table(result, lives),
        digests.first_to_wear(datasheet_life.with_distributions(result, lives)),
        digests.reliability(result),
        *(replace(table, digest=True) for table in _plugin_tables(result)),
        range_summary.other_assumptions(result),
        digests.left_out(result),
    ]


def _report_tables(result: Prediction, values: Callable[[], list[Mapping[str, UsedValue]]]) -> list[ReportTable]:
    return [
        tables.not_rated(result),
        range_summary.table(result),
        *breakdown.tables(result),
        parts_table(result),
        working_table(result, values()),
        tables.assemblies(result),
        systems.designs_table(result),
        systems.spares_table(result),
        tables.conditions(result),
        tables.reliability(result),
        tables.wear_out(result),
        tables.sweep(result),
        *derating.tables(result),
        *_plugin_tables(result),
        tables.left_out(result),
    ]


def _figures(result: Prediction) -> Iterator[Figure]:
    yield from figures.pareto_figures(result)
    yield from range_summary.tornado(result)
    yield from breakdown.figures(result)
    yield from figures.prediction_figures(result)
    yield from derating.figures(result)


def _plugin_notes(result: Prediction) -> Iterator[str]:
    for ledger in result._ledger.ledgers:
        notes = (note for each in ledger.study.design.contributions.values() for note in each.notes)
        yield from (f"{ledger.name}: {note}" if ledger.name else note for note in notes)


def _plugin_tables(result: Prediction) -> Iterator[ReportTable]:
    for ledger in result._ledger.ledgers:
        for table in (table for each in ledger.study.design.contributions.values() for table in each.tables):
            yield replace(table, title=f"{ledger.name}: {table.title}" if ledger.name else table.title, main=False)


def by_standard(result: Prediction) -> str:
    """Return " by STANDARD VERSION", or "" if no standard was used."""
    names = [f"{pack.name} {pack.version}" for pack in result._ledger.system.standards]
    return f" by {' and '.join(names)}" if names else ""


def rate_fact(result: Prediction, label: str = "Failure rate") -> Fact:
    unit = rate_unit(result)
    if only_wears_out(result):
        return Fact(label, "none", note="no steady rate is counted, only wear-out")
    if not result.quantity:
        return Fact(label, None, note="no part is rated")
    meaning = unit.meaning.replace("hours", "calendar hours") if result.calendar_time else unit.meaning
    return Fact(label, unit.of(result.fit), unit.symbol, meaning, "" if result.complete else "at least")


def mtbf_facts(result: Prediction, label: str = "MTBF") -> list[Fact]:
    """Return the MTBF, or nothing for a design that only wears out."""
    if only_wears_out(result):
        return []
    return [life_fact(result, label, result.mtbf_hours)]


def _effects(result: Prediction) -> str:
    """Name the effects that make the lives differ from what the steady rate alone gives."""
    redundant = any(each.required < each.copies for each in result.assemblies.values())
    effects = {"early life": result.early_life, "wear-out": result.first_to_wear, "redundancy": redundant}
    names = [name for name, present in effects.items() if present]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _unrepaired(result: Prediction) -> str:
    return "without repair" if systems.is_repaired(result) else ""


def _b10_fact(result: Prediction) -> Fact:
    # With a steady rate alone, the B10 life is a fixed share of the MTBF, so the terminal leaves it out.
    fact = life_fact(result, "B10 life", result.b10_hours, joined("when 10 % have failed", _unrepaired(result)))
    return replace(fact, in_terminal=bool(_effects(result)))


def _life_facts(result: Prediction) -> list[Fact]:
    """Return the figures that count wear-out, early life and redundancy. The last is the B10 life."""
    if not has_lives(result):
        return []
    found = []
    if effects := _effects(result):
        note = joined(f"with {effects}", _unrepaired(result))
        found.append(life_fact(result, "Mean life", result.mean_life_hours, note))
    if result.mission_reliability is not None and result.mission.service_life_hours:
        after = f"after {number(result.mission.service_life_hours / HOURS_PER_YEAR)} calendar years"
        after = joined(after, _unrepaired(result))
        found.append(Fact("Mission reliability", result.mission_reliability * 100, "%", after, upper_bound(result), 4))
    return [*found, _b10_fact(result)]


def _has_mission(result: Prediction) -> bool:
    return result.mission_reliability is not None and bool(result.mission.service_life_hours)


def _headline(result: Prediction, lives: list[DatasheetLife]) -> list[Fact]:
    steady = [rate_fact(result), *range_summary.range_facts(result), *mtbf_facts(result)]
    if lives:
        shortest = list(datasheet_life.facts(result, lives))
        return [*shortest, *steady] if only_wears_out(result) else [*steady, *shortest]
    return [*steady, *_life_facts(result)[: -1 if _has_mission(result) else None]]


def _facts(result: Prediction, lives: list[DatasheetLife]) -> Iterator[Fact]:
    if lives:  # These figures then rest on a distribution that nobody stated, so only reports show them.
        note = "if a datasheet life is the mean of an exponential"
        yield from (replace(each, note=joined(each.note, note), in_terminal=False) for each in _life_facts(result))
    elif _has_mission(result):
        yield from _life_facts(result)[-1:]
    for first in datasheet_life.with_distributions(result, lives)[:1]:
        part = format_refs(first.refs) or "a part without a designator"
        life = joined(
            f"B10 life {number(first.b10_hours, 5)} h", in_years(first.b10_hours, result.mission.hours_per_day)
        )
        if not math.isfinite(first.b10_hours):
            life = "fewer than 10 % ever fail by it"
        yield Fact("Wears first", f"{part}, by {first.model}", note=life)
    clock = result._ledger.ledgers[0].study.clock
    if clock.profile:
        yield Fact("Profile", clock.profile.name, note=clock.profile.description.rstrip("."))
    if result.phases:
        shares = listing(f"{name} {percent(share)}" for name, share in result.phases.items())
        yield Fact("Phases", shares, in_terminal=not result.fit or bool(result.explanation))


def _report_only_facts(result: Prediction) -> Iterator[Fact]:
    """Yield the facts that point to tables far down a report. In the terminal, those tables are in plain sight."""
    if result.mission.hours_per_day:
        yield Fact("Operation", result.mission.hours_per_day, "h a day", in_terminal=False)
    if names := list(dict.fromkeys(each.name for each in result.assumptions)):
        yield Fact("Assumed", listing(names, 5), note="see Assumptions", in_terminal=False)


def _required(result: Prediction, requirement: records.Requirement) -> str:
    if requirement.name == "max_fit":
        return f"a rate of at most {rate_unit(result).text(requirement.required, 5)}"
    hours = f"an MTBF of at least {number(requirement.required, 5)} h"
    years = in_years(requirement.required)
    if not years:
        return hours
    return f"{hours}, or {years}" if result.calendar_time else f"{hours}, or {years} of operation"


def requirements_met(result: Prediction) -> list[Fact]:
    return [Fact("Requirement", "met", note=_required(result, each)) for each in result.requirements if each.met]


def incompleteness(result: Prediction, prefix: str = "") -> Iterator[Problem]:
    if result.complete:
        return
    missing = sum(map(part_count, result.unresolved))
    refs = format_refs([ref for line in result.unresolved for ref in line.refs])
    which = f" ({refs})" if refs else ""
    yield Problem(
        "INCOMPLETE",
        f"{prefix}{missing:,} of {counted(missing + result.quantity, 'part')} could not be rated{which}. "
        f"The totals leave {'it' if missing == 1 else 'them'} out, "
        "so the true failure rate is higher and the lives are shorter.",
    )


def shortfalls(result: Prediction) -> Iterator[Problem]:
    """Yield a problem for each requirement that is not met, and one for all the overstressed parts."""
    for requirement in result.requirements:
        if not requirement.met:
            why = "" if result.complete else " An incomplete prediction cannot show this."
            yield Problem("REQUIREMENT NOT MET", f"The design must have {_required(result, requirement)}.{why}")
    yield from derating.problems(result)


def _notes(result: Prediction) -> Iterator[str]:
    if only_wears_out(result) or not result.quantity:
        return
    yield MTBF_NOTE
    if result.calendar_time:
        yield "Rates and times are in calendar hours, with any time switched off included."
    if effects := _effects(result):
        yield f"The failure rate and MTBF count every part's steady rate. Lives and reliability also count {effects}."
