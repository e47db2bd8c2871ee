"""Rails from names, from the user and through links. Expected values are read off each circuit."""

import pytest

import relpack


def volts(result, ref="C1"):
    stress = result.part(ref).voltage
    return stress.value if stress.status == "exact" else None


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "+3V3": 3.3,
        "+3.3VA": 3.3,
        "+4v5": 4.5,
        "-12V": 12,
        "/+5V_USB": 5,
        "5V_ALT": 5,
        "/vref/+3V0_AREF": 3,
        "P3V3": 3.3,
        "N15V": 15,
        "VDD_1V8": 1.8,
        "1P8V": 1.8,
        "3_3V": 3.3,
        "+24": 24,
        "+170V": 170,
        "400VDC": 400,
    }.items(),
)
def test_names_of_rails(name, expected, solve):
    assert volts(solve(f"C1 10u {name} GND")) == expected


@pytest.mark.parametrize(
    "name",
    [
        "VCC",
        "VBUS",
        "VIN",
        "+BATT",
        "REG18",
        "+12P",
        "10V_ENABLE",
        "1.8V_PG",
        "12V_PWM",
        "IN1_3V",
        "5V_SENSE2",
        "24VAC",
        "230V",
        "12V_RTN",
        "12V-",
        "7-12V",
        "5V_12V",
        "/3V3/5V",
        "/3V3{slash}5V",
        "Net-(U1-3V3)",
        "/+5V/OUT",
    ],
)
def test_names_that_give_no_voltage(name, solve):
    assert volts(solve(f"C1 10u {name} GND")) is None


def test_a_signal_that_is_named_like_a_rail(solve):
    driven = solve("U1 TL072 -1V:OUT:output +12V:V+:power_in GND:V-:power_in; R1 1k -1V GND")
    assert driven.part("R1").power.status != "exact"
    tap = solve("R1 10k +24V A_24V; R2 1k A_24V GND; C1 100n A_24V GND; U1 STM32F103 A_24V +3V3 GND")
    assert volts(tap) == pytest.approx(24 / 11)


@pytest.mark.parametrize("link", ["FB1 600R", "F1 2A", "R1 0R", "R1 0.01", "NT1! NetTie", "JP1 SolderJumper_2_Bridged"])
def test_links_carry_a_rail(link, solve):
    stress = solve(f"{link} +12V x; C1 1u x GND").part("C1").voltage
    assert (stress.value, stress.reason) == (12, f"+12V to GND, through {link.split()[0].rstrip('!')}")


@pytest.mark.parametrize("link", ["R1! 0R", "R1 DNP", "JP1 SolderJumper_2_Open", "SW1 SPST", "Q1 BSS84"])
def test_what_is_not_a_link(link, solve):
    assert volts(solve(f"{link} +12V x; C1 1u x GND")) is None


def test_alternative_links_give_no_voltage(solve):
    result = solve("R1 0R +5V VIO; R2 0R +3V3 VIO; C1 1u VIO GND; C2 1u +5V GND; C3 1u +3V3 GND")
    assert [volts(result, ref) for ref in ("C1", "C2", "C3")] == [None, 5, 3.3]
    assert "would join" in result.warnings[-1]


def test_the_user_beats_a_name(solve):
    circuit = "F1 2A VIN +12V; C1 1u +12V GND"
    result = solve(circuit, VIN="24 V")
    assert volts(result) == 24
    assert "The stated voltage is used" in result.warnings[-1]
    assert volts(solve(circuit, **{"+12V": "unknown"})) is None


def test_an_inductor_joins_a_filter_but_not_a_switch_node(solve):
    assert volts(solve("L1 10uH +24V x; C1 10u x GND; C2 10u +24V GND")) == 24
    buck = solve("L1 10uH +5V sw; C2 10u +5V GND; C1 1n sw GND; Q1 BSS138 g sw GND; R1 10 sw s; C3 1n s GND")
    assert [buck.part(ref).voltage.status for ref in ("C1", "C3", "R1")] == ["unknown"] * 3


def test_nothing_crosses_an_isolation_barrier(solve):
    result = solve("C1 1u +5V GND; C2 1u +12V_ISO GND_ISO; C3 1n GND GND_ISO; C4 1n +12V_ISO GND; C5 1n +5V +12V_ISO")
    assert [part.voltage.value for part in result.parts] == [5, 12, None, None, None]


def test_a_second_ground_may_be_a_virtual_one(solve):
    assert volts(solve("C2 1u +9V GND; C3 1u +9V GND; C1 1u +9V AGND")) is None
    assert volts(solve("C2 1u +9V GND; C3 1u +9V GND; C1 1u +9V AGND; FB1 600R GND AGND")) == 9


def test_vss_is_a_ground_only_where_there_is_no_other(solve):
    assert volts(solve("C1 1u +5V VSS")) == 5
    assert volts(solve("C1 1u +5V VSS; C2 1u +5V GND")) is None


def test_a_supply_behind_a_diode(solve):
    circuit = "D1 SS14 VIN:A x:K; C1 10u x GND"
    assert volts(solve(circuit, VIN=48)) == pytest.approx(47.6)
    low = solve(circuit, VIN=5).part("C1").voltage
    assert (low.value, low.status) == (5, "bound")
    # A boost converter's output lies above the input, in spite of the bypass diode.
    boost = solve(f"{circuit}; L1 10uH VIN sw; D2 SS14 sw:A x:K", VIN=48)
    assert boost.part("C1").voltage.status == "unknown"


def test_unknown_supplies_are_ranked(solve):
    result = solve("C1 1u VCC GND; C2 1u VBUS GND; C3 1u VBUS GND; R1 9k VBUS x; R2 1k x GND; C4 1n SIGNAL GND")
    assert [(rail.net, rail.parts) for rail in result.unknown_rails] == [("VBUS", 4), ("VCC", 1)]
    assert all(part.voltage.value is None for part in result.parts)


def test_finding_the_net_of_a_stated_rail(solve):
    assert volts(solve("C1 1u /power/Vin GND", VIN="3V3")) == 3.3
    with pytest.raises(relpack.RelpackError, match="several such nets: /a/VIN, /b/VIN"):
        solve("C1 1u /a/VIN GND; C2 1u /b/VIN GND", VIN=5)
    with pytest.raises(relpack.RelpackError, match=r"rails\['VINN'\].*Did you mean '/power/VIN'"):
        solve("C1 1u /power/VIN GND", VINN=5)


@pytest.mark.parametrize("value", ["5 A", "high", "230 VAC", "nan", "1e9", True])
def test_a_bad_voltage_is_refused(value, solve):
    with pytest.raises(relpack.RelpackError, match=r"rails\['VIN'\]"):
        solve("C1 1u VIN GND", VIN=value)


def test_a_supply_whose_return_is_unknown_may_be_isolated(solve):
    result = solve("C2 10u VIN RETURN; C1 1n VIN GND; C3 1u +5V GND", VIN=48)
    assert volts(result) is None


def test_stated_taps_of_a_battery(solve):
    assert volts(
        solve("C1 100n CELL24 CELL23; C2 1u CELL24 GND; C3 1u CELL23 GND", CELL24=100.8, CELL23=96.6)
    ) == pytest.approx(4.2)


def test_a_hyphen_after_a_word_is_no_sign(solve):
    rails = solve("C1 1u VCC-5V GND; C2 1u V-12V GND; C3 1u VCC_-15V GND").rails
    assert [rail.volts for rail in rails] == [5, 0, -12, -15]


def test_a_snubber_of_unknown_value_does_not_make_a_filter(solve):
    assert volts(solve("L1 10uH +5V x; C2 10u +5V GND; C1 C_Small x GND; U1 TPS5430 x GND VIN")) is None


def test_a_doubtful_link_is_named(solve):
    result = solve("F1 FAN +12V x; C1 1u x GND")
    assert volts(result) is None
    assert "No rail is carried through F1" in result.warnings[-1]
