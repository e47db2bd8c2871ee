"""`relpack plan`."""

import math
from collections.abc import Iterator
from typing import Any

import click

from relpack.analyses.plan.planning import Plan
from relpack.api.plan import plan
from relpack.cli.options import result_command
from relpack.cli.terminal import duration, format_table, number, percent, wrap
from relpack.core.quantities.units import HOURS_PER_YEAR


def _time(value: float, unit: str) -> str:
    return duration(value) if unit == "h" else f"{number(value)} cycles"


def _test_time(value: float, unit: str) -> str:
    return (
        f"{number(value)} h ({number(value / 24, 3)} days)"
        if unit == "h" and 48 <= value < HOURS_PER_YEAR
        else _time(value, unit)
    )


def _percent(share: float) -> str:
    """With enough decimals to tell 99.94 from 99.9."""
    share = min(share, math.nextafter(1, 0))  # no test gives certainty, however its confidence rounds
    decimals = min(max(2, math.ceil(-math.log10(1 - share))), 6)
    return percent(share, decimals).removesuffix(" %").rstrip("0").rstrip(".") + " %"


def _rows(result: Plan) -> dict[str, tuple[str, str]]:
    """Label and text, by the name that `solved_for` has for them."""
    rows = {}
    if result.reliability is not None and result.life:
        rows["reliability"] = ("Reliability", f"at least {_percent(result.reliability)}")
        rows["life"] = ("Life", _time(result.life, result.unit))
    if result.mtbf_hours and result.fit:
        rows["mtbf"] = ("MTBF", f"at least {duration(result.mtbf_hours)}")
        rows["fit"] = ("Failure rate", f"at most {number(result.fit)} FIT")
    if result.b10_hours:
        rows["b10"] = ("B10", f"at least {duration(result.b10_hours)}")
    confidence, achieved = _percent(result.confidence), _percent(result.achieved_confidence)
    rounded = f"; whole units give {achieved}" if achieved != confidence else ""
    rows["confidence"] = ("Confidence", f"{confidence}, one-sided{rounded}")
    if result.units and result.test_duration:
        rows["units"] = ("Units", f"{result.units:,}")
        rows["test_duration"] = ("Test duration", _test_time(result.test_duration, result.unit))
    if result.total_hours:
        rows["total"] = ("Total on test", f"{number(result.total_hours)} unit-hours")
    rows["failures"] = ("Failures allowed", f"{result.failures:,}")
    if result.acceleration != 1:
        each = result.test_duration and _time(result.test_duration * result.acceleration, result.unit)
        rows["acceleration"] = (
            "Acceleration",
            number(result.acceleration) + (f"; the test stands for {each} of use" if each else ""),
        )
    return rows


def _trade_off_lines(result: Plan) -> list[str]:
    rows = [[f"{each.units:,}", number(each.test_duration)] for each in result.trade_off]
    if result.unit != "h":
        return format_table(["Units", "Cycles each"], rows, ">>")
    rows = [[*row, number(each.test_duration / 24, 3)] for row, each in zip(rows, result.trade_off, strict=True)]
    return format_table(["Units", "Hours each", "Days"], rows, ">>>")


def _summary(result: Plan) -> Iterator[str]:
    lines = {name: f"{label:18}{text}" for name, (label, text) in _rows(result).items()}
    yield from [lines.pop(result.solved_for)] if result.solved_for in lines else _trade_off_lines(result)
    yield from ["", *lines.values(), ""]
    yield f"Method: {result.method}"
    for text in result.assumed.values():
        yield from wrap(f"Assumed: {text}", hanging="  ")


@click.command("plan")
@click.option("--mtbf", metavar="TIME", help="The MTBF to show, at a constant failure rate.")
@click.option("--units", metavar="N", help="The number of units on test.")
@click.option("--test-duration", metavar="TIME", help="How long each unit is tested.")
@click.option("--confidence", metavar="P", help="One-sided: 0.9, 90 or 90%.")
@click.option("--failures", metavar="N", default="0", help="The most failures that still pass; 0 unless given.")
@click.option("--acceleration", metavar="FACTOR", default="1", help="As `relpack accelerate` gives it; 1 unless given.")
@click.option("--reliability", metavar="P", help="In place of --mtbf: the share that must survive --life.")
@click.option("--life", metavar="TIME", help="The operating time, or cycles, at which --reliability holds.")
@click.option("--shape", metavar="B", help="The Weibull shape, known from earlier tests.")
@result_command(_summary)
def command(**arguments: Any) -> Plan:
    """Size a demonstration test: solve for what is left out.

    Give three of --mtbf, --units, --test-duration and --confidence. Leave out both units and duration for a table of
    them. For wear-out, --reliability, --life and --shape take the place of --mtbf.

    \b
    relpack plan --mtbf 4y --confidence 90 --test-duration 1000h
    """
    return plan(**arguments)
