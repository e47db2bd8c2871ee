"""The full tables of a prediction, as reports show them."""

from collections import defaultdict

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.systems import is_repaired
from relpack.analyses.predict.summary.wording import (
    SHARE,
    has_lives,
    line_name,
    part_count,
    rate_column,
    rate_unit,
    share_of_total,
    time_name,
)
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.results.document import Cell, ReportColumn, ReportTable, flagged
from relpack.results.formatting import spoken

HOW_TO_RATE = (
    "Give each part what it lacks or its maker's `fit`, or `exclude` it with a reason. "
    "Do so in the BOM, or with a rule in a design file (`relpack init` starts one)."
)


def _columns(*titles: str) -> list[ReportColumn]:
    return [ReportColumn(title) for title in titles]


def not_rated(result: Prediction, title: str = "Not rated") -> ReportTable:
    columns = [
        *_columns("Parts", "Qty"),
        ReportColumn("Category", shown="wide"),
        ReportColumn("Part", shown="wide"),
        ReportColumn("Why"),
    ]
    rows = [(line_name(line), part_count(line), line.category, line.label, line.reason) for line in result.unresolved]
    note = f"No total or plot includes the failure rates of these parts. {HOW_TO_RATE}"
    return ReportTable(title, columns, rows, note, urgent=True)


def left_out(result: Prediction) -> ReportTable:
    columns = [*_columns("Parts", "Qty"), ReportColumn("Part", shown="wide"), *_columns("Why", "Detail")]
    rows = [(line_name(line), line.quantity, line.label, spoken(line.reason), line.detail) for line in result.skipped]
    return ReportTable("Left out", columns, rows)


def conditions(result: Prediction) -> ReportTable:
    columns = [*_columns("Condition", "Value", "Parts"), ReportColumn("From", shown="wide")]
    rows = [(each.name, each.value, each.parts, each.origin) for each in result.conditions]
    note = "The values that are set for many parts at once. A single part's own values are in its working."
    return ReportTable("Conditions", columns, rows, note)


def _in_tree_order(assemblies: dict[str, records.AssemblyRate]) -> list[str]:
    """List each assembly followed by those inside it. Among siblings, the highest rate comes first."""
    children = defaultdict(list)
    for name in sorted(assemblies, key=lambda name: -assemblies[name].fit):
        children[assemblies[name].parent].append(name)
    ordered, waiting = [], children[None][::-1]
    while waiting:
        ordered.append(waiting.pop())
        waiting += reversed(children[ordered[-1]])
    return ordered


def assemblies(result: Prediction) -> ReportTable:
    unit = rate_unit(result)
    columns = [*_columns("Assembly", "Inside", "Needed"), rate_column(result, "Rate"), SHARE, ReportColumn("Status")]
    rows: list[list[Cell]] = []
    for name in _in_tree_order(result.assemblies):
        each = result.assemblies[name]
        needed = f"{each.required} of {each.copies}" if each.copies > 1 else ""
        status = "" if each.complete else "incomplete"
        rows.append([name, each.parent, needed, unit.of(each.fit), share_of_total(result, each.fit), status])
    rest = result.fit - sum(each.fit for each in result.assemblies.values() if not each.parent)
    if rows and rest > 1e-9 * result.fit:
        rows.append(["(in none)", None, None, unit.of(rest), share_of_total(result, rest), None])
    note = "An assembly's rate includes all its copies, and the assemblies inside it."
    return ReportTable("Assemblies", columns, rows, note, flagged(row[-1] for row in rows))


def reliability(result: Prediction) -> ReportTable:
    unit, year = rate_unit(result), HOURS_PER_YEAR * result.mission.duty
    columns = [
        ReportColumn(time_name(result), "h"),
        ReportColumn("Calendar years"),
        ReportColumn("Working, R", "%", 2),
        ReportColumn("Failed, F", "%", 2),
        ReportColumn("Density, f", "1/h", shown="sheet"),
        rate_column(result, "Hazard, h"),
    ]
    points = result.reliability if has_lives(result) else []
    rows = [(at.hours, at.hours / year, at.R * 100, at.F * 100, at.f, unit.of(at.h * 1e9)) for at in points]
    note = "" if result.complete else "The prediction is incomplete, so the true R is lower."
    title = "Reliability without repair" if is_repaired(result) else "Reliability"
    return ReportTable(title, columns, rows, note)


def wear_out(result: Prediction) -> ReportTable:
    lines: list[records.CountedLine] = [*result.parts, *result.unresolved]
    rows = [
        (line_name(line), each.model, each.distribution, each.shape, each.sigma, each.life_hours, each.b10_hours)
        for line in lines
        for each in line.wearout or []
    ]
    columns = [
        *_columns("Parts", "Model", "Distribution", "Shape", "Sigma"),
        ReportColumn("Life", "h"),
        ReportColumn("B10", "h"),
    ]
    note = "The lives are those of one part. Life is the Weibull characteristic life or the lognormal median."
    return ReportTable("Wear-out", columns, sorted(rows, key=lambda row: row[-1]), note)


def sweep(result: Prediction) -> ReportTable:
    if not result.sweep:
        return ReportTable("Sweep", [], [])
    columns = [
        ReportColumn(spoken(result.sweep.name), result.sweep.unit, digits=6),
        rate_column(result, "Rate"),
        ReportColumn("MTBF", "h"),
        ReportColumn("Status"),
    ]
    rows = [
        (at.value, rate_unit(result).of(at.fit), at.mtbf_hours if at.fit else None, "" if at.complete else "incomplete")
        for at in result.sweep.points
    ]
    return ReportTable("Sweep", columns, rows, flagged=flagged(not at.complete for at in result.sweep.points))


def assumptions(result: Prediction) -> ReportTable:
    """Build the full table of assumptions. The terminal prints the drivers of the range instead."""
    columns = [*_columns("Name", "Assumed", "Parts"), rate_column(result, "Their rate", "wide"), SHARE]
    rows = [
        (each.name, each.value, each.parts, rate_unit(result).of(each.fit), share_of_total(result, each.fit))
        for each in result.assumptions
    ]
    note = "The defaults that were used where the design gives no value."
    return ReportTable("Assumptions", columns, rows, note, terminal_rows=0)
