"""Hobby lists and hand-made sheets. The expected categories are model-labelled."""

import pytest


def categories(found):
    return {part["category"]: part["quantity"] for part in found.result["parts"] + found.result["unresolved"]}


def shopping(board, line):
    return board(f"Description,Quantity\n{line},1\n10k resistor,4\nRed LED,2\n")


@pytest.mark.parametrize(
    "line",
    [
        "MPU6050",
        "NRF24L01+",
        "BH1750",
        "USB charger",
        "Motion sensor",
        "A4988",
        "USB-TTL adapter",
        "433MHz transmitter",
    ],
)
def test_a_board_named_after_its_chip_or_job_is_not_rated_as_a_chip(board, line):
    found = shopping(board, line)
    assert "module" in categories(found)
    assert not found.result["complete"]


@pytest.mark.parametrize(
    "line",
    ["MPU6050 QFN-24", "DS3231SN", "NE555", "ATTINY", "ATmega328P", "DS18B20 temperature sensor", "Battery charger IC"],
)
def test_a_bare_chip_in_a_shopping_list_is_rated(board, line):
    assert shopping(board, line).result["complete"]


@pytest.mark.parametrize(
    ("ref", "value", "expected"),
    [
        ("U1", "BME280", "ic.sensor"),
        ("A1", "Digispark", "module"),
        ("M1", "BME280", "module"),
        ("D1", "IR RX", "diode.photo"),
        ("D1", "IR TX", "led.infrared"),
        ("J1", "IR TX", "connector"),
        ("U1", "Photoresistor-5528", "resistor.photo"),
        ("U1", "Fotowiderstand", "resistor.photo"),
        ("J1", "LDR", "connector"),
        ("C1", "Calibration capacitor 4.7nF", "capacitor.film"),
        ("C1", "100nF CL21", "capacitor.film"),
        ("U1", "UDN2981A", "ic.linear"),
        ("Q1", "Kühlkörper", "not_electronic"),
        ("U1", "Dissipatore TO-220", "not_electronic"),
        ("R1", "not needed", "not_fitted"),
    ],
)
def test_category(board, ref, value, expected):
    found = board(f"Designator,Value\n{ref},{value}\nR9,10k\nU9,STM32F405RGT6\n")
    unrated = {name: part["category"] for part in found.result["unresolved"] for name in part["refs"]}
    assert (found.categories | found.skipped | unrated)[ref] == expected


def test_an_exact_number_beats_a_shops_code(board):
    rows = "CHP-00001,ATmega328 Pre-Programmed w/ Arduino Optiboot,1\nLED-00016,Red LED,2\n"
    assert categories(board(f"Part Number,Description,Qty\n{rows}")) == {"ic.processor": 1, "led": 2}


def test_a_quantity_may_have_a_footnote_mark(board):
    found = board("Description,Qty\nTactile switch,3*\n10k resistor,4\nRed LED,2\n")
    assert categories(found)["switch.pushbutton"] == 3


@pytest.mark.parametrize(("header", "skipped"), [("Supplier", {"R2": "not_fitted"}), ("Datasheet", {}), ("MPN", {})])
def test_not_needed_counts_only_where_it_is_said_of_the_part(board, header, skipped):
    assert board(f"Designator,Value,{header}\nR1,1k,\nR2,10k,nicht Notwendig\nC1,1uF,\n").skipped == skipped


def test_a_bridge_drawn_as_four_diodes_and_priced_twice_is_one_part(board):
    bridge = '"D1,D2,D3,D4",Bridge rectifier,1'
    found = board(f"Ref,Description,Qty,Price\n{bridge},0.05\n{bridge},0.03\nR1,Res 47R,1,0.01\n")
    assert categories(found)["diode.bridge"] == 1
    assert "counted as one bridge" in found.warnings


def test_two_versions_of_a_design_are_not_called_complete(board):
    shared = "".join(f"R{number},{number}k\n" for number in range(1, 10))
    first = f"Ref,Value\n{shared}U1,LM7805\nD1,1N4007\nD2,1N4007\nD3,1N4007\n"
    found = board(f"{first}\nRef,Value\n{shared}U1,LM2576\nL1,100uH\n")
    assert set(found.unresolved) == {"U1", "L1"}
    assert "another version" in found.unresolved["L1"]


@pytest.mark.parametrize("name", ["MPU6050", "MPU-6050"])
def test_the_letters_of_a_part_number_are_no_word_in_a_description(board, name):
    assert board(f"Ref,Description\nU1,{name}\nR1,10k resistor\n").categories["U1"] == "ic.sensor"


def test_a_link_or_a_mounting_style_shows_a_leaded_capacitor(board):
    link = "https://shop.example/ProductDetail/581-SR215C224KAR"
    found = board(f"Ref,Description,Footprint,Link\nC1,Capacitor 0.22uF,,{link}\nC2,Ceramic capacitor 22pF,TH,\n")
    assert set(found.categories.values()) == {"capacitor.ceramic.leaded"}


def test_a_distributors_code_shows_a_bare_chip(board):
    found = board("Description,Qty,Notes\nTP4056,1,C382139 at LCSC\n10k resistor,4,\nRed LED,2,\n")
    assert "ic.regulator" in categories(found)


def test_an_unknown_column_may_say_that_a_capacitor_has_leads(board):
    found = board("Ref,Description,SMD or TH\nC1,Ceramic capacitor 22pF,TH\nC2,Ceramic capacitor 10nF,SMD\n")
    assert found.categories == {"C1": "capacitor.ceramic.leaded", "C2": "capacitor.ceramic"}


@pytest.mark.parametrize("value", ["ESP-12F(ESP8266MOD)", "ESP8266 ESP-07S", "ESP8266_ESP-01"])
def test_a_module_named_beside_its_chip_is_the_module(board, value):
    assert "module" in categories(board(f"Reference,Value\nU1,{value}\nR1,10k\n"))


@pytest.mark.parametrize(
    ("line", "is_terminal"), [("Screw Terminaal", True), ("Screw connector", True), ("M3 screw", False)]
)
def test_a_screw_terminal_in_any_spelling_is_no_fastener(board, line, is_terminal):
    assert ("connector.terminal_block" in categories(shopping(board, line))) == is_terminal
