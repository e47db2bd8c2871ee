"""Rates by mode and criticality numbers. Expected values are by hand, from Cm = β·α·λp·t and MIL-HDBK-338B's shares."""

import json
import pickle
from importlib.resources import files
from pathlib import Path

import pytest
import tomli
from click.testing import CliRunner
from pytest import approx

import relpack
from relpack_fmea import fmeca
from relpack_fmea.commands import fmeca_command

SYSTEM = Path(__file__).parents[2] / "examples" / "system"
ALL = [{"ref": "*", "mode": "all", "severity": "II"}]
MODULE = [{"ref": "A1", "category": "power_supply", "fit": 1000}]


def test_a_rate_is_shared_among_modes_the_largest_first(board):
    result = fmeca(board)
    assert [(each.refs, each.mode, each.fit) for each in result.modes[:2]] == [
        (["C1", "C2", "C3"], "short", approx(147)),
        (["C1", "C2", "C3"], "change in value", approx(87)),
    ]
    assert sum(each.fit for each in result.modes) == approx(360)
    assert result.ok
    assert not result.complete
    assert result.unassessed == result.modes


def test_criticality_by_mode_part_and_class(board):
    effects = [
        {"ref": "C1", "mode": "short", "severity": "II", "beta": 0.5},
        {"ref": "C1", "mode": "open", "severity": "II"},
        {"ref": "R1", "mode": "open", "severity": "I", "beta": "10 %"},
    ]
    result = fmeca(board, effects=effects)
    assert result.severities["II"].criticality == approx((0.5 * 0.49 + 0.22) * 100e-9 * 10_000)
    assert result.severities["I"].fit == approx(0.59)
    assert [(each.severity, each.refs, each.criticality) for each in result.parts] == [
        ("I", ["R1"], approx(5.9e-6)),
        ("II", ["C1"], approx(4.65e-4)),
    ]
    assert sum(each.fit for each in result.unassessed) == approx(360 - 71 - 5.9)
    assert not result.ok
    assert relpack.Document.of(result).headline[0].bound == "at least"
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_every_bundled_row_is_whole_and_used():
    data = tomli.loads(files("relpack_fmea.criticality").joinpath("shares.toml").read_text(encoding="utf-8"))
    odd = {name: sum(modes.values()) for name, modes in data["devices"].items() if sum(modes.values()) != 100}
    assert odd == {"Microcircuit, digital MOS": 101}
    assert {*data["categories"].values(), *data["stand_ins"].values()} == set(data["devices"])
    result = fmeca({"parts": [{"ref": "U1", "category": "ic.processor", "fit": 101}]})
    assert (result.modes[0].fit, result.modes[0].stand_in) == (approx(36), True)
    assert "ic.processor" in result.assumed["shares"]


OFF = [{"name": "on", "share": "25 %"}, {"name": "off", "share": "75 %", "powered": False}]


@pytest.mark.parametrize(
    ("keys", "hours", "calendar"),
    [
        ({"mission": {"service_life": "1 y", "hours_per_day": 6}}, 2190, False),
        ({"mission": {"service_life": "1 y"}, "phases": OFF}, 8760, True),
        ({"mission": {"service_life": "1 y", "hours_per_day": 6}, "phases": OFF}, 8760, True),
        ({"mission": {"hours_per_day": 6}}, 2190, False),
        ({"mission": {"service_life": "9 y"}, "fmeca": {"mission_time": "2190 h"}}, 2190, False),
    ],
)
def test_idle_time_is_taken_out_once_on_either_clock(keys, hours, calendar):
    result = fmeca({"parts": MODULE, **keys}, effects=ALL)
    assert (result.mission_hours, result.calendar_time) == (approx(hours), calendar)
    assert result.severities["II"].criticality == approx(1000e-9 * 2190)
    assert ("mission_time" in result.assumed) == ("service_life" not in keys["mission"])


def test_a_mission_time_must_be_positive():
    with pytest.raises(relpack.RelpackError, match="mission_time = 0: give a time of more than 0"):
        fmeca({"parts": MODULE}, mission_time=0)


def test_copies_of_nested_assemblies_all_count():
    Path("card.toml").write_text('format = 1\nparts = [{ ref = "C1-C2", category = "capacitor.ceramic", fit = 100 }]')
    Path("shelf.toml").write_text('format = 1\nassemblies.card = { design = "card.toml", copies = 3, required = 2 }')
    design = {"assemblies": {"top shelf": {"design": "shelf.toml", "copies": 2}}}
    for row in ({"ref": "top shelf/card/C1"}, {"ref": "*/C1"}, {"ref": "C1", "assembly": "top shelf/card"}):
        result = fmeca(design, effects=[row | {"mode": "short", "severity": "I"}], mission_time="1000 h")
        assert result.severities["I"].criticality == approx(6 * 49e-9 * 1000)
        assert result.parts[0].quantity == 6
    assert any("redundancy of top shelf/card" in note for note in relpack.Document.of(result).notes)


def test_an_unrated_part_is_neither_zero_nor_dropped():
    design = {"standard": "sr332", "parts": [*MODULE, {"ref": "X1", "category": "flux_capacitor"}]}
    result = fmeca(design, effects=[*ALL, {"ref": "X1", "mode": "", "severity": "I"}])
    last = result.to_dict()["modes"][-1]
    assert (last["refs"], last["share"], last["fit"], last["criticality"]) == (["X1"], 1, None, None)
    assert (result.severities["I"].complete, result.severities["II"].complete, result.ok) == (False, True, False)
    document = relpack.Document.of(result)
    assert (document.stamp, document.headline[0].text) == ("INCOMPLETE", "unknown")
    assert "not rated" in document.figures[0].y.ticks.values()


def test_a_part_with_no_modes_keeps_its_rate_and_wear_out_is_said_to_be_left_out():
    wear = {"model": "thermal:arrhenius", "a": "1 h", "ea": "0.3 eV", "shape": 2}
    part = {"ref": "A1", "category": "module", "fit": 70, "temperature": 40, "wearout": wear}
    result = fmeca({"parts": [part]})
    assert [(each.mode, each.fit) for each in result.unassessed] == [("any failure", 70)]
    assert any("wear-out of A1" in each for each in result.warnings)


def test_own_shares_beat_a_plugins_which_beat_the_handbooks(board):
    class Plugin:
        @relpack.hookimpl
        def relpack_design_extensions(self):
            rows = [{"category": "capacitor", "mode": name, "share": 50} for name in ("crack", "leak")]
            supplied = relpack.Contribution(data={"failure_modes": rows})
            return [relpack.DesignExtension("returns", settings=lambda context: supplied)]

    own = [{"ref": "C1", "mode": "short", "share": 0.7, "source": "our returns"}]
    result = fmeca(board, shares=own, registry=relpack.Registry(plugins=[Plugin()]))
    found = {(each.refs[0], each.mode): (each.fit, each.share_source) for each in result.modes}
    assert found["C1", "short"] == (approx(70), "our returns")
    assert found["C1", "other"][0] == approx(30)
    assert found["C2", "crack"] == (approx(100), "the plugin returns")
    assert found["R1", "open"] == (approx(5.9), "Resistor, film")
    assert "add up to 70 %" in result.warnings[0]


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([("C1", "open", 60), ("C1", "short", 60)], "add up to 120 %"),
        ([("C1", "open", 60), ("C1", "open circuit", 40)], "an earlier row"),
        ([("C1", "open", None), ("C1", "short", 60)], "from 0 to 100 %"),
        ([("C1, C2", "open", 100), ("C2, C3", "short", 100)], "both give the shares of C2"),
    ],
)
def test_bad_shares_are_refused(board, rows, says):
    with pytest.raises(relpack.RelpackError, match=says):
        fmeca(board, shares=[dict(zip(("ref", "mode", "share"), row, strict=True)) for row in rows])


def test_an_included_design_keeps_its_shares_but_not_its_effects():
    Path("shares.csv").write_text("ref,mode,share\nA1,dead,90\nA1,noisy,10\n")
    Path("effects.csv").write_text("ref,mode,severity\nA1,all,IV\n")
    Path("unit.toml").write_text(
        'format = 1\nparts = [{ ref = "A1", category = "module", fit = 10 }]\n'
        'fmeca = { shares = "shares.csv", effects = "effects.csv" }'
    )
    assert fmeca("unit.toml").severities["IV"].fit == approx(10)
    result = fmeca({"parts": MODULE, "assemblies": {"unit": {"design": "unit.toml"}}})
    assert [(each.refs[0], each.mode) for each in result.unassessed] == [
        *(("A1", "no output"), ("A1", "incorrect output"), ("unit/A1", "dead"), ("unit/A1", "noisy"))
    ]
    assert any("effects table of the design in unit is not used" in each for each in result.warnings)


def test_the_example_through_the_command():
    arguments = [str(SYSTEM / "controller.toml"), "--effects", str(SYSTEM / "effects.csv")]
    run = CliRunner().invoke(fmeca_command, [*arguments, "--json", "--report", "out.csv", "--report", "out.html"])
    found = json.loads(run.output)
    assert (run.exit_code, found["unassessed"], found["unmatched"]) == (0, [], [])
    assert sum(each["fit"] for each in found["modes"]) == approx(relpack.predict(arguments[0]).fit)
    assert {"file": arguments[2], "header": "beta", "read_as": "beta"} in found["columns"]
    assert {each["status"] for each in found["sources"] if each["pack"] == "fmeca"} == {"second-hand", "unverified"}
    sheet, total = relpack.read_table("out.csv"), sum(each["criticality"] for each in found["severities"].values())
    for header in ("Cm", "Cr"):
        assert sum(float(text) for text in sheet.find(header).texts() if text) == approx(total)
    assert "Criticality matrix" in Path("out.html").read_text(encoding="utf-8")


def test_the_matrix_counts_each_designator_at_its_own_criticality(board):
    result = fmeca(board, effects=[{"ref": "C1-C3", "mode": "short", "severity": "I"}])
    figure = relpack.Document.of(result).figures[0]
    cells = {
        (figure.x.ticks[x], figure.y.ticks[y]): int(text)
        for shape in figure.shapes
        for x, y, text in zip(shape.data["x"], shape.data["y"], shape.data["texts"], strict=True)
    }
    assert cells["I", "1e−4 to 0.001"] == 3  # 4.9e-4 each, and 1.47e-3 together
    assert sum(cells.values()) == 15
