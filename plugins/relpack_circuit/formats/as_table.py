"""A circuit's parts as a table, so that relpack reads them as it reads any BOM."""

import re
from collections.abc import Sequence

from relpack_circuit.board import BoardPart
from relpack_circuit.nets.names import is_copper, is_named

_MOST_FIELDS = 200


def parts_table(parts: Sequence[BoardPart]) -> dict[str, list[str]]:
    """Return a column for each field, with a row for each part."""
    rows = [_row(part) for part in parts if part.is_real]
    headers: dict[str, str] = {}
    for row in rows:
        for name in row:
            if len(headers) < _MOST_FIELDS:
                headers.setdefault(name.casefold(), name)
    folded = [{name.casefold(): text for name, text in reversed(row.items()) if text} for row in rows]
    columns = {header: [row.get(key, "") for row in folded] for key, header in headers.items()}
    return {header: cells for header, cells in columns.items() if any(cells) or header in ("Reference", "Value")}


def bom_ref(ref: str) -> str:
    """Write a designator so that a BOM reads it as one name, and not as a list or a range."""
    return re.sub(r"[\s,;]+", "_", ref.strip())


def _row(part: BoardPart) -> dict[str, str]:
    row = {"Reference": bom_ref(part.ref), "Value": part.value, "Footprint": part.footprint, "Symbol": part.symbol}
    if part.dnp:
        row["DNP"] = "DNP"
    if is_copper(part):
        row["Description"] = "net tie" if is_named(part, "net_tie") else "solder jumper"
    return row | {name.strip(): text for name, text in part.fields.items() if name.strip() and name not in row}
