"""The ballast's 8,504.4 FIT is the sum of its lines; the other figures are sums of makers' rates."""

import csv
import hashlib
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass, field

import numpy as np
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook

import relpack
import relpack_fmea

EXTENSIONS = ("html", "xlsx", "csv", "md")


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheets(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_workbook_has_numbers_units_and_frozen_headers(report, ballast):
    found = sheets(path := report(ballast, "xlsx"))
    header, *rows = found["Parts"]
    assert sum(row[header.index("Rate (FIT)")] for row in rows) == pytest.approx(ballast.fit)
    assert rows[0][header.index("pi_e")] == 10
    assert ["Failure rate", pytest.approx(ballast.fit), "FIT"] in [row[:3] for row in found["Summary"]]
    assert found["Assumptions"][1][:3] == ["current_stress", "50 %", 3]
    with zipfile.ZipFile(path) as book:
        names = [name for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
        assert [b'state="frozen"' in book.read(name) for name in names] == [True] * len(found)


def test_a_workbook_holds_no_formula_and_no_markup(report, awkward, texts):
    found = sheets(path := report(awkward, "xlsx"))
    assert {*texts, "<r><t>x</t></r>"} <= {str(cell).strip() for row in found["Parts"] for cell in row}
    assert found["Summary"][1][0] == "INCOMPLETE"
    with zipfile.ZipFile(path) as book:
        assert not any(re.search(rb"<f[ >]|<hyperlink", book.read(name)) for name in book.namelist())


def test_a_csv_lists_what_is_not_rated_and_starts_no_formula(report, awkward, texts):
    rows = csv_rows(report(awkward, "csv"))
    assert [row["Rate (FIT)"] for row in rows] == ["not rated", "100.0", "50.0", "0.0"]
    assert {row["Result"] for row in rows} == {"INCOMPLETE"}
    assert (rows[1]["Assembly"], rows[2]["Part"]) == (texts[1], "'" + texts[0])
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())


def test_a_fall_is_a_negative_number_in_a_csv(report, examples):
    result = relpack.compare(examples / "ballast/ballast.toml", examples / "ballast/ballast-cooled.toml")
    (row,) = csv_rows(report(result, "csv"))
    assert float(row["Change (FIT)"]) == pytest.approx(result.new.fit - result.old.fit)


def test_markdown_renders_text_as_text(report, awkward, texts):
    text = report(awkward, "md").read_text(encoding="utf-8")
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(text)
    inline = [child for token in tokens for child in token.children or []]
    assert {child.type for child in inline} == {"text", "strong_open", "strong_close"}
    assert {*texts, "INCOMPLETE.", "at least 150 FIT"} <= {child.content for child in inline}
    assert "@team" not in text


def test_rates_are_in_the_unit_asked_for(report, examples, ballast):
    result = relpack.predict(examples / "ballast/ballast.toml", rate_unit="fpmh")
    assert sum(float(row["Rate (fpmh)"]) for row in csv_rows(report(result, "csv"))) == pytest.approx(ballast.fit / 1e3)
    page = re.sub("<[^>]*>", "", report(result, "html").read_text(encoding="utf-8"))
    assert "8.5044&nbsp;fpmh" in page
    assert "FIT" not in page.partition("Working by part")[0]  # That table gives inputs in the pack's own units.
    assert "(FIT)" not in page


def test_a_report_says_how_to_reproduce_it(run, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(examples / "ballast")
    run("predict", "ballast.csv", "--standard", "sr332", "--set", "quality=II", "--report", tmp_path / "r.xlsx")
    found = dict(map(tuple, sheets(tmp_path / "r.xlsx")["To reproduce"]))
    assert found["Command"] == "relpack predict ballast.csv --standard sr332 --set quality=II"
    assert found["ballast.csv"] == hashlib.sha256((examples / "ballast/ballast.csv").read_bytes()).hexdigest()
    assert found["relpack"] == relpack.__version__
    assert not any(name.startswith("/") for name in found)
    assert ["quality", "II"] in [row[:2] for row in sheets(tmp_path / "r.xlsx")["Conditions"]]


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_the_same_result_gives_the_same_bytes(report, monkeypatch, extension):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    result = relpack.plan(mtbf="4y", confidence=0.9, units=10)
    assert report(result, extension).read_bytes() == report(result, extension).read_bytes()


def test_an_input_is_not_written_over(run, examples, tmp_path):
    path = shutil.copy(examples / "fmea/smps-fmea.csv", tmp_path / "fmea.csv")
    assert run("fmea", path, "--report", path).exit_code == 2
    assert path.read_bytes() == (examples / "fmea/smps-fmea.csv").read_bytes()


def test_groups_share_one_table(report, examples):
    data = examples / "power-supply/temperature-test.csv"
    result = relpack.fit(data, "thermal:arrhenius", group="maker", use={"temperature": 35})
    energies = {
        row["Maker"]: float(row["Estimate"]) for row in csv_rows(report(result, "csv")) if row["Figure"] == "ea"
    }
    assert energies == pytest.approx({"A": 0.5658, "B": 0.5384, "C": 0.5945}, abs=1e-4)  # Lim and others (2017)


def test_an_fmea_keeps_its_other_columns(report):
    result = relpack_fmea.fmea({"part": ["Fan"], "mode": ["Stall"], "O": [4], "S": [6], "D": [5], "Cause": ["Dust"]})
    (row,) = csv_rows(report(result, "csv"))
    assert (row["RPN"], row["Cause"]) == ("120", "Dust")


@dataclass(kw_only=True, eq=False)
class Spares(relpack.Result):
    kind = "plan"  # a bundled result's name too
    ok = False

    name: str = "Depot"
    stock: int = 12
    sites: list = field(default_factory=lambda: [{"site": "Busan", "spares": 9, "tags": ["a", "b"]}, {"site": "Ulm"}])
    summary: dict = field(default_factory=lambda: {"cost": 1.5})


def test_any_result_has_a_report(report):
    assert csv_rows(report(Spares(), "csv"))[0] == {"Site": "Busan", "Spares": "9", "Tags": "a, b", "Result": "NOT OK"}
    assert ["Stock", 12] in [row[:2] for row in sheets(report(Spares(), "xlsx"))["Summary"]]
    assert all("Busan" in report(Spares(), each).read_text(encoding="utf-8") for each in ("html", "md"))


EDGES = {
    "nothing rated": (lambda: relpack.predict({"parts": [{"ref": "Z1", "category": "lamp"}]}, "sr332"), "unknown"),
    "a rate of zero": (lambda: relpack.predict({"parts": [{"ref": "Z1", "fit": 0}]}), "unlimited"),
    "no model": (lambda: relpack.fit({"time": [10, 30, 45, 80], "status": list("FFFS")}), "3 failed, 1 survived"),
    "arrays": (
        lambda: relpack.accelerate(
            "halving",
            conditions={"halving_step": 10},
            use={"temperature": 40},
            test={"temperature": np.array([50, 130])},
        ),
        "512",
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_results_with_little_to_show(report, name):
    make, expected = EDGES[name]
    paths = {extension: report(make(), extension) for extension in EXTENSIONS}
    assert all(expected in paths[extension].read_text(encoding="utf-8") for extension in ("html", "md"))
    assert sheets(paths["xlsx"])["Summary"][1:]
    assert csv_rows(paths["csv"])


def test_the_plugins_cost_nothing_until_they_are_used():
    code = "import sys, relpack; relpack.Registry().writers(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"relpack_report", "relpack_fmea"} <= set(loaded)
    assert not [name for name in loaded if name.startswith(("matplotlib", "jinja2", "xlsxwriter", "relpack_report."))]


def test_a_reliability_is_never_rounded_up_to_certainty(report):
    """exp(-1 FIT × 8,760 h) is 99.9991 %."""
    design = {"parts": [{"ref": "U1", "fit": 1}]}
    for result in (relpack.predict(design), relpack.compare(design, design)):
        assert "| 99.999 |" in report(result, "md").read_text(encoding="utf-8")
