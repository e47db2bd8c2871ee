"""Sweeps: the total failure rate at several values of one condition."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.conditions import known_name
from relpack.analyses.diagnostics import warning_notes
from relpack.analyses.predict.line_results import Ledger
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer
from relpack.analyses.study.settings.weights import DORMANT_FACTOR
from relpack.analyses.study.trials import swept_rates
from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, counted
from relpack.core.evaluation.model import Variable
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import split_value
from relpack.data.design import Stated

#: A range without a step is divided into at most this many steps.
_DEFAULT_STEPS = 12


@dataclass(frozen=True)
class SweepPoint:
    """The total at one value of the swept condition.

    Attributes:
        value: The condition's value: a number in the sweep's unit, or the name of a choice.
        fit: The total rate, in FIT, of the parts that can be rated at this value.
        mtbf_hours: The MTBF that follows from `fit`.
        complete: Whether every part can be rated at this value.
    """

    value: float | str
    fit: float
    mtbf_hours: float
    complete: bool


@dataclass(frozen=True)
class Sweep:
    """The totals at each value of the condition `name`. `unit` is empty if its values are choices."""

    name: str
    unit: str
    points: list[SweepPoint]


def sweep_values(name: str, written: str | Sequence[Any]) -> list[Any]:
    """Expand a range ("25..85" or "25..85:5") or a list ("GB,GF") into single values, each with its unit."""
    if not isinstance(written, str):
        return list(written) if isinstance(written, Iterable) else [written]
    if ".." not in written:
        return [text.strip() for text in written.split(",")]
    where = argument_name("sweep", name, written)
    try:
        numbers, unit_texts = zip(*map(split_value, re.split(r"\.\.+|:", written)), strict=True)
        low, high, *steps = numbers
        if len(steps) > 1 or not low < high or not all(map(math.isfinite, numbers)) or min(steps, default=1) <= 0:
            raise RelpackError("it must rise from the first value to the second, by a positive step")
        if len({units.find_unit(text) or text for text in unit_texts[:2] if text}) > 1:
            raise RelpackError("both ends must be in one unit")
        unit = unit_texts[0] or unit_texts[1]
        if steps and unit_texts[2] and units.find_unit(unit_texts[2]) not in (units.find_unit(unit), units.KELVIN):
            raise RelpackError("its step must be in the unit of its ends")
    except RelpackError as error:
        raise RelpackError(f"{where}: {error}. Write LOW..HIGH or LOW..HIGH:STEP.") from None
    step = steps[0] if steps else _round_step((high - low) / _DEFAULT_STEPS)
    if (high - low) / step > size_limits.SWEEP_POINTS:
        raise RelpackError(f"{where}: more than {size_limits.SWEEP_POINTS:,} points. Take a larger step.")
    return [f"{value:.12g} {unit}".strip() for value in [*np.arange(low, high - step * 1e-9, step), high]]


def _round_step(least: float) -> float:
    """Return the smallest step of 1, 2 or 5 times a power of ten that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * digit for digit in (1, 2, 5, 10) if decade * digit >= least * (1 - 1e-9))


def sweep(ledgers: Sequence[Ledger], name: str, values: list[Any], warnings: list[str]) -> Sweep:
    """Rate the designs at each value of one condition. What the user should know is added to `warnings`."""
    name = known_name(name, {each for ledger in ledgers for each in ledger.study.known_inputs}, argument_name("sweep"))
    where = argument_name("sweep", name)
    variable = next(filter(None, (ledger.rates.variable(name) for ledger in ledgers)), None)
    if not values:
        raise RelpackError(f"{where}: it has no values.")
    if variable is None:
        advice = ""
        if any(name in each.binding.model.variables for ledger in ledgers for each in ledger.study.mechanisms):
            setting = argument_name("conditions", name, "VALUE")
            advice = f" A sweep covers only the steady rate. For wear-out, predict with {setting} at each value."
        raise RelpackError(f"{where}: no failure-rate model of these parts uses it.{advice}")
    shown: Sequence[float | str]
    if variable.choices:
        unit, shown = "", [variable.read(value, where) for value in values]
        totals = np.concatenate([_totals(ledgers, name, value, 1, warnings) for value in values], axis=1)
    else:
        unit, numbers = _in_one_unit(variable, values)
        shown, totals = numbers.tolist(), _totals(ledgers, name, (numbers, unit), len(values), warnings)
    warnings.append(_override_warning(ledgers, name))
    points = zip(shown, *totals.tolist(), strict=True)
    return Sweep(name, unit, [SweepPoint(value, fit, mtbf_hours(fit), not gaps) for value, fit, gaps in points])


def _override_warning(ledgers: Sequence[Ledger], name: str) -> str:
    """Say which values the sweep overrides, and which rates it cannot change."""
    with_own_value = with_fixed_rate = 0
    for ledger in ledgers:
        study = ledger.study
        with_own_value += study.lines.count(study.counted[study.stack.ranks(name, study.counted) > Rank.PHASE])
        with_fixed_rate += study.lines.count(ledger.rates.fixed)
    warning = f"--sweep {name} overrides every other value of it"
    if with_own_value:
        warning += f", including the values set for {counted(with_own_value, 'part')}"
    if with_fixed_rate and name != DORMANT_FACTOR.name:
        warning += f". The maker's rates of {counted(with_fixed_rate, 'part')} don't move"
    return f"{warning}."


def mtbf_hours(fit: float) -> float:
    """Convert a failure rate in FIT to an MTBF in hours."""
    return 1e9 / fit if fit else math.inf


def _in_one_unit(variable: Variable, values: list[Any]) -> tuple[str, Floats]:
    """Convert all the values to the unit of the last one. Return that unit's symbol and the numbers."""
    measure, where = variable.measure, argument_name("sweep", variable.name)
    try:
        text = split_value(values[-1])[1]
        written = measure.written_unit(text)
        bare = [not split_value(value)[1] for value in values]
    except RelpackError as error:
        raise RelpackError(f"{where}: {error}.") from None
    variable.read(values[-1], where)
    symbol = text if written == units.ANY else written.symbol
    read = [
        variable.read(f"{value} {symbol}" if plain else value, where) for value, plain in zip(values, bare, strict=True)
    ]
    numbers = units.convert(np.array(read, float), measure.unit, written, bool(measure.difference))
    return symbol, np.array([float(f"{number:.12g}") for number in numbers])


def _totals(ledgers: Sequence[Ledger], name: str, raw: Any, points: int, warnings: list[str]) -> Floats:
    """Return two rows with a column for each point: the total rate, and the number of lines that have no rate."""
    layer = Layer("--sweep", Rank.SWEEP, {name: Stated(raw, "--sweep", argument="sweep")})
    totals, used = np.zeros((2, points)), name == DORMANT_FACTOR.name
    for ledger in ledgers:
        each, blocks = swept_rates(ledger.study, ledger.rates, layer, points)
        warnings += [f"--sweep: {note.text}." for block in blocks for note in warning_notes(block.run)]
        used |= any(name in block.run.inputs for block in blocks)
        lines = ledger.study.counted
        totals += np.nansum(each[:, lines] * ledger.parts[lines], axis=1), np.isnan(each[:, lines]).sum(axis=1)
    if not used:
        warnings.append(f"--sweep {name} has no effect: no part's model used it.")
    return totals
