"""Warnings about conditions that had no effect, or less effect than their author would expect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from relpack.analyses.study.blocks import Block
from relpack.analyses.study.makers import doubtful_figures, makers_warnings
from relpack.analyses.study.settings.fitted import fitted_names
from relpack.analyses.study.settings.phases import values_for_one_phase
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, Stack, union
from relpack.analyses.study.settings.supplied import idle_entry_warnings
from relpack.analyses.study.settings.weights import DORMANT_FACTOR, takes_powered
from relpack.analyses.study.study import Study
from relpack.core.errors import counted, listing
from relpack.core.evaluation.run import Run
from relpack.data.columns.string_array import Indices
from relpack.data.design import PART_KEYS, Stated

#: Up to this many phases with the same problem get a warning each. More share one warning.
_FEW_PHASES = 3
#: For each condition, by its place and its key, the warning that it had no effect, or "" if it had one.
_Verdicts = dict[tuple[str, str], str]


def unused_warnings(studies: Iterable[tuple[Study, Sequence[Block]]]) -> list[str]:
    """Warn of each design-wide or phase setting that parts override, or that no model uses.

    Args:
        studies: Each design of a system with all of its runs. A condition that they share has an effect if it has one
            in any of them.
    """
    warnings: list[str] = []
    idle: _Verdicts = {}
    for study, blocks in studies:
        verdicts: _Verdicts = {}
        warnings += _shared_warnings(study, blocks, verdicts)
        warnings += _phase_warnings(study, blocks, verdicts)
        warnings += [*_fitted_warnings(study, blocks), *makers_warnings(study), *_one_phase_warnings(study, blocks)]
        warnings += [*_replaced_fit_warnings(study, blocks), *doubtful_figures(study), *_dormant_warnings(study)]
        warnings += idle_entry_warnings(study, blocks, Rank.WORKSHEET)
        for key, verdict in verdicts.items():
            idle[key] = verdict and idle.get(key, verdict)
    return list(dict.fromkeys([*warnings, *filter(None, idle.values())]))


def used_ranks(study: Study, blocks: Sequence[Block]) -> set[int]:
    """Return the ranks of the layers that gave a value which counted, in a model or in the weight of a phase."""
    used = {run.given[name].rank for run in (each.run for each in blocks) for name in run.inputs if name in run.given}
    used.update(layer.rank for layer in study.stack.layers if layer.values.keys() & study.design.plugin_keys)
    for block in blocks:
        used.update(layer.rank for key in block.weighted_by for layer, _ in block.stack.setters(key, block.lines))
    if _has_dormant_rates(study, blocks):
        stacks = [phases.stacks[0] for phases in study.phase_sets if not phases.powered]
        used.update(layer.rank for each in stacks for layer, _ in each.setters(DORMANT_FACTOR.name, study.counted))
    return used


def _has_dormant_rates(study: Study, blocks: Sequence[Block]) -> bool:
    """Say whether `dormant_factor` applies to anything: a phase is off, and not every model takes `powered`."""
    if all(phases.powered for phases in study.phase_sets):
        return False
    own = [block.lines for block in blocks if block.run.model.kind == "failure_rate" and takes_powered(block.run.model)]
    stops = any(not takes_powered(mechanism.binding.model) for mechanism in study.mechanisms)
    return stops or not own or len(union(own)) < len(study.counted)


def _is_used(study: Study, blocks: Sequence[Block], name: str) -> bool:
    if name == DORMANT_FACTOR.name and _has_dormant_rates(study, blocks):
        return True
    if name in study.design.plugin_keys:  # The plugin reads it, and no model need do so.
        return True
    return any(name in block.run.inputs or name in block.weighted_by for block in blocks)


def _own_keys(layer: Layer) -> Iterator[tuple[str, Stated]]:
    """Yield the conditions that the user wrote in a layer."""
    for name, value in layer.values.items():
        if name not in PART_KEYS and name not in layer.implied and isinstance(value, Stated):
            yield name, value


def _shared_warnings(study: Study, blocks: Sequence[Block], verdicts: _Verdicts) -> Iterator[str]:
    """Yield a warning for each of `[conditions]` and `--set` that is overridden. Add the unused ones to `verdicts`."""
    for layer in study.stack.layers:
        for name, stated in _own_keys(layer) if layer.rank < Rank.PHASE else ():
            subject = f"--set {name}" if layer.rank == Rank.SET else f"The condition {name}"
            overridden = _overridden(blocks, name, layer.rank)
            profile = study.clock.profile
            if profile and all(name in each.conditions for each in study.design.phases):
                yield (
                    f"{subject if layer.rank == Rank.SET else f'{stated.place}: {name}'} has no effect, because every "
                    f"phase of the profile {profile.name} has its own. Set it in a rule, or write the phases yourself."
                )
            elif overridden and layer.rank == Rank.SET:  # [conditions] is a fallback, so it needs no such warning.
                yield _override_warning(study, subject, overridden)
            if layer.rank == Rank.OUTER and name in study.design.conditions:
                yield (
                    f"{stated.place}: {name} does not apply to {study.design.origin}, which has its own. To replace "
                    "that, set it in the assembly's conditions."
                )
            has_effect = overridden or _is_used(study, blocks, name)
            verdicts[stated.place, name] = "" if has_effect else _no_effect(subject, name)


def _phase_warnings(study: Study, blocks: Sequence[Block], verdicts: _Verdicts) -> Iterator[str]:
    """Do for the phases' conditions what `_shared_warnings` does for the design's.

    A condition that counts in some phases is not reported in the others. A method may use the humidity only while the
    product is off, for example.
    """
    setting: dict[str, list[tuple[int, Stated]]] = defaultdict(list)
    for phases in study.phase_sets:
        for index, layer in zip(phases.indices.tolist(), phases.conditions, strict=False):
            for name, stated in _own_keys(layer):
                setting[name].append((index, stated))
    for name, found in setting.items():
        indices, overridden = sorted(index for index, _ in found), dict[int, list[Indices]]()
        for block in blocks:
            if name in block.phase_set.conditions[0].values and _is_overridden(block.run, name, Rank.PHASE):
                for index in block.phases.tolist():
                    overridden.setdefault(index, []).append(block.lines)
        for subject, some in _subjects(study, name, sorted(overridden)):
            yield _override_warning(study, subject, [lines for index in some for lines in overridden[index]])
        idle = [] if overridden or _is_used(study, blocks, name) else indices
        if name == DORMANT_FACTOR.name and not idle and not any(name in block.run.inputs for block in blocks):
            idle = [index for index in indices if study.phases[index][0].powered]
        places = {index: stated.place for index, stated in found}
        verdicts |= {(place, name): "" for place in places.values()}
        # A profile has conditions for every kind of part, so it is normal that a design does not need them all.
        for subject, some in () if study.clock.profile else _subjects(study, name, idle):
            verdicts[places[some[0]], name] = _no_effect(subject, name)


def _subjects(study: Study, name: str, indices: list[int]) -> list[tuple[str, list[int]]]:
    """Name a condition of some phases as the subject of one warning for each phase, or of one for them all."""
    if indices and (profile := study.clock.profile):
        return [(f"The {name} of the profile {profile.name}", indices)]
    if len(indices) > _FEW_PHASES:
        return [(f"The {name} of {len(indices):,} phases", indices)]
    return [(f"The {name} of phase {study.phases[index][0].name}", [index]) for index in indices]


def _no_effect(subject: str, name: str) -> str:
    if name == DORMANT_FACTOR.name:
        return f"{subject} has no effect: it applies only in a phase that is off, to a model that lacks `powered`."
    return f"{subject} has no effect: no part's model used it."


def _override_warning(study: Study, subject: str, pieces: list[Indices]) -> str:
    lines = union(pieces)
    count = counted(study.lines.count(lines), "part")
    return f"{subject} is overridden for {count} by more specific values ({study.lines.name(lines)})."


def _overridden(blocks: Sequence[Block], name: str, rank: int) -> list[Indices]:
    return [block.lines for block in blocks if _is_overridden(block.run, name, rank)]


def _is_overridden(run: Run, name: str, rank: int) -> bool:
    """Say whether a run used something more specific in place of the value that was set for `name` at `rank`."""
    if name not in run.given or run.given[name].rank == Rank.OFF:
        return False
    if name in run.inputs:
        return run.given[name].rank > rank or run.inputs[name].how == "derived"
    # The run did not use it. That is an override if an input that could be derived from it was given directly.
    # A phase does not override itself, though: it may give a swing for one model and its highest point for another.
    harmless = (Rank.OFF, Rank.PHASE) if rank == Rank.PHASE else (Rank.OFF,)
    return any(
        used.how == "given"
        and run.given[other].rank not in harmless
        and any(name in formula.names for formula in run.model.variables[other].derivations)
        for other, used in run.inputs.items()
    )


def _dormant_warnings(study: Study) -> Iterator[str]:
    """Warn of a `dormant_factor` that looks like a percentage, and of a product that is never on and has none."""
    off = [phases for phases in study.phase_sets if not phases.powered]
    if not off or not len(study.counted):
        return
    stating = [phases for phases in off if DORMANT_FACTOR.name in phases.stacks[0]]
    if any(np.any(phases.read(phases.stacks[0], DORMANT_FACTOR, study.counted) > 1) for phases in stating):
        yield "A dormant_factor is above 1, so a part fails faster off than on. For a percentage, write its % sign."
    if len(off) == len(study.phase_sets) and not stating and not (study.standard and study.standard.calendar_time):
        yield "The product is off in every phase, and with no dormant_factor its rates count as 0."


def _fitted_warnings(study: Study, blocks: Sequence[Block]) -> Iterator[str]:
    """Warn of each condition that was not allowed to replace a fitted parameter."""
    kept: dict[tuple[str, str], list[Indices]] = defaultdict(list)
    for block in blocks:
        model = block.run.model
        for name in sorted((fitted_names(model) & block.run.inputs.keys()) - block.run.given.keys()):
            if name in block.stack and len(lines := block.lines[block.stack.ranks(name, block.lines) > 0]):
                value = model.variables[name].show(np.ravel(block.run.inputs[name].value)[0])
                kept[name, f"{model.address} keeps its fitted {name} of {value}"].append(lines)
    for (name, outcome), pieces in kept.items():
        yield (
            f"{study.lines.name(union(pieces))}: {outcome}, since the other fitted values hold only with it. "
            f"To replace it all the same, set {name} inside the part's `wearout`."
        )


def _replaced_fit_warnings(study: Study, blocks: Sequence[Block]) -> Iterator[str]:
    """Warn where a part's own value, which may be meant for its failure rate, replaces a fitted one."""
    replaced: dict[tuple[str, str, str], list[Indices]] = defaultdict(list)
    for block in blocks:
        model, given = block.run.model, block.run.given
        for name in sorted(fitted_names(model) & block.run.inputs.keys() & given.keys()):
            variable = model.variables[name]
            fitted = variable.default if variable.value is None else variable.value
            if given[name].rank >= Rank.WEAROUT or not isinstance(fitted, float):
                continue
            if not np.allclose(given[name].value, fitted, rtol=1e-6, atol=0):
                replaced[name, variable.show(fitted), model.address].append(block.lines)
    for (name, value, address), pieces in replaced.items():
        yield (
            f"{study.lines.name(union(pieces))}: the part's own {name} replaces the {value} with which {address} was "
            f"fitted, so the life may be far from what the test showed. Remove it, or set the {name} that you mean "
            "inside the part's `wearout`."
        )


def _one_phase_warnings(study: Study, blocks: Sequence[Block]) -> Iterator[str]:
    """Warn of a part's or a rule's values for one phase, if none of them counts in that phase."""
    of_phase: dict[int, list[Block]] = defaultdict(list)
    for block in blocks:
        of_phase[int(block.phases[0])].append(block)
    for phases in study.phase_sets:
        own = [layer for layer in values_for_one_phase(phases.stacks[0]) if layer.rank != Rank.OFF]
        runs = [block for index in phases.indices.tolist() for block in of_phase[index]] if own else []
        for layer in own:
            assert layer.lines is not None
            values = dict(_own_keys(layer))
            if not len(layer.lines) or not values or len(values) < len(layer.values):
                continue
            yield from _lost_phase_values(study, phases.stacks[0], layer)
            theirs = [block for block in runs if np.isin(block.lines, layer.lines).any()]
            is_dormant = DORMANT_FACTOR.name in values and not phases.powered
            inputs = values.keys() - {DORMANT_FACTOR.name}
            if not is_dormant and not any(_is_used(study, theirs, name) for name in inputs):
                yield (
                    f"{next(iter(values.values())).place}: the values for the phase {layer.phase} have no effect: "
                    f"no model of {study.lines.name(layer.lines)} used {listing(values)} in it."
                )


def _lost_phase_values(study: Study, stack: Stack, layer: Layer) -> Iterator[str]:
    """Warn where a value for one phase loses to a worksheet's or a later rule's value for all phases."""
    assert layer.lines is not None
    for name, stated in _own_keys(layer):
        for winner, positions in stack.setters(name, layer.lines):
            if winner.phase is None and layer.rank < winner.rank < Rank.OFF:
                yield (
                    f"{stated.place}: the {name} of {study.lines.name(layer.lines[positions])} for the phase "
                    f"{layer.phase} is not used. It loses to the value for all phases ({winner.origin(name)})."
                )
