"""Writing a worksheet, and writing it again after it has been filled in."""

import shutil
import subprocess
import zipfile
from itertools import pairwise

import pytest
import xlsxwriter
from pytest import approx
from python_calamine import CalamineWorkbook

import relpack


def part_of(path, member):
    with zipfile.ZipFile(path) as archive:
        return archive.read(member).decode()


def assert_same(result, expected):
    assert (result.fit, result.range.high) == (approx(expected.fit), approx(expected.range.high))
    assert (result.assumptions, result.warnings) == (expected.assumptions, expected.warnings)


@pytest.mark.parametrize("name", ["w.csv", "w.xlsx"])
def test_untouched_it_changes_nothing(board, name):
    written = board.write(name, limits="ratings")
    assert_same(board.predict(written.output), board.predict())
    first = board.rows(name)
    again = board.write(name, limits="ratings")
    assert (again.kept, again.added, again.changed, again.gone, again.backup) == (0, [], [], [], None)
    assert board.rows(name) == first


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_nor_after_libreoffice_has_saved_it(board, tmp_path):
    written, folder = board.write("w.xlsx"), tmp_path / "saved"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, written.output]
    subprocess.run(command, check=True, capture_output=True)
    assert_same(board.predict(folder / "w.xlsx"), board.predict())


def test_the_rows_show_what_is_in_use_with_the_most_influential_first(board):
    board.bom.write_text(board.bom.read_text() + "U7,ESP32-WROOM-32,ESP32-WROOM-32\n")
    result, rows = board.write("w.xlsx"), board.rows("w.xlsx")
    assert (rows[0]["ref"], rows[0]["to check"][:9], result.needed) == ("U7", "not rated", 1)
    swings = [row["could move (FIT)"] for row in rows[1:]]
    assert swings == sorted(swings, reverse=True)
    assert sum(row["rate in use (FIT)"] for row in rows[1:]) == approx(board.predict().fit, rel=1e-3)
    capacitor = board.row("w.xlsx", "C2")
    assert (capacitor["rated_voltage in use"], capacitor["voltage (V)"]) == ("16 V (BOM)", "")
    assert capacitor["voltage_stress in use"].endswith("% (assumed)")
    assert result.highlighted > 0
    assert 'type="list"' in part_of(result.output, "xl/worksheets/sheet1.xml")


def test_a_new_export_keeps_entries_and_flags_changes(board):
    original = board.bom.read_text()
    board.write("w.csv")
    typed = {"C1": {"voltage (V)": "12", "Checked by": "me"}, "R1": {"power (W)": "50 mW"}, "Q1": {"notes": "hot"}}
    path = board.type("w.csv", **typed)
    board.bom.write_text("Reference,Value,Footprint\nC1,22u/25V,C_0805\nC3,100n,C_0603\nQ1,BSS138,SOT-23\n")
    assert "C1 (was 10u/16V | C_0805, is 22u/25V | C_0805)" in " ".join(board.predict(path).warnings)
    result = board.write("w.csv")
    assert (result.kept, result.added, result.changed, sorted(result.gone)) == (4, ["C3"], ["C1"], ["C2", "R1"])
    for ref, cells in typed.items():
        assert cells.items() <= board.row("w.csv", ref).items()
    assert [row["ref"] for row in board.rows("w.csv")][-1] == "R1"
    assert board.predict(path).fit == approx(board.with_rules(C1={"voltage": 12}).fit)

    assert board.write("w.csv").changed == ["C1"]  # The flag stays until the user clears it.
    board.type("w.csv", C1={"to check": ""})
    assert "changed" not in " ".join(board.predict(path).warnings)
    board.bom.write_text(original)
    assert board.predict(path).fit == approx(board.with_rules(C1={"voltage": 12}, R1={"power": "50 mW"}).fit)


def test_lines_without_designators_are_known_by_what_they_are(board):
    board.bom.write_text("category,value,quantity\nfuse,slow,2\nfuse,fast,3\nfuse,fast,4\n")
    board.write("w.csv")
    fits = {"slow": 1, "fast": 10, "fast (line 2)": 100}
    path = board.type("w.csv", **{what: {"fit (FIT)": fit} for what, fit in fits.items()})
    board.bom.write_text("category,value,quantity\nfuse,fast,3\nfuse,fast,4\nfuse,slow,2\n")
    assert board.write("w.csv").gone == []
    assert board.predict(path).fit == approx(2 + 30 + 400)


def test_a_repeated_designator_gets_a_row_for_each_line(board):
    board.bom.write_text("ref,category,value\nF1,fuse,slow\nF1,fuse,fast\n")
    board.write("w.csv")
    assert board.predict(board.type("w.csv", slow={"fit (FIT)": 1}, fast={"fit (FIT)": 10})).fit == approx(11)


def test_text_typed_into_relpacks_own_cells_moves_to_the_notes(board):
    board.write("w.csv")
    board.type("w.csv", C1={"voltage_stress in use": "75", "to check": "ask the buyer"})
    board.write("w.csv")
    assert board.row("w.csv", "C1")["notes"] == "to check: ask the buyer; voltage_stress in use: 75"


def test_formulas_percent_cells_and_other_sheets_survive(board):
    path = board.bom.with_name("w.xlsx")
    with xlsxwriter.Workbook(path) as book:
        sheet, rails = book.add_worksheet("Mine"), book.add_worksheet("Rails")
        rails.write_row(0, 0, ["VIN", 24])
        book.define_name("VIN", "=Rails!$B$1")
        sheet.write_row(0, 0, ["ref", "voltage (V)", "power_stress", "note share"])
        sheet.write_column(1, 0, ["R1", "C1", "C2"])
        sheet.write(1, 2, 0.015, book.add_format({"num_format": "0.0%"}))
        for row, share in ((2, 0.5), (3, 0.25)):
            sheet.write(row, 3, share)
            sheet.write_formula(row, 1, f"=Rails!$B$1*D{row + 1}", None, 24 * share)
    # Excel stores a formula that was filled down only once.
    shared = part_of(path, "xl/worksheets/sheet1.xml").replace("<f>Rails!$B$1*D4</f>", '<f t="shared" si="0"/>')
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["xl/worksheets/sheet1.xml"] = shared.replace("<f>", '<f t="shared" ref="B3:B4" si="0">')
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    before = path.read_bytes()

    result = board.write("w.xlsx")
    assert path.with_name("w-before-1.xlsx").read_bytes() == before
    assert (result.in_place, [row["ref"] for row in board.rows("w.xlsx")]) == (True, ["R1", "C1", "C2", "Q1"])
    assert "<f>Rails!$B$1*D4</f>" in part_of(path, "xl/worksheets/sheet1.xml")
    assert "Rails!$B$1</definedName>" in part_of(path, "xl/workbook.xml")
    assert CalamineWorkbook.from_path(path).get_sheet_by_name("Rails").to_python() == [["VIN", 24]]
    expected = board.with_rules(R1={"power_stress": "1.5 %"}, C1={"voltage": 12}, C2={"voltage": 6})
    assert board.predict(path).fit == approx(expected.fit)


def test_a_unit_in_a_cells_number_format_is_kept(board):
    with xlsxwriter.Workbook(path := board.bom.with_name("w.xlsx")) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["ref", "R1"])
        sheet.write(0, 1, "power")
        sheet.write(1, 1, 50, book.add_format({"num_format": '0" mW"'}))
    board.write("w.xlsx")
    assert board.predict(path).fit == approx(board.with_rules(R1={"power": "50 mW"}).fit)


def test_a_users_units_decimal_commas_and_own_rows_are_kept(board, write):
    path = write("w.csv", "Measured in May\nref;voltage;power\n;mV;mW\nC1-C2;12500,5;\nR1;;50\n")
    before = board.predict(path).fit
    assert board.write("w.csv").added == ["Q1"]
    assert (
        board.predict(path).fit
        == before
        == approx(board.with_rules(**{"C1-C2": {"voltage": 12.5005}}, R1={"power": 0.05}).fit)
    )
    assert path.read_text(encoding="utf-8-sig").startswith("Measured in May;;\nref;voltage;power;")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("ref,voltage\nC1,high\n", {}, "w.csv:2"),
        ("Reference,Value\nC1,1u\n", {}, "is not a worksheet"),
        ("a,b\n1,2\n", {}, "is not a worksheet"),
        ("ref,voltage\nC1,3\n", {"worksheet": {"ref": ["C2"], "voltage": [4]}}, "its entries would be lost"),
        ("ref,voltage\nC1,3\n", {"limits": "none-such"}, "No pack"),
    ],
)
def test_a_failure_leaves_the_file_as_it_was(board, write, text, options, message):
    path = write("w.csv", text)
    with pytest.raises(relpack.RelpackError, match=message):
        board.write("w.csv", **options)
    assert path.read_text() == text
    assert sorted(each.name for each in path.parent.iterdir()) == ["board.csv", "w.csv"]


def test_it_is_never_written_over_the_bom(board):
    with pytest.raises(relpack.RelpackError, match="is an input"):
        board.write("board.csv")


def test_a_boms_text_is_never_a_formula(board):
    board.bom.write_text("ref,category,value\n=F1,fuse,=1+1\n")
    board.write("w.csv")
    assert not [cell for row in board.rows("w.csv") for cell in row.values() if cell.startswith("=")]
    assert board.predict(board.type("w.csv", **{"'=F1": {"fit (FIT)": 7}})).fit == 7


def test_a_system_has_a_row_for_each_part_of_each_design(board, write, run):
    write("fan.csv", "category,value,quantity\nfuse,slow,2\n")
    write("inner.toml", 'assemblies.fan.design = "fan.csv"\nparts = [{ category = "fuse", value = "main" }]')
    system = write(
        "system.toml",
        'standard = "sr332"\nworksheet = "w.csv"\nparts = [{ ref = "F1", category = "fuse" }]\n'
        'assemblies.left = { design = "inner.toml", copies = 2 }\nassemblies.right.design = "board.csv"',
    )
    assert run("worksheet", system).exit_code == 0
    fits = {"F1": 1, "left/(no designator)": 10, "left/fan/(no designator)": 100, "right/C1": 1e3}
    fits |= dict.fromkeys(["right/C2", "right/R1", "right/Q1"], 0)
    assert {row["ref"] for row in board.rows("w.csv")} == fits.keys()
    board.type("w.csv", **{ref: {"fit (FIT)": fit} for ref, fit in fits.items()})
    assert run("worksheet", system, "--json").json["kept"] == len(fits)
    assert run("predict", system, "--json").json["fit"] == approx(1 + 2 * 10 + 4 * 100 + 1000)


def test_under_fides_the_phases_values_are_shown_as_a_span(board):
    options = {"standard": "fides", "profile": "car"}
    written = relpack.worksheet(board.bom, board.bom.with_name("w.csv"), **options)
    assert " to " in board.row("w.csv", "R1")["temperature in use"]
    assert "temperature" not in written.shared
    assert {"powered", "hours"}.isdisjoint(written.inputs)
    assert_same(relpack.predict(board.bom, worksheet=written.output, **options), relpack.predict(board.bom, **options))


def test_a_plugins_stresses_show_with_their_reasons(board):
    settings = [
        relpack.PartSetting("C1", "voltage", "12 V", "+12V to GND"),
        relpack.PartSetting("C2", "voltage", "5 V", "between +5V and GND", bound=True),
    ]

    class Nets:
        @relpack.hookimpl
        def relpack_design_extensions(self):
            return [relpack.DesignExtension("nets", settings=lambda _: relpack.Contribution(settings=settings))]

    board.write("w.csv", registry=relpack.Registry(plugins=[Nets()]))
    assert board.row("w.csv", "C1")["voltage in use"] == "12 V (nets: +12V to GND)"
    assert board.row("w.csv", "C2")["voltage in use"] == "at most 5 V (nets: between +5V and GND)"


@pytest.mark.parametrize(
    "options",
    [
        {"standard": "mil217f", "conditions": {"environment": "GF"}},
        {"standard": "sr332"},
        {"standard": "fides", "profile": "car"},
    ],
)
def test_typing_the_values_in_use_gives_the_same_total(board, examples, options):
    """This holds only if every header reads back as its input, in its unit."""
    board.bom.write_bytes((examples / "board" / "board.csv").read_bytes())
    written = relpack.worksheet(board.bom, board.bom.with_name("w.csv"), **options)
    assert ("pi_process" if "profile" in options else "temperature") in written.shared
    entries = {}
    for row in board.rows("w.csv"):
        for header, following in pairwise(row):
            value = row[following].partition(" (")[0]
            if row[following].endswith(("(assumed)", "(guessed)", "(BOM)")) and " to " not in value:
                entries.setdefault(row["ref"], {})[header] = value.split()[0] if "(" in header else value
    before = relpack.predict(board.bom, **options)
    after = relpack.predict(board.bom, worksheet=board.type("w.csv", **entries), **options)
    assert after.fit == approx(before.fit, rel=1e-3)
    assert after.range.high - after.range.low < 0.1 * (before.range.high - before.range.low)
    assert not [warning for warning in after.warnings if "is not used" in warning]


def test_a_workbook_that_another_program_saved_is_kept_for_its_formatting(board):
    path = board.bom.with_name("w.xlsx")
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Worksheet")
        sheet.write_row(0, 0, ["ref", "voltage (V)"])
        sheet.write_row(1, 0, ["C1", 5], book.add_format({"bg_color": "orange"}))
    before = path.read_bytes()
    assert board.write("w.xlsx").backup == str(path.with_name("w-before-1.xlsx"))
    assert path.with_name("w-before-1.xlsx").read_bytes() == before
    assert board.write("w.xlsx").backup is None
