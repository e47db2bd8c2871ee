"""Telling which kind of circuit a file holds, from its content."""

import re
from pathlib import Path

from relpack import RelpackError
from relpack_circuit.board import Board, BoardPart
from relpack_circuit.formats.files import CIRCUIT_BYTES, PARTS, decode, read_bytes

SPICE_EXTENSIONS = (".cir", ".ckt", ".sp", ".spi", ".spice", ".net")
#: A file with one of these extensions is never a table, so it is read as a circuit or refused as one.
_CIRCUIT_EXTENSIONS = (".kicad_pcb", ".kicad_sch", ".brd", ".sch", ".pcbdoc", ".schdoc", *SPICE_EXTENSIONS[:-1])
_XML_START = r"\s*(?:<\?[^>]*>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+"
_STARTS = {
    "kicad_board": r"\s*\(\s*kicad_pcb\b",
    "kicad_netlist": rf"\s*\(\s*export\b|{_XML_START}<export\b",
    "eagle": rf"{_XML_START}<eagle\b|\s*(?:<\?[^>]*>\s*)?<!DOCTYPE\s+eagle\b",
    "kicad_schematic": r"\s*\(\s*kicad_sch\b|EESchema Schematic File",
}
_SPICE_COMMAND = re.compile(r"^[ \t]*+\.(?:end|tran|op|model|subckt|include|lib|title|backanno)\b", re.I | re.M)
_HEAD_BYTES = 65_536


def circuit_format(path: Path) -> str | None:
    """Name the format of a circuit's file. It is "other" for one that can't be read, and None for a table."""
    try:
        if not path.is_file():  # Reading the start of a pipe would take it from the table's reader.
            return None
        with path.open("rb") as file:
            head = decode(file.read(_HEAD_BYTES))
    except OSError:
        return None
    for name, start in _STARTS.items():
        if re.match(start, head, re.S):
            return name
    extension = path.suffix.lower()
    if extension in SPICE_EXTENSIONS and (extension != ".net" or _SPICE_COMMAND.search(head)):
        return "spice"
    return "other" if extension in _CIRCUIT_EXTENSIONS else None


def read_circuit(path: Path) -> Board:
    """Read a board file or a netlist, in any format that is known."""
    kind = circuit_format(path)
    text = decode(read_bytes(path, CIRCUIT_BYTES))
    if kind == "kicad_board":
        from relpack_circuit.formats.kicad_board import read_kicad_board as read
    elif kind == "kicad_netlist":
        from relpack_circuit.formats.kicad_netlist import read_kicad_netlist as read
    elif kind == "eagle":
        from relpack_circuit.formats.eagle import read_eagle as read
    elif kind == "spice":
        from relpack_circuit.spice.as_board import read_spice_board as read
    elif kind == "kicad_schematic":
        raise RelpackError(
            f"{path} is a KiCad schematic, which holds wires but no nets. Give the board (.kicad_pcb), or the netlist "
            "that `kicad-cli sch export netlist` writes."
        )
    else:
        raise RelpackError(
            f"{path} is not a circuit that relpack reads. It reads KiCad boards (.kicad_pcb) and netlists "
            "(.net, .xml), boards and schematics of Eagle 6 or later (.brd, .sch), and SPICE netlists "
            "(.cir, .net, .sp)."
        )
    board = read(text, path)
    if kind in ("kicad_board", "eagle") and board.nets:
        board.drawings = [part.ref or part.value for part in board.parts if _is_drawing(part)]
        board.parts = [part for part in board.parts if not _is_drawing(part)]
    if not any(part.is_real for part in board.parts):
        raise RelpackError(f"{path} has no parts.")
    if len(board.parts) > PARTS:
        raise RelpackError(f"{path} has more parts than the limit, {PARTS:,}.")
    return board


def _is_drawing(part: BoardPart) -> bool:
    """Whether a footprint is on no net and has no true designator, as with REF** in KiCad and U$1 in Eagle."""
    return not part.pins and not re.search(r"[A-Za-z_]\d", part.ref)
