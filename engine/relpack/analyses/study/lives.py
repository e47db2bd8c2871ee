"""Computing the wear-out lives of a study's parts over all of its phases."""

from dataclasses import dataclass

import numpy as np

from relpack.analyses.study.rating import Batch, run_batches
from relpack.analyses.study.study import Study
from relpack.analyses.study.survival import Wear
from relpack.analyses.study.wearout import Mechanism
from relpack.core.errors import RelpackError


@dataclass(frozen=True, eq=False)
class Life:
    """The computed lives for one mechanism.

    Attributes:
        mechanism: The life model and its lines.
        wear: Each line's life in operating hours, with its distribution.
        batches: The runs of the model, from which assumptions and explanations are drawn.
    """

    mechanism: Mechanism
    wear: Wear
    batches: list[Batch]


def find_life(study: Study, mechanism: Mechanism) -> Life:
    """Run a mechanism's model in every phase, and combine the phases by Miner's rule: 1 / life = Σ share / phase life.

    Some phases may do no damage. For example, a capacitor's life may be unlimited while it has no voltage.

    Raises:
        RelpackError: If a line's life can't be computed, is 0, or is unlimited in every phase. Leaving that line out
            would make the product look more reliable than it is.
    """
    assert mechanism.spread is not None
    hours = mechanism.hours_per_unit(study.design.mission)
    damage = np.zeros(len(mechanism.lines))  # the share of each line's life that one operating hour uses up
    batches = list(run_batches(study, mechanism.binding, mechanism.lines, mechanism.layer))
    address = mechanism.binding.model.address
    for batch in batches:
        for lines, reason in batch.unrated(study, may_be_unlimited=len(study.phases) > 1):
            raise RelpackError(f"{mechanism.place}: the wearout of {study.lines.name(lines)} by {address}: {reason}.")
        if np.any(batch.run.result == 0):
            raise RelpackError(f"{mechanism.place}: {address} gives a life of 0 for {study.lines.name(batch.lines)}.")
        damage[np.searchsorted(mechanism.lines, batch.lines)] += batch.phase.share / (batch.run.result * hours)
    if not damage.all():
        parts = study.lines.name(mechanism.lines[damage == 0])
        raise RelpackError(f"{mechanism.place}: {address} gives an unlimited life for {parts} in every phase.")
    return Life(mechanism, Wear(mechanism.distribution, mechanism.lines, 1 / damage, mechanism.spread), batches)
