"""Tables that are already in memory: a mapping of columns, a list of dicts, a record array or a DataFrame."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.data.columns.column import Column, cell_text
from relpack.inputs.table.non_data_rows import is_total, total_warning
from relpack.inputs.table.options import TableOptions
from relpack.inputs.table.table import Table
from relpack.inputs.table.words import SUM_LABEL

ORIGIN = "data"
#: The header of an index that has no name, by the kind of its values: dates or durations.
_INDEX_HEADERS = {"M": "timestamp", "m": "elapsed"}


def table_in_memory(source: Any, options: TableOptions) -> Table:
    """Build a table from Python data. All its columns must have the same length."""
    decimal, date_order = options.decimal, options.date_order
    columns = [
        Column(_header(header), _cells(header, cells), origin=ORIGIN, decimal=decimal, date_order=date_order)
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
    totals = _totals(columns)
    warnings = [total_warning(columns[0].place(totals[0]), len(totals))] if totals else []
    if totals:
        kept = np.delete(np.arange(len(columns[0])), totals)
        columns = [column.only(kept) for column in columns]
    return Table(ORIGIN, columns, columns[0].rows, None, warnings, options.columns or {})


def _totals(columns: list[Column]) -> list[int]:
    """Return the positions of the rows of totals, which a table has if it was read from a sheet as it stands."""
    cells = columns[0].cells
    if isinstance(cells, np.ndarray) and cells.dtype.kind not in "OU":
        return []
    if not SUM_LABEL.search("\n".join({cell for cell in cells if isinstance(cell, str) and not cell[-1:].isdigit()})):
        return []
    rows = zip(*(column.texts() for column in columns), strict=True)
    totals = [index for index, texts in enumerate(rows) if is_total(list(texts))]
    return totals if len(totals) < len(cells) else []


def _header(label: Any) -> str:
    """Word a column's label. A label of several levels, such as ("time", "h"), is joined into one header."""
    if not isinstance(label, tuple):
        return str(label).strip()
    *names, last = [text for text in map(cell_text, label) if text and not text.startswith("Unnamed: ")] or [""]
    return " ".join([*names, f"({last})" if names and units.find_unit(last) and last.casefold() != "hours" else last])


def _frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    """Return a DataFrame's columns. Each level of its index counts as one if it has a name, or holds times."""
    if not hasattr(frame, "iloc"):
        columns = [(name, frame[name]) for name in getattr(frame, "column_names", frame.columns)]
        name = getattr(getattr(frame, "index", None), "name", None)
        return columns if name is None or name in frame.columns else [(name, frame.index), *columns]
    columns = [(name, frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    levels = []
    for position, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(position)
        if hasattr(values, "to_timestamp"):  # Periods, such as months, count from their starts.
            values = values.to_timestamp()
        if name is None:
            name = _INDEX_HEADERS.get(values.dtype.kind, f"level_{position}" if frame.index.nlevels > 1 else None)
        if name is not None and name not in frame.columns:
            levels.append((name, values))
    return [*levels, *columns]


def _named_columns(source: Any) -> Iterable[tuple[Any, Any]]:
    """Return each column's label and cells."""
    if isinstance(source, dict | Mapping):
        return source.items()
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names]
    if callable(getattr(type(source), "collect", None)):  # a lazy frame, which holds a query and no data yet
        source = source.collect()
    if callable(getattr(type(source), "to_frame", None)):  # a series, whose index gives the other columns
        source = source.to_frame()
    if hasattr(source, "columns"):
        return _frame_columns(source)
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
