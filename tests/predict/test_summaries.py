"""The terminal and the reports say the same about a prediction. Expected rates are sums of the rates given."""

import pytest

import relpack

WEARS_OUT = """
[[parts]]
ref = "C1"
fit = 0
voltage = 5
wearout = { model = "voltage-power", a = 1e6, n = 2, shape = 2 }
"""


def printed(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def titles(result):
    return [table.title for table in result.to_document().tables]


@pytest.mark.parametrize("command", ["predict", "compare"])
def test_wear_out_alone_is_not_an_unlimited_mtbf(run, write, tmp_path, command):
    designs = [write("d.toml", WEARS_OUT)] * (2 if command == "compare" else 1)
    done = run(command, *designs, "--report", tmp_path / "r.md")
    for text in (done.text, (tmp_path / "r.md").read_text(encoding="utf-8")):
        assert "no steady rate is counted, only wear-out" in text
        assert "unlimited" not in text
        assert "Mean life" in text


def test_a_working_replaces_the_tables_in_the_terminal_but_not_in_a_report(examples):
    result = relpack.predict(examples / "ballast/ballast.toml", explain="Q1")
    assert "base_rate * pi_q" in printed(result)
    assert "Worst parts" not in printed(result)
    assert {"Q1: transistor.bjt", "Inputs", "Factors", "Parts"} <= set(titles(result))


def test_a_comparison_explains_both_revisions(examples):
    paths = (examples / "ballast/ballast.toml", examples / "ballast/ballast-cooled.toml")
    old, new = printed(relpack.compare(*paths, explain="Q1")).split("New: Q1")
    assert "temperature = 85 °C" in old
    assert "temperature = 60 °C" in new


def test_the_terminal_sums_up_the_lines_that_it_does_not_list():
    result = relpack.predict({"ref": [f"U{n}" for n in range(1, 21)], "fit": list(range(1, 21))})
    assert "(others) 10 55.0 26.2" in printed(result)  # 1 + 2 + 3 + 4 of 210 FIT
    assert "parts" not in vars(result), "printing must not build a record for every line"
    assert len(next(table for table in result.to_document().tables if table.main).rows) == 20


def test_unrated_parts_are_grouped_by_reason(film):
    text = printed(film({"ref": "C1"}, {"ref": "X1", "category": "flux"}, {"ref": "X2", "category": "flux"}))
    assert "INCOMPLETE. 2 of 3 parts could not be rated" in text
    assert "at least 60 FIT" in text
    assert "Not rated, and not in the total X1, X2 " in text


def test_an_assembly_is_followed_by_those_inside_it(film):
    rates = {"rack.fan": 1, "rack.supply": 50, "panel": 20}
    result = film(*({"assembly": name, "fit": fit} for name, fit in rates.items()), assemblies={"rack": {}})
    table = next(table for table in result.to_document().tables if table.title == "Assemblies")
    assert [row[0] for row in table.rows] == ["rack", "rack.supply", "rack.fan", "panel"]
