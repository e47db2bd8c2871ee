"""A circuit as every reader returns it: parts, and the net on each of their pins."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Pin(NamedTuple):
    """A pin that is on a net. `name` and `kind` (such as "power_in" or "output") are blank if the file has none."""

    number: str
    net: str
    name: str = ""
    kind: str = ""


@dataclass
class BoardPart:
    """One footprint, schematic part or SPICE element.

    Attributes:
        ref: Its designator.
        value: Its value, as the file writes it.
        footprint: Its footprint or package.
        symbol: Its name in the schematic's library.
        fields: Its other fields, such as a part number.
        pins: Its pins that are on a net.
        dnp: Whether the file marks it as not fitted.
        off_bom: Whether the file keeps it off the BOM, which does not say whether it is fitted.
        is_real: False for what only a simulation has, such as a source. It is on its nets, but in no BOM.
        ties: The groups of pin numbers that the footprint's own copper joins.
    """

    ref: str
    value: str = ""
    footprint: str = ""
    symbol: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    pins: list[Pin] = field(default_factory=list)
    dnp: bool = False
    off_bom: bool = False
    is_real: bool = True
    ties: list[list[str]] = field(default_factory=list)


@dataclass
class Board:
    """The parts and nets of one file.

    Attributes:
        path: The file.
        parts: Its parts, fitted or not.
        warnings: What the user should know about how it was read.
        drawings: The names of the footprints that are only drawings, such as logos. They are not among the parts.
        sources: The nets that a SPICE netlist's own DC sources hold, with their volts.
        included: The files that a SPICE netlist includes.
    """

    path: Path
    parts: list[BoardPart]
    warnings: list[str] = field(default_factory=list)
    drawings: list[str] = field(default_factory=list)
    sources: dict[str, float] = field(default_factory=dict)
    included: list[Path] = field(default_factory=list)

    @property
    def nets(self) -> list[str]:
        """The names of the nets that reach a pin."""
        return list(dict.fromkeys(pin.net for part in self.parts for pin in part.pins))
