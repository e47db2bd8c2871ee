"""A report's table of every line, in which each row opens to its working."""

from collections.abc import Sequence
from functools import partial

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import (
    SHARE,
    joined,
    line_name,
    part_count,
    rate_column,
    rate_product,
    rate_unit,
    rated_by,
    share_of_total,
)
from relpack.results.document import Cell, ReportColumn, ReportTable, RowWorking
from relpack.results.formatting import number

#: Explaining a line runs its models again. So only this many of the worst lines show their inputs and formula.
_MOST_EXPLAINED = 300


def parts_table(result: Prediction) -> ReportTable:
    """Build the table. Lines that could not be rated come first, so that no reader can miss them."""
    factors = list(dict.fromkeys(name for line in result.parts for name in line.factors))
    columns = [
        ReportColumn("Parts"),
        ReportColumn("Qty"),
        ReportColumn("Category"),
        ReportColumn("Part", shown="wide"),
        ReportColumn("Assembly", shown="wide"),
        rate_column(result, "Rate each", "wide"),
        rate_column(result, "Rate"),
        SHARE,
        ReportColumn("Maker's rate, from", shown="wide"),
        *(ReportColumn(title, shown="sheet") for title in ("Status", "Designators", "Rated by", "Assumed", *factors)),
    ]
    rows = [_unrated_row(line, factors) for line in result.unresolved]
    rows += [_rated_row(result, line, factors) for line in result.parts]
    unrated = frozenset(range(len(result.unresolved)))
    return ReportTable("Parts", columns, rows, "The highest rate first.", unrated, partial(_working, result), main=True)


def _first_cells(line: records.CountedLine) -> list[Cell]:
    return [line_name(line), part_count(line), line.category, line.label, line.assembly]


def _unrated_row(line: records.UnresolvedLine, factors: list[str]) -> list[Cell]:
    status = [f"NOT RATED: {line.reason}", ", ".join(line.refs), None, None]
    return [*_first_cells(line), None, "not rated", None, None, *status, *(None for _ in factors)]


def _rated_row(result: Prediction, line: records.RatedLine, factors: list[str]) -> list[Cell]:
    unit = rate_unit(result)
    rates = [unit.of(line.fit_each), unit.of(line.fit), share_of_total(result, line.fit)]
    assumed = "; ".join(f"{name}: {text}" for name, text in line.assumed.items())
    status = ["rated", ", ".join(line.refs), rated_by(line), assumed]
    return [*_first_cells(line), *rates, line.fit_source, *status, *map(line.factors.get, factors)]


def _about(line: records.Line) -> list[Sequence[str]]:
    designators = ", ".join(line.refs)
    about: list[Sequence[str]] = [] if designators == line_name(line) else [("Designators", designators)]
    return [*about, ("Part", line.label), ("Assembly", line.assembly or "")]


def _steps(result: Prediction, rank: int) -> list[records.Step]:
    """Run the rate and life models of one line of `result.parts` again, to get their working."""
    ledger, line = result._ledger.worst_first[rank]
    return [step for step in ledger.explain(line).steps if step.purpose != "limit"]


def _working(result: Prediction, row: int) -> RowWorking:
    """Give the working behind one row of the table."""
    if row < len(result.unresolved):
        unrated = result.unresolved[row]
        return {"Line": [*_about(unrated), ("Not rated", unrated.reason)]}
    rank = row - len(result.unresolved)
    line = result.parts[rank]
    steps = _steps(result, rank) if rank < _MOST_EXPLAINED else []
    formulas = dict.fromkeys(step.working.formula for step in steps if step.purpose == "failure rate")
    meanings = {factor.name: factor.description for step in steps for factor in step.working.factors}
    reasons = {each.name: each.reason for step in steps for each in step.working.inputs if each.assumed}
    working: dict[str, list[Sequence[str]]] = {
        "Line": [
            *_about(line),
            ("Rated by", rated_by(line)),
            *(("Formula", formula) for formula in formulas),
            ("Rate", rate_product(result, line)),
        ],
        "Factors": [(name, number(value), meanings.get(name, "")) for name, value in line.factors.items()],
        "Assumed": [(name, text, reasons.get(name, "")) for name, text in line.assumed.items()],
    }
    for step in steps:
        title = joined("Inputs" if step.purpose == "failure rate" else "Wear-out inputs", step.phase or "")
        inputs = [each for each in step.working.inputs if not (each.assumed and each.name in line.assumed)]
        working.setdefault(title, []).extend((each.name, each.value, each.origin) for each in inputs)
    return working
