"""Seeded simulations against known truths. Run this file to repeat them in full: the manual quotes its figures."""

import math

import numpy as np
from pytest import approx

import relpack
from relpack_lifetest import degrade, design_test, returns

K = 8.617333262e-5


def arrhenius(ea, celsius, reference):
    return np.exp(ea / K * (1 / (np.asarray(celsius) + 273.15) - 1 / (reference + 273.15)))


def planned_and_simulated_error(runs, units=300):
    """The standard error of ln B10 of the compromise plan, and its spread over simulated tests that `fit` fits."""
    design = design_test(
        "arrhenius",
        {"ea": 0.726},
        shape=1.667,
        expect="0.1%",
        by=4392,
        units=units,
        test_duration=4392,
        use={"temperature": 50},
        highest={"temperature": 120},
    )
    plan, random, estimates = design.plans["compromise"], np.random.default_rng(1), []
    celsius = np.repeat(plan.levels, plan.units)
    scale = 4392 / (-math.log(0.999)) ** (1 / 1.667) * arrhenius(0.726, celsius, 50)
    for _ in range(runs):
        lives = scale * random.weibull(1.667, units)
        data = {"hours": np.minimum(lives, 4392), "failed": lives < 4392, "temperature": celsius}
        estimates.append(relpack.fit(data, "arrhenius", use={"temperature": 50}).life["B10"].estimate)
    return plan.se_log_b10, float(np.std(np.log(estimates), ddof=1))


def degradation_coverage(runs, noise, path="linear"):
    """How often 90 % bounds hold the true B10: 30 units lose 20 points linearly, and are read 9 times in 2,000 h."""
    random, celsius, times = np.random.default_rng(2), np.repeat([85, 105, 125], 10), np.linspace(0, 2000, 9)
    truth, held = 4000 * arrhenius(0.6, 55, 105) * math.exp(-1.2815516 * 0.3), 0
    for _ in range(runs):
        lives = 4000 * arrhenius(0.6, celsius, 105) * random.lognormal(0, 0.3, 30)
        data = {f"{time:g} h": 100 - 20 * time / lives + random.normal(0, noise, 30) for time in times}
        options = {"model": "arrhenius", "distribution": "lognormal", "use": {"temperature": 55}}
        life = degrade(data | {"temperature": celsius}, path, fails_at=80, **options).life["B10"]
        held += life.lower <= truth <= life.upper
    return held / runs


def returns_coverage(runs, lots, size):
    """How often 90 % bounds hold the true shape and the next 6 months' returns, and how often a misfit is claimed."""
    random, held = np.random.default_rng(3), np.zeros(3)
    shares = np.diff(1 - np.exp(-((np.arange(13) / 110) ** 1.5)))
    for _ in range(runs):
        counts = np.pad(random.multinomial(size, [*shares, 1 - shares.sum()], lots)[:, :12], ((0, 0), (0, lots + 6)))
        data = {"shipment": list(range(1, lots + 1)), "shipped": [size] * lots}
        for month in range(1, lots + 1):
            data[str(month + 1)] = [counts[lot, month - lot - 1] if month > lot else None for lot in range(lots)]
        to_come = sum(counts[lot, lots - lot : lots - lot + 6].sum() for lot in range(lots))
        result = returns(data, 6, warranty=12)
        shape, last = result.parameters["shape"], result.forecast[-1]
        misfit = any("don't follow" in each for each in result.warnings)
        held += [shape.lower <= 1.5 <= shape.upper, last.cumulative_lower <= to_come <= last.cumulative_upper, misfit]
    return (held / runs).tolist()


def test_a_plans_error_is_what_fit_achieves():
    planned, simulated = planned_and_simulated_error(300)
    assert simulated == approx(planned, rel=0.12)


def test_the_bounds_of_degrade_hold_the_truth():
    assert 0.75 <= degradation_coverage(60, noise=0.2) < 1


def test_the_bounds_of_returns_hold_the_truth():
    shape, count, misfit = returns_coverage(80, 18, 1500)
    assert (0.8 <= shape < 1, 0.8 <= count < 1, misfit < 0.05) == (True, True, True)


if __name__ == "__main__":
    for units in (300, 60):
        print(f"design-test, {units} units (planned, simulated):", planned_and_simulated_error(4000, units), flush=True)
    for case in ((1000, 0.2), (500, 1.0), (100, 0.2, "sqrt")):
        print(f"degrade, runs, noise and path {case}:", degradation_coverage(*case), flush=True)
    for case in ((18, 1500), (6, 500)):
        print(f"returns, lots and size {case} (shape, count, misfit):", returns_coverage(1000, *case), flush=True)
