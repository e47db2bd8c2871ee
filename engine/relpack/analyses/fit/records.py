"""The records in which a fit gives its parameters, lives and stress levels."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from relpack.analyses.fit.solver.bounds import Spans
from relpack.core.quantities.units import Floats
from relpack.results.result import IF_PRESENT

B_LIVES = {"B1": 0.01, "B5": 0.05, "B10": 0.1, "B50": 0.5}


@dataclass(frozen=True)
class Bounded:
    """An estimate with its two-sided confidence bounds.

    A bound is infinite if the data set no limit, and NaN if it could not be found. Both are null in JSON.

    Attributes:
        estimate: The maximum-likelihood estimate.
        lower: The lower bound.
        upper: The upper bound.
    """

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Reliability(Bounded):
    """The share of units that survive to a time, from 0 to 1, with its confidence bounds.

    Attributes:
        time: The time, in the fit's unit (hours or cycles).
    """

    time: float


@dataclass(frozen=True)
class Parameter:
    """One parameter of a fit, either estimated or held.

    Attributes:
        estimate: The value, in `unit`.
        se: The standard error, or None if the parameter is held.
        lower: The lower confidence bound, or None if the parameter is held.
        upper: The upper confidence bound, or None if the parameter is held.
        unit: The unit's symbol, or "" for a pure number.
        held: None if the parameter was estimated. Otherwise "fix" if the user held it, "pack" if the pack states its
            value, or "confounded" if no test could tell its effect from that of the other parameters.
    """

    estimate: float
    se: float | None
    lower: float | None
    upper: float | None
    unit: str
    held: str | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True)
class Level:
    """One combination of stresses at which units were tested.

    Attributes:
        label: The stresses as text, such as "85 °C, 50 %".
        conditions: The stresses by name. Temperatures are in °C, ratios in %, and the rest in the model's units.
        units: The number of units tested at this level.
        failures: The number of them that failed.
        life: The life that the fitted formula gives at this level, in the fit's unit.
        acceleration_factor: The life in use divided by the life at this level, or None without conditions of use.
        parameters: The scale and spread of a separate fit of this level alone, with Wald bounds. It is None if the
            level could not be fitted alone.
    """

    label: str
    conditions: dict[str, float | str]
    units: int
    failures: int
    life: float
    acceleration_factor: Bounded | None
    parameters: dict[str, Parameter] | None


def bounded(spans: Spans, scale: Callable[[Floats], Floats] = np.exp) -> list[Bounded]:
    """Convert spans from the scale on which they were found, which is by default the logarithm."""
    rows = scale(np.array([spans.estimate, spans.lower, spans.upper])).T.tolist()
    return [Bounded(*row) for row in rows]


@dataclass(frozen=True)
class Candidate:
    """One distribution in the ranking that `distribution="best"` makes.

    Attributes:
        distribution: Its name.
        log_likelihood: The maximum of its log-likelihood, or None if it has no estimate.
        aicc: Its AICc (lower is better), or None if it has no estimate.
        refused: Why it has no estimate, or None if it has one.
    """

    distribution: str
    log_likelihood: float | None
    aicc: float | None
    refused: str | None = field(default=None, metadata=IF_PRESENT)
