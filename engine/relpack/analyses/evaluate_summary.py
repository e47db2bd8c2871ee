"""What the evaluation of one model says to a reader."""

from dataclasses import replace

from relpack.analyses.evaluate import Evaluation
from relpack.analyses.working_tables import working_tables
from relpack.results.document import Document, Fact, assumptions_table
from relpack.results.formatting import in_years, time_unit
from relpack.results.generic import generic_document

_LABEL_OF_KIND = {"failure_rate": "Failure rate", "life": "Life", "limit": "Limit"}


def evaluation_document(result: Evaluation) -> Document:
    working = result.working
    if working is None:  # the conditions were arrays
        return generic_document(result)
    # A terminal shows the assumptions right under the answer, because the working can fill the screen.
    assumptions = assumptions_table(result.assumed)
    under_answer = replace(assumptions, digest=True, terminal_rows=len(assumptions.rows))
    return Document(
        "Evaluation of a model",
        f"{result.model}, for {result.category}" if result.category else result.model,
        headline=_headline(result, working.model_kind),
        make_tables=lambda: [under_answer, *working_tables(working)],
        assumptions=replace(assumptions, terminal_rows=0),
    )


def _headline(result: Evaluation, model_kind: str) -> list[Fact]:
    unit = "" if result.unit in ("any", "fraction") else time_unit(result.unit)
    if result.stress is not None:
        return [Fact("Limit", result.value, unit), Fact("Stress", result.stress, unit)]
    years = in_years(result.value) if result.unit == "h" else ""
    return [Fact(_LABEL_OF_KIND.get(model_kind, "Value"), result.value, unit, years)]
