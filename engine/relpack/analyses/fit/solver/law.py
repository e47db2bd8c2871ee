"""A life model in the form that the likelihood needs: log life = rest + the sum of (coefficient × term).

Each linear parameter has one coefficient and one term. The terms and the rest depend on the stresses, and on any curved
parameters, which are those that can't be written as a coefficient.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.fit.solver.linear_terms import LOG, PLAIN, Form, NotLinear, Reading
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Setting, Variable
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import factorize, groups

#: The rank of a fitted value. It is high enough to win over a value that the model could derive from other inputs.
_OUTRANKS_DERIVING = 2


@dataclass(frozen=True)
class Conditions:
    """A number (`size`) of sets of stresses. Each stress is an array of that length, or one value for all the sets."""

    size: int
    stresses: Mapping[str, Any] = field(default_factory=dict)

    def take(self, rows: NDArray[np.intp]) -> "Conditions":
        return Conditions(
            len(rows), {name: each[rows] if np.ndim(each) else each for name, each in self.stresses.items()}
        )

    def parts(self) -> Iterator[tuple[Any, Mapping[str, Any]]]:
        """Split the rows by their choice inputs, and yield (rows, stresses) for each part.

        A formula accepts arrays of numbers but only one value of each choice, so each part needs its own run.
        """
        chosen = [
            name for name, each in self.stresses.items() if isinstance(each, np.ndarray) and each.dtype.kind == "U"
        ]
        if not chosen:
            yield slice(None), self.stresses
            return
        combinations, codes = factorize(list(zip(*(self.stresses[name].tolist() for name in chosen), strict=True)))
        for choices, rows in zip(combinations, groups(codes), strict=True):
            yield rows, {**self.take(rows).stresses, **dict(zip(chosen, choices, strict=True))}


class Part:
    """The rows that have the same value of each choice input, and the model's run at their stresses."""

    def __init__(self, rows: Any, run: Run) -> None:
        self.rows, self.run = rows, run
        self._forms: dict[tuple[str, ...], Form] = {}

    def form(self, linear: Iterable[str]) -> Form:
        """Return the log life, in hours or cycles, as a form that is linear in the named parameters."""
        if (names := tuple(linear)) not in self._forms:
            model = self.run.model
            form = Reading(self.run, dict.fromkeys(names)).log(model.formula.root)
            self._forms[names] = form | {None: form.get(None, 0.0) + math.log(model.unit.factor)}
        return self._forms[names]


Runs = list[Part]


@dataclass(frozen=True, eq=False)
class Law:
    """A life model with its parameters sorted into held, linear and curved.

    Attributes:
        binding: The model. If it is None, the life is the single parameter `scale`.
        held: The values that the user holds.
        linear: For each linear parameter, how it enters the log life: PLAIN, RECIPROCAL or LOG.
        curved: The estimated parameters that enter in any other way.
    """

    binding: Binding | None
    held: Mapping[str, Setting]
    linear: Mapping[str, int]
    curved: tuple[str, ...] = ()

    @property
    def free(self) -> list[str]:
        """The names of all the estimated parameters."""
        return [*self.linear, *self.curved]

    def variable(self, name: str) -> Variable:
        return self.binding.model.variables[name] if self.binding else Variable(name, is_parameter=True)

    def run(self, stresses: Mapping[str, Any], values: Mapping[str, Any]) -> Run:
        """Run the model with these values of the free parameters. A free parameter with no value is set to 1."""
        assert self.binding
        given = {name: Given(value) for name, value in {**self.held, **stresses}.items()}
        given |= {name: Given(values.get(name, 1.0), "fit", _OUTRANKS_DERIVING) for name in self.free}
        return Run(self.binding, given)

    def runs(self, conditions: Conditions, values: Mapping[str, Any]) -> Runs:
        """Run the model at all the conditions. With no model, the list is empty."""
        parts = conditions.parts() if self.binding else ()
        return [Part(rows, self.run(stresses, values)) for rows, stresses in parts]

    def terms(self, conditions: Conditions, curved: Floats) -> Floats:
        """Compute the terms for a batch of values of the curved parameters.

        The axes are batch, term and condition. There is a term for each linear parameter, and the last is the rest.
        """
        values = {name: curved[:, place, None] for place, name in enumerate(self.curved)}
        return self.terms_of(self.runs(conditions, values), conditions.size, curved)

    def terms_of(self, runs: Runs, size: int, curved: Floats) -> Floats:
        """Compute the same as `terms`, from runs that were already made with these curved values."""
        terms = np.zeros((len(curved), len(self.linear) + 1, size))
        if self.binding is None:
            terms[:, 0] = 1 if self.linear else math.log(float(self.held["scale"]))
            return terms
        places = {key: place for place, key in enumerate([*self.linear.items(), None])}
        for part in runs:
            try:
                for key, value in part.form(self.linear).items():
                    terms[:, places[key], part.rows] = value
            except (NotLinear, KeyError):
                raise RelpackError(
                    f"At these conditions {self.binding.model.address} takes a branch of its formula that no tested "
                    "unit took, so the test says nothing about the life there."
                ) from None
        return terms


def find_law(binding: Binding, held: Mapping[str, Setting], free: Sequence[str], runs: Runs) -> Law:
    """Build the law that has as many linear parameters as possible, preferring those that come first in `free`.

    `runs` are the model's runs at the tested stresses.
    """

    def entering(names: Sequence[str]) -> dict[str, int] | None:
        """Return how each parameter enters, or None unless the log life is linear in all of them at once."""
        try:
            keys = {key for part in runs for key in part.form(names) if key}
        except NotLinear:
            return None
        ways = dict(keys)
        return {name: ways.get(name, PLAIN) for name in names} if len(ways) == len(keys) else None

    if (linear := entering(free)) is None:
        linear = {}
        for name in free:
            linear = entering([*linear, name]) or linear
    return Law(binding, held, linear, tuple(name for name in free if name not in linear))


def constant_law(held: Mapping[str, Setting]) -> Law:
    """Build the law of a fit with no model, where every unit has the same `scale`."""
    return Law(None, held, {} if "scale" in held else {"scale": LOG})
