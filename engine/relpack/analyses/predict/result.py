"""`Prediction`, the result that `relpack.predict` returns."""

from dataclasses import dataclass
from dataclasses import field as attribute
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from relpack.analyses.predict import records
from relpack.analyses.predict.derating_limits import Margin, Unchecked
from relpack.analyses.predict.field_record import FieldUpdate
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.sweep import Sweep, shifted_totals
from relpack.analyses.study.survival import Survival
from relpack.core.errors import RelpackError
from relpack.core.packs.pack import Pack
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
    any of them. A FIT is one failure in 10⁹ hours, and all times are operating hours.

    Attributes:
        name: The design's name.
        standard: The pack that gave the failure rates, or None if no standard was needed.
        complete: Whether every part could be rated. If not, the true failure rate is higher than `fit`.
        fit: The total failure rate, in FIT.
        mtbf_hours: The mean time between failures, 10⁹ / `fit`. It is infinite when `fit` is 0.
        mean_life_hours: The mean time to the product's first failure.
        b10_hours: The time by which 10 % of the products have failed.
        quantity: The number of parts that were rated.
        early_life: Whether the standard's early-life multipliers were applied.
        mission: The design's service life and daily use.
        mission_reliability: The probability of surviving the service life, or None if the design states none.
        first_to_wear: The line with the shortest B10 life, or None if no part has a wear-out model.
        phases: Each phase's share of the operating time, from 0 to 1, by name.
        assemblies: Each assembly's failure rate, by name.
        reliability: R, F, f and h at each of the times that were asked for.
        assumptions: The defaults and substitutes that were used, the most influential first.
        requirements: The outcome of `min_mtbf` and `max_fit`, if they were given.
        limits: The pack of derating limits that the parts were checked against, or None.
        overstressed: The derating checks that failed.
        margins: Every derating check that was made, the worst first.
        unchecked: The parts whose derating could not be checked, grouped by the reason.
        unchecked_parts: The number of parts with at least one derating check that could not be made.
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
    computed_keys: ClassVar[tuple[str, ...]] = ("conditions", "parts", "skipped", "unresolved")

    name: str
    standard: str | None
    complete: bool
    fit: float
    mtbf_hours: float
    mean_life_hours: float
    b10_hours: float
    quantity: int
    early_life: bool
    mission: Mission = attribute(repr=False)
    mission_reliability: float | None = attribute(repr=False, metadata=IF_PRESENT)
    first_to_wear: records.FirstToWear | None = attribute(repr=False, metadata=IF_PRESENT)
    phases: dict[str, float] = attribute(repr=False)
    assemblies: dict[str, records.AssemblyRate] = attribute(repr=False)
    reliability: list[records.ReliabilityPoint] = attribute(repr=False)
    assumptions: list[records.Assumption] = attribute(repr=False)
    requirements: list[records.Requirement] = attribute(default_factory=list, repr=False)
    limits: str | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    overstressed: list[Margin] = attribute(default_factory=list, repr=False)
    margins: list[Margin] = attribute(default_factory=list, repr=False)
    unchecked: list[Unchecked] = attribute(default_factory=list, repr=False)
    unchecked_parts: int = attribute(default=0, repr=False)
    burn_in_hours: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    first_year_multiplier: float | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    field: FieldUpdate | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    sweep: Sweep | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    explanation: records.Explanation | None = attribute(default=None, repr=False, metadata=IF_PRESENT)
    rate_unit: str = attribute(default="fit", repr=False, metadata=NOT_IN_JSON)
    _soonest_to_wear: list[records.FirstToWear] = attribute(repr=False)
    _standards: list[Pack] = attribute(repr=False)
    _ledger: Ledger = attribute(repr=False)
    _survival: Survival = attribute(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every part is rated, no part is overstressed and every requirement is met."""
        return self.complete and not self.overstressed and all(each.met for each in self.requirements)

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
        return [self._ledger.unresolved_line(line) for line in sorted(self._ledger.rates.unresolved)]

    @cached_property
    def skipped(self) -> list[records.SkippedLine]:
        """The lines that are left out on purpose: not fitted, not electronic, or excluded."""
        return [self._ledger.skipped_line(line) for line in self._ledger.study.skipped]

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
        return self._ledger.rated_lines(self._ledger.worst_first[:count])

    def explain(self, ref: str) -> records.Explanation:
        """Show how one part was rated, or why it was not.

        Args:
            ref: The part's designator, in upper or lower case.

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

        A rate that the design states for a part, such as its maker's figure, does not change.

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
        return shifted_totals(self._ledger.study, self._ledger.rates, _listed_numbers(kelvin, _SHIFT, "kelvin"))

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
