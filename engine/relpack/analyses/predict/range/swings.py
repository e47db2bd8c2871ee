"""Trying every plausible value of every assumption, to find how far each line's rate could swing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.predict.range.doubts import CATEGORY, Doubt, block_doubts, category_doubts
from relpack.analyses.study.blocks import Block, run_blocks
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.study import Study
from relpack.analyses.study.trials import total_or_nan, trial_rates
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.bom import NOT_ELECTRONIC, Alternatives
from relpack.data.columns.string_array import Indices

#: A change smaller than this share of a part's rate is only rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Swings:
    """How far the assumptions could move the rate of each line.

    A *swing* is an array with a column for each line, and two rows: the change of the rate in FIT at the kindest
    values, which is never positive, and at the harshest, which is never negative.

    Attributes:
        alone: The swing of each assumed input, or of "category", with everything else held.
        together: The swing with every assumption at its extreme at once.
        doubts: The assumed inputs that were tried.
        categories: The other categories that were tried, by line.
    """

    alone: dict[str, Floats]
    together: Floats
    doubts: list[Doubt]
    categories: dict[int, Alternatives]

    def doubt(self, name: str, line: int) -> Doubt:
        """Return the doubt about an input that moves a line."""
        return next(each for each in self.doubts if each.variable.name == name and line in each.block.lines)

    def widths(self) -> dict[str, Floats]:
        """For each assumption, how far apart each line's kindest and harshest rates are."""
        return {name: swing[1] - swing[0] for name, swing in self.alone.items()}


def line_swings(study: Study, rates: Rates) -> Swings:
    """Find the swings of a study's lines, for all their parts and copies. A line without a rate has none."""
    inputs = _input_swings(study, rates.blocks, np.arange(len(study.lines)))
    alone, together = inputs.alone, inputs.together
    if categories := category_doubts(study, rates):
        alone[CATEGORY] = _category_swing(study, rates, categories, together)
    least = _ROUNDING * np.nan_to_num(rates.each, nan=np.inf)

    def for_all_parts(swing: Floats) -> Floats:
        return np.where(np.abs(swing) > least, swing * study.parts, 0.0)

    scaled = {name: for_all_parts(swing) for name, swing in alone.items()}
    moving = {name: swing for name, swing in scaled.items() if swing.any()}
    return Swings(moving, for_all_parts(together), inputs.doubts, categories)


class _Trials:
    """The doubts of some blocks, and what other values of them do to the rate of one part on each of `lines`."""

    def __init__(self, study: Study, blocks: Sequence[Block], lines: Indices) -> None:
        self.size = len(lines)
        self.blocks = [
            (block, np.searchsorted(lines, block.lines), doubts)
            for block in blocks
            if (doubts := list(block_doubts(study, block)))
        ]

    def one_at_a_time(self) -> dict[str, Floats]:
        """For each input, the changes with a row for each value. Row 0 is the assumed value, which changes nothing.

        The blocks of a line's phases are added before any value is chosen, so a part has one value in all phases.
        """
        most: dict[str, int] = defaultdict(int)
        for _, _, doubts in self.blocks:
            for doubt in doubts:
                most[doubt.variable.name] = max(most[doubt.variable.name], len(doubt.values))
        changes = {name: np.zeros((count + 1, self.size)) for name, count in most.items()}
        for block, columns, doubts in self.blocks:
            tried = [(each.variable.name, row, value) for each in doubts for row, value in enumerate(each.values, 1)]
            found = _changes(block, [{name: value} for name, _, value in tried])
            for (name, row, _), change in zip(tried, found, strict=True):
                changes[name][row, columns] += change
        # A value at which the model is undefined is not plausible for that part.
        return {name: np.nan_to_num(each) for name, each in changes.items()}

    def together(self, picks: Mapping[str, Indices]) -> Floats:
        """Return the swing at the values that `picks` gives, as rows of `one_at_a_time`. It is NaN where undefined."""
        swing = np.zeros((2, self.size))
        for block, columns, doubts in self.blocks:
            trials: list[dict[str, Any]] = [{}, {}]
            for doubt in doubts:
                name = doubt.variable.name
                for trial, rows in zip(trials, picks[name][:, columns], strict=True):
                    if rows.any():
                        trial[name] = _picked(doubt, rows)
            if ends := [end for end, trial in enumerate(trials) if trial]:
                swing[np.array(ends)[:, None], columns] += _changes(block, [trials[end] for end in ends])
        return swing

    def together_where_defined(self, picks: Mapping[str, Indices]) -> Floats:
        """Do what `together` does. Where that is undefined, add the inputs one by one and skip any that fails."""
        swing = self.together(picks)
        if not (undefined := np.isnan(swing)).any():
            return swing
        kept = {name: np.zeros_like(rows) for name, rows in picks.items()}
        for name, rows in picks.items():
            kept[name] = np.where(undefined, rows, 0)
            found = self.together(kept)
            kept[name][np.isnan(found)] = 0
            swing = np.where(undefined & ~np.isnan(found), found, swing)
        return np.nan_to_num(swing)


def _changes(block: Block, trials: list[dict[str, Any]]) -> Floats:
    return trial_rates(block, trials) - block.total(block.run.result)


def _picked(doubt: Doubt, rows: Indices) -> Any:
    """Return each line's value, given its row in `one_at_a_time`."""
    values = [doubt.assumed, *doubt.values]
    if rows.min() == rows.max() < len(values):
        return values[rows[0]]
    picked: Any = np.array(values[0], object if doubt.variable.choices else float)
    for row, value in enumerate(values[1:], 1):
        picked = np.where(rows == row, value, picked)
    return picked


def _input_swings(study: Study, blocks: Sequence[Block], lines: Indices) -> Swings:
    """Find the swings of one part that come from assumed inputs. `lines` must be sorted, and hold those of `blocks`."""
    trials = _Trials(study, blocks, lines)
    changes = trials.one_at_a_time()
    alone = {name: np.array([each.min(axis=0), each.max(axis=0)]) for name, each in changes.items()}
    # The widest come first, so that they are the last to be left out.
    names = sorted(alone, key=lambda name: -np.ptp(alone[name], axis=0).sum())
    picks = {name: np.array([changes[name].argmin(axis=0), changes[name].argmax(axis=0)]) for name in names}
    together = trials.together_where_defined(picks)
    # Inputs can offset each other, and the range must still hold every driver.
    for swing in alone.values():
        _widen(together, slice(None), swing)
    return Swings(alone, together, [doubt for _, _, doubts in trials.blocks for doubt in doubts], {})


def _widen(swing: Floats, columns: Any, other: Floats) -> None:
    """Stretch some columns of a swing until they hold another. A NaN in the other is ignored."""
    swing[0, columns] = np.fmin(swing[0, columns], other[0])
    swing[1, columns] = np.fmax(swing[1, columns], other[1])


def _category_swing(study: Study, rates: Rates, categories: dict[int, Alternatives], together: Floats) -> Floats:
    """Return the swing of one part that comes from doubts about its category, and widen `together` to match.

    Another category brings assumptions of its own. They are held in the returned swing, and not in `together`.
    """
    lines_of = defaultdict(list)
    for line, alternatives in categories.items():
        for category in alternatives.values:
            lines_of[str(category)].append(line)
    swing = np.zeros_like(together)
    for category, some in lines_of.items():
        lines = np.array(some)
        rate, blocks = _rated_as(study, category, lines)
        change = rate - rates.each[lines]
        _widen(swing, lines, np.array([change, change]))
        _widen(together, lines, change + _input_swings(study, blocks, lines).together)
    return swing


def _rated_as(study: Study, category: str, lines: Indices) -> tuple[Floats, list[Block]]:
    """Rate one part of each line under another category. The rate is NaN where the standard gives none."""
    if category == NOT_ELECTRONIC:
        return np.zeros(len(lines)), []
    bindings = study.standard.match(category).bindings if study.standard else ()
    if not bindings or bindings[0].model.kind != "failure_rate":
        return np.full(len(lines), np.nan), []
    try:
        blocks = list(run_blocks(study, bindings[0], lines))
    except RelpackError:  # The lines have a setting that makes no sense for this category.
        return np.full(len(lines), np.nan), []
    rate = np.zeros(len(lines))
    for block in blocks:
        rate[np.searchsorted(lines, block.lines)] += total_or_nan(block, block.run)
    return rate, blocks
