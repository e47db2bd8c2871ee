"""Errors for bad designs. Each file in broken/ starts with "# says:" lines, which its error must contain."""

from pathlib import Path

import pytest

import relpack


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("broken").glob("*.toml")), ids=lambda path: path.stem)
def test_message(run, path):
    lines = path.read_text(encoding="utf-8").splitlines()
    expected = [line.removeprefix("# says: ") for line in lines if line.startswith("# says: ")]
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.predict(path)
    done = run("predict", path, "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert expected
    for text in expected:
        assert text in str(caught.value)
        assert text in done.stderr


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--set", "temprature=40"], "Did you mean 'temperature'?"),
        (["--set", "temperature"], "NAME=VALUE"),
        (["--at", "5 V"], "--at"),
        (["--explain", "Q9"], "no part has this designator"),
        (["--limits", "sr332"], "no limit models"),
        (["--standard", "thermal"], "not a failure rate"),
        (
            ["--standard", "mil217f", "--set", "environment=GB", "--set", "quality=commercial", "--early-life"],
            "has none",
        ),
        (["--sweep", "temperature=85..25"], "it must rise"),
        (["--sweep", "temperature=0..100:0.001"], "more than 1,000 points"),
        (["--sweep", "humidity=20..80"], "no failure-rate model of these parts uses it"),
    ],
)
def test_bad_options(run, examples, arguments, text):
    done = run("predict", examples / "ballast/ballast.toml", *arguments)
    assert done.exit_code == 2
    assert text in done.stderr


def test_a_missing_file_is_named(run, tmp_path):
    done = run("predict", tmp_path / "absent.toml")
    assert done.exit_code == 2
    assert "absent.toml" in done.stderr


def test_a_missing_environment_lists_the_choices(run, examples):
    done = run("predict", examples / "ballast/ballast.csv", "--standard", "mil217f")
    assert done.exit_code == 2
    assert "GB (ground, benign)" in done.stderr
    assert "CL (cannon, launch)" in done.stderr


@pytest.mark.parametrize(
    ("key", "value", "in_python", "in_command"),
    [
        ("temperature", "12 V", "conditions['temperature'] = '12 V'", "--set temperature = '12 V'"),
        ("temprature", "40", "conditions: no pack in use knows", "--set: no pack in use knows"),
        ("fit", "3", "conditions: 'fit' is not a condition", "--set: 'fit' is not a condition"),
    ],
)
def test_a_bad_condition_is_named_as_its_caller_gave_it(run, examples, key, value, in_python, in_command):
    design = examples / "ballast/ballast.toml"
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.predict(design, conditions={key: value})
    assert in_python in str(caught.value)
    assert in_command in run("predict", design, "--set", f"{key}={value}").stderr
