"""Markdown, short enough for a comment on a pull request."""

import re
from collections.abc import Iterator
from dataclasses import replace

import relpack
from relpack import ReportColumn, ReportTable
from relpack_report.provenance import provenance
from relpack_report.text import clean, shortened

_MOST_ROWS = 20
_LONGEST_TEXT = 400
_MARKS = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|#(?=\s|$|#)")
_STARTS_A_BLOCK = re.compile(r"^(\d*)([-+=.)])(?=[\s=-]|$)")
#: A mention would notify someone, and #12 would link to an issue.
_REFERENCE = re.compile(r"(@(?=\w)|#(?=\d))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def _escaped(text: str) -> str:
    text = _MARKS.sub(r"\\\g<0>", shortened(clean(text).strip(), _LONGEST_TEXT)).translate(_ENTITIES)
    return _REFERENCE.sub("\\1\u200b", _STARTS_A_BLOCK.sub(r"\1\\\2", text))


def _table(table: ReportTable) -> Iterator[str]:
    shown = replace(table, rows=table.rows[:_MOST_ROWS]).for_reading()
    yield f"| {' | '.join(_escaped(column.header) for column in shown.columns)} |"
    yield f"|{'|'.join('--:' if numeric else '---' for numeric in shown.numeric)}|"
    for index, row in enumerate(shown.rows):
        cells = [_escaped(column.text(cell)) for column, cell in zip(shown.columns, row, strict=True)]
        yield f"| {' | '.join(f'**{cell}**' if cell and index in table.flagged else cell for cell in cells)} |"
    if len(table.rows) > _MOST_ROWS:
        yield from ["", f"… and {len(table.rows) - _MOST_ROWS:,} more rows."]


def _lines(result: relpack.Result) -> Iterator[str]:
    document = relpack.Document.of(result)
    yield from [f"## {_escaped(document.title)}: {_escaped(document.subject)}", ""]
    for problem in document.problems[:_MOST_ROWS]:
        yield from [f"> **{problem.stamp}.** {_escaped(problem.text)}", ""]
    yield from [f"{_escaped(document.summary)}.", ""] if document.summary else []
    if facts := [(fact.label, fact.text, fact.note) for fact in [*document.headline, *document.facts]]:
        yield from [
            *_table(ReportTable("", [ReportColumn("Figure"), ReportColumn("Value"), ReportColumn("Note")], facts)),
            "",
        ]
    yield from (f"- {_escaped(text)}" for text in document.advice)
    yield from (f"- **Warning:** {_escaped(text)}" for text in document.warnings[:_MOST_ROWS])
    if len(document.warnings) > _MOST_ROWS:
        yield f"- … and {len(document.warnings) - _MOST_ROWS:,} more warnings."
    yield from (f"- {_escaped(text)}" for text in document.notes)
    for table in [*document.tables, document.assumptions, document.sources, provenance(result)]:
        if table.rows:
            yield from ["", f"### {_escaped(table.title)}", ""]
            yield from [_escaped(table.note), ""] if table.note else []
            yield from _table(table)


def render(result: relpack.Result) -> bytes:
    return "".join(f"{line}\n" for line in _lines(result)).encode()
