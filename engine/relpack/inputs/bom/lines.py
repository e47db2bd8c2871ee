"""One line of parts in an export, before it is recognised."""

import re
from dataclasses import dataclass

from relpack.data.bom import SkipReason

# A name may stand for several parts, as when a regulator's design tool lists "Cout1" with a quantity of 3.
_NAME = re.compile(r"[^\W\d]+|[A-Z][a-z]{2,}\d")


@dataclass(eq=False)
class ExportLine:
    """One line of parts in an export.

    Attributes:
        index: The index of its row in the table.
        refs: Its designators.
        stated: The quantity that the row states, or None if that is blank or unreadable.
        unreadable: The text of a quantity that could not be read.
        skip: The reason for leaving the line out, and what in the file shows it.
        doubt: Why the line can be neither counted nor left out.
    """

    index: int
    refs: list[str]
    stated: int | None
    unreadable: str = ""
    skip: tuple[SkipReason, str] | None = None
    doubt: str = ""

    @property
    def is_numbered(self) -> bool:
        """Whether the line has real designators, and not just a name such as "Cout1" or an unnumbered "R?"."""
        return len(self.refs) > 1 or any(name[-1] != "?" and not _NAME.fullmatch(name) for name in self.refs)

    @property
    def quantity(self) -> int:
        """The number of parts. Designators are trusted first, since a quantity may cover spares or several boards."""
        if self.is_numbered or self.stated is None:
            return max(len(self.refs), 1)
        return self.stated or len(self.refs)
