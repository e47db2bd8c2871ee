"""Dividers and upper bounds. Expected values are from Ohm's law, worked by hand."""

import pytest
from pytest import approx

DIVIDER = "R1 9k +12V x; R2 3k x GND; C1 100n x GND"
MCU = "U1 STM32F103 +3V3:VDD:power_in GND:VSS:power_in"


def test_a_divider(solve):
    result = solve(f"{DIVIDER}; {MCU} x:PA0:input")
    assert (result.part("C1").voltage.value, result.part("C1").voltage.status) == (3, "exact")
    assert (result.part("R1").current.value, result.part("R1").power.value) == approx((1e-3, 9e-3))


def test_a_bridge_between_rails_of_both_signs(solve):
    # With 12 V and -12 V: 5a - 2b = 12 and 5b - 2a = -12, so a = 12/7 and b = -12/7.
    result = solve("R1 1k +12V a; R2 2k a -12V; R3 2k +12V b; R4 1k b -12V; R5 1k a b; C1 1u +12V GND; C2 1u -12V GND")
    assert result.part("R5").voltage.value == approx(24 / 7)


@pytest.mark.parametrize(
    "load",
    [
        "J1 Conn x",
        "J1! Conn x",
        "D1 BZX84C2V7 x GND",
        "Q1 BC847 x y GND",
        "TH1 NTC x GND",
        "R3 10k x VBAT",
        "C2 1u x AUDIO; J1 Conn AUDIO",
        f"{MCU} x:OUT:output",
        "U1 LM4040 x GND",
        "U1 LM358 x y +12V GND; R3 10k x y",
    ],
)
def test_a_loaded_divider_is_not_solved(load, solve):
    assert solve(f"{DIVIDER}; {load}").part("C1").voltage.status != "exact"


def test_a_divider_on_a_shunt_is_not_solved(solve):
    result = solve("R3 0.003 s GND; Q1 BSS138 g d s; R1 15k +3V3 x; R2 470 x s; C1 18p x GND")
    assert result.part("C1").voltage.status != "exact"
    assert result.part("R3").power.status == "unknown"


def test_a_pull_up_and_an_led_get_bounds(solve):
    result = solve(f"{MCU} sda led; R1 3.3k +3V3 sda; R2 1k led a; LED1 red a GND")
    power, current = result.part("R1").power, result.part("LED1").current
    assert (power.value, power.status) == (approx(3.3e-3), "bound")
    assert (current.value, current.status) == (approx(1.7e-3), "bound")


def test_a_reset_capacitor_rests_at_its_rail(solve):
    result = solve(f"{MCU} NRST; R1 10k +3V3 NRST; C1 1u NRST GND; SW1 Push NRST GND")
    assert (result.part("C1").voltage.value, result.part("C1").voltage.status) == (3.3, "exact")
    assert result.part("R1").power.status == "bound"


@pytest.mark.parametrize(
    "circuit",
    [
        "U1 TC4427 +12V GND x; J1 Conn x",  # It leaves the board.
        f"{MCU} x; L1 10uH x y",  # A coil swings it.
        f"{MCU} x p q; C2 100n p q",  # The IC has a charge pump.
        f"{MCU} x hv; C2 10u hv GND; J1 Conn hv",  # The IC has a supply with no name.
        "U1 TC4427 +12V GND x; Q1 BSS138 x:G +3V3:D y:S",  # The gate of a high-side FET.
        f"{MCU} y; C2 100n y x; D1 BAT54 +3V3 x",  # A diode pump.
        f"{MCU} x +5V_ISO GND_ISO; C2 1u +5V_ISO GND_ISO; C3 1u +3V3 GND",  # The IC spans a barrier.
    ],
)
def test_no_bound_where_a_net_may_leave_the_rails(circuit, solve):
    assert solve(f"{circuit}; C1 1n x GND; R1 1M x GND").part("C1").voltage.status == "unknown"


def test_the_same_net_has_a_bound_without_those(solve):
    assert solve(f"{MCU} x; C1 1n x GND; R1 1M x GND").part("C1").voltage.status == "bound"


def test_diodes(solve):
    result = solve("D1 SMBJ33A GND:A +24V:K; D2 SS14 +5V:A +24V:K; C1 1u +24V GND; C2 1u +5V GND")
    assert [(each.value, each.status) for each in (result.part(ref).voltage for ref in ("D1", "D2"))] == [
        (24, "exact"),
        (24, "bound"),
    ]
