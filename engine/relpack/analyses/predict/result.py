"""`Prediction`, the result that `relpack.predict` returns."""

from dataclasses import dataclass
from dataclasses import field as attribute
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from relpack.analyses.predict import records
from relpack.analyses.predict.breakdown import Breakdown, find_breakdown
from relpack.analyses.predict.field_record import FieldUpdate
from relpack.analyses.predict.limits.records import LeastRating, Margin, Unchecked
from relpack.analyses.predict.range.drivers import Driver, Range, find_drivers, total_range
from relpack.analyses.predict.sweep import Sweep
from relpack.analyses.predict.system_results import SystemLedger
from relpack.analyses.study.repair import Stock
from relpack.analyses.study.survival import Survival
from relpack.analyses.study.trials import shifted_totals
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import HOUR, KELVIN, Floats
from relpack.core.quantities.values import Measure, read_array
from relpack.data.design import Mission
from relpack.results.document import Document
from relpack.results.result import IF_PRESENT, NOT_IN_JSON, Result

OPERATING_TIME = Measure(HOUR, low=0.0)
_SHIFT = Measure(KELVIN, difference=True)


def _listed_numbers(raw: ArrayLike, measure: Measure, name: str) -> Floats:
    numbers = np.atleast_1d(read_array(raw, "", measure, name, []))
    if numbers.ndim > 1:
        raise RelpackError(f"{name}: give one value, or a flat list of them.")
    return numbers


def reliability_points(survival: Survival, hours: ArrayLike) -> list[records.ReliabilityPoint]:
    """Compute R, F, f and h at each of the given operating times."""
    times = _listed_numbers(hours, OPERATING_TIME, "hours")
    cumulative_hazard, hazard = survival.at(times)
    working, failed = np.exp(-cumulative_hazard), -np.expm1(-cumulative_hazard)
    density = np.where(working > 0, hazard, 0) * working  # The hazard may be infinite once nothing works.
    columns = (times, working, failed, density, hazard)
    return [records.ReliabilityPoint(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


@dataclass(kw_only=True, eq=False)
class Prediction(Result):
    """The predicted failure rate and reliability of a design.

    `fit` and `mtbf_hours` add up the steady (constant) failure rate of every rated part. `reliability`,
    `mean_life_hours` and `b10_hours` also count early life, wear-out and redundancy. Check `complete` before you use
    any of them. A FIT is one failure in 10⁹ hours. Hours are operating hours, unless `calendar_time` is True.

    Attributes:
        name: The design's name.
        standard: The pack that gave the failure rates, or None if no standard was needed. In a system whose designs
            have different standards, it is the outermost design's.
        complete: Whether every part could be rated. If not, the true failure rate is higher than `fit`.
        fit: The total failure rate, in FIT.
        mtbf_hours: The mean time between failures, 10⁹ / `fit`. It is infinite when `fit` is 0.
        mean_life_hours: The mean time to the product's first failure.
        b10_hours: The time by which 10 % of the products have failed.
        quantity: The number of parts that were rated.
        calendar_time: Whether rates are per calendar hour, and times are calendar time. That is so if the standard
            works in calendar hours, or if the product is off in a phase.
        early_life: Whether the standard's early-life multipliers were applied.
        mission: The design's service life and daily use.
        mission_reliability: The probability of surviving the service life, or None if the design states none.
        first_to_wear: The line with the shortest B10 life, or None if no part has a wear-out model.
        phases: Each phase's share of the time, from 0 to 1, by name.
        designs: The designs that a system includes, by the name of their assembly, or None.
        assemblies: Each assembly's failure rate, by name.
        reliability: R, F, f and h at each of the times that were asked for.
        assumptions: The defaults and substitutes that were used, the most influential first.
        requirements: The outcome of `min_mtbf` and `max_fit`, if they were given.
        limits: The pack of derating limits that the parts were checked against, or None.
        overstressed: The derating checks that failed.
        margins: Every derating check that was made, the worst first.
        unchecked: The parts whose derating could not be checked, grouped by the reason.
        least_ratings: The lowest ratings that would pass, for the parts whose check lacks only a rating.
        checked_parts: The number of parts for which every derating check was made.
        partly_checked_parts: The number for which some were made, and some not.
        unchecked_parts: The number of parts with at least one derating check that could not be made.
        availability: The share of the time in which the product works, in the steady state with repair. It is None
            unless every part has an `mttr`.
        downtime_hours_per_year: The mean hours in a year for which the product is down.
        mtbcf_hours: The mean time for which the product is up between losses of function, with repair.
        repair_assumptions: What those three figures assume, in sentences. It is None if the design has no `mttr`.
        spares: The stock of each assembly that lasts a fleet through one resupply time, or None without `[spares]`.
        extensions: The data that plugins add to the design, by the extension's name, or None.
        burn_in_hours: The hours of use that the burn-in is worth, or None if `burn_in` was not given.
        first_year_multiplier: The mean rate in the first year after that burn-in, divided by the steady rate.
        field: The total updated by the product's field record, with `fit`, `upper` and `record_share`, or None.
        sweep: The total rate at each value of the swept condition, or None.
        explanation: The working for the part that `explain` named, or None.
        rate_unit: The unit in which summaries and reports show rates: "fit" or "fpmh".

    Examples:
        >>> import relpack
        >>> result = relpack.predict("examples/ballast/ballast.toml")
        >>> result.complete, round(result.fit), round(result.assemblies["Inverter"].fit)
        (True, 8504, 7049)
    """

    kind: ClassVar[str] = "predict"
    computed_keys: ClassVar[tuple[str, ...]] = (
        "range",
        "drivers",
        "breakdown",
        "conditions",
        "parts",
        "skipped",
        "unresolved",
    )

    name: str
    standard: str | None
    complete: bool
    fit: float
    mtbf_hours: float
    mean_life_hours: float
    b10_hours: float
    quantity: int
    calendar_time: bool = attribute(repr=False)
    early_life: bool
    mission: Mission = attribute(repr=False)
    mission_reliability: float | None = attribute(repr=False, metadata=IF_PRESENT)
    first_to_wear: records.FirstToWear | None = attribute(repr=False, metadata=IF_PRESENT)
    phases: dict[str, float] = attribute(repr=False)
    designs: dict[str, records.IncludedDesign] | None = attribute(repr=False, metadata=IF_PRESENT)
    assemblies: dict[str, records.AssemblyRate] = attribute(repr=False)
    reliability: list[records.ReliabilityPoint] = attribute(repr=False)
    assumptions: list[records.Assumption] = attribute(repr=False)
    requirements: list[records.Requirement] = attribute(default_factory=list, repr=False)
    limits: str | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    overstressed: list[Margin] = attribute(default_factory=list, repr=False)
    margins: list[Margin] = attribute(default_factory=list, repr=False)
    unchecked: list[Unchecked] = attribute(default_factory=list, repr=False)
    least_ratings: list[LeastRating] = attribute(default_factory=list, repr=False)
    checked_parts: int = attribute(default=0, repr=False)
    partly_checked_parts: int = attribute(default=0, repr=False)
    unchecked_parts: int = attribute(default=0, repr=False)
    availability: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    downtime_hours_per_year: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    mtbcf_hours: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    repair_assumptions: list[str] | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    spares: list[Stock] | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    extensions: dict[str, Any] | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    burn_in_hours: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    first_year_multiplier: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    field: FieldUpdate | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    sweep: Sweep | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    explanation: records.Explanation | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    rate_unit: str = attribute(default="fit", repr=False, metadata=NOT_IN_JSON)
    _soonest_to_wear: list[records.FirstToWear] = attribute(repr=False)
    _ledger: SystemLedger = attribute(repr=False)
    _survival: Survival = attribute(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every part is rated, no part is overstressed and every requirement is met."""
        return self.complete and not self.overstressed and all(each.met for each in self.requirements)

    @cached_property
    def range(self) -> Range:
        """The total in FIT with every assumption at its kindest (`low`) and at its harshest (`high`).

        It is no confidence interval. It is worked out on first use, as `drivers` is.
        """
        return total_range(self._ledger.ledgers, self.fit)

    @cached_property
    def drivers(self) -> list[Driver]:
        """The assumptions that could move the total, the widest first. Enter their real values in this order."""
        return find_drivers(self._ledger.ledgers, self.fit)

    @cached_property
    def breakdown(self) -> Breakdown:
        """The total by the standard's `terms` and by `phases`, and the `key_factors` that scale it."""
        return find_breakdown(self._ledger.with_parts)

    @cached_property
    def conditions(self) -> list[records.Condition]:
        """The values that are set for many parts at once. `explain` shows the values of a single part."""
        return self._ledger.conditions()

    @cached_property
    def parts(self) -> list[records.RatedLine]:
        """The lines that have a failure rate, the highest rate first."""
        return self.worst()

    @cached_property
    def unresolved(self) -> list[records.UnresolvedLine]:
        """The lines that could not be rated, each with the reason. No total includes them."""
        return self._ledger.unresolved()

    @cached_property
    def skipped(self) -> list[records.SkippedLine]:
        """The lines that are left out on purpose: not fitted, not electronic, or excluded."""
        return self._ledger.skipped()

    def worst(self, count: int | None = None) -> list[records.RatedLine]:
        """List the lines with the highest failure rates. On a large BOM this is much faster than `parts`.

        Args:
            count: How many lines to return. The default is all of them.

        Returns:
            The first `count` lines of `parts`.

        Examples:
            >>> import relpack
            >>> relpack.predict("examples/ballast/ballast.toml").worst(1)[0].refs
            ['Q1', 'Q2']
        """
        return self._ledger.worst(count)

    def explain(self, ref: str) -> records.Explanation:
        """Show how one part was rated, or why it was not.

        Args:
            ref: The part's designator, in upper or lower case. In a system it is written as in "left/Q1".

        Returns:
            The part's line and the working of each of its models: every input with its origin, and every factor
            with its formula and source.

        Raises:
            RelpackError: No part has this designator.

        Examples:
            >>> import relpack
            >>> explanation = relpack.predict("examples/ballast/ballast.toml").explain("Q1")
            >>> explanation.steps[0].working.model
            'sr332:device'
        """
        return self._ledger.explain(ref)

    def reliability_at(self, hours: ArrayLike) -> list[records.ReliabilityPoint]:
        """Compute the reliability at any operating times.

        Args:
            hours: One time or a list of times. A number is in hours, and text may have a unit, as in "5 y".

        Returns:
            One point for each time. It has the probabilities `R` (still working) and `F` (failed), and the
            failure density `f` and the hazard `h`, both per hour.

        Raises:
            RelpackError: A time is negative or cannot be read.

        Examples:
            >>> import relpack
            >>> result = relpack.predict("examples/ballast/ballast.toml")
            >>> round(result.reliability_at("5 y")[0].R, 3)
            0.689
        """
        return reliability_points(self._survival, hours)

    def fit_if_warmer(self, kelvin: ArrayLike) -> Floats:
        """Compute the total failure rate if every part ran warmer or cooler by the same amount.

        A maker's figure changes only if it has a `fit_temperature`.

        Args:
            kelvin: One change of temperature or a list of them, in kelvin. A negative change is cooler.

        Returns:
            An array with the total rate in FIT for each change.

        Raises:
            RelpackError: A change cannot be read as a temperature difference.

        Examples:
            >>> import relpack
            >>> cooler, same = relpack.predict("examples/ballast/ballast.toml").fit_if_warmer([-10, 0])
            >>> bool(cooler < same), round(float(same))
            (True, 8504)
        """
        shifts = _listed_numbers(kelvin, _SHIFT, "kelvin")
        totals = (shifted_totals(each.study, each.rates, shifts) for each in self._ledger.ledgers)
        return sum(totals, np.zeros(len(shifts)))

    def to_document(self) -> Document:
        """Describe the prediction for a reader. The terminal and every report show this document.

        Returns:
            The answer, its problems, and its tables and plots, with rates in the unit that `rate_unit` names.

        Examples:
            >>> import relpack
            >>> result = relpack.predict("examples/ballast/ballast.toml")
            >>> result.to_document().headline[0].text
            '8,504.4 FIT'
        """
        from relpack.analyses.predict.summary.prediction import prediction_document

        return prediction_document(self)
