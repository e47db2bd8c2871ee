"""Running a prediction: rate the parts, add them up, and check the limits and requirements."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relpack.analyses.predict import field_record, records
from relpack.analyses.predict.first_year import first_year_multiplier
from relpack.analyses.predict.inputs_read import record_inputs
from relpack.analyses.predict.limits.checks import check_limits
from relpack.analyses.predict.limits.records import LimitCheck, Unchecked
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.rate_system import rate_system
from relpack.analyses.predict.result import OPERATING_TIME, Prediction, reliability_points
from relpack.analyses.predict.sweep import mtbf_hours, sweep, sweep_values
from relpack.analyses.predict.system_results import SystemLedger
from relpack.analyses.predict.warnings import idle_rule_warnings, require_possible, unused_shape_warnings
from relpack.analyses.study.assumptions import model_warnings
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.repair import spares, steady_state
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.core.quantities.values import measure_of, read_value
from relpack.core.sources import Source
from relpack.data.design import Design
from relpack.results.result import credit

#: Reliability is given after these years if the caller names no times and the design has no service life.
_USUAL_YEARS = (1, 5, 10)
#: How many of the lines that wear out first a summary lists.
_SOONEST = 8


@dataclass(frozen=True)
class PredictRequest:
    """The options of one prediction. The docstring of `relpack.predict` describes each."""

    standard: str | None = None
    conditions: Mapping[str, Any] = field(default_factory=dict)
    at: Sequence[Any] = ()
    early_life: bool = False
    burn_in: Any = None
    field_hours: Any = None
    field_failures: Any = None
    limits: str | None = None
    min_mtbf: Any = None
    max_fit: Any = None
    sweep: Mapping[str, Any] = field(default_factory=dict)


def predict(design: Design, registry: Registry, request: PredictRequest) -> Prediction:
    """Predict a design. `registry` must already hold the packs that the design names."""
    if len(request.sweep) > 1:
        raise RelpackError(f"{argument_name('sweep')} takes one condition at a time, not {listing(request.sweep)}.")
    swept = {name: sweep_values(name, written) for name, written in request.sweep.items()}
    ledger = rate_system(design, registry, request.standard, request.conditions, request.limits, swept)
    result = _prediction(ledger, request)
    checks = _check_limits(result)
    result.requirements = _requirements(result, request)
    blocks = [[*each.blocks, *check.blocks] for each, check in zip(ledger.ledgers, checks, strict=True)]
    warnings = [*_setting_warnings(ledger, blocks), *_mission_warnings(result)]
    sources = list(_sources(result, blocks))
    for name, values in swept.items():
        result.sweep = sweep(ledger.ledgers, name, values, warnings)
    _add_repair(result, warnings)
    if request.burn_in is not None:
        result.burn_in_hours = read_value(request.burn_in, OPERATING_TIME, argument_name("burn_in"))
        rates = [(each.study.standard, float(each.fit.sum())) for each in ledger.with_parts]
        result.first_year_multiplier = first_year_multiplier(rates, result.burn_in_hours, sources, warnings)
    if record := field_record.read_record(request.field_hours, request.field_failures):
        result.field = field_record.update(result.fit, *record, warnings)
        sources.append(field_record.METHOD)
    record_inputs(result)
    earlier = [text for each in ledger.ledgers for text in each.study.warnings]
    credit(result, ledger.system.packs, sources, [*earlier, *ledger.system.warnings, *warnings])
    return result


def _prediction(ledger: SystemLedger, request: PredictRequest) -> Prediction:
    system, top = ledger.system, ledger.ledgers[0].study
    mission, fit, standards = system.mission, float(ledger.fit.sum()), system.standards
    survival = system.survival(
        [each.rates for each in ledger.ledgers], [each.lives for each in ledger.ledgers], request.early_life
    )
    end = mission.operating_hours
    times = [read_value(raw, OPERATING_TIME, argument_name("at")) for raw in request.at]
    usual = [end] if end else [years * HOURS_PER_YEAR * mission.duty for years in _USUAL_YEARS]
    wearing = (each for own in ledger.ledgers for each in _soonest_to_wear(own))
    soonest = sorted(wearing, key=lambda each: each.b10_hours)[:_SOONEST]
    standard = standards[0] if len(standards) == 1 else top.standard
    return Prediction(
        name=top.design.name,
        standard=standard.name if standard else None,
        complete=not any(each.rates.unresolved for each in ledger.ledgers),
        fit=fit,
        mtbf_hours=mtbf_hours(fit),
        mean_life_hours=survival.mean_life,
        b10_hours=float(survival.hours_to(np.array([-math.log(0.9)]))[0]),
        quantity=ledger.rated_parts,
        calendar_time=system.calendar,
        early_life=request.early_life,
        mission=mission,
        mission_reliability=reliability_points(survival, end)[0].R if end else None,
        first_to_wear=soonest[0] if soonest else None,
        phases={phase.name: phase.share for phase in top.design.phases},
        designs=ledger.designs() or None,
        assemblies=ledger.assemblies(),
        reliability=reliability_points(survival, times or usual),
        assumptions=ledger.assumptions(),
        _soonest_to_wear=soonest,
        _ledger=ledger,
        _survival=survival,
    )


def _soonest_to_wear(ledger: Ledger) -> Iterator[records.FirstToWear]:
    """Yield, for each wear-out model, the few lines with the shortest B10 lives."""
    for life in ledger.lives:
        wear, address = life.wear, life.mechanism.binding.model.address
        b10 = wear.hours_to(0.1)
        for row in np.argsort(b10, kind="stable")[:_SOONEST]:
            refs = ledger.study.lines.refs_of(wear.lines[row])
            yield records.FirstToWear(refs, address, float(wear.life_hours[row]), float(b10[row]))


def _check_limits(result: Prediction) -> list[LimitCheck]:
    """Check each design against its limits, and put the outcome in the result. Return each design's own check."""
    studies = [each.study for each in result._ledger.ledgers]
    checks = [
        check_limits(each, each.limits) if each.limits and len(each.counted) else LimitCheck() for each in studies
    ]
    names = dict.fromkeys(each.limits.name for each in studies if each.limits and len(each.counted))
    whole = checks[0] if len(checks) == 1 else LimitCheck.joined(checks)
    for ledger in result._ledger.with_parts if names else ():
        if not ledger.study.limits:
            lines, study = ledger.study.counted, ledger.study
            refs = [ref for line in lines.tolist() for ref in study.lines.refs_of(line)]
            whole.unchecked.append(Unchecked(refs, study.lines.count(lines), f"{study.design.origin} names no limits"))
            whole.unchecked_parts += study.lines.count(lines)
    result.limits = " and ".join(names) or None
    result.margins, result.overstressed, result.unchecked = whole.margins, whole.overstressed, whole.unchecked
    result.least_ratings, result.checked_parts = whole.least_ratings, whole.checked_parts
    result.partly_checked_parts, result.unchecked_parts = whole.partly_checked_parts, whole.unchecked_parts
    return checks


def _setting_warnings(ledger: SystemLedger, blocks: list[list[Block]]) -> Iterator[str]:
    """Yield the models' warnings, and those on settings that had no effect. An impossible setting is refused."""
    designs = list(zip(ledger.ledgers, blocks, strict=True))
    for each, own in designs:
        require_possible(each.study)
        yield from model_warnings(each.study, each.rates, own)
    yield from ledger.system.setting_warnings(blocks)
    for each, own in designs:
        yield from idle_rule_warnings(each.study, each.rates, own)
        yield from unused_shape_warnings(each.study)


def _sources(result: Prediction, blocks: list[list[Block]]) -> Iterator[Source]:
    for ledger, own in zip(result._ledger.ledgers, blocks, strict=True):
        yield from (source for block in own if np.isfinite(block.run.result).any() for source in block.run.sources)
        if profile := ledger.study.clock.profile:
            yield profile.source
        if result.early_life and (standard := ledger.study.standard) and standard.early_life:
            yield standard.early_life.source


def _add_repair(result: Prediction, warnings: list[str]) -> None:
    """Add the availability if the design gives a time to repair, and the spares if it asks for them."""
    system = result._ledger.system
    if state := steady_state(system, result._survival):
        result.availability, result.downtime_hours_per_year = state.availability, state.downtime_hours_per_year
        result.mtbcf_hours, result.repair_assumptions = state.mtbcf_hours, state.assumptions
        warnings += state.warnings
    stock, cautions = spares(system, result._survival)
    result.spares = stock or None
    warnings += cautions


def _requirements(result: Prediction, request: PredictRequest) -> list[records.Requirement]:
    found = []
    if request.min_mtbf is not None:
        least = read_value(request.min_mtbf, measure_of("h", positive=True), argument_name("min_mtbf"))
        found.append(records.Requirement("min_mtbf", least, result.mtbf_hours, result.mtbf_hours >= least))
    if request.max_fit is not None:
        most = read_value(request.max_fit, measure_of("FIT", positive=True), argument_name("max_fit"))
        found.append(records.Requirement("max_fit", most, result.fit, result.fit <= most))
    return [replace(each, met=each.met and result.complete) for each in found]


def _mission_warnings(result: Prediction) -> list[str]:
    required, reached = result.mission.reliability, result.mission_reliability
    if required is not None and reached is None:
        return ["The mission's reliability is not checked, because [mission] has no service_life."]
    if required is None or reached is None or reached >= required:
        return []
    return [f"The mission asks for a reliability of {required * 100:g} %, and the prediction is {reached * 100:.4g} %."]
