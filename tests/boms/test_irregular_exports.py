"""Quirks met in public BOMs, each in a small file of our own. The expected answers are model-labelled."""

import pytest

import relpack
from relpack.core.plugins.registry import default_registry
from relpack.inputs.bom import read_bom

TWO_RESISTORS_AND_A_CAPACITOR = {
    "ragged.md": (
        "The parts, with prices, are below.\n\n| Value | **Designator** | Qty |\n|:--|---|--:|\n"
        "[1k](https://example.org/a_(b)) | R1, R2 | 2 |\n| `100n` | C1 | 1\n\nThat is all.\n"
    ),
    "board.net": (
        '(export (version "E") (components (comp (ref R1) (value 1k)) (comp (ref "R2") (value "1k (1%)"))\n'
        '(comp (ref "R3") (value "1k") (property (name "dnp")))\n'
        '(comp (ref "C1") (fields (field (name "MPN") "GRM188R71E104KA01D"))))\n'
        '(nets (net (code "1") (node (ref "R1") (pin "1")))))'
    ),
    "kibom.xml": (
        '<?xml version="1.0"?><KiCad_BOM><group References="R1 R2" Value="1k" Quantity_Per_PCB="2"/>'
        '<group References="C1" Value="1n" Quantity_Per_PCB="1"/></KiCad_BOM>'
    ),
    "eagle.html": (
        "<b>Partlist exported from a.sch</b>\n<p>\n<table><tr><td>Qty</td><td>Value</td><td>Parts</td></tr>"
        "<tr><td>2</td><td>1k</td><td>R1, R2</td></tr><tr><td>1</td><td>1u</td><td>C1</td></tr></table>"
    ),
    "unfitted-table.html": (
        "<html><table><tr><th>References</th><th>Value</th><th>Qty</th></tr><tr><td>R1 R2</td><td>1k</td>"
        "<td>2</td></tr><tr><td>C1</td><td>1u</td><td>1</td></tr></table>"
        "<table><tr><th>References</th><th>Value</th><th>Qty</th></tr>"
        "<tr><td>R3</td><td>1k</td><td>1 (DNF)</td></tr></table>"
    ),
    "part-then-whole.html": (
        "<html><table><tr><th>References</th><th>Value</th></tr><tr><td>C1</td><td>1u</td></tr></table>"
        "<table><tr><th>References</th><th>Value</th></tr><tr><td>R1 R2</td><td>1k</td></tr>"
        "<tr><td>C1</td><td>1u</td></tr></table>"
    ),
    "spaced.csv": 'Designator,Value,Qty\n"R  1,R 2",1k,2\nC 1,1u,1\n',
    "note.csv": 'Designator,Value,Qty\n"R1,R2",1k,2\nC1,1u,1\n"C1: any 10 V part in 0603 will do",,\n',
    "unquoted.csv": 'Description,Qty,Designator,Value\nResistor, thick film, 1%,2,"R1,R2",1k\nCapacitor,1,C1,1u\n',
    "sources.csv": "Designator,Value,Description,MPN\nR1-R2,1k,Thick film,AB1\nR1-R2,1k,Thin film,AB2\nC1,1u,,\n",
    "dns.csv": "Designator,Value,Type\nR1-R2,1k,SMD\nR3,1k,DNS\nC1,1u,SMD\n",
}


@pytest.mark.parametrize("name", TWO_RESISTORS_AND_A_CAPACITOR)
def test_shapes_of_file(board, name):
    found = board(TWO_RESISTORS_AND_A_CAPACITOR[name], name)
    kinds = {ref: category.partition(".")[0] for ref, category in found.categories.items()}
    assert (kinds, found.placed) == ({"R1": "resistor", "R2": "resistor", "C1": "capacitor"}, 3)


def test_a_netlist_that_is_cut_short(board):
    with pytest.raises(relpack.RelpackError, match="brackets"):
        board("(export (version D) (components (comp (ref R1)", "board.net")


def test_one_designator_with_two_values_is_two_parts(board):
    assert board("Designator,Value,MPN\nC1,1u,AB1\nC1,100n,AB2\n").placed == 2


@pytest.mark.parametrize(
    ("value", "is_fitted"),
    [
        ("NA(10k/R0402)", False),
        ("NC/BAT54", False),
        ("100nF/16V/X7R/NC", False),
        ("SMAJ5.0A(NC)", False),
        ("NP/10uF", True),
        ("SPST 2A (NC)", True),
        ("1NO/NC", True),
        ("NC7SZ04/SC70", True),
    ],
)
def test_marks_around_a_value(board, value, is_fitted):
    assert board(f"Designator,Value\nR9,1k\nR1,{value}\n").skipped == ({} if is_fitted else {"R1": "not_fitted"})


def read(**cells):
    return read_bom({header: [cell] for header, cell in cells.items()}, default_registry())


# designator | value | footprint | description | top-level category, or why the line is left out
LINES = """\
PART|||100mW Thick Film Resistors 10kΩ 0603|resistor
PART|9,1V||Zenerdiode 1,3W|diode
PART|||積層セラミックコンデンサ|capacitor
PART|||ＬＥＤ|led
J1|DB9|DSUB-9_Female_Horizontal_MountingHolesOffset4mm||connector
J1|T1|touch_pad||not_electronic
JP1||SJ_2||not_electronic
GND|||THROUGH-HOLE PAD|not_electronic
U$1|POWER|1X06||connector
X1|32.768K|||crystal
L1|3.3k||RES 3.32K OHM 1/10W 1% 0603|resistor
L1|LBR2012T470K|||inductor
UA4|ZX4116|||ic
D1|红色|||led
CAM|EXTHRU-HOLE-PCB-RA|PCB-HORIZ||unknown"""


@pytest.mark.parametrize("line", LINES.splitlines())
def test_kinds_of_part(board, line):
    ref, *cells, expected = line.split("|")
    found = board("Designator\tValue\tFootprint\tDescription\nR9\t1k\t\t\n" + "\t".join([ref, *cells]))
    assert (found.categories | found.skipped).get(ref, "unknown").partition(".")[0] == expected


@pytest.mark.parametrize(
    ("ref", "value", "footprint", "name", "expected"),
    [
        ("C1", "4,700uF 16V", "", "capacitance", "4700 uF"),
        ("C1", "0,100uF", "", "capacitance", "100 nF"),
        ("C1", "10㎌", "", "capacitance", "10 uF"),
        ("C1", "104", "0603", "capacitance", "100 nF"),
        ("C1", "220", "0603", "capacitance", None),
        ("Y1", "16,000MHz", "", "frequency", "16 MHz"),
        ("R1", "10k ¼W", "", "rated_power", "0.25 W"),
        ("U1", "LM358", "DIP794W56P254L959H508Q8N", "pins", "8"),
        ("U1", "LM358", "ROHM_DFN0604-3", "pins", None),
        ("J1", "Header 12X2", "", "pins", "24"),
    ],
)
def test_ratings(ref, value, footprint, name, expected):
    column = read(Designator=ref, Value=value, Footprint=footprint).inferred.get(name)
    assert (None if column is None else column.texts()[0]) == expected


def test_unpolarized_does_not_end_in_polarized(board):
    found = board("Designator,Description\nC1,10uF Unpolarized capacitor 0805\n")
    assert found.categories == {"C1": "capacitor.ceramic"}


def test_ratings_that_are_only_usual_are_told_apart():
    export = {
        "Designator": ["R1", "R2", "U1", "U2"],
        "Value": ["1k", "1k 1/4W", "STM32F103C8", "MCP1700"],
        "Footprint": ["0603", "0603", "LQFP-48", "SOT-23"],
    }
    bom = read_bom(export, default_registry())
    assert bom.is_export
    assert {name: mask.tolist() for name, mask in bom.guessed.items()} == {
        "rated_power": [True, False, False, False],
        "rated_voltage": [True, True, False, False],
        "bits": [False, False, True, False],
        "pins": [False, False, False, True],
    }
    assert not read(ref="R1", category="resistor").is_export


def test_a_unit_garbled_by_a_guessed_code_page_names_the_option(run, tmp_path):
    path = tmp_path / "bom.csv"
    path.write_bytes("ref,category,temperature\nR1,resistor,60 ℃\n".encode("shift_jis"))
    command = ("predict", path, "--standard", "mil217f", "--set", "environment=GB")
    failed = run(*command)
    assert failed.exit_code == 2
    assert "--encoding" in failed.stderr
    assert run(*command, "--encoding", "shift_jis").exit_code == 0
