"""Expected values come from Park and others' HID ballast paper, or from the Poisson and binomial sums written out."""

import math
import pickle

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import relpack

common = {
    "units": st.integers(6, 5000),
    "test_duration": st.floats(1, 1e4),
    "confidence": st.floats(0.05, 0.999),
    "failures": st.integers(0, 5),
    "acceleration": st.floats(1, 100),
}


def solved(givens, name):
    result = relpack.plan(**{key: value for key, value in givens.items() if key != name})
    assert result.solved_for == name
    return getattr(result, "mtbf_hours" if name == "mtbf" else name)


def binomial_confidence(units, failures, failing):
    return 1 - sum(math.comb(units, i) * failing**i * (1 - failing) ** (units - i) for i in range(failures + 1))


def test_table_5_of_the_paper_with_units_rounded_up():
    plans = [relpack.plan(mtbf=35040 / 2**step, confidence=90, test_duration=1000) for step in range(6)]
    assert [plan.units for plan in plans] == [81, 41, 21, 11, 6, 3]
    assert [plan.b10_hours for plan in plans] == pytest.approx([3692, 1843, 923, 461, 231, 115], rel=4e-3)
    assert plans[0].achieved_confidence == pytest.approx(1 - math.exp(-81000 / 35040))


def test_equation_20_of_the_paper_as_a_trade_off(run):
    result = relpack.plan(mtbf="4 y", confidence="90%")
    assert (result.units, result.test_duration, round(result.total_hours)) == (None, None, 80683)
    assert {round(each.units * each.test_duration) for each in result.trade_off} == {80683}
    assert "30 2,689.4 112" in run("plan", "--mtbf", "4y", "--confidence", "90").text


@given(st.fixed_dictionaries(common))
def test_a_constant_rate_plan_gives_back_each_figure(givens):
    givens["mtbf"] = solved(givens, "mtbf")
    mean = givens["units"] * givens["test_duration"] * givens["acceleration"] / givens["mtbf"]
    passing = sum(math.exp(-mean) * mean**i / math.factorial(i) for i in range(givens["failures"] + 1))
    assert 1 - passing == pytest.approx(givens["confidence"])
    for name in ("units", "test_duration", "confidence"):
        assert solved(givens, name) == pytest.approx(givens[name])


@given(st.fixed_dictionaries(common | {"reliability": st.floats(0.5, 0.9999), "shape": st.floats(0.5, 8)}))
def test_a_weibull_plan_gives_back_each_figure(givens):
    givens["life"] = solved(givens, "life")
    lives = givens["test_duration"] * givens["acceleration"] / givens["life"]
    failing = 1 - givens["reliability"] ** lives ** givens["shape"]
    assert binomial_confidence(givens["units"], givens["failures"], failing) == pytest.approx(givens["confidence"])
    for name in ("reliability", "units", "test_duration", "confidence"):
        assert solved(givens, name) == pytest.approx(givens[name])


@given(st.floats(0.05, 0.999), st.floats(0.5, 0.99), st.integers(0, 6))
def test_units_are_the_fewest_that_reach_the_confidence(reliability, confidence, failures):
    claim = {"reliability": reliability, "confidence": confidence, "life": 1, "shape": 2}
    units = relpack.plan(**claim, test_duration=1, failures=failures).units
    fewer, enough = (binomial_confidence(count, failures, 1 - reliability) for count in (units - 1, units))
    assume(abs(enough - confidence) > 1e-9)
    assert fewer < confidence < enough


def test_a_plan_in_cycles_has_no_hours():
    result = relpack.plan(reliability=90, life="1000 cycles", shape=2, confidence=90, units=10)
    assert result.test_duration == pytest.approx(1000 * math.sqrt(math.log(0.1) / (10 * math.log(0.9))))
    assert (result.unit, result.total_hours, result.b10_hours) == ("cycle", None, None)


def test_a_test_shorter_than_the_life_is_a_warning():
    result = relpack.plan(reliability=90, life=1000, shape=2, confidence=90, test_duration=500)
    assert "only 50 % of the life" in result.warnings[0]


def test_the_command_and_the_function_agree(run):
    result = pickle.loads(pickle.dumps(relpack.plan(mtbf="4y", units=30, confidence=0.6, failures=2)))
    done = run("plan", "--mtbf", "4y", "--units", "30", "--confidence", "60%", "--failures", "2", "--json")
    assert done.json == result.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mtbf 1y --units 3", "Add one of --test-duration and --confidence"),
        ("--mtbf 1y --units 3 --test-duration 1h --confidence 90", "Drop one of"),
        ("--mtbf 1y --reliability 90 --confidence 90", "Drop one or the other"),
        ("--reliability 90 --life 1y --confidence 90 --units 3", "Add --shape"),
        ("--reliability 90 --life 1y --shape 2 --confidence 90 --units 3 --failures 3", "every unit may fail"),
        ("--reliability 90 --life 9cycles --shape 2 --confidence 90 --test-duration 5h", "unit of time"),
        ("--reliability 90 --life 1y --shape 1e-9 --confidence 90 --units 3", "too large or too small"),
        ("--mtbf 1y --units 2.5 --confidence 90", "whole number"),
        ("--mtbf 1y --units 3 --confidence 100", "between 0 and 100"),
        ("--mtbf 0 --units 3 --confidence 90", "above 0"),
        ("--mtbf 1y --units 3 --confidence 90 --failures -1", "at least 0"),
        ("--mtbf 1e300 --test-duration 1s --confidence 90", "Lengthen the test"),
    ],
)
def test_bad_input(run, arguments, message):
    done = run("plan", *arguments.split())
    assert done.exit_code == 2
    assert message in done.text


def test_an_error_in_python_names_arguments_and_no_flags():
    with pytest.raises(relpack.RelpackError, match="Add one of test_duration and confidence;"):
        relpack.plan(mtbf="1 y", units=3)


def test_no_test_is_shown_as_certain(run):
    done = run("plan", "--mtbf", "1h", "--units", "100", "--test-duration", "1000h")
    assert "Confidence more than 99.999999 %" in done.text


def test_a_success_run():
    """With no failure, R ** n = 1 - C."""
    assert relpack.plan(reliability=90, confidence=90).units == math.ceil(math.log(0.1) / math.log(0.9))
    assert relpack.plan(reliability=90, units=22).confidence == pytest.approx(1 - 0.9**22)
    shown = relpack.plan(units=22, confidence=90, life="1000 h", acceleration=4)
    assert (shown.reliability, shown.test_duration) == pytest.approx((0.1 ** (1 / 22), 250))


@pytest.mark.parametrize("target", ["10 FIT", "0.01 fpmh"])
def test_a_target_written_as_a_rate(target):
    plan = relpack.plan(mtbf=target, confidence=60, test_duration="1000 h", acceleration=78)
    assert plan.units == math.ceil(-math.log(0.4) * 1e8 / 78_000)
