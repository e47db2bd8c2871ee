"""The result of a fit."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from relpack.analyses.fit import plot_data
from relpack.analyses.fit import warnings as fit_warnings
from relpack.analyses.fit.findings import Bounded, Findings, Level, Parameter, Reliability
from relpack.analyses.fit.labels import shown_conditions
from relpack.analyses.fit.plot_records import LifeStressCurve, ProbabilitySeries, Residuals
from relpack.analyses.fit.validity import Hypothesis
from relpack.core.quantities.units import Floats
from relpack.results.result import IF_PRESENT, Result


@dataclass(frozen=True)
class Candidate:
    """A distribution as `best` ranks it. One with no estimate has the reason in `refused`."""

    distribution: str
    log_likelihood: float | None
    aicc: float | None
    refused: str | None = field(default=None, metadata=IF_PRESENT)


@dataclass(kw_only=True, eq=False)
class _LateWarnings(Result):
    """Some warnings take further fits, so they are found when `warnings` is first read."""

    _warnings: list[str] = field(init=False, repr=False)
    _complete: bool = field(init=False, repr=False)

    def _further_warnings(self) -> list[str]:
        raise NotImplementedError

    @property  # type: ignore[misc]
    def warnings(self) -> list[str]:
        if not self._complete:
            with np.errstate(all="ignore"):
                self._warnings = list(dict.fromkeys([*self._warnings, *self._further_warnings()]))
            self._complete = True
        return self._warnings

    @warnings.setter
    def warnings(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._complete = False


@dataclass(kw_only=True, eq=False)
class Fit(_LateWarnings):
    """Times are in `unit`: hours or cycles. Bounds are two-sided, at `confidence`, by the method `bounds`."""

    kind: ClassVar[str] = "fit"
    computed_keys: ClassVar[tuple[str, ...]] = (
        *("use", "life", "reliability", "levels", "tests", "acceleration_valid", "verdict", "assumed"),
    )

    model: str | None
    distribution: str
    unit: str
    units: int
    failures: int
    survivors: int
    confidence: float
    bounds: str
    log_likelihood: float
    aicc: float
    parameters: dict[str, Parameter]
    #: With `distribution="best"`, best first.
    ranking: list[Candidate] | None = field(default=None, metadata=IF_PRESENT)
    saved_pack: str | None = field(default=None, metadata=IF_PRESENT)
    _findings: Findings = field(repr=False)

    def _further_warnings(self) -> list[str]:
        return list(fit_warnings.cautions(self._findings, self.parameters))

    @property
    def use(self) -> dict[str, str] | None:
        """The conditions of `life`, `reliability` and the acceleration factors."""
        use = self._findings.use
        return shown_conditions(self._findings.estimate.law, use, 0) if use else None

    @property
    def life(self) -> dict[str, Bounded] | None:
        """B1, B5, B10, B50 and the mean. None if the model needs conditions of use and none were given."""
        return self._findings.at_use[0]

    @property
    def reliability(self) -> list[Reliability]:
        return self._findings.at_use[1]

    @property
    def levels(self) -> list[Level]:
        return self._findings.levels

    @property
    def tests(self) -> dict[str, Hypothesis]:
        """`equal_shape`, `equal_scale` and `lack_of_fit`; empty unless there are levels to compare."""
        return self._findings.validity.tests

    @property
    def acceleration_valid(self) -> bool | None:
        """Whether, by the Wald tests at 5 %, shapes don't differ and scales do. None if that can't be tested."""
        return self._findings.validity.valid

    @property
    def verdict(self) -> str:
        """`acceleration_valid` in plain words."""
        return self._findings.validity.verdict

    @property
    def assumed(self) -> dict[str, str]:
        return fit_warnings.assumed(self._findings)

    @property
    def stresses(self) -> list[str]:
        """The model's inputs that the data give."""
        return list(self._findings.conditions.stresses)

    def paper(self, share: Any) -> Floats:
        """The height of shares failed on this distribution's probability paper, whose other axis is log time."""
        with np.errstate(all="ignore"):
            return self._findings.estimate.distribution.quantile(share)

    @cached_property
    def probability_plot(self) -> list[ProbabilitySeries]:
        """A series for each level, and last, one with no points for the use conditions."""
        with np.errstate(all="ignore"):
            return plot_data.probability_plot(self._findings)

    @cached_property
    def life_stress(self) -> list[LifeStressCurve]:
        """A curve for each stress that varied, reaching to its use value."""
        with np.errstate(all="ignore"):
            return plot_data.life_stress(self._findings)

    @cached_property
    def residuals(self) -> Residuals:
        with np.errstate(all="ignore"):
            return plot_data.residuals(self._findings)


@dataclass(kw_only=True, eq=False)
class GroupedFit(_LateWarnings):
    """A fit for each value of the column `group`. `refused` says why the others have none."""

    kind: ClassVar[str] = "fit"

    group: str
    groups: dict[str, Fit]
    refused: dict[str, str]
    saved_pack: str | None = field(default=None, metadata=IF_PRESENT)

    @property
    def ok(self) -> bool:
        return not self.refused

    def _further_warnings(self) -> list[str]:
        owners: dict[str, list[str]] = {}
        for name, fit in self.groups.items():
            for warning in fit.warnings:
                owners.setdefault(warning, []).append(name)
        own = [
            f"{self.group} {', '.join(names)}: {text}" for text, names in owners.items() if text not in self._warnings
        ]
        return [*(f"{self.group} {name} has no fit. {why}" for name, why in self.refused.items()), *own]
