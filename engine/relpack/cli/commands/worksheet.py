"""`relpack worksheet`."""

from pathlib import Path
from typing import Any

import click

from relpack.analyses.worksheet.result import Worksheet
from relpack.api.worksheet import worksheet
from relpack.cli.commands.predict import predict_options
from relpack.cli.options import result_command, table_options
from relpack.cli.render import terminal_summary


@click.command("worksheet")
@click.argument("source", metavar="DESIGN|BOM")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The .xlsx or .csv file to write. The default is the design's worksheet, or NAME-worksheet.xlsx.",
)
@predict_options
@table_options
@result_command(terminal_summary)
def command(**arguments: Any) -> Worksheet:
    """Write a spreadsheet in which to type each part's stresses.

    The parts whose assumptions matter most come first. Give the file to predict with --worksheet. If the file
    exists, your entries are kept, new parts are added, and parts that have changed or gone are flagged.
    """
    return worksheet(**arguments)
