"""What to beware of in a result."""

from collections.abc import Iterator

import numpy as np

from relpack.analyses.derate.advice import WORTH_SAYING, chance
from relpack.analyses.derate.result import Derating
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.sampling import first_samples
from relpack.analyses.derate.stresses import Stress
from relpack.analyses.study.rating import Batch
from relpack.analyses.study.study import Study
from relpack.core.errors import counted, listing
from relpack.core.packs.diagnostics import warning_notes

_DISAGREEMENT = 0.01
_STRAYS = 0.01  # the share of samples beyond a model's range that is worth a warning


def cautions(result: Derating) -> Iterator[str]:
    if lost := [part.label for part in result.parts if part.status == "not_converged"]:
        yield f"The FORM search did not converge for {listing(lost)}, so FORM gives no probability."
    yield from _range_cautions(result)
    if not any(each.sd for each in result.stresses.values()):
        yield "No condition that a model uses is random, so the probability is 0 or 1. Give one a distribution."
    if (sampling := result.sampling) is None:
        if result.form.probability == 0 and result.parts[0].probability > _DISAGREEMENT:
            yield "FORM's bound says nothing where many parts may each fall short. Leave out --samples 0."
        return
    if sampling.undefined:
        yield (
            f"A model has no value in {sampling.undefined:,} of {sampling.samples:,} samples, as beyond a rating or "
            "the end of a table; they count as failures."
        )
    if (form := result.form.probability) is not None:
        gap, smaller = (
            abs(form - sampling.probability),
            min(form, sampling.probability, 1 - form, 1 - sampling.probability),
        )
        noise = 3 * sampling.se + 5 / sampling.samples
        if gap > min(_DISAGREEMENT, smaller) + noise:
            yield f"FORM gives {chance(form)}, but sampling {chance(sampling.probability)}. Trust the sampled figure."


def _range_cautions(result: Derating) -> Iterator[str]:
    sampling = result.sampling
    shares = {name: each.impossible for name, each in result.stresses.items() if each.impossible}
    if shares and (sum(shares.values()) > WORTH_SAYING or (sampling and sampling.impossible)):
        ranked = sorted(shares, key=shares.__getitem__, reverse=True)
        names = listing(f"{name} ({shares[name] * 100:.3g} % of its values)" for name in ranked)
        count = f"{counted(sampling.impossible, 'sample')} of {sampling.samples:,}" if sampling else "Such values"
        yield (
            f"Outside its physical range: {names}. {count} count as failures. "
            "Truncate the distribution with `low` or `high`, or narrow it."
        )


def misplaced_means(stresses: list[Stress]) -> Iterator[str]:
    for each in stresses:
        mean = f"The mean {each.name}, {each.show(each.mean)},"
        if each.bounds and not each.bounds[0] <= each.mean <= each.bounds[1]:
            yield f"{mean} lies outside its bounds, {each.show(each.bounds[0])} to {each.show(each.bounds[1])}."
        if each.varies and not each.low <= each.mean <= each.high:
            end, value = ("low", each.low) if each.mean < each.low else ("high", each.high)
            yield f"{mean} is that before truncation: `{end}` stays at {each.show(value)}, so no unit has such a value."


def strays(study: Study, problem: DeratingProblem, at_means: list[Batch], seed: int) -> Iterator[str]:
    """What models warn of within the scatter, such as the end of their range, though not at the means."""
    said = {(batch.run.model, note.name) for batch in at_means for note in warning_notes(batch.run)}
    values = first_samples(problem, seed)
    for rows, run in problem.hazards.runs(values):
        for note in warning_notes(run):
            shares = np.broadcast_to(note.rows, (len(rows), values.shape[1])).mean(axis=1)
            if (run.model, note.name) not in said and shares.max() >= _STRAYS:
                refs = study.lines.name(np.unique(problem.lines[rows[shares >= _STRAYS]]))
                yield f"{refs}, in about {shares.max() * 100:.0f} % of the samples: {note.text.rstrip('.')}."
