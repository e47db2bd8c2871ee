"""CSV: a result's main table alone, so that any program can read it."""

import csv
import io
import math

import relpack
from relpack_report.text import Cell, clean

_STARTS_A_FORMULA = tuple("=+-@＝＋－＠")


def _cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        text = clean(cell)
        return f"'{text}" if text.lstrip().startswith(_STARTS_A_FORMULA) else text
    return cell if cell is None or math.isfinite(cell) else relpack.format_number(cell)


def render(result: relpack.Result) -> bytes:
    document, out = relpack.Document.of(result), io.StringIO()
    table = next((each for each in document.tables if each.main), None) or document.summary_table()
    # The stamp goes on every row, so that sorting or filtering cannot hide it.
    stamp = [document.stamp] if document.stamp else []
    writer = csv.writer(out)
    writer.writerow([_cell(column.header) for column in table.columns] + ["Result"] * len(stamp))
    writer.writerows([*map(_cell, row), *stamp] for row in table.rows)
    return out.getvalue().encode("utf-8-sig")  # the mark tells Excel that this is UTF-8
