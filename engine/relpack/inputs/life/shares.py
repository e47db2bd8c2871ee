"""Reading a life test that gives the share of its sample that failed or survived, in place of a number of units."""

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.columns.column import Column
from relpack.inputs.life.columns import Columns, is_clock, whole_numbers
from relpack.inputs.life.words import hints


def share_kind(column: Column) -> str | None:
    """Return "failures" or "survivors" if a column holds the share of the units that did so, or else None."""
    said = hints(column.header)
    if said.isdisjoint(("failure", "survivors", "surviving_share", "cumulative")) or "stress" in said:
        return None
    if not column.holds("number", "value") or is_clock(column) or "criteri" in column.name:
        return None
    # This test reads every cell, so it comes after those that read only a sample.
    if "share" not in said and (column.is_stored_as_numbers or column.unit_texts() != ["%"]):
        return None
    return "failures" if "failure" in said or said.isdisjoint(("survivors", "surviving_share")) else "survivors"


def failed_by_share(column: Column, size: Floats) -> Floats:
    """Return the numbers of failures that a column of shares gives, with NaN where no whole number gives the share."""
    values = column.numerals.values
    digits = max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in values.tolist())
    is_percent = "%" in column.unit_texts() or "%" in column.header or np.nanmax(values) > 1
    readings = []
    for whole in (100, 1) if is_percent else (1, 100):
        counts = np.round(values / whole * size)
        fits = np.abs(counts * whole - values * size) <= 0.51 * 10.0**-digits * size
        fits &= (counts <= size) & ((counts > 0) | (values == 0))
        readings.append(np.where(fits, counts if share_kind(column) == "failures" else size - counts, np.nan))
    return next((each for each in readings if not np.isnan(each).any()), readings[0])


def survivors_by_share(columns: Columns, column: Column, size: Column | None) -> Column:
    """Take a column of shares, and return the numbers of working units that it stands for."""
    if size is None:
        raise RelpackError(
            f"{column.where} holds shares of the units, but no column says how many were tested. Add a column "
            f"sample_size, or name it with {argument_name('columns', 'sample_size', 'COLUMN')}."
        )
    tested = whole_numbers(size)
    tested = np.full(len(tested), tested[0]) if np.isnan(tested[1:]).all() else tested
    failed = failed_by_share(column, tested)
    column.refuse(np.isnan(failed), f"no whole number of the row's {size.header} is this share. Give numbers of units")
    columns.assign(share_kind(column) or "", column)
    return column.altered(cells=tested - failed, unit="")
