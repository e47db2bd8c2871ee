"""`relpack stresses`: each fitted part's voltage, current and power."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import relpack
from relpack_circuit.findings import CircuitFindings, stated_by_user
from relpack_circuit.joining import Difference
from relpack_circuit.nets.inference import Rail
from relpack_circuit.nets.unknown_rails import UnknownRail
from relpack_circuit.stress import UNITS, AppliedStress, natural_order, unknown


@dataclass(frozen=True)
class PartStresses:
    """The stresses on one fitted part.

    Attributes:
        refs: Its designator, as a list of one.
        category: The kind of part, or None if it is unknown.
        label: Its value, or else its part number or description.
        voltage: The voltage across it. For a diode this is the reverse voltage, and from a simulation the peak.
        current: The current through it. From a simulation this is the rms.
        power: The power that it dissipates. From a simulation this is the mean.

    Examples:
        >>> import relpack_circuit
        >>> part = relpack_circuit.stresses("examples/board/board.toml").part("C1")
        >>> part.label, part.voltage.status
        ('100uF/50V', 'exact')
    """

    refs: list[str]
    category: str | None
    label: str
    voltage: AppliedStress
    current: AppliedStress
    power: AppliedStress


@dataclass(kw_only=True, eq=False)
class CircuitStresses(relpack.Result):
    """The stresses on a design's parts, as `stresses` returns them.

    Attributes:
        name: The design's name.
        parts: Each fitted part, in the order of the designators.
        rails: The nets whose voltage is known, the highest first.
        unknown_rails: The supplies whose voltage is not known, the most useful first.
        differences: Where the BOM and the circuit disagree, if they are two files.
        unmatched: The elements of a simulation that are no part of the design.
        notes: What was read from a simulation, and what was left out of a board.

    Examples:
        >>> import relpack_circuit
        >>> [rail.net for rail in relpack_circuit.stresses("examples/board/board.net").unknown_rails][0]
        'VIN'
    """

    kind: ClassVar[str] = "stresses"

    name: str
    parts: list[PartStresses] = field(repr=False)
    rails: list[Rail] = field(repr=False)
    unknown_rails: list[UnknownRail] = field(repr=False)
    differences: list[Difference] = field(repr=False)
    unmatched: list[str] = field(repr=False)
    notes: list[str] = field(repr=False)

    def part(self, ref: str) -> PartStresses:
        """Find one part.

        Args:
            ref: Its designator, in any letter case.

        Returns:
            Its stresses.

        Raises:
            RelpackError: No fitted part has this designator.
        """
        for part in self.parts:
            if ref.upper() in (each.upper() for each in part.refs):
                return part
        raise relpack.RelpackError(f"{self.name} has no fitted part {ref}.")

    def to_document(self) -> "relpack.Document":
        """What the result says to a reader."""
        from relpack_circuit.summary import document

        return document(self)


def stresses(
    source: Any,
    *,
    rails: Mapping[str, str | float] | None = None,
    simulation: Any = None,
    netlist: Any = None,
    after: str | float | None = None,
    **options: Any,
) -> CircuitStresses:
    """Work out the voltage, the current and the power of each fitted part, from its nets and from a simulation.

    Args:
        source: The path of a board file or a netlist, or a design that names one, in any form that `predict` takes.
        rails: The DC voltage of some nets, such as `{"VIN": "24 V"}`. A bare number is in volts.
        simulation: The path of a raw file of ngspice or LTspice.
        netlist: The path of that simulation's netlist, if it is neither `source` nor named as the raw file is.
        after: The time before which the simulation is skipped, such as "5 ms". A bare number is in seconds.
        **options: Any other argument of `relpack.resolve`, such as `worksheet` or `packs`.

    Returns:
        The stresses with their reasons, and the known and unknown rails. What the user states for a part beats a
        simulation, which beats the nets.

    Raises:
        RelpackError: A file or an argument is not valid, or the source has neither a circuit nor a simulation.

    Examples:
        >>> import relpack_circuit
        >>> result = relpack_circuit.stresses("examples/board/board.net", rails={"VIN": "24 V"})
        >>> result.part("C9").voltage
        AppliedStress(value=3.3, status='exact', reason='+3V3 to GND')
    """
    given = {"rails": rails, "simulation": simulation, "netlist": netlist, "after": after}
    design = relpack.resolve(source, **options, **{name: value for name, value in given.items() if value is not None})
    contribution = design.contributions.get("circuit")
    found: CircuitFindings | None = contribution.result if contribution else None
    from_members = any(each.extension == "circuit" for line in design.lines for each in line.settings.values())
    if found is None and not from_members:
        raise relpack.RelpackError(
            *(contribution.warnings if contribution else ()),
            f"{design.name} has no nets and no simulation, so it gives no stresses. Give a board file or a netlist, or "
            "name one as `circuit` in a design.",
        )
    found = found or CircuitFindings()
    parts = [_part(ref, line, found) for line in design.lines for ref in line.refs]
    result = CircuitStresses(
        name=design.name,
        parts=sorted(parts, key=lambda part: natural_order(part.refs[0])),
        rails=found.rails,
        unknown_rails=found.unknown_rails,
        differences=found.differences,
        unmatched=found.unmatched,
        notes=found.notes,
    )
    result.credit(design)
    return result


def _part(ref: str, line: "relpack.ResolvedLine", found: CircuitFindings) -> PartStresses:
    worked_out = found.stresses.get(ref.upper(), {})
    each = {name: _stated(line, name) or worked_out.get(name) or _supplied(line, name) for name in UNITS}
    return PartStresses([ref], line.category, line.label, **each)


def _stated(line: "relpack.ResolvedLine", name: str) -> AppliedStress | None:
    """Return a stress that the user states for a part, either directly or as a share of its rating."""
    key = stated_by_user(line, name)
    if key is None:
        return None
    setting = line.settings[key]
    place = f"{setting.origin}: {key}"
    if key == name:
        return AppliedStress(
            relpack.read_value(setting.value, UNITS[name], place), "exact", f"stated in {setting.origin}"
        )
    share = relpack.read_value(setting.value, "%", place)
    stress = unknown(f"stated as {share:g} % of its rating in {setting.origin}")
    if (rating := line.settings.get(f"rated_{name}")) and not rating.assumed:
        rated = relpack.read_value(rating.value, UNITS[name], f"{rating.origin}: rated_{name}")
        return replace(stress, value=rated * share / 100, status="exact")
    return stress


def _supplied(line: "relpack.ResolvedLine", name: str) -> AppliedStress:
    """Return the stress that the circuit of an included design gave to a part."""
    setting = line.settings.get(name)
    if setting is None or setting.extension != "circuit":
        return unknown("neither the nets nor a simulation give it")
    simulated = setting.origin.lower().endswith(".raw")
    value = relpack.read_value(setting.value, UNITS[name])
    return AppliedStress(value, "bound" if setting.bound else "simulated" if simulated else "exact", setting.reason)
