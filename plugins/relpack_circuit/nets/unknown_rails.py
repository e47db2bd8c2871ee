"""Finding the supplies whose voltage the user should state."""

from dataclasses import dataclass

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, Component, Role
from relpack_circuit.nets.feeds import diode_feeds
from relpack_circuit.nets.graph import Graph, NetNode
from relpack_circuit.nets.networks import edge_of, is_unloaded, network_of
from relpack_circuit.nets.spans import SpanFinder


@dataclass(frozen=True)
class UnknownRail:
    """A net that looks like a supply, but whose voltage is not known.

    Attributes:
        net: Its name, as `--rail` takes it.
        parts: How many parts would get an exact stress if its voltage were stated. Those behind a diode count
            too, though they get only a bound from a rail below 20 V.
        refs: Those parts.
        needs: Another net that must be stated too, such as the supply's own return, or None.

    Examples:
        >>> from relpack_circuit import UnknownRail
        >>> UnknownRail("VIN", 2, ["C1", "C2"]).parts
        2
    """

    net: str
    parts: int
    refs: list[str]
    needs: str | None = None


def unknown_rails(graph: Graph, spans: SpanFinder, wanted: set[str]) -> list[UnknownRail]:
    """List the unknown supplies, the most useful first. `wanted` holds the parts that still lack a voltage."""
    candidates = [node for node in graph.nodes if not node.level and _looks_steady(graph, spans, node)]
    found = []
    for node in candidates:
        refs, needs = _settled_by(graph, node, wanted), None
        for _, fed in graph.beyond(node, Role.PASSIVE):
            if not fed.level and any(rail is node for rail, _ in diode_feeds(graph, fed, node)):
                refs = list(dict.fromkeys([*_settled_by(graph, fed, wanted), *refs]))
        if not refs:
            # An isolated supply has capacitors only to its own return, which is not known either.
            partners = [other for _, other in graph.beyond(node, Role.CAPACITOR) if other in candidates]
            partner = max(partners, key=partners.count, default=None)
            if partner and partners.count(partner) > 1:
                shared = [part.ref for part, other in graph.beyond(node, Role.CAPACITOR) if other is partner]
                refs, needs = [ref for ref in shared if ref in wanted], partner.name
        if refs:
            found.append(UnknownRail(node.name, len(refs), refs, needs))
    return sorted(found, key=lambda rail: (-rail.parts, names.is_generated(rail.net), rail.net))


def _looks_steady(graph: Graph, spans: SpanFinder, node: NetNode) -> bool:
    """Whether a node is a supply, and not a signal or a switch node."""
    decoupled = any(part.at_least(DECOUPLING) and other.level for part, other in graph.beyond(node, Role.CAPACITOR))
    coils = [part for part in node.having(Role.INDUCTOR) if len(graph.ends(part)) > 1]
    if node.rests_at or (coils and not decoupled) or (spans.is_internal(node) and names.is_generated(node.name)):
        return False
    if any(map(names.is_signal, node.nets)):
        return False
    # A bootstrap capacitor is large too, but a switch node has no capacitor to a steady net.
    steady = any(other.level for _, other in graph.beyond(node, Role.CAPACITOR))
    floating = [other for _, other in graph.beyond(node, Role.CAPACITOR) if not other.level]
    if floating and not steady and len(floating) == len(set(floating)):
        return False
    enters = bool(node.having(Role.PORT)) and len(node.having(Role.CAPACITOR)) > 1
    return spans.is_supply(node) or (decoupled and enters)


def _settled_by(graph: Graph, rail: NetNode, wanted: set[str]) -> list[str]:
    """Return the parts that would get an exact voltage from one more rail."""
    settled: list[Component] = []
    for part, other in graph.beyond(rail, Role.CAPACITOR, Role.RESISTOR, Role.PASSIVE):
        clamp = part.is_a("diode", "varistor") and len(part.nets) == 2 and other.is_ground
        if other.level and (clamp or part.role is not Role.PASSIVE):
            settled.append(part)
        elif part.role is Role.RESISTOR and not other.level:
            inner = network_of(graph, other, [rail])
            if len(edge_of(graph, inner)) > 1 and is_unloaded(graph, inner, [rail]):
                settled += [each for node in inner for each in node.having(Role.RESISTOR, Role.CAPACITOR)]
    return [ref for ref in dict.fromkeys(part.ref for part in settled) if ref in wanted]
