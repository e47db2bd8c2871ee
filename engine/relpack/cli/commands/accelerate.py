"""`relpack accelerate`."""

from collections.abc import Iterator
from typing import Any

import click

from relpack.analyses.accelerate.acceleration import Acceleration, LogSummary
from relpack.api.accelerate import accelerate
from relpack.cli.options import packs_option, pairs_option, result_command, table_options
from relpack.cli.terminal import duration, format_table, number, wrap
from relpack.cli.working import source_lines
from relpack.core.errors import counted


def _amount(value: float, unit: str) -> str:
    return f"{number(value)} {'cycles' if unit == 'cycle' and value != 1 else unit}"


def _time_lines(result: Acceleration) -> Iterator[str]:
    if result.test_duration is None:
        yield f"1 {result.unit} of test stands for {_amount(result.factor, result.unit)} of use."
        return
    days = (
        f" ({number(result.test_duration / 24, 3)} days)" if result.unit == "h" and result.test_duration >= 48 else ""
    )
    yield f"Test                 {_amount(result.test_duration, result.unit)}{days}"
    yield f"Use                  {_amount(result.use_duration, result.unit)}"
    if per_day := result.hours_per_day or result.cycles_per_day:
        yield f"Service              {number(result.service_years, 4)} years at {_amount(per_day, result.unit)} a day"


def _condition_lines(result: Acceleration) -> list[str]:
    names = dict.fromkeys([*result.use, *result.test])
    rows = [[name, result.use.get(name, "-"), result.test.get(name, "-")] for name in names]
    if result.use_life is not None:
        lives = (result.use_life, result.test_life)
        rows.append(["life", *(duration(life) if result.unit == "h" else _amount(life, "cycle") for life in lives)])
    return format_table(["", "Use", "Test"], rows)


def _log_lines(log: LogSummary) -> list[str]:
    columns = ", ".join(f"{name} from {header!r}" for name, header in log.columns.items())
    steady = "".join(f" It does the damage of a steady {name} of {text}." for name, text in log.equivalent.items())
    covered = "" if log.unit == "%" else f" over {_amount(log.covered, log.unit)}"
    return wrap(f"Log {log.file}: {counted(log.rows, 'row')}{covered}; {columns}.{steady}", hanging="  ")


def _summary(result: Acceleration) -> Iterator[str]:
    yield f"Acceleration factor  {number(result.factor)}"
    yield from [*_time_lines(result), "", *_condition_lines(result), ""]
    if result.log:
        yield from _log_lines(result.log)
    category = f" (for {result.category})" if result.category else ""
    yield from wrap(f"Model {result.model}{category} = {result.formula}", hanging="  ")
    if result.parameters:
        yield from wrap("with " + ", ".join(f"{name} = {text}" for name, text in result.parameters.items()), "  ")
    for name, text in result.assumed.items():
        is_sentence = name in ("category", "model") or name.split()[-1] == result.model.partition(":")[2]
        yield from wrap(f"Assumed: {text if is_sentence else f'{name} = {text}'}", hanging="  ")
    yield from ["", "Sources", *source_lines(result.sources)]


@click.command("accelerate")
@click.argument("model", required=False)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="A kind of part, in place of MODEL; it supplies the constants.")
@pairs_option("--use", "use", "A condition in use.")
@pairs_option("--test", "test", "A condition of the test.")
@pairs_option("--set", "conditions", "A constant of the model, or a condition of both use and test.")
@click.option("--test-duration", metavar="TIME", help="The test's length, such as 1000h, or its cycles.")
@click.option("--use-duration", metavar="TIME", help="The operating time, or the cycles, to stand for.")
@click.option("--service-life", metavar="TIME", help="The calendar time to stand for, such as 10y.")
@click.option("--hours-per-day", metavar="N", help="Operating hours a day; 24 unless given.")
@click.option("--cycles-per-day", metavar="N", help="Cycles a day in use, for a life in cycles.")
@click.option("--use-log", metavar="TABLE", help="Conditions of use that vary, with durations or timestamps.")
@pairs_option("--column", "columns", "The log's column for an input, duration, share, time or cycles.", "INPUT=COLUMN")
@click.option("--max-gap", metavar="TIME", help="The longest step between the log's readings that is not a gap.")
@table_options
@packs_option
@result_command(_summary)
def command(**arguments: Any) -> Acceleration:
    """Find how much use a test stands for, or how long to test.

    MODEL is a life model: pack:model, or a bare name where that is unique.

    \b
    relpack accelerate arrhenius --set ea=0.7 --use temperature=40 \\
        --test temperature=105 --service-life 10y
    """
    return accelerate(**arguments)
