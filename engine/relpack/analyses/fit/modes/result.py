"""The result of a fit of competing modes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from relpack.analyses.fit.kinds.population import Population
from relpack.analyses.fit.modes.joint import JointBounds
from relpack.analyses.fit.records import Bounded, Reliability
from relpack.analyses.fit.result import Fit, LateWarnings, named_warnings
from relpack.core.errors import listing
from relpack.results.result import IF_PRESENT

if TYPE_CHECKING:
    from relpack.results.document import Document

_CLEARLY_LOWER = 0.8


@dataclass(frozen=True)
class ModeShare:
    """One mode's share of the failures, from 0 to 1.

    Attributes:
        test: Its share of the failures in the test.
        use: Its share of all the failures in use, or None without conditions of use.
        early: Its share of the failures in use up to the B10 life, or None without conditions of use.
    """

    test: float
    use: float | None
    early: float | None


def _least(together: Bounded, alone: Iterable[Bounded]) -> float:
    """Return the lower bound of all the modes together, which is no higher than that of any one alone."""
    return min([together.lower, *(each.lower for each in alone)])


@dataclass(kw_only=True, eq=False)
class ModesFit(LateWarnings):
    """A fit for each competing mode of failure, and the life of all together. `relpack.fit` returns it with `modes`.

    The modes are taken to be independent, so a unit's reliability is the product of the modes'.

    Attributes:
        model: The life model's address, or None if there is no model. Each mode has its own values of its parameters.
        distribution: The modes' distribution. With "best" they may differ, and this lists them.
        unit: The unit of every time and life in the fit: "h" or "cycle".
        units: The number of units tested.
        failures: The number of units that failed in any mode.
        survivors: The number of units that failed in none.
        confidence: The confidence level of all the two-sided bounds, from 0 to 1.
        bounds: The method for the bounds: "wald", "likelihood" or "bootstrap".
        log_likelihood: The sum of the modes' log-likelihoods.
        modes: The `Fit` of each mode by its name. Its lives are those that units would have with no other mode.
        saved_pack: The path of the pack that was saved, or None.

    Examples:
        >>> import relpack
        >>> fit = relpack.fit("examples/life-test/modes.csv", "arrhenius", modes="mode", use={"temperature": 45})
        >>> {name: round(mode.parameters["ea"].estimate, 1) for name, mode in fit.modes.items()}
        {'bond': 0.4, 'oxide': 1.0}
    """

    kind: ClassVar[str] = "fit"
    computed_keys: ClassVar[tuple[str, ...]] = ("use", "life", "reliability", "shares", "acceleration_valid")

    model: str | None
    distribution: str
    unit: str
    units: int
    failures: int
    survivors: int
    confidence: float
    bounds: str
    log_likelihood: float
    modes: dict[str, Fit]
    saved_pack: str | None = field(default=None, metadata=IF_PRESENT)

    @cached_property
    def _population(self) -> Population | None:
        """The units in use, or None if conditions of use are needed and were not given."""
        findings = [each._findings for each in self.modes.values()]
        in_use = [(each.estimate, each.use) for each in findings if each.use]
        if len(in_use) < len(findings):
            return None
        return Population(in_use, JointBounds([(each.estimate, each.bounds) for each in findings]))

    @property
    def use(self) -> dict[str, str] | None:
        """The conditions of use as text, by name, or None if they are needed and were not given."""
        return next(iter(self.modes.values())).use

    @cached_property
    def life(self) -> dict[str, Bounded] | None:
        """The lives in use with all the modes acting, as `Fit.life` gives them."""
        with np.errstate(all="ignore"):
            lives = self._population.lives() if self._population else None
        if lives is None or self.bounds != "likelihood":
            return lives
        # The search starts from the mode that leads, and may not see that another could lead within its own bounds.
        own = [each.life for each in self.modes.values() if each.life]
        return {name: replace(life, lower=_least(life, [each[name] for each in own])) for name, life in lives.items()}

    @cached_property
    def reliability(self) -> list[Reliability]:
        """The share of units (0 to 1) that survive every mode in use, to each time in `at`."""
        times = next(iter(self.modes.values()))._findings.times
        with np.errstate(all="ignore"):
            shares = self._population.reliability(times) if self._population else []
        if self.bounds != "likelihood":
            return shares
        own = [each.reliability for each in self.modes.values()]
        return [replace(share, lower=_least(share, alone)) for share, *alone in zip(shares, *own, strict=True)]

    @cached_property
    def shares(self) -> dict[str, ModeShare]:
        """Each mode's share of the failures: in the `test`, in `use`, and `early` in use (up to the B10 life)."""
        failures = np.array([each.failures for each in self.modes.values()])
        use = early = [None] * len(failures)
        if self._population and self.life:
            with np.errstate(all="ignore"):
                use, early = (self._population.causes(end).tolist() for end in (np.inf, self.life["B10"].estimate))
        return dict(zip(self.modes, map(ModeShare, (failures / failures.sum()).tolist(), use, early), strict=True))

    @property
    def acceleration_valid(self) -> bool | None:
        """False if some mode's acceleration is not valid, True if every mode's is valid, and otherwise None."""
        verdicts = {each.acceleration_valid for each in self.modes.values()}
        return False if False in verdicts else None if None in verdicts else True

    def _change_of_lead(self) -> Iterator[str]:
        """Warn if the mode that leads in an accelerated test does not lead in use."""
        if not self.use:
            return
        most = max(each.test for each in self.shares.values())
        leaders = [name for name, each in self.shares.items() if each.test == most]
        for when, shares in (
            ("in use", {name: each.use or 0 for name, each in self.shares.items()}),
            ("in use up to the B10 life", {name: each.early or 0 for name, each in self.shares.items()}),
        ):
            if (lead := max(shares, key=shares.__getitem__)) not in leaders:
                yield (
                    f"The mode that leads in the test is not the one that leads in use: {listing(leaders)} caused "
                    f"{100 * most:.0f} % of the test's failures, but {lead} causes {100 * shares[lead]:.0f} % of those "
                    f"{when}. The life in use rests on the fit of {lead}."
                )
                return

    def _hidden_leads(self) -> Iterator[str]:
        """Warn if the bounds, which follow the leading mode, miss that a poorly known mode could come first."""
        for name, fit in self.modes.items():
            if self.life and fit.life and fit.life["B10"].lower < _CLEARLY_LOWER * self.life["B10"].lower:
                yield (
                    f"Mode {name} alone has a lower bound of B10 below that of all the modes together, so that bound "
                    "is too hopeful. Use --bounds likelihood."
                )

    def _further_warnings(self) -> list[str]:
        own = [named for text, named in named_warnings("mode", self.modes).items() if text not in self._warnings]
        lives = (self.life or {}).items()
        if missing := [name for name, each in lives if each.estimate < np.inf and np.isnan(each.lower + each.upper)]:
            own.append(f"A bound could not be found for {listing(missing)} of all the modes together.")
        return [*self._change_of_lead(), *self._hidden_leads(), *own]

    def to_document(self) -> "Document":
        """Describe the fit for a reader. The terminal and every report show this document.

        Returns:
            The life of all the modes together, and then the tables and plots of each mode's fit.

        Examples:
            >>> import relpack
            >>> relpack.fit("examples/life-test/modes.csv", "arrhenius", modes="mode").to_document().subject
            'Weibull fit of thermal:arrhenius, with 2 competing modes'
        """
        from relpack.analyses.fit.modes.summary import modes_document

        return modes_document(self)
