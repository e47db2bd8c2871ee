"""Warning of each column of a log that is not used, but could change the answer."""

from collections.abc import Mapping

import numpy as np

from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.data.columns.column import Column
from relpack.inputs.logs.weights import Weights
from relpack.inputs.logs.words import hints, split_period
from relpack.inputs.table import ColumnRoles
from relpack.inputs.table.stated_units import clock_header
from relpack.inputs.table.stress_columns import could_give

#: A column of states, such as on and off, has at most this many different cells.
_FEW_STATES = 3


def warn_of_unused(roles: ColumnRoles, open_inputs: Mapping[str, Variable], weights: Weights) -> None:
    """Judge each spare column by its header and its cells. `open_inputs` are those without a value from the user."""
    is_clock = roles.role_of(weights.column) == "time"
    for column in roles.spare:
        said, varies = hints(column.header), len(set(column.sample)) > 1
        if name := next((name for name, each in open_inputs.items() if _could_be(column, each, roles)), None):
            used = next((each for each in roles.table.columns if roles.role_of(each) == name), None)
            roles.doubt(column, name, f"only {used.header!r} gives the {name}" if used else "it has no effect")
        elif not (varies or _is_share(column)) or column.numbers_rows or "numbering" in said:
            continue
        elif column.holds("yes_no") or ("state" in said and 1 < len(set(column.sample)) <= _FEW_STATES and is_clock):
            roles.warnings.append(
                f"{column.where} is not used, so every row counts as operating time. If it marks rows in which the "
                "product was off, or readings that are wrong, remove those rows."
            )
        elif not column.holds("number", "value"):
            continue
        elif not is_clock and ("repeats" in said or split_period(column.header)[1]) and not _is_duration(column):
            roles.doubt(column, "repeats", "each row counts only once")
        elif weights.unit != units.CYCLE.symbol and not roles.named.keys() & {"duration", "share", "time"}:
            role = "duration" if _is_duration(column) else "share" if _is_share(column) else None
            if role and not (is_clock and "duration" not in said) and not _in_proportion(column, weights):
                roles.doubt(column, role, f"only {weights.column.header!r} says how much each row counts")


def _could_be(column: Column, variable: Variable, roles: ColumnRoles) -> bool:
    if variable.name in roles.named or variable.choices or variable.implied:
        return False
    return could_give(column, variable) and not _is_share(column)


def _is_duration(column: Column) -> bool:
    unit = clock_header(split_period(column.header)[0], column.unit).unit
    is_days_a_year = unit is not None and unit.factor >= 24 and split_period(column.header)[1] is not None
    return "duration" in hints(column.header) or (unit is not None and unit.dimension == "time" and not is_days_a_year)


def _is_share(column: Column) -> bool:
    """Return whether a column adds up to a whole, as shares of the time do."""
    total = float(np.nansum(column.numerals.values)) if "share" in hints(column.header) else 0.0
    return abs(total - 100) <= 1 or abs(total - 1) <= 0.01


def _in_proportion(column: Column, weights: Weights) -> bool:
    """Return whether a column would weigh the rows just as they are weighed, to within its rounding."""
    values = np.nan_to_num(column.numerals.values)
    used = np.nan_to_num(weights.values)
    if np.allclose(values, used.cumsum()):  # A running total of them says the same.
        return True
    return bool(values.sum() > 0 and np.allclose(values / values.sum(), used / used.sum(), rtol=0, atol=0.006))
