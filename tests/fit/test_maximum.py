"""A fit finds the same maximum as a closed form or scipy's search, and refuses data that have no maximum."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

import relpack

K_B = 8.617333262e-5
TIMES = np.array([54.0, 187, 216, 240, 244, 335, 500, 500, 500])
SAMPLE = {"time": TIMES, "status": list("FFFFFFSSS")}


def highest(function, start):
    found = minimize(lambda x: -function(x), start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    return -found.fun, found.x


def test_exponential_mean_is_total_time_over_failures():
    fit = relpack.fit(SAMPLE, distribution="exponential", at="100 h")
    mean = TIMES.sum() / 6
    assert list(fit.parameters) == ["scale"]
    assert (fit.parameters["scale"].estimate, fit.parameters["scale"].se) == approx((mean, mean / 6**0.5))
    assert fit.life["mean"].upper == approx(mean * math.exp(1.6448536 / 6**0.5))
    assert fit.reliability[0].estimate == approx(math.exp(-100 / mean))
    assert fit.reliability[0].lower == approx(math.exp(-100 / fit.life["mean"].lower))
    assert fit.log_likelihood == approx(-6 * math.log(mean) - 6)
    assert fit.aicc == approx(-2 * fit.log_likelihood + 2 + 4 / 7)


def test_weibull_scale_with_a_known_shape():
    fit = relpack.fit(SAMPLE, fix={"shape": 3})
    assert fit.parameters["scale"].estimate == approx(((TIMES**3).sum() / 6) ** (1 / 3))
    assert (fit.parameters["shape"].estimate, fit.parameters["shape"].held) == (3, "fix")


def test_complete_lognormal_is_the_moments_of_the_logs():
    fit, logs = relpack.fit({"time": TIMES}, distribution="lognormal"), np.log(TIMES)
    assert fit.parameters["sigma"].estimate == approx(logs.std())
    assert fit.parameters["sigma"].se == approx(logs.std() / 18**0.5, rel=1e-5)
    assert fit.life["mean"].estimate == approx(math.exp(logs.mean() + logs.var() / 2))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_every_kind_of_censoring_at_once(distribution, log_likelihood):
    lower = np.array([0, 100, 200, 340, 500, 0, 50, 130, 200, 500.0])
    upper = np.array([100, 200, 500, 340, np.inf, 50, 100, 130, 500, np.inf])
    count, voltage = np.array([1, 2, 4, 1, 9, 2, 3, 1, 5, 1]), np.repeat([10.0, 20.0], 5)
    data = {"time_lower": lower, "time_upper": upper, "count": count, "voltage": voltage}
    fit = relpack.fit(data, "voltage-power", distribution)

    def height(x):
        return log_likelihood(distribution, np.exp(x[0]) * (voltage / 10) ** -x[1], np.exp(x[2]), lower, upper, count)

    best, x = highest(height, [6, 1, 0.1])
    assert (fit.log_likelihood, fit.parameters["n"].estimate) == approx((best, x[1]), rel=1e-5)
    steps = np.eye(3) * 1e-3
    hessian = [
        [height(x + a + b) - height(x + a - b) - height(x - a + b) + height(x - a - b) for a in steps] for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / 4e-6)))
    _, n, spread = fit.parameters.values()
    assert (n.se, spread.se / spread.estimate) == approx(errors[1:], rel=1e-3)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.floats(-5, 7), st.floats(-6, 9), st.sampled_from(["weibull", "lognormal"]))
def test_units_and_order_do_not_matter(oven, seed, time_power, stress_power, distribution):
    data, order = oven(seed), np.random.default_rng(seed).permutation(30)
    data["stress"] = data.pop("temperature")
    scaled = data | {"time": data["time"] * 10**time_power, "stress": data["stress"] * 10**stress_power}
    scaled = {name: column[order] for name, column in scaled.items()}
    first = relpack.fit(data, "inverse-power", distribution, use={"stress": 50})
    second = relpack.fit(scaled, "inverse-power", distribution, use={"stress": 50 * 10**stress_power})
    assert second.parameters["n"].estimate == approx(first.parameters["n"].estimate, rel=1e-7)
    assert second.life["B10"].lower == approx(first.life["B10"].lower * 10**time_power, rel=1e-5)


def test_a_scale_beyond_floating_point_still_gives_lives(oven):
    data = oven()
    data["stress"] = data.pop("temperature")
    plain = relpack.fit(data, "inverse-power", use={"stress": 50})
    huge = relpack.fit(data | {"stress": data["stress"] * 1e80}, "inverse-power", use={"stress": 50e80})
    assert huge.life["B10"].estimate == approx(plain.life["B10"].estimate)
    assert any("beyond the range of floating point" in each for each in huge.warnings)


@pytest.mark.parametrize(
    ("table", "model", "why", "fix"),
    [
        ("time,status\n900,F\n800,S", None, "only one unit failed", "shape=2"),
        ("time,status,count\n500,F,5\n400,S,3", None, "same time", "shape=2"),
        ("time_lower,time_upper,count\n100,200,4\n100,,6", None, "one moment", "shape=2"),
        ("time_lower,time_upper,count\n,100,4\n100,,6", None, "one moment", "shape=2"),
        ("time_lower,time_upper,count\n,100,6\n100,,4\n,200,4\n200,,6", None, "does not grow", "shape=2"),
        ("time,status,temp\n900,F,85\n300,F,125\n100,S,125", "arrhenius", "through every failure", "shape=2"),
        ("time,status,temp\n999,S,85\n300,F,125\n500,F,125", "arrhenius", "only 1 of the 2", "ea=0.7"),
        ("time,status,temp\n999,F,85\n300,F,85\n500,F,85", "arrhenius", "85 °C for every unit", "ea=0.7"),
        ("time,temp,rh\n999,60,60\n800,60,60\n300,85,85\n200,85,85", "peck", "as many stress levels", "n=3"),
        ("time,temp\n999,125\n800,125\n300,85\n200,85", "halving", "must be above 0", "halving_step=10"),
    ],
)
def test_a_refusal_names_a_fix_that_helps(run, write, table, model, why, fix):
    command = ["fit", write("test.csv", table), *(["--model", model] if model else [])]
    refused = run(*command)
    assert refused.exit_code == 2
    assert why in refused.text
    assert f"--fix {fix.partition('=')[0]}=" in refused.text
    assert run(*command, "--fix", fix).exit_code == 0


def test_no_failures():
    with pytest.raises(relpack.RelpackError, match=r"No unit of the 2 failed.*fix={'shape'"):
        relpack.fit({"time": [5, 6], "status": ["S", "S"]})


def test_failures_at_the_middle_level_alone_have_a_maximum():
    data = {"time": [400, 300, 500, 400], "status": list("SFFS"), "stress": [1, 2, 2, 4]}
    assert relpack.fit(data, "inverse-power").parameters["n"].estimate == approx(0, abs=1e-6)  # by symmetry


def test_one_groups_refusal_leaves_the_others(run, write):
    done = run("fit", write("t.csv", "lot,time,status\nx,100,F\nX,250,F\ny,300,S"), "--group", "lot", "--json")
    assert done.exit_code == 1
    assert (list(done.json["groups"]), list(done.json["refused"])) == (["x"], ["y"])


LAWS = {
    "a * (voltage - v0) ** -n": {"a": 1e7, "v0": 20, "n": 2.5},
    "c + a * exp(ea / (k_B * temperature))": {"c": 300, "a": 1e-9, "ea": 0.9},
    "1 / (1 / (a * exp(ea / (k_B * temperature))) + 1 / c)": {"a": 1e-8, "ea": 0.85, "c": 8000},
}


@pytest.mark.parametrize("formula", LAWS)
def test_a_law_that_is_not_log_linear(lab, formula, log_likelihood):
    true = LAWS[formula]
    stresses = {"temperature": np.resize(np.linspace(50, 170, 6), 48), "voltage": np.resize(np.linspace(30, 99, 6), 48)}

    def life(logs):
        names = stresses | {"temperature": stresses["temperature"] + 273.15, "exp": np.exp, "k_B": K_B}
        with np.errstate(all="ignore"):
            return eval(formula, names | dict(zip(true, np.exp(logs), strict=False)))

    start = np.log([*true.values(), 5])
    time = life(start) * np.random.default_rng(3).weibull(5, 48)
    pack = lab(formula, *(f"parameters.{name} = {{}}" for name in true))
    fit = relpack.fit({"time": time, **stresses}, "lab:law", packs=[pack])
    found = np.log([fit.parameters[name].estimate for name in [*true, "shape"]])

    def height(x):
        return log_likelihood("weibull", life(x), np.exp(x[-1]), time, time)

    assert fit.log_likelihood == approx(height(found))
    assert fit.log_likelihood >= highest(height, start)[0] - 1e-6


def test_both_routes_agree_on_one_law(lab, oven):
    """abs() hides that the law is log-linear, so the global search fits it instead of Newton's method."""
    pack = lab("abs(a * exp(ea / (k_B * temperature)))", "parameters = { a = { positive = true }, ea = {} }")
    for bounds in ("wald", "likelihood"):
        options = {"use": {"temperature": 40}, "bounds": bounds, "packs": [pack]}
        searched, solved = (relpack.fit(oven(), model, **options) for model in ("lab:law", "arrhenius"))
        assert vars(searched.life["B10"]) == approx(vars(solved.life["B10"]), rel=1e-3)
        assert searched.parameters["ea"].se == approx(solved.parameters["ea"].se, rel=1e-3)


def test_a_law_whose_best_fit_is_at_infinity_is_refused(lab):
    """As v0 falls to -inf, the law becomes exponential in the voltage. These lives fall faster even than that."""
    voltage = np.resize([30.0, 50, 70, 90], 20)
    time = 1e4 * np.exp(-((voltage / 50) ** 2)) * np.random.default_rng(0).weibull(8, 20)
    pack = lab("a * (voltage - v0) ** -n", "parameters = { a = {}, v0 = { min = -1 }, n = { positive = true } }")
    with pytest.raises(relpack.RelpackError, match="Hold a parameter with fix="):
        relpack.fit({"time": time, "voltage": voltage}, "lab:law", packs=[pack])


def test_many_rows_fit_as_their_counts_do(oven):
    data = oven()
    rows = relpack.fit({name: np.tile(column, 100) for name, column in data.items()}, "arrhenius")
    counts = relpack.fit(data | {"count": np.full(30, 100)}, "arrhenius")
    assert rows.log_likelihood == approx(counts.log_likelihood)
    assert rows.parameters["ea"].se == approx(counts.parameters["ea"].se, rel=1e-5)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_many_copies_of_a_test_give_its_estimate_with_smaller_errors(oven, distribution):
    """By the theory: 1,600 copies multiply the log-likelihood by 1,600 and divide each error by 40."""
    copies = {name: np.tile(cells, 1600) for name, cells in oven().items()}
    one, many = (relpack.fit(data, "thermal:arrhenius", distribution) for data in (oven(), copies))
    assert many.log_likelihood == pytest.approx(1600 * one.log_likelihood)
    for name, each in many.parameters.items():
        own = one.parameters[name]
        assert (each.estimate, 40 * each.se) == pytest.approx((own.estimate, own.se), rel=1e-5, abs=0)


def test_a_stored_refusal_is_the_same_from_python_and_the_command(run, write):
    """Lot y has no estimate at all, and lot z has only an exponential one."""
    path = write("t.csv", "lot,time,status\nx,100,F\nx,250,F\ny,300,S\nz,90,F")
    done = run("fit", path, "--group", "lot", "--distribution", "best", "--json")
    assert relpack.fit(path, distribution="best", group="lot").to_dict() == done.json


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "fix={'shape': 'VALUE'}"),
        ({"group": "lot"}, "fix={'shape': 'VALUE'}"),
        ({"fix": {"sigma": 1}}, "fix['sigma'] needs distribution='lognormal'"),
        ({"bounds": "exact"}, "bounds='exact'"),
        ({"use": {"temperature": 40}}, "use needs a model"),
        ({"model": "arrhenius"}, "columns={'temperature': 'COLUMN'}"),
    ],
)
def test_an_error_in_python_names_the_argument(options, words):
    with pytest.raises(relpack.RelpackError) as raised:
        relpack.fit({"time": [900, 800], "status": ["F", "S"], "lot": ["x", "x"]}, **options)
    assert words in str(raised.value)
    assert "--" not in str(raised.value)
