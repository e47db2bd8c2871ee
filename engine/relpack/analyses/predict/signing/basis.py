"""A report's first page: which document it is, and what the total rests on and leaves out."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files

import tomli

from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.signing.values import UsedValue
from relpack.analyses.predict.summary.wording import SKIP_REASONS, part_count
from relpack.core.errors import counted, listing
from relpack.core.packs.pack import Pack
from relpack.core.quantities.glossary import GLOSSARY
from relpack.core.quantities.units import convert
from relpack.results.document import Fact
from relpack.results.formatting import format_refs

_TITLE_BLOCK = {"number": "Document", "revision": "Revision", "customer": "Customer"}
_SIGNERS = {"author": "Author", "approver": "Approver"}
#: A reviewer looks for these conditions, so page 1 names them even if no model used one.
_EXPECTED = {"environment": "Environment", "temperature": "Air temperature", "quality": "Quality level"}
#: The most different values of one condition that page 1 lists.
_MOST_VALUES = 4


def title_block(result: Prediction) -> dict[str, str]:
    """Return the entries of the design's `[document]` that identify the report, by label."""
    stated = result._ledger.ledgers[0].study.design.document
    return {label: stated[key] for key, label in _TITLE_BLOCK.items() if key in stated}


def signers(result: Prediction) -> dict[str, str]:
    """Return who signs, by role. A design with a `[document]` has room for both, named or not."""
    stated = result._ledger.ledgers[0].study.design.document
    return {label: stated.get(key, "") for key, label in _SIGNERS.items() if stated}


def basis_facts(result: Prediction, values: list[Mapping[str, UsedValue]]) -> Iterator[Fact]:
    """Yield the facts that only reports show. `values` has the inputs of each line of `result.parts`."""
    standards = result._ledger.system.standards
    for pack in standards:
        yield Fact("Standard", pack.full_title, note=_about(result, pack))
    for name in [*_EXPECTED, *(name for name, term in GLOSSARY.items() if term.shared and name not in _EXPECTED)]:
        text = _condition(result, values, name)
        if text or (standards and name in _EXPECTED):
            label = _EXPECTED.get(name, name.replace("_", " ").capitalize())
            yield Fact(label, text or _in_place_of(result, name))
    if makers := [line for line in result.parts if line.makers_figure]:
        refs = format_refs([ref for line in makers for ref in line.refs], 12)
        note = f"{refs}; Working by part gives their sources" if refs else "Working by part gives their sources"
        yield Fact("Makers' figures", counted(sum(map(part_count, makers)), "part"), note=note)
    if missing := list(_not_counted(result)):
        yield Fact("Not counted", "; ".join(missing))
    if standards:
        meaning = "A handbook rate compares designs and finds their weak parts. It is no forecast of field returns."
        yield Fact("Meaning", meaning)


def _in_place_of(result: Prediction, name: str) -> str:
    """Say what stands for an expected condition that no model takes."""
    standards = result._ledger.system.standards
    if name == "environment" and any(pack.needs_phases for pack in standards):
        return "described by the phases; Conditions lists what each one sets"
    if name == "quality" and (factors := [each for pack in standards for each in pack.key_factors]):
        return f"none; the factors {listing(factors)} scale the total instead"
    return "not an input of the models used"


def _about(result: Prediction, pack: Pack) -> str:
    """Name a standard's pack, and say how sure its figures are."""
    statuses = sorted({source.status for source in result.sources if source.pack in pack.versions})
    statuses = [each for each in statuses if each != "read"] or statuses
    return f"the pack {pack.name} {pack.version}" + (f", whose sources are {' or '.join(statuses)}" if statuses else "")


def _condition(result: Prediction, values: list[Mapping[str, UsedValue]], name: str) -> str:
    """Word the values that the parts were rated at, the commonest first, with each choice spelt out."""
    parts = Counter[tuple[str, bool]]()
    # Models use a phase's value in different phases, and in different units. It is still one condition.
    by_phase = [each for used in values if (each := used.get(name)) and each.of_phases]
    span = _span(by_phase)
    for line, used in zip(result.parts, values, strict=True):
        if (each := used.get(name)) and each.variable:
            if each.of_phases and span:
                parts[f"{span}, by phase", False] += part_count(line)
                continue
            meanings = [each.variable.meaning(choice) for choice in dict.fromkeys(each.values)]
            spelt_out = " or ".join(filter(None, meanings)) if each.variable.choices else ""
            is_plain = not spelt_out or spelt_out.casefold() == each.text.casefold()
            parts[each.text if is_plain else f"{each.text}: {spelt_out}", each.assumed] += part_count(line)
    texts = []
    for (text, assumed), count in parts.most_common(_MOST_VALUES):
        remarks = ["assumed" if assumed else "", counted(count, "part") if len(parts) > 1 else ""]
        texts.append(f"{text} ({', '.join(filter(None, remarks))})" if any(remarks) else text)
    if len(parts) > _MOST_VALUES:
        texts.append(counted(len(parts) - _MOST_VALUES, "other value"))
    return "; ".join(texts)


def _span(found: list[UsedValue]) -> str:
    """Word the lowest and the highest number that any line used, or return "" if the values are choices."""
    numbers = [(each.variable, each.values) for each in found if each.variable and not each.variable.choices]
    if not numbers:
        return ""
    first = numbers[0][0]
    ends = [
        float(convert(end(values), variable.measure.unit, first.measure.unit, bool(first.measure.difference)))
        for variable, values in numbers
        for end in (min, max)
    ]
    return UsedValue(first, ends).text


@cache
def _seldom_listed() -> dict[str, str]:
    return tomli.loads(files(__package__).joinpath("seldom_listed.toml").read_text(encoding="utf-8"))


def _not_counted(result: Prediction) -> Iterator[str]:
    """Yield each thing that the total leaves out."""
    if result.unresolved:
        yield f"{counted(sum(map(part_count, result.unresolved)), 'part')} that could not be rated"
    standards = result._ledger.system.standards
    listed = {line.category.partition(".")[0] for line in result.parts if line.category}
    for category, words in _seldom_listed().items():
        uncovered = [pack.name for pack in standards if category not in pack.covers]
        if category not in listed and (uncovered or not standards):
            yield words if len(uncovered) == len(standards) else f"{words}, under {' and '.join(uncovered)}"
    skipped = Counter[str]()
    for line in result.skipped:
        skipped[line.reason] += line.quantity
    for reason, count in skipped.items():
        yield f"{counted(count, 'part')} {SKIP_REASONS[reason]}"
    if result.first_to_wear is None:
        yield "wear-out"
