"""Telling an IC's input from its output, where the file does not say which pin is which."""

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, flood

#: A converter's output of at least this many volts is set by a divider outside it.
_ADJUSTABLE_VOLTS = 20.0
#: A charge pump multiplies its supply by at most this.
_MOST_GAIN = 3


def may_put_out(graph: Graph, ic: Component, node: NetNode, volts: float) -> bool:
    """Whether an IC or a converter module may hold a node above `volts`, and not only draw from it."""
    pins = [pin for pin in ic.pins if graph.node[pin.net] is node]
    if all(pin.kind == "input" or pin.name.upper() in names.words("pins", "supply_in") for pin in pins):
        return False
    ends = [end for end in graph.ends(ic) if end is not node and not end.is_ground]
    loose = [end for end in ends if not end.level]
    highest = max((end.level.volts for end in ends if end.level), default=0)
    if highest > volts and not ic.is_a("ic.processor", "ic.fpga", "ic.memory"):
        return True
    if ic.category != "ic" and not ic.is_a("ic.regulator", "power_supply"):
        return False
    if coils := [(end, far) for end in loose for _, far in graph.beyond(end, Role.INDUCTOR)]:
        return any(_may_boost(graph, ic, node, volts, *coil) for coil in coils)
    if any(names.says(net, "rails", "sources") for end in loose for net in end.nets):
        return True
    flying = (part for end in loose for part, other in graph.beyond(end, Role.CAPACITOR) if other in loose)
    return any(part.at_least(DECOUPLING / 5) for part in flying) and not 0 < _MOST_GAIN * highest <= volts


def _may_boost(graph: Graph, ic: Component, node: NetNode, volts: float, switch: NetNode, far: NetNode) -> bool:
    """Whether a converter may be a boost from `far` to `node`. A buck the other way has the same coil and switches."""
    if any(part.is_a("diode") and other.is_ground for part, other in graph.beyond(switch, Role.PASSIVE)):
        return False  # Only a buck has a catch diode.
    return _is_sensed(graph, ic, node) or (volts < _ADJUSTABLE_VOLTS and not _is_sensed(graph, ic, far))


def _is_sensed(graph: Graph, ic: Component, supply: NetNode) -> bool:
    """Whether a divider leads from a supply to a pin of an IC."""

    def legs(node: NetNode) -> list[NetNode]:
        return [other for part, other in graph.beyond(node, Role.RESISTOR, Role.PASSIVE) if part.is_a("resistor")]

    inner = flood(supply, lambda node: (other for other in legs(node) if not other.level))[1:]
    return any(ic in node.parts and len(legs(node)) > 1 for node in inner)
