"""Joining a circuit's parts to a design's lines by designator, and reporting where they differ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import relpack
from relpack_circuit.board import Board, BoardPart
from relpack_circuit.formats.as_table import bom_ref, parts_table
from relpack_circuit.stress import counted, some

Lines = Mapping[str, "relpack.ResolvedLine"]
_AMOUNTS = {"resistance": "ohm", "capacitance": "F"}


@dataclass(frozen=True)
class Difference:
    """One way in which the BOM and the circuit disagree about a part.

    Attributes:
        ref: The part's designator.
        kind: "not_in_bom", "not_in_circuit", "fitted" or "value".
        bom: What the BOM says.
        circuit: What the circuit says.

    Examples:
        >>> from relpack_circuit import Difference
        >>> Difference("R1", "value", "10k", "4k7").kind
        'value'
    """

    ref: str
    kind: str
    bom: str
    circuit: str


@dataclass
class Joined:
    """What is known of each of a circuit's parts.

    Attributes:
        lines: Each part's line, by its designator in capitals.
        doubtful: The parts that may or may not be fitted.
    """

    lines: dict[str, "relpack.ResolvedLine"]
    doubtful: set[str] = field(default_factory=set)
    differences: list[Difference] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def by_designator(lines: "list[relpack.ResolvedLine]") -> dict[str, "relpack.ResolvedLine"]:
    """Index lines by their designators in capitals. A line that is counted beats one that is left out."""
    return {ref.upper(): line for line in sorted(lines, key=lambda line: not line.skipped) for ref in line.refs}


def own_bom(board: Board, lines: Lines) -> Joined:
    """Describe a circuit that is its own BOM."""
    joined = Joined(dict(lines))
    refs = [bom_ref(part.ref).upper() for part in board.parts]
    for ref, part in zip(refs, board.parts, strict=True):
        if part.off_bom and ref in lines and not lines[ref].skipped:
            joined.doubtful.add(ref)
    if joined.doubtful:
        joined.warnings.append(
            f"{board.path} keeps {relpack.format_refs(sorted(joined.doubtful))} off its BOM, with no mark for "
            "'not fitted'. Such parts are counted: exclude any that is not fitted with a rule."
        )
    return joined


def with_bom(board: Board, lines: Lines, registry: "relpack.Registry") -> Joined:
    """Join a circuit to a separate BOM. The BOM says what is fitted and with what value, and the circuit where."""
    resolved = relpack.resolve(parts_table(board.parts), registry=registry)
    own = by_designator([*resolved.lines, *resolved.skipped])
    lines = {**lines, **_with_amounts(lines, own, registry)}
    joined = Joined(own | lines)
    for ref, line in own.items():
        other = lines.get(ref)
        if other is None and not line.skipped:
            joined.doubtful.add(ref)
            joined.differences.append(Difference(ref, "not_in_bom", "not listed", line.label))
        elif other and {line.skipped, other.skipped} == {None, "not_fitted"}:
            said = ["not fitted" if each.skipped else "fitted" for each in (other, line)]
            joined.differences.append(Difference(ref, "fitted", *said))
        elif other and not other.skipped and _values_differ(line, other):
            joined.differences.append(Difference(ref, "value", other.label, line.label))
    absent = [ref for ref, line in lines.items() if ref not in own and not line.skipped]
    joined.differences += [Difference(ref, "not_in_circuit", lines[ref].label, "not there") for ref in absent]
    if not own.keys() & lines.keys():
        raise relpack.RelpackError(f"{board.path} and the BOM have no designator in common. Are they of one board?")
    joined.warnings = _warnings(board, joined.differences)
    return joined


def _with_amounts(lines: Lines, own: Lines, registry: "relpack.Registry") -> dict[str, "relpack.ResolvedLine"]:
    """Give a resistance or a capacitance to the lines that lack one, as those of a BOM in relpack's own columns may.

    It is read from the BOM's value. Only a part for which the BOM has no value takes the circuit's.
    """
    lacking = {
        ref: line
        for ref, line in lines.items()
        if ref in own and _AMOUNTS.keys() & own[ref].settings.keys() and not _AMOUNTS.keys() & line.settings.keys()
    }
    valued = {ref: line.settings["value"].value for ref, line in lacking.items() if "value" in line.settings}
    read = {ref: own[ref] for ref in lacking if ref not in valued}
    if valued:
        parts = [BoardPart(ref, str(value), own[ref].category or "") for ref, value in valued.items()]
        read |= by_designator(relpack.resolve(parts_table(parts), registry=registry).lines)
    return {
        ref: replace(line, settings=line.settings | {k: v for k, v in read[ref].settings.items() if k in _AMOUNTS})
        for ref, line in lacking.items()
        if ref in read
    }


def _values_differ(one: "relpack.ResolvedLine", other: "relpack.ResolvedLine") -> bool:
    for name, unit in _AMOUNTS.items():
        settings = [line.settings[name] for line in (one, other) if name in line.settings]
        if len(settings) == 2 and not any(setting.assumed for setting in settings):
            try:
                first, second = (relpack.read_value(setting.value, unit) for setting in settings)
            except relpack.RelpackError:  # The prediction reports a bad value, if a model needs it.
                continue
            if not math.isclose(first, second, rel_tol=1e-3):
                return True
    return False


def _warnings(board: Board, differences: list[Difference]) -> list[str]:
    sentences = {
        "not_in_bom": "The BOM lacks {count} of {path}, which the prediction leaves out: {refs}.",
        "not_in_circuit": "{path} lacks {count} of the BOM, for which it gives no stress: {refs}.",
        "fitted": "The BOM and {path} disagree on whether to fit {count}, and the BOM is followed: {refs}.",
        "value": "The BOM and {path} disagree on the value of {count}, and the BOM's is used: {refs}.",
    }
    warnings = []
    for kind, sentence in sentences.items():
        if found := [each for each in differences if each.kind == kind]:
            refs = [f"{each.ref} ({each.bom}, not {each.circuit})" if kind == "value" else each.ref for each in found]
            warnings.append(sentence.format(count=counted(len(found), "part"), path=board.path, refs=some(refs, 10)))
    return warnings
