"""The parameters, lives and stress levels that follow from an estimate, with their confidence bounds."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.labels import in_user_unit, label
from relpack.analyses.fit.request import Question, stated_value
from relpack.analyses.fit.solver.bounds import Bounds, Spans
from relpack.analyses.fit.solver.estimate import Estimate, from_coefficient
from relpack.analyses.fit.solver.law import Conditions, Runs
from relpack.analyses.fit.solver.linear_terms import LOG, PLAIN, RECIPROCAL, reached
from relpack.analyses.fit.validity import MOST_LEVELS, Validity, check_validity, log_scale_and_sigma
from relpack.core.evaluation.run import Run
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.string_array import groups
from relpack.data.life_data import LifeData
from relpack.results.result import IF_PRESENT

B_LIVES = {"B1": 0.01, "B5": 0.05, "B10": 0.1, "B50": 0.5}
_PURE = Measure()


@dataclass(frozen=True)
class Bounded:
    """An estimate with its two-sided confidence bounds.

    A bound is infinite if the data set no limit, and NaN if it could not be found. Both are null in JSON.

    Attributes:
        estimate: The maximum-likelihood estimate.
        lower: The lower bound.
        upper: The upper bound.
    """

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Reliability(Bounded):
    """The share of units that survive to a time, from 0 to 1, with its confidence bounds.

    Attributes:
        time: The time, in the fit's unit (hours or cycles).
    """

    time: float


@dataclass(frozen=True)
class Parameter:
    """One parameter of a fit, either estimated or held.

    Attributes:
        estimate: The value, in `unit`.
        se: The standard error, or None if the parameter is held.
        lower: The lower confidence bound, or None if the parameter is held.
        upper: The upper confidence bound, or None if the parameter is held.
        unit: The unit's symbol, or "" for a pure number.
        held: None if the parameter was estimated. Otherwise "fix" if the user held it, "pack" if the pack states its
            value, or "confounded" if no test could tell its effect from that of the other parameters.
    """

    estimate: float
    se: float | None
    lower: float | None
    upper: float | None
    unit: str
    held: str | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True)
class Level:
    """One combination of stresses at which units were tested.

    Attributes:
        label: The stresses as text, such as "85 °C, 50 %".
        conditions: The stresses by name. Temperatures are in °C, ratios in %, and the rest in the model's units.
        units: The number of units tested at this level.
        failures: The number of them that failed.
        life: The life that the fitted formula gives at this level, in the fit's unit.
        acceleration_factor: The life in use divided by the life at this level, or None without conditions of use.
        parameters: The scale and spread of a separate fit of this level alone, with Wald bounds. It is None if the
            level could not be fitted alone.
    """

    label: str
    conditions: dict[str, float | str]
    units: int
    failures: int
    life: float
    acceleration_factor: Bounded | None
    parameters: dict[str, Parameter] | None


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


def _bounded(spans: Spans, scale: Callable[[Floats], Floats] = np.exp) -> list[Bounded]:
    rows = scale(np.array([spans.estimate, spans.lower, spans.upper])).T.tolist()
    return [Bounded(*row) for row in rows]


class Findings:
    """Everything that is computed from one estimate. The slower parts are computed when they are first read.

    `confounded` names the parameters that were held at the pack's values because no test could estimate them.
    """

    def __init__(self, question: Question, estimate: Estimate, confounded: list[str], runs: Runs) -> None:
        self.estimate, self.confounded = estimate, confounded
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
        return [part.run for part in self.estimate.law.runs(self.conditions, self.estimate.values)]

    def _working_parameters(self, logged: list[bool], points: Floats) -> Floats:
        """Return the parameters on the scales on which they are bounded: linear ones, curved ones, then the spread."""
        coefficients, sigma, curved = self.estimate.likelihood.natural(points)
        spread = np.log(sigma[:, None]) * self.estimate.distribution.power
        return np.concatenate([coefficients, np.where(logged, np.log(curved), curved) if logged else curved, spread], 1)

    def _spans(self) -> tuple[Mapping[str, int], Sequence[Iterable[Any]]]:
        """Return the scale on which each estimated parameter is bounded, and its span there. The spread's is last."""
        estimate, law = self.estimate, self.estimate.law
        if self.bounds.method == "wald" and not law.curved:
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
        order = (scale, *law.binding.model.variables) if law.binding else ["scale"]
        parameters = {name: found[name] for name in order if name in found and name}
        if self.spread and (sigma := estimate.likelihood.sigma):
            held = float(f"{sigma**estimate.distribution.power:.15g}")  # Undo the rounding of 1 / (1 / shape).
            parameters[self.spread] = Parameter(held, None, None, None, "", "fix")
        elif self.spread:
            parameters[self.spread] = _parameter(spans[-1], LOG, _PURE)
        return parameters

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
        if not self.use:
            return None, []
        with np.errstate(all="ignore"):
            spans, names = self.bounds.of(self._working_lives), [*B_LIVES, "mean"]
            shares = _bounded(spans, lambda z: np.exp(self.estimate.distribution.log_survival(z)))[len(names) :]
            lives = dict(zip(names, _bounded(spans), strict=False))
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
        return groups(self.codes) if self.codes.max() < MOST_LEVELS else []

    @cached_property
    def level_data(self) -> list[LifeData]:
        """The data of each stress level. The list is empty if there are more than `MOST_LEVELS` levels."""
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
            factors = _bounded(self.bounds.of(self._log_factors)) if self.use else None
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
