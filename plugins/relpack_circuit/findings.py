"""Everything that a design's circuit and its simulation say."""

from dataclasses import dataclass, field
from pathlib import Path

import relpack
from relpack_circuit.board import Board
from relpack_circuit.joining import Difference, Lines, by_designator, own_bom, with_bom
from relpack_circuit.nets.components import components_of
from relpack_circuit.nets.inference import Rail, infer
from relpack_circuit.nets.unknown_rails import UnknownRail
from relpack_circuit.sources import board_at, bom_format, circuit_path, simulation_request
from relpack_circuit.stated_rails import stated_rails
from relpack_circuit.stress import UNITS, AppliedStress, StressesByName, some


@dataclass
class CircuitFindings:
    """The stresses of one design's parts, before those that the user states.

    Attributes:
        stresses: The stresses by designator, in capitals.
        unmatched: The elements of a simulation that are no part of the design.
        circuit: The file that holds the nets, if there is one.
        raw: The simulation's raw file, if there is one.
    """

    stresses: dict[str, StressesByName] = field(default_factory=dict)
    rails: list[Rail] = field(default_factory=list)
    unknown_rails: list[UnknownRail] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    circuit: Path | None = None
    raw: Path | None = None


def stated_by_user(line: "relpack.ResolvedLine", name: str) -> str | None:
    """Return the key with which the user states one of a part's stresses, such as voltage or voltage_stress."""
    for key in (name, f"{name}_stress"):
        setting = line.settings.get(key)
        if setting and setting.for_part and not setting.extension and not setting.assumed:
            return key
    return None


def find(context: "relpack.DesignContext") -> CircuitFindings | None:
    """Read a design's circuit and its simulation. Return None if it has neither."""
    request = simulation_request(context)
    found = CircuitFindings()
    board = _board(context, found)
    if board is None and request is None:
        return found if found.warnings else None
    lines = by_designator(context.lines)
    simulated: dict[str, StressesByName] = {}
    if request:
        from relpack_circuit.spice.simulation import simulate

        result = simulate(request, lines)
        simulated, found.unmatched, found.raw = result.stresses, result.unmatched, request.raw
        found.warnings += result.warnings
        found.files += result.files
        found.notes.append(result.note)
    if board:
        _add_nets(context, board, lines, simulated, found)
    for ref, stresses in simulated.items():
        from_nets = found.stresses.get(ref, stresses)
        found.stresses[ref] = {name: _better(stresses[name], from_nets[name]) for name in UNITS}
    found.stresses = {ref: each for ref, each in found.stresses.items() if ref in lines and not lines[ref].skipped}
    found.warnings = list(dict.fromkeys(found.warnings))
    return found


def _better(simulated: AppliedStress, from_nets: AppliedStress) -> AppliedStress:
    return from_nets if simulated.value is None and from_nets.value is not None else simulated


def _board(context: "relpack.DesignContext", found: CircuitFindings) -> Board | None:
    """Read the design's circuit, if it has one with nets."""
    path = circuit_path(context)
    has_rails = bool(context.options.get("rails") or context.keys.get("rails"))
    if path is None:
        if has_rails:
            given = relpack.argument_name("rails") if context.options.get("rails") else context.place("rails")
            raise relpack.RelpackError(
                f"{given}: rails need a circuit. Give a board file or a netlist in place of the BOM, or name one as "
                "`circuit` in a design. A circuit inside a system takes its rails from its own design."
            )
        return None
    # A KiCad netlist is a BOM even if its nets are missing or damaged.
    is_only_a_bom = "circuit" not in context.keys and bom_format(context) == "kicad_netlist" and not has_rails
    try:
        board = board_at(context, path)
    except relpack.RelpackError as error:
        if not is_only_a_bom:
            raise
        found.warnings.append(f"No stresses are taken from the netlist. {error}")
        return None
    if board.nets:
        return board
    if has_rails or "circuit" in context.keys:
        raise relpack.RelpackError(f"{path} has no nets, so it gives no stresses. Export it again with its nets.")
    if not is_only_a_bom:
        found.warnings += [*board.warnings, f"{path} has no nets, so it gives no stresses."]
    return None


def _add_nets(
    context: "relpack.DesignContext",
    board: Board,
    lines: Lines,
    simulated: dict[str, StressesByName],
    found: CircuitFindings,
) -> None:
    stated = stated_rails(context, board)
    is_own_bom = not context.has_bom or (context.bom_path is not None and context.bom_path.samefile(board.path))
    joined = own_bom(board, lines) if is_own_bom else with_bom(board, lines, context.registry)
    settled = {ref for ref, stresses in simulated.items() if stresses["voltage"].value is not None}
    settled |= {ref for ref, line in lines.items() if stated_by_user(line, "voltage") or stated_by_user(line, "power")}
    settled |= {ref for ref in joined.lines if ref not in lines}
    inference = infer(components_of(board.parts, joined.lines, joined.doubtful), stated, settled)
    found.circuit, found.differences = board.path, joined.differences
    found.stresses, found.rails, found.unknown_rails = inference.stresses, inference.rails, inference.unknown_rails
    found.warnings += [*board.warnings, *joined.warnings, *(f"{board.path}: {text}" for text in inference.warnings)]
    if board.drawings and is_own_bom:
        names = some(list(dict.fromkeys(board.drawings)), 4)
        found.notes.append(f"Left out as drawings, being on no net and having no designator: {names}.")
    found.files += [board.path, *board.included]
