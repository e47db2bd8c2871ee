"""The tables of a fit's document."""

import math
from collections.abc import Callable
from dataclasses import replace

from relpack.analyses.fit.records import Bounded, Parameter
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.results.document import Cell, ReportColumn, ReportTable, flagged
from relpack.results.formatting import number, percent, spoken, time_unit

_METHODS = {"wald": "Wald", "likelihood": "likelihood-ratio", "bootstrap": "bootstrap"}
_HYPOTHESES = {"equal_shape": "Equal shape", "equal_scale": "Equal scale", "lack_of_fit": "The law fits"}
_MOST_MAIN_PARAMETERS = 3
#: The terminal prints this many rows of a table. It is enough for every level of a fit, or for a dozen groups.
_TERMINAL_ROWS = 120


def bounds_text(fit: Fit) -> str:
    """Say what kind of confidence bounds the fit has."""
    return f"{percent(fit.confidence)} two-sided, by the {_METHODS[fit.bounds]} method"


def main_parameters(fit: Fit) -> dict[str, Parameter]:
    """Choose the few estimated parameters that say most about a fit. A model's plain multiplier says little."""
    binding = fit._findings.estimate.law.binding
    multiplier = binding.model.scale if binding else None
    estimated = [(name, each) for name, each in fit.parameters.items() if not each.held and name != multiplier]
    return dict(estimated[-_MOST_MAIN_PARAMETERS:])


def of_fit(fit: Fit) -> list[ReportTable]:
    """Make the tables of one fit."""
    tables = [_estimates(fit), _levels(fit), _tests(fit)]
    if fit.ranking:
        tables.append(_ranking(fit))
    return [replace(table, terminal_rows=_TERMINAL_ROWS) for table in tables]


def of_groups(result: GroupedFit) -> list[ReportTable]:
    """Make an overview of the groups, and then each table of a fit with the rows of all the groups."""
    return [_overview(result), *(stacked(result, make) for make in (_estimates, _levels, _tests, _verdict, _ranking))]


def stacked(result: GroupedFit, make: Callable[[Fit], ReportTable]) -> ReportTable:
    """Make the same table for each group, and join them under a first column that names the group."""
    tables = {name: make(fit) for name, fit in result.groups.items()}
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    columns = [ReportColumn(spoken(result.group)), *first.columns]
    return replace(first, columns=columns, rows=rows, terminal_rows=_TERMINAL_ROWS)


def _span(value: Bounded | Parameter | None, factor: float = 1) -> list[Cell]:
    """Return the cells for an estimate, its lower bound and its upper bound."""
    numbers = [value.estimate, value.lower, value.upper] if value else [None, None, None]
    return [None if each is None else each * factor for each in numbers]


def _estimate_of(parameters: dict[str, Parameter] | None, name: str) -> Cell:
    return parameters[name].estimate if parameters and name in parameters else None


def _finite(value: float | None) -> Cell:
    return value if value is not None and math.isfinite(value) else None


def _overview(result: GroupedFit) -> ReportTable:
    fits = result.groups.values()
    unit = time_unit(next(iter(fits)).unit)
    parameter_units = {name: time_unit(each.unit) for fit in fits for name, each in main_parameters(fit).items()}
    columns = [
        ReportColumn(spoken(result.group)),
        ReportColumn("Distribution", shown="always" if any(fit.ranking for fit in fits) else "wide"),
        ReportColumn("Units"),
        ReportColumn("Failed"),
        ReportColumn("B10", unit),
        ReportColumn("Lower", unit, shown="wide"),
        ReportColumn("Upper", unit, shown="wide"),
        ReportColumn("Acceleration"),
        *(ReportColumn(name, own_unit) for name, own_unit in parameter_units.items()),
    ]
    rows = [
        [
            name,
            fit.distribution,
            fit.units,
            fit.failures,
            *_span(fit.life["B10"] if fit.life else None),
            fit._findings.validity.status if fit.tests else None,
            *(_estimate_of(fit.parameters, parameter) for parameter in parameter_units),
        ]
        for name, fit in result.groups.items()
    ]
    invalid = flagged(fit.acceleration_valid is False for fit in fits)
    return ReportTable("Groups", columns, rows, flagged=invalid, urgent=True, terminal_rows=len(rows))


def _estimates(fit: Fit) -> ReportTable:
    unit = time_unit(fit.unit)
    rows: list[list[Cell]] = []
    for name, life in (fit.life or {}).items():
        rows.append([f"{spoken(name)} life", *_span(life), unit, None, None])
    for each in fit.reliability:
        rows.append([f"Reliability at {number(each.time)} {unit}", *_span(each, 100), "%", None, None])
    for name, parameter in fit.parameters.items():
        rows.append([name, *_span(parameter), time_unit(parameter.unit), parameter.se, parameter.held])
    columns = [
        ReportColumn("Figure"),
        ReportColumn("Estimate", digits=5),
        ReportColumn("Lower"),
        ReportColumn("Upper"),
        ReportColumn("Unit"),
        ReportColumn("Standard error"),
        ReportColumn("Held by"),
    ]
    return ReportTable("Estimates", columns, rows, main=True)


def _levels(fit: Fit) -> ReportTable:
    unit = time_unit(fit.unit)
    columns = [
        ReportColumn("Level"),
        ReportColumn("Units"),
        ReportColumn("Failed"),
        ReportColumn("Model scale", unit),
        ReportColumn("Own scale", unit),
        ReportColumn("Own shape"),
        ReportColumn("Own sigma"),
        ReportColumn("Acceleration"),
        ReportColumn("Lower", shown="wide"),
        ReportColumn("Upper", shown="wide"),
    ]
    rows = [
        [
            level.label,
            level.units,
            level.failures,
            level.life,
            *(_estimate_of(level.parameters, name) for name in ("scale", "shape", "sigma")),
            *_span(level.acceleration_factor),
        ]
        for level in fit.levels
    ]
    return ReportTable("Stress levels", columns, rows, '"Own" values come from a separate fit of that level alone.')


def _tests(fit: Fit) -> ReportTable:
    columns = [
        ReportColumn("Hypothesis"),
        ReportColumn("Test"),
        ReportColumn("χ²", decimals=2),
        ReportColumn("df"),
        ReportColumn("p", decimals=3),
    ]
    rows = [
        (_HYPOTHESES[name], method, test.chi2, test.df, test.p)
        for name, hypothesis in fit.tests.items()
        for method, test in (("Wald", hypothesis.wald), ("likelihood ratio", hypothesis.likelihood_ratio))
        if test
    ]
    note = "Valid means that Wald's test at 5 % rejects equal scale but not equal shape."
    return ReportTable("Tests of the acceleration", columns, rows, note)


def _verdict(fit: Fit) -> ReportTable:
    """Give the reason for a valid acceleration. Any other verdict is already shown as a problem or a warning."""
    return ReportTable("Verdicts", [ReportColumn("Verdict")], [[fit.verdict]] if fit.acceleration_valid else [])


def _ranking(fit: Fit) -> ReportTable:
    """List how well each distribution that was tried fits."""
    columns = [
        ReportColumn("Distribution"),
        ReportColumn("Log-likelihood", decimals=2),
        ReportColumn("AICc", decimals=2),
        ReportColumn("No fit because", shown="wide"),
    ]
    if not fit.ranking:
        return ReportTable("Distributions", columns, [(fit.distribution, fit.log_likelihood, _finite(fit.aicc), None)])
    rows = [(each.distribution, each.log_likelihood, _finite(each.aicc), each.refused) for each in fit.ranking]
    return ReportTable("Distributions", columns, rows, "The best, with the lowest AICc, comes first.")
