"""Prepare a test with steps or ramps for the fit, and describe its profiles afterwards."""

from dataclasses import dataclass, replace

import numpy as np

from relpack.analyses.fit.labels import label
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.exposure import ROUNDING, StressProfile, histories_of, last_times, profiles_of
from relpack.analyses.fit.solver.extended import ExtendedLikelihood
from relpack.analyses.fit.solver.law import Conditions
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData


@dataclass(frozen=True)
class StressStep:
    """One step or ramp of a stress history, with what happened in it. Times are in the fit's unit.

    Attributes:
        profile: The name of the history, with any stresses that stayed constant in it.
        label: The stresses as text, such as "4 V" or "0 V to 400 V".
        start: The time at which the step began.
        end: The time at which it ended.
        units: The number of units that were observed in it.
        failures: The number that failed, or were found failed, in it.
    """

    profile: str
    label: str
    start: float
    end: float
    units: int
    failures: int


def prepared(data: LifeData, warnings: list[str]) -> LifeData:
    """Check the times against the profiles, and give each row the stresses at its last time.

    The likelihood follows the whole history. A row's own stresses only stand for it in plots and warnings. If no unit
    saw its stress change, the steps are removed, and the fit is an ordinary one.
    """
    steps = data.steps
    assert steps is not None
    if both := [name for name in steps.start if name in data.stresses]:
        raise RelpackError(
            f"Both the data and {argument_name('steps')} give {listing(both)}. Remove that column from one of them."
        )
    ends, followed = last_times(data), profiles_of(data)
    stresses = {name: np.empty(len(data), values.dtype) for name, values in steps.start.items()}
    for profile, rows in followed:
        if (latest := float(ends[rows].max())) > profile.edges[-1] * (1 + ROUNDING):
            called = f"the profile {profile.name!r}" if profile.name else "the last step"
            raise RelpackError(
                f"A unit has the time {units.show(latest, data.unit)}, but {called} ends at "
                f"{units.show(float(profile.edges[-1]), data.unit)}. Times run from the start of the test, and a "
                "step's duration is its own length. Lengthen the last step, or check the units of both tables."
            )
        for name, values in profile.at(ends[rows]).items():
            stresses[name][rows] = values
    if unused := set(steps.names).difference(profile.name for profile, _ in followed):
        warnings.append(f"No unit followed the profile {listing(map(repr, sorted(unused)))}, so it is not used.")
    if all(profile.is_steady_until(ends[rows].max()) for profile, rows in followed):
        if not all(profile.is_steady_until(profile.edges[-1]) for profile, _ in followed):
            warnings.append(
                "Every unit failed or left the test before its stress first changed, so the later steps are not used. "
                "Check the units of the times and of the durations."
            )
        return replace(data, stresses=data.stresses | stresses, steps=None, profiles=None)
    for name, values in stresses.items():
        if (
            values.dtype.kind == "f"
        ):  # A law may give no life at zero, so a row that ends in a rest takes another value.
            values[values == 0] = max([*steps.start[name], *steps.end.get(name, [])], key=abs)
    return replace(data, stresses=data.stresses | stresses)


def tested_conditions(fitted: Estimate) -> Conditions:
    """Return the stresses that count as tested. The start of a ramp does not, since no unit stays there."""
    likelihood, data = fitted.likelihood, fitted.data
    has_only_steps = data.steps and not any(profile.ramps.any() for profile, _ in profiles_of(data))
    if has_only_steps and isinstance(likelihood, ExtendedLikelihood):
        return likelihood.conditions.take(np.flatnonzero(~likelihood.idle))
    return Conditions(len(data), data.stresses)


def over_fitted_lives(fitted: Estimate) -> LifeData:
    """Return the data with each time replaced by the share of the formula's life that was used up by then."""
    data, likelihood = fitted.data, fitted.likelihood
    if not (isinstance(likelihood, ExtendedLikelihood) and data.steps):
        return rescaled(data, np.exp(-fitted.location(Conditions(len(data), data.stresses))[0]))
    marks, used = likelihood.marks, np.exp(likelihood.standardised(fitted.summit.points)[0] * fitted.sigma)
    lower, entry = used[: len(data)].copy(), None
    lower[marks.observed.bracketed] = used[marks.starts] * marks.closed
    if marks.entries:
        entry = np.bincount(marks.rows[marks.entries], used[marks.entries], len(data)).astype(float)
    upper = np.where(data.failed, used[: len(data)], np.inf)
    return replace(data, lower=lower, upper=upper, entry=entry, steps=None, profiles=None)


def rescaled(data: LifeData, factor: Floats) -> LifeData:
    """Multiply each row's times by its factor."""
    entry = None if data.entry is None else data.entry * factor
    return replace(data, lower=data.lower * factor, upper=data.upper * factor, entry=entry)


def standardised_along(fitted: Estimate, row: int, times: Floats) -> Floats:
    """Return the fitted z at these times, for a unit with the stress history of a data row."""
    likelihood = fitted.likelihood
    assert isinstance(likelihood, ExtendedLikelihood)
    alike = replace(fitted.data.take(np.full(len(times), row)), lower=times, upper=times, entry=None)
    return np.asarray(likelihood.of_other(alike).standardised(fitted.summit.points)[0])


def named_histories(fitted: Estimate) -> list[tuple[str, StressProfile, np.typing.NDArray[np.intp]]]:
    """Return each history's name, profile and data rows."""
    data, named = fitted.data, []
    for profile, rows in histories_of(data):
        steady = {
            name: each for name, each in data.stresses.items() if name not in profile.start and np.any(each != each[0])
        }
        names = [profile.name, label(fitted.law, Conditions(len(data), steady), rows[0])]
        named.append((", ".join(filter(None, names)) or "all units", profile, rows))
    return named


def described(fitted: Estimate) -> list[StressStep]:
    """List every step that some unit reached."""
    data, steps = fitted.data, []
    if not data.steps:
        return []
    ends, entries = last_times(data), np.zeros(len(data)) if data.entry is None else data.entry
    for name, profile, rows in named_histories(fitted):
        last = profile.segments(ends[rows])
        for segment in range(last.max() + 1):
            texts = [label(fitted.law, Conditions(0, each), segment) for each in (profile.start, profile.end)]
            begun, end = float(profile.beginnings[segment]), float(profile.edges[segment])
            observed = int(data.count[rows] @ ((last >= segment) & (entries[rows] < end)))
            failures = int(data.failed_count[rows] @ (last == segment))
            steps.append(StressStep(name, " to ".join(dict.fromkeys(texts)), begun, end, observed, failures))
    return steps
