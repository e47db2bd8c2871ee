"""`relpack fmea`, `relpack fmeca` and `relpack qfd`."""

from typing import Any

import click

import relpack
from relpack_fmea.matrices import Qfd, qfd
from relpack_fmea.modes import Fmea, fmea


@click.command("fmea")
@click.argument("source", metavar="TABLE")
@relpack.column_option("the part, mode, occurrence, severity, detection, rpn or effect")
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def fmea_command(**arguments: Any) -> Fmea:
    """Rank failure modes by their risk priority number.

    TABLE has the columns part, failure mode, occurrence, severity and detection. Scores are from 1 to 10.
    """
    return fmea(**arguments)


@click.command("fmeca")
@click.argument("source", metavar="DESIGN|BOM")
@click.option("--effects", metavar="TABLE", help="The table of each mode's effect, severity and beta.")
@click.option("--output", metavar="FILE", help="Write an effects table to fill in, as .xlsx or .csv. Entries are kept.")
@click.option("--shares", metavar="TABLE", help="Your own failure modes, with the columns category, mode and share.")
@click.option("--mission-time", metavar="TIME", help="The time t of the criticality (default: the service life).")
@relpack.design_options
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def fmeca_command(**arguments: Any) -> relpack.Result:
    """Share each part's rate among its failure modes, and give their criticality.

    The criticality is MIL-STD-1629A's, by mode, by part and by severity class. Write a table of the modes with
    --output, fill in each one's effect and severity, and read it back with --effects. A mode that is left unassessed
    then makes the exit status 1.

    --column also takes the effects table's roles, such as mode, severity, beta, effect and effects.ref.
    """
    from relpack_fmea.criticality.analysis import fmeca

    return fmeca(**arguments)


@click.command("qfd")
@click.argument("stresses")
@click.argument("tests")
@click.option("--weights", metavar="A,B,C", help="The numbers that ◎, ○ and △ stand for (default 5,3,1).")
@click.option("--tests-sheet", metavar="NAME", help="The sheet to read in TESTS, if it differs from --sheet.")
@relpack.column_option("the name of each row, or its weight, in either table")
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def qfd_command(**arguments: Any) -> Qfd:
    """Choose tests by a two-step quality function deployment (QFD).

    STRESSES has a row for each stress and a column for each failure mechanism. TESTS has a row for each mechanism and a
    column for each test. A cell says how strongly the two are related: ◎ (strong), ○ (medium), △ (weak), a number, or
    nothing.
    """
    return qfd(**arguments)
