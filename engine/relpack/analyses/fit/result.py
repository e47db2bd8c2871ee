"""The results of `relpack.fit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from relpack.analyses.fit import plot_data
from relpack.analyses.fit import warnings as fit_warnings
from relpack.analyses.fit.findings import Findings
from relpack.analyses.fit.kinds.demonstrated import Demonstrated
from relpack.analyses.fit.kinds.steps import StressStep, described
from relpack.analyses.fit.labels import shown_conditions
from relpack.analyses.fit.plot_records import LifeStressCurve, ProbabilitySeries, Residuals
from relpack.analyses.fit.records import Bounded, Candidate, Level, Parameter, Reliability
from relpack.analyses.fit.validity import Hypothesis
from relpack.core.quantities.units import Floats
from relpack.results.result import IF_PRESENT, Result

if TYPE_CHECKING:
    from relpack.results.document import Document


@dataclass(kw_only=True, eq=False)
class LateWarnings(Result):
    """A result that finds some of its warnings only when `warnings` is first read, because they need further fits."""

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
class Fit(LateWarnings):
    """A life distribution, and any life-stress model, fitted to test data. `relpack.fit` returns it.

    The lives, levels, tests and plot data are computed when they are first read.

    Attributes:
        model: The life model's address, such as "thermal:arrhenius", or None if there is no model.
        distribution: "weibull", "lognormal" or "exponential".
        unit: The unit of every time and life in the fit: "h" or "cycle".
        units: The number of units tested.
        failures: The number of units that failed.
        survivors: The number of units that had not failed when they were last seen.
        confidence: The confidence level of all the two-sided bounds, from 0 to 1.
        bounds: The method for the bounds: "wald", "likelihood" or "bootstrap".
        log_likelihood: The maximum of the log-likelihood, with times in `unit`.
        aicc: Akaike's information criterion, corrected for small samples. It is infinite with too few units.
        parameters: The model's parameters and the shape or sigma, by name. Each has `estimate`, `se`, `lower`, `upper`,
            `unit` and `held`. A `weak_share` is a fraction. If no unit failed, the scale has only a one-sided bound.
        ranking: With `distribution="best"`, every distribution that was tried, best first. Otherwise None.
        saved_pack: The path of the pack that was saved, or None.

    Examples:
        >>> import relpack
        >>> fit = relpack.fit({"hours": [54, 187, 216, 240, 500], "status": ["F", "F", "F", "F", "S"]})
        >>> fit.failures, fit.survivors
        (4, 1)
        >>> round(fit.parameters["shape"].estimate, 2), round(fit.life["B10"].estimate)
        (1.35, 57)
    """

    kind: ClassVar[str] = "fit"
    computed_keys: ClassVar[tuple[str, ...]] = (
        "use",
        "life",
        "reliability",
        "demonstrated",
        "weak_life",
        "steps",
        "levels",
        "tests",
        "acceleration_valid",
        "verdict",
        "assumed",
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
    ranking: list[Candidate] | None = field(default=None, metadata=IF_PRESENT)
    saved_pack: str | None = field(default=None, metadata=IF_PRESENT)
    _findings: Findings = field(repr=False)

    def _further_warnings(self) -> list[str]:
        return list(fit_warnings.cautions(self._findings, self.parameters))

    @property
    def use(self) -> dict[str, str] | None:
        """The conditions of use as text, by name, or None if they are needed and were not given.

        `life`, `reliability` and the acceleration factors are all for these conditions.
        """
        use = self._findings.use
        return shown_conditions(self._findings.estimate.law, use, 0) if use else None

    @property
    def life(self) -> dict[str, Bounded] | None:
        """The lives in use, in `unit`, under the keys "B1", "B5", "B10", "B50" and "mean".

        B10 is the time by which 10 % of units fail. Each life has `estimate`, `lower` and `upper`. This is None if the
        model needs conditions of use and none were given, or if no unit failed (see `demonstrated`). With a weak share
        the lives are those of all the units, so one that they never reach is infinite.
        """
        return self._findings.at_use[0]

    @property
    def demonstrated(self) -> Demonstrated | None:
        """The one-sided χ² bounds in use, at `confidence`: `scale`, `B10`, `mean`, `fit` and `reliability`.

        It is None unless the shape and the law's constants are held. If no unit failed, it is the whole answer.
        """
        return self._findings.demonstrated

    @property
    def weak_life(self) -> dict[str, Bounded] | None:
        """With a weak share, the lives in use of the weak units alone, as `life` gives them. Otherwise None."""
        findings = self._findings
        return findings.of_mortal_units[0] if findings.use and findings.estimate.has_weak_share else None

    @property
    def steps(self) -> list[StressStep]:
        """Each step or ramp that units reached, with its `profile`, `label`, `start`, `end`, `units` and `failures`."""
        return described(self._findings.estimate)

    @property
    def reliability(self) -> list[Reliability]:
        """The share of units (0 to 1) that survive in use to each time in `at`.

        Each entry has `time`, `estimate`, `lower` and `upper`.
        """
        return self._findings.at_use[1]

    @property
    def levels(self) -> list[Level]:
        """Each tested stress level, with its counts, fitted life, acceleration factor and separate fit.

        The list is empty if there is no stress, or if there are steps or more than 50 levels.
        """
        return self._findings.levels

    @property
    def tests(self) -> dict[str, Hypothesis]:
        """The tests of the acceleration, under the keys "equal_shape", "equal_scale" and "lack_of_fit".

        Each has a `wald` and a `likelihood_ratio` test, with `chi2`, `df` and `p`. A test that can't be made is None.
        The mapping is empty if there are no levels to compare.
        """
        return self._findings.validity.tests

    @property
    def acceleration_valid(self) -> bool | None:
        """Whether the acceleration is valid, or None if that can't be tested.

        It is valid if the Wald tests, at the 5 % level, find that the levels differ in scale but not in shape.
        """
        return self._findings.validity.valid

    @property
    def verdict(self) -> str:
        """A sentence that says whether the acceleration is valid, and why."""
        return self._findings.validity.verdict

    @property
    def assumed(self) -> dict[str, str]:
        """The defaults that the model used, as text by input name."""
        return fit_warnings.assumed(self._findings)

    @property
    def stresses(self) -> list[str]:
        """The names of the model's inputs that are conditions of the test."""
        return list(self._findings.conditions.stresses)

    def paper(self, share: Any) -> Floats:
        """Convert shares failed to heights on this distribution's probability paper.

        The fitted distribution is a straight line when these heights are plotted against log time.

        Args:
            share: A share failed, from 0 to 1, or an array of them.

        Returns:
            The height of each share. For a Weibull it is ln(-ln(1 - share)).

        Examples:
            >>> import relpack
            >>> fit = relpack.fit({"hours": [54, 187, 216, 240, 500], "status": ["F", "F", "F", "F", "S"]})
            >>> fit.paper([0.1, 0.5]).round(3).tolist()
            [-2.25, -0.367]
        """
        with np.errstate(all="ignore"):
            return self._findings.estimate.distribution.quantile(share)

    @cached_property
    def probability_plot(self) -> list[ProbabilitySeries]:
        """The points and lines of the probability plot.

        There is a series for each level. If conditions of use were given, a last series has their line and no points.
        """
        with np.errstate(all="ignore"):
            return plot_data.probability_plot(self._findings)

    @cached_property
    def life_stress(self) -> list[LifeStressCurve]:
        """A curve of life against each numeric stress that varied. It extends to the stress's value in use."""
        with np.errstate(all="ignore"):
            return plot_data.life_stress(self._findings)

    @cached_property
    def residuals(self) -> Residuals:
        """The standardised residuals, for checking that the distribution and the model fit the data."""
        with np.errstate(all="ignore"):
            return plot_data.residuals(self._findings)

    def to_document(self) -> "Document":
        """Describe the fit for a reader. The terminal and every report show this document.

        Returns:
            The lives, parameters, stress levels and tests. Its tables and plots are computed when they are shown.

        Examples:
            >>> import relpack
            >>> relpack.fit({"hours": [54, 187, 216, 240]}).to_document().summary
            '4 units, 4 failed, 0 survived'
        """
        from relpack.analyses.fit.summary import fit_document

        return fit_document(self)


def named_warnings(kind: str, fits: Mapping[str, Fit]) -> dict[str, str]:
    """Map each warning of some fits to the same warning with the names of all the fits that have it."""
    owners: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for warning in fit.warnings:
            owners.setdefault(warning, []).append(name)
    return {text: f"{kind} {', '.join(names)}: {text}" for text, names in owners.items()}


@dataclass(kw_only=True, eq=False)
class GroupedFit(LateWarnings):
    """A separate fit for each value of a column. `relpack.fit` returns it when `group` is given.

    Attributes:
        group: The header of the column.
        groups: The `Fit` of each group that has an estimate, by the group's name.
        refused: Why each other group has no estimate, by the group's name.
        saved_pack: The path of the pack that was saved, or None.

    Examples:
        >>> import relpack
        >>> fits = relpack.fit("examples/power-supply/temperature-test.csv", "thermal:arrhenius", group="maker")
        >>> {maker: round(fit.parameters["ea"].estimate, 2) for maker, fit in fits.groups.items()}
        {'A': 0.57, 'B': 0.54, 'C': 0.59}
    """

    kind: ClassVar[str] = "fit"

    group: str
    groups: dict[str, Fit]
    refused: dict[str, str]
    saved_pack: str | None = field(default=None, metadata=IF_PRESENT)

    @property
    def ok(self) -> bool:
        """True if every group has a fit. Otherwise the command exits with status 1."""
        return not self.refused

    def to_document(self) -> "Document":
        """Describe the fits for a reader. The terminal and every report show this document.

        Returns:
            An overview of the groups, and then the tables and plots of their fits.

        Examples:
            >>> import relpack
            >>> fits = relpack.fit("examples/power-supply/temperature-test.csv", "thermal:arrhenius", group="maker")
            >>> fits.to_document().summary
            '30 units in 3 groups'
        """
        from relpack.analyses.fit.summary import groups_document

        return groups_document(self)

    def _refusal_warnings(self) -> list[str]:
        return [f"{self.group} {name} has no fit. {why}" for name, why in self.refused.items()]

    def _further_warnings(self) -> list[str]:
        own = [named for text, named in named_warnings(self.group, self.groups).items() if text not in self._warnings]
        return [*self._refusal_warnings(), *own]
