"""The record of how each column of a table was read, and its wording in a summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

from relpack.core.errors import listing

_MOST_NAMED = 12
_MOST_IN_ROLE = 3
_LONGEST_HEADER = 40


@dataclass(frozen=True)
class ColumnReading:
    """How one column was read.

    Attributes:
        file: The table's name, such as "bom.csv" or "test.xlsx[Data]". It is "data" for a table in memory.
        header: The column's header as written.
        read_as: Its role, such as "count" or "temperature", or None if the column was not used.
    """

    file: str
    header: str
    read_as: str | None


def column_notes(readings: Sequence[ColumnReading]) -> list[str]:
    """Word how the columns were read, with one note for each table."""
    tables: dict[str, list[ColumnReading]] = {}
    for reading in readings:
        tables.setdefault(reading.file, []).append(reading)
    notes = []
    for file, columns in tables.items():
        roles = dict.fromkeys(each.read_as for each in columns if each.read_as)
        used = [_with_role([each.header for each in columns if each.read_as == role], role) for role in roles]
        if len(used) > _MOST_NAMED:  # Leave the room to the columns whose role is not plain from their header.
            used = _with_plain_ones_counted(columns)
        unused = [_shown(each.header) for each in columns if not each.read_as]
        title = f"Columns of {PurePath(file).name}" if len(tables) > 1 else "Columns read"
        note = f"{title}: {listing(used, _MOST_NAMED) or 'none'}."
        notes.append(f"{note} Not used: {listing(unused, _MOST_NAMED)}." if unused else note)
    return notes


def _with_plain_ones_counted(columns: Sequence[ColumnReading]) -> list[str]:
    others: dict[str, list[str]] = {}
    plain = 0
    for each in columns:
        if each.header.partition(" (")[0].casefold().replace(" ", "_") == each.read_as:
            plain += 1
        elif each.read_as:
            others.setdefault(each.read_as, []).append(each.header)
    named = [_with_role(headers, role) for role, headers in others.items()]
    return [*named, f"{plain:,} as their headers say"] if plain else named


def _with_role(headers: list[str], role: str) -> str:
    """Name the columns that have a role. A header that is the role's own name is given once."""
    if len(headers) > _MOST_IN_ROLE:
        return f"{len(headers):,} columns from {_shown(headers[0])} as {role}"
    if len(headers) == 1 and headers[0].casefold().replace(" ", "_") == role:
        return headers[0]
    return f"{' and '.join(map(_shown, headers))} as {role}"


def _shown(header: str) -> str:
    if not header:
        return "a column without a header"
    return repr(header if len(header) <= _LONGEST_HEADER else f"{header[: _LONGEST_HEADER - 3]}...")
