"""Computing the wear-out lives of a study's parts over all of its phases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relpack.analyses.study.blocks import Batch, Block, phase_by_phase, run_batches, run_blocks
from relpack.analyses.study.study import Study
from relpack.analyses.study.survival import Wear
from relpack.analyses.study.wearout import Mechanism
from relpack.core.errors import RelpackError


@dataclass(frozen=True, eq=False)
class Life:
    """The computed lives for one mechanism.

    Attributes:
        study: The study.
        mechanism: The life model and its lines.
        wear: Each line's life in hours of the study's clock, with its distribution.
        blocks: The runs of the model, from which assumptions and explanations are drawn.
    """

    study: Study
    mechanism: Mechanism
    wear: Wear
    blocks: list[Block]

    @cached_property
    def batches(self) -> list[Batch]:
        """The runs of `blocks`, one phase at a time."""
        mechanism = self.mechanism
        again = run_batches(self.study, mechanism.binding, mechanism.lines, mechanism.layer)
        return phase_by_phase(self.study, self.blocks, again)


def find_life(study: Study, mechanism: Mechanism) -> Life:
    """Run a mechanism's model in every phase, and combine the phases by Miner's rule: 1 / life = Σ share / phase life.

    Some phases may do no damage. For example, a capacitor's life may be unlimited while it has no voltage.

    Raises:
        RelpackError: If a line's life can't be computed, is 0, or is unlimited in every phase. Leaving that line out
            would make the product look more reliable than it is.
    """
    assert mechanism.spread is not None
    damage = np.zeros(len(mechanism.lines))  # the share of each line's life that one hour uses up
    blocks = list(run_blocks(study, mechanism.binding, mechanism.lines, mechanism.layer))
    address = mechanism.binding.model.address
    for block in blocks:
        if block.weighted_by and np.isnan(block.weights).any():
            phase = block.phase_set.phases[0].name
            other = f", or in the conditions of the phase {phase}" if phase else ""
            problem = f"{mechanism.place}: {address} gives a life in cycles."
            raise RelpackError(f"{problem} Set cycles_per_day in [mission]{other}.")
        for lines, reason in block.unrated(study, may_be_unlimited=len(study.phases) > 1):
            raise RelpackError(f"{mechanism.place}: the wearout of {study.lines.name(lines)} by {address}: {reason}.")
        if len(lines := block.lines_where(block.run.result == 0)):
            raise RelpackError(f"{mechanism.place}: {address} gives a life of 0 for {study.lines.name(lines)}.")
        with np.errstate(divide="ignore"):
            damage[np.searchsorted(mechanism.lines, block.lines)] += block.total(1 / block.run.result)
    if not damage.all():
        parts = study.lines.name(mechanism.lines[damage == 0])
        is_off = not any(phases.powered for phases in study.phase_sets)
        hint = " The product is always off, so give a dormant_factor." if is_off else ""
        raise RelpackError(f"{mechanism.place}: {address} gives an unlimited life for {parts} in every phase.{hint}")
    wear = Wear(
        mechanism.distribution, mechanism.lines, 1 / damage, mechanism.spread, mechanism.binding.model.weak_share
    )
    return Life(study, mechanism, wear, blocks)
