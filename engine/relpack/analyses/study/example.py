"""Running one model over the phases of a pack's worked example, just as a design would."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from relpack.analyses.study.blocks import run_blocks
from relpack.analyses.study.settings.clock import phases_of
from relpack.analyses.study.study import prepare
from relpack.core.errors import RelpackError
from relpack.core.evaluation.model import Binding
from relpack.core.packs.pack import Pack, Profile
from relpack.core.plugins.registry import Registry
from relpack.data.design import Design, PartEntry, Stated


def phased_result(
    registry: Registry,
    pack: Pack,
    binding: Binding,
    given: Mapping[str, Any],
    phases: Profile | Sequence[Mapping[str, Any]],
) -> tuple[float, dict[str, float], dict[str, float]]:
    """Evaluate a failure rate or a life for one part over some phases.

    Args:
        registry: A registry that holds the pack.
        pack: The pack that has the example.
        binding: The model, with the values that a category fixes for it.
        given: The part's own values, as a design writes them.
        phases: A profile, or phases that each have `hours`, and may have `name`, `powered` and `conditions`.

    Returns:
        The result in the model's `result_unit`, its terms, and the factors that are the same in every phase. A life is
        in calendar hours if a phase is off.

    Raises:
        RelpackError: If the model gives neither a rate nor a life in hours, or a value is unknown, wrong or missing.
    """
    model, place = binding.model, "the example"
    is_life = model.kind == "life" and model.result_unit.dimension == "time"
    if model.kind != "failure_rate" and not is_life:
        raise RelpackError(f"only a failure rate or a life in hours can have phases, and {model.address} is neither.")
    part = PartEntry([], 1, {key: Stated(raw, "given") for key, raw in given.items()}, place)
    listed = phases_of(phases.phases if isinstance(phases, Profile) else phases, "phases")
    study = prepare(Design(place, place, pack.name, parts=[part], phases=listed), registry)
    total, terms, seen = 0.0, dict[str, float](), dict[str, set[float]]()
    for block in run_blocks(study, binding, study.counted):
        for _, reason in block.unrated(study, may_be_unlimited=is_life):
            raise RelpackError(f"{model.address} {reason}." if block.run.missing else f"{reason}.")
        with np.errstate(divide="ignore"):
            total += float(block.total(1 / block.run.result if is_life else block.run.result)[0])
        for name, value in block.run.terms().items():
            terms[name] = terms.get(name, 0.0) + float(block.total(value)[0])
        for name, value in block.run.factors.items():
            seen.setdefault(name, set()).update(np.ravel(value).tolist())
    if is_life:
        total = 1 / total if total else np.inf
    return total, terms, {name: values.pop() for name, values in seen.items() if len(values) == 1}
