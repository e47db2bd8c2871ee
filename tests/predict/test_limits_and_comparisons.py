"""Derating limits, gates, comparisons and starter designs."""

import re
import shutil

import pytest
from pytest import approx

import relpack

HANDBOOK = ("--standard", "mil217f", "--set", "environment=GB")


def test_overstressed_parts(run, examples):
    """EEE-INST-002: ceramic 60 %; solid tantalum 50 % at 70 °C, falling to 30 % at 110 °C."""
    done = run("predict", examples / "review/capacitors.csv", *HANDBOOK, "--limits", "nasa-derating", "--json")
    found = {each["refs"][0]: (each["value"], each["limit"]) for each in done.json["overstressed"]}
    assert done.exit_code == 1
    assert found == {"C2": approx((75, 60)), "C4": approx((45, 35))}


def test_parts_that_could_not_be_checked_are_counted(run, write):
    bom = write(
        "b.csv",
        "ref,category,temperature,rated_voltage,voltage\nC1-C3,capacitor.ceramic,40,50,\nC4,capacitor.ceramic,40,50,30\n",
    )
    done = run("predict", bom, *HANDBOOK, "--limits", "nasa-derating")
    assert done.exit_code == 0  # C4 sits exactly on its limit
    assert "3 parts not checked in full" in done.text
    assert "C1-C3 3 they need voltage_stress (or voltage)" in done.text


@pytest.mark.parametrize(
    ("gate", "status"),
    [(("--min-mtbf", "10y"), 0), (("--min-mtbf", "14y"), 1), (("--max-fit", "8000"), 1), (("--max-fit", "9 fpmh"), 0)],
)
def test_gates(run, examples, gate, status):
    done = run("predict", examples / "ballast/ballast.toml", *gate)
    assert (done.exit_code, "NOT MET" in done.stdout) == (status, bool(status))


def test_compare_finds_the_cooled_transistors(run, examples):
    """Jeon's formulas with the transistors at 60 °C."""
    paths = (examples / "ballast/ballast.toml", examples / "ballast/ballast-cooled.toml")
    result = relpack.compare(*paths)
    assert (result.old.fit, result.new.fit) == approx((8504.4382, 7084.6902))
    assert [change.refs for change in result.changes] == [["Q1", "Q2"]]
    assert result.to_dict() == run("compare", *paths, "--json").json
    assert "Rate falls by 1,419.7 FIT (-16.7 %)" in run("compare", *paths).text


def test_compare_goes_by_designator():
    old = {"ref": ["U1, U2", "U3", "U4", "U6"], "category": ["module"] * 4, "fit": [10, 20, 30, 1]}
    new = {"ref": ["U2", "U1", "U3", "U5", "U6"], "category": ["module"] * 5, "fit": [10, 10, 25, 100, None]}
    result = relpack.compare(old, new, "sr332")
    assert [(each.refs, each.old_fit, each.new_fit, each.change) for each in result.changes] == [
        (["U6"], 1, None, "changed"),
        (["U5"], 0, 100, "added"),
        (["U4"], 30, 0, "removed"),
        (["U3"], 20, 25, "changed"),
    ]
    assert not result.ok


def test_init_writes_the_defaults_that_were_assumed(run, examples, tmp_path):
    bom = shutil.copy(examples / "board/board.csv", tmp_path / "my board.csv")
    design = tmp_path / "my board.toml"
    assert run("init", bom).exit_code == 0
    assert "needs environment" in run("predict", design).stderr
    before = relpack.predict(design, conditions={"environment": "GB"})
    text = design.read_text(encoding="utf-8")
    swings = re.findall(r"Its assumptions swing by ([\d.,]+) FIT", text.replace("\n#", ""))
    swings = [float(each.replace(",", "")) for each in swings]
    assert len(swings) > 10
    assert swings == sorted(swings, reverse=True)

    design.write_text(re.sub(r"(?m)^#(?=\S)", "", text), encoding="utf-8")
    after = relpack.predict(design)
    assert after.fit == approx(before.fit)
    assert len(after.assumptions) < len(before.assumptions) / 2


def test_init_lists_unresolved_parts_and_never_overwrites(run, write, tmp_path):
    bom = write("b.csv", "ref,category\nC1,capacitor.film\nX1,flux_gate\n")
    design = tmp_path / "out/d.toml"
    design.parent.mkdir()
    assert run("init", bom, "-o", design, "--standard", "sr332", "--set", "quality=II").exit_code == 0
    text = design.read_text(encoding="utf-8")
    assert '#match = { ref = "X1" }' in text
    assert relpack.predict(design).fit == approx(10)
    assert run("init", bom, "-o", design).exit_code == 2
    assert design.read_text(encoding="utf-8") == text
