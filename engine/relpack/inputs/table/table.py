"""A table: named columns of equal length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from relpack.core.errors import RelpackError, listing
from relpack.core.quantities.glossary import SPELLINGS
from relpack.data.columns.column import Column
from relpack.data.columns.headers import fold, split_header


@lru_cache(maxsize=4096)
def comparable(key: str) -> str:
    """Return a name without case, spaces or punctuation, so that "PARTNUMBER" matches "part_number"."""
    return fold(key).replace("_", "")


_MEANINGS = {comparable(spelling): comparable(name) for spelling, name in SPELLINGS.items()}


@lru_cache(maxsize=4096)
def keys_of(header: str) -> frozenset[str]:
    """Return the names that match a header: with its unit, without it, and the glossary's name for either."""
    return _keys(*split_header(header)[:2])


@lru_cache(maxsize=4096)
def _keys(key: str, name: str) -> frozenset[str]:
    own = {comparable(key), comparable(name)} - {""}
    return frozenset(own | {_MEANINGS[each] for each in own if each in _MEANINGS})


@dataclass
class Table:
    """Named columns of equal length, as `read_table` returns them. `len(table)` is the number of rows.

    Attributes:
        origin: The table's name in messages, such as "bom.csv" or "test.xlsx[Data]". It is "data" for a table that came
            from memory.
        columns: The columns, from left to right.
        rows: Each row's number in the file, counted from 1 as an editor or a spreadsheet shows it.
        path: The file that was read, or None for a table that came from memory.
        warnings: Sentences that say what was guessed or left out. Pass them on to the user.
        named: The headers that the user gave, by role. `ColumnRoles` follows them.
        titles: The text of each row above the header.
        totals: The cells of the closing rows of totals, which are not among the rows.

    Examples:
        >>> import relpack
        >>> table = relpack.read_table([{"ref": "R1", "fit": 2}, {"ref": "C1", "fit": 5}])
        >>> len(table), [column.header for column in table.columns]
        (2, ['ref', 'fit'])
    """

    origin: str
    columns: list[Column]
    rows: Sequence[int]
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)
    named: Mapping[str, str] = field(default_factory=dict)
    titles: Sequence[str] = ()
    totals: Sequence[str] = ()

    def __post_init__(self) -> None:
        for column in self.columns:
            # If there is also a "time_max", the "min" of "time_min" means minimum, not minutes.
            if column.unit == "min" and any(other.key == f"{column.key}_max" for other in self.columns):
                column.key, column.unit = column.name, ""

    def __len__(self) -> int:
        return len(self.rows)

    def find_all(self, *keys: str) -> list[Column]:
        """Return every column that has one of these names. Names are matched as in `find`."""
        wanted = set(map(comparable, keys))
        return [column for column in self.columns if not wanted.isdisjoint(_keys(column.key, column.name))]

    def find(self, *keys: str) -> Column | None:
        """Find the column that has one of these names.

        Letter case, spaces, punctuation and a unit in the header are ignored. An input's usual other spellings match
        too, so "temperature" finds "Temp (°C)".

        Args:
            *keys: The names that the column may have.

        Returns:
            The column, or None if there is none.

        Raises:
            RelpackError: If more than one column matches.

        Examples:
            >>> import relpack
            >>> relpack.read_table({"Temp (°C)": [40]}).find("temperature").header
            'Temp (°C)'
        """
        found = self.find_all(*keys)
        if len(found) > 1:
            headers = listing(repr(column.header) for column in found)
            raise RelpackError(
                f"{self.origin}: the columns {headers} all give {keys[0]}. Rename or remove all but one."
            )
        return found[0] if found else None
