"""Reading a KiCad board (.kicad_pcb) of version 4 to 10."""

from pathlib import Path

from relpack_circuit.board import Board, BoardPart, Pin
from relpack_circuit.formats.brackets import Brackets, parse
from relpack_circuit.stress import some

_WANTED = (
    *("kicad_pcb", "version", "module", "footprint", "fp_text", "property", "attr", "pad", "net", "pinfunction"),
    *("pintype", "net_tie_pad_groups", "variant", "name"),
)
#: Fields that say where the part is drawn, not what it is.
_NOT_FIELDS = ("footprint", "sheetfile", "sheetname", "sheet file", "sheet name")
#: From this version of the format, which is KiCad 10's, a pin's name ends in its number, as in "K_1".
_NUMBERED_PIN_NAMES = "20250901"


def read_kicad_board(text: str, path: Path) -> Board:
    """Read the footprints of a board, with the net on each pad."""
    root = parse(text, _WANTED, str(path))
    footprints = list(root.all("module", "footprint"))
    version = root.text("version")
    numbered = len(version) == len(_NUMBERED_PIN_NAMES) and version >= _NUMBERED_PIN_NAMES
    board = Board(path, [_part(footprint, numbered) for footprint in footprints])
    if variants := sorted({variant.text("name") for each in footprints for variant in each.all("variant")}):
        board.warnings.append(variants_warning(path, variants))
    return board


def variants_warning(path: Path, names: list[str]) -> str:
    """Say that a file's assembly variants are not applied."""
    return (
        f"{path} has assembly variants ({some(names)}), and the default one is read. For another, export its BOM and "
        "name both files in a design, as bom and circuit."
    )


def _part(footprint: Brackets, numbered: bool) -> BoardPart:
    part = BoardPart("", footprint=footprint.words[0] if footprint.words else "")
    for entry in footprint.all("fp_text", "property"):
        name, text = [*entry.words, "", ""][:2]
        text = "" if text == "~" else text.strip()
        key = name.casefold()
        if key == "reference":
            part.ref = text
        elif key == "value":
            part.value = text
        elif key == "dnp" and not text:  # KiCad 7 copies the schematic's flag as a field with no value.
            part.dnp = part.dnp or name == "dnp"
        elif key == "ki_description" and text:
            part.fields.setdefault("Description", text)
        elif entry.tag == "property" and text and key not in _NOT_FIELDS and not key.startswith("ki_"):
            part.fields[name] = text
    flags = {word for attributes in footprint.all("attr") for word in attributes.words}
    part.dnp = part.dnp or "dnp" in flags
    part.off_bom = bool(flags & {"exclude_from_bom", "virtual"})
    groups = (word for entry in footprint.all("net_tie_pad_groups") for word in entry.words)
    part.ties = [[number.strip() for number in group.split(",")] for group in groups]
    part.pins = list(dict.fromkeys(pin for pad in footprint.all("pad") if (pin := _pin(pad, numbered))))
    return part


def _pin(pad: Brackets, numbered: bool) -> Pin | None:
    net = pad.text("net")
    if not net or next(pad.all("net")).words == ["0"]:
        return None
    number, name = pad.words[0] if pad.words else "", pad.text("pinfunction")
    return Pin(number, net, name.removesuffix(f"_{number}") if numbered else name, pad.text("pintype").split("+")[0])
