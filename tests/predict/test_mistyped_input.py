"""Typing mistakes must be reported, and ordinary ways of writing a value must be accepted."""

import math

import numpy as np
import pytest
from pytest import approx

import relpack

LIFE = {"model": "voltage-power", "a": 1e6, "n": 2}  # 40,000 h at 5 V
TWICE = {"copies": 2}


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize("raw", [np.array([20.0, 60.0]), [20], (np.array([20.0]), "degC")])
def test_a_condition_is_one_value(film, raw):
    with pytest.raises(relpack.RelpackError, match="give one value"):
        film({"ref": "C1"}, {"ref": "C2"}, options={"conditions": {"temperature": raw}})


@pytest.mark.parametrize(
    "options", [{"standard": {"quality": 0}}, {"conditions": ["quality=0"]}, {"sweep": "x=1..2"}, {"explain": 5}]
)
def test_an_argument_of_the_wrong_kind(film, options):
    with pytest.raises(relpack.RelpackError, match="is wanted"):
        film({}, options=options)


@pytest.mark.parametrize(
    ("options", "flags", "in_python", "in_command"),
    [
        ({"min_mtbf": "soon"}, ["--min-mtbf", "soon"], "min_mtbf = 'soon'", "--min-mtbf = 'soon'"),
        ({"explain": "Z9"}, ["--explain", "Z9"], "explain='Z9'", "--explain Z9"),
        ({"limits": "sr332"}, ["--limits", "sr332"], "limits='sr332'", "--limits sr332"),
        ({"standard": "a.toml"}, ["--standard", "a.toml"], "packs='a.toml'", "--pack a.toml"),
        ({"sweep": {"quality": "0,Z"}}, ["--sweep", "quality=0,Z"], "sweep['quality']", "--sweep quality"),
    ],
)
def test_an_error_names_the_argument_or_its_flag(run, examples, options, flags, in_python, in_command):
    design = examples / "ballast/ballast.toml"
    with pytest.raises(relpack.RelpackError) as raised:
        relpack.predict(design, **options)
    assert in_python in str(raised.value)
    assert "--" not in str(raised.value)
    assert in_command in run("predict", design, *flags).stderr


def test_times_as_python_has_them(film, examples):
    result = film({}, options={"at": np.int64(5)})
    assert [result.reliability[0].hours, result.reliability_at("2 y")[0].hours] == [5, 17520]
    ballast = examples / "ballast/ballast.toml"
    assert relpack.compare(ballast, ballast, at=iter([7])).new.reliability[0].hours == 7


@pytest.mark.parametrize("name", ["rack.supply", "Rack/supply"])
def test_a_path_nests_an_assembly(film, name):
    result = film({"assembly": "rack"}, {"assembly": name}, assemblies={"rack": TWICE})
    assert (result.fit, result.assemblies[name].parent, result.warnings) == (pytest.approx(240), "rack", [])
    apart = film({"assembly": "rack"}, {"assembly": name}, assemblies={"rack": TWICE, name: {"parent": ""}})
    assert apart.fit == pytest.approx(180)


@pytest.mark.parametrize(("name", "is_slip"), [("suply", True), ("supply 2", False), ("I/O", False)])
def test_a_misspelt_assembly(film, name, is_slip):
    result = film({"assembly": "supply"}, {"assembly": name}, assemblies={"supply": TWICE})
    assert warned(result, "Did you mean 'supply'?") == is_slip


@pytest.mark.parametrize(
    ("header", "meant"),
    [("FIT rate", "fit"), ("Failure rate (fpmh)", "fit"), ("Enclosure temperature", "temperature")],
)
def test_a_column_that_looks_meant(header, meant):
    result = relpack.predict({"ref": ["C1"], "category": ["capacitor.film"], header: [70], "Cost": [1]}, "sr332")
    assert [warning.rpartition(". ")[2] for warning in result.warnings] == [f"Did you mean {meant}?"]


def test_a_rule_that_changes_nothing(film):
    rules = [{"match": {"ref": "C1"}, "set": {"temperature": 85}}]
    assert warned(film({"ref": "C1", "fit": 5}, rules=rules), "no model of C1 used temperature")
    assert not film({"ref": "C1"}, rules=rules * 2).warnings


def test_a_shape_without_a_life(film):
    assert warned(film({"ref": "C1", "shape": 3}), "C1: shape has no effect without a `wearout`")


@pytest.mark.parametrize("law", [{"shape": 2, "sigma": 1}, {"shape": 2, "distribution": "exponential"}])
def test_two_distributions_at_once(film, law):
    with pytest.raises(relpack.RelpackError, match="`shape`"):
        film({"voltage": 5, "wearout": LIFE | law})


def test_an_impossible_stress_that_no_model_reads(film):
    with pytest.raises(relpack.RelpackError, match=r"humidity.*impossible"):
        film({}, conditions={"humidity": "140 %"})


def test_a_phase_that_does_no_damage(film):
    def predict(volts):
        phases = [{"share": 75, "conditions": {"voltage": 0}}, {"share": 25, "conditions": {"voltage": volts}}]
        return film({"wearout": LIFE | {"shape": 2}}, phases=phases)

    assert predict(5).parts[0].life_hours == pytest.approx(4 * 40_000)
    with pytest.raises(relpack.RelpackError, match="voltage-power gives an unlimited life"):
        predict(0)


def test_a_life_is_no_steady_rate(run, examples):
    """Son's regulator at its mean stresses, by hand: 7.8515e-5 · exp(7168.94 / 333.16) / 230^0.57."""
    done = run("predict", examples / "audio/audio.toml", "--json")
    assert (done.exit_code, done.json["complete"], len(done.json["unresolved"])) == (1, False, 4)
    assert "`fit = 0`" in done.json["unresolved"][0]["reason"]
    assert done.json["unresolved"][0]["life_hours"] == approx(7.8515e-5 * math.exp(7168.94 / 333.16) / 230**0.57)


def test_a_mission_as_people_write_it(film):
    assert film({}, mission={"service_life": "3 y", "hours_per_day": "8 h"}).reliability[0].hours == 8760
    assert warned(film({}, mission={"service_life": 10}), 'For years, write "10 y"')
    assert warned(film({}, mission={"reliability": 90}), "has no service_life")
    with pytest.raises(relpack.RelpackError, match="at most 24 h"):
        film({}, mission={"hours_per_day": "25 h"})


@pytest.mark.parametrize("shares", [["0.25", "0.75"], [1] * 100, [0.5] * 200])
def test_bare_shares_go_by_their_sum(film, shares):
    assert film({}, phases=[{"share": share} for share in shares]).fit == pytest.approx(60)


def test_tables_in_memory(film):
    assert film({"fit": math.nan}).fit == pytest.approx(60)
    row = {"ref": "C1", "fit": 1, "voltage": 5, "standard": "IEC", "wearout": LIFE | {"shape": 2}}
    assert relpack.predict([row]).parts[0].life_hours == pytest.approx(40_000)
    assert relpack.predict({key: [cell] for key, cell in row.items()}).fit == 1


def test_a_starter_finds_lines_without_designators(run, tmp_path):
    (tmp_path / "b.csv").write_text("category,quantity\ncapacitor.film,2\nflux,3\n")
    assert run("init", tmp_path / "b.csv", "--standard", "sr332").exit_code == 0
    rule = (tmp_path / "b.toml").read_text().split("#match = ")[1].splitlines()[0]
    with (tmp_path / "b.toml").open("a") as design:
        design.write(f"[[rules]]\nmatch = {rule}\nset = {{ fit = 7 }}\n")
    assert relpack.predict(tmp_path / "b.toml").fit == pytest.approx(2 * 60 + 3 * 7)


def test_a_fault_far_down_an_inline_array_names_its_line(tmp_path):
    parts = [f'  {{ ref = "C{n}", category = "capacitor.film", temperature = {50 - n} }},\n' for n in (1, 2, 400)]
    (tmp_path / "d.toml").write_text(f'standard = "sr332"\nparts = [\n{"".join(parts)}]\n')
    with pytest.raises(relpack.RelpackError, match=r"d\.toml:5: temperature"):
        relpack.predict(tmp_path / "d.toml")


def test_an_assembly_however_it_is_typed(film):
    names = ["Entrée", "Entre\u0301e", "ENTRÉE.", "\uff25ntrée"]
    result = film(*({"assembly": name} for name in names), assemblies={"Entrée": TWICE})
    assert {name: each.fit for name, each in result.assemblies.items()} == {"Entrée": pytest.approx(8 * 60)}


def test_an_explanation_does_not_hide_an_overstress(run, examples):
    arguments = ["--standard", "mil217f", "--set", "environment=GB", "--limits", "nasa-derating", "--explain", "C1"]
    done = run("predict", examples / "review/capacitors.csv", *arguments)
    assert done.exit_code == 1
    assert "Overstressed" in done.stdout
