"""The results of scanning a sheet for its size, error cells and percent formats, before calamine reads it.

The scan is needed for three reasons. calamine returns error cells and uncalculated formulas as blanks. It drops the
percent format. And it allocates a sheet's whole rectangle at once, which ends the process if memory runs out.
"""

import re
from dataclasses import dataclass, field

Cell = tuple[int, int]

_BUILT_IN_PERCENT_FORMATS = (9, 10)


@dataclass
class Survey:
    """What the scan of one sheet found. Each cell is given as (row, column), counted from 0."""

    height: int = 0
    width: int = 0
    filled: int = 0
    errors: dict[Cell, str] = field(default_factory=dict)
    percents: list[Cell] = field(default_factory=list)
    #: Formulas whose result is not text.
    formulas: list[Cell] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)

    def include(self, row: int, column: int, count: int = 1) -> None:
        """Extend the sheet's size to reach this cell, and add `count` to the number of filled cells."""
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        self.filled += count


def percent_styles(format_of_style: list[int], custom_formats: dict[int, str]) -> set[int]:
    """Return the indices of the styles that show 0.8 as 80 %. A quoted or escaped % sign does not count."""
    percent = {number for number, code in custom_formats.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    percent.update(number for number in _BUILT_IN_PERCENT_FORMATS if number not in custom_formats)
    return {style for style, number in enumerate(format_of_style) if number in percent}
