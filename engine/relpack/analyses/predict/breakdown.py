"""Splitting a total by the standard's terms and by phase, and the factors that scale all of it."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.breakdown import by_phase, by_term
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.units import PURE, Floats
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
        effect: How many times it multiplies the total: the total divided by what it would be if the factor were 1.
            It is None for an input that has a unit, or if a model is undefined at 1.
        parts: The number of parts whose models have it.
        assumed: Whether it rests on a default for any of them.
    """

    name: str
    description: str
    low: float
    high: float
    effect: float | None
    parts: int
    assumed: bool


@dataclass(frozen=True)
class Breakdown:
    """Where a total comes from. Unless it is empty, each list of rates adds up to the total.

    Attributes:
        terms: The rate of each term that the standard declares, the highest first.
        phases: The rate of each phase, in the design's order.
        key_factors: The factors that the standard marks as the most important.
        key_effect: How many times they multiply the total together, or None.
    """

    terms: list[TermRate]
    phases: list[PhaseRate]
    key_factors: list[KeyFactor]
    key_effect: float | None = field(default=None, metadata=IF_PRESENT)


def find_breakdown(ledgers: Sequence[Ledger]) -> Breakdown:
    """Break down the total of the designs that have parts."""
    factors = list(_key_factors(ledgers))
    multipliers = {each.name for each in factors if each.effect is not None}
    return Breakdown(_terms(ledgers), _phases(ledgers), factors, _effect(ledgers, multipliers) if multipliers else None)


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
        if factor := _key_factor(ledgers, name, blocks):
            yield factor


def _value(block: Block, name: str) -> Any:
    """Return the number that a run had for an input or a factor, or None."""
    run = block.run
    value = run.inputs[name].value if name in run.inputs else run.factors.get(name)
    return None if isinstance(value, str) else value


def _key_factor(ledgers: Sequence[Ledger], name: str, blocks: list[tuple[Ledger, Block]]) -> KeyFactor | None:
    values: list[Floats] = []
    lines = defaultdict(list)
    for ledger, block in blocks:
        rated = ~np.isnan(ledger.rates.each[block.lines])
        values.append(block.grid(_value(block, name))[:, rated].ravel())
        lines[ledger].append(block.lines[rated])
    count = sum(ledger.parts[np.unique(np.concatenate(pieces))].sum() for ledger, pieces in lines.items())
    if not count:
        return None
    model, flat = blocks[0][1].run.model, np.concatenate(values)
    variable = model.variables.get(name)
    return KeyFactor(
        name,
        variable.description if variable else model.factors[name].description,
        float(np.nanmin(flat)),
        float(np.nanmax(flat)),
        None if variable and variable.measure.unit != PURE else _effect(ledgers, {name}),
        int(count),
        any(_rests_on_default(block, name) for _, block in blocks),
    )


class _RunAtOne(Run):
    """A repeat of a run, in which some inputs and factors are held at 1."""

    def __init__(self, run: Run, names: Collection[str]) -> None:
        self._at_one = names
        ones = {name: Given(1.0, rank=0) for name in names if name in run.inputs}
        super().__init__(run.binding, {**run.given, **ones})

    def value(self, name: str) -> Any:
        return np.float64(1) if name in self._at_one else super().value(name)


def _effect(ledgers: Sequence[Ledger], names: Collection[str]) -> float | None:
    """Return the total divided by what it would be with these inputs and factors at 1."""
    total = without = sum(float(each.fit.sum()) for each in ledgers)
    for ledger in ledgers:
        for block in ledger.rates.blocks:
            if any(_value(block, name) is not None for name in names):
                rated = ~np.isnan(ledger.rates.each[block.lines])
                change = block.total(_RunAtOne(block.run, names).result - block.run.result)
                without += float(change[rated] @ ledger.parts[block.lines[rated]])
    return total / without if 0 < without < math.inf else None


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
