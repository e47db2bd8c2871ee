"""Check a fit's options, and decide which of the model's parameters to estimate."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from relpack.analyses.accelerate.likely_slips import kelvin_warnings
from relpack.analyses.conditions import Subject, known_name, read_conditions
from relpack.analyses.diagnostics import how_to_give
from relpack.analyses.fit.solver.bounds import METHODS
from relpack.analyses.fit.solver.identifiability import how_to_fix
from relpack.analyses.fit.solver.law import Conditions, Law, Runs, constant_law, find_law
from relpack.analyses.fit.solver.linear_terms import reached
from relpack.analyses.life_distributions import DISTRIBUTIONS, LifeDistribution
from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing, nearest, suggestion
from relpack.core.evaluation.model import Binding, Model, Setting, Variable
from relpack.core.formulas.parser import Formula
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.values import Measure, read_probability, read_value, require_one_unit, split_value
from relpack.data.life_data import LifeData

BEST = "best"
_POSITIVE = Measure(low=0.0, above=True)
_FEWEST_SAMPLES = 20


class Options(NamedTuple):
    """The options of `relpack.fit`, as the user gave them."""

    distribution: str
    use: Mapping[str, Any]
    fix: Mapping[str, Any]
    free: Collection[str]
    at: Iterable[Any]
    confidence: Any
    bounds: str
    samples: int
    seed: int
    weak_share: bool = False


def _choice(text: str, known: Collection[str], argument: str) -> str:
    if (folded := str(text).strip().casefold()) not in known:
        raise RelpackError(
            f"{argument_name(argument, value=str(text))}: there is no such choice. {suggestion(folded, known)}"
        )
    return folded


def _whole(value: Any, low: int, high: int, argument: str) -> int:
    if not isinstance(value, int | Integral) or not low <= int(value) <= high:
        raise RelpackError(f"{argument_name(argument)} must be a whole number from {low:,} to {high:,}, not {value!r}.")
    return int(value)


def _read_share(raw: Any, where: str) -> float:
    """Read a weak share: a percentage, or a bare fraction as the fit itself gives it."""
    number, unit = split_value(raw) if not isinstance(raw, float) else (raw, "")
    if not unit and 0 < number < 1:
        return float(number)
    return read_value(raw, Measure(units.PERCENT, low=0.0, high=100.0, above=True), where) / 100


def _is_rating(name: str) -> bool:
    return name in GLOSSARY and GLOSSARY[name].rating


def stated_value(binding: Binding, name: str) -> Setting | Formula | None:
    """Return the value or default that the pack gives a variable, or None if it gives neither."""
    variable = binding.model.variables[name]
    stated = (binding.facts.get(name), binding.defaults.get(name), variable.value, variable.default)
    return next((each for each in stated if each is not None), None)


class Question:
    """A fit's validated options.

    The values in `fix` go to four places. A held shape or sigma is stored in `sigma`, a weak share in `share`, a stress
    becomes a column of `data`, and any other value goes in `held`. `share` is 1 if every unit can fail, and None if the
    weak share is to be estimated.
    """

    def __init__(self, subject: Subject | None, data: LifeData, options: Options) -> None:
        self.subject, self.model = subject, subject.binding.model if subject else None
        self.warnings = list(subject.warnings) if subject else []
        name = _choice(options.distribution, [*DISTRIBUTIONS, BEST], "distribution")
        self.distributions = list(DISTRIBUTIONS.values()) if name == BEST else [DISTRIBUTIONS[name]]
        self.bounds = _choice(options.bounds, METHODS, "bounds")
        self.confidence = read_probability(options.confidence, argument_name("confidence"))
        self.samples = _whole(options.samples, _FEWEST_SAMPLES, size_limits.BOOTSTRAP_SAMPLES, "samples")
        self.seed = _whole(options.seed, 0, 2**64, "seed")
        self._time = Measure(data.unit, low=0.0, above=True)
        self.times = [read_value(each, self._time, argument_name("at")) for each in options.at]
        self.sigma: float | None = None
        self.share: float | None = None if options.weak_share else 1.0
        self.held: dict[str, Setting] = {}
        self._fixed_units: dict[str, list[str]] = {}
        for key, raw in options.fix.items():
            self._hold(key, raw, data)
        self._freed = {
            known_name(each, self.model.parameters if self.model else (), argument_name("free"))
            for each in options.free
        }
        if both := self._freed & self.held.keys():
            arguments = f"{argument_name('fix')} and {argument_name('free')}"
            raise RelpackError(f"{arguments} both name {listing(sorted(both))}. Keep only one of them.")
        self._steady = {name: self.held.pop(name) for name in list(self.held) if self._is_stress(name)}
        if self._steady:
            columns = {name: np.full(len(data), value) for name, value in self._steady.items()}
            written_units = {name: each for name, each in self._fixed_units.items() if name in columns}
            data = replace(data, stresses=data.stresses | columns, written_units=data.written_units | written_units)
        self.data = data
        self.use = self._read_use(options.use, data)
        if self.model:
            self.warnings += kelvin_warnings(self.model, {"--use": options.use, "--fix": options.fix})
        for name, written in data.written_units.items():
            require_one_unit(
                name, [*written, *(split_value(raw)[1] for key, raw in options.use.items() if key == name)]
            )

    def _is_stress(self, name: str) -> bool:
        """Check that a name is a condition of the test, and not a parameter or a rating of the part."""
        if not self.model or self.model.variables[name].is_parameter:
            return False
        return name != self.model.scale and not _is_rating(name)

    def spread_name(self, distribution: LifeDistribution) -> str | None:
        """Return "shape" or "sigma". If the model has a variable of that name, return a name like "weibull_shape"."""
        taken = self.model and distribution.spread in self.model.variables
        return f"{distribution.name}_{distribution.spread}" if taken else distribution.spread

    def _hold(self, key: str, raw: Any, data: LifeData) -> None:
        """Read one entry of `fix`, and store it in `sigma`, `share` or `held`."""
        spreads = {name: each for each in DISTRIBUTIONS.values() if (name := self.spread_name(each))}
        variables = self.model.variables if self.model else {"scale": Variable("scale", True, self._time)}
        known = [*variables, *spreads, "weak_share"]
        folded = key.strip().casefold().replace("-", "_")
        name = key if key in known else next((each for each in known if each.casefold() == folded), None)
        if name is None:
            # Suggest only a close match. A loose one would offer "ea" for "beta", or "shape" for "scale".
            hint = f"Did you mean {close!r}? " if (close := nearest(folded, known, 0.8)) else ""
            raise RelpackError(
                f"{argument_name('fix', key)}: the fit has nothing of that name. {hint}It has {listing(known, 40)}."
            )
        where = argument_name("fix", name)
        if name in spreads:
            if self.distributions != [spreads[name]]:
                raise RelpackError(f"{where} needs {argument_name('distribution', value=spreads[name].name)}.")
            self.sigma = read_value(raw, _POSITIVE, where) ** spreads[name].power
            return
        if name not in variables:
            self.share = _read_share(raw, where)
            return
        if name in data.stresses:
            raise RelpackError(f"{where}: the data already have a column for {name}. Keep only one of the two.")
        self.held[name] = variables[name].read(raw, where)
        if variables[name].measure.unit == units.ANY and (written := split_value(raw)[1]):
            self._fixed_units[name] = [written]

    def _read_use(self, use: Mapping[str, Any], data: LifeData) -> dict[str, Setting] | None:
        """Read the conditions of use. Return None if the life depends on conditions and none were given."""
        if not use:
            if data.stresses and self.times:
                example = argument_name("use", next(iter(data.stresses)), "VALUE")
                raise RelpackError(f"{argument_name('at')} needs the conditions of use: add {example}.")
            return None if data.stresses else {}
        if not (self.subject and self.model):
            raise RelpackError(
                f"{argument_name('use')} needs a {argument_name('model')} that says how life depends on stress, "
                "such as thermal:arrhenius."
            )
        given = read_conditions(self.model, self.subject.pack, use, "--use", self.warnings)
        for name, each in given.items():
            if self.model.variables[name].is_parameter:
                raise RelpackError(
                    f"{argument_name('use', name)}: that is a parameter. Hold it with {how_to_fix(name)}."
                )
            if not isinstance(each.value, float | str):
                raise RelpackError(f"{argument_name('use', name)}: give one value.")
        return {name: each.value for name, each in given.items()}

    def use_conditions(self, data: LifeData) -> Conditions | None:
        """Return the full conditions of use.

        A stress given by `fix`, and a rating that all the tested units share, also apply in use unless `use` gives
        another value.
        """
        if self.use is None:
            return None
        ratings = {
            name: values[0]
            for name, values in data.stresses.items()
            if _is_rating(name) and (values == values[0]).all()
        }
        return Conditions(1, ratings | self._steady | self.use)

    def law(self, data: LifeData, also_held: Collection[str] = ()) -> tuple[Law, Runs]:
        """Build the law to fit. Also return the model's runs at the tested stresses."""
        if not self.subject:
            return constant_law(self.held), []
        binding = self.subject.binding
        free = [name for name in self._estimated(binding, data) if name not in also_held]
        runs = Law(binding, self.held, {}, tuple(free)).runs(Conditions(len(data), data.stresses), {})
        if missing := dict.fromkeys(name for part in runs for name in part.run.missing):
            raise RelpackError(*(_missing(binding.model, name, data) for name in missing))
        return find_law(binding, self.held, free, runs), runs

    def _estimated(self, binding: Binding, data: LifeData) -> list[str]:
        """List the parameters to estimate, with the scale first.

        A parameter whose value the pack states is held, unless it is the scale or the user frees it. If the pack states
        all of them, as a saved fit does, all are estimated again.
        """
        model = binding.model
        used = reached(model, model.formula.root)
        candidates = {
            name: variable
            for name, variable in model.variables.items()
            if (variable.is_parameter or name == model.scale)
            and name in used
            and not (variable.choices or name in data.stresses)
            and (name in self._freed or not (variable.derivations or isinstance(variable.default, Formula)))
        }
        stated = {name for name, each in candidates.items() if each.value is not None or name in binding.facts}
        kept = set() if stated == candidates.keys() else stated - self._freed - {model.scale}
        names = [name for name in candidates if name not in kept and name not in self.held]
        return sorted(names, key=lambda name: (name != model.scale, stated_value(binding, name) is not None))


def _missing(model: Model, name: str, data: LifeData) -> str:
    """Say that the model needs an input that the data lack, and how to give it."""
    variable = model.variables[name]
    needs = f"{model.address} needs {how_to_give(variable)}"
    if variable.is_parameter:
        return f"{needs}. Give it with {how_to_fix(name)}."
    spare = data.spare_headers
    likely = spare[0] if len(spare) == 1 and variable.measure.unit == units.ANY else nearest(name, spare, 0.85)
    option = argument_name("columns", name, likely or "COLUMN")
    unused = f" Unused columns: {listing(map(repr, spare), 12)}." if spare and not likely else ""
    advice = f"Name one with {option}, or give {how_to_fix(name)} for all units."
    return f"{needs}, and no column has that name. {advice}{unused}"
