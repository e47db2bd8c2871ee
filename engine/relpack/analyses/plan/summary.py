"""What the plan of a demonstration test says to a reader."""

import math
from collections.abc import Iterator

from relpack.analyses.accelerate.summary import in_days
from relpack.analyses.plan.planning import Plan
from relpack.analyses.plan.request import TRADE_OFF
from relpack.core.errors import counted
from relpack.results.document import Document, Fact, ReportColumn, ReportTable, assumptions_table
from relpack.results.figure import Figure
from relpack.results.formatting import in_years, number, time_unit

#: The figures that may join the solved one in the headline, the most important first.
_HEADLINE = ("units", "test_duration", "reliability", "mtbf", "confidence")
_HEADLINE_LENGTH = 4
#: No test gives certainty, so a higher probability is shown as "more than" this one.
_HIGHEST_SHOWN = 0.99999999


def plan_document(result: Plan) -> Document:
    facts = dict(_facts(result))
    first = [name for name in dict.fromkeys([result.solved_for, *_HEADLINE]) if name in facts][:_HEADLINE_LENGTH]
    return Document(
        "Demonstration test plan",
        f"A test to show {_claim(result)}",
        headline=[facts[name] for name in first],
        facts=[fact for name, fact in facts.items() if name not in first],
        notes=["The figures hold once the test has passed. They apply to the conditions of use."],
        make_figures=lambda: [_trade_off_figure(result)] if len(result.trade_off) > 1 else [],
        make_tables=lambda: [_trade_off_table(result)],
        assumptions=assumptions_table(result.assumed),
    )


def _claim(result: Plan) -> str:
    if result.reliability is not None:
        claim = f"{_probability('Reliability', result.reliability).text} reliability"
        return f"{claim} after {number(result.life, 5)} {time_unit(result.unit)}" if result.life else claim
    return f"an MTBF of {number(result.mtbf_hours or 0, 5)} h"


def _probability(label: str, share: float, bound: str = "", note: str = "") -> Fact:
    """Show a probability in percent, with enough digits to tell 99.94 from 99.9."""
    if share > _HIGHEST_SHOWN:
        share, bound = _HIGHEST_SHOWN, "more than"
    decimals = min(max(2, math.ceil(-math.log10(1 - share))), 6)
    return Fact(label, share * 100, "%", note, bound, digits=2 + decimals)


def _facts(result: Plan) -> Iterator[tuple[str, Fact]]:
    """Yield each figure of the plan, under the name that `solved_for` would give it."""
    unit = time_unit(result.unit)
    if result.units:
        yield "units", Fact("Units on test", result.units)
    if result.test_duration:
        days = in_days(result.test_duration, result.unit)
        yield "test_duration", Fact("Test duration", result.test_duration, unit, days)
    if result.reliability is not None:
        yield "reliability", _probability("Reliability", result.reliability, "at least")
    if result.life:
        yield "life", Fact("Life", result.life, unit, in_years(result.life) if result.unit == "h" else "")
    if result.shape:
        yield "shape", Fact("Weibull shape", result.shape, in_terminal=False)  # the assumptions state it too
    if result.mtbf_hours:
        yield "mtbf", Fact("MTBF", result.mtbf_hours, "h", in_years(result.mtbf_hours), "at least")
        yield "fit", Fact("Failure rate", result.fit, "FIT", bound="at most")
    if result.b10_hours:
        yield "b10", Fact("B10 life", result.b10_hours, "h", in_years(result.b10_hours), "at least")
    yield "confidence", _confidence(result)
    if result.total_hours:
        yield "total", Fact("Total on test", result.total_hours, "unit-hours")
    yield "failures", Fact("Failures allowed", result.failures)
    yield "acceleration", _acceleration(result)
    yield "method", Fact("Method", result.method)


def _confidence(result: Plan) -> Fact:
    asked, achieved = (_probability("", share).text for share in (result.confidence, result.achieved_confidence))
    note = "one-sided" if achieved == asked else f"one-sided; rounding the units up gives {achieved}"
    return _probability("Confidence", result.confidence, note=note)


def _acceleration(result: Plan) -> Fact:
    is_accelerated, note = result.acceleration != 1, ""
    if is_accelerated and result.test_duration:
        use = result.test_duration * result.acceleration
        years = in_years(use) if result.unit == "h" else ""
        note = f"the test stands for {number(use, 5)} {time_unit(result.unit)} of use"
        note += f", or {years}" if years else ""
    return Fact("Acceleration factor", result.acceleration, note=note, in_terminal=is_accelerated)


def _trade_off_table(result: Plan) -> ReportTable:
    columns = [
        ReportColumn("Units"),
        ReportColumn("Duration", time_unit(result.unit), digits=5),
        ReportColumn("Days", digits=3),
    ]
    in_hours, is_the_answer = result.unit == "h", result.solved_for == TRADE_OFF
    rows = [
        (each.units, each.test_duration, each.test_duration / 24 if in_hours else None) for each in result.trade_off
    ]
    return ReportTable(
        "Equivalent tests",
        columns,
        rows,
        "Each unit is tested for the whole duration.",
        main=is_the_answer,
        terminal_rows=len(rows) if is_the_answer else 0,
    )


def _trade_off_figure(result: Plan) -> Figure:
    unit = time_unit(result.unit)
    durations = [each.test_duration for each in result.trade_off]
    counts = [each.units for each in result.trade_off]
    caption = "Every test on the line shows the same reliability, at the same confidence."
    figure = Figure("trade-off", "Units against duration", caption).line(durations, counts).points(durations, counts)
    if result.units and result.test_duration:
        label = f"this plan: {counted(result.units, 'unit')} for {number(result.test_duration)} {unit}"
        figure.answer(result.test_duration, result.units, label)
    return figure.x_axis(f"Test duration ({unit})", log=True).y_axis("Units on test", log=True, whole=True)
