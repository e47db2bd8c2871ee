"""Checking each part against a pack of derating limits."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from relpack.analyses.study.rating import Batch, run_batches
from relpack.analyses.study.settings.stack import Indices
from relpack.analyses.study.study import Study
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.packs.diagnostics import assumptions
from relpack.core.packs.pack import Pack

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Margin:
    """A stress beside its limit, both in `unit`, in the phase where it comes nearest."""

    refs: list[str]
    quantity: int
    rule: str
    value: float
    limit: float
    unit: str
    assumed: dict[str, str]

    @property
    def exceeded(self) -> bool:
        return self.value > self.limit + _ROUNDING * abs(self.limit)


@dataclass(frozen=True)
class Unchecked:
    """Parts for which a rule, or any rule, could not be checked."""

    refs: list[str]
    quantity: int
    reason: str


@dataclass
class LimitCheck:
    margins: list[Margin] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    #: Parts with at least one check that could not be made.
    unchecked_parts: int = 0
    batches: list[Batch] = field(default_factory=list)


def check_limits(study: Study, pack: Pack) -> LimitCheck:
    if not any(model.kind == "limit" for model in pack.models.values()):
        raise RelpackError(f"--limits {pack.name}: this pack has no limit models.")
    check, gaps = LimitCheck(), defaultdict[str, set[int]](set)
    for category, lines in study.by_category(study.counted):
        match = pack.match(category) if category else None
        bindings = [each for each in match.bindings if each.model.kind == "limit"] if match else []
        if not bindings:
            gaps[f"{pack.name} has no rule for them" if category else "they have no category"].update(lines.tolist())
        if match and match.warning:
            study.warnings.append(f"{study.lines.name(lines)}: {match.warning}")
        for binding in bindings:
            _check_rule(study, binding, lines, check, gaps)
    for reason, found in gaps.items():
        lines = np.array(sorted(found))
        refs = [ref for line in lines for ref in study.lines.refs_of(line)]
        check.unchecked.append(Unchecked(refs, study.lines.count(lines), reason))
    if not check.margins:
        study.warnings.append(f"No part could be checked against {pack.name}, so nothing is known of overstress.")
    check.unchecked.sort(key=lambda each: -each.quantity)
    check.unchecked_parts = study.lines.count(np.array(list(set().union(*gaps.values())), np.intp))
    check.margins.sort(key=lambda each: (not each.exceeded, (each.limit - each.value) / (abs(each.limit) or 1)))
    return check


def _check_rule(study: Study, binding: Binding, lines: Indices, check: LimitCheck, gaps: dict[str, set[int]]) -> None:
    model = binding.model
    worst: dict[int, Margin] = {}
    for batch in run_batches(study, binding, lines):
        run = batch.run
        if run.missing:
            for name in run.missing:
                gaps[f"they need {_ways_to_give(batch, name)}"].update(batch.lines.tolist())
            continue
        for some, reason in batch.unrated(study):
            gaps[reason].update(some.tolist())
        check.batches.append(batch)
        assumed = {note.name: note.text for note in assumptions(run)}
        values, limits = (np.broadcast_to(each, len(batch.lines)).tolist() for each in (run.stress, run.result))
        for line, value, limit in zip(batch.lines.tolist(), values, limits, strict=True):
            if np.isnan(value):
                gaps[f"{model.address} gives no stress for them"].add(line)
            elif not np.isnan(limit) and (line not in worst or value - limit > worst[line].value - worst[line].limit):
                quantity, unit = int(study.lines.quantity[line]), model.unit.symbol
                worst[line] = Margin(study.lines.refs_of(line), quantity, model.name, value, limit, unit, assumed)
    check.margins += worst.values()


def _ways_to_give(batch: Batch, name: str) -> str:
    """A missing input, or the nearer way to it: a stress whose rating is known needs only the applied value."""
    for formula in batch.run.model.variables[name].derivations:
        lacking = [each for each in formula.names if each not in batch.run.given]
        if lacking:
            return f"{name} (or {' and '.join(lacking)})"
    return name
