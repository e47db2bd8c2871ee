"""Stresses from a board file, a netlist or a simulation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import relpack

if TYPE_CHECKING:
    import click

    from relpack_circuit.joining import Difference
    from relpack_circuit.nets.inference import Rail
    from relpack_circuit.nets.unknown_rails import UnknownRail
    from relpack_circuit.result import CircuitStresses, PartStresses, stresses
    from relpack_circuit.stress import AppliedStress

__all__ = ["AppliedStress", "CircuitStresses", "Difference", "PartStresses", "Rail", "UnknownRail", "stresses"]

# Every relpack command imports this module, so the rest loads on first use.
_HOMES = {
    "Difference": "joining",
    "PartStresses": "result",
    "Rail": "nets.inference",
    "AppliedStress": "stress",
    "CircuitStresses": "result",
    "UnknownRail": "nets.unknown_rails",
    "stresses": "result",
}
_PATH = {"type": "string", "minLength": 1}
_KEYS: dict[str, dict[str, Any]] = {
    "circuit": _PATH
    | {"description": "A board file or a netlist, which gives stresses. Without `bom`, it is the BOM."},
    "rails": {
        "description": 'The DC voltage of nets whose names do not give it, such as VIN = "24 V".',
        "type": "object",
        "additionalProperties": {"type": ["string", "number"]},
    },
    "simulation": {
        "description": "A SPICE simulation, which gives stresses.",
        "type": "object",
        "properties": {
            "netlist": _PATH | {"description": "The SPICE netlist."},
            "raw": _PATH | {"description": "The raw file that ngspice or LTspice wrote."},
            "after": {"description": "The time before which it is skipped.", "type": ["string", "number"]},
        },
        "required": ["raw"],
        "additionalProperties": False,
    },
}


@relpack.hookimpl(trylast=True)  # so that another plugin can replace this command
def relpack_commands() -> list["click.Command"]:
    from relpack_circuit.commands import stresses_command

    return [stresses_command]


@relpack.hookimpl
def relpack_design_extensions() -> list["relpack.DesignExtension"]:
    from relpack_circuit import extension

    option = relpack.DesignOption
    options = [
        option("rails", "--rail", "NET=VOLTS", "The DC voltage of a net of the circuit, such as VIN=24V.", pairs=True),
        option("simulation", "--simulation", "RAW", "The raw file of an ngspice or LTspice simulation."),
        option("netlist", "--netlist", "FILE", "The simulation's netlist, if it is not named as the raw file is."),
        option("after", "--after", "TIME", "Skip the simulation's start-up, until a time such as 5ms."),
    ]
    return [relpack.DesignExtension("circuit", _KEYS, options, bom=extension.bom, settings=extension.settings)]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'relpack_circuit' has no attribute {name!r}")
        return getattr(import_module(f"relpack_circuit.{_HOMES[name]}"), name)
