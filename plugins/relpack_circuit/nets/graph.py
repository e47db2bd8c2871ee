"""The circuit as nodes. A node is a set of nets that links hold at one voltage."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from relpack_circuit.board import Pin
from relpack_circuit.nets import names
from relpack_circuit.nets.components import Component, Role

Origin = Literal["user", "source", "name", "ground", "link", "diode", "divider"]


@dataclass(frozen=True)
class NetVoltage:
    """A net's DC voltage.

    Attributes:
        volts: The voltage, from its own ground.
        net: The net that has this voltage in its own right.
        origin: How it is known.
        through: The parts that carry it from `net` to here.
    """

    volts: float
    net: str
    origin: Origin
    through: tuple[str, ...] = ()


@dataclass(eq=False)
class NetNode:
    """Nets at one voltage, with the parts that touch them.

    Attributes:
        level: The voltage, if it is known.
        domains: The grounds from which that voltage is measured. It is empty if they can't be told.
        rests_at: The rail at which a pull-up holds it nearly all the time, if it is a reset or an enable.
        disputed: Whether links join it to two different voltages, so that it must be given neither.
    """

    nets: list[str]
    parts: list[Component] = field(default_factory=list)
    level: NetVoltage | None = None
    domains: frozenset["NetNode"] = frozenset()
    rests_at: "NetNode | None" = None
    disputed: bool = False

    @property
    def name(self) -> str:
        """The most telling of its nets' names, which is best a supply's, and where that enters the board."""
        entries = {net for part in self.having(Role.PORT) for net in part.nets}
        return min(self.nets, key=lambda net: (names.is_generated(net), not names.is_supply(net), net not in entries))

    @property
    def is_ground(self) -> bool:
        """Whether it is at 0 V."""
        return self.level is not None and self.level.volts == 0

    def having(self, *roles: Role) -> list[Component]:
        """Return its parts that have one of these roles."""
        return [part for part in self.parts if part.role in roles]


class Graph:
    """The nodes of a circuit. It starts with a node for each net.

    Attributes:
        components: Every part that is on a net.
        node: The node of each net.
        levels: The voltage of each net that has one, with the path from its rail.
    """

    def __init__(self, components: list[Component]) -> None:
        self.components = components
        self.node: dict[str, NetNode] = {}
        self.levels: dict[str, NetVoltage] = {}
        self._links: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for part in components:
            for net in part.nets:
                self.node.setdefault(net, NetNode([net])).parts.append(part)

    @property
    def nodes(self) -> list[NetNode]:
        """Each node, once."""
        return list(dict.fromkeys(self.node.values()))

    def ends(self, part: Component) -> list[NetNode]:
        """Return the different nodes that a part touches."""
        return list(dict.fromkeys(self.node[net] for net in part.nets))

    def beyond(self, node: NetNode, *roles: Role) -> Iterator[tuple[Component, NetNode]]:
        """Yield each part of these roles on a node, with each other node that it touches."""
        for part in node.having(*roles):
            yield from ((part, other) for other in self.ends(part) if other is not node)

    def pins(self, node: NetNode, *roles: Role) -> list[Pin]:
        """Return the pins that parts of these roles have on a node."""
        return [pin for part in node.having(*roles) for pin in part.pins if self.node[pin.net] is node]

    def is_smoothed(self, node: NetNode, farads: float) -> bool:
        """Whether a node has a capacitor of at least this size to a ground."""
        return any(part.at_least(farads) and other.is_ground for part, other in self.beyond(node, Role.CAPACITOR))

    def is_switch_node(self, node: NetNode) -> bool:
        """Whether one of a node's nets, or an IC's pin on it, is named as a converter's switch node."""
        return any(map(names.is_switch_node, [*node.nets, *(pin.name for pin in self.pins(node, Role.IC))]))

    def join(self, link: Component) -> None:
        """Merge the nodes of a link."""
        kept, *others = sorted(self.ends(link), key=lambda node: -len(node.parts))
        for other in others:
            kept.nets += other.nets
            kept.parts += [part for part in other.parts if kept not in self.ends(part)]
            kept.level = kept.level or other.level
            self.node.update(dict.fromkeys(other.nets, kept))
        for net in link.nets:
            self._links[net] += [(link.ref, other) for other in link.nets if other != net]

    def spread(self, node: NetNode, seeds: dict[str, NetVoltage]) -> None:
        """Give each net of a node the voltage of the nearest of `seeds`, noting the links on the way."""
        reached = dict(seeds)
        queue = list(seeds)
        for net in queue:
            for ref, other in self._links[net]:
                if other not in reached:
                    level = reached[net]
                    # A reason names only the first few links, so a longer path need not be kept.
                    reached[other] = NetVoltage(level.volts, level.net, level.origin, (*level.through, ref)[:8])
                    queue.append(other)
        self.levels.update(reached)
        node.level = next(iter(seeds.values()))


def flood(start: NetNode, step: Callable[[NetNode], Iterable[NetNode]]) -> list[NetNode]:
    """Return the nodes that can be reached from `start`, where `step` gives the neighbours of each."""
    found, seen = [start], {start}
    for node in found:
        for other in step(node):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def share_a_ground(nodes: Iterable[NetNode]) -> bool:
    """Whether the voltages of these nodes are all measured from one ground, so that they can be subtracted."""
    domains = [node.domains for node in nodes]
    return bool(domains and frozenset.intersection(*domains))
