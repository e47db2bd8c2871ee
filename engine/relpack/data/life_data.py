"""The results of a life test, as a reader hands them to the fit."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats, Unit


@dataclass(eq=False)
class LifeData:
    """A life test's rows. In each row, `count` units failed at some time between `lower` and `upper`.

    Attributes:
        lower: The last time at which the units were known to work. It is 0 if they had failed by the first inspection.
        upper: The first time at which they were known to have failed. It equals `lower` for an exact failure time, and
            is infinite for survivors.
        count: The number of units in each row.
        unit: The unit of the times: hours or cycles.
        stresses: Each stress by name: numbers in the unit of the model's input, or text if the input is a choice.
        written_units: For each input that accepts any unit and so converts none, the units found in its column.
        spare_headers: The headers of the columns that were not used.
    """

    lower: Floats
    upper: Floats
    count: Floats
    unit: Unit
    stresses: dict[str, NDArray[Any]] = field(default_factory=dict)
    written_units: dict[str, list[str]] = field(default_factory=dict)
    spare_headers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.failed: NDArray[np.bool_] = self.upper < np.inf
        self.failed_count: Floats = self.count * self.failed
        self.units, self.failures = int(np.add.reduce(self.count)), int(np.add.reduce(self.failed_count))

    def __len__(self) -> int:
        return len(self.count)

    def take(self, rows: NDArray[Any]) -> "LifeData":
        """Return only the chosen rows, given as indices or as a mask."""
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        return replace(self, lower=self.lower[rows], upper=self.upper[rows], count=self.count[rows], stresses=stresses)

    def level_codes(self) -> NDArray[np.intp]:
        """Number the distinct combinations of stresses from 0, in rising order, and return each row's number."""
        codes = np.zeros(len(self), np.intp)
        for values in self.stresses.values():
            distinct, own = np.unique(values, return_inverse=True)
            codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
        return codes
