"""Each way of saving one small table must give that table. Expected values are those written in it."""

import csv
import pickle

import numpy as np
import pytest

from relpack import RelpackError
from relpack.core.quantities.glossary import usual_measure
from relpack.core.quantities.values import measure_of
from relpack.inputs.table import decode

HEAD = "ref,temperature (°C),time\n"
BODY = '"R1, R2",40.5,1200\nC1,-5,850\n'
CLEAN = HEAD + BODY
SEMICOLONS = "ref;temperature (°C);time\nR1, R2;40,5;1200\nC1;-5;850\n"
TABS = "ref\ttemperature (°C)\ttime\nR1, R2\t40.5\t1200\nC1\t-5\t850\n"
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp949")},
    "korean": CLEAN.replace("temperature (°C)", "온도(℃)").encode("cp949"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": SEMICOLONS,
    "tabs": TABS,
    "bars": TABS.replace("\t", "|"),
    "markdown": "| ref | temperature (°C) | time |\n|---|---|--:|\n| R1, R2 | 40.5 | 1200 |\n| C1 | -5 | 850 |\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "aligned": TABS.replace("\t", "    "),
    "sep line": "sep=;\n" + SEMICOLONS,
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "thousands apostrophes": TABS.replace("1200", "1’200"),
    "quoted decimal commas": CLEAN.replace("40.5", '"40,5"'),
    "typographic": CLEAN.replace("-5", "−5").replace("850", "８５０"),
    "exponents": CLEAN.replace("1200", "1.2E+03"),
    "title rows": "Life test,,\nDate:,2024-01-05,\nTime:,10:30,\n,,\n" + CLEAN,
    "title with commas": "Oven 2, shelf 1\n\n" + SEMICOLONS,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "blank first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "comments": "# from the logger, v2\n" + CLEAN.replace("C1", "# door opened, closed\nC1") + "// done\n",
    "spaces": ' ref , temperature (°C) , time\n "R1, R2", 40.5 , 1200\n C1 ,\xa0-5, 850 \n',
    "capitals": HEAD.upper() + BODY,
    "trailing separators": HEAD + BODY.replace("\n", ",\n"),
    "units row": "ref,temperature,time\n,°F,[min]\n" + '"R1, R2",104.9,72000\nC1,23,51000\n',
    "dashes for units": HEAD + "-,-,-\n" + BODY,
    "units in cells": HEAD + '"R1, R2",313.65 K,50 d\nC1,-5°C,850:00:00\n',
    "repeated header": CLEAN.replace("C1", "\ufeff" + HEAD + "C1"),
    "html": "<html><table><tr><th>ref<th>temperature (&deg;C)<th>time<tr><td>R1,<br>R2<td>40.5<td>1200"
    "<tr><td>C1</td><td>-5</td><td><b>850</b></td></tr></table>",
}


def contents(table):
    return (
        table.find("ref").texts(),
        table.find("temperature").numbers(usual_measure("temperature"), []).round(9).tolist(),
        table.find("time").numbers(measure_of("h"), []).round(9).tolist(),
    )


WANTED = (["R1, R2", "C1"], [40.5, -5], [1200, 850])


@pytest.mark.parametrize("expect", [(), ("ref", "time")])
@pytest.mark.parametrize("kind", SAVED)
def test_ordinary_file(table, kind, expect):
    read = table(SAVED[kind], expect=expect)
    assert contents(read) == WANTED
    assert read.warnings == []


@pytest.mark.parametrize("name", ["t.xls", "t.XLSX", "t.log", "t"])
@pytest.mark.parametrize("kind", ["tabs", "html"])
def test_content_counts_and_not_the_extension(table, kind, name):
    assert contents(table(SAVED[kind], name)) == WANTED


@pytest.mark.parametrize("footer", ["Total,35.5,2050\n", "\nExported by the logger\n", "\nAverage,17.75,1025\n"])
def test_footer_is_left_out_with_a_warning(table, footer):
    read = table(CLEAN + footer)
    assert contents(read) == WANTED
    assert "taken to end above" in read.warnings[0]


@pytest.mark.parametrize("title", ["Temperature,85 °C\nOperator,Kim\n", "Temperature,Humidity\n85,85\n"])
def test_a_title_block_that_uses_known_words(table, title):
    read = table(f"{title}\ntime,status\n100,F\n", expect=["time", "status", "temperature", "humidity"])
    assert read.find("time").texts() == ["100"]


def test_last_rows_that_may_be_data_are_kept(table):
    assert table("level,time\nnominal,5\nmax,3\n").find("level").texts() == ["nominal", "max"]
    assert table("ref,value\n#PWR01,GND\n\nR5,\n").find("ref").texts() == ["#PWR01", "R5"]


@pytest.mark.parametrize("text", ["10µF", "85°C", "±5% 1µH", "25°±2°", "Größe µ", "résistance à 5°", "Ø5 ½W"])
def test_western_text_does_not_turn_korean(text):
    warnings = []
    assert decode(f"a,{text}\n".encode("cp1252"), warnings=warnings) == f"a,{text}\n"
    assert warnings == []


@pytest.mark.parametrize("text", ["온도", "저항 10kΩ", "85℃", "◎,○,△", "고장", "납", "10㎌", "°C", "오후 3:00"])
def test_korean_text(text):
    assert decode(f"a,{text}\n".encode("cp949")) == f"a,{text}\n"


def test_a_doubtful_encoding_is_a_warning_that_the_option_ends(table):
    data = "ref,note\nR1,резистор\n".encode("cp1251")
    assert "--encoding" in table(data).warnings[0]
    read = table(data, encoding="cp1251")
    assert (read.find("note").texts(), read.warnings) == (["резистор"], [])


def test_utf8_with_a_line_added_in_cp1252():
    assert decode("85°C\n".encode() + "1µF\n".encode("cp1252")) == "85°C\n1µF\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("ref,fit\nR1, R2,5\n", {}, r"t.csv:2: this row has 3 cells, but the header has 2.*double quotes"),
        ("time\n1,5\n2,5\n", {}, "decimal='comma'"),
        ('ref,note\nR1,"open\nR2,x\n', {}, "t.csv:2: a quote"),
        ('ref,note,fit\nR1,"open,1\nR2,"a, b",2\n', {}, "t.csv:2: a quote"),
        ('ref,note,fit\nR1,",1\nR2,",2\n', {}, "t.csv:2: a quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
        (b"%PDF-1.7", {}, "is a PDF"),
        (CLEAN, {"encoding": "klingon"}, "encoding='klingon'.*is not known"),
        (CLEAN, {"encoding": "ascii"}, "t.csv:1: this is not ascii"),
        (CLEAN, {"decimal": "dot"}, "use point or comma"),
    ],
)
def test_refusal(table, content, options, message):
    with pytest.raises(RelpackError, match=message):
        table(content, **options)


def test_a_shifted_row_that_ends_blank_is_a_warning(table):
    assert "t.csv:3: this row has more cells" in table("ref,fit,note\nC1,2,\nR1, R2,5,\n").warnings[0]


def test_quotes_within_cells_and_row_numbers(table):
    for inch in ('"1/4"" jack"', '1/4" jack'):
        read = table(f'ref,note\nJ1,{inch}\nJ2,"two\nlines"\n\nJ3\n')
        assert read.find("note").texts() == ['1/4" jack', "two\nlines", ""]
        assert list(read.rows) == [2, 3, 6]


@pytest.mark.parametrize("cell", ["1.200", "1,200"])
def test_a_mark_that_nothing_settles_needs_the_option(table, cell):
    text = f"time;status\n{cell};F\n850;S\n"
    with pytest.raises(RelpackError, match=r"t.csv:2: time = .*decimal='point'\) or .*decimal='comma'"):
        table(text).find("time").numbers(measure_of("h"), [])
    found = {table(text, decimal=mark).find("time").numbers(measure_of("h"), [])[0] for mark in ("point", "comma")}
    assert found == {1.2, 1200}


def test_one_column_with_decimal_commas(table):
    assert table("time\n1,5\n2\n", decimal="comma").find("time").numbers(measure_of("h"), []).tolist() == [1.5, 2]


def test_two_columns_for_one_key(table):
    with pytest.raises(RelpackError, match=r"'Temp', 'Temperature \(K\)' all give temperature"):
        table("Temp,Temperature (K)\n1,2\n").find("temperature")


def test_min_beside_max_is_not_minutes(table):
    read = table("time_min,time_max\n60,120\n")
    assert read.find("time") is None
    assert read.find("time_min").numbers(measure_of("h"), [])[0] == 60


def test_a_long_table_agrees_with_python_and_can_be_pickled(table):
    numbers = np.random.default_rng(1).lognormal(0, 4, 3000).tolist()
    cells = [[f"part {i % 700}", f"{x:.{i % 9}f}", repr(-x), f"{x:.3e}"] for i, x in enumerate(numbers)]
    read = pickle.loads(pickle.dumps(table("a,b,c,d\n" + "".join(",".join(row) + "\n" for row in cells))))
    distinct, codes = read.columns[0].factorize()
    assert distinct == [f"part {i}" for i in range(700)]
    assert [distinct[code] for code in codes] == read.columns[0].texts() == [row[0] for row in cells]
    for position in (1, 2, 3):
        assert read.columns[position].numbers(measure_of(""), []).tolist() == [float(row[position]) for row in cells]


def test_a_very_long_closed_cell_beside_a_stray_quote(table):
    limit = csv.field_size_limit()
    read = table(f'ref,note\nJ1,0.1" pitch\nR1,"{"x" * 200_000}"\n')
    assert ([len(text) for text in read.find("note").texts()], csv.field_size_limit()) == ([10, 200_000], limit)


@pytest.mark.parametrize(
    ("last", "rows"), [("Yhteensä,600,", 3), ("SN4,600,", 4), ("Spare,601,", 4), ("Spare,600,S", 4)]
)
def test_a_total_is_known_by_its_sums(table, last, rows):
    assert len(table(f"unit,time,status\nSN1,100,F\nSN2,200,F\nSN3,300,F\n{last}")) == rows


def test_totals_are_left_out_wherever_they_stand(table):
    read = table("lot,ratio\nA,0.8\nSubtotal,0.8\nB,0.9\n,\nB Total,2.4\nTotal ionizing dose,0.5\n")
    assert read.find("ratio").numbers_in("%").tolist() == [80, 90, 50]
    assert "t.csv:3: this row is a total, so it is left out (2 such rows)" in read.warnings[0]
