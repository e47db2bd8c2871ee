"""Finding each line's steady failure rate."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from relpack.analyses.study.blocks import Batch, Block, phase_by_phase, run_batches, run_blocks
from relpack.analyses.study.makers import fixed_rates, has_figure, has_reference, makers_model, stated_rates
from relpack.analyses.study.settings.stack import NOWHERE
from relpack.analyses.study.settings.weights import DORMANT_FACTOR, dormant_lines, takes_powered
from relpack.analyses.study.study import Study
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.packs.pack import CategoryMatch
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Bools, Indices


@dataclass(eq=False)
class Rates:
    """The steady failure rates of a study's lines.

    Attributes:
        study: The study.
        each: For every line, the rate of one part in FIT, averaged over the phases. It is NaN, never 0, for a line
            that is skipped or unresolved.
        from_maker: A mask of the lines that have a maker's figure.
        fixed: Those of them whose figure holds at any temperature. They are in no block.
        models: Each model that was run, with its lines. The law that moves makers' figures is among them.
        blocks: The runs of those models.
        matches: For each category as written, what the standard matched it to, and the lines that have it.
        unresolved: For each counted line that could not be rated, the reason.
    """

    study: Study
    each: Floats
    from_maker: Bools
    fixed: Indices
    models: list[tuple[Binding, Indices]] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    matches: dict[str, tuple[CategoryMatch, Indices]] = field(default_factory=dict)
    unresolved: dict[int, str] = field(default_factory=dict)

    @cached_property
    def batches(self) -> list[Batch]:
        """The runs of `blocks`, one phase at a time."""
        again = (batch for binding, lines in self.models for batch in run_batches(self.study, binding, lines))
        return phase_by_phase(self.study, self.blocks, again)

    @cached_property
    def assumed_dormant(self) -> Indices:
        """The rated lines that count 0 in a phase that is off, only because no `dormant_factor` is given."""
        if all(phases.powered for phases in self.study.phase_sets):
            return self.fixed[:0]
        stopped = [self.fixed, *(lines for binding, lines in self.models if not takes_powered(binding.model))]
        lines = dormant_lines(self.study, np.sort(np.concatenate(stopped)))
        return lines[~np.isnan(self.each[lines])]

    def variable(self, name: str) -> Variable | None:
        """Return the input of this name that some line's rate can depend on, or None if there is none."""
        if name == DORMANT_FACTOR.name and not all(phases.powered for phases in self.study.phase_sets):
            return DORMANT_FACTOR
        models = (binding.model for binding, _ in self.models)
        return next((model.variables[name] for model in models if name in model.variables), None)

    def fail(self, lines: Indices, reason: str) -> None:
        """Record that these lines could not be rated. A line keeps the first reason that it is given."""
        for line in lines.tolist():
            self.unresolved.setdefault(line, reason)


def steady_rates(study: Study) -> Rates:
    """Rate every counted line by its maker's figure, or else by the standard's model for its category."""
    from_maker = np.zeros(len(study.lines), bool)
    from_maker[study.counted] = has_figure(study, study.counted)
    figured = np.flatnonzero(from_maker)
    moves = has_reference(study, figured)
    rates = Rates(study, np.full(len(study.lines), np.nan), from_maker, figured[~moves])
    if len(rates.fixed):
        rates.each[rates.fixed] = sum(added.sum(axis=0) for _, added in fixed_rates(study, rates.fixed))
    if moves.any():
        assert study.makers_law
        stated_rates(study, study.stack, figured[moves])  # It refuses a `fit` and an `mtbf` that disagree.
        _rate(study, rates, makers_model(study.makers_law, study.standard), figured[moves])
    for category, lines in study.by_category(study.counted[~from_maker[study.counted]]):
        if not category:
            for line in lines.tolist():
                rates.unresolved[line] = _why_no_category(study, line)
        elif study.standard is None:
            rates.fail(lines, "no standard is named. Give one, or `fit = 0` for a part that fails only by wearing out")
        else:
            _rate_category(study, rates, study.standard.match(category), category, lines)
    rates.each[list(rates.unresolved)] = np.nan
    return rates


def _why_no_category(study: Study, line: int) -> str:
    """Return the BOM reader's reason for not recognising a line, or else a general one."""
    bom, index = study.design.bom, int(study.lines.in_bom[line])
    doubt = bom.doubts.get(index) if bom and index != NOWHERE else None
    return doubt or "it has no category"


def _rate_category(study: Study, rates: Rates, match: CategoryMatch, category: str, lines: Indices) -> None:
    """Rate the lines of one category, and record the outcome in `rates`."""
    rates.matches[category] = (match, lines)
    if match.problem:
        rates.fail(lines, match.problem)
        return
    model = match.bindings[0].model
    if model.kind != "failure_rate":
        advice = {
            "life": "Name it in a part's `wearout`.",
            "limit": f"Name it with {argument_name('limits', value=model.pack)}.",
        }
        problem = f"{model.pack} binds {match.name} to a {model.kind} model, not a failure rate."
        raise RelpackError(f"{problem} {advice.get(model.kind, '')}")
    _rate(study, rates, match.bindings[0], lines)


def _rate(study: Study, rates: Rates, binding: Binding, lines: Indices) -> None:
    rates.models.append((binding, lines))
    rates.each[lines] = 0
    for block in run_blocks(study, binding, lines):
        rates.blocks.append(block)
        rates.each[block.lines] += block.total(block.run.result)
        for some, reason in block.unrated(study):
            rates.fail(some, reason)
