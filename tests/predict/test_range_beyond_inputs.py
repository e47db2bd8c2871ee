"""Drivers that are no model's inputs. Each end is checked by predicting again with the value typed in."""

import pickle

import pytest
from pytest import approx

import relpack

PHASES = [
    {"name": "on", "hours": 876, "conditions": {"temperature": 50}},
    {"name": "off", "hours": 7884, "powered": False, "conditions": {"temperature": 20}},
]
PARTS = [
    {"ref": "A1", "fit": 1000},
    {"ref": "U1", "fit": 50, "fit_temperature": 55},
    {"ref": "C1, C2", "category": "capacitor.ceramic.x7r", "capacitance": "1 uF"},
    {"ref": "A2", "fit": 300, "dormant_factor": 0.5},
]


def predict(parts, phases=(), **conditions):
    design = {"standard": "mil217f", "parts": parts} | ({"phases": phases} if phases else {})
    return relpack.predict(design, conditions={"environment": "GB"} | conditions)


def driver(result, name):
    return next((each for each in result.drivers if each.name == name), None)


def test_an_assumed_dormant_factor_is_a_driver():
    result, harshest = predict(PARTS, PHASES), predict(PARTS, PHASES, dormant_factor=0.1)
    found = driver(result, "dormant_factor")
    assert (found.low, found.high) == approx((result.fit, harshest.fit))
    assert (sorted(found.refs), found.assumed, found.plausible) == (["A1", "C1", "C2", "U1"], "0", "0 to 0.1")
    assert result.range.high == approx(harshest.range.high)
    assert result.range.low == approx(predict(PARTS, PHASES, dormant_factor=0).range.low)
    assert not result.range.omits
    assert not driver(harshest, "dormant_factor")


def test_a_dormant_factor_for_one_phase_is_held():
    stored = {"name": "stored", "hours": 8760, "powered": False, "conditions": {"dormant_factor": 0.02}}
    result = predict(PARTS[:1], [*PHASES, stored])
    assert result.range.high == approx(1000 * (876 + 0.1 * 7884 + 0.02 * 8760) / 17520)


def test_the_dormant_driver_reaches_summaries_starters_and_worksheets(run, write, tmp_path):
    phases = '[[phases]]\nname = "on"\nhours = 876\n[[phases]]\nname = "off"\nhours = 7884\npowered = false\n'
    design = write("d.toml", f'format = 1\nparts = [{{ ref = "A1", fit = 1000 }}]\n{phases}')
    assert "--set dormant_factor=… A1 0 100–190" in run("predict", design, "--report", tmp_path / "r.md").text
    assert run("worksheet", design, "--output", tmp_path / "w.csv").exit_code == 0


@pytest.mark.parametrize("where", ["part", "rule", "worksheet"])
def test_a_general_category_is_a_driver_wherever_it_is_typed(where):
    design = {"standard": "mil217f", "conditions": {"environment": "GB"}}
    design["parts"] = [{"ref": "Q1", "category": "transistor" if where == "part" else "led"}]
    if where == "rule":
        design["rules"] = [{"match": {"ref": "Q1"}, "set": {"category": "Transistor"}}]
    sheet = {"ref": ["Q1"], "category": ["transistor"]} if where == "worksheet" else None
    result = pickle.loads(pickle.dumps(relpack.predict(design, worksheet=sheet)))
    found = driver(result, "category")
    totals = [predict([{"ref": "Q1", "category": each}]).fit for each in found.plausible.split(" or ")]
    assert (found.low, found.high) == approx((min(result.fit, *totals), max(result.fit, *totals)))
    assert found.low < found.high


def test_a_particular_category_is_not_doubted():
    assert not driver(predict([{"ref": "Q1", "category": "transistor.mosfet"}]), "category")
