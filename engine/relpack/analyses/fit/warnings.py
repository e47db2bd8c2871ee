"""The warnings of a fit, and the defaults that it assumed."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from relpack.analyses.diagnostics import assumptions, warning_notes
from relpack.analyses.fit.findings import Findings
from relpack.analyses.fit.kinds import weak_share
from relpack.analyses.fit.kinds.direction import backward_stresses
from relpack.analyses.fit.records import Bounded, Parameter
from relpack.analyses.fit.solver.exposure import histories_of
from relpack.analyses.fit.solver.identifiability import too_few_failing_levels
from relpack.analyses.fit.solver.linear_terms import LOG
from relpack.core.errors import counted, listing
from relpack.core.quantities import units

_FEW_FAILURES = 20
_FEW_TO_RESAMPLE = 10
_USUAL_ACTIVATION_EV = (0.1, 2.0)
_LONG_ACCELERATION = 100
_LONG_REACH = 3
_LONG_WAIT = 10
_TOLERATED_LOSS = 0.02
_ELECTRONVOLT = units.declared_unit("eV")


def assumed(findings: Findings) -> dict[str, str]:
    """Return the defaults that the model used, in the test or in use, as text by name."""
    runs = [*findings.tested_runs, *findings.use_runs]
    return {note.name: note.text for run in runs for note in assumptions(run)}


def cautions(findings: Findings, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    """Yield every warning about the fit itself. Warnings about reading the data come from the reader."""
    yield from findings.validity.warnings
    yield from _of_parameters(findings, parameters)
    for name in backward_stresses(findings.estimate, findings.use):
        yield (
            f"The law has life growing as {name} rises, which is the wrong way for a stress. Check the sign of any "
            f"held value and the column of {name}. If both are right, the test does not show that {name} does harm."
        )
    yield from _of_idle_steps(findings)
    yield from _of_weak_share(findings)
    yield from _of_extrapolation(findings)
    if not findings.is_bound:
        yield from _of_bounds(findings, parameters)
    yield from (f"{note.text}." for run in [*findings.tested_runs, *findings.use_runs] for note in warning_notes(run))


def _of_idle_steps(findings: Findings) -> Iterator[str]:
    """Warn of a stepped stress that the model takes only to derive an input which is also given."""
    if steps := findings.estimate.data.steps:
        for name, values in steps.start.items():
            changes = (values != values[0]).any() or name in steps.end
            if changes and not any(name in run.inputs for run in findings.tested_runs):
                yield f"The steps of {name} have no effect, because what the model would work out from it is given too."


def _of_weak_share(findings: Findings) -> Iterator[str]:
    estimate = findings.estimate
    if not estimate.has_weak_share:
        yield from weak_share.advice(estimate, findings.scaled_data)
    elif is_weak_share_in_doubt(findings):
        yield (
            "The data fit about as well if every unit can fail, so they don't show that the others are safe. "
            "Test for longer, or fit without --weak-share."
        )


def is_weak_share_in_doubt(findings: Findings) -> bool:
    """Check whether an estimated weak share could just as well be 100 %."""
    estimate = findings.estimate
    if not estimate.likelihood.leading:
        return False
    return weak_share.could_be_whole(weak_share.gain_over_whole(estimate), findings.bounds.confidence)


def _of_parameters(findings: Findings, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    estimate, law = findings.estimate, findings.estimate.law
    for name, value in estimate.values.items():
        unit, (low, high) = law.variable(name).measure.unit, _USUAL_ACTIVATION_EV
        if unit.dimension == "energy" and not low <= (energy := units.convert(value, unit, _ELECTRONVOLT)) <= high:
            yield (
                f"The activation energy {name} is {energy:.3g} eV, outside the usual {low:g} to {high:g} eV. "
                "Check the temperatures and their unit, and that every level fails in the same way."
            )
        if law.linear.get(name) == LOG and not 1e-300 < value < 1e300:
            yield f"{name} is beyond the range of floating point. The lives are still right, as they use its log."
    if not (findings.is_bound or estimate.data.steps) and (why := too_few_failing_levels(law, estimate.data)):
        yield (
            f"The estimate depends on when the survivors were taken off test: {why}. "
            "Test for longer, or hold a parameter with --fix."
        )
    for name in findings.confounded:
        shown = law.variable(name).show(parameters[name].estimate)
        yield f"{name} is held at the pack's {shown}: no test can tell its effect from the other parameters'."
    for rival in estimate.rivals[:1]:
        values = listing(f"{name} = {value:.4g}" for name, value in zip(law.curved, rival, strict=True))
        yield f"The data fit just as well with {values}. The two fits may differ away from the tested levels."
    if estimate.passed_over:
        yield (
            "The data fit about as well in a limit where life grows with the stress, which is no estimate and is "
            "passed over. So these steps say little about the law. Test on a second profile, or hold it with --fix."
        )
    if law.binding and (stated := law.binding.model.distribution) not in (None, estimate.distribution.name):
        yield f"{law.binding.model.address} states a {stated} life, but this fit is {estimate.distribution.name}."


def _of_extrapolation(findings: Findings) -> Iterator[str]:
    estimate, data, use = findings.estimate, findings.estimate.data, findings.use
    if not use:
        return
    if not data.stresses:
        longest, lives = max(data.lower.max(), data.upper[data.failed].max(initial=0)), findings.at_use[0] or {}
        if estimate.has_weak_share:
            lives = {name: life for name, life in lives.items() if life.estimate < math.inf}
        if far := [name for name, life in lives.items() if life.estimate > _LONG_WAIT * longest]:
            yield f"A long extrapolation: the {listing(far)} life is over {_LONG_WAIT} times the longest time on test."
        return
    if "temperature_rise" in data.stresses and "temperature_rise" not in findings.use_runs[0].inputs:
        yield "The tested units had a temperature_rise, but --use gives none, so the life assumes no self-heating."
    tested = estimate.location(findings.conditions)[0]
    if data.failures:
        tested = tested[data.failed]
    # In log life: how far the life in use lies beyond the levels with failures, and how far apart those levels are.
    gap, span = estimate.location(use)[0, 0] - tested.max(), np.ptp(tested)
    factor = f"{np.exp(gap):,.0f}" if math.log(100) < gap < math.log(1e9) else f"{np.exp(gap):.3g}"
    if gap > math.log(_LONG_ACCELERATION) or (len(estimate.law.free) > 1 and gap > _LONG_REACH * span > 0):
        mildest = "the mildest level with failures" if data.failures else "the mildest level"
        spanned = f", while the lives of those levels span a factor of {np.exp(span):.3g}" if span else ""
        yield (
            f"A long extrapolation: life in use is {factor} times that at {mildest}{spanned}. "
            "The bounds assume that the law holds that far."
        )
    elif findings.varying and (shortfall := tested.min() - tested.max() - gap) > 1e-9:
        yield (
            f"Life in use comes out {np.exp(shortfall):.3g} times shorter than at any level"
            f"{' with failures' if data.failures else ''}. "
            "Check --use, and that life falls as the stress rises."
        )


def _has_one_history(findings: Findings) -> bool:
    """Check whether both the law and the spread were estimated from a single history of steps."""
    estimate = findings.estimate
    if not estimate.data.steps or estimate.likelihood.sigma or len(estimate.law.free) < 2:
        return False
    return len(histories_of(estimate.data)) == 1


def _of_bounds(findings: Findings, parameters: Mapping[str, Parameter]) -> Iterator[str]:
    bounds, failures = findings.bounds, findings.estimate.data.failures
    if not findings.estimate.size:
        yield "Every parameter is held, so nothing was estimated and the lives have no bounds."
    elif bounds.method == "wald" and _has_one_history(findings):
        yield (
            "All the units followed one profile, so a rising hazard may be age or stress, and Wald bounds are poor. "
            "Use --bounds likelihood."
        )
    elif bounds.method == "wald" and failures < _FEW_FAILURES:
        yield f"With only {counted(failures, 'failure')}, Wald bounds tend to be too narrow. Try --bounds likelihood."
    elif bounds.method == "wald" and findings.estimate.law.curved:
        yield "The law is not log-linear in its parameters, so Wald bounds are rough. Try --bounds likelihood."
    elif (
        bounds.method == "bootstrap"
        and (lost := bounds.samples - len(bounds.refits.points)) > _TOLERATED_LOSS * bounds.samples
    ):
        yield f"{lost:,} of {bounds.samples:,} resamples have no estimate and are left out. Try --bounds likelihood."
    elif bounds.method == "bootstrap" and failures < _FEW_TO_RESAMPLE:
        yield f"With only {counted(failures, 'failure')}, bootstrap bounds are rough. Compare --bounds likelihood."
    spans: dict[str, Parameter | Bounded] = {**parameters, **(findings.at_use[0] or {})}
    spans |= {f"the reliability at {each.time:g}": each for each in findings.at_use[1]}
    spans = {name: each for name, each in spans.items() if each.estimate < math.inf}
    if open_ended := [name for name, each in spans.items() if np.isnan([each.lower or 0, each.upper or 0]).any()]:
        yield f"A bound could not be found for {listing(open_ended)}: the data may set no limit on that side."
