"""Short forms of a prediction's tables, for the terminal.

A large BOM has 100,000 lines. These tables group similar lines, and build only the rated rows that are printed.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from relpack.analyses.predict.records import FirstToWear
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary import tables
from relpack.analyses.predict.summary.wording import (
    SHARE,
    SKIP_REASONS,
    line_name,
    line_names,
    only_wears_out,
    part_count,
    rate_column,
    rate_unit,
    share_of_total,
)
from relpack.results.document import Cell, ReportColumn, ReportTable
from relpack.results.formatting import format_refs, shortened

#: A design of up to this many rated lines shows them all. A larger one shows its `_WORST_PARTS`.
_MOST_PARTS = 16
_WORST_PARTS = 10
_MOST_ASSEMBLIES = 32
_MOST_REASONS = 24


def of(table: ReportTable, most_rows: int | None = None) -> ReportTable:
    """Mark a table as one for the terminal alone. All its rows are printed, unless `most_rows` is given."""
    return replace(table, digest=True, terminal_rows=most_rows or len(table.rows))


def _list(title: str, rows: Sequence[tuple[str, str]], note: str = "") -> ReportTable:
    return of(ReportTable(title, [ReportColumn("Item"), ReportColumn("Detail")], rows, note), _MOST_REASONS)


def not_rated(result: Prediction, title: str = "Not rated, and not in the total") -> ReportTable:
    """List the unrated parts, with one row for each reason."""
    by_reason = defaultdict(list)
    for line in result.unresolved:
        by_reason[line.reason].append(line)
    rows = []
    for reason, lines in by_reason.items():
        names = line_names(lines)
        if len(lines) == 1 and lines[0].label and lines[0].refs:
            names += f" ({shortened(lines[0].label, 40)})"
        rows.append((names, reason))
    return _list(title, rows, tables.HOW_TO_RATE)


def assemblies(result: Prediction) -> ReportTable:
    table = tables.assemblies(result)
    is_flat = all(each.parent is None and each.copies == 1 for each in result.assemblies.values())
    return of(replace(table, note="") if is_flat else table, _MOST_ASSEMBLIES)


def worst_parts(result: Prediction) -> ReportTable:
    """List the lines with the highest rates, and the sum of all the others."""
    unit = rate_unit(result)
    worst = [] if only_wears_out(result) else result.worst(_MOST_PARTS + 1)
    if len(worst) > _MOST_PARTS:
        worst = worst[:_WORST_PARTS]
    rows: list[Sequence[Cell]] = []
    for line in worst:
        label = shortened(line.label, 20) if line.refs else ""  # A line without designators is named by its label.
        rates = (unit.of(line.fit), share_of_total(result, line.fit))
        rows.append((shortened(line_name(line, 3), 30), part_count(line), line.category, label, *rates))
    others = result.quantity - sum(map(part_count, worst))
    if worst and others:
        rest = max(result.fit - sum(line.fit for line in worst), 0)
        rows.append(("(others)", others, None, None, unit.of(rest), share_of_total(result, rest)))
    columns = [*map(ReportColumn, ("Parts", "Qty", "Category", "Part")), rate_column(result, "Rate"), SHARE]
    return of(ReportTable("Worst parts", columns, rows))


def first_to_wear(soonest: Sequence[FirstToWear]) -> ReportTable:
    """List the lines that wear out first. A single line needs no table, since the facts name it."""
    rows = [
        (format_refs(each.refs) or "(no designator)", each.model, each.b10_hours, each.life_hours) for each in soonest
    ]
    columns = [ReportColumn("Parts"), ReportColumn("Model"), ReportColumn("B10", "h"), ReportColumn("Life", "h")]
    return of(ReportTable("Wear-out", columns, rows if len(rows) > 1 else []))


def reliability(result: Prediction) -> ReportTable:
    """Give the full table shorter headings, so that it fits 80 columns with the density included."""
    table = tables.reliability(result)
    hours = "Calendar" if result.calendar_time else "Operating"
    titles = (hours, "Years" if result.mission.duty == 1 else "Calendar years", "R", "F", "f", "h")
    columns = [replace(each, title=title, shown="always") for each, title in zip(table.columns, titles, strict=True)]
    return of(replace(table, columns=columns))


def left_out(result: Prediction) -> ReportTable:
    """List the parts that are left out on purpose, with one row for each reason."""
    by_reason = defaultdict(list)
    for line in result.skipped:
        by_reason[line.reason, line.detail if line.reason == "excluded" else ""].append(line)
    rows = [
        (SKIP_REASONS[reason], f"{line_names(lines)}. {detail}" if detail else line_names(lines))
        for (reason, detail), lines in by_reason.items()
    ]
    return _list("Left out", rows)
