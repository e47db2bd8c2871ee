"""A SPICE netlist as a circuit, so that it can be the BOM, and its nets can be used without a simulation."""

from pathlib import Path

from relpack_circuit.board import Board, BoardPart, Pin
from relpack_circuit.spice.netlist import CATEGORIES, Element, number, read_netlist

_PIN_NAMES = {"d": "AK", "q": "CBE", "m": "DGS", "j": "DGS", "z": "DGS"}
_AMOUNTS = {"r": ("resistance", "ohm"), "c": ("capacitance", "F")}


def read_spice_board(text: str, path: Path) -> Board:
    """Read a netlist's elements as parts. Its sources are no parts, but those that are plain DC give rails."""
    netlist = read_netlist(path, text)
    board = Board(path, [_part(each) for each in netlist.elements], netlist.warnings, included=netlist.files[1:])
    for element in netlist.elements:
        words = [word for word in element.words if word.lower() != "dc"]
        volts = number(words[0]) if element.kind == "v" and len(words) == 1 else None
        if volts and element.nodes.count("0") == 1:
            plus, minus = element.nodes
            board.sources |= {plus: volts} if minus == "0" else {minus: -volts}
    return board


def _part(element: Element) -> BoardPart:
    names = _PIN_NAMES.get(element.kind, "")
    pins = [Pin(str(at + 1), node, names[at : at + 1]) for at, node in enumerate(element.nodes)]
    part = BoardPart(element.ref, pins=pins, is_real=element.kind in CATEGORIES or element.kind == "x")
    written = element.words[0].strip("{}") if element.words else ""
    if element.kind in CATEGORIES:
        # As a value, a model's name such as NM could be read as a mark for "not mounted".
        part.fields = {"Category": CATEGORIES[element.kind], "Description": f"SPICE {written}"}
    else:
        part.value = written
    if element.kind in _AMOUNTS:
        # A BOM would read SPICE's 1M, which is a thousandth, as a million. So the value is written out.
        name, unit = _AMOUNTS[element.kind]
        part.value = f"{element.value:g} {unit}" if element.value and element.value > 0 else ""
        part.fields[name] = part.value
    return part
