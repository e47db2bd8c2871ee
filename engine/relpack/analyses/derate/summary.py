"""The report of a derating study."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_report import charts
from relpack_report.document import Cell, Document, Fact, Figure, Problem, ReportColumn, ReportTable, Working, flagged
from relpack_report.text import counted, in_years, number, percent, short_refs, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATUSES = {"never_fails": "can't fail", "always_fails": "always fails", "not_converged": "not converged"}
_MOST_CURVES = 8


def build(result: relpack.Derating) -> Document:
    mission, hours = result.mission, result.mission.operating_hours or 0
    years = in_years(hours, mission.hours_per_day)
    assumed = [(each.name, each.value, each.quantity) for each in result.assumptions]
    return Document(
        "Derating study",
        result.name,
        f"The requirement is a reliability of {percent(mission.reliability or 0, 8)} after {number(hours, 5)} h"
        + f" ({years})" * bool(years),
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        problems=list(_problems(result)),
        advice=list(result.advice),
        figures=list(_figures(result)),
        make_tables=lambda: _tables(result),
        assumptions=ReportTable(
            "Assumptions", [ReportColumn("Name"), ReportColumn("Assumed"), ReportColumn("Parts")], assumed
        ),
    )


def _chance(result: relpack.Derating, label: str, share: float | None, note: str) -> Fact:
    if share is None:
        return Fact(label, None, note="FORM did not converge")
    return Fact(label, share * 100, "%", note, "" if result.complete else "at most", 4)


def _headline(result: relpack.Derating) -> Iterator[Fact]:
    if sampling := result.sampling:
        for label, share, error in (
            ("Chance that every part meets it", sampling.probability, sampling.se),
            ("Chance that the product meets it", sampling.system_probability, sampling.system_se),
            ("Expected reliability", sampling.expected_reliability, sampling.expected_se),
        ):
            yield _chance(result, label, share, f"standard error {percent(error, 2)}")
    else:
        yield _chance(result, "Chance that every part meets it", result.form.probability, "by FORM")
    if result.parts and result.parts[0].status in ("converged", "always_fails"):
        weakest = result.parts[0]
        yield Fact(
            "Weakest part", weakest.label, note=_STATUSES.get(weakest.status) or f"β = {number(weakest.beta, 3)}"
        )


def _facts(result: relpack.Derating) -> Iterator[Fact]:
    if result.target is not None and result.target_met:
        yield Fact("Target", result.target * 100, "%", "met")
    if result.optimum:
        yield Fact("Means", "optimised", note="every figure is that of the optimum")
    if sampling := result.sampling:
        yield _chance(result, "By FORM", result.form.probability, "the first-order chance that every part meets it")
        yield Fact("Samples", sampling.samples, note=f"scrambled Sobol points, seed {sampling.seed}")


def _problems(result: relpack.Derating) -> Iterator[Problem]:
    if not result.complete:
        count = counted(sum(each.quantity for each in result.unresolved), "part")
        yield Problem("INCOMPLETE", f"{count} could not be rated in full, so the true chances are lower.")
    if result.probability is None:
        yield Problem("NOT CONVERGED", "FORM found no answer for some parts, and no samples were drawn.")
    if result.target is not None and result.target_met is False:
        yield Problem("TARGET NOT MET", f"The chance that every part meets it must be {percent(result.target)}.")


def _omissions(title: str, lines: list[Any], urgent: bool) -> ReportTable:
    rows = [(short_refs(each.refs), each.quantity, each.category, each.reason) for each in lines]
    return ReportTable(title, [*map(ReportColumn, ("Parts", "Qty", "Category", "Why"))], rows, urgent=urgent)


def _tables(result: relpack.Derating) -> Iterator[ReportTable]:
    yield from (_omissions("Not rated", result.unresolved, True), _parts(result), _stresses(result))
    yield _omissions("Left out", result.skipped, False)


def _parts(result: relpack.Derating) -> ReportTable:
    def row(part: Any) -> list[Cell]:
        meets = None if math.isnan(part.probability) else part.probability * 100
        figures = [_STATUSES.get(part.status, part.beta), meets, part.reliability * 100]
        name, driver = short_refs(part.refs) or part.label, next(iter(part.importance), None)
        return [name, part.quantity, part.category, *figures, driver, ", ".join(part.refs)]

    def working(place: int) -> Working:
        part = result.parts[place]
        point = [(name, f"{number(at)} {result.stresses[name].unit}") for name, at in part.failure_point.items()]
        return {
            "Line": [("Designators", ", ".join(part.refs)), ("Random stresses", ", ".join(part.stresses) or "none")],
            "Importance": [(name, percent(share, 3)) for name, share in part.importance.items()],
            "Most likely failure point": point,
        }

    columns = [
        ReportColumn("Parts"),
        ReportColumn("Qty", shown="wide"),
        ReportColumn("Category", shown="wide"),
        ReportColumn("β", decimals=2),
    ]
    columns += [ReportColumn("Meets it", "%", 2), ReportColumn("R at the means", "%", 2), ReportColumn("Driven by")]
    columns += [ReportColumn("Designators", shown="sheet")]
    note = "The weakest first. β is the distance to falling short, in standard deviations."
    troubles = flagged(part.status in ("always_fails", "not_converged") for part in result.parts)
    return ReportTable("Parts", columns, list(map(row, result.parts)), note, troubles, working, main=True)


def _stresses(result: relpack.Derating) -> ReportTable:
    def row(name: str, stress: Any) -> list[Cell]:
        move, limits = (result.optimum or {}).get(name), result.limits or {}
        ends = ["…" if end is None else number(end) for end in (stress.low, stress.high)]
        scatter = stress.distribution + f", {ends[0]} to {ends[1]}" * (ends != ["…", "…"])
        limit = "none" if name in limits and limits[name] is None else limits.get(name)
        moved = [move.start, move.status.replace("_", " ")] if move else [None, None]
        design = [*(stress.bounds or (None, None)), *moved, limit]
        return [name, stress.mean, stress.sd, stress.unit, scatter, *design, result.importance.get(name, 0) * 100]

    columns = [*map(ReportColumn, ("Stress", "Mean", "SD", "Unit"))]
    columns += [ReportColumn(title, shown="wide") for title in ("Distribution", "Lowest mean", "Highest mean")]
    columns += [
        ReportColumn("Was"),
        ReportColumn("Optimum is", shown="wide"),
        ReportColumn("Limit"),
        ReportColumn("Importance", "%", 1, bar=True),
    ]
    names = sorted(result.stresses, key=lambda name: -result.importance.get(name, 0))
    note = "A limit is the furthest mean that still meets the target, with the others held." * bool(result.limits)
    return ReportTable("Stresses", columns, [row(name, result.stresses[name]) for name in names], note)


def _figures(result: relpack.Derating) -> Iterator[Figure]:
    movable = [name for name, stress in result.stresses.items() if stress.bounds]
    caption = "The chance that every part meets the requirement, with the other means held."
    if len(movable) > _MOST_CURVES:
        movable.sort(key=lambda name: -result.importance.get(name, 0))
        caption += f" The {_MOST_CURVES} most important of {len(movable):,} design variables are drawn."
    for name in movable[:_MOST_CURVES]:
        yield Figure(name, f"Chance against mean {name}", caption, partial(_curve, result, name))
    if result.parts:
        caption = f"The larger β, the safer; at 0 the chance is even.{charts.first_of(len(result.parts))}"
        yield Figure("beta", "Reliability index β by part", caption, partial(_beta, result.parts[: charts.MOST_BARS]))
    if shares := [(name, round(share * 100, 1)) for name, share in result.importance.items()]:
        caption = f"Each stress's share in the chance of falling short.{charts.first_of(len(shares))}"
        yield Figure("importance", "Importance by stress", caption, lambda ax: charts.ranking(ax, shares, "Share (%)"))


def _curve(result: relpack.Derating, name: str, ax: "Axes") -> None:
    curve, entries = next(each for each in result.curves if each.name == name), []
    for label, shares, style in (("sampled", curve.sampled, "-"), ("FORM", curve.form, "--" if curve.sampled else "-")):
        if shares is not None:
            colour = charts.BLUE if style == "-" else charts.PALE
            entries.append((ax.plot(curve.means, np.multiply(shares, 100), style, color=colour)[0], label))
    if result.probability is not None:
        entries.append(
            charts.mark(
                ax, result.stresses[name].mean, result.probability * 100, "optimum" if result.optimum else "design"
            )
        )
    if result.target is not None:
        entries.append((ax.axhline(result.target * 100, color=charts.RED, linewidth=1), "target"))
        if (limit := (result.limits or {}).get(name)) is not None:
            entries.append((ax.axvline(limit, color=charts.RED, linewidth=1, linestyle=":"), f"limit {number(limit)}"))
    # One scale for every variable, or a trifling effect would look steep. A high target needs a closer view.
    span = min(100, 2000 * (1 - result.target)) if result.target else 100
    ax.set_ylim(100 - 1.02 * span, 100 + 0.02 * span)
    charts.legend(ax, entries)
    charts.scale(ax.xaxis, with_unit(f"Mean {name}", curve.unit))
    charts.scale(ax.yaxis, "Chance (%)")


def _beta(parts: list[Any], ax: "Axes") -> None:
    values = [part.beta if math.isfinite(part.beta) else 0 for part in parts]
    notes = [_STATUSES.get(part.status) or f"{part.beta:.2f}" for part in parts]
    colours = [charts.RED if value < 0 else charts.BLUE for value in values]
    charts.bars(ax, [part.label for part in parts], values, notes, colours)
    ax.axvline(0, color=charts.GREY, linewidth=1, clip_on=False)
    charts.scale(ax.xaxis, "β")
