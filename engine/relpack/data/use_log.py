"""A log of varying conditions of use, as a reader hands it to an analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from relpack.core.quantities.units import Floats

if TYPE_CHECKING:
    from relpack.results.column_readings import ColumnReading


@dataclass(frozen=True)
class Gap:
    """A stretch of time without readings. `after` is the file and row of the last reading before it."""

    after: str
    hours: float


@dataclass(frozen=True, eq=False)
class UseLog:
    """The usable rows of a log or a profile of use.

    Attributes:
        origin: The table's name in messages.
        path: The file that was read, or None for a table that came from memory.
        conditions: Each input's values by name: numbers in the model's unit for that input, or choices as text.
        headers: The header of each input's column.
        unit_texts: The units found in each input's column.
        weights: How much use each row stands for, in `unit`.
        unit: "h", "cycle", or "%" for shares of the time.
        place: A function that gives a row's file and row number, for messages.
        left_out: The total weight of the gaps and of the rows with a blank reading, in `unit`.
        gaps: The stretches of time without readings.
        warnings: Sentences that say what was guessed or left out.
        per_day: The hours or cycles of use in a day, if the log states them, as a column "hours per week" does.
        columns: How each column was read.
    """

    origin: str
    path: Path | None
    conditions: dict[str, NDArray[Any]]
    headers: dict[str, str]
    unit_texts: dict[str, list[str]]
    weights: Floats
    unit: str
    place: Callable[[int], str]
    left_out: float
    gaps: list[Gap]
    warnings: list[str]
    per_day: float | None
    columns: list["ColumnReading"]
