"""Compute the numbers that a fit's plots show."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.findings import Findings
from relpack.analyses.fit.kinds.steps import rescaled
from relpack.analyses.fit.labels import in_user_unit, label
from relpack.analyses.fit.plot_records import (
    LifeStressCurve,
    Observed,
    ProbabilitySeries,
    Residuals,
    plotting_positions,
    typical_times,
)
from relpack.analyses.fit.solver.law import Conditions
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

_LINE_SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99)
_CURVE_LIVES = {"B10": 0.1, "B50": 0.5}
_CURVE_POINTS = 25
MOST_POINTS = 400


def even_sample(count: int) -> NDArray[np.intp]:
    """Return the indices of the points to draw: all of them, or an even sample if there are too many."""
    return np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(np.intp))


def positions_of(
    findings: Findings, data: LifeData, location: float | None, of_all_units: bool = False
) -> tuple[Floats, Floats]:
    """Return the times and shares to plot for data whose fitted log life is `location`.

    If no unit was observed from new, the fit supplies the share that had failed by the first entry. With a weak share,
    the shares are of the weak units, unless `of_all_units`.
    """
    estimate, (times, shares) = findings.estimate, plotting_positions(data)
    if data.entry is not None and location is not None:
        z = (np.log(data.entry.min()) - location) / estimate.sigma
        before = estimate.weak_share * estimate.distribution.share_failed(z)
        shares = before + (1 - before) * shares
    if of_all_units:
        return times, shares
    on_paper = shares < estimate.weak_share
    return times[on_paper], shares[on_paper] / estimate.weak_share


def _log_lives(findings: Findings, conditions: Conditions, shares: Floats, points: Floats) -> Floats:
    estimate = findings.estimate
    steps = estimate.likelihood.natural(points)[1][:, None] * estimate.distribution.quantile(shares)
    return (estimate.location(conditions, points)[:, None] + steps[..., None]).reshape(len(points), -1)


def _lives(findings: Findings, conditions: Conditions, shares: Floats) -> Floats:
    """Return the times by which each share has failed. The axes are (estimate, lower, upper), share and condition."""
    spans = findings.bounds.of(partial(_log_lives, findings, conditions, shares))
    return np.asarray(np.exp([spans.estimate, spans.lower, spans.upper]).reshape(3, len(shares), conditions.size))


def _level_of_rows(findings: Findings) -> NDArray[np.str_]:
    return np.array(findings.labels)[findings.codes] if findings.labels else np.full(len(findings.codes), "all units")


def probability_plot(findings: Findings) -> list[ProbabilitySeries]:
    """Return a series for each level, and one for the conditions of use.

    With steps, or too many levels to show, there is one series for all the units. The fitted model converts their times
    to the conditions of use, or without those, to the first level.
    """
    estimate, data, use = findings.estimate, findings.estimate.data, findings.use
    levels, labels, conditions = findings.level_data, findings.labels, findings.level_conditions
    if not levels:
        conditions = use or findings.first_level
        levels = [rescaled(findings.scaled_data, np.exp(estimate.location(conditions)[0]))]
        labels = [f"all units, moved to {label(estimate.law, conditions, 0)}"]
    positions = [positions_of(findings, *each) for each in zip(levels, estimate.location(conditions)[0], strict=True)]
    seen = np.concatenate([shares for _, shares in positions])
    # Extend the lines a little beyond the lowest and the highest point.
    shares = np.unique([*_LINE_SHARES, min(0.01, seen.min(initial=1) / 2), max(0.99, (1 + seen.max(initial=0)) / 2)])
    lines, heights = _lives(findings, conditions, shares), estimate.distribution.quantile(shares)
    separate = findings.validity.separate or [None] * len(levels)
    series = []
    for place, own in enumerate(separate):
        own_time = np.exp(own.location(Conditions(1))[0] + own.sigma * heights) if own else None
        line, lower, upper = lines[..., place]
        series.append(ProbabilitySeries(labels[place], False, *positions[place], shares, line, lower, upper, own_time))
    if use and data.stresses and not data.steps:
        line, lower, upper = _lives(findings, use, shares)[..., 0]
        none = np.empty(0)
        name = f"use: {label(estimate.law, use, 0)}"
        series.append(ProbabilitySeries(name, True, none, none, shares, line, lower, upper, None))
    return series


def life_stress(findings: Findings) -> list[LifeStressCurve]:
    """Return a curve of life against each numeric stress that varied in the test."""
    estimate, data, use = findings.estimate, findings.steady_data, findings.use
    first = {name: values.item() for name, values in findings.first_level.stresses.items()}
    stated = dict(use.stresses) if use else {}
    # The other stresses are held at their use values if every varying stress has one, or else at the first level's.
    comparable = use is not None and all(name in stated for name in findings.varying if name != "temperature_rise")
    base = stated if comparable else first
    times, kinds = typical_times(data)
    curves = []
    for name in findings.varying:
        tested, variable = data.stresses[name], estimate.law.variable(name)
        if variable.choices:
            continue
        at_use = base.get(name) if comparable else None
        reach = np.append(tested, [] if at_use is None else [at_use])
        spaced = np.geomspace if reach.min() > 0 else np.linspace
        stress = np.unique(np.append(spaced(reach.min(), reach.max(), _CURVE_POINTS), reach[len(tested) :]))
        lives = _lives(findings, Conditions(len(stress), base | {name: stress}), np.array([*_CURVE_LIVES.values()]))
        moved = estimate.location(Conditions(len(data), base | {name: tested})) - estimate.location(findings.conditions)
        shown, unit = in_user_unit(variable, stress)
        curves.append(
            LifeStressCurve(
                name,
                unit or next(iter(data.written_units.get(name, [])), ""),
                label(estimate.law, Conditions(1, {key: each for key, each in base.items() if key != name}), 0, True),
                None if at_use is None else float(in_user_unit(variable, at_use)[0]),
                shown,
                {key: (lives[0, place], lives[1, place], lives[2, place]) for place, key in enumerate(_CURVE_LIVES)},
                in_user_unit(variable, tested)[0],
                Observed(times * np.exp(moved[0]), kinds, data.count, _level_of_rows(findings)),
            )
        )
    return curves


def residuals(findings: Findings) -> Residuals:
    """Return the standardised residuals of all the rows."""
    estimate, data = findings.estimate, findings.steady_data
    fitted = np.exp(estimate.location(findings.conditions)[0])
    times, kinds = typical_times(data)
    ratios, shares = positions_of(findings, findings.scaled_data, 0.0)
    rows = Observed(np.log(times / fitted) / estimate.sigma, kinds, data.count, _level_of_rows(findings))
    return Residuals(rows, fitted, np.log(ratios) / estimate.sigma, shares)
