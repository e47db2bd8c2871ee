"""Recognising a model's stresses among a table's columns by their units, where no header names them."""

from contextlib import suppress

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.data.columns.numbers import EITHER_MARK
from relpack.inputs.table.roles import ColumnRoles
from relpack.inputs.table.stated_units import restated, split_multiplier, take_unit_column
from relpack.inputs.table.words import STRESS_HINTS, Vocabulary, is_unit_header

#: The usual stress of each dimension.
USUAL_STRESSES = {"temperature": "temperature", "ratio": "humidity", "voltage": "voltage", "current": "current"}
#: If all temperatures without a unit are above this, they may be in kelvin rather than °C.
_LIKE_KELVIN = 273.0
#: Two columns agree if they differ by no more than this share, as 398 K and 125 °C do.
_ROUNDING = 0.002
_hints = Vocabulary(STRESS_HINTS).groups


def could_give(column: Column, variable: Variable) -> bool:
    """Return whether a column could give an input, by its unit or by a word in its header."""
    name, dimension, said = variable.name, variable.measure.unit.dimension, _hints(column.header)
    if "not_applied" in said or (column.key in GLOSSARY and column.key != name) or not column.holds("number", "value"):
        return False
    written = [units.find_unit(text, dimension) for text in column.unit_texts() or filter(None, [column.unit])]
    if not written:
        return name in said and "place" not in said
    # Any temperature is likely to be the stress, but a voltage or a percentage may be a measurement.
    return all(unit and unit.dimension == dimension for unit in written) and (name in said or name == "temperature")


def guess_column(roles: ColumnRoles, variable: Variable) -> Column | None:
    """Give a usual stress that has no other value the only spare column that could give it, as "Oven (°C)" could."""
    has_value = variable.implied or variable.default is not None or variable.value is not None
    if has_value or variable.name in roles.named or variable.name not in USUAL_STRESSES.values():
        return None
    likely = [each for each in roles.spare if could_give(each, variable) or _is_beside_units(roles, each, variable)]
    likely = [each for each in likely if "set_point" not in _hints(each.header)] or likely
    if len(likely) != 1:
        return None
    column = likely[0]
    if not (column.unit and "_" not in column.key and "translated" in _hints(column.key)):
        roles.warnings.append(f"{column.where} is taken to give the {variable.name}.")
    return roles.assign(variable.name, column)


def _is_beside_units(roles: ColumnRoles, column: Column, variable: Variable) -> bool:
    """Return whether a column such as "Value" has its units in another, and they are all of an input's kind."""
    if column.unit or "reading" not in _hints(column.header) or not column.holds("number"):
        return False
    columns, dimension = roles.table.columns, variable.measure.unit.dimension
    at = columns.index(column)
    beside = [each for each in (*columns[at + 1 : at + 2], *columns[at - 1 : at]) if is_unit_header(each.name)][:1]
    written = [units.find_unit(text, dimension) for each in beside for text in set(each.sample)]
    return bool(written) and all(unit and unit.dimension == dimension for unit in written)


def has_stress_unit(column: Column) -> bool:
    """Return whether a column's header has the unit of a usual stress, such as °C or V."""
    unit = units.find_unit(column.unit, "temperature") if column.unit else None
    return unit is not None and unit.dimension in USUAL_STRESSES


def take_stress(roles: ColumnRoles, variable: Variable) -> Column | None:
    """Take the column whose header names an input. Columns that give the same values in other units count as one."""
    found = roles.matching(variable.name)
    if len(found) > 1 and variable.name not in roles.named and not variable.choices:
        with suppress(RelpackError):
            first, *others = (each.numbers(variable.measure, []) for each in found)
            if all(np.allclose(first, each, rtol=_ROUNDING, atol=0) for each in others):
                for each in found:
                    roles.assign(variable.name, each)
                return found[0]
    return roles.take(variable.name, found)


def with_own_units(roles: ColumnRoles, column: Column, variable: Variable) -> Column:
    """Return an input's column with the units that another column gives its rows, if one does."""
    dimension = variable.measure.unit.dimension
    if variable.choices:
        return column
    if dimension in ("temperature", "ratio") and column.decimal_hint == EITHER_MARK:
        column = _in_decimals(column)
    if dimension != "any" and split_multiplier(column.header)[1] != 1:
        raise RelpackError(f"{column.where} has a multiplier. Give the {variable.name} itself, with a plain unit.")
    own = take_unit_column(roles, f"{variable.name}_unit", [column], dimension)
    return restated(column, column.unit, 1.0, own) if own else column


def _in_decimals(column: Column) -> Column:
    """Take the only mark in a column such as 18.771 for the decimal mark, since no test runs at 18,771 °C."""
    marks = {mark for text in column.sample for mark in ".," if mark in text}
    if len(marks) != 1 or column.unit == "K":
        return column
    settled = column.altered()
    settled.decimal_hint = marks.pop()
    return settled


def kelvin_warnings(column: Column, variable: Variable, lowest: float) -> list[str]:
    """Warn of temperatures that have no unit, if even the `lowest` is high enough to be in kelvin."""
    measure = variable.measure
    is_temperature = measure.unit.dimension == "temperature" and measure.difference is False
    if is_temperature and lowest > measure.convert(_LIKE_KELVIN, units.CELSIUS) and not column.unit_texts():
        return [f"{column.where} has no unit, so it is read in °C. If it is in kelvin, add (K) to the header."]
    return []
