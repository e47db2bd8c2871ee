"""What a prediction says about its range, and about the assumptions that drive it."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from relpack.analyses.predict.range.doubts import CATEGORY
from relpack.analyses.predict.range.drivers import Driver
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import rate_column, rate_unit
from relpack.core.errors import counted, listing
from relpack.core.quantities.glossary import GLOSSARY, SHARED
from relpack.results.document import Fact, ReportColumn, ReportTable
from relpack.results.figure import MOST_BARS, Figure, first_bars_note
from relpack.results.formatting import format_refs, number, shortened, with_unit

_MOST_IN_TERMINAL = 5
_MOST_VALUES = 3
#: A pack's own input is design-wide if this share of the parts, and at least this many, assume one value of it.
_NEARLY_ALL, _FEW_PARTS = 0.9, 10
#: The terminal leaves out a driver that is narrower than this share of the widest.
_LEAST_OF_WIDEST = 0.05


def span(result: Prediction, low: float, high: float, between: str = " to ") -> str:
    """Write two rates without their unit, to three figures. They are rounded outwards, so they hold the total."""
    per_fit = rate_unit(result).per_fit
    first, second = (
        number(float(Context(3, rounding).create_decimal(f"{end * per_fit:.12g}")), 3)
        for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    return f"{first}{between}{second}"


def range_facts(result: Prediction, label: str = "Range") -> Iterator[Fact]:
    """Yield the range, unless no rate rests on an assumption."""
    found = result.range
    omitted = listing(found.omits or (), 3)
    if found.low < found.high:
        note = "from the kindest assumptions to the harshest"
        if not result.complete:
            note = f"rated parts only, {note}"
        if omitted:
            note += f"; it leaves out {omitted}"
        yield Fact(label, span(result, found.low, found.high), rate_unit(result).symbol, note)
    elif omitted:
        yield Fact(label, None, note=f"no plausible values are known for the assumed {omitted}")


def design_wide(result: Prediction) -> set[str]:
    """Name the inputs that are best given once: the shared ones, and any that nearly all parts assume alike."""
    rated = sum(ledger.parts[~np.isnan(ledger.rates.each)].sum() for ledger in result._ledger.ledgers)
    nearly_all = max(_FEW_PARTS, _NEARLY_ALL * rated)
    alike = {each.name for each in result.assumptions if each.parts >= nearly_all}
    return {*SHARED, *(name for name in alike - GLOSSARY.keys() if _is_an_input(result, name))}


def _is_an_input(result: Prediction, name: str) -> bool:
    return any(ledger.rates.variable(name) for ledger in result._ledger.ledgers)


def _is_for_the_design(result: Prediction, driver: Driver) -> bool:
    """Tell whether one value for the whole design settles a driver, as it does for a pack's uniform key factor."""
    is_key = any(driver.name in pack.key_factors for pack in result._ledger.system.standards)
    return driver.name in design_wide(result) or (is_key and driver.leading_value == driver.assumed)


def _few_that_matter(result: Prediction) -> list[Driver]:
    first = result.drivers[:_MOST_IN_TERMINAL]
    return [each for each in first if each.high - each.low >= _LEAST_OF_WIDEST * (first[0].high - first[0].low)]


def digest(result: Prediction) -> ReportTable:
    """List the few drivers that matter, each with its parts and what to type."""
    shown = _few_that_matter(result)
    rows = [
        (
            f"--set {each.name}=…" if _is_for_the_design(result, each) else each.name,
            *(shortened(each.leading, 30), each.leading_value, span(result, each.low, each.high, "–")),
        )
        for each in shown
    ]
    columns = [*map(ReportColumn, ("Enter", "For", "Assumed")), ReportColumn("Total", rate_unit(result).symbol)]
    notes = []
    if not all(_is_for_the_design(result, each) for each in shown):
        notes.append("Enter parts' values in the sheet that `relpack worksheet` writes, or as BOM columns.")
    if others := [f"{each.keys[1]} for {each.name}" for each in shown if each.keys[1:]]:
        notes.append(f"You can give {' and '.join(others)}.")
    notes += _compounding(result)
    if len(result.assumptions) > len(shown):
        notes.append("--report lists every assumption.")
    title = "What to enter first, and how far each could move the total"
    return ReportTable(title, columns, rows, " ".join(notes), digest=True)


def _compounding(result: Prediction) -> Iterator[str]:
    """Name the line whose assumptions multiply, if they make the range far wider than its drivers suggest."""
    for ledger in result._ledger.with_parts:
        swings = ledger.swings
        beyond = swings.together[1] - sum(each[1] for each in swings.alone.values())
        line = int(np.argmax(beyond))
        if beyond[line] > (result.range.high - result.fit) / 2:
            names = listing((name for name, each in swings.alone.items() if each[1, line]), 4)
            parts = format_refs(ledger.study.lines.refs_of(line), 2) or ledger.study.label(line) or "one line"
            yield f"Most of the range is the assumptions of {parts} multiplied together: {names}."


def other_assumptions(result: Prediction) -> ReportTable:
    """Name the assumptions that the terminal would otherwise hide.

    Those are the design-wide ones that are not among its drivers, and those that the range does not cover: stand-in
    models, the inputs of wear-out lives, and defaults without plausible values.
    """
    marks = [mark for ledger in result._ledger.ledgers for mark in ledger.marks]
    uncovered = {"model", CATEGORY, *(result.range.omits or ()), *(mark.name for mark in marks if mark.of_wearout)}
    shown = {each.name for each in _few_that_matter(result)} - {CATEGORY}
    values = defaultdict(list)
    for each in result.assumptions:
        if each.name not in shown and (each.name in uncovered or each.name in SHARED or not shown):
            values[each.name].append(f"{each.value} ({counted(each.parts, 'part')})")
    rows = [(name, listing(texts, _MOST_VALUES)) for name, texts in values.items()]
    if len(rows) > _MOST_IN_TERMINAL + 1:
        rows[_MOST_IN_TERMINAL:] = [("others", listing(name for name, _ in rows[_MOST_IN_TERMINAL:]))]
    title = f"{'Also assumed' if result.drivers else 'Assumed'} (--explain REF shows a part's working)"
    return ReportTable(title, [ReportColumn("Item"), ReportColumn("Detail")], rows, digest=True)


def table(result: Prediction) -> ReportTable:
    """List every driver, for reports."""
    unit = rate_unit(result)
    columns = [
        *map(ReportColumn, ("Assumption", "Parts", "Qty", "Assumed", "Could be")),
        rate_column(result, "Lowest total"),
        rate_column(result, "Highest total"),
        ReportColumn("Why", shown="wide"),
        ReportColumn("Designators", shown="sheet"),
    ]
    rows = [
        (
            *(each.name, each.leading, each.parts, each.assumed, each.plausible),
            *(unit.of(each.low), unit.of(each.high), each.reason, ", ".join(each.refs)),
        )
        for each in result.drivers
    ]
    note = (
        "Each row moves one assumption between its kindest and harshest plausible values, and holds the rest. "
        "The range moves them all at once. It is no confidence interval, and leaves out the standard's own error."
    )
    return ReportTable("What drives the range", columns, rows, note)


def tornado(result: Prediction) -> Iterator[Figure]:
    """Yield a chart of the widest drivers, if there are any."""
    if not (shown := result.drivers[:MOST_BARS]):
        return
    unit = rate_unit(result)
    total = result.fit * unit.per_fit
    caption = "Each bar moves one assumption between its plausible extremes, and holds the rest."
    figure = Figure("drivers", "What could move the total", caption + first_bars_note(len(result.drivers)))
    names = [f"category of {shortened(each.leading, 20)}" if each.name == CATEGORY else each.name for each in shown]
    figure.rows(names, [span(result, each.low, each.high) for each in shown])
    figure.bars([each.low * unit.per_fit for each in shown], "kindest", start=total, colour="main")
    figure.bars([each.high * unit.per_fit for each in shown], "harshest", start=total, colour="second")
    figure.rule("as assumed", x=total, colour="ink")
    low, high = (end * unit.per_fit for end in (min(each.low for each in shown), max(each.high for each in shown)))
    margin = 0.04 * (high - low)
    yield figure.x_axis(with_unit("Total failure rate", unit.symbol), low=max(low - margin, 0), high=high + margin)
