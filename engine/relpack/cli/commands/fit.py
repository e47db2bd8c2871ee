"""The options of `relpack fit`."""

from typing import Any

import click

from relpack.analyses.fit.modes.result import ModesFit
from relpack.analyses.fit.request import BEST
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.fit.solver.bounds import METHODS
from relpack.analyses.life_distributions import DISTRIBUTIONS
from relpack.api.fit import fit
from relpack.cli.options import column_option, packs_option, pairs_option, result_command, table_options
from relpack.cli.render import terminal_summary


@click.command("fit")
@click.argument("data")
@click.option(
    "--model",
    metavar="MODEL",
    help="A model of how life depends on stress, such as thermal:arrhenius. "
    "Without one, all units share one life distribution.",
)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="Fit the life model of this kind of part, in place of --model.")
@click.option(
    "--distribution",
    type=click.Choice([*DISTRIBUTIONS, BEST], case_sensitive=False),
    default="weibull",
    show_default=True,
    help="The life distribution. 'best' fits all three and takes the one with the lowest AICc.",
)
@pairs_option("--use", "use", "A condition of use at which to give the lives, such as temperature=35.")
@click.option("--at", multiple=True, metavar="TIME", help="A time at which to give the reliability. Repeats.")
@pairs_option(
    "--fix",
    "fix",
    "Hold a parameter, the shape or sigma at a value, or give an input that has no column. "
    "With --modes, MODE.NAME holds it in one mode.",
)
@click.option(
    "--free", multiple=True, metavar="NAME", help="Estimate a parameter even though the pack states its value. Repeats."
)
@click.option("--group", metavar="COLUMN", help="Make a separate fit for each value in this column.")
@click.option(
    "--modes",
    metavar="COLUMN",
    help="Fit each competing mode of failure that this column names, and give the life of all together.",
)
@click.option(
    "--steps",
    metavar="TABLE",
    help="The stress history: each step's duration and stresses, with NAME_end for a ramp and profile for several.",
)
@click.option("--weak-share", is_flag=True, help="Estimate the share of units that can fail. The others never do.")
@column_option("a model's input, or time, time_lower, time_upper, status, count, entry or another role in the manual")
@click.option(
    "--confidence",
    default="90",
    show_default=True,
    metavar="C",
    help="The confidence level of the two-sided bounds, in %. For what a test demonstrates, it is one-sided.",
)
@click.option(
    "--bounds",
    type=click.Choice(METHODS, case_sensitive=False),
    default="wald",
    show_default=True,
    help="The method for the confidence bounds. With few failures, prefer likelihood.",
)
@click.option("--samples", default=2000, show_default=True, metavar="N", help="How many tests the bootstrap simulates.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="The random seed of the bootstrap.")
@click.option(
    "--save-pack", metavar="FILE", help="Save the fitted model in this .toml file, as a pack named after the file."
)
@packs_option
@table_options
@result_command(terminal_summary)
def command(**arguments: Any) -> Fit | GroupedFit | ModesFit:
    """Fit a life model to test data, and say whether the acceleration is valid.

    DATA is a table with a row for each unit. It needs a column of times (time, hours or cycles), or time_lower and
    time_upper for failures found at an inspection. It also needs a column for each stress of the model. A status
    column says which units failed (F) and which survived (S), and a count column lets a row stand for many units. An
    entry column gives the age at which a unit came under observation.

    With few or no failures, hold the shape and the law's constants with --fix to get the life that the test
    demonstrates.
    """
    result: Fit | GroupedFit | ModesFit = fit(**arguments)
    return result
