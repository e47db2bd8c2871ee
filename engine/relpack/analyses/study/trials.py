"""A study's rates under other settings: trial values of assumed inputs, sweeps, and shifts of temperature."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relpack.analyses.diagnostics import bad_rows
from relpack.analyses.study.blocks import Block, run_blocks
from relpack.analyses.study.makers import fixed_rates
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer
from relpack.analyses.study.settings.weights import DORMANT_FACTOR
from relpack.analyses.study.study import Study
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities import units
from relpack.core.quantities.units import Floats
from relpack.data.design import Stated

#: The most entries in one array of trials by phases by lines. More trials are run in chunks, to limit memory.
_CELLS_AT_ONCE = 2_000_000
#: Pairs of an input and its choice.
_Choices = tuple[tuple[str, str], ...]


def trial_rates(block: Block, trials: Sequence[Mapping[str, Any]]) -> Floats:
    """Run a block again with some of its inputs changed. Trials that change only numbers share one run.

    Args:
        block: A block of failure rates.
        trials: For each trial, the values that replace defaults or given values, in the model's units. A value is a
            number, an array that broadcasts to the block's grid, a choice, or an array with a choice for each line.

    Returns:
        What the block adds to the rate of one part, in FIT, with a row for each trial and a column for each of the
        block's lines. It is NaN where the model has no result.
    """
    run = block.run
    alike: dict[tuple[_Choices, frozenset[str]], list[tuple[int, Any, dict[str, Any]]]] = defaultdict(list)
    for index, trial in enumerate(trials):
        numbers = {name: value for name, value in trial.items() if not run.model.variables[name].choices}
        # A default that is a formula can't be held at one value, since it may depend on an input that changes.
        computed = frozenset(name for name in numbers if _held(run, name) is None)
        for choices, where in _choices(trial, numbers, len(block.lines)):
            alike[choices, computed].append((index, where, numbers))
    found = np.empty((len(trials), len(block.lines)))
    for (choices, _), members in alike.items():
        for chunk in _chunks(len(members), len(block.phases) * len(block.lines)):
            some = members[chunk]
            names = dict.fromkeys(name for _, _, numbers in some for name in numbers)
            stacked = {name: _stacked([each.get(name, _held(run, name)) for _, _, each in some]) for name in names}
            totals = total_or_nan(block, _changed(run, dict(choices) | stacked))
            for (index, where, _), row in zip(
                some, np.broadcast_to(totals, (len(some), len(block.lines))), strict=True
            ):
                found[index, where] = row[where]
    return found


def _choices(trial: Mapping[str, Any], numbers: Mapping[str, Any], size: int) -> Iterator[tuple[_Choices, Any]]:
    """Yield each combination of choices in a trial, with the positions of the lines that have it."""
    names = sorted(trial.keys() - numbers.keys())
    if all(isinstance(trial[name], str) for name in names):
        yield tuple((name, trial[name]) for name in names), slice(None)
        return
    positions: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, values in enumerate(
        zip(*(np.broadcast_to(trial[name], size).tolist() for name in names), strict=True)
    ):
        positions[values].append(position)
    for values, where in positions.items():
        yield tuple(zip(names, values, strict=True)), where


def _held(run: Run, name: str) -> Any:
    """Return the given value or the plain default of a number, or None if it has neither."""
    if name in run.given:
        return run.given[name].value
    default = run.binding.defaults.get(name, run.model.variables[name].default)
    return default if isinstance(default, float) else None


def _stacked(values: list[Any]) -> Floats:
    """Stack values that broadcast to a block's grid along a first axis."""
    return np.stack(np.broadcast_arrays(*map(np.atleast_2d, values))).astype(float)


def _changed(run: Run, values: Mapping[str, Any]) -> Run:
    """Run a model again. Each value keeps the precedence of the one that it replaces."""
    given = {name: run.given[name]._replace(value=value) for name, value in values.items() if name in run.given}
    defaults = {name: value for name, value in values.items() if name not in run.given}
    return Run(replace(run.binding, defaults=run.binding.defaults | defaults), {**run.given, **given})


def total_or_nan(block: Block, run: Run) -> Floats:
    """Return a run's result for each of a block's lines, summed over the phases. It is NaN where it is invalid."""
    return block.total(np.where(bad_rows(run), np.nan, run.result))


def _chunks(count: int, cells_each: int) -> Iterator[slice]:
    step = max(1, _CELLS_AT_ONCE // max(1, cells_each))
    return (slice(start, start + step) for start in range(0, count, step))


def swept_rates(study: Study, rates: Rates, layer: Layer, points: int) -> tuple[Floats, list[Block]]:
    """Rate the lines at each value of a sweep.

    Args:
        study: The study.
        rates: Its rates.
        layer: A layer that sets one key, to a choice or to a pair of an array of numbers and their unit.
        points: The number of values.

    Returns:
        The FIT of one part, with a row for each value and a column for each line, and the runs for their warnings.
    """
    ((name, stated),) = layer.values.items()
    assert isinstance(stated, Stated)
    is_dormant = name == DORMANT_FACTOR.name
    each, blocks = np.tile(rates.each, (points, 1)), []
    for chunk in _chunks(points, len(study.phases) * len(study.counted)):
        raw, rows = stated.raw, each[chunk]
        if isinstance(raw, tuple):
            raw = (np.ravel(raw[0])[chunk, None, None], raw[1])
        above = replace(layer, values={name: replace(stated, raw=raw)})
        for binding, lines in rates.models:
            if is_dormant or name in binding.model.variables:
                rows[:, lines] = 0
                for block in run_blocks(study, binding, lines, above):
                    rows[:, block.lines] += total_or_nan(block, block.run)
                    if chunk.start == 0 or chunk.stop >= points:  # Warnings come from the ends of a range.
                        blocks.append(block)
        if is_dormant and len(rates.fixed):
            rows[:, rates.fixed] = sum(added.sum(axis=-2) for _, added in fixed_rates(study, rates.fixed, [above]))
    return each, blocks


def shifted_totals(study: Study, rates: Rates, kelvin: Floats) -> Floats:
    """Return the total rate of the rated parts when all their temperatures change by each of these amounts."""
    parts = np.where(np.isnan(rates.each), 0, study.parts)
    totals = np.full(len(kelvin), np.nansum(rates.each * parts))
    for block in rates.blocks:
        run, rated = block.run, parts[block.lines] > 0
        if "temperature" not in run.inputs or not rated.any():
            continue
        steps = units.convert(kelvin, units.KELVIN, run.model.variables["temperature"].measure.unit, True)
        for chunk in _chunks(len(kelvin), len(block.phases) * len(block.lines)):
            moved = Given(run.inputs["temperature"].value + steps[chunk, None, None], rank=Rank.SWEEP)
            change = block.total(Run(run.binding, {**run.given, "temperature": moved}).result - run.result)
            totals[chunk] += change[..., rated] @ parts[block.lines[rated]]
    return totals
