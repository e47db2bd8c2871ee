"""A prediction as text: the answer first, then what it rests on."""

from collections import defaultdict
from collections.abc import Iterator

from relpack.analyses.predict.result import Prediction
from relpack.cli.explanation import explanation_lines
from relpack.cli.part_text import line_name, rate, share_of, short_refs
from relpack.cli.prediction_notes import assumed_lines, limit_lines, requirement_lines, skipped_lines, unresolved_lines
from relpack.cli.terminal import duration, format_table, number, percent, wrap
from relpack.core.errors import counted, listing
from relpack.core.quantities.units import HOURS_PER_YEAR

_MOST_LINES = 16


def prediction_summary(result: Prediction) -> Iterator[str]:
    yield from _answer(result)
    tables = (_assemblies, _parts, _wearing, _reliability)
    sections = (unresolved_lines, limit_lines, _sweep, *tables, assumed_lines, skipped_lines)
    for section in (limit_lines, _sweep, explanation_lines) if result.explanation else sections:
        if lines := list(section(result)):
            yield from ["", *lines]


def _answer(result: Prediction) -> Iterator[str]:
    standard = f" by {result.standard} {result.versions['packs'][result.standard]}" if result.standard else ""
    yield from [*wrap(f"{result.name}: {counted(result.quantity, 'part')} rated{standard}"), ""]
    missing = sum(line.quantity * line.copies for line in result.unresolved)
    floor, ceiling = ("at least ", "at most ") if missing else ("", "")
    caveat = f"  INCOMPLETE: {counted(missing, 'part')} not rated" if missing else ""
    if _only_wears(result):
        yield "Failure rate  no steady rate is counted, only wear-out"
    else:
        total = floor + rate(result, result.fit) if result.quantity else "unknown"
        yield from _fact("Failure rate", total + caveat)
        if result.quantity:
            yield from _fact("MTBF", ceiling + duration(result.mtbf_hours, result.mission.hours_per_day))
    yield from _lives(result, ceiling)
    if result.phases:
        yield from _fact("Phases", listing(f"{name} {share * 100:.4g} %" for name, share in result.phases.items()))
    yield from requirement_lines(result)
    yield "MTBF is not a service life: it tells how often a large population fails."


def _only_wears(result: Prediction) -> bool:
    return result.complete and not result.fit and result.first_to_wear is not None


def _fact(label: str, text: str) -> list[str]:
    return wrap(text, f"{label:14}", " " * 14)


def _lives(result: Prediction, ceiling: str) -> Iterator[str]:
    per_day = result.mission.hours_per_day
    redundant = any(each.required < each.copies for each in result.assemblies.values())
    effects = {"early life": result.early_life, "wear-out": result.first_to_wear, "redundancy": redundant}
    if counts := [name for name, present in effects.items() if present]:
        causes = " and ".join(filter(None, [", ".join(counts[:-1]), counts[-1]]))
        yield from _fact("Mean life", f"{ceiling}{duration(result.mean_life_hours, per_day)}, with {causes}")
        yield from _fact("B10 life", ceiling + duration(result.b10_hours, per_day))
    if first := result.first_to_wear:
        part = short_refs(first.refs) or "a part without a designator"
        yield from _fact("Wears first", f"{part}, by {first.model}: B10 {duration(first.b10_hours, per_day)}")
    if result.mission_reliability is not None and result.mission.service_life_hours:
        years = number(result.mission.service_life_hours / HOURS_PER_YEAR, 4)
        yield from _fact("Mission", f"R {ceiling}{percent(result.mission_reliability, 2)} after {years} calendar years")


def _sweep(result: Prediction) -> list[str]:
    if not result.sweep:
        return []
    rows = [
        (
            f"{point.value if isinstance(point.value, str) else number(point.value)} {result.sweep.unit}",
            rate(result, point.fit, 1),
            f"{number(point.mtbf_hours)} h",
            "" if point.complete else "incomplete",
        )
        for point in result.sweep.points
    ]
    return format_table([result.sweep.name, "Rate", "MTBF", ""], rows, ">>>")


def _assemblies(result: Prediction) -> list[str]:
    def rows(parent: str | None, depth: int) -> Iterator[tuple[str, ...]]:
        for name, each in sorted(inside[parent], key=lambda item: -item[1].fit):
            copies = f"{each.required} of {each.copies} needed" if each.copies > 1 else ""
            notes = ", ".join(filter(None, [copies, "" if each.complete else "incomplete"]))
            yield "· " * depth + name, rate(result, each.fit, 1), share_of(result, each.fit), notes
            yield from rows(name, depth + 1)

    inside = defaultdict(list)
    for name, each in result.assemblies.items():
        inside[each.parent].append((name, each))
    table = list(rows(None, 0))
    rest = result.fit - sum(each.fit for _, each in inside[None])
    if len(table) > 2 * _MOST_LINES:
        table[2 * _MOST_LINES :] = [(f"({len(table) - 2 * _MOST_LINES:,} more)", "", "", "")]
    if table and rest > 1e-9 * result.fit:
        table.append(("(in none)", rate(result, rest, 1), share_of(result, rest), ""))
    return format_table(["Assembly", "Rate", "Share", ""], table, "<>>") if table else []


def _parts(result: Prediction) -> list[str]:
    if _only_wears(result):
        return []
    worst = result.worst(_MOST_LINES)
    labelled = any(line.label and line.refs for line in worst)
    rows = [
        (
            line_name(line),
            f"{line.quantity * line.copies:,}",
            line.category or "",
            *[line.label] * labelled,
            rate(result, line.fit, 1),
            share_of(result, line.fit),
        )
        for line in worst
    ]
    if others := result.quantity - sum(line.quantity * line.copies for line in worst):
        rest = max(result.fit - sum(line.fit for line in worst), 0)
        rows.append(
            ("(the others)", f"{others:,}", "", *[""] * labelled, rate(result, rest, 1), share_of(result, rest))
        )
    headers = ["Worst parts", "Qty", "Category", *["Part"] * labelled, "Rate", "Share"]
    return format_table(headers, rows, f"<><{'<' * labelled}>>") if rows else []


def _wearing(result: Prediction) -> list[str]:
    rows = [
        (
            short_refs(each.refs) or "(no designator)",
            each.model,
            f"{number(each.b10_hours)} h",
            f"{number(each.life_hours)} h",
        )
        for each in result._soonest_to_wear
    ]
    return format_table(["Wear-out", "Model", "B10", "Life"], rows, "<<>>") if len(rows) > 1 else []


def _reliability(result: Prediction) -> list[str]:
    if not result.quantity and not result.first_to_wear:
        return []
    rows = [
        (
            f"{number(point.hours)} h",
            number(point.hours / HOURS_PER_YEAR / result.mission.duty, 3),
            percent(point.R, 2),
            percent(point.F, 2),
            f"{point.f:.3e} /h",
            rate(result, point.h * 1e9),
        )
        for point in result.reliability
    ]
    years = "Years" if result.mission.duty == 1 else "Cal. years"
    return format_table(["Operating", years, "R", "F", "f", "h"], rows, ">>>>>>")
