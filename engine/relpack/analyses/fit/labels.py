"""Show stresses in the units and words that users expect."""

from typing import Any

import numpy as np

from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units


def in_user_unit(variable: Variable, value: Any) -> tuple[Any, str]:
    """Convert a temperature to °C and a ratio to %, and leave other values alone. Return the value and its unit."""
    unit = shown = variable.measure.unit
    if unit.dimension == "ratio":
        shown = units.PERCENT
    elif unit.dimension == "temperature" and variable.measure.difference is False:
        shown = units.CELSIUS
    if shown != unit:
        value = np.round(units.convert(value, unit, shown), 10)
    return value, "" if shown == units.ANY else shown.symbol


def shown_conditions(law: Law, conditions: Conditions, row: int) -> dict[str, str]:
    """Return one row's stresses as text, by name."""
    stresses = conditions.stresses.items()
    return {name: str(law.variable(name).show(each[row] if np.ndim(each) else each)) for name, each in stresses}


def label(law: Law, conditions: Conditions, row: int, named: bool = False) -> str:
    """Describe one row's stresses, such as "85 °C, 50 %".

    A stress is also named if its unit does not identify it, or if `named` is true.
    """
    dimensions = [law.variable(name).measure.unit.dimension for name in conditions.stresses]
    texts = [
        f"{name} {text}" if named or dimensions.count(dimension) > 1 or dimension in ("number", "any") else text
        for (name, text), dimension in zip(shown_conditions(law, conditions, row).items(), dimensions, strict=True)
    ]
    return ", ".join(texts)
