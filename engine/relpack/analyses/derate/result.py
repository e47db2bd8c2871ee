"""The result of `relpack.derate`, and the records in it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from relpack.data.design import Mission
from relpack.results.result import IF_PRESENT, Result

if TYPE_CHECKING:
    from relpack.results.document import Document


@dataclass(frozen=True)
class StressSummary:
    """A condition that is random, or whose mean may be moved.

    Attributes:
        distribution: "normal", "lognormal", "uniform" or "constant".
        unit: The unit in which the design writes the condition. The values below are in this unit.
        mean: The mean, before any truncation.
        sd: The standard deviation, before any truncation.
        low: The lowest value of a uniform or truncated distribution, or None.
        high: The highest value of a uniform or truncated distribution, or None.
        bounds: The lowest and highest mean that may be chosen, or None if the mean is fixed.
        impossible: The probability of a physically impossible value, such as a humidity over 100 %.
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
    """FORM's result for one line of the design. The figures are for a single part of that line.

    Attributes:
        refs: The line's designators.
        quantity: The number of parts in the line.
        category: The parts' category.
        status: "converged", "never_fails", "always_fails" or "not_converged".
        beta: The reliability index: the distance from the median stresses to the most likely failure point, in
            standard deviations. It is infinity for "never_fails", minus infinity for "always_fails", and NaN for
            "not_converged".
        probability: The probability that the part meets the requirement, from 0 to 1.
        reliability: The part's reliability at the end of the mission, with every stress at its mean.
        stresses: The names of the random stresses that the part depends on.
        importance: Each stress's share in `beta`, the largest first. The shares sum to 1.
        failure_point: Each stress's value at the most likely failure point, in the unit that the design writes.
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
    """The result of FORM, the first-order reliability method, for all parts together.

    Attributes:
        probability: The probability that every part meets the requirement, or None if a search did not converge.
        converged: Whether the search converged for every part.
    """

    probability: float | None
    converged: bool


@dataclass(frozen=True)
class Sampling:
    """The figures found by sampling. Each sample is one unit of the product, with its own stresses.

    Attributes:
        probability: The share of units in which every single part meets the requirement.
        se: The standard error of `probability`.
        system_probability: The share of units that meet the requirement as a whole.
        system_se: The standard error of `system_probability`.
        expected_reliability: The share of all units that survive the mission.
        expected_se: The standard error of `expected_reliability`.
        samples: The number of samples.
        seed: The random seed.
        impossible: The number of samples with a stress outside its physical range. They count as failures.
        undefined: The number of samples for which a model has no value. They count as failures too.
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
    """What the optimiser did with one mean. Values are in the unit that the design writes.

    Attributes:
        start: The mean before optimising.
        mean: The mean at the optimum.
        status: "lower_bound" or "upper_bound" if the best mean is at that bound, "interior" if it lies between the
            bounds, or "flat" if moving the mean gains nothing.
        enough: A mean nearer to `start` that does nearly as well as the optimum, or None if there is none.
    """

    start: float
    mean: float
    status: str
    enough: float | None = None


@dataclass(frozen=True)
class Window:
    """The range of one mean that meets the target, while the other means stay as they are.

    Attributes:
        low: The lowest mean that meets the target, in the unit that the design writes.
        high: The highest mean that meets it.
        probability: The probability that every part meets the requirement when the mean is at its limit.
        method: How that probability was found: "sampling" or "form".
    """

    low: float
    high: float
    probability: float
    method: str


@dataclass(frozen=True)
class Omission:
    """A line of the design that the figures leave out, wholly or in part.

    Attributes:
        refs: The line's designators.
        quantity: The number of parts in the line.
        category: The parts' category.
        reason: Why the line is left out.
    """

    refs: list[str]
    quantity: int
    category: str
    reason: str


@dataclass(frozen=True)
class Assumed:
    """A value that the design does not state, and that was assumed.

    Attributes:
        name: The input's name.
        value: The assumed value, as text.
        quantity: The number of parts that it was assumed for.
    """

    name: str
    value: str
    quantity: int


@dataclass(frozen=True)
class Curve:
    """The probability that every part meets the requirement, as one mean moves and the others stay as they are.

    Attributes:
        name: The design variable's name.
        unit: The unit of `means`.
        means: Rising values of the mean, from its lower bound to its upper bound.
        form: FORM's probability at each mean. It is NaN where a search did not converge.
        sampled: The sampled probability at each mean, from up to 4,096 samples. It is None if sampling was off.
    """

    name: str
    unit: str
    means: list[float]
    form: list[float]
    sampled: list[float] | None


@dataclass(kw_only=True, eq=False)
class Derating(Result):
    """How likely a design is to meet its reliability requirement, what decides that, and what to change.

    `relpack.derate` returns this. If it was asked to optimise, every figure describes the optimum. Probabilities are
    fractions from 0 to 1, and a stress's numbers are in the unit that the design writes for it.

    Attributes:
        name: The design's name.
        standard: The standard that gave the steady failure rates, or None.
        complete: False if some parts could not be rated. The true probabilities are then lower than those given.
        mission: The service life and the reliability that the design requires.
        means: Each stress's mean as the design writes it, such as "230 mA". It can be passed back as `conditions`.
        stresses: Each stress's distribution and bounds, as numbers.
        form: The probability that every part meets the requirement, by the first-order reliability method (FORM).
        sampling: The sampled probabilities and their standard errors, or None if sampling was off.
        parts: Each line's reliability index and the stresses that decide it, the weakest first.
        importance: Each stress's share in the risk, the largest first. It is the average over the parts, weighted by
            their probabilities of falling short.
        optimum: What the optimiser did with each design variable, or None if it was not run.
        target: The probability that was asked for, or None. The next three are None without a target.
        target_met: Whether the design meets the target. An incomplete result never does.
        limits: For each design variable, the furthest mean that meets the target while the other means stay as they
            are. It is None for a variable that has no such mean within its bounds.
        windows: For each design variable that has a limit, the whole range of means that meet the target.
        advice: The findings and what to change, in sentences.
        unresolved: The lines that could not be rated in full.
        skipped: The lines that were left out on purpose: not fitted, not electronic or excluded.
        assumptions: The values that were assumed because the design does not state them.

    Examples:
        >>> import relpack
        >>> result = relpack.derate("examples/audio/audio.toml", samples=0)
        >>> weakest = result.parts[0]
        >>> weakest.refs, round(weakest.beta, 2), round(weakest.importance["temperature"], 2)
        (['U1'], -0.9, 0.98)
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
        """The probability that every part meets the requirement.

        Returns:
            The sampled figure, or FORM's if sampling was off. None if sampling was off and FORM did not converge.

        Examples:
            >>> import relpack
            >>> round(relpack.derate("examples/audio/audio.toml", samples=0).probability, 3)
            0.139
        """
        return self.sampling.probability if self.sampling else self.form.probability

    @cached_property
    def curves(self) -> list[Curve]:
        """The probability across the bounds of each design variable. It is computed on first use.

        Returns:
            A curve for each design variable that a model reads, with its `name`, `unit` and `means`, and the
            probabilities `form` and `sampled` at those means.

        Examples:
            >>> import relpack
            >>> curve = relpack.derate("examples/audio/audio.toml", samples=0).curves[1]
            >>> curve.name, curve.means[0], round(curve.form[0], 3)
            ('temperature', 30.0, 1.0)
        """
        return self._trace()

    @property
    def ok(self) -> bool:
        """Whether the command would exit with status 0.

        Returns:
            False if a part could not be rated, no probability was found, or the target is not met.

        Examples:
            >>> import relpack
            >>> relpack.derate("examples/audio/audio.toml", target="90 %", samples=0).ok
            False
        """
        return self.complete and self.probability is not None and self.target_met is not False

    def to_document(self) -> "Document":
        """Return what the study says to a reader. The terminal and every report show this.

        Returns:
            The probabilities and the advice, with tables of the parts and the stresses. The plots are one for each of
            up to eight design variables, under its name, then "beta" and "importance".

        Examples:
            >>> import relpack
            >>> chance = relpack.derate("examples/audio/audio.toml", samples=0).to_document().headline[0]
            >>> chance.label, chance.text
            ('Chance that every part meets it', '13.92 %')
        """
        from relpack.analyses.derate.summary import derating_document

        return derating_document(self)
