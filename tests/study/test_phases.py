"""Phases and calendar time. Every expected value is worked out by hand from the packs in conftest.py."""

import math

import numpy as np
import pytest
from pytest import approx

import relpack
from relpack.core import size_limits

LIFE = {"model": "thermal:halving", "a": 160_000, "halving_step": 10, "shape": 2}


def halving_life(celsius):
    return relpack.evaluate("thermal:halving", {"a": 160_000, "halving_step": 10, "temperature": celsius}).value


def test_many_phases_give_the_weighted_mean_of_single_predictions():
    random = np.random.default_rng(1)
    parts = [
        {"ref": "C1", "category": "capacitor.ceramic", "capacitance": "100 nF", "rated_voltage": 50},
        {"ref": "C2", "category": "capacitor.ceramic", "capacitance": "1 uF", "rated_voltage": 25, "voltage": 5},
        {"ref": "Q1", "category": "transistor.mosfet", "temperature_rise": 20},
        {"ref": "R1", "category": "resistor.chip", "temperature": 70},
        {"ref": "U1", "fit": 10, "fit_temperature": 55},
    ]
    phases = [
        {
            "hours": float(random.uniform(1, 100)),
            "conditions": {"temperature": float(random.uniform(0, 80)), "environment": ["GB", "GM"][index % 2]}
            | ({"voltage": 3 + index} if index % 3 else {}),
        }
        for index in range(12)
    ]
    design = {"standard": "mil217f", "parts": parts}
    singles = [relpack.predict(design, conditions=phase["conditions"]).fit for phase in phases]
    expected = np.average(singles, weights=[phase["hours"] for phase in phases])
    assert relpack.predict(design | {"phases": phases}).fit == approx(expected, rel=1e-12)


def test_a_factor_that_differs_is_given_for_each_phase(predict):
    phases = [{"name": name, "hours": 1, "conditions": {"temperature": at}} for name, at in (("a", 10), ("b", 50))]
    factors = {part.refs[0]: part.factors for part in predict({}, {"temperature": 5}, phases=phases).parts}
    assert factors == {"R1": {"heat (a)": 10, "heat (b)": 50}, "R2": {"heat": 5}}


def test_a_phase_that_is_off_counts_nothing_and_says_so(predict, on_and_off):
    result = predict({}, {"fit": 100}, phases=on_and_off())
    assert result.fit == approx((40 + 100) / 4)
    assert [part.assumed["dormant_factor"] for part in result.parts] == ["0", "0"]


def test_a_dormant_factor_applies_to_the_rate_in_the_phases_conditions(predict, on_and_off):
    result = predict({}, {"fit": 100}, {"dormant_factor": 1}, phases=on_and_off(dormant_factor=0.1))
    fits = {part.refs[0]: part.fit for part in result.parts}
    assert fits == approx({"R1": 10 + 0.75 * 0.1 * 20, "R2": 25 + 0.75 * 10, "R3": 10 + 0.75 * 20})
    assert not any("dormant_factor" in part.assumed for part in result.parts)


@pytest.mark.parametrize(
    ("part", "design"),
    [
        ({"temperature": 80}, {}),
        ({"temperature_rise": 40}, {}),
        ({"assembly": "hot"}, {"assemblies": {"hot": {"conditions": {"temperature": 80}}}}),
        ({}, {"rules": [{"match": {"ref": "R1"}, "set": {"temperature": 60, "temperature_rise": 20}}]}),
    ],
)
def test_a_parts_own_heat_does_not_warm_a_phase_that_is_off(predict, on_and_off, part, design):
    assert predict(part, phases=on_and_off(dormant_factor=1), **design).fit == approx(80 / 4 + 0.75 * 20)


def test_heat_that_is_stated_for_the_off_phase_counts(predict, on_and_off):
    part = {"phases": {"off": {"temperature_rise": 4}}}
    assert predict(part, phases=on_and_off(dormant_factor=1)).fit == approx(10 + 0.75 * 24)


def test_a_part_and_a_rule_can_set_a_value_for_one_phase(predict):
    phases = [{"name": name, "hours": 1, "conditions": {"temperature": 10}} for name in ("idle", "Busy", "rest")]
    rules = [{"match": {"ref": "R2"}, "phase": ["idle", "rest"], "set": {"grade": "poor"}}]
    result = predict({"load": 2, "phases": {"busy": {"load": 8}}}, {}, phases=phases, rules=rules)
    assert {part.refs[0]: part.fit for part in result.parts} == approx({"R1": 40, "R2": 70 / 3})
    assert not result.warnings


def test_values_for_single_phases_keep_apart_in_one_array(predict):
    names = "abcd"
    phases = [
        {"name": name, "hours": 1, "powered": name < "c", "conditions": {"temperature": 10, "temperature_rise": rise}}
        for rise, name in enumerate(names)
    ]
    own = {"phases": {name: {"load": load} for load, name in enumerate(names, 1)}}
    rules = [{"match": {"ref": "R2"}, "phase": ["a", "b"], "set": {"load": 2}}]
    result = predict(own, {}, {}, phases=phases, rules=rules, conditions={"dormant_factor": 1})
    expected = {"R1": (10 + 22 + 36 + 52) / 4, "R2": (20 + 22 + 12 + 13) / 4, "R3": 11.5}
    assert {part.refs[0]: part.fit for part in result.parts} == approx(expected)


def test_a_value_for_an_unknown_phase_is_refused(predict, on_and_off):
    with pytest.raises(relpack.RelpackError, match=r"no phase is named 'of'.*off"):
        predict({"phases": {"of": {"load": 2}}}, phases=on_and_off())


def test_a_value_for_one_phase_that_nothing_uses_is_reported(predict, on_and_off):
    result = predict({"phases": {"off": {"load": 2}}}, phases=on_and_off())
    assert any("values for the phase off have no effect" in warning for warning in result.warnings)


@pytest.mark.parametrize("key", ["powered", "hours"])
def test_a_phases_own_key_among_its_conditions_is_refused(key):
    with pytest.raises(relpack.RelpackError, match=f"give `{key}` beside the phase's name"):
        relpack.predict({"parts": [{"fit": 1}], "phases": [{"share": "100 %", "conditions": {key: 0}}]})


def test_a_dormant_factor_with_no_off_phase_is_reported(predict):
    assert "dormant_factor has no effect" in predict({}, conditions={"dormant_factor": 0.1}).warnings[0]


def test_doubtful_dormant_rates_are_reported(predict, on_and_off):
    assert "above 1" in predict({}, phases=on_and_off(dormant_factor=10)).warnings[0]
    assert any("off in every phase" in each for each in predict({}, phases=on_and_off()[1:]).warnings)


def test_a_profile_gives_its_phases_with_no_false_warning(predict):
    result = predict({}, {"fit": 100}, standard="yearly", profile="Office")
    assert result.fit == approx((40 + 4) / 4 + 0.75 * 8 + 25)
    assert not result.warnings


def test_a_condition_that_the_profile_hides_is_reported(predict):
    result = predict({}, standard="yearly", profile="office", conditions={"temperature": 70})
    assert "temperature has no effect, because every phase of the profile office" in result.warnings[0]


def test_a_standard_that_needs_phases_lists_its_profiles(predict):
    with pytest.raises(relpack.RelpackError, match="Its profiles: office"):
        predict({}, standard="yearly")


def test_hours_per_day_never_discounts_a_calendar_rate(predict):
    result = predict({}, standard="yearly", profile="office", mission={"service_life": "10 y", "hours_per_day": 8})
    assert result.mission_reliability == approx(math.exp(-17e-9 * 87_600), rel=1e-12)
    assert "hours_per_day = 8 is not used" in result.warnings[0]


def test_an_off_phase_and_hours_per_day_give_the_same_reliability(predict, on_and_off):
    parts = ({"fit": 5000, "assembly": "pair"}, {"wearout": LIFE | {"a": 1e15}})
    design = {"assemblies": {"pair": {"copies": 2, "required": 1}}, "standard": "sr332"}
    options = {"early_life": True}
    daily = {"service_life": "10 y", "hours_per_day": 6}
    operating = predict(*parts, conditions={"temperature": 40}, mission=daily, options=options, **design)
    calendar = predict(*parts, phases=on_and_off(), mission={"service_life": "10 y"}, options=options, **design)
    assert calendar.mission_reliability == approx(operating.mission_reliability, rel=1e-9)
    assert calendar.b10_hours == approx(4 * operating.b10_hours)


def test_wear_while_off_follows_the_dormant_factor(predict, on_and_off):
    def life(**settings):
        return predict({"fit": 0, "wearout": LIFE | settings}, phases=on_and_off()).parts[0]

    assert life().life_hours == approx(4 * halving_life(40))
    assert life().assumed == {"dormant_factor": "0", "wearout dormant_factor": "0"}
    assert life(dormant_factor=1).life_hours == approx(1 / (0.25 / halving_life(40) + 0.75 / halving_life(20)))


def test_a_sweep_follows_the_phases(predict, on_and_off):
    def swept(**sweep):
        result = predict({}, {"fit": 100}, phases=on_and_off(dormant_factor=0.2), options={"sweep": sweep})
        return [point.fit for point in result.sweep.points]

    assert swept(temperature=[10, 60]) == approx([0.4 * 110, 0.4 * 160])
    assert swept(dormant_factor=[0, 0.5, 1]) == approx([35, 35 + 45, 35 + 90])
    assert swept(grade=["good", "poor"]) == approx([40 + 13, 40 + 39])


def test_the_range_follows_the_phases(predict):
    phases = [{"hours": 1}, {"hours": 3, "powered": False, "conditions": {"dormant_factor": 0.2}}]
    result = predict({}, phases=phases)
    assert (result.range.low, result.fit, result.range.high) == approx((0.4 * 20, 0.4 * 30, 0.4 * 50))


def test_derate_follows_the_phases(packs, on_and_off):
    # The rate is (10 + 0.75 × 0.2 × 20) × load FIT, and 130 FIT just meets the goal. So the load may reach 10.
    design = {
        "standard": "plain",
        "parts": [{"ref": "R1", "category": "resistor", "load": {"distribution": "normal", "mean": 8, "sd": 1}}],
        "phases": on_and_off(dormant_factor=0.2),
        "mission": {"service_life": "1e6 h", "reliability": math.exp(-0.13)},
    }
    assert relpack.derate(design, packs=packs, samples=0).parts[0].beta == approx(2, rel=1e-4)


def test_derate_varies_a_value_for_one_phase(packs, on_and_off):
    load = {"distribution": "normal", "mean": 10, "sd": 1}
    design = {
        "standard": "plain",
        "parts": [{"ref": "R1", "category": "resistor", "phases": {"on": {"load": load}}}],
        "phases": on_and_off(),
        "mission": {"service_life": "1e6 h", "reliability": math.exp(-0.13)},
    }
    result = relpack.derate(design, packs=packs, samples=0, conditions={"R1.on.load": 11})
    assert result.parts[0].beta == approx(2, rel=1e-4)


def test_too_many_phases_are_refused(predict, monkeypatch):
    monkeypatch.setattr(size_limits, "PHASES", 3)
    monkeypatch.setattr(size_limits, "LINE_PHASES", 5)
    with pytest.raises(relpack.RelpackError, match="the limit is 3"):
        predict({}, phases=[{"hours": 1}] * 4)
    with pytest.raises(relpack.RelpackError, match="2 lines and 3 phases; the limit is 5"):
        predict({}, {}, phases=[{"hours": 1}] * 3)
