"""Reading an Eagle board (.brd) or schematic (.sch), of version 6 or later."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from relpack import RelpackError
from relpack_circuit.board import Board, BoardPart, Pin
from relpack_circuit.formats.files import PARTS
from relpack_circuit.formats.kicad_board import variants_warning
from relpack_circuit.formats.xml_tree import parse_xml

#: Eagle's pin directions, in KiCad's words. Its default, "io", says nothing.
_KINDS = {
    "in": "input",
    "out": "output",
    "oc": "open_collector",
    "hiz": "tri_state",
    "pwr": "power_in",
    "sup": "power_out",
}
#: These attributes only place the part's own name and value on the drawing.
_LABELS = ("NAME", "VALUE")
_DEEPEST_MODULE = 16


def read_eagle(text: str, path: Path) -> Board:
    """Read the parts of a board or a schematic, with the net on each pin."""
    root = parse_xml(text, str(path))
    if (drawing := root.find("drawing/board")) is not None:
        board = Board(path, _board_parts(drawing))
    elif (drawing := root.find("drawing/schematic")) is not None:
        board = Board(path, _Schematic(drawing, path).parts)
    else:
        raise RelpackError(f"{path} is an Eagle file, but neither a board nor a schematic.")
    if variants := [each.get("name", "") for each in drawing.iterfind("variantdefs/variantdef")]:
        board.warnings.append(variants_warning(path, variants))
    return board


def _attributes(element: Element | None) -> dict[str, str]:
    entries = () if element is None else element.iterfind("attribute")
    pairs = ((each.get("name", ""), each.get("value", "").strip()) for each in entries)
    return {name: value for name, value in pairs if value and name not in _LABELS}


def _board_parts(board: Element) -> list[BoardPart]:
    parts = [
        BoardPart(
            each.get("name", ""),
            each.get("value", ""),
            each.get("package", ""),
            fields=_attributes(each),
            dnp=each.get("populate") == "no",
        )
        for each in board.iterfind("elements/element")
    ]
    by_ref = {part.ref: part for part in parts}
    for signal in board.iterfind("signals/signal"):
        for contact in signal.iterfind("contactref"):
            if part := by_ref.get(contact.get("element", "")):
                part.pins.append(Pin(contact.get("pad", ""), signal.get("name", "")))
    return parts


def _named(parent: Element | None, path: str, name: str) -> Element | None:
    return (
        None if parent is None else next((each for each in parent.iterfind(path) if each.get("name", "") == name), None)
    )


class _Schematic:
    """Collects the parts of a schematic's sheets, and of each instance of its modules."""

    def __init__(self, schematic: Element, path: Path) -> None:
        self.path = path
        self.modules = {each.get("name", ""): each for each in schematic.iterfind("modules/module")}
        self.libraries = {(each.get("name"), each.get("urn")): each for each in schematic.iterfind("libraries/library")}
        self.parts: list[BoardPart] = []
        self.instances = 0
        self._add(schematic, "", {}, 0, 0)

    def _add(self, block: Element, prefix: str, ports: Mapping[str, str], offset: int, depth: int) -> None:
        """Add the parts of the schematic, or of one instance of a module, whose `ports` lead to outer nets."""
        self.instances += 1
        if depth > _DEEPEST_MODULE or max(len(self.parts), self.instances) > PARTS:
            raise RelpackError(f"{self.path}: its modules are nested too deeply, or hold more than {PARTS:,} parts.")
        found = {each.get("name", ""): self._part(each) for each in block.iterfind("parts/part")}
        inner_ports: dict[str, dict[str, str]] = {}
        for net in block.iterfind("sheets/sheet/nets/net"):
            name = ports.get(net.get("name", ""), prefix + net.get("name", ""))
            for reference in net.iterfind("segment/pinref"):
                part, pins = found.get(reference.get("part", ""), (None, {}))
                if part and (pin := pins.get((reference.get("gate", ""), reference.get("pin", "")))):
                    part.pins.append(pin._replace(net=name))
            for port in net.iterfind("segment/portref"):
                inner_ports.setdefault(port.get("moduleinst", ""), {})[port.get("port", "")] = name
        for part, pins in found.values():
            if part:
                part.pins += _implied_supplies(part, pins, prefix, ports)
                part.ref = _instance_ref(part.ref, prefix, offset)
                self.parts.append(part)
        for instance in block.iterfind("sheets/sheet/moduleinsts/moduleinst"):
            name, shift = instance.get("name", ""), instance.get("offset", "0")
            if (module := self.modules.get(instance.get("module", ""))) is None:
                raise RelpackError(f"{self.path}: {name} is an instance of a module that the file does not hold.")
            shifted = int(shift) if shift.isdecimal() and len(shift) < 9 else 0
            self._add(module, f"{prefix}{name}:", inner_ports.get(name, {}), shifted, depth + 1)

    def _part(self, element: Element) -> tuple[BoardPart | None, dict[tuple[str, str], Pin]]:
        """Return a part, and its pins by gate and name. A symbol with no package, such as a supply, is no part."""
        library = self.libraries.get((element.get("library"), element.get("library_urn")))
        family, variant = element.get("deviceset", ""), element.get("device", "")
        device_set = _named(library, "devicesets/deviceset", family)
        device = _named(device_set, "devices/device", variant)
        if device_set is None or device is None:
            raise RelpackError(f"{self.path}: the library of {element.get('name')} has no device {family}{variant}.")
        if not device.get("package"):
            return None, {}
        technology = element.get("technology", "")
        name = family.replace("*", technology) if "*" in family else family + technology
        name = name.replace("?", variant) if "?" in name else name + variant
        fields = _attributes(_named(device, "technologies/technology", technology)) | _attributes(element)
        part = BoardPart(element.get("name", ""), element.get("value") or name, device.get("package", ""), name, fields)
        kinds = dict(_pin_kinds(library, device_set))
        pins = {}
        for connection in device.iterfind("connects/connect"):
            key = connection.get("gate", ""), connection.get("pin", "")
            pins[key] = Pin(connection.get("pad", ""), "", key[1].partition("@")[0], kinds.get(key, ""))
        return part, pins


def _pin_kinds(library: Element | None, device_set: Element) -> Iterator[tuple[tuple[str, str], str]]:
    for gate in device_set.iterfind("gates/gate"):
        symbol = _named(library, "symbols/symbol", gate.get("symbol", ""))
        for pin in () if symbol is None else symbol.iterfind("pin"):
            yield (gate.get("name", ""), pin.get("name", "")), _KINDS.get(pin.get("direction", ""), "")


def _implied_supplies(
    part: BoardPart, pins: Mapping[tuple[str, str], Pin], prefix: str, ports: Mapping[str, str]
) -> list[Pin]:
    """Connect the power pins of a gate that is not drawn. Eagle joins each to the net that has its name."""
    wired = {pin.number for pin in part.pins}
    drawn = {gate for (gate, _), pin in pins.items() if pin.number in wired}
    hidden = [pin for (gate, _), pin in pins.items() if gate not in drawn and pin.kind == "power_in"]
    return [pin._replace(net=ports.get(pin.name, prefix + pin.name)) for pin in hidden]


def _instance_ref(ref: str, prefix: str, offset: int) -> str:
    """Name a module's part as Eagle does on the board: R101 if the instance has an offset, and else "AMP1:R1"."""
    letters = ref.rstrip("0123456789")
    number = ref[len(letters) :]
    return f"{letters}{int(number) + offset}" if offset and 0 < len(number) < 9 else prefix + ref
