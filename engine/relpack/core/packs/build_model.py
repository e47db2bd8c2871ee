"""Building a `Model` from its entry in a pack, and reporting every fault in it."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import numpy as np

from relpack.core import size_limits
from relpack.core.errors import RelpackError, suggestion
from relpack.core.evaluation.model import Check, Factor, Model, Variable
from relpack.core.evaluation.nested_model import NestedModel
from relpack.core.formulas import nodes
from relpack.core.formulas.parser import Formula
from relpack.core.formulas.syntax import OPERATOR_WORDS
from relpack.core.packs.build_variable import choices_of, declare_variable, with_glossary_derivation
from relpack.core.packs.merge import KINDS_OF_NAME, OTHER_SOURCES, merged_variable
from relpack.core.quantities import units
from relpack.core.tomlfile import KeyPath

if TYPE_CHECKING:
    from relpack.core.packs.build_pack import PackBuilder

_DIMENSIONS = {
    "failure_rate": (("failure rate",), 'a rate, such as "FIT" or "fpmh"'),
    "life": (("time", "cycles"), 'a time, such as "h", or "cycle"'),
}
#: The keys that only one kind of model may have.
_KIND_OF_KEY = {"at_least": "limit", "terms": "failure_rate", "weak_share": "life", "competes_with": "life"}
_STAND_IN = Formula("1", nodes.Literal((), np.float64(1)))
#: The nested Python calls that a run makes for each name that it follows.
_CALLS_FOR_NAME = 4
#: The deepest nesting allowed, which is well under Python's recursion limit.
_MOST_CALLS = 650


class ModelBuilder:
    """Builds one model. It gets its own variables and factors, and the pack's shared ones that its formulas use."""

    def __init__(self, pack: "PackBuilder", name: str) -> None:
        self.pack, self.name = pack, name
        self.path: KeyPath = ("models", name)
        self.entry: dict[str, Any] = pack.sections["models"].get(name, {})
        #: Whether a key of the model was dropped because it breaks the schema.
        self.damaged = name in pack.document.broken
        self.failed = self.damaged
        self.variables: dict[str, Variable] = {}
        self.factors: dict[str, Factor] = {}
        #: The variables whose declaration has a fault.
        self.unreadable: set[str] = set()
        self.declared = self._declarations()
        pack.spend(len(self.declared))
        names = {
            name: tuple(choices_of(entry, pack.scope.tables)) if kind != "factors" and "choices" in entry else ()
            for name, (kind, entry, _) in self.declared.items()
        }
        untyped = {name for name, (kind, entry, _) in self.declared.items() if _lacks_choices(kind, entry, names[name])}
        self.scope = replace(pack.scope, names=names, trusted=frozenset(untyped))
        self._wanted = [name for kind in KINDS_OF_NAME for name in self.entry.get(kind, {})]

    def report(self, path: KeyPath, *messages: str) -> None:
        self.failed = True
        for message in messages:
            self.pack.report(path, message)

    def set_aside(self, name: str, path: KeyPath, *messages: str) -> Variable:
        """Report a variable's faults, and return a placeholder so that checking can go on."""
        self.report(path, *messages)
        self.unreadable.add(name)
        return Variable(name)

    def _declarations(self) -> dict[str, tuple[str, Any, KeyPath]]:
        shared = self.pack.sections
        declared: dict[str, tuple[str, Any, KeyPath]] = {
            name: (kind, entry, (kind, name)) for kind in KINDS_OF_NAME for name, entry in shared[kind].items()
        }
        own: set[str] = set()
        for kind in KINDS_OF_NAME:
            for name, entry in self.entry.get(kind, {}).items():
                if name in own:
                    self.report((*self.path, kind, name), "the model declares this name twice.")
                own.add(name)
                entry = entry if kind == "factors" else merged_variable(shared[kind].get(name), entry)
                declared[name] = (kind, entry, (*self.path, kind, name))
        return declared

    def formula(self, text: str, path: KeyPath) -> Formula:
        formula = self.pack.formula(text, self.scope, path)
        self.failed |= formula is None
        self._wanted += formula.names if formula else ()
        return formula or _STAND_IN

    def check_shared(self, names: list[str], trusted: frozenset[str]) -> None:
        """Check shared entries that no model uses. `trusted` are the names that some model declares."""
        self.scope = replace(self.scope, trusted=self.scope.trusted | trusted)
        self._wanted = names
        self._take_in_names()
        self._depths()

    def build(self) -> Model | None:
        """Return the model, or None if it has a fault. `variables` is filled either way, for checking categories."""
        entry, path = self.entry, self.path
        absent = [key for key in ("kind", "source", "formula") if key not in entry]
        if absent and not self.damaged:
            self.report(path, *(f"the key {key!r} is missing." for key in absent))
        formula = self.formula(entry.get("formula", "1"), (*path, "formula"))
        stress = self.formula(entry["stress"], (*path, "stress")) if "stress" in entry else None
        checks = [self._check(check, (*path, "checks", index)) for index, check in enumerate(entry.get("checks", []))]
        terms = {name: self._term(name, text) for name, text in entry.get("terms", {}).items()}
        self._take_in_names()
        self.variables = with_glossary_derivation(self.variables, self.factors)
        source, depths = self.pack.source(entry.get("source"), path), self._depths()
        if absent or not source:
            return None
        roots = [formula, *filter(None, [stress]), *(check.when for check in checks), *terms.values()]
        formulas = roots + [each for name in (*self.factors, *self.variables) for each in self._formulas_of(name)]
        used = {name for each in formulas for name in each.names}
        model = Model(
            pack=self.pack.name,
            name=self.name,
            kind=entry["kind"],
            unit=units.declared_unit(entry.get("unit")),
            source=source,
            formula=formula,
            variables=self.variables,
            factors=self.factors,
            description=entry.get("description", ""),
            checks=tuple(checks),
            shown_factors=tuple(name for name in self.factors if name not in used),
            stress=stress,
            at_least=entry.get("at_least", False),
            terms=terms,
            weak_share=entry.get("weak_share", 1.0),
            competes_with=tuple(entry.get("competes_with", ())),
            # Each check may evaluate the formulas once more.
            cost=sum(each.root.size for each in formulas) * (1 + len(checks)),
            depth=max(each.root.depth for each in roots) + max(depths.values(), default=0),
            other_sources=self.pack.sources_named(entry.get(OTHER_SOURCES, ())),
            **{key: entry.get(key) for key in ("scale", "distribution", "shape", "sigma")},
        )
        self._check_size(model)
        if not self.damaged:
            self._check_kind(model)
        return None if self.failed else model

    def _term(self, name: str, text: str) -> Formula:
        path, known = (*self.path, "terms", name), self.pack.sections["terms"]
        if name not in known and name not in self.scope.broken:
            self.report(path, f"[terms] does not describe this term. {suggestion(name, known)}")
        return self.formula(text, path)

    def _check(self, entry: dict[str, str], path: KeyPath) -> Check:
        kinds = [kind for kind in ("assumed", "warning", "error") if kind in entry]
        if len(kinds) != 1:
            self.report(path, "a check has exactly one of `assumed`, `warning` and `error`.")
        kind = kinds[0] if kinds else "error"
        return Check(self.formula(entry["when"], (*path, "when")), kind, entry.get(kind, ""))

    def _take_in_names(self) -> None:
        """Build each variable and factor that the model declares or that its formulas use."""
        done: set[str] = set()
        borrowers = []
        for name in self._wanted:  # The list grows as formulas are parsed.
            if name in done or name not in self.declared:
                continue
            done.add(name)
            kind, entry, path = self.declared[name]
            self.pack.reached.add(name)
            if name in OPERATOR_WORDS:
                self.report(path, "formulas use this word themselves. Choose another name.")
            if kind != "factors":
                self.variables[name] = declare_variable(self, name, kind == "parameters", entry, path)
                continue
            entry = {"formula": entry} if isinstance(entry, str) else entry
            if ("formula" in entry) == ("model" in entry) or ("with" in entry and "model" not in entry):
                self.failed = True
                if name not in self.scope.broken:
                    self.report(path, "a factor has either a `formula`, or a `model` and perhaps `with`.")
            formula = self.formula(entry.get("formula", "1"), path)
            source = self.pack.source(entry.get("source"), path)
            self.factors[name] = Factor(name, formula, source, entry.get("description", ""))
            if "model" in entry and (inner := self.pack.model(entry["model"], (*path, "model"))):
                passed = {key: self._argument(inner, key, text, path) for key, text in entry.get("with", {}).items()}
                if inner.pack != self.pack.name:  # A model of this pack already has the shared names.
                    self._wanted += [each for each in inner.inputs | inner.parameters if each not in passed]
                borrowers.append((name, inner, passed, path))
            elif "model" in entry:
                self.failed = True
        declared = frozenset(self.variables)
        for name, inner, passed, path in borrowers:
            self.factors[name] = replace(self.factors[name], formula=self._use(inner, passed, declared, path))

    def _argument(self, inner: Model, name: str, text: str, path: KeyPath) -> nodes.Node:
        """Parse one entry of a factor's `with`: a formula or a choice for an input of the inner model."""
        path, variable = (*path, "with", name), inner.variables.get(name)
        if variable is None:
            self.report(path, f"{inner.address} has no such input. {suggestion(name, inner.variables)}")
            return _STAND_IN.root
        if not variable.choices:
            return self.formula(text, path).root
        ours = self.scope.names.get(text)
        if ours and set(ours) <= variable.choices.keys():
            self._wanted.append(text)
            return nodes.Name((), text)
        try:
            return nodes.Literal((), str(variable.read(text.strip("'"), name)))
        except RelpackError as error:
            self.report(path, str(error))
            return _STAND_IN.root

    def _use(self, inner: Model, passed: dict[str, nodes.Node], declared: frozenset[str], path: KeyPath) -> Formula:
        """Make a formula that runs another model. This model gains the inner model's variables that it lacks."""
        by_name: dict[str, nodes.Node] = {}
        for name, theirs in inner.variables.items():
            rise_is_included = "temperature" in passed or "temperature" in self.factors
            if name in passed or (name == "temperature_rise" and theirs.implied and rise_is_included):
                continue
            if name in self.factors:
                passed = passed | {name: nodes.Name((), name)}
                ours = Variable(name, measure=theirs.measure)
            else:
                ours, wanted = self._borrow(theirs, declared), theirs.measure
                operands = (nodes.Name((), name),)
                by_name[name] = nodes.Convert(operands, ours.measure.unit, wanted.unit, bool(wanted.difference))
            same_kind = bool(ours.choices) == bool(theirs.choices) and ours.choices.keys() <= theirs.choices.keys()
            same_dimension = ours.measure.unit.dimension == theirs.measure.unit.dimension
            if not (same_kind and same_dimension) and name not in self.unreadable:
                self.report(path, f"{name} differs in dimension or choices from that of {inner.address}.")
        return Formula(f"the model {inner.address}", NestedModel(inner, passed, by_name, declared))

    def _borrow(self, theirs: Variable, declared: frozenset[str]) -> Variable:
        name = theirs.name
        if name not in self.variables or (self.variables[name].implied and not theirs.implied):
            default = None if isinstance(theirs.default, Formula) else theirs.default
            # This model's formulas still get the rise added to `temperature`, even if the inner model takes it apart.
            implied = theirs.implied or (name == "temperature_rise" and "temperature" in declared)
            default = None if implied or theirs.derivations else default
            # The inner model's formulas can't be run in this one.
            fixed = theirs.plausible and not any(isinstance(each, Formula) for each in theirs.plausible.values)
            plausible = theirs.plausible if fixed else None
            self.variables[name] = replace(
                theirs, default=default, derivations=(), implied=implied, plausible=plausible
            )
        return self.variables[name]

    def _formulas_of(self, name: str, derivations: bool = True) -> list[Formula]:
        if name in self.factors:
            return [self.factors[name].formula]
        variable = self.variables[name]
        formulas = (variable.default, *(variable.derivations if derivations else ()))
        return [each for each in formulas if isinstance(each, Formula)]

    def _needs(self, derivations: bool) -> dict[str, list[str]]:
        names = (*self.factors, *self.variables)
        return {name: [used for each in self._formulas_of(name, derivations) for used in each.names] for name in names}

    def _depths(self) -> dict[str, int]:
        """Work out how deeply the calls for each name can nest, and report any cycle."""
        own = {
            name: max((each.root.depth + _CALLS_FOR_NAME for each in self._formulas_of(name)), default=0)
            for name in (*self.factors, *self.variables)
        }
        depths: dict[str, int] = {}
        try:
            for name in TopologicalSorter(needs := self._needs(derivations=True)).static_order():
                depths[name] = own[name] + max((depths[each] for each in needs[name]), default=0)
        except CycleError:
            self._report_cycle()
            # Inputs may derive from each other, because a run never follows a name twice. Assume the worst depth.
            return dict.fromkeys(own, sum(own.values()))
        return depths

    def _report_cycle(self) -> None:
        try:
            TopologicalSorter(self._needs(derivations=False)).prepare()
        except CycleError as error:
            # graphlib lists the cycle backwards and repeats its first name.
            cycle = list(reversed(error.args[1][1:]))
            start = cycle.index(min(cycle))
            chain = " -> ".join([*cycle[start:], *cycle[: start + 1]])
            self.report(self.declared[cycle[start]][2], f"factors depend on one another in a cycle: {chain}.")

    def _check_size(self, model: Model) -> None:
        if (
            len(self.factors) + len(self.variables) > size_limits.MODEL_NAMES
            or model.cost > size_limits.MODEL_OPERATIONS
        ):
            most = f"{size_limits.MODEL_NAMES} inputs and factors, and {size_limits.MODEL_OPERATIONS:,} operations"
            self.report(self.path, f"too large: a model may have {most}.")
        elif model.depth > _MOST_CALLS:
            self.report(self.path, "too large: its factors and functions build on one another too deeply.")

    def _check_kind(self, model: Model) -> None:
        path = self.path
        if model.kind in _DIMENSIONS and model.unit.dimension not in _DIMENSIONS[model.kind][0]:
            found = f"found {self.entry['unit']!r}" if "unit" in self.entry else "missing"
            self.report((*path, "unit"), f"{found}; a {model.kind} model gives {_DIMENSIONS[model.kind][1]}.")
        if (model.kind == "limit") != (model.stress is not None):
            self.report(path, "a limit model, and no other, has a `stress`: the formula of what it limits.")
        for key, kind in _KIND_OF_KEY.items():
            if key in self.entry and model.kind != kind:
                self.report((*path, key), f"only a {kind} model has `{key}`.")
        for name in model.competes_with:
            if name == self.name or self.pack.sections["models"].get(name, {}).get("kind") != "life":
                self.report((*path, "competes_with"), f"{name!r} is not another life model of this pack.")
        if model.kind != "life" and (model.scale or model.distribution or model.shape or model.sigma):
            self.report(path, "only a life model has a `scale`, `distribution`, `shape` or `sigma`.")
        if model.scale and model.scale not in (self.declared if self.failed else model.variables):
            self.report((*path, "scale"), f"not a parameter. {suggestion(model.scale, model.parameters)}")
        for key, distribution in (("shape", "weibull"), ("sigma", "lognormal")):
            if key in self.entry and model.distribution != distribution and model.kind == "life":
                self.report((*path, key), f'`{key}` goes with distribution = "{distribution}".')


def _lacks_choices(kind: str, entry: Any, choices: tuple[str, ...]) -> bool:
    return kind != "factors" and "choices" in entry and not choices
