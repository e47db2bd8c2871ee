"""Warning of inputs that are possible but are probably slips: kelvin without its unit, or a constant's sign."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from relpack.analyses.accelerate.exposure import Exposure
from relpack.analyses.accelerate.sides import Conditions
from relpack.analyses.conditions import HARSHER_WHEN_HIGHER, LOWER_ENDS
from relpack.core.errors import listing
from relpack.core.evaluation.model import Model
from relpack.core.evaluation.run import Run
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.headers import fold

#: A temperature without a unit that is above this may be in kelvin rather than °C.
_LIKE_KELVIN = 273.0


def kelvin_warnings(model: Model, written: Mapping[str, Conditions]) -> list[str]:
    """Warn of each high temperature without a unit. `written` has the user's conditions by their flag."""
    warnings = []
    for flag, conditions in written.items():
        for name, raw in conditions.items():
            variable = model.variables.get(name) or model.variables.get(fold(name))
            if variable and variable.measure.unit.dimension == "temperature" and variable.measure.difference is False:
                with suppress(TypeError, ValueError):  # A value with a unit is not a plain number.
                    if (lowest := float(np.min(np.asarray(raw, dtype=float)))) > _LIKE_KELVIN:
                        warnings.append(
                            f"{flag} {name}={lowest:g} has no unit, so it is read in °C. For kelvin, write {lowest:g}K."
                        )
    return warnings


def reversed_stress_warnings(use: Exposure, test: Exposure) -> list[str]:
    """Warn of each stress that differs between use and the test, if more of it gives a longer life."""
    run = test.runs[0]
    variables, warnings = run.model.variables, []
    for name, given in run.given.items():
        variable = variables[name]
        is_stress = variable.measure.unit.dimension in HARSHER_WHEN_HIGHER and not _lengthens_life(name)
        if variable.is_parameter or variable.choices or not is_stress or name not in use.inputs:
            continue
        other = max(use.span(name), key=lambda value: abs(value - given.value))
        life = Run(run.binding, {**run.given, name: given._replace(value=other)}).result
        if (life - test.life) * np.sign(other - given.value) > 1e-9 * test.life:
            constants = [each for each in variables if variables[each].is_parameter and each != run.model.scale]
            negative = [each for each in constants if each in test.inputs and test.span(each)[0] < 0]
            warnings.append(
                f"With these constants, a higher {name} gives a longer life. Check the sign of "
                f"{listing(negative or constants) or 'each constant'} against the formula, {run.model.formula.text}."
            )
    return warnings


def _lengthens_life(name: str) -> bool:
    """Return whether more of an input makes life longer by nature: a rating, or the cold end of a swing."""
    return name in LOWER_ENDS or (name in GLOSSARY and GLOSSARY[name].rating) or name.startswith("rated_")
