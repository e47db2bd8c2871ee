"""Makers' figures. The expected values come from the Arrhenius law, written out here."""

import math

import pytest
from pytest import approx

import relpack


def moved(reference, celsius, ea=0.7):
    return math.exp(ea / 8.617333262e-5 * (1 / (reference + 273.15) - 1 / (celsius + 273.15)))


def test_a_rate_moves_to_the_air_plus_the_rise(predict):
    part = {"fit": 12, "fit_temperature": 55, "fit_ea": "0.5 eV", "temperature_rise": 10, "fit_source": "Report Q"}
    (line,) = predict(part, conditions={"temperature": 75}).parts
    assert line.fit == approx(12 * moved(55, 85, 0.5))
    assert not line.assumed
    assert "Report Q" in line.fit_source


@pytest.mark.parametrize("heat", [{"junction_temperature": 100}, {"theta_ja": 30, "power": 2}])
def test_a_rate_moves_to_the_junction_only_while_the_product_is_on(heat, on_and_off):
    design = {"parts": [{"fit": 8, "fit_temperature": 55} | heat], "phases": on_and_off(dormant_factor=1)}
    assert relpack.predict(design).fit == approx(2 * moved(55, 100) + 6 * moved(55, 20))


def test_the_activation_energy_and_the_standards_air_are_marked_as_assumed(predict):
    (line,) = predict({"fit": 12, "fit_temperature": 55}).parts
    assert line.fit == approx(12 * moved(55, 30))
    assert line.assumed == {"temperature": "30 °C", "temperature_rise": "0 K", "fit_ea": "0.7 eV"}


def test_the_assumed_air_follows_the_environment():
    design = {"standard": "mil217f", "parts": [{"ref": "U1", "fit": 1, "fit_temperature": 55}]}
    # MIL-HDBK-217F's Appendix A has 40 °C for a fixed ground installation.
    assert relpack.predict(design, conditions={"environment": "GF"}).fit == approx(moved(55, 40))


def test_with_no_temperature_at_all_the_part_is_not_rated():
    result = relpack.predict({"parts": [{"ref": "U1", "fit": 1, "fit_temperature": 55}, {"ref": "U2", "fit": 2}]})
    assert not result.complete
    assert "needs temperature" in result.unresolved[0].reason


def test_without_a_reference_temperature_nothing_moves(predict):
    result = predict({"fit": 12, "fit_ea": 0.5}, {"mtbf": "200000 h"}, {}, conditions={"temperature": 75})
    assert result.fit == approx(12 + 5000 + 75)
    assert result.warnings == ["R1: fit_ea has no effect without fit_temperature."]


def test_an_mtbf_moves_too_and_follows_phases_and_sweeps(predict, on_and_off):
    part = {"mtbf": "1e6 h", "fit_temperature": 25, "temperature_rise": 15}
    result = predict(part, phases=on_and_off(dormant_factor=0.1), options={"sweep": {"temperature": [25]}})
    assert result.fit == approx(250 * moved(25, 55) + 75 * moved(25, 20))
    assert result.sweep.points[0].fit == approx(250 * moved(25, 40) + 75)


@pytest.mark.parametrize("reference", [{}, {"fit_temperature": 30}])
def test_of_a_rate_and_an_mtbf_the_more_specific_wins(predict, reference):
    def ruled(part, **values):
        return predict(part | reference, rules=[{"match": {"ref": "R1"}, "set": values}]).fit

    assert ruled({"fit": 7}, mtbf="1e6 h") == approx(1000)
    assert ruled({"mtbf": "1e6 h"}, fit=7) == approx(7)
    with pytest.raises(relpack.RelpackError, match="they disagree"):
        predict({"fit": 7, "mtbf": "1e6 h"} | reference)


def test_a_reference_temperature_that_outlives_its_figure_is_reported(predict):
    result = predict({"fit": 7, "fit_temperature": 55}, rules=[{"match": {"ref": "R1"}, "set": {"fit": 9}}])
    assert any("fit_temperature that came with it is still used" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("part", "text"), [({"fit": 1, "fit_temperature": 328}, "write K after"), ({"mtbf": 20}, "bare mtbf is in hours")]
)
def test_a_figure_in_the_wrong_unit_is_doubted(predict, part, text):
    assert text in predict(part).warnings[0]


def test_figures_come_from_a_bom_and_a_library(write):
    write("bom.csv", "ref,part_number,fit,fit_temperature,mtbf\nU1,A,10,55,\nU2,B,,,\nPS1,C,,,500000\n")
    write("library.csv", "part_number,fit,fit_temperature,fit_ea\nB,4,85 degC,0.4\n")
    design = write("d.toml", 'format = 1\nbom = "bom.csv"\nlibrary = "library.csv"\nconditions.temperature = 70\n')
    assert relpack.predict(design).fit == approx(10 * moved(55, 70) + 4 * moved(85, 70, 0.4) + 2000)


def test_a_figure_for_some_phases_only_is_refused(predict, on_and_off):
    with pytest.raises(relpack.RelpackError, match="given for some phases, but not for off"):
        predict({"phases": {"on": {"fit": 5}}}, phases=on_and_off())


def test_a_standard_can_bring_its_own_law(write, packs):
    law = """format = 1
        [pack]
        name = "doubling"
        title = "Doubles every 10 K"
        version = "1"
        extends = "plain"
        laws.maker_rate = "doubles"
        [models.doubles]
        kind = "quantity"
        source = "own"
        formula = "2 ** ((temperature - fit_temperature) / 10)"
        inputs = { temperature = { unit = "degC" }, fit_temperature = { unit = "degC" } }
    """
    design = {"standard": "doubling", "parts": [{"ref": "U1", "fit": 3, "fit_temperature": 25, "temperature": 45}]}
    assert relpack.predict(design, packs=[*packs, write("doubling.toml", law)]).fit == approx(12)


def test_a_packs_own_mtbf_input_goes_to_its_model(packs, write):
    own = write("own/plain.toml", packs[0].read_text().replace("load", "mtbf"))
    parts = [{"ref": "R1", "category": "resistor", "mtbf": 2}, {"ref": "PS1", "category": "module", "mtbf": 1e6}]
    assert relpack.predict({"standard": "plain", "parts": parts}, packs=[own]).fit == approx(60 + 1000)


def test_derate_scatters_a_makers_rate():
    temperature = {"distribution": "normal", "mean": 55, "sd": 5}
    design = {
        "parts": [{"ref": "U1", "fit": 100, "fit_temperature": 55, "temperature": temperature}],
        "mission": {"service_life": "1e6 h", "reliability": math.exp(-0.1 * moved(55, 65))},
    }
    assert relpack.derate(design, samples=0).parts[0].beta == approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("given", "warnings"),
    [
        ({"power": 2}, ["R1: power has no effect without theta_ja, so temperature_rise is assumed."]),
        ({"theta_ja": 30}, ["R1: theta_ja has no effect without power, so temperature_rise is assumed."]),
        ({"power": 2, "theta_ja": 30}, []),
        ({"power": 2, "temperature_rise": 5}, []),
    ],
)
def test_half_of_what_gives_the_rise_is_reported(predict, given, warnings):
    assert predict({"fit": 7, "fit_temperature": 55} | given).warnings == warnings


@pytest.mark.parametrize(
    ("given", "warning"), [({"junction_temperature": 50}, "colder than the air"), ({"fit_ea": 7}, "ends at 2 eV")]
)
def test_an_unlikely_move_is_reported(predict, given, warning):
    result = predict({"fit": 7, "fit_temperature": 55} | given, conditions={"temperature": 85})
    assert [warning in each for each in result.warnings] == [True]


def test_a_figure_that_lacks_the_air_asks_for_that_and_not_for_a_standard():
    (line,) = relpack.predict({"parts": [{"ref": "U1", "fit": 5, "fit_temperature": 55}]}).unresolved
    assert "needs temperature" in line.reason
