"""Rewrite the logarithm of a model's formula as a sum that is linear in some of its parameters.

For example, the logarithm of a * exp(ea / (k_B * temperature)) is 1 × log(a) + 1 / (k_B * temperature) × ea.
"""

import math
import operator
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from relpack.core.evaluation.model import Model
from relpack.core.evaluation.nested_model import NestedModel
from relpack.core.evaluation.run import Run
from relpack.core.formulas import nodes
from relpack.core.formulas.parser import Formula
from relpack.core.quantities import units

#: How a parameter enters the sum: as itself, as its reciprocal, or as its logarithm.
PLAIN, RECIPROCAL, LOG = 1, -1, 0
#: A linear sum. Each key (parameter, how it enters) maps to its multiplier, and the key None maps to the constant part.
Form = dict[tuple[str, int] | None, Any]

_ONE = 1.0
_LOGARITHMS = {np.log: 1.0, np.log10: 1 / math.log(10), np.log2: 1 / math.log(2)}


class NotLinear(Exception):
    """The formula can't be written as a sum that is linear in the unknowns."""


@lru_cache(maxsize=4096)
def reached(model: Model, node: nodes.Node) -> frozenset[str]:
    """Return every name that a node's value may depend on, directly or through factors, defaults and derivations."""
    names: set[str] = set()
    pending = [each.name for each in node.walk() if isinstance(each, nodes.Name)]
    while pending:
        if (name := pending.pop()) in names:
            continue
        names.add(name)
        if name in model.factors:
            pending += model.factors[name].formula.names
            continue
        variable = model.variables[name]
        formulas = [each for each in (variable.default, *variable.derivations) if isinstance(each, Formula)]
        pending += [needed for formula in formulas for needed in formula.names]
        if name == "temperature" and model.adds_rise:
            pending.append("temperature_rise")
    return frozenset(names)


def _times(form: Form, factor: Any) -> Form:
    return {key: factor if value is _ONE else value * factor for key, value in form.items()}


def _plus(left: Form, right: Form) -> Form:
    return left | {key: left[key] + value if key in left else value for key, value in right.items()}


class Reading:
    """Turns the nodes of a formula into forms that are linear in `unknowns`. The run supplies every other value.

    `unknowns` maps a parameter's name to None. Inside a nested model, it maps an input's name to the outer model's
    reading and the node that the outer model passes in.
    """

    def __init__(self, run: Run, unknowns: Mapping[str, "tuple[Reading, nodes.Node] | None"]) -> None:
        self.run, self.model, self.unknowns = run, run.model, unknowns

    def is_known(self, node: nodes.Node) -> bool:
        """Check that a node's value depends on no unknown."""
        return reached(self.model, node).isdisjoint(self.unknowns)

    def log(self, node: nodes.Node) -> Form:
        """Return the form of a node's logarithm."""
        if not self.is_known(node):
            return self._log_by_parts(node)
        value = np.log(node.run(self.run))
        # A value may overflow or underflow even though its logarithm is an ordinary number.
        if nodes.any_row(lost := abs(value) == np.inf):
            with suppress(NotLinear):
                value = np.where(lost, self._log_by_parts(node)[None], value)
        return {None: value}

    def _log_by_parts(self, node: nodes.Node) -> Form:
        """Apply the rules of logarithms to a product, quotient, power or change of unit."""
        match node:
            case nodes.Apply((left, right), operator.mul):
                return _plus(self.log(left), self.log(right))
            case nodes.Apply((left, right), operator.truediv):
                return _plus(self.log(left), _times(self.log(right), -1))
            case nodes.Apply((base, exponent), operator.pow):
                if self.is_known(exponent):
                    return _times(self.log(base), exponent.run(self.run))
                if self.is_known(base):
                    return _times(self.plain(exponent), self.log(base)[None])
            case nodes.Apply((operand,), np.exp):
                return self.plain(operand)
            case nodes.Apply((operand,), np.sqrt):
                return _times(self.log(operand), 0.5)
            case nodes.Convert((operand,), source, target, difference) if difference or source.offset == target.offset:
                return _plus(self.log(operand), {None: math.log(source.factor / target.factor)})
        return self._behind(node, LOG)

    def plain(self, node: nodes.Node) -> Form:
        """Return the form of a node's own value."""
        if self.is_known(node):
            return {None: node.run(self.run)}
        match node:
            case nodes.Apply((left, right), operator.add):
                return _plus(self.plain(left), self.plain(right))
            case nodes.Apply((left, right), operator.sub):
                return _plus(self.plain(left), _times(self.plain(right), -1))
            case nodes.Apply((operand,), operator.neg):
                return _times(self.plain(operand), -1)
            case nodes.Apply((left, right), operator.mul) if self.is_known(left):
                return _times(self.plain(right), left.run(self.run))
            case nodes.Apply((left, right), operator.mul) if self.is_known(right):
                return _times(self.plain(left), right.run(self.run))
            case nodes.Apply((left, right), operator.truediv) if self.is_known(right):
                return _times(self.plain(left), 1 / right.run(self.run))
            case nodes.Apply((left, right), operator.truediv) if self.is_known(left):
                (key, factor), *others = self.plain(right).items()
                if key and key[1] != LOG and not others:
                    return {(key[0], -key[1]): left.run(self.run) / factor}
            case nodes.Apply((operand,), function) if function in _LOGARITHMS:
                return _times(self.log(operand), _LOGARITHMS[function])
            case nodes.Convert((operand,), source, target, difference):
                scaled, offset = source.factor / target.factor, units.convert(0.0, source, target, difference)
                return _plus(_times(self.plain(operand), scaled), {None: offset} if offset else {})
        return self._behind(node, PLAIN)

    def _form(self, node: nodes.Node, how: int) -> Form:
        return self.log(node) if how == LOG else self.plain(node)

    def _behind(self, node: nodes.Node, how: int) -> Form:
        """Follow a name, a condition or a nested model to the formula behind it, and return that formula's form."""
        match node:
            case nodes.Name(_, name) if name in self.unknowns:
                passed = self.unknowns[name]
                return passed[0]._form(passed[1], how) if passed else {(name, how): _ONE}
            case nodes.Name(_, name) if name in self.model.factors:
                return self._form(self.model.factors[name].formula.root, how)
            case nodes.Choose((test, if_true, if_false)) if self.is_known(test):
                verdict = test.run(self.run)
                form: Form = {None: 0 * verdict}  # This is zero, but stays NaN where the condition is NaN.
                for branch, rows in ((if_true, np.abs(verdict) > 0), (if_false, verdict == 0)):
                    taken = self._form(branch, how) if np.any(rows) else {}
                    form = _plus(form, {key: np.where(rows, value, 0.0) for key, value in taken.items()})
                return form
            case NestedModel():
                return self._inner(node)._form(node.model.formula.root, how)
        raise NotLinear

    def _inner(self, node: NestedModel) -> "Reading":
        """Make the reading of a nested model. Its unknowns are the inputs that depend on this reading's unknowns."""
        passed = dict(node.passed)
        for name in node.by_name:
            if not self.is_known(by_name := nodes.Name((), name)):
                ours, theirs = self.model.variables[name].measure, node.model.variables[name].measure
                passed[name] = nodes.Convert((by_name,), ours.unit, theirs.unit, bool(theirs.difference))
        unknowns = {name: (self, operand) for name, operand in passed.items() if not self.is_known(operand)}
        inner = node.inner_run(self.run)
        if "temperature" in unknowns and node.model.adds_rise and inner.available("temperature_rise"):
            raise NotLinear
        return Reading(inner, unknowns)
