"""Saying what else a line could be, where its text leaves its category general or in doubt."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from relpack.core.packs.categories import ancestors
from relpack.core.quantities.units import find_unit
from relpack.core.quantities.values import split_numeral
from relpack.data.bom import Alternatives, Evidence
from relpack.inputs.bom.recognition.finding import Finding
from relpack.inputs.bom.rule_loader import entries


def with_alternatives(
    findings: Mapping[int, Finding], rules: Sequence[Mapping[str, Any]], refs: Sequence[str]
) -> dict[int, Finding]:
    """Add to each finding the other categories that it could have.

    They come from the first `[[alternatives]]` entry that fits the line, and from clues that nearly won. `refs` holds
    each line's designators.
    """
    categories = {found.verdict.category for found in findings.values()}
    listed = {name for category in categories if category for name in ancestors(category)}
    packages = [str(found.inputs["package"]) for found in findings.values() if "package" in found.inputs]
    by_category: dict[str, list[Mapping[str, Any]]] = {}
    for rule in rules:
        if listed.isdisjoint(entries(rule.get("unless_listed"))) and _suits_board(rule, packages):
            for category in entries(rule["category"]):
                by_category.setdefault(category, []).append(rule)
    return {
        line: _doubted(found, by_category.get(found.verdict.category, ()), refs[line])
        for line, found in findings.items()
    }


def _suits_board(rule: Mapping[str, Any], packages: list[str]) -> bool:
    """Whether three in four of the BOM's known packages are among an entry's `board_packages`, if it lists any."""
    if "board_packages" not in rule:
        return True
    wanted = entries(rule["board_packages"])
    return sum(name in wanted for name in packages) >= max(2, 0.75 * len(packages))


def _doubted(found: Finding, rules: Collection[Mapping[str, Any]], refs: str) -> Finding:
    verdict = found.verdict
    if "category" not in found.inputs:
        return found  # The line states its category, or has none.
    others, reasons = list(verdict.rivals), []
    if others:
        reasons.append("some clues on the line point elsewhere")
    if rule := next((rule for rule in rules if _fits(rule, found, refs)), None):
        others += entries(rule["could_be"])
        reasons.append(rule["reason"])
        if assumed := rule.get("assume"):
            found = found._replace(
                verdict=replace(verdict, category=assumed, by_designator=False, assumed=rule["reason"]),
                inputs=found.inputs | {"category": assumed},
                evidence=[Evidence("category", "category", assumed, rule["reason"]), *found.evidence],
            )
    others = [category for category in dict.fromkeys(others) if category != found.verdict.category]
    if not others:
        return found
    return found._replace(plausible={**found.plausible, "category": Alternatives(tuple(others), "; ".join(reasons))})


def _fits(rule: Mapping[str, Any], found: Finding, refs: str) -> bool:
    """Whether a line meets all of an entry's conditions. A condition on pins fails if they are not known."""
    conditions = {"designator_alone": found.verdict.by_designator, "unidentified": not found.verdict.identified}
    if "only_if" in rule and not conditions[rule["only_if"]]:
        return False
    if not found.verdict.sources.isdisjoint(entries(rule.get("unless_from"))):
        return False
    if "designator_pattern" in rule and not re.search(rule["designator_pattern"], refs):
        return False
    if "pattern" in rule and not re.search(rule["pattern"], found.text):
        return False
    if "unless_pattern" in rule and re.search(rule["unless_pattern"], found.text):
        return False
    if "least_microfarads" in rule and _microfarads(found) < rule["least_microfarads"]:
        return False
    if "packages" in rule and found.inputs.get("package") not in entries(rule["packages"]):
        return False
    if "least_pins" in rule or "most_pins" in rule:
        pins = found.inputs.get("pins")
        return isinstance(pins, int | float) and rule.get("least_pins", 0) <= pins <= rule.get("most_pins", pins)
    return True


def _microfarads(found: Finding) -> float:
    """Return a line's capacitance in µF, or 0 if it is not known."""
    parts = split_numeral(str(found.inputs.get("capacitance", "")))
    unit = find_unit(parts[1]) if parts else None
    return float(parts[0]) * unit.factor * 1e6 if parts and unit else 0
