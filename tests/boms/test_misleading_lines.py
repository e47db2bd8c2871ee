"""Lines whose letter, words or place in the file suggest the wrong part. The expected answers are model-labelled."""

import pytest

BOARD = """Ref,Qty,Value,MPN
R1 R2,2,10k,RC0603FR-0710KL
C1,1,100nF,GRM188R71H104KA93D
U1,1,LM358,LM358DR
Q1,1,BSS138,BSS138LT1G
"""


def one_line(board, header, *cells, **keywords):
    return board(f"Ref\t{header}\n" + "\t".join(cells) + "\nR99" + "\t" * (len(cells) - 1) + "\n", **keywords)


@pytest.mark.parametrize(
    ("ref", "number", "category"),
    [
        ("D1", "W25Q32JVSSIQ", "ic.memory"),
        ("D1", "GD32F103C8T6", "ic.processor"),
        ("D1", "PIC18F4550-I/PT", "ic.processor"),
        ("D1", "XC6206P332MR", "ic.regulator"),
        ("D1", "FT232RL", "ic"),
        ("D1", "IRLML6402TRPBF", "transistor.mosfet"),
        ("R1", "BLM21PG221SN1D", "inductor.bead"),
        ("L1", "CRCW06030000Z0EA", "resistor"),
        ("J1", "J2N3819", "transistor.jfet"),
        ("X1", "XLM358", "ic.linear"),
        # These only start like another maker's family, so their letters are right.
        ("R1", "MP930-10.0-1%", "resistor"),
        ("C1", "CT4-0805Y104M500", "capacitor"),
        ("L1", "ME3220-103KL", "inductor"),
        ("D1", "IR26-21C/L110", "led"),
        ("L1", "RN112-4-02-0M7", "inductor.choke"),
    ],
)
def test_a_whole_part_number_beats_a_letter(board, ref, number, category):
    assert one_line(board, "MPN", ref, number).categories[ref].startswith(category)


@pytest.mark.parametrize(
    ("ref", "description", "category"),
    [
        ("D1", "Microcontroller 32-bit", "ic.processor"),
        ("Q1", "Load switch P-MOSFET", "transistor.mosfet"),
        ("Q1", "LED driver MOSFET", "transistor.mosfet"),
        ("U1", "Gate driver MOSFET", "ic"),
        ("M1", "VdsMax: 40 V IdsMax: 50 Amps", "transistor.mosfet"),
        ("J1", "Ribbon cable connector 10 pin", "connector"),
    ],
)
def test_a_description_names_the_part(board, ref, description, category):
    assert one_line(board, "Description", ref, description).categories[ref].startswith(category)


@pytest.mark.parametrize("footprint", ["1PAD", "SMD1,27-2,54", "PETAL-SMALL-2SIDE", "SolderPad_2x2mm", "PAD_3x5"])
def test_a_pad_lettered_u_is_no_ic(board, footprint):
    assert one_line(board, "Value\tFootprint", "U1", "VBAT", footprint).skipped == {"U1": "not_electronic"}


@pytest.mark.parametrize(
    ("ref", "footprint", "category"),
    [
        ("U1", "QFN-16-1EP_3x3mm_ThermalPad", "ic"),
        ("U1", "DIP-8_W7.62mm_LongPads", "ic"),
        ("J1", "Connector_PinHeader_2.54mm:PinHeader_1x04_P2.54mm_Vertical_SMD_Pin1Left", "connector.header"),
    ],
)
def test_a_footprint_that_mentions_its_pads_is_a_part(board, ref, footprint, category):
    assert one_line(board, "Footprint", ref, footprint).categories[ref].startswith(category)


@pytest.mark.parametrize(
    "description", ["XHP-4", "PHR-2", "DF13-4S-1.25C", "Dupont female pins", "JST PH contacts", "Mating plug for J1"]
)
def test_the_loose_half_of_a_connector_is_not_counted(board, description):
    assert board(f"Ref,Description,Qty\nR1,RES 1K,1\nJ1,CONN HEADER 4POS,1\n,{description},40\n").placed == 2


@pytest.mark.parametrize(
    "second",
    [
        "Placement\nDesignator,X,Y,Rot\nR1,1.2,3.4,90\nR2,2.2,3.4,90\nC1,5.1,3,0\nU1,7,8,0\nQ1,9,9,180\n",
        "Cart\nQuantity,Part Number,Description,Customer Reference\n10,311-10.0KHRCT-ND,RES 10K OHM,R1 R2\n"
        "10,490-1519-1-ND,CAP CER 0.1UF,C1\n2,296-1014-1-ND,IC OPAMP GP,U1\n2,BSS138CT-ND,MOSFET N-CH,Q1\n",
    ],
)
def test_a_second_table_with_other_columns_is_not_counted(board, second):
    found = board(f"{BOARD}\n{second}")
    assert found.placed == 5
    assert "listed again here" in found.warnings


def test_a_second_board_with_the_same_designators_is_counted(board):
    other = "Ref,Qty,Value,MPN\nR1 R2,2,47k,\nC1,1,1uF,\nU1,1,NE555,\nQ1,1,BC847,\n"
    assert board(f"{BOARD}\n{other}").placed == 10


def test_a_heading_of_two_cells_is_no_header(board):
    other = "Power,board\nR1 R2,2,47k,\nC1,1,1uF,\nU1,1,NE555,\nQ1,1,BC847,\n"
    assert sum(line["quantity"] for line in board(f"{BOARD}\n{other}").result["parts"]) == 10


def test_alternatives_under_a_heading_are_not_counted(board):
    assert board(f"{BOARD}\nAlternatives\nU1,1,LM2904,\nQ1,1,2N7002,\nD1,1,1N4148,\n").placed == 6


def test_designators_with_a_subscript(board):
    found = board("Bauteil;Wert\nRv;470\nRt;47k\nCe;100uF\nT1;BC547\nRe;1k\n").categories
    assert {ref: category.split(".")[0] for ref, category in found.items()} == {
        "Rv": "resistor",
        "Rt": "resistor",
        "Ce": "capacitor",
        "T1": "transistor",
        "Re": "resistor",
    }
    assert found["Rt"] != "resistor.thermistor"


def test_a_named_part_without_a_value_is_no_heading(board):
    assert board("Reference,Value\nC_IN,10u\nSW_RESET,\nR_FB1,10k\n").categories["SW_RESET"].startswith("switch")


@pytest.mark.parametrize("header", ["Codice", "Part"])
def test_short_part_numbers_are_not_designators(board, header):
    found = board(f"{header},Adet\nATMEGA328P-AU,1\nSS14,2\nBC817,4\n")
    counts = {line["category"]: line["quantity"] for line in found.result["parts"]}
    assert counts == {"ic.processor": 1, "diode.schottky": 2, "transistor.bjt": 4}


@pytest.mark.parametrize("headers", ["Reference,Location", "Referencia,Posición", "Ref,Sigla"])
def test_part_numbers_headed_like_designators(board, headers):
    found = board(f"{headers},Package\nBC817,Q1,SOT-23\nBAS316,D1,SOD-323\nTL072,U1,SOIC-8\n")
    assert found.categories == {"Q1": "transistor.bjt", "D1": "diode.switching", "U1": "ic.linear"}


def test_counts_with_a_sign_under_a_doubtful_header(board):
    assert board("Description,Needed\nResistor 10k,12x\nCapacitor 100nF,7x\nSchottky diode,2x\n").placed == 21


def test_designators_with_long_numbers_stay_designators(board):
    found = board("Codice,Value\nCN101,USB\nCN102,header\nFB101,600R\nFB102,600R\n")
    assert set(found.categories) == {"CN101", "CN102", "FB101", "FB102"}


@pytest.mark.parametrize(
    ("ref", "value", "footprint", "factor", "expected"),
    [
        # MIL-HDBK-217F section 6.4: a power FET of 50 W to 250 W has an application factor of 8.
        ("Q1", "N-MOSFET", "TO254P483X1010X1985-3P", "pi_a", 8),
        ("Q1", "N-MOSFET", "TO545P521X1594X2537-3P", "pi_a", 8),
        # Section 6.10: a thyristor's factor is its rated current to the power of 0.4.
        ("Q1", "TRIAC", "TO-220", "pi_r", 12**0.4),
        ("Q1", "BTA41-600B", "", "pi_r", 41**0.4),
    ],
)
def test_a_power_package_implies_a_power_part(board, ref, value, footprint, factor, expected):
    parts = one_line(board, "Value\tFootprint", ref, value, footprint, standard="mil217f").result["parts"]
    assert next(line for line in parts if line["refs"] == [ref])["factors"][factor] == pytest.approx(expected)


def test_a_resistor_in_a_power_package_is_rated_as_if_its_power_were_stated(board):
    assumed = board("Ref,Value,Footprint\nR1,10R,TO-220-2\n", standard="mil217f").result["parts"][0]
    stated = board("Ref,Value,Footprint\nR1,10R 30W,TO-220-2\n", standard="mil217f").result["parts"][0]
    assert assumed["factors"]["pi_p"] == stated["factors"]["pi_p"] > 1
