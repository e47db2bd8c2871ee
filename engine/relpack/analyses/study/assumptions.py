"""What a prediction must own up to: its assumptions, and the settings that did not do what they seem to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from relpack.analyses.study.rating import Batch, Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Indices, Layer, split_by
from relpack.analyses.study.study import Study
from relpack.core.errors import counted
from relpack.core.evaluation.run import Note, Run
from relpack.core.packs.diagnostics import assumptions, idle_input_notes, warning_notes
from relpack.core.quantities.glossary import RATINGS
from relpack.data.design import PART_KEYS


@dataclass(frozen=True, eq=False)
class Mark:
    """An assumption about some lines."""

    name: str
    text: str
    lines: Indices


def _noted(batch: Batch, note: Note) -> Indices:
    return np.compress(np.broadcast_to(note.rows, len(batch.lines)), batch.lines)


def _union(pieces: list[Indices]) -> Indices:
    return pieces[0] if len(pieces) == 1 else np.flatnonzero(np.bincount(np.concatenate(pieces)))


def find_marks(study: Study, rates: Rates, lives: list[Batch]) -> list[Mark]:
    found: dict[tuple[str, str], list[Indices]] = defaultdict(list)

    def rated(lines: Indices) -> Indices:
        return lines[~np.isnan(rates.each[lines])] if rates.unresolved else lines

    for match, lines in rates.matches.values():
        if match.fallback:
            found["category", match.fallback].append(rated(lines))
    for batch in rates.batches:
        for note in assumptions(batch.run):
            found[note.name, note.text].append(rated(_noted(batch, note)))
        for name, text, lines in _guessed_ratings(study, batch):
            found[name, text].append(rated(lines))
    for batch in lives:
        for note in assumptions(batch.run):
            found[f"wearout {note.name}", note.text].append(_noted(batch, note))
    for mechanism in study.mechanisms:
        for name, text in mechanism.assumed:
            found[name, text].append(mechanism.lines)
    marks = [Mark(name, text, _union(pieces)) for (name, text), pieces in found.items()]
    return [mark for mark in marks if len(mark.lines)]


def _guessed_ratings(study: Study, batch: Batch) -> Iterator[tuple[str, str, Indices]]:
    """Ratings that the BOM does not state, but that are usual for such a part."""
    bom, run = study.design.bom, batch.run
    for name, guessed in bom.guessed.items() if bom else ():
        if bom and name in run.inputs and name in run.given and run.given[name].rank == Rank.INFERRED:
            lines = batch.lines[guessed[study.lines.in_bom[batch.lines]]]
            texts, codes = bom.inferred[name].factorize()
            for code, positions in split_by(codes[study.lines.in_bom[lines]]):
                yield name, texts[code], lines[positions]


def model_warnings(study: Study, rates: Rates, batches: Iterable[Batch]) -> Iterator[str]:
    found: dict[str, list[Indices]] = defaultdict(list)
    for match, lines in rates.matches.values():
        if match.warning:
            found[match.warning].append(lines)
    for batch in batches:
        # A BOM gives ratings whether or not anyone knows what is applied.
        for note in [*warning_notes(batch.run), *idle_input_notes(batch.run, expected=RATINGS)]:
            found[f"{note.text.rstrip('.')}."].append(_noted(batch, note))
    for text, pieces in found.items():
        yield f"{study.lines.name(_union(pieces))}: {text}"


def setting_warnings(study: Study, batches: list[Batch]) -> Iterator[str]:
    """For each design-wide setting: that parts override it, or that nothing uses it."""
    of_phase = defaultdict(list)
    for batch in batches:
        of_phase[batch.phase].append(batch)
    concerned = [(layer, batches) for layer in study.stack.layers if layer.rank < Rank.PHASE]
    concerned += [
        (layer, of_phase[phase]) for phase, stack in study.phases for layer in stack.layers if layer.rank == Rank.PHASE
    ]
    for layer, some in concerned:
        for name in (name for name in layer.values if name not in PART_KEYS):
            if warning := _setting_warning(study, layer, name, some):
                yield warning


def _setting_warning(study: Study, layer: Layer, name: str, batches: list[Batch]) -> str | None:
    subject = {Rank.CONDITIONS: f"The condition {name}", Rank.SET: f"--set {name}"}.get(
        Rank(layer.rank), f"The {name} of {layer.label}"
    )
    overridden = [batch.lines for batch in batches if _is_overridden(batch.run, name, layer.rank)]
    if overridden and layer.rank != Rank.CONDITIONS:
        lines = _union(overridden)
        count = counted(study.lines.count(lines), "part")
        return f"{subject} is overridden for {count} by more specific values ({study.lines.name(lines)})."
    if not overridden and not any(name in batch.run.inputs for batch in batches):
        return f"{subject} has no effect: no part's model used it."
    return None


def _is_overridden(run: Run, name: str, rank: int) -> bool:
    if name not in run.given:
        return False
    if name in run.inputs:
        return run.given[name].rank > rank or run.inputs[name].how == "derived"
    return any(  # what would have followed from it is given outright
        used.how == "given" and any(name in formula.names for formula in run.model.variables[other].derivations)
        for other, used in run.inputs.items()
    )
