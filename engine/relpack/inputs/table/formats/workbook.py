"""Reading xlsx, xls and ods workbooks with the calamine library."""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relpack.core import size_limits
from relpack.core.errors import RelpackError, counted
from relpack.data.columns.cells import UNCALCULATED, Percent, Suffixed
from relpack.inputs.table.formats.cell_metadata import FRACTION, Survey
from relpack.inputs.table.formats.xls_metadata import survey_xls
from relpack.inputs.table.formats.xlsx_ods_metadata import Archive, survey_archive
from relpack.inputs.table.grid import Grid, require_size
from relpack.inputs.table.options import named_sheet

# A workbook with more cells than this is refused if almost all of them are blank.
_SMALL_SHEET = 3_000_000
_BLANKS_PER_CELL = 50


def read_workbook(data: bytes, origin: str, only: str | None = None) -> dict[str, Grid]:
    """Return every sheet by name. If `only` names a sheet, the others are returned empty, to save time."""
    try:
        return _read_sheets(data, origin, only)
    except (RelpackError, KeyboardInterrupt, SystemExit, MemoryError, ImportError):
        raise
    except BaseException as error:  # a Rust panic in calamine does not derive from Exception
        raise RelpackError(
            f"{origin} is a damaged workbook ({str(error) or type(error).__name__:.100}). Open it and save it again."
        ) from error


@contextmanager
def _panics_unprinted() -> Iterator[None]:
    """Silence standard error for a moment, because Rust prints a panic there before Python can catch it.

    The stream belongs to the whole process, so it is left alone if another thread might write to it.
    """
    if threading.active_count() > 1:
        yield
        return
    with Path(os.devnull).open("wb") as nowhere:
        try:
            saved = os.dup(2)
        except OSError:  # a program without a console has no standard error
            yield
            return
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _read_sheets(data: bytes, origin: str, only: str | None) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = Archive(data, origin) if data.startswith(b"PK") else None
    named = None if archive is None else survey_archive(archive)
    surveys = survey_xls(data, origin) if named is None else list(named.values())
    if archive is None or "content.xml" in archive.members:
        _require_room(surveys, origin)  # calamine loads every sheet as soon as it opens an xls or ods file
    with _panics_unprinted():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if named is None:
        named = dict(zip(book.sheet_names, surveys, strict=True))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = None if only is None else named_sheet([sheet.name for sheet in sheets], only, origin)
    wanted = [sheet.name for sheet in sheets if chosen in (None, sheet.name)]
    _require_room([named[name] for name in wanted], origin)
    grids = {}
    for sheet in sheets:
        if sheet.name in wanted and named[sheet.name].height:
            with _panics_unprinted():
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            grid = _grid(rows, named[sheet.name], origin)
        else:
            grid = Grid.of([], origin)
        grid.hidden = sheet.visible != SheetVisibleEnum.Visible
        grids[sheet.name] = grid
    return grids


def _require_room(surveys: list[Survey], origin: str) -> None:
    """Refuse sheets that are too large, before calamine tries to allocate memory for them."""
    area = sum(survey.height * survey.width for survey in surveys)
    filled = sum(survey.filled for survey in surveys)
    if area > size_limits.TABLE_CELLS or area > max(_SMALL_SHEET, filled * _BLANKS_PER_CELL):
        largest = max(surveys, key=lambda survey: survey.height * survey.width)
        raise RelpackError(
            f"{origin} has a sheet that reaches to row {largest.height:,} and column {largest.width:,}. The limit is "
            f"{size_limits.TABLE_CELLS:,} cells, or {_SMALL_SHEET:,} if nearly all are blank. Delete any stray cells."
        )
    for survey in surveys:
        require_size(origin, survey.height, survey.width)


def _grid(rows: list[list[Any]], survey: Survey, origin: str) -> Grid:
    """Build a grid from calamine's rows, putting back the units, errors and merges that the survey found."""
    rows += [[] for _ in range(survey.height - len(rows))]
    for cells in rows:
        cells += [""] * (survey.width - len(cells))
    results = [rows[row][column] for row, column in survey.formulas]
    for (row, column), suffix in survey.suffixes.items():
        if type(number := rows[row][column]) in (int, float):
            rows[row][column] = Percent(number) if suffix == FRACTION else Suffixed(number, suffix)
    uncalculated = [cell for cell, result in zip(survey.formulas, results, strict=True) if result == ""]
    for (row, column), text in (dict.fromkeys(uncalculated, UNCALCULATED) | survey.errors).items():
        rows[row][column] = text
    grid = Grid.of(rows, origin)
    grid.merged = [(top, bottom, left) for (top, left), (bottom, _) in survey.merged if bottom > top]
    if uncalculated:
        row, column = min(uncalculated)
        grid.warnings.append(
            f"{origin}: the formula in row {row + 1}, column {column + 1} has no saved result "
            f"({counted(len(uncalculated), 'such formula')}). Open the workbook in a spreadsheet and save it."
        )
    all_blank = survey.blank_formulas > 0 and not survey.other_formulas
    if all_blank or (results and all(result == 0 for result in results)):
        grid.warnings.append(
            f"{origin}: every formula gives {'a blank' if all_blank else 0}, so the formulas may never have been "
            "calculated. If a program wrote this workbook, open it in a spreadsheet and save it."
        )
    return grid
