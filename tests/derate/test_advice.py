"""What a result says: its advice, and its warnings about input that may not mean what it seems to."""

import math

import pytest
from scipy import stats

import relpack

RANGED = """
format = 1
pack = { name = "ranged", title = "A life with a range", version = "1" }
sources.own = { citation = "Made up for the tests", status = "read" }

[models.life]
kind = "life"
unit = "h"
source = "own"
distribution = "weibull"
shape = 2
formula = "1e7 * exp(-temperature / 20)"
inputs.temperature = { unit = "degC", max = "85 degC" }
"""


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def said(sentences, words):
    return [each for each in sentences if words in each]


@pytest.mark.parametrize(
    ("current", "options", "reading"),
    [
        (normal("500 mA", 50), {}, "sd = 50 has no unit, so it is read as 50 A, not as 50 mA"),
        (normal("500 mA", "50 mA", high=900), {}, "high = 900 has no unit"),
        (normal("500 mA", "50 mA", bounds=[0, 900]), {}, "bounds = 900 has no unit"),
        (normal("500 mA", "50 mA"), {"set": {"current": "400"}}, "--set current = 400 has no unit"),
        (normal("500 mA", "50 mA"), {"set": {"current": 0.4}, "bounds": {"current": "0.1..0.9"}}, None),
        (normal("0.5 A", 0.05, low=0.1), {}, None),
    ],
)
def test_a_bare_number_that_seems_meant_in_the_designs_unit_is_pointed_out(derate, current, options, reading):
    found = said(derate({"current": current}, ["power"], **options).warnings, "has no unit")
    assert [reading in each for each in found] == ([True] if reading else [])


@pytest.mark.parametrize(("mean", "warns"), [("313.15 K", False), ("104 degF", True)])
def test_a_bare_deviation_is_in_kelvin(derate, mean, warns):
    result = derate({"temperature": normal(mean, 5), "voltage": 10}, ["linear"])
    assert result.parts[0].beta == pytest.approx((math.log(100 * math.sqrt(-math.log(0.9))) - 3) / 0.25)
    assert bool(result.warnings) == warns


def test_with_cov_a_bound_may_be_zero_but_not_negative(derate):
    current = {"distribution": "normal", "mean": "700 mA", "cov": "10 %", "bounds": ["0 A", "2 A"]}
    result = derate({"current": current}, ["power"], target=0.9)
    edge = 1000 * math.exp(0.25 * stats.norm.ppf(0.1))
    assert result.limits["current"] == pytest.approx(edge / (1 + 0.1 * stats.norm.ppf(0.9)), abs=0.1)
    assert said(result.warnings, "its lower bound of 0 is taken as 2 mA")
    temperature = {"distribution": "normal", "mean": 40, "cov": "10 %", "bounds": [-20, 60]}
    with pytest.raises(relpack.RelpackError, match="its bounds reach -20 °C"):
        derate({"temperature": temperature, "voltage": 10}, ["linear"])


@pytest.mark.parametrize(("mean", "lead"), [(40, None), (75, "U1, in about 16 % of the samples: "), (90, "U1: ")])
def test_scatter_beyond_a_models_range_is_named_once(derate, write, mean, lead):
    result = derate({"temperature": normal(mean, 10)}, ["ranged"], packs=[write("ranged.toml", RANGED)], samples=4096)
    assert [each.startswith(lead) for each in said(result.warnings, "above the range")] == ([True] if lead else [])


def test_a_distribution_that_a_derived_value_overrides_is_no_stress(derate):
    life = {"model": "coffin-manson", "a": 1e8, "n": 2, "shape": 3}
    parts = [{"wearout": life, "temperature_min": 0, "temperature_max": 50}]
    result = derate({"temperature_swing": normal(10, 10)}, parts, samples=1024)
    assert (result.form.probability, result.sampling.probability, result.stresses) == (1, 1, {})
    assert said(result.warnings, "of temperature_swing are not taken into account")


@pytest.mark.parametrize(("target", "limit"), [(0.5, 30), (0.9, None)])
def test_a_design_variable_that_no_model_reads_is_flat(derate, target, limit):
    conditions = {"current": normal("700 mA", "50 mA"), "voltage": normal("25 V", 1, bounds=[10, 30])}
    result = derate(conditions, ["power"], optimize=True, target=target)
    assert result.means == {"current": "700 mA", "voltage": "25 V"}
    assert result.limits == {"voltage": limit}
    assert "Leave voltage as designed: a change gains almost nothing." in result.advice


def test_the_optimum_goes_to_its_bound_and_says_how_much_would_do(derate):
    result = derate({"current": normal("900 mA", "20 mA", bounds=[0.3, 1])}, ["power"], optimize=True)
    move = result.optimum["current"]
    assert (move.mean, move.status) == (300, "lower_bound")
    # The optimum never falls short, so "nearly as well" allows a risk of 1e-9. The search goes in steps of 19 mA.
    furthest = 1000 * math.exp(0.25 * stats.norm.ppf(0.1)) - 20 * stats.norm.isf(1e-9)
    assert furthest - 20 < move.enough <= furthest
    assert said(result.advice, f"this is its lower bound, though {move.enough:g} mA does nearly as well")


@pytest.mark.parametrize(
    ("conditions", "parts", "advice"),
    [
        ({"temperature": normal(20, 10)}, ["cold"], "Raise temperature first."),
        (
            {"temperature": normal(40, 8), "voltage": normal(12, 2, bounds=[5, 20])},
            ["linear"],
            "Lower voltage first, because temperature matters more but has no bounds to move within.",
        ),
        (
            {"humidity": normal(90, 10), "current": normal("500 mA", "80 mA")},
            ["damp", "power"],
            "In most units that fall short, humidity lies outside its physical range. Correct its distribution first.",
        ),
        (
            {"current": normal("500 mA", "80 mA", bounds=[0.1, 1])},
            ["power", {"fit": 50000}],
            "Choose a better part for U2, or ease its conditions.",
        ),
    ],
)
def test_the_advice_names_what_would_help(derate, conditions, parts, advice):
    sentences = derate(conditions, parts).advice
    assert advice in sentences
    assert len(said(sentences, " first") + said(sentences, "Choose")) == 1


def test_a_figure_that_rests_on_few_samples_says_so(derate):
    result = derate({"current": normal("500 mA", "80 mA")}, ["power"], samples=1024)
    failures = round(1024 * (1 - result.sampling.probability))
    assert f"(all but {failures} of 1,024 samples)" in result.advice[0]
