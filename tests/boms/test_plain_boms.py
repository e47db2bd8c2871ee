"""BOMs written for relpack. Expected counts are read off each file."""

import subprocess
import sys

import pytest

import relpack


def test_lists_and_ranges_give_the_quantity(board):
    found = board('ref,category\n"R1-R3, R7",resistor\nC1 C2,capacitor\n')
    assert set(found.categories) == {"R1", "R2", "R3", "R7", "C1", "C2"}
    assert found.placed == 6
    assert "designator" not in found.warnings


def test_a_line_may_have_a_quantity_and_no_designator(board):
    assert board("category,qty\nresistor,40\ncapacitor,2\n").placed == 42


@pytest.mark.parametrize(("quantity", "counted"), [(2, 3), (5, 5)])
def test_the_larger_of_quantity_and_designators_counts(board, quantity, counted):
    found = board(f"ref,qty,category\nR1-R3,{quantity},resistor\n")
    assert found.placed == counted
    assert f"board.csv:2: the quantity is {quantity}, but the line has 3 designators" in found.warnings


def test_a_designator_listed_twice_is_a_warning(board):
    found = board("ref,category\nR1-R3,resistor\nr2,resistor\n")
    assert found.placed == 4
    assert "R2 is listed more than once" in found.warnings


@pytest.mark.parametrize("quantity", ["-1", "2.5", "some", "1e30"])
def test_a_bad_quantity_is_an_error(board, quantity):
    with pytest.raises(relpack.RelpackError, match=rf"board.csv:3: qty = '{quantity}'"):
        board(f"ref,qty,category\nR1,1,resistor\nR2,{quantity},resistor\n")


@pytest.mark.parametrize(
    ("header", "fitted", "left_off"),
    [("qty", "1", "0"), ("DNP", "", "x"), ("dnp", "FALSE", "TRUE"), ("Fitted", "yes", "No"), ("notes", "", "DNP")],
)
def test_parts_that_are_not_fitted(board, header, fitted, left_off):
    found = board(f"ref,category,{header}\nR1,resistor,{fitted}\nR2,resistor,{left_off}\n")
    assert (list(found.categories), found.skipped) == (["R1"], {"R2": "not_fitted"})


def test_an_unclear_mark_is_counted_with_a_warning(board):
    found = board("ref,category,dnp\nR1,resistor,maybe\n")
    assert found.placed == 1
    assert "'maybe', which is neither yes nor no" in found.warnings


@pytest.mark.parametrize("footer", ["Total,,3", ",,3", ",Total,3", "Parts in all:,,3", "Checked by the lab,,"])
def test_footers_are_not_parts(board, footer):
    assert board(f"ref,category,qty\nR1-R3,resistor,3\n{footer}\n").placed == 3


def test_an_unknown_category_stays_and_a_blank_one_is_recognised(board):
    found = board("ref,category,value\nR1,resistor,1k\nR2,resistor,1k\nR3,flux_gate,1k\nD1,,BAT54\n")
    assert found.categories["D1"] == "diode.schottky"
    assert [line["category"] for line in found.result["unresolved"]] == ["flux_gate"]


def test_two_columns_for_one_input_are_an_error(board):
    with pytest.raises(relpack.RelpackError, match="'temp' and 'temperature' both give temperature"):
        board("ref,category,temp,temperature\nR1,resistor,40,50\n")


@pytest.mark.parametrize(("text", "message"), [("ref,category\n", "lists no parts"), ("x,y\n1,2\n", "is not a BOM")])
def test_what_is_no_bom_is_refused(board, text, message):
    with pytest.raises(relpack.RelpackError, match=message):
        board(text)


def test_recognition_is_not_loaded_when_every_line_has_a_category():
    code = (
        "import sys, relpack; relpack.predict({'ref': ['C1'], 'category': ['capacitor.film'], 'fit': [1]}, 'sr332');"
        "print('relpack.inputs.bom.native' in sys.modules, 'relpack.inputs.bom.recognition.scoring' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False"]
