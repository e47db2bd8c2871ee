"""The plots of a fit to life data."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import relpack
from relpack_report import charts
from relpack_report.document import Figure
from relpack_report.text import number, percent, spoken, time_unit, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 400
#: In order of preference, where not all fit.
_PAPER_PERCENTS = (10, 50, 90, 1, 99, 0.1, 0.01, 0.001, 5, 20, 2, 99.9, 70, 30, 0.0001)
_KINDS = {
    "failed": ("o", "failed"),
    "interval": ("s", "failed in an interval"),
    "early": ("v", "failed earlier"),
    "survived": ("^", "survived"),
}


def figures(fit: relpack.Fit) -> Iterator[Figure]:
    bounds = f"{percent(fit.confidence)} bounds"
    thinned = " Where points are many, an even sample is drawn." * (fit.units > _MOST_POINTS)
    caption = (
        "Points are Kaplan-Meier mid-steps, or Turnbull's estimate for intervals, so survivors count. "
        f"Lines are the fit, and the band shows {bounds}.{thinned}"
    )
    yield Figure(
        "probability", f"Probability plot, {fit.distribution.capitalize()}", caption, partial(_probability, fit)
    )
    for place, curve in enumerate(fit.life_stress):
        held = f" Times are moved by the model to {curve.held}." * bool(curve.held)
        name = f"life-stress-{place + 1}" if place else "life-stress"
        caption = f"The band shows the {bounds} of B10.{held}{thinned}"
        yield Figure(name, f"Life against {spoken(curve.name).lower()}", caption, partial(_life_stress, fit, curve))
    caption = f"Standardised residuals of all levels together. If the distribution fits, they follow the line.{thinned}"
    yield Figure("residuals", "Residuals against the distribution", caption, partial(_residuals, fit))
    if fit.life_stress:
        caption = f"If the model fits, residuals have the same place and spread at every fitted life.{thinned}"
        yield Figure("scatter", "Residuals against the fitted life", caption, partial(_scatter, fit))


def _sample(count: int) -> Any:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int))


def _band(estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any]:
    """An unlimited bound runs far off the plot; one that was not found leaves a gap."""
    return np.maximum(lower, estimate * 1e-9), np.minimum(upper, estimate * 1e9)


def _log_limits(shown: list[Any], bounds: list[Any]) -> tuple[float, float]:
    """Room for all that is `shown`, and for bounds up to a decade beyond it."""
    values, wider = (np.concatenate([np.ravel(each) for each in arrays]) for arrays in (shown, shown + bounds))
    values = values[np.isfinite(values) & (values > 0)]
    low, high = max(np.nanmin(wider), values.min() / 10), min(np.nanmax(wider), values.max() * 10)
    margin = max((high / low) ** 0.04, 1.05)
    return low / margin, high * margin


def _probability(fit: relpack.Fit, ax: "Axes") -> None:
    series, entries = fit.probability_plot, []
    bounds: list[Any] = []
    for place, each in enumerate(series):
        colour = charts.INK if each.is_use else charts.COLOURS[place % len(charts.COLOURS)]
        marker = charts.MARKERS[(place + place // len(charts.COLOURS)) % len(charts.MARKERS)]
        heights, some = fit.paper(each.line_share), _sample(len(each.time))
        (line,) = ax.plot(each.line_time, heights, "--" if each.is_use else "-", color=colour, linewidth=1.2)
        (dots,) = ax.plot(each.time[some], fit.paper(each.share[some]), marker, color=colour, markersize=4, mew=0)
        if each.is_use or not series[-1].is_use:
            band = _band(each.line_time, each.line_lower, each.line_upper)
            ax.fill_betweenx(heights, *band, color=colour, alpha=0.1, linewidth=0)
            bounds += band
        entries.append((line if each.is_use else (line, dots), each.label))
    low, high = fit.paper(series[0].line_share[[0, -1]])
    ticks: dict[float, str] = {}
    for share in _PAPER_PERCENTS:
        height = float(fit.paper(np.array(share / 100)))
        if low - 1e-9 <= height <= high + 1e-9 and all(abs(height - other) > (high - low) / 14 for other in ticks):
            ticks[height] = number(share)
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set(xscale="log", ylim=(low, high), ylabel="Failed (%)")
    ax.set_xlim(_log_limits([times for each in series for times in (each.time, each.line_time)], bounds))
    charts.scale(ax.xaxis, f"Time ({time_unit(fit.unit)})", log=True)
    if len(entries) > 12:
        entries = [*entries[:10], (ax.plot([], [], " ")[0], f"and {len(entries) - 11} more"), entries[-1]]
    charts.legend(ax, entries)


def _observed(ax: "Axes", x: Any, rows: Any) -> list[tuple[Any, str]]:
    entries = []
    for kind, (marker, name) in _KINDS.items():
        chosen = np.flatnonzero(rows.kind == kind)
        if len(chosen := chosen[np.argsort(rows.value[chosen])][_sample(len(chosen))]):
            face = "white" if kind == "survived" else charts.GREY
            (dots,) = ax.plot(x[chosen], rows.value[chosen], marker, color=charts.GREY, mfc=face, markersize=4, mew=0.8)
            entries.append((dots, name))
    return entries


def _life_stress(fit: relpack.Fit, curve: Any, ax: "Axes") -> None:
    b10, b50 = curve.lives["B10"], curve.lives["B50"]
    band = _band(*b10)
    ax.fill_between(curve.stress, *band, color=charts.BLUE, alpha=0.13, linewidth=0)
    entries = [(ax.plot(curve.stress, b10[0], color=charts.BLUE)[0], "B10")]
    entries.append((ax.plot(curve.stress, b50[0], "--", color=charts.AMBER, linewidth=1.2)[0], "B50"))
    entries += _observed(ax, curve.times_stress, curve.times)
    if curve.use is not None:
        entries.append(charts.mark(ax, curve.use, b10[0][np.argmin(abs(curve.stress - curve.use))], "in use"))
    ax.set_yscale("log")
    ax.set_ylim(_log_limits([b10[0], b50[0], curve.times.value], list(band)))
    log = curve.unit != "°C" and 0 < 8 * curve.stress.min() < curve.stress.max()
    charts.scale(ax.xaxis, with_unit(spoken(curve.name), curve.unit), log)
    charts.scale(ax.yaxis, f"Life ({time_unit(fit.unit)})", log=True)
    charts.legend(ax, entries)


def _residuals(fit: relpack.Fit, ax: "Axes") -> None:
    some = _sample(len(fit.residuals.z))
    ax.plot(fit.paper(fit.residuals.share[some]), fit.residuals.z[some], "o", color=charts.BLUE, markersize=4, mew=0)
    ax.axline((0, 0), slope=1, color=charts.GREY, linewidth=1)
    charts.scale(ax.xaxis, "Expected residual")
    charts.scale(ax.yaxis, "Residual")


def _scatter(fit: relpack.Fit, ax: "Axes") -> None:
    entries = _observed(ax, fit.residuals.fitted, fit.residuals.rows)
    median = ax.axhline(float(fit.paper(np.array(0.5))), color=charts.BLUE, linewidth=1)
    charts.scale(ax.xaxis, f"Fitted life ({time_unit(fit.unit)})", log=True)
    charts.scale(ax.yaxis, "Residual")
    charts.legend(ax, [*entries, (median, "expected median")])


def groups(lives: Mapping[str, Any], unit: str, ax: "Axes") -> None:
    names = list(lives)[: charts.MOST_BARS]
    estimate, lower, upper = np.array(
        [[lives[name].estimate, lives[name].lower, lives[name].upper] for name in names]
    ).T
    band = _band(estimate, lower, upper)
    ax.hlines(range(len(names)), *band, color=charts.BLUE)
    ax.plot(estimate, range(len(names)), "o", color=charts.BLUE)
    charts.rows(ax, names, [number(each) for each in estimate])
    ax.set_xscale("log")
    ax.set_xlim(_log_limits([estimate], list(band)))
    charts.scale(ax.xaxis, f"B10 life ({time_unit(unit)})", log=True)
