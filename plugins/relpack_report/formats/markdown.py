"""Markdown, for a comment on a pull request or a file beside the design."""

import re
from collections.abc import Iterator
from dataclasses import replace

import relpack
from relpack import ReportColumn, ReportTable
from relpack_report.provenance import provenance
from relpack_report.text import clean, shortened

#: A table shows this many rows. The others are folded away below it.
_OPEN_ROWS = 20
_MOST_ROWS = 20_000
#: GitHub refuses a comment of more than 65,536 characters.
_LONGEST_COMMENT = 65_000
_LONGEST_TEXT = 1000
_MARKS = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|#(?=\s|$|#)")
_STARTS_A_BLOCK = re.compile(r"^(\d*)([-+=.)])(?=[\s=-]|$)")
#: A mention would notify someone, and #12 would link to an issue.
_REFERENCE = re.compile(r"(@(?=\w)|#(?=\d))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def _escaped(text: str) -> str:
    text = _MARKS.sub(r"\\\g<0>", shortened(clean(text).strip(), _LONGEST_TEXT)).translate(_ENTITIES)
    return _REFERENCE.sub("\\1\u200b", _STARTS_A_BLOCK.sub(r"\1\\\2", text))


def _rows(table: ReportTable, start: int, end: int) -> Iterator[str]:
    yield f"| {' | '.join(_escaped(column.header) for column in table.columns)} |"
    yield f"|{'|'.join('--:' if numeric else '---' for numeric in table.numeric)}|"
    for index, row in enumerate(table.rows[start:end], start):
        cells = [_escaped(column.text(cell)) for column, cell in zip(table.columns, row, strict=True)]
        yield f"| {' | '.join(f'**{cell}**' if cell and index in table.flagged else cell for cell in cells)} |"


def _table(table: ReportTable, most_rows: int) -> Iterator[str]:
    shown = replace(table, rows=table.rows[:most_rows]).for_reading()
    yield from _rows(shown, 0, _OPEN_ROWS)
    if (folded := len(shown.rows) - _OPEN_ROWS) > 0:
        yield from ["", f"<details><summary>{folded:,} more rows</summary>", ""]
        yield from [*_rows(shown, _OPEN_ROWS, most_rows), "", "</details>"]
    if len(table.rows) > most_rows:
        yield from ["", f"… and {len(table.rows) - most_rows:,} more rows, which an xlsx report has."]


def _answer(document: relpack.Document, most_rows: int) -> Iterator[str]:
    yield from [f"## {_escaped(document.title)}: {_escaped(document.subject)}", ""]
    for problem in document.problems[:most_rows]:
        yield from [f"> **{problem.stamp}.** {_escaped(problem.text)}", ""]
    if block := {label: text for label, text in (document.title_block | document.signers).items() if text}:
        yield from [*_rows(ReportTable("", list(map(ReportColumn, block)), [list(block.values())]), 0, 1), ""]
    yield from [f"{_escaped(document.summary)}.", ""] if document.summary else []
    if facts := [(fact.label, fact.text, fact.note) for fact in [*document.headline, *document.report_facts]]:
        table = ReportTable("", list(map(ReportColumn, ("Figure", "Value", "Note"))), facts).for_reading()
        yield from [*_rows(table, 0, len(facts)), ""]
    yield from (f"- {_escaped(text)}" for text in document.advice)
    yield from (f"- **Warning:** {_escaped(text)}" for text in document.warnings[:most_rows])
    if len(document.warnings) > most_rows:
        yield f"- … and {len(document.warnings) - most_rows:,} more warnings."
    yield from (f"- {_escaped(text)}" for text in document.notes)


def _text(document: relpack.Document, tables: list[ReportTable], most_rows: int) -> str:
    lines = list(_answer(document, most_rows))
    for table in tables:
        lines += ["", f"### {_escaped(table.title)}", ""]
        lines += [_escaped(table.note), ""] if table.note else []
        lines += _table(table, most_rows)
    return "".join(f"{line}\n" for line in lines)


def render(result: relpack.Result) -> bytes:
    """Write every row. If that is too long for a comment, and the report is no controlled document, cut the tables."""
    document = relpack.Document.of(result)
    tables = [*document.tables, document.assumptions, document.sources, provenance(result)]
    tables = [table for table in tables if table.rows]
    text = _text(document, tables, _MOST_ROWS)
    if len(text) > _LONGEST_COMMENT and not document.title_block:
        text = _text(document, tables, _OPEN_ROWS)
    return text.encode()
