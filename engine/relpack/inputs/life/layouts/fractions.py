"""Cells that hold the failures and the sample size together, as 1/77 does."""

import re
from dataclasses import replace

import numpy as np

from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column, cell_text
from relpack.inputs.life.layouts.stacking import LongTable
from relpack.inputs.life.tallies import is_sample_size
from relpack.inputs.life.words import hints

_FRACTION = re.compile(r"(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})")
#: No failure in ten or more units. No date or ratio is written like that.
_CLEAN_LOT = re.compile(r"0 ?(?:/|of|out of) ?\d{2,9}")


def holds_fractions(column: Column) -> bool:
    """Return whether most of a column's cells are like 1/77."""
    if column.is_stored_as_numbers or not any(
        "/" in text or " of " in text for text in map(cell_text, column.cells[:5])
    ):
        return False
    return 2 * sum(bool(_FRACTION.fullmatch(text)) for text in column.sample) > len(column.sample)


def split_fractions(long: LongTable) -> LongTable:
    """Split a column of cells such as 1/77 into the failures and the sample size."""
    table = long.table
    found = [each for each in table.columns if holds_fractions(each)]
    found = [each for each in found if hints(each.header) & {"failure", "status", "sample", "survivors"}] or [
        each for each in found if any(map(_CLEAN_LOT.fullmatch, each.sample))
    ]
    if len(found) != 1:
        return long
    column = found[0]
    matches = [_FRACTION.fullmatch(text) for text in column.texts()]
    column.refuse(
        np.array([match is None for match in matches]), "the failures and the sample size are wanted, as 1/77"
    )
    first, second = np.array([[int(match[1]), int(match[2])] for match in matches if match]).T
    part, whole = (second, first) if (first >= second).all() and (first > second).any() else (first, second)
    said = hints(column.header)
    if "survivors" in said and "failure" in said:  # The cells are the passes and the failures.
        passes_first = "survivors" in hints(column.header.partition("/")[0])
        part, whole = (second if passes_first else first), first + second
    elif "survivors" in said:
        part = whole - part
    elif (2 * part > whole).all() and (column.header == "failures" or "failure" not in said):
        raise RelpackError(
            f"{column.where}: a cell such as {column.texts()[0]!r} may count the units that passed, or those that "
            "failed. Give the failures and the sample size a column each."
        )
    header = "cumulative failures" if "cumulative" in said - {"sample"} and "total" not in column.name else "failures"
    new = [
        column.altered(header=name, cells=cells, unit="") for name, cells in ((header, part), ("units tested", whole))
    ]
    # The cells' own sample sizes are the ones to use, since they belong to each read-out.
    others = [each for each in table.columns if each is not column and not is_sample_size(each)]
    homes = {old: header if home == column.header else home for old, home in long.homes.items()}
    dropped = [each for each in table.columns if each is not column and each not in others]
    return LongTable(replace(table, columns=[*others, *new]), {column: header, **dict.fromkeys(dropped, ""), **homes})
