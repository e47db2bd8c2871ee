"""KiCad's netlists, and the pages of InteractiveHtmlBom."""

import json
import string

import pytest

import relpack

NETLIST = """<export version="E"><components><comp ref="R1"><value>10k</value></comp>
<comp ref="Q1"><value>BSS138</value>{}</comp></components></export>"""
FOOTPRINTS = [{"ref": name} for name in ("R1", "R2", "C1", "R3")]
PAGES = {
    "fields by footprint": {
        "both": [[["R1", 0], ["R2", 1]], [["C1", 2]]],
        "fields": {"0": ["10k", "R_0603"], "1": ["10k", "R_0603"], "2": ["100n", "C_0603"]},
        "skipped": [3],
    },
    "fields in the group": {
        "both": [[2, "10k", "R_0603", [["R1", 0], ["R2", 1]], []], [1, "100n", "C_0603", [["C1", 2]], []]],
        "skipped": [3],
    },
}


def compress(text):
    """Write lz-string's Base64 form, with the LZW method of its documentation."""
    codes, bits, waiting = {}, "", set()
    defined = 3

    def write(piece):
        nonlocal bits, defined
        if piece in waiting:
            waiting.remove(piece)
            bits += "0" * (defined - 1).bit_length() + f"{ord(piece):08b}"[::-1]
            defined += 1
        else:
            bits += f"{codes[piece]:0{(defined - 1).bit_length()}b}"[::-1]
        defined += 1

    piece = ""
    for character in text:
        if character not in codes:
            codes[character] = len(codes) + 3
            waiting.add(character)
        if piece + character in codes:
            piece += character
        else:
            write(piece)
            codes[piece + character] = len(codes) + 3
            piece = character
    write(piece)
    bits += f"{2:0{(defined - 1).bit_length()}b}"[::-1] + "0" * 5
    digits = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
    return "".join(digits[int(bits[at : at + 6], 2)] for at in range(0, len(bits) - 5, 6))


def page(data):
    return f"<!DOCTYPE html><html><script>\nvar pcbdata = {data}\n</script><table></table></html>"


@pytest.mark.parametrize("is_compressed", [False, True])
@pytest.mark.parametrize("layout", PAGES)
def test_interactive_html_bom(board, layout, is_compressed):
    data = json.dumps({"footprints": FOOTPRINTS, "bom": PAGES[layout]})
    if is_compressed:
        data = f'JSON.parse(LZString.decompressFromBase64("{compress(data)}"))'
    found = board(page(data), "ibom.html")
    assert found.categories == {"R1": "resistor.chip", "R2": "resistor.chip", "C1": "capacitor.ceramic"}
    assert found.skipped == {"R3": "not_fitted"}


def test_a_damaged_page_is_refused(board):
    with pytest.raises(relpack.RelpackError, match="InteractiveHtmlBom page whose data can't be read"):
        board(page('JSON.parse(LZString.decompressFromBase64("N4Ig"))'), "ibom.html")


@pytest.mark.parametrize(
    ("extra", "placed"),
    [
        ('<property name="Sheetname" value="Power (DNP options)"/>', 2),
        ('<property name="Sheetname" value="P"/><property name="Sheetfile" value="dnp.kicad_sch"/>', 2),
        ('<property name="Sheetname" value="P"/><property name="Note" value="do not fit R5"/>', 2),
        ('<property name="Note" value="DNP"/><property name="Sheetname" value="P"/>', 1),
        ('<property name="exclude_from_board"/>', 1),
    ],
)
def test_only_a_symbols_own_marks_leave_it_out(board, extra, placed):
    assert board(NETLIST.format(extra), "board.xml").placed == placed


def test_variants_are_named_and_can_be_chosen(board):
    text = NETLIST.format('<variants><variant name="Lite"><property name="dnp" value="1"/></variant></variants>')
    found = board(text, "board.xml")
    assert found.placed == 2
    assert "'Lite' (which changes Q1)" in found.warnings
    assert board(text, "board.xml", table_options=relpack.TableOptions(sheet="Lite")).placed == 1
