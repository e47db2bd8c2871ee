"""Steps and ramps, by cumulative exposure. The data are invented, and expected values are integrated with scipy."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import relpack

TIMES = {"time": [170, 232, 251, 275, 289, 301, 312, 318, 327, 336, 349], "status": ["F"] * 11}
STEPS = {"duration": [200, 80, 40, 20, 20, 40], "voltage": [3, 4, 5, 6, 7, 8]}
RAMPS = {"profile": ["slow", "fast"], "duration": [1000, 50], "voltage": [0, 0], "voltage_end": [100, 100]}


def estimates(fit):
    return {name: each.estimate for name, each in fit.parameters.items()}


def integrated(data, life_at, shape, breaks=()):
    """The Weibull log-likelihood. `life_at(row, time)` gives the life at the stress that a row's units then have."""
    total, life = 0, stats.weibull_min(shape)
    for row, (lower, upper) in enumerate(zip(data["time_lower"], data["time_upper"], strict=True)):

        def used(time, row=row):
            inside = [each for each in breaks if each < time] or None
            return integrate.quad(lambda t: 1 / life_at(row, t), 0, time, points=inside, epsabs=0, epsrel=1e-11)[0]

        if lower == upper:
            total += life.logpdf(used(lower)) - np.log(life_at(row, lower))
        else:
            total += np.log(life.sf(used(lower)) - (life.sf(used(upper)) if upper < np.inf else 0))
        total -= life.logsf(used(data["entry"][row])) if "entry" in data else 0
    return total


def assert_is_the_maximum(fit, height):
    best = estimates(fit)
    assert fit.log_likelihood == approx(height(**best), abs=1e-5)
    for name, value in best.items():
        assert all(height(**best | {name: value * factor}) < fit.log_likelihood for factor in (0.999, 1.001))


def ramp_test(n, profiles=("slow", "fast")):
    profile = np.resize(profiles, 16)
    length = np.where(profile == "slow", 1000, 50)
    used = np.random.default_rng(1).weibull(2, 16) * 20 * 0.5**n
    times = length * (used * (n + 1) / length) ** (1 / (n + 1))
    return {
        "profile": profile,
        "time_lower": np.minimum(times, length),
        "time_upper": np.where(times < length, times, np.inf),
    }


def test_steps_on_one_profile():
    fit = relpack.fit(TIMES, "voltage-power", steps=STEPS, use={"voltage": 2})
    data, edges = dict.fromkeys(("time_lower", "time_upper"), TIMES["time"]), np.cumsum(STEPS["duration"])

    def height(a, n, shape):
        return integrated(data, lambda _, time: a * STEPS["voltage"][np.searchsorted(edges, time)] ** -n, shape, edges)

    assert_is_the_maximum(fit, height)
    assert [(step.label, step.units, step.failures) for step in fit.steps[:2]] == [("3 V", 11, 1), ("4 V", 10, 3)]
    assert any("one profile" in each for each in fit.warnings)
    assert {"probability", "steps", "profile"} <= {figure.name for figure in fit.to_document().figures}


def test_one_step_is_the_ordinary_fit_exactly(oven):
    data = oven()
    steps = {"profile": ["t85", "t105", "t125"], "duration": [2500] * 3, "temperature": [85, 105, 125]}
    stepped = {
        "time": data["time"],
        "failed": data["failed"],
        "profile": [f"t{each:.0f}" for each in data["temperature"]],
    }
    ordinary, one_step = relpack.fit(data, "arrhenius"), relpack.fit(stepped, "arrhenius", steps=steps)
    assert (one_step.parameters, one_step.tests) == (ordinary.parameters, ordinary.tests)


@pytest.mark.parametrize("n", [0.5, 4, 60])
def test_ramps_from_zero(n):
    data = ramp_test(n)
    fit = relpack.fit(data, "voltage-power", steps=RAMPS)
    rates = np.where(data["profile"] == "slow", 0.1, 2)
    assert_is_the_maximum(fit, lambda a, n, shape: integrated(data, lambda row, t: a * (rates[row] * t) ** -n, shape))


def test_one_rate_of_ramp_is_refused_until_something_is_held():
    data = ramp_test(4, ["slow"])
    with pytest.raises(relpack.RelpackError, match=r"can't tell n from shape.*two rates"):
        relpack.fit(data, "voltage-power", steps=RAMPS)
    held = relpack.fit(data, "voltage-power", steps=RAMPS, fix={"n": 4})
    plain = relpack.fit({name: data[name] for name in ("time_lower", "time_upper")})
    assert held.parameters["shape"].estimate * 5 == approx(plain.parameters["shape"].estimate)
    assert any("'fast'" in each for each in held.warnings)


def test_a_rest_a_ramp_ovens_inspections_and_late_entry_together():
    steps = {"duration": [100, 50, 100, 100], "voltage": [10, 0, 10, 20], "voltage_end": [None, None, 20, None]}
    data = {
        "temperature": [85] * 6 + [125] * 6,
        "entry": [0, 0, 120, 0, 0, 200, 0, 0, 0, 30, 0, 0],
        "time_lower": [230, 262, 280, 300, 331, 350, 0, 100, 120, 190, 90, 240],
        "time_upper": [230, 262, 320, 300, 331, np.inf, 80, 100, np.inf, 190, 210, 240],
    }
    fit = relpack.fit(data, "arrhenius-voltage", steps=steps, use={"temperature": 50, "voltage": 5})

    def height(a, ea, n, shape):
        def life_at(row, time):
            volts = np.interp(time, [150, 250], [10, 20]) if not 100 < time <= 150 else 1e-30
            return a * np.exp(ea / 8.617333262e-5 / (data["temperature"][row] + 273.15)) * volts**-n

        return integrated(data, life_at, shape, [100, 150, 250])

    assert_is_the_maximum(fit, height)
    assert len(fit.to_document().figures) == 7


def test_a_law_that_is_not_log_linear(lab):
    pack = lab("a * voltage ** (-n * n)", "parameters = { a = {}, n = { positive = true } }")
    fit = relpack.fit(TIMES, "lab:law", steps=STEPS, packs=[pack], use={"voltage": 2})
    linear = relpack.fit(TIMES, "voltage-power", steps=STEPS, use={"voltage": 2})
    assert vars(fit.life["B10"]) == approx(vars(linear.life["B10"]), rel=1e-3)


@pytest.mark.parametrize("held", ["a", "n", "shape"])
def test_holding_an_estimate_keeps_the_others(held):
    free = estimates(relpack.fit(TIMES, "voltage-power", steps=STEPS))
    assert estimates(relpack.fit(TIMES, "voltage-power", steps=STEPS, fix={held: free[held]})) == approx(free, rel=1e-6)


def test_a_failure_on_a_boundary_belongs_to_the_step_that_ends_there():
    steps = {"duration (min)": [7, 11, 13], "voltage": [2, 3, 4]}
    fit = relpack.fit(
        {"time (min)": [7, 18, 20, 31], "status": list("FFFF")}, "voltage-power", "exponential", steps=steps
    )
    assert [step.failures for step in fit.steps] == [1, 1, 2]


def test_a_large_test_finds_the_maximum_of_its_counted_twin():
    many = {name: np.repeat(values, 100) for name, values in TIMES.items()}
    assert estimates(relpack.fit(many, "voltage-power", steps=STEPS)) == approx(
        estimates(relpack.fit(TIMES, "voltage-power", steps=STEPS)), rel=1e-6
    )


@pytest.mark.parametrize(
    ("data", "steps", "why"),
    [
        (TIMES | {"time": [*TIMES["time"][:-1], 401]}, STEPS, "the last step ends at 400 h"),
        (TIMES | {"voltage": [2] * 11}, STEPS, "voltage"),
        (TIMES, STEPS | {"voltage": [3, 0, 5, 6, 7, 8]}, "failed at 232 h, when its stress was zero"),
        (TIMES, {"duration": [160, 240], "voltage": [2, 3]}, "every failure is in the same step"),
        (TIMES, {"duration": [400], "voltage": [2]}, "voltage is 2 V for every unit"),
    ],
)
def test_refusals(data, steps, why):
    with pytest.raises(relpack.RelpackError, match=why):
        relpack.fit(data, "voltage-power", steps=steps)


def test_steps_need_a_model():
    with pytest.raises(relpack.RelpackError, match="steps needs a model"):
        relpack.fit(TIMES, steps=STEPS)


def test_a_backward_limit_is_passed_over_with_a_warning():
    """No unit fails in the first step, which a backward law with no scatter can mimic."""
    steps = {"duration": [100, 100, 100], "voltage": [10, 12, 14]}
    data = {"time": [200, 203, 208, 211, 215, 233, 239, 270], "status": ["F"] * 8}
    fit = relpack.fit(data, "voltage-power", steps=steps)
    assert fit.parameters["n"].estimate > 0
    assert any("passed over" in each for each in fit.warnings)


def test_time_in_a_rest_demonstrates_nothing():
    steps, held = {"duration": [10, 10], "voltage": [0, 5]}, {"fix": {"n": 2}, "use": {"voltage": 5}}
    fit = relpack.fit({"time": [5, 14], "status": list("SS")}, "voltage-power", "exponential", steps=steps, **held)
    assert fit.demonstrated.mean == approx(4 / np.log(10))
    with pytest.raises(relpack.RelpackError, match="0 V"):
        relpack.fit({"time": [5], "status": ["S"]}, "voltage-power", "exponential", steps=steps, **held)


def test_a_ramp_down_to_zero():
    steps = {"duration": [100, 100], "voltage": [10, 20], "voltage_end": [20, 0]}
    times = [60, 85, 92, 99, 104, 111, 125]
    data = {"time_lower": [*times, 199, 200], "time_upper": [*times, np.inf, np.inf]}
    fit = relpack.fit(data, "voltage-power", steps=steps, fix={"n": 8})

    def height(a, shape):
        return integrated(data, lambda _, time: a * np.interp(time, [0, 100, 200], [10, 20, 0]) ** -8, shape, [100])

    assert fit.log_likelihood == approx(
        height(fit.parameters["a"].estimate, fit.parameters["shape"].estimate), abs=1e-6
    )


EDGES = np.cumsum([0, *STEPS["duration"]])


@pytest.mark.parametrize(
    "clock",
    [
        {"start": EDGES[:-1], "end": EDGES[1:]},
        {"From (min)": 60 * EDGES[:-1], "To (min)": 60 * EDGES[1:]},
        {"Step": [1, 2, 3, 4, 5, 6], "End time (h)": EDGES[1:]},
    ],
)
def test_steps_may_give_their_ends_in_place_of_their_durations(clock):
    usual = relpack.fit(TIMES, "voltage-power", steps=STEPS)
    fit = relpack.fit(TIMES, "voltage-power", steps=clock | {"voltage": STEPS["voltage"]})
    assert estimates(fit) == approx(estimates(usual))
    assert fit.warnings == usual.warnings


def test_a_gap_between_steps_is_refused():
    with pytest.raises(relpack.RelpackError, match="must start when the one before it ends"):
        relpack.fit(TIMES, "voltage-power", steps={"start": [0, 250], "end": [200, 400], "voltage": [3, 5]})


@pytest.mark.parametrize(
    ("start", "end"),
    [("voltage", "End voltage"), ("voltage_start", "voltage_end"), ("Initial voltage", "Final voltage")],
)
def test_other_headers_for_a_ramp(start, end):
    def fit(start, end):
        return relpack.fit(TIMES, "voltage-power", steps={"duration": [200, 200], start: [3, 4], end: [4, 9]})

    assert estimates(fit(start, end)) == approx(estimates(fit("voltage", "voltage_end")))


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ({"step": [2, 1, 3, 4, 5, 6]}, "taken in the order of the rows"),
        ({"current (A)": [1, 2, 3, 4, 5, 6]}, "has no effect on the steps"),
        ({"duration": [400] * 6}, "before its stress first changed"),
    ],
)
def test_what_is_not_used_of_the_steps_is_said(more, warning):
    fit = relpack.fit(TIMES, "voltage-power", steps=STEPS | more, fix={"n": 3})
    assert warning in " ".join(fit.warnings)


def test_a_ramp_may_end_under_the_name_with_which_it_starts():
    def fit(start, end, **more):
        steps = {"duration": [400], start: [90], end: [130]}
        return relpack.fit(TIMES, "arrhenius", steps=steps, fix={"ea": 0.5}, **more)

    usual = estimates(fit("temperature", "temperature_end"))
    assert estimates(fit("Temp (°C)", "Temp end (°C)")) == approx(usual)
    assert estimates(fit("x", "x_end", columns={"temperature": "x"})) == approx(usual)
    assert "makes no ramp" in " ".join(fit("temperature", "rate (K/h)").warnings)


def test_steps_of_an_input_that_another_overrides():
    steps = {"duration": [200, 200], "temperature_max": [100, 140]}
    fit = relpack.fit(TIMES | {"temperature_swing": [100] * 11}, "coffin-manson", steps=steps, fix={"n": 2})
    assert "The steps of temperature_max have no effect" in " ".join(fit.warnings)
