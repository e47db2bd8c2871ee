"""Weighing what a line says about its part, to find its category."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relpack.inputs.bom.columns.vocabulary import WORDING, Dialect
from relpack.inputs.bom.recognition.rule_index import RecognitionRule, RuleMatch, RuleSet, part_numbers, tokens

NOT_ELECTRONIC = "not_electronic"

# What a match is worth in each field. A value is often only a label, such as "LED" on a connector.
_DESIGNATOR = 5.0
_WORDS = {
    "category": 6.0,
    "description": 5.0,
    "footprint": 5.0,
    "symbol": 5.0,
    "value": 3.5,
    "part_number": 3.0,
    "other": 2.5,
}
_FAMILIES = {
    "part_number": 6.5,
    "value": 6.0,
    "supplier_number": 5.5,
    "symbol": 5.0,
    "description": 3.5,
    "footprint": 3.0,
    "other": 3.5,
}
_OWN_CODE = 3.0  # Digi-Key's numbers, which end in -ND, may or may not hold the maker's
_ALSO = 0.8  # of a clue, for the other kinds that it allows
_LATER = 0.7  # for a kind that a cell names after another
_SECOND = 0.25  # for a second clue to one kind in the same field
_ASIDE = 0.25  # for what follows "with" or "for"
# For a kind that a reliable designator rules out, if the clue is a part number (makers reuse letters) or may
# be a label: SW1, "MCU reset".
_STRANGER = 0.5
_SURE = 1.25  # the weight from which a designator needs no second clue, and a word outranks earlier ones
_RELIABLE = 0.8  # the weight from which a designator rules out the kinds that it doesn't allow
_ENOUGH = 3.0
_ENOUGH_UNNAMED = 2.4  # where no designator is known that could have added to it
_MARGIN = 0.6

_LONGEST_LETTERS = 20
_LETTERS = re.compile(r"[^\W\d_]+")
_NUMBERED = re.compile(r"([^\W\d_]+)\d+[A-Za-z]?")
# The letters of a type number are not a word: FAN7371, CAP1188. Those before a package's size are.
_TYPE_NUMBER = re.compile(r"\b[A-Z]{2,4}(?!0[2468]0\d|12[01][06]|3528|5050|2835)(?:\d{4}|\d\d+[A-WYZ]+\d)")
_NAMED_BY_NUMBER = ("value", "part_number", "supplier_number", "symbol", "other")
_DISTRIBUTOR_PREFIX = re.compile(r"^\d{2,4}-(?=.*[A-Z])|^\d{3}-")


class Cell(NamedTuple):
    field: str
    header: str
    text: str


class Clue(NamedTuple):
    rule: RecognitionRule
    score: float
    #: Clues from one source don't add up.
    source: str
    says: str


@dataclass(frozen=True)
class Verdict:
    """`category` is "" if there is a `doubt`. `by_designator` means that nothing else speaks for it."""

    category: str = ""
    evidence: tuple[str, ...] = ()
    doubt: str = ""
    by_designator: bool = False
    sets: Mapping[str, Any] = field(default_factory=dict)


class Recogniser:
    """`rule_sets` come in order of rank: the first that names a kind of part decides."""

    def __init__(self, rule_sets: Sequence[RuleSet], dialect: Dialect) -> None:
        self._rule_sets = rule_sets
        self._asides = dialect.marks.get("aside", set())
        self._seen: dict[tuple[RuleSet, Cell, str | None, bool], list[Clue]] = {}

    def letters(self, designator: str) -> str:
        """The letters of a designator that rules know: R of R12, R_LED and 1R3, C of EPD_C5, *LED of PWRLED."""
        name = designator.upper()
        if "$" in name:  # Eagle's name for a part whose library gives it no letters
            return ""
        pieces = re.split(r"[_./:-]", name)
        numbered = [found[1] for piece in reversed(pieces[1:]) if (found := _NUMBERED.fullmatch(piece))]
        leading = (
            _LETTERS.findall(name)[:1] if not re.fullmatch(r"[+-]?\d+[A-Z]\d?", name) or name[-1].isdigit() else []
        )
        first = "".join(leading)[:_LONGEST_LETTERS]
        ends = [f"*{first[at:]}" for at in range(1, len(first))]
        starts = [f"{first[:at]}*" for at in range(len(first) - 1, 0, -1)]
        for letters in (*leading, *numbered, *pieces[1:], *ends, *starts):
            if any(letters in rules.designators for rules in self._rule_sets):
                return letters
        return ""

    def recognise(self, letters: str, cells: Sequence[Cell]) -> Verdict:
        for rules in self._rule_sets[:-1]:
            if scores := _scores(clues := self._clues(rules, letters, cells, None)):
                return self._decide(scores, clues, letters, cells, enough=0)
        clues = self._clues(self._rule_sets[-1], letters, cells, None)
        enough = _ENOUGH if letters.isalpha() else _ENOUGH_UNNAMED
        return self._decide(_scores(clues), clues, letters, cells, enough)

    def _decide(
        self, scores: dict[str, float], clues: list[Clue], letters: str, cells: Sequence[Cell], enough: float
    ) -> Verdict:
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if not ranked:
            return Verdict(doubt="nothing in the line says what kind of part it is")
        sides = [f"{kind} ({_strongest(clues, kind)[0].says})" for kind in ranked[:2]]
        if scores[ranked[0]] < enough:
            return Verdict(doubt=f"too little says what it is; it may be {' or '.join(sides)}")
        if len(ranked) > 1 and scores[ranked[0]] - scores[ranked[1]] < _MARGIN:
            return Verdict(doubt=f"the evidence conflicts: {' against '.join(sides)}")
        verdict = self.refine(ranked[0], letters, cells)
        support = _strongest(clues, ranked[0])
        evidence = [f"{clue.says}: {clue.rule.category}" for clue in support[:3]]
        said = {sentence.rpartition(": ")[0] for sentence in verdict.evidence}
        evidence = [*verdict.evidence, *(each for each in evidence if each.rpartition(": ")[0] not in said)]
        if len(ranked) > 1 and (other := _strongest(clues, ranked[1])[0]).score >= _ENOUGH:
            evidence.append(f"outweighed: {other.says}: {other.rule.category}")
        alone = enough > 0 and all(c.source == "designator" and c.rule.weight < _SURE for c in support)
        return replace(verdict, evidence=tuple(dict.fromkeys(evidence)), by_designator=alone)

    def refine(self, category: str, letters: str, cells: Sequence[Cell]) -> Verdict:
        """Go down from a category, each time to the child with most in its favour."""
        evidence: list[str] = []
        sets: dict[str, Any] = {}
        for rules in self._rule_sets:
            clues = _best_of_each(self._clues(rules, letters, cells, category.partition(".")[0]))
            while child := _likeliest_child(category, clues):
                category = child
            fitting = [clue for clue in clues if f"{category}.".startswith(f"{clue.rule.category}.")]
            fitting.sort(key=lambda clue: (clue.rule.category == category, clue.score))
            sets = {name: value for clue in fitting for name, value in clue.rule.sets.items()} | sets
            evidence += [f"{c.says}: {category}" for c in fitting[-1:] if c.rule.category == category]
        return Verdict(category, tuple(evidence), sets=sets)

    def _clues(self, rules: RuleSet, letters: str, cells: Sequence[Cell], kind: str | None) -> list[Clue]:
        says = f"the designator {'ends' if letters.startswith('*') else 'starts'} with {letters.strip('*')}"
        clues = [
            Clue(rule, _DESIGNATOR * rule.weight, "designator", says)
            for rule in rules.designators.get(letters, ())
            if (not rule.refines if kind is None else rule.kind == kind)
        ]
        repeated = set()
        for cell in cells:
            if cell.field in (*WORDING, "other") or (kind and cell.field == "notes" and len(cell.text) < 30):
                key = (rules, cell, kind, cell.text in repeated)
                if key not in self._seen:
                    self._seen[key] = list(self._read_cell(rules, cell, kind, cell.text in repeated))
                clues += self._seen[key]
                repeated.add(cell.text)
        reliable = [r for r in rules.designators.get(letters, ()) if r.weight >= _RELIABLE and not r.refines]
        allowed = {each for rule in reliable for each in (rule.kind, *rule.also)}
        return [
            clue._replace(score=clue.score * _STRANGER)
            if allowed and clue.rule.kind not in allowed and _may_mislead(clue)
            else clue
            for clue in clues
        ]

    def _read_cell(self, rules: RuleSet, cell: Cell, kind: str | None, repeated: bool) -> Iterator[Clue]:
        """A text that another column has already given adds no words, but may be a part number here."""
        shown = cell.text if len(cell.text) <= 50 else f"{cell.text[:47]}..."
        quoted = f"{cell.header} {shown!r}"
        worth = _WORDS.get(cell.field, 1.5)
        words = tokens(_TYPE_NUMBER.sub("0", cell.text) if cell.field in _NAMED_BY_NUMBER else cell.text)
        matches = [*rules.in_text(cell.text, cell.field, kind)]
        if not repeated:
            matches += rules.in_words(words, cell.field, kind)
        aside = next((at for at in range(1, len(words)) if self._starts_aside(words, at)), len(words))
        for match, share in _shares([each for each in matches if each.rule.kind != "none"], aside):
            says = quoted if tokens(match.found) == words else f"{match.found!r} in {quoted}"
            yield Clue(match.rule, worth * share * match.rule.weight, cell.field, says)
        for number in _candidates(cell):
            for match in rules.in_part_number(number, cell.field, kind):
                worth = _OWN_CODE if cell.text.endswith("-ND") else _FAMILIES[cell.field]
                score = worth * match.rule.weight
                yield Clue(match.rule, score, "part number", f"the part number in {quoted}")

    def _starts_aside(self, words: list[str], at: int) -> bool:
        """The W of "1/4W" or "100mW" is no "with"."""
        is_unit = len(words[at]) == 1 and (words[at - 1].isdigit() or len(words[at - 1]) == 1)
        return words[at] in self._asides and not is_unit


def _may_mislead(clue: Clue) -> bool:
    """Makers reuse the letters of part numbers, and words in a value are often a label."""
    return clue.source == "part number" or clue.rule.label or (clue.source == "value" and not clue.rule.pattern)


def _candidates(cell: Cell) -> list[str]:
    if cell.field not in _FAMILIES:
        return []
    text = cell.text.rpartition(":")[2] if cell.field in ("footprint", "symbol") else cell.text
    numbers = part_numbers(text)
    if cell.field == "supplier_number" or text.endswith("-ND"):
        numbers = part_numbers(_DISTRIBUTOR_PREFIX.sub("", text.removesuffix("-ND")))
    elif cell.field in ("part_number", "value", "other") and re.match(r"\d{2,3}-[A-Z]{2}", text):
        numbers += part_numbers(text.partition("-")[2])
    if cell.field in ("part_number", "value", "symbol") and re.match(r"[A-Z]{2,4} [A-Z]?\d{2}", text):
        numbers += part_numbers(text.replace(" ", "", 1))[:1]  # as in "SFH 4556"
    shortest = {"description": 5, "footprint": 7, "supplier_number": 5, "other": 6}.get(cell.field, 2)
    return [number for number in numbers if len(number) >= shortest]


def _shares(matches: list[RuleMatch], aside: int) -> Iterator[tuple[RuleMatch, float]]:
    """What a cell names first, or with a weighty word, is most likely the part.

    A general word gives way to a closer one: "Diode, LED".
    """
    main = [match for match in matches if match.position < aside]
    named = {match.rule.kind for match in main if match.rule.weight >= 1}
    general = {match.rule.kind for match in main} - {
        match.rule.kind for match in main if named.isdisjoint(match.rule.also) or not match.rule.also
    }
    if general >= named:
        general = set()
    strong = [match for match in main if match.rule.kind not in general and match.rule.weight >= 0.7]
    first = min(strong, key=lambda each: (each.rule.weight < _SURE, each.position)).rule.kind if strong else None
    for match in matches:
        if match.position >= aside or match.rule.kind in general:
            yield match, _ASIDE
        else:
            yield match, 1.0 if first in (None, match.rule.kind) else _LATER


def _scores(clues: list[Clue]) -> dict[str, float]:
    """A kind's best clue from each source, added up. It may borrow from clues that `also` allow it."""
    sources: dict[str, dict[str, list[Clue]]] = {}
    for clue in clues:
        sources.setdefault(clue.source, {}).setdefault(clue.rule.kind, []).append(clue)
    scores = dict.fromkeys((clue.rule.kind for clue in clues), 0.0)
    named = {clue.rule.kind for clue in clues if clue.source == "designator" and clue.rule.weight >= _RELIABLE}
    for kind in scores:
        own = borrowed = 0.0
        # Clues that all allow what the designator says are no reason to doubt it: Q1 in an SO-8.
        yields = all(named & clue.rule.also for clue in clues if clue.rule.kind == kind)
        for source, by_kind in sources.items():
            best = {each: max(clue.score for clue in found) for each, found in by_kind.items()}
            allowing = [each for each, found in by_kind.items() if all(kind in c.rule.also for c in found)]
            own += _together(by_kind.get(kind, []))
            if yields and source == "designator":
                continue
            borrowed += max(0, _ALSO * max((best[each] for each in allowing), default=0) - best.get(kind, 0))
        # A faint clue borrows little, so that it can't overturn much that is only compatible with it.
        scores[kind] = own + borrowed * min(1, own / _ENOUGH * 1.6) ** 2
    return scores


def _together(clues: list[Clue]) -> float:
    """The best of one source's clues, and a little for a second: "CONN BNC"."""
    best = sorted({clue.rule: clue.score for clue in sorted(clues, key=lambda clue: clue.score)}.values())
    return sum(best[-1:]) + _SECOND * sum(best[-2:-1])


def _strongest(clues: list[Clue], kind: str) -> list[Clue]:
    """A kind's best clue from each source, the best first."""
    ordered = sorted((clue for clue in clues if clue.rule.kind == kind), key=lambda clue: clue.score)
    return sorted({clue.source: clue for clue in ordered}.values(), key=lambda clue: -clue.score)


def _best_of_each(clues: list[Clue]) -> list[Clue]:
    ordered = sorted(clues, key=lambda clue: clue.score)
    return list({(clue.source, clue.rule.category): clue for clue in ordered}.values())


def _likeliest_child(category: str, clues: list[Clue]) -> str | None:
    depth = category.count(".") + 2
    best: dict[tuple[str, str], float] = {}
    for clue in clues:
        if clue.rule.category.startswith(f"{category}."):
            key = (".".join(clue.rule.category.split(".")[:depth]), clue.source)
            best[key] = max(best.get(key, 0), clue.score)
    totals: dict[str, float] = {}
    for (child, _), score in best.items():
        totals[child] = totals.get(child, 0) + score
    return max(totals, key=totals.__getitem__, default=None)
