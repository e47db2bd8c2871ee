"""Reading a parts library: a table of categories, ratings and rates by part number."""

from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY, SPELLINGS
from relpack.data.design import Library
from relpack.inputs.table import read_table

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
    numbers = table.find(*_PART_NUMBER)
    if numbers is None:
        found = listing(column.header for column in table.columns)
        raise RelpackError(f"{path}: a parts library needs a column `part_number` (or `mpn`). It has {found}.")
    rows: dict[str, int] = {}
    for index, text in enumerate(numbers.texts()):
        if not text:
            raise RelpackError(f"{numbers.place(index)}: the part number is missing.")
        if (first := rows.setdefault(text.casefold(), index)) != index:
            raise RelpackError(f"{numbers.place(index)}: {text} is also at {numbers.place(first)}. Keep one.")
    columns = {}
    for column in table.columns:
        key = SPELLINGS.get(column.key, column.key)
        # A library describes the part and not its use in a design, so its "Voltage" is the rated voltage.
        if f"rated_{column.key}" in GLOSSARY:
            key = f"rated_{column.key}"
            warnings.append(f"{path}: the column {column.header!r} is read as {key}.")
        if key in columns:
            raise RelpackError(f"{path}: two columns give {key}. Keep one.")
        if column is not numbers and key:
            columns[key] = column
    return Library(str(path), rows, columns)
