"""`relpack fit`."""

import math
from collections.abc import Iterator
from typing import Any

import click

from relpack.analyses.fit.findings import Bounded, Level
from relpack.analyses.fit.request import BEST
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.fit.solver.bounds import METHODS
from relpack.analyses.fit.validity import ChiSquare
from relpack.analyses.life_distributions import DISTRIBUTIONS
from relpack.api.fit import fit
from relpack.cli.options import packs_option, pairs_option, result_command, table_options
from relpack.cli.terminal import format_table, number, percent, wrap
from relpack.core.errors import counted

_METHOD_NAMES = {"wald": "Wald", "likelihood": "likelihood-ratio", "bootstrap": "bootstrap"}
_TEST_NAMES = {"equal_shape": "Equal shape", "equal_scale": "Equal scale", "lack_of_fit": "The law fits"}


def _figure(value: float | None, digits: int = 4) -> str:
    if value is None:
        return ""
    return "not found" if math.isnan(value) else "unlimited" if math.isinf(value) else number(value, digits)


def _figures(span: Bounded) -> list[str]:
    return [_figure(each) for each in (span.estimate, span.lower, span.upper)]


def _life_lines(result: Fit) -> Iterator[str]:
    if result.life is None:
        yield from wrap("For the life in use, add " + " ".join(f"--use {name}=VALUE" for name in result.stresses) + ".")
        return
    if result.use:
        yield from wrap("In use at " + ", ".join(f"{name} {text}" for name, text in result.use.items()) + ":")
    rows = [[f"{name} life ({result.unit})", *_figures(life)] for name, life in result.life.items()]
    for each in result.reliability:
        shares = [
            "not found" if math.isnan(share) else percent(share, 2) for share in (each.estimate, each.lower, each.upper)
        ]
        rows.append([f"reliability at {number(each.time)} {result.unit}", *shares])
    yield from format_table(["", "Estimate", "Lower", "Upper"], rows, "<>>>")


def _parameter_lines(result: Fit) -> Iterator[str]:
    rows = []
    for name, each in result.parameters.items():
        spread = ["held", "", ""] if each.held else map(_figure, (each.se, each.lower, each.upper))
        rows.append([f"{name} ({each.unit})" if each.unit else name, _figure(each.estimate, 5), *spread])
    yield from format_table(["Parameter", "Estimate", "Std error", "Lower", "Upper"], rows, "<>>>>")
    yield f"Log-likelihood {result.log_likelihood:.3f}" + (
        f", AICc {result.aicc:.2f}" if result.aicc < math.inf else ""
    )
    if stated := [name for name, each in result.parameters.items() if each.held == "pack"]:
        yield from wrap(f"Held at the pack's values: {', '.join(stated)}. To estimate one, add --free {stated[0]}.")
    for name, text in result.assumed.items():
        yield from wrap(f"Assumed: {name} {text}", hanging="  ")


def _level_lines(result: Fit) -> list[str]:
    spread = "sigma" if result.distribution == "lognormal" else "shape"

    def cells(level: Level) -> dict[str, str]:
        own, factor = level.parameters or {}, level.acceleration_factor
        return {
            "Level": level.label,
            "Failed": f"{level.failures:,} of {level.units:,}",
            "Model scale": _figure(level.life),
            **{f"Own {name}": _figure(own[name].estimate) if name in own else "" for name in ("scale", spread)},
            "Acceleration": _figure(factor.estimate if factor else None),
        }

    rows = [cells(level) for level in result.levels]
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    return format_table(headers, [[row[header] or "-" for header in headers] for row in rows], "<>>>>>")


def _test_lines(result: Fit) -> list[str]:
    def cells(test: ChiSquare | None) -> list[str]:
        return [number(test.chi2, 4), "<0.001" if test.p < 0.001 else f"{test.p:.3f}"] if test else ["-", "-"]

    rows = [
        [_TEST_NAMES[name], either.df, *cells(each.wald), *cells(each.likelihood_ratio)]
        for name, each in result.tests.items()
        if (either := each.wald or each.likelihood_ratio)
    ]
    return format_table(["Test", "df", "Wald χ²", "p", "Likelihood-ratio χ²", "p"], rows, "<>>>>>") if rows else []


def _ranking_lines(result: Fit) -> list[str]:
    rows = [
        [
            each.distribution,
            *("-" if value in (None, math.inf) else f"{value:.2f}" for value in (each.log_likelihood, each.aicc)),
        ]
        for each in result.ranking or []
    ]
    return format_table(["Distribution", "Log-likelihood", "AICc"], rows, "<>>") if rows else []


def _fit_lines(result: Fit) -> Iterator[str]:
    subject = f"{result.distribution.capitalize()} fit" + (f" of {result.model}" if result.model else "")
    yield from wrap(
        f"{subject}: {counted(result.units, 'unit')}, {result.failures:,} failed, {result.survivors:,} survived."
    )
    yield f"Bounds are {result.confidence * 100:g} % two-sided, {_METHOD_NAMES[result.bounds]}."
    blocks = [_ranking_lines(result), [*_life_lines(result)], [*_parameter_lines(result)]]
    if result.levels:
        blocks += [_level_lines(result), [*_test_lines(result), *wrap(result.verdict)]]
    for block in filter(None, blocks):
        yield from ["", *block]


def _group_lines(result: GroupedFit) -> Iterator[str]:
    def cells(each: Fit) -> dict[str, str]:
        return {
            "Failed": f"{each.failures:,} of {each.units:,}",
            **{name: _figure(value.estimate) for name, value in [*each.parameters.items()][-3:] if not value.held},
            **({f"B10 ({each.unit})": _figure(each.life["B10"].estimate)} if each.life else {}),
            **({"Valid": {True: "yes", False: "no", None: "untested"}[each.acceleration_valid]} if each.tests else {}),
        }

    rows = {name: cells(each) for name, each in result.groups.items()} | {
        name: {"Failed": "no fit"} for name in result.refused
    }
    headers = list(dict.fromkeys(header for row in rows.values() for header in row))
    table = [[name, *(row.get(header, "") for header in headers)] for name, row in rows.items()]
    yield from format_table([result.group, *headers], table, "<" + ">" * len(headers))
    for name, each in result.groups.items():
        yield from ["", f"== {result.group} {name} ==", *_fit_lines(each)]


def _summary(result: Fit | GroupedFit) -> Iterator[str]:
    yield from _group_lines(result) if isinstance(result, GroupedFit) else _fit_lines(result)
    if result.saved_pack:
        yield from ["", f"Wrote {result.saved_pack}"]


@click.command("fit")
@click.argument("data")
@click.option(
    "--model", metavar="MODEL", help="A life model, such as thermal:arrhenius. Without one, life is constant."
)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="A kind of part, in place of --model.")
@click.option(
    "--distribution",
    type=click.Choice([*DISTRIBUTIONS, BEST], case_sensitive=False),
    default="weibull",
    show_default=True,
    help="best ranks them by AICc and takes the first.",
)
@pairs_option("--use", "use", "A condition of use, at which lives are given.")
@click.option("--at", multiple=True, metavar="TIME", help="A time at which to give the reliability. Repeats.")
@pairs_option("--fix", "fix", "Hold a parameter, the shape or sigma; or give an input that has no column.")
@click.option("--free", multiple=True, metavar="NAME", help="Estimate a parameter that the pack states. Repeats.")
@click.option("--group", metavar="COLUMN", help="Fit each value of this column apart.")
@pairs_option(
    "--column",
    "columns",
    "The column of a model's input, or of time, time_lower, time_upper, count, status, failed or censored.",
    "INPUT=COLUMN",
)
@click.option("--confidence", default="90", show_default=True, metavar="C", help="Of the two-sided bounds.")
@click.option(
    "--bounds",
    type=click.Choice(METHODS, case_sensitive=False),
    default="wald",
    show_default=True,
    help="How bounds are found.",
)
@click.option("--samples", default=2000, show_default=True, metavar="N", help="Resamples of the bootstrap.")
@click.option("--seed", default=0, show_default=True, metavar="N", help="Of the bootstrap.")
@click.option("--save-pack", metavar="FILE", help="Save the fitted model as a pack, named after this .toml file.")
@packs_option
@table_options
@result_command(_summary)
def command(**arguments: Any) -> Fit | GroupedFit:
    """Fit a life model to test data, and say whether the acceleration is valid.

    DATA is a table with times (time, hours or cycles; or time_lower and time_upper), a status (F or S), perhaps a
    count, and a column for each stress of the model.
    """
    result: Fit | GroupedFit = fit(**arguments)
    return result
