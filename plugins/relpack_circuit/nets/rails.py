"""Finding the rails, from the user and from names."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, RESERVOIR, Role
from relpack_circuit.nets.domains import find_domains, is_main
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage
from relpack_circuit.nets.links import disagree, join_links, listed

#: A plain diode drops at most this many volts.
_MOST_DROP = 1.2
#: The two resistors that make a virtual ground differ by at most this factor.
_LEG_RATIO = 4


def find_rails(graph: Graph, stated: Mapping[str, NetVoltage | None]) -> list[str]:
    """Join the graph's nodes through links, and give each its voltage and its ground.

    Args:
        graph: The circuit, with a node for each net.
        stated: The voltages that are given, by net. None says that a net's name is not to be believed.

    Returns:
        Warnings.
    """
    claims = _claims(graph, stated)
    warnings = join_links(graph, claims)
    believed = {}
    for node in graph.nodes:
        own = {net: claims[net] for net in node.nets if net in claims}
        if any(net in stated for net in own):
            believed[node] = own
        elif any(net in stated for net in node.nets):
            node.disputed = True
        elif own and (any(level.origin == "ground" for level in own.values()) or _acts_as_rail(graph, node, own)):
            believed[node] = own
    for node in graph.nodes:
        node.level = None
        if node in believed:
            warnings += _settle(graph, node, believed[node], stated)
    warnings += _drop_stale_names(graph)
    _drop_virtual_grounds(graph)
    find_domains(graph)
    return warnings


def _claims(graph: Graph, stated: Mapping[str, NetVoltage | None]) -> dict[str, NetVoltage]:
    """Return the voltage that the user or its name gives to each net."""
    claims = {}
    for net in graph.node:
        if names.is_ground(net):
            claims[net] = NetVoltage(0.0, net, "ground")
        elif rail := names.named_rail(net):
            claims[net] = NetVoltage(rail.volts, net, "name")
    claims |= _numbered_rails(claims)
    if not any(level and level.volts == 0 for level in (*claims.values(), *stated.values())):
        spare = [net for net in graph.node if names.label(net).upper() in names.words("grounds", "fallback")]
        # With only a negative and a positive supply on it, a board's ground is elsewhere.
        if len(spare) == 1 and not any(level.volts < 0 for level in claims.values()):
            claims[spare[0]] = NetVoltage(0.0, spare[0], "ground")
    for net, level in stated.items():
        claims.pop(net, None)
        if level and net in graph.node:
            claims[net] = level
    return claims


def _numbered_rails(claims: Mapping[str, NetVoltage]) -> dict[str, NetVoltage]:
    """Read +12V2 as a second 12 V rail, and not as 12.2 V, if the board also has +12V or +12V1."""
    numbered = {net: level for net, level in claims.items() if names.may_be_numbered(net)}
    whole = {level.volts for level in claims.values() if level.volts % 1 == 0}
    kinds = Counter(int(volts) for volts in {level.volts for level in numbered.values()})
    return {
        net: replace(level, volts=float(int(level.volts)))
        for net, level in numbered.items()
        if int(level.volts) in whole or kinds[int(level.volts)] > 1
    }


def _is_tap(graph: Graph, node: NetNode) -> bool:
    """Whether a node is the middle of a divider, which is often named after the rail that it measures."""
    ends = [other for _, other in graph.beyond(node, Role.RESISTOR)]
    grounded = [any(map(names.is_ground, other.nets)) or other.is_ground for other in ends]
    ics = node.having(Role.IC)
    clamps = [part for part in node.having(Role.PASSIVE) if part.is_a("diode")]
    rest = len(node.parts) - len(ends) - len(ics) - len(clamps) - len(node.having(Role.CAPACITOR))
    # A regulator's output also has a resistor to ground and one to its feedback pin, but then the IC is on both.
    feedback = any(
        set(ics) & set(other.parts) for other, low in zip(ends, grounded, strict=True) if not (low or other.level)
    )
    return sorted(grounded) == [False, True] and not rest and len(ics) <= 1 and len(clamps) <= 1 and not feedback


def _acts_as_rail(graph: Graph, node: NetNode, claims: Mapping[str, NetVoltage]) -> bool:
    """Whether a node that has a voltage in its name is wired as a supply is, and not as a signal."""
    kinds = {pin.kind for pin in graph.pins(node, Role.IC)}
    if _is_tap(graph, node) and not kinds & {"power_in", "power_out", "output"}:
        return False
    # A switch node may be named after its converter's output. Its bootstrap capacitor does not decouple it.
    decoupled = any(part.at_least(DECOUPLING) and other.level for part, other in graph.beyond(node, Role.CAPACITOR))
    coils = [part for part in node.having(Role.INDUCTOR) if len(graph.ends(part)) == 2]
    if coils and node.having(Role.IC, Role.PASSIVE) and not decoupled:
        return False
    if any(part.at_least(RESERVOIR) for part in node.parts):
        return True
    if "output" in kinds and not kinds & {"power_in", "power_out"}:
        return False
    if any(part.at_least(DECOUPLING) for part in node.parts):
        return True
    if _may_alternate(node, claims) or (_is_fed_back(graph, node) and "power_in" not in kinds):
        return False
    rails = [names.named_rail(net) for net in claims]
    enters = bool(node.having(Role.PORT)) and any(names.label(net).startswith(("+", "-")) for net in claims)
    return enters or "power_in" in kinds or any(rail and rail.plain for rail in rails) or len(node.parts) > 5


def _may_alternate(node: NetNode, claims: Mapping[str, NetVoltage]) -> bool:
    """Whether a net with no capacitor and no sign in its name is on a winding or a rectifier, as 24 V AC would be."""
    signed = any(names.label(net).startswith(("+", "-")) for net in claims)
    return not signed and any(part.is_a("transformer", "diode.bridge") for part in node.parts)


def _is_fed_back(graph: Graph, node: NetNode) -> bool:
    """Whether a net with no capacitor may be an amplifier's output, having a resistor to another of its pins."""
    inputs = [other for _, other in graph.beyond(node, Role.RESISTOR) if len(other.having(Role.RESISTOR)) > 1]
    for ic in () if node.having(Role.PORT) else node.having(Role.IC):
        ends = [end for end in graph.ends(ic) if end is not node]
        supplied = any(end.level and not end.is_ground for end in ends)
        if ic.is_a("ic.linear") and supplied and any(end in inputs and not end.level for end in ends):
            return True
    return False


def _settle(
    graph: Graph, node: NetNode, claims: dict[str, NetVoltage], stated: Mapping[str, NetVoltage | None]
) -> list[str]:
    """Choose a node's voltage from the claims on its nets. The user's beats a name's."""
    given = {net: level for net, level in claims.items() if net in stated}
    chosen = given or claims
    if len({level.volts for level in chosen.values()}) > 1:
        node.disputed = True
        return [
            f"Links join {listed(list(chosen.values()))}, so none of them is given a voltage. State the true one as a "
            "rail, or mark the link that is not fitted."
        ]
    graph.spread(node, chosen)
    if disagree(list(claims.values())):
        return [f"Links join {listed(list(claims.values()))}. The stated voltage is used for all of them."]
    return []


def _drop_virtual_grounds(graph: Graph) -> None:
    """Disbelieve the name of a second ground that a divider or an IC holds between a rail and the main ground."""
    grounds = [node for node in graph.nodes if node.is_ground]
    mains = [node for node in grounds if is_main(node)]
    for node in grounds:
        named = node.level and node.level.origin == "ground" and node not in mains
        if named and any(_is_virtual(graph, node, main) for main in mains):
            _forget(graph, node)


def _is_virtual(graph: Graph, node: NetNode, main: NetNode) -> bool:
    legs = [(part.amount or 0, other) for part, other in graph.beyond(node, Role.RESISTOR)]
    lower = [ohms for ohms, other in legs if other is main]
    upper = [ohms for ohms, other in legs if other.level and not other.is_ground]
    if any(1 / _LEG_RATIO <= up / down <= _LEG_RATIO for up in upper for down in lower):
        return True
    # A capacitor across a barrier is small, and an isolator has a rail on each side.
    decoupled = any(part.at_least(DECOUPLING) and other is main for part, other in graph.beyond(node, Role.CAPACITOR))
    for ic in node.having(Role.IC):
        ends = graph.ends(ic)
        drives = any(pin.kind == "output" and graph.node[pin.net] is node for pin in ic.pins)
        if main in ends and sum(bool(end.level) and not end.is_ground for end in ends) == 1 and (decoupled or drives):
            return True
    return False


def _forget(graph: Graph, node: NetNode) -> None:
    node.level = None
    for net in node.nets:
        del graph.levels[net]


def _drop_stale_names(graph: Graph) -> list[str]:
    """Disbelieve a name if a diode feeds its net from a stated rail that is much higher."""
    warnings = []
    for diode in graph.components:
        if diode.polarity and diode.is_a("diode") and not diode.is_a("diode.zener", "diode.tvs"):
            feed, named = (graph.node[net].level for net in diode.polarity)
            if not (feed and named and feed.origin == "user" and named.origin == "name"):
                continue
            if feed.volts - _MOST_DROP > named.volts > 0:
                warnings.append(
                    f"{diode.ref} feeds {named.net} from {feed.net} ({feed.volts:g} V), so the voltage in its name is "
                    "not used."
                )
                _forget(graph, graph.node[diode.polarity[1]])
    return warnings
