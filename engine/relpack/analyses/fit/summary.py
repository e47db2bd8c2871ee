"""The document of a fit, or of one fit for each group. The terminal and every report show it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from relpack.analyses.fit import figures, tables
from relpack.analyses.fit.records import Bounded, Parameter
from relpack.analyses.fit.result import Fit, GroupedFit, named_warnings
from relpack.core.errors import counted, listing
from relpack.results.document import Document, Fact, Problem, assumptions_table
from relpack.results.formatting import number, percent, time_unit

TITLE = "Life data analysis"
_NOT_VALID = "ACCELERATION NOT VALID"
_MOST_HEADLINE_GROUPS = 4


def fit_document(fit: Fit) -> Document:
    """Describe one fit."""
    validity = fit._findings.validity
    facts = shared_facts(fit)
    problems = []
    if validity.valid is False:
        problems.append(Problem(_NOT_VALID, f"{validity.reason[0].upper()}{validity.reason[1:]}.", [fit.verdict]))
    elif fit.steps or (fit.levels and fit.failures):
        facts.append(Fact("Acceleration", validity.status, note=validity.reason))
    aicc = f"AICc {fit.aicc:.2f}" if math.isfinite(fit.aicc) else ""
    if not fit._findings.is_bound:
        facts.append(Fact("Log-likelihood", fit.log_likelihood, note=aicc, digits=6))
    return Document(
        TITLE,
        subject(fit),
        f"{counted(fit.units, 'unit')}, {fit.failures:,} failed, {fit.survivors:,} survived",
        headline=list(_headline(fit)),
        facts=facts,
        problems=problems,
        notes=list(notes([fit], fit.saved_pack)),
        make_figures=partial(figures.of_fit, fit),
        make_tables=partial(tables.of_fit, fit),
        assumptions=assumptions_table(fit.assumed),
    )


def groups_document(result: GroupedFit) -> Document:
    """Describe the fits of all the groups together."""
    fits = list(result.groups.values())
    fullest = max(fits, key=lambda fit: fit.failures)
    title = subject(fullest) if all(fit.distribution == fullest.distribution for fit in fits) else "Fits"
    headline = [
        with_bounds(fit, f"B10 life, {result.group} {name}", fit.life["B10"], fit.unit)
        for name, fit in result.groups.items()
        if fit.life
    ]
    return Document(
        TITLE,
        f"{title}, by {result.group}",
        f"{counted(sum(fit.units for fit in fits), 'unit')} in {counted(len(fits), 'group')}",
        headline=headline if len(headline) <= _MOST_HEADLINE_GROUPS else [],
        facts=shared_facts(fullest),
        problems=list(_group_problems(result)),
        notes=list(notes(fits, result.saved_pack)),
        make_figures=partial(figures.of_groups, result),
        make_tables=partial(tables.of_groups, result),
        assumptions=tables.stacked(result.group, result.groups, lambda fit: assumptions_table(fit.assumed)),
    )


def subject(fit: Fit) -> str:
    """Say which distribution and model were fitted."""
    kind = f"{fit.distribution.capitalize()} {'bound' if fit._findings.is_bound else 'fit'}"
    return f"{kind} of {fit.model}" if fit.model else kind


def with_bounds(fit: Fit, label: str, value: Bounded | Parameter, unit: str) -> Fact:
    """Make a headline figure. The terminal leaves it out, because the table of estimates follows at once."""
    if value.estimate == math.inf:
        return Fact(label, tables.NEVER, note="too few units can fail", in_terminal=False)
    note = ""
    if value.lower is not None and value.upper is not None:
        note = f"{percent(fit.confidence)}: {number(value.lower)} to {number(value.upper)}"
    return Fact(label, value.estimate, time_unit(unit), note, digits=4, in_terminal=False)


def _headline(fit: Fit) -> Iterator[Fact]:
    if fit._findings.is_bound and (shown := fit.demonstrated):
        note, unit = f"with {percent(fit.confidence)} confidence", time_unit(fit.unit)
        if shown.fit is not None:
            yield Fact("Failure rate", shown.fit, "FIT", note, "at most", 4, in_terminal=False)
        yield Fact("B10 life", shown.B10, unit, note, "at least", 4, in_terminal=False)
        yield Fact("Mean life", shown.mean, unit, note, "at least", 4, in_terminal=False)
    if fit.life and fit.weak_life:
        yield with_bounds(fit, "B10 life", fit.life["B10"], fit.unit)
        yield with_bounds(fit, "Mean life of weak units", fit.weak_life["mean"], fit.unit)
    elif fit.life:
        yield with_bounds(fit, "B10 life", fit.life["B10"], fit.unit)
        yield with_bounds(fit, "Mean life", fit.life["mean"], fit.unit)
    for name, parameter in tables.main_parameters(fit).items():
        if name == "weak_share" and parameter.lower is not None and parameter.upper is not None:
            share = Bounded(100 * parameter.estimate, 100 * parameter.lower, 100 * parameter.upper)
            yield with_bounds(fit, "Weak share", share, "%")
        else:
            yield with_bounds(fit, name, parameter, parameter.unit)


def shared_facts(fit: Fit) -> list[Fact]:
    """State the conditions of use and the kind of bounds, which are the same for every group."""
    facts = [Fact("Bounds", tables.bounds_text(fit))]
    if fit.use:
        written = fit._findings.estimate.data.written_units  # An input that takes any unit has the test's.
        texts = [" ".join([name, text, *written.get(name, [])[:1]]).rstrip() for name, text in fit.use.items()]
        facts.insert(0, Fact("In use at", ", ".join(texts)))
    return facts


def notes(fits: Sequence[Fit], saved_pack: str | None) -> Iterator[str]:
    """Say how to read the fits, and what to add to get more from them."""
    if any(fit._findings.is_bound for fit in fits):
        yield (
            "With no failure there is no estimate of life, only a lower bound. The true life may be far longer. "
            "The bound is only as good as the values that were held."
        )
    if any(fit._findings.estimate.has_weak_share for fit in fits):
        yield (
            "Only the weak share can fail in this fit. The other units are taken never to fail, so their wear-out "
            "needs a test of its own."
        )
    if any(fit._findings.estimate.data.steps for fit in fits):
        yield "The fit adds up the exposure of each step. It allows for no harm done by the change of stress itself."
    if fits[0].use is None:
        options = " ".join(f"--use {name}=VALUE" for name in fits[0].stresses)
        yield f"To get the life in use, add {options}."
    held = list(dict.fromkeys(name for fit in fits for name, each in fit.parameters.items() if each.held == "pack"))
    if held:
        yield f"Held at the pack's values: {listing(held, len(held))}. To estimate one, add --free {held[0]}."
    if saved_pack:
        yield f"Wrote {saved_pack}"


def _group_problems(result: GroupedFit) -> Iterator[Problem]:
    for warning in result._refusal_warnings():
        yield Problem("INCOMPLETE", warning, [warning])
    yield from invalid_accelerations(result.group, result.groups)


def invalid_accelerations(kind: str, fits: Mapping[str, Fit]) -> Iterator[Problem]:
    """Yield a problem for each group or mode whose acceleration is not valid."""
    warnings = named_warnings(kind, fits)
    for name, fit in fits.items():
        if fit.acceleration_valid is False:
            text = f"For {kind} {name}, {fit._findings.validity.reason}."
            yield Problem(_NOT_VALID, text, [warnings[fit.verdict]])
