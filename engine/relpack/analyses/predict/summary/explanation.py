"""The working of one part, which `explain` asks for."""

from collections.abc import Iterator

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import SKIP_REASONS, line_name, rate_product, share_of_total
from relpack.analyses.working_tables import working_tables
from relpack.results.document import ReportColumn, ReportTable
from relpack.results.formatting import in_years, number, percent, spoken


def explanation_tables(result: Prediction) -> Iterator[ReportTable]:
    """Yield a table about the explained part, then the working of each of its models."""
    explanation = result.explanation
    if explanation is None:
        return
    line = explanation.line
    name = f"{explanation.ref} ({line.label})" if line.label else explanation.ref
    rows = list(_about(result, explanation))
    columns = [ReportColumn("Item"), ReportColumn("Detail")]
    yield ReportTable(f"{name}: {line.category or 'no category'}", columns, rows, terminal_rows=len(rows))
    for step in explanation.steps:
        phase = f" in {step.phase} ({percent(step.share)} of the time)" if step.phase else ""
        yield from working_tables(step.working, f"{spoken(step.purpose)}{phase} by")


def _about(result: Prediction, explanation: records.Explanation) -> Iterator[tuple[str, str]]:
    line = explanation.line
    if explanation.category_origin:
        yield "Category from", explanation.category_origin
    yield from (("Evidence", text) for text in explanation.evidence)
    if isinstance(line, records.SkippedLine):
        yield "Left out", f"{SKIP_REASONS[line.reason]}. {line.detail}" if line.detail else SKIP_REASONS[line.reason]
        return
    if isinstance(line, records.UnresolvedLine):
        yield "Not rated", line.reason
    else:
        yield from _about_rate(result, line, explanation.steps)
    for wear in line.wearout or []:
        life = " or ".join(filter(None, [f"{number(wear.life_hours, 5)} h", in_years(wear.life_hours)]))
        spread = f"shape {wear.shape:g}" if wear.shape else f"sigma {wear.sigma:g}"
        yield "Life", f"{life}, by {wear.model} ({wear.distribution}, {spread})"


def _about_rate(result: Prediction, line: records.RatedLine, steps: list[records.Step]) -> Iterator[tuple[str, str]]:
    # An assumed input is already marked in its model's working, so only the other assumptions are listed here.
    inputs = {each.name for step in steps for each in step.working.inputs}
    marked = {mark.name for mark in result._ledger.marks if mark.subject in inputs}
    yield from (("Assumed", text) for name, text in line.assumed.items() if name not in marked)
    if line.fit_source:
        yield "Own rate from", line.fit_source
    share = share_of_total(result, line.fit)
    of_total = "" if share is None else f", {number(share, decimals=1, percentage=True)} % of the total"
    yield "Rate of its line", f"{line_name(line)}: {rate_product(result, line)}{of_total}"
