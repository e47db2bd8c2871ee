"""The range of a prediction's total, and the assumptions that drive it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.predict.range.doubts import CATEGORY, Doubt, without_plausible_values
from relpack.analyses.study.settings.weights import DORMANT_AT_MOST, DORMANT_FACTOR, DORMANT_REASON
from relpack.core.errors import listing
from relpack.core.evaluation.model import Variable
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices
from relpack.results.formatting import format_refs
from relpack.results.result import IF_PRESENT, NOT_IN_JSON

#: How many different values a driver names before it counts the rest.
_MOST_VALUES = 3
#: How many of a driver's lines are put in order, to name those that matter most.
_MOST_RANKED = 500


@dataclass(frozen=True)
class Range:
    """How far the assumptions could move the total. It is no confidence interval.

    Attributes:
        low: The total in FIT with every driver at its kindest plausible value.
        high: The total in FIT with every driver at its harshest.
        omits: The assumed inputs that the range leaves out, because their pack gives no plausible values. It is None
            if there are none.
    """

    low: float
    high: float
    omits: list[str] | None = field(default=None, metadata=IF_PRESENT)


@dataclass(frozen=True)
class Driver:
    """One assumption that moves the total: an input over all the parts that rest on it, or one line's category.

    Attributes:
        name: The input, or "category".
        refs: The designators of the parts whose rates it moves.
        assumed: What was assumed. Where parts differ, the values that matter most come first.
        low: The total in FIT with this assumption at its kindest plausible values, and the rest held.
        high: The same at its harshest.
        parts: The number of those parts, in every copy, with or without designators.
        plausible: What the value could really be, for the line that it moves most.
        reason: Why that is plausible.
        keys: The keys that settle it: its name, then any other key from which it can be worked out.
        leading: The parts that matter most, in a few words.
        leading_value: What was assumed for them, with an ellipsis if other parts have other values.
    """

    name: str
    refs: list[str]
    assumed: str
    low: float
    high: float
    parts: int
    plausible: str
    reason: str
    keys: list[str]
    leading: str = field(metadata=NOT_IN_JSON)
    leading_value: str = field(metadata=NOT_IN_JSON)


class _Moved(NamedTuple):
    """The lines of one design that an assumption moves, and their swing."""

    ledger: Ledger
    lines: Indices
    swing: Floats


def total_range(ledgers: Sequence[Ledger], fit: float) -> Range:
    """Find the range of `fit`, which is the total of the ledgers."""
    low, high = (fit + sum(float(each.swings.together[end].sum()) for each in ledgers) for end in (0, 1))
    omits = {name for ledger in ledgers for name in _omitted(ledger)}
    return Range(max(low, 0.0), high, sorted(omits) or None)


def _omitted(ledger: Ledger) -> Iterator[str]:
    assumed = {mark.subject for mark in ledger.marks if not mark.of_wearout}
    for block in ledger.rates.blocks:
        yield from assumed.intersection(without_plausible_values(block))
    yield from ledger.swings.untried


def find_drivers(ledgers: Sequence[Ledger], fit: float) -> list[Driver]:
    """List the assumptions that move `fit`, which is the total of the ledgers. The widest comes first."""
    moved = defaultdict(list)
    for ledger in ledgers:
        for name, swing in ledger.swings.alone.items():
            lines = np.flatnonzero(swing.any(axis=0))
            moved[name].append(_Moved(ledger, lines, swing[:, lines]))
    doubted = moved.pop(CATEGORY, [])
    drivers = [_input_driver(name, some, fit) for name, some in moved.items()]
    drivers += [driver for some in doubted for driver in _category_drivers(some, fit)]
    return sorted(drivers, key=lambda each: each.low - each.high)


def _category_drivers(moved: _Moved, fit: float) -> Iterator[Driver]:
    ledger = moved.ledger
    for line, (low, high) in zip(moved.lines.tolist(), moved.swing.T.tolist(), strict=True):
        others, refs = ledger.swings.categories[line], ledger.study.lines.refs_of(line)
        yield Driver(
            name=CATEGORY,
            refs=refs,
            assumed=ledger.category(line) or "",
            low=max(fit + low, 0.0),
            high=fit + high,
            parts=int(ledger.parts[line]),
            plausible=" or ".join(map(str, others.values)),
            reason=others.reason,
            keys=[CATEGORY],
            leading=_briefly(refs) or _label(ledger, line),
            leading_value=f"{ledger.category(line)}, or {' or '.join(map(str, others.values))}",
        )


def _input_driver(name: str, moved: list[_Moved], fit: float) -> Driver:
    low, high = (fit + sum(float(each.swing[end].sum()) for each in moved) for end in (0, 1))
    parts = int(sum(each.ledger.parts[each.lines].sum() for each in moved))
    ranked = _ranked_lines(moved)
    names = [name for ledger, line in ranked for name in ledger.study.lines.refs_of(line) or [_label(ledger, line)]]
    is_long = len(ranked) == _MOST_RANKED
    refs = ",".join(each.ledger.study.lines.refs[line] for each in moved for line in each.lines.tolist())
    ledger, line = ranked[0]
    if name == DORMANT_FACTOR.name and line in ledger.rates.assumed_dormant:  # It is no input of a model.
        assumed = value = "0"
        plausible, reason, keys = f"0 to {DORMANT_AT_MOST}", DORMANT_REASON, [name]
    else:
        doubts, first = _widest_doubts(name, moved), ledger.swings.doubt(name, line)
        assumed = listing(dict.fromkeys(_span(each.variable, [each.assumed]) for each in doubts), _MOST_VALUES)
        value = _span(first.variable, [first.on_line(first.assumed, line)])
        plausible, reason, keys = plausible_text(first, line), first.reason, [name, *_other_keys(first)]
    return Driver(
        name=name,
        refs=list(filter(None, refs.split(","))),
        assumed=assumed,
        low=max(low, 0.0),
        high=high,
        parts=parts,
        plausible=plausible,
        reason=reason,
        keys=keys,
        leading=f"{names[0]} and {parts - 1:,} more" if is_long else _briefly(names),
        leading_value=value if value == assumed else f"{value}, …",
    )


def _widest_doubts(name: str, moved: list[_Moved]) -> list[Doubt]:
    """List the doubts about an input that move a rate, with the one whose lines move most first."""
    found = []
    for each in moved:
        widths = np.ptp(each.ledger.swings.alone[name], axis=0)
        doubts = (doubt for doubt in each.ledger.swings.doubts if doubt.variable.name == name)
        found += [(width, doubt) for doubt in doubts if (width := widths[doubt.block.lines].sum())]
    return [doubt for _, doubt in sorted(found, key=lambda pair: -pair[0])]


def plausible_text(doubt: Doubt, line: int) -> str:
    """Say what an assumed input could be on one line, the assumed value included."""
    return _span(doubt.variable, [doubt.on_line(each, line) for each in (doubt.assumed, *doubt.values)])


def _span(variable: Variable, values: list[Any]) -> str:
    """Name the choices among some values and arrays, or their lowest and highest number."""
    flat = np.concatenate([np.ravel(each) for each in values])
    if variable.choices:
        return " or ".join(dict.fromkeys(map(str, flat)))
    ends = (_rounded(variable, float(end(flat))) for end in (np.nanmin, np.nanmax))
    return " to ".join(dict.fromkeys(ends))


def _rounded(variable: Variable, value: float) -> str:
    """Show a value without the many digits that a formula leaves. A temperature in kelvin needs them all."""
    is_exact = variable.measure.unit.dimension == "temperature" or value.is_integer()
    return variable.show(round(value, 2) if is_exact else float(f"{value:.3g}"))


def _other_keys(doubt: Doubt) -> Iterator[str]:
    """Yield each key that alone would give the input, as a voltage gives the stress of a part with a known rating."""
    for formula in doubt.variable.derivations:
        lacking = [name for name in formula.names if name not in doubt.block.run.given]
        if len(lacking) == 1 < len(formula.names):
            yield lacking[0]


def _briefly(names: list[str]) -> str:
    return format_refs(names, 2 if len(names) == 2 else 1)


def _label(ledger: Ledger, line: int) -> str:
    return ledger.study.label(line) or ledger.category(line) or "(no designator)"


def _ranked_lines(moved: list[_Moved]) -> list[tuple[Ledger, int]]:
    """List the lines that an assumption moves most, the widest first."""
    owners = np.repeat(np.arange(len(moved)), [len(each.lines) for each in moved])
    lines = np.concatenate([each.lines for each in moved])
    widths = np.concatenate([np.ptp(each.swing, axis=0) for each in moved])
    widest = np.argsort(-widths, kind="stable")[:_MOST_RANKED]
    return [(moved[owners[position]].ledger, int(lines[position])) for position in widest]
