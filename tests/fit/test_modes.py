"""Competing modes. Each is checked against an ordinary fit, and all together against scipy.stats."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import relpack

DATA = {
    "hours": [40, 110, 260, 430, 700, 620, 760, 840, 930, 990, 1000],
    "status": [*"F" * 10, "S"],
    "mode": [*["short"] * 5, *["dryout"] * 5, ""],
}


def lives(fit):
    family, spread = (stats.lognorm, "sigma") if fit.distribution == "lognormal" else (stats.weibull_min, "shape")
    return [family(m.parameters[spread].estimate, scale=m.parameters["scale"].estimate) for m in fit.modes.values()]


def test_a_mode_is_an_ordinary_fit_with_the_others_as_survivors():
    fit = pickle.loads(pickle.dumps(relpack.fit(DATA, modes="mode")))
    alone = {
        name: relpack.fit({"hours": DATA["hours"], "failed": np.array(DATA["mode"]) == name}) for name in fit.modes
    }
    for name, own in alone.items():
        assert vars(fit.modes[name].life["B10"]) == approx(vars(own.life["B10"]), rel=1e-5)
    assert fit.log_likelihood == approx(sum(each.log_likelihood for each in alone.values()))
    assert (fit.units, fit.failures) == (11, 10)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_the_life_of_all_together(distribution):
    fit = relpack.fit(DATA, distribution=distribution, modes="mode", at=[500])
    short, dryout = lives(fit)

    def working(time):
        return short.sf(time) * dryout.sf(time)

    assert working(fit.life["B10"].estimate) == approx(0.9)
    assert fit.life["mean"].estimate == approx(integrate.quad(working, 0, 5000)[0])
    assert fit.reliability[0].estimate == approx(working(500))
    assert fit.shares["short"].use == approx(
        integrate.quad(lambda t: short.pdf(t) * dryout.sf(t), 0, 5000)[0], rel=1e-5
    )


def test_bounds_on_constant_rates_are_those_of_their_sum():
    """The modes' rates add up to the pooled rate, and so do their variances and their profile likelihoods."""
    for way in ("wald", "likelihood"):
        modes, pooled = (relpack.fit(DATA, None, "exponential", bounds=way, modes=each) for each in ("mode", None))
        assert vars(modes.life["mean"]) == approx(vars(pooled.life["mean"]), rel=1e-4)


def test_bootstrap_bounds_hold_the_estimate():
    b50 = relpack.fit(DATA, modes="mode", bounds="bootstrap", samples=200).life["B50"]
    assert b50.estimate / 5 < b50.lower < b50.estimate < b50.upper < 2 * b50.estimate


def test_a_row_for_each_unit_and_mode():
    data = {
        "unit": [1, 1, 2, 2, 3, 3, 4],
        "mode": ["turn", "ground"] * 3 + ["turn"],
        "hours": [100, 400, 150, 300, 220, 500, 180],
        "status": list("FFFFFSF"),
    }
    fit = relpack.fit(data, modes="mode")
    ground = relpack.fit({"hours": [400, 300, 500, 180], "status": list("FFSS")})
    assert (fit.units, fit.failures) == (4, 4)
    assert fit.modes["ground"].log_likelihood == approx(ground.log_likelihood)
    del data["unit"]
    assert any("add a column `unit`" in each for each in relpack.fit(data, modes="mode").warnings)


def test_the_lead_changes_between_test_and_use(examples):
    path = examples / "life-test/modes.csv"
    cool, hot = (relpack.fit(path, "arrhenius", modes="mode", use={"temperature": each}) for each in (45, 140))
    assert "oxide caused 64 % of the test's failures, but bond causes" in cool.warnings[0]
    assert not any("leads" in each for each in hot.warnings)
    assert cool.to_document().figures[0].name == "modes"


def test_a_mode_with_too_few_failures_is_refused_and_can_be_held():
    data = DATA | {"status": ["F"] * 11, "mode": [*DATA["mode"][:-1], "crack"]}
    with pytest.raises(relpack.RelpackError, match=r"(?s)Mode crack \(1 failure\).*crack\.NAME"):
        relpack.fit(data, modes="mode")
    fit = relpack.fit(data, modes="mode", fix={"Crack.shape": 3})
    assert [each.parameters["shape"].held for each in fit.modes.values()] == [None, None, "fix"]
    with pytest.raises(relpack.RelpackError, match="no unit failed in that mode"):
        relpack.fit(data, modes="mode", fix={"crak.shape": 3})


def test_an_early_mode_with_a_weak_share_beside_wear_out():
    hours = [2, 5, 9, 14, 22, 31, *(2000 * stats.weibull_min.ppf(np.linspace(0.02, 0.98, 30), 4))]
    fit = relpack.fit({"hours": hours, "mode": ["infant"] * 6 + ["worn"] * 30}, modes="mode", weak_share=True)
    infant, worn = lives(fit)
    share = fit.modes["infant"].parameters["weak_share"].estimate
    median = optimize.brentq(lambda t: (1 - share * infant.cdf(t)) * worn.sf(t) - 0.5, 1, 5000)
    assert (share, fit.life["B50"].estimate) == approx((6 / 36, median))
    assert "weak_share" not in fit.modes["worn"].parameters


def test_modes_in_a_step_test(examples):
    rows = [line.split(",") for line in (examples / "life-test/step-test.csv").read_text().splitlines()[1:]]
    data = dict(zip(("profile", "time", "status"), map(list, zip(*rows, strict=True)), strict=True))
    modes = np.where(np.array(data["status"]) == "F", np.resize(["a", "b"], len(rows)), "")
    steps = examples / "life-test/steps.csv"
    fit = relpack.fit(data | {"mode": modes}, "voltage-power", modes="mode", steps=steps)
    alone = relpack.fit(data | {"status": np.where(modes == "a", "F", "S")}, "voltage-power", steps=steps)
    assert fit.modes["a"].log_likelihood == approx(alone.log_likelihood)


def test_grouping_by_modes_points_to_modes():
    filled = [each or "none" for each in DATA["mode"]]
    for header in ("Failure mode", "Befund"):
        data = {"hours": DATA["hours"], "status": DATA["status"], header: filled}
        assert any("--modes" in each for each in relpack.fit(data, group=header).warnings)
    with pytest.raises(relpack.RelpackError, match="modes='mode'"):
        relpack.fit(DATA, group="mode")


def test_a_poorly_known_mode_limits_the_lower_bound():
    volts = np.repeat([10, 11], 12)
    hours = (volts / 10) ** -2.0 * np.tile(1000 * stats.weibull_min.ppf(np.linspace(0.05, 0.95, 12), 6), 2)
    mode = np.full(24, "worn", "U6")
    mode[[0, 12, 13, 14]], hours[[0, 12, 13, 14]] = "arc", [900, 300, 500, 700]
    data, use = {"hours": hours, "voltage": volts, "mode": mode}, {"voltage": 5}
    wald, exact = (
        relpack.fit(data, "voltage-power", modes="mode", use=use, bounds=way) for way in ("wald", "likelihood")
    )
    assert exact.life["B10"].lower <= min(each.life["B10"].lower for each in exact.modes.values())
    assert exact.life["B10"].upper <= min(each.life["B10"].upper for each in exact.modes.values()) * 1.001
    assert any("arc alone" in each for each in wald.warnings)


def test_the_code_zero_marks_a_survivor_unless_a_status_says_otherwise():
    coded = {"hours": DATA["hours"], "mode": [*[1] * 5, *[2] * 5, 0]}
    fit = relpack.fit(coded, modes="mode")
    assert fit.log_likelihood == approx(relpack.fit(DATA, modes="mode").log_likelihood)
    assert "0 is taken to mark a survivor" in " ".join(fit.warnings)
    assert list(relpack.fit(DATA | {"mode": [*[0] * 5, *[1] * 5, ""]}, modes="mode").modes) == ["0", "1"]


def test_names_of_units_that_may_merely_be_reused():
    reused = DATA | {"unit": [1, 2, 3, 4, 5, 5, 6, 7, 8, 9, 10]}
    assert "8 units would have survived that mode" in " ".join(relpack.fit(reused, modes="mode").warnings)
    with pytest.raises(relpack.RelpackError, match="different counts"):
        relpack.fit(reused | {"count": [1] * 5 + [2] * 6}, modes="mode")


@pytest.mark.parametrize(
    ("times", "modes"), [([100, 100, 200, 200, 300, 300], "ababab"), ([100, 200, 300, 100, 200, 300], "aaabbb")]
)
def test_a_sample_is_not_counted_once_for_each_mode(times, modes):
    data = {"time": times, "mode": list(modes), "failures": [1, 3, 2, 2, 5, 4], "sample_size": [40] * 6}
    with pytest.raises(relpack.RelpackError, match="count twice"):
        relpack.fit(data, modes="mode")
    assert relpack.fit(data, modes="mode", columns={"lot_size": "sample_size"}, fix={"shape": 1}).units == 240
