"""Running models over a study's lines, and finding each line's steady failure rate."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from relpack.analyses.diagnostics import bad_result_message, bad_rows, how_to_give, stated_reason
from relpack.analyses.study.settings.stack import NOWHERE, Layer, Stack
from relpack.analyses.study.study import Study
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Run
from relpack.core.packs.pack import CategoryMatch
from relpack.core.quantities.units import FIT, Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.string_array import Indices
from relpack.data.design import Phase

#: A part's `fit` key: a rate, usually its maker's, that is used in place of a model.
OWN_RATE = Variable("fit", measure=Measure(FIT, low=0.0))


@dataclass(frozen=True, eq=False)
class Batch:
    """One run of one model, for a group of lines in one phase. The run's rows are in the order of `lines`."""

    phase: Phase
    lines: Indices
    run: Run

    def unrated(self, study: Study, may_be_unlimited: bool = False) -> Iterator[tuple[Indices, str]]:
        """Yield the lines that have no usable result, with the reason.

        Args:
            study: The study, which is used to name parts in an error.
            may_be_unlimited: Whether an infinite result is acceptable, as it is for a life in one of several phases.

        Raises:
            RelpackError: If a result is invalid, and neither a missing input nor the model explains why.
        """
        run = self.run
        lacking = np.zeros(len(self.lines), bool)
        for name in run.missing:
            lacking |= run.rows_using(name)
        if lacking.any():
            needs = " and ".join(how_to_give(run.model.variables[name]) for name in run.missing)
            yield self.lines[lacking], f"needs {needs}"
        bad = bad_rows(run) & ~lacking
        if may_be_unlimited:
            bad &= run.result != np.inf
        reasons: dict[str, list[int]] = {}
        for row in np.flatnonzero(bad).tolist():
            if (reason := stated_reason(run, row)) is None:
                raise RelpackError(f"{study.lines.name(self.lines[row : row + 1])}: {bad_result_message(run, row)}")
            reasons.setdefault(reason, []).append(row)
        for reason, rows in reasons.items():
            yield self.lines[rows], reason


def run_batches(study: Study, binding: Binding, lines: Indices, *above: Layer) -> Iterator[Batch]:
    """Run a model for some lines in every phase. This is how any analysis evaluates a model over a design.

    Args:
        study: The study.
        binding: The model, with the values that a category fixes for it.
        lines: The lines to evaluate.
        *above: Further layers for these runs only, such as a sweep or the settings inside `wearout`.

    Yields:
        A batch for each phase and each group of lines that can be evaluated together. See `Batch.unrated` for the
        lines that got no result.

    Raises:
        RelpackError: If a setting can't be read as the model's input.
    """
    for phase, stack in study.phases:
        layered: Stack = stack.under(*above) if above else stack
        try:
            groups = list(layered.groups(binding.model, lines))
        except RelpackError as error:
            subject = binding.category or binding.model.address
            problems = [f"{problem} (Read for {subject}.)" for problem in error.problems]
            raise RelpackError(*problems, *_other_standard(study)) from None
        for group in groups:
            yield Batch(phase, group.lines, Run(binding, group.given))


def _other_standard(study: Study) -> Iterator[str]:
    """Yield a hint if the caller chose another standard than the design's, since that often explains a bad value."""
    own = study.design.standard
    if own and study.standard and own.casefold() != study.standard.name.casefold():
        yield (
            f"The design is written for {own}, not {study.standard.name}. "
            f"Use {argument_name('conditions', 'NAME', 'VALUE')} to replace a value in its [conditions]."
        )


@dataclass(eq=False)
class Rates:
    """The steady failure rates of a study's lines.

    Attributes:
        each: For every line, the rate of one part in FIT, averaged over the phases. It is NaN, never 0, for a line
            that is skipped or unresolved.
        batches: The model runs that gave the rates.
        matches: For each category as written, what the standard matched it to, and the lines that have it.
        unresolved: For each counted line that could not be rated, the reason.
    """

    each: Floats
    batches: list[Batch] = field(default_factory=list)
    matches: dict[str, tuple[CategoryMatch, Indices]] = field(default_factory=dict)
    unresolved: dict[int, str] = field(default_factory=dict)

    def fail(self, lines: Indices, reason: str) -> None:
        """Record that these lines could not be rated. A line keeps the first reason that it is given."""
        for line in lines.tolist():
            self.unresolved.setdefault(line, reason)


def steady_rates(study: Study) -> Rates:
    """Rate every counted line by its own `fit`, or else by the standard's model for its category."""
    rates = Rates(np.full(len(study.lines), np.nan))
    rates.each[study.counted] = study.stack.read(OWN_RATE, study.counted)
    for category, lines in study.by_category(study.counted[np.isnan(rates.each[study.counted])]):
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
    rates.each[lines] = 0
    for batch in run_batches(study, match.bindings[0], lines):
        rates.batches.append(batch)
        rates.each[batch.lines] += batch.phase.share * batch.run.result
        for some, reason in batch.unrated(study):
            rates.fail(some, reason)
