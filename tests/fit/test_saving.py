"""A saved fit must give a design the life that the fit gave, and say what the fit said."""

import pytest
from pytest import approx

import relpack

MILLIVOLTS = {"stress (mV)": [500] * 3 + [900] * 3, "hours": [900, 1200, 1500, 120, 200, 170], "status": list("FFSFFF")}


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "saved.toml"


@pytest.fixture
def predict(saved):
    def predict(wearout="saved", at=(), conditions=None, **settings):
        part = {"ref": "U1", "category": "module", "fit": 0, "wearout": wearout, **settings}
        design = {"format": 1, "packs": [str(saved)], "conditions": conditions or {}, "parts": [part]}
        return relpack.predict(design, at=at)

    return predict


def test_a_bound_is_said_wherever_it_is_used(examples, saved, predict):
    use = {"temperature": 55}
    fit = relpack.fit(
        examples / "life-test/no-failures.csv", "arrhenius", fix={"ea": 0.7, "shape": 2}, use=use, save_pack=saved
    )
    prediction = predict(**use)
    assert prediction.b10_hours == approx(fit.demonstrated.B10)
    for result in (
        prediction,
        relpack.evaluate("saved:arrhenius", use, packs=[saved]),
        relpack.accelerate("saved:arrhenius", use=use, test={"temperature": 125}, packs=[saved]),
    ):
        assert any("lower bound at 90 % confidence" in each for each in result.warnings)


def test_a_refit_drops_what_was_said_of_the_earlier_test(examples, oven, saved, tmp_path):
    relpack.fit(examples / "life-test/no-failures.csv", "arrhenius", fix={"ea": 0.7, "shape": 2}, save_pack=saved)
    relpack.fit(oven(), "saved:arrhenius", packs=[saved], save_pack=tmp_path / "again.toml")
    assert "no unit failed" not in (tmp_path / "again.toml").read_text()


def test_a_weak_share_levels_off_in_a_design(examples, saved, predict):
    fit = relpack.fit(examples / "life-test/burn-in.csv", weak_share=True, at=[50, 1e5], save_pack=saved)
    assert [each.R for each in predict(at=[50, 1e5]).reliability] == approx([each.estimate for each in fit.reliability])
    assert "weak share" in str(relpack.evaluate("saved:life", {}, packs=[saved]).to_dict())


def test_the_pack_of_modes_counts_them_all(examples, saved, predict):
    path, use = examples / "life-test/modes.csv", {"temperature": 110}
    fit = relpack.fit(path, "arrhenius", modes="mode", use=use, save_pack=saved)
    assert predict(conditions={"ea": 0.7, "shape": 1}, **use).b10_hours == approx(fit.life["B10"].estimate)
    assert any("arrhenius-oxide" in each for each in predict("saved:arrhenius-bond", **use).warnings)


def test_a_step_test(examples, saved, predict):
    folder = examples / "life-test"
    fit = relpack.fit(
        folder / "step-test.csv", "voltage-power", steps=folder / "steps.csv", use={"voltage": 12}, save_pack=saved
    )
    prediction = predict(voltage=12)
    assert prediction.b10_hours == approx(fit.life["B10"].estimate)
    assert any("ends at 20 V" in each for each in prediction.warnings)


@pytest.mark.parametrize(
    ("unit", "in_design"), [("mV", "0.4 V"), ("V/mil", "400 V/mil"), ("kPa", "0.4 MPa"), ("°C", "400 degC")]
)
def test_a_stress_keeps_its_unit(saved, predict, unit, in_design):
    data = {name.replace("mV", unit): values for name, values in MILLIVOLTS.items()}
    fit = relpack.fit(data, "inverse-power", use={"stress": 400}, save_pack=saved)
    assert predict(stress=in_design).b10_hours == approx(fit.life["B10"].estimate)
    with pytest.raises(relpack.RelpackError, match="stress"):
        predict(stress="400 mA")


def test_a_law_with_the_wrong_sign_is_said_in_the_fit_and_in_the_design(saved, predict):
    fit = relpack.fit(MILLIVOLTS | {"stress (mV)": [900] * 3 + [500] * 3}, "inverse-power", save_pack=saved)
    assert any("life growing as stress rises" in each for each in fit.warnings)
    assert any("wrong way" in each for each in predict(stress="600 mV").warnings)
    assert not any("wrong way" in each for each in relpack.fit(MILLIVOLTS, "inverse-power").warnings)


def test_a_held_constant_with_the_wrong_sign():
    data = {"temperature": [85], "humidity": [85], "hours": [1000], "status": ["S"], "count": [77]}
    fit = relpack.fit(
        data, "peck", "exponential", fix={"ea": 0.79, "n": -2.66}, use={"temperature": 30, "humidity": 60}
    )
    assert any("life growing as humidity rises" in each for each in fit.warnings)


@pytest.mark.parametrize(
    "content",
    [b'format = 1\nbom = "board.csv"\n', b'[pack]\nname = "saved"\n', b"sources = 1\npack = 2", b"notes", b"\xff\x00"],
)
def test_only_a_saved_fit_is_replaced(saved, content):
    saved.write_bytes(content)
    with pytest.raises(relpack.RelpackError, match="is not a saved fit"):
        relpack.fit(MILLIVOLTS, "inverse-power", save_pack=saved)
    assert saved.read_bytes() == content


def test_a_fit_saved_by_the_first_release_is_replaced(examples, saved):
    saved.write_bytes((examples.parent / "tests/stability/format-1/saved-fit.toml").read_bytes())
    relpack.fit(MILLIVOLTS, "inverse-power", save_pack=saved)
    assert "inverse-power" in saved.read_text()


def test_a_plugin_saves_with_its_own_origin_and_warning(saved, predict):
    fit = relpack.fit(MILLIVOLTS, "inverse-power")
    relpack.save_fit(fit, saved, origin="drift.csv", warnings=["the failure times were extrapolated"])
    assert "fit of drift.csv" in saved.read_text()
    assert any("were extrapolated" in each for each in predict(stress="600 mV").warnings)


@pytest.mark.parametrize("unit", ["mV", "kV", "mA", "kW", "kHz", "N"])
def test_a_bare_stress_is_in_the_unit_of_the_test(saved, predict, write, unit):
    data = {name.replace("mV", unit): values for name, values in MILLIVOLTS.items()}
    fit = relpack.fit(data, "inverse-power", use={"stress": 400}, save_pack=saved)
    assert f"stress 400 {unit}" in [fact.value for fact in fit.to_document().facts]
    assert predict(stress=400).b10_hours == approx(fit.life["B10"].estimate)
    bom = write("bom.csv", "ref,category,fit,wearout,stress\nU1,module,0,saved,400\n")
    from_bom = relpack.predict({"format": 1, "packs": [str(saved)], "bom": str(bom)})
    assert from_bom.b10_hours == approx(fit.life["B10"].estimate)


@pytest.mark.parametrize("own", [{"ea": 0.3}, {"shape": 5}, {"sigma": 0.5}])
def test_a_parts_own_value_does_not_replace_a_fitted_one_in_silence(oven, saved, predict, own):
    relpack.fit(oven(), "arrhenius", save_pack=saved)
    on_part = predict(temperature=85, **own)
    on_purpose = predict({"model": "saved:arrhenius", **own}, temperature=85)
    assert on_part.b10_hours == on_purpose.b10_hours
    assert f"the part's own {next(iter(own))} replaces" in " ".join(on_part.warnings)
    assert on_purpose.warnings == []


def test_a_part_may_repeat_a_held_value(oven, saved, predict):
    relpack.fit(oven(), "arrhenius", fix={"ea": 0.7}, save_pack=saved)
    assert predict(temperature=85, ea=0.7).warnings == []


def test_an_estimate_from_one_failure_says_how_much_of_it_was_shown(saved, predict):
    relpack.fit({"hours": [500, 1000], "status": ["F", "S"], "count": [1, 76]}, None, "exponential", save_pack=saved)
    # From a table, χ²(0.9; 4) = 7.779, so the bound is 2 / 7.779 of the estimate.
    assert "only 1 failure, and the test demonstrates 26 % of it at 90 %" in " ".join(predict().warnings)
