"""The options of `relpack degrade`, `relpack design-test` and `relpack returns`."""

from collections.abc import Callable
from typing import Any

import click

import relpack
import relpack_lifetest

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_DISTRIBUTIONS = ["weibull", "lognormal", "exponential"]


def _as_dict(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise relpack.RelpackError(f"{option.opts[0]} {text}: write {option.metavar}, in quotes if it has a space.")
        if pairs.setdefault(key, value) != value:
            raise relpack.RelpackError(f"{option.opts[0]} gives {key} twice: {pairs[key]} and {value}. Keep one.")
    return pairs


def _pairs(flag: str, name: str, about: str, metavar: str = "NAME=VALUE") -> Decorator:
    return click.option(flag, name, multiple=True, metavar=metavar, callback=_as_dict, help=f"{about} Repeats.")


def _choice(flag: str, choices: list[str], about: str) -> Decorator:
    """An option whose default is its first choice."""
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(flag, type=kind, default=choices[0], show_default=True, help=about)


_packs = click.option(
    "--pack", "packs", multiple=True, metavar="PATH", help="A pack's file or folder to load as well. Repeats."
)
_confidence = click.option(
    "--confidence", default="90", show_default=True, metavar="C", help="The level of the two-sided bounds, in %."
)


def _fit_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that `degrade` and `returns` pass on to `fit`."""
    options = [
        click.option("--model", metavar="MODEL", help="A model of how life depends on stress, such as arrhenius."),
        _choice("--distribution", [*_DISTRIBUTIONS, "best"], "The life distribution. 'best' takes the lowest AICc."),
        _pairs("--use", "use", "A condition of use at which to give the lives, such as temperature=35."),
        _pairs("--fix", "fix", "Hold a parameter, the shape or sigma at a value, or give an input that has no column."),
        click.option("--free", multiple=True, metavar="NAME", help="Estimate a value that the pack states. Repeats."),
        click.option("--weak-share", is_flag=True, help="Estimate the share of units that can fail at all."),
        _confidence,
        click.option("--save-pack", metavar="FILE", help="Save the fitted life in this .toml file, as a pack."),
        _packs,
    ]
    for option in reversed(options):
        function = option(function)
    return function


@click.command("degrade")
@click.argument("data", metavar="TABLE")
@click.option(
    "--path",
    required=True,
    type=click.Choice(["linear", "sqrt", "exponential", "power"], case_sensitive=False),
    help="How a reading changes with time. The result shows what each of the others would give.",
)
@click.option("--fails-at", metavar="LEVEL", help="The reading at which a unit has failed, in the readings' unit.")
@click.option("--fails-at-share", metavar="P", help="The same as a share of each unit's first reading, such as 80%.")
@click.option("--observed-first", is_flag=True, help="Where a unit was seen to cross, use that time, not its path's.")
@_fit_options
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="Fit the life model of this kind of part, in place of --model.")
@click.option("--at", multiple=True, metavar="TIME", help="A time at which to give the reliability. Repeats.")
@click.option("--group", metavar="COLUMN", help="Make a separate fit for each value in this column.")
@_choice("--bounds", ["wald", "likelihood", "bootstrap"], "The method for the bounds. With few units, use likelihood.")
@click.option("--samples", default=2000, show_default=True, metavar="N", help="How many tests the bootstrap simulates.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="The random seed of the bootstrap.")
@relpack.column_option("the unit, the time, the reading or a model's input")
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def degrade_command(**arguments: Any) -> relpack.Result:
    """Find a life from readings that drift towards a limit.

    TABLE has a row for each reading, with its unit and time. Or it has a row for each unit and a column for each time,
    or a row for each time and a column for each unit. It also needs a column for each stress of the model.
    """
    return relpack_lifetest.degrade(**arguments)


@click.command("design-test")
@click.argument("model")
@_pairs("--set", "conditions", "A planning value of the model, such as ea=0.7, or an input that never changes.")
@click.option("--shape", metavar="B", help="The Weibull shape that you expect.")
@click.option("--sigma", metavar="S", help="In place of --shape: the standard deviation of ln(life), if lognormal.")
@click.option(
    "--distribution",
    type=click.Choice(_DISTRIBUTIONS, case_sensitive=False),
    help="The life distribution. It is needed only for an exponential life, which has no shape to estimate.",
)
@click.option("--expect", metavar="SHARE", help="The share of units that you expect to fail by --by, such as 0.1%.")
@click.option("--by", metavar="TIME", help="The time by which that share fails.")
@_pairs("--under", "under", "A condition under which that share fails, if it is not that of use.")
@_pairs("--use", "use", "A condition of use, such as temperature=50.")
@_pairs("--highest", "highest", "The harshest condition that the test may use, such as temperature=120.")
@click.option("--vary", metavar="NAME", help="If --highest has several stresses, the one that differs between levels.")
@click.option("--units", required=True, metavar="N", help="The number of units on test.")
@click.option("--test-duration", required=True, metavar="TIME", help="How long the test runs, as a time or in cycles.")
@_pairs("--level", "levels", "A level of a plan of your own and its units, such as 85=30.", "LEVEL=UNITS")
@_confidence
@_packs
@relpack.result_command(relpack.terminal_summary)
def design_test_command(**arguments: Any) -> relpack.Result:
    """Choose the levels of an accelerated test, and the units at each.

    The plans estimate the B10 life in use as precisely as the units and the time allow. MODEL is a life model, such as
    thermal:arrhenius.
    """
    return relpack_lifetest.design_test(**arguments)


@click.command("returns")
@click.argument("data", metavar="TABLE")
@click.option("--forecast", default="12", show_default=True, metavar="N", help="How many periods to forecast.")
@click.option("--warranty", metavar="N", help="The age after which no return comes in: periods, or a time such as 2y.")
@_choice("--ages", ["interval", "exact"], "Whether a return in its k-th period failed between ages k-1 and k, or at k.")
@click.option(
    "--future-shipment",
    "future_shipments",
    multiple=True,
    metavar="N",
    help="The units that enter service at the start of a forecast period. Repeats; the last holds from then on.",
)
@click.option("--period", metavar="TIME", help="The length of a period, such as 1mo, if the table does not show it.")
@click.option("--as-of", metavar="PERIOD", help="The last period whose returns are all in, written as in the table.")
@click.option("--cumulative", is_flag=True, help="The cells are running totals of each shipment's returns.")
@click.option("--blank-is-zero", is_flag=True, help="A blank cell in a past period means that nothing came back.")
@_fit_options
@_choice("--bounds", ["wald", "likelihood"], "The method for the bounds of the lives and parameters.")
@relpack.column_option("the shipment, shipped, a model's input, or in a list return_period, age or returns")
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def returns_command(**arguments: Any) -> relpack.Result:
    """Fit a life to warranty returns, and forecast those to come.

    TABLE is a Nevada chart. It has a row for each shipment, with its period and the number shipped, and a column of
    returns for each later period or for each age.
    """
    return relpack_lifetest.returns(**arguments)
