"""Derating checks: how much was checked, ratings that would pass, and bounds. Each figure is worked by hand."""

import pytest
from pytest import approx

import relpack


def review(parts, limits="ratings", registry=None, **design):
    parts = [{"fit": 1, **part} for part in parts]
    conditions = {"temperature": 40, "rated_temperature": 125} | design.pop("conditions", {})
    conditions = {name: value for name, value in conditions.items() if value is not None}
    return relpack.predict({"parts": parts, "conditions": conditions, **design}, limits=limits, registry=registry)


def text_of(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def margin(result, rule):
    (found,) = (each for each in result.margins if each.rule == rule)
    return found


def test_the_summary_leads_with_the_parts_checked_in_full():
    result = review(
        [
            {"ref": "C1-C2", "category": "capacitor", "voltage": 5, "rated_voltage": 16},
            {"ref": "C3-C5", "category": "capacitor", "rated_voltage": 16},
            {"ref": "X1-X4"},
        ]
    )
    assert (result.checked_parts, result.partly_checked_parts, result.unchecked_parts) == (2, 3, 7)
    assert "Derating 2 of 9 parts checked in full (by ratings; 3 in part, 4 not at all)" in text_of(result)
    assert "the derating is not a pass" in text_of(result)


def test_a_whole_check_is_not_called_partial():
    result = review([{"ref": "C1", "category": "capacitor", "voltage": 16, "rated_voltage": 16}])
    assert (result.ok, result.checked_parts, result.unchecked) == (True, 1, [])
    assert "not a pass" not in text_of(result)


@pytest.mark.parametrize(
    ("part", "rule", "value", "limit"),
    [
        ({"category": "capacitor", "voltage": 55, "rated_voltage": 50}, "voltage-rating", 110, 100),
        ({"category": "inductor", "current": 0.9, "rated_current": 1, "stress_limit": 80}, "current-rating", 90, 80),
        ({"category": "capacitor", "current": 2, "rated_current": 1}, "current-rating", 200, 100),
        ({"category": "crystal", "temperature_rise": 90}, "temperature-rating", 130, 125),
        ({"category": "transistor", "power": 1, "theta_ja": 100}, "junction-rating", 140, 125),
        # 12 V across 1 kΩ is 144 mW.
        (
            {"category": "resistor", "voltage": 12, "resistance": 1000, "rated_power": 0.1},
            "resistor-power-rating",
            144,
            100,
        ),
        # 90 mW in 1 MΩ takes 300 V.
        (
            {"category": "resistor", "power": 0.09, "resistance": 1e6, "rated_voltage": 75},
            "resistor-voltage-rating",
            400,
            100,
        ),
    ],
)
def test_a_stress_over_the_parts_own_rating(part, rule, value, limit):
    (over,) = review([{"ref": "X1", **part}]).overstressed
    assert (over.rule, over.value, over.limit) == (rule, approx(value), approx(limit))


def test_a_derived_stress_is_marked_as_assumed_line_by_line():
    resistor = {"category": "resistor", "power": 0.01, "rated_voltage": 75}
    result = review([{"ref": "R1", "resistance": 100, **resistor}, {"ref": "R2", "resistance": 400, **resistor}])
    found = {each.refs[0]: each.assumed for each in result.margins if each.rule == "resistor-voltage-rating"}
    assert found == {"R1": {"voltage": "1 V"}, "R2": {"voltage": "2 V"}}


def test_a_guessed_rating_is_marked(write):
    bom = write("b.csv", "Reference,Value,Footprint\nR1,1k,Resistor_SMD:R_0603_1608Metric\n")
    result = relpack.predict(bom, "mil217f", {"environment": "GB", "power": "50 mW"}, limits="ratings")
    assert margin(result, "resistor-power-rating").assumed == {"rated_power": "0.1 W"}


@pytest.mark.parametrize(
    ("limits", "part", "name", "least"),
    [
        ("ratings", {"category": "capacitor", "voltage": 16, "stress_limit": 80}, "rated_voltage", 20),
        ("nasa-derating", {"category": "capacitor.ceramic", "voltage": 5}, "rated_voltage", 8.34),  # 5 / 0.6
        ("ratings", {"category": "inductor", "current": "120 mA"}, "rated_current", 0.12),
        # The junction is at 60 °C, and must be 40 K under its rating.
        ("nasa-derating", {"category": "diode.zener"}, "rated_temperature", 100),
        # No junction may be over 125 °C.
        ("nasa-derating", {"category": "diode.zener", "temperature_rise": 90}, "rated_temperature", None),
    ],
)
def test_the_least_rating_that_would_pass(limits, part, name, least):
    result = review([{"ref": "X1", **part}], limits, conditions={"rated_temperature": None})
    assert {each.name: each.value for each in result.least_ratings}[name] == least
    assert ("would fail" in text_of(result)) == (least is None)
    if least:
        assert review([{"ref": "X1", **part, name: least}], limits).ok
        assert not review([{"ref": "X1", **part, name: least * 0.99}], limits).ok


def test_the_least_rating_is_that_of_the_worst_phase():
    phases = [{"name": name, "share": "50 %", "conditions": {"voltage": v}} for name, v in (("run", 12), ("boost", 30))]
    (least,) = review([{"ref": "C1", "category": "capacitor"}], phases=phases).least_ratings
    assert (least.name, least.value, least.unit) == ("rated_voltage", 30, "V")


def test_a_missing_stress_gets_no_least_rating():
    assert review([{"ref": "C1", "category": "capacitor", "rated_voltage": 16}]).least_ratings == []


@pytest.mark.parametrize(("ohms", "fails"), [(1.5, True), (2, False), (10, False)])
def test_a_minimum_is_shown_the_right_way_round(ohms, fails):
    """EEE-INST-002 asks for 0.1 Ω for each volt in series with a solid tantalum of grade 2."""
    part = {"ref": "C1", "category": "capacitor.tantalum", "voltage": 20, "series_resistance": ohms}
    result = review([part], "nasa-derating")
    found = margin(result, "solid-tantalum-series-resistance")
    assert (found.value, found.limit, found.at_least, found.exceeded) == (ohms, approx(2), True, fails)
    assert ("a minimum" in text_of(result)) == fails


def bounded_at(volts):
    class Plugin:
        @relpack.hookimpl
        def relpack_design_extensions(self):
            setting = relpack.PartSetting("C1", "voltage", f"{volts} V", bound=True)
            return [relpack.DesignExtension("bounds", settings=lambda _: relpack.Contribution(settings=[setting]))]

    return relpack.Registry(plugins=[Plugin()])


def test_a_bound_can_pass_a_limit_but_never_fails_one():
    parts = [{"ref": "C1", "category": "capacitor", "rated_voltage": 16}]
    within, beyond = review(parts, registry=bounded_at(12)), review(parts, registry=bounded_at(24))
    assert (margin(within, "voltage-rating").value, margin(within, "voltage-rating").bound) == (75, True)
    assert (within.checked_parts, beyond.checked_parts, beyond.overstressed) == (1, 0, [])
    assert "only a bound of their voltage" in beyond.unchecked[0].reason


def test_a_bound_does_not_pass_a_rule_that_a_lower_stress_would_fail():
    """Below 10 V, EEE-INST-002 asks a military ceramic for a rating of 100 V."""
    parts = [{"ref": "C1", "category": "capacitor.ceramic.military", "rated_voltage": 50}]
    result = review(parts, "nasa-derating", bounded_at(12))
    assert {each.rule for each in result.margins} == {"ceramic-voltage", "capacitor-temperature"}
    assert (result.checked_parts, result.overstressed) == (0, [])


def test_a_stated_stress_beats_a_bound():
    parts = [{"ref": "C1", "category": "capacitor", "rated_voltage": 16, "voltage": 20}]
    assert review(parts, registry=bounded_at(12)).overstressed[0].value == 125


@pytest.mark.parametrize("stress", [{"power_stress": 40}, {"current": 0.1**0.5 / 1000}])
def test_a_resistors_voltage_follows_from_any_way_of_giving_its_power(stress):
    part = {"category": "resistor", "resistance": "1 Mohm", "rated_power": 0.25, "rated_voltage": 200} | stress
    result = review([part])
    assert margin(result, "resistor-power-rating").value == approx(40)
    assert margin(result, "resistor-voltage-rating").value == approx((0.1 * 1e6) ** 0.5 / 2)


def test_a_ripple_current_is_held_to_its_rating_if_it_is_given():
    part = {"category": "capacitor.aluminum", "voltage": 5, "rated_voltage": 10}
    assert review([part]).checked_parts == 1
    (over,) = review([part | {"ripple_current": 2, "rated_ripple_current": "800 mA"}]).overstressed
    assert (over.rule, over.value) == ("ripple-rating", approx(250))


@pytest.mark.parametrize(
    ("limits", "rule"), [("ratings", "temperature-rating"), ("nasa-derating", "capacitor-temperature")]
)
def test_a_limit_holds_at_the_top_of_a_phases_cycle(limits, rule):
    phases = [
        {"name": name, "hours": 1, "conditions": {"temperature": air, "temperature_max": top}}
        for name, air, top in (("steady", 80, 80), ("cycling", 70, 95))
    ]
    part = {"category": "capacitor.ceramic", "temperature_rise": 4}
    assert margin(review([part], limits, phases=phases), rule).value == approx(99)
    assert margin(review([part | {"temperature": 50}], limits, phases=phases), rule).value == approx(54)


def test_a_least_rating_names_what_it_assumes():
    result = review([{"ref": "Q1", "category": "transistor"}], conditions={"rated_temperature": None})
    (least,) = result.least_ratings
    assert (least.value, least.assumed) == (40, {"temperature_rise": "0 K"})
    assert "rated_temperature 40 °C temperature_rise 0 K" in text_of(result)
