"""Run a derating study: rate the design, call the solvers, and assemble the result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from relpack.analyses.derate import records
from relpack.analyses.derate.advice import advise
from relpack.analyses.derate.result import Assumed, Derating, Form
from relpack.analyses.derate.settings import Setting, find_name, move, name_settings
from relpack.analyses.derate.solver.ditlevsen import form_probability
from relpack.analyses.derate.solver.form import Indexes, find_indexes
from relpack.analyses.derate.solver.marginals import NO_STRESS
from relpack.analyses.derate.solver.optimize import Optimiser
from relpack.analyses.derate.solver.problem import DeratingProblem, build_problem
from relpack.analyses.derate.solver.sampling import Cloud, Progress, sample, samples_for
from relpack.analyses.derate.solver.target import find_limits, trace_curves
from relpack.analyses.derate.stresses import as_written
from relpack.analyses.derate.warnings import cautions, misplaced_means, strays
from relpack.analyses.study.assumptions import find_marks, model_warnings
from relpack.analyses.study.lives import find_life
from relpack.analyses.study.rating import steady_rates
from relpack.analyses.study.settings.unused import unused_warnings
from relpack.analyses.study.study import Study, prepare
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, listing
from relpack.core.plugins.registry import Registry
from relpack.data.design import Design
from relpack.results.result import credit

# Samples can judge a target only if at least this many of them would fall short in a design that just meets it.
_FEWEST_FAILURES = 10


@dataclass(frozen=True)
class DerateRequest:
    """The validated options of `relpack.derate`. See that function for their meanings."""

    standard: str | None
    conditions: Mapping[str, Any]
    bounds: Mapping[str, Any]
    optimize: bool
    target: float | None
    samples: int | None
    seed: int
    progress: Progress


class _Rated:
    """A study whose models have been run at the mean stresses, with the solvers' problem built from those runs."""

    def __init__(self, study: Study, settings: dict[str, Setting], bounds: Mapping[str, Any]) -> None:
        self.study, self.settings = study, settings
        self.rates = steady_rates(study)
        self.lives = [find_life(study, mechanism) for mechanism in study.mechanisms]
        # Without a standard, no steady rate is expected, so a part with a wear-out life counts as rated.
        worn = {line for life in self.lives for line in life.wear.lines.tolist()} if study.standard is None else ()
        self.unresolved = {
            line: reason if study.standard else "it has no `wearout` or `fit`, and no standard is named"
            for line, reason in self.rates.unresolved.items()
            if line not in worn
        }
        if not self.lives and np.isnan(self.rates.each).all():
            reasons = listing(dict.fromkeys(reason.rstrip(".") for reason in self.unresolved.values()), 3)
            raise RelpackError(f"{study.design.origin}: no part has a life or a failure rate: {reasons}.")
        self.problem = build_problem(study, self.rates, self.lives, settings, bounds)


def derate(design: Design, registry: Registry, request: DerateRequest) -> Derating:
    """Run the study that `request` asks for."""
    _require_mission(design)
    _require_single_design(design)
    # A name with a dot, such as C1.voltage, addresses the setting of one part, rule, assembly or phase.
    own = {str(name): raw for name, raw in request.conditions.items() if "." in str(name)}
    shared = {name: raw for name, raw in request.conditions.items() if name not in own}
    study = prepare(design, registry, request.standard, shared)
    settings = name_settings(study)
    means = {find_name(name, settings, argument_name("conditions")): raw for name, raw in own.items()}
    bounds = {find_name(str(name), settings, argument_name("bounds")): raw for name, raw in request.bounds.items()}
    rated = _Rated(*move(study, settings, means), bounds)

    optimum = None
    if request.optimize:
        if not rated.problem.variables and not rated.problem.idle:
            raise RelpackError(
                f"{design.origin}: {argument_name('optimize')} has nothing to move. In the design, give `bounds` to a "
                f"condition that a model uses, or give {argument_name('bounds', 'NAME', 'LOW..HIGH')}."
            )
        optimiser = Optimiser(rated.problem, request.progress)
        optimum = optimiser.run()
        if optimiser.blind_spots:
            study.warnings.append("--optimize skipped some means, because a FORM search did not converge there.")
        units = {stress.name: stress.unit for stress in rated.problem.stresses}
        best = {name: f"{each.mean!r} {units[name]}" for name, each in optimum.items() if each.mean != each.start}
        rated = _Rated(*move(rated.study, rated.settings, best), bounds) if best else rated

    problem = rated.problem
    indexes = find_indexes(problem, problem.means, thorough=True)
    order = records.weakest_first(indexes)
    result = _result(rated, indexes, order, request)
    result.optimum = optimum
    _add_notes(result, rated, [*means, *bounds])
    if request.target is not None:
        _judge_target(result, problem, indexes, request.target, request)
    result.advice = advise(result, _harm(problem, indexes, order[0]))
    return result


def _require_mission(design: Design) -> None:
    mission = design.mission
    wanted = {'service_life = "10 y"': mission.service_life_hours, 'reliability = "90 %"': mission.reliability}
    if lacking := [example for example, value in wanted.items() if value is None]:
        raise RelpackError(
            f"{design.origin}: derate needs a requirement under [mission] in a design file, "
            f"such as {' and '.join(lacking)}."
        )


def _require_single_design(design: Design) -> None:
    if included := [assembly.name for assembly in design.assemblies if assembly.design is not None]:
        raise RelpackError(
            f"{design.origin}: derate studies one design at a time, and this one includes others "
            f"({listing(included)}). Run it on each included design, or use `relpack predict` for the whole system."
        )


def _result(rated: _Rated, indexes: Indexes, order: list[int], request: DerateRequest) -> Derating:
    study, problem = rated.study, rated.problem
    probability = form_probability(problem, problem.outside, indexes)
    converged = not np.isnan(probability)
    sampling = None
    if request.samples != 0:
        count = request.samples or samples_for(request.target)
        sampling = sample(problem, count, request.samples is None, request.seed, request.progress)
    parts = records.part_indexes(study, problem, indexes, order)
    return Derating(
        name=study.design.name,
        standard=study.standard.name if study.standard else None,
        complete=not rated.unresolved,
        mission=study.design.mission,
        means={each.name: as_written(rated.settings[each.name], each.mean) for each in problem.stresses + problem.idle},
        stresses=records.stress_summaries(problem),
        form=Form(probability if converged else None, converged),
        sampling=sampling,
        parts=parts,
        importance=records.overall_importance(parts),
        unresolved=records.omissions(study, rated.unresolved),
        skipped=records.omissions(study, {line: reason for line, (reason, _) in study.skipped.items()}),
        files=list(study.design.files),
        _trace=partial(trace_curves, problem, indexes, request.seed if sampling else None),
    )


def _judge_target(
    result: Derating, problem: DeratingProblem, indexes: Indexes, target: float, request: DerateRequest
) -> None:
    """Record in the result whether the target is met, and each design variable's limit."""

    def can_judge(samples: int) -> bool:
        return samples * (1 - target) >= _FEWEST_FAILURES

    sampling, figures, cloud = result.sampling, [result.probability], None
    if sampling and not can_judge(sampling.samples):
        figures.append(result.form.probability)
        result.warnings.append(
            f"{sampling.samples:,} samples are too few to judge a target of {target * 100:.10g} %. FORM's probability "
            "must therefore meet the target too, and the limits come from FORM. Raise --samples."
        )
    elif sampling and problem.variables:
        cloud = Cloud(problem, sampling.samples, request.seed)
    result.target = target
    result.target_met = result.complete and all(each is not None and each >= target for each in figures)
    usable = cloud if cloud and can_judge(cloud.size) else None
    result.limits, result.windows = find_limits(problem, indexes, target, usable, request.progress)
    for each in problem.idle:
        # No model reads this variable, so either all of its means meet the target or none does.
        result.limits[each.name] = each.bounds[1] if each.bounds and result.target_met else None
    if not problem.variables:
        result.warnings.append("No condition that a model uses has `bounds`, so --target gives no limits.")


def _harm(problem: DeratingProblem, indexes: Indexes, row: int) -> dict[str, float]:
    """Return each stress's weight in one part's failure, the largest in size first. Positive means more is worse."""
    pairs = zip(problem.hazards.slots[:, row].tolist(), indexes.loadings[:, row].tolist(), strict=True)
    ranked = sorted(pairs, key=lambda pair: -abs(pair[1]))
    return {problem.stresses[stress].name: loading for stress, loading in ranked if stress != NO_STRESS}


def _add_notes(result: Derating, rated: _Rated, addressed: list[str]) -> None:
    """Add the assumptions, warnings and sources to the result. `addressed` names the settings the caller changed."""
    study, rates = rated.study, rated.rates
    life_blocks = [block for life in rated.lives for block in life.blocks]
    blocks = [*rates.blocks, *life_blocks]
    result.assumptions = [
        Assumed(mark.name, mark.text, study.lines.count(mark.lines)) for mark in find_marks(study, rates, life_blocks)
    ]
    warnings = [
        *_left_out(rated, addressed),
        *cautions(result),
        *misplaced_means(rated.problem.stresses),
        *study.warnings,
        *model_warnings(study, rates, blocks),
        *(strays(study, rated.problem, blocks, result.sampling.seed) if result.sampling else ()),
        *unused_warnings([(study, blocks)]),
    ]
    sources = [source for block in blocks if not block.run.missing for source in block.run.sources]
    credit(result, study.packs, sources, warnings)


def _left_out(rated: _Rated, addressed: list[str]) -> Iterator[str]:
    """Warn of the parts, distributions and limits that the figures don't take into account."""
    study, by_reason = rated.study, dict[str, list[int]]()
    for line, reason in rated.unresolved.items():
        by_reason.setdefault(reason, []).append(line)
    for reason, lines in by_reason.items():
        refs = study.lines.name(np.array(lines))
        yield f"{refs} could not be rated, so the probabilities are too high: {reason.rstrip('.')}."
    used = {stress.name for stress in rated.problem.stresses}
    idle = [
        name
        for name, each in rated.settings.items()
        if name not in used and (each.is_random or (name in addressed and each.current is each.written))
    ]
    if idle:
        yield (
            f"The scatter and bounds of {listing(idle)} are not taken into account: no model takes such an input, "
            "or a more specific value overrides it for every part."
        )
    counts = {key for life in rated.lives for block in life.blocks for key in block.weighted_by}
    if partly := [name for name, each in rated.settings.items() if name in used and each.key in counts]:
        yield f"The scatter of {listing(partly)} changes the life of a cycle, but the cycles are counted at its mean."
    if study.limits:
        yield f"The derating limits of {study.limits.name} are not checked here; `relpack predict` checks them."
