"""The pack fides. Its own examples hold the worked values; these tests cover its rules and its use with BOMs."""

import math
import tomllib
from pathlib import Path

import pytest
import relpack_standards

import relpack

STANDARDS = Path(relpack_standards.__file__).parent
PACK = relpack.Registry().pack("fides")
ON = {"hours": 1000, "powered": "yes", "temperature": 40, "cycles": 10, "temperature_swing": 20}


def rate(category, **conditions):
    return relpack.evaluate(standard="fides", category=category, conditions=ON | conditions)


def test_every_model_has_a_worked_example():
    covered = {PACK.match(each.entry["category"]).bindings[0].model.name for each in PACK.examples}
    assert covered == set(PACK.models)


def test_every_package_of_the_bom_reader_can_be_rated():
    rules = tomllib.loads((STANDARDS / "bom-rules" / "packages.toml").read_text(encoding="utf-8"))
    names = [rule["name"] for rule in rules["packages"]]
    for category in ("ic.linear", "optocoupler", "diode", "transistor", "led"):
        for extra in ({}, {"powered": "no"}, {"power": "0.05 W"}):
            assert (rate(category, package=names, **extra).value > 0).all()


@pytest.mark.parametrize("profile", ["car", "geostationary", "low_orbit", "indoor", "industrial", "outdoor"])
def test_every_category_is_rated_from_its_defaults_alone(write, profile):
    rated = [name for name, category in PACK.categories.items() if not category.unrated]
    bom = write("all.csv", "ref,category\n" + "".join(f"X{i},{name}\n" for i, name in enumerate(rated, 1)))
    result = relpack.predict(bom, standard="fides", profile=profile)
    assert len(result.parts) == len(rated)
    assert all(part.fit > 0 for part in result.parts)
    is_ours = profile in ("indoor", "industrial", "outdoor")
    assert any("not the guide's" in warning for warning in result.warnings) == is_ours


def test_heat_counts_only_while_on_and_a_dies_humidity_only_while_off():
    on, off = (rate("ic.logic", powered=state).terms for state in ("yes", "no"))
    assert (on["heat"] > 0, on["humidity"], off["heat"], off["humidity"] > 0) == (True, 0, 0, True)
    assert on["cycling"] == pytest.approx(off["cycling"])


def test_a_phase_without_cycles_needs_no_swing():
    conditions = {"hours": 1000, "powered": "yes", "temperature": 40, "cycles": 0}
    assert relpack.evaluate(standard="fides", category="resistor.chip", conditions=conditions).terms["cycling"] == 0


# The rows and their edges are those of Veen's library.
@pytest.mark.parametrize(
    ("category", "given", "factor", "expected"),
    [
        ("capacitor.ceramic.x7r", {"capacitance": "100 nF", "rated_voltage": 50}, "lambda0", 0.08),
        ("capacitor.ceramic.x7r", {"capacitance": "22 uF", "rated_voltage": 10}, "lambda0", 0.15),
        ("capacitor.ceramic.c0g", {"capacitance": "47 nF", "largest_of_range": True}, "lambda0", 0.40),
        ("resistor.chip", {"rated_power": 1}, "lambda0", 0.4),
        ("resistor.chip.thin", {"resistance": "100 kohm"}, "lambda0", 0.25),
        ("diode", {"rated_current": 1}, "die_rate", 0.01),
        ("diode.bridge", {"rated_current": 3}, "die_rate", 2 * 0.1574),
        ("diode.tvs", {"peak_power": "3 kW"}, "die_rate", 1.498),
        ("transistor.mosfet", {"rated_power": 5}, "die_rate", 0.56),
        ("transistor.mosfet", {"package": "SOT-23"}, "die_rate", 0.0145),
        ("transistor.mosfet", {"package": "TO-252"}, "die_rate", 0.56),
        ("ic.regulator", {"package": "SOT-223"}, "package_case", 0.000747),
        ("ic", {"package": "LQFP", "pins": 64, "power": 1}, "t_part", 40 + 480 * 64**-0.58 * 1.15),
        ("ic", {"package": "QFN", "pins": 32, "underfill": "yes"}, "package_solder", math.exp(-6.17) * 32**0.92 / 3),
    ],
)
def test_the_row_that_a_part_takes(category, given, factor, expected):
    assert rate(category, **given).factors[factor] == pytest.approx(expected)


def test_a_makers_scores_give_its_factor():
    """The grade is (3 + 3 + 3) * 4 / 36 for an IC, and (1 + 1) * 3 / 24 for a resistor."""
    best = {"maker_score": 3, "part_score": 3, "test_score": 3, "experience_score": 4}
    assert rate("ic", **best).value / rate("ic").value == pytest.approx(math.exp(-0.69) / 1.7)
    plain = {"maker_score": 1, "part_score": 1, "experience_score": 3}
    assert rate("resistor", **plain).value / rate("resistor").value == pytest.approx(math.exp(1.39 * 0.75 - 0.69) / 1.6)


@pytest.mark.parametrize("category", ["relay", "switch.toggle"])
def test_contacts_say_what_is_left_out(category):
    warnings = " ".join(rate(category).warnings)
    assert "unverified" in warnings
    assert "leaves out humidity, pollution and the number of operations" in warnings


def test_an_impossibly_hot_junction_gets_a_warning():
    assert "over 175 °C" in " ".join(rate("transistor.mosfet", package="DPAK", power=5).warnings)
