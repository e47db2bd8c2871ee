"""Which setting wins, and the warnings about it. Expected values are worked out from the formulas of SR-332."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import relpack


def film_fit(celsius=40, stress=50):
    return 60 * math.exp(0.10 / 8.62e-5 * (1 / 313 - 1 / (celsius + 273))) * math.exp(0.059 * (stress - 50))


def fits(result):
    return {ref: part.fit_each for part in result.parts for ref in part.refs}


@pytest.mark.parametrize("depth", range(8))
def test_the_later_wins(film, depth):
    def at(level):
        return {"temperature": 40 + 5 * level} if level <= depth else {}

    result = film(
        {"ref": "C1", "assembly": "inner"} | at(6),
        conditions=at(1),
        options={"conditions": at(2)},
        phases=[{"share": "100 %", "conditions": at(3)}],
        assemblies={"inner": {"parent": "outer", "conditions": at(5)}, "outer": {"conditions": at(4)}},
        rules=[{"match": {"ref": "C1"}, "set": at(7)}],
    )
    assert result.fit == approx(film_fit(40 + 5 * depth))
    assert ("temperature" in result.parts[0].assumed) == (depth == 0)


def test_an_overridden_set_says_for_how_many(film):
    result = film({"ref": "C1-C3", "temperature": 60}, {"ref": "C4"}, options={"conditions": {"temperature": 85}})
    assert result.fit == approx(3 * film_fit(60) + film_fit(85))
    assert "--set temperature is overridden for 3 parts" in result.warnings[0]


def test_a_set_that_a_number_replaces_is_not_silent(film):
    result = film({"ref": "C1", "environment_factor": 3}, options={"conditions": {"environment": "SC"}})
    assert result.fit == approx(180)
    assert "--set environment is overridden for 1 part" in result.warnings[0]


def test_a_set_that_nothing_uses_is_not_silent(film):
    assert "--set humidity has no effect" in film({"ref": "C1"}, options={"conditions": {"humidity": 80}}).warnings[0]


def test_a_parts_own_voltage_beats_a_general_stress(film):
    result = film(
        {"ref": "C1", "voltage": 320, "rated_voltage": "0.4 kV"}, {"ref": "C2"}, conditions={"voltage_stress": 30}
    )
    assert fits(result) == approx({"C1": film_fit(stress=80), "C2": film_fit(stress=30)})


def test_rise_and_distributions(film):
    uniform = {"distribution": "uniform", "low": "20 %", "high": "60 %"}
    normal = {"distribution": "normal", "mean": "140 degF", "sd": 5}
    result = film(
        {"ref": "C1", "temperature_rise": "18 degF"}, conditions={"temperature": normal, "voltage_stress": uniform}
    )
    assert result.fit == approx(film_fit(70, 40))


def test_a_rule_splits_a_line(film):
    rules = [{"match": {"ref": "c2-c3, C1?"}, "set": {"temperature": 70}}, {"match": {"ref": "C3"}, "exclude": "spare"}]
    result = film({"ref": "C1-C4, C12"}, rules=rules)
    assert fits(result) == approx({"C1": 60, "C4": 60, "C2": film_fit(70), "C12": film_fit(70)})
    assert [(line.refs, line.detail) for line in result.skipped] == [(["C3"], "spare")]


def test_rules_match_ancestors_columns_and_earlier_rules(write):
    write("b.csv", "ref,category,Value,Bin\nC1,Capacitor.Film.X2,1u,A\nC2,capacitor.film,2u,B\nX1,mystery,3u,B\n")
    design = """
    format = 1
    standard = "sr332"
    bom = "b.csv"
    rules = [
      { match = { value = "3U" }, set = { category = "capacitor.film" } },
      { match = { category = "capacitor" }, set = { temperature = 50 } },
      { match = { Bin = "b", ref = "C*" }, set = { temperature = 70 } },
      { match = { ref = "R9" }, set = { temperature = 90 } },
    ]"""
    result = relpack.predict(write("d.toml", design))
    assert fits(result) == approx({"C1": film_fit(50), "C2": film_fit(70), "X1": film_fit(50)})
    assert [text.split("d.toml")[1] for text in result.warnings] == [":9: this rule matches no part."]


def test_a_part_that_is_in_the_bom_adds_to_it(film):
    bom = {"ref": ["C1, C2"], "category": ["capacitor.film"]}
    result = relpack.predict({"standard": "sr332", "bom": bom, "parts": [{"ref": "C2", "temperature": 70}]})
    assert fits(result) == approx({"C1": 60, "C2": film_fit(70)})


def test_twice_listed_and_miscounted_parts_warn(film):
    result = film({"ref": "C1, C2", "quantity": 3}, {"ref": "C2"})
    assert result.fit == approx(240)
    assert "the quantity is 3, but the designators are 2" in result.warnings[0]
    assert "listed twice" in result.warnings[1]


def test_a_header_close_to_an_input_warns(write):
    result = relpack.predict(write("b.csv", "ref,category,temperture,notes\nC1,capacitor.film,85,x\n"), "sr332")
    assert len(result.warnings) == 1
    assert "'temperture' is not used. Did you mean temperature?" in result.warnings[0]


def test_makers_rates_need_no_model(write):
    bom = write("b.csv", 'ref,category,fit\nU1,ic.processor,12.5\n"U2, U3",module,0.04 fpmh\nC1,capacitor.film,\n')
    result = relpack.predict(bom, "sr332")
    assert result.fit == approx(152.5)
    assert result.explain("U1").line.fit_source.endswith("b.csv:2")


def test_a_part_without_a_model_is_never_zero(run, write):
    bom = write("b.csv", "ref,category\nC1,capacitor.film\nX1,flux_gate\n")
    done = run("predict", bom, "--standard", "sr332", "--max-fit", 100)
    assert done.exit_code == 1
    for text in ("at least 60 FIT", "INCOMPLETE. 1 of 2 parts", "sr332 has no model for flux_gate", "NOT MET"):
        assert text in done.text


def test_a_table_without_a_value_leaves_the_part_unresolved():
    parts = {"ref": ["K1", "F1"], "category": ["relay", "fuse"]}
    result = relpack.predict(parts, "mil217f-count", {"environment": "CL"})
    assert result.fit == approx(2300)  # the handbook's fuse in a cannon launch
    assert (result.unresolved[0].refs, "CL" in result.unresolved[0].reason) == (["K1"], True)


def test_a_fallback_is_marked_and_a_near_miss_warns():
    parts = {"ref": ["C1", "C2"], "category": ["capacitor.tantalun", "electrolytic"]}
    result = relpack.predict(parts, "mil217f-count", {"environment": "GB"})
    lines = {part.refs[0]: part for part in result.parts}
    assert lines["C1"].assumed["category"] == "capacitor.tantalun is rated as capacitor"
    assert lines["C2"].category == "capacitor.aluminum"
    assert any("Did you mean capacitor.tantalum?" in text for text in result.warnings)


def test_a_library_gives_what_the_bom_lacks(write):
    write("parts.csv", "MPN,category,Voltage,fit\nab-1,capacitor.film,400 V,\nXY-2,module,,25\n")
    write("b.csv", "ref,category,part_number,applied_voltage\nC1,,AB-1,320\nA1,,XY-2,\n")
    result = relpack.predict(write("d.toml", 'format = 1\nstandard = "sr332"\nbom = "b.csv"\nlibrary = "parts.csv"'))
    assert fits(result) == approx({"C1": film_fit(stress=80), "A1": 25})


def test_a_loaded_design_is_not_changed_by_a_run(examples):
    design = relpack.load_design(examples / "ballast/ballast.toml")
    first = relpack.predict(design).to_dict()
    relpack.predict(design, conditions={"quality": "III"}, sweep={"temperature": "20..30"})
    assert relpack.predict(design).to_dict() == first


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "cp949"])
def test_a_design_as_windows_saves_it(tmp_path, encoding):
    name = "안정기 설계" if encoding == "cp949" else "Café"
    text = f'format = 1\r\nname = "{name}"\r\nstandard = "SR332"\r\n[[parts]]\r\nref = "C1"\r\n'
    text += 'category = " Capacitor.Film "\r\nTemperature = "70 °C"\r\n'
    (tmp_path / "d.toml").write_bytes(text.encode(encoding))
    result = relpack.predict(tmp_path / "d.toml")
    assert (result.name, result.fit) == (name, approx(film_fit(70)))


@given(
    st.lists(st.tuples(st.integers(1, 4), st.integers(-40, 125), st.integers(3, 100)), min_size=1, max_size=8),
    st.integers(),
)
def test_splitting_or_reordering_lines_keeps_the_total(lines, seed):
    def table(rows):
        refs, temperatures, stresses = zip(*rows, strict=True)
        columns = {"ref": refs, "temperature": np.array(temperatures), "voltage_stress": stresses}
        return columns | {"category": ["capacitor.film"] * len(rows)}

    grouped = [([f"C{index}{each}" for each in range(count)], *rest) for index, (count, *rest) in enumerate(lines, 1)]
    single = [(ref, *rest) for refs, *rest in grouped for ref in refs]
    random.Random(seed).shuffle(single)
    expected = sum(count * film_fit(celsius, stress) for count, celsius, stress in lines)
    assert relpack.predict(table(single), "sr332").fit == approx(expected)
    assert relpack.predict(table([(", ".join(refs), *rest) for refs, *rest in grouped]), "sr332").fit == approx(
        expected
    )


def test_a_sweep_overrides_everything_and_says_so(film):
    result = film(
        {"ref": "C1", "temperature": 99}, {"ref": "U1", "fit": 5}, options={"sweep": {"temperature": "25..85"}}
    )
    assert [point.value for point in result.sweep.points] == list(range(25, 90, 5))
    assert [point.fit for point in result.sweep.points] == approx([film_fit(each) + 5 for each in range(25, 90, 5)])
    assert result.fit == approx(film_fit(99) + 5)
    assert "overrides every other value" in result.warnings[0]


def test_sweeps_in_other_units_and_over_choices(film):
    sweep = film({"ref": "C1"}, options={"sweep": {"temperature": "104..140degF:18"}}).sweep
    assert (sweep.unit, [point.fit for point in sweep.points]) == (
        "°F",
        approx([film_fit(each) for each in (40, 50, 60)]),
    )
    sweep = film({"ref": "C1"}, options={"sweep": {"quality": "0,i,II"}}).sweep
    assert [(point.value, point.fit) for point in sweep.points] == [("0", 60), ("I", 30), ("II", 10)]


def test_every_temperature_shifted(film):
    result = film({"ref": "C1", "temperature": 60, "temperature_rise": 5}, {"ref": "C2"}, {"ref": "U1", "fit": 5})
    assert result.fit_if_warmer([0, 10]) == approx([film_fit(65 + each) + film_fit(40 + each) + 5 for each in (0, 10)])


def test_an_applied_value_without_its_rating_is_not_silent(film):
    result = film({"ref": "C1", "voltage": 320}, {"ref": "C2", "rated_voltage": 400})
    assert result.warnings == ["C1: voltage has no effect without rated_voltage, so voltage_stress is assumed."]


def test_only_the_parts_that_reach_a_missing_input_lack_it(write):
    pack = """
    format = 1
    pack = { name = "hot", title = "Invented", version = "1" }
    sources.s = { citation = "Invented", status = "read" }
    categories.relay = { model = "m" }
    [models.m]
    kind = "failure_rate"
    unit = "FIT"
    source = "s"
    formula = "3 if temperature < 50 else pins"
    inputs = { temperature = { unit = "degC" }, pins = {} }"""
    bom = {"ref": ["K1", "K2"], "category": ["relay"] * 2, "temperature": [20, 80]}
    result = relpack.predict(bom, "hot", packs=[write("hot.toml", pack)])
    assert (result.fit, [line.refs for line in result.unresolved]) == (3, [["K2"]])


def test_a_rating_that_is_only_usual_is_marked():
    export = {"Reference": ["R1", "R2"], "Value": ["10k", "10k 0.25W"], "Footprint": ["R_0603_1608Metric"] * 2}
    result = relpack.predict(export, "mil217f", {"environment": "GB"})
    assert {part.refs[0]: part.assumed.get("rated_power") for part in result.parts} == {"R1": "0.1 W", "R2": None}


def test_the_conditions_that_counted_are_listed(film):
    rules = [{"match": {"ref": "C3"}, "set": {"temperature": "158 degF"}}]
    result = film({"ref": "C1-C3"}, {"ref": "C4", "temperature": 20}, conditions={"temperature": 50}, rules=rules)
    found = [(each.name, each.value, each.origin.partition(",")[0], each.parts) for each in result.conditions]
    assert found == [("temperature", "50 °C", "conditions", 2), ("temperature", "70 °C", "rule", 1)]


def test_the_missions_json_has_its_values_and_not_where_they_were_written():
    mission = relpack.predict({"parts": [{"fit": 1}], "mission": {"service_life": "1 y"}}).to_dict()["mission"]
    assert mission["service_life_hours"] == 8760
    assert "places" not in mission
