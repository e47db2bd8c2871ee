"""The options of `relpack derate`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from relpack.analyses.derate.result import Derating
from relpack.cli.design_options import design_options
from relpack.cli.options import pairs_option, result_command, table_options
from relpack.cli.render import terminal_summary
from relpack.cli.terminal import WIDTH

_QUIET_SECONDS = 2.0


@contextmanager
def _progress() -> Iterator[Callable[[str], None] | None]:
    """Yield a function that shows progress on one line of the terminal, or None if there is no terminal.

    Nothing is shown in the first two seconds, and the line is erased at the end.
    """
    if not sys.stderr.isatty():
        yield None
        return
    due, shown = time.monotonic() + _QUIET_SECONDS, False

    def show(step: str) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            due, shown = now + 0.1, True
            click.echo(f"\r{step:{WIDTH - 1}.{WIDTH - 1}}", nl=False, err=True)

    try:
        yield show
    finally:
        if shown:
            click.echo(f"\r{'':{WIDTH - 1}}\r", nl=False, err=True)


@click.command("derate")
@click.argument("source", metavar="DESIGN")
@design_options
@pairs_option("--bounds", "bounds", "The range in which a condition's mean may move.", "NAME=LOW..HIGH")
@click.option("--optimize", is_flag=True, help="Move the means, within their bounds, to the highest probability.")
@click.option(
    "--target",
    metavar="P",
    help="The probability to reach, such as 90%. Finds how far each mean may go, and exits 1 if the design misses P.",
)
@click.option(
    "--samples",
    type=int,
    metavar="N",
    help="The number of samples (default: enough for a standard error under 0.001). "
    "With 0, only the first-order approximation (FORM) is used.",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Random seed for sampling (default 0).")
@table_options
@result_command(terminal_summary)
def command(**arguments: Any) -> Derating:
    """Find how likely a design is to meet its requirement when stresses vary.

    For the usual derating check, of each part's stress against a share of its rating, use `relpack predict --limits`
    instead.

    This command finds the part and the stress that limit the design, and how far to lower that stress. The design's
    [mission] must give service_life and reliability, and its conditions may be distributions. --set moves a random
    condition's mean. Name a part's own condition as in C1.voltage.

    \b
    relpack derate design.toml --set temperature=40degC --target 90%
    """
    from relpack.api.derate import derate  # Imported late, so that `relpack --help` does not wait for scipy.

    with _progress() as progress:
        return derate(**arguments, progress=progress)
