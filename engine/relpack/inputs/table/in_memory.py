"""Tables that are already in memory: a mapping of columns, a list of dicts, a record array or a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column
from relpack.inputs.table.options import TableOptions
from relpack.inputs.table.table import Table

ORIGIN = "data"


def table_in_memory(source: Any, options: TableOptions) -> Table:
    """Build a table from Python data. All its columns must have the same length."""
    decimal, date_order = options.decimal, options.date_order
    columns = [
        Column(str(header).strip(), _cells(header, cells), origin=ORIGIN, decimal=decimal, date_order=date_order)
        for header, cells in _named_columns(source)
    ]
    if not columns:
        raise RelpackError("The table has no columns.")
    for column in columns[1:]:
        if len(column.cells) != len(columns[0].cells):
            raise RelpackError(
                f"Column {column.header!r} has {len(column):,} values, but {columns[0].header!r} has "
                f"{len(columns[0]):,}. All columns must have the same length."
            )
    return Table(ORIGIN, columns, columns[0].rows, named=options.columns or {})


def _named_columns(source: Any) -> Iterable[tuple[Any, Any]]:
    """Return each column's header and cells. A DataFrame's index counts as a column if it has a name."""
    if isinstance(source, dict | Mapping):
        return source.items()
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    if hasattr(source, "columns"):
        columns = [(name, source[name]) for name in getattr(source, "column_names", source.columns)]
        index = getattr(source, "index", None)
        name = getattr(index, "name", None)
        return columns if name is None or name in source.columns else [(name, index), *columns]
    if isinstance(source, Iterable) and not isinstance(source, bytes) and not hasattr(source, "read"):
        rows = list(source)
        if all(isinstance(row, Mapping) for row in rows):
            names = dict.fromkeys(name for row in rows for name in row)
            return [(name, [row.get(name) for row in rows]) for name in names]
    raise RelpackError(
        f"A table is a path, a mapping of columns, a list of dicts or a DataFrame, not this {type(source).__name__}."
    )


def _cells(header: Any, cells: Any) -> Sequence[Any] | NDArray[Any]:
    """Return one column's cells as a list, a tuple or a flat array."""
    if isinstance(cells, list | tuple):
        return cells
    if isinstance(cells, np.ndarray) and hasattr(cells, "mask"):
        cells = np.array(cells.tolist(), dtype=object)  # masked values become None
    if hasattr(cells, "__array__"):
        array = np.asarray(cells)
        if array.ndim == 1:
            return array
    elif isinstance(cells, Iterable) and not isinstance(cells, str | bytes | set):
        return list(cells.values() if isinstance(cells, Mapping) else cells)
    raise RelpackError(f"Column {header!r} must be a list or a flat array, with a value for each row.")
