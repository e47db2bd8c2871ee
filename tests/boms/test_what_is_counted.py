"""Which lines of an export are parts, and what they are. The expected answers are model-labelled."""

import pytest
import xlsxwriter

import relpack
from relpack.core.plugins.registry import default_registry
from relpack.inputs.bom import read_bom

FIELDS = "Designator\tValue\tDescription\tMPN\tFarnell\n"
BY_PART = "Ref,Qty,Value\nR1,1,10k\nR2,1,10k\nC1,1,100nF\nU1,1,LM358\n"


@pytest.mark.parametrize(
    "case",
    [
        # A distributor's own code is no maker's number.
        "J1||30pin header||1755501|connector.header",
        "Q1||||C1815|transistor",
        "J1||||651-1729128|connector.terminal_block",
        # An exact number or a plain description beats a letter, but a loose likeness or a purpose does not.
        "D1|STM32G031F6P6||||ic.processor",
        "D1|BSS138||||transistor.mosfet",
        "D1||NPN transistor|||transistor.bjt",
        "R1||Ferrite bead|||inductor.bead",
        "L1|||RN222-4-02-3M3||inductor.choke",
        "R1||LED current limit|||resistor",
        "J1|ATMEGA328P||||connector",
        # A part that is only mentioned is not the part.
        "T1||Transformer, flyback, LT3751|||transformer.flyback",
        "X1||Crystal for STM32F405|||crystal",
        "A1||ATmega328P socket|||connector.socket",
        "A1||MCU decoupling capacitor|||capacitor",
        # A simulator's letter stands before the number.
        "Q1|QBC547B||||transistor.bjt",
        "D1|D1N4148||||diode.switching",
        "M1|MIRF540||||transistor.mosfet",
    ],
)
def test_category(board, case):
    *cells, category = case.split("|")
    assert board(FIELDS + "\t".join(cells) + "\nR9\t1k\t\t\t\n").categories[cells[0]] == category


@pytest.mark.parametrize(
    ("description", "is_counted"),
    [
        ("CONN TERM FEMALE 22-28AWG TIN", False),
        ("CONN SOCKET 24-30AWG CRIMP GOLD", False),
        ("CONN RCPT HSG 4POS 2.50MM", False),
        ("JST XH housing", False),
        ("TERM BLK 2POS SIDE ENTRY 14-22AWG", True),
        ("Headers & Wire Housings 4P VERT HEADER", True),
    ],
)
def test_crimps_and_housings_are_not_counted(board, description, is_counted):
    assert board(f"Description,Qty\nRES 1K OHM 0603,1\n{description},40\n").placed == (41 if is_counted else 1)


@pytest.mark.parametrize(
    "second",
    [
        '\nRef,Qty,Value\n"R1,R2",2,10k\nC1,1,100nF\n',
        "\nTo order\n,10,10k\n,5,100nF\n,5,LM358\n",
    ],
)
def test_a_second_table_of_the_same_parts_is_not_counted(board, second):
    found = board(BY_PART + second)
    assert found.placed == 4
    assert "counted once" in found.warnings


def test_a_second_board_with_the_same_designators_is_counted(board):
    assert board(BY_PART + "\nRef,Qty,Value\nR1,1,10k\nR2,1,47k\nC1,1,1uF\nU1,1,NE555\n").placed == 8


def test_group_marks_headings_and_notes_are_not_parts(board):
    text = 'Ref,Qty,Value,Sum\nCapacitors,,,0\n"> C1, C2",2,100nF,\nR1,1,10k,\nR1,,fit a larger one for a dim light,\n'
    assert board(text).placed == 3


def test_the_sheet_that_describes_the_parts_is_read(board, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheets = {
            "Placement": [["Designator", "Footprint"], ["Q1", "SOT-23"], ["C1", "0603"]],
            "Parts": [["Designator", "Description"], ["Q1", "NPN transistor"]],
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    found = board((tmp_path / "book.xlsx").read_bytes(), "board.xlsx")
    assert found.categories == {"Q1": "transistor.bjt"}
    assert "only 'Placement' lists are not counted: C1" in found.warnings


def test_a_merged_cell_holds_for_each_of_its_rows(board):
    html = (
        "<table><tr><th>Designator<th>Value<th>Footprint<th>DNP<tr><td>R1<td>1k<td>0603<td rowspan=2>DNP"
        "<tr><td>R2<td>2k<td>0603<tr><td>R3<td>3k<td>0603<td></table>"
    )
    assert board(html, "board.html").skipped == {"R1": "not_fitted", "R2": "not_fitted"}


@pytest.mark.parametrize(
    ("value", "footprint", "watts"),
    [
        ("N-MOSFET", "TO-263-2", "125 W"),
        ("IRF540N", "", "100 W"),
        ("MOSFET 60V 30A", "", "45 W"),
        ("NMOS", "SOT-23", "0.5 W"),
    ],
)
def test_a_power_package_implies_a_power_part(value, footprint, watts):
    bom = read_bom({"Designator": ["Q1"], "Value": [value], "Footprint": [footprint]}, default_registry())
    assert bom.inferred["rated_power"].texts() == [watts]
    assert bom.guessed["rated_power"][0]
    assert len(bom.plausible["rated_power"][0].values) == 2


def test_a_voltage_that_is_no_rating_is_not_read_as_one():
    values = ["zener 5.1V 500mA", "LDO 3.3V 1A", "oscillator 3.3V", "module 5V 1A"]
    bom = read_bom({"Designator": ["D1", "U1", "Y1", "A1"], "Description": values}, default_registry())
    assert "rated_voltage" not in bom.inferred


def test_a_guessed_category_has_alternatives_and_a_certain_one_has_none():
    export = {"Designator": ["Q1", "C1", "Q2", "C2"], "Value": ["", "47uF", "BC847", "1nF"]}
    bom = read_bom({**export, "Footprint": ["SOT-23", "1206", "SOT-23", "0603"]}, default_registry())
    assert {line: each.values for line, each in bom.plausible["category"].items()} == {
        0: ("transistor.bjt", "transistor.mosfet"),
        1: ("capacitor.tantalum", "capacitor.polymer"),
    }


def test_a_stated_category_is_only_narrowed():
    bom = read_bom({"ref": ["D1", "D2"], "category": ["diode", "diode.zener"]}, default_registry())
    assert list(bom.plausible["category"]) == [0]
    assert all(each.startswith("diode.") for each in bom.plausible["category"][0].values)


@pytest.mark.parametrize("cell", ["R1-R99999", '"R1, 2-99999"'])
def test_too_many_designators_are_refused_before_any_is_written_out(board, monkeypatch, cell):
    monkeypatch.setattr("relpack.inputs.designators._names", lambda runs: pytest.fail("a range was written out"))
    with pytest.raises(relpack.RelpackError, match=r"board\.csv:102: more than 10,000,000 designators"):
        board("Designator,Value,Footprint\n" + f"{cell},1k,0603\n" * 101)


@pytest.mark.parametrize("name", ["board.txt", "board.csv"])
def test_a_count_may_stand_before_the_description(board, name):
    found = board("6x 10 Ohm resistor\n3x 220nF\n2 x LED\n1x LM339N\n", name)
    assert found.placed == 12
    assert found.result["complete"]


def test_a_modules_name_is_no_part_of_a_designators_letters(board):
    assert board("Part,Value,Package\nF1:C1,,0603\nF1:R1,,0603\n").categories["F1:C1"].startswith("capacitor")


def test_a_terminal_block_is_not_a_header_because_of_its_pitch(board):
    found = board("Designator,Name,Footprint\nP1,WJ128V-5.0-2P,CONN-TH_2P-P5.00\nP2,XH2.54-4P,CONN-TH_4P-P2.54\n")
    assert found.categories == {"P1": "connector.terminal_block", "P2": "connector.header"}


@pytest.mark.parametrize(
    ("others", "kinds"),
    [
        ("Q1,BC547\nD1,1N4007\n", ["ceramic.leaded", "aluminum", "aluminum"]),
        ("Q1,BC847\nR1,1k 0603\n", ["", "", "aluminum"]),
    ],
)
def test_the_board_suggests_what_a_plain_capacitor_is(board, others, kinds):
    found = board("Ref,Value\nC1,100nF\nC2,10uF\nC3,47uF\n" + others)
    assert [found.categories[f"C{number}"].partition(".")[2] for number in (1, 2, 3)] == kinds
    assert "capacitor.aluminum is assumed" in found.warnings


def test_prices_are_neither_parts_nor_marks(board):
    found = board("Ref,Value,Qty,Net Price EUR\nR1,1k,1,0\nU1,LM358,1,1\nPrice(per board),,1.5,\n")
    assert found.placed == 2
    assert "Price" not in found.warnings
