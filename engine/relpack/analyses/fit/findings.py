"""The parameters, lives and stress levels that follow from an estimate, with their confidence bounds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.kinds import demonstrated, steps, weak_share
from relpack.analyses.fit.kinds.population import Population
from relpack.analyses.fit.labels import in_user_unit, label
from relpack.analyses.fit.records import B_LIVES, Bounded, Level, Parameter, Reliability, bounded
from relpack.analyses.fit.request import Question, stated_value
from relpack.analyses.fit.solver.bounds import Bounds
from relpack.analyses.fit.solver.estimate import Estimate, from_coefficient
from relpack.analyses.fit.solver.law import Conditions, Runs
from relpack.analyses.fit.solver.linear_terms import LOG, PLAIN, RECIPROCAL, reached
from relpack.analyses.fit.validity import MOST_LEVELS, Validity, check_validity, log_scale_and_sigma
from relpack.core.evaluation.run import Run
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData

_PURE = Measure()


def _parameter(span: Iterable[Any], how: int, measure: Measure) -> Parameter:
    """Convert (estimate, se, lower, upper) from the scale on which it was bounded (`how`) to the parameter's own."""
    middle, se, *ends = span
    value, lower, upper = from_coefficient(middle, how), from_coefficient(ends[0], how), from_coefficient(ends[1], how)
    if how == RECIPROCAL:
        # A reciprocal swaps the bounds. If the coefficient's bounds reach zero, the parameter's reach infinity.
        lower, upper = upper, lower
        if middle < 0 <= ends[1]:
            lower = -math.inf
        if ends[0] <= 0 < middle:
            upper = math.inf
    se *= {PLAIN: 1.0, LOG: value, RECIPROCAL: value * value}[how]
    unit = "" if measure.unit.dimension == "any" else measure.unit.symbol
    return Parameter(value, se, max(lower, measure.low), min(upper, measure.high), unit)


class Findings:
    """Everything that is computed from one estimate. The slower parts are computed when they are first read.

    `confounded` names the parameters that were held at the pack's values because no test could estimate them. If
    `is_bound`, no unit failed, and `estimate` holds the lower confidence bound of the scale in place of an estimate.
    """

    def __init__(
        self, question: Question, estimate: Estimate, confounded: list[str], runs: Runs, is_bound: bool = False
    ) -> None:
        self.estimate, self.confounded, self.is_bound = estimate, confounded, is_bound
        self.times, self.use = question.times, question.use_conditions(estimate.data)
        self.spread = question.spread_name(estimate.distribution)
        self.bounds = Bounds(estimate, question.bounds, question.confidence, question.samples, question.seed)
        self.conditions = Conditions(len(estimate.data), estimate.data.stresses)
        self.use_parts = estimate.law.runs(self.use, estimate.values) if self.use else []
        self.use_runs = [part.run for part in self.use_parts]
        tested = self.tested_runs if estimate.law.curved else [part.run for part in runs]
        self.sources = [source for run in [*tested, *self.use_runs] for source in run.sources]

    @cached_property
    def tested_runs(self) -> list[Run]:
        """The fitted model's runs at the tested stresses. The list is empty if there is no model."""
        return [
            part.run for part in self.estimate.law.runs(steps.tested_conditions(self.estimate), self.estimate.values)
        ]

    @cached_property
    def scaled_data(self) -> LifeData:
        """The data with each time as a share of the fitted life at the unit's own stresses, or along its steps."""
        return steps.over_fitted_lives(self.estimate)

    @cached_property
    def steady_data(self) -> LifeData:
        """The data. With steps, each time is the one that gives the same exposure at the row's last stresses."""
        if not self.estimate.data.steps:
            return self.estimate.data
        return steps.rescaled(self.scaled_data, np.exp(self.estimate.location(self.conditions)[0]))

    @cached_property
    def demonstrated(self) -> demonstrated.Demonstrated | None:
        """The one-sided bounds in use, or None unless the scale is the only unknown."""
        estimate, sigma = self.estimate, self.estimate.likelihood.sigma
        if not (self.use and sigma) or estimate.has_weak_share:
            return None
        with np.errstate(all="ignore"):
            if not self.is_bound:
                law, data, distribution = estimate.law, estimate.data, estimate.distribution
                if not demonstrated.applies(law, data, distribution, sigma, 1.0):
                    return None
                estimate = demonstrated.lower_bound(law, data, distribution, sigma, self.bounds.confidence)
            return demonstrated.in_use(estimate, self.use, self.times)

    def _working_parameters(self, logged: list[bool], points: Floats) -> Floats:
        """Return the parameters on the scales on which they are bounded: linear ones, curved ones, then the spread."""
        coefficients, sigma, curved = self.estimate.likelihood.natural(points)
        spread = np.log(sigma[:, None]) * self.estimate.distribution.power
        return np.concatenate([coefficients, np.where(logged, np.log(curved), curved) if logged else curved, spread], 1)

    def _spans(self) -> tuple[Mapping[str, int], Sequence[Iterable[Any]]]:
        """Return the scale on which each estimated parameter is bounded, and its span there. The spread's is last."""
        estimate, law = self.estimate, self.estimate.law
        if self.bounds.method == "wald" and not law.curved and estimate.likelihood.is_plain:
            return law.linear, list(starmap(self.bounds.wald, estimate.linear_errors()))
        scale = law.binding.model.scale if law.binding else None
        logged = [
            (name == scale or law.variable(name).measure.low >= 0) and estimate.values[name] > 0 for name in law.curved
        ]
        ways = {name: LOG if each else PLAIN for name, each in zip(law.curved, logged, strict=True)}
        return {**law.linear, **ways}, self.bounds.of(partial(self._working_parameters, logged)).each()

    def parameters(self) -> dict[str, Parameter]:
        """Return every parameter, estimated or held. The scale comes first and the spread last."""
        estimate, law = self.estimate, self.estimate.law
        scale = law.binding.model.scale if law.binding else None
        ways, spans = self._spans()
        found = self._held()
        for (name, how), span in zip(ways.items(), spans, strict=False):
            found[name] = _parameter(span, how, self._measure(name))
            if self.is_bound:
                found[name] = self._bound_on(found[name], how)
        order = (scale, *law.binding.model.variables) if law.binding else ["scale"]
        parameters = {name: found[name] for name in order if name in found and name}
        if estimate.has_weak_share:
            parameters[weak_share.NAME] = weak_share.parameter(estimate, self.bounds)
        if self.spread and (sigma := estimate.likelihood.sigma):
            held = float(f"{sigma**estimate.distribution.power:.15g}")  # Undo the rounding of 1 / (1 / shape).
            parameters[self.spread] = Parameter(held, None, None, None, "", "fix")
        elif self.spread:
            parameters[self.spread] = _parameter(spans[-1], LOG, _PURE)
        return parameters

    def _bound_on(self, scale: Parameter, how: int) -> Parameter:
        """Turn the scale into a one-sided bound with no estimate. It is an upper one if life falls as it rises."""
        term = self.estimate.law.terms(self.first_level, np.empty((1, 0)))[0, 0, 0]
        if (term > 0) == (how != RECIPROCAL):
            return Parameter(math.nan, None, scale.estimate, math.inf, scale.unit)
        return Parameter(math.nan, None, -math.inf, scale.estimate, scale.unit)

    def _measure(self, name: str) -> Measure:
        law = self.estimate.law
        return law.variable(name).measure if law.binding else Measure(self.estimate.data.unit)

    def _held(self) -> dict[str, Parameter]:
        """Return the model's numeric parameters that were not estimated, each with the reason."""
        law = self.estimate.law
        values: dict[str, tuple[Any, str]] = {}
        if binding := law.binding:
            for name in reached(binding.model, binding.model.formula.root).difference(self.estimate.values):
                if name not in binding.model.factors and law.variable(name).is_parameter:
                    values[name] = (stated_value(binding, name), "confounded" if name in self.confounded else "pack")
        for name, value in law.held.items():
            if law.variable(name).is_parameter:
                values[name] = (value, "fix")
        return {
            name: Parameter(value, None, None, None, self._measure(name).unit.symbol, origin)
            for name, (value, origin) in values.items()
            if isinstance(value, float)
        }

    def _working_lives(self, points: Floats) -> Floats:
        """Return the logs of the B lives and of the mean life in use, then the standardised log of each `at` time."""
        assert self.use
        estimate, distribution = self.estimate, self.estimate.distribution
        location, sigma = estimate.location(self.use, points), estimate.likelihood.natural(points)[1][:, None]
        lives = location + sigma * distribution.quantile(list(B_LIVES.values()))
        z = (np.log(self.times) - location) / sigma
        return np.concatenate([lives, location + distribution.log_mean(sigma), z], axis=1)

    @cached_property
    def at_use(self) -> tuple[dict[str, Bounded] | None, list[Reliability]]:
        """The lives and the reliabilities at the conditions of use. Without such conditions, it is (None, [])."""
        if not self.use or self.is_bound:
            return None, []
        if not self.estimate.has_weak_share:
            return self.of_mortal_units
        with np.errstate(all="ignore"):
            return self.population.lives(), self.population.reliability(self.times)

    @cached_property
    def population(self) -> Population:
        """All the units in use, or without conditions of use, at the first stress level."""
        return Population([(self.estimate, self.use or self.first_level)], self.bounds)

    @cached_property
    def of_mortal_units(self) -> tuple[dict[str, Bounded], list[Reliability]]:
        """The lives and the reliabilities in use of the units that can fail. Without a weak share, those are all."""
        with np.errstate(all="ignore"):
            spans, names = self.bounds.of(self._working_lives), [*B_LIVES, "mean"]
            shares = bounded(spans, lambda z: np.exp(self.estimate.distribution.log_survival(z)))[len(names) :]
            lives = dict(zip(names, bounded(spans), strict=False))
        # Reliability falls as z rises, so its bounds are swapped.
        pairs = zip(shares, self.times, strict=True)
        return lives, [Reliability(share.estimate, share.upper, share.lower, time) for share, time in pairs]

    @cached_property
    def codes(self) -> NDArray[np.intp]:
        """The index of each data row's stress level."""
        return self.estimate.data.level_codes()

    @property
    def first_level(self) -> Conditions:
        return self.conditions.take(np.array([self.codes.argmin()]))

    @cached_property
    def varying(self) -> list[str]:
        """The names of the stresses that were tested at more than one value."""
        return [name for name, values in self.estimate.data.stresses.items() if (values != values[0]).any()]

    @cached_property
    def _level_rows(self) -> list[NDArray[np.intp]]:
        return groups(self.codes) if self.codes.max() < MOST_LEVELS and not self.estimate.data.steps else []

    @cached_property
    def level_data(self) -> list[LifeData]:
        """The data of each stress level. The list is empty if there are more than `MOST_LEVELS` levels, or steps."""
        return [self.estimate.data.take(rows) for rows in self._level_rows]

    @cached_property
    def level_conditions(self) -> Conditions:
        return self.conditions.take(np.array([rows[0] for rows in self._level_rows], np.intp))

    @cached_property
    def labels(self) -> list[str]:
        """A label for each level. It shows only the stresses that vary, if any do."""
        levels = self.level_conditions
        shown = Conditions(levels.size, {name: levels.stresses[name] for name in self.varying or levels.stresses})
        return [label(self.estimate.law, shown, row) or "all units" for row in range(levels.size)]

    @cached_property
    def validity(self) -> Validity:
        if self.is_bound:
            return Validity(None, "no unit failed")
        if self.estimate.data.steps:
            return Validity(None, "the stress changed during the test, so no level can be fitted alone")
        if len(self.level_data) > 1:
            return check_validity(self.estimate, self.level_data, self.labels)
        if self.level_data:
            return Validity(None, "there is only one stress level")
        validity = Validity(None, f"there are over {MOST_LEVELS} stress levels. Look at the residual plots")
        validity.warnings.append(validity.verdict)
        return validity

    def _log_factors(self, points: Floats) -> Floats:
        """Return the log of each level's acceleration factor."""
        assert self.use
        return self.estimate.location(self.use, points) - self.estimate.location(self.level_conditions, points)

    @cached_property
    def levels(self) -> list[Level]:
        estimate, conditions = self.estimate, self.level_conditions
        if not (conditions.stresses and conditions.size):
            return []
        with np.errstate(all="ignore"):
            factors = bounded(self.bounds.of(self._log_factors)) if self.use else None
            lives = np.exp(estimate.location(conditions)[0]).tolist()
            separate = [self._own_parameters(own) if own else None for own in self.validity.separate]
        shown = {name: in_user_unit(estimate.law.variable(name), each)[0] for name, each in conditions.stresses.items()}
        return [
            Level(
                self.labels[place],
                {name: values[place].item() for name, values in shown.items()},
                data.units,
                data.failures,
                lives[place],
                factors[place] if factors else None,
                separate[place] if separate else None,
            )
            for place, data in enumerate(self.level_data)
        ]

    def _own_parameters(self, own: Estimate) -> dict[str, Parameter]:
        """Return the scale and spread of one level's separate fit, with Wald bounds."""
        powers = np.array([1, own.distribution.power])
        bounds = Bounds(own, "wald", self.bounds.confidence, 0, 0)
        spans = bounds.of(lambda points: log_scale_and_sigma(own, points) * powers).each()
        parameters = {"scale": _parameter(spans[0], LOG, Measure(own.data.unit))}
        if own.distribution.spread and own.likelihood.sigma is None:
            parameters[own.distribution.spread] = _parameter(spans[1], LOG, _PURE)
        return parameters
