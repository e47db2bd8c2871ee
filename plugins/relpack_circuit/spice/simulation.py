"""Stresses from a simulation, matched to a design's parts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import relpack
from relpack_circuit.spice.measure import Measured, measure
from relpack_circuit.spice.netlist import CATEGORIES, Element, read_netlist
from relpack_circuit.spice.raw import read_raw
from relpack_circuit.spice.waveforms import SimulationRun, runs_of, seconds
from relpack_circuit.stress import UNITS, AppliedStress, StressesByName, counted, some, unknown

#: The categories that each kind of element may stand for.
_STANDS_FOR = {
    "r": ("resistor", "fuse", "inductor.bead", "lamp", "varistor"),
    "c": ("capacitor",),
    "l": ("inductor", "relay"),
    "d": ("diode", "led"),
    **dict.fromkeys("qmjz", ("transistor",)),
}
_AMOUNTS = {"r": ("resistance", "ohm"), "c": ("capacitance", "F")}
#: More runs than this, as from a large `.step`, are refused.
_MOST_RUNS = 10_000


@dataclass(frozen=True)
class Request:
    """Which simulation to read. `after` is in seconds, and `after_place` is what an error calls it."""

    netlist: Path
    raw: Path
    after: float | None
    after_place: str


@dataclass(frozen=True)
class Simulated:
    """What a simulation says.

    Attributes:
        stresses: The stresses by designator, in capitals.
        unmatched: The elements that are no part of the design.
        note: A sentence on what was read.
    """

    stresses: dict[str, StressesByName]
    unmatched: list[str]
    note: str
    warnings: list[str]
    files: list[Path]


def simulate(request: Request, lines: Mapping[str, "relpack.ResolvedLine"]) -> Simulated:
    """Read a simulation, and give its stresses to the parts in `lines`, which is keyed by designator in capitals."""
    netlist = read_netlist(request.netlist)
    runs, unused = runs_of(read_raw(request.raw), request.after, request.raw, request.after_place)
    if len(runs) > _MOST_RUNS:
        raise relpack.RelpackError(f"{request.raw} holds more than {_MOST_RUNS:,} runs.")
    elements = [each for each in netlist.elements if each.kind in CATEGORIES or each.kind == "x"]
    span, name = _span(runs), request.raw.name
    stresses: dict[str, StressesByName] = {}
    unmatched, differing = [], []
    with np.errstate(all="ignore"):
        warnings = [*netlist.warnings, *_check_nodes(elements, runs[0], request)]
        # An element with a part's very name goes first, so that CC1 can't take C1 from it.
        for element in sorted(elements, key=lambda each: each.name.upper() not in lines):
            ref = _designator(element, lines)
            if ref is None or ref in stresses:
                unmatched.append(element.ref)
                continue
            measured = [measure(element, run) for run in runs]
            stresses[ref] = {key: _worst([each[key] for each in measured], f"{span} in {name}") for key in UNITS}
            if _values_differ(element, lines[ref]):
                differing.append(f"{ref} ({element.words[0]}, not {lines[ref].label})")
    if unmatched:
        warnings.append(
            f"{request.netlist}: no fitted part of the same kind has the name of {some(unmatched, 12)}, so their "
            "stresses are not used. Name each element after its part."
        )
    if differing:
        warnings.append(f"{request.netlist} simulates other values than the design has: {some(differing)}.")
    note = f"{name} gives the stresses of {counted(len(stresses), 'part')}, {span}."
    if unused:
        note += f" It also holds {some(unused)}, which is not used."
    if request.after is None and runs[0].time is not None and runs[0].time[0] < 1e-3 * runs[0].time[-1]:
        note += " The start-up is included; --after skips it."
    return Simulated(stresses, unmatched, note, warnings, [*netlist.files, request.raw])


def _span(runs: list[SimulationRun]) -> str:
    time = runs[0].time
    span = "at the operating point" if time is None else f"from {seconds(time[0])} to {seconds(time[-1])}"
    return f"{span}, the worst of {len(runs)} runs" if len(runs) > 1 else span


def _check_nodes(elements: list[Element], run: SimulationRun, request: Request) -> list[str]:
    """Refuse a raw file that belongs to another netlist, and warn of one that is older than its netlist."""
    nodes = list(dict.fromkeys(node for each in elements if not each.path for node in each.nodes if node != "0"))
    missing = [node for node in nodes if run.voltage(node) is None]
    if nodes and len(missing) == len(nodes):
        raise relpack.RelpackError(
            f"{request.raw} holds the voltage of no node of {request.netlist}, such as {missing[0]}. Give the raw file "
            "that this netlist made."
        )
    warnings = []
    if missing:
        warnings.append(
            f"{request.raw} lacks the voltage of {some(missing)}. Save every node, and check that {request.netlist} "
            "is the netlist that made it."
        )
    stale = []
    for element in elements:
        if element.kind == "r" and element.value and len(element.words) == 1 and not element.altered:
            found = measure(element, run)
            amps, watts = found["current"].value, found["power"].value
            if amps and watts and watts > 1e-9 and not math.isclose(watts, amps * amps * element.value, rel_tol=0.1):
                stale.append(element.ref)
    if stale:
        warnings.append(
            f"{request.raw} has currents that don't fit the values of {some(stale)} in {request.netlist}. Run the "
            "simulation again."
        )
    return warnings


def _designator(element: Element, lines: Mapping[str, "relpack.ResolvedLine"]) -> str | None:
    """Find an element's part. Exporters put the element's letter before a designator that has another, as in MQ1."""
    written = element.name.replace("§", "").upper()
    names = [element.ref] if element.path else [element.ref, written, written[1:].lstrip("_")]
    for name in names:
        if (line := lines.get(name)) and not line.skipped:
            allowed = _STANDS_FOR.get(element.kind)
            if not allowed or not line.category or line.category.startswith(allowed):
                return name
    return None


def _values_differ(element: Element, line: "relpack.ResolvedLine") -> bool:
    name, unit = _AMOUNTS.get(element.kind, ("", ""))
    setting = line.settings.get(name)
    if not element.value or setting is None or setting.assumed:
        return False
    try:
        return not math.isclose(relpack.read_value(setting.value, unit), element.value, rel_tol=0.1)
    except relpack.RelpackError:
        return False


def _worst(found: list[Measured], where: str) -> AppliedStress:
    if lacking := next((each for each in found if each.value is None), None):
        return unknown(lacking.what)
    if not all(math.isfinite(each.value or 0) for each in found):
        return unknown("the simulation gave a value that is not a number")
    # A diode that is reversed in any run is stressed by that, whatever its forward drop in the others.
    worst = max(found, key=lambda each: (each.what == "peak reverse", each.value))
    return AppliedStress(worst.value, "simulated", f"{worst.what}, {where}")
