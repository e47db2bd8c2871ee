"""Finding the parts list in a file: its sheet, its header and its sections."""

import re
from collections.abc import Mapping
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.data.columns.contents import is_of_kind
from relpack.inputs.bom.columns.designator_columns import looks_like_designators
from relpack.inputs.bom.columns.vocabulary import Dialect, squash
from relpack.inputs.bom.formats.bad_quotes import read_loosely_quoted, unwrapped
from relpack.inputs.bom.formats.fixed_width import read_aligned
from relpack.inputs.bom.formats.free_text import read_listed
from relpack.inputs.readers import read_by_content
from relpack.inputs.table import (
    Grid,
    Table,
    TableOptions,
    find_header,
    make_table,
    read_sheets,
    reader_for,
    spread_merges,
)

if TYPE_CHECKING:
    from relpack.core.plugins.registry import Registry

_SEARCHED_ROWS = 200
_DESIGNATOR_ROLES = frozenset({"designator", "maybe_designator"})
_OUR_HEADERS = ("fit", "mtbf", "temperature", "voltage_stress")


class Sheet(NamedTuple):
    """A sheet's cells, the index of its header row, and the roles that each header may have."""

    grid: Grid
    header: int
    roles: list[dict[str, int]]

    def has(self, *roles: str) -> bool:
        """Whether some header may have one of these roles."""
        return any(role in each for each in self.roles for role in roles)

    @property
    def known_headers(self) -> int:
        """The number of headers that have a role."""
        return sum(1 for roles in self.roles if roles)


def find_sheet(path: Path, registry: "Registry", dialect: Dialect, options: TableOptions) -> Sheet:
    """Read a file, and return the sheet that lists its parts. Lists that are not well-formed tables are tried too."""
    reader = reader_for(path, registry)
    is_bundled = reader is None or reader.read is read_by_content
    if is_bundled and (grid := read_aligned(path, dialect, options)) is not None:
        return Sheet(grid, 0, [dialect.column_roles(text) for text in grid.texts(0)])
    try:
        grids = read_sheets(path, options=options, registry=registry)
    except RelpackError:
        is_text = is_bundled and path.suffix.lower() in (".csv", ".txt", ".tsv")
        if not is_text or (grid := read_loosely_quoted(path, options)) is None:
            raise
        grids = {"": grid}
    sheet = _choose(
        {name: _sheet(unwrapped(grid, dialect), dialect, options) for name, grid in grids.items()}, path, dialect
    )
    is_prose = is_bundled and path.suffix.lower() in (".txt", ".md") and sheet.known_headers < 2
    if is_prose and (grid := read_listed(path, options)) is not None:
        return Sheet(grid, 0, [dialect.column_roles(text) for text in grid.texts(0)])
    return sheet


def _sheet(grid: Grid, dialect: Dialect, options: TableOptions) -> Sheet:
    """Find a grid's header row, by looking for the headers that the rule files know or the user named."""
    known: set[str] = set(_OUR_HEADERS)
    for count, index in enumerate(np.flatnonzero(grid.filled)[:_SEARCHED_ROWS].tolist()):
        known.update(text for text in grid.texts(index) if len(text) < 50 and dialect.roles(text))
        if count >= 30 and len(known) > len(_OUR_HEADERS) + 1:
            break
    header = find_header(grid, known.union((options.columns or {}).values()))[0]
    return Sheet(grid, header, [dialect.column_roles(text) for text in grid.texts(header)])


def _choose(sheets: Mapping[str, Sheet], path: Path, dialect: Dialect) -> Sheet:
    """Choose the sheet that is the BOM. Other sheets may repeat its parts, or list those that are not fitted."""

    def rank(name: str) -> tuple[bool, ...]:
        sheet = sheets[name]
        has_rows = bool(sheet.grid.filled[sheet.header + 1 :].any())
        has_fitted_parts = not dialect.not_fitted.search(name) and not _lists_only_unfitted(sheet, dialect)
        has_bom_headers = sheet.known_headers > 1
        names_parts = sheet.has("designator", "category") or bool(_designators(sheet))
        describes_parts = sheet.has("category", "value", "description", "part_number", "symbol")
        return has_rows, has_fitted_parts, has_bom_headers and names_parts, has_bom_headers, describes_parts

    if len(sheets) == 1:
        return next(iter(sheets.values()))
    best = max(map(rank, sheets))
    names = [name for name in sheets if rank(name) == best]
    if len(names) == 1:
        _warn_of_other_sheets(names[0], {name: sheets[name] for name in sheets if rank(name)[1]}, path)
        return sheets[names[0]]
    listed = {name: _designators(sheets[name]) for name in names}
    fullest = max(names, key=lambda name: len(listed[name]))
    if sheets[fullest].has("category") or not all(each and each <= listed[fullest] for each in listed.values()):
        raise RelpackError(
            f"{path}: the sheets {listing(map(repr, names))} could each be the BOM. "
            f"Choose one with {argument_name('table_options.sheet')}."
        )
    sheets[fullest].grid.warnings.append(
        f"{path}: the sheets {listing(map(repr, names))} list the same designators; {fullest!r} has them all, and "
        "is read. Choose another with --sheet."
    )
    return sheets[fullest]


def _warn_of_other_sheets(chosen: str, sheets: Mapping[str, Sheet], path: Path) -> None:
    """Warn if a sheet that is not read lists designators that the chosen one lacks."""
    if chosen not in sheets:
        return
    listed = _designators(sheets[chosen])
    letters = {each.rstrip(digits) for each in listed}
    for name, sheet in sheets.items():
        # A part number such as LM324 has the shape of a designator, but not the letters of this BOM's designators.
        others = sorted(
            each
            for each in _designators(sheet) - listed
            if len(each.rstrip(digits)) == 1 or each.rstrip(digits) in letters
        )
        if others:
            sheets[chosen].grid.warnings.append(
                f"{path}: the sheet {chosen!r} is read, so parts that only {name!r} lists are not counted: "
                f"{listing(others, 4)}. Choose another sheet with --sheet."
            )


def _lists_only_unfitted(sheet: Sheet, dialect: Dialect) -> bool:
    rows = sheet.header + 1 + np.flatnonzero(sheet.grid.filled[sheet.header + 1 :])
    return all(dialect.not_fitted.search(" ".join(sheet.grid.texts(row))) for row in rows.tolist())


def _designators(sheet: Sheet) -> set[str]:
    """Collect the designators that a sheet lists."""
    positions = [at for at, roles in enumerate(sheet.roles) if _DESIGNATOR_ROLES.intersection(roles)]
    rows = np.arange(sheet.header + 1, len(sheet.grid))
    cells = (cell for column in sheet.grid.columns(positions, rows) for cell in column if isinstance(cell, str))
    return {name for cell in cells if looks_like_designators(cell) for name in re.findall(r"\w+", cell)}


def export_table(sheet: Sheet, dialect: Dialect, options: TableOptions) -> tuple[Table, list[int]]:
    """Merge a sheet's sections into one table. Also return the row numbers at which the later sections start."""
    grid = sheet.grid
    spread_merges(grid, sheet.header)
    first = grid.texts(sheet.header)
    headless = not any(sheet.roles) and any(map(_is_data, first)) and not _is_named(first, options)
    headers = [f"column {at + 1}" for at in range(int(grid.widths.max()))] if headless else list(first)
    start = int(np.argmax(grid.filled > 0)) if headless else sheet.header + 1
    designators_at = _designator_position(sheet)
    places = list(range(len(headers)))
    rows: list[list[Any]] = []
    lines, sections, spilled = [], [], []
    for index in (start + np.flatnonzero(grid.filled[start:])).tolist():
        texts = grid.texts(index)
        if _is_header(texts, dialect):
            sections.append(int(grid.lines[index]))
            places = _places(texts, headers, dialect)
        elif any(character.isalnum() for text in texts for character in text):
            cells = grid[index]
            if grid.separator and len(cells) > len(places):
                cells = _rejoin_designators(texts, len(places), designators_at, grid.separator)
                if any(cells[len(places) :]) and not sections:
                    cells = _rejoin_words(cells, sheet.roles, grid.separator)
                if any(cells[len(places) :]):
                    # The row could not be mended. Keep its extra text in the last column, and warn.
                    spilled.append(int(grid.lines[index]))
                    cells[len(places) - 1 :] = [grid.separator.join(filter(None, cells[len(places) - 1 :]))]
                del cells[len(places) :]
            rows.append(_placed(cells, places))
            lines.append(int(grid.lines[index]))
    tidy = Grid.of([headers, *rows], grid.origin)
    tidy.lines, tidy.separator = np.array([grid.lines[sheet.header], *lines]), grid.separator
    tidy.warnings += grid.warnings
    tidy.encoding_guessed = grid.encoding_guessed
    if spilled:
        tidy.warnings.append(
            f"{grid.origin}:{spilled[0]}: this row has more cells than the header "
            f"({counted(len(spilled), 'such row')}), so some cells may be in the wrong column. "
            f"If a cell holds {grid.separator!r}, put it in double quotes."
        )
    return make_table(tidy, 0, options=options), sections


def _is_data(text: str) -> bool:
    """Whether a cell belongs in a row of parts, and not in a header."""
    if re.match(r"\d+\s?[x×]\s", text):
        return True
    amounts = (word for word in text.split() if word[0].isdigit() and not word.isdecimal())
    return (
        looks_like_designators(text)
        or is_of_kind(text, "number")
        or any(is_of_kind(each, "value") for each in (text, *amounts))
    )


def _is_named(headers: list[str], options: TableOptions) -> bool:
    return not set(headers).isdisjoint((options.columns or {}).values())


def _designator_position(sheet: Sheet) -> int | None:
    """Return the position of the column whose header is most likely that of the designators."""
    for role in ("designator", "maybe_designator"):
        for position, roles in enumerate(sheet.roles):
            if role in roles:
                return position
    return None


def _is_header(texts: list[str], dialect: Dialect) -> bool:
    """Whether a row is the header of another section."""
    filled = [text for text in texts if text]
    if len(filled) < 2 or any(text[0].isdigit() for text in filled):
        return False
    roles = [each for text in filled if (each := dialect.roles(text))]
    return (
        len(roles) >= max(2, len(filled) / 2)
        and any(role in each for each in roles for role in (*_DESIGNATOR_ROLES, "quantity"))
        and not any(map(looks_like_designators, filled))
    )


def _places(texts: list[str], headers: list[str], dialect: Dialect) -> list[int]:
    """Return the position in the merged table of each column of a later section.

    Columns are matched by their header, or else by their role. A column with no match is appended to `headers`.
    """
    places: list[int] = []
    for text in texts:
        free = [at for at in range(len(headers)) if at not in places]
        alike = [at for at in free if squash(headers[at]) == squash(text)]
        if text and not alike:
            alike = [at for at in free if dialect.roles(text).keys() & dialect.roles(headers[at]).keys()]
        places.append(alike[0] if alike else len(headers))
        if not alike:
            headers.append(text)
    return places


def _placed(cells: list[Any], places: list[int]) -> list[Any]:
    """Move a row's cells to their positions in the merged table."""
    if places == list(range(len(places))):
        return cells
    row: list[Any] = [""] * (max(places) + 1)
    for place, cell in zip(places, cells, strict=False):
        row[place] = cell
    return row


def _rejoin_designators(texts: list[str], width: int, at: int | None, separator: str) -> list[str]:
    """Mend a row whose list of designators, at position `at`, had no quotes and so was split into several cells."""
    cells = list(texts)
    if at is not None and separator in ",;":
        letters = cells[at].rstrip("0123456789")
        while (
            len(cells) > width
            and at + 1 < len(cells)
            and letters
            and re.fullmatch(rf"{re.escape(letters)}[1-9]\d*", cells[at + 1])
        ):
            cells[at : at + 2] = [f"{cells[at]},{cells[at + 1]}"]
    return cells


def _rejoin_words(cells: list[str], roles: list[dict[str, int]], separator: str) -> list[str]:
    """Mend a row whose description had no quotes and so was split, if that puts a number back under the quantity."""
    extra = len(cells) - len(roles)
    counted_at = next((at for at, each in enumerate(roles) if "quantity" in each), 0)
    worded_at = next((at for at, each in enumerate(roles[:counted_at]) if "description" in each), None)
    if worded_at is None or cells[counted_at].isdecimal() or not cells[counted_at + extra].isdecimal():
        return cells
    end = worded_at + extra + 1
    return [*cells[:worded_at], f"{separator} ".join(cells[worded_at:end]), *cells[end:]]
