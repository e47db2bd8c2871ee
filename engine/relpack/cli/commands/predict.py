"""`relpack predict`."""

from typing import Any

import click

from relpack.analyses.predict.result import Prediction
from relpack.api.predict import predict
from relpack.cli.design_options import design_options
from relpack.cli.options import Command, pairs_option, result_command, table_options
from relpack.cli.render import terminal_summary

_PREDICT_OPTIONS = [
    click.option(
        "--at", multiple=True, metavar="TIME", help="Give the reliability after this time, such as 5y. Repeats."
    ),
    click.option(
        "--early-life",
        is_flag=True,
        help="Multiply the rate at each age by the standard's early-life factor, in the reliability and the lives. "
        "For the first year's rate as SR-332 defines it, use --burn-in.",
    ),
    click.option(
        "--burn-in",
        metavar="TIME",
        help="Give the first year's rate after a burn-in that stands for this much use, such as 168h.",
    ),
    click.option(
        "--limits", metavar="PACK", help="Check each part against a pack of derating limits, such as ratings."
    ),
    click.option("--min-mtbf", metavar="TIME", help="Exit 1 if the MTBF is shorter than this."),
    click.option("--max-fit", metavar="RATE", help="Exit 1 if the failure rate is above this (in FIT by default)."),
    pairs_option(
        "--sweep",
        "sweep",
        "Give the total rate at several values of one condition.",
        "NAME=LOW..HIGH[:STEP]|A,B",
        repeats=False,
    ),
    click.option(
        "--rate-unit",
        type=click.Choice(["fit", "fpmh"], case_sensitive=False),
        default="fit",
        help="Show rates per billion hours (fit, the default) or per million. JSON is always in FIT.",
    ),
]


def predict_options(function: Command) -> Command:
    """Add the options that `predict` and `compare` share."""
    for option in reversed(_PREDICT_OPTIONS):
        function = option(function)
    return design_options(function)


@click.command("predict")
@click.argument("source", metavar="DESIGN|BOM")
@predict_options
@click.option(
    "--field-hours",
    metavar="TIME",
    help="The hours of all the units in the field, added up: calendar hours if the rates are. "
    "With --field-failures, it updates the total.",
)
@click.option("--field-failures", metavar="N", help="The number of failures in those hours.")
@click.option("--explain", metavar="REF", help="Show how the part with this designator was rated.")
@table_options
@result_command(terminal_summary)
def command(**arguments: Any) -> Prediction:
    """Predict the failure rate and reliability of a design or a BOM."""
    return predict(**arguments)
