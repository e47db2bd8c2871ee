"""Seeded simulations of the further kinds of fit: late entry, a weak share, modes, steps, ramps and few failures.

Each test is at several voltages under a power law. The likelihood and the global search here share no code with
relpack's. Run it alone with the names of some kinds, or through `simulation.py`.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special, stats
from simulation_tests import KINDS, MODEL, REFERENCE_VOLTS, USE_VOLTS, Test, random_test, typical_test

import relpack

RANDOM_TESTS, COVERAGE_TESTS, BOOTSTRAP_TESTS, RESAMPLES = 1000, 400, 100, 100
#: WARNED is the highest point of any law under which stress shortens life, with a warning of a higher backward limit.
RIGHT, WARNED, REFUSED = "right", "warned", "refused"
#: The box of the independent search: log life at the reference, exponent, log sigma, and the log odds of a weak share.
BOX = np.array([(-25, 25), (-40, 60), (-4.5, 3.5), (-9, 12)])


def log_likelihood(points: np.ndarray, test: Test) -> np.ndarray:
    """The log-likelihood of each column of `points`."""
    centre, n, log_sigma, *odds = np.reshape(points, (len(points), -1, 1))
    sigma, share = np.exp(log_sigma), special.expit(odds[0]) if odds else 1.0

    def at(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log of the share working, and of the density."""
        exposure, rate = test.exposure(n, times)
        exposure[(exposure < 1e-290) & (times > 0)] = np.nan  # It has underflowed.
        z = (np.log(exposure) - centre) / sigma
        if test.distribution == "weibull":
            working, density = -np.exp(z), z - np.exp(z)
        else:
            working, density = special.log_ndtr(-z), -(z**2 + np.log(2 * np.pi)) / 2
        if odds:
            working = np.logaddexp(np.log(special.expit(-odds[0])), np.log(share) + working)
        return working, density + np.log(share * rate / exposure / sigma)

    working, density = at(test.lower)
    each = np.where(test.lower == test.upper, density, working)
    if (is_found := (test.lower < test.upper) & (test.upper < np.inf)).any():
        each += np.where(is_found, np.log(-np.expm1(at(np.where(is_found, test.upper, 1))[0] - working)), 0)
    if test.entry.any():
        entered = at(test.entry)[0]
        each -= np.where(entered > -1e6, entered, np.nan)  # Beyond this, rounding swamps the difference.
    total = np.where(log_sigma[:, 0] > -16, each.sum(1), np.nan)  # Less scatter than this is only rounding.
    return np.where(np.isfinite(total), total, -1e100)


def search(test: Test, seed: int, log_sigmas: tuple[float, float] | None = None) -> tuple[np.ndarray, float]:
    """The highest point that differential evolution finds in the box, polished with no limits."""

    def loss(points: np.ndarray) -> Any:
        return -log_likelihood(points, test)

    box = BOX[: 4 if test.kind == "weak share" else 3].copy()
    box[2] = log_sigmas or box[2]
    best = optimize.differential_evolution(
        loss,
        box,
        rng=seed,
        popsize=12,
        maxiter=120,
        tol=0,
        atol=1e-3,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    options = {"xatol": 1e-5, "fatol": 1e-9, "maxfev": 1500}
    best = optimize.minimize(lambda point: loss(point)[0], best.x, method="Nelder-Mead", options=options)
    return best.x, -best.fun


def highest_limit(test: Test, exponents: Iterable[float] = (-300, -100, -50, -25, -12, 100, 300, 1500)) -> float:
    """How high the likelihood gets at extreme exponents, where its ridges are too narrow for the search.

    With a weak share, the limit is the best fit in which every unit can fail.
    """
    if test.kind == "weak share":
        return search(replace(test, kind="ordinary"), 0)[1]

    def loss(point: np.ndarray, n: float, middle: float, spread: float) -> float:
        return -log_likelihood(np.array([middle + point[0] * spread, n, np.log(spread) + point[1]]), test)[0]

    heights = [-np.inf]
    for n in exponents if test.kind in ("steps", "ramps") else ():
        logs = np.log(test.exposure(np.array([[n]]), test.upper.clip(0, test.durations.sum(1)))[0][0])
        failed = logs[test.upper < np.inf]
        if 1e-9 < (spread := failed.std() or 1.0) < np.inf:
            options = {"initial_simplex": [[0, 0], [1, 0], [0, 1]], "fatol": 1e-7}
            heights.append(
                -optimize.minimize(loss, [0, 0], (n, failed.mean(), spread), "Nelder-Mead", options=options).fun
            )
    return max(heights)


def is_a_peak(point: np.ndarray, test: Test) -> bool:
    """Whether a point lies inside the box, and the likelihood falls on every side, even with the rest fitted again."""
    box, height = BOX[: len(point)], log_likelihood(point, test)[0]
    if np.any(point < box[:, 0]) or np.any(point > box[:, 1]) or highest_limit(test) > height - 1e-5:
        return False

    if test.volts.min() == 0 and point[1] < -0.5:  # relpack rules out a law under which life vanishes at zero stress.
        return False

    def loss(others: np.ndarray, place: int, value: float) -> float:
        return -log_likelihood(np.insert(others, place, value), test)[0]

    options = {"xatol": 1e-6, "fatol": 1e-8}
    for place, step in product(range(len(point)), (-0.3, 0.3)):
        moved = (place, point[place] + step)
        if -optimize.minimize(loss, np.delete(point, place), moved, "Nelder-Mead", options=options).fun > height - 1e-5:
            return False
    return True


def has_a_peak(test: Test, seed: int) -> bool:
    """Whether the highest point is a peak. One search can miss a narrow ridge of little scatter, so more are tried."""
    if not is_a_peak((first := search(test, seed))[0], test):
        return False
    if test.kind == "late entry" and test.distribution == "lognormal":
        # As sigma grows, with the other two as its square, a late entrant's life tends to a Pareto distribution.
        def loss(point: np.ndarray) -> float:
            return -log_likelihood(np.append(point * 10**2, np.log(10)), test)[0]

        if -optimize.minimize(loss, [-0.5, 1], method="Nelder-Mead").fun > first[1]:
            return False
    more = [search(test, seed + turn, (-4.5, -2)) for turn in range(10)]
    return is_a_peak(max([first, *more], key=lambda found: found[1])[0], test)


def point_of(fit: Any) -> np.ndarray:
    found = {name: each.estimate for name, each in fit.parameters.items()}
    point = [np.log(found["a"]) - found["n"] * np.log(REFERENCE_VOLTS), found["n"]]
    point.append(np.log(found.get("sigma") or 1 / found["shape"]))
    return np.array([*point, special.logit(found["weak_share"])] if "weak_share" in found else point)


def verdict(case: tuple[str, int]) -> str:
    kind, seed = case
    with np.errstate(all="ignore"):
        test = random_test(kind, seed)
        parts = {"": test}
        if kind == "modes":
            names = np.unique(test.mode[test.upper < np.inf])
            parts = {name: replace(test, upper=np.where(test.mode == name, test.upper, np.inf)) for name in names}
        try:
            result = test.fit()
        except relpack.RelpackError:
            has_peaks = np.any(test.upper < np.inf) and all(has_a_peak(each, seed) for each in parts.values())
            return "WRONGLY refused" if has_peaks else REFUSED
        for name, part in parts.items():
            fit = result.modes[name] if name else result
            point = point_of(fit)
            ours = log_likelihood(point, part)[0] if np.isfinite(point).all() else fit.log_likelihood
            best, height = search(part, seed)
            if is_passed_over := any("is passed over" in each for each in fit.warnings):
                height = max(height if best[1] > 0 else -np.inf, highest_limit(part, (100, 300, 1500)))
            else:
                height = max(height, highest_limit(part))
            if not abs(ours - fit.log_likelihood) < 1e-4 or height > ours + 1e-5:
                return "WRONG maximum"
    return WARNED if is_passed_over else RIGHT


def covers(case: tuple[str, str, int]) -> bool | None:
    """None where the fit is refused or a bound was not found."""
    kind, method, seed = case
    with np.errstate(all="ignore"):
        test, truth = typical_test(kind, seed)
    try:
        b10 = test.fit(use={"voltage": USE_VOLTS}, bounds=method, samples=RESAMPLES, seed=seed).life["B10"]
    except relpack.RelpackError:
        return None
    return None if np.isnan([b10.lower, b10.upper]).any() else bool(b10.lower <= truth <= b10.upper)


def demonstrates(seed: int) -> tuple[bool, bool]:
    """For random lots with 0.5 to 6 failures expected: whether the bound is the χ² formula's, and whether it holds."""
    random = np.random.default_rng(seed)
    shape, n, lots = random.uniform(0.5, 4), random.uniform(1, 6), random.integers(1, 5)
    counts = random.integers(5, 80, lots)
    volts, stops = (np.repeat(random.uniform(*span, lots), counts) for span in ((8, 14), (200, 2000)))
    factors = (volts / USE_VOLTS) ** n
    scale = (((stops * factors) ** shape).sum() / random.uniform(0.5, 6)) ** (1 / shape)
    lives = scale / factors * random.weibull(shape, len(volts))
    data = {"time": np.minimum(lives, stops), "failed": lives < stops, "voltage": volts}
    bound = relpack.fit(data, MODEL, fix={"shape": shape, "n": n}, use={"voltage": USE_VOLTS}).demonstrated.scale
    total = ((data["time"] * factors) ** shape).sum()
    formula = (2 * total / stats.chi2.ppf(0.9, 2 * data["failed"].sum() + 2)) ** (1 / shape)
    return bool(np.isclose(bound, formula, rtol=1e-9)), bool(bound <= scale)


def run(kinds: Iterable[str] = KINDS, each: Callable[..., Iterable[Any]] = map) -> list[tuple[str, int]]:
    """Print both tables, and return the cases that went wrong. `each` is `map`, or a pool's."""
    wrong = []
    print("| Kind | Right | Beside a backward limit | Refused | Wrong | wald | likelihood | bootstrap | No bounds |")
    print("|---|---|---|---|---|---|---|---|---|")
    for kind in kinds:
        verdicts = list(each(verdict, [(kind, seed) for seed in range(RANDOM_TESTS)]))
        bad = [(kind, seed) for seed, found in enumerate(verdicts) if found not in (RIGHT, WARNED, REFUSED)]
        sizes = {"wald": COVERAGE_TESTS, "likelihood": COVERAGE_TESTS, "bootstrap": BOOTSTRAP_TESTS}
        counts = [Counter(each(covers, [(kind, way, seed) for seed in range(size)])) for way, size in sizes.items()]
        shares = " | ".join(f"{100 * count[True] / (count[True] + count[False]):.1f} %" for count in counts)
        outcomes = f"{verdicts.count(RIGHT)} | {verdicts.count(WARNED)} | {verdicts.count(REFUSED)} | {len(bad)}"
        print(f"| {kind} | {outcomes} | {shares} | {' / '.join(str(count[None]) for count in counts)} |", flush=True)
        wrong += bad
    agrees, holds = zip(*each(demonstrates, range(RANDOM_TESTS)), strict=True)
    print(
        f"\nFew failures: {sum(agrees):,} of {RANDOM_TESTS:,} bounds equal the χ² formula's, and {sum(holds):,} hold."
    )
    return wrong + [("few failures", seed) for seed, agreed in enumerate(agrees) if not agreed]


if __name__ == "__main__":
    failed = run(sys.argv[1:] or KINDS)
    sys.exit(f"Wrong: {failed}" if failed else 0)
