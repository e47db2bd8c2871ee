"""Reading a parts library: a table of categories, ratings and rates by part number."""

from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY, SPELLINGS
from relpack.data.design import Library
from relpack.inputs.table import read_table

_PART_NUMBER = ("part_number", "mpn", "manufacturer_part_number", "mfr_part_number", "part_no", "pn")


def read_library(path: Path, registry: Registry, warnings: list[str]) -> Library:
    table = read_table(path, expect=(*_PART_NUMBER, "category", "fit"), registry=registry)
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
        if f"rated_{column.key}" in GLOSSARY:  # a library knows the part, not how a design uses it
            key = f"rated_{column.key}"
            warnings.append(f"{path}: the column {column.header!r} is read as {key}.")
        if key in columns:
            raise RelpackError(f"{path}: two columns give {key}. Keep one.")
        if column is not numbers and key:
            columns[key] = column
    return Library(str(path), rows, columns)
