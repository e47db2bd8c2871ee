"""What a plugin's reader returns when it knows more about a sheet than its cells."""

from collections.abc import Iterable, Sequence
from typing import Any


class SheetRows(list[Sequence[Any]]):
    """A list of rows, with facts about the sheet that they came from.

    A `Reader` may return this wherever it may return plain rows. relpack treats these facts exactly as it does for
    the bundled formats.

    Args:
        rows: The rows, each a sequence of cells.
        warnings: Sentences about anything that the reader guessed or left out. They join the table's warnings.
        row_numbers: Each row's number in the file, for messages. By default the rows are numbered from 1.
        hidden: If true, the sheet is skipped unless the user names it or no other sheet holds anything.
        merged: The cells that are merged down several rows, each as (first row, last row, column), counted from 0.
            The first row holds the value.
        separator: The character between the cells, if the file is delimited text. relpack then refuses a row that
            has more values than the header, and takes the separator as a hint of the decimal mark.
        encoding_guessed: If true, an error about non-ASCII text suggests stating the file's encoding.

    Examples:
        >>> import relpack
        >>> sheet = relpack.SheetRows([["time"], [100]], row_numbers=[7, 9], warnings=["The checksum is wrong."])
        >>> sheet[1], sheet.row_numbers
        ([100], [7, 9])
    """

    def __init__(
        self,
        rows: Iterable[Sequence[Any]],
        *,
        warnings: Iterable[str] = (),
        row_numbers: Iterable[int] | None = None,
        hidden: bool = False,
        merged: Iterable[tuple[int, int, int]] = (),
        separator: str = "",
        encoding_guessed: bool = False,
    ) -> None:
        super().__init__(rows)
        self.warnings = list(warnings)
        self.row_numbers = None if row_numbers is None else list(row_numbers)
        self.hidden = hidden
        self.merged = list(merged)
        self.separator = separator
        self.encoding_guessed = encoding_guessed
