"""Reading a worksheet's table, and giving its entries to the parts of a design."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from relpack.core import size_limits
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.plugins.registry import Registry
from relpack.core.quantities import units
from relpack.core.quantities.glossary import GLOSSARY, SPELLINGS, usual_measure
from relpack.core.quantities.values import measure_of, split_numeral
from relpack.data import worksheet as names
from relpack.data.columns.column import Column
from relpack.data.design import LABEL_KEYS, PART_KEYS, Design, Stated, Supplied
from relpack.data.worksheet import FilledSheet, SheetRow, Slot
from relpack.inputs.table import ColumnRoles, Table, read_table
from relpack.inputs.table.from_grid import make_table
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.reader import read_sheets
from relpack.inputs.table.table import comparable
from relpack.inputs.worksheet.matching import PartFinder

_REF_HEADERS = (
    *("ref", "refs", "reference", "references", "refdes", "designator", "designators"),
    *("reference_designator", "reference_designators"),
)
#: Columns that only say which part a row is about, or hold the user's remarks. They are left unused without a warning.
_DESCRIPTIVE = {*LABEL_KEYS, "mpn", "part", "quantity", "qty", "status"}
_REMARKS = ("note", "comment", "remark")
_OWN_REMARKS = (
    names.CHANGED,
    names.GONE,
    names.NEW,
    names.LEFT_OUT,
    names.NOT_RATED,
    names.FILL_IN,
    names.CHANGED_BEFORE_ENTRY,
)
#: The role of the columns that relpack fills in. They are read only to notice what has changed.
_INFORMATION = "information"
#: How far down a sheet its header may be.
_MOST_TITLE_ROWS = 50


def with_worksheet(design: Design, source: Any, registry: Registry) -> Design:
    """Return a design with the entries of a worksheet, which is a path or a table in memory.

    Raises:
        RelpackError: If the table has no `ref`, a value can't be read, or two rows give a part different values.
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name, grid, header = _find_sheet(path, registry)
        table = make_table(grid, header, path=path)
    else:
        table, name, grid, header = read_table(source, registry=registry), "", None, 0
    roles = _roles(table)
    rows = _rows(roles, design)
    warnings = [*roles.warnings, *_row_warnings(roles, rows)]
    supplied = _supplied(roles, rows, warnings)
    sheet = replace(_filled_sheet(roles, rows, grid, header), name=name)
    return replace(
        design,
        supplied=[*design.supplied, *supplied],
        worksheet=table.path,
        worksheet_columns=roles.readings(),
        filled_sheet=sheet,
        files=[*design.files, *filter(None, [table.path])],
        warnings=[*design.warnings, *warnings],
    )


def _find_sheet(path: Path, registry: Registry) -> tuple[str, Grid, int]:
    """Return the name and the cells of the sheet that has a column `ref`, and the position of its header."""
    wanted = set(map(comparable, _REF_HEADERS))
    found = {}
    for name, grid in read_sheets(path, registry=registry).items():
        for row in range(min(len(grid), _MOST_TITLE_ROWS)):
            if name != names.GUIDE_SHEET and any(comparable(text) in wanted for text in grid.texts(row)):
                found[name] = name, grid, row
                break
    if names.SHEET in found or len(found) == 1:
        return found.get(names.SHEET) or found.popitem()[1]
    if found:
        problem = f"the sheets {listing(map(repr, found))} could each be the worksheet"
        raise RelpackError(f"{path}: {problem}. Give the right one the name {names.SHEET}.")
    raise RelpackError(f"{path} is not a worksheet: it has no column `ref` for the parts' designators.")


def _roles(table: Table) -> ColumnRoles:
    """Give each column its role: `ref`, the setting that it gives, or none."""
    if len(table) > size_limits.WORKSHEET_ROWS:
        raise RelpackError(f"{table.origin} has {len(table):,} rows; the limit is {size_limits.WORKSHEET_ROWS:,}.")
    roles = ColumnRoles(table, [names.REF])
    if not (candidates := roles.matching(names.REF) or roles.matching(*_REF_HEADERS)):
        found = listing(column.header for column in table.columns)
        raise RelpackError(f"{table.origin}: a worksheet needs a column `ref`. It has {found}.")
    roles.assign(names.REF, candidates[0])
    first: dict[str, Column] = {}
    for column in roles.spare:
        if names.is_written_by_relpack(column.header):
            roles.assign(_INFORMATION, column)
        elif not column.header:
            roles.warnings.append(f"{table.origin}: a column has values but no header, so it is not used.")
        elif column not in candidates and (key := _key(column)):
            if first.setdefault(key, column) is not column:
                both = f"{first[key].header!r} and {column.header!r}"
                raise RelpackError(f"{table.origin}: the columns {both} both give {key}. Rename or remove one.")
            roles.assign(key, column)
    return roles


def _key(column: Column) -> str:
    """Return the setting that a column gives, or "" if it is only for people to read."""
    for written in (column.name, column.key):
        if (key := SPELLINGS.get(written, written)) in GLOSSARY or key in PART_KEYS:
            return str(key)
    if column.key in (*_DESCRIPTIVE, _INFORMATION) or column.key.startswith(_REMARKS):
        return ""
    # A pack's own input may end like a unit, as `thermal_cycles` does.
    return column.name if column.header.isidentifier() else column.key


def _entry_columns(roles: ColumnRoles) -> dict[str, Column]:
    found = {_setting(roles, column): column for column in roles.table.columns}
    return {key: column for key, column in found.items() if key not in ("", names.REF)}


def _setting(roles: ColumnRoles, column: Column) -> str:
    role = roles.role_of(column)
    return "" if role in (None, _INFORMATION) else str(role)


def _rows(roles: ColumnRoles, design: Design) -> dict[int, SheetRow]:
    """Match each row that has a `ref` to the design's parts. The rows are keyed by their position in the table."""
    table, finder = roles.table, PartFinder(design)
    own = {column.header: column.texts() for column in table.columns if names.is_written_by_relpack(column.header)}
    refs = next(column for column in table.columns if roles.role_of(column) == names.REF)
    has_entries = np.zeros(len(table), bool)
    for column in _entry_columns(roles).values():
        has_entries |= column.present
    rows = {}
    for index, text in enumerate(refs.texts()):
        if not (ref := text.removeprefix("'")):
            if has_entries[index]:
                roles.warnings.append(f"{refs.place(index)}: this row has no `ref`, so its values are not used.")
            continue
        cells = {header: texts[index] for header, texts in own.items() if texts[index]}
        what, remark = cells.get(names.WHAT, ""), cells.get(names.TO_CHECK, "")
        try:
            slots, absent = finder.find(ref, what)
        except RelpackError as error:
            raise RelpackError(refs.problem(index, str(error).rstrip("."))) from None
        row = rows[index] = SheetRow(ref, refs.place(index), slots, absent, has_entries=bool(has_entries[index]))
        was = remark.removeprefix(names.CHANGED) if remark.startswith(names.CHANGED) and row.has_entries else what
        if not slots:
            row.described = was
        if was and slots and not absent and not names.is_same_part(was, names.description_of(slots)):
            row.was = was
        row.strays = {header: text for header, text in cells.items() if _is_typed(header, text)}
    return rows


def _is_typed(header: str, text: str) -> bool:
    """Say whether a cell of one of relpack's own columns has a form that relpack never writes."""
    if header == names.TO_CHECK:
        return not text.startswith(_OWN_REMARKS)
    return header.endswith(names.IN_USE) and not text.endswith(")")


def _row_warnings(roles: ColumnRoles, rows: dict[int, SheetRow]) -> list[str]:
    origin, warnings = roles.table.origin, []
    filled = [row for row in rows.values() if row.has_entries]
    if absent := [name for row in filled for name in row.absent]:
        warnings.append(f"{origin}: the design has no {listing(absent)}, so those entries are not used.")
    if changed := [row for row in filled if row.was]:
        details = listing(f"{row.ref} (was {row.was}, is {names.description_of(row.slots)})" for row in changed)
        warnings.append(
            f"{origin}: entries are used for {counted(len(changed), 'part')} that changed after they were typed: "
            f"{details}. `relpack worksheet` flags them under {names.TO_CHECK!r}. Check them, and clear those cells."
        )
    strays = [
        f"{row.ref} {header}: {text}"
        for row in rows.values()
        for header, text in row.strays.items()
        if header != names.TO_CHECK
    ]
    if strays:
        advice = "Type values in the column to the left of it."
        warnings.append(f"{origin}: a column that ends in 'in use' is never read: {listing(strays)}. {advice}")
    return warnings


def _supplied(roles: ColumnRoles, rows: dict[int, SheetRow], warnings: list[str]) -> list[Supplied]:
    """Collect the entries of each part. Only the rows of parts that the design has are read."""
    in_design = np.zeros(len(roles.table), bool)
    in_design[[index for index, row in rows.items() if row.slots]] = True
    settings: dict[Slot, dict[str, Stated]] = {}
    for key, column in _entry_columns(roles).items():
        indices = np.flatnonzero(column.present & in_design)
        for index, raw in zip(indices.tolist(), _values(key, column.take(indices), warnings), strict=True):
            stated = Stated(raw, column.place(index))
            for slot in rows[index].slots:
                if (first := settings.setdefault(slot, {}).setdefault(key, stated)).raw != raw:
                    raise RelpackError(
                        f"{stated.place}: {slot.ref} has {key} = {raw} here, and {first.raw} at {first.place}. "
                        "Keep one."
                    )
    return [
        Supplied("worksheet", True, _refs(slot), values, bom_line=slot.bom_line, part_entry=slot.part_entry)
        for slot, values in settings.items()
    ]


def _refs(slot: Slot) -> list[str]:
    return [slot.prefix + slot.name] if slot.prefix or slot.name else []


def _values(key: str, column: Column, warnings: list[str]) -> list[str]:
    """Return a column's cells as a design file would write them: with their unit, and with a decimal point."""
    texts = column.texts()
    term = GLOSSARY.get(key)
    if term and term.unit and not term.dimension_is_free:
        measure = usual_measure(key)
    elif key in ("fit", "mtbf"):
        measure = measure_of("FIT" if key == "fit" else "h")
    elif key != column.name and column.unit and texts and all(map(split_numeral, texts)):
        # Only a pack knows this input. A cell that has its own unit is left for the pack to read.
        bare = [index for index, text in enumerate(texts) if text[-1].isdigit()]
        written = dict(zip(bare, _in_unit(column.take(bare), column.unit, warnings), strict=True))
        return [written.get(index, text) for index, text in enumerate(texts)]
    else:
        return texts
    numbers = column.numbers(measure, warnings).tolist()
    if measure.unit == units.PERCENT:
        _warn_of_fractions(column, numbers, warnings)
    return [f"{number:.12g} {measure.unit.symbol}" for number in numbers]


def _in_unit(column: Column, unit: str, warnings: list[str]) -> list[str]:
    try:
        return [f"{number:.12g} {unit}" for number in column.numbers(measure_of(unit), warnings).tolist()]
    except RelpackError:  # It may be a column of the user's own. If it is an input, its pack refuses the value.
        return [f"{text} {unit}" for text in column.texts()]


def _warn_of_fractions(column: Column, percentages: list[float], warnings: list[str]) -> None:
    """Warn of a bare 0.6 among percentages. It was 60 % for as long as the column held nothing above 1."""
    for index, (text, percentage) in enumerate(zip(column.texts(), percentages, strict=True)):
        if 0 < percentage <= 1 and text[-1].isdigit() and text.replace(",", ".") == f"{percentage:.12g}":
            warnings.append(column.problem(index, f"it is read as {percentage:g} %. Write the % sign to be sure"))


def _filled_sheet(roles: ColumnRoles, rows: dict[int, SheetRow], grid: Grid | None, header: int) -> FilledSheet:
    """Keep the sheet's cells where they are, so that `relpack worksheet` can write them again."""
    table = roles.table
    if grid is None:
        columns = table.columns
        cells = [[each.header for each in columns], *map(list, zip(*(each.cells for each in columns), strict=True))]
        keys = [_setting(roles, each) for each in columns]
        return FilledSheet(table.path, "", cells, 0, keys, {index + 1: row for index, row in rows.items()})
    width = int(grid.widths.max())
    cells = [row + [""] * (width - len(row)) for row in grid]
    position_of = {line: position for position, line in enumerate(grid.lines.tolist())}
    positions = [position_of[line] for line in table.rows]
    keys = [""] * width
    headed = [place for place, text in enumerate(grid.texts(header)) if text]
    for place, column in zip(headed, (each for each in table.columns if each.header), strict=True):
        keys[place] = _setting(roles, column)
        if grid.merged:  # The table has copied a merged cell's value to each of its rows.
            for position, cell in zip(positions, column.cells, strict=True):
                cells[position][place] = cell
    by_position = {positions[index]: row for index, row in rows.items()}
    return FilledSheet(table.path, "", cells, header, keys, by_position, grid.separator)
