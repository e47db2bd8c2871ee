"""Naming a BOM's columns for the models and for a design's rules."""

from collections.abc import Mapping

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.data.columns.string_array import Bools
from relpack.inputs.bom.columns.roles import Layout
from relpack.inputs.table import Table
from relpack.inputs.table.table import comparable, keys_of

_ROLES = ("category", "assembly", "value", "part_number", "footprint", "description")
_RATES = ("fit", "mtbf")
_PART_KEYS = (*_RATES, "fit_temperature", "fit_ea", "fit_source", "wearout", "exclude")
# A "Package" column is a footprint, whose text `[[packages]]` turn into the input of that name.
_STATED = {comparable(name): name for name in (*GLOSSARY, *_PART_KEYS) if name != "package"}


def stated_name(column: Column) -> str | None:
    """Return the input, or other key of a part, that a column's header names. Return None if it names none."""
    return next((_STATED[key] for key in sorted(keys_of(column.header)) if key in _STATED), None)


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
        name = f"listed_{column.key}" if column in foreign else (stated_name(column) or column.key)
        other = named.setdefault(name, column)
        if other is column:
            continue
        if name in _STATED.values() or name in ("category", "assembly"):
            raise RelpackError(
                f"{table.origin}: the columns {other.header!r} and {column.header!r} both give {name}. "
                "Rename or remove one."
            )
        number = 2
        while f"{name}_{number}" in named:
            number += 1
        named[f"{name}_{number}"] = column
    return named
