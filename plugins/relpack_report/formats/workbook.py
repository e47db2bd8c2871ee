"""xlsx: a sheet for each table, with numbers as numbers and text as text."""

import datetime
import io
import math
import re
import unicodedata
from functools import cache
from typing import Any

import xlsxwriter

import relpack
from relpack import ReportColumn, ReportTable
from relpack_report.provenance import provenance, today
from relpack_report.text import Cell, clean, shortened

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_000
_WIDEST = 70
_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#1c2430"}
_FLAGGED = {"font_color": "#b3261e", "bg_color": "#fdf0ee"}


def render(result: relpack.Result) -> bytes:
    document, out = relpack.Document.of(result), io.BytesIO()
    tables = [document.summary_table(), *document.tables, document.assumptions]
    tables += [each for each in (document.sources, provenance(result)) if each.rows]
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        created = datetime.datetime.combine(today(), datetime.time())
        book.set_properties({"title": shortened(clean(document.subject), 250), "created": created})
        sheets = _Sheets(book, document)
        for table in tables:
            sheets.add(table)
    return out.getvalue()


def _text(cell: str) -> str:
    """A cell's text. "<r>...</r>" gets a space after it, or XlsxWriter would write it unescaped, as rich text."""
    text = shortened(clean(cell), _MOST_CHARACTERS)
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _number_format(column: ReportColumn, value: float) -> str:
    shown = relpack.format_number(value, 5, column.decimals, column.unit == "%")
    decimals = len(shown.partition(".")[2])
    if "e" in shown:
        return "0.000E+00"
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(each) in "WF" for each in text[:_WIDEST])


class _Sheets:
    def __init__(self, book: Any, document: relpack.Document) -> None:
        self.book, self.stamp, self.names = book, document.stamp, {"history"}
        heading = ", ".join(f"{label} {text}" for label, text in document.title_block.items())
        self.heading = shortened(clean(heading), 120).replace("&", "&&")  # A lone & starts a code in a header.
        self.format = cache(lambda **style: book.add_format({"valign": "top", **style}))

    def _name(self, title: str) -> str:
        name = stem = re.sub(r"[\[\]:*?/\\']", " ", clean(title))[:27].strip() or "Table"
        while name.lower() in self.names:
            name = f"{stem} {len(self.names)}"
            stem = stem[:-1]
        self.names.add(name.lower())
        return name

    def add(self, table: ReportTable) -> None:
        if len(table.rows) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            raise relpack.RelpackError(f"The table {table.title} is larger than a worksheet. Write a .csv report.")
        sheet = self.book.add_worksheet(self._name(table.title))
        for place, (column, numeric) in enumerate(zip(table.columns, table.numeric, strict=True)):
            header = self.format(**_HEADER, align="right" if numeric else "left", indent=2 * numeric)
            sheet.write_string(0, place, _text(column.header), header)
            widest = max((_width(column.text(row[place])) for row in table.rows[:500]), default=0)
            sheet.set_column(place, place, min(max(widest + 3, _width(column.header) + 5), _WIDEST))
        for index, row in enumerate(table.rows):
            style = _FLAGGED if index in table.flagged else {}
            for place, (column, cell) in enumerate(zip(table.columns, row, strict=True)):
                self._write(sheet, (index + 1, place), column, cell, style)
        if table.note and not table.main and len(table.rows) < _MOST_ROWS - 1:  # The main table is for sorting.
            sheet.write_string(len(table.rows) + 2, 0, _text(table.note), self.format(italic=True))
        sheet.freeze_panes(1, 1 if table.main else 0)
        if table.main and table.rows:
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1 + len(table.columns) // 16, 0)
        sheet.repeat_rows(0)
        sheet.set_footer(f"&L{self.stamp}&C&A&R&P / &N")
        if self.heading:
            sheet.set_header(f"&L{self.heading}")
        if self.stamp:
            sheet.set_tab_color(_FLAGGED["font_color"])

    def _write(self, sheet: Any, at: tuple[int, int], column: ReportColumn, cell: Cell, style: dict[str, str]) -> None:
        if isinstance(cell, int | float) and math.isfinite(cell):
            sheet.write_number(*at, cell, self.format(**style, num_format=_number_format(column, cell)))
        elif text := _text(column.text(cell)):
            wraps = len(text) > _WIDEST and column.shown != "sheet"
            sheet.write_string(*at, text, self.format(**style, num_format="@" * (len(text) < 255), text_wrap=wraps))
        elif style:
            sheet.write_blank(*at, None, self.format(**style))
