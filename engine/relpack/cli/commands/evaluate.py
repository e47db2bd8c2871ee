"""`relpack eval`."""

from collections.abc import Iterator
from typing import Any

import click

from relpack.analyses.evaluate import Evaluation
from relpack.api.evaluate import evaluate
from relpack.cli.options import packs_option, pairs_option, result_command
from relpack.cli.terminal import duration, number, wrap
from relpack.cli.working import working_lines


def _quantity(value: float, unit: str) -> str:
    return f"{number(value)} {'' if unit in ('any', 'fraction') else unit}".rstrip()


def _summary(result: Evaluation) -> Iterator[str]:
    assert result.working
    answer = duration(result.value) if result.unit == "h" else _quantity(result.value, result.unit)
    if result.stress is None:
        yield answer
    else:
        yield f"The limit is {answer}, and the stress is {_quantity(result.stress, result.unit)}."
    inputs = {step.name for step in result.working.inputs}
    if defaults := [name for name in result.assumed if name in inputs]:
        yield from wrap(f"Assumed, as marked below: {', '.join(defaults)}", hanging="  ")
    for name, text in result.assumed.items():
        if name not in inputs:
            yield from wrap(f"Assumed: {f'{name} = ' * (' of ' in name)}{text}", hanging="  ")
    yield from ["", *working_lines(result.working)]


@click.command("eval")
@click.argument("model", required=False)
@click.option("--standard", metavar="PACK", help="The pack in which to look up --category.")
@click.option("--category", metavar="NAME", help="A kind of part, in place of MODEL.")
@pairs_option("--set", "conditions", "An input or a parameter.")
@packs_option
@result_command(_summary, report=False)
def command(**arguments: Any) -> Evaluation:
    """Evaluate one model and show its working.

    MODEL is pack:model, or a bare name where that is unique.
    """
    return evaluate(**arguments)
