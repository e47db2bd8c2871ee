"""One evaluation of a model, on scalars or whole arrays, with a record of its working."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np

from relpack.core.evaluation.model import Binding, Check, Model, Variable
from relpack.core.formulas.lookup_tables import ROUNDING
from relpack.core.formulas.nodes import Node, any_row
from relpack.core.formulas.parser import Formula
from relpack.core.quantities import units
from relpack.core.quantities.glossary import RATINGS
from relpack.core.sources import Source

_NAN = np.float64(np.nan)
#: A given value gets a warning if it differs from its derived value by more than this fraction.
_DISAGREEMENT = 0.02


class Given(NamedTuple):
    """A value from the user: a choice, or numbers in the variable's unit. A higher `rank` takes precedence."""

    value: Any
    origin: str = "given"
    rank: int = 1


class Used(NamedTuple):
    """An input's value as the model used it. `how` is `given`, `derived`, `fact` or `default`."""

    value: Any
    how: str
    origin: str


class Note(NamedTuple):
    """A remark about a run. `rows` is a mask of the rows that it applies to, or True for all of them.

    `kind` is `assumed`, `warning`, `error` or `undefined`. An `undefined` note explains why a value is NaN.
    """

    kind: str
    name: str
    text: str
    rows: Any = True


class UseModel(Node):
    """The interface of a factor that runs another model. `nested_model.NestedModel` implements it.

    `operands` give the values of the inner model's variables, which `names` lists in the same order. `stated` holds the
    names that the factor's `with` gives.
    """

    model: Model
    names: tuple[str, ...]
    stated: frozenset[str]

    def available(self, run: "Run", known: dict[str, bool]) -> bool:
        """Whether `run` can supply every input that the inner model needs."""
        raise NotImplementedError

    def inner_run(self, run: "Run") -> "Run":
        """Evaluate the inner model with the values that `run` passes to it."""
        raise NotImplementedError


class Run:
    """One evaluation of a model, done when the object is created.

    A bad result raises no error here; `analyses.diagnostics` judges it. `result` is in `model.result_unit`, and is NaN
    where it is undefined or an input is `missing`. An input is fetched only when a formula needs it, so `inputs` holds
    only those that were used, and `rows_using` says for which rows.
    """

    def __init__(self, binding: Binding, given: Mapping[str, Given]) -> None:
        self._prepare(binding, given)
        with np.errstate(all="ignore"):
            self._evaluate(self.model)

    def _prepare(self, binding: Binding, given: Mapping[str, Given]) -> None:
        self.binding, self.model, self.given = binding, binding.model, given
        self.inputs: dict[str, Used] = {}
        self.factors: dict[str, Any] = {}
        self.factor_sources: dict[str, list[Source]] = {}
        self.missing: list[str] = []
        self.notes: list[Note] = []
        self._cited = [self.model.source, *self.model.other_sources, *binding.other_sources]
        self.cite(binding.source)
        self._values: dict[str, Any] = {}
        self._pending: set[str] = set()
        # Each value is computed once for all rows, even if only one branch needs it. The fields below record which
        # name asked for it and for which rows, so that `_keep_to_rows_reached` can sort that out afterwards.
        self._rows: Any = True
        self._asker = ""
        self._requests: list[tuple[str, str, Any]] = []
        self._note_askers: list[str] = []
        self._branched = False
        self._reach: dict[str, Any] = {}

    def _evaluate(self, model: Model) -> None:
        self.result: Any = units.convert(model.formula.root.run(self), model.unit, model.result_unit)
        self.stress: Any = model.stress.root.run(self) if model.stress else None
        for name in model.shown_factors:
            if self.available(name):
                self.value(name)
        for check in model.checks:
            if any_row(rows := self._rows_meeting(check)):
                self.note(check.kind, model.name, check.message, rows)
                if check.kind == "error":
                    self.result = np.where(rows, np.nan, self.result)[()]
        if self._branched:
            self._keep_to_rows_reached()

    def _rows_meeting(self, check: Check) -> Any:
        """Return the rows where a check is true. A missing input is no error here: the check is then false."""
        at_hand = [self.available(name) for name in check.when.names]
        if all(at_hand):
            return abs(check.when.root.run(self)) > 0
        if not any(at_hand) and self.model.factors.keys().isdisjoint(check.when.names):
            return False
        trial = self._fork()
        if any_row(rows := abs(check.when.root.run(trial)) > 0):
            self.inputs, self._cited = trial.inputs, trial._cited
        return rows

    def _fork(self) -> Self:
        """Copy the run, so that a formula can be tried without recording anything in the original."""
        fork = copy(self)
        vars(fork).update({name: each.copy() for name, each in vars(self).items() if type(each) in (dict, list, set)})
        return fork

    def _keep_to_rows_reached(self) -> None:
        """Limit each row's notes, defaults and missing inputs to those that it would have if it ran alone."""
        order = {name: position for position, name in enumerate(reversed(self._values), 1)} | {"": 0}
        reach: dict[str, Any] = {"": True}
        for asker, name, rows in sorted(self._requests, key=lambda request: order[request[0]]):
            reach[name] = reach.get(name, False) | (rows & reach.get(asker, False))
        self._reach = reach
        asked = zip(self.notes, self._note_askers, strict=True)
        notes = [note._replace(rows=note.rows & reach[asker]) for note, asker in asked]
        self.notes = [note for note in notes if any_row(note.rows)]
        self.missing = [name for name in self.missing if any_row(self.rows_using(name))]
        self.inputs = {name: used for name, used in self.inputs.items() if any_row(self.rows_using(name))}

    def rows_using(self, name: str) -> Any:
        """Return a mask of the rows that use an input or a factor, or True if all do."""
        return self._reach.get(name, True)

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(self._cited))

    def plausible_values(self, name: str) -> list[Any]:
        """List what an input that this run assumed could really be, in the variable's unit.

        Each is a choice, a number, or an array with the run's rows. The list is empty if the pack gives none.
        """
        plausible, measure = self.binding.plausible_for(name), self.model.variables[name].measure
        fork = self._fork()
        fork._values[name] = self.inputs[name].value  # A temperature must not include its rise here.
        with np.errstate(all="ignore"):
            values = [
                np.clip(each.root.run(fork), measure.low, measure.high) if isinstance(each, Formula) else each
                for each in (plausible.values if plausible else ())
            ]
        return [] if len(fork.missing) > len(self.missing) else values

    def terms(self) -> dict[str, Any]:
        """Split the result into the model's declared terms, which add up to it. A model may declare none."""
        fork = self._fork()
        with np.errstate(all="ignore"):
            weights = {name: formula.root.run(fork) for name, formula in self.model.terms.items()}
            total = sum(weights.values())
            return {name: np.where(total == 0, 0.0, self.result * each / total)[()] for name, each in weights.items()}

    def range_notes(self) -> list[Note]:
        """Warn of each input that lies outside the model's stated range."""
        notes = []
        for name in self.inputs:
            variable, value = self.model.variables[name], self._values.get(name, _NAN)
            for end, sign, word in ((variable.min, -1, "below"), (variable.max, 1, "above")):
                if not math.isfinite(end):
                    continue
                slack = max(abs(end), variable.measure.unit.offset) * ROUNDING
                outside = value > end + slack if sign > 0 else value < end - slack
                if any_row(rows := outside & self.rows_using(name)):
                    farthest = variable.show(np.max(np.where(rows, sign * value, -np.inf)) * sign)
                    text = f"{name} reaches {farthest}, {word} the range of {self.model.address}"
                    notes.append(Note("warning", name, f"{text}, which ends at {variable.show(end)}", rows))
        return notes

    def cite(self, source: Source | None) -> None:
        if source:
            self._cited.append(source)

    def note(self, kind: str, name: str, text: str, rows: Any = True) -> None:
        self.notes.append(Note(kind, name, text, rows & self._rows))
        self._note_askers.append(self._asker)

    def adopt(self, name: str, used: Used | None, rows: Any) -> None:
        """Record an input that a nested model has worked out. `used` is None if the input is missing."""
        self._requests.append((self._asker, name, rows & self._rows))
        self._branched |= rows is not True
        if used:
            self.inputs.setdefault(name, used)
        elif name not in self.missing:
            self.missing.append(name)

    @contextmanager
    def only(self, rows: Any) -> Iterator[None]:
        """Apply the notes made inside this block only to `rows`, the rows that take one branch."""
        outer, self._rows, self._branched = self._rows, self._rows & rows, True
        yield
        self._rows = outer

    def value(self, name: str) -> Any:
        """Return the value of an input, a parameter or a factor. It is computed on first use."""
        if name in self._pending:
            return _NAN  # A default and a derivation depend on each other.
        self._requests.append((self._asker, name, self._rows))
        if name not in self._values:
            outer = self._asker, self._rows
            self._asker, self._rows = name, True
            self._pending.add(name)
            self._values[name] = self._factor(name) if name in self.model.factors else self._input(name)
            self._pending.discard(name)
            self._asker, self._rows = outer
        return self._values[name]

    def _factor(self, name: str) -> Any:
        factor, start = self.model.factors[name], len(self._cited)
        self.cite(factor.source)
        self.factors[name] = factor.formula.root.run(self)
        cited = self._cited[start:]
        self.factor_sources[name] = list(dict.fromkeys(cited)) if len(cited) > 1 else cited
        return self.factors[name]

    def _input(self, name: str) -> Any:
        used = self._resolve(self.model.variables[name])
        if used is None:
            self.adopt(name, None, True)
            return _NAN
        if type(used.value) in (int, float):
            used = Used(np.float64(used.value), used.how, used.origin)  # With numpy, 1 / 0 is inf and raises nothing.
        self.inputs[name] = used
        if name == "temperature" and self.model.adds_rise and self.available("temperature_rise"):
            unit = self.model.variables[name].measure.unit
            return used.value + units.convert(self.value("temperature_rise"), units.KELVIN, unit, difference=True)
        return used.value

    def _given_value(self, given: Given) -> Any:
        return given.value

    def _resolve(self, variable: Variable) -> Used | None:
        """Find a variable's value, in the order of precedence that `docs/pack-format.md` lists."""
        name, binding = variable.name, self.binding
        given = self.given.get(name)
        default = binding.defaults.get(name, variable.default)
        for formula in variable.derivations:
            rank = self._rank(formula, {name})
            wanted = (rank >= given.rank) if given else (rank > 0 or self._beats_fallback(variable, formula, default))
            if not wanted or not self._can_run(formula, {}):
                continue
            if given is None or rank > given.rank:
                return self._derive(variable, formula)
            self._compare(variable, given, formula)
        if given:
            return Used(self._given_value(given), "given", given.origin)
        if name in binding.facts:
            return Used(binding.facts[name], "fact", f"category {binding.category}")
        if name not in binding.defaults:
            self.cite(variable.source)
            if variable.value is not None:
                return Used(variable.value, "fact", f"model {self.model.address}")
        if isinstance(default, Formula):
            return Used(default.root.run(self), "default", variable.reason or default.text)
        reason = f"usual for {binding.category}" if name in binding.defaults else variable.reason
        return None if default is None else Used(default, "default", reason)

    def _beats_fallback(self, variable: Variable, formula: Formula, default: object) -> bool:
        """Whether to use a derivation that involves none of the user's conditions.

        It never replaces a stated figure. It replaces a default only if it uses a value that the category sets, and
        needs no default itself.
        """
        facts = self.binding.facts
        if variable.name in facts or (variable.value is not None and variable.name not in self.binding.defaults):
            return False
        stated = (name in facts or name in self.given for name in formula.names)
        return default is None or (not facts.keys().isdisjoint(formula.names) and all(stated))

    def _derive(self, variable: Variable, formula: Formula) -> Used:
        value = formula.root.run(self)
        if variable.default is None and variable.value is None:
            self.cite(variable.source)
        measure = variable.measure
        usual = isinstance(value, float) and measure.allows(value)
        if not usual and any_row(rows := ~measure.possible(value) & ~np.isnan(value)):
            text = f"{variable.name}, which is {formula.text}, must be {measure.requirement()}"
            self.note("error", variable.name, text, rows)
            value = np.where(rows, np.nan, value)[()]
        return Used(value, "derived", formula.text)

    def _compare(self, variable: Variable, given: Given, formula: Formula) -> None:
        """Warn if the user gives both a value and the inputs that it derives from, and they disagree."""
        if given.rank and formula.names and all(name in self.given for name in formula.names):
            stated = self._given_value(given)
            if any_row(rows := abs(formula.root.run(self) - stated) > _DISAGREEMENT * abs(stated)):
                text = f"{variable.name} disagrees with {' and '.join(formula.names)}; the stated value is used"
                self.note("warning", variable.name, text, rows)

    def _rank(self, formula: Formula, seen: set[str]) -> int:
        """Return the highest rank among the user's values that a formula depends on.

        A rating counts only if the formula uses nothing but ratings, as it says nothing about how a part is used.
        """
        rank = 0
        ratings_only = RATINGS.issuperset(formula.names)
        for name in formula.names:
            if name in seen or (name in RATINGS and not ratings_only):
                continue
            seen.add(name)
            if name in self.given:
                rank = max(rank, self.given[name].rank)
            for behind in self._formulas_behind(name, defaults=False):
                rank = max(rank, self._rank(behind, seen))
        return rank

    def _formulas_behind(self, name: str, defaults: bool) -> tuple[Formula, ...]:
        if name in self.model.factors:
            return (self.model.factors[name].formula,)
        variable = self.model.variables[name]
        if defaults and isinstance(variable.default, Formula):
            return (*variable.derivations, variable.default)
        return variable.derivations

    def available(self, name: str, known: dict[str, bool] | None = None) -> bool:
        """Whether a value can be computed without needing one that is missing or is still being computed."""
        if name in self._values:
            return name not in self.missing
        if name in self._pending:
            return False
        variable = self.model.variables.get(name)
        if variable is not None and self._is_stated(variable):
            return True
        known = {} if known is None else known
        if name not in known:
            known[name] = False
            for formula in self._formulas_behind(name, defaults=True):
                known[name] = known[name] or self._can_run(formula, known)
        return known[name]

    def _can_run(self, formula: Formula, known: dict[str, bool]) -> bool:
        if isinstance(formula.root, UseModel):
            return formula.root.available(self, known)
        return all(self.available(name, known) for name in formula.names)

    def _is_stated(self, variable: Variable) -> bool:
        name = variable.name
        return (
            name in self.given
            or name in self.binding.facts
            or name in self.binding.defaults
            or variable.value is not None
            or isinstance(variable.default, float | str)
        )
