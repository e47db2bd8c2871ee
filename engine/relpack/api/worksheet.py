"""`relpack.worksheet`: writing a sheet in which to type each part's stresses, without losing what was typed before."""

import os
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from relpack.analyses.predict.result import Prediction
from relpack.analyses.worksheet.delimited import csv_bytes
from relpack.analyses.worksheet.layout import SheetLayout, lay_out
from relpack.analyses.worksheet.parts import PartLine, Urgency, design_lines
from relpack.analyses.worksheet.result import Worksheet
from relpack.analyses.worksheet.xlsx import user_sheets, xlsx_bytes
from relpack.api.arguments import several
from relpack.api.designs import open_design
from relpack.api.predict import predict
from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.files import write_file
from relpack.core.plugins.registry import PathLike, Registry, registry_for
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.cells import cell_text
from relpack.data.design import PART_KEYS, Design
from relpack.data.worksheet import REF, SHEET, FilledSheet, KeptWorkbook, Slot, is_written_by_relpack
from relpack.inputs.extensions import design_extensions
from relpack.inputs.table import TableOptions
from relpack.inputs.worksheet.reader import with_worksheet
from relpack.inputs.worksheet.workbook import read_kept_workbook
from relpack.results.document import Document


def worksheet(
    source: Any,
    output: PathLike | None = None,
    standard: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    worksheet: Any = None,
    bom_rules: Iterable[PathLike] = (),
    table_options: TableOptions | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
    **options: Any,
) -> Worksheet:
    """Write a spreadsheet with a row for each part, in which to type its stresses and ratings.

    Give the file back to `predict` as its `worksheet`. If the file exists, its entries are kept, new parts are added,
    and parts that have changed or gone are flagged.

    Args:
        source: A design or a BOM, in any form that `predict` accepts.
        output: The file to write, ending in .xlsx or .csv. The default is the worksheet that is read, or else a
            workbook beside the source, such as board-worksheet.xlsx.
        standard: The name of the pack that gives failure rates. It overrides the design's.
        conditions: Values for every part that has none of its own, such as `{"environment": "GF"}`.
        worksheet: An earlier worksheet whose entries to carry over. The default is the design's, or else `output`.
        bom_rules: Files of extra rules for recognising the parts of a BOM.
        table_options: The sheet, encoding or decimal mark of the BOM, where it cannot be detected.
        packs: Files or folders of packs to load in addition to the installed ones.
        registry: The packs and plugins to use. The default is those that are installed.
        **options: Any other keyword argument of `predict`. With `limits`, the inputs of those limits get cells too.

    Returns:
        What was written, kept, added and flagged.

    Raises:
        RelpackError: The design can't be predicted, an entry can't be read, or `output` holds something that would be
            lost. The file is then left as it was.

    Examples:
        >>> import relpack, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     written = relpack.worksheet("examples/ballast/ballast.toml", f"{folder}/stresses.xlsx")
        ...     round(relpack.predict("examples/ballast/ballast.toml", worksheet=written.output).fit)
        8504
    """
    bom_rules, packs = several(bom_rules), several(packs)
    plugins = {each.name for plugin in design_extensions(registry_for(registry)) for each in plugin.options}
    reading = {name: options.pop(name) for name in options.keys() & {"profile", "columns", *plugins}}
    bare, loaded = open_design(source, bom_rules, table_options, packs, registry, worksheet=False, **reading)
    if worksheet is None and isinstance(source, Design):
        worksheet = source.worksheet
    named = bare.worksheet if worksheet is None else worksheet
    path = _output_path(source, output, named, bare)
    earlier = _earlier_sheet(path, named)
    design = bare
    if earlier is not None:
        design, _ = open_design(source, bom_rules, table_options, packs, registry, worksheet=earlier, **reading)
    if named is None and design.filled_sheet and not _is_a_worksheet(design.filled_sheet):
        raise RelpackError(f"{path} is not a worksheet, and is not written over. Choose another name.")
    prediction = predict(design, standard, conditions, **options)
    lines = design_lines(design, prediction)
    if len(lines) > size_limits.WORKSHEET_ROWS:
        limit = f"a worksheet holds at most {size_limits.WORKSHEET_ROWS:,}"
        raise RelpackError(f"{design.origin} has {len(lines):,} parts, but {limit}. Give their values with [[rules]].")
    result = _write(path, design, prediction, lines, bare, loaded)
    result.credit(prediction)
    result.warnings += _open_elsewhere(path)
    result.files = list(dict.fromkeys([*result.files, path]))
    result._is_in_design = worksheet is None and _is_same_file(bare.worksheet, path)
    return result


def _is_same_file(source: Any, path: Path) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    return (
        path.samefile(source) if path.exists() and Path(source).exists() else Path(source).resolve() == path.resolve()
    )


def _output_path(source: Any, output: PathLike | None, named: Any, design: Design) -> Path:
    if output is not None:
        path = Path(output)
    elif isinstance(named, str | os.PathLike):
        path = Path(named)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).with_name(f"{Path(source).stem}-worksheet.xlsx")
    else:
        raise RelpackError(f"Name the file to write with {argument_name('output')}.")
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise RelpackError(f"{argument_name('output', value=str(path))}: a worksheet is written as .xlsx or .csv.")
    if any(_is_same_file(each, path) for each in design.files):
        raise RelpackError(f"{path} is an input of this run and is not written over. Choose another name.")
    return path


def _earlier_sheet(path: Path, named: Any) -> Any:
    """Return the worksheet whose entries to keep, or None. Refuse to replace a file whose content would be lost."""
    has_content = path.is_file() and path.stat().st_size > 0
    if named is None or _is_same_file(named, path):
        return path if has_content else None
    if has_content:
        raise RelpackError(
            f"{path} already exists, and it is not the worksheet that this run reads, so its entries would be lost. "
            f"To update it, give {argument_name('worksheet', value=str(path))}. Otherwise choose another name."
        )
    return named


def _is_a_worksheet(sheet: FilledSheet) -> bool:
    """Tell a worksheet from an exported BOM: besides designators, it has inputs or columns that relpack wrote."""
    headers = map(cell_text, sheet.cells[sheet.header])
    return any(map(is_written_by_relpack, headers)) or not {*GLOSSARY, *PART_KEYS}.isdisjoint(sheet.keys)


def _write(
    path: Path, design: Design, prediction: Prediction, lines: dict[Slot, PartLine], bare: Design, registry: Registry
) -> Worksheet:
    old, is_xlsx = design.filled_sheet, path.suffix.lower() == ".xlsx"
    kept = read_kept_workbook(old.path) if old and old.path and is_xlsx else KeptWorkbook()
    has_formulas = any(sheet.formulas for sheet in kept.sheets.values())
    layout = lay_out(lines, old, has_formulas or bool(kept.names))
    totals = Document.of(prediction).headline[:2]
    name = old.name if old and old.name in kept.sheets else SHEET
    if is_xlsx:
        facts = [("Standard", prediction.standard or "none"), *((each.label, each.text) for each in totals)]
        content = xlsx_bytes(layout, f"Worksheet for {design.name}", facts, kept, name)
    else:
        content = csv_bytes(layout, old.separator if old else ",")
    backup = None
    if old:
        _require_same_entries(content, path, design, bare, registry)
        if _is_same_file(old.path, path) and (has_formulas or kept.was_edited or user_sheets(kept, name)):
            backup = next(each for number in count(1) if not (each := _backup_path(path, number)).exists())
            write_file(backup, path.read_bytes())
    try:
        write_file(path, content, bare.files)
    except RelpackError:
        if backup:
            backup.unlink()
        raise
    return Worksheet(
        name=design.name,
        output=str(path),
        fit=prediction.fit,
        rows=sum(row.is_part for row in layout.rows),
        inputs=list(layout.variables),
        needed=_blank_cells(layout, Urgency.NEEDED),
        highlighted=_blank_cells(layout, Urgency.MATTERS),
        shared=sorted(
            {name for line in lines.values() for name, each in line.inputs.items() if each.swing and each.is_shared}
        ),
        kept=layout.kept,
        added=layout.added,
        changed=layout.changed,
        gone=layout.gone,
        in_place=layout.in_place,
        backup=str(backup) if backup else None,
        _totals=totals,
        _is_in_design=False,
    )


def _backup_path(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}-before-{number}{path.suffix}")


def _blank_cells(layout: SheetLayout, urgency: Urgency) -> int:
    cells = (
        row.input(column.key)
        for column in layout.columns
        if column.key not in ("", REF)
        for row in layout.rows
        if column not in row.cells
    )
    return sum(cell is not None and cell.urgency == urgency for cell in cells)


def _require_same_entries(content: bytes, path: Path, design: Design, bare: Design, registry: Registry) -> None:
    """Read the new file back before it replaces anything, and refuse it unless it gives every part the same values."""
    with TemporaryDirectory() as folder:
        (trial := Path(folder, path.name)).write_bytes(content)
        try:
            is_same = _entries(with_worksheet(bare, trial, registry)) == _entries(design)
        except RelpackError:
            is_same = False
    if not is_same:
        raise RelpackError(
            f"{path} was not written, because some entries of {design.worksheet or 'the worksheet'} would be read "
            "differently from it. Write numbers with a decimal point and no separator of thousands, and try again."
        )


def _entries(design: Design) -> set[tuple[Any, ...]]:
    return {
        (*each.refs, each.bom_line, each.part_entry, key, stated.raw)
        for each in design.supplied
        if each.by_user
        for key, stated in each.settings.items()
    }


def _open_elsewhere(path: Path) -> list[str]:
    """Warn if Excel or LibreOffice has left its lock beside the file."""
    if any(os.path.lexists(path.with_name(name)) for name in (f"~${path.name}", f".~lock.{path.name}#")):
        return [f"{path} seems to be open in a spreadsheet. Reload it there, or saving will undo this update."]
    return []
