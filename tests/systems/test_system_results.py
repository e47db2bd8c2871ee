"""A prediction through a tree of designs. The expected totals are those of each design predicted alone."""

import pickle
import re
import shutil

import pytest
from pytest import approx

import relpack


@pytest.fixture
def designs(examples):
    return {"node": examples / "board/board.toml", "lamp": examples / "ballast/ballast.toml"}


@pytest.fixture
def system(designs):
    return {
        "assemblies": {"node": {"design": str(designs["node"]), "copies": 2}, "lamp": {"design": str(designs["lamp"])}}
    }


def text(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def test_totals_ranges_and_sweeps_add_up(system, designs):
    options = {"sweep": {"temperature": [30, 70]}}
    whole, node, lamp = (relpack.predict(each, **options) for each in (system, *designs.values()))

    def figures(result):
        return [result.fit, result.range.low, result.range.high, *(point.fit for point in result.sweep.points)]

    assert figures(whole) == approx([2 * a + b for a, b in zip(figures(node), figures(lamp), strict=True)])
    assert whole.quantity == 2 * node.quantity + lamp.quantity
    assert [line.fit for line in whole.parts] == sorted((line.fit for line in whole.parts), reverse=True)
    assert pickle.loads(pickle.dumps(whole)).to_dict() == whole.to_dict()


def test_one_driver_covers_an_input_in_every_design(designs):
    twins = {name: {"design": str(designs["lamp"])} for name in ("left", "right")}
    (driver,) = relpack.predict({"assemblies": twins}).drivers
    (alone,) = relpack.predict(designs["lamp"]).drivers
    assert driver.refs == [f"{name}/{ref}" for name in twins for ref in alone.refs]
    assert driver.high == approx(2 * alone.high)


def test_mixed_standards_are_said(system):
    result = relpack.predict(system)
    assert "rated by mil217f 1" in text(result)
    assert "and sr332 1" in text(result)
    assert any("mixes standards" in warning for warning in result.warnings)
    assert (result.standard, result.to_dict()["designs"]["lamp"]["standard"]) == (None, "sr332")


def test_explain_takes_a_bare_designator_only_where_it_is_one_part(system):
    result = relpack.predict(system)
    assert result.explain("lamp/q1").steps[0].working.model == "sr332:device"
    assert result.explain("RV1").ref == "lamp/RV1"
    with pytest.raises(relpack.RelpackError, match="Give one of node/Q1, lamp/Q1"):
        result.explain("Q1")


def test_compare_pairs_parts_within_their_assemblies(system, examples):
    cooled = {"assemblies": system["assemblies"] | {"lamp": {"design": str(examples / "ballast/ballast-cooled.toml")}}}
    assert [change.refs for change in relpack.compare(system, cooled).changes] == [["lamp/Q1", "lamp/Q2"]]


def test_a_design_without_limits_counts_as_unchecked(write):
    part = 'parts = [{ ref = "C1", category = "capacitor.film", fit = 1, voltage = 12, rated_voltage = 10 }]'
    checked, unchecked = write("a.toml", f'limits = "ratings"\n{part}'), write("b.toml", part)
    result = relpack.predict({"assemblies": {"a": {"design": str(checked)}, "b": {"design": str(unchecked)}}})
    assert [each.refs for each in result.overstressed] == [["a/C1"]]
    assert any(each.refs == ["b/C1"] and "names no limits" in each.reason for each in result.unchecked)


def test_repair_is_told_apart_from_the_lives():
    # One unit: A = MTBF / (MTBF + MTTR).
    result = relpack.predict({"mission": {"mttr": "24 h"}, "parts": [{"ref": "A1", "fit": 20_000}]})
    assert (result.availability, result.mtbcf_hours) == approx((50_000 / 50_024, 50_000))
    assert "Availability 99.9520 % (steady state, down 4.2 h a year)" in text(result)
    assert "Reliability without repair" in text(result)
    assert "availability" not in relpack.predict({"parts": [{"ref": "A1", "fit": 1}]}).to_dict()


def test_unrated_parts_bound_the_availability_and_the_spares():
    parts = [{"ref": "A1", "fit": 20_000}, {"ref": "X1"}]
    result = relpack.predict({"mission": {"mttr": 24}, "spares": {"fleet": 9, "resupply": "9 d"}, "parts": parts})
    assert "Availability at most" in text(result)
    assert "more may be needed" in text(result)


def test_the_example_writes_every_report(run, examples, tmp_path):
    reports = [tmp_path / name for name in ("r.md", "r.html", "r.xlsx", "r.csv")]
    done = run("predict", examples / "system/controller.toml", *(f"--report={path}" for path in reports))
    assert done.exit_code == 0
    for words in ("node/U1", "supply/PS1", "Included designs", "Spares", "What drives the range"):
        assert words in reports[0].read_text(encoding="utf-8")


def test_init_writes_a_system_for_several_boms(run, examples, tmp_path):
    boms = [shutil.copy(examples / "board/board.csv", tmp_path / name) for name in ("Main board.csv", "io.csv")]
    design = tmp_path / "rack.toml"
    assert run("init", *boms, "-o", design, "--standard", "mil217f", "--set", "environment=GB").exit_code == 0
    before = relpack.predict(design)
    assert before.fit == approx(2 * relpack.predict(boms[0], "mil217f", {"environment": "GB"}).fit)
    assert list(before.assemblies) == ["main-board", "io"]

    design.write_text(re.sub(r"(?m)^#(?=\S)", "", design.read_text(encoding="utf-8")), encoding="utf-8")
    after = relpack.predict(design)
    assert after.fit == approx(before.fit)
    assert after.range.high < before.range.high


def test_revisions_on_different_clocks_are_compared_per_calendar_hour():
    # By hand: 1,000 FIT for half of the time is 500 FIT, and the added part brings half of its 100 FIT.
    parts = [{"ref": "A1", "fit": 1000}, {"ref": "A2", "fit": 100}]
    old = {"parts": parts[:1], "mission": {"service_life": "1 y", "hours_per_day": 12}}
    phases = [{"name": "on", "share": "50 %"}, {"name": "off", "share": "50 %", "powered": False}]
    result = relpack.compare(old, {"parts": parts, "mission": {"service_life": "1 y"}, "phases": phases})
    assert [(each.refs, each.new_fit) for each in result.changes] == [(["A2"], pytest.approx(50))]
    document = result.to_document()
    assert (document.headline[0].label, document.headline[0].value) == ("Rate rises by", pytest.approx(50))
    lives = next(table for table in document.tables if table.title == "Reliability")
    assert lives.rows[0][1:] == pytest.approx((1e9 / 500, 1e9 / 550), rel=1e-4)


def test_the_assembly_that_lacks_an_mttr_is_named():
    parts = [{"ref": f"A{name}", "fit": 100, "assembly": name} for name in ("fan", "pump")]
    result = relpack.predict({"parts": parts, "assemblies": {"fan": {"mttr": "2 h"}}})
    assert result.availability is None
    assert "there is no mttr for pump." in result.warnings[0]


def test_figures_that_leave_out_wear_out_say_so_beside_them_and_warn_once():
    wear = {"model": "thermal:arrhenius", "a": "0.3 h", "ea": "0.3 eV", "shape": 3}
    design = {
        "mission": {"mttr": "4 h", "service_life": "10 y"},
        "spares": {"fleet": 10, "resupply": "30 d", "confidence": "90 %"},
        "parts": [{"ref": "C1", "fit": 10, "temperature": 40, "wearout": wear}],
    }
    result = relpack.predict(design)
    notes = {fact.label: fact.note for fact in result.to_document().facts}
    assert "without wear-out" in notes["Availability"]
    assert "without wear-out" in notes["MTBCF"]
    assert sum("steady state" in each for each in result.warnings) == 1
