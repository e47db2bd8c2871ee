"""A table: named columns of equal length."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.glossary import SPELLINGS
from relpack.data.columns.column import Column
from relpack.data.columns.headers import fold, split_header


@lru_cache(maxsize=4096)
def comparable(key: str) -> str:
    """A key as it is matched, so that "PARTNUMBER" finds part_number."""
    return fold(key).replace("_", "")


_MEANINGS = {comparable(spelling): comparable(name) for spelling, name in SPELLINGS.items()}


@lru_cache(maxsize=4096)
def keys_of(header: str) -> frozenset[str]:
    """Every comparable key that a header answers to."""
    return _keys(*split_header(header)[:2])


@lru_cache(maxsize=4096)
def _keys(key: str, name: str) -> frozenset[str]:
    own = {comparable(key), comparable(name)} - {""}
    return frozenset(own | {_MEANINGS[each] for each in own if each in _MEANINGS})


@dataclass
class Table:
    """`rows` are the rows' numbers in the file, and `origin` names it in messages."""

    origin: str
    columns: list[Column]
    rows: Sequence[int]
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for column in self.columns:
            # Beside time_max, time_min is no time in minutes.
            if column.unit == "min" and any(other.key == f"{column.key}_max" for other in self.columns):
                column.key, column.unit = column.name, ""

    def __len__(self) -> int:
        return len(self.rows)

    def find_all(self, *keys: str) -> list[Column]:
        """The columns whose header, with or without its unit, is one of `keys` or another spelling of one."""
        wanted = set(map(comparable, keys))
        return [column for column in self.columns if not wanted.isdisjoint(_keys(column.key, column.name))]

    def find(self, *keys: str) -> Column | None:
        """The one column that `find_all` gives, or None. Two are an error."""
        found = self.find_all(*keys)
        if len(found) > 1:
            headers = listing(repr(column.header) for column in found)
            raise RelpackError(
                f"{self.origin}: the columns {headers} all give {keys[0]}. Rename or remove all but one."
            )
        return found[0] if found else None
