"""Each part's stresses, from the voltages and the spans of its nets."""

import math

from relpack_circuit.nets import names
from relpack_circuit.nets.components import Component, Role
from relpack_circuit.nets.graph import Graph, NetNode, share_a_ground
from relpack_circuit.nets.spans import Span, SpanFinder
from relpack_circuit.stress import UNITS, AppliedStress, StressesByName, some, unknown

#: No lit LED drops less than this many volts. An infrared one drops the second.
_LED_DROP, _INFRARED_DROP = 1.6, 1.0
#: A name gives only a nominal voltage, so two rails that differ by less than this share don't give a difference.
_LEAST_DIFFERENCE = 0.05
#: Across a small resistor, an error in that difference would be many watts, so the share is larger.
_LOW_OHMS, _LEAST_FOR_LOW_OHMS = 100, 0.25
_NEEDS_CURRENT = "it depends on the load, which the nets don't tell"


def stresses_of(graph: Graph, spans: SpanFinder, part: Component) -> StressesByName:
    """Return the voltage, the current and the power of a part."""
    found = dict.fromkeys(UNITS, unknown(_NEEDS_CURRENT))
    if part.role is Role.RESISTOR and part.amount:
        volts = _across(graph, spans, part, part.nets)
        if volts.value is None:
            return dict.fromkeys(UNITS, volts)
        volts = _beside_led(graph, spans, part) or volts
        assert volts.value is not None
        return {
            "voltage": volts,
            "current": AppliedStress(volts.value / part.amount, volts.status, volts.reason),
            "power": AppliedStress(volts.value**2 / part.amount, volts.status, volts.reason),
        }
    if part.role is Role.CAPACITOR or (part.is_a("varistor", "resistor") and len(part.nets) == 2):
        if part.role not in (Role.LINK, Role.OPTION):
            found["voltage"] = _across(graph, spans, part, part.nets)
    elif part.is_a("led") and len(part.nets) == 2:
        found["current"] = _led_current(graph, spans, part)
    elif part.is_a("diode", "transistor"):
        found["voltage"] = _blocked(graph, spans, part)
    else:
        found["voltage"] = unknown("the nets give none for this kind of part")
    return found


def _across(graph: Graph, spans: SpanFinder, part: Component, nets: tuple[str, ...]) -> AppliedStress:
    """Return the voltage between two of a part's nets."""
    ends = [graph.node[net] for net in nets]
    if len(set(ends)) != 2:
        return unknown("both of its ends are on one net, or on nets that links join")
    first, second = spans.of(ends[0]), spans.of(ends[1])
    if isinstance(first, str) or isinstance(second, str):
        return unknown(first if isinstance(first, str) else str(second))
    if not share_a_ground([*first.rails, *second.rails]):
        return unknown(f"{_label(nets[0])} and {_label(nets[1])} are not known to share a ground")
    volts = max(first.high - second.low, second.high - first.low)
    if all(end.level for end in ends):
        nominal = all(end.level and end.level.origin != "divider" for end in ends)
        heavy = part.role is Role.RESISTOR and (part.amount or 0) < _LOW_OHMS
        least = (
            (_LEAST_FOR_LOW_OHMS if heavy else _LEAST_DIFFERENCE) * max(abs(first.high), abs(second.high))
            if nominal
            else 1e-9
        )
        stated = all(end.level and end.level.origin == "user" for end in ends)
        if volts <= (1e-9 if stated and not heavy else least):
            return unknown(f"{_label(nets[0])} and {_label(nets[1])} are at about the same voltage")
        return AppliedStress(volts, "exact", _path(graph, nets))
    for end, other in (ends, ends[::-1]):
        if part.role is Role.CAPACITOR and end.rests_at and other.is_ground:
            return AppliedStress(volts, "exact", f"{_label(end.name)} is pulled up to {_label(end.rests_at.name)}")
    return AppliedStress(volts, "bound", _within(nets, ends, (first, second)))


def _label(net: str) -> str:
    return names.label(net)


def _path(graph: Graph, nets: tuple[str, ...]) -> str:
    """Word two known voltages, as in "+12V to GND, through FB1"."""
    ordered = sorted(nets, key=lambda net: -abs(graph.levels[net].volts))
    levels = [graph.levels[net] for net in ordered]
    ends = []
    for net, level in zip(ordered, levels, strict=True):
        rail = names.named_rail(level.net)
        if level.origin == "divider":
            ends.append(f"{_label(net)} ({level.volts:.4g} V)")
        elif level.origin in ("user", "source") and not (rail and rail.volts == level.volts):
            ends.append(f"{_label(level.net)} ({level.volts:g} V)")
        else:
            ends.append(_label(level.net))
    through = list(dict.fromkeys(ref for level in levels for ref in level.through))
    remarks = [f"through {some(through, 4)}"] if through else []
    if any(level.origin == "diode" for level in levels):
        remarks.append("less a diode's drop")
    if any(level.origin == "divider" for level in levels):
        remarks.append("in a divider")
    return ", ".join([" to ".join(ends), *remarks])


def _within(nets: tuple[str, ...], ends: list[NetNode], spans: tuple[Span, Span]) -> str:
    said: list[str] = []
    for net, end, span in zip(nets, ends, spans, strict=True):
        if not end.level:
            said.insert(0, f"{_label(net)} stays within {span.low:.4g} to {span.high:.4g} V")
        elif end.level.volts:
            said.append(f"{_label(net)} is at {span.high:.4g} V")
    return ", and ".join(said)


def _blocked(graph: Graph, spans: SpanFinder, part: Component) -> AppliedStress:
    """Return the voltage that a diode or a transistor must block."""
    nets = tuple(part.nets_named("channel")) if part.is_a("transistor") else part.nets
    ends = [graph.node[net] for net in nets]
    if len(nets) == 2 and part.is_a("diode") and all(end.level for end in ends) and any(end.is_ground for end in ends):
        anode, cathode = (graph.levels[net].volts for net in part.polarity) if part.polarity else (0, math.inf)
        if anode > cathode and not part.is_a("diode.tvs"):
            return unknown("it seems to be forward-biased")
        return _across(graph, spans, part, nets)
    found = [spans.of(graph.node[net]) for net in (nets if len(nets) == 2 else part.nets)]
    if reason := next((span for span in found if isinstance(span, str)), None):
        return unknown(reason)
    known = [span for span in found if isinstance(span, Span)]
    if not share_a_ground(rail for span in known for rail in span.rails):
        return unknown("its nets are not known to share a ground")
    # Either side may be off while the other is on, so the ground counts as one of its voltages.
    low, high = min(0, *(span.low for span in known)), max(0, *(span.high for span in known))
    if high == low:
        return unknown("all of its nets are at 0 V")
    return AppliedStress(high - low, "bound", f"its nets stay within {low:.4g} to {high:.4g} V")


def _in_series(graph: Graph, part: Component) -> list[tuple[Component, tuple[str, str]]]:
    """Return each part that shares a node with this one alone, with the two outer nets of the pair."""
    found = []
    for net in part.nets:
        node = graph.node[net]
        others = [other for other in node.parts if other is not part]
        if not node.level and len(others) == 1 and len(others[0].nets) == 2 and net in others[0].nets:
            outer = [next(each for each in one.nets if each != net) for one in (part, others[0])]
            found.append((others[0], (outer[0], outer[1])))
    return found


def _after_led(graph: Graph, spans: SpanFinder, led: Component, outer: tuple[str, str]) -> AppliedStress:
    """Return the most that is left for an LED's series resistor."""
    total = _across(graph, spans, led, outer)
    drop = _INFRARED_DROP if led.is_a("led.infrared") else _LED_DROP
    if total.value is None:
        return total
    if total.value <= drop * 1.25:
        return AppliedStress(total.value, "bound", total.reason)
    return AppliedStress(total.value - drop, "bound", f"{total.reason}, less at least {drop:g} V across {led.ref}")


def _beside_led(graph: Graph, spans: SpanFinder, resistor: Component) -> AppliedStress | None:
    found = [_after_led(graph, spans, led, outer) for led, outer in _in_series(graph, resistor) if led.is_a("led")]
    return next((each for each in found if each.value is not None), None)


def _led_current(graph: Graph, spans: SpanFinder, led: Component) -> AppliedStress:
    for resistor, outer in _in_series(graph, led):
        if resistor.role is Role.RESISTOR and resistor.amount:
            volts = _after_led(graph, spans, led, outer)
            if volts.value is None:
                return volts
            return AppliedStress(volts.value / resistor.amount, "bound", f"{volts.reason}, over {resistor.ref}")
    return unknown("no resistor is in series with it alone")
