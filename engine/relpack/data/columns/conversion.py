"""Converting a column's numbers from the units in which they are written."""

import math
from typing import TYPE_CHECKING

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.quantities import units, values
from relpack.core.quantities.units import Floats, Unit
from relpack.core.quantities.values import Measure
from relpack.data.columns.cells import UNCALCULATED
from relpack.data.columns.numbers import Unreadable
from relpack.data.columns.string_array import Bools

if TYPE_CHECKING:
    from relpack.data.columns.column import Column


def convert(column: "Column", measure: Measure, warnings: list[str]) -> Floats:
    """Return a column's numbers in a measure's unit. `Column.numbers` calls this, and keeps the result."""
    found = column.numerals
    if measure.unit.dimension == "any":
        values.require_one_unit(column.where, column.unit_texts())
    with np.errstate(over="ignore"):
        if found.codes is not None:
            numbers = _convert_each_unit(column, measure, warnings)
        elif len(column) and not math.isnan(np.fmax.reduce(found.values)):
            numbers = measure.convert(found.values, _bare_unit(column, measure, warnings))
        else:
            return found.values
    if len(column) and not (measure.allows(np.fmin.reduce(numbers)) and measure.allows(np.fmax.reduce(numbers))):
        wrong = ~measure.possible(numbers) & ~np.isnan(numbers)
        column.refuse(wrong, f"impossible; it must be {measure.requirement()}")
    return numbers


def _convert_each_unit(column: "Column", measure: Measure, warnings: list[str]) -> Floats:
    """Convert a column whose cells have their own units, one unit at a time."""
    found = column.numerals
    assert found.codes is not None
    numbers = found.values.copy()
    for code in np.flatnonzero(np.bincount(found.codes)).tolist():
        label, cells = found.labels[code], found.codes == code
        if isinstance(label, Unreadable):
            _refuse_uncalculated(column, cells)
            column.refuse(cells, label.reason)
        elif label:
            try:
                numbers[cells] = measure.convert(numbers[cells], measure.written_unit(label))
            except RelpackError as error:
                column.refuse(cells, str(error))
        elif not np.isnan(numbers[cells]).all():
            numbers[cells] = measure.convert(numbers[cells], _bare_unit(column, measure, warnings))
    return numbers


def _refuse_uncalculated(column: "Column", cells: Bools) -> None:
    """Refuse the formulas without a result among some cells that are no numbers."""
    advice = "this formula has no saved result. Open the workbook in a spreadsheet and save it"
    column.refuse(cells & (np.array(column.texts(), object) == UNCALCULATED), advice)


def _bare_unit(column: "Column", measure: Measure, warnings: list[str]) -> Unit:
    """Return the unit of the cells that hold only a number."""
    text, dimension = column.unit, measure.unit.dimension
    if dimension == "number" and len(text) > 3 and column.header.endswith(text) and text.islower():
        # For a plain count such as "thermal_cycles", the last word is part of the name and not a unit.
        in_name = units.find_unit(text)
        text = text if in_name and in_name.dimension == "ratio" else ""
    if dimension == "time" and not text and column.header.lower().endswith(("(min)", "[min]", "mins", "_sec")):
        text = "s" if column.name.endswith("sec") else "min"
    if text in ("MV", "MW") and column.header.isupper() and dimension != "any":
        raise RelpackError(f"{column.where}: in a header of capitals, {text} may be milli or mega. Write m{text[1]}.")
    try:
        unit = measure.written_unit(text)
    except RelpackError as error:
        if text:
            raise RelpackError(f"{column.where}: {error}.") from None
        first = int(np.argmax(_bare_cells(column)))
        raise RelpackError(column.problem(first, f"{error}; you can also put the unit in the header")) from None
    if unit != units.PERCENT or dimension == "any":
        return unit
    whole = column
    while whole.taken_from:
        whole = whole.taken_from[0]
    largest = float(whole.numerals.values[_bare_cells(whole)].max())
    return values.bare_ratio_unit(largest, column.where, warnings)


def _bare_cells(column: "Column") -> Bools:
    """Return a mask of the cells that hold a number without a unit."""
    found = column.numerals
    numeric: Bools = ~np.isnan(found.values)
    return numeric if found.codes is None else numeric & (found.codes == 0)
