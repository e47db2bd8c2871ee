"""`relpack eval`."""

from typing import Any

import click

from relpack.analyses.evaluate import Evaluation
from relpack.api.evaluate import evaluate
from relpack.cli.options import packs_option, pairs_option, result_command
from relpack.cli.render import terminal_summary


@click.command("eval")
@click.argument("model", required=False)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="A kind of part. Use it with --standard in place of MODEL.")
@pairs_option("--set", "conditions", "The value of one of the model's inputs or parameters.")
@packs_option
@result_command(terminal_summary, report=False)
def command(**arguments: Any) -> Evaluation:
    """Evaluate one model and show its working.

    MODEL is written as pack:model. Its bare name will do if only one pack has it.
    """
    return evaluate(**arguments)
