"""Whether the stress only speeds failure up: a fit at each level, and tests between the levels."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.law import constant_law
from relpack.analyses.fit.solver.likelihood import Likelihood, Observations
from relpack.analyses.fit.solver.newton import NO_CURVES, by_plain_steps, maximise
from relpack.analyses.life_distributions import chi_square_tail
from relpack.core.errors import counted, listing
from relpack.core.quantities.units import Floats
from relpack.data.life_data import LifeData

SIGNIFICANCE = 0.05
#: With more levels than this, the stress is a measurement of each unit rather than a setting.
MOST_LEVELS = 50
FEWEST_FAILURES = 2


@dataclass(frozen=True)
class ChiSquare:
    chi2: float
    df: int
    p: float

    @classmethod
    def of(cls, chi2: float, df: int) -> "ChiSquare":
        return cls(max(float(chi2), 0.0), df, chi_square_tail(max(chi2, 0.0), df))

    @property
    def rejects(self) -> bool:
        return self.p < SIGNIFICANCE


@dataclass(frozen=True)
class Hypothesis:
    """Its two tests; None where one can't be made."""

    wald: ChiSquare | None = None
    likelihood_ratio: ChiSquare | None = None


@dataclass(frozen=True)
class Validity:
    """`valid` is None where it can't be judged. `separate` has each level's own fit, if it has one."""

    verdict: str
    valid: bool | None = None
    tests: dict[str, Hypothesis] = field(default_factory=dict)
    separate: list[Estimate | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _indicators(codes: Floats, _: Floats) -> Floats:
    return np.append(codes == np.unique(codes)[:, None], np.zeros((1, len(codes))), axis=0)[None]


def _fitted(whole: Estimate, parts: list[LifeData], own_scales: bool = True) -> Estimate | None:
    """The parts with one shape, and a scale each or one for all."""
    ends = (np.concatenate([getattr(each, name) for each in parts]) for name in ("lower", "upper", "count"))
    data = LifeData(next(ends), next(ends), next(ends), whole.data.unit)
    terms = partial(_indicators, np.repeat(np.arange(len(parts)) * float(own_scales), list(map(len, parts))))
    likelihood = Likelihood(Observations.of(data), whole.distribution, whole.likelihood.sigma, terms, np.empty(0))
    summit = by_plain_steps(likelihood) or maximise(likelihood, likelihood.start(NO_CURVES))
    return Estimate(constant_law({}), data, likelihood, summit, NO_CURVES[:0]) if summit.found[0] else None


def log_scale_and_sigma(level: Estimate, points: Floats) -> Floats:
    location, sigma, _ = level.likelihood.natural(points)
    return np.column_stack([location, np.log(sigma)])


def _wald(values: Floats, errors: Floats) -> ChiSquare:
    weights = errors**-2.0
    return ChiSquare.of(float(weights @ (values - np.average(values, weights=weights)) ** 2), len(values) - 1)


def _ratio(wider: float, narrower: Estimate | None, df: int) -> ChiSquare | None:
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
    # Given a scale of its own, a level where none failed, or all did before the first look, has likelihood 1.
    telling = [each for each in levels if each.failed.any() and each.lower.any()]
    if (df := len(levels) - len(whole.law.free)) > 0 and telling and (free := _fitted(whole, telling)):
        tests["lack_of_fit"] = Hypothesis(None, _ratio(free.log_likelihood, whole, df))
    return tests


def _p(test: ChiSquare) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {test.p:.2g}"


def _verdict(shape: ChiSquare | None, scale: ChiSquare | None, spread: str) -> tuple[bool | None, str]:
    if scale is None:
        return None, f"The acceleration can't be tested: that takes two levels with {FEWEST_FAILURES} failures each."
    faults = []
    if shape and shape.rejects:
        faults.append(f"the {spread} differs between the levels ({_p(shape)}), so they may fail in different ways")
    if not scale.rejects:
        faults.append(f"the life does not clearly change with the stress ({_p(scale)})")
    if faults:
        return False, f"The acceleration is not valid: {', and '.join(faults)}."
    same = f"does not differ between the levels ({_p(shape)})" if shape else "is held, and so not tested"
    return True, f"The acceleration is valid: the life changes with the stress ({_p(scale)}), and the {spread} {same}."


def check_validity(whole: Estimate, levels: list[LifeData], labels: list[str]) -> Validity:
    """The verdict follows the Wald tests, as Lim and others' does."""
    with np.errstate(all="ignore"):
        separate = [_fitted(whole, [each]) if each.failures >= FEWEST_FAILURES else None for each in levels]
        tests = _tests(whole, levels, [each for each in separate if each])
    spread = whole.distribution.spread or "shape"
    valid, verdict = _verdict(tests["equal_shape"].wald, tests["equal_scale"].wald, spread)
    warnings = [] if valid else [verdict]
    for name, what in (("equal_shape", spread), ("equal_scale", "life")):
        wald, ratio = tests[name].wald, tests[name].likelihood_ratio
        if wald and ratio and wald.rejects != ratio.rejects:
            warnings.append(
                f"The two tests disagree on whether the {what} differs between the levels: Wald {_p(wald)}, "
                f"likelihood ratio {_p(ratio)}. The verdict follows Wald; take it as borderline."
            )
    unfitted = [(label, each) for label, each, own in zip(labels, levels, separate, strict=True) if not own]
    if few := [f"{label} ({counted(each.failures, 'failure')})" for label, each in unfitted if each.failures < 2]:
        warnings.append(f"A level with fewer than {FEWEST_FAILURES} failures can't be tested: {listing(few)}.")
    if tied := [label for label, each in unfitted if each.failures >= FEWEST_FAILURES]:
        warnings.append(f"A level whose failures show no scatter can't be tested: {listing(tied)}.")
    if (misfit := tests["lack_of_fit"].likelihood_ratio) and misfit.rejects:
        warnings.append(
            f"The levels' lives depart from the life-stress law ({_p(misfit)}), so an extrapolation may mislead. "
            "Try another model, or leave out a level that fails in another way."
        )
    return Validity(verdict, valid, tests, separate, warnings)
