"""Notice a law that runs the wrong way, so that life grows with a stress."""

import numpy as np

from relpack.analyses.conditions import HARSHER_WHEN_HIGHER, LOWER_ENDS
from relpack.analyses.fit.kinds.steps import tested_conditions
from relpack.analyses.fit.solver.estimate import Estimate
from relpack.analyses.fit.solver.law import Conditions
from relpack.core.errors import RelpackError
from relpack.core.quantities.glossary import RATINGS


def backward_stresses(estimate: Estimate, use: Conditions | None = None) -> list[str]:
    """Name each stress whose highest value, in test or use, gives a longer life than its lowest."""
    tested, in_use, names = tested_conditions(estimate).stresses, use.stresses if use else {}, []
    others = {name: values[0].item() for name, values in tested.items()}
    for name, values in tested.items():
        dimension = estimate.law.variable(name).measure.unit.dimension
        if dimension not in HARSHER_WHEN_HIGHER or name in LOWER_ENDS or name in RATINGS:
            continue
        every = np.append(values, in_use.get(name, []))
        try:
            ends = estimate.location(Conditions(2, others | {name: np.array([every.min(), every.max()])}))[0]
        except RelpackError:  # This mix of stresses takes a branch of the formula that the test says nothing about.
            continue
        if ends[1] > ends[0] + 1e-9:
            names.append(name)
    return names
