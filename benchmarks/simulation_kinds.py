"""Seeded simulations of the further kinds of fit: late entry, a weak share, modes, steps, ramps and few failures.

Each test is at several voltages under a power law. The likelihood and the global search here share no code with
relpack's. Run it alone with the names of some kinds, or through `simulation.py`.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize, special, stats

import relpack

KINDS = ("late entry", "weak share", "modes", "steps", "ramps")
RANDOM_TESTS, COVERAGE_TESTS, BOOTSTRAP_TESTS, RESAMPLES = 1000, 500, 300, 100
MODEL, REFERENCE_VOLTS, USE_VOLTS = "electrical:voltage-power", 10.0, 6.0
#: WARNED is the highest point of any law under which stress shortens life, with a warning of a higher backward limit.
RIGHT, WARNED, REFUSED = "right", "warned", "refused"
#: The box of the independent search: log life at the reference, exponent, log sigma, and the log odds of a weak share.
BOX = np.array([(-25, 25), (-40, 60), (-4.5, 3.5), (-9, 12)])


@dataclass
class Test:
    """Each unit's history is a row of segments, each with a duration and the volts at its two ends."""

    kind: str
    distribution: str
    durations: np.ndarray
    volts: np.ndarray
    end_volts: np.ndarray
    profile: np.ndarray
    entry: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    mode: np.ndarray

    def exposure(self, n: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The integral of (volts / reference)ⁿ up to each unit's time, and its value then, for a column of n."""
        begun = np.cumsum(self.durations, 1) - self.durations
        spent = np.clip(times[:, None] - begun, 0, self.durations)
        first = self.volts / REFERENCE_VOLTS
        last = first + (self.end_volts / REFERENCE_VOLTS - first) * spent / self.durations
        n = n[..., None]
        if self.kind == "ramps":
            parts = spent * (last ** (n + 1) - first ** (n + 1)) / (n + 1) / (last - first)
        else:
            parts = spent * first**n
        now = last[np.arange(len(times)), np.maximum((spent > 0).sum(1) - 1, 0)]
        return np.where(spent > 0, parts, 0).sum(-1), now ** n[..., 0]

    def times_at(self, n: float, exposures: np.ndarray) -> np.ndarray:
        """Invert `exposure` by bisection. A unit that outlasts its history gets infinity."""
        ends = self.durations.sum(1)
        low, high = np.log(ends) - 60, np.log(ends)
        for _ in range(55):
            middle = (low + high) / 2
            is_past = self.exposure(np.array([[n]]), np.exp(middle))[0][0] > exposures
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return np.where(self.exposure(np.array([[n]]), ends)[0][0] > exposures, np.exp(high), np.inf)

    def take(self, rows: np.ndarray) -> "Test":
        return replace(self, **{key: each[rows] for key, each in vars(self).items() if isinstance(each, np.ndarray)})

    def tables(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The data and the further arguments of `relpack.fit`."""
        data = {"time_lower": self.lower, "time_upper": np.where(self.upper < np.inf, self.upper, np.nan)}
        if self.kind in ("steps", "ramps"):
            firsts = np.unique(self.profile, return_index=True)[1]
            steps = {
                "profile": [f"p{each}" for each in np.repeat(self.profile[firsts], self.volts.shape[1])],
                "duration": self.durations[firsts].ravel(),
                "voltage": self.volts[firsts].ravel(),
            }
            if self.kind == "ramps":
                steps["voltage_end"] = self.end_volts[firsts].ravel()
            return data | {"profile": [f"p{each}" for each in self.profile]}, {"steps": steps}
        data["voltage"] = self.volts[:, 0]
        if self.kind == "late entry":
            return data | {"entry": self.entry}, {}
        if self.kind == "modes":
            return data | {"mode": np.where(self.upper < np.inf, self.mode, "").tolist()}, {"modes": "mode"}
        return data, {"weak_share": True}

    def fit(self, **options: Any) -> Any:
        data, more = self.tables()
        return relpack.fit(data, MODEL, self.distribution, **more, **options)


def design(kind: str, distribution: str, durations: Any, volts: Any, end_volts: Any, units: int) -> Test:
    """Deal the units out to the histories, which are the rows of the three arrays."""
    profile, none = np.arange(units) % len(volts), np.zeros(units)
    histories = (np.array(each, float)[profile] for each in (durations, volts, end_volts))
    return Test(kind, distribution, *histories, profile, none, none, none, np.full(units, "a"))


def drawn(test: Test, truths: list[np.ndarray], random: np.random.Generator, looks: int = 0) -> Test:
    """Run a test. Each mode's truth is a point, as in `BOX`. With `looks`, failures are found at inspections."""
    units, ends, lives = len(test.entry), test.durations.sum(1), []
    for truth in truths:
        is_weibull = test.distribution == "weibull"
        noise = np.log(random.exponential(size=units)) if is_weibull else random.normal(size=units)
        is_weak = random.random(units) < (special.expit(truth[3]) if len(truth) > 3 else 1)
        lives.append(np.where(is_weak, test.times_at(truth[1], np.exp(truth[0] + np.exp(truth[2]) * noise)), np.inf))
    life, mode = np.min(lives, 0), np.array(["a", "b"])[np.argmin(lives, 0)]
    lower, upper = np.minimum(life, ends), life
    if looks:
        passed = np.floor(lower / ends * looks)
        lower = np.maximum(passed / looks * ends, test.entry)
        upper = np.where(life < np.inf, (passed + 1) / looks * ends, np.inf)
    return replace(test, lower=lower, upper=upper, mode=mode).take(life > test.entry)


def random_test(kind: str, seed: int) -> Test:
    """From 8 to 150 units, light to heavy censoring. A quarter are read at intervals, except with modes."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    units, distribution = int(np.exp(random.uniform(np.log(8), np.log(150)))), random.choice(["weibull", "lognormal"])
    truths = [np.array([random.uniform(-5, 10), random.uniform(1, 9), random.uniform(-1.8, 0.6)])]
    life, count = np.exp(truths[0][0]), random.integers(1, 4)
    if kind == "steps":
        steps = random.integers(2, 7)
        volts = np.tile(np.sort(random.uniform(7, 14, steps)), (count, 1))
        volts = end_volts = random.permuted(volts, axis=1) if random.random() < 0.25 else volts
        durations = life / steps * np.exp(random.uniform(-1.5, 1, (count, 1)) + random.uniform(-1, 1, (count, steps)))
    elif kind == "ramps":
        volts, end_volts = np.full((count + 1, 1), random.choice([0.0, 5.0])), np.full((count + 1, 1), 16.0)
        durations = life * np.exp(random.uniform(-3, 1.5, (count + 1, 1)))
    else:
        volts = end_volts = random.choice(np.arange(8, 13, 0.5), (count + 1, 1), replace=False)
        durations = np.full(volts.shape, life * np.exp(random.uniform(-0.7, 3 if kind == "weak share" else 1.2)))
    test = design(kind, str(distribution), durations, volts, end_volts, units)
    if kind == "late entry":
        is_late = random.random(units) < random.choice([0.5, 0.8, 1])
        test.entry = is_late * np.minimum(durations[0, 0], life) * random.uniform(0.02, 0.7, units)
    if kind == "weak share":
        truths[0] = np.append(truths[0], random.uniform(-1.5, 1.5))
    if kind == "modes":
        truths.append(
            np.array([truths[0][0] + random.uniform(-0.5, 0.5), random.uniform(1, 9), random.uniform(-1.8, 0.6)])
        )
    looks = random.integers(5, 20) if kind != "modes" and random.random() < 0.25 else 0
    return drawn(test, truths, random, looks)


def log_likelihood(points: np.ndarray, test: Test) -> np.ndarray:
    """The log-likelihood of each column of `points`."""
    centre, n, log_sigma, *odds = np.reshape(points, (len(points), -1, 1))
    sigma, share = np.exp(log_sigma), special.expit(odds[0]) if odds else 1.0

    def at(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log of the share working, and of the density."""
        exposure, rate = test.exposure(n, times)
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
    total = each.sum(1)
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
    """How high the likelihood gets at extreme exponents, where its ridges are too narrow for the search."""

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


def typical_test(kind: str, seed: int) -> tuple[Test, float]:
    """A Weibull test with 30 to 45 failures, and its true B10 life in use."""
    random, truths = np.random.default_rng(seed), [np.array([np.log(1000), 4, np.log(0.5)])]
    volts = end_volts = np.array([[9], [11], [13]])
    durations, units = np.full((3, 1), 1000), 45
    if kind == "steps":
        volts = end_volts = np.tile([8, 10, 12, 14, 16], (2, 1))
        durations = np.repeat([[250], [60]], 5, 1)
    elif kind == "ramps":
        volts, end_volts, durations = np.zeros((2, 1)), np.full((2, 1), 20), [[3000], [300]]
    elif kind == "weak share":
        truths[0], durations, units = np.append(truths[0], special.logit(0.3)), durations * 5, 120
    elif kind == "modes":
        truths.append(np.array([np.log(1300), 2.5, np.log(0.8)]))
    elif kind == "late entry":
        units = 60
    test = design(kind, "weibull", durations, volts, end_volts, units)
    if kind == "late entry":
        test.entry = random.uniform(0, 400, units)

    def working(log_time: float) -> float:
        z = [(log_time - each[0] + each[1] * np.log(USE_VOLTS / REFERENCE_VOLTS)) / np.exp(each[2]) for each in truths]
        return float(np.prod(1 + (0.3 if kind == "weak share" else 1) * np.expm1(-np.exp(z))))

    return drawn(test, truths, random), np.exp(optimize.brentq(lambda each: working(each) - 0.9, 0, 12))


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
