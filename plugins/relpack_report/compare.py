"""The report of a comparison of two revisions."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import relpack
from relpack_report import charts, predict, predict_plots, predict_tables
from relpack_report.document import Cell, Document, Fact, Figure, ReportColumn, ReportTable, flagged
from relpack_report.rates import RATE_UNITS
from relpack_report.text import counted, number, short_refs, spoken

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def build(result: relpack.Comparison) -> Document:
    old, new = result.old, result.new
    assumed = {"old": predict_tables.assumptions(old), "new": predict_tables.assumptions(new)}
    return Document(
        "Comparison of revisions",
        new.name,
        f"Against the old revision, {old.name}: {counted(len(result.changes), 'change')}{predict.by_standard(new)}",
        headline=[_change(result), predict.rate_fact(old, "Old rate"), predict.rate_fact(new, "New rate")],
        facts=[predict.mtbf_fact(old, "Old MTBF"), predict.mtbf_fact(new, "New MTBF"), *predict.requirements_met(new)],
        problems=[
            *predict.incompleteness(old, "Old revision: "),
            *predict.incompleteness(new, "New revision: "),
            *predict.shortfalls(new),
        ],
        notes=[predict.MTBF_NOTE, *["No part's rate changed."] * (not result.changes)],
        figures=list(_figures(result)),
        make_tables=lambda: _tables(result),
        assumptions=replace(
            assumed["new"],
            columns=[ReportColumn("Revision"), *assumed["new"].columns],
            rows=[[side, *row] for side, table in assumed.items() for row in table.rows],
        ),
    )


def _change(result: relpack.Comparison) -> Fact:
    old, new, unit = result.old, result.new, RATE_UNITS[result.new.rate_unit]
    if not (old.quantity and new.quantity):
        return Fact("Change of rate", None)
    share = f"{(new.fit / old.fit - 1) * 100:+.1f} %" if old.fit else ""
    which = "" if old.complete and new.complete else "of the rated parts only"
    label = "Rate falls by" if new.fit < old.fit else "Rate rises by" if new.fit > old.fit else "Rate changes by"
    return Fact(label, unit.of(abs(new.fit - old.fit)), unit.symbol, ", ".join(filter(None, [share, which])))


def _name(change: Any, most: int = 6) -> str:
    return short_refs(change.refs, most) or change.category or "(no designator)"


def _difference(change: Any) -> float | None:
    return None if None in (change.old_fit, change.new_fit) else float(change.new_fit - change.old_fit)


def _tables(result: relpack.Comparison) -> Iterator[ReportTable]:
    old, new, unit = result.old, result.new, RATE_UNITS[result.new.rate_unit]

    def row(change: Any) -> list[Cell]:
        rates = ["not rated" if fit is None else unit.of(fit) for fit in (change.old_fit, change.new_fit)]
        why = "; ".join(change.causes) or change.change
        return [_name(change), change.category, *rates, unit.of(_difference(change)), why, ", ".join(change.refs)]

    yield from (predict_tables.not_rated(old, "Not rated, old"), predict_tables.not_rated(new, "Not rated, new"))
    columns = [ReportColumn("Parts"), ReportColumn("Category", shown="wide"), unit.column("Old"), unit.column("New")]
    columns += [unit.column("Change", signed=True), ReportColumn("Why"), ReportColumn("Designators", shown="sheet")]
    unsized = flagged(_difference(each) is None for each in result.changes)
    yield ReportTable(
        "Changes", columns, list(map(row, result.changes)), "The largest effect first.", unsized, main=True
    )
    if old.quantity and new.quantity:
        lives = [
            ("Mean life (h)", old.mean_life_hours, new.mean_life_hours),
            ("B10 life (h)", old.b10_hours, new.b10_hours),
        ]
        lives += [
            (f"Working after {number(at.hours)} h (%)", old.reliability_at(at.hours)[0].R * 100, at.R * 100)
            for at in new.reliability
        ]
        yield ReportTable("Reliability", [ReportColumn("Figure"), ReportColumn("Old"), ReportColumn("New")], lives)
    if old.sweep and new.sweep:
        pairs = list(zip(old.sweep.points, new.sweep.points, strict=True))
        gaps = ["" if was.complete and now.complete else "incomplete" for was, now in pairs]
        rows = [
            (now.value, unit.of(was.fit), unit.of(now.fit), gap) for (was, now), gap in zip(pairs, gaps, strict=True)
        ]
        columns = [ReportColumn(spoken(new.sweep.name), new.sweep.unit), unit.column("Old"), unit.column("New")]
        yield ReportTable("Sweep", [*columns, ReportColumn("Status")], rows, flagged=flagged(gaps))
    yield predict_tables.margins(new)


def _figures(result: relpack.Comparison) -> Iterator[Figure]:
    if sized := [(_name(each, 3), change) for each in result.changes if (change := _difference(each))]:
        caption = f"Green lowers the rate, and red raises it.{charts.first_of(len(sized))}"
        yield Figure("changes", "What changed the rate", caption, partial(_changes, result, sized[: charts.MOST_BARS]))
    if result.old.quantity and result.new.quantity:
        caption = "The share of a population that has not yet failed."
        yield Figure("reliability", "Reliability over time", caption, partial(_reliability, result))


def _changes(result: relpack.Comparison, changes: list[tuple[str, float]], ax: "Axes") -> None:
    unit = RATE_UNITS[result.new.rate_unit]
    values = [fit * unit.per_fit for _, fit in changes]
    notes = [ReportColumn("", signed=True).text(value) for value in values]
    colours = [charts.RED if value > 0 else charts.GREEN for value in values]
    charts.bars(ax, [name for name, _ in changes], values, notes, colours)
    ax.axvline(0, color=charts.GREY, linewidth=1, clip_on=False)
    charts.scale(ax.xaxis, f"Change of rate ({unit.symbol})")


def _reliability(result: relpack.Comparison, ax: "Axes") -> None:
    hours, unit, title = predict_plots.timeline(result.new)
    entries = []
    for name, side, colour, style in (("old", result.old, charts.GREY, "--"), ("new", result.new, charts.BLUE, "-")):
        working = [point.R * 100 for point in side.reliability_at(hours)]
        entries.append((ax.plot(hours / unit, working, style, color=colour)[0], name))
    ax.set_xlim(0, hours[-1] / unit)
    charts.legend(ax, entries)
    charts.scale(ax.xaxis, title)
    charts.scale(ax.yaxis, "Still working (%)")
