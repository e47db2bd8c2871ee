"""What `relpack.derate` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from relpack.data.design import Mission
from relpack.results.result import IF_PRESENT, Result


@dataclass(frozen=True)
class StressSummary:
    """A condition that varies or may be moved. Numbers are in `unit`, the one that the design writes.

    `distribution` is `normal`, `lognormal`, `uniform` or `constant`; `mean` and `sd` are those before any truncation
    at `low` and `high`. With `bounds` it is a design variable. `impossible` is the chance of a value that can't be.
    """

    distribution: str
    unit: str
    mean: float
    sd: float
    low: float | None
    high: float | None
    bounds: tuple[float, float] | None
    impossible: float


@dataclass(frozen=True)
class PartIndex:
    """How surely one part of a line meets the required reliability, by FORM.

    `status` says what `beta` is: `converged` (a number), `never_fails` (infinite), `always_fails` (minus infinity)
    or `not_converged` (NaN). `stresses` are the random ones that touch the part, `failure_point` their values at its
    most likely failure, and `importance` their shares, which sum to 1. `reliability` is at the means.
    """

    refs: list[str]
    quantity: int
    category: str
    status: str
    beta: float
    probability: float
    reliability: float
    stresses: list[str]
    importance: dict[str, float]
    failure_point: dict[str, float]

    @property
    def label(self) -> str:
        """A short name for a table or a plot."""
        if not self.refs:
            return self.category or "unnamed part"
        return ", ".join(self.refs[:3]) + (f" and {len(self.refs) - 3:,} more" if len(self.refs) > 3 else "")


@dataclass(frozen=True)
class Form:
    """`probability` is that every part meets the requirement: None unless every search has `converged`."""

    probability: float | None
    converged: bool


@dataclass(frozen=True)
class Sampling:
    """`probability` is that every part meets the requirement, and `system_probability` that the whole product does.

    Each figure is followed by its standard error. `impossible` samples had a stress outside its physical range, and
    `undefined` ones a model without a value; both kinds count as failures.
    """

    probability: float
    se: float
    system_probability: float
    system_se: float
    expected_reliability: float
    expected_se: float
    samples: int
    seed: int
    impossible: int
    undefined: int


@dataclass(frozen=True)
class Move:
    """What the optimiser did with a mean.

    `status` is `lower_bound` or `upper_bound` (that bound is active), `interior` (the best value lies within them) or
    `flat` (it makes no difference, and is left). `enough` is a mean on the way there that does nearly as well, if any.
    """

    start: float
    mean: float
    status: str
    enough: float | None = None


@dataclass(frozen=True)
class Window:
    """The means from `low` to `high` meet the target. `probability` is at the limit, by `method`: sampling or form."""

    low: float
    high: float
    probability: float
    method: str


@dataclass(frozen=True)
class Omission:
    """A line that the figures leave out, wholly or in part."""

    refs: list[str]
    quantity: int
    category: str
    reason: str


@dataclass(frozen=True)
class Assumed:
    name: str
    value: str
    quantity: int


@dataclass(frozen=True)
class Curve:
    """The probability that every part meets the requirement, against one mean with the others held.

    `form` is NaN where a search did not converge. `sampled` rests on fewer samples than the result; None without any.
    """

    name: str
    unit: str
    means: list[float]
    form: list[float]
    sampled: list[float] | None


@dataclass(kw_only=True, eq=False)
class Derating(Result):
    """How likely a design is to meet its reliability requirement, what decides that, and what to change.

    With `optimize`, every figure is that of the optimum. `means` are as the design writes them, such as "230 mA", and
    can be given back as `conditions`; `stresses[name].mean` is the number. `parts` has the weakest first. `importance`
    is each stress's share over all parts, weighted by their chances of falling short. A limit is None where no mean
    within the bounds meets `target`.
    """

    kind: ClassVar[str] = "derate"

    name: str
    standard: str | None
    complete: bool
    mission: Mission
    means: dict[str, float | str]
    stresses: dict[str, StressSummary]
    form: Form
    sampling: Sampling | None
    parts: list[PartIndex] = field(repr=False)
    importance: dict[str, float]
    optimum: dict[str, Move] | None = field(default=None, metadata=IF_PRESENT)
    target: float | None = field(default=None, metadata=IF_PRESENT)
    target_met: bool | None = field(default=None, metadata=IF_PRESENT)
    limits: dict[str, float | None] | None = field(default=None, metadata=IF_PRESENT)
    windows: dict[str, Window] | None = field(default=None, metadata=IF_PRESENT)
    advice: list[str] = field(default_factory=list)
    unresolved: list[Omission] = field(default_factory=list, repr=False)
    skipped: list[Omission] = field(default_factory=list, repr=False)
    assumptions: list[Assumed] = field(default_factory=list, repr=False)
    _trace: Callable[[], list[Curve]] = field(repr=False)

    @property
    def probability(self) -> float | None:
        """That every part meets the requirement: the sampled figure, or else FORM's."""
        return self.sampling.probability if self.sampling else self.form.probability

    @cached_property
    def curves(self) -> list[Curve]:
        """One for each design variable, across its bounds."""
        return self._trace()

    @property
    def ok(self) -> bool:
        return self.complete and self.probability is not None and self.target_met is not False
