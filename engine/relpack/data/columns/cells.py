"""Reading single cells, as a workbook or a Python program stores them."""

import datetime
import math
from numbers import Number

import numpy as np

from relpack.data.columns.numbers import NOT_A_NUMBER, Unreadable

#: The text of a formula that has no saved result. It is an error cell, so that it is not taken for a blank.
UNCALCULATED = "#UNCALCULATED!"


class Percent(float):
    """A fraction that a spreadsheet shows as a percentage."""

    def __str__(self) -> str:
        return f"{self * 100:.12g}%"


class Suffixed(float):
    """A number that a spreadsheet shows with a unit after it, such as 104 °F."""

    suffix: str

    def __new__(cls, number: float, suffix: str = "") -> "Suffixed":
        cell = super().__new__(cls, number)
        cell.suffix = suffix
        return cell

    def __str__(self) -> str:
        return f"{float(self):.12g} {self.suffix}"


def cell_text(cell: object) -> str:
    """Return a cell as stripped text. None and NaN give "", and 3.0 gives "3"."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None:
        return ""
    if isinstance(cell, float | np.floating) and not isinstance(cell, Percent | Suffixed):
        return "" if math.isnan(cell) else str(int(cell) if cell.is_integer() and -1e16 < cell < 1e16 else cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    text = str(cell).strip()
    return "" if text in ("NaT", "<NA>") else text


def stored_number(cell: object) -> tuple[float, str | Unreadable]:
    """Return the number and the unit of a cell that is not text, such as a spreadsheet's duration."""
    if isinstance(cell, Percent):
        return round(cell * 100, 12), "%"
    if isinstance(cell, Suffixed):
        return float(cell), cell.suffix
    if isinstance(cell, datetime.time):  # a spreadsheet stores a duration of under a day as a time of day
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600, "h"
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600, "h"
    if isinstance(cell, np.timedelta64):
        return float(cell / np.timedelta64(1, "h")), "h"
    if isinstance(cell, Number) and not isinstance(cell, bool | complex):
        try:
            return float(cell), ""  # type: ignore[arg-type]
        except (OverflowError, ValueError):
            return math.inf, ""
    return math.nan, NOT_A_NUMBER if cell_text(cell) else ""
