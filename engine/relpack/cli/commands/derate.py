"""The options of `relpack derate`."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from relpack.analyses.derate.result import Derating, PartIndex, StressSummary
from relpack.cli.commands.predict import design_options
from relpack.cli.options import pairs_option, result_command, table_options
from relpack.cli.terminal import WIDTH, duration, format_table, number, percent, wrap
from relpack.core.errors import counted

_QUIET_SECONDS = 2.0
_MOST_ROWS = 15
_STATUSES = {"never_fails": "can't fail", "always_fails": "always fails", "not_converged": "not converged"}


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


def _figures(result: Derating) -> Iterator[str]:
    form, sampling = result.form.probability, result.sampling
    rows = [["Every part meets it", "not converged" if form is None else percent(form, 2)]]
    if sampling is None:
        yield from format_table(["", "FORM"], rows, "<>")
        return
    rows += [["The product meets it", ""], ["Expected reliability", ""]]
    shares = [sampling.probability, sampling.system_probability, sampling.expected_reliability]
    for row, share, error in zip(rows, shares, [sampling.se, sampling.system_se, sampling.expected_se], strict=True):
        row += [percent(share, 2), percent(error, 3)]
    yield from format_table(["", "FORM", "Sampled", "Standard error"], rows, "<>>>")
    yield f"{sampling.samples:,} scrambled Sobol points, seed {sampling.seed}."


def _part_row(part: PartIndex) -> list[str]:
    shares = ", ".join(f"{name} {share * 100:.0f} %" for name, share in part.importance.items() if share >= 0.005)
    beta = f"{part.beta:.3f}" if math.isfinite(part.beta) else _STATUSES[part.status]
    probability = min(max(part.probability, 1e-15), 1 - 1e-15) if math.isfinite(part.beta) else part.probability
    meets = "" if math.isnan(probability) else percent(probability, 2)
    return [part.label, beta, meets, shares if part.stresses else "no random stress"]


def _stress_row(result: Derating, name: str, stress: StressSummary) -> list[str]:
    def span(low: float | None, high: float | None) -> str:
        return "..".join("" if end is None else number(end) for end in (low, high))

    scatter = f"{stress.distribution}, sd {number(stress.sd, 4)}" if stress.sd else "constant"
    if stress.distribution == "uniform":
        scatter = f"uniform {span(stress.low, stress.high)}"
    elif stress.low is not None or stress.high is not None:
        scatter += f" in {span(stress.low, stress.high)}"
    row = [name, f"{number(stress.mean)} {stress.unit}", scatter, span(*stress.bounds) if stress.bounds else ""]
    if result.limits is not None:
        limit = result.limits.get(name)
        row.append("" if name not in result.limits else "none" if limit is None else number(limit))
    return [*row, f"{result.importance.get(name, 0) * 100:.0f} %"]


def _table(headers: list[str], rows: list[list[str]], align: str) -> Iterator[str]:
    yield ""
    yield from format_table(headers, rows[:_MOST_ROWS], align)
    if len(rows) > _MOST_ROWS:
        yield f"and {len(rows) - _MOST_ROWS:,} more; --json lists them all."


def _summary(result: Derating) -> Iterator[str]:
    mission = result.mission
    life = duration(mission.operating_hours or 0, mission.hours_per_day)
    yield from wrap(f"{result.name}: a reliability of {(mission.reliability or 0) * 100:.10g} % after {life}")
    if not result.complete:
        yield f"INCOMPLETE: {counted(sum(each.quantity for each in result.unresolved), 'part')} could not be rated."
    yield ""
    for sentence in result.advice:
        yield from wrap(sentence, hanging="  ")
    yield ""
    yield from _figures(result)
    yield from _table(["Part", "β", "Meets it", "Importance"], [_part_row(part) for part in result.parts], "<>><")
    if result.stresses:
        limit = ["Limit"] * (result.limits is not None)
        names = sorted(result.stresses, key=lambda name: -result.importance.get(name, 0))
        rows = [_stress_row(result, name, result.stresses[name]) for name in names]
        yield from _table(["Stress", "Mean", "Scatter", "Bounds", *limit, "Importance"], rows, "<><>>>")
    if result.assumptions:
        rows = [[each.name, each.value, f"{each.quantity:,}"] for each in result.assumptions]
        yield from _table(["Assumed", "Value", "Parts"], rows, "<<>")
    if result.skipped:
        yield ""
        yield f"Left out (not fitted, not electronic or excluded): {counted(len(result.skipped), 'line')}."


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
@result_command(_summary)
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
