"""What each part does in the circuit, as far as the inference needs to know."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import relpack
from relpack_circuit.board import BoardPart, Pin
from relpack_circuit.formats.as_table import bom_ref
from relpack_circuit.nets.names import is_copper, is_doubtful_link, is_named, pattern, words

#: A resistor of at most this many ohms is a shunt, and drops too little to matter.
SHUNT_OHMS = 1.0
#: A capacitor of at least this many farads decouples a supply, and one of at least the second is a reservoir.
DECOUPLING, RESERVOIR = 47e-9, 0.99e-6
#: No logic signal is above this many volts, even on a pin that tolerates 5 V.
LOGIC_VOLTS = 5.5
#: A module with at least this many nets is taken for a processor on a small board, and not for a converter.
_PROCESSOR_NETS = 16


class Role(Enum):
    """How a part ties its nets together."""

    LINK = auto()  # A bead, a fuse, a shunt or a net tie. Its ends are at one voltage.
    OPTION = auto()  # A 0 Ω resistor or a closed jumper. It is a link, but often one of several alternatives.
    INDUCTOR = auto()  # A link in a filter, but not in a converter.
    RESISTOR = auto()  # A fixed resistor of known value.
    CAPACITOR = auto()
    PASSIVE = auto()  # It conducts, but can't drive a net beyond its other nets: a diode, a transistor, a switch.
    IC = auto()  # It may drive its nets anywhere between its supplies.
    WINDING = auto()  # A transformer, a relay or a choke. It may drive its nets beyond the supplies.
    OPEN = auto()  # An open jumper. It joins nothing as built, but a bound must also hold once it is closed.
    PORT = auto()  # A connector, a battery or an unknown part. Anything may come in through it.


_ROLES = {
    "inductor.bead": Role.LINK,
    "fuse": Role.LINK,
    "inductor": Role.INDUCTOR,
    "capacitor": Role.CAPACITOR,
    "crystal.oscillator": Role.IC,
    "ic": Role.IC,
    **dict.fromkeys(("transformer", "relay", "filter"), Role.WINDING),
    **dict.fromkeys(("resistor", "diode", "led", "transistor", "thyristor", "switch"), Role.PASSIVE),
    **dict.fromkeys(("varistor", "crystal", "lamp", "optocoupler"), Role.PASSIVE),
}
_NOT_FIXED_RESISTORS = ("resistor.thermistor", "resistor.variable", "resistor.photo")


@dataclass(frozen=True, eq=False)
class Component:
    """A part, or one side of an optocoupler, with its role.

    Attributes:
        ref: The designator, in capitals.
        amount: A resistor's ohms or a capacitor's farads, if they are known.
    """

    ref: str
    role: Role
    category: str
    pins: tuple[Pin, ...]
    amount: float | None = None
    footprint: str = ""
    value: str = ""

    @cached_property
    def nets(self) -> tuple[str, ...]:
        """The different nets that it touches."""
        return tuple(dict.fromkeys(pin.net for pin in self.pins))

    def is_a(self, *categories: str) -> bool:
        """Whether its category is one of these, or a child of one."""
        return any(f"{self.category}.".startswith(f"{category}.") for category in categories)

    def is_listed(self, kind: str) -> bool:
        """Whether its value fits one of the patterns for parts in names.toml, such as "own_pump"."""
        return bool(pattern("parts", kind).search(self.value))

    def at_least(self, farads: float) -> bool:
        """Whether it is a capacitor of at least this size. One whose value is unknown is taken to decouple."""
        polarised = self.is_a("capacitor.aluminum", "capacitor.tantalum", "capacitor.polymer", "capacitor.super")
        return self.role is Role.CAPACITOR and (self.amount or (RESERVOIR if polarised else DECOUPLING)) >= farads

    def nets_named(self, kind: str) -> list[str]:
        """Return the nets on its pins of one kind in names.toml, such as "anode"."""
        names = words("pins", kind)
        return list(dict.fromkeys(pin.net for pin in self.pins if (pin.name or pin.number).upper() in names))

    @cached_property
    def polarity(self) -> tuple[str, str] | None:
        """The nets on a single diode's anode and cathode, if the file tells them apart."""
        if not self.is_a("diode", "led") or len(self.nets) != 2:
            return None
        anodes, cathodes = self.nets_named("anode"), self.nets_named("cathode")
        if len(anodes) == len(cathodes) == 1 and anodes != cathodes:
            return anodes[0], cathodes[0]
        by_number = {pin.number: pin.net for pin in self.pins}
        if set(by_number) == {"1", "2"} and pattern("pins", "cathode_first").match(self.footprint):
            return by_number["2"], by_number["1"]
        return None


def components_of(
    parts: Iterable[BoardPart], lines: Mapping[str, "relpack.ResolvedLine"], doubtful: set[str]
) -> list[Component]:
    """Give each part its role.

    Args:
        parts: The circuit's parts.
        lines: What relpack knows of each part, by its designator in capitals.
        doubtful: The parts that may or may not be fitted. They join nothing, and stop a network from being solved.
    """
    found = []
    for part in parts:
        ref = bom_ref(part.ref).upper()
        pins = tuple(pin for pin in part.pins if pin.kind != "no_connect" or not pin.net.startswith("unconnected-"))
        line = lines.get(ref)
        category = (line.category if line else "") or ""
        whole = Component(ref, Role.PORT, category, pins, footprint=part.footprint, value=part.value)
        for each in _roles(whole, part, line) if pins else ():
            unsure = ref in doubtful and each.role in (Role.LINK, Role.OPTION, Role.RESISTOR)
            found.append(replace(each, role=Role.PASSIVE) if unsure and whole.is_a("resistor", "inductor") else each)
    return found


def _roles(whole: Component, part: BoardPart, line: "relpack.ResolvedLine | None") -> list[Component]:
    skipped = line.skipped if line else None
    if is_copper(part) or (part.ties and skipped):
        return _copper(whole, part)
    if is_named(part, "test_point") and len(whole.nets) == 1 and not whole.is_a("connector"):
        return []
    if skipped == "not_fitted":
        # Wires are soldered where a connector is left off, so its nets may still lead anywhere.
        return [whole] if whole.is_a("connector") or not whole.category or whole.is_a("not_electronic") else []
    role = next((role for category, role in _ROLES.items() if whole.is_a(category)), Role.PORT)
    if role is Role.LINK and pattern("parts", "inductance").search(part.value):
        role = Role.INDUCTOR
    elif role is Role.LINK and is_doubtful_link(part):
        role = Role.PORT
    if role is Role.PASSIVE and whole.is_listed("piezo"):
        role = Role.PORT
    if whole.category == "led" and pattern("parts", "infrared").search(part.value):
        whole = replace(whole, category="led.infrared")
    if is_named(part, "fuse_holder") and len(whole.nets) == 2:
        role = Role.LINK
    if whole.is_a("module") and len(whole.nets) >= _PROCESSOR_NETS:
        role = Role.IC
    if whole.is_a("optocoupler"):
        sides = _sides(whole)
        return [*sides[:-1], replace(sides[-1], role=Role.PORT)] if whole.is_listed("photovoltaic") else sides
    if whole.is_a("resistor") and not whole.is_a(*_NOT_FIXED_RESISTORS):
        return [_resistor(whole, _amount(line, "resistance", "ohm"))]
    if role in (Role.LINK, Role.INDUCTOR, Role.CAPACITOR) and len(whole.nets) > 2:
        role = Role.PASSIVE if whole.is_a("fuse") else Role.WINDING
    if role is not Role.IC and len(whole.nets) < 2 and role is not Role.PORT:
        return []
    return [replace(whole, role=role, amount=_amount(line, "capacitance", "F") if role is Role.CAPACITOR else None)]


def _amount(line: "relpack.ResolvedLine | None", name: str, unit: str) -> float | None:
    setting = line.settings.get(name) if line else None
    if setting is None or setting.assumed or not setting.for_part:
        return None
    try:
        return relpack.read_value(setting.value, unit)
    except relpack.RelpackError:  # The prediction reports a bad value, if a model needs it.
        return None


def _resistor(whole: Component, ohms: float | None) -> Component:
    if len({pin.number for pin in whole.pins}) == 3:  # It is a trimmer, even if its wiper is tied to one end.
        return replace(whole, role=Role.PASSIVE)
    if (
        ohms is not None
        and ohms >= 0
        and len(whole.nets) == 2
        and (len(whole.pins) == 2 or not whole.is_a("resistor.network"))
    ):
        role = Role.OPTION if ohms == 0 else Role.LINK if ohms <= SHUNT_OHMS else Role.RESISTOR
        return replace(whole, role=role, amount=ohms)
    is_shunt = whole.is_a("resistor.shunt") if ohms is None else 0 < ohms <= SHUNT_OHMS
    return replace(
        whole,
        role=Role.LINK if is_shunt and len(whole.nets) <= 4 and not whole.is_a("resistor.network") else Role.PASSIVE,
    )


def _copper(whole: Component, part: BoardPart) -> list[Component]:
    """Return the links that a net tie or a jumper makes. One whose state is not told is a passive."""
    whole = replace(whole, category="not_electronic", role=Role.PASSIVE)
    is_jumper = is_named(part, "jumper") and not is_named(part, "net_tie")
    groups = part.ties
    if is_jumper and not groups and is_named(part, "open") and not is_named(part, "closed"):
        return [replace(whole, role=Role.OPEN)]
    if not groups and (not is_jumper or (is_named(part, "closed") and not is_named(part, "open"))):
        pads = pattern("copper", "closed_pads").search(part.footprint)
        if pads or not is_jumper or len(whole.nets) == 2:
            groups = [list(pads[1]) if pads else [pin.number for pin in whole.pins]]
    role = Role.OPTION if is_jumper else Role.LINK
    links = [replace(whole, role=role, pins=tuple(pin for pin in whole.pins if pin.number in each)) for each in groups]
    return links if any(len(link.nets) == len(whole.nets) for link in links) else [*links, whole]


def _sides(whole: Component) -> list[Component]:
    """Split an optocoupler into its two isolated sides, which are the two rows of its package."""
    if not all(re.fullmatch(r"[0-9]{1,2}", pin.number) for pin in whole.pins):
        return [whole]
    half = (max(int(pin.number) for pin in whole.pins) + 1) // 2
    rows = [tuple(pin for pin in whole.pins if (int(pin.number) <= half) == first) for first in (True, False)]
    return [replace(whole, role=Role.PASSIVE, pins=row) for row in rows]
