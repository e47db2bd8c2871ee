"""Reading a bill of materials (BOM).

A "plain" BOM is written for relpack and uses its categories. An "export" is the unedited output of a CAD tool or a
distributor, whose parts must be recognised from their text.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relpack.core.errors import RelpackError
from relpack.data.bom import Bom
from relpack.inputs.bom.checks import require_parts
from relpack.inputs.bom.columns.account import close_account
from relpack.inputs.bom.columns.layout import Layout, PackInputs
from relpack.inputs.bom.columns.roles import find_layout, is_export
from relpack.inputs.bom.columns.vocabulary import Dialect, load_dialect
from relpack.inputs.bom.native import lines_without_category, read_plain
from relpack.inputs.bom.rule_loader import RuleFiles, find_rule_files
from relpack.inputs.bom.sheets import export_table, find_sheet
from relpack.inputs.bom.stated_categories import add_narrower_categories
from relpack.inputs.table import TableOptions, make_table, read_table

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
    pack_inputs = cache(lambda: _pack_inputs(registry))
    layout = find_layout(table, dialect, pack_inputs)
    if is_export(layout, registry.categories):
        from relpack.inputs.bom.cad_export import read_export

        if sections is None:
            table, sections = export_table(sheet, dialect, options)
            layout = find_layout(table, dialect, pack_inputs)
        bom = read_export(layout, sections, dialect, registry.categories, files, pack_inputs)
    else:
        bom = _read_plain_bom(layout, dialect, files, pack_inputs)
    if not bom.refs:
        raise RelpackError(f"{bom.origin} lists no parts.")
    add_narrower_categories(bom, registry.categories, files)
    return bom


def _pack_inputs(registry: "Registry") -> set[str]:
    """Collect the names of the inputs of all packs. A broken pack is reported only when it is used."""
    names: set[str] = set()
    for name in registry.pack_names():
        with suppress(RelpackError):
            names.update(registry.pack(name).variable_names)
    return names


def _read_plain_bom(layout: Layout, dialect: Dialect, files: RuleFiles, pack_inputs: PackInputs) -> Bom:
    """Read a plain BOM. The recognition rules are loaded only if some line has no category."""
    bom, layout = read_plain(layout, dialect, pack_inputs)
    if lacking := lines_without_category(bom):
        from relpack.inputs.bom.recognition.inference import infer_lines

        infer_lines(bom, lacking, layout, dialect, files)
    require_parts(layout)
    close_account(bom, layout, bom.columns, dialect, pack_inputs)
    return bom
