"""The ballast of Jeon's paper. Expected values: its formulas, recomputed without its rounding."""

import pickle

import pytest
from pytest import approx

import relpack

TOTAL = 8504.4382


@pytest.fixture(scope="module")
def design(examples):
    return examples / "ballast/ballast.toml"


def test_total_and_assemblies(design):
    result = relpack.predict(design)
    assert (result.fit, result.mtbf_hours, result.mean_life_hours) == approx((TOTAL, 117585.66, 117585.66))
    assert {name: each.fit for name, each in result.assemblies.items()} == approx(
        {"Fuse": 3.0, "EMI filter": 580.2512, "Rectifier": 146.40936, "PFC": 725.52842, "Inverter": 7049.2492}
    )
    assert result.complete
    assert result.warnings == []
    assert [(line.refs, line.reason) for line in result.skipped] == [(["RV1"], "excluded")]


def test_lines_come_worst_first_with_ranges_expanded(design):
    parts = relpack.predict(design).parts
    assert (parts[0].refs, parts[0].fit) == (["Q1", "Q2"], approx(3425.5655))
    assert [part.fit for part in parts] == sorted((part.fit for part in parts), reverse=True)
    resistors = next(part for part in parts if "R4" in part.refs)
    assert (resistors.quantity, resistors.fit) == (6, approx(112.64638))


def test_reliability_over_time(design):
    point = relpack.predict(design, at="5y").reliability[0]
    assert (point.hours, point.R, point.F, point.f, point.h) == approx(
        (43800, 0.68901351, 0.31098649, 5.8596729e-06, 8.5044382e-06)
    )


def test_early_life(design):
    result = relpack.predict(design, early_life=True, at=[7000, 450])
    assert approx(0.91308601) == result.reliability[0].R
    assert result.reliability[1].h == approx(2.4 * TOTAL * 1e-9)
    assert (result.mean_life_hours, result.fit) == approx((114009.31, TOTAL))


def test_only_defaults_that_counted_are_marked(design):
    assumed = {part.refs[0]: part.assumed for part in relpack.predict(design).parts if part.assumed}
    assert assumed == {"D5": {"current_stress": "50 %"}, "D10": {"current_stress": "50 %"}}


def test_summary_puts_the_answer_first_in_80_columns(run, design):
    done = run("predict", design)
    lines = done.stdout.splitlines()
    assert done.exit_code == 0
    assert "8,504.4 FIT" in lines[2]
    assert max(map(len, lines)) <= 80
    assert "MTBF is not a service life" in done.stdout
    assert "current_stress D5 and 2 more 50 %" in done.text


def test_rate_unit_changes_only_the_display(run, design):
    assert "8.5044 fpmh" in run("predict", design, "--rate-unit", "fpmh").stdout
    assert run("predict", design, "--rate-unit", "fpmh", "--json").json["fit"] == approx(TOTAL)


def test_json_equals_the_function_and_survives_pickling(run, design):
    result = pickle.loads(pickle.dumps(relpack.predict(design)))
    assert result.to_dict() == run("predict", design, "--json").json
    assert result.versions["packs"] == {"sr332": "1.0"}


def test_explain_names_each_input_and_factor(run, examples):
    done = run("predict", examples / "ballast/ballast-cooled.toml", "--explain", "q2")
    for text in (
        "Q2: transistor.bjt",
        "sr332:device",
        "temperature = 60 °C rule,",
        "ballast.csv:15",
        "pi_t =",
        "Jeon",
    ):
        assert text in done.text
