"""What a result must disclose: the assumptions behind it, and its models' warnings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relpack.analyses.diagnostics import assumptions, idle_input_notes, warning_notes
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.makers import run_with_derivations
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import split_by, union
from relpack.analyses.study.settings.weights import DORMANT_FACTOR, stopped_wear, takes_powered
from relpack.analyses.study.study import Study
from relpack.core.quantities.glossary import RATINGS
from relpack.data.columns.string_array import Indices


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


def find_marks(study: Study, rates: Rates, lives: Sequence[Block]) -> list[Mark]:
    """List every assumption behind the steady rates and the wear-out lives, each once with all of its lines."""
    alike: dict[tuple[str, str], list[Mark]] = defaultdict(list)
    for mark in [*_rate_marks(study, rates), *_wearout_marks(study, lives)]:
        alike[mark.name, mark.text].append(mark)
    marks = [replace(same[0], lines=union([mark.lines for mark in same])) for same in alike.values()]
    return [mark for mark in marks if len(mark.lines)]


def _rate_marks(study: Study, rates: Rates) -> Iterator[Mark]:
    """Yield the assumptions behind the steady rates. A line that could not be rated has none."""

    def mark(subject: str, text: str, lines: Indices) -> Mark:
        rated = lines[~np.isnan(rates.each[lines])] if rates.unresolved else lines
        return Mark(subject, text, rated, subject, of_wearout=False)

    for match, lines in rates.matches.values():
        if match.fallback:
            yield mark("category", match.fallback, lines)
    for block in rates.blocks:
        for note in assumptions(block.run):
            yield mark(note.name, note.text, block.lines_where(note.rows))
        for name, text, lines in guessed_ratings(study, block):
            yield mark(name, text, lines)
    yield mark(DORMANT_FACTOR.name, "0", rates.assumed_dormant)


def _wearout_marks(study: Study, lives: Sequence[Block]) -> Iterator[Mark]:
    """Yield the assumptions behind the wear-out lives."""
    for block in lives:
        for note in assumptions(block.run):
            yield Mark(f"wearout {note.name}", note.text, block.lines_where(note.rows), note.name, of_wearout=True)
    for mechanism in study.mechanisms:
        if study.clock.calendar and not takes_powered(mechanism.binding.model):
            name = DORMANT_FACTOR.name
            yield Mark(f"wearout {name}", "0", stopped_wear(study, mechanism), name, of_wearout=True)
        if mechanism.category_fallback:
            yield Mark("wearout", mechanism.category_fallback, mechanism.lines, "category", of_wearout=True)
        if mechanism.assumes_exponential:
            yield Mark("distribution", "exponential", mechanism.lines, "distribution", of_wearout=True)


def guessed_ratings(study: Study, block: Block) -> Iterator[tuple[str, str, Indices]]:
    """Yield the name, value and lines of each guessed rating that a run used.

    The BOM reader guesses a rating when the BOM states none but one is usual for that kind of part.
    """
    bom, run = study.design.bom, block.run
    if not bom:
        return
    for name, guessed in bom.guessed.items():
        if name in run.inputs and name in run.given and run.given[name].rank == Rank.INFERRED:
            lines = block.lines[guessed[study.lines.in_bom[block.lines]]]
            texts, codes = bom.inferred[name].factorize()
            for code, positions in split_by(codes[study.lines.in_bom[lines]]):
                yield name, texts[code], lines[positions]


def model_warnings(study: Study, rates: Rates, blocks: Iterable[Block]) -> Iterator[str]:
    """Yield each warning from the category matches and the models once, with the parts that it concerns."""
    found: dict[str, list[Indices]] = defaultdict(list)
    for match, lines in rates.matches.values():
        if match.warning:
            found[match.warning].append(lines)
    for block in blocks:
        # A BOM often gives a rating without the applied stress, so an unused rating gets no warning.
        for note in [*warning_notes(block.run), *idle_input_notes(run_with_derivations(block.run), expected=RATINGS)]:
            if len(lines := block.lines_where(note.rows)):
                found[f"{note.text.rstrip('.')}."].append(lines)
    for text, pieces in found.items():
        yield f"{study.lines.name(union(pieces))}: {text}"
