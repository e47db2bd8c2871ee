"""All that a design can say, against plain Monte Carlo written out here, and against `predict`."""

import tomllib

import numpy as np
import pytest
from scipy import stats

import relpack


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def test_a_design_with_everything_agrees_with_plain_monte_carlo(derate):
    conditions = {
        "temperature": normal(20, 6),
        "voltage": normal(8, 1.5),
        "current": {"distribution": "uniform", "low": "200 mA", "high": "600 mA"},
    }
    capacitor = {"category": "capacitor", "rated_voltage": 16}
    parts = [
        {"ref": "C1-C3", **capacitor, "temperature_rise": normal("15 K", "3 K")},
        {"ref": "U1", "fit": 2000, "wearout": ["linear", "power"], "temperature_rise": 5, "assembly": "psu"},
        {"ref": "U2", "fit": 0, "wearout": "linear", "assembly": "psu"},
        {"ref": "U3", "fit": 500},
        {"ref": "U4", "fit": 1e6, "exclude": "not in this variant"},
    ]
    design = {
        "standard": "toy",
        "phases": [
            {"name": "summer", "share": 25, "conditions": {"temperature": normal(40, 5)}},
            {"name": "rest", "share": 75},
        ],
        "assemblies": {"psu": {"copies": 3, "required": 2, "conditions": {"voltage": normal(13, 2)}}},
        "rules": [{"match": {"ref": "U2"}, "set": {"voltage": normal(16, 2)}}],
        "correlations": [{"between": ["temperature", "summer.temperature"], "coefficient": 0.7}],
    }
    result = derate(conditions, parts, design, samples=None, set={"PSU.voltage": "14 V"})
    names = {"temperature", "voltage", "current", "C1.temperature_rise", "summer.temperature", "psu.voltage"}
    assert set(result.means) == {*names, "rule1.voltage"}

    random, count = np.random.default_rng(5), 1_000_000
    rest, summer = random.multivariate_normal([20, 40], [[36, 21], [21, 25]], count).T
    volts, rise, psu_volts, u2_volts = random.normal([8, 15, 14, 16], [1.5, 3, 2, 2], (count, 4)).T
    current = random.uniform(200, 600, count)

    def over_phases(step, rise):
        return 0.25 * np.exp((summer + rise) / step) + 0.75 * np.exp((rest + rise) / step)

    c1 = 1e-5 * 300 * over_phases(25, rise) * (1 + 4 * (volts / 16) ** 2)
    cycling = -stats.norm.logsf(np.log(1000 * current**2 / 1e9) / 0.5)
    u1 = 0.02 + (0.01 * over_phases(20, 5) * np.exp(psu_volts / 10)) ** 2 + cycling
    u2 = (0.01 * over_phases(20, 0) * np.exp(u2_volts / 10)) ** 2
    psu = np.exp(-u1 - u2)
    system = np.exp(-3 * c1 - 0.005) * (3 * psu**2 - 2 * psu**3)
    meets = {name: np.exp(-hazard) >= 0.9 for name, hazard in {"C1": c1, "U1": u1, "U2": u2}.items()}

    assert result.sampling.probability == pytest.approx(np.all(list(meets.values()), axis=0).mean(), abs=0.003)
    assert result.sampling.system_probability == pytest.approx((system >= 0.9).mean(), abs=0.002)
    assert result.sampling.expected_reliability == pytest.approx(system.mean(), abs=5e-4)
    assert max(result.sampling.se, result.sampling.system_se) < 0.001
    assert {part.refs[0]: part.probability for part in result.parts} == pytest.approx(
        {"U3": 1, **{name: met.mean() for name, met in meets.items()}}, abs=0.05
    )
    assert result.complete
    assert [each.refs for each in result.skipped] == [["U4"]]


@pytest.mark.parametrize("name", ["ballast/ballast.toml", "wear-out/seasons.toml", "wear-out/redundant.toml"])
def test_without_scatter_the_expected_reliability_is_predicts(examples, monkeypatch, name):
    monkeypatch.chdir((examples / name).parent)
    design = tomllib.loads((examples / name).read_text(encoding="utf-8"))
    design["mission"] = {"service_life": "3 y", **design.get("mission", {}), "reliability": 0.9}
    result = relpack.derate(design, samples=16)
    assert result.sampling.expected_reliability == pytest.approx(relpack.predict(design).mission_reliability, rel=1e-9)
    assert any("No condition that a model uses is random" in warning for warning in result.warnings)


def test_a_rules_distribution_is_one_variable_and_a_parts_is_its_own(derate):
    rules = [{"match": {"ref": "U*"}, "set": {"current": normal("700 mA", "50 mA")}}]
    shared = derate({}, ["power", "power"], {"rules": rules})
    apart = derate({}, [{"wearout": "power", "current": normal("700 mA", "50 mA")}] * 2)
    assert shared.form.probability == pytest.approx(shared.parts[0].probability)
    assert apart.form.probability == pytest.approx(shared.form.probability**2)


def test_a_parameter_may_be_random_and_a_wearouts_own_value_is_not(derate):
    life = {"model": "thermal:arrhenius", "a": 1e-4, "shape": 2}
    parts = [{"wearout": life, "ea": normal(0.55, 0.01)}, {"wearout": {**life, "ea": 0.7}, "ea": normal(0.55, 0.01)}]
    result = derate({"temperature": "300 K"}, parts)
    needed = 8.617333262e-5 * 300 * np.log(1e8 / np.sqrt(-np.log(0.9)))
    assert [part.beta for part in result.parts] == pytest.approx([(0.55 - needed) / 0.01, np.inf])
    assert any("of U2.ea are not taken into account" in warning for warning in result.warnings)


def test_a_part_without_a_model_makes_the_answer_incomplete(derate):
    result = derate({"current": normal("500 mA", "50 mA")}, ["power", {"category": "resistor"}], target=0.5)
    assert (result.complete, result.ok, result.target_met) == (False, False, False)
    assert [each.refs for each in result.unresolved] == [["U2"]]
    assert result.warnings[0].startswith("U2 could not be rated")


def test_with_a_standard_a_life_does_not_stand_in_for_a_missing_rate(derate):
    parts = [{"category": "relay", "wearout": "power"}]
    assert not derate({"current": normal("500 mA", "50 mA")}, parts, standard="toy").complete


def test_a_value_that_is_overridden_or_unused_is_named(derate):
    conditions = {"current": normal("500 mA", "50 mA"), "humidity": normal(99, 50)}
    parts = ["power", {"wearout": "power", "current": "0.1 A", "sigma": normal(0.5, 0.1)}]
    result = derate(conditions, parts, set={"current": "0.4"})
    text = " ".join(result.warnings)
    assert "--set current is overridden for 1 part" in text
    assert "of humidity, U2.sigma are not taken into account" in text
    assert result.means == {"current": "400 mA"}
    assert result.form.probability > 0.9999


def test_a_saved_fit_drives_the_study(run, derate, examples, tmp_path):
    pack, data = tmp_path / "tested.toml", examples / "power-supply" / "temperature-test.csv"
    fitted = run("fit", data, "--model", "arrhenius", "--save-pack", pack, "--json").json["parameters"]
    a, ea, shape = (fitted[name]["estimate"] for name in ("a", "ea", "shape"))
    hottest = ea / 8.617333262e-5 / np.log(1e4 / (-np.log(0.9)) ** (1 / shape) / a) - 273.15
    result = derate({"temperature": normal(40, 10)}, ["tested"], packs=[pack])
    assert result.parts[0].beta == pytest.approx((hottest - 40) / 10, abs=1e-4)


def test_an_input_that_converts_nothing_keeps_to_one_unit(derate):
    parts = [{"wearout": {"model": "electrical:inverse-power", "a": 1e7, "n": 2, "shape": 1}}]
    conditions = {"stress": normal("8 kV/mm", "1 kV/mm")}
    assert derate(conditions, parts).parts[0].beta == pytest.approx(np.sqrt(-1000 * np.log(0.9)) - 8)
    with pytest.raises(relpack.RelpackError, match="converts nothing"):
        derate(conditions, parts, set={"stress": "9000 V/mm"})


def test_a_system_of_designs_is_refused(examples):
    system = {
        "mission": {"service_life": "1 y", "reliability": "90 %"},
        "assemblies": {"lamp": {"design": str(examples / "ballast/ballast.toml")}},
    }
    with pytest.raises(relpack.RelpackError, match=r"includes others \(lamp\)"):
        relpack.derate(system)
