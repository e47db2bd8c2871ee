"""Running models over a study's lines, and the steady rates that come of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from relpack.analyses.diagnostics import bad_result_message, bad_rows, how_to_give, stated_reason
from relpack.analyses.study.settings.stack import NOWHERE, Indices, Layer, Stack
from relpack.analyses.study.study import Study
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding, Variable
from relpack.core.evaluation.run import Run
from relpack.core.packs.pack import CategoryMatch
from relpack.core.quantities.units import FIT, Floats
from relpack.core.quantities.values import Measure
from relpack.data.design import Phase

OWN_RATE = Variable("fit", measure=Measure(FIT, low=0.0))


@dataclass(frozen=True, eq=False)
class Batch:
    """One run of one model, for some lines in one phase."""

    phase: Phase
    lines: Indices
    run: Run

    def unrated(self, study: Study, may_be_unlimited: bool = False) -> Iterator[tuple[Indices, str]]:
        """The lines without a result, and why. A result that is wrong for no stated reason is an error."""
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
    """A model for these lines in every phase, with any further layers."""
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
    own = study.design.standard
    if own and study.standard and own.casefold() != study.standard.name.casefold():
        yield f"The design is written for {own}, not {study.standard.name}. --set replaces one of its [conditions]."


@dataclass(eq=False)
class Rates:
    """`each` is one part's steady rate in FIT for every line: NaN where it is skipped or `unresolved`."""

    each: Floats
    batches: list[Batch] = field(default_factory=list)
    #: How the standard resolved each category, by its text as written, and the lines concerned.
    matches: dict[str, tuple[CategoryMatch, Indices]] = field(default_factory=dict)
    unresolved: dict[int, str] = field(default_factory=dict)

    def fail(self, lines: Indices, reason: str) -> None:
        for line in lines.tolist():
            self.unresolved.setdefault(line, reason)


def steady_rates(study: Study) -> Rates:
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
    bom, index = study.design.bom, int(study.lines.in_bom[line])
    return (bom.doubts.get(index) if bom and index != NOWHERE else None) or "it has no category"


def _rate_category(study: Study, rates: Rates, match: CategoryMatch, category: str, lines: Indices) -> None:
    rates.matches[category] = (match, lines)
    if match.problem:
        rates.fail(lines, match.problem)
        return
    model = match.bindings[0].model
    if model.kind != "failure_rate":
        advice = {"life": "Name it in a part's `wearout`.", "limit": "Name it with --limits."}.get(model.kind, "")
        raise RelpackError(f"{model.pack} binds {match.name} to a {model.kind} model, not a failure rate. {advice}")
    rates.each[lines] = 0
    for batch in run_batches(study, match.bindings[0], lines):
        rates.batches.append(batch)
        rates.each[batch.lines] += batch.phase.share * batch.run.result
        for some, reason in batch.unrated(study):
            rates.fail(some, reason)
