"""Reading a bill of materials (BOM).

A "plain" BOM is written for relpack and uses its categories. An "export" is the unedited output of a CAD tool or a
distributor, whose parts must be recognised from their text.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relpack.core.errors import RelpackError, listing
from relpack.data.bom import Bom
from relpack.inputs.bom.columns.naming import stated_name
from relpack.inputs.bom.columns.roles import Layout, find_layout, is_export
from relpack.inputs.bom.columns.vocabulary import Dialect, load_dialect
from relpack.inputs.bom.fields import WORDING
from relpack.inputs.bom.native import lines_without_category, read_plain
from relpack.inputs.bom.rule_loader import RuleFiles, find_rule_files
from relpack.inputs.bom.sheets import export_table, find_sheet
from relpack.inputs.table import Table, TableOptions, make_table, read_table

if TYPE_CHECKING:
    from relpack.core.plugins.registry import Registry

__all__ = ["read_bom"]


def read_bom(
    source: Any, registry: "Registry", *, options: TableOptions | None = None, rules: Sequence[Path] = ()
) -> Bom:
    """Read a BOM, and infer the category and the ratings of each line that does not state its category.

    Args:
        source: The path of a file, or a table in memory.
        registry: Supplies the known categories, the file readers and the installed rule files.
        options: Settings for an ambiguous table, such as its sheet or its encoding.
        rules: The user's own rule files, which outrank the registry's.

    Returns:
        Every line of the BOM, including those that are to be left out.

    Raises:
        RelpackError: The source can't be read, is not a BOM or lists no parts, or a rule file has a mistake.

    Examples:
        >>> import relpack
        >>> bom = read_bom({"Designator": ["C1-C3"], "Value": ["100n"]}, relpack.Registry())
        >>> bom.refs, bom.inferred["category"].texts()
        (['C1,C2,C3'], ['capacitor'])
    """
    options = options or TableOptions()
    files = find_rule_files(registry.bom_rules(), rules)
    dialect = load_dialect(files.in_order)
    if isinstance(source, str | os.PathLike):
        sheet = find_sheet(Path(source), registry, dialect, options)
        # A sheet that looks plain is read as it stands. `sections` stays None until it is tidied as an export.
        if sheet.has("category") and not sheet.has("footprint", "symbol"):
            table, sections = make_table(sheet.grid, sheet.header, options=options), None
        else:
            table, sections = export_table(sheet, dialect, options)
    else:
        table, sections = read_table(source, options=options, registry=registry), []
    layout = find_layout(table, dialect)
    _require_parts(table, layout)
    if is_export(layout, registry.categories, any(map(stated_name, table.columns))):
        from relpack.inputs.bom.cad_export import read_export

        if sections is None:
            table, sections = export_table(sheet, dialect, options)
        bom = read_export(table, sections, dialect, registry.categories, files)
    else:
        bom = _read_plain_bom(table, layout, dialect, files)
    if not bom.refs:
        raise RelpackError(f"{bom.origin} lists no parts.")
    return bom


def _require_parts(table: Table, layout: Layout) -> None:
    """Refuse a table in which no column identifies a part."""
    if not (layout.designators or layout.all(*WORDING) or table.find_all("fit") or table.find_all("mtbf")):
        headers = listing(repr(column.header) for column in table.columns)
        raise RelpackError(
            f"{table.origin} is not a BOM: it has no column of designators (ref), categories (category) or "
            f"descriptions. Its columns are {headers}."
        )


def _read_plain_bom(table: Table, layout: Layout, dialect: Dialect, files: RuleFiles) -> Bom:
    """Read a plain BOM. The recognition rules are loaded only if some line has no category."""
    bom, layout = read_plain(table, layout, dialect)
    if lacking := lines_without_category(bom):
        from relpack.inputs.bom.recognition.inference import infer_lines

        infer_lines(bom, lacking, layout, dialect, files)
    return bom
