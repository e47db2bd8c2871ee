"""The example of Son (2010), through the command."""

import pickle

import numpy as np
import pytest

import relpack


def test_the_indexes_are_those_of_openturns(run, audio):
    found = run("derate", audio, "--json").json
    betas = {part["refs"][0]: part["beta"] for part in found["parts"]}
    assert betas == pytest.approx({"U1": -0.895073, "D1": 0.365619, "C1": 1.121700, "U2": 2.160859}, abs=1e-5)
    assert found["parts"][1]["probability"] == pytest.approx(0.6427, abs=5e-5)  # the paper's figure is the LED's
    assert found["form"]["probability"] == pytest.approx(0.1392, abs=5e-5)
    # From four million plain samples.
    expected = {"probability": 0.1467, "system_probability": 0.1318, "expected_reliability": 0.3108}
    assert {key: found["sampling"][key] for key in expected} == pytest.approx(expected, abs=0.001)
    assert found == relpack.derate(audio).to_dict()


@pytest.mark.parametrize(
    ("current", "temperature", "voltage", "printed"),
    [(229.23, 40, 25.16, 0.9656), (44.35, 48, 10.01, 0.8312), (28.45, 50, 19.17, 0.7959), (10, 55, 10, 0.7140)],
)
def test_the_papers_table(audio, current, temperature, voltage, printed):
    conditions = {"current": f"{current} mA", "temperature": temperature, "voltage": voltage}
    assert relpack.derate(audio, conditions=conditions, samples=0).form.probability == pytest.approx(printed, abs=2e-4)


def test_the_standard_error_is_the_scatter_between_seeds(audio):
    design = relpack.load_design(audio)
    found = [relpack.derate(design, samples=4096, seed=seed).sampling for seed in range(40)]
    scatter = np.std([each.probability for each in found], ddof=1)
    assert np.mean([each.se for each in found]) == pytest.approx(scatter, rel=0.3)


def test_the_summary_is_advice(run, audio):
    done = run("derate", audio, "--target", "90%")
    assert done.exit_code == 1
    assert "The target of 90 % is missed. The limiting part is U1 (β = -0.90)" in done.text
    assert "The mean temperature must be at most 44." in done.text
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_a_disagreement_is_a_warning(run, audio):
    done = run("derate", audio, "--set", "temperature=50", "--strict")
    assert done.exit_code == 1
    assert "trust the sampled figure" in done.text


def test_curves_are_drawn_from_a_pickled_result(audio):
    result = pickle.loads(pickle.dumps(relpack.derate(audio, samples=1024)))
    curve = next(curve for curve in result.curves if curve.name == "temperature")
    assert (curve.unit, curve.means[0], curve.means[-1]) == ("°C", 30, 90)
    assert curve.form[curve.means.index(60)] == pytest.approx(result.form.probability)
    assert curve.sampled == pytest.approx(curve.form, abs=0.05)
    assert sum(result.importance.values()) == pytest.approx(1)


def test_progress_is_told(audio):
    steps = []
    relpack.derate(audio, optimize=True, target=0.9, samples=1024, progress=steps.append)
    assert {step.partition(":")[0] for step in steps} == {"Optimising", "Sampling", "Finding limits"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--bounds temperature=90degC..30degC", "the lower bound, 90degC, is above the upper"),
        ("--bounds temperature=30", "write two values"),
        ("--bounds temperature=cold..hot", "write LOW..HIGH"),
        ("--bounds temperature=1V..2V", "a unit of voltage"),
        ("--bounds temprature=30..40", "Did you mean 'temperature'?"),
        ("--bounds temperature=-10..40", "`cov` needs a positive mean"),
        ("--set temperature=0", "`cov` needs a positive mean"),
        ("--set humidity=120", "impossible"),
        ("--set U1.current=1", "the design states no 'U1.current'"),
        ("--target 100%", "between 0 and 100 %"),
        ("--samples -1", "whole number"),
        ("--samples 1000000000", "67,108,864"),
        ("--seed -1", "whole number"),
    ],
)
def test_bad_options_are_refused(run, audio, options, message):
    done = run("derate", audio, *options.split())
    assert done.exit_code == 2
    assert message in done.text


def test_a_design_needs_a_requirement(run, examples):
    done = run("derate", examples / "ballast" / "ballast.csv", "--standard", "sr332")
    assert done.exit_code == 2
    assert "needs a requirement under [mission]" in done.text


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"bounds": {"temperature": (90, 30)}}, "bounds['temperature']"),
        ({"bounds": {"temprature": (30, 90)}}, "bounds:"),
        ({"conditions": {"temperature": [30, 40]}}, "conditions['temperature']"),
        ({"conditions": {"U1.current": 1}}, "conditions:"),
        ({"target": 1.0}, "target"),
        ({"samples": 0.5}, "samples"),
        ({"seed": float("nan")}, "seed"),
    ],
)
def test_an_error_in_python_names_the_argument(audio, arguments, named):
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.derate(audio, **arguments)
    assert named in str(caught.value)
    assert "--" not in str(caught.value)


def test_a_warning_is_the_same_from_python_and_the_command(run, audio):
    found = run("derate", audio, "--set", "current=200", "--bounds", "current=10..900", "--samples", "0", "--json").json
    result = relpack.derate(audio, conditions={"current": "200"}, bounds={"current": "10..900"}, samples=0)
    assert any(each.startswith("--bounds current = 900 has no unit") for each in result.warnings)
    assert found == result.to_dict()


def test_the_terminal_computes_no_curves(audio):
    result = relpack.derate(audio, samples=0)
    assert any("temperature 98 %, current 2 %" in line for line in relpack.terminal_summary(result))
    assert "curves" not in vars(result)
    names = [figure.name for figure in result.to_document().figures]
    assert names == ["current", "temperature", "voltage", "beta", "importance"]


def test_the_help_points_to_the_usual_derating_check(run):
    assert "relpack predict --limits" in run("derate", "--help").text
