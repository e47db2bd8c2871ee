"""One element's peak voltage, rms current and mean power in one run."""

import math
from typing import NamedTuple

import numpy as np

from relpack_circuit.spice.netlist import Element
from relpack_circuit.spice.raw import Floats
from relpack_circuit.spice.waveforms import SimulationRun

#: A diode counts as reversed from this many volts, so that numerical noise does not.
_REVERSED_VOLTS = 1e-3
#: A body diode that conducts drops between these voltages.
_BODY_DIODE_VOLTS = 0.4, 2.5
#: The ports of a subcircuit that models a transistor: the two of its channel, by their usual names.
_CHANNELS = (("d", "s"), ("drain", "source"), ("c", "e"), ("collector", "emitter"))


class Measured(NamedTuple):
    """A figure in V, A or W, and what it is. Without a value, `what` says why there is none."""

    value: float | None
    what: str


def measure(element: Element, run: SimulationRun) -> dict[str, Measured]:
    """Measure an element's voltage, current and power."""
    is_diode = element.kind == "d"
    terminals = _terminals(element)
    if terminals is None or element.conditional:
        reason = "it is inside an .if" if element.conditional else "it is a subcircuit whose pins can't be told apart"
        return dict.fromkeys(("voltage", "current", "power"), Measured(None, reason))
    high, low = (run.voltage(element.nodes[at]) for at in terminals)
    volts = None if high is None or low is None else high - low
    amps = _current(element, run, terminals[0], volts)
    hint = "" if element.kind == "x" else "; in ngspice, add `.options savecurrents`"
    found = {
        "voltage": Measured(None, "the raw file does not hold the voltages of its nodes"),
        "current": Measured(None, f"the raw file does not hold its current{hint}"),
    }
    if volts is not None and amps is not None and _may_lack_body_diode(element, run, volts):
        amps = None
        found["current"] = Measured(None, "`savecurrents` leaves out its body diode; use `.probe alli` instead")
    if volts is not None:
        reverse = float(-volts.min())
        if is_diode and reverse > _REVERSED_VOLTS:
            found["voltage"] = Measured(reverse, "peak reverse")
        else:
            found["voltage"] = Measured(float(np.abs(volts).max()), "peak forward" if is_diode else "peak")
    if amps is not None:
        found["current"] = Measured(math.sqrt(abs(run.mean(amps, amps))), "rms")
    if volts is None or amps is None:
        found["power"] = found["voltage" if volts is None else "current"]
    else:
        found["power"] = _power(element, run, volts, amps)
    return found


def _may_lack_body_diode(element: Element, run: SimulationRun, volts: Floats) -> bool:
    """Whether a power MOSFET's body diode may conduct, while ngspice has saved only the current of its channel."""
    if element.kind != "m" or element.has_bulk or run.vector(*_terminal_vectors(element, "d")) is not None:
        return False
    # Its type is not known here, but it can block a high voltage in one direction only.
    low, high = _BODY_DIODE_VOLTS
    return any(low < peak < high for peak in (volts.max(), -volts.min()))


def _terminals(element: Element) -> tuple[int, int] | None:
    """Return the places of the two nodes between which an element's stress is taken."""
    if element.kind in "qmjz":
        return 0, 2
    if len(element.nodes) == 2:
        return 0, 1
    ports = element.ports
    named = ((ports.index(one), ports.index(other)) for one, other in _CHANNELS if one in ports and other in ports)
    return next(named, None) if len(ports) <= 5 else None


def _saved_current(element: Element, run: SimulationRun, terminal: str) -> Floats | None:
    """Return the current into a terminal, such as "c" for a collector. It is "" for a part with two."""
    vector = f"@{_ngspice_name(element)}[i{terminal or ('d' if element.kind == 'd' else '')}]"
    return run.vector(*_terminal_vectors(element, terminal), f"i({vector})", vector)


def _ngspice_name(element: Element) -> str:
    return ".".join([element.kind, *element.path, element.name] if element.path else [element.name]).lower()


def _terminal_vectors(element: Element, terminal: str) -> list[str]:
    """Return the names under which the whole current into a terminal may be saved."""
    name, path, ngspice = element.name.lower(), [step.lower() for step in element.path], _ngspice_name(element)
    names = [] if terminal else [f"i({ngspice})", f"{ngspice}#branch"]
    names += [f"i({ngspice}:{terminal})", f"{ngspice}:{terminal}#branch"]  # as `.probe alli` saves it
    # LTspice puts § after the first letter of a name that did not start with it.
    for own in (name, name.replace("§", ""), name.rpartition("§")[2]):
        names.append(f"i{terminal}({':'.join([*path, own])})")
    return names


def _current(element: Element, run: SimulationRun, place: int, volts: Floats | None) -> Floats | None:
    if element.kind == "x":
        name = element.name.lower().replace("§", "")
        path = "".join(f"{step.lower()}:" for step in element.path)
        ports = [*element.ports[place : place + 1], str(place + 1)]
        return run.vector(*(f"ix({path}{own}:{port})" for own in (name, name[1:]) for port in ports))
    saved = _saved_current(element, run, {"q": "c", "m": "d", "j": "d", "z": "d"}.get(element.kind, ""))
    if saved is not None or volts is None or not element.value or len(element.words) > 1 or element.altered:
        return saved
    if element.kind == "r":
        return volts / element.value
    if element.kind == "c" and run.time is None:
        return np.zeros(1)
    if element.kind == "c" and run.time is not None and (np.diff(run.time) > 0).all():
        slope: Floats = np.gradient(volts, run.time)
        return element.value * slope
    return None


def _power(element: Element, run: SimulationRun, volts: Floats, amps: Floats) -> Measured:
    if element.kind in "cl":
        # The mean of V·I would only show the energy that it holds at the end, and did not hold at the start.
        ohms = element.parameter("rser")
        if ohms is None:
            return Measured(0.0, "no loss is modelled")
        return Measured(abs(ohms * run.mean(amps, amps)), "mean in its series resistance")
    # Simulators differ on the sign of a P-type transistor's current, but a part can only take power.
    watts = abs(run.mean(volts, amps))
    if element.kind == "q":
        base, emitter, drive = *map(run.voltage, element.nodes[1:3]), _saved_current(element, run, "b")
        if base is not None and emitter is not None and drive is not None:
            watts += abs(run.mean(base - emitter, drive))
    return Measured(watts, "mean")
