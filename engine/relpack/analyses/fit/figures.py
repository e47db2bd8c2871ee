"""The figures of a fit's document."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from relpack.analyses.fit.kinds import figures as of_kinds
from relpack.analyses.fit.plot_data import MOST_POINTS, even_sample
from relpack.analyses.fit.plot_records import LifeStressCurve, Observed
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.core.quantities.units import Floats
from relpack.results.figure import MOST_BARS, Colour, Figure, Marker, first_bars_note
from relpack.results.formatting import number, percent, spoken, time_unit, with_unit

_MOST_DRAWN_GROUPS = 6
_MOST_PAPER_TICKS = 14
#: The percentages to label on probability paper. Where there is no room for all, the earlier ones are kept.
_PAPER_PERCENTS = (10, 50, 90, 1, 99, 0.1, 0.01, 0.001, 5, 20, 2, 99.9, 70, 30, 0.0001)
#: The marker and the legend's text for each kind of observation.
_KINDS: dict[str, tuple[Marker, str]] = {
    "failed": ("circle", "failed"),
    "interval": ("square", "failed in an interval"),
    "early": ("down", "failed earlier"),
    "survived": ("up", "survived"),
}


def of_fit(fit: Fit) -> list[Figure]:
    """Make the figures of one fit."""
    with np.errstate(all="ignore"):
        return list(_of_fit(fit))


def _of_fit(fit: Fit) -> Iterator[Figure]:
    findings = fit._findings
    if not findings.is_bound:
        yield _probability(fit)
    if findings.is_bound or fit.demonstrated:
        yield of_kinds.demonstrated(fit)
    if findings.estimate.has_weak_share:
        yield of_kinds.weak_share(fit)
    if findings.estimate.data.steps:
        yield from of_kinds.of_steps(fit)
    if findings.is_bound:
        return
    for place, curve in enumerate(fit.life_stress):
        yield _life_stress(fit, curve, f"life-stress-{place + 1}" if place else "life-stress")
    yield _residuals(fit)
    if fit.life_stress:
        yield _residual_scatter(fit)


def of_groups(result: GroupedFit) -> Iterator[Figure]:
    """Make a figure that compares the groups, and then the figures of the first few groups."""
    if any(_has_b10(fit) for fit in result.groups.values()):
        yield _b10_by_group(result)
    yield from of_each(result.group, result.groups)


def of_each(kind: str, fits: Mapping[str, Fit]) -> Iterator[Figure]:
    """Make the figures of the first few groups or modes, each named after its own."""
    for name, fit in list(fits.items())[:_MOST_DRAWN_GROUPS]:
        for figure in of_fit(fit):
            if figure.name == "probability" and len(fits) > _MOST_DRAWN_GROUPS:
                figure.caption += f" Only the first {_MOST_DRAWN_GROUPS} have plots of their own."
            figure.name = f"{name}/{figure.name}"
            figure.title = f"{spoken(kind)} {name}: {figure.title[0].lower()}{figure.title[1:]}"
            yield figure


def _sample_note(fit: Fit) -> str:
    return " Where there are many points, an even sample is drawn." if fit.units > MOST_POINTS else ""


def _drawable(estimate: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Replace unlimited bounds with finite ones far off the plot. A bound that was not found stays NaN, as a gap."""
    return np.maximum(lower, estimate * 1e-9), np.minimum(upper, estimate * 1e9)


def _log_limits(shown: Sequence[Floats], bounds: Sequence[Floats]) -> tuple[float, float]:
    """Return limits for a log axis that include all of `shown`, and the bounds up to a factor of 10 beyond that."""
    values = np.concatenate(shown)
    values = values[np.isfinite(values) & (values > 0)]
    if not len(values):
        return 1.0, 10.0
    with_bounds = np.concatenate([values, *bounds])
    low = max(float(np.nanmin(with_bounds)), float(values.min()) / 10)
    high = min(float(np.nanmax(with_bounds)), float(values.max()) * 10)
    margin = max((high / low) ** 0.04, 1.05)
    return low / margin, high * margin


def _paper_ticks(fit: Fit, low: float, high: float) -> dict[float, str]:
    """Label the heights of round percentages between `low` and `high`, leaving out any that would be crowded."""
    ticks: dict[float, str] = {}
    spacing = (high - low) / _MOST_PAPER_TICKS
    for percentage in _PAPER_PERCENTS:
        height = float(fit.paper(percentage / 100))
        if low - 1e-9 <= height <= high + 1e-9 and all(abs(height - other) > spacing for other in ticks):
            ticks[height] = number(percentage)
    return ticks


def _probability(fit: Fit) -> Figure:
    estimate = fit._findings.estimate
    points = "Kaplan-Meier estimates (Turnbull's for intervals), so they allow for survivors"
    if estimate.data.entry is not None:
        points = "Nelson-Aalen estimates, so they allow for survivors and for late entry"
    caption = (
        f"The points are {points}. "
        f"The lines are the fit, and the shading shows its {percent(fit.confidence)} bounds.{_sample_note(fit)}"
    )
    if estimate.has_weak_share:
        caption += " The shares are of the weak units alone."
    figure = Figure("probability", f"Probability plot, {fit.distribution.capitalize()}", caption)
    all_series = fit.probability_plot
    has_use = all_series[-1].is_use
    times: list[Floats] = []
    bounds: list[Floats] = []
    for place, series in enumerate(all_series):
        colour: Colour = "ink" if series.is_use else place
        heights = fit.paper(series.line_share)
        name = series.label.replace("all units", "weak units") if estimate.has_weak_share else series.label
        figure.line(series.line_time, heights, name, colour=colour, dashes="dashed" if series.is_use else "solid")
        if not series.is_use:
            drawn = even_sample(len(series.time))
            figure.points(series.time[drawn], fit.paper(series.share[drawn]), name, colour=colour, marker=place)
        if series.is_use or not has_use:
            lower, upper = _drawable(series.line_time, series.line_lower, series.line_upper)
            figure.band(heights, lower, upper, colour=colour, upright=True)
            bounds += [lower, upper]
        times += [series.time, series.line_time]
    left, right = _log_limits(times, bounds)
    bottom, top = fit.paper(all_series[0].line_share[[0, -1]]).tolist()
    figure.x_axis(f"Time ({time_unit(fit.unit)})", log=True, low=left, high=right)
    return figure.y_axis("Failed (%)", low=bottom, high=top, ticks=_paper_ticks(fit, bottom, top))


def _add_observed(figure: Figure, x: Floats, observed: Observed) -> None:
    """Add the data's rows as points, with a different marker for each kind of observation."""
    for kind, (marker, label) in _KINDS.items():
        rows = np.flatnonzero(observed.kind == kind)
        if len(rows):
            drawn = rows[np.argsort(observed.value[rows])][even_sample(len(rows))]
            figure.points(
                x[drawn], observed.value[drawn], label, colour="muted", marker=marker, hollow=kind == "survived"
            )


def _life_stress(fit: Fit, curve: LifeStressCurve, name: str) -> Figure:
    caption = f"The shading shows the {percent(fit.confidence)} bounds of B10."
    if fit._findings.estimate.has_weak_share:
        caption += " The lives are those of the weak units alone."
    if fit._findings.estimate.data.steps:
        caption += " Each time is the one that gives the unit's exposure, had it always run at its last stress."
    if curve.held:
        caption += f" The model has converted the observed times to {curve.held}."
    figure = Figure(name, f"Life against {spoken(curve.name).lower()}", caption + _sample_note(fit))
    b10, b50 = curve.lives["B10"][0], curve.lives["B50"][0]
    bounds = _drawable(*curve.lives["B10"])
    figure.band(curve.stress, *bounds)
    figure.line(curve.stress, b10, "B10")
    figure.line(curve.stress, b50, "B50", colour="second", dashes="dashed")
    _add_observed(figure, curve.times_stress, curve.times)
    if curve.use is not None:
        figure.answer(curve.use, b10[np.argmin(abs(curve.stress - curve.use))], "in use")
    has_wide_range = curve.unit != "°C" and bool(0 < 8 * curve.stress.min() < curve.stress.max())
    bottom, top = _log_limits([b10, b50, curve.times.value], bounds)
    figure.x_axis(with_unit(spoken(curve.name), curve.unit), log=has_wide_range)
    return figure.y_axis(f"Life ({time_unit(fit.unit)})", log=True, low=bottom, high=top)


def _residuals(fit: Fit) -> Figure:
    caption = "These are the standardised residuals of all the levels. If the distribution fits, they follow the line."
    figure = Figure("residuals", "Residuals against the distribution", caption + _sample_note(fit))
    drawn = even_sample(len(fit.residuals.z))
    expected, found = fit.paper(fit.residuals.share[drawn]), fit.residuals.z[drawn]
    ends = [expected.min(initial=-1), expected.max(initial=1)]
    figure.line(ends, ends, colour="muted").points(expected, found)
    return figure.x_axis("Expected residual").y_axis("Residual")


def _residual_scatter(fit: Fit) -> Figure:
    caption = "If the model fits, the residuals have the same centre and spread at every fitted life."
    figure = Figure("scatter", "Residuals against the fitted life", caption + _sample_note(fit))
    _add_observed(figure, fit.residuals.fitted, fit.residuals.rows)
    figure.rule("expected median", y=float(fit.paper(0.5)), colour="main")
    return figure.x_axis(f"Fitted life ({time_unit(fit.unit)})", log=True).y_axis("Residual")


def _has_b10(fit: Fit) -> bool:
    return bool(fit.life and fit.life["B10"].estimate < np.inf)


def _b10_by_group(result: GroupedFit) -> Figure:
    lives = {name: fit.life["B10"] for name, fit in result.groups.items() if fit.life and _has_b10(fit)}
    first = next(iter(result.groups.values()))
    caption = f"Each dot is an estimate, and its line spans the {percent(first.confidence)} bounds."
    figure = Figure("groups", f"B10 life by {result.group}", caption + first_bars_note(len(lives)))
    names = list(lives)[:MOST_BARS]
    estimates, lower, upper = np.array(
        [[lives[name].estimate, lives[name].lower, lives[name].upper] for name in names]
    ).T
    lower, upper = _drawable(estimates, lower, upper)
    for row in range(len(names)):
        figure.line([lower[row], upper[row]], [row, row])
    figure.points(estimates, np.arange(len(names))).rows(names, [number(each) for each in estimates])
    left, right = _log_limits([estimates], [lower, upper])
    return figure.x_axis(f"B10 life ({time_unit(first.unit)})", log=True, low=left, high=right)
