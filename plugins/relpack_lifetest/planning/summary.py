"""The document of the plans for a test."""

import math

import numpy as np

import relpack
from relpack import Fact, Figure, ReportColumn, ReportTable
from relpack_lifetest.distributions import quantile
from relpack_lifetest.planning.precision import SHARES
from relpack_lifetest.planning.result import TITLES, DesignedTest
from relpack_lifetest.wording import amount, counted, listing, percent, plural_unit

_ADVICE = (
    "The optimum plan has only two levels, so it can't show whether the law holds. The compromise can, and is the "
    "usual choice."
)
_LIMITS = (
    "The errors hold for large samples, and only if the planning values are right. Try the values that you fear as "
    "well as those that you expect."
)


def document(result: DesignedTest) -> relpack.Document:
    """Describe the plans."""
    clock, plan, stress = plural_unit(result.unit), result.plans["compromise"], result._law.stress
    split = ", ".join(
        f"{units:,} at {stress.text(level)}" for level, units in zip(plan.levels, plan.units, strict=True)
    )
    spread = f"sigma {result.sigma:g}" if result.sigma else f"shape {result.shape:g}"
    facts = [
        Fact("In use at", listing(f"{name} {text}" for name, text in result.use.items())),
        Fact("Life", result.distribution.capitalize(), note="" if result.distribution == "exponential" else spread),
    ]
    if result.held:
        facts.append(Fact("At every level", listing(f"{name} {text}" for name, text in result.held.items())))
    return relpack.Document(
        "Accelerated test design",
        f"Test plans for {result.model}",
        f"{counted(result.units, 'unit')} for {amount(result.test_duration, clock)}",
        headline=[
            Fact("B10 life in use", result.B10, clock, "from the planning values", digits=4),
            Fact("Bounds to expect", f"×/÷ {amount(plan.bounds_factor, '', 3)}", note="with the compromise plan"),
        ],
        facts=[Fact("Compromise plan", split), *facts],
        advice=[_ADVICE],
        notes=[_LIMITS],
        make_tables=lambda: [_plans_table(result), _levels_table(result)],
        make_figures=lambda: [_levels_figure(result), _precision_figure(result)],
        assumptions=ReportTable(
            "Assumptions", [ReportColumn("Name"), ReportColumn("Assumed")], list(result.assumed.items())
        ),
    )


def _plans_table(result: DesignedTest) -> ReportTable:
    clock = plural_unit(result.unit)
    columns = [
        ReportColumn("Plan"),
        ReportColumn("Standard error of ln B10", digits=3),
        ReportColumn("Factor", digits=3),
        ReportColumn("Lower", clock),
        ReportColumn("Upper", clock),
    ]
    rows = [
        (TITLES[kind], plan.se_log_b10, plan.bounds_factor, plan.lower, plan.upper)
        for kind, plan in result.plans.items()
    ]
    note = f"The {percent(result.confidence)} two-sided bounds on B10 lie this factor above and below the estimate."
    return ReportTable("Precision", columns, rows, note)


def _levels_table(result: DesignedTest) -> ReportTable:
    columns = [
        ReportColumn("Plan"),
        ReportColumn("Level", result.stress_unit),
        ReportColumn("Units"),
        ReportColumn("Failing", "%", decimals=1),
        ReportColumn("Failures", decimals=1),
        ReportColumn("Chance of none", "%", decimals=1),
    ]
    rows = [
        (TITLES[kind], level, units, 100 * failing, failures, round(100 * chance, 1))
        for kind, plan in result.plans.items()
        for level, units, failing, failures, chance in zip(
            plan.levels, plan.units, plan.share_failing, plan.expected_failures, plan.chance_of_no_failure, strict=True
        )
    ]
    return ReportTable(f"Levels of {result.stress}", columns, rows, main=True, terminal_rows=len(rows))


def _stress_title(result: DesignedTest) -> str:
    return result.stress.replace("_", " ") + (f" ({result.stress_unit})" if result.stress_unit else "")


def _levels_figure(result: DesignedTest) -> Figure:
    law, sigma, plan = result._law, result._precision.sigma, result.plans["compromise"]
    caption = "The life that the planning values give at each level. Units fail where a line is below the test's end."
    figure = Figure("levels", "Life against stress", caption)
    for series, share in enumerate((0.5, 0.1)):
        lives = np.exp(law.log_life + sigma * quantile(result.distribution, share))
        figure.line(law.levels[::16], lives[::16], f"B{100 * share:.0f} life", colour="main" if series else "second")
    figure.rule("End of the test", y=result.test_duration, colour="ink", dashes="dashed")
    for level in plan.levels:
        figure.rule("Levels of the compromise plan", x=level, dashes="dotted")
    figure.line([law.stress.use] * 2, [plan.lower, plan.upper], colour="ink")
    figure.answer(law.stress.use, result.B10, "B10 in use, with the bounds to expect")
    title = _stress_title(result)
    return figure.x_axis(title[0].upper() + title[1:]).y_axis(f"Life ({plural_unit(result.unit)})", log=True)


def _precision_figure(result: DesignedTest) -> Figure:
    law, precision = result._law, result._precision
    caption = (
        "The error of each kind of plan, with the best split of units. A flat curve leaves room to round the level."
    )
    figure = Figure("precision", "Precision against the mildest level", caption)
    lows, parts = np.linspace(law.position[0], 1, 200)[:-1], np.linspace(0.01, 0.99, 99)
    ceiling = 2.5 * result.plans["compromise"].se_log_b10
    for series, (kind, plan) in enumerate(result.plans.items()):
        if kind in SHARES:
            errors = np.sqrt(precision.of_kind(kind, lows, parts).min(axis=1) / result.units)
            shown = np.where(errors < ceiling, errors, np.nan)
            figure.line(np.interp(lows, law.position, law.levels), shown, TITLES[kind], colour=series)
        if math.isfinite(plan.se_log_b10):
            figure.points(plan.levels[:1], [plan.se_log_b10], TITLES[kind], colour=series, marker=series)
    return figure.x_axis(f"Mildest {_stress_title(result)}").y_axis("Standard error of ln B10", low=0)
