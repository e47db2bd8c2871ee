"""The rows of a prediction. Rates are in FIT and times in operating hours."""

from dataclasses import dataclass, field

from relpack.analyses.working import Working
from relpack.results.result import IF_PRESENT


@dataclass(frozen=True)
class WearOut:
    """`life_hours` is the Weibull characteristic life or the lognormal median, of one part."""

    model: str
    distribution: str
    life_hours: float
    b10_hours: float
    shape: float | None = field(default=None, metadata=IF_PRESENT)
    sigma: float | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True, kw_only=True)
class Line:
    """`label` is the part's value, part number or description."""

    refs: list[str]
    quantity: int
    category: str | None
    label: str
    assembly: str | None


@dataclass(frozen=True, kw_only=True)
class CountedLine(Line):
    """`copies` is how many of its assembly the product has. `life_hours` is the shortest of its `wearout`."""

    copies: int
    life_hours: float | None = field(metadata=IF_PRESENT)
    wearout: list[WearOut] | None = field(metadata=IF_PRESENT)


@dataclass(frozen=True, kw_only=True)
class RatedLine(CountedLine):
    """`fit` is the whole line's, in every copy. With a maker's own rate, `model` is None."""

    fit: float
    fit_each: float
    model: str | None
    fit_source: str | None = field(metadata=IF_PRESENT)
    factors: dict[str, float]
    assumed: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class UnresolvedLine(CountedLine):
    reason: str


@dataclass(frozen=True, kw_only=True)
class SkippedLine(Line):
    """`reason` is `not_fitted`, `not_electronic` or `excluded`."""

    reason: str
    detail: str


@dataclass(frozen=True)
class AssemblyRate:
    """`fit` counts every copy, and the assemblies inside it."""

    fit: float
    complete: bool
    parent: str | None
    copies: int
    required: int


@dataclass(frozen=True)
class Assumption:
    """A default or a stand-in, the number of parts that rest on it, and their rate."""

    name: str
    value: str
    parts: int
    fit: float


@dataclass(frozen=True)
class Condition:
    """A value that the design or `--set` gives to many parts, and the number whose models used it."""

    name: str
    value: str
    origin: str
    parts: int


@dataclass(frozen=True)
class ReliabilityPoint:
    """The chance of working and of having failed; the density and the hazard, per hour."""

    hours: float
    R: float
    F: float
    f: float
    h: float


@dataclass(frozen=True)
class FirstToWear:
    """The line with the shortest B10 life."""

    refs: list[str]
    model: str
    life_hours: float
    b10_hours: float


@dataclass(frozen=True)
class Requirement:
    """`name` is `min_mtbf` (hours) or `max_fit`. An incomplete prediction meets neither."""

    name: str
    required: float
    value: float
    met: bool


@dataclass(frozen=True)
class Step:
    """One model's working for a part. `purpose` is `failure rate`, `wear-out` or `limit`."""

    purpose: str
    phase: str | None
    share: float
    working: Working


@dataclass(frozen=True)
class Explanation:
    """How one part was rated, or why it was not."""

    ref: str
    line: RatedLine | UnresolvedLine | SkippedLine
    category_origin: str | None
    evidence: list[str]
    steps: list[Step]
