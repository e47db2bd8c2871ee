"""The order in which sources of settings win, and the layers that come from parts, libraries and rules."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from enum import IntEnum

import numpy as np

from relpack.analyses.study.lines import Lines
from relpack.analyses.study.settings.patterns import TextIndex
from relpack.analyses.study.settings.stack import NOWHERE, Cells, Layer, Stack
from relpack.analyses.study.settings.supplied import supplied_layers
from relpack.analyses.study.settings.table_cells import with_usable_mtbfs
from relpack.core import size_limits
from relpack.core.errors import RelpackError, suggestion
from relpack.core.packs.categories import Categories, ancestors, fold_category
from relpack.core.quantities.glossary import SPELLINGS
from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.data.columns.headers import split_header
from relpack.data.columns.string_array import Indices
from relpack.data.design import LABEL_KEYS, Design, DesignRule, Stated

#: Other names that a rule's `match` accepts for a key.
_MATCH_SPELLINGS = {"mpn": "part_number", "package": "footprint"}


class Rank(IntEnum):
    """The precedence of each source of settings. The higher rank wins.

    An assembly's rank is `ASSEMBLY` plus its depth, so that an inner assembly wins over an outer one. The first rule
    has the rank `RULE` and each later rule one more. The gaps after those two members leave room for this.
    """

    OUTER = 1  # the [conditions] of a design that includes this one
    CONDITIONS = 2  # [conditions], and values from [mission]
    SET = 3  # the `conditions` argument, which is --set in a command
    PHASE = 4
    ASSEMBLY = 5  # the assemblies around an included design have exactly this rank
    INFERRED = ASSEMBLY + size_limits.ASSEMBLY_DEPTH + 1  # recognised in a BOM's text, such as the 50 V of "100n 50V"
    DERIVED = INFERRED + 1  # worked out by a plugin, such as a voltage from a circuit
    LIBRARY = DERIVED + 1
    CELL = LIBRARY + 1  # a column of the BOM
    PART = CELL + 1  # an entry of [[parts]]
    WORKSHEET = PART + 1
    RULE = WORKSHEET + 1
    WEAROUT = 1_000_000  # settings inside `wearout`, which only that life model sees
    SWEEP = WEAROUT + 1
    OFF = SWEEP + 1  # a part's temperature rise while the product is off


def _cells(columns: Mapping[str, Column], index: Indices) -> dict[str, Cells]:
    return {name: Cells(column, index) for name, column in columns.items()}


def part_stack(design: Design, lines: Lines, categories: Categories, warnings: list[str]) -> Stack:
    """Stack the settings that belong to particular parts: those from the BOM, libraries, the design and its worksheet.

    These decide each line's category, assembly and wear-out, so they are stacked before the design-wide conditions.
    Rules can therefore match only these settings.
    """
    layers = []
    if bom := design.bom:
        layers.append(Layer("read from the BOM's words", Rank.INFERRED, _cells(bom.inferred, lines.in_bom)))
        layers.append(Layer("BOM", Rank.CELL, _cells(with_usable_mtbfs(bom.columns, warnings), lines.in_bom)))
    layers += [
        Layer("part", Rank.PART, part.settings, own) for part, own in zip(design.parts, lines.of_parts, strict=True)
    ]
    layers += supplied_layers(design, lines, Rank.WORKSHEET, Rank.DERIVED)
    stack = Stack(layers, len(lines), warnings)
    for library in design.libraries:
        index = np.full(len(lines), NOWHERE)
        for key in ("value", "part_number"):  # many BOMs put the part number in `value`; `part_number` wins
            texts, codes = stack.texts(key)
            rows = np.array([library.rows.get(text.casefold(), NOWHERE) for text in texts])[codes]
            index = np.where(rows == NOWHERE, index, rows)
        if np.all(index == NOWHERE):
            warnings.append(f"{library.origin}: none of its part numbers is in this design.")
        stack = stack.under(Layer("library", Rank.LIBRARY, _cells(with_usable_mtbfs(library.columns, warnings), index)))
    return stack.under(*_rule_layers(design.rules, lines, stack, categories)) if design.rules else stack


def one_phase_layers(design: Design, lines: Lines, stack: Stack) -> list[Layer]:
    """Build the layers of the values that parts and rules give for one phase. `stack` is that of `part_stack`."""
    layers = [
        Layer("part", Rank.PART, settings, own, phase=phase)
        for part, own in zip(design.parts, lines.of_parts, strict=True)
        for phase, settings in part.phases.items()
    ]
    return layers + [
        replace(layer, values=settings, phase=phase)
        for layer in stack.layers
        if layer.rule_number
        for phase, settings in design.rules[layer.rule_number - 1].phases.items()
    ]


class _MatchColumn:
    """Each line's text for one key that rules match on. It is updated as each rule is applied."""

    def __init__(self, key: str, stack: Stack, rules: list[DesignRule], categories: Categories) -> None:
        self.key, self.categories = key, categories
        texts, self.codes = stack.texts(key)
        # Index the texts that rules will set too, so that the index never has to be rebuilt.
        texts += [cell_text(rule.settings[key].raw) for rule in rules if key in rule.settings]
        self.code_of = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        self.index = TextIndex((name, code) for text, code in self.code_of.items() for name in self._names(text))

    def _names(self, text: str) -> Iterable[str]:
        """Return the names by which a pattern can match a text. A category is also matched by its ancestors' names."""
        return ancestors(self.categories.normalise(text)) if self.key == "category" else [text]

    def among(self, lines: Indices, patterns: list[str]) -> Indices:
        """Return those of `lines` whose text matches any of the patterns."""
        if self.key == "category":
            patterns = [form for each in patterns for form in (fold_category(each), self.categories.normalise(each))]
        wanted = np.zeros(len(self.code_of), bool)
        wanted[list(self.index.find(patterns))] = True
        return lines[wanted[self.codes[lines]]]

    def follow(self, layer: Layer) -> None:
        """Apply a rule's layer, so that later rules match against the text that it sets."""
        if isinstance(stated := layer.values.get(self.key), Stated):
            self.codes[layer.lines] = self.code_of[cell_text(stated.raw)]


def _rule_layers(rules: list[DesignRule], lines: Lines, stack: Stack, categories: Categories) -> list[Layer]:
    """Build one layer for each rule, in order. A rule matches against the values that earlier rules have set."""
    layers: list[Layer] = []
    present, everything = set(stack.names), np.arange(len(lines))
    columns: dict[str, _MatchColumn] = {}
    # The key `package` means the text that the user sees, if there is any, before the name that was read from it.
    stated = {name for layer in stack.layers if layer.rank > Rank.INFERRED for name in layer.values}
    for number, (rule, by_ref) in enumerate(zip(rules, lines.of_rules, strict=True), 1):
        matched = everything if by_ref is None else by_ref
        for written, patterns in rule.match.items():
            if written == "ref":
                continue
            if (key := _match_key(written, present, stated, rule)) not in columns:
                columns[key] = _MatchColumn(key, stack.under(*layers), rules, categories)
            matched = columns[key].among(matched, patterns)
        if not len(matched):
            stack.warnings.append(no_match_warning(rule))
        layers.append(Layer("rule", Rank.RULE + number - 1, rule.settings, matched, rule_number=number))
        present.update(rule.settings)
        stated.update(rule.settings)
        for column in columns.values():
            column.follow(layers[-1])
    return layers


def no_match_warning(rule: DesignRule) -> str:
    """Word the warning for a rule that matches no part."""
    return f"{rule.place}: this rule matches no part."


def _match_key(written: str, present: Collection[str], stated: Collection[str], rule: DesignRule) -> str:
    """Return the key that a name in a rule's `match` refers to. The name may be a BOM header or another spelling."""
    folded = split_header(written)[0]
    if folded == "package" and (shown := [key for key in ("listed_package", "package", "footprint") if key in stated]):
        return shown[0]
    known = {*present, *LABEL_KEYS, "category", "assembly"}
    for key in (written, folded, SPELLINGS.get(folded), _MATCH_SPELLINGS.get(folded)):
        if key in known:
            return str(key)
    raise RelpackError(f"{rule.place}: match: no part has a {written!r}. {suggestion(written, [*known, 'ref'], 40)}")
