"""Categories from a line's words. The expected ones are model-labelled, from what each part is."""

import csv
import io

import pytest

import relpack

# designator | value | footprint | description | category, or why the line is left out
LINES = """\
R1|10k|R_0603||resistor.chip
R1|10k|R_Axial_DIN0207||resistor.film
R1|||Power LED current limiter|resistor
R1|NCP18XH103F03RB|0603||resistor.thermistor
R1|600R@100MHz|L_0603|Ferrite bead|inductor.bead
RV1|10k|||resistor.variable
RV1|10D471K|||varistor
RT1|||POLYSWITCH 0.10A HOLD|fuse.ptc
U$4|4k7|R0805||resistor.chip
C1|100n|R_0603||capacitor.ceramic
C1|GRM188R71H104KA93D|||capacitor.ceramic.x7r
C1|18pF||CAP CER 18PF 50V NP0|capacitor.ceramic.c0g
C1|10u|CP_Elec_4x5.4||capacitor.aluminum
C1|10u|CP_EIA-3216-18_Kemet-A|Polarized capacitor|capacitor.tantalum
C1|1u|0402|Capacitor, non polarized|capacitor.ceramic
C1|||CAP ALUM POLY 120UF 50V|capacitor.polymer
C1|100n X2|||capacitor.film
EPD_C3|1uF|||capacitor
L1|LED0603|||led
L1|BLM18AG601SN1D|RESISTOR0603|Resistors|inductor.bead
D1|GREEN|0603||led
D1|||Diode, LED, red|led
D1|SS34|||diode.schottky
D1|5V1|SOD-323||diode.zener
D1|BT136||TRIAC|thyristor.triac
T1|BC847|||transistor.bjt
T1|||Flyback transformer|transformer.flyback
Q1|8MHz|HC49||crystal
Q1|PC817|DIP-4||optocoupler
Q1|||0.1A Ic, 45V Vce, NPN Transistor|transistor.bjt
Q1|||CONN BNC JACK STR 50 OHM|connector.coaxial
U1|IRF7319|SOIC-8||transistor.mosfet
U1|USBLC6-2SC6|SOT-23-6||diode.tvs
U1|||MOSFET gate driver|ic.linear
U1|||Buck converter with integrated MOSFETs|ic.regulator
U1|||IC SWITCH SPDT SC70-6|ic.linear
U1|FAN7371|SOIC-8||ic.regulator
U1|STM32F103C8T6|DIP-40_Socket||ic.processor
U1|W25Q16JV|||ic.memory.flash
U1|TS-1187A|SW-SMD_4P||switch.pushbutton
X1|16MHz|||crystal
X1||1X04||connector.header
X1|||CRYSTALS & OSCILLATORS TCXO|crystal.oscillator
J1|BATTERY|||connector
J1|LED|PinHeader_1x02||connector.header
J1|||DC jack with switch|connector.power
BT1|CR2032|BatteryHolder_Keystone_3002||connector.socket
F1|T2A|Fuse:Fuseholder_5x20mm||fuse
RPROG2|330|0603||resistor.chip
PWRLED|A|||led
JA|2 pos|||connector
PWR|red|||led
D1|940nm|||led
D1|IR Emitting Diode|||led.infrared
Q1|XYZ123|SOIC-8||transistor
Q1|BC817-40|||transistor.bjt
P1|LED|||connector
P1|B100K|||resistor.variable
S1|MCU_RST|||switch
F1|1A|Resistor_SMD:R_1206||fuse
U1|BC6130|QFN-48||ic
U1|PH2.0-2P|||connector.header
U1|TS-1088|||switch.pushbutton
U1|ATMEGA328P|DIL28|uC used in the Arduino|ic.processor
U1|MCP3464T-E/NC|||ic.linear
U1|Phase_Pad|AWG10_Pad||not_electronic
SK1|||EEPROM Socket|connector.socket
SH-J1|1x2||Shunt, 100mil, Gold plated|not_electronic
R1|OPEN|0402||not_fitted
SW1|OPEN|||switch
C1|D.N.P.|0402||not_fitted
RPROG|2k|0603||resistor.chip
F1|||Fuse holder 5x20|connector.socket
SW1|MCU reset|||switch
POWER|||SWITCH TACTILE SPST-NO|switch.pushbutton
K1|G5Q-1A|||relay
K1|MX|MXOnly-1U-NoLED||switch.pushbutton
J1|GND|TestPoint_Pad_D1.5mm||not_electronic
TP1|GND|PinHeader_1x01||not_electronic
JP1|Jumper|SolderJumper-2_P1.3mm||not_electronic
H1|Conn_01x04|PinHeader_1x04||connector.header
H1||MountingHole_3.2mm||not_electronic
U$1|OSHW-LOGO|||not_electronic"""


def bom(*rows):
    text = io.StringIO()
    csv.writer(text).writerows([["Designator", "Value", "Footprint", "Description"], *rows])
    return text.getvalue()


@pytest.mark.parametrize("line", LINES.split("\n"))
def test_all_of_the_evidence_is_weighed(board, line):
    *cells, expected = line.split("|")
    found = board(bom(["R99", "1k", "", ""], cells))
    assert (found.categories | found.skipped).get(cells[0]) == expected


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (["E1", "ZQ-77", "", ""], "nothing in the line says"),
        (["T1", "ZQ-77", "", ""], "may be transformer"),
        (["J1", "", "RES_0603", ""], "the evidence conflicts"),
    ],
)
def test_a_doubtful_part_is_flagged(board, cells, reason):
    found = board(bom(["R1", "1k", "", ""], cells))
    assert reason in found.unresolved[cells[0]]
    assert not found.result["complete"]


def test_a_category_from_the_designator_alone_is_a_warning(board):
    assert "only the designator gives the category of 1 part: U1" in board(bom(["U1", "ZQ-77", "", ""])).warnings


def test_a_line_of_different_parts_is_split(board):
    found = board(bom(["R1,R2,TH1", "10k", "R_0603", ""]))
    assert found.categories == {"R1": "resistor.chip", "R2": "resistor.chip", "TH1": "resistor.thermistor"}


def test_a_link_is_read_when_nothing_else_tells(board):
    found = board("Ref,Value,Link\nD1,A,https://example.com/product/LTST-C190KGKT/1?x=2\n")
    assert found.categories == {"D1": "led"}


def test_explain_shows_the_evidence(run, write):
    path = write("board.csv", bom(["D1", "SS34", "D_SMA", ""]))
    done = run("predict", path, "--standard", "mil217f-count", "--set", "environment=GB", "--explain", "D1")
    assert "the part number in Value 'SS34': diode.schottky" in done.text


def test_an_export_in_memory():
    table = {"Designator": ["C1, C2", "D1"], "Value": ["100n", "SS34"], "Qty": [2, 1]}
    result = relpack.predict(table, standard="mil217f-count", conditions={"environment": "GB"}).to_dict()
    assert {line["category"]: line["quantity"] for line in result["parts"]} == {"capacitor": 2, "diode.schottky": 1}
