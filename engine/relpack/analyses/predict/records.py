"""The records that make up a prediction. Failure rates are in FIT, and times are in hours."""

from dataclasses import dataclass, field

from relpack.analyses.study.makers import MakersFigure
from relpack.analyses.working import Working
from relpack.results.result import IF_PRESENT


@dataclass(frozen=True)
class WearOut:
    """The life of one part under one wear-out model.

    Attributes:
        model: The life model, as "pack:model".
        distribution: "weibull" or "lognormal".
        life_hours: The Weibull characteristic life, or the lognormal median.
        b10_hours: The time by which 10 % of such parts have worn out.
        shape: The Weibull shape, or None for a lognormal life.
        sigma: The lognormal standard deviation of ln(life), or None for a Weibull life.
    """

    model: str
    distribution: str
    life_hours: float
    b10_hours: float
    shape: float | None = field(default=None, metadata=IF_PRESENT)
    sigma: float | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True, kw_only=True)
class Line:
    """One line of the parts list: a group of identical parts.

    Attributes:
        refs: The parts' designators. The list is empty if the line has none.
        quantity: The number of parts in one copy of the line's assembly.
        category: The kind of part, such as "capacitor.film", or None if it is unknown.
        label: The part's value, or else its part number or description.
        assembly: The assembly that holds the line, or None.
    """

    refs: list[str]
    quantity: int
    category: str | None
    label: str
    assembly: str | None


@dataclass(frozen=True, kw_only=True)
class CountedLine(Line):
    """A line that belongs in the prediction, whether or not it could be rated.

    Attributes:
        copies: How many copies of the line's assembly the product has.
        life_hours: The shortest of the lives in `wearout`, or None.
        wearout: The part's life under each of its wear-out models, or None if it has no such model.
    """

    copies: int
    life_hours: float | None = field(metadata=IF_PRESENT)
    wearout: list[WearOut] | None = field(metadata=IF_PRESENT)


@dataclass(frozen=True, kw_only=True)
class RatedLine(CountedLine):
    """A line that has a failure rate.

    Attributes:
        fit: The rate of the whole line: `fit_each` times `quantity` times `copies`.
        fit_each: The rate of one part.
        model: The model that gave the rate, or that moved a maker's figure to the part's temperature. It is None for
            a maker's figure that is used as it stands.
        fit_source: Where a maker's figure came from, or None if the standard gave the rate.
        makers_figure: That figure as it was written, or None.
        factors: The value of each of the model's factors, by name.
        assumed: The value that was assumed for each input that the design does not give, by name.
    """

    fit: float
    fit_each: float
    model: str | None
    fit_source: str | None = field(metadata=IF_PRESENT)
    makers_figure: MakersFigure | None = field(default=None, metadata=IF_PRESENT)
    factors: dict[str, float]
    assumed: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class UnresolvedLine(CountedLine):
    """A line that could not be rated. `reason` says what is missing."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class SkippedLine(Line):
    """A line that is left out of the prediction on purpose.

    Attributes:
        reason: "not_fitted", "not_electronic" or "excluded".
        detail: The evidence for that reason, or the user's own words for an excluded part.
    """

    reason: str
    detail: str


@dataclass(frozen=True)
class AssemblyRate:
    """The failure rate of one assembly.

    Attributes:
        fit: The rate of all its copies, including the assemblies inside it.
        complete: Whether all its parts could be rated.
        parent: The assembly that holds it, or None.
        copies: How many copies of it there are.
        required: How many of those copies must work.
    """

    fit: float
    complete: bool
    parent: str | None
    copies: int
    required: int


@dataclass(frozen=True)
class IncludedDesign:
    """A design or a BOM that fills an assembly: its name, its file, and the standard that rated it, if one did."""

    name: str
    file: str
    standard: str | None


@dataclass(frozen=True)
class Assumption:
    """A default value, or a substitute model or category, that the prediction used.

    Attributes:
        name: The input that was assumed, or "model" or "category" for a substitute.
        value: What was assumed.
        parts: The number of parts that depend on it.
        fit: The total rate of those parts.
    """

    name: str
    value: str
    parts: int
    fit: float


@dataclass(frozen=True)
class Condition:
    """A value that the design or the caller sets for many parts at once.

    Attributes:
        name: The input that it sets.
        value: The value, with its unit.
        origin: Where it was set, such as the design's conditions, a phase or a rule.
        parts: The number of parts whose models used it.
    """

    name: str
    value: str
    origin: str
    parts: int


@dataclass(frozen=True)
class ReliabilityPoint:
    """The product's reliability at one time.

    Attributes:
        hours: The time, in the prediction's kind of hours: operating or calendar.
        R: The probability that the product still works, from 0 to 1.
        F: The probability that it has failed, which is 1 - R.
        f: The probability density of failure, per hour.
        h: The hazard, which is the failure rate of the units that still work, per hour.
    """

    hours: float
    R: float
    F: float
    f: float
    h: float


@dataclass(frozen=True)
class FirstToWear:
    """A line that wears out early, with the life model that says so. The lives are those of one part."""

    refs: list[str]
    model: str
    life_hours: float
    b10_hours: float


@dataclass(frozen=True)
class Requirement:
    """A requirement on the total, and whether the design meets it.

    Attributes:
        name: "min_mtbf" or "max_fit".
        required: The limit: hours for "min_mtbf", and FIT for "max_fit".
        value: The predicted value, in the same unit.
        met: Whether the requirement is met. It is always False for an incomplete prediction.
    """

    name: str
    required: float
    value: float
    met: bool


@dataclass(frozen=True)
class Step:
    """The working of one model for one part, in one phase.

    Attributes:
        purpose: "failure rate", "wear-out" or "limit".
        phase: The phase's name, or None if the design has no phases.
        share: The phase's share of the time, from 0 to 1.
        working: The model's inputs, factors, result and sources.
        weight: For a failure rate, what the result is multiplied by before the phases are added up. It is less than
            `share` where a rate per operating hour is counted for time in which the product is off.
    """

    purpose: str
    phase: str | None
    share: float
    working: Working
    weight: float | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True)
class Explanation:
    """How one part was rated, or why it was not.

    Attributes:
        ref: The part's designator.
        line: The line that holds the part.
        category_origin: Where its category was set, or None.
        evidence: The clues in the BOM from which its category and ratings were recognised.
        steps: The working of each model that was run for it.
        makers_fit: The maker's figure in FIT, before any temperature or time switched off is counted, or None.
        phases_left_out: In a design with many phases, the number that `steps` leaves out because they add least.
    """

    ref: str
    line: RatedLine | UnresolvedLine | SkippedLine
    category_origin: str | None
    evidence: list[str]
    steps: list[Step]
    makers_fit: float | None = field(default=None, metadata=IF_PRESENT)
    phases_left_out: int | None = field(default=None, metadata=IF_PRESENT)
