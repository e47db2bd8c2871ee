"""Circuits in designs, predictions and reports. πV is MIL-HDBK-217F's (S / 0.6)³ + 1."""

import json
import pickle
import subprocess
import sys

import pytest

import relpack
import relpack_circuit

GB = {"environment": "GB"}
BOARD = "C1 1u/50V VIN GND; C2 1u/16V +12V GND; R1 9k +12V x; R2 3k x GND"


def pi_v(result, ref):
    return next(part["factors"]["pi_v"] for part in result.to_dict()["parts"] if ref in part["refs"])


def test_an_overstressed_capacitor_is_found(netlist, run):
    options = ["--standard", "vita51", "--set", "environment=GF", "--limits", "ratings", "--json"]
    done = run("predict", netlist(BOARD), "--rail", "VIN=55V", *options)
    [found] = json.loads(done.stdout)["overstressed"]
    assert (done.exit_code, found["refs"], found["value"]) == (1, ["C1"], pytest.approx(110))


def test_a_bound_neither_fails_a_limit_nor_feeds_a_rate(netlist):
    with_nets = netlist("U1 STM32F103 +12V:VDD:power_in GND x; C1 1n/6.3V x GND; R1 1M x GND")
    assert relpack_circuit.stresses(with_nets).part("C1").voltage.status == "bound"
    result = relpack.predict(with_nets, "mil217f", GB, limits="ratings")
    assert not result.overstressed
    assert pi_v(result, "C1") == pytest.approx((0.4 / 0.6) ** 3 + 1)  # The pack's default stress is 40 %.


@pytest.mark.parametrize("stated", [{"voltage": "4 V"}, {"voltage_stress": "25 %"}])
def test_what_the_user_states_for_a_part_wins(stated, netlist):
    design = {"circuit": str(netlist(BOARD)), "rules": [{"match": {"ref": "C2"}, "set": stated}]}
    assert pi_v(relpack.predict(design, "mil217f", GB), "C2") == pytest.approx((0.25 / 0.6) ** 3 + 1)
    assert relpack_circuit.stresses(design).part("C2").voltage.value == 4


def test_the_circuit_beats_a_condition_for_all_parts(netlist):
    result = relpack.predict(netlist(BOARD), "mil217f", GB | {"voltage_stress": "30 %"})
    assert (pi_v(result, "C1"), pi_v(result, "C2")) == pytest.approx((1.125, 2.953125))


def test_the_callers_rail_beats_the_designs(netlist):
    design = {"circuit": str(netlist(BOARD)), "rails": {"VIN": "24 V"}}
    assert relpack_circuit.stresses(design, rails={"vin": 30}).part("C1").voltage.value == 30


def test_a_bom_is_joined_by_designator(netlist, write):
    bom = write("bom.csv", "Designator,Value,DNP\nC1,1u/50V,DNP\nR1,3k,\nR2,3k,\nC9,1u,\n")
    result = relpack_circuit.stresses({"bom": str(bom), "circuit": str(netlist(BOARD))})
    kinds = {each.ref: each.kind for each in result.differences}
    assert kinds == {"C1": "fitted", "C2": "not_in_bom", "R1": "value", "C9": "not_in_circuit"}
    assert result.part("R2").voltage.value == 6
    assert [part.refs[0] for part in result.parts] == ["C9", "R1", "R2"]


def test_a_link_that_the_bom_lacks_carries_nothing(netlist, write):
    bom = write("bom.csv", "Designator,Value\nC1,1u\n")
    design = {"bom": str(bom), "circuit": str(netlist("R1 0R +5V x; C1 1u x GND"))}
    assert relpack_circuit.stresses(design).part("C1").voltage.status == "unknown"


def test_an_included_board_keeps_its_stresses(netlist):
    system = {"assemblies": {"main": {"design": str(netlist(BOARD))}}}
    assert relpack_circuit.stresses(system, standard="mil217f").part("main/C2").voltage.value == 12


def test_a_plain_bom_takes_no_rails(examples, run):
    done = run("predict", examples / "board/board.csv", "--standard", "sr332", "--rail", "VIN=5V")
    assert done.exit_code == 2
    assert "--rail: rails need a circuit" in done.text
    assert "has no nets" in run("stresses", examples / "board/board.csv").text


def test_the_summary_and_init_list_unknown_supplies(netlist, run, tmp_path):
    board, options = netlist(BOARD), ["--standard", "mil217f", "--set", "environment=GB"]
    assert "Supplies of unknown voltage Net Parts Which VIN 1 C1" in run("predict", board, *options).text
    design = tmp_path / "new.toml"
    run("init", board, "--output", design, *options)
    design.write_text(design.read_text("utf-8").replace('#"VIN" = "? V"', '"VIN" = "9 V"'), "utf-8")
    assert relpack_circuit.stresses(design).part("C1").voltage.value == 9


def test_reasons_reach_the_working_the_worksheet_and_the_report(netlist, run, tmp_path):
    board, options = netlist(BOARD), ["--standard", "mil217f", "--set", "environment=GB"]
    assert "+12V to GND" in run("predict", board, *options, "--explain", "C2").text
    run("predict", board, *options, "--report", tmp_path / "a.html")
    run("worksheet", board, *options, "--output", tmp_path / "b.csv")
    run("stresses", board, "--report", tmp_path / "c.csv")
    for name in ("a.html", "b.csv", "c.csv"):
        assert "+12V to GND" in (tmp_path / name).read_text("utf-8"), name


def test_the_result_is_the_json_and_can_be_pickled(examples, run):
    result = relpack_circuit.stresses(examples / "board/board.toml")
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(
        run("stresses", examples / "board/board.toml", "--json").stdout
    )
    assert not result.warnings


def test_a_plain_prediction_does_not_load_the_inference(examples):
    code = f"import relpack, sys; relpack.predict({str(examples / 'ballast/ballast.toml')!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "relpack_circuit.extension" in loaded
    assert "relpack_circuit.nets" not in loaded


@pytest.mark.parametrize("ohms", ["10", "30"])
def test_a_resistor_at_hundreds_of_times_its_rating_is_unrated_and_overstressed(ohms, netlist):
    # 24 V across 10 ohms is 57.6 W, and a 0402 is rated for 1/16 W.
    board = netlist(f"R1 {ohms}@R_0402 +24V GND; R2 100k@R_0402 +24V GND; C1 1u/50V +24V GND")
    result = relpack.predict(board, "mil217f", {"environment": "GF"}, limits="ratings").to_dict()
    assert [line["refs"] for line in result["unresolved"]] == [["R1"]]
    assert [line["refs"] for line in result["overstressed"]] == [["R1"]]
    assert result["fit"] < 1000


def test_a_bom_in_relpacks_own_columns_gives_its_values_to_the_nets(netlist, write):
    netlist("R1 9k +12V x; R2 3k x GND; C1 1u +12V GND")
    write("own.csv", "ref,category,value\nR1,resistor.chip,\nR2,resistor.chip,1k\nC1,capacitor.ceramic,1u\n")
    result = relpack_circuit.stresses(write("own.toml", 'format = 1\nbom = "own.csv"\ncircuit = "board.xml"\n'))
    assert result.part("R2").voltage.value == pytest.approx(1.2)  # 12 V x 1k / (9k + 1k)
    assert [(each.ref, each.kind) for each in result.differences] == [("R2", "value")]


def test_a_result_says_which_stresses_came_from_a_netlist_that_is_its_bom(netlist):
    result = relpack.predict(netlist("C1 1u/16V +12V GND"), "mil217f", {"environment": "GF"})
    assert result.to_dict()["extensions"]["circuit"]["stresses"] == [
        {"ref": "C1", "name": "voltage", "value": 12, "status": "exact", "reason": "+12V to GND"}
    ]
    assert "the rate may differ" in " ".join(result.to_document().notes)
