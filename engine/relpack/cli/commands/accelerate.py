"""`relpack accelerate`."""

from typing import Any

import click

from relpack.analyses.accelerate.acceleration import Acceleration
from relpack.api.accelerate import accelerate
from relpack.cli.options import column_option, packs_option, pairs_option, result_command, table_options
from relpack.cli.render import terminal_summary


@click.command("accelerate")
@click.argument("model", required=False)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="A kind of part. It supplies the model and its constants.")
@pairs_option("--use", "use", "A condition in use.")
@pairs_option("--test", "test", "A condition of the test.")
@pairs_option("--set", "conditions", "A constant of the model, or a condition that use and the test share.")
@click.option("--test-duration", metavar="TIME", help="The length of the test, such as 1000h, or its number of cycles.")
@click.option("--use-duration", metavar="TIME", help="The operating time, or the cycles, that the test stands for.")
@click.option("--service-life", metavar="TIME", help="The calendar time that the test stands for, such as 10y.")
@click.option("--hours-per-day", metavar="N", help="Operating hours per day (default 24).")
@click.option("--cycles-per-day", metavar="N", help="Cycles per day in use, for a model whose life is in cycles.")
@click.option("--use-log", metavar="TABLE", help="A table of varying conditions of use, with durations or timestamps.")
@column_option("an input in the log, or its duration, share, time, start, end, cycles or repeats")
@click.option("--max-gap", metavar="TIME", help="Treat a longer time between two of the log's readings as a gap.")
@table_options
@packs_option
@result_command(terminal_summary)
def command(**arguments: Any) -> Acceleration:
    """Find how much use a test stands for, or how long to test.

    MODEL is a life model, written as pack:model. Its bare name will do if only one pack has it. Give one of
    --test-duration, --use-duration and --service-life to get the other two.

    \b
    relpack accelerate arrhenius --set ea=0.7 --use temperature=40 \\
        --test temperature=105 --service-life 10y
    """
    return accelerate(**arguments)
