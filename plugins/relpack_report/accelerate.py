"""The report of an acceleration factor."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_report import charts, generic
from relpack_report.document import Document, Fact, Figure, ReportColumn, ReportTable, assumptions_table
from relpack_report.text import counted, in_years, number, spoken, time_unit, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def build(result: relpack.Acceleration) -> Document:
    if np.ndim(result.factor):
        return generic.build(result)
    caption = "From the condition in use to a little past the test, with the test's other conditions held."
    return Document(
        "Accelerated test",
        f"Acceleration by {result.model}" + f", for {result.category}" * bool(result.category),
        "Test at " + ", ".join(f"{name} {text}" for name, text in result.test.items()),
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        notes=["The factor holds only if the test brings out the same failure mechanism as use does."],
        figures=[
            Figure(
                curve.name, f"Factor against test {spoken(curve.name).lower()}", caption, partial(_curve, result, curve)
            )
            for curve in result.curves
            if len(curve.values) > 1
        ],
        make_tables=lambda: _tables(result),
        assumptions=assumptions_table(result.assumed),
    )


def _headline(result: relpack.Acceleration) -> Iterator[Fact]:
    unit, in_hours = time_unit(result.unit), result.unit == "h"
    yield Fact("Acceleration factor", result.factor, note="the life in use over the life in the test")
    if result.test_duration is not None:
        days = f"{number(result.test_duration / 24, 3)} days" * (in_hours and result.test_duration >= 48)
        yield Fact("Test", result.test_duration, unit, days)
        yield Fact("Stands for", result.use_duration, unit, "of operation in use")
    if result.service_years is not None and (pace := result.hours_per_day or result.cycles_per_day):
        yield Fact("Service", result.service_years, "years", f"at {number(pace)} {unit} a day", digits=4)


def _facts(result: relpack.Acceleration) -> Iterator[Fact]:
    yield Fact(
        "Life model", result.formula, note=", ".join(f"{name} = {text}" for name, text in result.parameters.items())
    )
    for label, life in (("Life in use", result.use_life), ("Life in the test", result.test_life)):
        if life is not None:
            yield Fact(label, life, time_unit(result.unit), in_years(life) * (result.unit == "h"))
    if log := result.log:
        covered = f" over {number(log.covered)} {time_unit(log.unit)}" * (log.unit != "%")
        yield Fact("Log of use", log.file, note=f"{counted(log.rows, 'row')}{covered}")
        for name, text in log.equivalent.items():
            yield Fact(f"Equivalent {name}", text, note="the steady value that does the same damage")


def _tables(result: relpack.Acceleration) -> Iterator[ReportTable]:
    rows = [(name, result.use.get(name), result.test.get(name)) for name in result.use | result.test]
    yield ReportTable(
        "Conditions", [ReportColumn("Condition"), ReportColumn("In use"), ReportColumn("In the test")], rows
    )


def _curve(result: relpack.Acceleration, curve: Any, ax: "Axes") -> None:
    ax.plot(curve.values, curve.factors, color=charts.BLUE)
    text = f"the test: {number(result.factor)} at {number(curve.test_value)} {curve.unit}"
    charts.legend(ax, [charts.mark(ax, curve.test_value, result.factor, text)])
    charts.scale(ax.xaxis, with_unit(f"{spoken(curve.name)} in the test", curve.unit))
    charts.scale(ax.yaxis, "Acceleration factor", log=max(curve.factors) > 8 * min(curve.factors))
