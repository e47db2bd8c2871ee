"""Reading a KiCad netlist, in brackets (.net) or in XML."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from relpack_circuit.board import Board, BoardPart, Pin
from relpack_circuit.formats.brackets import Brackets, parse
from relpack_circuit.formats.xml_tree import parse_xml

_WANTED = (
    *("export", "components", "comp", "ref", "value", "footprint", "description", "fields", "field", "name"),
    *("libsource", "lib", "part", "property", "libparts", "libpart", "aliases", "alias", "pins", "pin", "num"),
    *("type", "nets", "net", "code", "node", "pinfunction", "pintype"),
)
#: Version D of the netlist has other words for some kinds of pin.
_KINDS = {"BiDi": "bidirectional", "3state": "tri_state", "openCol": "open_collector", "openEm": "open_emitter"}


def read_kicad_netlist(text: str, path: Path) -> Board:
    """Read the components of a netlist, with the net on each pin."""
    bracketed = text.lstrip().startswith("(")
    root = _as_xml(parse(text, _WANTED, str(path)), Element("file")) if bracketed else parse_xml(text, str(path))
    parts = [_part(component) for component in root.iterfind("components/comp")]
    by_ref = {part.ref: part for part in parts}
    library = _library_pins(root)
    for position, net in enumerate(root.iterfind("nets/net"), 1):
        net_name = net.get("name") or f"Net-{net.get('code', position)}"
        for node in net.iterfind("node"):
            if part := by_ref.get(node.get("ref", "")):
                number = node.get("pin", "")
                name, kind = library.get(part.symbol, {}).get(number, ("", ""))
                name = name or node.get("pinfunction", "").removesuffix(f"_{number}")
                kind = node.get("pintype", kind).split("+")[0]
                part.pins.append(Pin(number, net_name, name, _KINDS.get(kind, kind)))
    return Board(path, parts)


def _as_xml(node: Brackets, parent: Element) -> Element:
    """Convert brackets to XML. A field is an attribute in some places and a child in others, so it becomes both."""
    element = SubElement(parent, node.tag)
    element.text = node.words[-1] if node.words else ""
    parent.set(node.tag, element.text)
    for child in node.children:
        _as_xml(child, element)
    return element


def _part(component: Element) -> BoardPart:
    source = component.find("libsource")
    library = {} if source is None else source.attrib
    flags = {entry.get("name") for entry in component.iterfind("property") if not entry.get("value")}
    fields = {"Description": component.findtext("description") or library.get("description", "")}
    fields |= {entry.get("name", ""): entry.text or "" for entry in component.iterfind("fields/field") if entry.text}
    return BoardPart(
        component.get("ref", ""),
        component.findtext("value", ""),
        component.findtext("footprint", ""),
        f"{library.get('lib', '')}:{library.get('part', '')}" if library else "",
        {name: text for name, text in fields.items() if text not in ("", "~") and name != "Footprint"},
        dnp="dnp" in flags,
        off_bom="exclude_from_bom" in flags,
    )


def _library_pins(root: Element) -> dict[str, dict[str, tuple[str, str]]]:
    """Return the name and the kind of each pin, by symbol and pin number."""
    found = {}
    for symbol in root.iterfind("libparts/libpart"):
        pins = {
            pin.get("num", ""): (pin.get("name", "").strip("~"), pin.get("type", ""))
            for pin in symbol.iterfind("pins/pin")
        }
        for name in (symbol.get("part"), *(alias.text for alias in symbol.iterfind("aliases/alias"))):
            found[f"{symbol.get('lib', '')}:{name}"] = pins
    return found
