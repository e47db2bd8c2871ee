"""The result of `degrade`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import relpack
from relpack_lifetest.degradation.paths import Crossings, Threshold
from relpack_lifetest.degradation.readings import Readings


@dataclass(frozen=True)
class UnitPath:
    """One unit's path, and the time that it gives to the fit.

    Attributes:
        unit: The unit's name.
        time: When it reaches the threshold, in the fit's unit. For a survivor, it is the time of its last reading.
        status: "failed", "survived" if it never reaches the threshold, or "already failed" if it was past the threshold
            at its first reading.
        basis: Where `time` comes from: the fitted "path", or the "readings".
        last_reading: The time of its last reading.
        threshold: The reading at which it fails.
        intercept: b0 of the path's formula. It is NaN if the unit has too few readings.
        slope: b1 of the path's formula.
    """

    unit: str
    time: float
    status: str
    basis: str
    last_reading: float
    threshold: float
    intercept: float
    slope: float


@dataclass(frozen=True)
class PathComparison:
    """What one kind of path gives. A figure that it does not give is None.

    Attributes:
        path: The kind of path.
        group: The group that the lives are for, or None without groups.
        B10: The B10 life in use, in the fit's unit.
        lower: Its lower bound. The paths that were not chosen have Wald bounds.
        upper: Its upper bound.
        median_time: The median time of the units that fail, under the conditions of the test.
        reach: The median, over the units that fail, of their time divided by that of their last reading.
        longest_reach: The largest of those ratios.
        scatter: The standard deviation of the readings about their paths, in the readings' unit.
        refused: Why this path gives no fit, or None.
    """

    path: str
    group: str | None = None
    B10: float | None = None
    lower: float | None = None
    upper: float | None = None
    median_time: float | None = None
    reach: float | None = None
    longest_reach: float | None = None
    scatter: float | None = None
    refused: str | None = None


@dataclass(kw_only=True, eq=False)
class Degradation(relpack.Result):
    """A life fitted to the times at which units' readings reach a threshold. `degrade` returns it.

    It also has every attribute and JSON key of its `fit`, such as `parameters` and `life`.

    Attributes:
        path: The kind of path that was chosen.
        threshold: The threshold in words.
        reading_unit: The unit of the readings, or "".
        paths: Each unit's `unit`, `time` and `status`, with its path's `intercept` and `slope`.
        comparison: The `B10` that each kind of path gives, its `reach` past the last reading, and its `scatter`.

    Examples:
        >>> import relpack_lifetest
        >>> data = {"unit": ["A", "B", "C"], "0 h": [100, 100, 100], "1000 h": [98, 96, 95]}
        >>> result = relpack_lifetest.degrade(data, "linear", fails_at=80)
        >>> [round(each.time) for each in result.paths], result.failures
        ([10000, 5000, 4000], 3)
    """

    kind: ClassVar[str] = "degrade"

    path: str
    threshold: str
    reading_unit: str
    paths: list[UnitPath]
    comparison: list[PathComparison]
    _fit: "relpack.Fit | relpack.GroupedFit" = field(repr=False)
    _readings: Readings = field(repr=False)
    _threshold: Threshold = field(repr=False)
    _crossings: Crossings = field(repr=False)

    @property
    def fit(self) -> "relpack.Fit | relpack.GroupedFit":
        """The fit of the units' times, as `relpack.fit` returns it."""
        return self._fit

    @property
    def ok(self) -> bool:
        """False if a group has no fit. The command then exits with status 1."""
        return self._fit.ok

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._fit, name)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, equal to what the command prints with `--json`."""
        own = super().to_dict()
        return {key: value for key, value in self._fit.to_dict().items() if key not in own} | own

    def to_document(self) -> relpack.Document:
        """Describe the paths and the fit for a reader. The terminal and every report show this document."""
        from relpack_lifetest.degradation.summary import document

        return document(self)
