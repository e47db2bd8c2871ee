"""The shortcuts for small fits give the same results as the general solver and as numpy."""

from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from relpack.analyses.fit.solver import small_samples
from relpack.analyses.fit.solver.likelihood import Likelihood, Observations
from relpack.analyses.fit.solver.newton import NO_CURVES, by_plain_steps, maximise
from relpack.analyses.life_distributions import DISTRIBUTIONS
from relpack.core.quantities.units import declared_unit
from relpack.data.life_data import LifeData

SEEDS = st.integers(0, 2**32)
#: These lengths lie on both sides of the limits at which the shortcuts change their method.
LENGTHS = st.sampled_from([30, 200, small_samples.SHORT + 1, 17_000])


def random_likelihood(seed, units, stresses, distribution):
    """A censored test whose log life is linear in some stresses of very different sizes."""
    random = np.random.default_rng(seed)
    standard = random.normal(size=(stresses, units))
    life = np.exp(random.uniform(-3, 12) + random.normal(size=stresses) @ standard)
    life *= random.weibull(random.uniform(0.5, 8), units)
    stop = np.quantile(life, random.uniform(0.5, 1))
    upper = np.where(life <= stop, life, np.inf)
    data = LifeData(np.minimum(life, stop), upper, random.integers(1, 4, units).astype(float), declared_unit("h"))
    terms = np.vstack([np.ones(units), (standard + 5) * 10 ** random.uniform(-4, 4, (stresses, 1)), np.zeros(units)])
    return Likelihood(
        Observations.of(data), DISTRIBUTIONS[distribution], None, lambda _: terms[None].copy(), np.empty(0)
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SEEDS, LENGTHS, st.integers(0, 3), st.sampled_from(["weibull", "lognormal"]))
def test_plain_steps_reach_the_general_solvers_maximum(seed, units, stresses, distribution):
    with np.errstate(all="ignore"):
        quick = random_likelihood(seed, units, stresses, distribution)
        plain = by_plain_steps(quick)
        with patch.object(small_samples, "FEW", 0):  # The general solver then makes its own coordinates too.
            general = random_likelihood(seed, units, stresses, distribution)
            summit = maximise(general, general.start(NO_CURVES))
    assert plain is not None
    assert summit.found[0]
    assert plain.value == approx(summit.value, rel=1e-9)
    assert plain.covariance == approx(summit.covariance, abs=1e-4 * summit.covariance.max())
    for ours, theirs in zip(quick.natural(plain.points), general.natural(summit.points), strict=True):
        assert ours == approx(theirs, rel=1e-6)


@settings(max_examples=25, deadline=None)
@given(SEEDS, LENGTHS, st.integers(1, small_samples.FEW), st.sampled_from([1, 150]))
def test_small_algebra_agrees_with_numpy(seed, length, size, batch):
    random = np.random.default_rng(seed)
    rows, weights, vector = random.normal(size=(size, length)), random.random(length), random.normal(size=size)
    products = (rows * weights) @ rows.T

    def check(found, expected):
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)

    check(small_samples.weighted_products(rows, weights), products)
    check(small_samples.product(rows, weights), rows @ weights)
    check(small_samples.product(vector, rows), vector @ rows)
    check(small_samples.times(products.tolist(), vector.tolist()), products @ vector)

    inverse = products.tolist()
    assert small_samples.invert(inverse)
    check(inverse, np.linalg.inv(products))
    assert not small_samples.invert((-products).tolist())

    cholesky = np.linalg.cholesky(products)
    mixing = np.linalg.inv(cholesky)
    mixing[-1] *= cholesky[-1, -1]
    check(small_samples.whitening(products.tolist()), mixing)
    check(small_samples.mixed(mixing, rows.copy()), mixing @ rows)

    matrices, sides = products + random.random((batch, 1, 1)) * np.eye(size), random.normal(size=(batch, size, 2))
    check(small_samples.solutions(matrices, sides), np.linalg.solve(matrices, sides))
