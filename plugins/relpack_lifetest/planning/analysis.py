"""`design_test`: choose the levels of an accelerated test, and the units at each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

import relpack
from relpack import RelpackError, argument_name
from relpack_lifetest import arguments
from relpack_lifetest.distributions import quantile, two_sided_z
from relpack_lifetest.planning.law import PlanningLaw, is_difference, level_in, planning_law, varied_stress
from relpack_lifetest.planning.precision import SHARES, Precision, whole_units
from relpack_lifetest.planning.result import TITLES, DesignedTest, LevelPlan
from relpack_lifetest.wording import listing, percent

_FEW_FAILURES = 5
#: A fit has up to three parameters, so a test that expects fewer failures than this can't be planned.
_FEWEST_FAILURES = 3
_MOST_UNITS = 10**9


def design_test(
    model: str,
    conditions: Mapping[str, Any] | None = None,
    *,
    use: Mapping[str, Any],
    highest: Mapping[str, Any],
    units: int | str,
    test_duration: float | str,
    shape: float | str | None = None,
    sigma: float | str | None = None,
    distribution: str | None = None,
    expect: float | str | None = None,
    by: float | str | None = None,
    under: Mapping[str, Any] | None = None,
    vary: str | None = None,
    levels: Mapping[Any, int | str] | None = None,
    confidence: float | str = 0.9,
    packs: Iterable[str | PathLike[str]] = (),
    registry: relpack.Registry | None = None,
) -> DesignedTest:
    """Find the levels, and the split of units, with which a test estimates the B10 life in use most precisely.

    The optimum plan has two levels. The compromise adds a middle level with 20 % of the units, and the 4:2:1 plan
    splits the units in that ratio. The precision holds for large samples, and only if the planning values are right.

    Args:
        model: A life model, such as "thermal:arrhenius".
        conditions: The planning values of the model's parameters, such as `{"ea": 0.7}`, and inputs that never change.
        use: The conditions of use, such as `{"temperature": 50}`. A bare temperature is in °C.
        highest: The harshest conditions that the test may use. The levels are given in the same unit.
        units: The number of units on test.
        test_duration: How long the test runs, such as "6 mo". A bare number is in hours or cycles.
        shape: The planning value of the Weibull shape. By default it is the one that the model states.
        sigma: In place of `shape`, the standard deviation of ln(life) of a lognormal life.
        distribution: "weibull", "lognormal" or "exponential". By default it follows from `shape` or `sigma`.
        expect: The share of units that is expected to fail by `by`, such as "0.1%". It stands for the model's scale.
        by: The time by which that share fails.
        under: The conditions under which that share fails, where they are not those of use.
        vary: The stress that differs between the levels, if `highest` raises several.
        levels: A plan of your own to compare, as the number of units at each level, such as `{85: 30, 125: 10}`.
        confidence: The confidence level of the two-sided bounds, as 0.9, 90 or "90%".
        packs: The paths of more packs to load.
        registry: The packs and plugins to use in place of the installed ones.

    Returns:
        The plans, each with its expected failures and its standard error.

    Raises:
        RelpackError: If an argument is missing or can't be read, or if the test would have too few failures to fit.

    Examples:
        >>> import relpack_lifetest
        >>> result = relpack_lifetest.design_test(
        ...     "thermal:arrhenius",
        ...     {"ea": 0.726},
        ...     shape=1.667,
        ...     expect="0.1%",
        ...     by="183 d",
        ...     use={"temperature": 50},
        ...     highest={"temperature": 120},
        ...     units=300,
        ...     test_duration="183 d",
        ... )
        >>> best = result.plans["optimum"]
        >>> [round(level) for level in best.levels], best.units, round(best.se_log_b10, 2)
        ([95, 120], [212, 88], 0.38)
    """
    packs = arguments.several(packs)
    view = arguments.life_model(model, registry, packs)
    if view.weak_share < 1:
        raise RelpackError(
            f"Only {100 * view.weak_share:.3g} % of the units can fail by {view.address}, but these plans take every "
            "unit to be able to. To plan for the weak units alone, name the law that was fitted, give its values, and "
            f"give that share of your units in {argument_name('units')}."
        )
    total = arguments.whole_number(units, "units", _FEWEST_FAILURES, _MOST_UNITS)
    duration = arguments.positive(test_duration, view.unit, "test_duration")
    level = arguments.share(confidence, "confidence", bare_percent=True)
    assumed: dict[str, str] = {}
    distribution, spread = _spread(view, distribution, shape, sigma, assumed)
    _check_conditions(view, conditions or {}, use=use, highest=highest, under=under or {})
    _require_one_unit(view, use, highest, under or {})
    conditions = _with_scale(view, conditions or {}, expect, by, under)
    evaluations: list[relpack.Evaluation] = []

    def evaluate(given: Mapping[str, Any]) -> relpack.Evaluation:
        evaluations.append(relpack.evaluate(view.address, given, packs=packs, registry=registry))
        return evaluations[-1]

    stress = varied_stress(view, use, highest, vary)
    try:
        law = planning_law(view, evaluate, conditions, use, highest, stress)
    except RelpackError as error:
        if not (others := [name for name in use if name not in view.inputs]):
            raise
        hint = f"{argument_name('use')} has {listing(others)}, but {view.address} takes {listing(view.inputs)}."
        raise RelpackError(hint, *error.problems) from None
    if expect is not None:
        known = math.log(evaluate({**conditions, **use, **under}).value) if under else law.log_life_in_use
        wanted = math.log(arguments.positive(by, view.unit, "by"))
        shift = wanted - spread * quantile(distribution, arguments.share(expect, "expect")) - known
        law = replace(law, log_life=law.log_life + shift, log_life_in_use=law.log_life_in_use + shift)
    precision = Precision(distribution, spread, law.position, (math.log(duration) - law.log_life) / spread)
    _require_failures(law, precision, total)
    b10 = float(np.exp(law.log_life_in_use + spread * quantile(distribution, 0.1)))
    plans = {kind: _plan(law, precision, *precision.best(kind, total), total, b10, level) for kind in SHARES}
    if levels:
        plans["given"] = _given_plan(view, law, precision, levels, total, b10, level)
    result = DesignedTest(
        model=view.address,
        distribution=distribution,
        shape=None if distribution == "lognormal" else 1 / spread,
        sigma=spread if distribution == "lognormal" else None,
        stress=stress.name,
        stress_unit=stress.unit,
        use={name: str(value) for name, value in use.items()} | {stress.name: stress.text(stress.use)},
        held={name: str(value) for name, value in highest.items() if name != stress.name},
        units=total,
        test_duration=duration,
        unit=view.unit,
        confidence=level,
        B10=b10,
        plans=plans,
        assumed=assumed | {name: text for each in evaluations for name, text in each.assumed.items()},
        warnings=list(_cautions(view, law, precision, plans)),
        _law=law,
        _precision=precision,
    )
    if view.competes_with:
        result.warnings.append(
            f"The plans are for {view.address} alone. Units that first fail by {listing(view.competes_with)} are lost "
            "to it, so expect fewer of its failures and wider bounds."
        )
    for evaluation in evaluations:
        result.credit(evaluation)
    return result


def _spread(
    view: relpack.ModelView, distribution: str | None, shape: Any, sigma: Any, assumed: dict[str, str]
) -> tuple[str, float]:
    """Return the distribution and the spread of ln(life)."""
    names = ("weibull", "lognormal", "exponential")
    named = arguments.choice(distribution, names, "distribution") if distribution else None
    given = {name: value for name, value in zip(names, (shape, sigma), strict=False) if value is not None}
    if len(given) > 1 or (given and named and named not in given):
        raise RelpackError(
            f"{argument_name('shape')} is for a Weibull life and {argument_name('sigma')} for a lognormal one, and an "
            "exponential life has neither. Keep the one that fits the distribution."
        )
    chosen = next(iter(given), named or view.distribution or "weibull")
    if chosen == "exponential":
        return chosen, 1.0
    name, stated = ("sigma", view.sigma) if chosen == "lognormal" else ("shape", view.shape)
    if not given and stated is None:
        raise RelpackError(
            f"Give the spread of life that you expect: {argument_name('shape')} for a Weibull life, or "
            f"{argument_name('sigma')} for a lognormal one."
        )
    if not given:
        assumed[name] = f"{stated:g}, as {view.address} states"
    value = arguments.positive(given.get(chosen, stated), "", name)
    return chosen, value if chosen == "lognormal" else 1 / value


def _check_conditions(view: relpack.ModelView, conditions: Mapping[str, Any], **others: Mapping[str, Any]) -> None:
    """Refuse a value in the wrong argument or with the wrong unit, so that the error names the right argument."""
    for argument, given in others.items():
        if not isinstance(given, Mapping):
            raise RelpackError(f"{argument_name(argument)} is a mapping of names to values, such as {{'voltage': 5}}.")
        for name, value in given.items():
            where = argument_name(argument, name)
            if name in view.parameters:
                raise RelpackError(f"{where}: this is a parameter. Give it as {argument_name('conditions', name)}.")
            if name in conditions:
                raise RelpackError(f"{where} and {argument_name('conditions', name)} both give {name}. Keep the first.")
            if (variable := view.inputs.get(name)) and not variable.choices:
                relpack.read_value(value, variable.unit, where, difference=variable.difference)


def _require_one_unit(view: relpack.ModelView, *settings: Mapping[str, Any]) -> None:
    """Refuse mixed units for an input that takes any unit, since its model converts nothing."""
    for name in (name for name, variable in view.inputs.items() if variable.dimension == "any"):
        values = [each[name] for each in settings if name in each]
        if len({arguments.split_amount(value, "use")[1] for value in values}) > 1:
            raise RelpackError(
                f"{name} is given as {listing(map(str, values))}, but {view.address} converts nothing. Write them all "
                "in one unit."
            )


def _with_scale(
    view: relpack.ModelView, conditions: Mapping[str, Any], expect: Any, by: Any, under: Any
) -> Mapping[str, Any]:
    """Check that the scale of life is given once. With `expect`, any value serves until the law is shifted."""
    both = f"{argument_name('expect')} and {argument_name('by')}"
    if (expect is None) != (by is None) or (under and expect is None):
        raise RelpackError(f"Give {both} together: the share of units that you expect to fail, and by when.")
    if view.scale is None:
        return conditions
    scale = view.parameters[view.scale]
    if expect is not None and view.scale in conditions:
        raise RelpackError(f"{argument_name('conditions', view.scale)} sets the scale of life, as do {both}. Keep one.")
    if expect is None and scale.required and view.scale not in conditions:
        raise RelpackError(
            f"Say how long the units last: with {both} (the share that you expect to fail, and by when), or with "
            f"{argument_name('conditions', view.scale, 'VALUE')}."
        )
    if expect is None or not scale.required:
        return conditions
    return {**conditions, view.scale: f"1 {scale.unit}".strip()}


def _require_failures(law: PlanningLaw, precision: Precision, total: int) -> None:
    if (most := total * float(precision.failing(1.0))) < _FEWEST_FAILURES and most < 0.99 * total:
        raise RelpackError(
            f"Even with all {total:,} units at {law.stress.text(law.stress.highest)}, only {most:.2g} are expected to "
            f"fail, which is too few to fit. Raise {argument_name('test_duration')}, {argument_name('units')} or "
            f"{argument_name('highest')}. To demonstrate a life without failures, use `plan`."
        )


def _plan(
    law: PlanningLaw,
    precision: Precision,
    positions: list[float],
    shares: list[float],
    total: int,
    b10: float,
    confidence: float,
) -> LevelPlan:
    units = whole_units(shares, total)
    failing, error = precision.failing(positions), math.sqrt(precision.variance(positions, units))
    with np.errstate(over="ignore"):
        factor = float(np.exp(two_sided_z(confidence) * error))
    return LevelPlan(
        np.interp(positions, law.position, law.levels).tolist(),
        units,
        shares,
        failing.tolist(),
        (failing * units).tolist(),
        ((1 - failing) ** units).tolist(),
        error,
        factor,
        b10 / factor,
        b10 * factor,
    )


def _given_plan(
    view: relpack.ModelView,
    law: PlanningLaw,
    precision: Precision,
    levels: Mapping[Any, Any],
    total: int,
    b10: float,
    confidence: float,
) -> LevelPlan:
    """Work out the precision of the caller's own plan. Its bare levels are in the unit of the highest."""
    stress, counts = law.stress, dict[float, int]()
    for given, units in levels.items():
        value, unit = arguments.split_amount(given, "levels")
        value = level_in(given, stress.written, is_difference(view, stress.name), "levels") if unit else value
        if not -1e-9 <= (value - stress.use) / (stress.highest - stress.use) <= 1 + 1e-9:
            span = f"{stress.text(stress.use)} and {stress.text(stress.highest)}"
            raise arguments.refusal("levels", given, f"a level must lie between use and the highest, {span}.")
        counts[value] = counts.get(value, 0) + arguments.whole_number(units, "levels", 1, _MOST_UNITS)
    if len(counts) < 2 or sum(counts.values()) != total:
        raise RelpackError(
            f"{argument_name('levels')} has {sum(counts.values()):,} units in all. It needs two levels or more, with "
            f"the {total:,} units of {argument_name('units')} between them."
        )
    values, sign = sorted(counts, key=lambda value: abs(value - stress.use)), np.sign(stress.highest - stress.use)
    positions = np.interp(sign * np.array(values), sign * law.levels, law.position).tolist()
    shares = [counts[value] / total for value in values]
    return replace(_plan(law, precision, positions, shares, total, b10, confidence), levels=values)


def _cautions(
    view: relpack.ModelView, law: PlanningLaw, precision: Precision, plans: Mapping[str, LevelPlan]
) -> Iterator[str]:
    sparse = []
    for kind, plan in plans.items():
        pairs = zip(plan.levels, plan.expected_failures, strict=True)
        if few := [f"{count:.2g} at {law.stress.text(level)}" for level, count in pairs if count < _FEW_FAILURES]:
            sparse.append(f"{TITLES[kind]}: {listing(few)}.")
    if sparse:
        yield (
            f"Too few failures are expected at some levels. {' '.join(sparse)} With under {_FEW_FAILURES} at a level, "
            "the real error may be well above the one given. Test more units, or for longer."
        )
    if law.taken_as_known:
        options = " ".join(f"--fix {name}=VALUE" for name in law.taken_as_known)
        yield (
            f"Levels of {law.stress.name} alone can't also estimate {listing(law.taken_as_known)}. The plans take the "
            f"planning value as exact, so the real error is larger. Fit the results with {options}."
        )
    if view.parameters[law.slope].value is not None:
        yield (
            f"The plans are for estimating {law.slope}, though {view.address} states it. Fit the results with --free "
            f"{law.slope}. If you trust the stated value, one level is enough."
        )
    if math.isclose(plans["optimum"].levels[0], law.stress.use, rel_tol=1e-6, abs_tol=1e-9):
        yield (
            f"The best mildest level is that of use, where {percent(float(precision.failing(law.position[0])))} of the "
            f"units fail during the test. Raising {law.stress.name} adds little."
        )
