"""The working behind one result: each input with where it came from, and each factor with its formula."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relpack.core.evaluation.run import Run
from relpack.core.quantities.units import convert
from relpack.core.sources import Source
from relpack.results.result import NOT_IN_JSON


@dataclass(frozen=True)
class InputStep:
    """One input or parameter of a model, as the model used it.

    Attributes:
        name: The input's name.
        value: The value as text, with its unit.
        origin: Where the value came from, in words for a reader. Code should use `how` and `reason`.
        assumed: Whether the value is a default.
        how: "given" by the user, "derived" from other inputs, a "fact" of the category or model, or a "default".
        reason: The place that gave the value, the formula that derived it, or the reason for the default. It is empty
            for a default whose pack states no reason.
    """

    name: str
    value: str
    origin: str
    assumed: bool
    how: str = field(metadata=NOT_IN_JSON)
    reason: str = field(metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class FactorStep:
    """One intermediate factor of a model, with the formula and the sources behind its value."""

    name: str
    formula: str
    value: float
    description: str
    sources: list[Source]


@dataclass(frozen=True)
class Working:
    """How a model reached one result.

    `value` is what `formula` gives. Its `unit` is the one in which the pack writes the model, which may differ from
    the unit of the reported result.
    """

    model: str
    formula: str
    value: float
    unit: str
    inputs: list[InputStep]
    factors: list[FactorStep]
    sources: list[Source]
    model_kind: str = field(metadata=NOT_IN_JSON)


def pick(value: Any, row: int) -> Any:
    """Return one row of an array. A single value applies to every row, so it is returned as it is."""
    return value[row] if np.ndim(value) else value


def working(run: Run, row: int = 0) -> Working:
    """Collect the working for one row of a run."""
    model = run.model
    inputs = [_input_step(run, name, row) for name in run.inputs]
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
    return Working(
        model.address, model.formula.text, value, model.unit.symbol, inputs, factors, run.sources, model.kind
    )


def _input_step(run: Run, name: str, row: int) -> InputStep:
    used = run.inputs[name]
    text = run.model.variables[name].show(pick(used.value, row))
    if name == "temperature_rise" and run.model.adds_rise:
        text += ", added to temperature"
    if used.how == "derived":
        origin = f"= {used.origin}"
    elif used.how == "default":
        origin = f"assumed: {used.origin}" if used.origin else "assumed"
    else:
        origin = used.origin
    return InputStep(name, text, origin, assumed=used.how == "default", how=used.how, reason=used.origin)
