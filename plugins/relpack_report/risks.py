"""The reports of an FMEA and of a QFD. Their results come from another plugin, so only their JSON keys are used."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from relpack_report import charts
from relpack_report.document import (
    Document,
    Fact,
    Figure,
    Problem,
    ReportColumn,
    ReportTable,
    assumptions_table,
    flagged,
)
from relpack_report.text import counted, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _leaders(scores: list[tuple[str, float]]) -> str:
    names = [name for name, score in scores if score == scores[0][1]]
    return "; ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def fmea(result: Any) -> Document:
    modes = result.modes
    scores = [(f"{each.part}: {each.mode}", each.rpn) for each in modes]
    by_severity = sorted(zip(scores, modes, strict=True), key=lambda pair: -pair[1].severity)
    severities = [(name, each.severity) for (name, _), each in by_severity]
    headers = list(dict.fromkeys(header for each in modes for header in each.notes))
    columns = [*map(ReportColumn, ("Rank", "Part", "Failure mode"))]
    columns += [ReportColumn(title, shown="wide") for title in ("Occurrence", "Severity", "Detection")]
    columns += [ReportColumn("RPN"), *(ReportColumn(header, shown="sheet") for header in headers)]
    rows = [
        [each.rank, each.part, each.mode, each.occurrence, each.severity, each.detection, each.rpn]
        + [each.notes.get(header) for header in headers]
        for each in modes
    ]

    def working(row: int) -> dict[str, list[tuple[str, str]]]:
        scored = [(name.title(), number(getattr(modes[row], name))) for name in ("occurrence", "severity", "detection")]
        return {"Scores": scored, "Notes": list(modes[row].notes.items())}

    return Document(
        "Failure modes and effects analysis",
        result.name,
        f"{counted(len(modes), 'failure mode')} of {counted(len({each.part for each in modes}), 'part')}",
        headline=[
            Fact("Highest RPN", scores[0][1], "of 1,000", _leaders(scores)),
            Fact("Highest severity", severities[0][1], "of 10", _leaders(severities)),
        ],
        notes=[
            "The risk priority number (RPN) is occurrence × severity × detection, each scored from 1 to 10.",
            "An RPN only ranks. A severe mode deserves action even if its RPN is low.",
        ],
        figures=[
            _ranking("modes", "The highest risks", scores, "RPN", "Failure modes by RPN."),
            Figure(
                "matrix",
                "Severity and occurrence",
                "How many modes have each pair of scores.",
                lambda ax: _matrix(modes, ax),
            ),
        ],
        make_tables=lambda: [
            ReportTable("Failure modes", columns, rows, "Equal RPNs share a rank.", working=working, main=True)
        ],
    )


def _ranking(name: str, title: str, scores: list[tuple[str, float]], axis: str, caption: str) -> Figure:
    return Figure(name, title, caption + charts.first_of(len(scores)), lambda ax: charts.ranking(ax, scores, axis))


def _matrix(modes: list[Any], ax: "Axes") -> None:
    pairs, counts = np.unique(
        [[round(each.occurrence), round(each.severity)] for each in modes], axis=0, return_counts=True
    )
    ax.bar(pairs[:, 0], 0.9, 0.9, pairs[:, 1] - 0.45, color=charts.BLUE)
    for (x, y), count in zip(pairs.tolist(), counts.tolist(), strict=True):
        ax.text(x, y, f"{count:,}", color="white", ha="center", va="center_baseline", fontsize=9)
    ax.set(xlim=(0.5, 10.5), ylim=(0.5, 10.5), xlabel="Occurrence", ylabel="Severity")
    ax.grid(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(range(1, 11))
        axis.set_ticks(np.arange(0.5, 11), minor=True)
    ax.grid(which="minor", color=charts.RULE, linewidth=0.7)
    ax.tick_params(which="both", length=0)


def qfd(result: Any) -> Document:
    tests, mechanisms = list(result.tests.items()), list(result.mechanisms.items())
    lost = f"Only one of the two tables has these mechanisms, so they count for no test: {', '.join(result.unmatched)}."
    return Document(
        "Choice of tests by two-step QFD",
        result.name,
        f"{counted(len(tests), 'test')} scored against {counted(len(mechanisms), 'failure mechanism')}",
        headline=[
            Fact("Most telling test", _leaders(tests), note=f"score {number(tests[0][1])}"),
            Fact("Most provoked mechanism", _leaders(mechanisms), note=f"score {number(mechanisms[0][1])}"),
        ],
        facts=[Fact("Symbols count for", ", ".join(f"{symbol} {value:g}" for symbol, value in result.weights.items()))],
        problems=[] if result.complete else [Problem("INCOMPLETE", lost)],
        figures=[
            _ranking("tests", "Tests", tests, "Score", "Each test's strengths, times their mechanisms' scores."),
            _ranking("mechanisms", "Failure mechanisms", mechanisms, "Score", "How strongly use provokes each one."),
        ],
        make_tables=lambda: _qfd_tables(result),
        assumptions=assumptions_table(result.assumed),
    )


def _qfd_tables(result: Any) -> Iterator[ReportTable]:
    sides = {"test": result.tests, "mechanism": result.mechanisms}
    rows = [(kind, name, score) for kind, scores in sides.items() for name, score in scores.items()]
    lost = flagged(kind == "mechanism" and name in result.unmatched for kind, name, _ in rows)
    yield ReportTable(
        "Scores", [ReportColumn("Kind"), ReportColumn("Name"), ReportColumn("Score")], rows, flagged=lost, main=True
    )
    weighted = any(weight != 1 for weight in result.stress_weights.values())
    yield _strengths("Step 1, stresses", "Stress", result.stress_matrix, result.stress_weights if weighted else {})
    yield _strengths("Step 2, tests", "Mechanism", result.test_matrix, {})


def _strengths(
    title: str, corner: str, matrix: Mapping[str, Mapping[str, float]], weights: Mapping[str, float]
) -> ReportTable:
    columns = [
        ReportColumn(corner),
        *[ReportColumn("Weight")] * bool(weights),
        *map(ReportColumn, next(iter(matrix.values()))),
    ]
    rows = [
        [name, *([weights[name]] if weights else []), *(strength or None for strength in cells.values())]
        for name, cells in matrix.items()
    ]
    return ReportTable(title, columns, rows)
