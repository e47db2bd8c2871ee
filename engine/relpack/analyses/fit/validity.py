"""Test whether the acceleration is valid: higher stress should shorten life without changing how the units fail.

Each stress level is fitted separately, and the separate fits are compared.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from relpack.analyses.fit.solver import multi_start
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.extended import ExtendedLikelihood
from relpack.analyses.fit.solver.law import Conditions, constant_law
from relpack.analyses.fit.solver.likelihood import Likelihood, Observations, Terms
from relpack.analyses.fit.solver.marks import Marks
from relpack.analyses.fit.solver.newton import NO_CURVES, by_plain_steps, maximise
from relpack.analyses.life_distributions import chi_square_tail
from relpack.core.errors import counted, listing
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

SIGNIFICANCE = 0.05
#: With more levels than this, the stress was probably measured on each unit, so the levels are not compared.
MOST_LEVELS = 50
FEWEST_FAILURES = 2


@dataclass(frozen=True)
class ChiSquare:
    """The outcome of a chi-square test.

    Attributes:
        chi2: The test statistic.
        df: The degrees of freedom.
        p: The probability of a statistic at least this large if the hypothesis is true.
    """

    chi2: float
    df: int
    p: float

    @classmethod
    def of(cls, chi2: float, df: int) -> "ChiSquare":
        """Make the outcome from a statistic. Rounding can make one slightly negative, which counts as zero."""
        return cls(max(float(chi2), 0.0), df, chi_square_tail(max(chi2, 0.0), df))

    @property
    def rejects(self) -> bool:
        """Whether the test rejects its hypothesis at the 5 % level."""
        return self.p < SIGNIFICANCE


@dataclass(frozen=True)
class Hypothesis:
    """The two tests of one hypothesis about the stress levels.

    Attributes:
        wald: The Wald test, or None if it can't be made.
        likelihood_ratio: The likelihood-ratio test, or None if it can't be made.
    """

    wald: ChiSquare | None = None
    likelihood_ratio: ChiSquare | None = None


@dataclass(frozen=True)
class Validity:
    """Whether the acceleration is valid, and why.

    Attributes:
        valid: The outcome, or None if it can't be tested.
        reason: Why, as a clause with no capital letter or final full stop.
        tests: The tests of each hypothesis, by name.
        separate: The separate fit of each level, or None for a level that has none.
        warnings: What the user should be told about the tests.
    """

    valid: bool | None
    reason: str
    tests: dict[str, Hypothesis] = field(default_factory=dict)
    separate: list[Estimate | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        """The outcome as "valid", "not valid" or "untested"."""
        return {True: "valid", False: "not valid", None: "untested"}[self.valid]

    @property
    def verdict(self) -> str:
        """The outcome and its reason, as a sentence."""
        outcome = "can't be tested" if self.valid is None else f"is {self.status}"
        return f"The acceleration {outcome}: {self.reason}."


def _indicators(codes: Floats, _: Floats) -> Floats:
    """Return the terms of a law with one scale for each code: a row of 0 and 1 for each, then a rest of zero."""
    return np.append(codes == np.unique(codes)[:, None], np.zeros((1, len(codes))), axis=0)[None]


def _at_any_conditions(terms: Terms, _: Conditions, curved: Floats) -> Floats:
    return terms(curved)


def _fitted(whole: Estimate, parts: list[LifeData], own_scales: bool = True) -> Estimate | None:
    """Fit the parts with one common shape, and with either a scale each or one scale. Return None if that fails.

    A weak share is held at the whole test's estimate, since the levels' units come from one population.
    """
    data = LifeData(
        np.concatenate([each.lower for each in parts]),
        np.concatenate([each.upper for each in parts]),
        np.concatenate([each.count for each in parts]),
        whole.data.unit,
        entry=None
        if whole.data.entry is None
        else np.concatenate([each.entry for each in parts if each.entry is not None]),
    )
    scale_of_part = np.arange(len(parts), dtype=float) if own_scales else np.zeros(len(parts))
    terms = partial(_indicators, np.repeat(scale_of_part, [len(each) for each in parts]))
    likelihood: Likelihood
    if whole.likelihood.is_plain:
        likelihood = Likelihood(Observations.of(data), whole.distribution, whole.likelihood.sigma, terms, np.empty(0))
        summit = by_plain_steps(likelihood) or maximise(likelihood, likelihood.start(NO_CURVES))
    else:
        marks = Marks(data, whole.distribution, whole.likelihood.sigma, whole.weak_share)
        likelihood = ExtendedLikelihood(data, marks, partial(_at_any_conditions, terms), np.empty(0))
        summit = multi_start.ends(likelihood).take(np.array([0]))
    return Estimate(constant_law({}), data, likelihood, summit, NO_CURVES[:0]) if summit.found[0] else None


def log_scale_and_sigma(level: Estimate, points: Floats) -> Floats:
    """Return (log scale, log sigma) at each point of one level's separate fit."""
    location, sigma, _ = level.likelihood.natural(points)
    return np.column_stack([location, np.log(sigma)])


def _wald(values: Floats, errors: Floats) -> ChiSquare:
    """Test whether independent estimates, with these standard errors, are all equal."""
    weights = errors**-2.0
    return ChiSquare.of(float(weights @ (values - np.average(values, weights=weights)) ** 2), len(values) - 1)


def _ratio(wider: float, narrower: Estimate | None, df: int) -> ChiSquare | None:
    """Make the likelihood-ratio test of a narrower model against the log-likelihood of a wider one."""
    return ChiSquare.of(2 * (wider - narrower.log_likelihood), df) if narrower and df > 0 else None


def _tests(whole: Estimate, levels: list[LifeData], tested: list[Estimate]) -> dict[str, Hypothesis]:
    tests = dict.fromkeys(("equal_shape", "equal_scale", "lack_of_fit"), Hypothesis())
    if len(tested) > 1:
        spans = [each.with_errors(partial(log_scale_and_sigma, each), each.summit) for each in tested]
        values, errors = np.concatenate(spans, axis=1).swapaxes(1, 2)
        parts, df = [each.data for each in tested], len(tested) - 1
        common = _fitted(whole, parts)
        if whole.likelihood.sigma is None:
            apart = sum(each.log_likelihood for each in tested)
            tests["equal_shape"] = Hypothesis(_wald(values[1], errors[1]), _ratio(apart, common, df))
        pooled = _ratio(common.log_likelihood, _fitted(whole, parts, own_scales=False), df) if common else None
        tests["equal_scale"] = Hypothesis(_wald(values[0], errors[0]), pooled)
    # Leave out a level where no unit failed, or where all had failed by the first inspection. With a scale of its own,
    # such a level has a likelihood of 1, so it adds nothing to the log-likelihood.
    informative = [each for each in levels if each.failed.any() and each.lower.any()]
    if (df := len(levels) - len(whole.law.free)) > 0 and informative and (free := _fitted(whole, informative)):
        tests["lack_of_fit"] = Hypothesis(None, _ratio(free.log_likelihood, whole, df))
    return tests


def _p(test: ChiSquare) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {test.p:.2g}"


def _verdict(shape: ChiSquare | None, scale: ChiSquare | None, spread: str) -> tuple[bool | None, str]:
    """Return whether the acceleration is valid, and the reason."""
    if scale is None:
        return None, f"the test needs two levels with at least {FEWEST_FAILURES} failures each"
    faults = []
    if shape and shape.rejects:
        faults.append(f"the {spread} differs between the levels ({_p(shape)}), so they may fail in different ways")
    if not scale.rejects:
        faults.append(f"the life does not clearly change with the stress ({_p(scale)})")
    if faults:
        return False, ", and ".join(faults)
    same = f"does not differ between the levels ({_p(shape)})" if shape else "is held, so it was not tested"
    return True, f"the life changes with the stress ({_p(scale)}), and the {spread} {same}"


def check_validity(whole: Estimate, levels: list[LifeData], labels: list[str]) -> Validity:
    """Fit each level separately and compare them. The verdict follows the Wald tests, as in Lim et al. (2017)."""
    with np.errstate(all="ignore"):
        separate = [_fitted(whole, [each]) if each.failures >= FEWEST_FAILURES else None for each in levels]
        tests = _tests(whole, levels, [each for each in separate if each])
    spread = whole.distribution.spread or "shape"
    valid, reason = _verdict(tests["equal_shape"].wald, tests["equal_scale"].wald, spread)
    validity = Validity(valid, reason, tests, separate)
    warnings = validity.warnings
    if not valid:
        warnings.append(validity.verdict)
    for name, what in (("equal_shape", spread), ("equal_scale", "life")):
        wald, ratio = tests[name].wald, tests[name].likelihood_ratio
        if wald and ratio and wald.rejects != ratio.rejects:
            warnings.append(
                f"The two tests disagree on whether the {what} differs between the levels: Wald {_p(wald)}, "
                f"likelihood ratio {_p(ratio)}. The verdict follows the Wald test, so treat it as borderline."
            )
    unfitted = [(label, each) for label, each, own in zip(labels, levels, separate, strict=True) if not own]
    few = [
        f"{label} ({counted(each.failures, 'failure')})" for label, each in unfitted if each.failures < FEWEST_FAILURES
    ]
    if few:
        warnings.append(f"A level with fewer than {FEWEST_FAILURES} failures can't be tested: {listing(few)}.")
    if tied := [label for label, each in unfitted if each.failures >= FEWEST_FAILURES]:
        warnings.append(f"A level whose failures show no scatter can't be tested: {listing(tied)}.")
    if (misfit := tests["lack_of_fit"].likelihood_ratio) and misfit.rejects:
        warnings.append(
            f"The levels' lives depart from the life-stress law ({_p(misfit)}), so an extrapolation may mislead. "
            "Try another model, or leave out a level that fails in another way."
        )
    return validity
