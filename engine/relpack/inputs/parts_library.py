"""Reading a parts library: a table of categories, ratings and rates by part number."""

from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY, SPELLINGS
from relpack.data.columns.column import Column
from relpack.data.design import LABEL_KEYS, PART_KEYS, Library
from relpack.inputs.bom.columns.layout import stated_name
from relpack.inputs.bom.columns.vocabulary import load_dialect
from relpack.inputs.bom.rule_loader import find_rule_files
from relpack.inputs.table import ColumnRoles, read_table

#: The headers that may name the column of part numbers.
_PART_NUMBER = ("part_number", "mpn", "manufacturer_part_number", "mfr_part_number", "part_no", "pn")


def read_library(path: Path, registry: Registry, warnings: list[str]) -> Library:
    """Read a parts library.

    Args:
        path: The table's file.
        registry: Where the readers of table formats are found.
        warnings: The list to which warnings are added.

    Raises:
        RelpackError: If the table can't be read, a part number is missing or repeated, or two columns set the same key.
    """
    table = read_table(path, expect=(*_PART_NUMBER, "category", "fit", "mtbf"), registry=registry)
    warnings += table.warnings
    roles = ColumnRoles(table, ())
    numbers = roles.assign("part_number", table.find(*_PART_NUMBER) or _part_numbers(roles, registry))
    rows: dict[str, int] = {}
    for index, text in enumerate(numbers.texts()):
        if not text:
            raise RelpackError(f"{numbers.place(index)}: the part number is missing.")
        if (first := rows.setdefault(text.casefold(), index)) != index:
            raise RelpackError(f"{numbers.place(index)}: {text} is also at {numbers.place(first)}. Keep one.")
    columns = {}
    for column in roles.spare:
        key = stated_name(column) or SPELLINGS.get(column.key, column.key)
        # A library describes the part and not its use in a design, so its "Voltage" is the rated voltage.
        if f"rated_{column.key}" in GLOSSARY:
            key = f"rated_{column.key}"
            warnings.append(f"{path}: the column {column.header!r} is read as {key}.")
        elif not table.find_all("category") and "category" not in columns and _holds_categories(column, registry):
            key = "category"
        if key in columns:
            raise RelpackError(f"{path}: two columns give {key}. Keep one.")
        if key:
            columns[key] = column
        if key in GLOSSARY or key in (*PART_KEYS, *LABEL_KEYS):
            roles.assign(key, column)
    return Library(str(path), rows, columns, roles.readings())


def _part_numbers(roles: ColumnRoles, registry: Registry) -> Column:
    """Find the part numbers under a header that BOMs use for them, or else by their look."""
    dialect = load_dialect(find_rule_files(registry.bom_rules(), ()).in_order)
    found = [column for column in roles.spare if "part_number" in dialect.column_roles(column.header)]
    found = found or [
        column
        for column in roles.holding("part_number", "designator")  # BC847 has the shape of a designator.
        if not dialect.column_roles(column.header).keys() - {"value", "maybe_designator"} and not stated_name(column)
    ]
    if len(found) != 1:
        headers = listing(column.header for column in roles.table.columns)
        raise RelpackError(
            f"{roles.table.origin}: a parts library needs a column `part_number` (or `mpn`). It has {headers}."
        )
    return found[0]


def _holds_categories(column: Column, registry: Registry) -> bool:
    """Whether a column with an unknown header holds relpack's categories."""
    if column.key in GLOSSARY or column.key in (*PART_KEYS, *LABEL_KEYS):
        return False
    categories = registry.categories
    ours = [
        text.islower() and categories.normalise(text).split(".")[0] in categories.top_level for text in column.sample
    ]
    return sum(ours) > len(ours) / 2
