"""Finding the clues on a BOM line, and how much each one counts where it stands."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from relpack.data.bom import Evidence
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import WORDING
from relpack.inputs.bom.recognition.part_numbers import possible_part_numbers, without_punctuation
from relpack.inputs.bom.recognition.rule_index import RecognitionRule, RuleMatch, RuleSet, tokens
from relpack.inputs.bom.recognition.weights import ScoringWeights

#: The source of a clue that is a known family of part numbers, in whichever field it stands.
FAMILY = "family"

_LONGEST_NOTE = 30  # A note as long as this is prose, and may be about anything.
_LONG_NUMBER = 7  # A shorter code may be a marking or a label, which resembles a family by chance.
_FIELDS_WITH_PART_NUMBERS = ("value", "part_number", "supplier_number", "symbol", "other")
_ONE_NUMBER = re.compile(r"[^\s_]{5,}")
_PIECES = re.compile(r"[^\s_,;()]+")


class Cell(NamedTuple):
    """One cell of a line, with the field under which rules search it."""

    field: str
    header: str
    text: str

    @property
    def quoted(self) -> str:
        """The header and the text, as a message shows them."""
        shown = self.text if len(self.text) <= 50 else f"{self.text[:47]}..."
        return f"{self.header} {shown!r}"


class Clue(NamedTuple):
    """One match of a rule on a line, and its score."""

    rule: RecognitionRule
    score: float
    #: "designator", `FAMILY` or the name of a field. Clues add up in full only if their sources differ.
    source: str
    #: Where the clue was found, in words for the user.
    place: str
    #: Whether it fills its cell and leaves no doubt: a whole part number of a narrow family, or a plain description.
    is_exact: bool = False
    #: For a part number, about how many of its characters the family fixes.
    specificity: float = 0

    def as_evidence(self) -> Evidence:
        return Evidence("category", "category", self.rule.category, self.place)


class ClueFinder:
    """Finds and scores clues. Each cell is searched only once."""

    def __init__(self, dialect: Dialect, weights: ScoringWeights) -> None:
        self._dialect = dialect
        self._weights = weights
        self._asides = dialect.marks.get("aside", set())
        self._labelled = dialect.marks.get("labelled_categories", set())
        self._passives = dialect.marks.get("passive_designators", set())
        self._seen: dict[tuple[RuleSet, Cell, str | None, bool], list[Clue]] = {}

    def find(self, rules: RuleSet, letters: str, cells: Sequence[Cell], kind: str | None) -> list[Clue]:
        """Collect a line's clues to its kind or, if `kind` is given, to the children of that kind."""
        weights = self._weights
        designator_rules = rules.designators.get(letters, ())
        place = f"the designator {'ends' if letters.startswith('*') else 'starts'} with {letters.strip('*')}"
        clues = [
            Clue(rule, weights.designator * rule.weight, "designator", place)
            for rule in designator_rules
            if (not rule.refines if kind is None else rule.kind == kind)
        ]
        texts_read = set()
        for cell in cells:
            is_short_note = cell.field == "notes" and len(cell.text) < _LONGEST_NOTE
            if cell.field in (*WORDING, "other") or (kind and is_short_note):
                repeated = cell.text in texts_read
                key = (rules, cell, kind, repeated)
                if key not in self._seen:
                    self._seen[key] = self._in_cell(rules, cell, kind, repeated)
                clues += self._seen[key]
                texts_read.add(cell.text)
        reliable = [rule for rule in designator_rules if rule.weight >= weights.reliable_weight and not rule.refines]
        if kind is not None:
            return clues
        if any(rule.weight >= weights.sure_weight for rule in reliable):
            clues = [self._beside_sure_designator(rules, clue) for clue in clues]
        clues = self._against_description(self._against_narrow_family(clues))
        return self._against_designator(clues, reliable) if reliable else clues

    def _beside_sure_designator(self, rules: RuleSet, clue: Clue) -> Clue:
        """Ask more of a part number beside a letter such as R or C, which other passive parts take but few chips do."""
        if not clue.is_exact or clue.source != FAMILY or clue.specificity >= self._weights.exact_narrow_family:
            return clue
        passives = {rule.kind for letters in self._passives for rule in rules.designators.get(letters.upper(), ())}
        return clue._replace(is_exact=clue.rule.kind in passives)

    def _against_narrow_family(self, clues: list[Clue]) -> list[Clue]:
        """Lower the wide families that contradict a narrow one. A shop's own code may resemble a wide one by chance."""
        weights = self._weights
        narrow = [
            clue.rule
            for clue in clues
            if clue.specificity >= weights.exact_narrow_family and clue.score >= weights.least_score
        ]
        allowed = {each for rule in narrow for each in (rule.kind, *rule.also)}
        return [
            clue._replace(score=clue.score * weights.aside_share, is_exact=False)
            if narrow and 0 < clue.specificity < weights.exact_narrow_family and clue.rule.kind not in allowed
            else clue
            for clue in clues
        ]

    def _against_description(self, clues: list[Clue]) -> list[Clue]:
        """Lower the loose matches of part numbers that contradict a plain description."""
        plain = [clue.rule for clue in clues if clue.is_exact and clue.source != FAMILY and not clue.rule.label]
        if not plain:
            return clues
        allowed = {each for rule in plain for each in (rule.kind, *rule.also)}
        return [
            clue._replace(score=clue.score * self._weights.contradicted_share)
            if clue.source == FAMILY and not clue.is_exact and clue.rule.kind not in allowed
            else clue
            for clue in clues
        ]

    def _against_designator(self, clues: list[Clue], reliable: list[RecognitionRule]) -> list[Clue]:
        """Settle the conflicts between a reliable designator and the other clues.

        An exact clue beats the designator, unless something else on the line agrees with the designator. Otherwise the
        designator lowers the weak clues that contradict it.
        """
        weights = self._weights
        allowed = {each for rule in reliable for each in (rule.kind, *rule.also)}
        if all(clue.rule.kind in allowed for clue in clues):
            return clues
        kinds = {rule.kind for rule in reliable}
        is_supported = any(
            clue.rule.kind in kinds and clue.source != "designator" and clue.score >= weights.supporting_score
            for clue in clues
        )
        # A connector or a switch is often named after what it serves, in a description as well as in its value.
        is_labelled = not kinds.isdisjoint(self._labelled)
        exact = {clue.rule.kind for clue in clues if clue.is_exact and clue.rule.kind not in allowed}
        overruling = set() if is_supported or is_labelled else exact
        settled = []
        for clue in clues:
            is_overruled = bool(overruling) and clue.source == "designator"
            is_contradicted = clue.rule.kind not in allowed | overruling and _may_mislead(clue)
            share = weights.contradicted_share if is_overruled or is_contradicted else 1
            settled.append(clue._replace(score=clue.score * share))
        return settled

    def _in_cell(self, rules: RuleSet, cell: Cell, kind: str | None, repeated: bool) -> list[Clue]:
        """Find a cell's clues. If its text is `repeated` from another column, its phrases do not count again."""
        text = cell.text
        numbers = self._part_number_clues(rules, cell, kind)
        if cell.field in _FIELDS_WITH_PART_NUMBERS or (cell.field == "description" and numbers):
            for part_number in self._dialect.patterns("not_words"):
                text = part_number.sub("0", text)
        words = tokens(text)
        phrases = [match for match in rules.in_words(words, cell.field, kind) if match.rule.kind != "none"]
        patterns = [match for match in rules.in_text(cell.text, cell.field, kind) if match.rule.kind != "none"]
        if not phrases and not patterns and not (numbers and len(cell.text.split()) > 1):
            return [clue for _, clue in numbers]

        weights = self._weights
        aside = next((at for at in range(1, len(words)) if self._starts_aside(words, at)), len(words))
        head = self._head(cell, words[:aside], phrases) if kind is None else None
        clues = []
        for match, share in _shares(patterns if repeated else patterns + phrases, aside, head, weights):
            place = cell.quoted if tokens(match.found) == words else f"{match.found!r} in {cell.quoted}"
            score = weights.words[cell.field] * share * match.rule.weight
            is_plain = cell.field == "description" and share == 1 and _is_plain(match, phrases, words[:aside], weights)
            clues.append(Clue(match.rule, score, cell.field, place, is_plain))
        for number, clue in numbers:
            if kind is None and self._is_only_mentioned(number, clue.rule, cell, phrases, head):
                clue = clue._replace(score=clue.score * weights.aside_share)
            clues.append(clue)
        return clues

    def _head(self, cell: Cell, words: list[str], phrases: list[RuleMatch]) -> RuleMatch | None:
        """Return the noun that ends a phrase such as "LED resistor" or "ATmega328 socket", and says what the part is.

        A distributor's description is no such phrase. It names the part first, and has commas or only capitals.
        """
        words = [word for word in words if len(word) > 2 or word.isdigit()]
        while words and words[-1].isdigit():  # An amount or a size may follow the noun.
            words.pop()
        if cell.field not in ("description", "value") or len(words) < 2 or "," in cell.text or cell.text.isupper():
            return None
        if not self._dialect.is_a("head_nouns", words[-1].removesuffix("s")):
            return None
        head = next((match for match in phrases if match.found.endswith(words[-1]) and match.position), None)
        # "Optocoupler transistor" names one part twice.
        return None if head is None or phrases[0].rule.kind in head.rule.also else head

    def _is_only_mentioned(
        self, number: str, rule: RecognitionRule, cell: Cell, phrases: list[RuleMatch], head: RuleMatch | None
    ) -> bool:
        """Whether a part number in a cell belongs to another part, as in "Transformer, flyback, LT3751"."""
        if cell.field not in ("description", "value"):
            return False
        if head is not None:
            return head.rule.kind != rule.kind
        pieces = _PIECES.findall(cell.text)
        at = next((at for at, piece in enumerate(pieces) if number in without_punctuation(piece.upper())), 0)
        before = [word for piece in pieces[:at] for word in tokens(piece)]
        if any(self._starts_aside(before, at) for at in range(1, len(before))):
            return True
        named = [each.rule for each in phrases if each.position < len(before) and not each.rule.label]
        named = [each for each in named if each.weight >= self._weights.specific_weight]
        return bool(named) and not any(rule.kind in (each.kind, *each.also) for each in named)

    def _part_number_clues(self, rules: RuleSet, cell: Cell, kind: str | None) -> list[tuple[str, Clue]]:
        """Find the known families of part numbers in a cell. Each clue comes with the number that matched."""
        weights = self._weights
        if cell.field not in weights.parts:
            return []
        is_order_code = self._dialect.distributor_suffix(cell.text)
        score = weights.distributor_code if is_order_code else weights.parts[cell.field]
        is_whole = cell.field in ("part_number", "value") and not is_order_code and _ONE_NUMBER.fullmatch(cell.text)
        place = f"the part number in {cell.quoted}"
        clues = []
        for number in possible_part_numbers(cell.text, cell.field, self._dialect):
            if len(number) >= weights.shortest_part_number[cell.field]:
                for match in rules.in_part_number(number, cell.field, kind) or self._as_model(
                    rules, number, cell, kind
                ):
                    is_sure = _is_sure(match, weights)
                    is_exact = bool(is_whole) and is_sure
                    clue = Clue(match.rule, score * match.rule.weight, FAMILY, place, is_exact, match.specificity)
                    clues.append((number, clue))
        return clues

    def _as_model(self, rules: RuleSet, number: str, cell: Cell, kind: str | None) -> list[RuleMatch]:
        """Match a simulator's name for a model, such as QBC547B, if its first letter suits that kind of part."""
        if cell.field not in ("value", "symbol", "part_number"):
            return []
        for prefix in self._dialect.patterns("simulator_prefixes"):
            if found := prefix.match(number):
                suited = {rule.kind for rule in rules.designators.get(found[0], ())}
                matches = rules.in_part_number(number[found.end() :], cell.field, kind)
                return [match for match in matches if match.rule.kind in suited and match.specificity >= 3]
        return []

    def _starts_aside(self, words: list[str], at: int) -> bool:
        """Whether the word at this position is one such as "with". The W of "1/4W" or "100mW" is a unit instead."""
        is_unit = len(words[at]) == 1 and (words[at - 1].isdigit() or len(words[at - 1]) == 1)
        return words[at] in self._asides and not is_unit


def _is_sure(match: RuleMatch, weights: ScoringWeights) -> bool:
    """Whether a family fixes enough of a part number that another maker is unlikely to use the same letters."""
    needed = weights.exact_long_family if len(match.found) >= _LONG_NUMBER else weights.exact_family
    return match.specificity >= needed and match.rule.weight >= weights.specific_weight


def _is_plain(match: RuleMatch, phrases: list[RuleMatch], words: list[str], weights: ScoringWeights) -> bool:
    """Whether a description says little besides this kind of part: "NPN transistor", but not "LED current limit"."""
    if match.rule.weight < weights.specific_weight or match not in phrases:
        return False
    known = {word for each in phrases if each.rule.kind == match.rule.kind for word in each.found.split()}
    # The word after a number is its unit, as in "32 bit".
    worded = [word for before, word in pairwise(["", *words]) if not before.isdigit()]
    others = [word for word in worded if len(word) > 2 and word.isalpha() and word not in known]
    return len(others) < len(known)


def _may_mislead(clue: Clue) -> bool:
    """Whether a clue is of a weak sort: makers reuse part numbers' letters, and a value is often only a label."""
    return clue.source == FAMILY or clue.rule.label or (clue.source == "value" and not clue.rule.pattern)


def _shares(
    matches: list[RuleMatch], aside: int, head: RuleMatch | None, weights: ScoringWeights
) -> Iterator[tuple[RuleMatch, float]]:
    """Pair each match in a cell with the share of its score that it keeps.

    The kind that the cell names first, or with a sure word, keeps all of it. Words from the position `aside` on
    describe something else, and keep little. So does a general word beside a more exact one, as in "Diode, LED",
    and so does every other kind in a phrase that has a `head`.
    """
    if head is not None:
        for match in matches:
            yield match, 1.0 if match.rule.kind == head.rule.kind and match.position < aside else weights.aside_share
        return
    main = [match for match in matches if match.position < aside]
    specific = {match.rule.kind for match in main if match.rule.weight >= weights.specific_weight}
    # A kind is general if each of its matches also allows a kind that the cell names specifically.
    independent = {match.rule.kind for match in main if specific.isdisjoint(match.rule.also)}
    general = {match.rule.kind for match in main} - independent
    if specific <= general:
        general = set()  # No kind is left for the general ones to give way to.
    leading = [
        match for match in main if match.rule.kind not in general and match.rule.weight >= weights.leading_weight
    ]
    first = min(leading, key=lambda match: (match.rule.weight < weights.sure_weight, match.position), default=None)
    for match in matches:
        if match.position >= aside or match.rule.kind in general:
            yield match, weights.aside_share
        elif first is None or first.rule.kind == match.rule.kind:
            yield match, 1.0
        else:
            yield match, weights.later_share
