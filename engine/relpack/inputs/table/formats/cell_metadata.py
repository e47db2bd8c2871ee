"""The results of scanning a sheet for its size, error cells and number formats, before calamine reads it.

The scan is needed for three reasons. calamine returns error cells and uncalculated formulas as blanks. It drops the
number formats, which may hold a unit. And it allocates a sheet's whole rectangle at once, which ends the process if
memory runs out.
"""

import re
from dataclasses import dataclass, field

from relpack.core.quantities import units
from relpack.inputs.table.stated_units import clock_unit

Cell = tuple[int, int]

_BUILT_IN_PERCENT_FORMATS = (9, 10)
#: Stands for the suffix of a format that shows 0.8 as 80 %.
FRACTION = "fraction shown in %"


@dataclass
class Survey:
    """What the scan of one sheet found. Each cell is given as (row, column), counted from 0."""

    height: int = 0
    width: int = 0
    filled: int = 0
    errors: dict[Cell, str] = field(default_factory=dict)
    #: The unit that a cell's format shows after its number, or `FRACTION`.
    suffixes: dict[Cell, str] = field(default_factory=dict)
    #: Formulas whose result is not text.
    formulas: list[Cell] = field(default_factory=list)
    #: How many formulas of an xls file have a blank result, and how many have any other.
    blank_formulas: int = 0
    other_formulas: int = 0
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)

    def include(self, row: int, column: int, count: int = 1) -> None:
        """Extend the sheet's size to reach this cell, and add `count` to the number of filled cells."""
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1
        self.filled += count


def style_suffixes(format_of_style: list[int], custom_formats: dict[int, str]) -> dict[int, str]:
    """Return the unit that each style shows after a number, by the style's index. Styles without one are left out."""
    suffixes = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, FRACTION)
    suffixes |= {number: _format_suffix(code) for number, code in custom_formats.items()}
    return {style: suffixes[number] for style, number in enumerate(format_of_style) if suffixes.get(number)}


def _format_suffix(code: str) -> str:
    """Return the unit in a number format such as 0.0" °F". A quoted or escaped % sign does not scale the number."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return FRACTION
    # A comma after the digits shows thousands, and conditions choose between units. The stored number then has none.
    match = re.match(
        r"(?:\[\D[^]<>=]*\])*(?:General|[#?,.]*0[0#?,.]*(?<!,)(?:E[+-]0+)?|[#?,.]*#)([^;0#?,[]*)(?:;|$)", code
    )
    return known_suffix(re.sub(r'[_*].|["\\]', "", match[1])) if match else ""


def known_suffix(text: str) -> str:
    """Return the text that a cell shows after its number, if that is a unit or a survivor's plus sign, or else ""."""
    text = text.strip()
    # A single letter in the wrong case is a prefix or a label, as in 10k, and not a unit.
    unit = units.find_unit(text, "temperature")
    if unit is None and len(text) > 1 and (clock := clock_unit(text)):  # a word of another language, such as Tage
        return clock.symbol
    return text if text == "+" or (unit and (len(text) > 1 or text in "%VAWhdKCFΩ℃℉")) else ""
