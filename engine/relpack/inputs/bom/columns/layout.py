"""A BOM's columns, sorted by their roles.

A role says what a column holds, such as the quantity or the footprint. The roles are the keys of `[columns]` in a rule
file.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from relpack.core.quantities.glossary import GLOSSARY
from relpack.data.columns.column import Column
from relpack.inputs.table import ColumnRoles
from relpack.inputs.table.table import comparable, keys_of

#: The keys of a part, other than inputs, that a column may give.
STATED_KEYS = ("fit", "mtbf", "fit_temperature", "fit_ea", "fit_source", "wearout", "exclude")
#: The roles that a user may give to a column, besides the designators, the quantity, the inputs and `STATED_KEYS`.
NAMED_ROLES = (
    *("category", "assembly", "value", "description", "footprint", "symbol", "part_number", "supplier_number"),
    *("fitted", "not_fitted", "notes"),
)
# A "Package" column is a footprint, whose text `[[packages]]` turn into the input of that name.
_STATED = {comparable(name): name for name in (*GLOSSARY, *STATED_KEYS) if name != "package"}

#: Returns the names of all the packs' inputs. It loads the packs, so it is called only where it can matter.
PackInputs = Callable[[], Collection[str]]


def stated_name(column: Column) -> str | None:
    """Return the input, or other key of a part, that a column's header names. Return None if it names none."""
    return next((_STATED[key] for key in sorted(keys_of(column.header)) if key in _STATED), None)


@dataclass
class Layout:
    """A table's columns, sorted by what they hold."""

    #: Holds the columns that the user named and the warnings. At the end it also records how each column was read.
    account: ColumnRoles
    designators: list[Column] = field(default_factory=list)
    quantity: Column | None = None
    #: The other columns by role, with the likeliest first. Those without a role are listed under "unknown".
    roles: dict[str, list[Column]] = field(default_factory=dict)
    #: The columns that are named after an input or a key of a part, by their header or by the user, with that name.
    inputs: dict[Column, str] = field(default_factory=dict)

    def all(self, *roles: str) -> list[Column]:
        """Return every column that has one of these roles."""
        return [column for role in roles for column in self.roles.get(role, ())]

    def first(self, role: str) -> Column | None:
        """Return the likeliest column for a role, or None."""
        return next(iter(self.roles.get(role, ())), None)

    @property
    def unknown(self) -> list[Column]:
        """The columns that neither their header nor the user has given a meaning."""
        return [column for column in self.all("unknown") if column not in self.inputs]

    def is_open(self, role: str) -> bool:
        """Whether the user has left it to relpack to find the column for a role."""
        return role not in self.account.named

    def is_named(self, column: Column) -> bool:
        """Whether the user gave the column its role."""
        return column in self.account.named.values()

    def remove(self, column: Column) -> None:
        """Take all of its roles from a column."""
        self.roles = {role: [each for each in columns if each is not column] for role, columns in self.roles.items()}

    def give(self, role: str, column: Column) -> None:
        """Give a column one role, in place of any that it had."""
        self.remove(column)
        self.roles.setdefault(role, []).append(column)

    def note_use(self, role: str, column: Column) -> None:
        """Record that a column was used, unless it already has a role on record."""
        if column in self.account.spare:
            self.account.assign(role, column)
