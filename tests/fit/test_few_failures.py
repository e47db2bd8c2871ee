"""What a test with few or no failures demonstrates. Expected values are the χ² formula, worked with scipy.stats."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import relpack

LOTS = {"temperature": [125, 150], "hours": [1000, 500], "count": [240, 80], "status": ["S", "S"]}
HELD = {"fix": {"ea": 0.7}, "use": {"temperature": 55}}
FACTORS = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / np.array([398.15, 423.15])))


def test_lots_with_no_failure_give_a_failure_rate():
    fit = relpack.fit(LOTS, "arrhenius", "exponential", confidence=60, at=["10 y"], **HELD)
    rate = stats.chi2.ppf(0.6, 2) / 2 / (FACTORS @ [240_000, 40_000])
    assert fit.demonstrated.fit == approx(1e9 * rate, rel=1e-9)
    assert fit.demonstrated.reliability[0].lower == approx(np.exp(-rate * 87_600))
    assert [level.acceleration_factor.estimate for level in fit.levels] == approx(FACTORS)


def test_a_bound_is_never_given_as_an_estimate():
    result = relpack.fit(LOTS, "arrhenius", "exponential", **HELD).to_dict()
    assert result["life"] is None
    assert result["parameters"]["a"]["estimate"] is None
    assert result["parameters"]["a"]["lower"] > 0


@pytest.mark.parametrize("failures", [0, 1, 3])
def test_a_known_shape(failures):
    hours, counts = np.array([300.0, 500, 900, 2000]), np.array([1, 1, 1, 20])
    fit = relpack.fit({"hours": hours, "count": counts, "failed": np.arange(4) < failures}, fix={"shape": 2.5})
    scale = (2 * counts @ hours**2.5 / stats.chi2.ppf(0.9, 2 * failures + 2)) ** 0.4
    life = stats.weibull_min(2.5, scale=scale)
    shown = fit.demonstrated
    assert (shown.scale, shown.B10, shown.mean, shown.fit) == (
        approx(scale),
        approx(life.ppf(0.1)),
        approx(life.mean()),
        None,
    )


def test_a_lognormal_bound_leaves_the_chance_of_no_failure_at_one_minus_the_confidence():
    fit = relpack.fit(LOTS, "arrhenius", "lognormal", fix={"ea": 0.7, "sigma": 0.8}, use={"temperature": 55})
    working = stats.lognorm.sf(FACTORS * [1000, 500], 0.8, scale=fit.demonstrated.scale)
    assert np.prod(working ** [240, 80]) == approx(0.1)


def test_only_observed_time_counts():
    data = {"entry": [0, 4000], "hours": [1000, 5000], "status": ["S", "S"]}
    assert relpack.fit(data, distribution="exponential").demonstrated.mean == approx(2000 / np.log(10))


def test_a_step_test_with_no_failure():
    steps = {"duration": [100, 50], "voltage": [10, 20]}
    data = {"hours": [150], "status": ["S"], "count": [30]}
    fit = relpack.fit(data, "voltage-power", "exponential", steps=steps, fix={"n": 3}, use={"voltage": 5})
    assert fit.demonstrated.mean == approx(30 * (100 * 2**3 + 50 * 4**3) / np.log(10))
    assert [figure.name for figure in fit.to_document().figures] == ["demonstrated", "profile"]


def test_nothing_is_demonstrated_while_the_law_is_estimated(oven):
    assert relpack.fit(oven(), "arrhenius", "exponential", use={"temperature": 55}).demonstrated is None


def test_the_refusal_names_all_that_must_be_held(run, examples):
    command = ("fit", examples / "life-test/no-failures.csv", "--model", "arrhenius", "--use", "temperature=55")
    refused = run(*command)
    assert refused.exit_code == 2
    assert "--fix ea=VALUE and --fix shape=VALUE" in refused.text
    answered = run(*command, "--fix", "ea=0.7", "--fix", "shape=2", "--strict", "--confidence", "60")
    assert "at least" in answered.text
    assert "one-sided" in answered.text


def test_a_group_with_no_failure_gets_its_bound():
    data = {"lot": list("AAB"), "hours": [400, 1000, 1000], "status": list("FSS"), "count": [1, 50, 50]}
    fits = relpack.fit(data, distribution="exponential", group="lot")
    assert fits.ok
    assert fits.groups["B"].demonstrated.mean == approx(50_000 / np.log(10))
    assert "at least" in "\n".join(relpack.terminal_summary(fits))


def test_a_parameter_that_no_test_can_estimate_need_not_be_held(lab):
    pack = lab(
        "a * 2 ** ((reference - temperature) / 10)",
        'scale = "a"',
        'parameters.a = { unit = "h", positive = true }',
        'parameters.reference = { unit = "K", difference = false, default = "25 degC", reason = "a room" }',
    )
    data = {"hours": [2000], "status": ["S"], "count": [40], "temperature": [105]}
    fit = relpack.fit(data, "lab:law", fix={"shape": 3}, use={"temperature": 65}, packs=[pack])
    assert fit.parameters["reference"].held == "confounded"
    # Life doubles with each 10 K, and with no failure the bound is (Σ tᵝ / ln 10)^(1/β).
    assert fit.demonstrated.scale == approx(2**4 * 2000 * (40 / np.log(10)) ** (1 / 3))


def test_a_high_bare_temperature_of_use_may_be_in_kelvin(oven):
    assert "write 333K" in " ".join(relpack.fit(oven(), "arrhenius", use={"temperature": 333}).warnings)
