"""Writing a worksheet as CSV."""

import csv
import io
from typing import Any

from relpack.analyses.worksheet.layout import SheetColumn, SheetLayout
from relpack.data.columns.cells import cell_text
from relpack.data.worksheet import REF


def csv_bytes(layout: SheetLayout, separator: str) -> bytes:
    """Write the layout with the earlier file's separator, so that the user's decimal marks keep their meaning."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator if separator in (";", "\t") else ",")
    writer.writerows(map(cell_text, row) for row in layout.above)
    writer.writerow(column.header for column in layout.columns)
    for row in layout.rows:
        writer.writerow(_text(column, row.cells.get(column), separator) for column in layout.columns)
    return text.getvalue().encode("utf-8-sig")  # Excel reads UTF-8 only after a byte-order mark.


def _text(column: SheetColumn, cell: Any, separator: str) -> str:
    """Return a cell's text. Text from the design is kept from being run as a formula."""
    text = cell_text(cell)
    if column.is_own and isinstance(cell, float) and separator == ";":
        return f"{cell:.0f}" if cell >= 10 or cell.is_integer() else text.replace(".", ",")
    if (column.is_own or column.key == REF) and text.startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return text
