"""Trying every plausible value of every assumption, to find how far each line's rate could swing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relpack.analyses.predict.range.doubts import CATEGORY, Doubt, block_doubts, category_doubts
from relpack.analyses.study.blocks import Block, run_blocks
from relpack.analyses.study.makers import fixed_rates
from relpack.analyses.study.rating import Rates
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer
from relpack.analyses.study.settings.weights import DORMANT_AT_MOST, DORMANT_FACTOR
from relpack.analyses.study.study import Study
from relpack.analyses.study.trials import total_or_nan, trial_rates
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.quantities.units import Floats
from relpack.data.bom import NOT_ELECTRONIC, Alternatives
from relpack.data.columns.string_array import Indices
from relpack.data.design import Stated

#: A change smaller than this share of a part's rate is only rounding.
_ROUNDING = 1e-9
#: The most lines among which to look for those that a model refuses. Each may need a run of its own.
_MOST_TO_SEARCH = 200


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
        untried: The assumptions that could not be tried on some line, although they have plausible values.
    """

    alone: dict[str, Floats]
    together: Floats
    doubts: list[Doubt]
    categories: dict[int, Alternatives]
    untried: tuple[str, ...] = ()

    def doubt(self, name: str, line: int) -> Doubt:
        """Return the doubt about a model's input that moves a line."""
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
    untried: tuple[str, ...] = ()
    if len(rates.assumed_dormant):
        swing = _dormant_swing(study, rates, categories, together)
        untried = (DORMANT_FACTOR.name,) if np.isnan(swing).any() else ()
        alone[DORMANT_FACTOR.name] = np.nan_to_num(swing)
    least = _ROUNDING * np.nan_to_num(rates.each, nan=np.inf)

    def for_all_parts(swing: Floats) -> Floats:
        return np.where(np.abs(swing) > least, swing * study.parts, 0.0)

    scaled = {name: for_all_parts(swing) for name, swing in alone.items()}
    moving = {name: swing for name, swing in scaled.items() if swing.any()}
    return Swings(moving, for_all_parts(together), inputs.doubts, categories, untried)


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


def _dormant_swing(study: Study, rates: Rates, categories: dict[int, Alternatives], together: Floats) -> Floats:
    """Return the swing of one part that comes from an assumed `dormant_factor`, and widen `together` to match.

    It is NaN for a line that can't be rated in the conditions of a phase that is off.
    """
    lines, swing = rates.assumed_dormant, np.zeros_like(together)
    # It has the lowest rank, so a factor that is given for some phases stays.
    harshest = Layer("the range", Rank.OUTER, {DORMANT_FACTOR.name: Stated(DORMANT_AT_MOST, "the range")})
    if len(fixed := np.intersect1d(lines, rates.fixed)):
        swing[1, fixed] = sum(added.sum(axis=0) for _, added in fixed_rates(study, fixed, [harshest]))
        swing[1, fixed] -= rates.each[fixed]
    for binding, all_lines in rates.models:
        if len(some := np.intersect1d(lines, all_lines)):
            rate, blocks = _rated_by(study, binding, some, harshest)
            swing[1, some] = rate - rates.each[some]
            _widen(together, some, swing[1, some] + _input_swings(study, blocks, some).together)
    _widen(together, slice(None), swing)
    doubted = {line: categories[line] for line in lines.tolist() if line in categories}
    _category_swing(study, rates, doubted, together, harshest)
    return swing


def _category_swing(
    study: Study, rates: Rates, categories: dict[int, Alternatives], together: Floats, *above: Layer
) -> Floats:
    """Return the swing of one part that comes from doubts about its category, and widen `together` to match.

    Another category brings assumptions of its own. They are held in the returned swing, and not in `together`.
    """
    lines_of = defaultdict(list)
    for line, alternatives in categories.items():
        for category in alternatives.values:
            lines_of[str(category)].append(line)
    swing = np.zeros_like(together)
    for category, some in lines_of.items():
        lines = np.unique(some)
        rate, blocks = _rated_as(study, category, lines, *above)
        change = rate - rates.each[lines]
        _widen(swing, lines, np.array([change, change]))
        _widen(together, lines, change + _input_swings(study, blocks, lines).together)
    return swing


def _rated_as(study: Study, category: str, lines: Indices, *above: Layer) -> tuple[Floats, list[Block]]:
    """Rate one part of each line under another category. The rate is NaN where the standard gives none."""
    if category == NOT_ELECTRONIC:
        return np.zeros(len(lines)), []
    bindings = study.standard.match(category).bindings if study.standard else ()
    if not bindings or bindings[0].model.kind != "failure_rate":
        return np.full(len(lines), np.nan), []
    return _rated_by(study, bindings[0], lines, *above)


def _rated_by(study: Study, binding: Binding, lines: Indices, *above: Layer) -> tuple[Floats, list[Block]]:
    """Rate one part of each of some sorted lines by a model. The rate is NaN where the model gives none."""
    try:
        blocks = list(run_blocks(study, binding, lines, *above))
    except RelpackError:  # A line has a setting that makes no sense for this model. The others are still rated.
        if len(lines) == 1 or len(lines) > _MOST_TO_SEARCH:
            return np.full(len(lines), np.nan), []
        halves = [_rated_by(study, binding, half, *above) for half in np.array_split(lines, 2)]
        return np.concatenate([rate for rate, _ in halves]), [block for _, blocks in halves for block in blocks]
    rate = np.zeros(len(lines))
    for block in blocks:
        rate[np.searchsorted(lines, block.lines)] += total_or_nan(block, block.run)
    return rate, blocks
