"""Reading a table from a file or from data in memory."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.hooks import Reader, Rows
from relpack.inputs.table.formats.detect import read_file
from relpack.inputs.table.from_grid import make_table
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.header_row import find_header
from relpack.inputs.table.in_memory import table_in_memory
from relpack.inputs.table.layered import join_header_rows, turned
from relpack.inputs.table.non_data_rows import rows_above_footer
from relpack.inputs.table.options import TableOptions, named_sheet, with_columns
from relpack.inputs.table.sheet_rows import SheetRows
from relpack.inputs.table.table import Table

if TYPE_CHECKING:
    from relpack.core.plugins.registry import Registry

_NO_OPTIONS = TableOptions()
#: A registry built with `installed=False` has no readers, but programs rely on it to read the usual formats.
_READER_WITHOUT_PLUGINS = Reader(("*",), read_file, takes_options=True)


def read_table(
    source: Any,
    *,
    expect: Collection[str] = (),
    options: TableOptions | None = None,
    registry: "Registry | None" = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """Read a table from a file or from data in memory.

    In a file, relpack finds the sheet and the header row, and leaves out titles, comments and closing totals. The
    manual's page on tables describes the formats and the rules.

    Args:
        source: A file's path, a mapping from headers to columns, a list of dicts (one for each row), or a DataFrame.
        expect: Headers that the table is likely to have. They help to find the sheet and the header row, and none of
            them is required.
        options: The file's encoding, sheet, decimal mark or date order, where relpack can't work them out.
        registry: The registry whose readers to use. By default, all installed plugins' readers are used.
        columns: The headers that the user gave by role, for `ColumnRoles` to follow.

    Returns:
        The table. Pass its `warnings` on to the user: they say what was guessed or left out.

    Raises:
        RelpackError: If the source is missing, empty, damaged or too large, or if several sheets could hold the table.

    Examples:
        >>> import relpack
        >>> table = relpack.read_table({"Part": ["Fan", "Fuse"], "Temp (°F)": [104, None]})
        >>> table.find("temperature").texts()
        ['104', '']
    """
    options = with_columns(options, columns) or _NO_OPTIONS
    if isinstance(source, Table):
        return replace(source, named={**source.named, **options.columns}) if options.columns else source
    if not isinstance(source, str | os.PathLike):
        return table_in_memory(source, options)
    sheets = read_sheets(source, options=options, registry=registry)
    grid, header = choose_sheet(sheets, [*expect, *(options.columns or {}).values()], str(source))
    if across := turned(grid, expect):
        grid, header = across, 0
    header = join_header_rows(grid, header)
    return make_table(grid, header, rows=rows_above_footer(grid, header), options=options, path=Path(source))


def read_sheets(
    source: str | os.PathLike[str], *, options: TableOptions | None = None, registry: "Registry | None" = None
) -> dict[str, Grid]:
    """Read a file's sheets by name, leaving out the blank ones.

    If `options` names a sheet, only that one is returned. Otherwise hidden sheets are left out, unless no visible
    sheet holds anything.
    """
    options = options or _NO_OPTIONS
    path = Path(source)
    if registry is None:
        from relpack.core.plugins.registry import default_registry

        registry = default_registry()
    sheets = _run_reader(reader_for(path, registry) or _READER_WITHOUT_PLUGINS, path, options)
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
    """Return the sheet whose header best matches `expect`, and the index of its header row. A tie is an error."""
    headers = {name: find_header(grid, expect) for name, grid in sheets.items()}
    tables = [name for name, grid in sheets.items() if grid.filled[headers[name][0] + 1 :].any()] or list(sheets)
    most = max(headers[name][1] for name in tables)
    plausible = [name for name in tables if headers[name][1] >= min(most, 2)]
    if not most:  # no header is recognised, so skip one-column sheets, which are usually notes or a cover page
        plausible = [name for name in plausible if sheets[name].filled[headers[name][0]] > 1] or plausible
    if len(plausible) > 1:
        raise RelpackError(
            f"{origin}: the sheets {listing(map(repr, plausible))} could each be the table. "
            f"Choose one with {argument_name('table_options.sheet')}."
        )
    return sheets[plausible[0]], headers[plausible[0]][0]


def reader_for(path: Path, registry: "Registry") -> Reader | None:
    """Return the reader that lists the file's extension, or else the one that lists "*"."""
    readers = registry.readers()
    return readers.get(path.suffix.lower()) or readers.get(".*")


def _run_reader(reader: Reader, path: Path, options: TableOptions) -> dict[str, Grid]:
    """Call a reader and return its sheets by name. If it crashes, the error says whose reader it is."""
    try:
        if not path.exists():
            raise RelpackError(f"{path}: no such file.")
        read = reader.read(path, options) if reader.takes_options else reader.read(path)
        sheets = read if isinstance(read, Mapping) else {"": read}
        return {str(name): _as_grid(rows, str(path)) for name, rows in sheets.items()}
    except RelpackError:
        raise
    except OSError as error:
        raise RelpackError(f"{path} can't be read: {error.strerror or error}.") from error
    except Exception as error:
        plugin = getattr(reader.read, "__module__", "a plugin")
        raise RelpackError(f"{path}: the reader in {plugin} failed: {type(error).__name__}: {error}") from error


def _as_grid(rows: Rows, origin: str) -> Grid:
    """Turn the rows that a reader returned into a grid, with whatever the reader said about them."""
    if isinstance(rows, Grid):
        return rows
    grid = Grid.of(rows, origin)
    if isinstance(rows, SheetRows):
        grid.warnings, grid.merged, grid.hidden = list(rows.warnings), list(rows.merged), rows.hidden
        grid.separator, grid.encoding_guessed = rows.separator, rows.encoding_guessed
        if rows.row_numbers is not None:
            if len(rows.row_numbers) != len(rows):
                raise ValueError(f"row_numbers has {len(rows.row_numbers)} numbers for {len(rows)} rows")
            grid.lines = np.array(rows.row_numbers, np.intp)
    return grid
