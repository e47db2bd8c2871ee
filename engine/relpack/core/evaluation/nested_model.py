"""Using one model as a factor of another. The outer model is the one that has the factor."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from relpack.core.evaluation.model import Binding, Model, Variable
from relpack.core.evaluation.run import Given, Note, Run, Used, UseModel
from relpack.core.formulas.nodes import Name, Node
from relpack.core.quantities import units

#: The rank of a value given by `with`. It is so high that no derivation from a user's value replaces it.
_PASSED_RANK = 10**9
#: The number of nested Python calls between a factor and the formula of its inner model.
_CALLS_BETWEEN = 10


def _converted(value: Any, source: Variable, target: Variable) -> Any:
    return units.convert(value, source.measure.unit, target.measure.unit, bool(target.measure.difference))


class _InnerRun(Run):
    """A run of the inner model. Its given values are functions, so only those that it needs are computed."""

    def __init__(self, binding: Binding, given: Mapping[str, Given]) -> None:
        self._prepare(binding, given)

    def _given_value(self, given: Given) -> Any:
        return given.value()

    def can_run(self) -> bool:
        return self._can_run(self.model.formula, {})

    def evaluate(self) -> None:
        self._evaluate(self.model)


class NestedModel(UseModel):
    """A factor whose value is the result of another model.

    `passed` holds the formulas that the factor's `with` gives for some of the inner model's variables. The other
    variables are passed `by_name`. Of these, the outer model works out the ones that it has `declared` itself. For the
    rest it passes on only what the user and the category give, so the inner model's own defaults and derivations apply.
    """

    def __init__(
        self, model: Model, passed: dict[str, Node], by_name: dict[str, Node], declared: frozenset[str]
    ) -> None:
        super().__init__((*passed.values(), *by_name.values()))
        self.model, self.passed, self.by_name, self.declared = model, passed, tuple(by_name), declared
        self.names, self.stated = (*passed, *by_name), frozenset(passed)
        self.size += model.cost
        self.depth += model.depth + _CALLS_BETWEEN

    def _inner(self, run: Run, known: dict[str, bool]) -> _InnerRun:
        given = {name: Given(partial(node.run, run), rank=_PASSED_RANK) for name, node in self.passed.items()}
        facts, defaults = {}, {}
        for name in self.by_name:
            convert = partial(_converted, source=run.model.variables[name], target=self.model.variables[name])
            stated = run.given.get(name)
            if stated or (name in self.declared and run.available(name, known)):
                given[name] = Given(partial(self._fetch, run, name, convert), rank=stated.rank if stated else 0)
            elif name in run.binding.facts:
                facts[name] = convert(run.binding.facts[name])
            elif name in run.binding.defaults:
                defaults[name] = convert(run.binding.defaults[name])
        return _InnerRun(Binding(self.model, run.binding.category, facts, defaults), given)

    @staticmethod
    def _fetch(run: Run, name: str, convert: Callable[[Any], Any]) -> Any:
        value = run.value(name)
        # `value` may include the temperature rise. Pass the plain input, as the inner model decides whether to add it.
        return convert(run.inputs[name].value) if name in run.inputs else value

    def available(self, run: Run, known: dict[str, bool]) -> bool:
        needed = (node.name for passed in self.passed.values() for node in passed.walk() if isinstance(node, Name))
        return all(run.available(name, known) for name in needed) and self._inner(run, known).can_run()

    def inner_run(self, run: Run) -> Run:
        inner = self._inner(run, {})
        inner.evaluate()
        return inner

    def run(self, run: Run) -> Any:
        inner = self.inner_run(run)
        for name in inner.missing:
            if name in run.model.variables:
                run.adopt(name, None, inner.rows_using(name))
        for name, used in inner.inputs.items():
            if name not in self.passed and used.how != "given":
                self._hand_back(run, inner, name, used)
        for source in inner.sources:
            run.cite(source)
        for note in [*inner.notes, *(each for each in inner.range_notes() if not self._checks_too(run, inner, each))]:
            run.note(*note)
        return units.convert(inner.result, self.model.result_unit, self.model.unit)

    def _checks_too(self, run: Run, inner: Run, note: Note) -> bool:
        """Whether the outer model will give the same warning about an input's range."""
        if note.name not in self.by_name or inner.inputs[note.name].how != "given":
            return False
        ours, theirs = run.model.variables[note.name], self.model.variables[note.name]
        return (ours.min, ours.max, ours.measure.unit) == (theirs.min, theirs.max, theirs.measure.unit)

    def _hand_back(self, run: Run, inner: Run, name: str, used: Used) -> None:
        """Record in the outer run an input that the inner model worked out for itself."""
        theirs, rows = self.model.variables[name], inner.rows_using(name)
        if name in self.by_name:
            ours = used._replace(value=_converted(used.value, theirs, run.model.variables[name]))
            run.adopt(name, ours, rows)
            if _same(run.inputs[name], ours):
                return
        if used.how == "default":  # The two models assume different values for the same name.
            shown = theirs.show(used.value) if isinstance(used.value, float | str) else used.origin
            run.note("assumed", f"{name} of {self.model.name}", shown, rows)


def _same(first: Used, second: Used) -> bool:
    plain = isinstance(first.value, float | str) and isinstance(second.value, float | str)
    return first.how == second.how and (first.value == second.value if plain else first.origin == second.origin)
