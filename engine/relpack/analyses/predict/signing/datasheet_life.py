"""Lives that have no distribution, such as an electrolytic's endurance.

Such a life says how long a part lasts, and nothing of the scatter. Reliability figures must assume a distribution for
it, so a summary leads with the life itself, set against the mission.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relpack.analyses.predict.records import FirstToWear
from relpack.analyses.predict.result import Prediction
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.results.document import Fact, ReportColumn, ReportTable, flagged
from relpack.results.formatting import format_refs, number

_TERMINAL_ROWS = 8


@dataclass(frozen=True)
class DatasheetLife:
    """The life of one line under a model with no distribution, in the prediction's hours and in calendar years."""

    refs: list[str]
    name: str
    model: str
    hours: float
    years: float


def datasheet_lives(result: Prediction) -> list[DatasheetLife]:
    """List the lives that have no distribution, the shortest first."""
    found, year = [], HOURS_PER_YEAR * result.mission.duty
    for ledger in result._ledger.ledgers:
        study = ledger.study
        for life in (each for each in ledger.lives if each.mechanism.assumes_exponential):
            model, wear = life.mechanism.binding.model.address, life.wear
            for row in np.flatnonzero(np.isfinite(wear.life_hours)).tolist():
                line, hours = int(wear.lines[row]), float(wear.life_hours[row])
                refs = study.lines.refs_of(line)
                name = format_refs(refs) or study.label(line) or "a part without a designator"
                found.append(DatasheetLife(refs, name, model, hours, hours / year))
    return sorted(found, key=lambda each: each.hours)


def with_distributions(result: Prediction, lives: list[DatasheetLife]) -> list[FirstToWear]:
    """List the lines that wear out first, leaving out the datasheet lives, whose B10 would only be assumed."""
    without = {(tuple(each.refs), each.model, each.hours) for each in lives}
    return [each for each in result._soonest_to_wear if (tuple(each.refs), each.model, each.life_hours) not in without]


def _mission_years(result: Prediction) -> float | None:
    hours = result.mission.service_life_hours
    return hours / HOURS_PER_YEAR if hours else None


def facts(result: Prediction, lives: list[DatasheetLife]) -> Iterator[Fact]:
    """Yield the shortest of the lives, against the mission."""
    if lives:
        first, mission = lives[0], _mission_years(result)
        note = f"{first.name}, {number(first.hours, 5)} h by {first.model}"
        if mission:
            note += f"; {'short of' if first.years < mission else 'it lasts'} the mission of {number(mission)} years"
        yield Fact("Datasheet life", first.years, "calendar years", note, digits=3)


def advice(result: Prediction, lives: list[DatasheetLife]) -> Iterator[str]:
    """Name the parts that wear out before the mission ends."""
    mission = _mission_years(result)
    if mission and (short := [each for each in lives if each.years < mission]):
        names = list(dict.fromkeys(each.name for each in short))
        more = " and others" if len(names) > _TERMINAL_ROWS else ""
        yield (
            f"The mission of {number(mission)} years outlasts the datasheet life of {', '.join(names[:_TERMINAL_ROWS])}"
            f"{more}. Lower the stress, choose a longer life, or plan a replacement."
        )


def table(result: Prediction, lives: list[DatasheetLife]) -> ReportTable:
    """Set each life against the mission. The terminal needs no table for a single life, as the facts give it."""
    mission = _mission_years(result)
    columns = [
        *map(ReportColumn, ("Parts", "Model")),
        ReportColumn("Life", "h"),
        ReportColumn("Calendar years", digits=3),
        ReportColumn("Mission"),
    ]
    short = [bool(mission and each.years < mission) for each in lives]
    rows = [
        (each.name, each.model, each.hours, each.years, ("too short" if is_short else "lasts") if mission else "")
        for each, is_short in zip(lives, short, strict=True)
    ]
    shown = _TERMINAL_ROWS if len(rows) > 1 else 0
    return ReportTable("Datasheet lives", columns, rows, flagged=flagged(short), terminal_rows=shown)
