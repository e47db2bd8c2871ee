"""The document of a degradation test. It adds the paths to the document of their fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import relpack
from relpack import Fact, Figure, ReportColumn, ReportTable
from relpack_lifetest.degradation.paths import FORMULAS
from relpack_lifetest.degradation.result import Degradation
from relpack_lifetest.wording import amount, counted, plural_unit

_MOST_DRAWN = 120
_MOST_SERIES = 8
#: The plot of the paths ends at this many times the last reading, so that the readings stay legible.
_FURTHEST_DRAWN = 6


def document(result: Degradation) -> relpack.Document:
    """Describe the result."""
    fitted, readings = result.fit.to_document(), result._readings
    chosen = next(each for each in result.comparison if each.path == result.path)
    facts = [Fact("A unit fails at", result.threshold), Fact("Path", result.path, note=FORMULAS[result.path])]
    if chosen.reach and chosen.longest_reach:
        note = f"for a typical unit; at most {amount(chosen.longest_reach, 'times', 3)}"
        facts.append(Fact("Threshold reached at", chosen.reach, "times the last reading's time", note, digits=3))
    seen = sum(each.status != "survived" and each.time <= each.last_reading for each in result.paths)
    later = sum(each.time > each.last_reading for each in result.paths)
    never = len(result.paths) - seen - later
    narrow = "The bounds treat each unit's time as exact and the path as right, so they are too narrow."
    return replace(
        fitted,
        title="Degradation analysis",
        summary=f"{counted(len(readings.time), 'reading')} of {counted(len(result.paths), 'unit')}, of which "
        f"{seen:,} failed in the test, {later:,} would fail later and {never:,} survive",
        facts=[*facts, *fitted.facts],
        notes=[narrow, *fitted.notes],
        make_tables=lambda: [
            *(replace(table, main=False) for table in fitted.make_tables()),
            _comparison_table(result),
            _units_table(result),
        ],
        make_figures=lambda: [_paths_figure(result), *_comparison_figure(result), *fitted.make_figures()],
    )


def _comparison_table(result: Degradation) -> ReportTable:
    clock = plural_unit(result._readings.clock)
    has_lives = any(each.B10 for each in result.comparison)
    columns = [
        ReportColumn("Path"),
        ReportColumn("Group"),
        *(ReportColumn(title, clock) for title in ("B10", "Lower", "Upper")),
        ReportColumn("Median time on test", clock, shown="wide" if has_lives else "always"),
        ReportColumn("Reach", digits=3),
        ReportColumn("Longest reach", digits=3, shown="wide"),
        ReportColumn("Scatter", result.reading_unit, digits=3),
    ]
    rows = [
        (
            f"{each.path} (chosen)" if each.path == result.path else each.path,
            *(each.group, each.B10, each.lower, each.upper, each.median_time),
            *(each.reach, each.longest_reach, each.scatter),
        )
        for each in result.comparison
    ]
    note = (
        "Reach is a typical unit's time to the threshold, divided by that of its last reading. Scatter is the "
        "standard deviation of the readings about their paths."
    )
    refusals = [f"No fit with the {each.path} path. {each.refused}" for each in result.comparison if each.refused]
    return ReportTable("What each path gives", columns, rows, " ".join([note, *refusals]))


def _units_table(result: Degradation) -> ReportTable:
    clock = plural_unit(result._readings.clock)
    columns = [
        *map(ReportColumn, ("Unit", "Level", "Status")),
        ReportColumn("Time", clock),
        ReportColumn("Time taken from"),
        ReportColumn("Last reading", clock),
        ReportColumn("Threshold", result.reading_unit),
        *map(ReportColumn, ("b0", "b1")),
    ]
    rows = [
        (
            each.unit,
            level,
            each.status,
            each.time,
            each.basis,
            each.last_reading,
            each.threshold,
            None if np.isnan(each.slope) else each.intercept,
            None if np.isnan(each.slope) else each.slope,
        )
        for each, level in zip(result.paths, result._readings.levels, strict=True)
    ]
    flagged = frozenset(place for place, each in enumerate(result.paths) if each.status != "failed")
    return ReportTable(
        "Units", columns, rows, f"The path is {FORMULAS[result.path]}.", flagged, main=True, terminal_rows=0
    )


def _paths_figure(result: Degradation) -> Figure:
    readings, crossings, threshold = result._readings, result._crossings, result._threshold
    count, longest = len(readings.names), readings.time.max()
    end = min(max(crossings.time.max(), longest), _FURTHEST_DRAWN * longest) * 1.03
    drawn = np.unique(np.linspace(0, count - 1, min(count, _MOST_DRAWN)).astype(int)).tolist()
    caption = "Each unit's readings and its fitted path, which is dotted after the last reading."
    caption += f" {len(drawn)} of the {count:,} units are shown." if len(drawn) < count else ""
    figure = Figure("paths", "Readings and paths", caption)
    levels = list(dict.fromkeys(readings.levels))
    for unit in drawn:
        own = slice(readings.first[unit], readings.last[unit] + 1)
        time, scale = readings.time[own], 100 / readings.value[own][0] if threshold.share else 1.0
        label = readings.levels[unit] if len(levels) <= _MOST_SERIES else ""
        series = levels.index(label) if label else 0
        figure.points(time, scale * readings.value[own], label, colour=series, marker=series, hollow=True)
        start = time[time > 0].min(initial=time[-1]) if result.path == "power" else time[0]
        within = np.linspace(start, time[-1], 30)
        figure.line(within, scale * crossings.readings_at(unit, within), colour=series)
        if crossings.time[unit] > time[-1]:
            beyond = np.linspace(time[-1], min(crossings.time[unit], end), 30)
            figure.line(beyond, scale * crossings.readings_at(unit, beyond), colour=series, dashes="dotted")
    level = 100 * threshold.share if threshold.share else threshold.levels[0]
    unit_text = "% of the first" if threshold.share else readings.unit
    figure.rule("Threshold", y=level, colour="bad", dashes="dashed")
    figure.x_axis(f"Time ({plural_unit(readings.clock)})", low=0, high=end)
    return figure.y_axis(readings.name.capitalize() + (f" ({unit_text})" if unit_text else ""))


def _comparison_figure(result: Degradation) -> Iterator[Figure]:
    rows = [each for each in result.comparison if each.B10 and np.isfinite(each.B10)][:12]
    if len(rows) < 2:
        return
    figure = Figure("path-choice", "B10 life by path", "The B10 life in use that each path gives, with its bounds.")
    names = [", ".join(filter(None, [each.path, each.group])) for each in rows]
    figure.rows(names, [relpack.format_number(each.B10 or 0) for each in rows])
    for place, each in enumerate(rows):
        is_chosen = each.path == result.path
        figure.line(
            [each.lower or np.nan, each.upper or np.nan], [place, place], colour="main" if is_chosen else "muted"
        )
        figure.points([each.B10 or 0], [place], colour="main" if is_chosen else "muted")
    yield figure.x_axis(f"B10 life ({plural_unit(result._readings.clock)})", log=True)
