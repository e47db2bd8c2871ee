"""The results of a life test, as a reader hands them to the fit."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relpack.core.quantities.units import Floats, Unit

_BY_ROW = ("lower", "upper", "count", "entry", "modes", "unit_ids", "profiles")


@dataclass(eq=False)
class Steps:
    """The stress histories of a test with steps or ramps. Each array has one value for each step, in the file's order.

    Attributes:
        names: The profiles' names. A table with no column of profiles has one, named "".
        profile: The index in `names` of each step's profile.
        duration: How long each step lasts, in the unit of the test's times.
        start: Each stress at the start of the step, as in `LifeData.stresses`. It may be 0.
        end: The stress at the end of the step, for each stress that is ramped.
    """

    names: list[str]
    profile: NDArray[np.intp]
    duration: Floats
    start: dict[str, NDArray[Any]]
    end: dict[str, Floats]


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
        entry: The age at which each row's units came under observation, or None if all were observed from new.
        modes: Each row's mode of failure, or "" for none. It is None unless modes were asked for.
        unit_ids: With `modes`, a number for each row's unit. It is None if no column names the units.
        profiles: With `steps`, the index in `steps.names` of each row's profile.
        steps: The stress histories, or None if each unit's stresses were constant.
    """

    lower: Floats
    upper: Floats
    count: Floats
    unit: Unit
    stresses: dict[str, NDArray[Any]] = field(default_factory=dict)
    written_units: dict[str, list[str]] = field(default_factory=dict)
    spare_headers: tuple[str, ...] = ()
    entry: Floats | None = None
    modes: NDArray[np.str_] | None = None
    unit_ids: NDArray[np.intp] | None = None
    profiles: NDArray[np.intp] | None = None
    steps: Steps | None = None

    def __post_init__(self) -> None:
        self.failed: NDArray[np.bool_] = self.upper < np.inf
        self.failed_count: Floats = self.count * self.failed
        self.units, self.failures = int(np.add.reduce(self.count)), int(np.add.reduce(self.failed_count))

    def __len__(self) -> int:
        return len(self.count)

    def take(self, rows: NDArray[Any]) -> "LifeData":
        """Return only the chosen rows, given as indices or as a mask."""
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        by_row = {name: values[rows] for name in _BY_ROW if (values := getattr(self, name)) is not None}
        return replace(self, stresses=stresses, **by_row)

    def level_codes(self) -> NDArray[np.intp]:
        """Number the distinct combinations of stresses from 0, in rising order, and return each row's number."""
        codes = np.zeros(len(self), np.intp)
        for values in self.stresses.values():
            distinct, own = np.unique(values, return_inverse=True)
            codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
        return codes
