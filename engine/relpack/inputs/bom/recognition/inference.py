"""Inferring the categories and ratings of a BOM's lines from their text."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property

from relpack.core.errors import listing
from relpack.data.bom import NOT_ELECTRONIC, Alternatives, Bom, Evidence
from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.by_contents import add_roles_by_contents, holds_order_codes
from relpack.inputs.bom.columns.layout import Layout
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import FIELDS, PACKAGE, RATINGS
from relpack.inputs.bom.recognition.alternatives import with_alternatives
from relpack.inputs.bom.recognition.clues import Cell
from relpack.inputs.bom.recognition.finding import Finding, record
from relpack.inputs.bom.recognition.packages import Packages
from relpack.inputs.bom.recognition.ratings import Ratings
from relpack.inputs.bom.recognition.rule_index import load_rules
from relpack.inputs.bom.recognition.scoring import Recogniser, Verdict
from relpack.inputs.bom.recognition.weights import load_weights
from relpack.inputs.bom.rule_loader import RuleFiles

_LONGEST_CELL = 300
_SHORT_CELL = 15
_AFTER_NAME = re.compile(r"(?<=[a-z]{3})[-_]")
_SHOPS_PREFIX = re.compile(r"(?<= )\d{2,3}-(?=[A-Z]{2})")
_LINK = re.compile(r"(?:\w+://|www\.)[^/\s]*|\?\S*")


class RowInference:
    """Recognises the rows of one table. Rows with the same text are worked out only once.

    It first completes the `layout`, since only the rules can tell which of the unknown columns describe parts.
    """

    def __init__(self, layout: Layout, dialect: Dialect, files: RuleFiles) -> None:
        rule_sets = [load_rules(files.installed)]
        if files.own:
            rule_sets.insert(0, load_rules(files.own))
        self._recogniser = Recogniser(rule_sets, dialect, load_weights(files.in_order))
        self._ratings = Ratings([rule for rules in rule_sets for rule in rules.ratings])
        self._packages = Packages([rule for rules in rule_sets for rule in rules.packages], dialect)
        self._alternatives = [rule for rules in rule_sets for rule in rules.alternatives]
        self._dialect = dialect
        self._general = dialect.marks.get("general_categories", set())
        self._layout = layout
        add_roles_by_contents(layout, dialect, self._recogniser.has_clue)
        self._others = [*layout.unknown, *layout.all("notes", "manufacturer", "link")]
        self._found: dict[tuple[str, str, tuple[Cell, ...]], Finding] = {}

    @cached_property
    def _columns(self) -> list[tuple[str, Column]]:
        return _columns_by_field(self._layout, self._dialect)

    def letters(self, designator: str) -> str:
        """Return the letters of a designator that some rule knows."""
        return self._recogniser.letters(designator)

    def find(self, index: int, letters: str, stated: str = "") -> Finding:
        """Infer what row `index` says about a part whose designator has these letters.

        A `stated` category is kept, and only the ratings are inferred.
        """
        cells = tuple(
            Cell(field, column.header, _plain(text[:_LONGEST_CELL]) + _unit(field, column, text))
            for field, column in self._columns
            if not self._dialect.is_blank(text := column.texts()[index]) and not text.startswith("http")
        )
        found = self._cached(letters, stated, cells)
        verdict = found.verdict
        is_vague = verdict.category in self._general
        if (verdict.doubt or verdict.by_designator or is_vague) and (others := self._other_cells(index)):
            second_try = self._cached(letters, stated, (*cells, *others.values()))
            is_narrower = second_try.verdict.category.startswith(f"{verdict.category}.")
            if not second_try.verdict.doubt and (verdict.doubt or verdict.by_designator or is_narrower):
                for column, cell in others.items():
                    if self._recogniser.has_clue(cell.text, cell.field):
                        self._layout.note_use("notes", column)
                return second_try
        if not letters and verdict.category.startswith("ic."):
            # A distributor's code anywhere on the line tells a bare chip from a board that is named after it.
            words = [word for cell in self._other_cells(index).values() for word in cell.text.split()]
            return found._replace(text="\n".join([found.text, *filter(self._dialect.is_order_code, words)]))
        if verdict.category == "capacitor.ceramic" and "footprint" not in verdict.sources:
            # A column that is not otherwise read may say how the part is mounted, as in "TH".
            texts = [column.texts()[index] for column in self._others]
            return found._replace(text="\n".join([found.text, *(text for text in texts if len(text) < _SHORT_CELL)]))
        return found

    def store(self, bom: Bom, findings: Mapping[int, Finding]) -> None:
        """Store a whole BOM's findings in it, with the other categories that each line could have."""
        record(bom, with_alternatives(findings, self._alternatives, bom.refs))

    def _cached(self, letters: str, stated: str, cells: tuple[Cell, ...]) -> Finding:
        key = (letters, stated, cells)
        if key not in self._found:
            self._found[key] = self._find(letters, stated, cells)
        return self._found[key]

    def _other_cells(self, index: int) -> dict[Column, Cell]:
        """Return a row's links, notes, makers and unknown columns, which may hold a part number.

        They are read only if the main columns leave the category in doubt or general.
        """
        texts = [(column, column.texts()[index]) for column in self._others]
        texts += [(column, text) for _, column in self._columns if (text := column.texts()[index]).startswith("http")]
        return {
            column: Cell("other", column.header or "a cell", _link_as_words(text)[:_LONGEST_CELL])
            for column, text in texts
            if len(text) > 2 and not text.replace(".", "").isdecimal()
        }

    def _find(self, letters: str, stated: str, cells: Sequence[Cell]) -> Finding:
        if stated:
            refined = self._recogniser.refine(stated, letters, cells)
            verdict = Verdict(refined.category, sets=refined.sets)
        else:
            verdict = self._recogniser.recognise(letters, cells)
        text = "\n".join(cell.text for cell in cells)
        inputs = dict(verdict.sets)
        evidence = list(verdict.evidence)
        evidence += [Evidence("family_rating", name, value) for name, value in inputs.items()]
        guessed = set(inputs)
        ratings: list[tuple[Evidence, Alternatives | None]] = []
        if package := self._packages.read(verdict.category.partition(".")[0], cells):
            ratings.append((package, None))
            cells = [*cells, Cell(PACKAGE, "its package", str(package.value))]
        plausible = {}
        for rating, alternatives in [*ratings, *self._ratings.read(verdict.category, cells)]:
            if rating.name not in inputs:
                inputs[rating.name] = rating.value
                evidence.append(rating)
                if rating.kind == "usual_rating":
                    guessed.add(rating.name)
                if alternatives:
                    plausible[rating.name] = alternatives
            elif rating.kind == "rating" and inputs[rating.name] == rating.value:
                guessed.discard(rating.name)  # The line itself confirms the family's value.
        if not stated and verdict.category not in ("", NOT_ELECTRONIC):
            inputs["category"] = verdict.category
        return Finding(verdict, inputs, evidence, frozenset(guessed), plausible, text)


def _columns_by_field(layout: Layout, dialect: Dialect) -> list[tuple[str, Column]]:
    """Pair each column that the rules should search with the name of its field."""
    columns = {field: layout.all(field) for field in FIELDS}
    columns["category"] += layout.all("kind")
    # A column headed "Part number" often holds a distributor's codes.
    codes = [each for each in columns["part_number"] if not layout.is_named(each) and holds_order_codes(each, dialect)]
    columns["part_number"] = [each for each in columns["part_number"] if each not in codes]
    columns["supplier_number"] += codes
    if not layout.all("description", "value", "footprint", "symbol") and layout.is_open("description"):
        # No column is known to describe the parts, so any spare column of words may do so.
        spare = [each for each in [*layout.unknown, *layout.all("maybe_designator")] if each.share("words") > 0.2]
        columns["description"] = [column for column in spare if column not in layout.all(*FIELDS)]
        for column in columns["description"]:
            layout.note_use("description", column)
    if not layout.designators and not columns["description"]:
        # In a list without designators, a column such as "Name" or "Part" holds descriptions as well as values.
        columns["description"] = columns["value"]
    return [(field, column) for field, each in columns.items() for column in each]


def _link_as_words(text: str) -> str:
    """Keep only the path of a link. Shops join a maker's name or code to its part number there with a hyphen."""
    path = _LINK.sub("", text).replace("/", " ")
    return _AFTER_NAME.sub(" ", _SHOPS_PREFIX.sub("", path)) if "://" in text else path


def _plain(text: str) -> str:
    """Replace full-width letters and signs such as ㎌ and ¼ with the characters that people usually type."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2044", "/")


def _unit(field: str, column: Column, text: str) -> str:
    """Return the header's unit for a bare number under a header such as "Capacitance (uF)", and otherwise ""."""
    return column.unit if field in RATINGS and text.replace(".", "").replace(",", "").isdecimal() else ""


def infer_lines(bom: Bom, lines: list[int], layout: Layout, dialect: Dialect, files: RuleFiles) -> None:
    """Recognise these lines of a plain BOM, which have no category, and store the findings in it."""
    inference = RowInference(layout, dialect, files)
    findings = {}
    for line in lines:
        found = [
            inference.find(line, letters)
            for letters in dict.fromkeys(map(inference.letters, bom.refs[line].split(",")))
        ]
        kinds = dict.fromkeys(each.verdict.category or "unknown" for each in found)
        mixed = Verdict(doubt=f"its designators are of different kinds of part: {listing(kinds)}")
        findings[line] = found[0] if len(kinds) == 1 else Finding(mixed, {}, [])
    inference.store(bom, findings)
