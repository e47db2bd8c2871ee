"""What `predict` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from relpack.analyses.predict import records
from relpack.analyses.predict.derating_limits import Margin, Unchecked
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.sweep import Sweep, shifted_totals
from relpack.analyses.study.survival import Survival
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import HOUR, KELVIN, Floats
from relpack.core.quantities.values import Measure, read_array
from relpack.data.design import Mission
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result

OPERATING_TIME = Measure(HOUR, low=0.0)
_SHIFT = Measure(KELVIN, difference=True)


def _listed_numbers(raw: ArrayLike, measure: Measure, name: str) -> Floats:
    numbers = np.atleast_1d(read_array(raw, "", measure, name, []))
    if numbers.ndim > 1:
        raise RelpackError(f"{name}: give one value, or a flat list of them.")
    return numbers


def reliability_points(survival: Survival, hours: ArrayLike) -> list[records.ReliabilityPoint]:
    times = _listed_numbers(hours, OPERATING_TIME, "hours")
    hazard, rate = survival.at(times)
    working = np.exp(-hazard)
    columns = (times, working, -np.expm1(-hazard), np.where(working > 0, rate, 0) * working, rate)
    return [records.ReliabilityPoint(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


@dataclass(kw_only=True, eq=False)
class Prediction(Result):
    """`fit` and `mtbf_hours` count the steady rate of every rated part.

    `reliability`, `mean_life_hours` and `b10_hours` also count early life, wear-out and redundancy.
    """

    kind: ClassVar[str] = "predict"
    computed_keys: ClassVar[tuple[str, ...]] = ("conditions", "parts", "skipped", "unresolved")

    name: str
    standard: str | None
    complete: bool
    fit: float
    mtbf_hours: float
    mean_life_hours: float
    b10_hours: float
    #: How many parts are rated.
    quantity: int
    early_life: bool
    mission: Mission = field(repr=False)
    #: The reliability at the end of the service life.
    mission_reliability: float | None = field(repr=False, metadata=IF_PRESENT)
    first_to_wear: records.FirstToWear | None = field(repr=False, metadata=IF_PRESENT)
    phases: dict[str, float] = field(repr=False)
    assemblies: dict[str, records.AssemblyRate] = field(repr=False)
    reliability: list[records.ReliabilityPoint] = field(repr=False)
    assumptions: list[records.Assumption] = field(repr=False)
    requirements: list[records.Requirement] = field(default_factory=list, repr=False)
    #: The pack of derating limits, if one was checked. `margins` has every check made, the worst first.
    limits: str | None = field(default=None, repr=False, metadata=IF_PRESENT)
    overstressed: list[Margin] = field(default_factory=list, repr=False)
    margins: list[Margin] = field(default_factory=list, repr=False)
    unchecked: list[Unchecked] = field(default_factory=list, repr=False)
    unchecked_parts: int = field(default=0, repr=False)
    sweep: Sweep | None = field(default=None, repr=False, metadata=IF_PRESENT)
    explanation: records.Explanation | None = field(default=None, repr=False, metadata=IF_PRESENT)
    #: The unit in which summaries and reports show rates: `fit` or `fpmh`.
    rate_unit: str = field(default="fit", repr=False, metadata=NOT_IN_JSON)
    _soonest_to_wear: list[records.FirstToWear] = field(repr=False)
    _ledger: Ledger = field(repr=False)
    _survival: Survival = field(repr=False)

    @property
    def ok(self) -> bool:
        return self.complete and not self.overstressed and all(each.met for each in self.requirements)

    @cached_property
    def conditions(self) -> list[records.Condition]:
        """What the design's conditions, phases, assemblies and rules set. A part's own values are in `explain`."""
        return self._ledger.conditions()

    @cached_property
    def parts(self) -> list[records.RatedLine]:
        """The rated lines, the worst first."""
        return self.worst()

    @cached_property
    def unresolved(self) -> list[records.UnresolvedLine]:
        return [self._ledger.unresolved_line(line) for line in sorted(self._ledger.rates.unresolved)]

    @cached_property
    def skipped(self) -> list[records.SkippedLine]:
        return [self._ledger.skipped_line(line) for line in self._ledger.study.skipped]

    def worst(self, count: int | None = None) -> list[records.RatedLine]:
        """The first `count` of `parts`, without making the others."""
        return self._ledger.rated_lines(self._ledger.worst_first[:count])

    def explain(self, ref: str) -> records.Explanation:
        """One part's working: each input with where it came from, and each factor with its formula and source."""
        return self._ledger.explain(ref)

    def reliability_at(self, hours: ArrayLike) -> list[records.ReliabilityPoint]:
        """R, F, f and h at any operating times."""
        return reliability_points(self._survival, hours)

    def fit_if_warmer(self, kelvin: ArrayLike) -> Floats:
        """The total rate with every part's temperature moved by each of these amounts. Makers' rates don't move."""
        return shifted_totals(self._ledger.study, self._ledger.rates, _listed_numbers(kelvin, _SHIFT, "kelvin"))
