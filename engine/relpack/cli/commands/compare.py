"""`relpack compare`."""

from typing import Any

import click

from relpack.analyses.predict.compare import Comparison
from relpack.api.predict import compare
from relpack.cli.commands.predict import predict_options
from relpack.cli.options import result_command, table_options
from relpack.cli.render import terminal_summary


@click.command("compare")
@click.argument("old")
@click.argument("new")
@predict_options
@table_options
@result_command(terminal_summary)
def command(**arguments: Any) -> Comparison:
    """Show what changed between two revisions, the largest effect first.

    OLD and NEW are design files or BOMs. The options apply to both, but only NEW has to meet the requirements and
    the derating limits.
    """
    return compare(**arguments)
