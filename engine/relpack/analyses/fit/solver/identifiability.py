"""Work out why a test gives no estimate, and which parameter the user could hold to get one."""

import numpy as np

from relpack.analyses.fit.solver.global_search import trial_values
from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.analyses.fit.solver.likelihood import NUDGE, Likelihood
from relpack.analyses.fit.solver.linear_terms import LOG
from relpack.analyses.fit.solver.newton import LEAST_SIGMA, Summits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

_NEGLIGIBLE = 1e-6
_PROBES = 200
_PROBE_ROWS = 60


def how_to_fix(*names: str) -> str:
    """Say how the user would hold one of these parameters, such as "--fix ea=VALUE or --fix n=VALUE"."""
    return " or ".join(argument_name("fix", name, "VALUE") for name in names)


def no_failures(data: LifeData, law: Law, spread: str | None, is_weak: bool = False) -> RelpackError:
    """Make the error for a test in which no unit failed, and say what would let it give a bound."""
    unknown = law.free[1:] if law.free and law.linear.get(law.free[0]) == LOG else law.free
    needs = [argument_name("fix", name, "VALUE") for name in unknown]
    if spread:
        constant = argument_name("distribution", value="exponential")
        needs.append(f"{how_to_fix(spread)} (or {constant}, for a constant rate)")
    if is_weak:
        remedy = f"Without {argument_name('weak_share')}, such a test can give a lower bound on life."
    elif needs:
        remedy = f"To get the lower bound on life that the test shows, add {' and '.join(needs)}."
    else:
        remedy = f"To get the lower bound on life that the test shows, name one {argument_name('distribution')}."
    return RelpackError(
        f"No unit of the {data.units:,} failed, so no life can be estimated: a longer life always fits better. {remedy}"
    )


def _triangle(matrix: Floats) -> Floats:
    """Return R of the QR factorisation. It has the same null space as `matrix`, in far fewer rows."""
    return np.asarray(np.linalg.qr(matrix, "r"))


def _first_dependent(columns: Floats, tolerance: float) -> int | None:
    """Return the index of the first parameter whose effect is a combination of the effects of those before it.

    The axes of `columns` are probe (a trial set of parameter values), parameter and stress level. The dependence must
    hold at every probe where all these parameters have an effect.
    """
    sizes = np.linalg.norm(columns, axis=-1)
    for place in range(columns.shape[1]):
        if not sizes[:, place].any():
            return place
        effective = np.ones(len(columns), bool) if len(columns) == 1 else (sizes[:, : place + 1] > 1e-4).all(1)
        if not effective.any():
            return None
        if place >= columns.shape[2]:
            return place
        unit = columns[effective, : place + 1] / sizes[effective, : place + 1, None]
        if np.abs(_triangle(unit.swapaxes(1, 2))[:, place, place]).max() < tolerance:
            return place
    return None


def undetermined(law: Law, conditions: Conditions) -> str | None:
    """Return a parameter that can't be estimated at these stresses whatever the failure times are, or None."""
    if not law.curved:
        place = _first_dependent(law.terms(conditions, np.empty((1, 0)))[:, :-1], 2e-10)
        return None if place is None else law.free[place]
    random = np.random.default_rng(0)
    values = trial_values(law, conditions, _PROBES, random)
    terms = law.terms(conditions, values)
    coefficients = random.uniform(0.5, 1, terms.shape[:2]) / np.maximum(np.abs(terms).max(-1), 1e-100)
    coefficients[:, -1] = 1
    changes = [
        coefficients[:, None] @ (law.terms(conditions, values * nudge) - law.terms(conditions, values / nudge)) / NUDGE
        for nudge in np.exp(np.eye(len(law.curved)) * NUDGE / 2)
    ]
    columns = np.concatenate([terms[:, :-1] * coefficients[:, :-1, None], *changes], axis=1)
    columns = columns[(np.abs(columns) < 1e3).all((1, 2))]
    place = _first_dependent(columns, 1e-5) if len(columns) > 1 else None
    return None if place is None else law.free[place]


def distinct_conditions(data: LifeData) -> Conditions:
    """Return the stress levels. If there are very many, return an even sample of them."""
    firsts = np.unique(data.level_codes(), return_index=True)[1]
    picks = np.unique(np.linspace(0, len(firsts) - 1, 20 * _PROBE_ROWS).astype(int))
    return Conditions(len(data), data.stresses).take(firsts[picks])


def confounded(law: Law, levels: Conditions) -> str | None:
    """Return a parameter that can't be estimated at any stresses, or None. It tries randomly varied stresses."""
    random = np.random.default_rng(0)
    spread = levels.take(np.linspace(0, levels.size - 1, _PROBE_ROWS).astype(np.intp))
    stresses = {
        name: (values + (values == 0)) * random.uniform(0.9, 1, _PROBE_ROWS) if values.dtype.kind == "f" else values
        for name, values in spread.stresses.items()
    }
    return undetermined(law, Conditions(_PROBE_ROWS, stresses))


def too_few_levels(law: Law, levels: Conditions, name: str) -> RelpackError:
    """Make the error for a parameter that needs more stress levels than were tested."""
    steady = [each for each, values in levels.stresses.items() if len(set(values.tolist())) == 1]
    if blamed := [each for each in steady if _would_help(law, levels, each, name)]:
        shown = [f"{each} is {law.variable(each).show(levels.stresses[each][0])}" for each in blamed]
        why = f"{listing(shown)} for every unit"
    elif levels.size < len(law.free):
        why = (
            f"{len(law.free)} parameters ({listing(law.free)}) need as many stress levels, and there are {levels.size}"
        )
    else:
        why = "the stresses change together, so their effects can't be told apart"
    return RelpackError(f"{name} can't be estimated: {why}. Test at more levels, or hold it with {how_to_fix(name)}.")


def _would_help(law: Law, levels: Conditions, stress: str, name: str) -> bool:
    """Check whether testing at more values of `stress` would let the parameter `name` be estimated."""
    if levels.stresses[stress].dtype.kind != "f":
        return False
    more = levels.take(np.tile(np.arange(levels.size), 4))
    varied = (more.stresses[stress] + 1e-3) * np.repeat([1, 0.97, 0.94, 0.91], levels.size)
    return undetermined(law, Conditions(more.size, {**more.stresses, stress: varied})) != name


def recession(likelihood: Likelihood, with_slope: bool) -> Floats | None:
    """Find a direction in which a log-linear fit can move for ever without making any row less likely.

    The likelihood has a maximum if and only if there is no such direction, and then this returns None. Along the
    direction, z stays the same at each exact failure, never falls at the upper end of an interval, and never rises at a
    lower end or a survivor. With `with_slope`, 1/sigma may grow too.
    """
    from scipy.linalg import null_space
    from scipy.optimize import linprog

    data, rows = likelihood.data, likelihood.frame(np.empty((1, 0))).rows[0].T
    closed = data.width < np.inf
    starts = rows[data.bracketed[closed]]
    starts[:, -1] -= data.width[closed]
    slope = np.eye(rows.shape[1])[-1:]
    level = _triangle(np.concatenate([rows[data.seen > 0], 0 * slope if with_slope else slope]))
    free = null_space(level, LEAST_SIGMA / max(np.abs(level).max(), LEAST_SIGMA))
    rising = np.concatenate([-rows[data.count > data.seen], rows[data.bracketed], -starts, slope]) @ free
    if not free.shape[1]:
        return None
    rising = np.unique(rising, axis=0)
    best = linprog(-rising.sum(0), -rising, np.zeros(len(rising)), bounds=(-1, 1))
    if best.success and (rising @ best.x).max() > _NEGLIGIBLE:
        return np.asarray(free @ best.x)
    flat = null_space(_triangle(rising), 1e-9) if np.abs(rising).max() > 1e-9 else np.eye(free.shape[1])
    return np.asarray(free @ flat[:, 0]) if flat.shape[1] else None


def _moved(law: Law, likelihood: Likelihood, direction: Floats) -> list[str]:
    """Name the linear parameters that change along a direction. A plain multiplier is named only if it is alone."""
    change = np.abs(direction @ likelihood.frame(np.empty((1, 0))).mixing[0])[:-1]
    change *= np.abs(likelihood.terms(np.empty((1, 0)))[0, :-1]).max(-1)
    names = [name for name, each in zip(law.linear, change, strict=True) if each > _NEGLIGIBLE * change.max()]
    return [name for name in names if law.linear[name] != LOG] or names


def no_maximum(law: Law, data: LifeData, likelihood: Likelihood, end: Summits, spread: str | None) -> RelpackError:
    """Make the error for a climb that ended at no maximum. `spread` names the shape or sigma, if it is estimated."""
    if law.curved:
        return _no_curved_maximum(law, likelihood, end, spread)
    if (direction := recession(likelihood, False)) is not None:
        names = _moved(law, likelihood, direction)
        codes = data.level_codes()
        failing, levels = len(np.unique(codes[data.failed])), codes.max() + 1
        if failing < levels:
            why = f"units failed at only {failing} of the {levels} stress levels"
        else:
            why = f"every unit{' at some level' if levels > 1 else ''} had failed by the first inspection"
        return RelpackError(
            f"No finite estimate of {listing(names)} exists: {why}, so a more extreme value always fits better. "
            f"Hold {'it' if len(names) == 1 else 'one'} with {how_to_fix(*names)}."
        )
    if spread and recession(likelihood, True) is not None:
        return RelpackError(
            f"No finite estimate of {spread} exists: {_why_no_scatter(data, law)}, so lives with no scatter at all "
            f"fit at least as well as any. Hold it with {how_to_fix(spread)}, using a value from similar parts."
        )
    if spread and not np.any(data.failed & (data.lower > 0)) and likelihood.natural(end.points)[1][0] > 100:
        return RelpackError(
            f"No finite estimate of {spread} exists: the share found failed does not grow with time. "
            f"Hold it with {how_to_fix(spread)}."
        )
    names = [name for name in [*law.free, spread] if name and law.linear.get(name) != LOG] or law.free
    why = too_few_failing_levels(law, data) or "the data say almost nothing about one of the parameters"
    return RelpackError(
        f"The likelihood is too flat for a maximum to be verified: {why}. Hold one with {how_to_fix(*names)}."
    )


def too_few_failing_levels(law: Law, data: LifeData) -> str | None:
    """If fewer levels have failures than the law has free parameters, say so in words. Otherwise return None."""
    codes = data.level_codes()
    if (failing := len(np.unique(codes[data.failed]))) >= len(law.free):
        return None
    return f"units failed at only {failing} of the {codes.max() + 1} stress levels, too few for {listing(law.free)}"


def _why_no_scatter(data: LifeData, law: Law) -> str:
    failed = data.failed
    if np.any(data.lower[failed] < data.upper[failed]):
        return "all the failures of each level could have happened at one moment between two inspections"
    if data.failures == 1:
        return "only one unit failed, and none outlived it"
    if np.ptp(np.log(data.upper[failed])) < 10 * LEAST_SIGMA:
        return "every failure is at the same time, and no unit outlived it"
    return f"some values of {listing(law.free)} put the law exactly through every failure, and no unit outlived them"


def _no_curved_maximum(law: Law, likelihood: Likelihood, end: Summits, spread: str | None) -> RelpackError:
    if spread and likelihood.natural(end.points)[1][0] < 1e-4:
        names = [spread]
    else:
        variances = np.nan_to_num(np.abs(np.diag(end.covariance[0]))[-len(law.curved) :], nan=np.inf)
        names = [law.curved[place] for place in np.argsort(-variances)]
    others = [name for name in [*law.linear, spread] if name and name not in names and law.linear.get(name) != LOG]
    return RelpackError(
        f"No estimate of {names[0]} could be verified: the likelihood has no peak. It is highest on a plateau, at a "
        f"corner or toward a limit of the law. Hold a parameter with {how_to_fix(*names, *others)}, "
        "or use a simpler model."
    )
