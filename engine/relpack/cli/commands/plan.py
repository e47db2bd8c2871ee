"""`relpack plan`."""

from typing import Any

import click

from relpack.analyses.plan.planning import Plan
from relpack.api.plan import plan
from relpack.cli.options import result_command
from relpack.cli.render import terminal_summary


@click.command("plan")
@click.option("--mtbf", metavar="TIME", help="The MTBF to demonstrate, assuming a constant failure rate.")
@click.option("--units", metavar="N", help="The number of units on test.")
@click.option("--test-duration", metavar="TIME", help="How long each unit is tested.")
@click.option("--confidence", metavar="P", help="The one-sided confidence level, written as 0.9, 90 or 90%.")
@click.option("--failures", metavar="N", default="0", help="The most failures with which the test passes (default 0).")
@click.option(
    "--acceleration",
    metavar="FACTOR",
    default="1",
    help="The test's acceleration factor, from `relpack accelerate` (default 1).",
)
@click.option(
    "--reliability", metavar="P", help="The share of units that must survive --life. Use it in place of --mtbf."
)
@click.option("--life", metavar="TIME", help="The operating time, or cycles, at which --reliability holds.")
@click.option("--shape", metavar="B", help="The Weibull shape, known from earlier tests.")
@result_command(terminal_summary)
def command(**arguments: Any) -> Plan:
    """Find the units or the test time needed to demonstrate a reliability.

    Give three of --mtbf, --units, --test-duration and --confidence, and the fourth is worked out. Leave out both
    --units and --test-duration to get a table of equivalent tests. For wear-out, give --reliability, --life and
    --shape in place of --mtbf.

    \b
    relpack plan --mtbf 4y --confidence 90 --test-duration 1000h
    """
    return plan(**arguments)
