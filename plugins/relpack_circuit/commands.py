"""`relpack stresses`."""

from typing import Any

import click

import relpack


@click.command("stresses")
@click.argument("source", metavar="CIRCUIT|DESIGN")
@relpack.design_options
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def stresses_command(**arguments: Any) -> "relpack.Result":
    """Give each part's voltage, current and power, from its circuit.

    CIRCUIT is a KiCad board or netlist, an Eagle board or schematic, or a SPICE netlist. A DESIGN names one as
    `circuit`. Each stress is exact, an upper bound, simulated or unknown, and has its reason.
    """
    from relpack_circuit.result import stresses

    return stresses(**arguments)
