"""The outcome of a life test, row by row."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats, Unit


@dataclass(eq=False)
class LifeData:
    """Each row's `count` units failed between `lower` and `upper`, in `unit` (hours or cycles).

    The two are equal for a failure whose time is known. `upper` is inf for survivors, and `lower` is 0 for units
    that had failed by the first look. `stresses` are in the units of the model's inputs; a choice is text.
    """

    lower: Floats
    upper: Floats
    count: Floats
    unit: Unit
    stresses: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: The units written for each input that converts nothing.
    written_units: dict[str, list[str]] = field(default_factory=dict)
    #: The headers of the columns that were not used.
    spare_headers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.failed: NDArray[np.bool_] = self.upper < np.inf
        self.failed_count: Floats = self.count * self.failed
        self.units, self.failures = int(np.add.reduce(self.count)), int(np.add.reduce(self.failed_count))

    def __len__(self) -> int:
        return len(self.count)

    def take(self, rows: NDArray[Any]) -> "LifeData":
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        return replace(self, lower=self.lower[rows], upper=self.upper[rows], count=self.count[rows], stresses=stresses)

    def level_codes(self) -> NDArray[np.intp]:
        """Each row's stress level, numbered from 0 in rising order of the stresses."""
        codes = np.zeros(len(self), np.intp)
        for values in self.stresses.values():
            distinct, own = np.unique(values, return_inverse=True)
            codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
        return codes
