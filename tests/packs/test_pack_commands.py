import json
import math
import os
import subprocess
import sys

import pytest
from pytest import approx

import relpack
from relpack.core.schema import load_schema

#: The example pack's reed relay at 55 °C, from its formula by hand.
REED_FIT = 25 * 3 * math.exp(0.4 / 8.617333262e-5 * (1 / 313.15 - 1 / 328.15))


@pytest.fixture
def acme(examples):
    return examples / "packs" / "acme.toml"


def reed(acme, *more):
    return ("eval", "--pack", acme, "--standard", "acme", "--category", "relay.reed", *more)


def test_eval_puts_the_answer_first_and_shows_its_working(run, acme):
    done = run(*reed(acme, "--set", "temperature=55"))
    assert done.stdout.splitlines()[2] == f"Failure rate  {REED_FIT:.2f} FIT"
    for shown in ("temperature = 55 °C --set", "quality = commercial assumed", "pi_q = 3", "ACME reliability handbook"):
        assert shown in done.text


def test_evals_json_is_the_functions_result(run, acme):
    result = relpack.evaluate(standard="acme", category="relay.reed", conditions={"temperature": 55}, packs=[acme])
    assert run(*reed(acme, "--set", "temperature=55", "--json")).json == result.to_dict()
    assert result.value == approx(REED_FIT)


def test_eval_outside_the_range(run, acme):
    assert run(*reed(acme, "--set", "temperature=125", "--strict")).exit_code == 0
    done = run(*reed(acme, "--set", "temperature=150", "--strict"))
    assert (done.exit_code, "which ends at 125 °C" in done.text) == (1, True)


def test_eval_names_all_that_is_missing(run, acme):
    done = run("eval", "contact", "--pack", acme)
    assert done.exit_code == 2
    assert "--set temperature=VALUE" in done.text
    assert "supply one (--standard, --category): relay.reed" in done.text


def test_eval_of_a_limit_gives_the_stress_too(run):
    done = run("eval", "nasa-derating:ceramic-voltage", "--set", "voltage=7", "--set", "rated_voltage=10")
    assert "Limit 60 % Stress 70 %" in done.text


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\n")])
def test_a_pack_as_editors_save_it(acme, tmp_path, encoding, newline):
    path = tmp_path / "ACME.TOML"
    path.write_text(acme.read_text().replace(" degC", " °C"), encoding=encoding, newline=newline)
    (check,) = relpack.check_packs(tmp_path).packs
    assert (check.examples, check.failures, check.problems) == (1, [], [])


def test_list(run, acme):
    assert "acme 1.0 ACME house rules" in run("packs", "list", "--pack", acme).text
    assert any("relpack_standards" in name for name in run("packs", "list", "--json").json["plugins"])


def test_show(run):
    whole, one = run("packs", "show", "sr332").text, run("packs", "show", "sr332:device").text
    for shown in ("transistor.bjt", "temperature [°C]", "default 40 °C", "Jeon", "[unverified]"):
        assert shown in whole
    for shown in ("pi_q = quality_factor[quality]", "GM (ground, mobile", "stress_factor(curve, stress)", "8.62e-05"):
        assert shown in one


@pytest.mark.parametrize("name", relpack.Registry().pack_names())
def test_show_names_every_category_and_input_within_80_columns(run, name):
    text, contents = run("packs", "show", name).stdout, run("packs", "show", name, "--json").json
    named = [each["name"] for each in contents["categories"] + [x for m in contents["models"] for x in m["inputs"]]]
    assert [each for each in named if each not in text] == []
    assert max(map(len, text.splitlines())) <= 80


def test_check_of_all_that_is_installed_and_of_a_folder(run, examples):
    assert run("packs", "check", "--strict").exit_code == 0
    assert "sr332: valid, 17 of 17 examples passed" in run("packs", "check", "sr332").stdout
    assert "acme: valid, 1 of 1 example passed" in run("packs", "check", examples / "packs").stdout


def test_a_wrong_example_exits_1(run, acme, write):
    done = run("packs", "check", write("wrong.toml", acme.read_text().replace("147.7", "150")))
    assert (done.exit_code, "the result is 147.681 FIT, but 150 FIT is expected" in done.text) == (1, True)


def test_check_of_nothing_exits_2(run, tmp_path):
    assert "holds no pack" in run("packs", "check", tmp_path).stderr
    assert run("packs", "check", tmp_path / "absent.toml").exit_code == 2


def test_new_writes_over_nothing(run, write, tmp_path):
    kept = write("mine/notes.txt", "kept")
    assert run("packs", "new", kept.parent).exit_code == run("packs", "new", tmp_path / "sr332").exit_code == 2
    assert sorted(tmp_path.rglob("*")) == [kept.parent, kept]


def test_a_new_pack_installs_with_pip_and_gives_its_number(run, tmp_path):
    folder, site = tmp_path / "My Parts", tmp_path / "site"
    assert run("packs", "new", folder).exit_code == 0
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, folder], check=True)

    def installed(*arguments):
        command, environment = [sys.executable, "-m", "relpack", *arguments], os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, check=True).stdout

    answer = installed("eval", "--standard", "my-parts", "--category", "relay", "--set", "temperature=70", "--json")
    assert json.loads(answer)["value"] == approx(10 * 2 * 2**3)  # the scaffold's rate, quality and three doublings
    assert b"1 of 1 example passed" in installed("packs", "check", folder)


def test_every_key_of_the_schema_has_a_description():
    from jsonschema import Draft202012Validator

    def undescribed(node, path):
        for key, each in node.get("properties", {}).items():
            yield from [] if each.get("description") else [f"{path}/{key}"]
        for key, each in node.items():
            yield from undescribed(each, f"{path}/{key}") if isinstance(each, dict) else []

    Draft202012Validator.check_schema(schema := load_schema("pack"))
    assert list(undescribed(schema, "")) == []
