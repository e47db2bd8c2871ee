"""The tables of rails and of differences, which both `stresses` and a prediction show."""

from collections.abc import Sequence

from relpack import ReportColumn, ReportTable, format_refs
from relpack_circuit.joining import Difference
from relpack_circuit.nets.inference import Rail
from relpack_circuit.nets.unknown_rails import UnknownRail
from relpack_circuit.stress import natural_order

_MAIN_STRESSES = {
    **dict.fromkeys(("capacitor", "diode", "transistor", "varistor"), "voltage"),
    "resistor": "power",
    "led": "current",
}


def main_stress(category: str | None) -> str | None:
    """Name the stress that matters most to a kind of part, or return None if the nets give that kind none."""
    return _MAIN_STRESSES.get((category or "").partition(".")[0])


def rails_table(rails: Sequence[Rail], terminal_rows: int) -> ReportTable:
    """Tabulate the known rails."""
    columns = [ReportColumn("Net"), ReportColumn("Voltage", "V"), ReportColumn("Known from")]
    ordered = sorted(rails, key=lambda rail: rail.origin == "link")
    note = "A name gives the nominal voltage. Correct one with --rail NET=VOLTS, or --rail NET=unknown."
    rows = [(rail.net, rail.volts, rail.reason) for rail in ordered]
    return ReportTable("Rails", columns, rows, note, terminal_rows=terminal_rows)


def unknown_rails_table(rails: Sequence[UnknownRail], terminal_rows: int) -> ReportTable:
    """Tabulate the supplies that the user should state."""
    columns = [ReportColumn("Net"), ReportColumn("Parts"), ReportColumn("Which"), ReportColumn("Also needs")]
    rows = [
        (
            rail.net,
            rail.parts,
            format_refs(sorted(rail.refs, key=natural_order)),
            rail.needs,
        )
        for rail in rails
    ]
    note = (
        "To settle these parts, state a net's highest working voltage under [rails] in the circuit's own design, or "
        "with --rail NET=VOLTS when you run that circuit alone."
    )
    return ReportTable("Supplies of unknown voltage", columns, rows, note, terminal_rows=terminal_rows)


def differences_table(differences: Sequence[Difference], terminal_rows: int) -> ReportTable:
    """Tabulate where the BOM and the circuit disagree."""
    columns = [ReportColumn("Part"), ReportColumn("In the BOM"), ReportColumn("In the circuit")]
    rows = [(each.ref, each.bom, each.circuit) for each in differences]
    return ReportTable("BOM and circuit differ", columns, rows, terminal_rows=terminal_rows)
