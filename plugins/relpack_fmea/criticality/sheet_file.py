"""Writing the effects table to its file, without losing anything that the file held."""

import csv
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import relpack
from relpack_fmea.criticality.effects import SHEET, Effects
from relpack_fmea.criticality.parts import CountedPart, Parts
from relpack_fmea.criticality.result import Fmeca, WrittenTable
from relpack_fmea.criticality.shares import Shares
from relpack_fmea.criticality.sheet_formats import GUIDE_SHEET, LISTS_SHEET, csv_bytes, guide_texts, xlsx_bytes
from relpack_fmea.criticality.sheet_rows import lay_out

_DECORATION = re.compile(r"xl/(comments|threadedcomments|media|charts|pivot|externallinks|embeddings)", re.IGNORECASE)
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")


def _is_same_file(source: Any, path: Path) -> bool:
    is_file = isinstance(source, str | os.PathLike) and os.path.exists(source)  # noqa: PTH110 (it never raises)
    return is_file and path.exists() and path.samefile(source)


def earlier_table(path: Path, effects: Any, inputs: Iterable[Path]) -> Any:
    """Return the effects table whose entries to use and keep, or None. Refuse a file whose content would be lost."""
    if path.suffix.lower() not in (".xlsx", ".csv"):
        option = relpack.argument_name("output", value=str(path))
        raise relpack.RelpackError(f"{option}: an effects table is written as .xlsx or .csv.")
    if any(_is_same_file(each, path) for each in inputs):
        raise relpack.RelpackError(f"{path} is an input of this run and is not written over. Choose another name.")
    if not (path.is_file() and path.stat().st_size):
        is_new = isinstance(effects, str | os.PathLike) and Path(effects).resolve() == path.resolve()
        return None if is_new else effects
    if effects is not None and not _is_same_file(effects, path):
        raise relpack.RelpackError(
            f"{path} already exists, and it is not the effects table that this run reads, so its entries would be "
            f"lost. To update it, give {relpack.argument_name('effects', value=str(path))}. Otherwise choose another "
            "name."
        )
    return path


def write(
    path: Path,
    result: Fmeca,
    parts: Parts,
    shares: Mapping[CountedPart, Shares],
    earlier: Effects | None,
    read_effects: Callable[[Path], Effects],
) -> None:
    """Write the table, and record that in the result. `read_effects` reads a table as `earlier` was read."""
    sheet = lay_out(parts, shares, earlier)
    replaces = earlier is not None and _is_same_file(earlier.table.table.path, path)
    old = path.read_bytes() if replaces else b""
    if path.suffix.lower() == ".xlsx":
        content = xlsx_bytes(sheet, f"Failure effects of {result.name}")
    else:
        content = csv_bytes(sheet, _separator(old))
    backup = None
    if earlier:
        _require_same_entries(content, path, earlier, read_effects)
        if replaces and _holds_more_than_its_table(old, earlier):
            names = (path.with_name(f"{path.stem}-before-{number}{path.suffix}") for number in count(1))
            backup = next(each for each in names if not os.path.lexists(each))
            _write_whole(backup, old)
    try:
        _write_whole(path, content)
    except relpack.RelpackError:
        if backup:
            backup.unlink()
        raise
    kept = sum(row.is_kept for row in sheet.rows)
    backup_name = str(backup) if backup else None
    result.written = WrittenTable(file=str(path), kept=kept, to_fill=len(sheet.rows) - kept, backup=backup_name)
    result.files = list(dict.fromkeys([*result.files, path, *([backup] if backup else [])]))
    if backup:
        result.warnings.append(
            f"{path} held more than the table's values, such as a formula, a comment, a title or another sheet. Only "
            f"the values are carried over, so the earlier file is kept as {backup}."
        )
    if any(os.path.lexists(path.with_name(name)) for name in (f"~${path.name}", f".~lock.{path.name}#")):
        result.warnings.append(f"{path} seems to be open in a spreadsheet. Reload it there, or saving will undo this.")


def _write_whole(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, as relpack writes a report."""

    class Format:
        @relpack.hookimpl
        def relpack_writers(self) -> list[relpack.Writer]:
            return [relpack.Writer((path.suffix.lower(),), lambda result: content)]

    relpack.write_report(relpack.Result(), path, registry=relpack.Registry(plugins=[Format()], installed=False))


def _separator(old: bytes) -> str:
    """Return the separator of the earlier file, which is the one that the user's spreadsheet expects."""
    header = old.partition(b"\n")[0]
    return max(",;\t", key=lambda each: header.count(each.encode()))


def _require_same_entries(content: bytes, path: Path, earlier: Effects, read: Callable[[Path], Effects]) -> None:
    """Read the new file back before it replaces anything, and refuse it unless it holds the same entries."""
    with TemporaryDirectory() as folder:
        (trial := Path(folder, path.name)).write_bytes(content)
        try:
            is_same = _entries(read(trial)) == _entries(earlier)
        except relpack.RelpackError:
            is_same = False
    if not is_same:
        raise relpack.RelpackError(
            f"{path} was not written, because some entries of {earlier.table.table.origin} would be read differently "
            "from it. Write each beta as a plain number from 0 to 1, and try again."
        )


def _entries(effects: Effects) -> Counter[tuple[Any, ...]]:
    table = effects.table
    return Counter(
        (
            *table.selector(each.row),
            table.text("mode", each.row),
            each.severity,
            round(each.chance, 12),
            *each.texts.values(),
        )
        for each in effects.entries
    )


def _holds_more_than_its_table(old: bytes, effects: Effects) -> bool:
    """Say whether a file has anything besides one row of headers and the values that were read."""
    table = effects.table.table
    read = sum(bool(text) for column in table.columns for text in (column.header, *column.texts()))
    try:
        if not zipfile.is_zipfile(io.BytesIO(old)):
            return _filled(csv.reader(io.StringIO(old.decode("utf-8-sig")), delimiter=_separator(old))) != read
        from python_calamine import CalamineWorkbook

        with zipfile.ZipFile(io.BytesIO(old)) as archive:
            sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
            if any(map(_DECORATION.match, archive.namelist())) or any(
                _FORMULA.search(archive.read(each)) for each in sheets
            ):
                return True
        book = CalamineWorkbook.from_filelike(io.BytesIO(old))
        cells = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    except Exception:  # A file that can't be looked through is kept too.
        return True
    if SHEET in cells:
        cells.pop(LISTS_SHEET, None)
        if not {cell for row in cells.pop(GUIDE_SHEET, [])[1:] for cell in row} <= guide_texts():
            return True
    return sum(map(_filled, cells.values())) != read


def _filled(rows: Iterable[Iterable[Any]]) -> int:
    return sum(bool(str(cell).strip()) for row in rows for cell in row)
