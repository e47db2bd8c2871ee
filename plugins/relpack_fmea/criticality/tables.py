"""What reading an effects table and reading a table of shares have in common."""

import codecs
import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import relpack
from relpack_fmea.criticality.parts import Parts, Selection
from relpack_fmea.criticality.words import data_file, listed, plain_word

#: The roles of the columns that say which parts a row is about.
SELECTORS = ("ref", "category", "assembly")
_MOST_FAULTS = 10


class RoleTable:
    """A table whose columns have been given their roles.

    Args:
        source: A path, or a table in memory.
        roles: The roles that its columns may have.
        sheet: The sheet to prefer in a workbook.
        named: The headers that the user gave, by role.
        encoding: The encoding that the user gave. A file that starts with UTF-8's mark keeps its own.
    """

    def __init__(
        self,
        source: Any,
        roles: Sequence[str],
        sheet: str,
        named: Mapping[str, str],
        encoding: str | None,
        registry: relpack.Registry | None,
    ) -> None:
        headers = {role: [role, *data_file("words")["headers"][role]] for role in roles}
        expect = [header for each in headers.values() for header in each]

        def read(sheet: str | None) -> Any:
            options = relpack.TableOptions(sheet=sheet, encoding=None if _has_utf8_mark(source) else encoding)
            return relpack.read_table(source, expect=expect, options=options, registry=registry, columns=named)

        self.table: Any = None
        if isinstance(source, str | os.PathLike):
            with contextlib.suppress(relpack.RelpackError):  # Any fault but a missing sheet is raised again below.
                self.table = read(sheet)
        if self.table is None:
            self.table = read(None)
        self.roles = relpack.ColumnRoles(self.table, roles)
        self.columns: dict[str, Any] = {}
        for role, names in headers.items():
            candidates = [column for name in names for column in self._called(name)]
            if (column := self.roles.take(role, candidates[:1])) is not None:
                self.columns[role] = column
        self._texts = {role: _texts(column) for role, column in self.columns.items()}

    def _called(self, header: str) -> list[Any]:
        """Find the spare columns that have a header. A symbol in brackets after it, as in "beta (β)", is ignored."""
        word = plain_word(header)
        return [
            each
            for each in self.roles.spare
            if word in (plain_word(each.header), plain_word(each.header.split("(")[0]))
        ]

    def text(self, role: str, row: int) -> str:
        """Return a cell as one line of text. It is "" if the cell is blank, or no column has the role."""
        return self._texts[role][row] if role in self._texts else ""

    def place(self, row: int) -> str:
        return f"{self.table.origin}:{self.table.rows[row]}"

    def require(self, roles: Sequence[str], remedy: str) -> None:
        """Refuse the table unless a column has one of these roles."""
        if self.columns.keys().isdisjoint(roles):
            headers = listed((repr(column.header) for column in self.table.columns), 20)
            raise relpack.RelpackError(
                f"{self.table.origin} has no column for {' or '.join(roles)}. Its columns are {headers}. {remedy}"
            )

    def selector(self, row: int) -> tuple[str, str, str]:
        """Return a row's ref, category and assembly. A CSV file has an apostrophe before a designator such as -K1."""
        ref, category, assembly = (self.text(role, row) for role in SELECTORS)
        return ref.removeprefix("'"), category, assembly

    def select(self, row: int, parts: Parts, within: str = "") -> Selection:
        """Find the parts that a row covers, in the whole design or `within` the assembly of an included one."""
        ref, category, assembly = self.selector(row)
        if not (ref or category or assembly):
            raise relpack.RelpackError(
                f"{self.place(row)}: this row does not say which parts it is for. Give a ref, a category or an "
                "assembly, or the ref * for every part."
            )
        try:
            return parts.select(ref, category, "/".join(filter(None, [within, assembly])))
        except relpack.RelpackError as error:
            raise relpack.RelpackError(f"{self.place(row)}: {str(error).rstrip('.')}.") from None


def _has_utf8_mark(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):  # noqa: PTH113 (it never raises)
        return False
    with contextlib.suppress(OSError), Path(source).open("rb") as file:
        return file.read(3) == codecs.BOM_UTF8
    return False


def _texts(column: Any) -> list[str]:
    return [" ".join(text.split()) if held else "" for text, held in zip(column.texts(), column.present, strict=True)]


def refuse(faults: list[str]) -> None:
    """Raise one error with the first few of a table's faults, if it has any."""
    if faults := list(dict.fromkeys(faults)):
        more = [f"There are {len(faults) - _MOST_FAULTS:,} more faults."] if len(faults) > _MOST_FAULTS else []
        raise relpack.RelpackError(*faults[:_MOST_FAULTS], *more)
