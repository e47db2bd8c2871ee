"""Reading tables from HTML, XML spreadsheets, KiCad netlists, KiBoM's XML and InteractiveHtmlBom pages."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.data.columns.cells import UNCALCULATED
from relpack.inputs.table.formats.kicad_netlist import bracketed_as_xml, netlist_sheets, records_as_grid
from relpack.inputs.table.grid import Grid, require_cells, require_size

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"

#: A cell that is merged downwards, as its first row, its last row and its column.
_Merge = tuple[int, int, int]


def read_markup(text: str, origin: str) -> dict[str, Grid]:
    """Work out which kind of markup the text is, and return its sheets by name."""
    if len(text) > size_limits.XML_BYTES:
        raise RelpackError(f"{origin} is larger than the limit for XML and HTML, {size_limits.XML_BYTES:,} bytes.")
    if text.lstrip().startswith("("):
        return netlist_sheets(bracketed_as_xml(text, origin), origin)
    if "var pcbdata" in text:
        from relpack.inputs.table.formats.interactive_bom import read_interactive_bom

        if (grid := read_interactive_bom(text, origin)) is not None:
            return {"": grid}
    if not re.search(r"<(?:export|(?:\w+:)?Workbook)\b", text[:5000]) and re.search("<t[dh][ >]", text, re.I):
        return _html_tables(text, origin)
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise RelpackError(f"{origin} declares a DTD or entities, which relpack does not read. Remove the <!DOCTYPE>.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise RelpackError(f"{origin} is not well-formed XML: {error}.") from None
    if root.tag == "export":
        return netlist_sheets(root, origin)
    if root.tag == "KiCad_BOM":
        return {"": records_as_grid([group.attrib for group in root.iter("group")], (), origin)}
    if root.tag == f"{_SPREADSHEET}Workbook":
        sheets = {sheet.get(f"{_SPREADSHEET}Name", ""): sheet for sheet in root.iter(f"{_SPREADSHEET}Worksheet")}
        return {name: _spreadsheet(sheet, origin) for name, sheet in sheets.items()}
    raise RelpackError(f"{origin} is XML, but neither a KiCad netlist nor a spreadsheet. Export a CSV file.")


def _whole_number(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,12}", text) else default


def _spreadsheet(sheet: Element, origin: str) -> Grid:
    """Read a sheet in Excel's "XML Spreadsheet 2003" format."""
    merges: list[_Merge] = []
    return _with_merges(Grid.of(_spreadsheet_rows(sheet, origin, merges), origin), merges)


def _with_merges(grid: Grid, merges: list[_Merge]) -> Grid:
    """Tell a grid which of its cells are merged downwards. A file may claim more rows than it has."""
    grid.merged = [(top, min(bottom, len(grid) - 1), column) for top, bottom, column in merges]
    return grid


def _spreadsheet_rows(sheet: Element, origin: str, merges: list[_Merge]) -> Iterator[list[Any]]:
    """Yield the rows of a sheet, and add its cells that are merged downwards to `merges`."""
    count = size = 0
    for row in sheet.iter(f"{_SPREADSHEET}Row"):
        number = max(count + 1, _whole_number(row.get(f"{_SPREADSHEET}Index"), 0))
        require_size(origin, number, 0)
        yield from ([] for _ in range(number - count - 1))
        count = number
        cells: list[Any] = []
        for cell in row.iterfind(f"{_SPREADSHEET}Cell"):
            position = _whole_number(cell.get(f"{_SPREADSHEET}Index"), 0)
            merged = _whole_number(cell.get(f"{_SPREADSHEET}MergeAcross"), 0)
            require_size(origin, 0, max(position, len(cells)) + merged)
            cells += [""] * (position - 1 - len(cells))
            if down := _whole_number(cell.get(f"{_SPREADSHEET}MergeDown"), 0):
                merges.append((number - 1, number - 1 + down, len(cells)))
            cells += [_spreadsheet_value(cell), *[""] * merged]
        size += len(cells)
        require_cells(origin, size)
        yield cells


def _spreadsheet_value(cell: Element) -> str | float:
    data = cell.find(f"{_SPREADSHEET}Data")
    if data is None and cell.get(f"{_SPREADSHEET}Formula"):
        return UNCALCULATED
    text = "" if data is None else "".join(data.itertext())
    is_number = data is not None and data.get(f"{_SPREADSHEET}Type") == "Number"
    return float(text) if is_number and re.fullmatch(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?", text) else text


class _HtmlTables(HTMLParser):
    """Collects each table's rows. A cell that spans rows or columns fills the first, and is noted in `merges`."""

    def __init__(self, origin: str) -> None:
        super().__init__()
        self.origin = origin
        self.tables: list[list[list[str]]] = []
        self.open: list[list[list[str]]] = []
        self.cell: int | None = None
        self.covered: dict[int, int] = {}  # for each column, the last row that a cell from above spans
        self.size = 0
        self.merges: dict[int, list[_Merge]] = {}  # by the id of the table's list of rows

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table" or (tag == "tr" and not self.open):
            self.tables.append([])
            self.open.append(self.tables[-1])
            self.cell, self.covered = None, {}
        if tag == "tr":
            self.open[-1].append([])
            self.cell = None
        elif tag in ("td", "th") and self.open and self.open[-1]:
            self._start_cell(self.open[-1], dict(attrs))
        elif tag in ("br", "p"):
            self.handle_data(" ")

    def _start_cell(self, rows: list[list[str]], attributes: dict[str, str | None]) -> None:
        row = rows[-1]
        before = len(row)
        while self.covered.get(len(row), 0) >= len(rows):
            row.append("")
        self.cell = len(row)
        span = max(1, _whole_number(attributes.get("colspan"), 1))
        require_size(self.origin, 0, len(row) + span)
        row += [""] * span
        last_row = len(rows) - 1 + _whole_number(attributes.get("rowspan"), 1)
        if last_row > len(rows):
            self.merges.setdefault(id(rows), []).append((len(rows) - 1, last_row - 1, self.cell))
        self.covered.update(dict.fromkeys(range(self.cell, len(row)), last_row))
        self.size += len(row) - before
        require_cells(self.origin, self.size)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self.cell = None
        if tag == "table" and self.open:
            self.open.pop()
            self.covered = {}

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.open[-1][-1][self.cell] += re.sub(r"\s+", " ", data)


def _html_tables(text: str, origin: str) -> dict[str, Grid]:
    parser = _HtmlTables(origin)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError as error:  # how html.parser reports a malformed declaration
        raise RelpackError(f"{origin} is not well-formed HTML: {error}.") from None
    return {
        f"Table {number}": _with_merges(Grid.of(rows, origin), parser.merges.get(id(rows), []))
        for number, rows in enumerate(parser.tables, 1)
    }
