"""The words, tables and plots of a derating check. They lead with how much of the design was checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from relpack.analyses.predict.limits.records import LeastRating, Margin, Unchecked
from relpack.core.errors import counted, listing
from relpack.results.document import Cell, Fact, Problem, ReportColumn, ReportTable, flagged
from relpack.results.figure import MOST_BARS, Colour, Figure, first_bars_note
from relpack.results.formatting import format_refs, number, with_unit

#: The most rows of a list that the terminal prints.
_MOST_ROWS = 6


class Checked(Protocol):
    """A result that holds a derating check. `LimitCheck` describes the fields."""

    limits: str | None
    margins: list[Margin]
    overstressed: list[Margin]
    unchecked: list[Unchecked]
    least_ratings: list[LeastRating]
    checked_parts: int
    partly_checked_parts: int
    unchecked_parts: int


def facts(result: Checked) -> Iterator[Fact]:
    """Yield how many parts were checked, and then what the checks found."""
    if not result.limits:
        return
    parts = counted(result.checked_parts + result.unchecked_parts, "part")
    gaps = {"in part": result.partly_checked_parts, "not at all": result.unchecked_parts - result.partly_checked_parts}
    others = ", ".join(f"{count:,} {how}" for how, count in gaps.items() if count)
    note = "; ".join(filter(None, [f"by {result.limits}", others]))
    yield Fact("Derating", f"{result.checked_parts:,} of {parts} checked in full", note=note)
    if result.margins:
        found = f"{len(result.overstressed) or 'none'} of {counted(len(result.margins), 'check')} over the limit"
        assuming = sum(bool(each.assumed) for each in result.margins)
        yield Fact("Checks made", found, note=f"{assuming:,} with an assumed value" if assuming else "")


def problems(result: Checked) -> Iterator[Problem]:
    """Yield one problem for all the overstressed parts."""
    if over := result.overstressed:
        refs = format_refs(list(dict.fromkeys(ref for each in over for ref in each.refs)))
        which = f": {refs}" if refs else ""
        checks = f"{len(over):,} of {counted(len(result.margins), 'check')}"
        yield Problem("OVERSTRESSED", f"Over the limits of {result.limits} in {checks}{which}.")


def advice(result: Checked) -> Iterator[str]:
    """Say that a check with gaps is no pass, and name the parts that no rating could save."""
    if result.unchecked_parts and not result.overstressed:
        yield f"With {counted(result.unchecked_parts, 'part')} not checked in full, the derating is not a pass."
    for each in result.least_ratings:
        if each.value is None:
            parts = format_refs(each.refs) or counted(each.quantity, "part")
            yield f"{parts} would fail {listing(each.rules)} with any {each.name}. Lower the stress."


def digests(result: Checked) -> list[ReportTable]:
    """Return the terminal's tables: the checks that failed, the ratings to look for, and what was not checked."""
    over = result.overstressed
    rows = [
        (format_refs(each.refs), f"{each.rule} *" if each.assumed else each.rule, each.value, *_limit(each))
        for each in over
    ]
    assumed = [text if name == "model" else f"{name} {text}" for each in over for name, text in each.assumed.items()]
    note = f"* assumed: {listing(dict.fromkeys(assumed))}" if assumed else ""
    columns = _columns("Parts", "Rule", "Value", "Limit", "Unit", "Limit is")
    return [
        ReportTable("Overstressed", columns, rows, note, digest=True, terminal_rows=len(rows)),
        replace(_least_ratings(result, 3), digest=True, terminal_rows=_MOST_ROWS, note=""),
        replace(_unchecked(result, 3), digest=True, terminal_rows=_MOST_ROWS),
    ]


def tables(result: Checked) -> list[ReportTable]:
    """Return the tables of a report."""
    return [_margins(result), _least_ratings(result), _unchecked(result)]


def figures(result: Checked) -> Iterator[Figure]:
    """Yield a plot of the checks for each unit."""
    by_unit = defaultdict(list)
    for each in result.margins:
        by_unit[each.unit].append(each)
    for place, checks in enumerate(by_unit.values(), 1):
        yield _plot("margins" if place == 1 else f"margins-{place}", checks)


def _columns(*titles: str) -> list[ReportColumn]:
    return [ReportColumn(title) for title in titles]


def _limit(margin: Margin) -> tuple[float, str, str]:
    return margin.limit, margin.unit, "a minimum" if margin.at_least else ""


def _status(margin: Margin) -> str:
    if margin.exceeded:
        return "UNDER" if margin.at_least else "OVER"
    return "within, at its bound" if margin.bound else "within"


def _margins(result: Checked) -> ReportTable:
    columns = _columns("Parts", "Rule", "Value", "Limit", "Unit", "Limit is", "Status")
    rows = []
    for each in result.margins:
        assumed = "; ".join(f"{name}: {text}" for name, text in each.assumed.items())
        rows.append((format_refs(each.refs, 12), each.rule, each.value, *_limit(each), _status(each), assumed))
    note = f"Every check against {result.limits}, the worst first."
    troubles = flagged(each.exceeded for each in result.margins)
    return ReportTable("Derating", [*columns, ReportColumn("Assumed", shown="wide")], rows, note, troubles)


def _least_ratings(result: Checked, most_refs: int = 12) -> ReportTable:
    columns = [
        *_columns("Parts", "Qty", "Rating", "At least", "Unit", "Assuming"),
        ReportColumn("For the rule", shown="wide"),
    ]
    rows: list[Sequence[Cell]] = []
    for each in result.least_ratings:
        parts, least = format_refs(each.refs, most_refs), each.value or "none passes"
        assumed = "; ".join(text if name == "model" else f"{name} {text}" for name, text in each.assumed.items())
        rows.append((parts, each.quantity, each.name, least, each.unit, assumed, listing(each.rules)))
    note = "Only the rating of these parts is missing. Look it up, and enter it to complete the check."
    troubles = flagged(each.value is None for each in result.least_ratings)
    return ReportTable("Least ratings that would pass", columns, rows, note, troubles)


def _unchecked(result: Checked, most_refs: int = 12) -> ReportTable:
    rows = [(format_refs(each.refs, most_refs), each.quantity, each.reason) for each in result.unchecked]
    note = "Enter these in a worksheet. A value that most parts share can be given once, with --set or as a condition."
    return ReportTable("Derating not checked", _columns("Parts", "Qty", "Why"), rows, note)


def _plot(name: str, checks: Sequence[Margin]) -> Figure:
    """Plot derating checks that share a unit."""
    shown, unit = checks[:MOST_BARS], checks[0].unit
    caption = f"Bars are stresses, and ticks are their limits. A red bar fails.{first_bars_note(len(checks))}"
    names = [f"{format_refs(each.refs, 2)} {each.rule}" for each in shown]
    notes = [
        f"{number(each.value, 3)}{', needs' if each.at_least else ' of'} {number(each.limit, 3)}" for each in shown
    ]
    colours: list[Colour] = ["bad" if each.exceeded else "main" for each in shown]
    figure = Figure(name, with_unit("Derating margins", unit), caption).rows(names, notes)
    figure.bars([each.value for each in shown], colour=colours)
    figure.points([each.limit for each in shown], np.arange(len(shown)), colour="ink", marker="tick")
    return figure.x_axis(with_unit("Stress", unit))
