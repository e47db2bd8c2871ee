"""Reading the components of KiCad's netlist, in its XML form or its bracketed one (.net).

The layout follows `makeSymbols` in KiCad's eeschema/netlist_exporters/netlist_exporter_xml.cpp.
"""

import re
from xml.etree.ElementTree import Element, SubElement

from relpack.core.errors import RelpackError, listing
from relpack.inputs.table.grid import Grid, require_cells, require_size

_TOKENS = re.compile(r'\(\s*([^\s()"]*)|(\))|"((?:[^"\\]|\\.)*+)"|([^\s()"]+)')
_DEEPEST = 20
_COLUMNS = ("Reference", "Value", "Footprint", "Symbol", "Description")
# KiCad marks a part by giving it one of these properties, without a value. Each maps to a header and a cell's text.
_FLAGS = {
    "dnp": ("DNP", "DNP"),
    "exclude_from_bom": ("Exclude from BOM", "Excluded from BOM"),
    "exclude_from_board": ("Exclude from board", "Excluded from board"),
}
_DEFAULT_VARIANT = "default"


def netlist_sheets(root: Element, origin: str) -> dict[str, Grid]:
    """Return a grid with a row for each component. Each variant is a hidden sheet, which is read only if asked for."""
    components = root.findall("components/comp")
    parts = [_component(each) for each in components]
    changes: dict[str, dict[int, Element]] = {}
    for at, component in enumerate(components):
        for variant in component.iterfind("variants/variant"):
            changes.setdefault(variant.get("name", ""), {})[at] = variant
    default = records_as_grid(parts, _COLUMNS, origin)
    if not changes:
        return {"": default}
    require_cells(origin, len(default.cells) * (len(changes) + 1))
    sheets = {f"({_DEFAULT_VARIANT})" if _DEFAULT_VARIANT in changes else _DEFAULT_VARIANT: default}
    described = []
    for name, changed in changes.items():
        varied = [part | _variant_cells(changed[at]) if at in changed else part for at, part in enumerate(parts)]
        sheets[name] = records_as_grid(varied, _COLUMNS, origin)
        sheets[name].hidden = True
        described.append(f"{name!r} (which changes {listing([parts[at]['Reference'] for at in changed], 4)})")
    default.warnings.append(
        f"{origin}: the default build is read. To read a variant, name it with --sheet: {listing(described)}."
    )
    return sheets


def records_as_grid(parts: list[dict[str, str]], first_headers: tuple[str, ...], origin: str) -> Grid:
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
    for name, text in _fields(component).items():
        if text and (name == "Description" or not cells.get(name)):
            cells[name] = text
    properties = [(entry.get("name", ""), entry.get("value", "")) for entry in component.iterfind("property")]
    cells.update(_FLAGS[name] for name, value in properties if name in _FLAGS and not value)
    for name, value in _with_sheet_fields_named(properties):
        if value and not name.startswith("ki_") and not cells.get(name):
            cells[name] = value
    return {name: "" if text == "~" else text for name, text in cells.items()}


def _fields(element: Element) -> dict[str, str]:
    """Return the fields of a component or of a variant. The standard ones get their usual headers."""
    standard = {name.casefold(): name for name in (*_COLUMNS, "Datasheet")}
    named = ((field.get("name", "").strip(), (field.text or "").strip()) for field in element.iterfind("fields/field"))
    return {standard.get(name.casefold(), name): text for name, text in named}


def _with_sheet_fields_named(properties: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Rename the properties that belong to the component's sheet, so that none is taken for the part's own.

    KiCad writes the symbol's fields, and then the sheet's: its name, its file and any others. Some versions translate
    the names of the first two, so the file is also found by its extension.
    """
    for at, (name, value) in enumerate(properties):
        if name == "Sheetname" or (value.endswith(".kicad_sch") and at):
            first = at if name == "Sheetname" else at - 1
            rest = [(name, value) for name, value in properties[first + 1 :] if not name.startswith("ki_")]
            others = [("Sheetfile" if v.endswith(".kicad_sch") else f"Sheet [{n}]", v) for n, v in rest]
            return [*properties[:first], ("Sheetname", properties[first][1]), *others]
    return properties


def _variant_cells(variant: Element) -> dict[str, str]:
    """Return the cells that a variant changes. It gives a flag the value 1 to set it, and 0 to clear it."""
    cells = _fields(variant)
    for entry in variant.iterfind("property"):
        if flag := _FLAGS.get(entry.get("name", "")):
            cells[flag[0]] = "" if entry.get("value") == "0" else flag[1]
    return cells


def bracketed_as_xml(text: str, origin: str) -> Element:
    """Convert a bracketed netlist to an XML tree, so that the same code can read both kinds.

    KiCad's XML stores some fields as child elements and others as attributes. So in `(comp (ref R1))`, `ref` becomes
    both a child and an attribute of `comp`.
    """
    path = [Element("file")]
    for token in _TOKENS.finditer(text):
        tag, closing, quoted, bare = token.groups()
        if tag is not None and len(path) < _DEEPEST:
            path.append(SubElement(path[-1], tag))
        elif tag is not None or len(path) == 1:
            break
        elif closing:
            closed = path.pop()
            path[-1].set(closed.tag, closed.text or "")
            if len(path) == 1:
                return closed
        else:
            path[-1].text = bare or re.sub(r'\\(["\\])', r"\1", quoted)
    raise RelpackError(f"{origin} is a KiCad netlist whose brackets don't match. Export it again.")
