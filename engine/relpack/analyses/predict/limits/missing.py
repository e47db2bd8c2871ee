"""What a check lacks, and the least rating with which it would pass."""

import math
from typing import Any

import numpy as np

from relpack.analyses.predict.limits.records import excess
from relpack.analyses.study.blocks import Block
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.units import Floats

#: The range that is searched for a rating, in the rating's own unit. Halving it this often leaves 1 part in 10⁸.
_LOWEST, _HIGHEST, _HALVINGS = 1e-9, 1e9, 32
_DIGITS = 3


def _lacking(run: Run, name: str) -> list[str]:
    """Return the inputs from which a missing one could be derived, and that are missing too."""
    for formula in run.model.variables[name].derivations:
        if lacking := [each for each in formula.names if not run.available(each)]:
            return lacking
    return []


def ways_to_give(run: Run, name: str) -> str:
    """Name a missing input, and the inputs from which it could be derived instead.

    For example, a part with a known rated voltage needs "voltage_stress (or voltage)".
    """
    lacking = _lacking(run, name)
    return f"{name} (or {' and '.join(lacking)})" if lacking else name


def only_missing_number(run: Run) -> str | None:
    """Return the one number that would complete a run, or None if it lacks more than that."""
    needed = {each for name in run.missing for each in _lacking(run, name) or [name]}
    if len(needed) != 1:
        return None
    variable = run.model.variables.get(name := needed.pop())
    return name if variable and not variable.choices else None


def passes(block: Block, changed: dict[str, Given]) -> Any:
    """Run a block again with some inputs changed, and return for each line whether it passes in every phase."""
    run = Run(block.run.binding, {**block.run.given, **changed})
    with np.errstate(invalid="ignore"):
        within = excess(run.stress, run.result, run.model.at_least) <= 0
    return block.grid(within | np.logical_not(block.counts)).all(axis=0)


def least_passing(block: Block, name: str) -> Floats:
    """Find each line's lowest value of a missing input that passes, by bisection.

    The rule is taken as it is, so this works for any pack. The value is NaN where low values pass too, as they do for
    an applied stress. It is infinite where no value passes.
    """

    def passes_at(values: Floats) -> Any:
        return passes(block, {name: Given(values)})

    low, high = np.full(len(block.lines), _LOWEST), np.full(len(block.lines), _HIGHEST)
    at_lowest, at_highest = passes_at(low), passes_at(high)
    if at_lowest.all():
        return np.full(len(low), np.nan)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        passed = passes_at(middle)
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return np.where(at_lowest, np.nan, np.where(at_highest, high, np.inf))


def rounded_up(value: float) -> float:
    """Round a rating up to a few digits. The error that the bisection leaves is ignored, so 20 V stays 20 V."""
    places = _DIGITS - 1 - math.floor(math.log10(value))
    return round(math.ceil(value * (1 - 1e-7) * 10.0**places) / 10.0**places, places)
