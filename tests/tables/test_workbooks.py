"""Workbooks and markup. Expected values are those written in each file."""

import os
import struct
import subprocess
import sys
import threading
from datetime import datetime

import pytest

from relpack import RelpackError
from relpack.core.quantities.glossary import usual_measure
from relpack.core.quantities.values import measure_of

HOURS, STRESS = measure_of("h"), usual_measure("voltage_stress")
LIFE = [["time", "status"], [100, "F"], [250.5, "S"]]


def formatted(value, code):
    return lambda book, sheet, row, column: sheet.write(row, column, value, book.add_format({"num_format": code}))


def formula(result):
    return lambda book, sheet, row, column: sheet.write_formula(row, column, "=A1", None, result)


def merged_down(value):
    return lambda book, sheet, row, column: sheet.merge_range(row, column, row + 1, column, value)


def test_the_table_is_found_among_sheets_and_titles(table, xlsx):
    data = xlsx(
        Notes=[["Oven test"], ["See the next sheet"]], Data=[["Results"], [], *([None, *row] for row in LIFE)], Empty=[]
    )
    for expect in ((), ("time", "status")):
        column = table(data, "t.xlsx", expect).find("time")
        assert column.numbers(HOURS, []).tolist() == [100, 250.5]
        assert column.place(0).endswith("t.xlsx[Data]:4")


def test_two_plausible_sheets_need_the_option(table, xlsx):
    data = xlsx(A=LIFE, B=LIFE[:2])
    with pytest.raises(RelpackError, match=r"'A', 'B'.*TableOptions\(sheet="):
        table(data, "t.xlsx", ("time", "status"))
    assert [len(table(data, "t.xlsx", sheet=sheet)) for sheet in ("a", "B", "2")] == [2, 1, 1]
    with pytest.raises(RelpackError, match="no sheet 'C'"):
        table(data, "t.xlsx", sheet="C")


def test_a_hidden_sheet_counts_only_by_name(table, xlsx):
    data = xlsx(New=LIFE, Old=[*LIFE[:2], [lambda book, sheet, *_: sheet.hide()]])
    assert [len(table(data, "t.xlsx", sheet=sheet)) for sheet in (None, "Old")] == [2, 1]


def test_percent_formats_beside_typed_values(table, xlsx):
    cells = [formatted(0.8, "0%"), formatted(1.2, "0.0%"), 50, "0.5%", formatted(60, '0"%"')]
    column = table(xlsx(A=[["voltage_stress"], *([cell] for cell in cells)]), "t.xlsx").columns[0]
    assert column.numbers(STRESS, []).tolist() == [80, 120, 50, 0.5, 60]
    assert column.texts()[:2] == ["80%", "120%"]


@pytest.mark.parametrize(("result", "shown"), [("#N/A", "#N/A"), ("#DIV/0!", "#DIV/0!"), ("", "#UNCALCULATED!")])
def test_an_error_cell_is_not_blank(table, xlsx, result, shown):
    with pytest.raises(RelpackError, match=f"t.xlsx:4: time = '{shown}'"):
        table(xlsx(A=[*LIFE, [formula(result)]]), "t.xlsx").find("time").numbers(HOURS, [])


def test_formulas_that_were_never_calculated(table, xlsx):
    assert "every formula gives 0" in table(xlsx(A=[*LIFE, [formula(0), "F"]]), "t.xlsx").warnings[0]
    assert table(xlsx(A=[*LIFE, [formula(5), "F"]]), "t.xlsx").warnings == []


def test_a_merged_cell_holds_for_its_rows_unless_they_are_one_item(table, xlsx):
    read = table(xlsx(A=[["temperature", "time"], [merged_down(85), 1], [None, 2]]), "t.xlsx")
    assert read.find("temperature").texts() == ["85", "85"]
    read = table(xlsx(A=[["ref", "fit", "mpn"], [merged_down("R1"), merged_down(2), "a"], [None, None, "b"]]), "t.xlsx")
    assert [column.texts() for column in read.columns[:2]] == [["R1", ""], ["2", ""]]


def test_dates_and_durations(table, xlsx):
    rows = [[datetime(2024, 1, 1), formatted(1.5, "[h]:mm")], [datetime(2024, 1, 1, 6), formatted(0.25, "hh:mm")]]
    read = table(xlsx(A=[["date", "duration"], *rows]), "t.csv")
    start, end = read.find("date").hours_since_epoch([])
    assert end - start == 6
    assert read.find("duration").numbers(HOURS, []).tolist() == [36, 6]


def test_ods(table, ods):
    cells = [
        'office:value-type="string"><text:p>voltage_stress</text:p>',
        'office:value-type="percentage" office:value="1.2">',
        'office:value-type="float" office:value="50">',
        'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#N/A</text:p>',
    ]
    rows = "".join(f"<table:table-row><table:table-cell {cell}</table:table-cell></table:table-row>" for cell in cells)
    rows += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    assert table(ods(rows), "t.ods").columns[0].texts() == ["120%", "50", "#N/A"]


def xls(cells):
    """A one-sheet Excel 97 file, whose style 1 is a percent format."""

    def record(kind, body=b""):
        return struct.pack("<2H", kind, len(body)) + body

    def entry(name, kind, start, size):
        links = (-1, -1, 1 if kind == 5 else -1)
        label = name.encode("utf-16-le").ljust(64, b"\0") + struct.pack("<H2B3i", 2 * len(name) + 2, kind, 1, *links)
        return label.ljust(116, b"\0") + struct.pack("<IQ", start, size)

    head = record(0x809, struct.pack("<2H12x", 0x600, 5))
    head += b"".join(record(0xE0, struct.pack("<2H16x", 0, number)) for number in (0, 9))
    head += record(0x85, struct.pack("<I2x2B", len(head) + 17, 1, 0) + b"A") + record(0x0A)
    sheet = record(0x809, struct.pack("<2H12x", 0x600, 0x10))
    sheet += b"".join(
        record(kind, struct.pack("<3H", row, 0, style) + body) for row, (kind, style, body) in enumerate(cells)
    )
    end, free = 0xFFFFFFFE, 0xFFFFFFFF
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<117I", 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108)
    sectors = struct.pack("<128I", 0xFFFFFFFD, end, *range(3, 10), end, *[free] * 118)
    directory = (entry("Root Entry", 5, end, 0) + entry("Workbook", 2, 2, 4096)).ljust(512, b"\0")
    return header + sectors + directory + (head + sheet + record(0x0A)).ljust(4096, b"\0")


def test_xls(table):
    cells = [
        (0x204, 0, struct.pack("<HB", 6, 0) + b"stress"),
        (0x203, 1, struct.pack("<d", 1.2)),
        (0x203, 0, struct.pack("<d", 50)),
        (0x205, 0, b"\x2a\x01"),
        (0x06, 0, b"\x02\0\x07\0\0\0\xff\xff" + bytes(6) + b"\x02\0\x1c\x07"),
    ]
    assert table(xls(cells), "t.xls").columns[0].texts() == ["120%", "50", "#N/A", "#DIV/0!"]
    with pytest.raises(RelpackError, match="damaged"):
        table(xls(cells)[:700], "t.xls")


def test_a_panic_in_the_xls_library_is_not_printed(table, tmp_path):
    """The command runs in a process of its own, since standard error is left alone where there are other threads."""
    label, number = (0x204, 0, struct.pack("<HB", 1, 0) + b"a"), (0x203, 0, struct.pack("<d", 1))
    more_merged_cells_than_it_holds = (0xE5, 0, b"\xff" * 4)
    damaged = xls([label, number, more_merged_cells_than_it_holds])
    with pytest.raises(RelpackError, match="damaged") as caught:
        table(damaged, "t.xls")
    assert type(caught.value.__cause__).__name__ == "PanicException"
    (tmp_path / "life.xls").write_bytes(damaged)
    done = subprocess.run(
        [sys.executable, "-m", "relpack", "fit", tmp_path / "life.xls"], capture_output=True, text=True
    )
    assert (done.returncode, "damaged" in done.stderr, "panicked" in done.stderr) == (2, True, False)


def test_a_workbook_that_is_cut_short(table, xlsx):
    with pytest.raises(RelpackError, match="damaged"):
        table(xlsx(A=LIFE)[:-200], "t.xlsx")


def test_xml_spreadsheet(table):
    text = """<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
      xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="A"><Table>
      <Row><Cell><Data ss:Type="String">ref</Data></Cell><Cell><Data ss:Type="String">fit</Data></Cell></Row>
      <Row ss:Index="4"><Cell ss:Index="2"><Data ss:Type="Number">1.250</Data></Cell></Row>
      </Table></Worksheet></Workbook>"""
    read = table(text, "t.xls")
    assert (list(read.rows), read.find("fit").texts()) == ([4], ["1.25"])


def test_kicad_netlist(table):
    text = """<?xml version="1.0" encoding="UTF-8"?><export version="E"><components>
      <comp ref="C1"><value>1µF</value><footprint>C_0603</footprint><datasheet>~</datasheet>
        <fields><field name="MPN">X1</field><field name="Footprint"/></fields>
        <libsource lib="Device" part="C" description="Capacitor"/><property name="dnp"/></comp>
      <comp ref="H1"><value>Hole</value><property name="exclude_from_bom"/></comp>
      </components></export>"""
    assert {column.header: column.texts() for column in table(text, "t.xml").columns} == {
        "Reference": ["C1", "H1"],
        "Value": ["1µF", "Hole"],
        "Footprint": ["C_0603", ""],
        "Symbol": ["Device:C", ""],
        "Description": ["Capacitor", ""],
        "Datasheet": ["", ""],
        "MPN": ["X1", ""],
        "DNP": ["DNP", ""],
        "Exclude from BOM": ["", "Excluded from BOM"],
    }


@pytest.mark.parametrize(
    ("code", "celsius"),
    [('0" °F"', 40), (r"0.0\ \°\F", 40), ('#,##0" °F";-0" °F"', 40), ('0" pcs"', 104), ('0,"F"', 104)],
)
def test_a_unit_in_a_number_format(table, xlsx, code, celsius):
    column = table(xlsx(A=[["temperature"], [formatted(104, code)]]), "t.xlsx").columns[0]
    assert column.numbers_in("degC").tolist() == [pytest.approx(celsius)]


def test_a_unit_that_an_ods_cell_shows(table, ods):
    cells = ['"string"><text:p>temperature', '"float" office:value="104"><text:p>104,0 °F']
    rows = "".join(
        f"<table:table-row><table:table-cell office:value-type={cell}</text:p></table:table-cell></table:table-row>"
        for cell in cells
    )
    assert table(ods(rows), "t.ods").columns[0].numbers_in("degC").tolist() == [pytest.approx(40)]


def test_rows_with_times_of_their_own_share_a_merged_condition_but_not_its_count(table, xlsx):
    rows = [["temp", "qty", "hours"], [merged_down(85), merged_down(77), 168], [None, None, 500]]
    assert [column.texts() for column in table(xlsx(A=rows), "t.xlsx").columns[:2]] == [["85", "85"], ["77", ""]]


def test_another_threads_errors_are_printed_while_a_workbook_is_read(table, xlsx, capfd):
    data, done, written = xlsx(A=[*LIFE, *[[1, "F"]] * 3000]), threading.Event(), []

    def complain():
        while not done.wait(0.0002):
            written.append(os.write(2, b"!"))

    thread = threading.Thread(target=complain)
    thread.start()
    for _ in range(3):
        table(data, "t.xlsx")
    done.set()
    thread.join()
    assert capfd.readouterr().err.count("!") == len(written) > 0


def test_a_formula_without_a_result_is_named_even_in_an_unused_column(table, xlsx):
    found = table(xlsx(A=[*LIFE, [formula(""), "F"]]), "t.xlsx")
    assert "the formula in row 4, column 1 has no saved result" in found.warnings[0]
    with pytest.raises(RelpackError, match="this formula has no saved result"):
        found.find("time").numbers(HOURS, [])


def test_a_number_format_may_give_its_unit_in_another_language(table, xlsx):
    column = table(xlsx(A=[["time"], [formatted(3, '0" Tage"')]]), "t.xlsx").columns[0]
    assert column.numbers(HOURS, []).tolist() == [72]
