"""Naming a BOM's columns for the models and for a design's rules."""

from collections.abc import Mapping

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.table import Table

_ROLES = ("category", "assembly", "value", "part_number", "footprint", "description")
_RATES = ("fit", "mtbf")


def has_own_rate(columns: Mapping[str, Column], lines: int) -> Bools:
    """Return a mask of the lines that state a maker's failure rate or MTBF."""
    stated = np.zeros(lines, bool)
    for name in _RATES:
        if name in columns:
            stated |= columns[name].present
    return stated


def name_columns(table: Table, layout: Layout, foreign: list[Column]) -> dict[str, Column]:
    """Give each column a unique name.

    The `foreign` columns only look like relpack's, so their names get the prefix `listed_`.
    """
    named = {role: column for role in _ROLES if (column := layout.first(role))}
    if named.get("category") in foreign:
        del named["category"]
    for column in table.columns:
        if column is layout.quantity or column in layout.designators or not column.header:
            continue
        name = layout.inputs.get(column, column.key)
        # The user may have given this name to another column, or another role to this one.
        is_overruled = layout.account.named.get(name, column) is not column or (
            layout.is_named(column) and column not in layout.inputs and column not in layout.all(name)
        )
        if column in foreign or is_overruled:
            name = f"listed_{column.key}"
        other = named.setdefault(name, column)
        if other is column:
            continue
        if name in layout.inputs.values() or name in ("category", "assembly"):
            raise RelpackError(
                f"{table.origin}: the columns {other.header!r} and {column.header!r} both give {name}. "
                f"Rename or remove one, or choose with {argument_name('columns', name, 'COLUMN')}."
            )
        number = 2
        while f"{name}_{number}" in named:
            number += 1
        named[f"{name}_{number}"] = column
    return named
