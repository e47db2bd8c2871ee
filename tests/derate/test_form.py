"""FORM against closed forms, which are worked out here from the toy pack's formulas."""

import math
from itertools import permutations

import numpy as np
import pytest
from scipy import integrate, stats

import relpack
from relpack import RelpackError

ALLOWED = -math.log(0.9)
#: toy:linear falls short where temperature / 20 + voltage / 10 exceeds this.
LINEAR = math.log(100 * math.sqrt(ALLOWED))
#: toy:power falls short above this current in mA, and toy:damp above this humidity in %.
CURRENT = math.sqrt(1e6 * math.exp(0.5 * stats.norm.ppf(0.1)))
HUMIDITY = 1000 * ALLOWED


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def uniform(low, high, **more):
    return {"distribution": "uniform", "low": low, "high": high, **more}


@pytest.mark.parametrize("rho", [0, 0.6, -0.8])
@pytest.mark.parametrize("mean", [30, 60])
def test_a_plane_is_exact(derate, rho, mean):
    correlations = [{"between": ["temperature", "voltage"], "coefficient": rho}]
    conditions = {"temperature": normal(mean, 8), "voltage": normal(15, 2)}
    result = derate(conditions, ["linear"], {"correlations": correlations}, samples=None)
    beta = (LINEAR - mean / 20 - 1.5) / math.sqrt(0.4**2 + 0.2**2 + 2 * rho * 0.4 * 0.2)
    (part,) = result.parts
    assert part.beta == pytest.approx(beta, abs=1e-7)
    assert part.importance == pytest.approx({"temperature": 0.8, "voltage": 0.2})
    assert part.failure_point["temperature"] / 20 + part.failure_point["voltage"] / 10 == pytest.approx(LINEAR)
    assert result.form.probability == pytest.approx(stats.norm.cdf(beta), abs=1e-8)
    assert result.sampling.probability == pytest.approx(stats.norm.cdf(beta), abs=0.001)


SIGMA = math.sqrt(math.log(1.09))
LOGNORMAL = stats.lognorm(SIGMA, scale=600 * math.exp(-(SIGMA**2) / 2))


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        (normal("0.6 A", "80 mA"), stats.norm(600, 80).cdf(CURRENT)),
        (uniform("500 mA", "0.8 A"), (CURRENT - 500) / 300),
        (uniform("500 mA", "726 mA"), (CURRENT - 500) / 226),
        (normal("600 mA", "200 mA", low="0.5 A", high="0.8 A"), stats.truncnorm(-0.5, 1, 600, 200).cdf(CURRENT)),
        (normal("100 mA", "50 mA", low="720 mA"), stats.truncnorm(12.4, math.inf, 100, 50).cdf(CURRENT)),
        ({"distribution": "lognormal", "mean": "600 mA", "cov": "30 %"}, LOGNORMAL.cdf(CURRENT)),
        (
            {"distribution": "lognormal", "mean": "600 mA", "sd": "180 mA", "high": "1 A"},
            LOGNORMAL.cdf(CURRENT) / LOGNORMAL.cdf(1000),
        ),
    ],
)
def test_one_stress_is_exact_whatever_its_distribution(derate, current, expected):
    result = derate({"current": current}, ["power"], samples=None)
    assert result.form.probability == pytest.approx(expected, abs=1e-6)
    assert result.sampling.probability == pytest.approx(expected, abs=2e-4)
    assert ["before truncation" in each for each in result.warnings] == [True] * (current.get("low") == "720 mA")


@pytest.mark.parametrize("temperature", [normal("313.15 K", "9 degF"), normal("104 degF", "5 K"), normal(40, 5)])
def test_a_standard_deviation_takes_no_offset(derate, temperature):
    result = derate({"temperature": temperature, "voltage": 10}, ["linear"])
    assert result.parts[0].beta == pytest.approx((LINEAR - 3) / 0.25)


def test_cov_multiplies_the_mean_in_the_unit_that_the_design_writes(derate):
    temperature = {"distribution": "normal", "mean": "350 K", "cov": "2 %"}
    result = derate({"temperature": temperature, "voltage": 10}, ["linear"], set={"temperature": "40 degC"})
    assert result.means == {"temperature": "313.15 K"}
    assert result.parts[0].beta == pytest.approx((LINEAR - 3) / (313.15 * 0.02 / 20))


def test_the_bound_is_exact_for_two_planes(derate):
    parts = [{"wearout": "linear", "voltage": normal(mean, 2)} for mean in (12, 16)]
    result = derate({"temperature": normal(40, 8)}, parts)

    def both_meet(t):
        room = 10 * (LINEAR - t / 20)
        return stats.norm.pdf(t, 40, 8) * stats.norm.cdf(room, 12, 2) * stats.norm.cdf(room, 16, 2)

    assert result.form.probability == pytest.approx(integrate.quad(both_meet, -40, 120)[0], abs=1e-7)


def test_the_order_of_the_parts_does_not_matter_even_between_equal_indexes(derate):
    conditions = {"temperature": normal(40, 8), "voltage": normal(12, 2)}
    own = {"ref": "A1", "wearout": "linear", "voltage": normal(12, 2)}
    parts = [own, "linear", {"wearout": "linear", "voltage": 16}, "cold"]
    found = [derate(conditions, order).form.probability for order in permutations(parts)]
    assert max(found) - min(found) < 1e-12


@pytest.mark.parametrize(
    ("conditions", "model", "status", "probability"),
    [
        ({"humidity": uniform(20, 100)}, "damp", "never_fails", 1),
        ({"current": normal("500 mA", "200 mA", low=0, high="700 mA")}, "power", "never_fails", 1),
        ({"current": uniform("800 mA", "900 mA")}, "power", "always_fails", 0),
        ({"current": "500 mA"}, "power", "never_fails", 1),
        ({"current": normal("900 mA", 0)}, "power", "always_fails", 0),
    ],
)
def test_a_part_without_a_failure_point(derate, conditions, model, status, probability):
    result = derate(conditions, [model], samples=1024)
    assert (result.form.probability, result.sampling.probability) == (probability, probability)
    (part,) = result.to_dict()["parts"]
    assert (part["status"], part["beta"], part["importance"]) == (status, None, {})


@pytest.mark.parametrize("mean", [35, 60])
def test_a_step_has_no_gradient_but_is_found(derate, mean):
    result = derate({"temperature": normal(mean, 8), "voltage": normal(10, 1)}, ["step"])
    assert result.parts[0].beta == pytest.approx((50 - mean) / math.hypot(8, 1), abs=1e-3)
    assert result.parts[0].importance["temperature"] == pytest.approx(64 / 65, abs=0.005)


def test_the_nearer_of_two_failure_points_is_found(derate):
    # At the means the hazard is nearly all toy:linear's, whose own failure point is 7 deviations away.
    conditions = {"temperature": normal(15, 5), "voltage": 10, "current": normal("200 mA", "200 mA", low=0)}
    lives = ["linear", {"model": "power", "sigma": 0.01}]
    edge = math.sqrt(1e6 * math.exp(0.01 * stats.norm.ppf(0.1)))
    beta = stats.norm.isf(stats.truncnorm(-1, math.inf, 200, 200).sf(edge))
    assert derate(conditions, [{"wearout": lives}]).parts[0].beta == pytest.approx(beta, abs=0.005)


def test_where_a_model_has_no_value_the_part_fails(derate):
    result = derate({"voltage": normal(26, 2)}, ["root"], samples=None)
    assert result.parts[0].beta == pytest.approx(2, abs=1e-3)
    assert result.sampling.probability == pytest.approx(stats.norm.cdf(2), abs=2e-4)
    assert f"A model has no value in {result.sampling.undefined:,} of" in result.warnings[0]


def test_an_impossible_value_is_never_a_pass(derate):
    assert HUMIDITY > 100
    conditions = {"humidity": normal(90, 10), "current": normal("100 mA", "50 mA")}
    result = derate(conditions, ["damp", "power"], samples=None)
    possible = stats.norm.cdf(1) * stats.norm.cdf(2)
    assert result.form.probability == pytest.approx(possible)
    assert result.sampling.probability == pytest.approx(possible, abs=5e-4)
    assert result.sampling.impossible == round(result.sampling.samples * (1 - result.sampling.probability))
    assert 0.7 < result.sampling.expected_reliability < possible
    assert "humidity (15.9 % of its values), current (2.28 % of its values)" in result.warnings[0]


def test_a_search_that_does_not_converge_is_not_used(derate, monkeypatch):
    monkeypatch.setattr("relpack.analyses.derate.solver.ray_search._ROUNDS", 1)
    conditions = {"temperature": normal(35, 8), "voltage": normal(10, 1)}
    result = derate(conditions, ["linear", "step"])
    assert (result.form.probability, result.form.converged, result.ok) == (None, False, False)
    assert [part.status for part in result.parts] == ["converged", "not_converged"]
    assert "did not converge for U2" in result.warnings[0]
    assert derate(conditions, ["linear", "step"], samples=1024).ok


def test_correlations_that_cannot_all_hold_are_refused(derate):
    conditions = {"temperature": normal(35, 8), "voltage": normal(10, 1), "humidity": normal(50, 5)}
    pairs = [("temperature", "voltage", 0.9), ("voltage", "humidity", 0.9), ("temperature", "humidity", -0.5)]
    correlations = [{"between": [first, second], "coefficient": rho} for first, second, rho in pairs]
    with pytest.raises(RelpackError, match="not positive definite"):
        derate(conditions, ["linear", "damp"], {"correlations": correlations})


RESONANCE = """
format = 1
pack = { name = "resonance", title = "Invented", version = "1" }
sources.ours = { citation = "Invented", status = "read" }

[models.dip]
kind = "life"
unit = "h"
source = "ours"
distribution = "weibull"
shape = 2
formula = "1e5 * exp(-SLOPE * frequency) / (1 + 99 * exp(-((frequency - 125) / 4) ** 2))"
inputs.frequency = { unit = "Hz" }
"""


@pytest.mark.parametrize("slope", [0, 0.01])
def test_a_narrow_failure_region_is_found(write, slope):
    """The expected β is the first point on a fine grid where the life is too short."""
    design = {
        "packs": [str(write("resonance.toml", RESONANCE.replace("SLOPE", str(slope))))],
        "mission": {"service_life": "1000 h", "reliability": "90 %"},
        "conditions": {"frequency": {"distribution": "normal", "mean": "100 Hz", "sd": "10 Hz"}},
        "parts": [{"ref": "U1", "wearout": "dip"}],
    }
    hertz = np.linspace(100, 130, 300_001)
    life = 1e5 * np.exp(-slope * hertz) / (1 + 99 * np.exp(-(((hertz - 125) / 4) ** 2)))
    first = hertz[np.exp(-((1000 / life) ** 2)) < 0.9][0]
    result = relpack.derate(design)
    assert result.parts[0].beta == pytest.approx((first - 100) / 10, rel=2e-3)
    # FORM counts the whole tail beyond the region as failing, so it differs from sampling by under 1 %.
    assert any("more than the sampling error" in warning for warning in result.warnings)


def test_a_search_that_finds_nothing_proves_nothing(write):
    design = {
        "packs": [str(write("resonance.toml", RESONANCE.replace("SLOPE", "0")))],
        "mission": {"service_life": "1000 h", "reliability": "90 %"},
        "parts": [
            {"ref": "U1", "wearout": "dip", "frequency": {"distribution": "uniform", "low": "9 Hz", "high": "20 Hz"}},
            {"ref": "U2", "wearout": "dip", "frequency": "10 Hz"},
        ],
    }
    result = relpack.derate(design, samples=0)
    rows = {line.split()[0]: line for line in relpack.terminal_summary(result) if line.startswith("  U")}
    assert "no failure found" in rows["U1"]
    assert "can't fail" in rows["U2"]
    assert any("can miss" in warning and "U1" in warning for warning in result.warnings)
