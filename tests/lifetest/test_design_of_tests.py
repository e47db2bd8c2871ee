"""`design-test`."""

import math

import pytest
from pytest import approx

import relpack
from relpack_lifetest import design_test

ADHESIVE = {
    "model": "arrhenius",
    "conditions": {"ea": 0.726},
    "shape": 1.667,
    "expect": "0.1%",
    "by": "183 d",
    "use": {"temperature": 50},
    "highest": {"temperature": 120},
    "units": 300,
    "test_duration": "183 d",
}
COMMAND = (
    "design-test arrhenius --set ea=0.726 --shape 1.667 --expect 0.1% --by 183d --use temperature=50 "
    "--highest temperature=120 --units 300 --test-duration 183d"
)


def test_the_optimum_plan_of_meeker_and_escobar():
    """Statistical Methods for Reliability Data, chapter 20, as SMRD lists it: 212 at 95 °C, 88 at 120 °C."""
    plan = design_test(**ADHESIVE).plans["optimum"]
    assert ([round(each) for each in plan.levels], plan.units) == ([95, 120], [212, 88])


@pytest.mark.parametrize(
    ("life", "variance"),
    [({"distribution": "exponential"}, 0.65), ({"sigma": 0.5}, 0.25 * (0.65 + 1.2815516**2 / 80))],
)
def test_without_survivors_the_error_is_that_of_a_regression(life, variance):
    """With 20 units at each of the positions 2/3 and 1, the intercept's variance is 1/40 + (5/6)² / (40/36) = 0.65."""
    result = design_test(
        "voltage-power",
        {"a": "1000 h", "n": 2},
        **life,
        use={"voltage": 1},
        highest={"voltage": 8},
        units=40,
        test_duration="1e9 h",
        levels={4: 20, "8000 mV": 20},
    )
    assert result.plans["given"].se_log_b10 == approx(math.sqrt(variance), rel=1e-4)
    assert any("is that of use" in each for each in result.warnings)


def test_no_nearby_plan_is_better():
    best = design_test(**ADHESIVE).plans["optimum"]
    for level, units in ((-1, 0), (1, 0), (0, -6), (0, 6)):
        levels = {best.levels[0] + level: best.units[0] + units, 120: best.units[1] - units}
        assert design_test(**ADHESIVE, levels=levels).plans["given"].se_log_b10 > best.se_log_b10


def test_expected_failures_and_the_middle_level_follow_the_law():
    plan = design_test(**ADHESIVE).plans["four_two_one"]
    inverse = [1 / (level + 273.15) for level in plan.levels]
    factors = [math.exp(0.726 / 8.617333262e-5 * (1 / 323.15 - each)) for each in inverse]
    assert plan.share_failing == approx([1 - 0.999 ** (factor**1.667) for factor in factors], rel=1e-4)
    assert (plan.units, inverse[1]) == ([171, 86, 43], approx((inverse[0] + inverse[2]) / 2))


def test_levels_are_in_the_unit_of_the_highest_and_the_share_may_fail_elsewhere():
    plan = design_test(**ADHESIVE).plans["optimum"]
    other = {"highest": {"temperature": "248 degF"}, "expect": plan.share_failing[1], "under": {"temperature": 120}}
    twin = design_test(**ADHESIVE | other).plans["optimum"]
    assert twin.levels == approx([level * 1.8 + 32 for level in plan.levels], rel=1e-4)
    bare = design_test(**ADHESIVE | {"use": {"temperature": "323.15 K"}}).plans["optimum"]
    assert bare.levels == approx(plan.levels)


@pytest.mark.parametrize(
    ("model", "conditions", "use", "highest"),
    [
        ("coffin-manson", {"n": 2}, {"temperature_swing": 30}, {"temperature_swing": "150 K"}),
        ("inverse-power", {"n": 2}, {"stress": "2 g"}, {"stress": "10 g"}),
        ("peck", {"n": 2, "ea": 0.7, "temperature": 40}, {"humidity": 18}, {"humidity": "90%"}),
    ],
)
def test_every_power_law_has_the_same_plan(model, conditions, use, highest):
    shared = {"shape": 2, "expect": "1%", "by": 1000, "units": 50, "test_duration": 1000}
    twin = design_test("voltage-power", {"n": 2}, use={"voltage": 1}, highest={"voltage": 5}, **shared).plans["optimum"]
    plan = design_test(model, conditions, use=use, highest=highest, **shared).plans["optimum"]
    assert (plan.levels[0] / plan.levels[1], plan.se_log_b10) == approx((twin.levels[0] / 5, twin.se_log_b10), rel=1e-4)


def test_a_second_stress_stays_at_its_highest_and_its_constant_is_taken_as_known():
    stresses = {"use": {"temperature": 50, "humidity": 50}, "highest": {"temperature": 120, "humidity": 85}}
    result = design_test(
        **ADHESIVE | stresses | {"model": "peck", "conditions": {"ea": 0.7, "n": 3}}, vary="temperature"
    )
    assert result.held == {"humidity": "85"}
    assert any("--fix n=VALUE" in each for each in result.warnings)


def test_an_input_that_takes_any_unit_must_have_one():
    mixed = {"model": "inverse-power", "conditions": {"n": 2}, "use": {"stress": "2kV"}, "highest": {"stress": "6000V"}}
    with pytest.raises(ValueError, match="in one unit"):
        design_test(**ADHESIVE | mixed)


def test_few_failures_are_warned_of():
    assert design_test(**ADHESIVE).warnings == []
    assert "Too few failures" in design_test(**ADHESIVE | {"units": 20}).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("--test-duration 183d", "--test-duration 1d", "Raise --test-duration"),
        ("ea=0.726", "ea=-0.7", "does not fall steadily"),
        ("--set ea=0.726", "", "ea"),
        ("--shape 1.667", "", "--sigma for a lognormal"),
        ("--shape 1.667", "--shape 2 --sigma 1", "Keep the one"),
        ("--by 183d", "", "--expect and --by together"),
        ("--expect 0.1% --by 183d", "", "--set a=VALUE"),
        ("0.1%", "10", "such as 10% or 0.1"),
        ("--use temperature=50", "", "--use temperature=VALUE"),
        ("temperature=120", "temperature=50", "nothing is accelerated"),
        ("temperature=120", "temperature=5V", "--highest temperature"),
        ("--units 300", "--units 300 --level 80=10 --level 120=10", "300 units of --units"),
        ("--units 300", "--units 300 --level 80=10 --level 130=290", "must lie between"),
    ],
)
def test_refusals_have_a_remedy(old, new, said, run):
    done = run(*COMMAND.replace(old, new).split())
    assert (done.exit_code, said in done.text) == (2, True), done.output


def test_the_command_gives_the_functions_result_and_a_report(run, tmp_path):
    page = tmp_path / "plan.html"
    assert run(*COMMAND.split(), "--json", "--report", page).json == design_test(**ADHESIVE).to_dict()
    assert "Precision against the mildest level" in page.read_text(encoding="utf-8")


def test_a_saved_weak_share_or_mode_is_not_planned_for_as_the_whole(examples, tmp_path):
    data, saved = examples / "life-test/modes.csv", tmp_path / "saved.toml"
    test = {"use": {"temperature": 50}, "highest": {"temperature": 140}, "units": 100, "test_duration": 3000}
    relpack.fit(data, "arrhenius", modes="mode", save_pack=saved)
    assert "first fail by arrhenius-bond" in " ".join(
        design_test("saved:arrhenius-oxide", packs=[saved], **test).warnings
    )
    relpack.fit(data, "arrhenius", fix={"weak_share": "95%"}, save_pack=saved)
    with pytest.raises(relpack.RelpackError, match="Only 95 % of the units"):
        design_test("saved:arrhenius", packs=[saved], **test)
