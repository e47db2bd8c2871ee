"""The warnings of a derating study."""

from collections.abc import Iterator

import numpy as np

from relpack.analyses.derate.advice import WORTH_SAYING
from relpack.analyses.derate.result import Derating
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.derate.solver.sampling import first_samples
from relpack.analyses.derate.stresses import Stress
from relpack.analyses.diagnostics import warning_notes
from relpack.analyses.study.blocks import Block
from relpack.analyses.study.study import Study
from relpack.core.errors import counted, listing
from relpack.results.formatting import percent

_NOTABLE = 0.01  # A part's probability above this contradicts a bound of 0 % on the whole design.
_STRAYS = 0.01  # Pass on a model's warning if it applies to at least this share of the samples.


def cautions(result: Derating) -> Iterator[str]:
    """Warn of what makes the probabilities doubtful, such as a failed search or FORM disagreeing with sampling."""
    if lost := [part.label for part in result.parts if part.status == "not_converged"]:
        yield f"The FORM search did not converge for {listing(lost)}, so FORM gives no probability."
    yield from _range_cautions(result)
    if not any(each.sd for each in result.stresses.values()):
        yield "No condition that a model uses is random, so the probability is 0 or 1. Give a condition a distribution."
    if (sampling := result.sampling) is None:
        if unproven := [part.label for part in result.parts if part.status == "never_fails" and part.stresses]:
            yield (
                f"FORM found no failure of {listing(unproven)}, but a search can miss a narrow failure region. "
                "Leave out --samples 0 to check it by sampling."
            )
        if result.form.probability == 0 and result.parts[0].probability > _NOTABLE:
            yield (
                "FORM gives 0 % only because its bound is too loose when many parts may each fall short. "
                "Leave out --samples 0 to get a sampled figure."
            )
        return
    if sampling.undefined:
        yield (
            f"A model has no value in {sampling.undefined:,} of {sampling.samples:,} samples, for example because a "
            "stress exceeds a rating or the end of a table. Those samples count as failures."
        )
    if (form := result.form.probability) is not None:
        # The second term allows for a few failures too many or too few, where there are too few to estimate an error.
        allowed = 3 * sampling.se + 5 / sampling.samples
        if abs(form - sampling.probability) > allowed:
            yield (
                f"The chance of falling short is {percent(1 - form)} by FORM, but {percent(1 - sampling.probability)} "
                "by sampling. That is more than the sampling error explains, so trust the sampled figure."
            )


def _range_cautions(result: Derating) -> Iterator[str]:
    """Warn of distributions that reach physically impossible values."""
    sampling = result.sampling
    shares = {name: each.impossible for name, each in result.stresses.items() if each.impossible}
    if shares and (sum(shares.values()) > WORTH_SAYING or (sampling and sampling.impossible)):
        ranked = sorted(shares, key=shares.__getitem__, reverse=True)
        names = listing(f"{name} ({shares[name] * 100:.3g} % of its values)" for name in ranked)
        count = f" ({sampling.impossible:,} of {counted(sampling.samples, 'sample')})" if sampling else ""
        yield (
            f"Some values are physically impossible: {names}. They count as failures{count}. "
            "Truncate the distribution with `low` or `high`, or narrow it."
        )


def misplaced_means(stresses: list[Stress]) -> Iterator[str]:
    """Warn of a mean that lies outside its bounds, or outside its truncated distribution."""
    for each in stresses:
        mean = f"The mean {each.name}, {each.show(each.mean)},"
        if each.bounds and not each.bounds[0] <= each.mean <= each.bounds[1]:
            yield f"{mean} lies outside its bounds, {each.show(each.bounds[0])} to {each.show(each.bounds[1])}."
        if each.varies and not each.low <= each.mean <= each.high:
            end, value = ("low", each.low) if each.mean < each.low else ("high", each.high)
            yield (
                f"{mean} is the mean before truncation. The distribution is cut off at `{end}` = {each.show(value)}, "
                "so no unit has that value."
            )


def strays(study: Study, problem: DeratingProblem, at_means: list[Block], seed: int) -> Iterator[str]:
    """Yield the models' warnings that apply to some samples but not at the means, such as an input out of range."""
    said = {(block.run.model, note.name) for block in at_means for note in warning_notes(block.run)}
    values = first_samples(problem, seed)
    for rows, run in problem.hazards.runs(values):
        for note in warning_notes(run):
            shares = np.broadcast_to(note.rows, (len(rows), values.shape[1])).mean(axis=1)
            if (run.model, note.name) not in said and shares.max() >= _STRAYS:
                refs = study.lines.name(np.unique(problem.lines[rows[shares >= _STRAYS]]))
                yield f"{refs}, in about {shares.max() * 100:.0f} % of the samples: {note.text.rstrip('.')}."
