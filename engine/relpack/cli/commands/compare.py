"""`relpack compare`."""

from collections.abc import Iterator
from typing import Any

import click

from relpack.analyses.predict.compare import Change, Comparison
from relpack.api.predict import compare
from relpack.cli.commands.predict import predict_options
from relpack.cli.options import result_command, table_options
from relpack.cli.part_text import rate, short_refs
from relpack.cli.prediction_notes import limit_lines, requirement_lines, unresolved_lines
from relpack.cli.terminal import duration, format_table, percent, wrap

_MOST_CHANGES = 25


def _difference(result: Comparison, old: float | None, new: float | None) -> str:
    if old is None or new is None:
        return "unknown"
    return ("+" if new >= old else "-") + rate(result.new, abs(new - old), 1)


def _row(result: Comparison, change: Change) -> tuple[str, ...]:
    fits = ["not rated" if fit is None else rate(result.new, fit, 1) for fit in (change.old_fit, change.new_fit)]
    why = "; ".join(change.causes) or change.change
    return (
        short_refs(change.refs) or change.category or "",
        *fits,
        _difference(result, change.old_fit, change.new_fit),
        why,
    )


def _summary(result: Comparison) -> Iterator[str]:
    old, new = result.old, result.new
    share = f" ({(new.fit / old.fit - 1) * 100:+.1f} %)" if old.fit else ""
    caveat = "" if old.complete and new.complete else ", for the parts that are rated"
    yield from [*wrap(f"From {old.name} to {new.name}: {_difference(result, old.fit, new.fit)}{share}{caveat}"), ""]
    rows = [("Failure rate", *(rate(each, each.fit) + ("" if each.complete else " INCOMPLETE") for each in (old, new)))]
    rows.append(("MTBF", duration(old.mtbf_hours), duration(new.mtbf_hours)))
    if any(abs(each.mean_life_hours - each.mtbf_hours) > 1e-6 * each.mean_life_hours for each in (old, new)):
        rows.append(("Mean life", duration(old.mean_life_hours), duration(new.mean_life_hours)))
        rows.append(("B10 life", duration(old.b10_hours), duration(new.b10_hours)))
    for point in new.reliability:
        rows.append(
            (f"R at {point.hours:,.0f} h", percent(old.reliability_at(point.hours)[0].R, 2), percent(point.R, 2))
        )
    if old.sweep and new.sweep:
        for before, after in zip(old.sweep.points, new.sweep.points, strict=True):
            rates = (rate(new, each.fit) + ("" if each.complete else " INCOMPLETE") for each in (before, after))
            rows.append((f"{new.sweep.name} {after.value} {new.sweep.unit}", *rates))
    yield from [*format_table(["", "Old", "New"], rows, "<>>"), *requirement_lines(new), ""]
    changes = [_row(result, change) for change in result.changes[:_MOST_CHANGES]]
    yield from (
        format_table(["Parts", "Old", "New", "Change", "Why"], changes, "<>>>")
        if changes
        else ["No part's rate changed."]
    )
    if len(result.changes) > _MOST_CHANGES:
        yield f"... and {len(result.changes) - _MOST_CHANGES:,} smaller changes; --json lists them all."
    for title, lines in (("Old", unresolved_lines(old)), ("New", unresolved_lines(new)), ("New", limit_lines(new))):
        if found := list(lines):
            yield from ["", f"{title}:", *found]


@click.command("compare")
@click.argument("old")
@click.argument("new")
@predict_options
@table_options
@result_command(_summary)
def command(**arguments: Any) -> Comparison:
    """Show what changed between two revisions, the largest effect first.

    OLD and NEW are designs or BOMs. Requirements and limits are NEW's to meet.
    """
    return compare(**arguments)
