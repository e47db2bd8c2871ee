"""Stresses from simulations. Expected values are closed forms, worked by hand."""

import math
import os
import shutil
import subprocess

import numpy as np
import pytest
from pytest import approx

import relpack
import relpack_circuit

NETLIST = "* title\nV1 in 0 PULSE(0 10)\nR1 in 0 100\nD1 0 in DIODE\n.tran 4m\n.end\n"
# The input is at 10 V for a quarter of the time, but most of the points lie in that quarter.
TIME = np.array([0, 0.25, 0.5, 0.75, 1, 1 + 1e-9, 4]) * 1e-3
VOLTS = np.array([10, 10, 10, 10, 10, 0, 0.0])


def raw_file(path, style, runs=(1,)):
    """Write a raw file as ngspice or LTspice does, with the input scaled by each of `runs`."""
    time, volts = np.tile(TIME, len(runs)), np.concatenate([VOLTS * each for each in runs])
    ltspice = style.startswith("lt")
    flags = "real forward" + {"lt-fast": " fastaccess", "lt-double": " double"}.get(style, "")
    names = ["time", "V(in)", "I(R1)" if ltspice else "i(@r1[i])"]
    header = f"Title: t\nPlotname: Transient Analysis\nFlags: {flags}\nNo. Variables: 3\nNo. Points: {len(time)}\n"
    header += "Offset: 1.0e-3\nCommand: Linear Technology Corporation LTspice\n" if ltspice else ""
    header += "Variables:\n" + "".join(f"\t{at}\t{name}\tkind\n" for at, name in enumerate(names))
    if style.endswith("text"):
        rows = "".join(
            f"{at}\t{t:.15e}\n\t{v}\n\t{v / 100}\n" for at, (t, v) in enumerate(zip(time, volts, strict=True))
        )
        path.write_bytes(f"{header}Values:\n{rows}".replace("\n", "\r\n" if ltspice else "\n").encode())
        return path
    size = "<f4" if style in ("lt", "lt-fast") else "<f8"
    if ltspice:
        time[2] *= -1
    table = np.rec.fromarrays([time, volts.astype(size), (volts / 100).astype(size)])
    data = b"".join(table[name].tobytes() for name in table.dtype.names) if style == "lt-fast" else table.tobytes()
    path.write_bytes(f"{header}Binary:\n".encode("utf-16-le" if ltspice else "ascii") + data)
    return path


@pytest.fixture
def pulse(write, tmp_path):
    def pulse(style="ng", runs=(1,), **options):
        raw = raw_file(tmp_path / "a.raw", style, runs)
        return relpack_circuit.stresses(write("a.cir", NETLIST), simulation=raw, **options)

    return pulse


def figures(part):
    return part.voltage.value, part.current.value, part.power.value


@pytest.mark.parametrize("style", ["ng", "ng-text", "lt", "lt-fast", "lt-double", "lt-text"])
def test_points_are_weighted_by_time(style, pulse):
    result = pulse(style)
    assert figures(result.part("R1")) == approx((10, 0.05, 0.25), rel=1e-5)
    assert result.part("D1").voltage.reason.startswith("peak reverse")
    assert "savecurrents" in result.part("D1").current.reason or style.startswith("lt")


@pytest.mark.parametrize(("style", "after"), [("ng", "0.6ms"), ("ng", "600u"), ("ng", 0.0006), ("lt", "1.6 ms")])
def test_the_start_up_is_skipped(style, after, pulse):
    assert pulse(style, after=after).part("R1").power.value == approx(0.4 / 3.4, rel=1e-5)


def test_the_worst_of_stepped_runs(pulse):
    assert figures(pulse("lt", runs=(1, 2, 0.5)).part("R1")) == approx((20, 0.1, 1), rel=1e-5)


def test_refusals(pulse, write, tmp_path, run):
    with pytest.raises(relpack.RelpackError, match="ends at 4 ms"):
        pulse(after="5 ms")
    raw = tmp_path / "a.raw"
    assert "no node of" in run("stresses", write("b.cir", "t\nR1 x 0 1k\n"), "--simulation", raw).text
    assert "--after goes with a simulation" in run("stresses", tmp_path / "a.cir", "--after", "1ms").text
    raw.write_bytes(raw.read_bytes()[:-9])
    assert "too short" in run("stresses", tmp_path / "a.cir", "--simulation", raw).text
    assert "nest too deeply" in run("stresses", write("c.cir", "t\nX1 a s\n.subckt s p\nX1 p s\n.ends\n")).text


def test_a_raw_file_that_is_older_than_its_netlist(write, tmp_path):
    raw = raw_file(tmp_path / "a.raw", "ng")
    result = relpack_circuit.stresses(write("a.cir", NETLIST.replace(" 100", " 220")), simulation=raw)
    assert "don't fit the values of R1" in result.warnings[-1]


def test_a_simulation_beats_the_nets_and_names_what_does_not_match(netlist, write, tmp_path):
    write("a.cir", NETLIST)
    board = netlist("R1 100 +5V GND; C1 1u +5V GND")
    result = relpack_circuit.stresses(board, simulation=raw_file(tmp_path / "a.raw", "ng"))
    assert [(part.voltage.value, part.voltage.status) for part in result.parts] == [(5, "exact"), (10, "simulated")]
    assert result.unmatched == ["D1"]


def test_a_netlist_alone_gives_rails(write):
    result = relpack_circuit.stresses(
        write("a.cir", "R9 is the title\nV1 a 0 dc 12\nR1 a b 1Meg\nR2 b gnd\n+ 2000K\nR3 b c 1M")
    )
    assert (result.part("R2").voltage.value, result.part("R3").label) == (approx(8), "0.001 ohm")


def test_ripple_reaches_the_life_of_an_electrolytic(examples):
    design = examples / "spice/supply.toml"
    ripple = relpack_circuit.stresses(design).part("C1").current.value
    given = {"temperature": 55, "rated_life": "2000 h", "rated_temperature": 105, "rated_ripple_current": 2.2}
    life = relpack.evaluate("thermal:aluminum-electrolytic", given | {"ripple_current": ripple}).value
    assert life != approx(relpack.evaluate("thermal:aluminum-electrolytic", given).value, rel=0.01)
    assert relpack.predict(design).to_dict()["parts"][0]["life_hours"] == approx(life, rel=1e-4)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize("text", ["0", "1"])
@pytest.mark.parametrize("saved", ["", ".options savecurrents"])
@pytest.mark.parametrize("analysis", [".op", ".tran 2u 6m"])
def test_a_low_pass_in_a_subcircuit_with_ngspice(text, saved, analysis, write, tmp_path):
    lines = ["t", "V1 in 0 DC 5 SIN(5 10 1k)", "X1 in low", ".subckt low a", "R1 a m 1k", "C1 m 0 100n", ".ends"]
    path, raw = write("a.cir", "\n".join([*lines, saved, analysis, ".end\n"])), tmp_path / "a.raw"
    environment = os.environ | {"SPICE_ASCIIRAWFILE": text}
    subprocess.run(["ngspice", "-b", "-r", raw, path], env=environment, check=True, capture_output=True)
    result = relpack_circuit.stresses(path, simulation=raw, after=None if analysis == ".op" else "2 ms")
    reactance = 1 / (2 * math.pi * 1e3 * 100e-9)
    peak = 0 if analysis == ".op" else 10 / math.hypot(1e3, reactance)
    rms = peak / math.sqrt(2)
    assert figures(result.part("X1.R1")) == approx((peak * 1e3, rms, rms**2 * 1e3), rel=2e-3, abs=1e-9)
    assert figures(result.part("X1.C1")) == approx((5 + peak * reactance, rms, 0), rel=2e-3, abs=1e-9)


def test_a_netlist_is_rated_without_its_sources(write):
    path = write("a.cir", "t\nV1 a 0 12\nI1 a 0 1m\nR1 a d 1k\nM1 d a 0 0 NM\nXU1 a d 0 LM358\n.model NM NMOS\n")
    result = relpack.predict(path, "mil217f", {"environment": "GB"}).to_dict()
    assert {part["refs"][0]: part["category"] for part in result["parts"]} == {
        "R1": "resistor",
        "M1": "transistor.mosfet",
        "U1": "ic.linear",
    }
    assert result["complete"]


def test_currents_that_probe_saves(write):
    variables = "".join(f"{at} {name} kind\n" for at, name in enumerate(["v(c)", "v(b)", "i(q1:c)", "i(q1:b)"]))
    header = f"Title: t\nPlotname: Operating Point\nNo. Variables: 4\nNo. Points: 1\nVariables:\n{variables}"
    raw = write("a.raw", f"{header}Values:\n0 5 0.7 0.1 0.01\n")
    result = relpack_circuit.stresses(write("a.cir", "t\nQ1 c b 0 NPN\n"), simulation=raw)
    assert figures(result.part("Q1")) == approx((5, 0.1, 0.507))
