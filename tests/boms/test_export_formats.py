"""One small board as each tool writes it: three 100 nF ceramics, an LED and a regulator."""

import pytest
import xlsxwriter

import relpack

BOARD = {"C1": "capacitor", "C2": "capacitor", "C3": "capacitor", "D1": "led", "U1": "ic"}

EXPORTS = {
    "kicad.csv": """\
"Reference","Value","Datasheet","Footprint","Qty","DNP"
"C1-C3","100n","~","Capacitor_SMD:C_0603_1608Metric","3",""
"D1","PWR","~","LED_SMD:LED_0603_1608Metric","1",""
"U1","LM1117-3.3","~","Package_TO_SOT_SMD:SOT-223","1",""
""",
    "kicad-two-sections.csv": """\
"Source:","board.kicad_sch"
"Component Count:","5"

"Individual Components:"

"Item","Qty","Reference(s)","Value","LibPart"
"","","C1","100n","Device:C"
"","","C2","100n","Device:C"
"","","C3","100n","Device:C"
"","","D1","PWR","Device:LED"
"","","U1","LM1117","Regulator_Linear:LM1117"

"Collated Components:"

"Item","Qty","Reference(s)","Value","LibPart"
"1","3","C1, C2, C3","100n","Device:C"
"2","1","D1","PWR","Device:LED"
"3","1","U1","LM1117","Regulator_Linear:LM1117"
""",
    "kicad-board.csv": """\
"Id";"Bezeichner";"Gehäuse";"Stückzahl";"Bezeichnung";"Anbieter und Referenz";
1;"C3,C1,C2";"C_0603_1608Metric";3;"100n";;;
2;"D1";"LED_0603_1608Metric";1;"PWR";;;
3;"U1";"SOT-223";1;"LM1117";;;
""",
    "kicad.xml": """\
<?xml version="1.0"?><export version="E"><components>
<comp ref="C1"><value>100n</value></comp><comp ref="C2"><value>100n</value></comp>
<comp ref="C3"><value>100n</value></comp><comp ref="C4"><value>100n</value><property name="dnp"/></comp>
<comp ref="D1"><value>PWR</value><libsource lib="Device" part="LED"/></comp>
<comp ref="U1"><value>LM1117</value></comp></components></export>
""",
    "kibom.csv": """\
Component,References,Value,Footprint,Quantity Per PCB,Build Quantity
1,C1 C2 C3,100n,C_0603_1608Metric,3,30
2,C4,1u,C_0603_1608Metric,1 (DNF),0
3,D1,PWR,LED_0603_1608Metric,1,10
4,U1,LM1117,SOT-223,1,10


Component Groups:,4
Fitted Components:,5
Schematic Source:,board.sch
""",
    "altium.csv": """\
Comment,Description,Designator,Footprint,LibRef,Quantity,Fitted

"100nF","CAP CER 0.1UF 16V X7R 0603","C1, C2, C3","CAPC1608X90N","Cap","3","Fitted"
"1uF","CAP CER 1UF 16V X7R 0603","C4","CAPC1608X90N","Cap","1","Not Fitted"
"Green","Typical GaAs LED","D1","3.2X1.6X1.1","LED2","1","Fitted"
"3V3","IC REG LINEAR 3.3V 800MA","U1","SOT230P700X180-4N","LM1117","1","Fitted"
""",
    "eagle.csv": """\
"Qty";"Value";"Device";"Package";"Parts";"Description";
"3";"100n";"C-EUC0603";"C0603";"C1, C2, C3";"CAPACITOR, European symbol";
"1";"";"LEDCHIPLED_0603";"CHIPLED_0603";"D1";"Length 0.06"";
"1";"";"V_REG_LM1117SOT223";"SOT223";"U1";"";
"1";"FRAME-A4L";"FRAME-A4L";"";"U$1";"";
""",
    "eagle-by-value.txt": """\
Partlist exported from /home/board.sch at 1/2/24 10:00

Qty Value  Device    Package      Parts      Description
3   100 nF C-EUC0603 C0603        C1, C2, C3 CAPACITOR, European symbol
1          LED0603   CHIPLED_0603 D1         LED
1   LM1117 LM1117    SOT223       U1
""",
    "eagle-partlist.txt": """\
Partlist

Exported from board.brd at 1/2/24 10:00

Assembly variant:

Part Value  Package      Library Position (mil) Orientation

C1   100n   C0603        rcl     (100 200)      R0
C2   100n   C0603        rcl     (100 300)      R90
C3   100n   C0603        rcl     (100 400)      MR0
D1          CHIPLED_0603 led     (300 200)      R0
U1   LM1117 SOT223       v-reg   (500 200)      R0
""",
    "orcad.BOM": (
        "BOARD  Revised: Monday, May 05, 2014\r\n  Revision: A\r\n\r\n"
        "Bill Of Materials      May 5,2014      10:31:22\tPage1\r\n\r\n"
        "Item\tQuantity\tReference\tPart\r\n______________________________\r\n\r\n"
        "1\t3\tC1,C2,\t0.1uF\r\n\t\tC3\r\n2\t1\tD1\tLED\r\n3\t1\tU1\tLM1117/SOT223\r\n"
    ),
    "protel.bom": """\
Used Part Type   Designator Footprint
==== =========== ========== =========
3    0.1uF       C1 C2      0603
                 C3
1    LED         D1         0603
1    LM1117      U1         SOT223
""",
    "pads.rep": """\
|Item|Qty|Reference|Part Name    |Description|
|----+---+---------+-------------+-----------|
|1   |3  |C1-3     |CAP0603,0.1uF|           |
|2   |1  |D1       |LED0603      |           |
|3   |1  |U1       |LM1117       |REGULATOR  |
""",
    "diptrace.csv": """\
"RefDes";"Value";"Name";"Pattern";"Quantity"
"C1, C2, C3";"100nF";"CAP";"CAP_0603";"3"
"D1";"Activity";"LED";"DIO_0805";"1"
"U1";"";"LM1117";"SOT223";"1"
"";"";"";"";"5"
""",
    "easyeda.csv": (
        "ID\tName\tDesignator\tFootprint\tQuantity\n"
        '"1"\t"100n"\t"C1,C2,C3"\t"C0603"\t"3"\n"2"\t"CHRG"\t"D1"\t"LED0603-RD"\t"1"\n'
        '"3"\t"AMS1117-3.3"\t"U1"\t"SOT-223-4_L6.5-W3.5"\t"1"\n'
    ).encode("utf-16"),
    "jlcpcb.csv": 'Comment,Designator,Footprint,LCSC\n100n,"C1,C2,C3",603,C14663\nRED,D1,603,C2286\nAMS1117,U1,,\n',
    "two-sides.csv": 'Value,Top Designator,Bottom Designator\n100n,"C1,C2",C3\nLED,,D1\nLM1117,U1,\n',
    "no-header.csv": "C1,100nF,0603\nC2,100nF,0603\nC3,100nF,0603\nD1,LED,0603\nU1,LM1117,SOT-223\n",
    "unquoted.csv": "Designator,MPN,Qty\nC1,C2,C3,GRM188R71E104KA01D,3\nD1,LTST-C190KGKT,1\nU1,LM1117MP,1\n",
    "hand-made.csv": """\
My board,,,
Where,What,Amount,Maker
Capacitors,,,
"C1, 2, 3",100 nF ceramic capacitor,3,Maker A
,,,Maker B
Others,,,
D1,green LED,1,
U1,3.3 V regulator,1,
,M3 screw,4,
Total,,9,
DO NOT FIT THE PARTS BELOW,,,
"R8, R9",10k,2,
""",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_format_gives_the_same_board(board, name):
    found = board(EXPORTS[name], name)
    assert {ref: category.split(".")[0] for ref, category in found.categories.items()} == BOARD
    assert (found.placed, found.result["complete"]) == (5, True)
    assert name not in found.warnings or name == "hand-made.csv"


def workbook(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path.read_bytes()


HEADER = ["Designator", "Value", "Quantity"]


def test_the_sheet_of_fitted_parts_is_found(board, tmp_path):
    sheets = {
        "About": [["Title", "A board"], ["Revision", "B"]],
        "DNF": [HEADER, ["R9", 100, 1]],
        "BoM": [["A board"], HEADER, ["R1, R2", 470, 2], ["", "", 2]],
    }
    assert board(workbook(tmp_path / "a.xlsx", sheets), "board.xlsx").categories == dict.fromkeys(
        ["R1", "R2"], "resistor"
    )


def test_two_different_boards_in_a_workbook_are_not_guessed_between(board, tmp_path):
    sheets = {"Main": [HEADER, ["R1", "1k", 1]], "Panel": [HEADER, ["R7", "1k", 1]]}
    with pytest.raises(relpack.RelpackError, match=r"'Main', 'Panel' could each be the BOM.*table_options"):
        board(workbook(tmp_path / "a.xlsx", sheets), "board.xlsx")


def test_a_cart_is_counted_with_a_warning(board):
    found = board(
        "Index,Quantity,Manufacturer Part Number,Description,Customer Reference,Unit Price\n"
        "1,10,CF14JT100R,RES 100 OHM 5% 1/4W AXIAL,ten are cheaper,0.02\n"
        "2,2,IRLZ44NPBF,MOSFET N-CH 55V 47A TO220AB,for the fan,1.20\n"
        "3,4,9900,MACH SCREW PAN PHILLIPS #4-40,,0.10\n"
    )
    assert {line["category"]: line["quantity"] for line in found.result["parts"]} == {
        "resistor.film": 10,
        "transistor.mosfet": 2,
    }
    assert "may be those bought" in found.warnings


def test_quantities_for_several_boards_are_not_counted(board):
    found = board('Designator,Value,Qty\n"R1,R2",1k,20\nC1,1uF,10\nD1,1N4148,10\n')
    assert found.placed == 4
    assert "the quantities are for 10 boards" in found.warnings


def test_the_units_of_one_package_are_one_part(board):
    assert list(board('Ref,Qty,Value\n"U1A,U1B",1,LM358\n').categories) == ["U1"]


def test_two_boards_in_one_file_are_both_counted(board):
    found = board("Ref,Value\nR1,1k\nC1,1uF\n\nRef,Value\nR1,1k\nC1,2uF\n")
    assert found.placed == 4
    assert "listed more than once" in found.warnings


def test_a_later_section_may_order_its_columns_otherwise(board):
    assert set(board("Ref,Value,Qty\nR1,1k,1\nQty,Value,Ref\n1,1N4148,D1\n").categories) == {"R1", "D1"}


def test_another_source_for_a_part_is_not_counted(board):
    found = board("Ref,MPN,Qty,Description\nU1,SN74LVC1G07,1,IC BUFFER\n,74LVC1G07GV,1,IC BUFFER\n")
    assert found.placed == 1
    assert [line["reason"] for line in found.result["skipped"]] == ["excluded"]


@pytest.mark.parametrize(
    ("row", "left_off"),
    [
        ('"R1,R2",DNP,', "R1 R2"),
        ('"R1,R2",10k_DNI,', "R1 R2"),
        ('"R1,R2",10k/NC,', "R1 R2"),
        ('"R1,R2",N.C.,', "R1 R2"),
        ('"R1,R2",10k,Do not populate', "R1 R2"),
        ('"R1,R2",10k,R2 not fitted', "R2"),
        ('"R1 (DNP),R2",10k,', "R1"),
        ('"R1,R2",10k,\nDNP: R1,,', "R1"),
        ("DNP = do not populate,,\nR1,1k,", ""),
        ("C1,100 nF,", ""),
        ("SW1,SPST NC,", ""),
        ("Q1,PMDNP123,", ""),
    ],
)
def test_marks_for_parts_that_are_not_fitted(board, row, left_off):
    found = board(f"Designator,Value,Anything\nR9,1k,\n{row}\n")
    assert found.skipped == dict.fromkeys(left_off.split(), "not_fitted")


def test_a_mark_with_a_condition_is_counted_with_a_warning(board):
    found = board("Designator,Value,Notes\nR1,0R,DNP if the shield is used\n")
    assert found.placed == 1
    assert "exclude it if it is not fitted" in found.warnings


def test_the_example_board_is_rated_in_full(examples):
    result = relpack.predict(examples / "board" / "board.toml").to_dict()
    assert result["complete"]
    # Counted in the file: 4 parts are marked DNP; 13 fiducials, holes, jumpers and test points.
    left_out = {"not_fitted": 0, "not_electronic": 0}
    for line in result["skipped"]:
        left_out[line["reason"]] += line["quantity"]
    assert left_out == {"not_fitted": 4, "not_electronic": 13}
