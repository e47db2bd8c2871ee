"""A life model as the likelihood sees it: log life = the rest + the sum of coefficient × term."""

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

_OUTRANKS_DERIVING = 2


@dataclass(frozen=True)
class Conditions:
    """`size` sets of stresses. Each is an array of that length, or one value for all."""

    size: int
    stresses: Mapping[str, Any] = field(default_factory=dict)

    def take(self, rows: NDArray[np.intp]) -> "Conditions":
        return Conditions(
            len(rows), {name: each[rows] if np.ndim(each) else each for name, each in self.stresses.items()}
        )

    def parts(self) -> Iterator[tuple[Any, Mapping[str, Any]]]:
        """Rows with their stresses. A formula takes one choice at a time, so there is a part for each."""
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
    """The `rows` that share their choices, and the model's run at them."""

    def __init__(self, rows: Any, run: Run) -> None:
        self.rows, self.run = rows, run
        self._forms: dict[tuple[str, ...], Form] = {}

    def form(self, linear: Iterable[str]) -> Form:
        """Of the log life, in hours or cycles."""
        if (names := tuple(linear)) not in self._forms:
            model = self.run.model
            form = Reading(self.run, dict.fromkeys(names)).log(model.formula.root)
            self._forms[names] = form | {None: form.get(None, 0.0) + math.log(model.unit.factor)}
        return self._forms[names]


Runs = list[Part]


@dataclass(frozen=True, eq=False)
class Law:
    """`linear` says how each such parameter enters; the `curved` ones enter in any other way.

    With no binding, the life is the parameter `scale`.
    """

    binding: Binding | None
    held: Mapping[str, Setting]
    linear: Mapping[str, int]
    curved: tuple[str, ...] = ()

    @property
    def free(self) -> list[str]:
        return [*self.linear, *self.curved]

    def variable(self, name: str) -> Variable:
        return self.binding.model.variables[name] if self.binding else Variable(name, is_parameter=True)

    def run(self, stresses: Mapping[str, Any], values: Mapping[str, Any]) -> Run:
        """The model with these `values` of the free parameters; 1 stands in for the others."""
        assert self.binding
        given = {name: Given(value) for name, value in {**self.held, **stresses}.items()}
        given |= {name: Given(values.get(name, 1.0), "fit", _OUTRANKS_DERIVING) for name in self.free}
        return Run(self.binding, given)

    def runs(self, conditions: Conditions, values: Mapping[str, Any]) -> Runs:
        parts = conditions.parts() if self.binding else ()
        return [Part(rows, self.run(stresses, values)) for rows, stresses in parts]

    def terms(self, conditions: Conditions, curved: Floats) -> Floats:
        """For each of a batch of the curved parameters' values: a row for each linear parameter, then the rest."""
        values = {name: curved[:, place, None] for place, name in enumerate(self.curved)}
        return self.terms_of(self.runs(conditions, values), conditions.size, curved)

    def terms_of(self, runs: Runs, size: int, curved: Floats) -> Floats:
        """The same, from runs that have those values already."""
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
                    "unit took, so the test says nothing of it."
                ) from None
        return terms


def find_law(binding: Binding, held: Mapping[str, Setting], free: Sequence[str], runs: Runs) -> Law:
    """With as many linear parameters as can be had, the earlier of `free` first. `runs` are at the tested stresses."""

    def entering(names: Sequence[str]) -> dict[str, int] | None:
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
    return Law(None, held, {} if "scale" in held else {"scale": LOG})
