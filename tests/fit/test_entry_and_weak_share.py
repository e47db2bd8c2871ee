"""Late entry and a weak share. Expected values come from likelihoods written here with scipy.stats."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import relpack

WEAK = {"hours": [2, 5, 9, 14, 22, 31, 48, 70, 2000], "status": [*"FFFFFFFF", "S"], "count": [*[1] * 8, 992]}
DROP = stats.chi2.ppf(0.9, 1) / 2


def sample(distribution, share, is_late, is_inspected):
    random = np.random.default_rng(4)
    life = 500 * (random.weibull(1.7, 150) if distribution == "weibull" else random.lognormal(0, 0.6, 150))
    life[random.random(150) > share] = np.inf
    entry = random.choice([0.0, 100, 300], 150) * is_late
    lower, upper = np.minimum(life, 1500), np.where(life < 1500, life, np.inf)
    if is_inspected:
        lower, upper = np.floor(lower / 100) * 100, np.ceil(upper / 100) * 100
    return {
        name: each[life > entry] for name, each in {"entry": entry, "time_lower": lower, "time_upper": upper}.items()
    }


def height(data, distribution, scale, spread, share=1):
    life = (stats.weibull_min if distribution == "weibull" else stats.lognorm)(spread, scale=scale)
    lower, upper = data["time_lower"], data["time_upper"]
    within = np.where(upper < np.inf, share * life.cdf(upper), 1) - share * life.cdf(lower)
    chance = np.where(lower == upper, share * life.pdf(lower), within)
    return np.log(chance / (1 - share * life.cdf(data["entry"]))).sum()


def highest(function, start):
    return -optimize.minimize(lambda x: -function(*np.exp(x)), np.log(start), method="Nelder-Mead", tol=1e-7).fun


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("is_inspected", [False, True])
@pytest.mark.parametrize(("share", "is_late"), [(1, True), (0.4, False), (0.4, True)])
def test_the_maximum_and_its_curvature(distribution, is_inspected, share, is_late):
    data = sample(distribution, share, is_late, is_inspected)
    fit = relpack.fit(data, distribution=distribution, weak_share=share < 1)
    names = ["scale", "shape" if distribution == "weibull" else "sigma", *(["weak_share"] if share < 1 else [])]
    best = np.array([fit.parameters[name].estimate for name in names])
    steps = np.diag(best) * 1e-4

    def at(point):
        return height(data, distribution, *point)

    hessian = [
        [at(best + a + b) - at(best + a - b) - at(best - a + b) + at(best - a - b) for a in steps] for b in steps
    ]
    assert fit.log_likelihood == approx(at(best), abs=1e-9)
    assert [(at(best + step) - at(best - step)) / 2e-4 for step in steps] == approx(np.zeros(len(best)), abs=1e-4)
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / 4e-8))) * best
    assert [fit.parameters[name].se for name in names] == approx(errors, rel=1e-3)
    assert fit.to_document().figures


def test_likelihood_bounds_lie_on_the_contour():
    data = sample("weibull", 0.4, True, False)
    fit = relpack.fit(data, weak_share=True, bounds="likelihood")
    share, b10, contour = fit.parameters["weak_share"], fit.life["B10"], fit.log_likelihood - DROP
    for end in (share.lower, share.upper):
        profile = highest(lambda scale, shape, end=end: height(data, "weibull", scale, shape, end), [500, 1.7])
        assert profile == approx(contour, abs=1e-3)
    for end in (b10.lower, b10.upper):

        def with_b10(shape, weak, end=end):
            return height(data, "weibull", end / stats.weibull_min.ppf(0.1 / weak, shape), shape, weak)

        assert highest(with_b10, [1.7, 0.4]) == approx(contour, abs=1e-3)


def test_bootstrap_bounds_are_near_the_likelihood_bounds():
    data = sample("weibull", 0.4, True, True)
    drawn, exact = (
        relpack.fit(data, weak_share=True, bounds=way, samples=150).parameters["scale"]
        for way in ("bootstrap", "likelihood")
    )
    assert (drawn.lower, drawn.upper) == approx((exact.lower, exact.upper), rel=0.08)


def test_the_lives_are_those_of_all_the_units():
    fit = pickle.loads(pickle.dumps(relpack.fit(WEAK, weak_share=True, at=[1e6])))
    assert fit.parameters["weak_share"].estimate == approx(8 / 1000)
    assert fit.reliability[0].estimate == approx(0.992)
    assert fit.life["B10"].estimate == fit.life["mean"].estimate == np.inf
    assert 0 < fit.life["B1"].lower < np.inf  # The share may be over 1 %.
    assert fit.weak_life["B50"].estimate < 70
    assert "never" in "\n".join(relpack.terminal_summary(fit))


@pytest.mark.parametrize("written", ["2 %", 0.02, "2"])
def test_a_held_share(written):
    fit = relpack.fit(WEAK, fix={"weak_share": written})
    assert (fit.parameters["weak_share"].estimate, fit.parameters["weak_share"].held) == (0.02, "fix")


def test_data_that_call_for_a_weak_share_are_pointed_out():
    for data in (WEAK, sample("weibull", 0.4, True, False)):
        assert any("--weak-share" in each for each in relpack.fit(data).warnings)


def test_ordinary_data_are_not(oven):
    assert not any("weak" in each for seed in range(30) for each in relpack.fit(oven(seed), "arrhenius").warnings)


def test_no_sign_of_a_weak_share_is_refused():
    with pytest.raises(relpack.RelpackError, match=r"no weak share.*Leave out weak_share"):
        relpack.fit({"hours": [100, 200, 300, 400], "status": list("FFFF")}, weak_share=True)


def test_a_share_that_may_be_whole():
    data = {"hours": [100, 150, 200, 260, 330, 420], "status": list("FFFFFS"), "count": [1, 1, 1, 1, 1, 3]}
    fit = relpack.fit(data, weak_share=True, bounds="likelihood")
    assert fit.parameters["weak_share"].upper == 1
    assert any("about as well if every unit can fail" in each for each in fit.warnings)


def test_entry_too_late_to_show_the_shape_is_refused():
    data = {"entry": [100] * 5, "hours": [100.5, 101, 103, 130, 9000], "status": list("FFFFF")}
    with pytest.raises(relpack.RelpackError, match=r"entered so late.*fix={'shape'"):
        relpack.fit(data)
    scale = (sum(t**2 - 100**2 for t in data["hours"]) / 5) ** 0.5
    assert relpack.fit(data, fix={"shape": 2}).parameters["scale"].estimate == approx(scale)


def test_levels_are_compared_with_their_entries(oven):
    data = oven(units=60)
    data["entry"] = np.where(np.arange(60) % 2, data["time"] / 3, 0)
    hottest = {name: data[name][data["temperature"] == 125] for name in ("time", "failed", "entry")}
    own = relpack.fit(data, "arrhenius").levels[-1].parameters["shape"]
    assert own.estimate == approx(relpack.fit(hottest).parameters["shape"].estimate)


def test_a_law_that_is_not_log_linear(lab):
    """Three levels and three parameters: the law passes through any three lives, as a quadratic in ln(voltage) does."""
    random, volts = np.random.default_rng(2), np.resize([10.0, 14, 20], 150)
    life = np.where(random.random(150) < 0.5, 1e4 / (volts - 6) ** 2 * random.weibull(2, 150), np.inf)
    data = {"time": np.minimum(life, 3000), "failed": life < 3000, "voltage": volts}
    names = "parameters = { a = {}, n = {}, c = {} }"
    curved, quadratic = (
        relpack.fit(data, "lab:law", weak_share=True, packs=[lab(formula, names)])
        for formula in ("a / (voltage - c) ** n", "a * exp(n * ln(voltage) + c * ln(voltage) ** 2)")
    )
    assert curved.log_likelihood == approx(quadratic.log_likelihood, abs=1e-6)
    assert curved.parameters["weak_share"].se == approx(quadratic.parameters["weak_share"].se, rel=1e-3)
    profiled = relpack.fit(
        data, "lab:law", weak_share=True, bounds="likelihood", packs=[lab("a / (voltage - c) ** n", names)]
    )
    assert profiled.parameters["weak_share"].upper == approx(quadratic.parameters["weak_share"].upper, rel=0.02)
    assert not any("every unit can fail" in each for each in curved.warnings)
