"""The document of a fit, or of one fit for each group. The terminal and every report show it."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from relpack.analyses.fit import figures, tables
from relpack.analyses.fit.records import Bounded, Parameter
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.core.errors import counted, listing
from relpack.results.document import Document, Fact, Problem, assumptions_table
from relpack.results.formatting import number, percent, time_unit

_TITLE = "Life data analysis"
_NOT_VALID = "ACCELERATION NOT VALID"
_MOST_HEADLINE_GROUPS = 4


def fit_document(fit: Fit) -> Document:
    """Describe one fit."""
    validity = fit._findings.validity
    facts = _shared_facts(fit)
    problems = []
    if validity.valid is False:
        problems.append(Problem(_NOT_VALID, f"{validity.reason[0].upper()}{validity.reason[1:]}.", [fit.verdict]))
    elif fit.levels:
        facts.append(Fact("Acceleration", validity.status, note=validity.reason))
    aicc = f"AICc {fit.aicc:.2f}" if math.isfinite(fit.aicc) else ""
    facts.append(Fact("Log-likelihood", fit.log_likelihood, note=aicc, digits=6))
    return Document(
        _TITLE,
        _subject(fit),
        f"{counted(fit.units, 'unit')}, {fit.failures:,} failed, {fit.survivors:,} survived",
        headline=list(_headline(fit)),
        facts=facts,
        problems=problems,
        notes=list(_notes([fit], fit.saved_pack)),
        make_figures=partial(figures.of_fit, fit),
        make_tables=partial(tables.of_fit, fit),
        assumptions=assumptions_table(fit.assumed),
    )


def groups_document(result: GroupedFit) -> Document:
    """Describe the fits of all the groups together."""
    fits = list(result.groups.values())
    first = fits[0]
    subject = _subject(first) if all(fit.distribution == first.distribution for fit in fits) else "Fits"
    headline = [
        _with_bounds(fit, f"B10 life, {result.group} {name}", fit.life["B10"], fit.unit)
        for name, fit in result.groups.items()
        if fit.life
    ]
    return Document(
        _TITLE,
        f"{subject}, by {result.group}",
        f"{counted(sum(fit.units for fit in fits), 'unit')} in {counted(len(fits), 'group')}",
        headline=headline if len(headline) <= _MOST_HEADLINE_GROUPS else [],
        facts=_shared_facts(first),
        problems=list(_group_problems(result)),
        notes=list(_notes(fits, result.saved_pack)),
        make_figures=partial(figures.of_groups, result),
        make_tables=partial(tables.of_groups, result),
        assumptions=tables.stacked(result, lambda fit: assumptions_table(fit.assumed)),
    )


def _subject(fit: Fit) -> str:
    subject = f"{fit.distribution.capitalize()} fit"
    return f"{subject} of {fit.model}" if fit.model else subject


def _with_bounds(fit: Fit, label: str, value: Bounded | Parameter, unit: str) -> Fact:
    """Make a headline figure. The terminal leaves it out, because the table of estimates follows at once."""
    note = ""
    if value.lower is not None and value.upper is not None:
        note = f"{percent(fit.confidence)}: {number(value.lower)} to {number(value.upper)}"
    return Fact(label, value.estimate, time_unit(unit), note, digits=4, in_terminal=False)


def _headline(fit: Fit) -> Iterator[Fact]:
    if fit.life:
        yield _with_bounds(fit, "B10 life", fit.life["B10"], fit.unit)
        yield _with_bounds(fit, "Mean life", fit.life["mean"], fit.unit)
    for name, parameter in tables.main_parameters(fit).items():
        yield _with_bounds(fit, name, parameter, parameter.unit)


def _shared_facts(fit: Fit) -> list[Fact]:
    """State the conditions of use and the kind of bounds, which are the same for every group."""
    facts = [Fact("Bounds", tables.bounds_text(fit))]
    if fit.use:
        facts.insert(0, Fact("In use at", ", ".join(f"{name} {text}" for name, text in fit.use.items())))
    return facts


def _notes(fits: Sequence[Fit], saved_pack: str | None) -> Iterator[str]:
    if not fits[0].life:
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
    warnings = result._group_warnings()
    for name, fit in result.groups.items():
        if fit.acceleration_valid is False:
            text = f"For {result.group} {name}, {fit._findings.validity.reason}."
            yield Problem(_NOT_VALID, text, [warnings[fit.verdict]])
