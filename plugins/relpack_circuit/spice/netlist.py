"""Reading a SPICE netlist into a flat list of elements, with its subcircuits written out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from relpack import RelpackError
from relpack_circuit.formats.files import CIRCUIT_BYTES, PARTS, decode, read_bytes
from relpack_circuit.stress import some

_SCALES = {"t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "mil": 25.4e-6, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15}
_NUMBER = re.compile(r"([-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]{1,2})?)(meg|mil|[tgkmuµμnpf])?[a-zω]*+")
#: How many nodes each kind of element has. Any other kind has two, except K, which has none, and X and A.
_NODES = {"q": 3, "j": 3, "z": 3, "m": 3, "s": 4, "t": 4, "o": 4, "k": 0}
#: The kinds of element that are real parts, with their categories.
CATEGORIES = {
    "r": "resistor",
    "c": "capacitor",
    "l": "inductor",
    "d": "diode",
    "q": "transistor.bjt",
    "m": "transistor.mosfet",
    "j": "transistor.jfet",
    "z": "transistor",
}
_ALTER = re.compile(r"^[ \t]*+alter(param)?[ \t]++@?([^\s=\[]++)", re.M)
_DEEPEST, _MOST_FILES = 20, 200


@dataclass(frozen=True)
class Element:
    """One element.

    Attributes:
        name: Its name as written, such as "R1".
        nodes: Its nodes, in small letters. One inside a subcircuit is written "x1.centre", and the ground is "0".
        words: What follows the nodes: its value or its model, then any parameters.
        path: The instances of subcircuits that hold it, the outermost first.
        ports: For an instance of a subcircuit, the names of that subcircuit's ports, if the netlist has them.
        has_bulk: Whether a MOSFET has a fourth node. One that has none is a power MOSFET, with a body diode.
        altered: Whether a control block changes it, so that its written value may not be the simulated one.
        conditional: Whether it is inside an `.if`, and so may not have been simulated.
    """

    name: str
    nodes: tuple[str, ...]
    words: tuple[str, ...]
    path: tuple[str, ...] = ()
    ports: tuple[str, ...] = ()
    has_bulk: bool = False
    altered: bool = False
    conditional: bool = False

    @property
    def kind(self) -> str:
        """Its first letter, in small letters."""
        return self.name[0].lower()

    @property
    def ref(self) -> str:
        """Its designator. An instance such as XU1 stands for the part U1."""
        own = self.name.replace("§", "")
        if re.fullmatch(r"(?i)x_?[a-z]{1,3}\d+[a-z]?", own):
            own = own[1:].lstrip("_")
        return ".".join([*self.path, own]).upper()

    @property
    def value(self) -> float | None:
        """A resistor's, a capacitor's or an inductor's value, if it is a plain number that no parameter scales."""
        scaled = any(word.lower().startswith(("m=", "scale=", *"*/+-")) for word in self.words[1:])
        return number(self.words[0]) if self.words and not scaled else None

    def parameter(self, name: str) -> float | None:
        """Return a parameter such as Rser=0.1, if it is there and is a plain number."""
        given = (word.partition("=") for word in self.words)
        return next((number(text) for key, _, text in given if key.lower() == name), None)


@dataclass
class _Subcircuit:
    ports: list[str]
    lines: list[list[str]] = field(default_factory=list)
    conditional: set[int] = field(default_factory=set)
    open_conditions: int = 0


@dataclass
class Netlist:
    """A netlist's elements, the files that it was read from, and what the user should know about them."""

    elements: list[Element]
    files: list[Path]
    warnings: list[str]


def number(text: str) -> float | None:
    """Read a number as SPICE does: M is milli, and letters after the scale mean nothing. Return None for a formula."""
    # Simulators disagree on whether 4k7 is 4.7k or 4k, so it is not read as a number.
    text = text.lower().strip("{}")
    found = _NUMBER.fullmatch(text) if len(text) < 40 else None
    return float(found[1]) * _SCALES.get(found[2], 1) if found else None


def read_netlist(path: Path, text: str | None = None) -> Netlist:
    """Read a netlist and the files that it includes. `text` is the file's content, if it has been read already."""
    reader = _NetlistReader(path)
    reader.read(path, decode(read_bytes(path, CIRCUIT_BYTES)) if text is None else text, [reader.top])
    elements = list(reader.flatten(reader.top, (), {}))
    if not elements:
        raise RelpackError(f"{path} has no SPICE elements. Remember that a netlist's first line is its title.")
    warnings = []
    if reader.missing:
        warnings.append(f"{path} includes {some(reader.missing)}, which can't be found, so no part in it is listed.")
    if conditional := list(dict.fromkeys(each.ref for each in elements if each.conditional)):
        warnings.append(
            f"{path} has {some(conditional)} inside an .if, which is not evaluated. Every branch is listed, and gets "
            "no simulated stress. Keep only the branch that is built."
        )
    if altered := [each.ref for each in elements if each.altered]:
        warnings.append(f"{path} alters {some(altered)} in a control block, so other values may have been simulated.")
    return Netlist(elements, reader.files, warnings)


def _statements(text: str, has_title: bool) -> Iterator[list[str]]:
    """Yield the words of each statement, without comments and control blocks, and with continued lines joined."""
    pieces: list[str] = []
    in_control = False
    for raw in [*text.splitlines()[has_title:], ".end"]:
        line = re.split(r";|\s\$\s|\s//", raw, maxsplit=1)[0].strip()
        if in_control or line.lower().startswith(".control"):
            in_control = not line.lower().startswith(".endc")
        elif line.startswith("+"):
            pieces.append(line[1:])
        elif line and line[0] not in "*$#":
            joined = " ".join(" ".join(pieces).split()).replace(" =", "=").replace("= ", "=")
            if words := re.findall(r"""(?:\{[^{}]*+\}|"[^"]*+"|[^\s,])++""", joined):
                yield words
            pieces = [line]
            if line.lower() == ".end" and has_title:
                return
    if in_control and (words := " ".join(pieces).split()):
        yield words


class _NetlistReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.top = _Subcircuit([])
        self.subcircuits: dict[str, _Subcircuit] = {}
        self.globals = {"0"}
        self.parameters: dict[str, str] = {}
        self.altered: set[str] = set()
        self.files: list[Path] = []
        self.missing: list[str] = []
        self.written = 0

    def read(self, path: Path, text: str, open_blocks: list[_Subcircuit]) -> None:
        """Sort a file's statements into the top level and the subcircuits."""
        self.files.append(path)
        for is_parameter, name in _ALTER.findall(text.lower()):
            if is_parameter:
                self.parameters[f"step {name}"] = ""
            else:
                self.altered.add(name)
        for words in _statements(text, has_title=len(self.files) == 1):
            command = words[0].lower()
            if command == ".subckt" and len(words) > 1:
                open_blocks.append(_Subcircuit([word.lower() for word in _before_parameters(words[2:])]))
                self.subcircuits[words[1].lower()] = open_blocks[-1]
            elif command == ".ends" and len(open_blocks) > 1:
                open_blocks.pop()
            elif command == ".global":
                self.globals.update(word.lower() for word in words[1:])
            elif command == ".param" and len(open_blocks) == 1:
                # A formula may have spaces in it, so a value runs up to the next name.
                given = (each.partition("=") for each in re.split(r" (?=\w+=)", " ".join(words[1:])))
                self.parameters |= {key.lower(): text for key, _, text in given}
            elif command.partition("(")[0] in (".if", ".endif"):
                open_blocks[-1].open_conditions += -1 if command == ".endif" else 1
            elif command == ".step":  # A stepped parameter has no single value.
                self.parameters |= {f"step {word.lower()}": "" for word in words[1:]}
            elif command in (".include", ".inc") and len(words) > 1:
                self._include(path, " ".join(words[1:]).strip("\"'"), open_blocks)
            elif command[0].isascii() and command[0].isalpha():
                block = open_blocks[-1]
                if block.open_conditions > 0:
                    block.conditional.add(len(block.lines))
                block.lines.append(words)

    def _include(self, parent: Path, name: str, open_blocks: list[_Subcircuit]) -> None:
        path = parent.parent / name.replace("\\", "/")
        try:
            if not path.is_file():
                self.missing.append(name)
                return
            if any(path.samefile(each) for each in self.files) or not path.stat().st_size:
                return
        except (OSError, ValueError):
            self.missing.append(name)
            return
        if len(self.files) >= _MOST_FILES:
            raise RelpackError(f"{self.path} includes more than {_MOST_FILES} files.")
        self.read(path, decode(read_bytes(path, CIRCUIT_BYTES)), open_blocks)

    def flatten(self, block: _Subcircuit, path: tuple[str, ...], outer: Mapping[str, str]) -> Iterator[Element]:
        """Yield the elements of a block. `outer` gives the node outside for each of its ports."""
        for at, words in enumerate(block.lines):
            self.written += 1
            if self.written > PARTS or len(path) > _DEEPEST:
                raise RelpackError(f"{self.path}: its subcircuits nest too deeply, or hold over {PARTS:,} elements.")
            element = replace(self._element(words, path, outer), conditional=at in block.conditional)
            inner = self.subcircuits.get(element.words[0].lower()) if element.kind == "x" else None
            if inner and len(inner.ports) != len(element.nodes):
                raise RelpackError(
                    f"{self.path}: {element.name} has {len(element.nodes)} nodes, but its subcircuit "
                    f"{element.words[0]} has {len(inner.ports)}."
                )
            if inner and _is_block_of_parts(element, inner):
                ports = dict(zip(inner.ports, element.nodes, strict=True))
                for each in self.flatten(inner, (*path, element.name.replace("§", "")), ports):
                    yield replace(each, conditional=True) if element.conditional else each
            else:
                yield replace(element, ports=tuple(inner.ports)) if inner else element

    def _element(self, words: list[str], path: tuple[str, ...], outer: Mapping[str, str]) -> Element:
        name, rest = words[0], words[1:]
        kind = name[0].lower()
        count = len(_before_parameters(rest)) - 1 if kind in "xa" else _NODES.get(kind, 2)
        if count < 0 or len(rest) < count + (kind in CATEGORIES):
            raise RelpackError(f"{self.path}: the line {' '.join(words)!r:.80} is not a whole SPICE element.")

        def node(written: str) -> str:
            own = "0" if written.lower() == "gnd" else written.lower()
            if own in outer:
                return outer[own]
            return own if own in self.globals or own.startswith("$g_") else ".".join([*path, own]).lower()

        after = rest[count:]
        has_bulk = kind == "m" and len([word for word in _before_parameters(after) if word.lower() != "off"]) == 2
        if kind in "mq":  # Its model follows a bulk or a substrate node, if it has one.
            named = [word for word in _before_parameters(after) if number(word) is None and word.lower() != "off"]
            after = named[-1:] or after
        elif after and not path and f"step {(key := after[0].strip('{}').lower())}" not in self.parameters:
            after[0] = self.parameters.get(key, after[0]) if kind in "rclv" else after[0]
        altered = ".".join([kind, *path, name] if path else [name]).lower() in self.altered
        return Element(name, tuple(map(node, rest[:count])), tuple(after), path, has_bulk=has_bulk, altered=altered)


def _before_parameters(words: list[str]) -> list[str]:
    end = next((at for at, word in enumerate(words) if "=" in word or word.lower() == "params:"), len(words))
    return words[:end]


def _is_block_of_parts(instance: Element, subcircuit: _Subcircuit) -> bool:
    """Whether a subcircuit is a piece of the schematic, and not the model of one part."""
    named_as_part = not instance.ref.rpartition(".")[2].startswith("X")
    return not named_as_part and not any(words[0][0].lower() in "abefgh" for words in subcircuit.lines)
