"""What a result must disclose: the assumptions behind it, its models' warnings, and settings that had no effect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from relpack.analyses.diagnostics import assumptions, idle_input_notes, warning_notes
from relpack.analyses.study.rating import Batch, Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, split_by
from relpack.analyses.study.study import Study
from relpack.core.errors import counted
from relpack.core.evaluation.run import Note, Run
from relpack.core.quantities.glossary import RATINGS
from relpack.data.columns.string_array import Indices
from relpack.data.design import PART_KEYS


@dataclass(frozen=True, eq=False)
class Mark:
    """One assumption that was made for some lines.

    Attributes:
        name: The key under which a result's `assumed` lists it, such as "quality" or "wearout temperature".
        text: The assumed value, or a phrase that says what stands in for what.
        lines: The lines for which it was made.
        subject: What was assumed, without the prefix that `name` may have: an input, a lookup table, "category",
            "model" or "distribution".
        of_wearout: True if it concerns a wear-out life, and False if it concerns the steady rate.
    """

    name: str
    text: str
    lines: Indices
    subject: str
    of_wearout: bool


def _noted(batch: Batch, note: Note) -> Indices:
    """Return the lines of a batch to which one of its run's notes applies."""
    return np.compress(np.broadcast_to(note.rows, len(batch.lines)), batch.lines)


def _union(pieces: list[Indices]) -> Indices:
    """Join arrays of lines into one, without repeats."""
    return pieces[0] if len(pieces) == 1 else np.flatnonzero(np.bincount(np.concatenate(pieces)))


def find_marks(study: Study, rates: Rates, lives: list[Batch]) -> list[Mark]:
    """List every assumption behind the steady rates and the wear-out lives, each once with all of its lines."""
    alike: dict[tuple[str, str], list[Mark]] = defaultdict(list)
    for mark in [*_rate_marks(study, rates), *_wearout_marks(study, lives)]:
        alike[mark.name, mark.text].append(mark)
    marks = [replace(same[0], lines=_union([mark.lines for mark in same])) for same in alike.values()]
    return [mark for mark in marks if len(mark.lines)]


def _rate_marks(study: Study, rates: Rates) -> Iterator[Mark]:
    """Yield the assumptions behind the steady rates. A line that could not be rated has none."""

    def mark(subject: str, text: str, lines: Indices) -> Mark:
        rated = lines[~np.isnan(rates.each[lines])] if rates.unresolved else lines
        return Mark(subject, text, rated, subject, of_wearout=False)

    for match, lines in rates.matches.values():
        if match.fallback:
            yield mark("category", match.fallback, lines)
    for batch in rates.batches:
        for note in assumptions(batch.run):
            yield mark(note.name, note.text, _noted(batch, note))
        for name, text, lines in _guessed_ratings(study, batch):
            yield mark(name, text, lines)


def _wearout_marks(study: Study, lives: list[Batch]) -> Iterator[Mark]:
    """Yield the assumptions behind the wear-out lives."""
    for batch in lives:
        for note in assumptions(batch.run):
            yield Mark(f"wearout {note.name}", note.text, _noted(batch, note), note.name, of_wearout=True)
    for mechanism in study.mechanisms:
        if mechanism.category_fallback:
            yield Mark("wearout", mechanism.category_fallback, mechanism.lines, "category", of_wearout=True)
        if mechanism.assumes_exponential:
            yield Mark("distribution", "exponential", mechanism.lines, "distribution", of_wearout=True)


def _guessed_ratings(study: Study, batch: Batch) -> Iterator[tuple[str, str, Indices]]:
    """Yield the name, value and lines of each guessed rating that a run used.

    The BOM reader guesses a rating when the BOM states none but one is usual for that kind of part.
    """
    bom, run = study.design.bom, batch.run
    if not bom:
        return
    for name, guessed in bom.guessed.items():
        if name in run.inputs and name in run.given and run.given[name].rank == Rank.INFERRED:
            lines = batch.lines[guessed[study.lines.in_bom[batch.lines]]]
            texts, codes = bom.inferred[name].factorize()
            for code, positions in split_by(codes[study.lines.in_bom[lines]]):
                yield name, texts[code], lines[positions]


def model_warnings(study: Study, rates: Rates, batches: Iterable[Batch]) -> Iterator[str]:
    """Yield each warning from the category matches and the models once, with the parts that it concerns."""
    found: dict[str, list[Indices]] = defaultdict(list)
    for match, lines in rates.matches.values():
        if match.warning:
            found[match.warning].append(lines)
    for batch in batches:
        # A BOM often gives a rating without the applied stress, so an unused rating gets no warning.
        for note in [*warning_notes(batch.run), *idle_input_notes(batch.run, expected=RATINGS)]:
            found[f"{note.text.rstrip('.')}."].append(_noted(batch, note))
    for text, pieces in found.items():
        yield f"{study.lines.name(_union(pieces))}: {text}"


def setting_warnings(study: Study, batches: list[Batch]) -> Iterator[str]:
    """Warn of each design-wide or phase setting that parts override, or that no model uses."""
    of_phase = defaultdict(list)
    for batch in batches:
        of_phase[batch.phase].append(batch)
    concerned = [(layer, batches) for layer in study.stack.layers if layer.rank < Rank.PHASE]
    concerned += [
        (layer, of_phase[phase]) for phase, stack in study.phases for layer in stack.layers if layer.rank == Rank.PHASE
    ]
    for layer, some in concerned:
        for name in layer.values:
            if name not in PART_KEYS and (warning := _setting_warning(study, layer, name, some)):
                yield warning


def _setting_warning(study: Study, layer: Layer, name: str, batches: list[Batch]) -> str | None:
    """Return the warning for one key of one layer, or None if the key took effect as its author would expect."""
    if layer.rank == Rank.CONDITIONS:
        subject = f"The condition {name}"
    elif layer.rank == Rank.SET:
        subject = f"--set {name}"
    else:
        subject = f"The {name} of {layer.label}"
    overridden = [batch.lines for batch in batches if _is_overridden(batch.run, name, layer.rank)]
    # [conditions] is meant as a fallback, so overriding it deserves no warning.
    if overridden and layer.rank != Rank.CONDITIONS:
        lines = _union(overridden)
        count = counted(study.lines.count(lines), "part")
        return f"{subject} is overridden for {count} by more specific values ({study.lines.name(lines)})."
    if not overridden and not any(name in batch.run.inputs for batch in batches):
        return f"{subject} has no effect: no part's model used it."
    return None


def _is_overridden(run: Run, name: str, rank: int) -> bool:
    """Say whether a run used something more specific in place of the value that was set for `name` at `rank`."""
    if name not in run.given:
        return False
    if name in run.inputs:
        return run.given[name].rank > rank or run.inputs[name].how == "derived"
    # The run did not use it. That is an override if an input that could be derived from it was given directly.
    return any(
        used.how == "given" and any(name in formula.names for formula in run.model.variables[other].derivations)
        for other, used in run.inputs.items()
    )
