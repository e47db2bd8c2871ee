"""Giving a table's columns their roles, so that each one is either used or reported as unused."""

import re
from collections.abc import Iterable, Mapping, Sequence

from relpack.core.arguments import argument_name, as_flag
from relpack.core.errors import RelpackError, listing, suggestion
from relpack.data.columns.column import Column
from relpack.inputs.table.table import Table, comparable, keys_of
from relpack.results.column_readings import ColumnReading

#: A user names this in place of a header to say that no column has the role.
NO_COLUMN = "none"


class ColumnRoles:
    """Records the role that a reader gives to each of a table's columns, such as "count" or "severity".

    The columns that the user named get their roles first. The reader then finds the others by their headers and their
    contents, and warns of each spare column that could change the answer. Pass `readings()` to `Result.record_columns`,
    and `warnings` to the result's warnings.

    Args:
        table: The table. Its `named` columns come from the `columns` argument of `read_table`.
        roles: Every role that a user may name.
        named: More headers by role. They outrank the table's own.

    Attributes:
        table: The table.
        named: The columns that the user named, by role. It is None for a role that the user gave as "none".
        warnings: The table's warnings, followed by those about its columns.

    Raises:
        RelpackError: If the user named a role that is not in `roles`, or a column that the table lacks.

    Examples:
        >>> import relpack
        >>> table = relpack.read_table({"Teil": ["R1", "C1"], "Menge": [2, 1], "Lager": ["A", "B"]})
        >>> roles = relpack.ColumnRoles(table, ["ref", "quantity"], {"quantity": "Menge"})
        >>> roles.take("ref", roles.matching("ref", "designator") or roles.holding("designator")).header
        'Teil'
        >>> [each.read_as for each in roles.readings()]
        ['ref', 'quantity', None]
    """

    def __init__(self, table: Table, roles: Iterable[str], named: Mapping[str, str] | None = None) -> None:
        self.table = table
        self.warnings = list(table.warnings)
        self.named: dict[str, Column | None] = {}
        self._roles: dict[Column, str] = {}
        self._spare = list(table.columns)
        wanted = {**table.named, **(named or {})}
        known = {comparable(role): role for role in roles} if wanted else {}
        for written, header in wanted.items():
            option = argument_name("columns", written)
            if (role := known.get(comparable(written))) is None:
                hint = suggestion(written, known.values())
                raise RelpackError(f"{option}: a column of {table.origin} can have no such role or input. {hint}")
            if header.casefold() == NO_COLUMN and not any(each.header == header for each in table.columns):
                self.named[role] = None
            else:
                self.named[role] = self.assign(role, self.by_header(header, option))

    @property
    def spare(self) -> list[Column]:
        """The columns that have no role yet, from left to right."""
        return self._spare

    def by_header(self, header: str, option: str) -> Column:
        """Find the column that a user means by a header, or by a position such as "#3".

        Args:
            header: What the user wrote.
            option: The user's argument as `argument_name` words it, for an error.

        Returns:
            The column, whether or not it has a role.

        Raises:
            RelpackError: If no column has the header, or several do.
        """
        columns, header = self.table.columns, " ".join(header.split())
        found = [each for each in columns if each.header == header]
        if not found and re.fullmatch(r"#[1-9]\d{0,5}", header):
            found = columns[int(header[1:]) - 1 :][:1]
        elif not found:
            found = self.table.find_all(header)
        if not found:
            hint = suggestion(header, [each.header for each in columns])
            raise RelpackError(f"{option}: {self.table.origin} has no column {header!r}. {hint}")
        if len(found) > 1:
            places = " or ".join(f"#{columns.index(each) + 1}" for each in found)
            raise RelpackError(f"{option}: {self.table.origin} has several columns {header!r}. Write {places}.")
        return found[0]

    def matching(self, *headers: str) -> list[Column]:
        """Find spare columns by their headers, ignoring letter case, spaces, punctuation and units.

        Args:
            *headers: The headers that the column may have.

        Returns:
            The spare columns that have one of them.
        """
        wanted = set(map(comparable, headers))
        return [each for each in self._spare if not wanted.isdisjoint(keys_of(each.header))]

    def holding(self, *kinds: str) -> list[Column]:
        """Find spare columns by their contents.

        Args:
            *kinds: Kinds of cell, as `Column.share` lists them.

        Returns:
            The spare columns for which `Column.holds` is true.
        """
        return [each for each in self._spare if each.holds(*kinds)]

    def take(self, role: str, candidates: Sequence[Column]) -> Column | None:
        """Give a role to the column that the user named for it, or else to the only candidate.

        Args:
            role: The role.
            candidates: The columns that could have it, as `matching` and `holding` find them.

        Returns:
            The column, or None if there is none.

        Raises:
            RelpackError: If there are several candidates. The message names the option that settles it.
        """
        if role in self.named or not candidates:
            return self.named.get(role)
        if len(candidates) > 1:
            raise RelpackError(
                f"{self.table.origin}: the columns {listing(repr(each.header) for each in candidates)} could each give "
                f"{role}. Choose one with {argument_name('columns', role, 'COLUMN')}."
            )
        return self.assign(role, candidates[0])

    def assign(self, role: str, column: Column) -> Column:
        """Record that a column is used in a role. Several columns may share a role, and a later role replaces one.

        Args:
            role: The role, which the result gives as `read_as`.
            column: One of the table's columns.

        Returns:
            The column.
        """
        self._roles[column] = role
        self._spare = [each for each in self._spare if each is not column]
        return column

    def role_of(self, column: Column) -> str | None:
        """Look up a column's role.

        Args:
            column: One of the table's columns.

        Returns:
            The role, or None if the column is spare.
        """
        return self._roles.get(column)

    def option(self, role: str, column: Column | None) -> str:
        """Word, for a warning, the option that gives a column a role.

        Args:
            role: The role.
            column: The column, or None for the option which says that no column has the role.

        Returns:
            Text such as `--column count=Lot`. It is the same from Python and from the command.
        """
        if column is None:
            return as_flag("--column", role, NO_COLUMN)
        columns = self.table.columns
        is_unique = column.header and sum(each.header == column.header for each in columns) <= 1
        return as_flag("--column", role, column.header if is_unique else f"#{columns.index(column) + 1}")

    def doubt(self, column: Column, role: str, effect: str) -> None:
        """Warn that an unused column could have a role, unless the user has settled that role.

        Args:
            column: The unused column.
            role: The role that it could have.
            effect: What follows from leaving it unused, such as "each row counts as one unit".
        """
        if role not in self.named:
            self.warnings.append(
                f"{column.where} is not used, so {effect}. If it gives the {role.replace('_', ' ')}, add "
                f"{self.option(role, column)}."
            )

    def readings(self) -> list[ColumnReading]:
        """List how every column was read.

        Returns:
            One record for each column, with its `file`, its `header` and its `read_as`, which is None if it is spare.
        """
        return [ColumnReading(self.table.origin, each.header, self._roles.get(each)) for each in self.table.columns]
