"""Printing a document in a terminal: the answer, then the first rows and the main columns of each table."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace

from relpack.cli.terminal import WIDTH, wrap, wrapped_table
from relpack.core.errors import counted
from relpack.results.document import Document, Fact, ReportColumn, ReportTable
from relpack.results.result import Result


def terminal_summary(result: Result) -> list[str]:
    """The lines that print a result's document in a terminal. Pass this function to `result_command`.

    Args:
        result: Any result. Its `to_document` method says what to print.

    Returns:
        Lines of at most 80 columns, without the result's warnings, which `result_command` prints after them.

    Examples:
        >>> import relpack
        >>> print(relpack.terminal_summary(relpack.predict("examples/ballast/ballast.toml"))[0])
        Self-oscillating electronic ballast: 32 parts rated by sr332 1.0
    """
    return document_lines(Document.of(result))


def document_lines(document: Document) -> list[str]:
    """A document as blocks of text with blank lines between them."""
    heading = f"{document.subject}: {document.summary}" if document.summary else document.subject
    tables = [*document.make_tables(), document.assumptions]
    if document.sources_in_terminal:
        cited = [(f"{citation} [{status}]",) for citation, status, *_ in document.sources.rows]
        tables.append(ReportTable("Sources", [ReportColumn("Source")], cited))
    blocks = [
        wrap(heading, hanging="  "),
        _paragraphs([f"{problem.stamp}. {problem.text}" for problem in document.problems]),
        _facts([fact for fact in [*document.headline, *document.facts] if fact.in_terminal]),
        _paragraphs(document.advice),
        *(list(_table(table)) for table in tables if table.rows and table.terminal_rows),
        _paragraphs(document.notes),
    ]
    return [line for block in blocks if block for line in ["", *block]][1:]


def warning_lines(warnings: Sequence[str]) -> list[str]:
    """Warnings as a block of their own. They use the whole width of a wide terminal."""
    width = max(WIDTH, shutil.get_terminal_size().columns)
    lines = [line for warning in warnings for line in wrap(f"Warning: {warning}", hanging="  ", width=width)]
    return ["", *lines] if lines else []


def _paragraphs(texts: Sequence[str]) -> list[str]:
    return [line for text in texts for line in wrap(text, hanging="  ")]


def _facts(facts: Sequence[Fact]) -> list[str]:
    rows = [(fact.label, f"{fact.text} ({fact.note})" if fact.note else fact.text) for fact in facts]
    return wrapped_table(rows, [False, False]) if rows else []


def _table(table: ReportTable) -> Iterator[str]:
    shown = replace(table, rows=table.rows[: table.terminal_rows]).for_reading(wide=False)
    rows = [[column.text(cell) for column, cell in zip(shown.columns, row, strict=True)] for row in shown.rows]
    yield from wrap(table.title)
    # The headings of one or two columns of words say no more than the table's title does.
    is_list = len(shown.columns) <= 2 and not any(shown.numeric)
    headers = [] if is_list else [[column.header for column in shown.columns]]
    yield from wrapped_table([*headers, *rows], shown.numeric, indent="  ")
    if hidden := len(table.rows) - len(rows):
        yield f"  ... and {counted(hidden, 'more row')}, which --json and an xlsx --report have."
    yield from wrap(table.note, "  ")
