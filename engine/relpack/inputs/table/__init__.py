"""Reading tables. BOMs, life tests, logs and every other tabular input go through this package."""

from relpack.core.encoding import decode
from relpack.inputs.table.from_grid import make_table
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.header_row import find_header
from relpack.inputs.table.layered import spread_merges
from relpack.inputs.table.options import TableOptions, with_columns
from relpack.inputs.table.reader import choose_sheet, read_sheets, read_table, reader_for
from relpack.inputs.table.roles import ColumnRoles
from relpack.inputs.table.sheet_rows import SheetRows
from relpack.inputs.table.table import Table

__all__ = [
    "ColumnRoles",
    "Grid",
    "SheetRows",
    "Table",
    "TableOptions",
    "choose_sheet",
    "decode",
    "find_header",
    "make_table",
    "read_sheets",
    "read_table",
    "reader_for",
    "spread_merges",
    "with_columns",
]
