"""Steps and competing modes beside surpyval: the same inputs, with the answers compared before a time counts."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import surpyval
import workloads
from peers import Race, all_close, report, timed
from surpyval.univariate.competing_risks import ParametricCompetingRisksRegression

import relpack

BAR, GOAL = 10, 30
VOLTS = np.array([20.0, 25, 30, 35, 40])
#: How long each step lasts, in hours, on each of two profiles.
HOLDS = {"slow": 200.0, "fast": 24.0}


def step_test(units: int, seed: int) -> dict[str, Any]:
    """Weibull lives of shape 1.8 and exponent 6, in each tool's own layout. surpyval takes a row for each step run."""
    profile = np.resize(list(HOLDS), units)
    hold = np.array([HOLDS[name] for name in profile])
    used_up = np.append(0, np.cumsum((VOLTS / 35) ** 6 / 100))
    steps_run = np.interp(np.random.default_rng(seed).weibull(1.8, units) / hold, used_up, np.arange(len(used_up)))
    time, failed = steps_run * hold, steps_run < len(VOLTS)
    unit, step = np.nonzero(np.arange(len(VOLTS)) < steps_run[:, None])
    ends = np.minimum((step + 1) * hold[unit], time[unit])
    runs_on = ~(failed[unit] & (ends == time[unit]))
    return {
        "data": {"time": time, "failed": failed, "profile": profile},
        "steps": {
            "profile": np.repeat(list(HOLDS), len(VOLTS)),
            "duration": np.repeat(list(HOLDS.values()), len(VOLTS)),
            "voltage": np.tile(VOLTS, len(HOLDS)),
        },
        "rows": (unit, step * hold[unit], ends, runs_on.astype(int), np.log(VOLTS / 30)[step, None]),
    }


def our_steps(test: dict[str, Any]) -> tuple[float, ...]:
    result = relpack.fit(test["data"], "electrical:voltage-power", steps=test["steps"])
    n = result.parameters["n"]
    return result.log_likelihood, n.estimate, n.se, result.parameters["shape"].estimate


def their_steps(test: dict[str, Any]) -> tuple[float, ...]:
    model = surpyval.WeibullAFT.fit_tvc(*test["rows"])
    return -model.neg_ll(), model.params[2], model.standard_errors()[2], model.params[1]


def modes_test(units: int, seed: int) -> dict[str, Any]:
    """Two Weibull modes, of 0.4 and 0.9 eV, at three temperatures."""
    random, celsius = np.random.default_rng(seed), np.resize([100.0, 120, 140], units)
    colder = workloads.inverse_kt(celsius) - workloads.inverse_kt(120.0)
    lives = [2500 * np.exp(ea * colder) * random.weibull(shape, units) for ea, shape in ((0.4, 2.5), (0.9, 1.6))]
    first = np.min(lives, axis=0)
    mode = np.where(first < 5000, np.array(["bond", "oxide"])[np.argmin(lives, axis=0)], "")
    return {"time": np.minimum(first, 5000), "failed": first < 5000, "temperature": celsius, "mode": mode}


def our_modes(test: dict[str, Any]) -> list[float]:
    result = relpack.fit(test, "thermal:arrhenius", modes="mode")
    answers = [result.log_likelihood]
    for name in ("bond", "oxide"):
        found = result.modes[name].parameters
        answers += [found["ea"].estimate, found["ea"].se, found["shape"].estimate]
    return answers


def their_modes(test: dict[str, Any]) -> list[float]:
    covariate, causes = workloads.inverse_kt(test["temperature"]), [each or None for each in test["mode"].tolist()]
    centred = (covariate - covariate.mean())[:, None]
    models = ParametricCompetingRisksRegression.fit(test["time"], centred, causes, model=surpyval.WeibullAFT).models
    answers = [-sum(each.neg_ll() for each in models.values())]
    for name in ("bond", "oxide"):
        answers += [-models[name].params[2], models[name].standard_errors()[2], models[name].params[1]]
    return answers


def races() -> Iterator[Race]:
    for work, make, ours, theirs, sizes in (
        ("Steps", step_test, our_steps, their_steps, (30, 3000)),
        ("Two competing modes", modes_test, our_modes, their_modes, (60, 10_000)),
    ):
        for units, turn in zip(sizes, (5, 2), strict=True):
            tests = [make(units, seed) for seed in range(6 * turn)]
            times = timed(tests, ours, theirs, agree=partial(all_close, rtol=5e-3), turn=turn)
            yield Race(f"{work}, {units:,} units", "surpyval", *times, 1 / BAR, 1 / GOAL)


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)  # surpyval warns of a mode with fewer than 10 failures.
    report(races())


if __name__ == "__main__":
    main()
