"""The tables and plots that split a total by term and by phase."""

from collections.abc import Iterator

from relpack.analyses.predict.breakdown import KeyFactor, PhaseRate
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import SHARE, rate_column, rate_unit, share_of_total
from relpack.results.document import ReportColumn, ReportTable
from relpack.results.figure import MOST_BARS, Figure, first_bars_note
from relpack.results.formatting import number

_MOST_PHASES = 8
_NO_TERM = "(not split)"


def tables(result: Prediction) -> list[ReportTable]:
    """List the tables that both the terminal and reports show. Each is empty unless the design calls for it."""
    return [_terms(result), _phases(result), _key_factors(result)]


def _terms(result: Prediction) -> ReportTable:
    unit = rate_unit(result)
    columns = [ReportColumn("Stress"), rate_column(result, "Rate"), SHARE, ReportColumn("Meaning", shown="wide")]
    rows = [
        (each.name or _NO_TERM, unit.of(each.fit), share_of_total(result, each.fit), each.description)
        for each in result.breakdown.terms
    ]
    return ReportTable(
        "By stress", columns, rows if any(each.name and each.fit for each in result.breakdown.terms) else []
    )


def _phase_name(phase: PhaseRate) -> str:
    name = phase.name or "(no phases)"
    return f"{phase.assembly}: {name}" if phase.assembly else name


def _phases(result: Prediction) -> ReportTable:
    unit, phases = rate_unit(result), result.breakdown.phases
    if len(phases) > _MOST_PHASES:
        phases = sorted(phases, key=lambda each: -each.fit)
    any_off = not all(each.powered for each in phases)
    columns = [ReportColumn("Phase"), ReportColumn("Power"), ReportColumn("Time", "%", 1), rate_column(result, "Adds")]
    rows = [
        (
            _phase_name(each),
            ("on" if each.powered else "off") if any_off else None,
            *(each.share * 100, unit.of(each.fit), share_of_total(result, each.fit)),
        )
        for each in phases
    ]
    return ReportTable("By phase", [*columns, SHARE], rows if result.fit else [], terminal_rows=_MOST_PHASES)


def _values(factor: KeyFactor) -> str:
    values = " to ".join(dict.fromkeys(number(end, 3) for end in (factor.low, factor.high)))
    return f"{values} (assumed)" if factor.assumed else values


def _key_factors(result: Prediction) -> ReportTable:
    columns = [
        ReportColumn("Factor"),
        ReportColumn("Value"),
        ReportColumn("Total ×", digits=3),
        ReportColumn("Meaning"),
        ReportColumn("Parts", shown="wide"),
    ]
    rows = [
        (each.name, _values(each), each.effect, each.description, each.parts) for each in result.breakdown.key_factors
    ]
    together = result.breakdown.key_effect
    note = f"Together they multiply the total by {number(together, 3)}." if together and len(rows) > 1 else ""
    return ReportTable("Factors that scale the total", columns, rows, note)


def figures(result: Prediction) -> Iterator[Figure]:
    terms = [(each.name or _NO_TERM, each.fit) for each in result.breakdown.terms]
    phases = sorted(((_phase_name(each), each.fit) for each in result.breakdown.phases), key=lambda pair: -pair[1])
    for name, title, rates in (("terms", "Which stresses", terms), ("phases", "Which phases", phases)):
        if len(rates) > 1 and result.fit:
            names, fits = zip(*rates[:MOST_BARS], strict=True)
            caption = f"Bars are shares of the steady failure rate.{first_bars_note(len(rates))}"
            figure = Figure(name, f"{title} cause the failures", caption)
            figure.rows(names, [rate_unit(result).text(fit, 3) for fit in fits])
            yield figure.bars([fit / result.fit * 100 for fit in fits]).x_axis("Share of the rate (%)", low=0)
