"""The document of a comparison of two revisions."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from relpack.analyses.predict.compare import Change, Comparison, clock_factors, difference
from relpack.analyses.predict.limits import summary as derating
from relpack.analyses.predict.summary import digests, field_record, figures, prediction, systems, tables
from relpack.analyses.predict.summary.explanation import explanation_tables
from relpack.analyses.predict.summary.range import range_facts
from relpack.analyses.predict.summary.wording import has_lives, joined, rate_column, rate_unit
from relpack.core.errors import counted
from relpack.results.document import Cell, Document, Fact, ReportColumn, ReportTable, flagged
from relpack.results.figure import MOST_BARS, Colour, Figure, first_bars_note
from relpack.results.formatting import format_refs, number, spoken, with_unit

_MOST_CHANGES = 25
_MOST_CAUSES = 3


def comparison_document(result: Comparison) -> Document:
    old, new = result.old, result.new
    mtbfs = [*prediction.mtbf_facts(old, "Old MTBF"), *prediction.mtbf_facts(new, "New MTBF")]
    ranges = [*range_facts(old, "Old range"), *range_facts(new, "New range")]
    lesser = [
        replace(fact, label=f"{fact.label}, {side}")
        for side, revision in (("old", old), ("new", new))
        for fact in [*systems.repair_facts(revision), *field_record.facts(revision)]
    ]
    changes = counted(len(result.changes), "change")
    earlier = "its old revision" if old.name == new.name else old.name
    return Document(
        "Comparison of revisions",
        new.name,
        f"{changes}{prediction.by_standard(new)}, compared with {earlier}",
        headline=[_total_change(result), prediction.rate_fact(old, "Old rate"), prediction.rate_fact(new, "New rate")],
        facts=[*ranges, *mtbfs, *lesser, *derating.facts(new), *prediction.requirements_met(new)],
        problems=[
            *prediction.incompleteness(old, "Old revision: "),
            *prediction.incompleteness(new, "New revision: "),
            *prediction.shortfalls(new),
        ],
        advice=[*([] if result.changes else ["No part's steady failure rate changed."]), *derating.advice(new)],
        notes=[*([prediction.MTBF_NOTE] if mtbfs else []), *systems.notes(new), *field_record.notes(new)],
        make_figures=partial(_figures, result),
        make_tables=partial(_terminal_tables, result),
        make_details=partial(_report_tables, result),
        assumptions=_assumptions(result),
    )


def _terminal_tables(result: Comparison) -> Iterator[ReportTable]:
    """Yield what the terminal prints. Reports also show a part's working, if it was asked for."""
    yield digests.of(replace(_changes(result), note=""), _MOST_CHANGES)
    yield from map(digests.of, (_reliability(result), _sweep(result), _spares(result)))
    # The advice on unrated parts is given once, under the last list of them.
    old_unrated = digests.not_rated(result.old, "Not rated in the old revision")
    yield old_unrated if result.new.complete else replace(old_unrated, note="")
    yield digests.not_rated(result.new, "Not rated in the new revision")
    yield from derating.digests(result.new)
    for name, revision in (("Old", result.old), ("New", result.new)):
        yield from (replace(table, title=f"{name}: {table.title}") for table in explanation_tables(revision))


def _report_tables(result: Comparison) -> list[ReportTable]:
    return [
        tables.not_rated(result.old, "Not rated, old"),
        tables.not_rated(result.new, "Not rated, new"),
        _changes(result),
        _reliability(result),
        _sweep(result),
        _spares(result),
        *derating.tables(result.new),
    ]


def _total_change(result: Comparison) -> Fact:
    old, new, unit = result.old, result.new, rate_unit(result.new)
    if not (old.quantity and new.quantity):
        return Fact("Change of rate", None)
    old_factor, new_factor = clock_factors(old, new)
    before, after = old.fit * old_factor, new.fit * new_factor
    share = f"{(after / before - 1) * 100:+.1f} %" if before else ""
    clock = "" if old.calendar_time == new.calendar_time else "with both per calendar hour"
    caveat = "" if old.complete and new.complete else "of the rated parts only"
    label = "Rate changes by"
    if after != before:
        label = "Rate falls by" if after < before else "Rate rises by"
    return Fact(label, unit.of(abs(after - before)), unit.symbol, joined(share, clock, caveat))


def _name(change: Change, most: int = 6) -> str:
    return format_refs(change.refs, most) or change.category or "(no designator)"


def _changes(result: Comparison) -> ReportTable:
    unit = rate_unit(result.new)

    def row(change: Change) -> list[Cell]:
        rates = ["not rated" if fit is None else unit.of(fit) for fit in (change.old_fit, change.new_fit)]
        more = len(change.causes) - _MOST_CAUSES
        why = ("; ".join(change.causes[:_MOST_CAUSES]) or change.change) + (f"; and {more} more" if more > 0 else "")
        in_full = [", ".join(change.refs), "; ".join(change.causes)]
        return [_name(change), change.category, *rates, unit.of(difference(change)), why, *in_full]

    columns = [
        ReportColumn("Parts"),
        ReportColumn("Category", shown="wide"),
        rate_column(result.new, "Old"),
        rate_column(result.new, "New"),
        rate_column(result.new, "Change", signed=True),
        ReportColumn("Why"),
        ReportColumn("Designators", shown="sheet"),
        ReportColumn("All causes", shown="sheet"),
    ]
    rows = [row(change) for change in result.changes]
    of_unknown_size = flagged(difference(change) is None for change in result.changes)
    return ReportTable("Changes", columns, rows, "The largest effect first.", of_unknown_size, main=True)


def _reliability(result: Comparison) -> ReportTable:
    old, new = result.old, result.new
    old_factor, new_factor = clock_factors(old, new)
    hours = "h" if old.calendar_time == new.calendar_time else "calendar h"
    rows = []
    if has_lives(old) and has_lives(new):
        rows.append((f"Mean life ({hours})", old.mean_life_hours / old_factor, new.mean_life_hours / new_factor))
        rows.append((f"B10 life ({hours})", old.b10_hours / old_factor, new.b10_hours / new_factor))
        for point in new.reliability:
            elapsed = point.hours / new_factor
            before = old.reliability_at(elapsed * old_factor)[0]
            rows.append((f"Working after {number(elapsed)} {hours} (%)", before.R * 100, point.R * 100))
    note = "" if old.complete and new.complete else "For an incomplete revision, the true figures are lower."
    name = "Reliability without repair" if systems.is_repaired(old) or systems.is_repaired(new) else "Reliability"
    return ReportTable(name, [ReportColumn(title) for title in ("Figure", "Old", "New")], rows, note)


def _sweep(result: Comparison) -> ReportTable:
    old, new, unit = result.old.sweep, result.new.sweep, rate_unit(result.new)
    if not (old and new):
        return ReportTable("Sweep", [], [])
    old_factor, new_factor = clock_factors(result.old, result.new)
    rows = [
        (
            after.value,
            unit.of(before.fit * old_factor),
            unit.of(after.fit * new_factor),
            "" if before.complete and after.complete else "incomplete",
        )
        for before, after in zip(old.points, new.points, strict=True)
    ]
    columns = [
        ReportColumn(spoken(new.name), new.unit, digits=6),
        rate_column(result.new, "Old"),
        rate_column(result.new, "New"),
        ReportColumn("Status"),
    ]
    return ReportTable("Sweep", columns, rows, flagged=flagged(row[-1] for row in rows))


def _spares(result: Comparison) -> ReportTable:
    old, new = ({each.assembly: each.count for each in side.spares or ()} for side in (result.old, result.new))
    rows = [(name or "(in none)", old.get(name), new.get(name)) for name in old | new]
    return ReportTable("Spares", [ReportColumn(title) for title in ("Assembly", "Old", "New")], rows)


def _assumptions(result: Comparison) -> ReportTable:
    old, new = tables.assumptions(result.old), tables.assumptions(result.new)
    rows = [*(["old", *row] for row in old.rows), *(["new", *row] for row in new.rows)]
    return replace(new, columns=[ReportColumn("Revision"), *new.columns], rows=rows)


def _figures(result: Comparison) -> Iterator[Figure]:
    if sized := [(change, fit) for change in result.changes if (fit := difference(change))]:
        yield _changes_figure(result, sized)
    if has_lives(result.old) and has_lives(result.new):
        time = figures.timeline(result.new)
        figure = figures.reliability_axes(time)
        old_factor, new_factor = clock_factors(result.old, result.new)
        old_time = time._replace(hours=time.hours * old_factor / new_factor)
        figure.line(
            time.positions, figures.percent_working(result.old, old_time), "old", colour="muted", dashes="dashed"
        )
        yield figure.line(time.positions, figures.percent_working(result.new, time), "new")


def _changes_figure(result: Comparison, changes: list[tuple[Change, float]]) -> Figure:
    unit, shown = rate_unit(result.new), changes[:MOST_BARS]
    values = [fit * unit.per_fit for _, fit in shown]
    notes = [f"+{number(value)}" if value > 0 else number(value) for value in values]
    colours: list[Colour] = ["bad" if value > 0 else "good" for value in values]
    caption = f"Green lowers the rate, and red raises it.{first_bars_note(len(changes))}"
    figure = Figure("changes", "What changed the rate", caption).rows([_name(each, 3) for each, _ in shown], notes)
    return figure.bars(values, colour=colours).rule(x=0).x_axis(with_unit("Change of rate", unit.symbol))
