"""Conditions of use that vary, as a reader hands them to an analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from relpack.core.quantities.units import Floats


@dataclass(frozen=True)
class Gap:
    """Time without readings. `after` is the place of the reading before it."""

    after: str
    hours: float


@dataclass(frozen=True, eq=False)
class UseLog:
    """Usable rows only. `weights` are in `unit`: "h", "cycle", or "%" for shares of the time."""

    origin: str
    path: Path | None
    #: By input: numbers in the model's unit for it, or choices.
    conditions: dict[str, NDArray[Any]]
    #: By input: its column's header, and the units that the column writes.
    headers: dict[str, str]
    unit_texts: dict[str, list[str]]
    weights: Floats
    unit: str
    #: Where a row stands in the file.
    place: Callable[[int], str]
    #: The weight of gaps and of rows with a blank reading.
    left_out: float
    gaps: list[Gap]
    warnings: list[str]
