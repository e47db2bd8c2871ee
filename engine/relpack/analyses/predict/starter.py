"""Writing the text of a starter design. It lists what a BOM leaves unrated or assumed, for the user to fill in."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.prediction import PredictRequest, lacking_everywhere, predict, standards
from relpack.analyses.study.rating import steady_rates
from relpack.analyses.study.study import prepare
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted, listing
from relpack.core.evaluation.model import Variable
from relpack.core.formulas.parser import Formula
from relpack.core.plugins.registry import Registry
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.version import FORMAT
from relpack.data.design import Design

_MOST_RULES = 300
#: The keys that can identify a part in a rule's `match`, the most reliable first.
_IDENTIFYING = ("part_number", "value", "description", "footprint")


@dataclass(frozen=True)
class Starter:
    """A starter design, and what its user must still do.

    Attributes:
        text: The design file's TOML.
        standard: The pack that the design names.
        lacking: The conditions that have no default. Nothing can be predicted until the user chooses them.
        unresolved_parts: The number of parts that could not be rated.
        warnings: The warnings from reading the BOM.
    """

    text: str
    standard: str
    lacking: list[str]
    unresolved_parts: int
    warnings: list[str]


def best_standard(design: Design, registry: Registry) -> str:
    """Name the installed pack that has a failure-rate model for the most parts."""
    study = prepare(design, registry)
    counts = {category: study.lines.count(lines) for category, lines in study.by_category(study.counted) if category}
    covered = {
        pack.name: sum(
            count
            for category, count in counts.items()
            if any(each.model.kind == "failure_rate" for each in pack.match(category).bindings)
        )
        for pack in standards(registry)
    }
    if not any(covered.values()):
        advice = f"Name one with {argument_name('standard')}."
        raise RelpackError(f"{design.origin}: no installed pack rates any of these parts. {advice}")
    return max(covered, key=covered.__getitem__)


def starter(design: Design, registry: Registry, header: Mapping[str, object], conditions: Mapping[str, str]) -> Starter:
    """Write a starter design. `header` holds the keys for the top of the file, and must include `standard`."""
    standard = str(header["standard"])
    lacking = lacking_everywhere(steady_rates(prepare(design, registry, standard, conditions)))
    # To rank the parts we need a prediction, so each missing condition takes its first choice for the time being.
    trial = {each.name: next(iter(each.choices)) for each in lacking if each.choices}
    try:
        result = predict(design, registry, PredictRequest(standard, trial | dict(conditions)))
    except RelpackError as error:
        advice = [f"Give it to `init` with {argument_name('conditions')}."] if lacking else []
        raise RelpackError(*error.problems, *advice) from None
    ledger = result._ledger
    introduction = "A line that starts with # and no space is a template: fill it in, and remove the #."
    if trial:
        introduction += f" The shares below assume {listing(f'{name} {value}' for name, value in trial.items())}."
    lines = [
        *_comment(introduction),
        f"format = {FORMAT}",
        *(f"{key} = {_toml(value)}" for key, value in header.items()),
        "",
        "[conditions]",
        *(f"{name} = {_toml(value)}" for name, value in conditions.items()),
        *(line for variable in lacking for line in _lacking(variable)),
        *_shared_defaults(ledger),
        *_unresolved(ledger),
        *_assumed(ledger),
        *_skipped(ledger),
    ]
    missing = sum(line.quantity for line in result.unresolved)
    return Starter("\n".join(lines) + "\n", standard, [each.name for each in lacking], missing, design.warnings)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> list[str]:
    plain = "".join(each if each.isprintable() else " " for each in text)
    return textwrap.wrap(plain, 100, initial_indent="# ", subsequent_indent="# ")


def _share(ledger: Ledger, lines: list[int]) -> str:
    return f"{ledger.fit[lines].sum() / (ledger.fit.sum() or 1) * 100:.1f} % of the total"


def _is_shared(name: str) -> bool:
    return name in GLOSSARY and GLOSSARY[name].shared


def _lacking(variable: Variable) -> list[str]:
    about = f"{variable.name} has no default, and must be chosen: {variable.list_choices()}."
    return [*_comment(about), f"#{variable.name} = {_toml(next(iter(variable.choices), ''))}"]


def _shared_defaults(ledger: Ledger) -> Iterator[str]:
    """Yield a template under [conditions] for each design-wide input that was assumed."""
    marks = defaultdict(list)
    for mark in ledger.marks:
        if _is_shared(mark.name):
            marks[mark.name].append(mark)
    for name, found in marks.items():
        lines = np.concatenate([mark.lines for mark in found])
        values = listing((mark.text for mark in found), 4)
        parts = counted(ledger.study.lines.count(lines), "part")
        yield from _comment(f"{name} is assumed for {parts}, {_share(ledger, lines.tolist())}: {values}.")
        yield f"#{name} = {_toml(found[0].text if len(found) == 1 else _common_spelling(ledger, name))}"


def _common_spelling(ledger: Ledger, name: str) -> str:
    """Find one spelling of a choice that every model reads as its own default. Return "" if there is none."""
    runs = [batch.run for batch in ledger.rates.batches if name in batch.run.inputs]
    defaults = [
        (run.model.variables[name], run.inputs[name].value) for run in runs if run.inputs[name].how == "default"
    ]
    spellings = [
        {value, *(alias for alias, choice in variable.aliases.items() if choice == value)}
        for variable, value in defaults
        if variable.choices
    ]
    return min(set.intersection(*spellings) if spellings else (), default="")


def _by_match(ledger: Ledger, lines: list[int]) -> dict[str, list[int]]:
    """Group lines by the `match` of a rule that selects them.

    A match on the part number or value still works after the BOM is exported again, so it is preferred. Designators
    are used where such a match would also select other lines.
    """
    study = ledger.study

    def identity(line: int) -> dict[str, object]:
        stated = {key: found.raw for key in (*_IDENTIFYING, "category") if (found := study.stack.stated(key, line))}
        # A description or a footprint is a weak match, so it is used only for a line that has no designator.
        usable = _IDENTIFYING[:2] if study.lines.refs[line] else _IDENTIFYING
        keys = [key for key in usable if key in stated][:1]
        if not keys and study.lines.refs[line]:
            return {}
        return {key: stated[key] for key in (*keys, "category") if key in stated}

    identities = {line: identity(line) for line in study.counted.tolist()}
    chosen = set(lines)
    of_other_lines = {_toml(match) for line, match in identities.items() if line not in chosen}
    matches = defaultdict(list)
    for line in lines:
        match = identities[line]
        if study.lines.refs[line] and ("category" not in match or _toml(match) in of_other_lines):
            match = {"ref": study.lines.refs[line].replace(",", ", ")}
        matches[_toml(match)].append(line)
    return matches


def _title(ledger: Ledger, lines: list[int]) -> str:
    label = ledger.study.label(lines[0])
    return ledger.study.lines.name(np.array(lines), 8) + (f" ({label:.60})" if label else "")


def _unresolved(ledger: Ledger) -> Iterator[str]:
    """Yield a rule template for each group of lines that could not be rated."""
    matches = _by_match(ledger, sorted(ledger.rates.unresolved))
    if matches:
        yield from ["", "# ---- Not rated. The prediction is incomplete until each has a category, a rate or a reason."]
    for match, lines in matches.items():
        yield from ["", *_comment(f"{_title(ledger, lines)}: {ledger.rates.unresolved[lines[0]]}")]
        yield from ["#[[rules]]", f"#match = {match}"]
        yield '#set = { fit = "? FIT", fit_source = "" }   # or { category = "" }, or { exclude = "why" }'


def _assumed(ledger: Ledger) -> Iterator[str]:
    """Yield a rule template for each group of lines with assumed inputs, the largest share of the total first."""
    marked = {line for mark in ledger.marks if not _is_shared(mark.name) for line in mark.lines.tolist()}
    matches = sorted(_by_match(ledger, sorted(marked)).items(), key=lambda item: -ledger.fit[item[1]].sum())
    if matches:
        yield from [
            "",
            "# ---- Assumed, the largest share first. Replace the values that you know, and drop the others.",
        ]
    for match, lines in matches[:_MOST_RULES]:
        record = ledger.rated_lines(np.array(lines[:1]))[0]
        variables = next(batch.run.model.variables for batch in ledger.rates.batches if lines[0] in batch.lines)
        # A default that is computed from other inputs is not written out, so that it still follows those inputs.
        fixed = [
            name for name, each in variables.items() if not (_is_shared(name) or isinstance(each.default, Formula))
        ]
        values = {name: text for name, text in record.assumed.items() if name in fixed}
        stand_ins = [text for name, text in record.assumed.items() if name not in variables]
        about = f"{_title(ledger, lines)}, {record.category}: {_share(ledger, lines)}."
        yield from ["", *_comment(" ".join([about, *(f"Assumed: {text.rstrip('.')}." for text in stand_ins)]))]
        yield from ["#[[rules]]", f"#match = {match}", f"#set = {_toml(values or {'category': record.category})}"]
    if rest := [line for _, lines in matches[_MOST_RULES:] for line in lines]:
        yield from ["", *_comment(f"{len(rest):,} more lines depend on assumptions: {_share(ledger, rest)}.")]


def _skipped(ledger: Ledger) -> Iterator[str]:
    by_reason = defaultdict(list)
    for line, (reason, _) in ledger.study.skipped.items():
        by_reason[reason].append(line)
    if by_reason:
        yield from ["", "# ---- Left out. A rule with `exclude = false` puts a part back."]
    for reason, lines in by_reason.items():
        yield from _comment(f"{reason.replace('_', ' ')}: {ledger.study.lines.name(np.array(lines), 60)}")
