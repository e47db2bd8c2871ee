"""Scoring the clues on a BOM line to find its part's category.

A part's "kind" is its top-level category, such as `capacitor`. The kind is chosen first, and then narrowed to one of
its children. The figures come from `standards/bom-rules/weights.toml`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from relpack.data.bom import Evidence
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.recognition.clues import FAMILY, Cell, Clue, ClueFinder
from relpack.inputs.bom.recognition.rule_index import RecognitionRule, RuleSet
from relpack.inputs.bom.recognition.weights import ScoringWeights

_LONGEST_LETTERS = 20
_LONGEST_JUDGED = 100
_LETTERS = re.compile(r"[^\W\d_]+")
_NUMBERED = re.compile(r"([^\W\d_]+)\d+[A-Za-z]?")
_SUPPLY_NAME = re.compile(r"[+-]?\d+[A-Z]")  # "+5V" is a label, and its V is not a designator's letter.


@dataclass(frozen=True)
class Verdict:
    """The outcome of scoring one line.

    Attributes:
        category: The category that was found, or "" if there is a doubt.
        evidence: The main clues to that category.
        doubt: Why no category could be chosen.
        by_designator: Whether the only clue is a designator that is not enough to be sure.
        sets: The ratings that the matching rules give to every such part.
        rivals: The other categories whose clues nearly won.
        identified: Whether a part number or a word for its function says what the part is, and not only its package.
        sources: The fields whose clues point to the category itself, and not only to one of its ancestors. A family of
            part numbers counts as "family", wherever it stands.
        assumed: Why the category was assumed, if no clue points to it.
    """

    category: str = ""
    evidence: tuple[Evidence, ...] = ()
    doubt: str = ""
    by_designator: bool = False
    sets: Mapping[str, Any] = field(default_factory=dict)
    rivals: tuple[str, ...] = ()
    identified: bool = False
    sources: frozenset[str] = frozenset()
    assumed: str = ""


class Recogniser:
    """Finds categories. `rule_sets` are in order of rank, and the first that has any clue to a line decides it."""

    def __init__(self, rule_sets: Sequence[RuleSet], dialect: Dialect, weights: ScoringWeights) -> None:
        self._rule_sets = rule_sets
        self._finder = ClueFinder(dialect, weights)
        self._weights = weights
        self._is_part_name = dialect.is_part_name
        self._automatic = re.compile(dialect.any_of("automatic_designator", capitals=True))

    def letters(self, designator: str) -> str:
        """Return the letters of a designator that some rule knows, or "" if there are none.

        R12, R_LED and 1R3 give "R", EPD_C5 gives "C", and PWRLED gives "*LED".
        """
        name = designator.upper()
        if _NUMBERED.fullmatch(own := name.rpartition(":")[2]):
            name = own  # Eagle writes a module's name before each of its parts, as in FILTER1:C1.
        if self._automatic.search(name):
            return ""
        later_pieces = re.split(r"[_./:-]", name)[1:]
        numbered = [found[1] for piece in reversed(later_pieces) if (found := _NUMBERED.fullmatch(piece))]
        leading = [] if _SUPPLY_NAME.fullmatch(name) else _LETTERS.findall(name)[:1]
        first = "".join(leading)[:_LONGEST_LETTERS]
        ends = [f"*{first[at:]}" for at in range(1, len(first))]
        starts = [f"{first[:at]}*" for at in range(len(first) - 1, 0, -1)]
        named = [name[0]] if self._is_part_name(designator) else []
        if named and len(designator) == 2:
            leading = []  # The small letter is a subscript: Rt is a timing resistor, though RT1 is a thermistor.
        for letters in (*leading, *named, *numbered, *later_pieces, *ends, *starts):
            if any(letters in rules.designators for rules in self._rule_sets):
                return letters
        return ""

    def has_clue(self, text: str, field: str) -> bool:
        """Whether any rule finds a clue to a kind of part in a text, if it is read as this field."""
        cells = [Cell(field, "", text[:_LONGEST_JUDGED])]
        return any(self._finder.find(rules, "", cells, None) for rules in self._rule_sets)

    def recognise(self, letters: str, cells: Sequence[Cell]) -> Verdict:
        """Find the category of a part from its designator's letters and its cells."""
        *own, installed = self._rule_sets
        for rules in own:
            if clues := self._finder.find(rules, letters, cells, None):
                return self._decide(clues, letters, cells, by_own_rule=True)
        return self._decide(self._finder.find(installed, letters, cells, None), letters, cells, by_own_rule=False)

    def _decide(self, clues: list[Clue], letters: str, cells: Sequence[Cell], by_own_rule: bool) -> Verdict:
        """Choose the kind with the best score, if it is clear. A match of the user's own rule needs no least score."""
        weights = self._weights
        scores = _scores(clues, weights)
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if not ranked:
            return Verdict(doubt="nothing in the line says what kind of part it is")
        best = ranked[0]
        second = ranked[1] if len(ranked) > 1 else None
        candidates = [f"{kind} ({_strongest(clues, kind)[0].place})" for kind in ranked[:2]]
        least = weights.least_score if letters.isalpha() else weights.least_score_without_designator
        if scores[best] < least and not by_own_rule:
            return Verdict(doubt=f"too little says what it is; it may be {' or '.join(candidates)}")
        if second is not None and scores[best] - scores[second] < weights.least_lead:
            return Verdict(doubt=f"the evidence conflicts: {' against '.join(candidates)}")

        verdict = self.refine(best, letters, cells)
        support = _strongest(clues, best)
        evidence = list(verdict.evidence)
        cited = {each.source for each in evidence}
        evidence += [clue.as_evidence() for clue in support[:3] if clue.place not in cited]
        if second is not None and (rival := _strongest(clues, second)[0]).score >= weights.least_score:
            evidence.append(replace(rival.as_evidence(), kind="outweighed"))
        is_thin = all(clue.source == "designator" and clue.rule.weight < weights.sure_weight for clue in support)
        rivals = verdict.rivals
        if second is not None and scores[second] >= max(least, weights.rival_share * scores[best]):
            rivals += (self.refine(second, letters, cells).category,)
        return replace(
            verdict,
            evidence=tuple(dict.fromkeys(evidence)),
            by_designator=is_thin and not by_own_rule,
            rivals=rivals,
            identified=by_own_rule or any(_identifies(clue) for clue in clues if clue.rule.kind == best),
        )

    def refine(self, category: str, letters: str, cells: Sequence[Cell]) -> Verdict:
        """Narrow a category as far as the clues allow, choosing the best-supported child at each level."""
        evidence: list[Evidence] = []
        sets: dict[str, Any] = {}
        rivals: list[str] = []
        sources: frozenset[str] = frozenset()
        for rules in self._rule_sets:
            clues = _best_of_each(self._finder.find(rules, letters, cells, category.partition(".")[0]))
            while totals := _children(category, clues):
                category = max(totals, key=totals.__getitem__)
                close = self._weights.rival_share * totals[category]
                rivals += [child for child, total in totals.items() if total >= close and child != category]
            # Take the clues to this category and its ancestors. The best one comes last, so that its ratings win.
            fitting = [clue for clue in clues if f"{category}.".startswith(f"{clue.rule.category}.")]
            fitting.sort(key=lambda clue: (clue.rule.category == category, clue.score))
            sets = {name: value for clue in fitting for name, value in clue.rule.sets.items()} | sets
            if fitting and fitting[-1].rule.category == category:
                evidence.append(fitting[-1].as_evidence())
                sources = frozenset(clue.source for clue in fitting if clue.rule.category == category)
        return Verdict(category, tuple(evidence), sets=sets, rivals=tuple(rivals), sources=sources)


def _identifies(clue: Clue) -> bool:
    """Whether a clue says which part this is or what it does. A designator and a package say neither."""
    return clue.source == FAMILY or clue.rule.label


def _scores(clues: list[Clue], weights: ScoringWeights) -> dict[str, float]:
    """Score each kind: its own clues from every source, plus points borrowed from clues that `also` allow it."""
    sources: dict[str, dict[str, list[Clue]]] = {}
    for clue in clues:
        sources.setdefault(clue.source, {}).setdefault(clue.rule.kind, []).append(clue)
    designated = {
        clue.rule.kind for clue in clues if clue.source == "designator" and clue.rule.weight >= weights.reliable_weight
    }
    scores = {}
    for kind in dict.fromkeys(clue.rule.kind for clue in clues):
        # If every clue to this kind also allows the designator's kind, it may not borrow from the designator.
        # An SO-8 package suggests an IC, for example, but it is no reason to doubt that Q1 is a transistor.
        defers = all(designated & clue.rule.also for clue in clues if clue.rule.kind == kind)
        own = borrowed = 0.0
        for source, by_kind in sources.items():
            own += _score_of_source(by_kind.get(kind, []), weights)
            if not (defers and source == "designator"):
                borrowed += _borrowed(kind, by_kind, weights)
        # A faint clue borrows little. Otherwise it could overturn strong clues that are merely compatible with it.
        scores[kind] = own + borrowed * min(1, own / weights.least_score * weights.borrowing_factor) ** 2
    return scores


def _borrowed(kind: str, by_kind: dict[str, list[Clue]], weights: ScoringWeights) -> float:
    """Return what a kind gains, beyond its own best clue, from one source's clues to other kinds that allow it."""
    best = {each: max(clue.score for clue in found) for each, found in by_kind.items()}
    lent = [best[each] for each, found in by_kind.items() if all(kind in clue.rule.also for clue in found)]
    return max(0, weights.also_share * max(lent, default=0) - best.get(kind, 0))


def _score_of_source(clues: list[Clue], weights: ScoringWeights) -> float:
    """Add up one source's clues to one kind: the best in full, and a share of the best from another rule."""
    by_rule: dict[RecognitionRule, float] = {}
    for clue in clues:
        by_rule[clue.rule] = max(clue.score, by_rule.get(clue.rule, 0))
    scores = sorted(by_rule.values(), reverse=True)
    if len(scores) < 2:
        return sum(scores)
    return scores[0] + weights.second_clue_share * scores[1]


def _strongest(clues: list[Clue], kind: str) -> list[Clue]:
    """Return a kind's best clue from each source, with the best first."""
    ordered = sorted((clue for clue in clues if clue.rule.kind == kind), key=lambda clue: clue.score)
    return sorted({clue.source: clue for clue in ordered}.values(), key=lambda clue: -clue.score)


def _best_of_each(clues: list[Clue]) -> list[Clue]:
    """Keep only the best clue to each category from each source."""
    ordered = sorted(clues, key=lambda clue: clue.score)
    return list({(clue.source, clue.rule.category): clue for clue in ordered}.values())


def _children(category: str, clues: list[Clue]) -> dict[str, float]:
    """Return the total score of each direct child of a category that some clue points to."""
    depth = category.count(".") + 2
    best: dict[tuple[str, str], float] = {}
    for clue in clues:
        if clue.rule.category.startswith(f"{category}."):
            key = (".".join(clue.rule.category.split(".")[:depth]), clue.source)
            best[key] = max(best.get(key, 0), clue.score)
    totals: dict[str, float] = {}
    for (child, _), score in best.items():
        totals[child] = totals.get(child, 0) + score
    return totals
