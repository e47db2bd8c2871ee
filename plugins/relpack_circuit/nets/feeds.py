"""Nets that a rail feeds through a diode, a small resistor or a pull-up, with nothing else that could lift them."""

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage

#: The drop that is taken off. A real one is between 0.2 V and 0.8 V.
_DROP = 0.4
#: From this voltage, the doubt about the drop is at most 2 % of the rail.
_LEAST_EXACT_VOLTS = 20.0
#: A filter's resistor of this many ohms for each volt of its rail drops 2 % at 4 mA.
_FILTER_OHMS_PER_VOLT = 5
#: A power IC with more nets than this is a controller or a monitor, whose load does not pass through its supply pin.
_REGULATOR_NETS = 16
#: Above this voltage, a pin may clamp the net that a pull-up lifts.
_HIGHEST_LOGIC_VOLTS = 5.5


def feed_through_diodes(graph: Graph) -> dict[NetNode, NetNode]:
    """Give a voltage to each supply that only diodes feed, if it is high enough for their drop not to matter.

    Returns:
        The other such supplies, each with the highest rail that feeds it.
    """
    below = {}
    for node in graph.nodes:
        if node.level or node.disputed or not (feeds := diode_feeds(graph, node)):
            continue
        rail, diode = max(feeds, key=lambda feed: feed[0].level.volts if feed[0].level else 0)
        assert rail.level
        if rail.level.volts >= _LEAST_EXACT_VOLTS and not diode.is_a("diode.zener", "diode.tvs"):
            level = graph.levels[diode.polarity[0]] if diode.polarity else rail.level
            cathode = next(net for net in diode.nets if graph.node[net] is node)
            graph.spread(
                node, {cathode: NetVoltage(level.volts - _DROP, level.net, "diode", (*level.through, diode.ref))}
            )
            node.domains = rail.domains
        else:
            below[node] = rail
    return below


def diode_feeds(graph: Graph, node: NetNode, rail_to_be: NetNode | None = None) -> list[tuple[NetNode, Component]]:
    """Return the rails and diodes that feed a node. There are none if anything else could lift it above them.

    `rail_to_be` is an unknown node that counts as a rail.
    """
    relays = {part for part in node.parts if part.is_a("relay")}
    if set(node.having(Role.PORT, Role.WINDING)) - relays or any(
        pin.kind == "power_out" for pin in graph.pins(node, Role.IC)
    ):
        return []
    if any(len(graph.ends(part)) > 1 for part in node.having(Role.INDUCTOR, Role.OPTION)):
        return []
    if not graph.is_smoothed(node, DECOUPLING):
        return []
    feeds = []
    # A relay is only a load if a diode across it shows that this is its coil, and not one of its contacts.
    clamped: set[Component] = set()
    for part, other in graph.beyond(node, Role.PASSIVE):
        if part.is_a("diode") and not other.level and (coils := relays.intersection(other.parts)):
            clamped |= coils
            continue
        if other.is_ground or (part.polarity and graph.node[part.polarity[0]] is node):
            continue
        is_rail = other is rail_to_be or (other.level and other.level.volts > 0)
        if not (part.polarity and is_rail and part.is_a("diode")):
            return []
        feeds.append((other, part))
    if relays - clamped:
        return []
    # A converter that has both the rail and the node may lift one above the other, with the diode only as a bypass.
    ics = set(node.having(Role.IC))
    for rail, _ in feeds:
        switched = [other for _, other in graph.beyond(rail, Role.INDUCTOR)]
        if any(ics.intersection(each.having(Role.IC)) for each in (rail, *switched)):
            return []
    return feeds


def _only_resistor(graph: Graph, node: NetNode) -> tuple[Component, NetNode] | None:
    """Return the one resistor on an unknown node and the rail at its other end, if that is how it is fed."""
    feeds = list(graph.beyond(node, Role.RESISTOR))
    if node.level or node.disputed or len(feeds) != 1 or not feeds[0][1].level or feeds[0][1].is_ground:
        return None
    return feeds[0]


def feed_through_filters(graph: Graph) -> None:
    """Give its rail's voltage to each supply pin behind an RC filter whose resistor is too small to matter."""
    for node in graph.nodes:
        if not (feed := _only_resistor(graph, node)) or not graph.is_smoothed(node, DECOUPLING):
            continue
        resistor, rail = feed
        outer, inner = sorted(resistor.nets, key=lambda net: graph.node[net] is node)
        level = graph.levels[outer]
        # A resistor before a regulator is there to drop volts, and one before a shunt reference is its load.
        loads = [part for part in node.parts if part is not resistor and part.role is not Role.CAPACITOR]
        light = all(
            part.role is Role.IC and len(part.nets) > (_REGULATOR_NETS if part.is_a("ic.regulator") else 3)
            for part in loads
        )
        driven = any(pin.kind in ("output", "power_out") for pin in graph.pins(node, Role.IC))
        if light and not driven and (resistor.amount or 0) <= _FILTER_OHMS_PER_VOLT * abs(level.volts):
            graph.spread(
                node, {inner: NetVoltage(level.volts, level.net, level.origin, (*level.through, resistor.ref))}
            )
            node.domains = rail.domains


def find_pull_ups(graph: Graph) -> None:
    """Mark the resets and enables that a pull-up holds at a logic rail."""
    for node in graph.nodes:
        if not (feed := _only_resistor(graph, node)) or node.having(Role.INDUCTOR, Role.WINDING):
            continue
        pins, rail = graph.pins(node, Role.IC), feed[1]
        named = any(map(names.is_reset, [*node.nets, *(pin.name for pin in pins)]))
        driven = any(pin.kind in ("output", "power_out", "power_in") for pin in pins)
        if named and pins and not driven and rail.level and 0 < rail.level.volts <= _HIGHEST_LOGIC_VOLTS:
            node.rests_at = rail
