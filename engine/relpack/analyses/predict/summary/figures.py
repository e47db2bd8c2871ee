"""The plots of a prediction."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.wording import line_name, rate_unit, time_name
from relpack.analyses.predict.sweep import Sweep
from relpack.core.quantities.units import HOURS_PER_YEAR, Floats
from relpack.results.figure import MOST_BARS, Colour, Figure
from relpack.results.formatting import number, percent, spoken, with_unit

#: The changes of temperature to plot, in kelvin.
_SHIFTS = np.arange(-20.0, 31.0, 2.5)


class Timeline(NamedTuple):
    """The time axis of a plot: the operating hours to compute, the hours in one unit of the axis, and its title."""

    hours: Floats
    hours_per_unit: float
    title: str

    @property
    def positions(self) -> Floats:
        return self.hours / self.hours_per_unit


def pareto_figures(result: Prediction) -> Iterator[Figure]:
    if result.fit and len(result.worst(2)) > 1:
        worst = [(line_name(line, 3), line.fit) for line in result.worst(MOST_BARS + 1)]
        yield _pareto(result, "parts", "Which parts fail most", worst)
        yield _pareto(result, "categories", "Which kinds of part fail most", _category_totals(result))


def prediction_figures(result: Prediction) -> Iterator[Figure]:
    if result.fit or result.first_to_wear:
        yield from (_reliability(result), _hazard(result))
    if _depends_on_temperature(result):
        yield _temperature(result)
    if result.sweep:
        yield _sweep(result, result.sweep)


def _category_totals(result: Prediction) -> list[tuple[str, float]]:
    totals = defaultdict[str, float](float)
    for line in result.parts:
        totals[line.category or "(no category)"] += line.fit
    return sorted(totals.items(), key=lambda item: -item[1])


def _pareto(result: Prediction, name: str, title: str, ranked: list[tuple[str, float]]) -> Figure:
    """Plot named rates, the highest first. If there are too many, the last bar is the sum of all the others."""
    colours: list[Colour] = ["main"] * min(len(ranked), MOST_BARS)
    if len(ranked) > MOST_BARS:
        ranked = ranked[: MOST_BARS - 1]
        ranked.append(("all others", result.fit - sum(fit for _, fit in ranked)))
        colours[-1] = "pale"
    names, fits = zip(*ranked, strict=True)
    shares = np.array(fits) / result.fit * 100
    running_total, rows = np.cumsum(shares), np.arange(len(ranked))
    figure = Figure(name, title, "Bars are shares of the steady failure rate, and the line adds them up.")
    figure.rows(names, [rate_unit(result).text(fit, 3) for fit in fits]).bars(shares, colour=colours)
    figure.line(running_total, rows, colour="muted").points(running_total, rows, colour="muted")
    return figure.x_axis("Share of the rate (%)", low=0, high=101)


def timeline(result: Prediction) -> Timeline:
    """Choose a time axis that reaches the end of the mission and shows any wear-out."""
    end = max(result.mission.operating_hours or 0, *(point.hours for point in result.reliability)) or HOURS_PER_YEAR
    if result.first_to_wear:
        end = max(end, min(result.first_to_wear.life_hours, 3 * result.mean_life_hours, 5 * end))
    if not result.mission.operating_hours and result.mean_life_hours > 0:
        # After a few mean lives, hardly any unit is left to plot.
        end = min(end, (2 if result.first_to_wear else 5) * result.mean_life_hours)
    hours, year = np.linspace(0, 1.2 * end, 241), HOURS_PER_YEAR * result.mission.duty
    if end < 2 * year:
        return Timeline(hours, 1.0, f"{time_name(result)} (h)")
    if result.calendar_time:
        return Timeline(hours, year, "Years in service")
    return Timeline(hours, year, f"Years in service, at {result.mission.duty * 24:g} h a day")


def reliability_axes(time: Timeline) -> Figure:
    """Start a plot of reliability over time, for the caller to add curves to."""
    figure = Figure("reliability", "Reliability over time", "The share of a population that has not yet failed.")
    return figure.x_axis(time.title, low=0, high=time.positions[-1]).y_axis("Still working (%)")


def percent_working(result: Prediction, time: Timeline) -> list[float]:
    return [point.R * 100 for point in result.reliability_at(time.hours)]


def _reliability(result: Prediction) -> Figure:
    time = timeline(result)
    working = percent_working(result, time)
    figure = reliability_axes(time).line(time.positions, working)
    if min(working) < 5:  # The usual margin below the curve would reach negative percentages.
        figure.y_axis(figure.y.title, low=0)
    if in_view := [point for point in result.reliability if point.hours <= time.hours[-1]]:
        last = max(in_view, key=lambda point: point.hours)
        position = last.hours / time.hours_per_unit
        years = "year" if position == 1 else "years"
        unit = "h" if time.hours_per_unit == 1 else years
        figure.answer(position, last.R * 100, f"{percent(last.R)} after {number(position)} {unit}")
    return figure


def _hazard(result: Prediction) -> Figure:
    time, unit = timeline(result), rate_unit(result)
    # Time zero is left out, because some distributions have an infinite hazard there.
    hazard = np.array([point.h for point in result.reliability_at(time.hours[1:])]) * 1e9 * unit.per_fit
    hazard[~np.isfinite(hazard)] = np.nan
    steady, highest = result.fit * unit.per_fit, float(np.nan_to_num(hazard).max())
    is_level = steady > 0 and np.allclose(hazard, steady)
    caption = "The failure rate of the units that still work. It is level without early life, wear-out or redundancy."
    figure = Figure("hazard", "Hazard over time", caption).x_axis(time.title, low=0, high=time.positions[-1])
    figure.line(time.positions[1:], hazard, f"{unit.text(result.fit, 5)} throughout" if is_level else "hazard")
    if steady and not is_level:
        figure.rule(f"steady rate, {unit.text(result.fit)}", y=steady, dashes="dashed")
    title = with_unit("Hazard", unit.symbol)
    if steady and highest > 50 * steady:
        return figure.y_axis(title, log=True)
    return figure.y_axis(title, low=0, high=1.25 * max(highest, steady) or 1)


def _depends_on_temperature(result: Prediction) -> bool:
    return bool(result.fit and np.ptp(np.nan_to_num(result.fit_if_warmer([-10, 0, 10]))) > 1e-9 * result.fit)


def _temperature(result: Prediction) -> Figure:
    unit = rate_unit(result)
    rates = result.fit_if_warmer(_SHIFTS) * unit.per_fit
    caption = (
        "Every part's temperature moves by the same amount. A maker's rate moves only if it has a fit_temperature."
    )
    figure = Figure("temperature", "If it ran warmer or cooler", caption)
    figure.line(_SHIFTS, rates).answer(0, result.fit * unit.per_fit, "as designed")
    if math.isfinite(warmer := float(result.fit_if_warmer(10)[0])):
        label = f"10 K warmer: {(warmer / result.fit - 1) * 100:+.1f} %"
        figure.points(10, warmer * unit.per_fit, label, colour="second", marker="square")
    figure.x_axis("Change of temperature (K)", low=_SHIFTS[0], high=_SHIFTS[-1])
    return figure.y_axis(with_unit("Failure rate", unit.symbol), low=0)


def _sweep(result: Prediction, sweep: Sweep) -> Figure:
    unit = rate_unit(result)
    rates = np.array([point.fit for point in sweep.points]) * unit.per_fit
    complete = np.array([point.complete for point in sweep.points])
    caption = "The condition is the same for every part."
    if not complete.all():
        caption += " Red totals leave out parts with no rate."
    figure, rate_title = Figure("sweep", f"Rate against {sweep.name}", caption), with_unit("Failure rate", unit.symbol)
    if isinstance(sweep.points[0].value, str):
        colours: list[Colour] = ["main" if each else "bad" for each in complete]
        figure.rows([str(point.value) for point in sweep.points], [number(rate) for rate in rates])
        return figure.bars(rates, colour=colours).x_axis(rate_title)
    values = np.array([point.value for point in sweep.points], float)
    rising = np.argsort(values)
    figure.line(values[rising], rates[rising]).points(values[complete], rates[complete])
    figure.points(values[~complete], rates[~complete], colour="bad")
    figure.x_axis(with_unit(spoken(sweep.name), sweep.unit))
    return figure.y_axis(rate_title, low=0, high=rates.max() * 1.08 or 1)
