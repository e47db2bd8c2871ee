"""Reading tables from HTML, XML spreadsheets, KiCad netlists and KiBoM's XML."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.inputs.table.formats.kicad_netlist import bracketed_as_xml
from relpack.inputs.table.grid import Grid, require_cells, require_size

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NETLIST_COLUMNS = ("Reference", "Value", "Footprint", "Symbol", "Description")
# KiCad marks a part by giving it one of these properties, without a value. Each maps to a header and a cell's text.
_NETLIST_FLAGS = {"dnp": ("DNP", "DNP"), "exclude_from_bom": ("Exclude from BOM", "Excluded from BOM")}


def read_markup(text: str, origin: str) -> dict[str, Grid]:
    """Work out which kind of markup the text is, and return its sheets by name."""
    if len(text) > size_limits.XML_BYTES:
        raise RelpackError(f"{origin} is larger than the limit for XML and HTML, {size_limits.XML_BYTES:,} bytes.")
    if text.lstrip().startswith("("):
        return {"": _netlist(bracketed_as_xml(text, origin), origin)}
    if not re.search(r"<(?:export|(?:\w+:)?Workbook)\b", text[:5000]) and re.search("<t[dh][ >]", text, re.I):
        return _html_tables(text, origin)
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise RelpackError(f"{origin} declares a DTD or entities, which relpack does not read. Remove the <!DOCTYPE>.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise RelpackError(f"{origin} is not well-formed XML: {error}.") from None
    if root.tag == "export":
        return {"": _netlist(root, origin)}
    if root.tag == "KiCad_BOM":
        return {"": _records([group.attrib for group in root.iter("group")], (), origin)}
    if root.tag == f"{_SPREADSHEET}Workbook":
        sheets = {sheet.get(f"{_SPREADSHEET}Name", ""): sheet for sheet in root.iter(f"{_SPREADSHEET}Worksheet")}
        return {name: Grid.of(_spreadsheet_rows(sheet, origin), origin) for name, sheet in sheets.items()}
    raise RelpackError(f"{origin} is XML, but neither a KiCad netlist nor a spreadsheet. Export a CSV file.")


def _netlist(root: Element, origin: str) -> Grid:
    """Turn a KiCad netlist into a grid with one row for each component."""
    return _records([_component(each) for each in root.iterfind("components/comp")], _NETLIST_COLUMNS, origin)


def _records(parts: list[dict[str, str]], first_headers: tuple[str, ...], origin: str) -> Grid:
    """Build a grid with a row for each dict. The columns start with `first_headers`, and any other keys follow."""
    headers = list(dict.fromkeys([*first_headers, *(name for part in parts for name in part)]))
    require_size(origin, len(parts), len(headers))
    require_cells(origin, len(parts) * len(headers))
    return Grid.of([headers, *([part.get(name, "") for name in headers] for part in parts)], origin)


def _component(component: Element) -> dict[str, str]:
    """Return a netlist component's fields and properties, by header."""
    source = component.find("libsource")
    library = {} if source is None else source.attrib
    cells = {
        "Reference": component.get("ref", ""),
        "Value": component.findtext("value", ""),
        "Footprint": component.findtext("footprint", ""),
        "Symbol": ":".join(filter(None, (library.get("lib"), library.get("part")))),
        "Description": component.findtext("description") or library.get("description", ""),
        "Datasheet": component.findtext("datasheet", ""),
    }
    standard = {name.casefold(): name for name in cells}
    for field in component.iterfind("fields/field"):
        name, text = field.get("name", "").strip(), (field.text or "").strip()
        name = standard.get(name.casefold(), name)
        if text and (name == "Description" or not cells.get(name)):
            cells[name] = text
    for entry in component.iterfind("property"):
        name = entry.get("name", "")
        if name in _NETLIST_FLAGS and not entry.get("value"):
            header, text = _NETLIST_FLAGS[name]
            cells[header] = text
        elif entry.get("value") and not name.startswith("ki_") and not cells.get(name):
            cells[name] = entry.get("value", "")
    return {name: "" if text == "~" else text for name, text in cells.items()}


def _whole_number(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,12}", text) else default


def _spreadsheet_rows(sheet: Element, origin: str) -> Iterator[list[Any]]:
    """Yield the rows of a sheet in Excel's "XML Spreadsheet 2003" format."""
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
            cells += [_spreadsheet_value(cell.find(f"{_SPREADSHEET}Data")), *[""] * merged]
        size += len(cells)
        require_cells(origin, size)
        yield cells


def _spreadsheet_value(data: Element | None) -> str | float:
    text = "" if data is None else "".join(data.itertext())
    is_number = data is not None and data.get(f"{_SPREADSHEET}Type") == "Number"
    return float(text) if is_number and re.fullmatch(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?", text) else text


class _HtmlTables(HTMLParser):
    """Collects each table's rows. A cell that spans rows or columns fills the first, and the rest stay blank."""

    def __init__(self, origin: str) -> None:
        super().__init__()
        self.origin = origin
        self.tables: list[list[list[str]]] = []
        self.open: list[list[list[str]]] = []
        self.cell: int | None = None
        self.covered: dict[int, int] = {}  # for each column, the last row that a cell from above spans
        self.size = 0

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
    return {f"Table {number}": Grid.of(rows, origin) for number, rows in enumerate(parser.tables, 1)}
