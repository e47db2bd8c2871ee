"""`relpack predict`."""

from typing import Any

import click

from relpack.analyses.predict.result import Prediction
from relpack.api.predict import predict
from relpack.cli.options import Command, packs_option, pairs_option, result_command, table_options
from relpack.cli.prediction import prediction_summary

_DESIGN_OPTIONS = [
    click.option("--standard", metavar="PACK", help="The pack that gives failure rates."),
    pairs_option("--set", "conditions", "A condition for every part that has no value of its own."),
    click.option("--bom-rules", multiple=True, metavar="FILE", help="More rules that recognise parts. Repeats."),
    packs_option,
]
_PREDICT_OPTIONS = [
    click.option("--at", multiple=True, metavar="TIME", help="An operating time for R, F, f and h. Repeats."),
    click.option("--early-life", is_flag=True, help="Apply the standard's early-life multipliers."),
    click.option("--limits", metavar="PACK", help="Check each part against a pack of derating limits."),
    click.option("--min-mtbf", metavar="TIME", help="Exit 1 if the MTBF is shorter."),
    click.option("--max-fit", metavar="RATE", help="Exit 1 if the rate is higher. A bare number is in FIT."),
    pairs_option("--sweep", "sweep", "Tabulate the total against one condition.", "NAME=LOW..HIGH[:STEP]|A,B"),
    click.option(
        "--rate-unit",
        type=click.Choice(["fit", "fpmh"], case_sensitive=False),
        default="fit",
        help="Show rates per billion hours (fit, the default) or per million. JSON is always in FIT.",
    ),
]


def design_options(function: Command) -> Command:
    for option in reversed(_DESIGN_OPTIONS):
        function = option(function)
    return function


def predict_options(function: Command) -> Command:
    for option in reversed(_PREDICT_OPTIONS):
        function = option(function)
    return design_options(function)


@click.command("predict")
@click.argument("source", metavar="DESIGN|BOM")
@predict_options
@click.option("--explain", metavar="REF", help="Show one part's working.")
@table_options
@result_command(prediction_summary)
def command(**arguments: Any) -> Prediction:
    """Predict the failure rate and reliability of a design or a BOM."""
    return predict(**arguments)
