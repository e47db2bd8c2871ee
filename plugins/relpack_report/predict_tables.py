"""The tables of a prediction."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import relpack
from relpack_report.document import Cell, ReportColumn, ReportTable, Working, flagged
from relpack_report.rates import RATE_UNITS, line_name
from relpack_report.text import HOURS_PER_YEAR, number, short_refs, spoken

#: Explaining a line runs its models again, so only the worst lines open to their inputs as well as their factors.
_MOST_EXPLAINED = 300
_SHARE = ReportColumn("Share", "%", 1, bar=True)


def tables(result: relpack.Prediction) -> Iterator[ReportTable]:
    yield from (
        not_rated(result),
        _Parts(result).table(),
        _assemblies(result),
        _conditions(result),
        _reliability(result),
    )
    yield from (_wear_out(result), _sweep(result), margins(result), _unchecked(result), _left_out(result))


def _share(result: relpack.Prediction, fit: float) -> float | None:
    return fit / result.fit * 100 if result.fit else None


class _Parts:
    """Lines that could not be rated come first, so that no copy of the table looks whole without them."""

    def __init__(self, result: relpack.Prediction) -> None:
        self.result, self.unit = result, RATE_UNITS[result.rate_unit]
        self.factors = list(dict.fromkeys(name for line in result.parts for name in line.factors))

    def table(self) -> ReportTable:
        result, unit = self.result, self.unit
        columns = [
            *(ReportColumn("Parts"), ReportColumn("Qty"), ReportColumn("Category"), ReportColumn("Part", shown="wide")),
            *(
                ReportColumn("Assembly", shown="wide"),
                unit.column("Rate each", shown="wide"),
                unit.column("Rate"),
                _SHARE,
            ),
            *(ReportColumn(title, shown="sheet") for title in ("Status", "Designators", "Rated by", "Assumed")),
            *(ReportColumn(name, shown="sheet") for name in self.factors),
        ]
        rows = [*map(self._unrated_row, result.unresolved), *map(self._rated_row, result.parts)]
        troubles = frozenset(range(len(result.unresolved)))
        return ReportTable("Parts", columns, rows, "The worst first.", troubles, self._working, main=True)

    def _start(self, line: Any) -> list[Cell]:
        return [line_name(line), line.quantity * line.copies, line.category, line.label, line.assembly]

    def _unrated_row(self, line: Any) -> list[Cell]:
        status = [f"NOT RATED: {line.reason}", ", ".join(line.refs), None, None]
        return [*self._start(line), None, "not rated", None, *status, *[None] * len(self.factors)]

    def _rated_row(self, line: Any) -> list[Cell]:
        rates = [self.unit.of(line.fit_each), self.unit.of(line.fit), _share(self.result, line.fit)]
        assumed = "; ".join(f"{name}: {text}" for name, text in line.assumed.items())
        status = ["rated", ", ".join(line.refs), _rated_by(line), assumed]
        return [*self._start(line), *rates, *status, *map(line.factors.get, self.factors)]

    @cached_property
    def _steps(self) -> dict[int, list[Any]]:
        """By place in `parts`. A designator that several lines share explains only the first of them."""
        lines = list(enumerate(self.result.parts[:_MOST_EXPLAINED]))
        found = [(place, line, self.result.explain(line.refs[0])) for place, line in lines if line.refs]
        return {place: each.steps for place, line, each in found if each.line == line}

    def _working(self, row: int) -> Working:
        place = row - len(self.result.unresolved)
        line: Any = self.result.unresolved[row] if place < 0 else self.result.parts[place]
        about = [("Designators", ", ".join(line.refs))] * (line_name(line) != ", ".join(line.refs))
        about += [("Part", line.label), ("Assembly", line.assembly)]
        if place < 0:
            return {"Line": [*about, ("Not rated", line.reason)]}
        steps = [step for step in self._steps.get(place, []) if step.purpose != "limit"]
        product = f"{line.quantity * line.copies:,} × {self.unit.text(line.fit_each)} = {self.unit.text(line.fit)}"
        formulas = {step.working.formula: None for step in steps if step.purpose == "failure rate"}
        about += [("Rated by", _rated_by(line)), *(("Formula", each) for each in formulas), ("Rate", product)]
        meanings = {factor.name: factor.description for step in steps for factor in step.working.factors}
        factors = [
            (name, number(value) + (f" · {meanings[name]}" if meanings.get(name) else ""))
            for name, value in line.factors.items()
        ]
        reasons = {each.name: each.origin for step in steps for each in step.working.inputs if each.assumed}
        assumed = [
            (name, " · ".join(filter(None, [text, reasons.get(name, "").partition("assumed: ")[2]])))
            for name, text in line.assumed.items()
        ]
        working = {"Line": about, "Factors": factors, "Assumed": assumed}
        for step in steps:
            title = ("Inputs" if step.purpose == "failure rate" else "Wear-out inputs") + f", {step.phase}" * bool(
                step.phase
            )
            working.setdefault(title, []).extend(
                (each.name, f"{each.value} · {each.origin}")
                for each in step.working.inputs
                if not (each.assumed and each.name in line.assumed)
            )
        return working


def _conditions(result: relpack.Prediction) -> ReportTable:
    columns = [
        ReportColumn("Condition"),
        ReportColumn("Value"),
        ReportColumn("Parts"),
        ReportColumn("From", shown="wide"),
    ]
    rows = [(each.name, each.value, each.parts, each.origin) for each in result.conditions]
    note = "What the design sets, and for how many parts. A part's own values are in its working."
    return ReportTable("Conditions", columns, rows, note)


def _rated_by(line: Any) -> str:
    return str(line.model or f"its own rate, from {line.fit_source}")


def not_rated(result: relpack.Prediction, title: str = "Not rated") -> ReportTable:
    columns = [
        ReportColumn("Parts"),
        ReportColumn("Qty"),
        ReportColumn("Category", shown="wide"),
        ReportColumn("Part", shown="wide"),
    ]
    rows = [
        (line_name(line), line.quantity * line.copies, line.category, line.label, line.reason)
        for line in result.unresolved
    ]
    return ReportTable(
        title, [*columns, ReportColumn("Why")], rows, "Their failure rates are in no total and no plot.", urgent=True
    )


def _left_out(result: relpack.Prediction) -> ReportTable:
    columns = [
        ReportColumn("Parts"),
        ReportColumn("Qty"),
        ReportColumn("Part", shown="wide"),
        ReportColumn("Why"),
        ReportColumn("Detail"),
    ]
    rows = [(line_name(line), line.quantity, line.label, spoken(line.reason), line.detail) for line in result.skipped]
    return ReportTable("Left out", columns, rows)


def _assemblies(result: relpack.Prediction) -> ReportTable:
    unit, ordered = RATE_UNITS[result.rate_unit], sorted(result.assemblies.items(), key=lambda item: -item[1].fit)
    columns = [
        ReportColumn("Assembly"),
        ReportColumn("Inside"),
        ReportColumn("Needed"),
        unit.column("Rate"),
        _SHARE,
        ReportColumn("Status"),
    ]
    rows = [
        [name, each.parent, f"{each.required} of {each.copies}" * (each.copies > 1), unit.of(each.fit)]
        for name, each in ordered
    ]
    for row, (_, each) in zip(rows, ordered, strict=True):
        row += [_share(result, each.fit), "" if each.complete else "incomplete"]
    rest = result.fit - sum(each.fit for _, each in ordered if not each.parent)
    if rows and rest > 1e-9 * result.fit:
        rows.append(["(in none)", None, None, unit.of(rest), _share(result, rest), None])
    note = "A rate counts every copy, and the assemblies inside."
    return ReportTable("Assemblies", columns, rows, note, flagged(not each.complete for _, each in ordered))


def _reliability(result: relpack.Prediction) -> ReportTable:
    unit = RATE_UNITS[result.rate_unit]
    columns = [ReportColumn("Operating time", "h"), ReportColumn("Calendar years"), ReportColumn("Working, R", "%", 2)]
    columns += [
        ReportColumn("Failed, F", "%", 2),
        ReportColumn("Density, f", "1/h", shown="sheet"),
        unit.column("Hazard, h"),
    ]
    year = HOURS_PER_YEAR * result.mission.duty
    points = result.reliability if result.quantity or result.first_to_wear else []
    rows = [(at.hours, at.hours / year, at.R * 100, at.F * 100, at.f, unit.of(at.h * 1e9)) for at in points]
    return ReportTable("Reliability", columns, rows, "" if result.complete else "Incomplete: the true R is lower.")


def _wear_out(result: relpack.Prediction) -> ReportTable:
    lines: list[Any] = [*result.parts, *result.unresolved]
    rows = [
        (line_name(line), each.model, each.distribution, each.shape, each.sigma, each.life_hours, each.b10_hours)
        for line in lines
        for each in line.wearout or []
    ]
    columns = [
        *map(ReportColumn, ("Parts", "Model", "Distribution", "Shape", "Sigma")),
        ReportColumn("Life", "h"),
        ReportColumn("B10", "h"),
    ]
    note = "Of one part. Life is the Weibull characteristic life or the lognormal median."
    return ReportTable("Wear-out", columns, sorted(rows, key=lambda row: row[-1]), note)


def _sweep(result: relpack.Prediction) -> ReportTable:
    if not (sweep := result.sweep):
        return ReportTable("Sweep", [], [])
    unit = RATE_UNITS[result.rate_unit]
    columns = [
        ReportColumn(spoken(sweep.name), sweep.unit),
        unit.column("Rate"),
        ReportColumn("MTBF", "h"),
        ReportColumn("Status"),
    ]
    rows = [(at.value, unit.of(at.fit), at.mtbf_hours, "" if at.complete else "incomplete") for at in sweep.points]
    return ReportTable("Sweep", columns, rows, flagged=flagged(not at.complete for at in sweep.points))


def margins(result: relpack.Prediction) -> ReportTable:
    columns = [
        *map(ReportColumn, ("Parts", "Rule", "Value", "Limit", "Unit", "Status")),
        ReportColumn("Assumed", shown="wide"),
    ]
    rows = [
        [short_refs(each.refs), each.rule, each.value, each.limit, each.unit, "OVER" if each.exceeded else "within"]
        for each in result.margins
    ]
    for row, each in zip(rows, result.margins, strict=True):
        row.append("; ".join(f"{name}: {text}" for name, text in each.assumed.items()))
    note = f"Each check by {result.limits}, the worst first."
    return ReportTable("Derating", columns, rows, note, flagged(each.exceeded for each in result.margins))


def _unchecked(result: relpack.Prediction) -> ReportTable:
    rows = [(short_refs(each.refs, 12), each.quantity, each.reason) for each in result.unchecked]
    return ReportTable("Derating not checked", [ReportColumn("Parts"), ReportColumn("Qty"), ReportColumn("Why")], rows)


def assumptions(result: relpack.Prediction) -> ReportTable:
    unit = RATE_UNITS[result.rate_unit]
    columns = [
        ReportColumn("Name"),
        ReportColumn("Assumed"),
        ReportColumn("Parts"),
        unit.column("Their rate", shown="wide"),
        _SHARE,
    ]
    rows = [
        (each.name, each.value, each.parts, unit.of(each.fit), _share(result, each.fit)) for each in result.assumptions
    ]
    return ReportTable("Assumptions", columns, rows, "Defaults that stand in for what the design does not say.")
