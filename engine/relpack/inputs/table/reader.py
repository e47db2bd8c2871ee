"""From a path or plain data to a table."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.hooks import Reader
from relpack.inputs.readers import read_by_content
from relpack.inputs.table.formats.detect import read_file
from relpack.inputs.table.from_grid import make_table
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.header_row import find_header
from relpack.inputs.table.in_memory import table_in_memory
from relpack.inputs.table.non_data_rows import rows_above_footer
from relpack.inputs.table.options import TableOptions, named_sheet
from relpack.inputs.table.table import Table

if TYPE_CHECKING:
    from relpack.core.plugins.registry import Registry

_NO_OPTIONS = TableOptions()


def read_table(
    source: Any,
    *,
    expect: Collection[str] = (),
    options: TableOptions | None = None,
    registry: "Registry | None" = None,
) -> Table:
    """Read a file, a mapping of columns, a list of dicts or a DataFrame.

    `expect` holds headers that the table may have; they help to find its header row and its sheet.
    """
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike):
        return table_in_memory(source, options or _NO_OPTIONS)
    sheets = read_sheets(source, options=options, registry=registry)
    grid, header = choose_sheet(sheets, expect, str(source))
    return make_table(grid, header, rows=rows_above_footer(grid, header), options=options, path=Path(source))


def read_sheets(
    source: str | os.PathLike[str], *, options: TableOptions | None = None, registry: "Registry | None" = None
) -> dict[str, Grid]:
    """A file's sheets that are not blank, or the one that `options` names. Hidden sheets count only if named."""
    options = options or _NO_OPTIONS
    path = Path(source)
    if registry is None:
        from relpack.core.plugins.registry import default_registry

        registry = default_registry()
    reader = registry.readers().get(path.suffix.lower())
    # A file with an unknown extension (.log, .dat, none) may still be in a bundled format.
    if reader is None or reader.read is read_by_content:
        sheets = read_file(path, options)
    else:
        sheets = _read_with_plugin(reader, path)
    if len(sheets) > 1:
        for name, grid in sheets.items():
            grid.origin = f"{path}[{name}]"
    if options.sheet is not None and list(sheets) != [""]:
        name = named_sheet(list(sheets), options.sheet, str(path))
        sheets = {name: sheets[name]}
    used = {name: grid for name, grid in sheets.items() if grid.filled.any()}
    if not used:
        raise RelpackError(f"{next(iter(sheets.values())).origin if len(sheets) == 1 else path} is empty.")
    return {name: grid for name, grid in used.items() if not grid.hidden} or used


def choose_sheet(sheets: Mapping[str, Grid], expect: Collection[str], origin: str) -> tuple[Grid, int]:
    """The one sheet that holds such a table, and the index of its header."""
    headers = {name: find_header(grid, expect) for name, grid in sheets.items()}
    tables = [name for name, grid in sheets.items() if grid.filled[headers[name][0] + 1 :].any()] or list(sheets)
    most = max(headers[name][1] for name in tables)
    plausible = [name for name in tables if headers[name][1] >= min(most, 2)]
    if not most:  # notes and covers have one column
        plausible = [name for name in plausible if sheets[name].filled[headers[name][0]] > 1] or plausible
    if len(plausible) > 1:
        raise RelpackError(
            f"{origin}: the sheets {listing(map(repr, plausible))} could each be the table. Choose one with --sheet."
        )
    return sheets[plausible[0]], headers[plausible[0]][0]


def _read_with_plugin(reader: Reader, path: Path) -> dict[str, Grid]:
    if not path.exists():
        raise RelpackError(f"{path}: no such file.")
    try:
        read = reader.read(path)
        sheets = read if isinstance(read, Mapping) else {"": read}
        return {str(name): Grid.of(rows, str(path)) for name, rows in sheets.items()}
    except RelpackError:
        raise
    except Exception as error:
        plugin = getattr(reader.read, "__module__", "a plugin")
        raise RelpackError(f"{path}: the reader in {plugin} failed: {type(error).__name__}: {error}") from error
