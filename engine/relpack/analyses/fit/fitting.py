"""Run a fit: estimate the parameters, check them, rank the distributions if asked, and build the result."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from relpack.analyses.diagnostics import missing_message, stated_reason
from relpack.analyses.fit.findings import Findings
from relpack.analyses.fit.kinds import demonstrated
from relpack.analyses.fit.kinds.estimating import estimate_extended
from relpack.analyses.fit.records import Candidate
from relpack.analyses.fit.request import Question, stated_value
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.fit.solver.estimate import Estimate, Undetermined, estimate, require_determined
from relpack.analyses.fit.solver.extended import is_extended
from relpack.analyses.fit.solver.identifiability import how_to_fix
from relpack.analyses.fit.solver.law import Law
from relpack.analyses.fit.solver.newton import NO_CURVES
from relpack.analyses.life_distributions import LifeDistribution
from relpack.core.arguments import argument_name, as_flag, spelt_by
from relpack.core.errors import RelpackError, listing
from relpack.data.life_data import LifeData
from relpack.results.result import Result, credit

T = TypeVar("T")


def _flag_spelling(name: str, key: str | None, value: str | None) -> str:
    return as_flag("--column" if name == "columns" else f"--{name.replace('_', '-')}", key, value)


def try_each(attempts: Mapping[str, Callable[[], T]]) -> tuple[dict[str, T], dict[str, RelpackError]]:
    """Run each attempt, and return the results and the errors by name.

    If some attempt succeeds, the errors become part of a result. A result is the same from Python and from the command,
    so these errors always name flags. If none succeeds, the errors will be raised, so they use the caller's words.
    """

    def run_all() -> tuple[dict[str, T], dict[str, RelpackError]]:
        results, errors = {}, {}
        for name, attempt in attempts.items():
            try:
                results[name] = attempt()
            except RelpackError as error:
                errors[name] = error
        return results, errors

    with spelt_by(_flag_spelling):
        results, errors = run_all()
    return (results, errors) if results else run_all()


def _require_distinct(law: Law, data: LifeData) -> None:
    """Raise `Undetermined` if the pack has a value for a parameter that no test can tell from the others.

    A test with failures finds this out as it is fitted. One without would ask the user to hold that parameter.
    """
    try:
        require_determined(law, data)
    except Undetermined as error:
        if _can_hold(law, error):
            raise


def _can_hold(law: Law, error: Undetermined) -> bool:
    return bool(error.confounded and law.binding and isinstance(stated_value(law.binding, error.name), float))


def _findings(question: Question, data: LifeData, shortcut: bool, distribution: LifeDistribution) -> Findings:
    """Fit one distribution. If a parameter is confounded and the pack has a value for it, hold it and fit again."""
    sigma = question.sigma if distribution.spread else 1.0
    spread = None if sigma else question.spread_name(distribution)
    confounded: list[str] = []
    while True:
        law, runs = question.law(data, confounded)
        is_bound = not data.failures and len(question.distributions) == 1
        is_bound = is_bound and demonstrated.applies(law, data, distribution, sigma, question.share)
        try:
            if not data.failures and len(law.free) > 1:
                _require_distinct(law, data)
            if is_bound and sigma:
                fitted = demonstrated.lower_bound(law, data, distribution, sigma, question.confidence)
            elif is_extended(data, question.share):
                fitted = estimate_extended(law, data, distribution, sigma, spread, question.share)
            else:
                fitted = estimate(law, runs, data, distribution, sigma, spread, shortcut)
            findings = Findings(question, fitted, confounded, runs, is_bound)
        except Undetermined as error:
            if not _can_hold(law, error):
                raise
            confounded.append(error.name)
        else:
            _require_allowed(findings)
            return findings


def _require_allowed(findings: Findings) -> None:
    """Raise an error unless the model allows the estimate, both at the tested conditions and in use."""
    fitted, law = findings.estimate, findings.estimate.law
    for name, value in fitted.values.items():
        variable = law.variable(name)
        if not variable.measure.allows(value) and value not in (0, math.inf):
            raise RelpackError(
                f"The best fit has {name} = {variable.show(value)}, but it must be {variable.measure.requirement()}: "
                f"life does not follow the stress as this model says. Check the data, or use {how_to_fix(name)}."
            )
    checked = law.binding and (law.binding.model.checks or law.binding.model.factors)
    for run in [*(findings.tested_runs if checked else []), *findings.use_runs]:
        if run.missing:
            raise RelpackError(*(missing_message(run.model, name, option="--use") for name in run.missing))
        if np.isnan(run.result).any() and (reason := stated_reason(run)):
            raise RelpackError(f"{reason}.")
    if law.binding and findings.use and not np.isfinite(law.terms_of(findings.use_parts, 1, NO_CURVES)).all():
        values = listing(f"{name} = {law.variable(name).show(value)}" for name, value in fitted.values.items())
        raise RelpackError(
            f"With {values or 'its values'}, {law.binding.model.address} gives no positive, finite life at the "
            f"conditions of use. Check {argument_name('use')}."
        )


def _aicc(fitted: Estimate) -> float:
    """Return Akaike's criterion corrected for small samples. It is infinite if there are too few units."""
    size, spare = fitted.size, fitted.data.units - fitted.size - 1
    return 2 * size - 2 * fitted.log_likelihood + (2 * size * (size + 1) / spare if spare > 0 else math.inf)


def _best(question: Question, data: LifeData, shortcut: bool) -> tuple[Findings, list[Candidate]]:
    """Fit every distribution, and return the best fit and the ranking."""
    found, refusals = try_each(
        {each.name: partial(_findings, question, data, shortcut, each) for each in question.distributions}
    )
    if not found:
        raise next(iter(refusals.values()))
    # The uncorrected AIC breaks ties, which happen when there are too few units for a finite AICc.
    fits = sorted(
        found.values(), key=lambda each: (_aicc(each.estimate), each.estimate.size - each.estimate.log_likelihood)
    )
    estimates = [each.estimate for each in fits]
    ranking = [Candidate(each.distribution.name, each.log_likelihood, _aicc(each)) for each in estimates]
    return fits[0], ranking + [Candidate(name, None, None, str(error)) for name, error in refusals.items()]


def _ranking_warnings(ranking: list[Candidate]) -> list[str]:
    best, *others = ranking
    warnings = [f"The {each.distribution} is not ranked. {each.refused}" for each in others if each.refused]
    if close := [each.distribution for each in others if each.aicc and not each.aicc > (best.aicc or 0) + 2]:
        warnings.append(
            f"The data can't tell the {best.distribution} from the {' or the '.join(close)} (AICc within 2), "
            "but their early lives may differ widely. Fit each and compare them."
        )
    return warnings


def credits_of(question: Question, fits: list[Findings], warnings: list[str], files: list[Path]) -> Result:
    """Collect the sources, versions, files and warnings that every result has."""
    credits = Result(files=list(files))
    sources = [source for each in fits for source in each.sources]
    credit(credits, [question.subject.pack] if question.subject else [], sources, [*warnings, *question.warnings])
    return credits


def fit(question: Question, data: LifeData, warnings: list[str], files: list[Path], shortcut: bool = True) -> Fit:
    """Fit one set of data.

    `warnings` and `files` come from reading the data, and are passed on to the result. `estimate` explains `shortcut`.
    """
    with np.errstate(all="ignore"):
        if len(question.distributions) == 1:
            findings, ranking = _findings(question, data, shortcut, question.distributions[0]), None
        else:
            findings, ranking = _best(question, data, shortcut)
            warnings = [*warnings, *_ranking_warnings(ranking)]
        parameters = findings.parameters()
    fitted, units, failures = findings.estimate, data.units, data.failures
    return Fit(
        model=question.model.address if question.model else None,
        distribution=fitted.distribution.name,
        unit=data.unit.symbol,
        units=units,
        failures=failures,
        survivors=units - failures,
        confidence=question.confidence,
        bounds=question.bounds,
        log_likelihood=fitted.log_likelihood,
        aicc=math.inf if findings.is_bound else _aicc(fitted),
        parameters=parameters,
        ranking=ranking,
        _findings=findings,
        **vars(credits_of(question, [findings], warnings, files)),
    )


def fit_groups(
    question: Question,
    group: str,
    rows: Mapping[str, NDArray[np.intp]],
    warnings: list[str],
    files: list[Path],
) -> GroupedFit:
    """Fit each group separately. A group with no estimate is listed as refused; it is an error only if all are."""
    fits, errors = try_each(
        {name: partial(fit, question, question.data.take(own), warnings, files) for name, own in rows.items()}
    )
    refused = {name: " ".join(error.problems) for name, error in errors.items()}
    if not fits:
        names = {why: [name for name in refused if refused[name] == why] for why in refused.values()}
        raise RelpackError(*(f"{group} {listing(each)}: {why}" for why, each in names.items()))
    credits = credits_of(question, [each._findings for each in fits.values()], warnings, files)
    return GroupedFit(group=group, groups=fits, refused=refused, **vars(credits))
