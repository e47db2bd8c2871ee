"""Nets that an IC's own pin keeps in bounds, whatever else reaches them.

A connector may bring in any voltage. But if the board works at all, a processor's pin is at a logic level, and an
amplifier's output and feedback input are between its supplies.
"""

from collections.abc import Iterator

from relpack_circuit.nets import names
from relpack_circuit.nets.components import LOGIC_VOLTS, RESERVOIR, Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, share_a_ground
from relpack_circuit.nets.spans import Span, SpanFinder

_LOGIC = ("ic.processor", "ic.fpga", "ic.memory", "module")
#: A smaller resistor between two pins of an amplifier is a shunt or a termination, and not its feedback.
_FEEDBACK_OHMS = 1000


def held_nets(graph: Graph, spans: SpanFinder) -> dict[NetNode, Span]:
    """Return a span for each node that has none yet, but that an IC holds."""
    held: dict[NetNode, Span] = {}
    for ic in graph.components:
        if ic.role is not Role.IC:
            continue
        rails = [end for end in graph.ends(ic) if end.level and end.level.origin != "divider"]
        if all(rail.is_ground for rail in rails) or not share_a_ground(rails):
            continue
        for rule in (_logic_pins, _feedback_pins, _setting_pins):
            for node, span in rule(graph, spans, ic, rails):
                if isinstance(spans.of(node), str) and not (node.disputed or spans.coil_on(node)):
                    held.setdefault(node, span)
    return held


def _around(rails: list[NetNode], least_high: float = 0) -> Span:
    volts = [rail.level.volts for rail in rails if rail.level]
    return Span(min(0, *volts), max(least_high, *volts), tuple(rails))


def _logic_pins(graph: Graph, spans: SpanFinder, ic: Component, rails: list[NetNode]) -> Iterator[tuple[NetNode, Span]]:
    """Yield the signal pins of a processor or a memory that runs on logic rails alone."""
    span = _around(rails, LOGIC_VOLTS)
    if not ic.is_a(*_LOGIC) or span.low < 0 or span.high > LOGIC_VOLTS or spans.has_pump(ic):
        return
    if ic.is_listed("high_pins"):
        return
    loose = [node for node in graph.ends(ic) if not node.level]
    if not any(rail.is_ground for rail in rails) or any(_may_be_high_supply(spans, ic, node) for node in loose):
        return
    for node in loose:
        coupled = any(not spans.is_fixed(other) for _, other in graph.beyond(node, Role.CAPACITOR))
        if not (coupled or spans.is_supply(node)):
            yield node, span


def _may_be_high_supply(spans: SpanFinder, ic: Component, node: NetNode) -> bool:
    """Whether an unknown supply of a processor may be more than a backup cell or a reference, as a motor's is."""
    if not spans.is_supply(node) or spans.is_fixed(node):
        return False
    if any(names.label(net).upper().lstrip("+") in names.words("rails", "high") for net in node.nets):
        return True
    # A coil whose other end is on the processor too belongs to the converter for its core.
    filtered = any(ic not in other.parts for _, other in spans.graph.beyond(node, Role.INDUCTOR))
    heavy = ic.is_a("module") or any(part.at_least(2 * RESERVOIR) for part in node.parts)
    return heavy and (filtered or bool(node.having(Role.PORT, Role.PASSIVE, Role.WINDING)))


def _feedback_pins(
    graph: Graph, spans: SpanFinder, ic: Component, rails: list[NetNode]
) -> Iterator[tuple[NetNode, Span]]:
    """Yield the output and the input of each of an amplifier's feedback resistors."""
    if not ic.is_a("ic.linear") or isinstance(supplies := spans.supplies_of(ic), str):
        return
    if ic.is_listed("high_pins") or not all(supply.level for supply in supplies):
        return
    span = _around(list(dict.fromkeys([*rails, *supplies])))
    kinds = {graph.node[pin.net]: pin.kind for pin in ic.pins}
    for node, kind in kinds.items():
        # Without the kinds of pins, only a negative supply tells an amplifier from a monitor of a high rail.
        if node.level or not (kind == "output" or (not kind and span.low < 0)):
            continue
        if kind == "output" and _is_pulled_beyond(graph, node, span):
            continue
        for resistor, other in graph.beyond(node, Role.RESISTOR):
            is_feedback = other in kinds and not other.level and (resistor.amount or 0) >= _FEEDBACK_OHMS
            if is_feedback and not (node.having(Role.PORT) or other.having(Role.PORT)):
                yield from ((node, span), (other, span))


def _is_pulled_beyond(graph: Graph, node: NetNode, span: Span) -> bool:
    """Whether an output has a resistor to a supply that may be beyond `span`, as an open collector would."""
    return any(
        not span.low <= other.level.volts <= span.high if other.level else any(map(names.is_supply, other.nets))
        for _, other in graph.beyond(node, Role.RESISTOR)
    )


def _setting_pins(
    graph: Graph, spans: SpanFinder, ic: Component, rails: list[NetNode]
) -> Iterator[tuple[NetNode, Span]]:
    """Yield the pins that have nothing but one resistor to a rail, which sets a mode, a current or a frequency."""
    ends = graph.ends(ic)
    if not any(rail.level and rail.level.volts <= 0 for rail in rails):
        return  # It floats, or stands on a negative supply that is not known.
    # A pump with no coil is no bootstrap, and may run the IC far above its rails.
    pumped = spans.has_pump(ic) and not any(spans.coil_on(end) for end in ends if not end.level)
    unknown_supply = (pumped and _around(rails).high <= LOGIC_VOLTS) or any(
        not spans.is_fixed(end) and spans.may_feed(ic, end) for end in ends
    )
    for node in ends:
        feeds = [other for _, other in graph.beyond(node, Role.RESISTOR)]
        if node.level or len(node.parts) != 2 or not feeds or not (level := feeds[0].level):
            continue
        if any(map(names.is_supply, node.nets)) or not share_a_ground([*rails, feeds[0]]):
            continue
        if any(pin.kind in ("output", "power_out", "power_in") for pin in graph.pins(node, Role.IC)):
            continue
        if 0 < level.volts <= LOGIC_VOLTS and _around(rails).low == 0:
            yield node, Span(0, LOGIC_VOLTS, (feeds[0],))
        elif not (
            unknown_supply or ic.is_listed("own_pump") or ic.is_a("ic.interface")
        ):  # A line driver may swing beyond its rails.
            yield node, _around([*rails, *spans.rails_behind_resistors(ic), feeds[0]], LOGIC_VOLTS)
