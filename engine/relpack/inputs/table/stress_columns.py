"""Recognising a model's stresses among a table's columns by their units, where no header names them."""

from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.inputs.table.roles import ColumnRoles
from relpack.inputs.table.stated_units import restated, split_multiplier, take_unit_column
from relpack.inputs.table.words import STRESS_HINTS, Vocabulary

#: The usual stress of each dimension.
USUAL_STRESSES = {"temperature": "temperature", "ratio": "humidity", "voltage": "voltage", "current": "current"}
#: If all temperatures without a unit are above this, they may be in kelvin rather than °C.
_LIKE_KELVIN = 273.0
_hints = Vocabulary(STRESS_HINTS).groups


def could_give(column: Column, variable: Variable) -> bool:
    """Return whether a column could give an input, by its unit or by a word in its header."""
    name, dimension, said = variable.name, variable.measure.unit.dimension, _hints(column.header)
    if "not_applied" in said or (column.key in GLOSSARY and column.key != name) or not column.holds("number", "value"):
        return False
    written = [units.find_unit(text, dimension) for text in column.unit_texts()]
    if not written:
        return name in said and "place" not in said
    # Any temperature is likely to be the stress, but a voltage or a percentage may be a measurement.
    return all(unit and unit.dimension == dimension for unit in written) and (name in said or name == "temperature")


def guess_column(roles: ColumnRoles, variable: Variable) -> Column | None:
    """Give a usual stress that has no other value the only spare column that could give it, as "Oven (°C)" could."""
    has_value = variable.implied or variable.default is not None or variable.value is not None
    if has_value or variable.name in roles.named or variable.name not in USUAL_STRESSES.values():
        return None
    likely = [each for each in roles.spare if could_give(each, variable)]
    if len(likely) != 1:
        return None
    roles.warnings.append(f"{likely[0].where} is taken to give the {variable.name}.")
    return roles.assign(variable.name, likely[0])


def with_own_units(roles: ColumnRoles, column: Column, variable: Variable) -> Column:
    """Return an input's column with the units that another column gives its rows, if one does."""
    dimension = variable.measure.unit.dimension
    if variable.choices:
        return column
    if dimension != "any" and split_multiplier(column.header)[1] != 1:
        raise RelpackError(f"{column.where} has a multiplier. Give the {variable.name} itself, with a plain unit.")
    own = take_unit_column(roles, f"{variable.name}_unit", [column], dimension)
    return restated(column, column.unit, 1.0, own) if own else column


def kelvin_warnings(column: Column, variable: Variable, lowest: float) -> list[str]:
    """Warn of temperatures that have no unit, if even the `lowest` is high enough to be in kelvin."""
    measure = variable.measure
    is_temperature = measure.unit.dimension == "temperature" and measure.difference is False
    if is_temperature and lowest > measure.convert(_LIKE_KELVIN, units.CELSIUS) and not column.unit_texts():
        return [f"{column.where} has no unit, so it is read in °C. If it is in kelvin, add (K) to the header."]
    return []
