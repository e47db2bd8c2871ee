"""Lines of kinds that public BOMs showed to be misread. The expected categories are model-labelled."""

import csv
import io

import pytest

import relpack

# designator | value | footprint | description | category, or why the line is left out
LINES = """\
W1|TEST_1P|||not_electronic
U7|M2安装孔|M2安装孔||not_electronic
U7|M3 hole|||not_electronic
D7|SN74AHC1G32DBVR|SOT-23-5_HandSoldering||ic.logic
D8|SN74AC86DR|SOIC-14_3.9x8.7mm_P1.27mm||ic.logic
D8|74HC595|SOIC-16||ic.logic
D9|LM358|SOIC-8||ic.linear
D9|XYZ123|TSSOP-20||ic
D15|WRA1215S-3WR2|WRA1215S-3WR2||power_supply
U1|ESP32 Pico Mini 02||MCU|module
U1|ESP32-PICO-MINI-02-N8R2|||module
U1|ESP32 WROOM 32||MCU|module
U1|ESP-12F||Microcontroller|module
U1|Arduino Nano||Microcontroller|module
U1|Raspberry Pi Pico||MCU|module
U1|ESP32 DevKit V1||MCU|module
U1|ESP32-PICO-D4|QFN-48||ic.processor
U2|TORX147/PLR135|||module
U2|DPU01|||power_supply
U4|S5.4V700mA|WX-DC12003||power_supply
M1|SPBTLE-RF|||module
S1|||SWITCH SLIDE DIP SPST 50MA 24V|switch.dip
SW1|SW_DIP_x01|Button_Switch_THT:SW_PUSH_6mm_H7.3mm||switch.pushbutton
X1|16MHZ|OSC-49S-1||crystal
J1|||SFP Cage|not_electronic
J13|EL1|SKiM V2_SMD_Pin||not_electronic
PT2|RESISTOR VAR|||resistor.variable
R1|10k VR|||resistor.variable
R1|LTP3296W-1-103|||resistor.variable
D1|13V|Diode_SMD:D_1206_3216Metric||diode.zener
J1||BANANENBUCHSE|FEMALE HEADER|connector.power
R1|MF1/4CC75R0F|||resistor.film
U4|628128|DIP-32_W15.24mm||ic.memory.sram
U2|68B50|DIP-24||ic.interface
D1|LL103C|||diode.schottky
D1|||DIODO M7 SMD|diode.rectifier
C1|22pF|RAD-0.1||capacitor.ceramic.leaded
C1|CT4-0805Y104M500|RAD-0.1||capacitor.ceramic.leaded
C1|UES1V100MEM|||capacitor.aluminum
C1|47u|C1V5||capacitor.aluminum
C1|100n|C025-025X050||capacitor.ceramic.leaded
C1|100n|C050-025X075||capacitor.ceramic.leaded
C1|100n||CAP CER 0.1UF 50V X7R RADIAL|capacitor.ceramic.leaded
C1|100n||Ceramic capacitor, through hole|capacitor.ceramic.leaded
C1|100n||Multilayer Ceramic Capacitors MLCC - Leaded 0.1uF 50V X7R|capacitor.ceramic.leaded
C1|10u|RB.2/.4||capacitor.aluminum
C1|10u|E2,5-6||capacitor.aluminum
C1|10u|RB7.6-15||capacitor.aluminum
C1|10u|CAP-SMD_BD4.0-L4.3-W4.3-FD||capacitor.aluminum
C1|10u|CAP-D6.3×F2.5||capacitor.aluminum
C1|10u|3528||capacitor.tantalum
C1|10u|CASE-A_3216||capacitor.tantalum
C1|10u|||capacitor
K1|SIL03_1A72_71D|||relay.reed
U1|TS5A21366|||ic.linear
U1|BA033CC0FP|||ic.regulator
U1|MUSES8920D|||ic.linear
U2|1117-5.0|SOT-223||ic.regulator
R1|||RES 100 OHM 1/2W 5% CF MINI|resistor.film
R1|CF1/4W-4K7|||resistor.film
R1|100K/2W|Axial||resistor.power_film
R1|0.1 5W|||resistor.wirewound
SW1|||MICRO-CHAVE TACTIL 4.3MM|switch.pushbutton
S1|ENCODER||11mm Incremental Encoder|switch.rotary
J1|282834-4|PinHeader_1x04||connector.terminal_block
C1|47uF|SMD,D6.3xL5.4mm||capacitor.aluminum
D25|MountingHole_Pad|||not_electronic
U1|DRA818V|||module
J1|1x16 Pin|||connector.header
LCD||MA08-2||connector.header
J1|210-91-02GB01|直插,P=2.54mm||connector.header
BT1|1048P|||connector.socket
U3|SS411P|||ic.sensor
U4|XYZ123|SOT-23-5||ic.regulator
U5|XYZ123||Stepper controller and driver|ic.linear
RN1|RAC164D102JC|||resistor.network
U4|2764|DIP-28||ic.memory.rom
D1|SS14|SMA||diode.schottky
D2|SRV05-4|SOT-23-6||diode.tvs
D3|M7|||diode.rectifier
J1|ESP32 module|PinSocket_1x19_P2.54mm||connector.header
R1|10k 1/2W|Axial||resistor.film
R1|1R 2W|R_2512||resistor.chip
C1|100u||Electrolytic capacitor, radial|capacitor.aluminum
C1|100n|RAD-0.2|Film capacitor|capacitor.film
U5|G2K3N10L6|SOT-23-6|Dual N-Channel Enhancement Mode Power MOSFET|transistor.mosfet
K1|G2R-1-E DC12|||relay
U1|||RAM, HM50464P-15 (64k x 4)|ic.memory.dram
U1|||3.3V LDO breakout|module
X1|SH5-3|||connector.terminal_block
J1|Conn_01x04|PinHeader_1x04_P2.54mm_Vertical_SMD_Pin1Left||connector.header
J1|Conn_01x04|PinSocket_1x04_P2.54mm_Vertical_SMD_Pin1Right||connector.header
U1|ESP32-S2FN4R2|||ic.processor
U6|SP720|SOIC-16||diode.tvs
R1|200mR|R_2512||resistor.shunt
C1|CC402KRX5R6BB105|||capacitor.ceramic.x5r
GL1|Neon bulbs|||lamp.neon
U1|ESP32-S3 N16R8|||module
U1|Sensor KY-025|||module
U1|ESP32|||module
U1|ESP8266|||module
U1|ESP32-S3|QFN-56-1EP_7x7mm_P0.4mm||ic.processor
U1|ESP32-C3FH4|||ic.processor
U1|ESP32-WROOM-32|RF_Module:ESP32-WROOM-32||module
U7|AVR_SPI_PROG|AVR_ICSP||connector.header
X1|28 pin socket|||connector.socket
J1|||DC Socket|connector.power
P1|Header 3|KF2EDGR-5.08-3P_S|Header, 3-Pin|connector.terminal_block
C1|100n|Capacitor_SMD:C_0805|Polarized capacitor|capacitor.ceramic
C1|10u|Capacitor_SMD:C_0805|Tantalum capacitor|capacitor.tantalum
C2|10uf|CAP_POLC||capacitor.aluminum
Y3|SIT1602AC-12-33E-12.000000G|||crystal.oscillator
U2|LT1117CST-3.3|||ic.regulator
D4|IN4148|||diode.switching
SV1|ML6|ML6||connector.header
BT1|1048|||connector.socket
R1|SMD0805-910R-5%|||resistor.chip
F1|SMD0805-050|||fuse.ptc
"""


@pytest.mark.parametrize("line", LINES.splitlines())
def test_category(board, line):
    *cells, expected = line.split("|")
    text = io.StringIO()
    others = [["R900", "10k", "", ""], ["U900", "STM32F405RGT6", "", ""]]
    csv.writer(text).writerows([["Designator", "Value", "Footprint", "Description"], cells, *others])
    result = board(text.getvalue()).result
    found = {ref: part["category"] for part in result["parts"] + result["unresolved"] for ref in part["refs"]}
    found |= {ref: part["reason"] for part in result["skipped"] for ref in part["refs"]}
    assert found[cells[0]] == expected


def test_a_value_may_start_with_its_designators_letter(board):
    found = board("Designator,Comment,Footprint\nC1,C220nF,C0805\nC2,220nF,C0805\nC3,22pF,C0805\n", standard="mil217f")
    rates = {part["refs"][0]: part["fit_each"] for part in found.result["parts"]}
    assert rates["C1"] == rates["C2"] != rates["C3"]


def test_a_power_series_is_a_power_part_under_a_vague_footprint(board):
    rows = "Q1,AONR21357,DFN-TRANS\nQ2,AONR21357,PowerPAK SO-8\nQ3,2N7002,DFN-3\n"
    found = board(f"Designator,Value,Footprint\n{rows}", standard="mil217f")
    rates = {part["refs"][0]: part["fit_each"] for part in found.result["parts"]}
    assert rates["Q1"] == rates["Q2"] != rates["Q3"]


SHOPPING_LIST = "Part,Qty,Price\n74HCT08,5,0.3\nLM358,2,0.2\nRed LED,16,0.1\n10k resistor,8,0.1\n"


def test_a_list_without_designators_that_is_given_again_counts_once(board):
    found = board(f"{SHOPPING_LIST}Other sources,,\n{SHOPPING_LIST}")
    assert found.placed == 31
    assert "counted once" in found.warnings


def test_a_second_list_with_other_quantities_is_another_board(board):
    other = "Part,Qty,Price\n74HCT08,1,0.3\nLM358,2,0.2\nRed LED,3,0.1\n10k resistor,4,0.1\n"
    assert board(f"{SHOPPING_LIST}Second board,,\n{other}").placed == 41


def test_a_column_that_adds_up_the_boards_is_the_quantity(board):
    rows = "10k resistor,2,3,5\nRed LED,,4,4\nLM358,1,,1\n100nF capacitor,6,1,7\n"
    found = board(f"Part,Main,Panel,Total\n{rows}")
    assert found.placed == 17
    assert "--column quantity=Main" in found.warnings


def test_a_total_price_is_not_a_quantity(board):
    rows = "10k resistor,2,3,6\nRed LED,1,4,4\nLM358,1,2,2\n100nF capacitor,6,1,6\n"
    assert board(f"Part,Qty fitted,Each,Total\n{rows}").placed == 10


def test_a_catalogue_with_few_quantities_filled_in(board):
    rows = "".join(f"{ohms}k resistor,{count}\n" for ohms, count in enumerate([8, 1, 3, "", "", "", "", ""], 1))
    found = board(f"Description,Qty final\n{rows}")
    assert found.placed == 12
    assert "5 rows with neither a designator nor a quantity" in found.warnings


def test_rows_that_only_a_formula_fills_do_not_hide_the_quantity(board):
    found = board("Part,Ile,Enough\n10k resistor,4,TRUE\nRed LED,1,TRUE\nLM358,2,TRUE\n" + ",,TRUE\n" * 9)
    assert found.placed == 7


def test_a_capacitor_that_is_called_smd_is_not_taken_for_a_leaded_one(board):
    found = board("Ref,Description\nC1,100nF SMD capacitor\nC2,100nF capacitor\nU1,NE555 DIP-8\nQ1,BC547 TO-92\n")
    assert (found.categories["C1"], found.categories["C2"]) == ("capacitor", "capacitor.ceramic.leaded")


def test_a_broken_pattern_among_the_alternatives_is_refused(board, tmp_path):
    rules = tmp_path / "rules.toml"
    entry = 'category = "ic"\ncould_be = "ic.logic"\nreason = "a test"\nunless_pattern = "(SMD"'
    rules.write_text(f"format = 1\n[[alternatives]]\n{entry}\n")
    with pytest.raises(relpack.RelpackError, match="unless_pattern"):
        board("Ref,Value\nU1,XYZ\n", bom_rules=[rules])
