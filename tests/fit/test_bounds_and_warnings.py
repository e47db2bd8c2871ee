"""Bounds, tests, warnings and the numbers of the plots."""

import json
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

import relpack

K_B = 8.617333262e-5
USE = {"temperature": 40}


@pytest.mark.parametrize("name", ["B10", "mean"])
def test_likelihood_bounds_lie_on_the_contour(oven, log_likelihood, name):
    """With the life held at each bound, scipy maximises the likelihood over the other parameters."""
    data = oven(units=15)
    fit = relpack.fit(data, "arrhenius", use=USE, bounds="likelihood", confidence=95)
    upper, cooling = np.where(data["failed"], data["time"], np.inf), 1 / (data["temperature"] + 273.15) - 1 / 313.15

    def depth(x, life):
        ea, shape = x[0], math.exp(x[1])
        scale = life / ((-math.log(0.9)) ** (1 / shape) if name == "B10" else math.gamma(1 + 1 / shape))
        return -log_likelihood("weibull", scale * np.exp(ea / K_B * cooling), shape, data["time"], upper)

    for bound in (fit.life[name].lower, fit.life[name].upper):
        start = [math.log(bound / 1000) / 6.9, 0.1]
        lowest = minimize(depth, start, (bound,), "Nelder-Mead", options={"fatol": 1e-8}).fun
        assert 2 * (fit.log_likelihood + lowest) == approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_bootstrap_gives_students_bounds_on_a_complete_lognormal():
    logs = np.array([4.1, 4.9, 5.2, 5.4, 6.3, 7.0])
    fit = relpack.fit({"time": np.exp(logs)}, None, "lognormal", bounds="bootstrap", samples=20000)
    exact = stats.t.interval(0.9, 5, logs.mean(), stats.sem(logs))
    assert np.log([fit.life["B50"].lower, fit.life["B50"].upper]) == approx(exact, abs=0.03)


@pytest.mark.parametrize("readouts", [False, True])
def test_bootstrap_is_seeded(oven, readouts):
    """With many units, the bootstrap's bounds are also close to the Wald bounds."""
    data = oven(units=300)
    if readouts:
        time, failed = data.pop("time"), data.pop("failed")
        data |= {"time_lower": time // 500 * 500, "time_upper": np.where(failed, time // 500 * 500 + 500, np.inf)}
    wald = relpack.fit(data, "arrhenius").parameters["ea"]
    first, again, other = (
        relpack.fit(data, "arrhenius", bounds="bootstrap", samples=500, seed=seed) for seed in (1, 1, 2)
    )
    assert first.parameters == again.parameters != other.parameters
    assert (first.parameters["ea"].lower, first.parameters["ea"].upper) == approx((wald.lower, wald.upper), rel=0.03)


def test_bootstrap_loses_the_resamples_in_which_none_fails():
    """Two failures are expected before the test stops, so a share of exp(-2) has none."""
    data = {"time": [30, 70, 100], "status": list("FFS"), "count": [1, 1, 1_000_000]}
    fit = relpack.fit(data, None, "exponential", bounds="bootstrap", samples=4000)
    lost = next(int(each.split()[0]) for each in fit.warnings if "resamples" in each)
    assert lost / 4000 == approx(math.exp(-2), abs=0.02)


def test_likelihood_ratio_tests_of_complete_lognormal_levels():
    """Each statistic is n times the log of a ratio of residual variances."""
    logs, stress = np.array([[9.0, 9.4, 9.9, 9.5], [8.8, 9.3, 9.1, 9.2], [5.0, 5.9, 6.4, 5.1]]), np.repeat([1, 2, 4], 4)
    fit = relpack.fit({"time": np.exp(logs.ravel()), "stress": stress}, "inverse-power", "lognormal")
    within, about_line = logs.var(1).mean(), np.polyfit(np.log(stress), logs.ravel(), 1, full=True)[1][0] / 12
    assert {name: each.likelihood_ratio.chi2 for name, each in fit.tests.items()} == approx(
        {
            "equal_shape": 4 * np.log(within / logs.var(1)).sum(),
            "equal_scale": 12 * math.log(logs.var() / within),
            "lack_of_fit": 12 * math.log(about_line / within),
        }
    )
    assert any("depart from the life-stress law" in each for each in fit.warnings)


def test_warnings():
    data = {"time": [900, 1000, 700, 800, 950], "status": list("FSFFF"), "temperature": [85, 85, 125, 125, 125]}
    fit = relpack.fit(data, "arrhenius", use={"temperature": -60})
    text = " ".join(fit.warnings)
    assert fit.acceleration_valid is None
    for words in ("85 °C (1 failure)", "outside the usual 0.1 to 2 eV", "long extrapolation", "--bounds likelihood"):
        assert words in text


def test_best_ranks_by_aicc(oven):
    best = relpack.fit(oven(), "arrhenius", "best")
    alone = {name: relpack.fit(oven(), "arrhenius", name).aicc for name in ("weibull", "lognormal", "exponential")}
    assert [each.distribution for each in best.ranking] == sorted(alone, key=alone.get)
    assert best.aicc == min(alone.values())


def test_the_command_prints_what_the_function_gives(run, supply):
    fits = relpack.fit(supply, "arrhenius", group="maker", use=USE, at=["1 y"])
    done = run(
        "fit", supply, "--model", "arrhenius", "--group", "maker", "--use", "temperature=40", "--at", "1y", "--json"
    )
    assert done.json == json.loads(json.dumps(pickle.loads(pickle.dumps(fits)).to_dict()))
    fit = fits.groups["A"]
    factor = math.exp(fit.parameters["ea"].estimate / K_B * (1 / 313.15 - 1 / 358.15))
    assert fit.levels[0].acceleration_factor.estimate == approx(factor)


def test_positions_are_the_middles_of_kaplan_meier_steps():
    (series,) = relpack.fit({"time": [10, 20, 20, 30, 40], "status": list("FSFFS")}).probability_plot
    assert list(series.time) == [10, 20, 30]
    assert series.share == approx([0.1, 0.3, 0.55])  # surviving: 1, 0.8, 0.6, 0.3


def test_positions_of_intervals_are_turnbulls():
    """One of four units survived, so 3/4 failed by 20 h. By symmetry, half of that share failed by 10 h."""
    data = {"time_lower": [0, 10, 0, 20], "time_upper": [10, 20, 20, None]}
    (series,) = relpack.fit(data).probability_plot
    assert (list(series.time), list(series.share)) == ([10, 20], approx([3 / 8, 3 / 4]))


def test_plots_agree_with_the_fit(oven):
    data = oven()
    fit = relpack.fit(data, "arrhenius", use=USE)
    *levels, use = fit.probability_plot
    shape, b10 = fit.parameters["shape"].estimate, fit.life["B10"]
    assert [each.label for each in levels] == ["85 °C", "105 °C", "125 °C"]
    assert np.polyfit(np.log(use.line_time), fit.paper(use.line_share), 1)[0] == approx(shape)
    (curve,) = fit.life_stress
    assert (curve.unit, curve.use, curve.stress[0], curve.stress[-1]) == ("°C", 40, 40, 125)
    assert [each[0] for each in curve.lives["B10"]] == approx([b10.estimate, b10.lower, b10.upper])
    assert curve.times.value == approx(data["time"])
    assert np.exp(fit.residuals.rows.value).sum() == approx(fit.failures)  # the Weibull's score equation


def test_each_unit_may_have_its_own_stress(oven):
    data = oven(units=90)
    fit = relpack.fit(
        data | {"temperature": data["temperature"] + np.arange(90) / 100}, "arrhenius", bounds="bootstrap", samples=50
    )
    assert (fit.levels, fit.acceleration_valid, len(fit.probability_plot)) == ([], None, 1)


def test_a_saved_pack_keeps_an_extension_s_unverified_mark(oven, write, tmp_path):
    header = 'format = 1\npack = { name = "house", title = "Ours", version = "1", extends = "thermal" }\n'
    house = write("house.toml", header + "models.arrhenius.parameters.ea.value = 0.6\n")
    relpack.fit(oven(), "house:arrhenius", packs=[house], save_pack=tmp_path / "saved.toml")
    result = relpack.evaluate("saved:arrhenius", {"temperature": 100}, packs=[tmp_path / "saved.toml"])
    assert any("unverified" in each for each in result.warnings)


def test_failures_at_a_middle_level_alone_get_a_warning():
    data = {"time": [9, 5, 6, 7, 3], "status": list("SFFFS"), "temperature": [60, 85, 85, 85, 110]}
    assert any("only 1 of the 3" in each for each in relpack.fit(data, "thermal:arrhenius").warnings)


def test_the_terminal_says_an_invalid_acceleration_once_and_names_a_group_with_no_fit(run, supply, write):
    rows = supply.with_name("humidity-test.csv").read_text(encoding="utf-8").splitlines()
    survivor = next(row for row in rows if row.startswith("A") and not row.endswith("F"))
    path = write("t.csv", "\n".join([*rows, "D" + survivor[1:]]))
    done = run("fit", path, "--model", "peck", "--group", "maker", "--fix", "ea=0.6")
    text = " ".join(done.text.split())
    assert (done.exit_code, text.count("maker D has no fit"), text.count("may fail in different ways")) == (1, 1, 2)
    assert "ACCELERATION NOT VALID. For maker A, the shape differs" in text
    assert "--use temperature=VALUE --use humidity=VALUE" in text
