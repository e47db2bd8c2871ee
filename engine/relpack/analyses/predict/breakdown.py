"""Splitting a total by the standard's terms and by phase, and the factors that scale all of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.breakdown import by_phase, by_term
from relpack.core.quantities.units import Floats
from relpack.results.result import IF_PRESENT


@dataclass(frozen=True)
class TermRate:
    """The part of the total that one of the standard's terms gives, such as heat or vibration.

    Attributes:
        name: The term, or None for the parts whose rates have no terms, such as makers' figures.
        description: What the pack says of the term.
        fit: Its rate, over all parts and phases.
    """

    name: str | None
    description: str
    fit: float


@dataclass(frozen=True)
class PhaseRate:
    """The part of the total that one phase gives.

    Attributes:
        name: The phase, or None for the included designs that have no phases.
        share: Its share of the time, from 0 to 1.
        powered: Whether the product is on.
        fit: What it adds to the total. Its share of the time is already counted.
        assembly: The included design whose phase it is, if the designs of a system have different phases.
    """

    name: str | None
    share: float
    powered: bool
    fit: float
    assembly: str | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True)
class KeyFactor:
    """A factor that the standard wants every reader to see, since it scales the rates of many parts.

    Attributes:
        name: The input or the factor.
        description: What the pack says of it.
        low: Its lowest value on any part, in any phase.
        high: Its highest value.
        effect: How many times it multiplies the rate of those parts together. It is their rate divided by what that
            would be if the factor were 1, taking the rate as proportional to the factor.
        parts: The number of parts whose models have it.
        assumed: Whether it rests on a default for any of them.
    """

    name: str
    description: str
    low: float
    high: float
    effect: float
    parts: int
    assumed: bool


@dataclass(frozen=True)
class Breakdown:
    """Where a total comes from. Unless it is empty, each list of rates adds up to the total.

    Attributes:
        terms: The rate of each term that the standard declares, the highest first.
        phases: The rate of each phase, in the design's order.
        key_factors: The factors that the standard marks as the most important.
    """

    terms: list[TermRate]
    phases: list[PhaseRate]
    key_factors: list[KeyFactor]


def find_breakdown(ledgers: Sequence[Ledger]) -> Breakdown:
    """Break down the total of the designs that have parts."""
    return Breakdown(_terms(ledgers), _phases(ledgers), list(_key_factors(ledgers)))


def _terms(ledgers: Sequence[Ledger]) -> list[TermRate]:
    descriptions = {
        name: text for each in ledgers if (pack := each.study.standard) for name, text in pack.terms.items()
    }
    totals = defaultdict[str, float](float)
    for ledger in ledgers if descriptions else ():
        for name, fit in by_term(ledger.study, ledger.rates).items():
            totals[name] += float(fit)
    rest = totals.pop("", 0.0)
    terms = [TermRate(name, descriptions.get(name, ""), fit) for name, fit in totals.items()]
    terms.sort(key=lambda each: -each.fit)
    return [*terms, TermRate(None, "Rates that have no terms", rest)] if terms and rest else terms


def _phases(ledgers: Sequence[Ledger]) -> list[PhaseRate]:
    if not any(each.study.design.phases for each in ledgers):
        return []
    profiles = [
        tuple((phase.name or None, phase.share, phase.powered) for phase, _ in each.study.phases) for each in ledgers
    ]
    rates = [np.asarray(by_phase(each.study, each.rates), float) for each in ledgers]
    if len(set(profiles)) == 1:
        return [PhaseRate(*phase, float(fit)) for phase, fit in zip(profiles[0], sum(rates[1:], rates[0]), strict=True)]
    return [
        PhaseRate(*phase, float(fit), ledger.name or None)
        for ledger, profile, own in zip(ledgers, profiles, rates, strict=True)
        for phase, fit in zip(profile, own, strict=True)
    ]


def _key_factors(ledgers: Sequence[Ledger]) -> Iterator[KeyFactor]:
    found: dict[str, list[tuple[Ledger, Block]]] = {}
    for ledger in ledgers:
        for name in ledger.study.standard.key_factors if ledger.study.standard else ():
            having = (block for block in ledger.rates.blocks if _value(block, name) is not None)
            found.setdefault(name, []).extend((ledger, block) for block in having)
    for name, blocks in found.items():
        if factor := _key_factor(name, blocks):
            yield factor


def _value(block: Block, name: str) -> Any:
    """Return the number that a run had for an input or a factor, or None."""
    run = block.run
    value = run.inputs[name].value if name in run.inputs else run.factors.get(name)
    return None if isinstance(value, str) else value


def _key_factor(name: str, blocks: list[tuple[Ledger, Block]]) -> KeyFactor | None:
    values: list[Floats] = []
    lines = defaultdict(list)
    rate = without = 0.0
    for ledger, block in blocks:
        rated, value = ~np.isnan(ledger.rates.each[block.lines]), _value(block, name)
        parts = ledger.parts[block.lines[rated]]
        values.append(block.grid(value)[:, rated].ravel())
        lines[ledger].append(block.lines[rated])
        rate += float(block.total(block.run.result)[rated] @ parts)
        without += float(block.total(block.run.result / np.where(value == 0, np.inf, value))[rated] @ parts)
    if not without > 0:
        return None
    model = blocks[0][1].run.model
    count = sum(ledger.parts[np.unique(np.concatenate(pieces))].sum() for ledger, pieces in lines.items())
    flat = np.concatenate(values)
    return KeyFactor(
        name,
        model.variables[name].description if name in model.variables else model.factors[name].description,
        float(np.nanmin(flat)),
        float(np.nanmax(flat)),
        rate / without,
        int(count),
        any(_rests_on_default(block, name) for _, block in blocks),
    )


def _rests_on_default(block: Block, name: str) -> bool:
    """Say whether an input is a default, or a factor is worked out from one."""
    run, waiting, seen = block.run, [name], set()
    while waiting:
        if (each := waiting.pop()) in run.inputs and run.inputs[each].how == "default":
            return True
        if each in run.factors and each not in seen:
            seen.add(each)
            waiting += run.model.factors[each].formula.names
    return False
