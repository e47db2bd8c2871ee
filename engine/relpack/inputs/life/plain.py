"""A quick way through the plainest life tests, whose every column has its role's own name.

Programs fit thousands of such small tables, and judging their columns would take a quarter of the time. Anything
unusual, and any error, is left to the full reader, which gives the same result for these tables.
"""

import math
from collections.abc import Mapping

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Model, Variable
from relpack.core.quantities import units
from relpack.core.quantities.values import Measure
from relpack.data.life_data import LifeData
from relpack.inputs.life.status import read_status
from relpack.inputs.life.times import least
from relpack.inputs.table import Table
from relpack.inputs.table.stress_columns import kelvin_warnings
from relpack.results.column_readings import ColumnReading

_ROLES = {"time": "time", "hours": "time", "status": "status", "failed": "status", "censored": "status"}
_HOURS = Measure(units.HOUR, low=0.0, above=True)


def read_plain(
    table: Table, model: Model | None, variables: Mapping[str, Variable]
) -> tuple[LifeData, list[ColumnReading]] | None:
    """Read a table that has only hours, statuses and numeric stresses. Return None for any other."""
    found = {
        column.header if column.header in variables else _ROLES.get(column.header): column for column in table.columns
    }
    if None in found or len(found) < len(table.columns) or (model and model.unit != units.HOUR):
        return None
    readings = [ColumnReading(table.origin, column.header, role) for role, column in found.items()]
    time, status = found.pop("time", None), found.pop("status", None)
    if time is None or status is None or time.unit not in ("", "hours") or not time.is_stored_as_numbers:
        return None
    stresses = {}
    try:
        hours, states = time.numbers(_HOURS, []), read_status(status)
        for name, variable in variables.items():
            if name in found:
                column, warnings = found[name], list[str]()
                if variable.choices or variable.measure.unit == units.ANY or not column.is_stored_as_numbers:
                    return None
                stresses[name] = column.numbers(variable.measure, warnings)
                lowest = least(stresses[name])
                if warnings or math.isnan(lowest) or kelvin_warnings(column, variable, lowest):
                    return None
    except RelpackError:
        return None
    if states.early is not None or states.between is not None or not least(hours) > 0:
        return None
    upper = np.where(states.survived, np.inf, hours)
    return LifeData(hours, upper, np.ones(len(hours)), units.HOUR, stresses), readings
