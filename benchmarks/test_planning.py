"""The design of a test beside surpyval: the same inputs, with the answers compared before a time counts."""

import os
from collections.abc import Iterator
from functools import partial
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import surpyval
from peers import Race, all_close, report, timed
from surpyval import life_models
from surpyval.test_planning import accelerated_test_plan

import relpack_lifetest

BAR, GOAL = 10, 30
#: surpyval's arguments for the optimum, the compromise and the 4:2:1 plan.
KINDS: list[dict[str, Any]] = [{}, {"levels": 3}, {"levels": 3, "allocation": (4 / 7, 2 / 7, 1 / 7)}]


def planning_values(seed: int) -> dict[str, float]:
    """A voltage test of 200 units for 1,000 h at up to 60 V, with a life of 10,000 to 40,000 h at 10 V."""
    random = np.random.default_rng(seed)
    exponent = random.uniform(2, 3.5)
    return {"a": random.uniform(1e4, 4e4) * 10**exponent, "n": exponent, "spread": random.uniform(0.4, 0.8)}


def our_plans(values: dict[str, float], is_weibull: bool) -> list[float]:
    spread = {"shape": 1 / values["spread"]} if is_weibull else {"sigma": values["spread"]}
    result = relpack_lifetest.design_test(
        "electrical:voltage-power",
        {"a": values["a"], "n": values["n"]},
        use={"voltage": 10},
        highest={"voltage": 60},
        units=200,
        test_duration=1000,
        **spread,
    )
    return [each for plan in result.plans.values() for each in (plan.levels[0], plan.shares[0], plan.bounds_factor)]


def their_plans(values: dict[str, float], is_weibull: bool) -> list[float]:
    life = (surpyval.Weibull, 1 / values["spread"]) if is_weibull else (surpyval.LogNormal, values["spread"])
    test = {"use_stress": 10.0, "high_stress": 60.0, "n": 200, "censor_time": 1000.0, "alpha_ci": 0.1}
    law = {"a": values["a"], "n": -values["n"]}
    plans = [accelerated_test_plan(life[0], life_models.Power, law, life[1], **test, **kind) for kind in KINDS]
    return [each for plan in plans for each in (plan.stresses[0], plan.fractions[0], plan.precision)]


def races() -> Iterator[Race]:
    for name, is_weibull in (("Weibull", True), ("lognormal", False)):
        runners = [partial(each, is_weibull=is_weibull) for each in (our_plans, their_plans)]
        times = timed(map(planning_values, range(12)), *runners, agree=partial(all_close, rtol=2e-3), turn=3)
        yield Race(f"Three test plans, {name}", "surpyval", *times, 1 / BAR, 1 / GOAL)


if __name__ == "__main__":
    report(races())
