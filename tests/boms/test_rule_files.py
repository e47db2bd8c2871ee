"""Files of BOM rules: the bundled ones, a user's and a plugin's."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relpack
from relpack.core.plugins.registry import default_registry
from relpack.core.tomlfile import TomlFile
from relpack.inputs.bom import read_bom
from relpack.inputs.bom.rule_loader import entries, file_problems

BUNDLED = default_registry().bom_rules()
GB = {"environment": "GB"}


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.name)
def test_bundled_files_are_valid(path):
    file = TomlFile.read(path)
    assert file_problems(file) == []
    known = {*default_registry().categories.top_level, "not_electronic", "none"}
    for rule in file.data.get("rules", []):
        assert {rule["category"].split(".")[0], *entries(rule.get("also"))} <= known


@pytest.mark.parametrize("standard", ["mil217f", "mil217f-count"])
def test_the_handbook_rates_what_the_rules_name(standard):
    rules = [rule for path in BUNDLED for rule in TomlFile.read(path).data.get("rules", [])]
    unrated = ("none", "not_electronic", "module", "battery", "power_supply")
    categories = sorted({rule["category"] for rule in rules if not rule["category"].startswith(unrated)})
    result = relpack.predict({"category": categories, "qty": [1] * len(categories)}, standard, GB | {"temperature": 40})
    assert result.to_dict()["unresolved"] == []


OWN = """\
format = 1
[columns]
designator = ["Platz"]
value = "Kennung"
[marks]
not_fitted = "bleibt frei"
[[rules]]
category = "capacitor.film"
parts = "47-1###"
[[rules]]
category = "relay"
words = "lamp driver"
"""
BOM = "Platz,Kennung\nC1,47-1234\nU1,Lamp driver\nC2,1uF bleibt frei\nR1,1k\n"
FOUND = {"C1": "capacitor.film", "U1": "relay", "R1": "resistor"}


def categories(result):
    return {ref: line["category"] for line in result["parts"] for ref in line["refs"]}


def test_a_users_rules_outrank_the_bundled_ones(run, write):
    done = run(
        "predict", write("board.csv", BOM), "--standard", "mil217f-count", "--set", "environment=GB", "--json",
        "--bom-rules", write("ours.toml", OWN),
    )  # fmt: skip
    assert categories(done.json) == FOUND


def test_a_plugin_adds_rules(write):
    registry = registry_with(write("ours.toml", OWN))
    result = relpack.predict(write("board.csv", BOM), "mil217f-count", GB, registry=registry).to_dict()
    assert categories(result)["C1"] == "capacitor.film"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ('word = "x"', "ours.toml:3: rules[1].word: unknown key. Did you mean 'words'?"),
        ("weight = 2", "ours.toml:2: rules[1].category: this rule matches nothing"),
        ('pattern = "("', "ours.toml:3: rules[1].pattern: not a valid regular expression"),
        ('parts = "AB*"', "ours.toml:3: rules[1].parts: 'AB*' is not a family"),
        ('parts = "A[9-0]"', "ours.toml:3: rules[1].parts: 'A[9-0]' is not a family"),
        (
            'words = "x"\nin = "valu"',
            "ours.toml:4: rules[1].in: 'valu' is not a field of a line. Did you mean 'value'?",
        ),
    ],
)
def test_a_broken_rule_is_named(write, rule, message):
    path = write("ours.toml", f'[[rules]]\ncategory = "relay"\n{rule}\n')
    with pytest.raises(relpack.RelpackError, match=re.escape(message)):
        read_bom({"ref": ["K1"], "category": ["relay"]}, default_registry(), rules=[path])


def read(write, text, rules):
    return read_bom(write("board.csv", text), default_registry(), rules=[write("ours.toml", rules)])


def test_a_user_changes_one_weight_and_the_rest_stay(write):
    # R1 has two candidates, and neither leads by 50. C1 has only one.
    text = "Ref,Footprint\nR1,Varistor\nC1,\n"
    assert read(write, text, "format = 1\n").doubts == {}
    found = read(write, text, "[weights]\nleast_lead = 50\n[weights.words]\nvalue = 1\n")
    assert list(found.doubts) == [0]
    assert found.inferred["category"].texts() == ["", "capacitor"]


def test_a_user_adds_a_distributor(write):
    text = "Ref,Value,Order code\nE1,,ACME/IRF7319\n"
    assert list(read(write, text, "format = 1\n").doubts) == [0]
    found = read(write, text, "[part_numbers]\ndistributor_prefixes = ['ACME/']\n")
    assert found.inferred["category"].texts()[0].startswith("transistor")


def test_a_user_adds_marks(write):
    text = "Ref,Value\nK1,öffner 5V/NC\nR1,10k/xx\n"
    assert list(read(write, text, "format = 1\n").skipped) == [0]
    assert list(read(write, text, '[marks]\ncontacts = "Öffner"\nnot_fitted_beside = "xx"\n').skipped) == [1]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("[weights]\nleast_score = 0", "ours.toml:2: weights.least_score: found 0, but it must be above 0"),
        ("[weights.words]\nvalu = 1", "ours.toml:2: weights.words.valu: unknown key. Did you mean 'value'?"),
        ("[part_numbers]\nspaced = ['(']", "ours.toml:2: part_numbers.spaced: not a valid regular expression"),
    ],
)
def test_a_broken_weight_or_pattern_is_named(write, rules, message):
    with pytest.raises(relpack.RelpackError, match=re.escape(message)):
        read(write, "Ref,Value\nR1,1k\n", rules)


def registry_with(path, installed=True):
    class Plugin:
        @relpack.hookimpl
        def relpack_bom_rules(self):
            return [path]

    return relpack.Registry(plugins=[Plugin()], installed=installed)


def test_rules_work_without_the_bundled_plugin(write):
    found = read_bom(write("board.csv", BOM), registry_with(write("ours.toml", OWN), installed=False))
    assert found.inferred["category"].texts()[:2] == ["capacitor.film", "relay"]


def test_a_plugins_misspelt_table_is_named(write):
    path = write("ours.toml", '[mark]\nnot_fitted = "x"\n[[rules]]\ncategory = "relay"\nwords = "y"\n')
    with pytest.raises(relpack.RelpackError, match="Did you mean 'marks'"):
        read_bom({"ref": ["K1"], "category": ["relay"]}, registry_with(path))


def test_a_plugins_inline_tables_are_read(write):
    path = write("ours.toml", 'rules = [{ category = "relay", words = "zork" }]\n[marks]\nyes = "oui"\n')
    found = read_bom({"Value": ["zork"], "Qty": [1]}, registry_with(path))
    assert found.inferred["category"].texts() == ["relay"]


def test_evidence_has_fields():
    found = read_bom({"Ref": ["C1"], "Value": ["4u7"]}, default_registry())
    assert [(each.kind, each.name, each.value, each.source) for each in found.evidence[0]] == [
        ("category", "category", "capacitor", "the designator starts with C"),
        ("category", "category", "capacitor", "Value '4u7'"),
        ("rating", "capacitance", "4.7 uF", "'4u7' in Value"),
    ]


HEADERS = ["Designator", "Part", "Qty", "Value", "Description", "Footprint", "Category", "category", "Voltage", "DNP"]
CELLS = st.one_of(
    st.sampled_from(
        ["", "R1", "R1-R3,", "C1, 2", "DNP", "Total:", "0", "2", "1/0W", "4u7", "~", "U$1", "capacitor", "Qty"]
    ),
    st.text(max_size=8),
)


@settings(max_examples=150)
@given(headers=st.lists(st.sampled_from(HEADERS), min_size=1, max_size=5), data=st.data())
def test_any_table_gives_lines_or_our_error(tmp_path_factory, headers, data):
    rows = data.draw(st.lists(st.lists(CELLS, min_size=1, max_size=len(headers) + 1), max_size=5))
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(";".join(row) for row in [headers, *rows]), encoding="utf-8")
    try:
        bom = read_bom(path, default_registry())
    except relpack.RelpackError:
        return
    assert {len(column) for column in [*bom.columns.values(), *bom.inferred.values(), bom.quantity]} == {len(bom.refs)}
    assert all(quantity > 0 or line in bom.skipped for line, quantity in enumerate(bom.quantity))
