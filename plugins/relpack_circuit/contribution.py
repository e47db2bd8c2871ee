"""What a circuit adds to a design: settings for its parts, and words and tables for its results."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict

import relpack
from relpack_circuit.findings import CircuitFindings, stated_by_user
from relpack_circuit.joining import Lines, by_designator
from relpack_circuit.stress import UNITS, AppliedStress, counted, some
from relpack_circuit.tables import differences_table, main_stress, rails_table, unknown_rails_table

_STARTER_RAILS = 12


def contribution(found: CircuitFindings, design_lines: "list[relpack.ResolvedLine]") -> "relpack.Contribution":
    """Turn the findings into settings, with the notes, tables and data that a prediction shows."""
    if not (found.circuit or found.raw):
        return relpack.Contribution(warnings=found.warnings)
    lines = by_designator(design_lines)
    tables = [unknown_rails_table(found.unknown_rails, 5), rails_table(found.rails, 0)]
    return relpack.Contribution(
        settings=list(_settings(found, lines)),
        warnings=found.warnings,
        files=list(dict.fromkeys(found.files)),
        notes=[*_coverage(found, lines), *found.notes],
        tables=[table for table in [*tables, differences_table(found.differences, 0)] if table.rows],
        data={
            "stresses": [
                {"ref": ref, "name": name, **asdict(stress)}
                for ref, stresses in found.stresses.items()
                for name, stress in stresses.items()
                if stress.value is not None and _is_usable(name, stress, lines[ref])
            ],
            "rails": [asdict(rail) for rail in found.rails],
            "unknown_rails": [asdict(rail) for rail in found.unknown_rails],
            "differences": [asdict(difference) for difference in found.differences],
            "unmatched": found.unmatched,
        },
        starter=_starter(found),
        result=found,
    )


def _settings(found: CircuitFindings, lines: Lines) -> "Iterator[relpack.PartSetting]":
    for ref, stresses in found.stresses.items():
        for name, stress in stresses.items():
            if stress.value is not None and _is_usable(name, stress, lines[ref]):
                origin = found.raw if stress.status == "simulated" else found.circuit
                value = f"{stress.value:.6g} {UNITS[name]}"
                yield relpack.PartSetting(ref, name, value, stress.reason, stress.status == "bound", str(origin))


def _is_usable(name: str, stress: AppliedStress, line: "relpack.ResolvedLine") -> bool:
    """Whether a stress may reach the models. The zero loss of an ideal coil or capacitor is not the real part's."""
    is_ideal = name == "power" and stress.value == 0 and (line.category or "").startswith(("capacitor", "inductor"))
    # Some models divide by the voltage, and a part that the simulation leaves at rest may not always be so.
    is_idle = name == "voltage" and stress.value == 0
    # A resistor is rated by its power and its voltage. Its current would only ask for a rating that no maker gives.
    is_unrated = name == "current" and (line.category or "").startswith("resistor")
    return not (is_ideal or is_idle or is_unrated or stated_by_user(line, name))


def _coverage(found: CircuitFindings, lines: Lines) -> list[str]:
    """Say how many of the capacitors and resistors have a stress from the circuit."""
    if not found.circuit:
        return []
    statuses: Counter[str] = Counter()
    for ref, stresses in found.stresses.items():
        if name := main_stress(lines[ref].category):
            statuses[stresses[name].status] += 1
    if statuses["simulated"] and not (statuses["exact"] or statuses["bound"]):
        return []
    sentence = f"The nets of {found.circuit.name} give the stress on {counted(statuses['exact'], 'part')}"
    if statuses["exact"]:
        sentence += ", in place of an assumed or design-wide one, so the rate may differ from the parts list's alone"
    if statuses["bound"]:
        sentence += f". They give an upper bound for {counted(statuses['bound'], 'other part')}, which feeds no rate"
    return [f"{sentence}. `relpack stresses` lists them."]


def _starter(found: CircuitFindings) -> str:
    """Write the `[rails]` table of a new design, with a line to fill in for each unknown supply."""
    if not found.circuit:
        return ""
    stated = [f'{json.dumps(rail.net)} = "{rail.volts:g} V"' for rail in found.rails if rail.origin == "user"]
    wanted = [
        f'#{json.dumps(rail.net)} = "? V"  # settles {counted(rail.parts, "part")}: {some(rail.refs)}'
        for rail in found.unknown_rails[:_STARTER_RAILS]
    ]
    if not (stated or wanted):
        return ""
    heading = "# The highest working voltage of each supply whose name does not give it, the most useful first."
    return "\n".join([heading, "[rails]", *stated, *wanted, ""])
