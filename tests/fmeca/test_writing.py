"""Writing the effects table, and writing it again without losing an entry."""

import csv
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from pytest import approx

import relpack
from relpack_fmea import fmeca


def rows(path):
    table = relpack.read_table(path, options=relpack.TableOptions(sheet="Effects"))
    return [{column.header: column.texts()[row] for column in table.columns} for row in range(len(table))]


def save(path, filled):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in filled for key in row)))
        writer.writeheader()
        writer.writerows(filled)


@pytest.mark.parametrize("name", ["effects.csv", "effects.xlsx"])
def test_an_untouched_table_assesses_nothing_and_a_filled_one_everything(board, name):
    board["parts"] += [{"ref": "-K1", "category": "relay", "fit": 1}, {"category": "solder", "quantity": 9, "fit": 1}]
    written = fmeca(board, output=name)
    assert (written.ok, written.written.to_fill) == (True, 21)
    untouched = fmeca(board, effects=name)
    assert (untouched.ok, untouched.unassessed, untouched.warnings) == (False, written.unassessed, [])
    first, again = rows(name), fmeca(board, output=name).written
    assert (rows(name), again.kept, again.backup) == (first, 0, None)
    filled = fmeca(board, effects=[row | {"severity": "III"} for row in first])
    assert (filled.ok, filled.severities["III"].fit, filled.warnings) == (True, approx(370), [])


def test_a_workbook_has_drop_down_lists(board):
    fmeca(board, output="effects.xlsx")
    sheet = zipfile.ZipFile("effects.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert '"I,II,III,IV,none"' in sheet
    assert '"all,short,change in value,open"' in sheet


@pytest.mark.parametrize("name", ["effects.csv", "effects.xlsx"])
def test_entries_survive_a_changed_design(board, name):
    fmeca(board, output="blank.csv")
    filled = rows("blank.csv")
    by_mode = {(row["ref"], row["mode"]): row for row in filled}
    by_mode["C1", "short"] |= {"ref": "C1-C3", "severity": "II", "beta": "0.25", "effect": "=rail down"}
    by_mode["C4", "open"] |= {"severity": "IV"}
    by_mode["R1", "open"] |= {"severity": "I"}
    by_mode["C2", "open"] |= {"Owner": "Ana"}
    save("filled.csv", filled)
    fmeca(board, effects="filled.csv", output=name)
    board["parts"][1:] = [
        {"ref": "C4", "category": "capacitor.tantalum", "fit": 5},
        {"ref": "D1", "category": "led", "fit": 2},
    ]
    for _ in range(2):
        result = fmeca(board, output=name)
        after = {(row["ref"], row["mode"]): row for row in rows(name)}
        assert (after["C1-C3", "short"]["effect"], result.severities["II"].fit) == ("=rail down", approx(36.75))
        assert "has changed from 'capacitor.film'" in after["C4", "open"]["to check"]
        assert (after["R1", "open"]["severity"], after["R1", "open"]["what it is"]) == ("I", "resistor.film")
        assert [row["Owner"] for row in rows(name) if (row["ref"], row["mode"]) == ("C2", "open")] == ["Ana"]
        assert ("D1", "open") in after
        assert after.keys().isdisjoint({("C2", "short"), ("R1", "short")})
        assert result.written.backup is None


def test_a_table_with_semicolons_and_percentages_keeps_its_meaning(board):
    Path("effects.csv").write_text("ref;mode;severity;beta (%)\nC1;short;I;2,5\n")
    fmeca(board, output="effects.csv")
    assert "ref;what it is" in Path("effects.csv").read_text(encoding="utf-8")
    assert fmeca(board, effects="effects.csv").severities["I"].fit == approx(1.225)


def test_a_file_that_holds_more_than_values_is_copied_first(board):
    with xlsxwriter.Workbook("effects.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["ref", "mode", "severity", "beta"])
        sheet.write_row(1, 0, ["C1", "short", "I"])
        sheet.write_formula(1, 3, "=1/2", None, 0.5)
    Path("effects.csv").write_text("ref,mode,severity\n# agreed at the review\nC1,short,I\n")
    for name in ("effects.xlsx", "effects.csv"):
        before = Path(name).read_bytes()
        assert Path(fmeca(board, output=name).written.backup).read_bytes() == before
    assert fmeca(board, effects="effects.xlsx").severities["I"].fit == approx(24.5)


@pytest.mark.parametrize(
    ("content", "effects", "says"),
    [
        ("ref,value\nC1,100n\n", None, "no column for mode"),
        ("ref,mode,severity\nC1,short,V\n", None, "severity = 'V'"),
        ("ref,mode,severity\nC1,short,I\n", [{"ref": "C2", "mode": "open", "severity": "I"}], "would be lost"),
    ],
)
def test_a_file_whose_content_would_be_lost_is_left_alone(board, content, effects, says):
    Path("mine.csv").write_text(content)
    with pytest.raises(relpack.RelpackError, match=says):
        fmeca(board, effects=effects, output="mine.csv")
    assert [path.read_text() for path in Path().iterdir()] == [content]
