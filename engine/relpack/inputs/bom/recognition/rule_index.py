"""An index of the `[[rules]]` entries, so that thousands of words and part numbers are quick to load and to search."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from relpack.inputs.bom.columns.vocabulary import squash
from relpack.inputs.bom.recognition.part_numbers import without_punctuation
from relpack.inputs.bom.rule_loader import FileVersion, entries, files_with

_TOKENS = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?=[A-Z][a-z]{2})|[A-Z]?[a-zß-ÿ]+|[A-ZÀ-Þ]+|\d+|[а-яА-ЯёЁ]+|[^\W_]")
_FAMILY_STEP = re.compile(r"\[[^]]*\]|[^ ./+_-]")
_FIRST_WILDCARD = re.compile(r"[#@?[$]")
_WILDCARDS = {"#": r"\d", "@": "[A-Z]", "?": "."}
_LONGEST_PHRASE = 6
_LONGEST_STEM = 24
_SHORTEST_GLUED = 5
_SHORTEST_COMPOUND = 10

_Rule = TypeVar("_Rule")


@dataclass(eq=False)
class RecognitionRule:
    """One `[[rules]]` entry; the schema explains its keys."""

    category: str
    weight: float
    also: frozenset[str]
    fields: frozenset[str]
    refines: bool
    label: bool
    sets: Mapping[str, Any]
    pattern: str

    @cached_property
    def kind(self) -> str:
        """The top-level category."""
        return self.category.partition(".")[0]

    @cached_property
    def regex(self) -> re.Pattern[str]:
        return re.compile(self.pattern)

    def reads(self, field: str) -> bool:
        """Whether the rule searches this field."""
        return not self.fields or field in self.fields


class RuleMatch(NamedTuple):
    """A rule, and the text that it matched."""

    rule: RecognitionRule
    found: str
    #: The number of words before the match in its cell.
    position: int = 0
    #: For a part number, how specific the matching family is: about the number of characters that it fixes.
    specificity: float = 0


def tokens(text: str) -> list[str]:
    """Split a text into lower-case words. CamelCase is split too, and each run of digits is a word."""
    return [token.casefold() for token in _TOKENS.findall(text)]


def _stem(family: str) -> str:
    """Return the key under which a family is indexed: its characters before any wildcard, or a leading # or @."""
    if family[0] in "#@":
        return family[0]
    literal = _FIRST_WILDCARD.split(family, maxsplit=1)[0]
    return without_punctuation(literal)[:_LONGEST_STEM]


@cache
def _family(family: str) -> tuple[re.Pattern[str], float]:
    """Compile a family of part numbers. Also return how specific it is, counting a wildcard as less than a letter."""
    steps = _FAMILY_STEP.findall(family)
    pattern = "".join(_WILDCARDS.get(step) or step.replace("#", r"\d") for step in steps)
    return re.compile(pattern), sum(1 if step.isalnum() else 0.4 for step in steps)


class FamilyIndex(Generic[_Rule]):
    """Families of part numbers, each with its rule. A family is compiled only if a number starts like it."""

    def __init__(self) -> None:
        self._by_stem: dict[str, list[tuple[str, _Rule]]] = {}

    def add(self, family: str, rule: _Rule) -> None:
        """Index one entry of a rule's `parts`."""
        family = family.upper()
        self._by_stem.setdefault(_stem(family), []).append((family, rule))

    def find(self, number: str) -> list[tuple[float, _Rule]]:
        """Return the rule of each family that matches a part number, with how specific the family is."""
        stems = [number[:length] for length in range(min(len(number), _LONGEST_STEM) + 1)]
        stems.append("#" if number[0].isdigit() else "@")
        families = (each for stem in stems for each in self._by_stem.get(stem, ()))
        return [(_family(family)[1], rule) for family, rule in families if _family(family)[0].match(number)]


class RuleSet:
    """The rules of one or more files.

    Each search takes a `kind`, which is a top-level category. With None, it uses the rules that decide a part's kind.
    With a kind, it uses all of that kind's rules, including those that only refine it.
    """

    def __init__(self) -> None:
        self.designators: dict[str, list[RecognitionRule]] = {}
        self.ratings: list[dict[str, Any]] = []
        self.packages: list[dict[str, Any]] = []
        self.alternatives: list[dict[str, Any]] = []
        self._phrases: dict[str, list[RecognitionRule]] = {}
        self._families: FamilyIndex[RecognitionRule] = FamilyIndex()
        self._patterns: list[RecognitionRule] = []
        self._patterns_for: dict[tuple[str, str | None], list[RecognitionRule]] = {}
        self._families_of = lru_cache(maxsize=4096)(self._families.find)

    def add(self, entry: Mapping[str, Any]) -> None:
        """Index one `[[rules]]` entry."""
        rule = RecognitionRule(
            entry["category"].strip().casefold(),
            entry.get("weight", 1),
            frozenset(entries(entry.get("also"))),
            frozenset(entries(entry.get("in"))),
            entry.get("refines", False),
            entry.get("label", False),
            entry.get("sets", {}),
            entry.get("pattern", ""),
        )
        for letters in entries(entry.get("designators")):
            self.designators.setdefault(letters.upper(), []).append(rule)
        for phrase in entries(entry.get("words")):
            self._phrases.setdefault(squash(phrase), []).append(rule)
        for family in entries(entry.get("parts")):
            self._families.add(family, rule)
        if rule.pattern:
            self._patterns.append(rule)

    def in_words(self, words: list[str], field: str, kind: str | None = None) -> Iterator[RuleMatch]:
        """Find the known phrases among a cell's words. The longest wins, so "LED driver" does not also match "LED"."""
        glued = field in ("symbol", "footprint")
        start = 0
        while start < len(words):
            best: list[RecognitionRule] = []
            phrase, length = "", 1
            for count, word in enumerate(words[start : start + _LONGEST_PHRASE], 1):
                phrase += word
                known = self._phrases.get(phrase)
                if known is None and len(phrase) > 3 and phrase[-1] == "s" and len(word) > 1:
                    known = self._phrases.get(phrase[:-1]) or self._phrases.get(phrase.removesuffix("es"))
                if known and (rules := [rule for rule in known if _applies(rule, field, kind)]):
                    best, length = rules, count
            if not best and glued:
                best = self._glued(words[start], field, kind, starts_too=True)
            elif not best and len(words[start]) >= _SHORTEST_COMPOUND:
                # Look only for a kind of part, because a prefix can reverse a property, as in "unpolarized".
                best = [rule for rule in self._glued(words[start], field, kind, starts_too=False) if not rule.refines]
            for rule in best:
                yield RuleMatch(rule, " ".join(words[start : start + length]), start)
            start += length

    def _glued(self, word: str, field: str, kind: str | None, starts_too: bool) -> list[RecognitionRule]:
        """Find a known word at the end of a longer one ("Zenerdiode") or, with `starts_too`, at its start.

        Eagle joins the names of a device and its package, as in DIODESOD.
        """
        for length in range(min(len(word) - 2, _LONGEST_STEM), _SHORTEST_GLUED - 1, -1):
            for piece in (word[:length], word[-length:]) if starts_too else (word[-length:],):
                if rules := [rule for rule in self._phrases.get(piece, ()) if _applies(rule, field, kind)]:
                    return rules
        return []

    def in_part_number(self, number: str, field: str, kind: str | None = None) -> list[RuleMatch]:
        """Find the most specific family that matches a part number, and every matching rule that only refines."""
        fitting = [(fit, rule) for fit, rule in self._families_of(number) if _applies(rule, field, kind)]
        closest = max((fit for fit, rule in fitting if not rule.refines), default=0)
        return [RuleMatch(rule, number, 0, fit) for fit, rule in fitting if rule.refines or fit == closest]

    def in_text(self, text: str, field: str, kind: str | None = None) -> Iterator[RuleMatch]:
        """Find the rules whose `pattern` matches a cell."""
        if (field, kind) not in self._patterns_for:
            self._patterns_for[field, kind] = [rule for rule in self._patterns if _applies(rule, field, kind)]
        for rule in self._patterns_for[field, kind]:
            if found := rule.regex.search(text):
                yield RuleMatch(rule, found[0].strip(" :_-"))


def _applies(rule: RecognitionRule, field: str, kind: str | None) -> bool:
    """Whether a rule takes part in a search of this field, for this kind or (with None) for any kind."""
    if kind is None:
        return not rule.refines and rule.reads(field)
    return rule.kind in (kind, "none") and rule.reads(field)


@lru_cache(maxsize=16)
def load_rules(files: tuple[FileVersion, ...]) -> RuleSet:
    """Index the `[[rules]]`, `[[ratings]]`, `[[packages]]` and `[[alternatives]]` of these files."""
    rules = RuleSet()
    for file in files_with(("rules", "ratings", "packages", "alternatives"), files):
        for entry in file.data.get("rules", []):
            rules.add(entry)
        # A later file's other entries are tried first, so that a plugin can override the bundled ones.
        rules.ratings = file.data.get("ratings", []) + rules.ratings
        rules.packages = file.data.get("packages", []) + rules.packages
        rules.alternatives = file.data.get("alternatives", []) + rules.alternatives
    return rules
