"""The working of one part, which `explain` asks for."""

import math
from collections.abc import Iterator

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import SKIP_REASONS, line_name, rate_product, share_of_total
from relpack.analyses.working_tables import working_tables
from relpack.core.errors import counted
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
        is_law = step.purpose == "failure rate" and isinstance(line, records.RatedLine) and line.makers_figure
        purpose = "Rate at the part's temperature" if is_law else spoken(step.purpose)
        yield from working_tables(step.working, f"{purpose}{_phase(step)} by")


def _phase(step: records.Step) -> str:
    """Say in which phase a step holds, and how much of its rate counts if that is not all of it."""
    about = [f"{percent(step.share)} of the time"] if step.phase else []
    if step.weight is not None and step.share and not math.isclose(step.weight, step.share):
        about.append(f"counted {number(step.weight / step.share)} times for the time switched off")
    phase = f" in {step.phase}" if step.phase else ""
    return f"{phase} ({', '.join(about)})" if about else phase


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
        yield from _about_rate(result, line, explanation)
    if count := explanation.phases_left_out:
        yield "Phases", f"The working leaves out the {counted(count, 'phase')} that add least. All of them are counted."
    for wear in line.wearout or []:
        life = " or ".join(filter(None, [f"{number(wear.life_hours, 5)} h", in_years(wear.life_hours)]))
        spread = f"shape {wear.shape:g}" if wear.shape else f"sigma {wear.sigma:g}"
        yield "Life", f"{life}, by {wear.model} ({wear.distribution}, {spread})"


def _about_rate(
    result: Prediction, line: records.RatedLine, explanation: records.Explanation
) -> Iterator[tuple[str, str]]:
    # An assumed input is already marked in its model's working, so only the other assumptions are listed here.
    inputs = {each.name for step in explanation.steps for each in step.working.inputs}
    marked = {mark.name for ledger in result._ledger.ledgers for mark in ledger.marks if mark.subject in inputs}
    yield from (("Assumed", text) for name, text in line.assumed.items() if name not in marked)
    if figure := line.makers_figure:
        at = f"at {figure.temperature}" if figure.temperature else "at any temperature, as it has no fit_temperature"
        yield "Maker's figure", f"{figure.key} = {figure.written}, {at}"
        yield "Own rate from", line.fit_source or ""
        stated = explanation.makers_fit
        if result.calendar_time and stated and not line.model and not math.isclose(stated, line.fit_each):
            times = f"{number(line.fit_each / stated)} times on average"
            yield "Counted", f"{times}: in full while it runs, and dormant_factor times while it is off"
    share = share_of_total(result, line.fit)
    of_total = "" if share is None else f", {number(share, decimals=1, percentage=True)} % of the total"
    yield "Rate of its line", f"{line_name(line)}: {rate_product(result, line)}{of_total}"
