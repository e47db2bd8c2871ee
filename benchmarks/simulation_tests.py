"""Random life tests of each further kind, at several voltages under a power law, for `simulation_kinds.py`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special

import relpack

KINDS = ("late entry", "weak share", "modes", "steps", "ramps")
MODEL, REFERENCE_VOLTS, USE_VOLTS = "electrical:voltage-power", 10.0, 6.0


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
    """Run a test. With `looks`, failures are found at inspections.

    Each mode's truth is its log life at the reference, its exponent, its log sigma, and any weak share's log odds.
    """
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
