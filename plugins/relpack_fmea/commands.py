"""`relpack fmea` and `relpack qfd`."""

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
