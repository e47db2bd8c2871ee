"""The tables of a fit's document."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from relpack.analyses.fit.records import Bounded, Parameter, Reliability
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.results.document import Cell, ReportColumn, ReportTable, flagged
from relpack.results.formatting import number, percent, spoken, time_unit

_METHODS = {"wald": "Wald", "likelihood": "likelihood-ratio", "bootstrap": "bootstrap"}
_HYPOTHESES = {"equal_shape": "Equal shape", "equal_scale": "Equal scale", "lack_of_fit": "The law fits"}
_MOST_MAIN_PARAMETERS = 3
#: The terminal prints this many rows of a table. It is enough for every level of a fit, or for a dozen groups.
_TERMINAL_ROWS = 120
ESTIMATE_COLUMNS = (
    ReportColumn("Figure"),
    ReportColumn("Estimate", digits=5),
    ReportColumn("Lower"),
    ReportColumn("Upper"),
    ReportColumn("Unit"),
    ReportColumn("Standard error"),
    ReportColumn("Held by"),
)
#: What stands for a life that a population with a weak share does not reach.
NEVER = "never"


def bounds_text(fit: Fit) -> str:
    """Say what kind of confidence bounds the fit has."""
    if fit._findings.is_bound:
        return f"{percent(fit.confidence)} one-sided, from a test with no failure"
    return f"{percent(fit.confidence)} two-sided, by the {_METHODS[fit.bounds]} method"


def main_parameters(fit: Fit) -> dict[str, Parameter]:
    """Choose the few estimated parameters that say most about a fit. A model's plain multiplier says little."""
    binding = fit._findings.estimate.law.binding
    multiplier = binding.model.scale if binding else None
    if fit._findings.is_bound:
        return {}
    estimated = [(name, each) for name, each in fit.parameters.items() if not each.held and name != multiplier]
    return dict(estimated[-_MOST_MAIN_PARAMETERS:])


def of_fit(fit: Fit) -> list[ReportTable]:
    """Make the tables of one fit."""
    tables = [_demonstrated(fit), _estimates(fit), _levels(fit), _steps(fit), _tests(fit)]
    if fit.ranking:
        tables.append(_ranking(fit))
    return [replace(table, terminal_rows=_TERMINAL_ROWS) for table in tables]


def of_groups(result: GroupedFit) -> list[ReportTable]:
    """Make an overview of the groups, and then each table of a fit with the rows of all the groups."""
    return [
        _overview(result),
        stacked(result.group, result.groups, _demonstrated),
        *of_each(result.group, result.groups),
    ]


def of_each(kind: str, fits: Mapping[str, Fit]) -> list[ReportTable]:
    """Make each table of a fit with the rows of all the groups or modes."""
    return [stacked(kind, fits, make) for make in (_estimates, _levels, _steps, _tests, _verdict, _ranking)]


def stacked(kind: str, fits: Mapping[str, Fit], make: Callable[[Fit], ReportTable]) -> ReportTable:
    """Make the same table for each group, and join them under a first column that names the group."""
    tables = {name: make(fit) for name, fit in fits.items()}
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    columns = [ReportColumn(spoken(kind)), *first.columns]
    return replace(first, columns=columns, rows=rows, terminal_rows=_TERMINAL_ROWS)


def _span(value: Bounded | Parameter | None, factor: float = 1) -> list[Cell]:
    """Return the cells for an estimate, its lower bound and its upper bound."""
    numbers = [value.estimate, value.lower, value.upper] if value else [None, None, None]
    return [None if each is None else each * factor for each in numbers]


def life_cells(life: Bounded) -> list[Cell]:
    """Return the same cells for a life, which with a weak share may never be reached."""
    if life.estimate < math.inf:
        return _span(life)
    return [NEVER, _finite(life.lower), None]


def life_rows(
    lives: Mapping[str, Bounded] | None, reliability: list[Reliability], unit: str, whose: str = ""
) -> list[list[Cell]]:
    """Return the rows of lives and reliabilities, for a table with `ESTIMATE_COLUMNS`."""
    unit = time_unit(unit)
    rows: list[list[Cell]] = []
    for name, life in (lives or {}).items():
        rows.append([f"{spoken(name)} life{whose}", *life_cells(life), unit, None, None])
    for each in reliability:
        rows.append([f"Reliability at {number(each.time)} {unit}", *_span(each, 100), "%", None, None])
    return rows


def _estimate_of(parameters: dict[str, Parameter] | None, name: str) -> Cell:
    if not parameters or name not in parameters:
        return None
    return None if math.isnan(parameters[name].estimate) else parameters[name].estimate


def _finite(value: float | None) -> Cell:
    return value if value is not None and math.isfinite(value) else None


def _b10_cells(fit: Fit) -> list[Cell]:
    if fit.life:
        return life_cells(fit.life["B10"])
    if fit.demonstrated:
        return [f"at least {number(fit.demonstrated.B10)}", None, None]
    return [None, None, None]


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
            *_b10_cells(fit),
            fit._findings.validity.status if fit.tests else None,
            *(_estimate_of(fit.parameters, parameter) for parameter in parameter_units),
        ]
        for name, fit in result.groups.items()
    ]
    invalid = flagged(fit.acceleration_valid is False for fit in fits)
    return ReportTable("Groups", columns, rows, flagged=invalid, urgent=True, terminal_rows=len(rows))


def _estimates(fit: Fit) -> ReportTable:
    rows = life_rows(fit.life, fit.reliability, fit.unit) + life_rows(fit.weak_life, [], fit.unit, " of weak units")
    for name, parameter in fit.parameters.items():
        factor, unit = (100, "%") if name == "weak_share" else (1, time_unit(parameter.unit))
        cells = _span(parameter, factor)
        if math.isnan(parameter.estimate):
            cells = [None, _finite(parameter.lower), _finite(parameter.upper)]
        rows.append([name, *cells, unit, parameter.se and parameter.se * factor, parameter.held])
    return ReportTable("Estimates", ESTIMATE_COLUMNS, rows, main=not _is_only_demonstrated(fit))


def _is_only_demonstrated(fit: Fit) -> bool:
    return fit._findings.is_bound and fit.demonstrated is not None


def _demonstrated(fit: Fit) -> ReportTable:
    unit, rows = time_unit(fit.unit), list[list[Cell]]()
    if shown := fit.demonstrated:
        scale = spoken(fit._findings.estimate.distribution.location)
        lives = {"B10 life": shown.B10, scale: shown.scale, "Mean life": shown.mean}
        rows += [[name, "at least", life, unit] for name, life in lives.items()]
        if shown.fit is not None:
            rows.append(["Failure rate", "at most", shown.fit, "FIT"])
        for each in shown.reliability:
            rows.append([f"Reliability at {number(each.time)} {unit}", "at least", 100 * each.lower, "%"])
    columns = [ReportColumn("Figure"), ReportColumn("Bound"), ReportColumn("Value", digits=5), ReportColumn("Unit")]
    note = f"These are one-sided χ² bounds, at {percent(fit.confidence)}. They take the held values as exact."
    return ReportTable("Demonstrated", columns, rows, note, main=_is_only_demonstrated(fit))


def _steps(fit: Fit) -> ReportTable:
    unit = time_unit(fit.unit)
    columns = [
        ReportColumn("Profile"),
        ReportColumn("Step"),
        ReportColumn("From", unit),
        ReportColumn("To", unit),
        ReportColumn("Units"),
        ReportColumn("Failed"),
    ]
    steps = fit.steps
    is_named = len({step.profile for step in steps}) > 1
    rows = [
        (each.profile if is_named else None, each.label, each.start, each.end, each.units, each.failures)
        for each in steps
    ]
    return ReportTable("Steps", columns, rows)


def _factor_cells(fit: Fit, factor: Bounded | None) -> list[Cell]:
    """With no failure the factor is only what the held values say, so it gets no bounds."""
    return [factor.estimate, None, None] if factor and fit._findings.is_bound else _span(factor)


def _levels(fit: Fit) -> ReportTable:
    unit = time_unit(fit.unit)
    columns = [
        ReportColumn("Level"),
        ReportColumn("Units"),
        ReportColumn("Failed"),
        ReportColumn("Least scale" if fit._findings.is_bound else "Model scale", unit),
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
            *_factor_cells(fit, level.acceleration_factor),
        ]
        for level in fit.levels
    ]
    note = '"Own" values come from a separate fit of that level alone.' if fit.failures else ""
    return ReportTable("Stress levels", columns, rows, note)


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
        reached = None if fit._findings.is_bound else fit.log_likelihood
        return ReportTable("Distributions", columns, [(fit.distribution, reached, _finite(fit.aicc), None)])
    rows = [(each.distribution, each.log_likelihood, _finite(each.aicc), each.refused) for each in fit.ranking]
    return ReportTable("Distributions", columns, rows, "The best, with the lowest AICc, comes first.")
