"""--optimize and --target, on designs whose answers follow from the toy pack's formulas."""

import math

import pytest
from scipy import optimize, stats

import relpack

LINEAR = math.log(100 * math.sqrt(-math.log(0.9)))
#: toy:linear at 5 V falls short above HOT, and toy:cold below COLD.
HOT, COLD = 20 * (LINEAR - 0.5), 20 * math.log(0.5 / math.sqrt(-math.log(0.9)))


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


@pytest.mark.parametrize("start", [-100, 34, 300])
def test_the_optimum_between_two_opposed_parts_is_midway(derate, start):
    conditions = {"temperature": normal(start, 10, bounds=[-100, 300]), "voltage": 5}
    result = derate(conditions, ["linear", "cold"], optimize=True)
    assert result.means["temperature"] == pytest.approx((HOT + COLD) / 2, abs=0.15)
    assert result.optimum["temperature"].status == "interior"
    assert result.form.probability == pytest.approx(2 * stats.norm.cdf((HOT - COLD) / 20) - 1, abs=1e-5)


def test_the_optimum_leaves_a_start_where_failure_is_certain(derate):
    current = {"distribution": "uniform", "low": "1.9 A", "high": "2.1 A", "bounds": ["0.7 A", "5 A"]}
    result = derate({"current": current}, ["power"], optimize=True)
    assert (result.means, result.optimum["current"].status) == ({"current": "0.7 A"}, "lower_bound")
    assert result.form.probability == pytest.approx((math.exp(0.25 * stats.norm.ppf(0.1)) - 0.6) / 0.2)


def test_the_optimum_does_not_run_into_impossible_values(derate):
    result = derate({"current": normal("1 A", "0.2 A", bounds=[0, 2])}, ["power"], optimize=True)
    assert result.stresses["current"].mean == pytest.approx(math.exp(0.25 * stats.norm.ppf(0.1)) / 2, abs=0.002)


def test_a_design_that_is_safe_already_is_left(derate):
    result = derate({"current": normal("0.3 A", "0.01 A", bounds=[0.1, 2])}, ["power"], optimize=True)
    assert (result.means, result.optimum["current"].status) == ({"current": "0.3 A"}, "flat")


@pytest.mark.parametrize("start", [30, 60, 90])
def test_the_audio_optimum_is_the_papers(audio, start):
    result = relpack.derate(audio, conditions={"temperature": start}, optimize=True, samples=0)
    assert result.means == {"current": "230 mA", "temperature": "30 degC", "voltage": "25 V", "humidity": "60 %"}
    assert [move.status for move in result.optimum.values()] == ["flat", "lower_bound", "flat"]
    assert relpack.derate(audio, conditions=result.means, samples=0).form == result.form
    assert "Leave current and voltage as designed: a change gains almost nothing." in result.advice


@pytest.mark.parametrize(("samples", "within"), [(0, 0.011), (None, 0.06)])
def test_both_ends_of_the_means_that_meet_a_target(derate, samples, within):
    conditions = {"temperature": normal(40, 10, bounds=[-20, 90]), "voltage": 5}
    result = derate(conditions, ["linear", "cold"], target="90%", samples=samples)
    high = optimize.brentq(lambda t: stats.norm.cdf(HOT, t, 10) - stats.norm.cdf(COLD, t, 10) - 0.9, 35, 90)
    window = result.windows["temperature"]
    assert (window.low, window.high) == pytest.approx((HOT + COLD - high, high), abs=within)
    assert result.limits["temperature"] == window.high <= high
    assert 0.9 <= window.probability < 0.902


def test_a_narrow_window_between_wide_bounds_is_found(derate):
    conditions = {"temperature": normal(400, 10, bounds=[-200, 1900]), "voltage": 5}
    window = derate(conditions, ["linear", "cold"], target=0.98).windows["temperature"]
    assert (window.low + window.high) / 2 == pytest.approx((HOT + COLD) / 2, abs=0.02)


def test_a_plain_value_with_bounds_is_a_design_variable(derate):
    parts = [{"wearout": "linear", "voltage": "20 V"}]
    result = derate({"temperature": normal(40, 5)}, parts, bounds={"U1.voltage": (1, 30)}, target=0.99)
    assert result.limits["U1.voltage"] == pytest.approx(10 * (LINEAR - 2 - 0.25 * stats.norm.ppf(0.99)), abs=0.002)
    assert not result.ok


def test_a_design_at_each_limit_meets_the_target_and_one_beyond_does_not(audio):
    start = {"temperature": 40}
    limits = relpack.derate(audio, conditions=start, target=0.9).limits
    assert limits["voltage"] == 30
    for name, unit in (("temperature", "degC"), ("current", "mA")):
        for factor in (1, 1.02):
            conditions = start | {name: f"{limits[name] * factor} {unit}"}
            assert (relpack.derate(audio, conditions=conditions, seed=3).sampling.probability >= 0.9) == (factor == 1)


def test_samples_that_are_too_few_cannot_pass_a_target(audio):
    result = relpack.derate(audio, conditions={"temperature": 30}, target=0.9999999, samples=64)
    assert (result.sampling.probability, result.target_met) == (1, False)
    assert any("too few" in warning for warning in result.warnings)


def test_a_target_that_only_the_single_parts_meet_is_said_to_be_so(derate):
    parts = [{"ref": "U1-U50", "wearout": "damp"}]
    result = derate({"humidity": normal(50, 5)}, parts, target=0.9, samples=1024)
    assert (result.target_met, result.sampling.system_probability) == (True, 0)
    assert any("the product as a whole misses it" in sentence for sentence in result.advice)


@pytest.mark.parametrize("samples", [0, None])
@pytest.mark.parametrize("high", [400, 1000])
def test_the_limit_is_where_parts_suffer_not_where_values_turn_impossible(derate, samples, high):
    current = normal("200 mA", "40 mA", bounds=["10 mA", f"{high} mA"])
    result = derate({"current": current}, ["power"], target=0.9, samples=samples)
    room = 40 * stats.norm.ppf(0.9)
    furthest = min(1000 * math.exp(0.25 * stats.norm.ppf(0.1)) - room, high)
    assert (result.windows["current"].low, result.limits["current"]) == pytest.approx((room, furthest), abs=0.3)


@pytest.mark.parametrize("start", [0, 60])
def test_where_a_higher_mean_is_the_safe_side_the_limit_is_the_lowest(derate, start):
    result = derate({"temperature": normal(start, 5, bounds=[-20, 90])}, ["cold"], target=0.95)
    assert result.limits["temperature"] == pytest.approx(COLD + 5 * stats.norm.ppf(0.95), abs=0.01)
    assert any("must be at least" in sentence for sentence in result.advice)
