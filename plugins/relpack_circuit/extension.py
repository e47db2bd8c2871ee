"""The two functions through which circuits take part in every design."""

from pathlib import Path

import relpack
from relpack_circuit.formats.detect import circuit_format
from relpack_circuit.sources import board_at, bom_format, circuit_path


def bom(context: "relpack.DesignContext") -> Path | tuple[dict[str, list[str]], Path] | None:
    """Give a circuit's parts as the BOM, where the design has no other. relpack reads a KiCad netlist's itself."""
    path = context.bom_path if context.has_bom else circuit_path(context)
    if path is None or (context.has_bom and bom_format(context) in (None, "kicad_netlist")):
        return None
    if circuit_format(path) == "kicad_netlist":
        return path
    from relpack_circuit.formats.as_table import parts_table

    return parts_table(board_at(context, path).parts), path


def settings(context: "relpack.DesignContext") -> "relpack.Contribution | None":
    """Give the parts their stresses."""
    if not (context.keys or any(value is not None for value in context.options.values()) or bom_format(context)):
        return None
    from relpack_circuit.contribution import contribution
    from relpack_circuit.findings import find

    found = find(context)
    return contribution(found, context.lines) if found else None
