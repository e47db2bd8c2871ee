"""Solving networks of plain resistors, such as dividers."""

from collections.abc import Collection

import numpy as np

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, RESERVOIR, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage, flood, share_a_ground

#: Pins of these kinds drive their net, or draw a supply's current from it.
ACTIVE_PINS = ("output", "power_out", "power_in", "tri_state", "open_collector", "open_emitter")
#: A larger network is left unsolved, which keeps the matrix small.
_MOST_NODES = 200
#: Below this many volts, the drop across a shunt is too large a share of a divider's voltage to ignore.
_SHUNT_MATTERS_BELOW = 1.0


def solve_networks(graph: Graph) -> None:
    """Give a voltage to the inner nodes of every resistor network that nothing else can load or drive."""
    seen: set[NetNode] = set()
    solved = []
    for start in graph.nodes:
        if start.level is None and start not in seen and start.having(Role.RESISTOR):
            inner = network_of(graph, start)
            seen.update(inner)
            edge = edge_of(graph, inner)
            differ = len({node.level.volts for node in edge if node.level}) > 1
            if differ and _have_one_ground(edge) and is_unloaded(graph, inner):
                voltages = _solve(graph, inner)
                if min(map(abs, voltages)) > _SHUNT_MATTERS_BELOW or not _senses_a_shunt(graph, inner):
                    solved.append((inner, edge, voltages))
    for inner, edge, voltages in solved:
        between = " and ".join(node.level.net for node in sorted(edge, key=_highest_first)[:3] if node.level)
        for node, volts in zip(inner, voltages, strict=True):
            graph.spread(node, {node.name: NetVoltage(volts, between, "divider")})
            node.domains = frozenset().union(*(each.domains for each in edge))


def _senses_a_shunt(graph: Graph, inner: list[NetNode]) -> bool:
    """Whether a network ends on the live side of a shunt to ground, whose drop it is there to measure."""
    for node in inner:
        for part, other in graph.beyond(node, Role.RESISTOR):
            shunts = {link.ref for link in other.having(Role.LINK) if link.is_a("resistor")} if other.is_ground else ()
            if any(ref in shunts for net in part.nets if net in graph.levels for ref in graph.levels[net].through):
                return True
    return False


def _highest_first(node: NetNode) -> float:
    return -abs(node.level.volts) if node.level else 0


def _have_one_ground(edge: list[NetNode]) -> bool:
    return share_a_ground(edge) or all(node.level and node.level.origin == "user" for node in edge)


def network_of(graph: Graph, start: NetNode, known: Collection[NetNode] = ()) -> list[NetNode]:
    """Return the unknown nodes that resistors join to `start`. Those in `known` count as having a voltage."""

    def step(node: NetNode) -> list[NetNode]:
        return [other for _, other in graph.beyond(node, Role.RESISTOR) if not other.level and other not in known]

    return flood(start, step)


def edge_of(graph: Graph, inner: list[NetNode]) -> list[NetNode]:
    """Return the nodes at which a network's resistors end."""
    inside = set(inner)
    ends = (other for node in inner for _, other in graph.beyond(node, Role.RESISTOR))
    return list(dict.fromkeys(other for other in ends if other not in inside))


def is_unloaded(graph: Graph, inner: list[NetNode], known: Collection[NetNode] = ()) -> bool:
    """Whether only its resistors set a network's voltages. It may feed capacitors, and the inputs of ICs on one net."""
    if len(inner) > _MOST_NODES or sum(bool(node.having(Role.IC)) for node in inner) > 1:
        return False
    for node in inner:
        # A supply may come in on a wire that the file does not show, or through a jumper that is closed later.
        fed = not node.having(Role.IC) or node.having(Role.OPEN) or any(part.at_least(RESERVOIR) for part in node.parts)
        if node.disputed or (fed and any(map(names.is_supply, node.nets))):
            return False
        others = node.having(Role.PASSIVE, Role.INDUCTOR, Role.WINDING, Role.PORT, Role.OPTION, Role.LINK)
        if any(part.role in (Role.PORT, Role.WINDING) or len(graph.ends(part)) > 1 for part in others):
            return False
        ends = [other for _, other in graph.beyond(node, Role.CAPACITOR)]
        if not all(other.level or other in known or other in inner for other in ends):
            return False
        if not all(_only_senses(graph, part, node) for part in node.having(Role.IC)) or _is_a_line(graph, node):
            return False
    return True


def _is_a_line(graph: Graph, node: NetNode) -> bool:
    """Whether a node carries a signal from one IC to another, so that its resistors only terminate it."""
    if any(part.at_least(DECOUPLING) for part in node.parts):
        return False
    ics = node.having(Role.IC)
    may_drive = any(pin.kind != "input" for pin in graph.pins(node, Role.IC))
    return may_drive and (len(ics) > 1 or any(names.says(net, "nets", "driven") for net in node.nets))


def _only_senses(graph: Graph, ic: Component, node: NetNode) -> bool:
    """Whether an IC can be taken to draw no current from a node."""
    pins = [pin for pin in ic.pins if graph.node[pin.net] is node]
    decoupled = any(part.at_least(DECOUPLING) for part in node.parts)
    named = (pin.name.upper().strip("~{}!/#").rstrip("0123456789") for pin in pins if pin.kind != "input")
    if not names.words("pins", "driving").isdisjoint(named):
        return False
    if any(pin.kind in ACTIVE_PINS or (decoupled and names.is_supply(pin.name)) for pin in pins):
        return False
    # A shunt reference sets the voltage itself. Its spare pads may have nets of their own.
    if sum(len(end.parts) > 1 or not names.is_generated(end.name) for end in graph.ends(ic)) <= 2:
        return False
    # In a file without the kinds of pins, an IC that has no other supply runs on this node.
    others = [end for end in graph.ends(ic) if end is not node and not end.is_ground]
    if decoupled and not any(pin.kind for pin in pins) and not any(map(_may_supply, others)):
        return False
    # A reservoir, or two pins tied together, suggests the output of a regulator or a buffer.
    is_input = all(pin.kind == "input" for pin in pins)
    return is_input or not (len(pins) > 1 or any(part.at_least(2 * RESERVOIR) for part in node.parts))


def _may_supply(node: NetNode) -> bool:
    decoupled = any(part.at_least(DECOUPLING) for part in node.parts)
    return bool(node.level) or decoupled or any(map(names.is_supply, node.nets))


def _solve(graph: Graph, inner: list[NetNode]) -> list[float]:
    """Solve Kirchhoff's current law at each inner node."""
    place = {node: index for index, node in enumerate(inner)}
    conductances, currents = np.zeros((len(inner), len(inner))), np.zeros(len(inner))
    for node, row in place.items():
        for part, other in graph.beyond(node, Role.RESISTOR):
            assert part.amount
            conductances[row, row] += 1 / part.amount
            if other.level:
                currents[row] += other.level.volts / part.amount
            else:
                conductances[row, place[other]] -= 1 / part.amount
    return [round(float(volts), 9) for volts in np.linalg.lstsq(conductances, currents, rcond=None)[0]]
