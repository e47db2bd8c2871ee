"""The document of a derating study: its text, tables and plots, for the terminal and for every report."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from relpack.analyses.derate.result import Curve, Derating, Omission, PartIndex, StressSummary
from relpack.core.errors import counted
from relpack.results.document import Cell, Document, Fact, Problem, ReportColumn, ReportTable, RowWorking, flagged
from relpack.results.figure import MOST_BARS, Colour, Figure, first_bars_note
from relpack.results.formatting import format_refs, in_years, number, percent, with_unit

#: What is shown in place of a reliability index that is not a number.
_STATUSES = {"never_fails": "can't fail", "always_fails": "always fails", "not_converged": "not converged"}
# For a part with random stresses, a search shows only what it found.
_SEARCHED = _STATUSES | {"never_fails": "no failure found", "always_fails": "no pass found"}
_MOST_CURVES = 8
_TERMINAL_ROWS = 15
_SMALLEST_IMPORTANCE = 0.005  # A smaller share would be shown as 0 %.


def derating_document(result: Derating) -> Document:
    return Document(
        "Derating study",
        result.name,
        _requirement(result),
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        problems=list(_problems(result)),
        advice=list(result.advice),
        make_figures=partial(_figures, result),
        make_tables=partial(_tables, result),
        make_details=partial(_details, result),
        assumptions=ReportTable(
            "Assumptions",
            [ReportColumn("Name"), ReportColumn("Assumed"), ReportColumn("Parts")],
            [(each.name, each.value, each.quantity) for each in result.assumptions],
            terminal_rows=_TERMINAL_ROWS,
        ),
    )


def _requirement(result: Derating) -> str:
    mission = result.mission
    hours = mission.operating_hours or 0
    text = f"Required reliability {percent(mission.reliability or 0, 10)} after {number(hours, 5)} h"
    years = in_years(hours, mission.hours_per_day)
    return f"{text} ({years})" if years else text


def _chance(result: Derating, label: str, share: float | None, note: str) -> Fact:
    """A probability as a fact. If some parts could not be rated, it is only an upper bound."""
    if share is None:
        return Fact(label, None, note="FORM did not converge")
    return Fact(label, share * 100, "%", note, bound="" if result.complete else "at most", digits=4)


def _headline(result: Derating) -> Iterator[Fact]:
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
        note = _status(weakest) or f"β = {number(weakest.beta, 3)}"
        yield Fact("Weakest part", weakest.label, note=note, in_terminal=False)


def _facts(result: Derating) -> Iterator[Fact]:
    # The terminal leaves out the target and the optimum, because the advice follows at once and states both.
    if result.target is not None and result.target_met:
        yield Fact("Target", result.target * 100, "%", "met", digits=10, in_terminal=False)
    if result.optimum:
        yield Fact("Means", "optimised", note="every figure describes the optimum", in_terminal=False)
    if sampling := result.sampling:
        yield _chance(result, "Every part, by FORM", result.form.probability, "first-order approximation")
        yield Fact("Samples", sampling.samples, note=f"scrambled Sobol, seed {sampling.seed}")
    if result.skipped:
        yield Fact("Left out", counted(len(result.skipped), "line"), note="not fitted, not electronic or excluded")


def _problems(result: Derating) -> Iterator[Problem]:
    if not result.complete:
        count = counted(sum(each.quantity for each in result.unresolved), "part")
        yield Problem("INCOMPLETE", f"{count} could not be rated in full, so the true chances are lower.")
    if result.probability is None:
        yield Problem("NOT CONVERGED", "FORM found no answer for some parts, and no samples were drawn.")
    if result.target is not None and result.target_met is False:
        target = percent(result.target, 10)
        yield Problem("TARGET NOT MET", f"Every part must meet the requirement in {target} of units.")


def _tables(result: Derating) -> Iterator[ReportTable]:
    yield _omissions("Not rated", result.unresolved, urgent=True)
    yield _parts(result)
    yield _stress_digest(result)


def _details(result: Derating) -> Iterator[ReportTable]:
    yield _stresses(result)
    yield _omissions("Left out", result.skipped, urgent=False)


def _omissions(title: str, lines: list[Omission], urgent: bool) -> ReportTable:
    """A table for reports only. In the terminal, warnings name the unrated parts and a fact counts the others."""
    columns = [ReportColumn(heading) for heading in ("Parts", "Qty", "Category", "Why")]
    rows = [(format_refs(each.refs), each.quantity, each.category, each.reason) for each in lines]
    return ReportTable(title, columns, rows, urgent=urgent, terminal_rows=0)


def _parts(result: Derating) -> ReportTable:
    columns = [
        ReportColumn("Parts"),
        ReportColumn("Qty", shown="wide"),
        ReportColumn("Category", shown="wide"),
        ReportColumn("β", decimals=3),
        ReportColumn("Meets it", "%", decimals=2),
        ReportColumn("R at the means", "%", decimals=2, shown="wide"),
        ReportColumn("Driven by", shown="sheet"),
        ReportColumn("Designators", shown="sheet"),
        ReportColumn("Importance"),
    ]
    return ReportTable(
        "Parts",
        columns,
        [_part_row(part) for part in result.parts],
        note="Weakest first. β is the margin to the requirement, in standard deviations.",
        flagged=flagged(part.status in ("always_fails", "not_converged") for part in result.parts),
        working=partial(_part_working, result),
        main=True,
        terminal_rows=_TERMINAL_ROWS,
    )


def _part_row(part: PartIndex) -> list[Cell]:
    shares = [f"{name} {share * 100:.0f} %" for name, share in part.importance.items() if share >= _SMALLEST_IMPORTANCE]
    return [
        format_refs(part.refs) or part.label,
        part.quantity,
        part.category,
        _status(part) or part.beta,
        _percent_meeting(part),
        part.reliability * 100,
        next(iter(part.importance), None),
        ", ".join(part.refs),
        ", ".join(shares) if part.stresses else "no random stress",
    ]


def _status(part: PartIndex) -> str:
    """The words that stand in for a β that is not a finite number, or "" if it is one."""
    return (_SEARCHED if part.stresses else _STATUSES).get(part.status, "")


def _percent_meeting(part: PartIndex) -> float | None:
    if math.isnan(part.probability):
        return None
    if not part.stresses:
        return part.probability * 100
    # A large β rounds to a probability of exactly 1, which must not read as "can't fail".
    return min(part.probability, 1 - 1e-15) * 100


def _part_working(result: Derating, place: int) -> RowWorking:
    part = result.parts[place]
    point = [(name, f"{number(value)} {result.stresses[name].unit}") for name, value in part.failure_point.items()]
    return {
        "Line": [("Designators", ", ".join(part.refs)), ("Random stresses", ", ".join(part.stresses) or "none")],
        "Importance": [(name, percent(share, 3)) for name, share in part.importance.items()],
        "Most likely failure point": point,
    }


def _by_importance(result: Derating) -> list[str]:
    """The names of the stresses, the most important first."""
    return sorted(result.stresses, key=lambda name: -result.importance.get(name, 0))


def _limit(result: Derating, name: str) -> Cell:
    """A stress's limit: "none" if no mean meets the target, and blank if no limit was looked for."""
    if result.limits is None or name not in result.limits:
        return None
    return "none" if result.limits[name] is None else result.limits[name]


def _span(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"up to {number(high, 5)}"
    return f"from {number(low, 5)}" if high is None else f"{number(low, 5)} to {number(high, 5)}"


def _distribution(stress: StressSummary, with_sd: bool) -> str:
    """A distribution in a few words, such as "normal, sd 6, up to 85"."""
    words = [stress.distribution]
    if with_sd and stress.distribution in ("normal", "lognormal"):
        words.append(f"sd {number(stress.sd)}")
    if span := _span(stress.low, stress.high):
        words.append(span)
    return ", ".join(words)


def _stress_digest(result: Derating) -> ReportTable:
    """The table of stresses in few enough columns for a terminal."""
    columns = [ReportColumn(title) for title in ("Stress", "Mean", "Scatter", "Bounds")]
    columns += [ReportColumn("Limit", digits=8), ReportColumn("Importance", "%")]
    rows: list[list[Cell]] = []
    for name in _by_importance(result):
        stress = result.stresses[name]
        mean = f"{number(stress.mean, 5)} {stress.unit}"
        bounds = _span(*stress.bounds) if stress.bounds else None
        importance = round(result.importance.get(name, 0) * 100)
        rows.append([name, mean, _distribution(stress, with_sd=True), bounds, _limit(result, name), importance])
    return ReportTable("Stresses", columns, rows, terminal_rows=_TERMINAL_ROWS, digest=True)


def _stresses(result: Derating) -> ReportTable:
    columns = [
        ReportColumn("Stress"),
        ReportColumn("Mean", digits=5),
        ReportColumn("SD"),
        ReportColumn("Unit"),
        ReportColumn("Distribution", shown="wide"),
        ReportColumn("Lowest mean", shown="wide"),
        ReportColumn("Highest mean", shown="wide"),
        ReportColumn("Was", digits=5),
        ReportColumn("Optimum is", shown="wide"),
        ReportColumn("Limit", digits=8),  # A limit is already rounded to the safe side, and must not be rounded again.
        ReportColumn("Importance", "%", decimals=1, bar=True),
    ]
    note = ""
    if result.limits:
        note = "A limit is the furthest mean that still meets the target, if the other means stay as they are."
    return ReportTable("Stresses", columns, [_stress_row(result, name) for name in _by_importance(result)], note)


def _stress_row(result: Derating, name: str) -> list[Cell]:
    stress, move = result.stresses[name], (result.optimum or {}).get(name)
    lowest, highest = stress.bounds or (None, None)
    return [
        name,
        stress.mean,
        stress.sd,
        stress.unit,
        _distribution(stress, with_sd=False),
        lowest,
        highest,
        move.start if move else None,
        move.status.replace("_", " ") if move else None,
        _limit(result, name),
        result.importance.get(name, 0) * 100,
    ]


def _figures(result: Derating) -> Iterator[Figure]:
    curves = result.curves
    caption = "The chance that every part meets the requirement, if the other means stay as they are."
    if len(curves) > _MOST_CURVES:
        curves = sorted(curves, key=lambda curve: -result.importance.get(curve.name, 0))
        caption += f" The {_MOST_CURVES} most important of {len(curves):,} design variables are drawn."
    for curve in curves[:_MOST_CURVES]:
        yield _curve_figure(result, curve, caption)
    if result.parts:
        yield _beta_figure(result.parts)
    if result.importance:
        yield _importance_figure(result.importance)


def _curve_figure(result: Derating, curve: Curve, caption: str) -> Figure:
    figure = Figure(curve.name, f"Chance against mean {curve.name}", caption)
    if curve.sampled is None:
        figure.line(curve.means, np.multiply(curve.form, 100), "FORM")
    else:
        figure.line(curve.means, np.multiply(curve.sampled, 100), "sampled")
        figure.line(curve.means, np.multiply(curve.form, 100), "FORM", colour="pale", dashes="dashed")
    if result.probability is not None:
        label = "optimum" if result.optimum else "design"
        figure.answer(result.stresses[curve.name].mean, result.probability * 100, label)
    if result.target is not None:
        figure.rule("target", y=result.target * 100, colour="bad")
    if (limit := (result.limits or {}).get(curve.name)) is not None:
        figure.rule(f"limit {number(limit, 8)}", x=limit, colour="bad", dashes="dotted")
    # All the curves share one scale, so that a tiny effect does not look steep. For a target above 95 %, the scale
    # shows only the top: 20 times the gap between the target and 100 %.
    span = min(100, 20 * (100 - result.target * 100)) if result.target else 100
    figure.x_axis(with_unit(f"Mean {curve.name}", curve.unit))
    return figure.y_axis("Chance (%)", low=100 - 1.02 * span, high=100 + 0.02 * span)


def _beta_figure(parts: list[PartIndex]) -> Figure:
    caption = f"A larger β is safer. At 0, the part falls short in half of the units.{first_bars_note(len(parts))}"
    shown = parts[:MOST_BARS]
    betas = [part.beta if math.isfinite(part.beta) else 0 for part in shown]
    notes = [_status(part) or f"{part.beta:.2f}" for part in shown]
    colours: list[Colour] = ["bad" if beta < 0 else "main" for beta in betas]
    figure = Figure("beta", "Reliability index β by part", caption).bars(betas, colour=colours)
    return figure.rows([part.label for part in shown], notes).rule(x=0).x_axis("β")


def _importance_figure(importance: dict[str, float]) -> Figure:
    caption = f"Each stress's share in the chance of falling short.{first_bars_note(len(importance))}"
    names = list(importance)[:MOST_BARS]
    shares = [round(importance[name] * 100, 1) for name in names]
    figure = Figure("importance", "Importance by stress", caption).bars(shares)
    return figure.rows(names, [number(share) for share in shares]).x_axis("Share (%)")
