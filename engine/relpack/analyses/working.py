"""The working behind one result: each input with where it came from, and each factor with its formula."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.core.evaluation.run import Run
from relpack.core.quantities.units import convert
from relpack.core.sources import Source


@dataclass(frozen=True)
class InputStep:
    """`value` is text with its unit."""

    name: str
    value: str
    origin: str
    assumed: bool


@dataclass(frozen=True)
class FactorStep:
    name: str
    formula: str
    value: float
    description: str
    sources: list[Source]


@dataclass(frozen=True)
class Working:
    """`value` is what `formula` gives, in `unit`: the model's own."""

    model: str
    formula: str
    value: float
    unit: str
    inputs: list[InputStep]
    factors: list[FactorStep]
    sources: list[Source]


def pick(value: Any, row: int) -> Any:
    """One row's value, where `value` is an array or holds for every row."""
    return value[row] if np.ndim(value) else value


def working(run: Run, row: int = 0) -> Working:
    model = run.model
    inputs = []
    for name, used in run.inputs.items():
        origin = {"derived": f"= {used.origin}", "default": f"assumed: {used.origin}".removesuffix(": ")}
        text = model.variables[name].show(pick(used.value, row))
        if name == "temperature_rise" and model.adds_rise:
            text += ", added to temperature"
        inputs.append(InputStep(name, text, origin.get(used.how, used.origin), used.how == "default"))
    factors = [
        FactorStep(
            name,
            model.factors[name].formula.text,
            float(pick(value, row)),
            model.factors[name].description,
            run.factor_sources[name] or [model.source],
        )
        for name, value in run.factors.items()
    ]
    value = convert(float(pick(run.result, row)), model.result_unit, model.unit)
    return Working(model.address, model.formula.text, value, model.unit.symbol, inputs, factors, run.sources)
