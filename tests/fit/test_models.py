"""Fitting users' own models, and saving a fit as a pack. Expected values come from the equivalent bundled model."""

import math
import tomllib

import numpy as np
import pytest
from pytest import approx

import relpack

ARRHENIUS = "a * exp(ea / (k_B * temperature))"
USE = {"temperature": 40}


@pytest.fixture(scope="module")
def plain(oven):
    return relpack.fit(oven(), "thermal:arrhenius", use=USE)


def test_a_reciprocal_parameter_and_a_rating(oven):
    halving = relpack.fit(oven(), "thermal:halving")
    rated = relpack.fit(oven(), "jis:insulation", fix={"rated_temperature": 105})
    step = halving.parameters["halving_step"].estimate
    assert rated.parameters["halving_step"].estimate == approx(step)
    assert rated.parameters["rated_life"].estimate == approx(halving.parameters["a"].estimate * 2 ** (-378.15 / step))


def test_a_confounded_parameter_is_held_at_its_default_or_asked_for(lab, oven, plain):
    formula, lines = (
        "a * exp(ea / k_B * (1 / temperature - 1 / t_ref))",
        ["parameters.a = {}", "parameters.ea.default = 1"],
    )
    pack = lab(formula, *lines, 'parameters.t_ref = { unit = "K", default = "40 degC" }')
    fit = relpack.fit(oven(), "lab:law", packs=[pack], use=USE)
    assert fit.parameters["t_ref"].held == "confounded"
    assert fit.life["B10"].lower == approx(plain.life["B10"].lower)
    with pytest.raises(relpack.RelpackError, match=r"any test.*fix={'t_ref"):
        relpack.fit(oven(), "lab:law", packs=[lab(formula, *lines, 'parameters.t_ref.unit = "K"')])


def test_a_figure_of_the_source_is_held_unless_freed(lab, oven, plain):
    packs = [lab(ARRHENIUS, "parameters = { a = {}, ea = { value = 0.5 } }")]
    held = relpack.fit(oven(), "lab:law", packs=packs)
    assert held.parameters["ea"].held == "pack"
    assert held.log_likelihood == approx(relpack.fit(oven(), "arrhenius", fix={"ea": 0.5}).log_likelihood)
    assert relpack.fit(oven(), "lab:law", packs=packs, free="ea").log_likelihood == approx(plain.log_likelihood)


def test_a_model_with_no_parameter_gets_its_shape(lab, oven, plain):
    a, ea, shape = (each.estimate for each in plain.parameters.values())
    fit = relpack.fit(oven(), "lab:law", packs=[lab(f"{a} * exp({ea} / (k_B * temperature))")])
    assert {name: each.estimate for name, each in fit.parameters.items()} == approx({"shape": shape})


def test_a_rise_and_a_swing_are_derived(oven, plain):
    data = oven()
    heated = data | {"temperature": data["temperature"] - 10, "temperature_rise": np.full(30, 10)}
    fit = relpack.fit(heated, "arrhenius", use=USE)
    assert fit.life["B10"].estimate == approx(plain.life["B10"].estimate)
    assert any("no self-heating" in each for each in fit.warnings)
    cycled = {"cycles": data["time"], "failed": data["failed"]}
    ends = relpack.fit(
        cycled | {"temperature_min": [-40] * 30, "temperature_max": data["temperature"]}, "coffin-manson"
    )
    swing = relpack.fit(cycled | {"temperature_swing": data["temperature"] + 40}, "coffin-manson")
    assert (ends.unit, ends.log_likelihood) == ("cycle", approx(swing.log_likelihood))


def test_a_saved_pack_stands_alone(run, lab, oven, plain, tmp_path):
    """The model is in days, and uses a varying choice, a table, a constant, a function and another pack's model."""
    pack = lab(
        "twice(grade[quality]) * base",
        'inputs.quality = { choices = "grade" }',
        'factors.base = { model = "thermal:arrhenius" }',
        '[tables.grade]\nsource = "note"\nvalues = { low = 1, high = 3 }',
        '[constants.two]\nsource = "note"\nvalue = 2',
        '[functions.twice]\narguments = ["x"]\nformula = "two * x"',
        unit="d",
    )
    data, high = oven(), np.arange(30) % 2 == 0
    data = {"hours": data.pop("time") * np.where(high, 3, 1), "quality": np.where(high, "High", "low"), **data}
    saved, use = tmp_path / "my fit.toml", USE | {"quality": "low"}
    fit = relpack.fit(data, "lab:law", packs=[pack], use=use, save_pack=saved)
    assert vars(fit.life["B10"]) == approx(vars(plain.life["B10"]), rel=1e-5)
    alone = relpack.Registry([saved], installed=False)
    life = relpack.evaluate("my-fit:law", use, registry=alone)
    shape = tomllib.loads(saved.read_text(encoding="utf-8"))["models"]["law"]["shape"]
    assert life.value * (-math.log(0.9)) ** (1 / shape) == approx(plain.life["B10"].estimate)
    assert any("below the range" in each for each in life.warnings)
    assert run("packs", "check", saved).exit_code == 0


@pytest.mark.parametrize("model", [None, "absolute-humidity", "jis:capacitor", "inverse-power", "black"])
def test_a_saved_pack_can_be_fitted_again(oven, tmp_path, model):
    levels = np.repeat([40.0, 80.0], 15)
    data = oven() | dict.fromkeys(["humidity", "voltage", "stress", "current (mA)"], levels)
    fix = {"rated_temperature": 85, "rated_voltage": 100} if model == "jis:capacitor" else {}
    fit = relpack.fit(data, model, "lognormal", fix=fix, save_pack=tmp_path / "mine.toml")
    name = (model or "life").rpartition(":")[2]
    again = relpack.fit(data, f"mine:{name}", "lognormal", packs=[tmp_path / "mine.toml"])
    assert again.log_likelihood == approx(fit.log_likelihood)
    assert not any("range" in each for each in again.warnings)


def test_saving_harms_nothing(run, lab, supply, tmp_path):
    pack = lab(ARRHENIUS, "parameters = { a = {}, ea = {} }")
    before = pack.read_bytes()
    for target, why in [(pack, "not written over"), ("thermal.toml", "is taken"), ("fit.csv", ".toml file")]:
        done = run("fit", supply, "--pack", pack, "--model", "lab:law", "--save-pack", tmp_path / target)
        assert (done.exit_code, why in done.text) == (2, True)
    assert (list(tmp_path.iterdir()), pack.read_bytes()) == ([pack], before)


def test_the_example_pack_is_what_the_fit_saves(supply):
    fits = relpack.fit(supply, "thermal:arrhenius", group="maker")
    for maker, fit in fits.groups.items():
        life = relpack.evaluate(
            f"supply:arrhenius-{maker}", {"temperature": 85}, packs=[supply.with_name("supply.toml")]
        )
        assert life.value == approx(fit.levels[0].life)


def test_an_invalid_acceleration_is_warned_of_wherever_the_pack_is_used(supply, tmp_path):
    path = tmp_path / "damp.toml"
    relpack.fit(supply.with_name("humidity-test.csv"), "peck", group="maker", fix={"ea": 0.6}, save_pack=path)
    a, c = (relpack.evaluate(f"damp:peck-{each}", {"temperature": 85, "humidity": 60}, packs=[path]) for each in "AC")
    assert (["valid acceleration" in each for each in a.warnings], c.warnings) == ([True], [])


def test_a_stress_given_by_fix_is_a_condition_of_the_test_alone(tmp_path):
    path, data = tmp_path / "hot.toml", {"time": [300, 500, 900]}
    fit = relpack.fit(data, "arrhenius", fix={"temperature": 85, "ea": 0.7}, save_pack=path)
    assert fit.life is None
    with pytest.raises(relpack.RelpackError, match="needs temperature"):
        relpack.evaluate("hot:arrhenius", packs=[path])


def test_a_branch_that_no_unit_took(lab, oven):
    packs = [lab(f"{ARRHENIUS} if temperature > 330 else c", "parameters = { a = {}, c = {}, ea = {} }")]
    with pytest.raises(relpack.RelpackError, match=r"no effect at the tested stresses.*fix={'c'"):
        relpack.fit(oven(), "lab:law", packs=packs)


def test_rounding_noise_does_not_outbid_the_maximum(lab):
    """At b = 1e16, rounding noise in 1 - voltage/b fits better. The expected values are from Nelder-Mead."""
    voltage = np.resize([12.0, 15, 20, 30, 50], 25)
    life = 1e4 * (1 - voltage / 70) ** 3 * np.random.default_rng(2).weibull(2.5, 25)
    end = np.quantile(life, 0.85)
    data = {"time": np.minimum(life, end), "failed": life < end, "voltage": voltage}
    pack = lab("a * (1 - voltage / b) ** n", 'parameters = { a = { unit = "h" }, b = {}, n = {} }')
    found = relpack.fit(data, "lab:law", packs=[pack]).parameters
    assert (found["b"].estimate, found["n"].estimate) == pytest.approx((74.2, 3.65), rel=2e-3)
