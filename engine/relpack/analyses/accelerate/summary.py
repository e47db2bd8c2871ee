"""What an acceleration factor says to a reader."""

from collections.abc import Iterator

import numpy as np

from relpack.analyses.accelerate.acceleration import Acceleration, LogSummary
from relpack.analyses.accelerate.factor_curves import FactorCurve
from relpack.core.errors import counted
from relpack.results.document import Document, Fact, ReportColumn, ReportTable, assumptions_table
from relpack.results.figure import Figure
from relpack.results.formatting import in_years, number, spoken, time_unit, with_unit
from relpack.results.generic import generic_document

#: A curve whose factors span more than this ratio is drawn on a logarithmic scale.
_LOG_SCALE_RATIO = 8


def acceleration_document(result: Acceleration) -> Document:
    if np.ndim(result.factor):
        return generic_document(result)
    category = f", for {result.category}" if result.category else ""
    return Document(
        "Accelerated test",
        f"Acceleration by {result.model}{category}",
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        notes=["The factor holds only if the test causes the same failure mechanism as use does."],
        make_figures=lambda: [_figure(result, curve) for curve in result.curves if len(curve.values) > 1],
        make_tables=lambda: [_conditions(result)],
        assumptions=assumptions_table(result.assumed),
        sources_in_terminal=True,
    )


def in_days(duration: float, unit: str) -> str:
    """Show a test's duration in days, or in years if it is that long. It is empty under two days, and for cycles."""
    if unit != "h" or duration < 48:
        return ""
    return in_years(duration) or f"{number(duration / 24, 3)} days"


def _amount(value: float, unit: str) -> str:
    return f"{number(value, 5)} {unit if value == 1 else time_unit(unit)}"


def _headline(result: Acceleration) -> Iterator[Fact]:
    if result.test_duration is None:
        meaning = f"1 {result.unit} of test stands for {_amount(result.factor, result.unit)} of use"
        yield Fact("Acceleration factor", result.factor, note=meaning)
        return
    unit = time_unit(result.unit)
    yield Fact("Acceleration factor", result.factor, note="the life in use divided by the life in the test")
    yield Fact("Test", result.test_duration, unit, in_days(result.test_duration, result.unit))
    yield Fact("Use", result.use_duration, unit, "the operation that the test stands for")
    if per_day := result.hours_per_day or result.cycles_per_day:
        yield Fact("Service", result.service_years, "years", f"at {_amount(per_day, result.unit)} a day", digits=4)


def _facts(result: Acceleration) -> Iterator[Fact]:
    for label, life in (("Life in use", result.use_life), ("Life in the test", result.test_life)):
        if life is not None:
            yield Fact(label, life, time_unit(result.unit), in_years(life) if result.unit == "h" else "")
    if result.log:
        yield from _log_facts(result.log)
    yield Fact("Life model", result.formula)
    if result.parameters:
        yield Fact("Constants", ", ".join(f"{name} = {text}" for name, text in result.parameters.items()))


def _log_facts(log: LogSummary) -> Iterator[Fact]:
    covered = "" if log.unit == "%" else f" over {_amount(log.covered, log.unit)}"
    yield Fact("Log of use", log.file, note=counted(log.rows, "row") + covered)
    for name, text in log.equivalent.items():
        yield Fact("Same damage as", f"a steady {name} of {text}")


def _conditions(result: Acceleration) -> ReportTable:
    columns = [ReportColumn(title) for title in ("Condition", "In use", "In the test")]
    rows = [(name, result.use.get(name, "-"), result.test.get(name, "-")) for name in result.use | result.test]
    return ReportTable("Conditions", columns, rows, terminal_rows=len(rows))


def _figure(result: Acceleration, curve: FactorCurve) -> Figure:
    name = spoken(curve.name)
    caption = "The curve runs from the value in use to a little past the test. The test's other conditions are fixed."
    label = f"the test: {number(result.factor)} at {number(curve.test_value)} {curve.unit}".rstrip()
    return (
        Figure(curve.name, f"Factor against test {name.lower()}", caption)
        .line(curve.values, curve.factors)
        .answer(curve.test_value, result.factor, label)
        .x_axis(with_unit(f"{name} in the test", curve.unit))
        .y_axis("Acceleration factor", log=max(curve.factors) > _LOG_SCALE_RATIO * min(curve.factors))
    )
