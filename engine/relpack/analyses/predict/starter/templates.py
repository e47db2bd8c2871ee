"""The templates of a starter design: lines of TOML that the user fills in and takes out of their comments."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.range.doubts import CATEGORY
from relpack.analyses.predict.range.drivers import plausible_text
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.summary.range import design_wide, span
from relpack.core.errors import counted, listing
from relpack.core.evaluation.model import Variable
from relpack.core.formulas.parser import Formula
from relpack.results.formatting import number

_MOST_RULES = 300
#: How many of a rule's assumptions its comment describes.
_MOST_DESCRIBED = 3
#: The keys that can identify a part in a rule's `match`, the most reliable first.
_IDENTIFYING = ("part_number", "value", "description", "footprint")


class _Group(NamedTuple):
    """The lines of one design that one rule selects. `match` is the rule's, or "" if no rule can select them."""

    ledger: Ledger
    match: str
    lines: list[int]


def toml(value: object) -> str:
    """Write a value, or a table of values, as TOML on one line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else toml(key)


def comment(text: str) -> list[str]:
    plain = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="# ")


def lacking(variable: Variable) -> list[str]:
    """Return a template under [conditions] for an input that has no default."""
    about = f"{variable.name} has no default, and must be chosen: {variable.list_choices()}."
    return [*comment(about), f"#{variable.name} = {toml(next(iter(variable.choices), ''))}"]


def shared_defaults(result: Prediction) -> Iterator[str]:
    """Yield a template under [conditions] for each design-wide input that was assumed, in the order of the drivers."""
    assumed, shared = defaultdict(list), design_wide(result)
    for each in result.assumptions:
        if each.name in shared:
            assumed[each.name].append(each)
    drivers = {each.name: each for each in result.drivers if each.name in assumed}
    for name in dict.fromkeys([*drivers, *assumed]):
        found = assumed[name]
        parts = counted(sum(each.parts for each in found), "part")
        about = f"{name} is assumed for {parts}: {listing((each.value for each in found), 4)}."
        if driver := drivers.get(name):
            about += f" Alone, it could move the total from {span(result, driver.low, driver.high)} FIT."
        yield from comment(about)
        yield f"#{name} = {toml(found[0].value if len(found) == 1 else _common_spelling(result, name))}"


def _common_spelling(result: Prediction, name: str) -> str:
    """Find one spelling of a choice that every model reads as its own default. Return "" if there is none."""
    runs = [block.run for each in result._ledger.ledgers for block in each.rates.blocks if name in block.run.inputs]
    defaults = [
        (run.model.variables[name], run.inputs[name].value) for run in runs if run.inputs[name].how == "default"
    ]
    spellings = [
        {value, *(alias for alias, choice in variable.aliases.items() if choice == value)}
        for variable, value in defaults
        if variable.choices
    ]
    return min(set.intersection(*spellings) if spellings else (), default="")


def _groups(ledger: Ledger, lines: list[int]) -> list[_Group]:
    """Group lines by the `match` of a rule that selects them.

    A match on the part number or value still works after the BOM is exported again, so it is preferred. Designators
    are used where such a match would also select other lines, and for the designs that a system includes.
    """
    study = ledger.study

    def by_ref(line: int) -> str:
        return toml({"ref": study.lines.refs[line].replace(",", ", ")}) if study.lines.refs[line] else ""

    def identity(line: int) -> dict[str, object]:
        stated = {key: found.raw for key in (*_IDENTIFYING, "category") if (found := study.stack.stated(key, line))}
        # A description or a footprint is a weak match, so it is used only for a line that has no designator.
        usable = _IDENTIFYING[:2] if study.lines.refs[line] else _IDENTIFYING
        keys = [key for key in usable if key in stated][:1]
        if not keys and study.lines.refs[line]:
            return {}
        return {key: stated[key] for key in (*keys, "category") if key in stated}

    if ledger.name:
        return [_Group(ledger, by_ref(line), [line]) for line in lines]
    identities = {line: identity(line) for line in study.counted.tolist()}
    chosen = set(lines)
    of_other_lines = {toml(match) for line, match in identities.items() if line not in chosen}
    matches = defaultdict(list)
    for line in lines:
        match = toml(identities[line])
        is_unsafe = "category" not in identities[line] or match in of_other_lines
        matches[by_ref(line) if study.lines.refs[line] and is_unsafe else match].append(line)
    return [_Group(ledger, match, some) for match, some in matches.items()]


def _title(group: _Group) -> str:
    study = group.ledger.study
    label = study.label(group.lines[0])
    return study.lines.name(np.array(group.lines), 8) + (f" ({label:.60})" if label else "")


def _rule(group: _Group, about: str, settings: str) -> list[str]:
    if not group.match:
        return ["", *comment(f"{about} Give its values in {group.ledger.study.design.origin}.")]
    return ["", *comment(about), "#[[rules]]", f"#match = {group.match}", f"#set = {settings}"]


def unresolved(result: Prediction) -> Iterator[str]:
    """Yield a rule template for each group of lines that could not be rated."""
    groups = [group for each in result._ledger.ledgers for group in _groups(each, sorted(each.rates.unresolved))]
    if groups:
        yield from ["", "# ---- Not rated. The prediction is incomplete until each has a category, a rate or a reason."]
    for group in groups:
        settings = '{ fit = "? FIT", fit_source = "" }   # or { category = "" }, or { exclude = "why" }'
        yield from _rule(group, f"{_title(group)}: {group.ledger.rates.unresolved[group.lines[0]]}", settings)


def assumed(result: Prediction) -> Iterator[str]:
    """Yield a rule template for each group of lines with assumptions. Those that could move most come first."""
    ranked, shared = [], design_wide(result)
    for ledger in result._ledger.ledgers:
        widths = {name: each for name, each in ledger.swings.widths().items() if name not in shared}
        marked = {line for mark in ledger.marks if mark.name not in shared for line in mark.lines.tolist()}
        for group in _groups(ledger, sorted(marked | ledger.swings.categories.keys())):
            own = {name: width for name, each in widths.items() if (width := float(each[group.lines].sum()))}
            ranked.append((group, dict(sorted(own.items(), key=lambda item: -item[1]))))
    ranked.sort(key=lambda pair: (-sum(pair[1].values()), -pair[0].ledger.fit[pair[0].lines].sum()))
    if ranked:
        yield from [
            "",
            "# ---- Assumed, what matters most first. Replace the values that you know, and drop the others.",
        ]
    for group, own in ranked[:_MOST_RULES]:
        yield from _assumed_rule(group, own, result.fit, shared)
    if rest := ranked[_MOST_RULES:]:
        lines, swing = sum(len(group.lines) for group, _ in rest), sum(sum(own.values()) for _, own in rest)
        yield from ["", *comment(f"{lines:,} more lines rest on assumptions, which swing by {number(swing, 3)} FIT.")]


def _assumed_rule(group: _Group, widths: dict[str, float], total: float, shared: set[str]) -> list[str]:
    """Write the template of one group. `widths` holds how far each of its assumptions moves the total."""
    ledger, first = group.ledger, group.lines[0]
    record = ledger.rated_lines(np.array([first]))[0]
    variables = next((binding.model.variables for binding, lines in ledger.rates.models if first in lines), {})
    # A default that is computed from other inputs is not written out, so that it still follows those inputs.
    fixed = [name for name, each in variables.items() if not (name in shared or isinstance(each.default, Formula))]
    stated = {name: text for name, text in record.assumed.items() if name in fixed}
    if CATEGORY in widths or not stated:
        stated[CATEGORY] = record.category or ""
    values = {name: stated[name] for name in [*widths, *stated] if name in stated}
    share = ledger.fit[group.lines].sum() / (total or 1) * 100
    about = [f"{_title(group)}, {record.category}: {share:.1f} % of the total."]
    if widths:
        about.append(f"Its assumptions swing by {number(sum(widths.values()), 3)} FIT.")
    about += [f"{name} could be {_could_be(group, name)}." for name in list(widths)[:_MOST_DESCRIBED]]
    about += [f"Assumed: {text.rstrip('.')}." for name, text in record.assumed.items() if name not in variables]
    return _rule(group, " ".join(about), toml(values))


def _could_be(group: _Group, name: str) -> str:
    swings = group.ledger.swings
    line = group.lines[int(np.argmax(np.ptp(swings.alone[name][:, group.lines], axis=0)))]
    if name == CATEGORY:
        return " or ".join(map(str, swings.categories[line].values))
    return plausible_text(swings.doubt(name, line), line)


def skipped(result: Prediction) -> Iterator[str]:
    """Yield a comment that lists the parts that are left out."""
    if result.skipped:
        yield from ["", "# ---- Left out. A rule with `exclude = false` puts a part back."]
    for study in (each.study for each in result._ledger.ledgers):
        by_reason = defaultdict(list)
        for line, (reason, _) in study.skipped.items():
            by_reason[reason].append(line)
        for reason, lines in by_reason.items():
            yield from comment(f"{reason.replace('_', ' ')}: {study.lines.name(np.array(lines), 60)}")
