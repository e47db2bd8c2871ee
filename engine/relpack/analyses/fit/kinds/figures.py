"""The figures that are particular to a demonstrated bound, a weak share, modes or steps."""

from collections.abc import Iterator

import numpy as np

from relpack.analyses.fit.kinds import steps
from relpack.analyses.fit.kinds.population import Population
from relpack.analyses.fit.labels import in_user_unit
from relpack.analyses.fit.plot_data import even_sample, positions_of
from relpack.analyses.fit.result import Fit
from relpack.analyses.fit.solver.exposure import last_times
from relpack.core.quantities.units import Floats
from relpack.results.figure import Figure
from relpack.results.formatting import percent, spoken, time_unit, with_unit

_CURVE_POINTS = 40
_MOST_HISTORIES = 8


def _time_title(fit: Fit) -> str:
    return f"Time ({time_unit(fit.unit)})"


def failed_over_time(fit: Fit, population: Population, label: str, until: float = 0) -> tuple[Figure, Floats]:
    """Draw the share of a population that has failed, with its bounds. Also return the times of the curve."""
    early, late = population.span()
    times = np.geomspace(early, max(late, until), _CURVE_POINTS)
    shares, lower, upper = 100 * population.failed_by(times)
    figure = Figure("failed", "Share failed over time", f"The shading shows the {percent(fit.confidence)} bounds.")
    figure.band(times, lower, upper, colour="ink").line(times, shares, label, colour="ink")
    figure.x_axis(_time_title(fit), log=True, low=times[0], high=times[-1])
    top = min(100, 1.5 * np.nanmax([*upper, *shares]))
    return figure.y_axis("Failed (%)", log=True, low=shares[0], high=top), times


def weak_share(fit: Fit) -> Figure:
    """Draw the share of all the units that has failed, which levels off at the weak share."""
    findings, estimate = fit._findings, fit._findings.estimate
    where = findings.use or findings.first_level
    moved = steps.rescaled(findings.scaled_data, np.exp(estimate.location(where)[0]))
    figure, _ = failed_over_time(fit, findings.population, "fit", float(last_times(moved).max()))
    times, shares = positions_of(findings, moved, estimate.location(where)[0, 0], of_all_units=True)
    drawn = even_sample(len(times))
    figure.points(times[drawn], 100 * shares[drawn], "observed").rule("weak share", y=100 * estimate.weak_share)
    if fit.stresses:
        figure.caption += f" The model has moved the times to {'use' if findings.use else 'the first stress level'}."
    return figure


def demonstrated(fit: Fit) -> Figure:
    """Draw the most that the test allows to have failed in use, with how long each lot ran in terms of use."""
    findings, estimate = fit._findings, fit._findings.estimate
    where = findings.use or findings.first_level
    life = float(np.exp(estimate.location(where)[0, 0]))
    scale = fit.demonstrated.scale if fit.demonstrated else life
    shares = np.geomspace(1e-3, 0.99, _CURVE_POINTS)
    line = np.exp(estimate.sigma * fit.paper(shares))
    ran = np.unique(last_times(findings.scaled_data)) * life
    ran = ran[even_sample(len(ran))]
    place = "in use" if findings.use else "at the first stress level"
    caption = (
        f"With {percent(fit.confidence)} confidence, the share failed {place} lies below the bound. The marks along "
        "the bottom show how long the tested units ran, converted to the same conditions."
    )
    figure = Figure("demonstrated", "What the test demonstrates", caption)
    figure.line(scale * line, 100 * shares, "bound")
    if not findings.is_bound:
        figure.line(life * line, 100 * shares, "estimate", colour="second", dashes="dashed")
    figure.points(ran, np.full(len(ran), 0.115), "time on test", colour="muted", marker="up", hollow=True)
    figure.answer(scale * float(np.exp(estimate.sigma * fit.paper(0.1))), 10, "B10, at least")
    return figure.x_axis(_time_title(fit), log=True).y_axis("Failed (%)", log=True, low=0.1, high=100)


def of_steps(fit: Fit) -> Iterator[Figure]:
    """Draw the observed and the fitted share failed along each history, and then each stress that changed."""
    findings, estimate, data = fit._findings, fit._findings.estimate, fit._findings.estimate.data
    histories, ends = steps.named_histories(estimate), last_times(data)
    note = f" Only the first {_MOST_HISTORIES} histories are drawn." if len(histories) > _MOST_HISTORIES else ""
    histories = histories[:_MOST_HISTORIES]
    lengths = [ends[rows].max() for _, _, rows in histories]
    is_wide = bool(max(lengths) > 8 * min(lengths))
    first = ends.min() / 3 if is_wide else 0.0
    caption = "The lines are the fit, by cumulative exposure. They should follow the points across every step."
    failed = Figure("steps", "Share failed during the test", caption + note)
    for place, (name, profile, rows) in enumerate(histories):
        times = np.unique(
            [*np.linspace(first, lengths[place], 200)[1:], *profile.edges[profile.edges < lengths[place]]]
        )
        z = steps.standardised_along(estimate, rows[0], times)
        shares = estimate.weak_share * estimate.distribution.share_failed(z)
        failed.line(times, 100 * shares, name, colour=place)
        own = data.take(rows)
        before = 0.0 if own.entry is None else float(np.interp(own.entry.min(), times, shares, left=0))
        seen, observed = positions_of(findings, own, None, of_all_units=True)
        drawn = even_sample(len(seen))
        failed.points(seen[drawn], 100 * (before + (1 - before) * observed[drawn]), name, colour=place, marker=place)
    if not findings.is_bound:
        yield failed.x_axis(_time_title(fit), log=is_wide).y_axis("Failed (%)", low=0)
    numeric = [name for name, values in histories[0][1].start.items() if values.dtype.kind == "f"]
    for number, stress in enumerate(numeric):
        variable, caption = estimate.law.variable(stress), f"The marks are the failures.{note}"
        figure = Figure(f"profile-{number + 1}" if number else "profile", f"{spoken(stress)} during the test", caption)
        for place, (name, profile, rows) in enumerate(histories):
            times = np.unique([*np.geomspace(first or lengths[place] / 1e4, lengths[place], 80), *profile.edges])
            times = np.sort(np.concatenate([times, profile.edges * (1 + 1e-6)]))
            times = times[(times >= first) & (times <= lengths[place])]
            figure.line(times, in_user_unit(variable, profile.at(times)[stress])[0], name, colour=place)
            seen = np.sort(ends[rows[data.failed[rows]]])
            seen = seen[even_sample(len(seen))]
            figure.points(seen, in_user_unit(variable, profile.at(seen)[stress])[0], name, colour=place, marker=place)
        unit = in_user_unit(variable, 0.0)[1] or next(iter(data.written_units.get(stress, [])), "")
        yield figure.x_axis(_time_title(fit), log=is_wide).y_axis(with_unit(spoken(stress), unit))
