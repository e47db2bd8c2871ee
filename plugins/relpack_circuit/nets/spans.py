"""Bounding the nets whose voltage is not known.

Resistors, diodes and transistors can't take a net beyond the nets around it, and an IC is taken to keep its pins
between its supplies. So a group of such nets lies between the lowest and the highest rail that reaches it. A group
that has no such bound is tried again in pieces, between the nets that an IC's own pin holds (see held_nets.py).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import filterfalse

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, RESERVOIR, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, flood, share_a_ground

#: A supply that a rail feeds through at most this many ohms is that rail, filtered.
_FILTER_OHMS = 1000
#: An IC may run on a rail through at most the first of these, and on a connector's supply through less than the second.
_DROPPER_OHMS, _SUPPLY_OHMS = 22_000, 100
#: A lower rail on an analog IC may be only its reference.
_LEAST_ANALOG_VOLTS = 2.7


@dataclass(frozen=True)
class Span:
    """The voltages between which a node lies, and the known nodes that hold it there."""

    low: float
    high: float
    rails: tuple[NetNode, ...]


class SpanFinder:
    """Works out the span of each node, or else why it has none.

    Args:
        graph: The circuit, with its known voltages.
        below: The nodes that only a rail can lift, through a diode, each with that rail.
    """

    def __init__(self, graph: Graph, below: Mapping[NetNode, NetNode]) -> None:
        self.graph = graph
        self._found: dict[NetNode, Span | str] = {}
        self._ics: dict[Component, list[NetNode] | str] = {}
        for node in graph.nodes:
            if node.level:
                self._found[node] = Span(node.level.volts, node.level.volts, (node,))
        for node, rail in [*below.items(), *((node, node.rests_at) for node in graph.nodes if node.rests_at)]:
            assert rail.level
            self._found[node] = Span(0, rail.level.volts, (rail,))
        self._fixed = {node: span for node, span in self._found.items() if isinstance(span, Span)}
        self._held: dict[NetNode, Span] = {}

    def hold(self, held: Mapping[NetNode, Span]) -> None:
        """Give a span to some nodes that had none, and so to the nets between them."""
        self._held = dict(held)
        self._found = {node: span for node, span in self._found.items() if isinstance(span, Span)}
        self._found.update(held)

    def is_fixed(self, node: NetNode) -> bool:
        """Whether a node is a rail, or is tied to one by a diode or a pull-up."""
        return node in self._fixed

    def _ends_a_group(self, node: NetNode) -> bool:
        return node in self._fixed or node in self._held

    def of(self, node: NetNode) -> Span | str:
        """Return a node's span, or a few words on why it has none."""
        if node not in self._found:
            group = flood(node, lambda each: filterfalse(self._ends_a_group, self._conducting(each)))
            self._found.update(dict.fromkeys(group, self._span_of(group)))
        return self._found[node]

    def _conducting(self, node: NetNode) -> list[NetNode]:
        """Return the nodes to which a direct current can flow. None flows through the gate of a grounded FET."""
        found = []
        for part, other in self.graph.beyond(node, Role.RESISTOR, Role.PASSIVE, Role.OPTION, Role.LINK, Role.OPEN):
            gates = [self.graph.node[net] for net in part.nets_named("gate")] if part.is_a("transistor") else []
            if not (self._is_grounded(part) and (node in gates or other in gates)):
                found.append(other)
        return found

    def _is_grounded(self, part: Component) -> bool:
        return any(end.is_ground for end in self.graph.ends(part))

    def _span_of(self, group: list[NetNode]) -> Span | str:
        for node in group:
            if reason := self._opening(node):
                return reason
        if fet := self._driven_high_side(group):
            return f"the gate of {fet.ref} may be driven beyond the rails"
        edge = [other for node in group for other in self._conducting(node) if self._ends_a_group(other)]
        for ic in dict.fromkeys(part for node in group for part in node.having(Role.IC)):
            supplies = self.supplies_of(ic)
            if isinstance(supplies, str):
                return supplies
            edge += supplies
        spans = [span for node in dict.fromkeys(edge) if isinstance(span := self._found[node], Span)]
        rails = tuple(dict.fromkeys(rail for span in spans for rail in span.rails))
        if all(rail.is_ground for rail in rails):
            return f"no known rail reaches {_name(group[0])}"
        if not share_a_ground(rails):
            return f"{_name(group[0])} lies between rails whose grounds are not joined"
        # A rail may be switched off or loaded, so the span always reaches down to the ground.
        return Span(min(0, *(span.low for span in spans)), max(0, *(span.high for span in spans)), rails)

    def _driven_high_side(self, group: list[NetNode]) -> Component | None:
        """Return a FET off the ground that a power IC drives through resistors. Such ICs often hide a pump."""
        ics = (part for node in group for part in node.having(Role.IC))
        if all(ic.is_a("ic.processor", "ic.fpga", "ic.logic", "ic.memory", "module") for ic in ics):
            return None
        for node in group:
            for part in node.parts:
                if part.is_a("transistor") and not part.is_a("transistor.bjt") and not self._is_grounded(part):
                    gates = part.nets_named("gate")
                    if not gates or any(net in node.nets for net in gates):
                        return part
        return None

    def _opening(self, node: NetNode) -> str | None:
        """Say what could take a node beyond the rails around it, if anything."""
        if node.disputed:
            return f"the voltage of {_name(node)} is in doubt"
        if self.is_supply(node) and not self._is_filtered_rail(node):
            return f"the voltage of the supply {_name(node)} is not known"
        if ports := node.having(Role.PORT):
            return (
                f"{_name(node)} leaves the board at {ports[0].ref}"
                if ports[0].is_a("connector")
                else (f"{ports[0].ref} may put any voltage on {_name(node)}")
            )
        if coil := self.coil_on(node):
            return f"{coil.ref} may swing {_name(node)} beyond the rails"
        for part, other in self.graph.beyond(node, Role.CAPACITOR):
            # A capacitor between two pins of one IC is for feedback. The IC holds both of its ends.
            if other not in self._fixed and not set(node.having(Role.IC)).intersection(other.parts):
                return f"{part.ref} may pump {_name(node)} beyond the rails"
        if self.is_internal(node):
            return f"{node.having(Role.IC)[0].ref} makes the voltage on {_name(node)} itself"
        fets = [part for part in node.parts if part.is_a("transistor") and not part.is_a("transistor.bjt")]
        if node.having(Role.IC) and (high_side := [part for part in fets if not self._is_grounded(part)]):
            return f"the gate of {high_side[0].ref} may be driven beyond the rails"
        return None

    def coil_on(self, node: NetNode) -> Component | None:
        """Return a coil or a winding that may swing a node beyond the rails, if it has one."""
        coils = node.having(Role.INDUCTOR, Role.WINDING)
        return next((part for part in coils if part.role is Role.WINDING or len(self.graph.ends(part)) > 1), None)

    def is_internal(self, node: NetNode) -> bool:
        """Whether a node has only one IC and capacitors, as the output of the IC's own regulator or pump has."""
        others = [part for part in node.parts if part.role is not Role.CAPACITOR and len(self.graph.ends(part)) > 1]
        alone = len(others) == 1 and others[0].role is Role.IC and not node.having(Role.PORT)
        return alone and bool(node.having(Role.CAPACITOR))

    def is_supply(self, node: NetNode) -> bool:
        """Whether a node's name, its pins or its capacitors show that it is a supply."""
        pins = self.graph.pins(node, Role.IC)
        if any(pin.kind in ("power_in", "power_out") for pin in pins):
            return True
        if any(part.at_least(RESERVOIR) for part in node.parts):
            return not any(map(names.is_reset, node.nets))
        named = any(map(names.is_supply, [*node.nets, *(pin.name for pin in pins)]))
        return named and (not pins or bool(node.having(Role.CAPACITOR, Role.PORT, Role.OPEN)))

    def _is_filtered_rail(self, node: NetNode) -> bool:
        """Whether a supply is fed only through a small resistor from a known rail."""
        feeds = list(self.graph.beyond(node, Role.RESISTOR))
        only_loads = all(part.role in (Role.RESISTOR, Role.CAPACITOR, Role.IC) for part in node.parts)
        driven = any(pin.kind in ("power_out", "output") for pin in self.graph.pins(node, Role.IC))
        if len(feeds) != 1 or not only_loads or driven:
            return False
        resistor, rail = feeds[0]
        return rail in self._fixed and not rail.is_ground and (resistor.amount or 0) <= _FILTER_OHMS

    def supplies_of(self, ic: Component) -> list[NetNode] | str:
        """Return the known nodes between which an IC keeps its pins, or say why there are none."""
        if ic not in self._ics:
            self._ics[ic] = self._find_supplies(ic)
        return self._ics[ic]

    def has_pump(self, ic: Component) -> bool:
        """Whether an IC has a flying or a bootstrap capacitor, or is known to have them inside it."""
        if ic.is_listed("own_pump"):
            return True
        ends = self.graph.ends(ic)
        loose = (node for node in ends if node not in self._fixed)
        return any(self._is_pump(*pair, ends) for node in loose for pair in self.graph.beyond(node, Role.CAPACITOR))

    def _find_supplies(self, ic: Component) -> list[NetNode] | str:
        ends = self.graph.ends(ic)
        supplies = [
            node for node in ends if node in self._fixed and not (node.level and node.level.origin == "divider")
        ]
        typed = _is_typed(ic)
        if self.has_pump(ic) or any(self.coil_on(node) for node in ends if node not in self._fixed):
            return f"{ic.ref} may make voltages beyond its rails"
        # A large capacitor on an amplifier's output couples it to the next stage, and is no sign of a supply.
        amplifies = typed and ic.is_a("ic.linear")
        outputs = {self.graph.node[pin.net] for pin in ic.pins if amplifies and pin.kind == "output"}
        for node in ends:
            if node in self._fixed or node in outputs:
                continue
            if self._is_filtered_rail(node):
                supplies += [rail for _, rail in self.graph.beyond(node, Role.RESISTOR)]
            elif self.may_feed(ic, node):
                return f"the voltage of {ic.ref}'s supply {_name(node)} is not known"
        supplies += self.rails_behind_resistors(ic)
        live = {node for node in supplies if not node.is_ground}
        spans = [self._fixed[node] for node in supplies]
        swing = max((span.high for span in spans), default=0) - min((span.low for span in spans), default=0)
        if not live or (not typed and ic.is_a("ic.linear") and swing < _LEAST_ANALOG_VOLTS):
            return f"no supply of {ic.ref} is known"
        if not typed and len(live) < 2 and ic.is_listed("two_supplies"):
            return f"the second supply of {ic.ref} is not known"
        if not any(node.is_ground or (node.level and node.level.volts < 0) for node in supplies):
            return f"the ground of {ic.ref} is not known"
        return supplies

    def may_feed(self, ic: Component, node: NetNode) -> bool:
        """Whether a node whose voltage is not known may be a supply of an IC."""
        return not self.is_internal(node) and (
            self.is_supply(node) or (not _is_typed(ic) and self._may_be_supply(node))
        )

    def rails_behind_resistors(self, ic: Component) -> list[NetNode]:
        """Return the rails that may supply an IC through a resistor, in a file that does not say which pins do."""
        found = []
        for node in () if _is_typed(ic) else self.graph.ends(ic):
            legs = [(part.amount or 0, other) for part, other in self.graph.beyond(node, Role.RESISTOR)]
            is_tap = any(other.is_ground for _, other in legs)
            if node not in self._fixed and not is_tap and self.graph.is_smoothed(node, DECOUPLING):
                found += [other for ohms, other in legs if other in self._fixed and ohms <= _DROPPER_OHMS]
        return found

    def _is_pump(self, capacitor: Component, other: NetNode, ends: list[NetNode]) -> bool:
        """Whether a capacitor on an IC's pin is a flying or a bootstrap capacitor, and not one for feedback."""
        if other in self._fixed:
            return False
        sides = self.graph.ends(capacitor)
        if other in ends:
            return capacitor.at_least(DECOUPLING / 5) and not all(side.having(Role.RESISTOR) for side in sides)
        return any(part.is_a("diode") for part in other.parts)

    def _may_be_supply(self, node: NetNode) -> bool:
        """Whether a decoupled net may be fed from elsewhere, in a file that does not say which pins are supplies."""
        if any(map(names.is_signal, node.nets)):
            return False
        resistors = [other for _, other in self.graph.beyond(node, Role.RESISTOR)]
        if any(other in self._fixed for other in resistors) or not any(
            part.at_least(DECOUPLING) for part in node.parts
        ):
            return False
        diodes = any(part.is_a("diode", "transistor") for part in node.parts)
        legs = self.graph.beyond(node, Role.RESISTOR)
        near = [node, *(other for part, other in legs if (part.amount or 0) < _SUPPLY_OHMS)]
        return diodes or any(each.having(Role.PORT) for each in near) or any(map(self.is_supply, resistors))


def _is_typed(ic: Component) -> bool:
    return any(pin.kind == "power_in" for pin in ic.pins)


def _name(node: NetNode) -> str:
    return names.label(node.name)
