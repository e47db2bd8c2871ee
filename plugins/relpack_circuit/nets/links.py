"""Joining nets through links: beads, fuses, 0 Ω resistors, jumpers and the inductors of filters."""

import math
from collections.abc import Mapping

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, RESERVOIR, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, NetVoltage, flood
from relpack_circuit.stress import some

#: A user's figure within this share of a name's is the same rail, stated more exactly.
_NEAR = 0.25
#: A link of at least this many ohms may be the resistor of a snubber.
_SNUBBER_OHMS = 0.4


def join_links(graph: Graph, claims: Mapping[str, NetVoltage]) -> list[str]:
    """Merge the nodes that links hold at one voltage, and give each the voltage that is claimed for one of its nets.

    Returns:
        Warnings.
    """
    # A bead on a switch node may be the converter's own coil.
    beads = [part for part in graph.components if part.role is Role.LINK and part.is_a("inductor")]
    switched = {part for part in beads if any(map(graph.is_switch_node, graph.ends(part)))}
    for part in graph.components:
        if part.role is Role.LINK and part not in switched and not _shorts_a_rail(part, claims):
            graph.join(part)
    warnings = _join_options(graph, claims)
    for node in graph.nodes:
        node.level = next((claims[net] for net in node.nets if net in claims), None)
    for part in switched:
        for node in graph.ends(part):
            node.disputed = node.disputed or not node.level
    _join_filters(graph, claims)
    return warnings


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
        rival = next((node for node in joined if not rails(node) and _is_rival(graph, node, joined, claims)), None)
        if len(joined) > 1 and (disagree(levels) or (levels and rival)):
            ends = listed(levels) + (f" and {rival.name}" if rival and not disagree(levels) else "")
            warnings.append(
                f"The links {some([part.ref for part in links])} would join {ends}, so they are taken as open. Mark "
                "those that are not fitted."
            )
            for node in joined:
                node.disputed = not rails(node)
        else:
            for link in links:
                graph.join(link)
    return warnings


def _is_rival(graph: Graph, node: NetNode, joined: list[NetNode], claims: Mapping[str, NetVoltage]) -> bool:
    """Whether a node is a source in its own right, which a link offers in place of a rail or of its regulator."""
    if not any(names.says(net, "rails", "sources") for net in node.nets):
        return False
    rails = [each for each in joined if any(net in claims for net in each.nets)]
    regulators = {part for part in node.parts if part.is_a("ic.regulator", "power_supply")}
    if any(regulators.intersection(rail.parts) for rail in rails):
        return True
    return bool(node.having(Role.PORT)) and not any(other in rails for _, other in graph.beyond(node, Role.OPTION))


def disagree(levels: list[NetVoltage]) -> bool:
    """Whether these can't all be the voltage of one net."""
    given = {level.volts for level in levels if level.origin in ("user", "source")}
    named = {level.volts for level in levels if level.origin not in ("user", "source")}
    if len(given) > 1 or len(named) > 1:
        return True
    return any(not math.isclose(one, other, rel_tol=_NEAR) for one in given for other in named)


def listed(levels: list[NetVoltage]) -> str:
    """Name the first few rails of different voltages."""
    distinct = {level.volts: level for level in reversed(levels)}
    return " and ".join(f"{level.net} ({level.volts:g} V)" for level in list(distinct.values())[:3])


def _join_filters(graph: Graph, claims: Mapping[str, NetVoltage]) -> None:
    """Join through each inductor that has a steady voltage at both ends. Any other marks a switch node."""

    def is_steady(node: NetNode) -> bool:
        # A switch node may have a snubber or a resonant capacitor, but never a reservoir.
        switched = any(part.is_a("transistor", "diode") for part in node.parts)
        switched = switched or any((part.amount or 0) >= _SNUBBER_OHMS for part in node.having(Role.LINK))
        if node.level and node.level.origin != "name":
            return True
        if graph.is_switch_node(node):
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
            # A stated voltage passes a filter, whatever the net behind it is called.
            stated = [level for level in levels if level.origin == "user"]
            behind = [node for node in ends if not any(level.net in node.nets for level in stated)]
            if stated and all(graph.is_smoothed(node, DECOUPLING) for node in behind):
                levels = stated
            # An inductor from a ground to anything but another ground is part of a tuned circuit or a converter.
            if ends[0].is_ground == ends[1].is_ground and not disagree(levels):
                graph.join(part)
