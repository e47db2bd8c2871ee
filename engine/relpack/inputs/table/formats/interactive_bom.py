"""Reading the page that InteractiveHtmlBom writes. Its parts are in a script's data, and its tables are empty."""

import json
import re
from collections.abc import Iterator
from typing import Any

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.inputs.table.formats.lz_string import decompress
from relpack.inputs.table.grid import Grid, require_cells, require_size

_BOARD = re.compile(r'\bvar pcbdata\s*=\s*(?:(?=\{)|JSON\.parse\(LZString\.decompressFromBase64\("([\w+/=]*)")', re.A)
_CONFIG = re.compile(r"\bvar config\s*=\s*(?=\{)")
_FIRST_FIELDS = ["Value", "Footprint"]


def read_interactive_bom(text: str, origin: str) -> Grid | None:
    """Return a grid with a row for each group of like parts, or None if the text is not such a page."""
    found = _BOARD.search(text)
    if found is None:
        return None
    decoder = json.JSONDecoder()
    try:
        if found[1] is None:
            board = decoder.raw_decode(text, found.end())[0]
        else:
            board = json.loads(decompress(found[1], size_limits.XML_BYTES))
        settings = _CONFIG.search(text)
        config = decoder.raw_decode(text, settings.end())[0] if settings else {}
        fields = config.get("fields") or [*_FIRST_FIELDS, *config.get("extra_fields", [])]
        groups = [(refs, cells, "") for refs, cells in _groups(board["bom"])]
        if left_out := _left_out(board):
            groups.append((left_out, [], "Excluded from BOM"))
        require_size(origin, len(groups), len(fields))
        require_cells(origin, len(groups) * len(fields))
        rows = [
            [", ".join(refs), str(len(refs)), mark, *("" if cell is None else str(cell) for cell in cells)]
            for refs, cells, mark in groups
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        reason = error if isinstance(error, ValueError) else "it has no list of parts"
        raise RelpackError(
            f"{origin} is an InteractiveHtmlBom page whose data can't be read: {reason}. Generate it again."
        ) from None
    return Grid.of([["References", "Quantity", "Exclude from BOM", *map(str, fields)], *rows], origin)


def _groups(bom: dict[str, Any]) -> Iterator[tuple[list[str], list[Any]]]:
    """Yield the designators and the fields of each group of parts, on both sides of the board."""
    for group in bom["both"]:
        if "fields" in bom:
            # A page groups parts by some of their fields. The others may still differ within a group.
            alike: dict[tuple[Any, ...], list[str]] = {}
            for name, number in group:
                alike.setdefault(tuple(bom["fields"][str(number)]), []).append(name)
            yield from ((names, list(cells)) for cells, names in alike.items())
        else:
            # Older pages keep the fields in the group. In the oldest, a designator has no number beside it.
            _, value, footprint, parts, *extra = group
            names = [part if isinstance(part, str) else part[0] for part in parts]
            yield names, [value, footprint, *(extra[0] if extra else [])]


def _left_out(board: dict[str, Any]) -> list[str]:
    """Return the designators that are on the board but not in the page's list, such as parts marked DNP."""
    footprints = board.get("footprints") or board.get("modules")
    if not isinstance(footprints, list):
        return []
    names = (footprints[number].get("ref", "") for number in board["bom"].get("skipped", []))
    return ["_".join(name.split()) for name in names if name.strip()]
