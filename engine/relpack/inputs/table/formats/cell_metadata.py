"""What calamine does not tell about a sheet, found before it is let loose on one.

It gives error cells and formulas that were never calculated as blanks, drops the percent format, and
allocates a sheet's whole rectangle at once, ending the process if that fails.
"""

import re
from dataclasses import dataclass, field

Cell = tuple[int, int]

_BUILT_IN_PERCENT_FORMATS = (9, 10)


@dataclass
class Survey:
    """Cells are (row, column), counted from 0."""

    height: int = 0
    width: int = 0
    filled: int = 0
    errors: dict[Cell, str] = field(default_factory=dict)
    percents: list[Cell] = field(default_factory=list)
    #: Formulas whose result is not text.
    formulas: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)

    def include(self, row: int, column: int, count: int = 1) -> None:
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        self.filled += count


def percent_styles(format_of_style: list[int], custom_formats: dict[int, str]) -> set[int]:
    """The styles that show 0.8 as 80 %. A quoted or escaped % is only a label."""
    percent = {number for number, code in custom_formats.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    percent.update(number for number in _BUILT_IN_PERCENT_FORMATS if number not in custom_formats)
    return {style for style, number in enumerate(format_of_style) if number in percent}
