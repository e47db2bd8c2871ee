"""Reading a plain BOM, which uses relpack's categories and in which `voltage` is the applied voltage."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from relpack.core import size_limits
from relpack.core.errors import counted, listing
from relpack.core.quantities.values import Measure
from relpack.data.bom import Bom
from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.inputs.bom.checks import mismatch_warnings, warn_of_duplicates
from relpack.inputs.bom.columns.designator_columns import looks_like_designators
from relpack.inputs.bom.columns.input_columns import only_rows
from relpack.inputs.bom.columns.layout import Layout, PackInputs
from relpack.inputs.bom.columns.naming import has_own_rate, name_columns
from relpack.inputs.bom.columns.roles import find_layout
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.not_fitted import find_marks
from relpack.inputs.designators import expand_column
from relpack.inputs.table import Table

_QUANTITY = Measure(low=0, high=size_limits.DESIGNATORS * 100)


def read_plain(layout: Layout, dialect: Dialect, pack_inputs: PackInputs) -> tuple[Bom, Layout]:
    """Read a plain BOM. The layout is returned too, because it changes when rows of remarks are dropped."""
    table = layout.account.table
    noted: list[str] = []
    if remarks := _remarks(table, layout, dialect, noted):
        kept = np.delete(np.arange(len(table)), remarks).tolist()
        columns = [only_rows(column, kept) for column in table.columns]
        table = replace(table, columns=columns, rows=np.asarray(table.rows)[kept].tolist())
        layout = find_layout(table, dialect, pack_inputs)
    warnings = layout.account.warnings
    warnings += noted
    refs, counts, has_duplicates = _designators(layout, len(table))
    bom = Bom(table.origin, refs, counts, table.rows, name_columns(table, layout, []), warnings=warnings)
    searched = layout.all("value", "notes", "description")
    for line, mark in find_marks(layout, searched, dialect, warnings).items():
        bom.skipped[line] = ("not_fitted", str(mark))
    bom.quantity = _quantities(bom, layout.quantity, counts)
    if has_duplicates:
        warn_of_duplicates(bom)
    return bom, layout


def lines_without_category(bom: Bom) -> list[int]:
    """List the counted lines that need a category but have none. A line with its own rate does not need one."""
    lacking = ~has_own_rate(bom.columns, len(bom.refs))
    if "category" in bom.columns:
        lacking &= ~bom.columns["category"].present
    return [line for line in np.flatnonzero(lacking).tolist() if line not in bom.skipped]


def _remarks(table: Table, layout: Layout, dialect: Dialect, warnings: list[str]) -> list[int]:
    """Find the rows that are totals, headings or notes. A row with a category is always a part."""
    suspects = np.ones(len(table), bool)
    if category := layout.first("category"):
        distinct, codes = category.factorize()
        suspects = np.array([dialect.is_blank(text) or dialect.is_total(text) for text in distinct], bool)[codes]
    names = layout.designators[0].texts() if layout.designators else None
    remarks, notes = [], []
    for line in np.flatnonzero(suspects).tolist():
        name = names[line] if names else ""
        if looks_like_designators(name):
            continue
        cells = [(column, text) for column in table.columns if (text := cell_text(column.cells[line]))]
        worded = [text for column, text in cells if column is not layout.quantity]
        if not worded or dialect.is_total(worded[0]):
            remarks.append(line)
        elif len(cells) == 1 and (" " in name or (names and not name)):
            # The only cell is a phrase in the designator column, or it stands in another column.
            remarks.append(line)
            notes.append(f"{worded[0]!r:.40} (row {table.rows[line]})")
    if notes:
        warnings.append(f"{table.origin}: {counted(len(notes), 'row')} left out as remarks: {listing(notes, 3)}.")
    return remarks


def _designators(layout: Layout, lines: int) -> tuple[list[str], NDArray[np.int64], bool]:
    """Return each line's designators, how many each line has, and whether any is listed twice."""
    if not layout.designators:
        return [""] * lines, np.zeros(lines, np.int64), False
    first, *others = layout.designators
    texts = first.texts()
    for other in others:
        texts = [a if a == b else f"{a} {b}" for a, b in zip(texts, other.texts(), strict=True)]
    found = expand_column(texts, first.place)
    return found.refs, found.counts, bool(found.duplicates)


def _quantities(bom: Bom, column: Column | None, counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Count each line's parts. If the quantity and the designators disagree, use the larger, so no part is lost."""
    if column is None:
        return np.maximum(counts, 1)
    stated = column.numbers(_QUANTITY, bom.warnings)
    given = ~np.isnan(stated)
    column.refuse(given & (stated != np.floor(stated)), "a quantity is a whole number")
    quantity = np.where(given, stated, np.maximum(counts, 1)).astype(np.int64)
    for line in np.flatnonzero(quantity == 0).tolist():
        bom.skipped.setdefault(line, ("not_fitted", f"{column.header} is 0"))
    if (unknown := ~given & (counts == 0)).any():
        bom.warnings.append(
            f"{column.place(int(np.argmax(unknown)))}: a line with neither a quantity nor a designator counts as "
            f"one part ({counted(int(unknown.sum()), 'such line')})."
        )
    differing = [
        (bom.rows[line], bom.refs[line], int(counts[line]), int(quantity[line]))
        for line in np.flatnonzero((quantity != counts) & (counts > 0)).tolist()
        if line not in bom.skipped
    ]
    bom.warnings += mismatch_warnings(bom.origin, differing, "The larger number is counted.")
    return np.maximum(quantity, counts)
