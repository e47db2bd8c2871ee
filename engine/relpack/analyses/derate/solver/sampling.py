"""Estimate the probabilities by sampling, with scrambled Sobol points.

The points are scrambled several times independently. The scatter between the scramblings gives the standard errors.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from relpack.analyses.derate.result import Sampling
from relpack.analyses.derate.solver.hazards import Hazards
from relpack.analyses.derate.solver.marginals import Marginals
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.study.survival import redundant
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.data.columns.string_array import Indices

Progress = Callable[[str], None]
Mask = NDArray[np.bool_]

USUAL_SAMPLES = 2**16
_MOST_BY_DEFAULT = 2**21
_SCRAMBLINGS = 16
_WANTED_SE = 0.0007  # We promise 0.001, and aim lower because the standard error is itself an estimate.
_CELLS_AT_ONCE = 2**17  # The number of array cells to evaluate at once.
_CELLS_A_TERM = 2**12  # With many models, evaluate at least this many cells for each.
_CELLS_KEPT = 2**24  # The most normal scores that a `Cloud` stores.
_CERTAIN = 1e6  # A cumulative hazard so large that failure is certain.


def _power_of_two(least: float) -> int:
    """Return the smallest power of two that is at least `least`."""
    return 1 << max(math.ceil(math.log2(max(least, 1))), 0)


def samples_for(target: float | None) -> int:
    """Choose the number of samples, so that about 100 fall short in a design that just meets the target."""
    return min(max(USUAL_SAMPLES, _power_of_two(100 / (1 - (target or 0)))), _MOST_BY_DEFAULT)


def _chunk(hazards: Hazards, stresses: int) -> int:
    """Choose how many points to evaluate at once.

    The arrays should fit in the processor's cache, yet be long enough that the fixed cost of running each model is
    small.
    """
    cells = max(_CELLS_AT_ONCE, _CELLS_A_TERM * len(hazards.terms))
    return max(_power_of_two(cells / (len(hazards.row_of) + stresses)), 32)


class _Scores:
    """Draws the stresses' normal scores, from a separate Sobol sequence for each scrambling."""

    def __init__(self, problem: DeratingProblem, seed: int) -> None:
        from scipy.stats import qmc

        self.count = len(problem.stresses)
        if self.count >= qmc.Sobol.MAXDIM:
            samples = argument_name("samples")
            raise RelpackError(
                f"{self.count:,} random conditions are too many to sample. Set {samples} to 0 to use FORM alone."
            )
        generators = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(_SCRAMBLINGS))
        self.engines = [qmc.Sobol(max(self.count, 1), seed=each) for each in generators]
        self.factor = None if problem.correlation is None else np.linalg.cholesky(problem.correlation)

    def draw(self, scrambling: int, count: int) -> Floats:
        """Return the next `count` points as columns, with a row for each stress and a last row for NO_STRESS."""
        scores = np.zeros((self.count + 1, count))
        # A Sobol coordinate can be exactly 0, whose normal score is infinite, so shift them all slightly.
        scores[:-1] = ndtri(self.engines[scrambling].random(count).T[: self.count] + 2.0**-31)
        if self.factor is not None:
            scores[:-1] = self.factor @ scores[:-1]
        return scores


def sample(problem: DeratingProblem, samples: int, refine: bool, seed: int, progress: Progress) -> Sampling:
    """Estimate the probabilities. With `refine`, keep doubling the samples until the standard errors are small."""
    scores, marginals = _Scores(problem, seed), problem.marginals(problem.means)
    chunk = _chunk(problem.hazards, scores.count)
    sums = np.zeros((_SCRAMBLINGS, 5))
    done, wanted = 0, _power_of_two(samples / _SCRAMBLINGS)
    while True:
        for scrambling in range(_SCRAMBLINGS):
            progress(f"Sampling: {done * _SCRAMBLINGS + scrambling * (wanted - done):,} of {wanted * _SCRAMBLINGS:,}")
            for _ in range(done, wanted, chunk):
                sums[scrambling] += _tally(problem, marginals, scores.draw(scrambling, min(chunk, wanted - done)))
        shares = sums[:, :3] / wanted
        errors = shares.std(axis=0, ddof=1) / math.sqrt(_SCRAMBLINGS)
        if not refine or errors.max() < _WANTED_SE or wanted * _SCRAMBLINGS >= _MOST_BY_DEFAULT:
            break
        done, wanted = wanted, 2 * wanted
    (every, system, expected), (se, system_se, expected_se) = shares.mean(axis=0).tolist(), errors.tolist()
    impossible, undefined = map(int, sums[:, 3:].sum(axis=0))
    total = wanted * _SCRAMBLINGS
    return Sampling(every, se, system, system_se, expected, expected_se, total, seed, impossible, undefined)


def _tally(problem: DeratingProblem, marginals: Marginals, scores: Floats) -> list[float]:
    """Evaluate some samples and return five sums.

    They are: the samples in which every part meets the requirement, those in which the product meets it, the product's
    reliability, the samples with an impossible stress, and those in which a model has no value.
    """
    drawn = marginals.values(scores)
    values = marginals.possible(drawn)
    impossible = (values != drawn).any(axis=0)
    hazard = problem.hazards.shared(values)
    worst = hazard.max(axis=0)
    system = np.where(impossible, np.inf, _system_hazard(problem, np.fmin(hazard, _CERTAIN, out=hazard)))
    every_part_meets = (worst <= problem.allowed) & ~impossible
    product_meets = system <= problem.allowed
    undefined = np.isnan(worst) & ~impossible
    return [float(each.sum()) for each in (every_part_meets, product_meets, np.exp(-system), impossible, undefined)]


def _system_hazard(problem: DeratingProblem, hazard: Floats) -> Floats:
    """Combine the rows' hazards into the product's, counting quantities and redundancy.

    Within one sample the stresses are fixed, so the parts fail independently.
    """
    tree, rows = problem.tree, np.arange(len(problem.lines))
    weights = np.zeros((len(tree.assemblies), len(rows)))
    weights[tree.of_line[problem.lines], rows] = problem.quantity
    totals = np.einsum("ar,rp->ap", weights, hazard)
    for index in range(len(totals) - 1, 0, -1):
        assembly = tree.assemblies[index]
        totals[tree.parents[index]] += redundant(totals[index], assembly.copies, assembly.required)
    whole: Floats = totals[0]
    return whole


def first_samples(problem: DeratingProblem, seed: int) -> Floats:
    """Draw a few samples of the stresses, clipped to their physical ranges."""
    scores, marginals = _Scores(problem, seed), problem.marginals(problem.means)
    count = min(max(_chunk(problem.hazards, scores.count), 256), 4096)
    return marginals.possible(marginals.values(scores.draw(0, count)))


class Cloud:
    """A stored set of samples.

    Comparing different means on the same samples keeps sampling noise out of the comparison.
    """

    def __init__(self, problem: DeratingProblem, samples: int, seed: int) -> None:
        source = _Scores(problem, seed)
        each = _power_of_two(min(samples, _CELLS_KEPT / (source.count + 1)) / _SCRAMBLINGS)
        self.problem, self.size = problem, each * _SCRAMBLINGS
        self._scores = np.hstack([source.draw(index, each).astype(np.float32) for index in range(_SCRAMBLINGS)])
        everything = np.arange(source.count + 1)
        self._faults = self._count_faults(problem.hazards, everything, problem.means, np.arange(self.size))

    def _count_faults(self, hazards: Hazards, stresses: Indices, means: Floats, points: Indices) -> Indices:
        """Count, at each point, the rows that fall short plus the stresses that are outside their physical range."""
        marginals = Marginals(self.problem.table, stresses, means[stresses])
        places = np.zeros(len(means), np.intp)
        places[stresses] = np.arange(len(stresses))
        faults = np.zeros(len(points), np.intp)
        for some in _slices(len(points), _chunk(hazards, len(stresses))):
            drawn = marginals.values(self._scores[stresses[:, None], points[some]])
            values = marginals.possible(drawn)
            met = (hazards.shared(values, places) <= self.problem.allowed).sum(axis=0)
            faults[some] = len(hazards) - met + (values != drawn).sum(axis=0)
        return faults

    def judge(self, stress: int) -> Callable[[float, Mask | None], Mask]:
        """Return a function that tests the samples with this stress's mean moved.

        The function takes the mean, and a mask of the samples to test (None for all). It returns a mask of the samples
        in which every part meets the requirement.
        """
        hazards = self.problem.hazards.take(self.problem.hazards.touched_by(stress))
        stresses, means = np.unique(hazards.slots), self.problem.means
        others_pass = self._faults == self._count_faults(hazards, stresses, means, np.arange(self.size))

        def passes(mean: float, among: Mask | None) -> Mask:
            means[stress] = mean
            passed: Mask = others_pass.copy() if among is None else others_pass & among
            passed[passed] = self._count_faults(hazards, stresses, means, np.flatnonzero(passed)) == 0
            return passed

        return passes


def _slices(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))
