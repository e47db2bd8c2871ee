"""Under fides, a value that the user states counts however it is stated. Each is compared with the direct way."""

import pytest

import relpack


def rate(category, **values):
    result = relpack.predict({"parts": [{"ref": "X1", "category": category} | values]}, "fides", profile="industrial")
    return result.fit


def test_a_suppressors_rated_power_chooses_its_row():
    assert rate("diode.tvs", rated_power="5 kW") == rate("diode.tvs", peak_power="5 kW") > 10 * rate("diode.tvs")


@pytest.mark.parametrize("category", ["diode.rectifier", "transistor.mosfet", "ic.regulator", "led", "optocoupler"])
def test_a_case_temperature_gives_the_junction(category):
    on_a_heat_sink = rate(category, case_temperature=70, theta_jc=3, power=2)
    assert on_a_heat_sink == pytest.approx(rate(category, junction_temperature=76))
