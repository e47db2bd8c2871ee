"""Stresses as users think of them."""

from typing import Any

import numpy as np

from relpack.analyses.fit.solver.law import Conditions, Law
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units


def in_user_unit(variable: Variable, value: Any) -> tuple[Any, str]:
    """A temperature in °C and a ratio in %, with the unit's symbol."""
    unit = shown = variable.measure.unit
    if unit.dimension == "ratio":
        shown = units.PERCENT
    elif unit.dimension == "temperature" and variable.measure.difference is False:
        shown = units.CELSIUS
    if shown != unit:
        value = np.round(units.convert(value, unit, shown), 10)
    return value, "" if shown == units.ANY else shown.symbol


def shown_conditions(law: Law, conditions: Conditions, row: int) -> dict[str, str]:
    stresses = conditions.stresses.items()
    return {name: str(law.variable(name).show(each[row] if np.ndim(each) else each)) for name, each in stresses}


def label(law: Law, conditions: Conditions, row: int, named: bool = False) -> str:
    """ "85 °C, 50 %". A value has its name too where its unit does not say what it is."""
    dimensions = [law.variable(name).measure.unit.dimension for name in conditions.stresses]
    texts = [
        f"{name} {text}" if named or dimensions.count(dimension) > 1 or dimension in ("number", "any") else text
        for (name, text), dimension in zip(shown_conditions(law, conditions, row).items(), dimensions, strict=True)
    ]
    return ", ".join(texts)
