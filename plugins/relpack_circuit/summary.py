"""The words and tables of `relpack stresses`."""

from collections import Counter
from collections.abc import Iterator

from relpack import Document, Fact, ReportColumn, ReportTable, format_refs
from relpack_circuit.result import CircuitStresses, PartStresses
from relpack_circuit.stress import UNITS, AppliedStress, counted
from relpack_circuit.tables import differences_table, main_stress, rails_table, unknown_rails_table

_KINDS = {
    "capacitor": "Capacitors' voltage",
    "resistor": "Resistors' power",
    "diode": "Diodes' voltage",
    "led": "LEDs' current",
    "transistor": "Transistors' voltage",
}
_STATUSES = {"exact": "exact", "simulated": "simulated", "bound": "bounded", "unknown": "unknown"}


def document(result: CircuitStresses) -> Document:
    """Word the result."""

    def tables() -> Iterator[ReportTable]:
        yield unknown_rails_table(result.unknown_rails, 10)
        yield rails_table(result.rails, 12)
        yield _digest(result)
        yield differences_table(result.differences, 0)

    notes = list(result.notes)
    if any(getattr(part, name).status == "bound" for part in result.parts for name in UNITS):
        notes.append("A bound (≤) can pass a limit, but never fails one or feeds a failure rate.")
    return Document(
        "Stresses",
        result.name,
        f"the stresses on {counted(len(result.parts), 'fitted part')}",
        facts=list(_coverage(result)),
        notes=notes,
        make_tables=tables,
        make_details=lambda: [_parts_table(result)],
    )


def _coverage(result: CircuitStresses) -> Iterator[Fact]:
    for kind, title in _KINDS.items():
        parts = [part for part in result.parts if (part.category or "").partition(".")[0] == kind]
        counts = Counter(getattr(part, main_stress(kind) or "voltage").status for part in parts)
        if parts:
            yield Fact(
                title, ", ".join(f"{counts[status]} {word}" for status, word in _STATUSES.items() if counts[status])
            )


def _text(stress: AppliedStress, unit: str) -> str:
    if stress.value is None:
        return ""
    value = float(f"{stress.value:.3g}") if stress.value >= 1e-12 else 0
    prefixes = ((1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))
    scale, prefix = next((each for each in prefixes if value >= each[0]), prefixes[0])
    return f"{'≤ ' if stress.status == 'bound' else ''}{value / scale:g} {prefix}{unit}"


def _leading(part: PartStresses) -> AppliedStress:
    """Return the stress whose reason stands for the whole part."""
    main: AppliedStress = getattr(part, main_stress(part.category) or "voltage")
    return next((each for each in (main, part.voltage, part.current, part.power) if each.value is not None), main)


def _digest(result: CircuitStresses) -> ReportTable:
    """List the known stresses for a terminal, with like parts on one row and the bounds last."""
    simulated = any(part.voltage.status == "simulated" for part in result.parts)
    names = list(UNITS) if simulated else ["voltage", "power"]
    groups: dict[tuple[str, ...], list[str]] = {}
    for part in sorted(result.parts, key=lambda part: _leading(part).status == "bound"):
        leading = _leading(part)
        cells = [_text(getattr(part, name), UNITS[name]) for name in names]
        if any(cells):
            groups.setdefault((*cells, "" if leading.status == "simulated" else leading.reason), []).extend(part.refs)
    columns = [ReportColumn(title) for title in ("Parts", *(name.title() for name in names), "Because")]
    rows = [(format_refs(refs), *cells) for cells, refs in groups.items()]
    note = "From a simulation, voltage is the peak (reverse, for a diode), current the rms and power the mean."
    return ReportTable("Stresses", columns, rows, note if simulated else "", terminal_rows=30, digest=True)


def _parts_table(result: CircuitStresses) -> ReportTable:
    columns = [ReportColumn("Part"), ReportColumn("Category"), ReportColumn("Value")]
    for name, unit in UNITS.items():
        columns += [ReportColumn(name.title(), unit), ReportColumn(f"{name.title()} is")]
    rows = []
    for part in result.parts:
        found = (part.voltage, part.current, part.power)
        cells = [cell for each in found for cell in (each.value, None if each.value is None else each.status)]
        rows.append((", ".join(part.refs), part.category, part.label, *cells, _leading(part).reason))
    return ReportTable("Parts", [*columns, ReportColumn("Because")], rows, "A blank stress is unknown.", main=True)
