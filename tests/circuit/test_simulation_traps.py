"""Netlists that could fool the reader, run through ngspice. Expected values are from Ohm's law, worked by hand."""

import math
import shutil
import subprocess

import pytest
from pytest import approx

import relpack_circuit

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
POWER_FET = ".model VD VDMOS(vto=3 kp=5 is=1e-12)"


@pytest.fixture
def simulate(write, tmp_path):
    def simulate(text, bom=None, **options):
        netlist = write("a.cir", "* title\n" + text.replace("; ", "\n") + "\n.end\n")
        saving = [] if ".control" in text else ["-r", "a.raw"]
        subprocess.run(["ngspice", "-b", *saving, "a.cir"], cwd=tmp_path, capture_output=True, check=False)
        return relpack_circuit.stresses(
            write("a.csv", bom) if bom else netlist, simulation=tmp_path / "a.raw", **options
        )

    return simulate


@pytest.mark.parametrize(
    "circuit",
    [
        ".param rv = 50 * 2; R1 p 0 {rv}; .op",
        "R1 p 0 1k; .control; alter R1=100; op; write a.raw; .endc",
        "R1 p 0 1k; .control; alter @r1[resistance] = 100; op; write a.raw; .endc",
        ".param rv=1k; R1 p 0 {rv}; .control; alterparam rv=100; reset; op; write a.raw; .endc",
    ],
)
def test_a_value_that_is_not_the_simulated_one_gives_no_current(circuit, simulate):
    assert simulate(f"V1 p 0 10; {circuit}").part("R1").power.status != "simulated"
    assert simulate(f"V1 p 0 10; .options savecurrents; {circuit}").part("R1").power.value == approx(1)


def test_plain_parameters_on_one_line(simulate):
    assert simulate("V1 p 0 10; .param a = 1k b = 100; R1 p 0 {b}; .op").part("R1").power.value == approx(1)


def test_an_element_in_a_condition_gets_no_simulated_stress(simulate):
    result = simulate("V1 p 0 10; .if (0); R1 p 0 10; .endif; R2 p 0 100; .op", "Reference,Value\nR1,10\nR2,100\n")
    assert result.part("R1").power.status != "simulated"
    assert result.part("R2").power.value == approx(1)


def test_the_element_with_a_parts_own_name_is_that_part(simulate):
    result = simulate("V1 p 0 48; V2 q 0 1; CC1 q 0 1u; C1 p 0 1u; .op", "Reference,Value\nC1,1u\n")
    assert result.part("C1").voltage.value == approx(48)
    assert result.unmatched == ["CC1"]


def test_a_body_diodes_current_is_not_left_out(simulate):
    circuit = f"I1 d 0 1; M1 d 0 0 VD; {POWER_FET}; .tran 1u 10u"
    assert ".probe alli" in simulate(f"{circuit}; .options savecurrents").part("M1").power.reason
    # The diode drops 25.86 mV x ln(1 A / 1 pA).
    assert simulate(f"{circuit}; .probe alli").part("M1").power.value == approx(0.7146, rel=0.01)


def test_a_power_fet_that_only_conducts_forwards(simulate):
    # In saturation it passes 5/2 x (4 - 3)^2 amperes.
    result = simulate(f"V1 d 0 10; V2 g 0 4; M1 d g 0 VD; {POWER_FET}; .options savecurrents; .tran 1u 10u")
    assert result.part("M1").power.value == approx(25, rel=0.01)


@pytest.mark.parametrize("saving", ["*", ".options savecurrents", ".probe alli"])
def test_uneven_steps_in_a_subcircuit(saving, simulate):
    # Each edge loses C x V^2 / 2 in the resistor, and there are two in each millisecond.
    circuit = "V1 p 0 PULSE(0 10 0.1m 1n 1n 0.25m 1m); X1 p RC; .subckt RC a; R1 a c 100; C1 c 0 100n; .ends"
    result = simulate(f"{circuit}; {saving}; .tran 2u 3m", after="1ms")
    assert result.part("X1.R1").power.value == approx(0.01, rel=0.02)
    assert result.part("X1.C1").current.value == approx(math.sqrt(0.01 / 100), rel=0.02)


def test_a_diode_that_is_never_reversed(simulate):
    diode = simulate("I1 0 a 1m; D1 a 0 DD; .model DD D(is=1e-14); .options savecurrents; .tran 1u 10u").part("D1")
    assert (diode.voltage.value, diode.power.value) == approx((0.655, 0.655e-3), rel=0.01)
    assert diode.voltage.reason.startswith("peak forward")
