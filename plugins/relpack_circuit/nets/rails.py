"""Finding the rails, from the user and from names, and carrying them through links."""

import math
from collections import Counter
from collections.abc import Mapping

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, RESERVOIR, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage, flood
from relpack_circuit.stress import some

#: Two grounds with a resistor of at most this many ohms between them are one.
_GROUND_OHMS = 22
#: A user's figure within this share of a name's is the same rail, stated more exactly.
_NEAR = 0.25


def find_rails(graph: Graph, stated: Mapping[str, NetVoltage | None]) -> list[str]:
    """Join the graph's nodes through links, and give each its voltage and its ground.

    Args:
        graph: The circuit, with a node for each net.
        stated: The voltages that are given, by net. None says that a net's name is not to be believed.

    Returns:
        Warnings.
    """
    claims = _claims(graph, stated)
    for part in graph.components:
        if part.role is Role.LINK and not _shorts_a_rail(part, claims):
            graph.join(part)
    warnings = _join_options(graph, claims)
    for node in graph.nodes:
        node.level = next((claims[net] for net in node.nets if net in claims), None)
    _join_filters(graph, claims)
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
    _find_domains(graph)
    return warnings


def _claims(graph: Graph, stated: Mapping[str, NetVoltage | None]) -> dict[str, NetVoltage]:
    """Return the voltage that the user or its name gives to each net."""
    claims = {}
    for net in graph.node:
        if names.is_ground(net):
            claims[net] = NetVoltage(0.0, net, "ground")
        elif rail := names.named_rail(net):
            claims[net] = NetVoltage(rail.volts, net, "name")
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


def _shorts_a_rail(link: Component, claims: Mapping[str, NetVoltage]) -> bool:
    """Whether a link lies straight across a supply, so that it is a load or is not what it seems."""
    volts = {claims[net].volts for net in link.nets if net in claims}
    return 0 in volts and len(volts) > 1


def _join_options(graph: Graph, claims: Mapping[str, NetVoltage]) -> list[str]:
    """Join through 0 Ω resistors and closed jumpers, except where they would short two rails.

    Older files can't mark a part as not fitted, so both of two alternative links may seem to be there.
    """

    def rails(node: NetNode) -> list[NetVoltage]:
        return [claims[net] for net in node.nets if net in claims]

    warnings, seen = [], set()
    for start in graph.nodes:
        if start in seen:
            continue
        joined = flood(start, lambda node: (other for _, other in graph.beyond(node, Role.OPTION)))
        seen.update(joined)
        links = list(dict.fromkeys(part for node in joined for part in node.having(Role.OPTION)))
        levels = [level for node in joined for level in rails(node)]
        if len(joined) > 1 and _disagree(levels):
            warnings.append(
                f"The links {some([part.ref for part in links])} would join {_listed(levels)}, so they are taken as "
                "open. Mark those that are not fitted."
            )
            for node in joined:
                node.disputed = not rails(node)
        else:
            for link in links:
                graph.join(link)
    return warnings


def _disagree(levels: list[NetVoltage]) -> bool:
    given = {level.volts for level in levels if level.origin in ("user", "source")}
    named = {level.volts for level in levels if level.origin not in ("user", "source")}
    if len(given) > 1 or len(named) > 1:
        return True
    return any(not math.isclose(one, other, rel_tol=_NEAR) for one in given for other in named)


def _listed(levels: list[NetVoltage]) -> str:
    distinct = {level.volts: level for level in reversed(levels)}
    return " and ".join(f"{level.net} ({level.volts:g} V)" for level in list(distinct.values())[:3])


def _join_filters(graph: Graph, claims: Mapping[str, NetVoltage]) -> None:
    """Join through each inductor that has a steady voltage at both ends. Any other marks a switch node."""

    def is_steady(node: NetNode) -> bool:
        # A switch node may have a snubber or a resonant capacitor, but never a reservoir.
        switched = any(part.is_a("transistor", "diode") for part in node.parts)
        if node.level and node.level.origin != "name":
            return True
        if any(map(names.is_switch_node, [*node.nets, *(pin.name for pin in graph.pins(node, Role.IC))])):
            return False
        # A small capacitor of unknown value may be a snubber too.
        capacitors = [part for part, other in graph.beyond(node, Role.CAPACITOR) if other.is_ground]
        if any(part.at_least(RESERVOIR if switched or not part.amount else DECOUPLING) for part in capacitors):
            return True
        # Nothing can switch a net that has only connectors and filters on it, unless the switch is off the board.
        unswitched = not node.having(Role.IC, Role.WINDING) and not any(part.is_a("transistor") for part in node.parts)
        rail = names.named_rail(node.level.net) if node.level else None
        return rail is not None and (rail.plain or unswitched)

    for part in graph.components:
        ends = graph.ends(part)
        if part.role is Role.INDUCTOR and len(ends) == 2 and all(map(is_steady, ends)):
            levels = [claims[net] for node in ends for net in node.nets if net in claims]
            # An inductor from a ground to anything but another ground is part of a tuned circuit or a converter.
            if ends[0].is_ground == ends[1].is_ground and not _disagree(levels):
                graph.join(part)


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
    if any(part.at_least(RESERVOIR) for part in node.parts):
        return True
    if "output" in kinds and not kinds & {"power_in", "power_out"}:
        return False
    if any(part.at_least(DECOUPLING) for part in node.parts):
        return True
    if any(len(graph.ends(part)) == 2 for part in node.having(Role.INDUCTOR)) and node.having(Role.IC, Role.PASSIVE):
        return False
    rails = [names.named_rail(net) for net in claims]
    return "power_in" in kinds or any(rail and rail.plain for rail in rails) or len(node.parts) > 5


def _settle(
    graph: Graph, node: NetNode, claims: dict[str, NetVoltage], stated: Mapping[str, NetVoltage | None]
) -> list[str]:
    """Choose a node's voltage from the claims on its nets. The user's beats a name's."""
    given = {net: level for net, level in claims.items() if net in stated}
    chosen = given or claims
    if len({level.volts for level in chosen.values()}) > 1:
        node.disputed = True
        return [
            f"Links join {_listed(list(chosen.values()))}, so none of them is given a voltage. State the true one as a "
            "rail, or mark the link that is not fitted."
        ]
    graph.spread(node, chosen)
    if _disagree(list(claims.values())):
        return [f"Links join {_listed(list(claims.values()))}. The stated voltage is used for all of them."]
    return []


def _find_domains(graph: Graph) -> None:
    """Say from which ground each rail is measured. Grounds that nothing joins may be at any voltage to each other."""

    def joined_grounds(node: NetNode) -> list[NetNode]:
        parts = graph.beyond(node, Role.RESISTOR, Role.INDUCTOR)
        return [other for part, other in parts if other.is_ground and (part.amount or 0) <= _GROUND_OHMS]

    grounds = sorted((node for node in graph.nodes if node.is_ground), key=_main_ground_first)
    for ground in grounds:
        if not ground.domains:
            for node in flood(ground, joined_grounds):
                node.domains = frozenset([ground])
    rails = [node for node in graph.nodes if node.level and not node.is_ground]
    for rail in rails:
        rail.domains = _grounds_of(graph, rail, grounds)
    for rail in rails:
        # A rail with no part to any ground takes the ground of the rails that its ICs also use, if they agree.
        near = {other.domains for _, other in graph.beyond(rail, Role.IC, Role.RESISTOR) if other.domains}
        everywhere = {ground.domains for ground in grounds}
        # One that is decoupled only to an unknown net has that as its return, which may be isolated.
        floats = any(
            part.at_least(DECOUPLING) and not other.level for part, other in graph.beyond(rail, Role.CAPACITOR)
        )
        if not rail.domains and not floats and (len(everywhere) == 1 or len(near) == 1):
            rail.domains = (everywhere if len(everywhere) == 1 else near).pop()


def _main_ground_first(node: NetNode) -> tuple[bool, int]:
    return not _is_main(node), -len(node.parts)


def _is_main(ground: NetNode) -> bool:
    return any(net == "0" or net.lstrip("/").upper() in names.words("grounds", "main") for net in ground.nets)


def _grounds_of(graph: Graph, rail: NetNode, grounds: list[NetNode]) -> frozenset[NetNode]:
    """Return the grounds to which a rail is decoupled. A small capacitor says nothing, as it may cross a barrier."""
    votes: Counter[NetNode] = Counter()
    stated: set[NetNode] = set()
    for part, other in graph.beyond(rail, Role.CAPACITOR, Role.PASSIVE):
        if other.level and other.is_ground and (part.at_least(DECOUPLING) or part.polarity):
            votes.update(other.domains)
            if other.level.origin == "user":
                stated |= other.domains
    # A second ground that the user has not vouched for may be a virtual one, halfway up the rail.
    best = max(
        votes,
        key=lambda ground: (_is_main(ground) and votes[ground] > 1, votes[ground], -grounds.index(ground)),
        default=None,
    )
    return frozenset(stated | {best} if best else stated)
