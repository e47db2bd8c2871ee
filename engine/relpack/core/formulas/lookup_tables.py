"""The tables of a pack: keyed, banded or interpolated, or keyed and one of the other two."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relpack.core.errors import RelpackError, counted, listing, suggestion
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import choice_text
from relpack.core.schema import as_toml, is_number
from relpack.core.sources import Source
from relpack.core.tomlfile import KeyPath

#: Relative tolerance at an edge. A unit conversion can move a value just past an edge that it should be equal to.
ROUNDING = 1e-12
ONLY_COLUMN = ""
_FORMS_OF_KEY = {
    "sources": ("values",),
    "edge": ("bands",),
    "interpolation": ("points",),
    "beyond": ("bands", "points"),
    "columns": ("values", "bands", "points"),
}


class TableError(RelpackError):
    """The faults of one table. Each of `faults` is a key's path within the table's entry, and a message."""

    def __init__(self, faults: list[tuple[KeyPath, str]]) -> None:
        super().__init__(*(message for _, message in faults))
        self.faults = faults


@dataclass(frozen=True)
class LookupTable:
    """A pack's table. `columns` is empty if the table takes only one key. A cell of "n/a" is stored as NaN."""

    name: str
    source: Source
    columns: tuple[str, ...]
    description: str


@dataclass(frozen=True)
class KeyedTable(LookupTable):
    """A table that is looked up by a choice."""

    keys: tuple[str, ...]
    #: A cell is a number, a text if the table `has_texts`, or a `NumericTable` if it `has_tables`.
    values: dict[tuple[str, str], Any]
    key_sources: dict[str, Source] = field(default_factory=dict)
    #: Whether it may lack some of the choices that it is looked up by.
    partial: bool = False
    has_texts: bool = False
    has_tables: bool = False

    def get(self, key: str, column: str = ONLY_COLUMN) -> Any:
        return self.values.get((choice_text(key), choice_text(column)), math.nan)

    def source_of(self, key: str) -> Source:
        return self.key_sources.get(choice_text(key), self.source)


@dataclass(frozen=True)
class NumericTable(LookupTable):
    """A table that is looked up by a number. `beyond` (`error`, `nearest` or `hold`) applies past its ends."""

    edges: Floats
    values: dict[str, Floats]
    beyond: str

    def get(self, key: Any, column: str = ONLY_COLUMN) -> tuple[Any, Any]:
        """Return the values, and a mask of the keys that lie past the ends. Those keys get the nearest end's value."""
        raise NotImplementedError

    def extent(self) -> str:
        return f"{self.edges[0]:g} to {self.edges[-1]:g}"


@dataclass(frozen=True)
class BandTable(NumericTable):
    """A table of bands. Each edge is its band's upper end, or lower end if `from_below`, and is in the band."""

    from_below: bool

    def get(self, key: Any, column: str = ONLY_COLUMN) -> tuple[Any, Any]:
        slack = _slack(key)
        if self.from_below:
            band = np.searchsorted(self.edges, key + slack, side="right") - 1
        else:
            band = np.searchsorted(self.edges, key - slack, side="left")
        inside = np.minimum(np.maximum(band, 0), len(self.edges) - 1)
        unknown = np.isnan(key)
        return np.where(unknown, np.nan, self.values[choice_text(column)][inside]), (band != inside) & ~unknown

    def extent(self) -> str:
        return f"from {self.edges[0]:.10g}" if self.from_below else f"up to {self.edges[-1]:.10g}"


@dataclass(frozen=True)
class CurveTable(NumericTable):
    """A table that interpolates between its points."""

    logarithmic: bool

    def get(self, key: Any, column: str = ONLY_COLUMN) -> tuple[Any, Any]:
        heights = self.values[choice_text(column)]
        if self.logarithmic:
            value = np.exp(np.interp(key, self.edges, np.log(heights)))
        else:
            value = np.interp(key, self.edges, heights)
        slack = _slack(key)
        return value, (key + slack < self.edges[0]) | (key - slack > self.edges[-1])


def _slack(key: Any) -> Any:
    return np.minimum(np.abs(key) * ROUNDING, 1e300)  # The cap avoids inf - inf for an infinite key.


class _TableReader:
    """Reads a table's entry that has already passed the schema, and collects all of its faults."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry
        self.columns: tuple[str, ...] = tuple(entry.get("columns", ()))
        self.faults: list[tuple[KeyPath, str]] = []

    def fault(self, path: KeyPath, message: str) -> None:
        self.faults.append((path, message))

    def number(self, cell: Any, path: KeyPath) -> float:
        if is_number(cell):
            return float(cell)
        if not (isinstance(cell, str) and choice_text(cell) == "n/a"):
            self.fault(path, f'found {as_toml(cell)}, but a finite number or "n/a" is wanted.')
        return math.nan

    def row(self, cells: object, path: KeyPath) -> dict[str, float]:
        if isinstance(cells, dict):
            return {column: self.number(cell, (*path, column)) for column, cell in cells.items()}
        listed = cells if isinstance(cells, list) else [cells]
        if len(listed) != max(len(self.columns), 1):
            wanted = f"there are {len(self.columns)} columns" if self.columns else "the table names no `columns`"
            self.fault(path, f"the row has {counted(len(listed), 'value')}, but {wanted}.")
        columns = self.columns or (ONLY_COLUMN,)
        return {column: self.number(cell, path) for column, cell in zip(columns, listed, strict=False)}

    def require_distinct(self, names: Collection[str], path: KeyPath) -> None:
        first = {choice_text(name): name for name in reversed(list(names))}
        for name in names:
            if not choice_text(name):
                self.fault(path, "a key can't be blank.")
            elif (other := first[choice_text(name)]) != name:
                self.fault(path, f"{other!r} and {name!r} differ only in letter case or spaces, which choices ignore.")

    def keyed(self, base: LookupTable, key_sources: dict[str, Source]) -> KeyedTable:
        rows = {key: self.row(cells, ("values", key)) for key, cells in self.entry["values"].items()}
        columns = self.columns or tuple(dict.fromkeys(column for row in rows.values() for column in row if column))
        self.require_distinct(rows, ("values",))
        self.require_distinct(columns, ("columns",))
        for key, cells in self.entry["values"].items():
            if isinstance(cells, dict):
                self._require_columns(cells, columns, ("values", key))
            elif columns and not self.columns:
                advice = 'A key with a point goes in quotes: "0.5" = 2.'
                self.fault(("values", key), f"this row holds one value, and others several. {advice}")
        for key in key_sources:
            if key not in rows:
                self.fault(("sources", key), f"not a key of the table. {suggestion(key, rows)}")
        values = {(choice_text(key), choice_text(column)): cell for key in rows for column, cell in rows[key].items()}
        sources = {choice_text(key): source for key, source in key_sources.items()}
        partial = self.entry.get("partial", False)
        return KeyedTable(base.name, base.source, columns, base.description, tuple(rows), values, sources, partial)

    def keyed_cells(self, base: LookupTable, form: str) -> KeyedTable:
        """Read a table that has a text, or a whole numeric table, for each key."""
        rows, has_texts = self.entry[form], form == "texts"
        self.require_distinct(rows, (form,))
        cells = rows if has_texts else {key: self.numeric(base, (form, key), each) for key, each in rows.items()}
        values = {(choice_text(key), ONLY_COLUMN): cell for key, cell in cells.items()}
        common = (base.name, base.source, base.columns, base.description, tuple(rows), values)
        return KeyedTable(*common, {}, self.entry.get("partial", False), has_texts, has_tables=not has_texts)

    def _require_columns(self, cells: dict[str, Any], columns: tuple[str, ...], path: KeyPath) -> None:
        if strays := [column for column in cells if column not in columns]:
            self.fault((*path, strays[0]), f"not a column. {suggestion(strays[0], columns)}")
        elif absent := [column for column in self.columns if column not in cells]:
            self.fault(path, f'the row has no {listing(map(repr, absent))}. Write "n/a" where there is no value.')
        elif not cells:
            self.fault(path, "the row is empty.")

    def numeric(self, base: LookupTable, path: KeyPath, listed: list[list[Any]]) -> NumericTable:
        entry, form = self.entry, path[0]
        self.require_distinct(self.columns, ("columns",))
        edges: list[float] = []
        for index, (edge, *_) in enumerate(listed):
            if not (is_number(edge) or (form == "bands" and edge in (math.inf, -math.inf))):
                self.fault((*path, index), f"found {as_toml(edge)}, but a row starts with a number.")
                continue
            if edges and edge <= edges[-1]:
                complaint = f"the first number must rise from row to row; {edge} follows {edges[-1]:g}."
                self.fault((*path, index), complaint)
            edges.append(float(edge))
        rows = [self.row(row[1:], (*path, index)) for index, row in enumerate(listed)]
        values = {choice_text(name): np.array([row.get(name, math.nan) for row in rows]) for name in rows[0]}
        common = (base.name, base.source, base.columns, base.description, np.array(edges), values)
        if form == "bands":
            return BandTable(*common, entry.get("beyond", "error"), from_below=entry.get("edge") == "lower")
        logarithmic = entry.get("interpolation") == "log"
        if logarithmic and any(np.any(heights <= 0) for heights in values.values()):
            self.fault(("interpolation",), "logarithmic interpolation needs figures above zero.")
        return CurveTable(*common, entry.get("beyond", "error"), logarithmic)


def build_table(name: str, entry: dict[str, Any], source: Source, key_sources: dict[str, Source]) -> LookupTable:
    """Build a table from its entry in a pack. Raises `TableError` if the entry has faults."""
    reader = _TableReader(entry)
    base = LookupTable(name, source, reader.columns, entry.get("description", ""))
    forms = [form for form in ("values", "bands", "points", "texts") if form in entry]
    if len(forms) != 1:
        raise TableError([((), "a table has exactly one of `values`, `bands`, `points` and `texts`.")])
    for key, suited in _FORMS_OF_KEY.items():
        if entry.get(key) and forms[0] not in suited:
            reader.fault((key,), f"this key goes with {' or '.join(f'`{form}`' for form in suited)}.")
    table: LookupTable
    if isinstance(rows := entry[forms[0]], list):
        table = reader.numeric(base, (forms[0],), rows)
    else:
        table = reader.keyed(base, key_sources) if forms == ["values"] else reader.keyed_cells(base, forms[0])
    if reader.faults:
        raise TableError(reader.faults)
    return table
