"""The report of a demonstration test's plan."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import relpack
from relpack_report import charts
from relpack_report.document import Document, Fact, Figure, ReportColumn, ReportTable, assumptions_table
from relpack_report.text import counted, in_years, number, percent, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADLINE = ("units", "test_duration", "reliability", "mtbf", "confidence")


def build(result: relpack.Plan) -> Document:
    facts = dict(_facts(result))
    first = [name for name in dict.fromkeys([result.solved_for, *_HEADLINE]) if name in facts][:4]
    caption = "Every test on the line shows the same, at the same confidence."
    figure = Figure("trade-off", "Units against duration", caption, partial(_trade_off, result))
    passes = f"at most {counted(result.failures, 'failure')}" if result.failures else "no failure"
    return Document(
        "Demonstration test plan",
        f"To show {_claim(result)}",
        f"By the {result.method} method; the test passes with {passes}",
        headline=[facts[name] for name in first],
        facts=[fact for name, fact in facts.items() if name not in first],
        notes=["These figures hold once the test has passed. They are for use, not for the test's conditions."],
        figures=[figure] * (len(result.trade_off) > 1),
        make_tables=lambda: [_options(result)],
        assumptions=assumptions_table(result.assumed),
    )


def _claim(result: relpack.Plan) -> str:
    if result.reliability is not None and result.life:
        return f"{percent(result.reliability)} reliability after {number(result.life, 5)} {time_unit(result.unit)}"
    return f"an MTBF of {number(result.mtbf_hours or 0, 5)} h"


def _facts(result: relpack.Plan) -> Iterator[tuple[str, Fact]]:
    """By the name that `solved_for` has for each."""
    unit, in_hours = time_unit(result.unit), result.unit == "h"
    if result.units and result.test_duration:
        yield "units", Fact("Units on test", result.units)
        days = f"{number(result.test_duration / 24, 3)} days" * (in_hours and result.test_duration >= 48)
        yield "test_duration", Fact("Test duration", result.test_duration, unit, days)
    if result.reliability is not None and result.life:
        yield "reliability", Fact("Reliability", result.reliability * 100, "%", bound="at least", digits=4)
        yield "life", Fact("Life", result.life, unit, in_years(result.life) * in_hours)
        yield "shape", Fact("Weibull shape", result.shape)
    if result.mtbf_hours:
        yield "mtbf", Fact("MTBF", result.mtbf_hours, "h", in_years(result.mtbf_hours), "at least")
        yield "fit", Fact("Failure rate", result.fit, "FIT", bound="at most")
    if result.b10_hours:
        yield "b10", Fact("B10 life", result.b10_hours, "h", in_years(result.b10_hours), "at least")
    achieved = percent(result.achieved_confidence)
    rounded = f"; whole units give {achieved}" * (achieved != percent(result.confidence))
    yield "confidence", Fact("Confidence", result.confidence * 100, "%", f"one-sided{rounded}", digits=4)
    if result.total_hours:
        yield "total", Fact("Total on test", result.total_hours, "unit-hours")
    yield "failures", Fact("Failures allowed", result.failures)
    yield "acceleration", Fact("Acceleration factor", result.acceleration)


def _options(result: relpack.Plan) -> ReportTable:
    columns = [
        ReportColumn("Units"),
        ReportColumn("Duration", time_unit(result.unit), 1),
        ReportColumn("Days", decimals=1),
    ]
    days = result.unit == "h"
    rows = [(each.units, each.test_duration, each.test_duration / 24 if days else None) for each in result.trade_off]
    return ReportTable(
        "Equivalent tests", columns, rows, "How long each unit must be tested.", main=result.units is None
    )


def _trade_off(result: relpack.Plan, ax: "Axes") -> None:
    durations, counts = zip(*((each.test_duration, each.units) for each in result.trade_off), strict=True)
    ax.plot(durations, counts, "o-", color=charts.BLUE, markersize=3)
    if result.units and result.test_duration:
        text = f"this plan: {counted(result.units, 'unit')} for {number(result.test_duration)} {time_unit(result.unit)}"
        charts.legend(ax, [charts.mark(ax, result.test_duration, result.units, text)])
    charts.scale(ax.xaxis, f"Test duration ({time_unit(result.unit)})", log=True)
    charts.scale(ax.yaxis, "Units on test", log=True, whole=True)
