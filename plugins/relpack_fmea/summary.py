"""What an FMEA and a QFD say to a reader."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from relpack import Document, Fact, Figure, Problem, ReportColumn, ReportTable, format_number
from relpack_fmea.cells import ranks
from relpack_fmea.matrices import Qfd
from relpack_fmea.modes import Fmea, Mode

#: Names with their scores, the highest score first.
Scores = Sequence[tuple[str, float]]

_MOST_LEADERS = 3
_MOST_BARS = 12
#: Enough significant figures to show a product of scores exactly.
_SCORE_DIGITS = 10


def fmea_document(result: Fmea) -> Document:
    modes = result.modes
    rpns = [(f"{each.part}: {each.mode}", each.rpn) for each in modes]
    severities = sorted(((f"{each.part}: {each.mode}", each.severity) for each in modes), key=lambda pair: -pair[1])
    return Document(
        "Failure modes and effects analysis",
        result.name,
        f"{_counted(len(modes), 'failure mode')} of {_counted(len({each.part for each in modes}), 'part')}",
        headline=[
            Fact("Highest RPN", rpns[0][1], "of 1,000", _leaders(rpns), in_terminal=False),
            Fact("Highest severity", severities[0][1], "of 10", _leaders(severities), in_terminal=False),
        ],
        notes=[
            "The risk priority number (RPN) is occurrence (O) × severity (S) × detection (D), each scored from 1 to "
            "10. A severe mode deserves action even if its RPN is low."
        ],
        make_figures=lambda: [
            _bar_chart("modes", "The highest risks", "Failure modes by RPN.", rpns, "RPN"),
            _risk_matrix(modes),
        ],
        make_tables=lambda: [_modes_for_terminal(modes)],
        make_details=lambda: [_modes_in_full(modes)],
    )


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _leaders(scores: Scores) -> str:
    """Name everything that shares the highest score."""
    names = [name for name, score in scores if score == scores[0][1]]
    more = f" and {len(names) - _MOST_LEADERS:,} more" if len(names) > _MOST_LEADERS else ""
    return "; ".join(names[:_MOST_LEADERS]) + more


def _mode_row(mode: Mode) -> list[str | float]:
    return [mode.rank, mode.part, mode.mode, mode.occurrence, mode.severity, mode.detection, mode.rpn]


def _modes_for_terminal(modes: list[Mode]) -> ReportTable:
    columns = [ReportColumn(title, digits=6) for title in ("Rank", "Part", "Failure mode", "O", "S", "D", "RPN")]
    return ReportTable("Failure modes", columns, list(map(_mode_row, modes)), terminal_rows=len(modes), digest=True)


def _modes_in_full(modes: list[Mode]) -> ReportTable:
    """Make the reports' table, which also has the sheet's other columns."""
    headers = list(dict.fromkeys(header for each in modes for header in each.notes))
    columns = [
        *(ReportColumn(title) for title in ("Rank", "Part", "Failure mode")),
        *(ReportColumn(title, shown="wide") for title in ("Occurrence", "Severity", "Detection")),
        ReportColumn("RPN", digits=6),
        *(ReportColumn(header, shown="sheet") for header in headers),
    ]
    rows = [[*_mode_row(each), *(each.notes.get(header) for header in headers)] for each in modes]

    def working(row: int) -> dict[str, list[tuple[str, str]]]:
        mode = modes[row]
        scores = {"Occurrence": mode.occurrence, "Severity": mode.severity, "Detection": mode.detection}
        return {
            "Scores": [(name, format_number(score)) for name, score in scores.items()],
            "Notes": list(mode.notes.items()),
        }

    return ReportTable("Failure modes", columns, rows, "Equal RPNs share a rank.", working=working, main=True)


def _bar_chart(name: str, title: str, caption: str, scores: Scores, axis: str) -> Figure:
    if len(scores) > _MOST_BARS:
        caption += f" The first {_MOST_BARS} of {len(scores):,} are shown."
    names, values = zip(*scores[:_MOST_BARS], strict=True)
    return Figure(name, title, caption).rows(names, [format_number(each) for each in values]).bars(values).x_axis(axis)


def _risk_matrix(modes: list[Mode]) -> Figure:
    counts = Counter((round(each.occurrence), round(each.severity)) for each in modes)
    occurrences, severities = zip(*counts, strict=True)
    ticks = {float(score): str(score) for score in range(1, 11)}
    return (
        Figure("matrix", "Severity and occurrence", "How many modes have each pair of scores.")
        .matrix(occurrences, severities, [f"{count:,}" for count in counts.values()])
        .x_axis("Occurrence", low=0.5, high=10.5, ticks=ticks)
        .y_axis("Severity", low=0.5, high=10.5, ticks=ticks)
    )


def qfd_document(result: Qfd) -> Document:
    tests, mechanisms = list(result.tests.items()), list(result.mechanisms.items())
    weights = ", ".join(f"{symbol} {value:g}" for symbol, value in result.weights.items())
    assumed = [(name, f"{text} (--{name} changes them)") for name, text in result.assumed.items()]
    problems = []
    if not result.complete:
        names = ", ".join(result.unmatched)
        problems.append(
            Problem("INCOMPLETE", f"These mechanisms are in only one table and count for no test: {names}.")
        )
    return Document(
        "Choice of tests by two-step QFD",
        result.name,
        f"{_counted(len(tests), 'test')} scored against {_counted(len(mechanisms), 'failure mechanism')}",
        headline=[_top_score("Best test", tests), _top_score("Most provoked mechanism", mechanisms)],
        facts=[Fact("Weights of the symbols", weights, in_terminal=False)],
        problems=problems,
        make_figures=lambda: [
            _bar_chart("tests", "Tests", "How well each test brings out the mechanisms that matter.", tests, "Score"),
            _bar_chart("mechanisms", "Failure mechanisms", "How strongly use provokes each one.", mechanisms, "Score"),
        ],
        make_tables=lambda: [
            _ranking_for_terminal("Tests", "Test", result.tests, []),
            _ranking_for_terminal("Failure mechanisms", "Mechanism", result.mechanisms, result.unmatched),
        ],
        make_details=lambda: _qfd_details(result),
        assumptions=ReportTable("Assumptions", [ReportColumn("Name"), ReportColumn("Assumed")], assumed),
    )


def _top_score(label: str, scores: Scores) -> Fact:
    return Fact(label, _leaders(scores), note=f"score {format_number(scores[0][1])}", in_terminal=False)


def _ranking_for_terminal(title: str, noun: str, scores: Mapping[str, float], unmatched: list[str]) -> ReportTable:
    columns = [ReportColumn(header, digits=_SCORE_DIGITS) for header in ("Rank", noun, "Score", "Note")]
    rows = [
        (rank, name, score, "counts for no test" if name in unmatched else None)
        for rank, (name, score) in zip(ranks(list(scores.values())), scores.items(), strict=True)
    ]
    return ReportTable(title, columns, rows, terminal_rows=len(rows), digest=True)


def _qfd_details(result: Qfd) -> Iterator[ReportTable]:
    scores = {"test": result.tests, "mechanism": result.mechanisms}
    rows = [(kind, name, score) for kind, by_name in scores.items() for name, score in by_name.items()]
    unmatched = frozenset(
        place for place, (kind, name, _) in enumerate(rows) if kind == "mechanism" and name in result.unmatched
    )
    columns = [ReportColumn(title, digits=_SCORE_DIGITS) for title in ("Kind", "Name", "Score")]
    yield ReportTable("Scores", columns, rows, flagged=unmatched, main=True)
    is_weighted = any(weight != 1 for weight in result.stress_weights.values())
    yield _matrix_table(
        "Step 1, stresses", "Stress", result.stress_matrix, result.stress_weights if is_weighted else {}
    )
    yield _matrix_table("Step 2, tests", "Mechanism", result.test_matrix, {})


def _matrix_table(
    title: str, corner: str, matrix: Mapping[str, Mapping[str, float]], weights: Mapping[str, float]
) -> ReportTable:
    """Show one of the two tables as it was read, with a blank for 0. It has a column for `weights` if there are any."""
    headers = [corner, "Weight"] if weights else [corner]
    headers += next(iter(matrix.values())).keys()
    rows = []
    for name, cells in matrix.items():
        start: list[str | float] = [name, weights[name]] if weights else [name]
        rows.append([*start, *(strength or None for strength in cells.values())])
    return ReportTable(title, [ReportColumn(header) for header in headers], rows)
