"""The report of a fit to life data, or of one fit for each group."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import relpack
from relpack_report import charts, fit_plots
from relpack_report.document import (
    Cell,
    Document,
    Fact,
    Figure,
    Problem,
    ReportColumn,
    ReportTable,
    assumptions_table,
    flagged,
)
from relpack_report.text import counted, number, percent, spoken, time_unit

_METHODS = {"wald": "Wald", "likelihood": "likelihood-ratio"}
_TESTS = {"lack_of_fit": "The law fits"}
_VALID = {True: "valid", False: "not valid", None: "untested"}
_MOST_DRAWN_GROUPS = 6


def build(result: relpack.Fit | relpack.GroupedFit) -> Document:
    return _single(result) if isinstance(result, relpack.Fit) else _grouped(result)


def _subject(fit: relpack.Fit) -> str:
    return f"{fit.distribution.capitalize()} fit" + f" of {fit.model}" * bool(fit.model)


def _bounds_note(fit: relpack.Fit) -> str:
    return f"Bounds are {percent(fit.confidence)} two-sided, by the {_METHODS.get(fit.bounds, fit.bounds)} method."


def _bounded(fit: relpack.Fit, label: str, span: Any, unit: str) -> Fact:
    note = "held" if span.lower is None else f"{percent(fit.confidence)}: {number(span.lower)} to {number(span.upper)}"
    return Fact(label, span.estimate, unit, note, digits=4)


def _use(fit: relpack.Fit) -> list[Fact]:
    return [Fact("Lives are at", ", ".join(f"{name} {text}" for name, text in fit.use.items()))] if fit.use else []


def _problems(fit: relpack.Fit, prefix: str = "") -> list[Problem]:
    why = fit.verdict.removeprefix("The acceleration is not valid: ")
    why = prefix + why if prefix else why[:1].upper() + why[1:]
    return [Problem("ACCELERATION NOT VALID", why, fit.verdict)] if fit.acceleration_valid is False else []


def _single(fit: relpack.Fit) -> Document:
    lives = [("B10 life", "B10"), ("Mean life", "mean")] if fit.life else []
    headline = [_bounded(fit, label, (fit.life or {})[key], time_unit(fit.unit)) for label, key in lives]
    free = [_bounded(fit, name, each, time_unit(each.unit)) for name, each in fit.parameters.items() if not each.held]
    verdict = [
        Fact(
            "Acceleration", _VALID[fit.acceleration_valid], note=fit.verdict.removeprefix("The acceleration is valid: ")
        )
    ]
    return Document(
        "Life data analysis",
        _subject(fit),
        f"{counted(fit.units, 'unit')}: {fit.failures:,} failed and {fit.survivors:,} survived",
        headline=[*headline, *free[bool(fit.model) :][-3:]],  # a model's first parameter only scales it
        facts=[
            *_use(fit),
            *verdict * (bool(fit.levels) and fit.acceleration_valid is not False),
            Fact("Log-likelihood", fit.log_likelihood, note=f"AICc {number(fit.aicc, 5)}"),
        ],
        problems=_problems(fit),
        notes=[_bounds_note(fit), *["No conditions of use were given, so there is no life in use."] * (not fit.life)],
        figures=list(fit_plots.figures(fit)),
        make_tables=lambda: [make(fit) for make in _TABLES],
        assumptions=assumptions_table(fit.assumed),
    )


def _grouped(result: relpack.GroupedFit) -> Document:
    fits, group = result.groups, result.group
    problems = [Problem("INCOMPLETE", f"{group} {name} has no fit. {why}", why) for name, why in result.refused.items()]
    problems += [each for name, fit in fits.items() for each in _problems(fit, f"For {group} {name}, ")]
    if not fits:
        return Document("Life data analysis", f"Fits by {group}", problems=problems)
    first = next(iter(fits.values()))
    lives = {name: fit.life["B10"] for name, fit in fits.items() if fit.life}
    b10 = [_bounded(first, f"B10 life, {group} {name}", life, time_unit(first.unit)) for name, life in lives.items()]
    caption = f"Estimates with their {percent(first.confidence)} bounds.{charts.first_of(len(lives))}"
    figures = [Figure("groups", f"B10 life by {group}", caption, partial(fit_plots.groups, lives, first.unit))] * bool(
        lives
    )
    figures += [
        replace(
            each, name=f"{name}/{each.name}", title=f"{spoken(group)} {name}: {each.title[0].lower()}{each.title[1:]}"
        )
        for name, fit in list(fits.items())[:_MOST_DRAWN_GROUPS]
        for each in fit_plots.figures(fit)
    ]
    undrawn = [f"Only the first {_MOST_DRAWN_GROUPS} groups have plots of their own."] * (
        len(fits) > _MOST_DRAWN_GROUPS
    )
    alike = len({fit.distribution for fit in fits.values()}) == 1
    return Document(
        "Life data analysis",
        f"{_subject(first) if alike else 'Fits'}, by {group}",
        f"{counted(sum(fit.units for fit in fits.values()), 'unit')} in {counted(len(fits), 'group')}, fitted apart",
        headline=b10 if len(b10) <= 4 else [],
        facts=_use(first),
        problems=problems,
        notes=[_bounds_note(first), *undrawn],
        figures=figures,
        make_tables=lambda: [_overview(result), *(_stacked(result, make) for make in _TABLES)],
        assumptions=_stacked(result, lambda fit: assumptions_table(fit.assumed)),
    )


def _overview(result: relpack.GroupedFit) -> ReportTable:
    fits = result.groups
    unit = time_unit(next(iter(fits.values())).unit)
    valid = {name: _VALID[fit.acceleration_valid] if fit.levels else "" for name, fit in fits.items()}
    rows = [
        (name, fit.distribution, fit.units, fit.failures, *_span((fit.life or {}).get("B10")), valid[name])
        for name, fit in fits.items()
    ]
    columns = [
        ReportColumn(spoken(result.group)),
        ReportColumn("Distribution", shown="wide"),
        ReportColumn("Units"),
        ReportColumn("Failed"),
    ]
    columns += [*(ReportColumn(title, unit) for title in ("B10", "Lower", "Upper")), ReportColumn("Acceleration")]
    troubles = flagged(fit.acceleration_valid is False for fit in fits.values())
    return ReportTable("Groups", columns, rows, flagged=troubles, urgent=True)


def _stacked(result: relpack.GroupedFit, make: Callable[[relpack.Fit], ReportTable]) -> ReportTable:
    tables = {name: make(fit) for name, fit in result.groups.items()}
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows]
    return replace(first, columns=[ReportColumn(spoken(result.group)), *first.columns], rows=rows)


def _span(span: Any, scale: float = 1) -> list[Cell]:
    values = [None] * 3 if span is None else [span.estimate, span.lower, span.upper]
    return [None if value is None else value * scale for value in values]


def _estimates(fit: relpack.Fit) -> ReportTable:
    unit = time_unit(fit.unit)

    def rows() -> Iterator[list[Cell]]:
        for name, life in (fit.life or {}).items():
            yield [f"{spoken(name)} life", *_span(life), unit, None, None]
        for each in fit.reliability:
            yield [f"Reliability at {number(each.time)} {unit}", *_span(each, 100), "%", None, None]
        for name, value in fit.parameters.items():
            yield [name, *_span(value), time_unit(value.unit), value.se, value.held]

    columns = [
        *map(ReportColumn, ("Figure", "Estimate", "Lower", "Upper", "Unit")),
        ReportColumn("Standard error", shown="wide"),
    ]
    return ReportTable("Estimates", [*columns, ReportColumn("Held by")], list(rows()), _bounds_note(fit), main=True)


def _levels(fit: relpack.Fit) -> ReportTable:
    def own(level: Any) -> list[Cell]:
        return [_span((level.parameters or {}).get(name))[0] for name in ("scale", "shape", "sigma")]

    unit = time_unit(fit.unit)
    rows = [
        (level.label, level.units, level.failures, level.life, *own(level), *_span(level.acceleration_factor))
        for level in fit.levels
    ]
    columns = [
        *map(ReportColumn, ("Level", "Units", "Failed")),
        ReportColumn("Model scale", unit),
        ReportColumn("Own scale", unit),
    ]
    columns += [*map(ReportColumn, ("Own shape", "Own sigma", "Acceleration", "Lower", "Upper"))]
    return ReportTable("Stress levels", columns, rows, "Own values come from a separate fit of the level alone.")


def _tests(fit: relpack.Fit) -> ReportTable:
    rows = [
        (_TESTS.get(name, spoken(name)), method, test.chi2, test.df, test.p)
        for name, each in fit.tests.items()
        for method, test in (("Wald", each.wald), ("likelihood ratio", each.likelihood_ratio))
        if test
    ]
    columns = [
        ReportColumn("Hypothesis"),
        ReportColumn("Test"),
        ReportColumn("χ²", decimals=2),
        ReportColumn("df"),
        ReportColumn("p", decimals=3),
    ]
    note = "Acceleration is valid when, by the Wald tests at 5 %, shapes don't differ and scales do."
    return ReportTable("Tests of the acceleration", columns, rows, note)


def _ranking(fit: relpack.Fit) -> ReportTable:
    rows = [(each.distribution, each.log_likelihood, each.aicc, each.refused) for each in fit.ranking or []]
    columns = [
        ReportColumn("Distribution"),
        ReportColumn("Log-likelihood", decimals=2),
        ReportColumn("AICc", decimals=2),
    ]
    return ReportTable("Distributions", [*columns, ReportColumn("No fit because")], rows, "The best first.")


_TABLES = (_estimates, _levels, _tests, _ranking)
