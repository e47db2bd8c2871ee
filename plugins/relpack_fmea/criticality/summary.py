"""What an FMECA says to a reader: its answer, its problems, its notes and its plots."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from relpack import Document, Fact, Figure, Problem, ReportColumn, ReportTable, format_number, format_refs
from relpack_fmea.criticality import report_tables
from relpack_fmea.criticality.result import Fmeca
from relpack_fmea.criticality.totals import FIT, by_class, mode_count, worst_first
from relpack_fmea.criticality.words import CLASSES, counted, listed

_MOST_BARS = 12
#: The matrix has a row for at most this many powers of ten. Smaller numbers share the lowest.
_MOST_DECADES = 7


def fmeca_document(result: Fmeca) -> Document:
    prediction = result.prediction.to_document()
    parts = round(
        result.prediction.quantity + sum(each.quantity * each.copies for each in result.prediction.unresolved)
    )
    assumed = list(result.assumed.items())
    if not result.parts:  # Nothing that is shown rests on t.
        assumed = [(name, text) for name, text in assumed if name != "mission_time"]
    return Document(
        "Failure mode, effects and criticality analysis",
        result.name,
        f"{counted(mode_count(result.modes), 'failure mode')} of {counted(parts, 'part')}",
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        problems=list(_problems(result)),
        advice=list(_advice(result)),
        notes=list(_notes(result)),
        make_figures=lambda: list(_figures(result)),
        make_tables=lambda: report_tables.for_terminal(result),
        make_details=lambda: report_tables.for_reports(result),
        assumptions=ReportTable("Assumptions", [ReportColumn("Name"), ReportColumn("Assumed")], assumed),
        make_basis=lambda: map(_without_pointer, prediction.make_basis()),
        title_block=prediction.title_block,
        signers=prediction.signers,
    )


def _without_pointer(fact: Fact) -> Fact:
    """Point from makers' figures to this report's table of their sources, in place of the prediction's."""
    return replace(fact, note="the worksheet gives their sources") if fact.label == "Makers' figures" else fact


def _is_begun(result: Fmeca) -> bool:
    return len(result.unassessed) < len(result.modes)


def _headline(result: Fmeca) -> Iterator[Fact]:
    if not _is_begun(result):
        yield _rate(result)
        return
    for severity, total in result.severities.items():
        label, modes = f"Class {severity}, {total.name}", counted(total.modes, "mode")
        if not total.modes:
            yield Fact(label, "no modes" if total.complete else "none so far")
        elif not (total.criticality or total.complete):
            yield Fact(label, None, note=modes)
        else:
            note = f"criticality of {modes}, {format_number(total.fit)} FIT"
            yield Fact(label, total.criticality, note=note, bound="" if total.complete else "at least", digits=3)


def _rate(result: Fmeca) -> Fact:
    if not result.prediction.quantity:
        return Fact("Failure rate", None, note="no part is rated")
    meaning = f"failures per billion {'calendar ' if result.calendar_time else ''}hours"
    return Fact("Failure rate", result.fit, "FIT", meaning, "" if result.prediction.complete else "at least")


def _facts(result: Fmeca) -> Iterator[Fact]:
    if _is_begun(result):
        yield _rate(result)
        unit = "calendar hours" if result.calendar_time else "operating hours"
        yield Fact("Mission time t", result.mission_hours, unit, result._mission_origin)


def _problems(result: Fmeca) -> Iterator[Problem]:
    if unrated := result.prediction.unresolved:
        refs = format_refs([ref for line in unrated for ref in line.refs])
        count = counted(sum(line.quantity * line.copies for line in unrated), "part")
        yield Problem(
            "INCOMPLETE",
            f"{count} could not be rated{f' ({refs})' if refs else ''}. Such a part's modes are listed without a "
            "rate and no total includes them, so the true totals are higher.",
        )
    if not result._is_assessment:
        return
    if result.unassessed:
        yield Problem("NOT ALL ASSESSED", _unassessed(result))
    if result._unknown_modes:
        rows = listed(result._unknown_modes, 4)
        yield Problem("UNKNOWN MODE", f"The effects table names a mode that the parts don't have, at {rows}.")


def _unassessed(result: Fmeca) -> str:
    count, fit = mode_count(result.unassessed), sum(mode.fit or 0 for mode in result.unassessed)
    text = f"{count:,} of {counted(mode_count(result.modes), 'mode')} {'has' if count == 1 else 'have'} no severity."
    if not fit:
        return text
    share = format_number(100 * fit / result.fit, 3, percentage=True)
    most = format_number(fit * FIT * result.mission_hours, 3)
    least = "at least " if any(mode.fit is None for mode in result.unassessed) else ""
    rate = f"{least}{format_number(fit)} FIT, or {share} % of the rate"
    return f"{text} That is {rate}, and could add {'more than ' if least else ''}{most} to any class."


def _advice(result: Fmeca) -> Iterator[str]:
    if idle := [place for place in result.unmatched if place not in result._unknown_modes]:
        yield f"No total includes {listed(idle, 4)}, which {'cover' if idle[1:] else 'covers'} no part."
    if written := result.written:
        kept = f"{counted(written.kept, 'row')} of yours, and " if written.kept else ""
        to_fill = f"{counted(written.to_fill, 'row')} to fill in" if written.to_fill else "none left to fill in"
        below = " below them" if written.kept and written.to_fill else ""
        yield f"Wrote {written.file}, with {kept}{to_fill}{below}. Read it back with --effects."
    elif not _is_begun(result) and not result._is_assessment:
        yield (
            "No mode is assessed yet. Write a table to fill in with --output effects.xlsx, give each mode its effect "
            "and severity there, and read it back with --effects."
        )
    elif result.unassessed:
        yield "Run again with --output and the effects table's name, to add a row for each mode that is left."
    if _is_begun(result) and result.unassessed and not result._is_assessment:
        yield _unassessed(result)


def _notes(result: Fmeca) -> Iterator[str]:
    if result.parts:
        yield (
            "A mode's criticality Cm is β × α × λp × t: the failures with that effect to expect of one product in one "
            "mission. Compare criticalities only within a class."
        )
    if any(source.name == "shares" and source.pack == "fmeca" for source in result.sources):
        yield "The shares α are generic, and second-hand from MIL-HDBK-338B. Give your own with --shares."
    if result.parts:
        yield "That MIL-STD-1629A adds up Cm within a class, as is done here, is from memory and unverified."
    assemblies = result.prediction.assemblies
    if any(each.copies > 1 for each in assemblies.values()):
        yield "Rates and criticalities count every copy of an assembly. Counts of modes do not."
    if spare := [name for name, each in assemblies.items() if each.required < each.copies]:
        yield (
            f"The redundancy of {listed(spare)} lowers no criticality. Give its modes the effect of losing one copy, "
            "or let beta be the chance that too few others work."
        )


def _figures(result: Fmeca) -> Iterator[Figure]:
    if result.parts:
        yield _matrix(result)
        yield from _worst_modes(result)
    elif modes := [mode for mode in result.modes[:_MOST_BARS] if mode.fit]:
        names = [f"{report_tables.briefly(mode.names)}: {mode.mode}" for mode in modes]
        rates = [mode.fit or 0 for mode in modes]
        figure = Figure("modes", "The commonest modes", "The failure modes with the highest rates.")
        yield figure.rows(names, list(map(format_number, rates))).bars(rates).x_axis("Rate (FIT)")


def _worst_modes(result: Fmeca) -> Iterator[Figure]:
    """Chart the modes of the worst class that has any, since numbers of different classes can't be compared."""
    found = [(severity, number, mode) for mode in result.modes for severity, number in by_class(mode).items() if number]
    if not found:
        return
    found.sort(key=lambda each: worst_first(*each[:2]))
    worst = found[0][0]
    shown = [(number, mode) for severity, number, mode in found if severity == worst][:_MOST_BARS]
    names, numbers = (
        [f"{report_tables.briefly(mode.names)}: {mode.mode}" for _, mode in shown],
        [each for each, _ in shown],
    )
    figure = Figure("modes", f"The worst modes of class {worst}", "Work on these first.")
    yield figure.rows(names, [format_number(each, 3) for each in numbers]).bars(numbers).x_axis("Criticality Cm")


def _matrix(result: Fmeca) -> Figure:
    """Count the modes by class and by the power of ten of their criticality, for one designator at a time."""
    columns = [*reversed(CLASSES), *(["not assessed"] if result.unassessed else [])]
    cells = []
    for mode in result.modes:
        numbers = by_class(mode)
        if mode.severity is None:
            numbers = {columns[-1]: None if mode.fit is None else mode.fit * FIT * result.mission_hours}
        count = len(mode.names)
        cells += [(column, None if each is None else each / count, count) for column, each in numbers.items()]
    decades = [math.floor(math.log10(number)) for _, number, _ in cells if number] or [0]
    top = max(decades)
    bottom = min(max(min(decades), top - _MOST_DECADES + 1), top - 2)
    ticks = {float(row): f"{_power(row)} to {_power(row + 1)}" for row in range(bottom, top + 1)}
    ticks[bottom] = f"under {_power(bottom + 1)}"
    counts = Counter[tuple[str, int]]()
    for column, number, count in cells:
        if number is None:
            ticks[top + 1] = "not rated"
            counts[column, top + 1] += count
        else:
            counts[column, max(bottom, math.floor(math.log10(number))) if number else bottom] += count
    caption = "The number of modes in each cell, counted for each designator. Those towards the top right matter most."
    if result.unassessed:
        caption += " A mode that is not assessed is placed as if its β were 1."
    figure = Figure("matrix", "Criticality matrix", caption)
    for place, column in enumerate(columns):
        if rows := [row for each, row in counts if each == column]:
            texts = [f"{counts[column, row]:,}" for row in rows]
            figure.matrix([place] * len(rows), rows, texts, colour="main" if column in CLASSES else "muted")
    figure.x_axis("Severity class", ticks={float(place): column for place, column in enumerate(columns)})
    return figure.y_axis("Criticality Cm", ticks=ticks)


def _power(exponent: int) -> str:
    return f"{10.0**exponent:g}" if -3 <= exponent <= 3 else f"1e{exponent}".replace("-", "−")
