"""A model's working as the tables of a document, for `relpack eval` and `relpack predict --explain`."""

from collections.abc import Iterator, Sequence

from relpack.analyses.working import Working
from relpack.results.document import ReportColumn, ReportTable
from relpack.results.formatting import number


def working_tables(working: Working, heading: str = "Model") -> list[ReportTable]:
    """Lay out the formula, the inputs, the factors and their sources. The first title is `heading` and the model."""
    result = f"= {number(working.value, 5)} {working.unit}".rstrip()
    inputs = [(f"{step.name} = {step.value}", step.origin) for step in working.inputs]
    sources = [(f"[{place}]", str(source)) for place, source in enumerate(working.sources, 1)]
    return [
        _whole_table(f"{heading} {working.model}", ["Formula"], [[f"= {working.formula}"], [result]]),
        _whole_table("Inputs", ["Input", "Origin"], inputs),
        _whole_table("Factors", ["Factor", "Meaning, source and formula"], list(_factor_rows(working))),
        _whole_table("Sources cited", ["Mark", "Source"], sources),
    ]


def _factor_rows(working: Working) -> Iterator[tuple[str, str]]:
    for step in working.factors:
        marks = "".join(f"[{working.sources.index(source) + 1}]" for source in step.sources)
        yield f"{step.name} = {number(step.value, 5)}", f"{step.description} {marks}".strip()
        is_just_the_value = step.formula == f"{step.value:g}"
        if not is_just_the_value:
            yield "", f"= {step.formula}"


def _whole_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> ReportTable:
    """Make a table that a terminal prints in full, however long it is."""
    return ReportTable(title, [ReportColumn(header) for header in headers], rows, terminal_rows=len(rows))
