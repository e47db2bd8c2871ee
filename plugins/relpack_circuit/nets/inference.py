"""The whole inference, from a circuit's components to each part's stresses."""

from collections.abc import Mapping
from dataclasses import dataclass

from relpack_circuit.nets.components import Component, Role
from relpack_circuit.nets.feeds import feed_through_diodes, feed_through_filters, find_pull_ups
from relpack_circuit.nets.graph import Graph, NetVoltage
from relpack_circuit.nets.held_nets import held_nets
from relpack_circuit.nets.networks import solve_networks
from relpack_circuit.nets.part_stresses import stresses_of
from relpack_circuit.nets.rails import find_rails
from relpack_circuit.nets.spans import SpanFinder
from relpack_circuit.nets.unknown_rails import UnknownRail, unknown_rails
from relpack_circuit.stress import UNITS, StressesByName, some, unknown


@dataclass(frozen=True)
class Rail:
    """A net whose DC voltage is known.

    Attributes:
        net: Its name in the file.
        volts: Its voltage, from its own ground.
        origin: "user", "name", "ground", "source" (in a SPICE netlist), "link" or "diode".
        reason: The same, in words.

    Examples:
        >>> from relpack_circuit import Rail
        >>> Rail("+5V", 5.0, "name", "its name").volts
        5.0
    """

    net: str
    volts: float
    origin: str
    reason: str


@dataclass(frozen=True)
class NetInference:
    """What the nets say. `stresses` is keyed by designator, in capitals."""

    stresses: dict[str, StressesByName]
    rails: list[Rail]
    unknown_rails: list[UnknownRail]
    warnings: list[str]


_ORIGINS = {"user": "stated", "name": "its name", "ground": "named as a ground", "source": "a DC source of the netlist"}


def infer(components: list[Component], stated: Mapping[str, NetVoltage | None], settled: set[str]) -> NetInference:
    """Work out the stresses. `settled` holds the parts whose voltage is known from elsewhere."""
    graph = Graph(components)
    warnings = find_rails(graph, stated)
    if doubtful := [part.ref for part in components if part.role is Role.PORT and part.is_a("fuse", "inductor.bead")]:
        warnings.append(
            f"No rail is carried through {some(doubtful)}: the designator suggests a fuse or a bead, but the value "
            "does not. If it is one, state the rail on its far side."
        )
    below = feed_through_diodes(graph)
    feed_through_filters(graph)
    find_pull_ups(graph)
    rails = [_rail(net, level) for net, level in graph.levels.items()]
    solve_networks(graph)
    spans = SpanFinder(graph, below)
    spans.hold(held_nets(graph, spans))
    stresses: dict[str, StressesByName] = {}
    for part in components:
        found = stresses_of(graph, spans, part)
        earlier = stresses.setdefault(part.ref, found)
        if any(
            (earlier[name].value, earlier[name].status) != (found[name].value, found[name].status) for name in UNITS
        ):
            stresses[part.ref] = dict.fromkeys(UNITS, unknown("several parts have this designator"))
    wanted = {ref for ref, found in stresses.items() if found["voltage"].status != "exact"} - settled
    if graph.node and not any(node.is_ground for node in graph.nodes):
        busiest = max(graph.nodes, key=lambda node: len(node.parts))
        warnings.append(f"No net is named as a ground. If it is {busiest.name}, state that rail as 0 V.")
    rails.sort(key=lambda rail: (-rail.volts, rail.origin in ("link", "diode"), rail.net))
    return NetInference(stresses, rails, unknown_rails(graph, spans, wanted), warnings)


def _rail(net: str, level: NetVoltage) -> Rail:
    if not level.through:
        return Rail(net, level.volts, level.origin, _ORIGINS[level.origin])
    origin = "diode" if level.origin == "diode" else "link"
    return Rail(net, level.volts, origin, f"{level.net}, through {some(list(level.through), 4)}")
