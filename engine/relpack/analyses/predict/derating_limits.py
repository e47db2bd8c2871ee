"""Checking each part against a pack of derating limits."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from relpack.analyses.diagnostics import assumptions
from relpack.analyses.study.rating import Batch, run_batches
from relpack.analyses.study.study import Study
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.packs.pack import Pack
from relpack.data.columns.string_array import Indices

#: A stress that exceeds its limit by less than this fraction is on the limit, apart from rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Margin:
    """One derating check of one line. If the design has phases, this is the check in the worst phase.

    Attributes:
        refs: The parts' designators.
        quantity: The number of parts in the line.
        rule: The name of the limit model.
        value: The stress, in `unit`.
        limit: The highest stress that the rule allows, in `unit`.
        unit: The unit of `value` and `limit`.
        assumed: The value that was assumed for each input that the design does not give, by name.
    """

    refs: list[str]
    quantity: int
    rule: str
    value: float
    limit: float
    unit: str
    assumed: dict[str, str]

    @property
    def exceeded(self) -> bool:
        """Whether the stress is over the limit. A stress exactly on the limit passes."""
        return self.value > self.limit + _ROUNDING * abs(self.limit)


@dataclass(frozen=True)
class Unchecked:
    """A group of parts whose derating could not be checked in full, all for the same reason."""

    refs: list[str]
    quantity: int
    reason: str


@dataclass
class LimitCheck:
    """The outcome of checking a whole design against a pack of limits."""

    margins: list[Margin] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    #: The number of parts with at least one check that could not be made.
    unchecked_parts: int = 0
    batches: list[Batch] = field(default_factory=list)


def check_limits(study: Study, pack: Pack) -> LimitCheck:
    """Check every counted line against the pack's limit models. The margins are sorted with the worst first."""
    if not any(model.kind == "limit" for model in pack.models.values()):
        raise RelpackError(f"{argument_name('limits', value=pack.name)}: this pack has no limit models.")
    check, unchecked = LimitCheck(), defaultdict[str, set[int]](set)
    for category, lines in study.by_category(study.counted):
        match = pack.match(category) if category else None
        bindings = [each for each in match.bindings if each.model.kind == "limit"] if match else []
        if not bindings:
            reason = f"{pack.name} has no rule for them" if category else "they have no category"
            unchecked[reason].update(lines.tolist())
        if match and match.warning:
            study.warnings.append(f"{study.lines.name(lines)}: {match.warning}")
        for binding in bindings:
            _check_rule(study, binding, lines, check, unchecked)
    for reason, found in unchecked.items():
        lines = np.array(sorted(found))
        refs = [ref for line in lines for ref in study.lines.refs_of(line)]
        check.unchecked.append(Unchecked(refs, study.lines.count(lines), reason))
    if not check.margins:
        study.warnings.append(f"No part could be checked against {pack.name}, so nothing is known of overstress.")
    check.unchecked.sort(key=lambda each: -each.quantity)
    check.unchecked_parts = study.lines.count(np.array(list(set().union(*unchecked.values())), np.intp))
    check.margins.sort(key=lambda each: (not each.exceeded, (each.limit - each.value) / (abs(each.limit) or 1)))
    return check


def _check_rule(
    study: Study, binding: Binding, lines: Indices, check: LimitCheck, unchecked: dict[str, set[int]]
) -> None:
    """Run one limit model. Add each line's worst margin to `check`, and the lines it cannot check to `unchecked`."""
    model = binding.model
    worst: dict[int, Margin] = {}
    for batch in run_batches(study, binding, lines):
        run = batch.run
        if run.missing:
            for name in run.missing:
                unchecked[f"they need {_ways_to_give(batch, name)}"].update(batch.lines.tolist())
            continue
        for some, reason in batch.unrated(study):
            unchecked[reason].update(some.tolist())
        check.batches.append(batch)
        assumed = {note.name: note.text for note in assumptions(run)}
        values, limits = (np.broadcast_to(each, len(batch.lines)).tolist() for each in (run.stress, run.result))
        for line, value, limit in zip(batch.lines.tolist(), values, limits, strict=True):
            if np.isnan(value):
                unchecked[f"{model.address} gives no stress for them"].add(line)
            elif not np.isnan(limit) and (line not in worst or value - limit > worst[line].value - worst[line].limit):
                quantity, unit = int(study.lines.quantity[line]), model.unit.symbol
                worst[line] = Margin(study.lines.refs_of(line), quantity, model.name, value, limit, unit, assumed)
    check.margins += worst.values()


def _ways_to_give(batch: Batch, name: str) -> str:
    """Name a missing input, and the inputs from which it could be derived instead.

    For example, a part with a known rated voltage needs "voltage_stress (or voltage)".
    """
    for formula in batch.run.model.variables[name].derivations:
        lacking = [each for each in formula.names if each not in batch.run.given]
        if lacking:
            return f"{name} (or {' and '.join(lacking)})"
    return name
