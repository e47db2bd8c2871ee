"""Running a model over a study's lines and phases, in as few array evaluations as possible."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relpack.analyses.diagnostics import bad_result_message, bad_rows, how_to_give
from relpack.analyses.study.settings.phases import PhaseSet, when_off
from relpack.analyses.study.settings.precedence import Rank
from relpack.analyses.study.settings.stack import Layer, Stack, split_by
from relpack.analyses.study.settings.weights import PhaseWeights, model_weights
from relpack.analyses.study.study import Study
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.evaluation.run import Given, Run
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Bools, Indices
from relpack.data.design import Phase

#: A part that would fail within an hour, at this many per cent of its rating or more, is beyond what a model can rate.
_HOURLY_FIT, _HOPELESS_PERCENT = 1e9, 10_000


@dataclass(frozen=True, eq=False)
class Block:
    """One run of one model, for a group of lines in a set of phases.

    The run's arrays broadcast to a grid with a row for each phase and a column for each line. A value that is the same
    in every phase has no axis for the phases.

    Attributes:
        phase_set: The phases.
        stack: The settings of the first phase, with the layers that were added for this run.
        lines: The lines.
        run: The run.
        weights: What each cell of the grid counts for, as an average over the study's time. For a rate or a life in
            hours it is the phase's share, times `dormant_factor` where that applies. For a life in cycles it is also
            multiplied by the cycles in an hour.
        weighted_by: The keys that were read to find the weights.
    """

    phase_set: PhaseSet
    stack: Stack
    lines: Indices
    run: Run
    weights: Any
    weighted_by: tuple[str, ...]

    @property
    def phases(self) -> Indices:
        """The positions of the block's phases in `Study.phases`."""
        return self.phase_set.indices

    @cached_property
    def counts(self) -> Any:
        """A mask of the cells whose weight is above 0, or True if all are. The other cells are ignored."""
        counts = np.greater(self.weights, 0)
        return True if counts.all() else counts

    def grid(self, value: Any) -> Any:
        """Broadcast one of the run's values to a row for each phase and a column for each line."""
        return np.broadcast_to(value, (*np.shape(value)[:-2], len(self.phases), len(self.lines)))

    def weighted(self, value: Any) -> Floats:
        """Return the grid of a value times the weights."""
        with np.errstate(invalid="ignore"):
            product = self.weights * value
        return self.grid(product if self.counts is True else np.where(self.counts, product, 0))  # type: ignore[no-any-return]

    def total(self, value: Any) -> Floats:
        """Return each line's weighted sum of a value over the phases."""
        weighted = self.weighted(value)
        return weighted[..., 0, :] if len(self.phases) == 1 else weighted.sum(axis=-2)

    def lines_where(self, mask: Any) -> Indices:
        """Return the lines for which a mask of the run's rows is true in some phase."""
        if self.counts is True and not getattr(mask, "ndim", 0):
            return self.lines if mask else self.lines[:0]
        return self.lines[self.grid(mask & self.counts).any(axis=0)]  # type: ignore[no-any-return]

    def unrated(self, study: Study, may_be_unlimited: bool = False) -> Iterator[tuple[Indices, str]]:
        """Yield the lines that have no usable result, with the reason.

        Args:
            study: The study, which is used to name parts in an error.
            may_be_unlimited: Whether an infinite result is acceptable, as it is for a life in one of several phases.

        Raises:
            RelpackError: If a result is invalid, and neither a missing input nor the model explains why.
        """
        run = self.run
        if not run.missing and isinstance(run.result, float) and 0 <= run.result < _HOURLY_FIT:
            return
        bad = bad_rows(run) & self.counts
        for name, rows in self._far_beyond_rating():
            yield self.lines_where(rows), f"its {name} is so far over its rating that the model gives no usable rate"
            bad = bad & ~rows
        if may_be_unlimited:
            bad = bad & (run.result != np.inf)
        if run.missing:
            lacking: Any = np.False_
            for name in run.missing:
                lacking = lacking | run.rows_using(name)
            if len(lines := self.lines_where(lacking)):
                needs = " and ".join(how_to_give(run.model.variables[name]) for name in run.missing)
                where = f" in the phase {self.phase_set.phases[0].name}" if len(study.phase_sets) > 1 else ""
                yield lines, f"needs {needs}{where}"
            bad = bad & ~lacking
        if not bad.any():
            return
        for note in sorted(run.notes, key=lambda note: note.kind != "error"):
            if note.kind in ("error", "undefined") and len(lines := self.lines_where(bad & note.rows)):
                yield lines, f"{run.model.address}: {note.text.rstrip('.')}"
                bad = bad & np.logical_not(note.rows)
        if bad.any():
            raise RelpackError(self._bad_result(study, self.grid(bad)))

    def _far_beyond_rating(self) -> Iterator[tuple[str, Any]]:
        """Yield each stress that is so far beyond its rating that the rate means nothing, with a mask of those rows."""
        run = self.run
        if run.model.kind != "failure_rate" or not np.any(hourly := np.greater(run.result, _HOURLY_FIT)):
            return
        for name, used in run.inputs.items():
            if run.model.variables[name].measure.unit.symbol == "%":
                rows = hourly & (np.greater_equal(used.value, _HOPELESS_PERCENT) | np.isposinf(run.result))
                if np.any(rows := rows & np.greater(used.value, 100)):
                    yield name.removesuffix("_stress"), rows

    def _bad_result(self, study: Study, bad: Bools) -> str:
        """Word the error for the first bad cell of the grid."""
        phase, position = np.argwhere(bad)[0]
        result = self.run.result
        row = self.grid(np.arange(np.size(result)).reshape(np.shape(result)))[phase, position]
        name = self.phase_set.phases[phase].name
        subject = study.lines.name(self.lines[position : position + 1]) + (f", in the phase {name}" if name else "")
        return f"{subject}: {bad_result_message(self.run, int(row))}"


class Batch(Block):
    """A block of one phase, in which all lines have the same weight. Its arrays have one axis, for the lines."""

    counts = True

    @property
    def phase(self) -> Phase:
        """The phase."""
        return self.phase_set.phases[0]

    def total(self, value: Any) -> Floats:
        """Do what `Block.total` does, with less overhead for the usual case of no further axes."""
        if getattr(value, "ndim", 0) > 1:
            return super().total(value)
        return np.full(len(self.lines), self.weights * value)


def run_blocks(study: Study, binding: Binding, lines: Indices, *above: Layer) -> Iterator[Block]:
    """Run a model for some lines in every phase. This is how an analysis evaluates a model over a design.

    A line is not run in phases that count for nothing. So unless the model takes `powered`, a phase that is off is run
    only for lines that have a `dormant_factor`, and a limit is not checked in it.

    Args:
        study: The study.
        binding: The model, with the values that a category fixes for it.
        lines: The lines to evaluate.
        *above: Further layers for these runs only, such as a sweep or the settings inside `wearout`.

    Yields:
        A block for each set of phases and group of lines that can be evaluated together. See `Block.unrated` for the
        lines that got no result.

    Raises:
        RelpackError: If a setting can't be read as the model's input.
    """
    for sets, some in study.phase_sets_for(lines):
        for alike in sets:
            for phases in alike.split(binding.model.variables.values()):
                yield from _blocks(study, phases, binding, some, above, Block)


def run_batches(
    study: Study, binding: Binding, lines: Indices, *above: Layer, phases: Sequence[int] | None = None
) -> Iterator[Batch]:
    """Do what `run_blocks` does, one phase at a time and in the phases' order. With many phases it is much slower.

    `phases` limits it to some phases, by their positions in `Study.phases`.
    """
    for phase in study.single_phases if phases is None else [study.single_phases[index] for index in phases]:
        for batch in _blocks(study, phase, binding, lines, above, Batch):
            assert isinstance(batch, Batch)
            yield batch


def phase_by_phase(study: Study, blocks: list[Block], again: Iterator[Batch]) -> list[Batch]:
    """Return a model's runs as batches. `again` yields them afresh, and is used unless `blocks` are batches already."""
    batches = [block for block in blocks if isinstance(block, Batch)]
    return batches if len(study.phases) == 1 and len(batches) == len(blocks) else list(again)


def layered(phases: PhaseSet, above: Sequence[Layer]) -> Stack:
    """Return the stack of a set's first phase, with further layers."""
    if not above:
        return phases.stacks[0]
    return phases.stacks[0].under(*(above if phases.powered else map(when_off, above)))


def _blocks(
    study: Study, phases: PhaseSet, binding: Binding, lines: Indices, above: Sequence[Layer], kind: type[Block]
) -> Iterator[Block]:
    """Run a model in one set of phases."""
    model, stack = binding.model, layered(phases, above)
    for some, weights in _counted(lines, model_weights(study, phases, stack, model, lines), kind is Batch):
        try:
            groups = [
                (group, _over_phases(group.given, phases, binding))
                for group in stack.groups(model, some, fitted_below=Rank.INFERRED)
            ]
        except RelpackError as error:
            subject = binding.category or model.address
            problems = [f"{problem} (Read for {subject}.)" for problem in error.problems]
            raise RelpackError(*problems, *_other_standard(study)) from None
        for group, given in groups:
            own = take_lines(weights.values, group.positions)
            is_batch = len(phases.phases) == 1 and not getattr(own, "ndim", 0)
            yield (Batch if is_batch else Block)(phases, stack, group.lines, Run(binding, given), own, weights.keys)


def _counted(lines: Indices, weights: PhaseWeights, by_weight: bool) -> Iterator[tuple[Indices, PhaseWeights]]:
    """Drop the lines that count for nothing, and if `by_weight`, split the others into groups of one weight."""
    values = weights.values
    if isinstance(values, float):
        if values:
            yield lines, weights
    elif np.shape(values)[-1:] != (len(lines),):
        if np.any(values):
            yield lines, weights
    elif by_weight:
        distinct, codes = np.unique(values, return_inverse=True)
        for code, positions in split_by(codes):
            if distinct[code]:
                yield lines[positions], weights._replace(values=float(distinct[code]))
    elif len(positions := np.flatnonzero(values.reshape(-1, len(lines)).any(axis=0))):
        yield lines[positions], weights._replace(values=values[..., positions])


def take_lines(value: Any, positions: Indices) -> Any:
    """Return a block's value for some of its lines. A value that is the same on every line is returned as it is."""
    return value[..., positions] if getattr(value, "ndim", 0) and value.shape[-1] > 1 else value


def _over_phases(given: dict[str, Given], phases: PhaseSet, binding: Binding) -> dict[str, Given]:
    """Replace each number that the first phase's conditions gave by the column of all the phases."""
    if len(phases.phases) == 1:
        return given
    variables = binding.model.variables
    return {
        name: each._replace(value=phases.column(variables[name]))
        if each.rank == Rank.PHASE and not variables[name].choices
        else each
        for name, each in given.items()
    }


def _other_standard(study: Study) -> Iterator[str]:
    """Yield a hint if the caller chose another standard than the design's, since that often explains a bad value."""
    own = study.design.standard
    if own and study.standard and own.casefold() != study.standard.name.casefold():
        yield (
            f"The design is written for {own}, not {study.standard.name}. "
            f"Use {argument_name('conditions', 'NAME', 'VALUE')} to replace a value in its [conditions]."
        )
