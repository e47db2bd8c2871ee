"""Seeded simulations: how often the bounds cover the truth, and whether a fit ever misses the maximum."""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # there is a process for each core

import numpy as np
import simulation_kinds
import workloads
from scipy import optimize, special

import relpack

COVERAGE_TESTS, RANDOM_TESTS, RESAMPLES = 2000, 10_000, 500
RIGHT, REFUSED = "right", "refused"
METHODS = ("wald", "likelihood", "bootstrap")
USE_CELSIUS = 50
TRUE_B10 = workloads.true_life(USE_CELSIUS) * (-np.log(0.9)) ** (1 / workloads.TRUE_SHAPE)


def covers(case: tuple[int, str, int]) -> bool | None:
    """None where the fit is refused. A bound that was not found (NaN) leaves that side open."""
    units, method, seed = case
    test, use = workloads.life_test(units, seed), {"temperature": USE_CELSIUS}
    try:
        b10 = relpack.fit(test, "thermal:arrhenius", use=use, bounds=method, samples=RESAMPLES, seed=seed).life["B10"]
    except relpack.RelpackError:
        return None
    return bool(not (b10.lower > TRUE_B10 or b10.upper < TRUE_B10))


def random_test(seed: int) -> tuple[dict[str, Any], str, np.ndarray]:
    """From 4 to 200 units, any scale of time, light to heavy censoring; a third are read at intervals."""
    random = np.random.default_rng(seed)
    units, distribution = int(np.exp(random.uniform(np.log(4), np.log(200)))), random.choice(["weibull", "lognormal"])
    celsius = np.resize(random.choice(np.arange(40.0, 200, 5), random.integers(2, 5), replace=False), units)
    covariate = workloads.inverse_kt(celsius)
    truth = np.array([random.uniform(-5, 20), random.uniform(0.2, 1.3), random.uniform(-2.5, 1)])
    noise = np.log(random.exponential(size=units)) if distribution == "weibull" else random.normal(size=units)
    lives = np.exp(truth[0] + truth[1] * (covariate - covariate.mean()) + np.exp(truth[2]) * noise)
    end = np.quantile(lives, random.uniform(0.2, 1))
    lower, upper = np.minimum(lives, end), np.where(lives <= end, lives, np.nan)
    if random.random() < 1 / 3:
        readouts = np.concatenate([[np.nan], end * np.geomspace(0.01, 1, random.integers(3, 12)), [np.nan]])
        passed = np.searchsorted(readouts[1:-1], lives)
        lower, upper = readouts[passed], readouts[passed + 1]
    return {"time_lower": lower, "time_upper": upper, "temperature": celsius}, str(distribution), truth


def log_likelihood(point: np.ndarray, test: dict[str, Any], distribution: str) -> float:
    """Written apart from relpack's. `point` is the log life at the mean stress, the energy, and log sigma."""
    covariate = workloads.inverse_kt(test["temperature"])
    centre, sigma = point[0] + point[1] * (covariate - covariate.mean()), np.exp(point[2])
    lower, upper = np.nan_to_num(test["time_lower"]), np.nan_to_num(test["time_upper"], nan=np.inf)
    low, high = ((np.log(end) - centre) / sigma for end in (lower, upper))
    if distribution == "weibull":
        density, outlasts_low, outlasts_high = low - np.exp(low), -np.exp(low), -np.exp(high)
    else:
        density = -(low**2 + np.log(2 * np.pi)) / 2
        outlasts_low, outlasts_high = special.log_ndtr(-low), special.log_ndtr(-high)
    between = outlasts_low + np.log(-np.expm1(outlasts_high - outlasts_low))
    total = np.where(lower == upper, density - np.log(sigma * lower), between).sum()
    return float(total) if np.isfinite(total) else -1e300


def why_no_estimate(test: dict[str, Any]) -> str | None:
    """Apart from relpack: by linear programmes, for with z = g0 + g1·x + slope·ln t the likelihood is concave.

    It has no single finite maximum just when some direction lowers z at no upper end, raises it at no lower end, and
    does not lower the slope.
    """
    covariate = workloads.inverse_kt(test["temperature"])
    ends = []
    for sign, times in ((1, test["time_upper"]), (-1, test["time_lower"])):
        rows = np.column_stack([np.ones(len(times)), covariate - covariate.mean(), np.log(times)])
        ends.append(sign * rows[~np.isnan(times)])
    if not len(ends[0]):
        return "no unit failed"
    rising = np.concatenate([*ends, [[0, 0, 1]]])

    def recedes(rows: np.ndarray) -> bool:
        best = optimize.linprog(-rows.sum(0), -rows, np.zeros(len(rows)), bounds=(-1, 1))
        return bool(best.fun < -1e-6 or np.linalg.matrix_rank(rows) < rows.shape[1])

    if recedes(rising[:, :2]):
        return "the energy is unlimited: failures at one end of the levels only, or all before the first look"
    if recedes(rising):
        return "the shape is unlimited: a law with no scatter fits every unit"
    return None


def verdict(seed: int) -> str:
    test, distribution, truth = random_test(seed)
    try:
        result = relpack.fit(test, "thermal:arrhenius", distribution)
    except relpack.RelpackError:
        return f"{REFUSED}, as {why}" if (why := why_no_estimate(test)) else "WRONGLY refused"
    if why_no_estimate(test):
        return "WRONGLY estimated"
    found = {name: each.estimate for name, each in result.parameters.items()}
    at_mean = np.log(found["a"]) + found["ea"] * workloads.inverse_kt(test["temperature"]).mean()
    ours = np.array([at_mean, found["ea"], np.log(found.get("sigma") or 1 / found["shape"])])
    with np.errstate(all="ignore"):
        at_ours = log_likelihood(ours, test, distribution)
        # The likelihood is concave, so if any point is higher, some near ours are.
        search = optimize.minimize(lambda point: -log_likelihood(point, test, distribution), ours, method="Nelder-Mead")
        beaten = max(-search.fun, log_likelihood(truth, test, distribution)) > at_ours + 1e-6
    return "WRONG maximum" if beaten or not abs(result.log_likelihood - at_ours) < 1e-6 else RIGHT


def main() -> None:
    with ProcessPoolExecutor() as pool:
        print(f"| Units | {' | '.join(METHODS)} | Refused |\n|---|---|---|---|---|")
        for units in (10, 30, 100):
            cases = ([(units, method, seed) for seed in range(COVERAGE_TESTS)] for method in METHODS)
            counts = [Counter(pool.map(covers, each, chunksize=50)) for each in cases]
            shares = [f"{100 * each[True] / (each[True] + each[False]):.1f} %" for each in counts]
            print(f"| {units} | {' | '.join(shares)} | {' / '.join(str(each[None]) for each in counts)} |", flush=True)
        verdicts = list(pool.map(verdict, range(RANDOM_TESTS), chunksize=100))
    print(f"\n| Of {RANDOM_TESTS:,} random tests | Outcome |\n|---|---|")
    for outcome, count in Counter(verdicts).most_common():
        print(f"| {count:,} | {outcome} |")
    wrong = [seed for seed, each in enumerate(verdicts) if not each.startswith((RIGHT, REFUSED))]
    print(f"\nWrong maxima or refusals: {len(wrong)}\n")
    with ProcessPoolExecutor() as pool:
        further = simulation_kinds.run(each=partial(pool.map, chunksize=20))
    sys.exit(f"Their seeds: {wrong + further}" if wrong or further else 0)


if __name__ == "__main__":
    main()
