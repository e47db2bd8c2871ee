"""The document of a life and a forecast from returns."""

import math
from collections.abc import Iterator

import numpy as np

import relpack
from relpack import Fact, Figure, ReportColumn, ReportTable
from relpack_lifetest.warranty.forecast import at_risk, by_period, expected_so_far
from relpack_lifetest.warranty.result import FieldReturns
from relpack_lifetest.wording import amount, counted, listing, percent

_MOST_TICKS = 6


def document(result: FieldReturns) -> relpack.Document:
    """Describe the result."""
    subject = f"{result.distribution.capitalize()} fit of returns" + (f" with {result.model}" if result.model else "")
    columns = [ReportColumn("Name"), ReportColumn("Assumed")]
    return relpack.Document(
        "Warranty returns",
        subject,
        f"{counted(result.units, 'unit')} in service, {result.failures:,} returned",
        headline=list(_headline(result)),
        facts=list(_facts(result)),
        notes=list(_notes(result)),
        make_tables=lambda: [_estimates_table(result), _forecast_table(result), _shipments_table(result)],
        make_figures=lambda: [_forecast_figure(result), _age_figure(result)],
        assumptions=ReportTable("Assumptions", columns, list(result.assumed.items())),
    )


def _span(result: FieldReturns, lower: float, upper: float) -> str:
    return f"{percent(result.confidence)}: {amount(lower, '', 3)} to {amount(upper, '', 3)}"


def _headline(result: FieldReturns) -> Iterator[Fact]:
    last, count = result.forecast[-1], len(result.forecast)
    span = _span(result, last.cumulative_lower, last.cumulative_upper)
    horizon = counted(count, result.unit) if count > 1 else result.unit
    yield Fact(f"Returns in the next {horizon}", last.cumulative, note=span, digits=3)
    if share := result.warranty_share:
        span = _span(result, 100 * share.lower, 100 * share.upper)
        yield Fact("Returned under warranty", 100 * share.estimate, "%", span, digits=3)
    if result.life and math.isfinite((b10 := result.life["B10"]).estimate):
        span = _span(result, b10.lower, b10.upper)
        yield Fact("B10 life", b10.estimate, f"{result.unit}s", span, digits=4, in_terminal=False)


def _facts(result: FieldReturns) -> Iterator[Fact]:
    if result.use:
        yield Fact("In use at", listing(f"{name} {text}" for name, text in result.use.items()))
    if result.warranty:
        yield Fact("Warranty", counted(result.warranty, result.unit))
    meaning = "at the age k" if result.ages == "exact" else "between the ages k - 1 and k"
    yield Fact("Ages", result.ages, note=f"a return in its k-th {result.unit} failed {meaning}")
    future = sum(result.future_shipments)
    yield Fact("Future shipments", counted(future, "unit") if future else "none counted")
    method = "Wald" if result.bounds == "wald" else "likelihood-ratio"
    yield Fact("Bounds", f"{percent(result.confidence)} two-sided, by the {method} method")
    yield Fact("Log-likelihood", result.log_likelihood, digits=6)


def _notes(result: FieldReturns) -> Iterator[str]:
    yield (
        "Ages are calendar time since shipment, not operating hours. Time on a shelf and late reports both bend the "
        "fitted shape."
    )
    if result.life is None:
        yield "To get the life under one set of conditions, add --use NAME=VALUE."
    if result.saved_pack:
        yield f"Wrote {result.saved_pack}"


def _estimates_table(result: FieldReturns) -> ReportTable:
    columns = [
        ReportColumn("Figure"),
        ReportColumn("Estimate", digits=5),
        *map(ReportColumn, ("Lower", "Upper", "Unit")),
    ]
    periods = f"{result.unit}s"
    rows = [
        (f"{name[0].upper()}{name[1:]} life", each.estimate, each.lower, each.upper, periods)
        for name, each in (result.life or {}).items()
        if math.isfinite(each.estimate)
    ]
    for name, each in result.parameters.items():
        unit = periods if each.unit == result.unit else each.unit
        rows.append((f"{name} (held)" if each.held else name, each.estimate, each.lower, each.upper, unit))
    oldest = counted(result._history.watched.max(), result.unit)
    return ReportTable(
        "Estimates", columns, rows, f"The returns cover {oldest} in service. A longer life is extrapolated."
    )


def _forecast_table(result: FieldReturns) -> ReportTable:
    columns = [
        ReportColumn(result.unit.capitalize()),
        ReportColumn("Returns", decimals=1),
        *map(ReportColumn, ("Lower", "Upper")),
        ReportColumn("Total", decimals=1),
        *map(ReportColumn, ("Total, lower", "Total, upper")),
    ]
    rows = [
        (
            each.label,
            each.expected,
            each.lower,
            each.upper,
            each.cumulative,
            each.cumulative_lower,
            each.cumulative_upper,
        )
        for each in result.forecast
    ]
    note = "The bounds are on the counts themselves. They allow both for chance and for the error of the fit."
    return ReportTable("Forecast", columns, rows, note, main=True, terminal_rows=24)


def _shipments_table(result: FieldReturns) -> ReportTable:
    columns = [
        *map(ReportColumn, ("Shipment", "Shipped")),
        ReportColumn("Age", f"{result.unit}s"),
        ReportColumn("Returned"),
        *(ReportColumn(title, decimals=1) for title in ("Fitted", f"Next {result.unit}", "Whole forecast")),
    ]
    rows = [
        (each.shipment, each.shipped, each.age, each.returned, each.fitted, each.next_period, each.forecast)
        for each in result.shipments
    ]
    return ReportTable("Shipments", columns, rows, terminal_rows=0)


def _forecast_figure(result: FieldReturns) -> Figure:
    history, ahead = result._history, np.arange(1, len(result.forecast) + 1)
    caption = f"The returns of each {result.unit}. The band is where a future count should fall."
    figure, first = Figure("forecast", "Returns and forecast", caption), 1
    if history.names:
        seen = by_period(history, history.returned)
        first = 1 - len(seen)
        past = np.arange(first, 1)
        figure.points(past, seen, "Returned", colour="ink")
        figure.line(past, by_period(history, expected_so_far(history, result._lives)), "Fitted", colour="muted")
    lower, expected, upper = np.array([(each.lower, each.expected, each.upper) for each in result.forecast]).T
    figure.band(ahead, lower, upper).line(ahead, expected, "Forecast").points(ahead, expected, "Forecast")
    places = range(first, len(ahead) + 1)
    ticks = {float(place): history.label(place) for place in places[:: math.ceil(len(places) / _MOST_TICKS)]}
    return figure.x_axis(result.unit.capitalize(), ticks=ticks).y_axis("Returns", low=0)


def _age_figure(result: FieldReturns) -> Figure:
    history = result._history
    in_service = np.maximum(at_risk(history).sum(axis=0), 1)
    seen, fitted = (
        100 * (1 - np.cumprod(1 - cells.sum(axis=0) / in_service))
        for cells in (history.returned, expected_so_far(history, result._lives))
    )
    ages = np.arange(len(seen) + 1)
    caption = "The share of all shipments that had come back by each age. The points should follow the line."
    figure = Figure("ages", "Returns by age", caption)
    figure.points(ages[1:], seen, "Returned", colour="ink").line(ages, np.append(0, fitted), "Fitted")
    return figure.x_axis(f"Age ({result.unit}s)", low=0, whole=True).y_axis("Returned (%)", low=0)
