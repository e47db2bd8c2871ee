"""Running a prediction: rate the parts, add them up, and check the limits and requirements."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relpack.analyses.diagnostics import how_to_give
from relpack.analyses.predict import field_record, records
from relpack.analyses.predict.derating_limits import LimitCheck, check_limits
from relpack.analyses.predict.first_year import first_year_multiplier
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.result import OPERATING_TIME, Prediction, reliability_points
from relpack.analyses.predict.sweep import mtbf_hours, sweep, sweep_values
from relpack.analyses.predict.warnings import idle_rule_warnings, require_possible, unused_shape_warnings
from relpack.analyses.study.assumptions import find_marks, model_warnings, setting_warnings
from relpack.analyses.study.lives import Life, find_life
from relpack.analyses.study.rating import Rates, steady_rates
from relpack.analyses.study.study import Study, prepare
from relpack.analyses.study.survival import Survival
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.evaluation.model import Variable
from relpack.core.formulas.lookup_tables import BandTable
from relpack.core.packs.pack import Pack
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import HOURS_PER_YEAR
from relpack.core.quantities.values import measure_of, read_value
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
    study, rates = _rate(design, registry, request, swept)
    lives = [find_life(study, mechanism) for mechanism in study.mechanisms]
    life_batches = [batch for life in lives for batch in life.batches]
    ledger = Ledger(study, rates, lives, find_marks(study, rates, life_batches), registry.categories)
    result = _prediction(ledger, request)

    check = check_limits(study, study.limits) if study.limits else LimitCheck()
    result.limits = study.limits.name if study.limits else None
    result.margins, result.overstressed = check.margins, [each for each in check.margins if each.exceeded]
    result.unchecked, result.unchecked_parts = check.unchecked, check.unchecked_parts
    result.requirements = _requirements(result, request)

    require_possible(study)
    batches = [*rates.batches, *life_batches, *check.batches]
    warnings = [*model_warnings(study, rates, batches), *setting_warnings(study, batches), *_mission_warnings(result)]
    warnings += [*idle_rule_warnings(study, rates, batches), *unused_shape_warnings(study)]
    for name, values in swept.items():
        result.sweep = sweep(study, rates, name, values, warnings)
    sources = [source for batch in batches if np.isfinite(batch.run.result).any() for source in batch.run.sources]
    if early_life := result._survival.early_life:
        sources.append(early_life.source)
    if request.burn_in is not None:
        result.burn_in_hours = read_value(request.burn_in, OPERATING_TIME, argument_name("burn_in"))
        rated = [(study.standard, result.fit)]
        result.first_year_multiplier = first_year_multiplier(rated, result.burn_in_hours, sources, warnings)
    if record := field_record.read_record(request.field_hours, request.field_failures):
        result.field = field_record.update(result.fit, *record, warnings)
        sources.append(field_record.METHOD)
    credit(result, study.packs, sources, [*study.warnings, *warnings])
    return result


def lacking_everywhere(rates: Rates) -> list[Variable]:
    """List the design-wide inputs, such as the environment, that a model needs and that no part is given.

    These are reported once for the design, rather than once for each part.
    """
    given = {name for batch in rates.batches for name in batch.run.given}
    lacking = {name: batch.run.model.variables[name] for batch in rates.batches for name in batch.run.missing}
    return [each for name, each in lacking.items() if name in GLOSSARY and GLOSSARY[name].shared and name not in given]


def standards(registry: Registry) -> Iterator[Pack]:
    """Yield the installed packs that have failure-rate models."""
    for name in registry.pack_names():
        with suppress(RelpackError):  # One broken pack must not hide the others.
            if any(model.kind == "failure_rate" for model in registry.pack(name).models.values()):
                yield registry.pack(name)


def _rate(
    design: Design, registry: Registry, request: PredictRequest, swept: dict[str, list[Any]]
) -> tuple[Study, Rates]:
    """Resolve the design and find each line's steady rate.

    If a required condition is given only by the sweep, the main prediction uses the sweep's first value.
    """
    study = prepare(design, registry, request.standard, request.conditions, request.limits)
    rates = steady_rates(study)
    if study.standard is None and not study.mechanisms and np.isnan(rates.each).all():
        names = [pack.name for pack in standards(registry)]
        raise RelpackError(
            f"{design.origin}: no standard is named. Give {argument_name('standard', value='PACK')}, "
            f"or `standard` in a design file. Packs with failure rates: {listing(names, 30)}."
        )
    lacking = lacking_everywhere(rates)
    if first := {each.name: swept[each.name][0] for each in lacking if swept.get(each.name)}:
        study, rates = _rate(design, registry, replace(request, conditions={**request.conditions, **first}), {})
        study.warnings.extend(f"Outside the sweep, {name} is taken as {value}." for name, value in first.items())
    elif lacking and all(batch.run.missing for batch in rates.batches):
        assert study.standard
        raise RelpackError(*(_ask_for(study.standard.name, variable) for variable in lacking))
    return study, rates


def _ask_for(standard: str, variable: Variable) -> str:
    argument = argument_name("conditions", variable.name, "VALUE")
    return f"{standard} needs {how_to_give(variable)}. Give it with {argument}, or under [conditions]."


def _prediction(ledger: Ledger, request: PredictRequest) -> Prediction:
    study, rates = ledger.study, ledger.rates
    design, tree, quantity = study.design, study.tree, study.lines.quantity
    early_life = _early_life(study) if request.early_life else None
    wear = [life.wear for life in ledger.lives]
    survival = Survival(tree, np.nan_to_num(rates.each) * quantity, quantity.astype(float), wear, early_life)
    is_unrated = np.zeros(len(quantity))
    is_unrated[list(rates.unresolved)] = 1
    # These have an entry for each assembly. Entry 0 is the whole product.
    totals, unrated_lines = tree.totals(ledger.fit), tree.totals(is_unrated)
    end = design.mission.operating_hours
    times = [read_value(raw, OPERATING_TIME, argument_name("at")) for raw in request.at]
    soonest = _soonest_to_wear(study, ledger.lives)
    usual = [end] if end else [years * HOURS_PER_YEAR * design.mission.duty for years in _USUAL_YEARS]
    marks = sorted(ledger.marks, key=lambda mark: -ledger.fit[mark.lines].sum())
    return Prediction(
        name=design.name,
        standard=study.standard.name if study.standard else None,
        complete=not rates.unresolved,
        fit=float(totals[0]),
        mtbf_hours=mtbf_hours(float(totals[0])),
        mean_life_hours=survival.mean_life,
        b10_hours=float(survival.hours_to(np.array([-math.log(0.9)]))[0]),
        quantity=int((quantity * ledger.copies)[~np.isnan(rates.each)].sum()),
        early_life=request.early_life,
        mission=design.mission,
        mission_reliability=reliability_points(survival, end)[0].R if end else None,
        first_to_wear=soonest[0] if soonest else None,
        phases={phase.name: phase.share for phase in design.phases},
        assemblies={
            each.name: records.AssemblyRate(
                float(totals[index]), not unrated_lines[index], each.parent, each.copies, each.required
            )
            for index, each in enumerate(tree.assemblies)
            if index
        },
        reliability=reliability_points(survival, times or usual),
        assumptions=[
            records.Assumption(
                mark.name,
                mark.text,
                int((quantity * ledger.copies)[mark.lines].sum()),
                float(ledger.fit[mark.lines].sum()),
            )
            for mark in marks
        ],
        files=list(design.files),
        _soonest_to_wear=soonest,
        _standards=[study.standard] if study.standard else [],
        _ledger=ledger,
        _survival=survival,
    )


def _early_life(study: Study) -> BandTable:
    if study.standard is None or study.standard.early_life is None:
        which = f"{study.standard.name} has none" if study.standard else "no standard is named"
        raise RelpackError(f"{argument_name('early_life')} needs a standard with early-life multipliers, and {which}.")
    return study.standard.early_life


def _soonest_to_wear(study: Study, lives: list[Life]) -> list[records.FirstToWear]:
    """List the few lines with the shortest B10 lives, the shortest first."""
    found = []
    for life in lives:
        wear, address = life.wear, life.mechanism.binding.model.address
        b10 = wear.hours_to(0.1)
        found += [
            records.FirstToWear(
                study.lines.refs_of(wear.lines[row]), address, float(wear.life_hours[row]), float(b10[row])
            )
            for row in np.argsort(b10, kind="stable")[:_SOONEST]
        ]
    return sorted(found, key=lambda each: each.b10_hours)[:_SOONEST]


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
