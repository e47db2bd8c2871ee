"""Finding the ground from which each rail is measured."""

from collections import Counter, defaultdict

from relpack_circuit.nets import names
from relpack_circuit.nets.components import DECOUPLING, Role
from relpack_circuit.nets.graph import Graph, NetNode, flood

#: Two grounds with a resistor of at most this many ohms between them are one.
_GROUND_OHMS = 22


def find_domains(graph: Graph) -> None:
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
        elif not rail.domains and not floats:
            # The other wire of a two-pin connector is the supply's return.
            returns = [other for part, other in graph.beyond(rail, Role.PORT) if len(part.nets) == 2]
            rail.domains = frozenset().union(*(other.domains for other in returns if other.is_ground))


def _main_ground_first(node: NetNode) -> tuple[bool, int]:
    return not is_main(node), -len(node.parts)


def is_main(ground: NetNode) -> bool:
    """Whether a ground has the usual name of a board's main one."""
    return any(net == "0" or net.lstrip("/").upper() in names.words("grounds", "main") for net in ground.nets)


def _grounds_of(graph: Graph, rail: NetNode, grounds: list[NetNode]) -> frozenset[NetNode]:
    """Return the grounds to which a rail is decoupled. A small capacitor says nothing, as it may cross a barrier."""
    votes: Counter[NetNode] = Counter()
    stated: set[NetNode] = set()
    farads: dict[NetNode, float] = defaultdict(float)
    returns = [other for part, other in graph.beyond(rail, Role.CAPACITOR) if part.at_least(DECOUPLING)]
    is_isolated = any(names.says(net, "rails", "isolated") for net in rail.nets) and not all(map(is_main, returns))
    for part, other in graph.beyond(rail, Role.CAPACITOR, Role.PASSIVE):
        if is_isolated and is_main(other):
            continue
        if other.level and other.is_ground and (part.at_least(DECOUPLING) or part.polarity):
            votes.update(other.domains)
            for ground in other.domains:
                farads[ground] += part.amount or 0
            if other.level.origin == "user":
                stated |= other.domains
    # A second ground that the user has not vouched for may be a virtual one, halfway up the rail.
    best = max(
        sorted(votes, key=grounds.index),
        key=lambda ground: (is_main(ground) and votes[ground] > 1, votes[ground], farads[ground]),
        default=None,
    )
    return frozenset(stated | {best} if best else stated)
