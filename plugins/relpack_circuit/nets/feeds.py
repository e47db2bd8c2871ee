"""Nets that a rail feeds through a diode, a small resistor or a pull-up, with nothing else that could lift them."""

import math
from dataclasses import replace

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, LOGIC_VOLTS, RESERVOIR, Component, Role
from relpack_circuit.nets.converters import may_put_out
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage, flood

#: The drop that is taken off. A real one is between 0.2 V and 0.8 V.
_DROP = 0.4
#: From this voltage, the doubt about the drop is at most 2 % of the rail.
_LEAST_EXACT_VOLTS = 20.0
#: A filter's resistor may drop this share of its rail, at the current that its ICs are taken to draw.
_FILTER_DROP = 0.02
#: That current, for a pin such as an analog supply, and for an IC's only supply.
_SIDE_PIN_AMPERES, _WHOLE_IC_AMPERES = 4e-3, 10e-3
#: A capacitor of this many farads shows that a heavy load is behind the filter.
_BULK = 46e-6
#: A power IC with more nets than this is a controller or a monitor, whose load does not pass through its supply pin.
_REGULATOR_NETS = 16
#: These ICs may drive a net up to their own rail.
_DRIVERS = ("ic.processor", "ic.logic", "ic.fpga", "ic.linear")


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
            anode, cathode = sorted(diode.nets, key=lambda net: graph.node[net] is node)
            level = graph.levels[anode]
            graph.spread(node, {cathode: _less_a_drop(level, diode)})
            node.domains = rail.domains
        else:
            below[node] = rail
    return below


def diode_feeds(graph: Graph, node: NetNode, rail_to_be: NetNode | None = None) -> list[tuple[NetNode, Component]]:
    """Return the rails and diodes that feed a node. There are none if anything else could lift it above them.

    `rail_to_be` is an unknown node that counts as a rail.
    """
    relays = {part for part in node.parts if part.is_a("relay")}
    # A converter module that makes another rail is a load.
    modules = {part for part in node.parts if part.is_a("power_supply") and _touches_a_rail(graph, part)}
    if set(node.having(Role.PORT, Role.WINDING)) - relays - modules or _is_output(graph, node):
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
        # A Zener conducts both ways, so its anode may be lifted from its cathode.
        blocks = part.polarity and graph.node[part.polarity[0]] is node and not part.is_a("diode.zener", "diode.tvs")
        if other.is_ground or blocks or part.is_a("transistor", "led"):
            continue
        is_rail = other is rail_to_be or (other.level and other.level.volts > 0)
        if not (is_rail and part.is_a("diode") and _points_at(graph, part, other, node)):
            return []
        feeds.append((other, part))
    highest = max((rail.level.volts if rail.level else math.inf for rail, _ in feeds), default=0)
    if not feeds or relays - clamped or _may_be_lifted(graph, node, highest):
        return []
    if any(not other.level or other.level.volts > highest for _, other in graph.beyond(node, Role.OPEN)):
        return []
    # A converter that has both the rail and the node may lift one above the other, with the diode only as a bypass.
    ics = modules.union(node.having(Role.IC))
    for rail, _ in feeds:
        switched = [other for _, other in graph.beyond(rail, Role.INDUCTOR)]
        if any(ics.intersection(each.parts) for each in (rail, *switched)):
            return []
    return [] if any(may_put_out(graph, ic, node, highest) for ic in ics) else feeds


def _points_at(graph: Graph, diode: Component, rail: NetNode, node: NetNode) -> bool:
    """Whether a diode has its cathode on a node.

    Where the file does not say, one from a high rail's connector to a reservoir is taken to guard against reversal.
    """
    if diode.polarity:
        return graph.node[diode.polarity[1]] is node
    enters = bool(rail.having(Role.PORT)) and (not rail.level or rail.level.volts >= _LEAST_EXACT_VOLTS)
    plain = len(diode.nets) == 2 and not diode.is_a("diode.zener", "diode.tvs")
    return enters and plain and graph.is_smoothed(node, RESERVOIR)


def _touches_a_rail(graph: Graph, part: Component) -> bool:
    return any(end.level and not end.is_ground for end in graph.ends(part))


def _may_be_lifted(graph: Graph, node: NetNode, volts: float) -> bool:
    """Whether resistors, transistors or LEDs lead from a node to anything that may be above `volts`."""

    def reaches(*kinds: str) -> list[NetNode]:
        def step(each: NetNode) -> list[NetNode]:
            if each is node:
                return [other for part, other in graph.beyond(each, Role.RESISTOR, Role.PASSIVE) if part.is_a(*kinds)]
            return [] if each.level else [other for _, other in graph.beyond(each, Role.RESISTOR, Role.PASSIVE)]

        return flood(node, step)[1:]

    def is_open(each: NetNode) -> bool:
        pumped = any(not other.level and other is not node for _, other in graph.beyond(each, Role.CAPACITOR))
        driven = each.disputed or pumped or _is_output(graph, each)
        return not each.level and (driven or bool(each.having(Role.PORT, Role.WINDING, Role.INDUCTOR)))

    weakly, strongly = reaches("resistor"), reaches("transistor", "led")
    if any(each.level and each.level.volts > volts for each in (*weakly, *strongly)):
        return True
    if any(is_open(each) or (not each.level and names.says(each.name, "rails", "sources")) for each in strongly):
        return True
    # What comes in through a resistor can't lift a supply that an IC loads.
    loaded = any(part.role is Role.IC or part.is_a("power_supply") for part in node.parts)
    return not loaded and any(map(is_open, weakly))


def _is_output(graph: Graph, node: NetNode) -> bool:
    """Whether an IC or a converter puts out a supply on a node."""
    pins = graph.pins(node, Role.IC, Role.PORT)
    return any(pin.kind == "power_out" or pin.name.upper() in names.words("pins", "supply_out") for pin in pins)


def _only_resistor(graph: Graph, node: NetNode) -> tuple[Component, NetNode] | None:
    """Return the one resistor on an unknown node and the node at its other end, unless that is a ground."""
    feeds = list(graph.beyond(node, Role.RESISTOR))
    return None if node.level or node.disputed or len(feeds) != 1 or feeds[0][1].is_ground else feeds[0]


def feed_through_filters(graph: Graph) -> None:
    """Give its rail's voltage to each supply pin behind an RC filter whose resistor is too small to matter."""
    found = []
    for node in graph.nodes:
        if not (feed := _only_resistor(graph, node)) or not graph.is_smoothed(node, DECOUPLING):
            continue
        resistor, before = feed
        outer, inner = sorted(resistor.nets, key=lambda net: graph.node[net] is node)
        level, rail = (graph.levels[outer], before) if before.level else _behind_lone_diode(graph, before)
        if level and (resistor.amount or 0) * _load(graph, node, level.volts) <= _FILTER_DROP * abs(level.volts):
            found.append((node, inner, replace(level, through=(*level.through, resistor.ref)), rail))
    for node, inner, level, rail in found:
        graph.spread(node, {inner: level})
        node.domains = rail.domains


def _behind_lone_diode(graph: Graph, node: NetNode) -> tuple[NetVoltage | None, NetNode]:
    """Return the voltage of a node that has only a resistor and a diode from a high rail, and that rail."""
    diodes = [part for part in node.parts if part.is_a("diode") and not part.is_a("diode.zener", "diode.tvs")]
    if len(node.parts) == 2 and diodes and diodes[0].polarity:
        anode = diodes[0].polarity[0]
        if (level := graph.levels.get(anode)) and level.volts >= _LEAST_EXACT_VOLTS:
            return _less_a_drop(level, diodes[0]), graph.node[anode]
    return None, node


def _less_a_drop(level: NetVoltage, diode: Component) -> NetVoltage:
    return NetVoltage(level.volts - _DROP, level.net, "diode", (*level.through, diode.ref))


def _load(graph: Graph, node: NetNode, volts: float) -> float:
    """Return the amperes that a filtered supply is taken to deliver, which are infinite if they may be many."""
    driven = _is_output(graph, node) or any(pin.kind == "output" for pin in graph.pins(node, Role.IC))
    if driven or any(part.at_least(_BULK) for part in node.parts):
        return math.inf
    amperes = 0.0
    for part in node.parts:
        if part.role in (Role.CAPACITOR, Role.RESISTOR):
            continue
        # A resistor before a regulator is there to drop volts, and one before a shunt reference is its load.
        if part.role is not Role.IC or len(part.nets) <= (_REGULATOR_NETS if part.is_a("ic.regulator") else 3):
            return math.inf
        loads = (each for end in graph.ends(part) if not end.level for each in end.having(Role.PORT))
        if any(each.is_listed("heavy_load") for each in loads):
            return math.inf
        rails = [end.level.volts / volts for end in graph.ends(part) if end.level]
        if any(share >= 1 for share in rails):  # Its main current comes straight from a rail.
            amperes += _SIDE_PIN_AMPERES
        elif part.is_a("ic.processor", "ic.fpga", "module") or (len(part.nets) <= _REGULATOR_NETS and any(rails)):
            return math.inf  # It is busy, or it may make the lower rail that it touches.
        else:
            amperes += _WHOLE_IC_AMPERES
    return max(amperes, _SIDE_PIN_AMPERES)


def find_pull_ups(graph: Graph) -> None:
    """Mark the resets and enables that a pull-up holds at a logic rail."""
    for node in graph.nodes:
        if not (feed := _only_resistor(graph, node)) or node.having(Role.INDUCTOR, Role.WINDING):
            continue
        pins, rail = graph.pins(node, Role.IC), feed[1]
        said = [*node.nets, *(pin.name for pin in pins)]
        named = any(map(names.is_reset, said)) and not any(names.says(name, "nets", "timers") for name in said)
        driven = any(pin.kind in ("output", "power_out", "power_in") for pin in pins)
        volts = rail.level.volts if rail.level else 0
        if named and pins and not driven and 0 < volts <= LOGIC_VOLTS and not _may_leave_its_rail(graph, node, volts):
            node.rests_at = rail


def _may_leave_its_rail(graph: Graph, node: NetNode, volts: float) -> bool:
    """Whether something may hold a pulled-up net above its rail, or part of the way down."""
    for part, other in graph.beyond(node, Role.PASSIVE, Role.OPEN):
        if part.is_a("resistor", "diode.zener", "led", "varistor"):
            return True
        if part.polarity and graph.node[part.polarity[0]] is node:
            continue
        if other.level.volts > volts if other.level else any(map(names.is_supply, other.nets)):
            return True
        # A switch or a transistor to ground can only pull it down.
        if not any(end.is_ground for end in graph.ends(part)) and _leads_above(graph, other, node, volts):
            return True
    ics = node.having(Role.IC)
    # A power IC's enable takes the voltage of its input, so a connector may bring that in.
    if node.having(Role.PORT) and not any(_runs_on_logic_rails(graph, ic) for ic in ics):
        return True
    # Of several ICs, one that runs only on a higher rail may be the driver.
    for ic in ics if len(ics) > 1 else ():
        rails = [end.level.volts for end in graph.ends(ic) if end.level and end.level.volts > 0]
        listens = all(pin.kind == "input" or names.is_reset(pin.name) for pin in ic.pins if pin.net in node.nets)
        if rails and min(rails) > volts and not listens and ic.is_a(*_DRIVERS):
            return True
    return False


def _leads_above(graph: Graph, start: NetNode, node: NetNode, volts: float) -> bool:
    """Whether resistors lead from `start`, other than through `node`, to a higher rail or off the board."""

    def step(each: NetNode) -> list[NetNode]:
        return [] if each.level else [other for _, other in graph.beyond(each, Role.RESISTOR) if other is not node]

    return any(each.level.volts > volts if each.level else each.having(Role.PORT) for each in flood(start, step))


def _runs_on_logic_rails(graph: Graph, ic: Component) -> bool:
    if ic.is_a("ic.processor", "ic.fpga", "module"):
        return True
    rails = [end.level.volts for end in graph.ends(ic) if end.level]
    return not ic.is_a("ic.regulator") and 0 < max(rails, default=0) <= LOGIC_VOLTS
