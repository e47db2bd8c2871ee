"""Availability, losses of function and spares, against closed forms, a Markov chain and a seeded simulation."""

import heapq
import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

import relpack
from relpack.analyses.study.lives import find_life
from relpack.analyses.study.rating import steady_rates
from relpack.analyses.study.repair import spares, steady_state
from relpack.analyses.study.system import prepare_system

WEARS = {"model": "thermal:halving", "halving_step": 1e9, "temperature": 20, "shape": 4}


def solved(analysis, parts, **design):
    system = prepare_system(relpack.load_design({"parts": parts} | design), relpack.Registry())
    (study,) = (member.study for member in system.members)
    lives = [find_life(study, mechanism) for mechanism in study.mechanisms]
    return analysis(system, system.survival([steady_rates(study)], [lives]))


def test_without_an_mttr_there_is_no_steady_state():
    assert solved(steady_state, [{"fit": 1}]) is None


def test_one_unit():
    parts = [{"fit": 15_000, "assembly": "only a name"}, {"fit": 5_000}]
    state = solved(steady_state, parts, mission={"mttr": "24 h", "hours_per_day": 12})
    assert state.availability == approx(50_000 / 50_024, rel=1e-14)
    assert state.downtime_hours_per_year == approx(4380 * 24 / 50_024)
    assert state.mtbcf_hours == approx(50_000)


@pytest.mark.parametrize(("copies", "required"), [(2, 1), (3, 2), (4, 4), (6, 3), (40, 30)])
@pytest.mark.parametrize("mttr", [0.01, 2000])
def test_k_out_of_n_agrees_with_its_birth_and_death_chain(copies, required, mttr):
    rate, weights = 1e-4, [1.0]
    for down in range(copies):
        weights.append(weights[-1] * (copies - down) * rate * mttr / (down + 1))
    up, last = sum(weights[: copies - required + 1]), weights[copies - required]
    assemblies = {"a": {"copies": copies, "required": required, "mttr": mttr}}
    state = solved(steady_state, [{"fit": rate * 1e9, "assembly": "a"}], assemblies=assemblies)
    assert state.unavailability == approx(sum(weights[copies - required + 1 :]) / sum(weights), rel=1e-9, abs=0)
    assert state.mtbcf_hours == approx(up / (last * required * rate), rel=1e-9)


def test_nested_assemblies_agree_with_a_simulation():
    # A controller in series with 2 of 3 racks. A rack is a backplane in series with 1 of 2 supplies.
    units = [(2e-4, 50), *[(1e-3, 100), (4e-3, 60), (4e-3, 60)] * 3]
    random, works = np.random.default_rng(7), [True] * len(units)
    events = sorted((random.exponential(1 / rate), index) for index, (rate, _) in enumerate(units))
    now = up_hours = losses = 0
    is_up = True
    for _ in range(200_000):
        time, index = heapq.heappop(events)
        up_hours, now = up_hours + is_up * (time - now), time
        works[index] = not works[index]
        rate, mttr = units[index]
        # Repairs take a fixed time, since the steady state depends only on their mean.
        heapq.heappush(events, (time + (random.exponential(1 / rate) if works[index] else mttr), index))
        was_up, is_up = is_up, works[0] and sum(works[at] and any(works[at + 1 : at + 3]) for at in (1, 4, 7)) >= 2
        losses += was_up and not is_up
    state = solved(
        steady_state,
        [{"fit": 2e5}, {"fit": 1e6, "assembly": "rack"}, {"fit": 4e6, "assembly": "rack.supply"}],
        mission={"mttr": 50},
        assemblies={
            "rack": {"copies": 3, "required": 2, "mttr": 100},
            "rack.supply": {"copies": 2, "required": 1, "mttr": 60},
        },
    )
    # There are about 6,000 losses, so 4 % is three standard errors.
    assert state.unavailability == approx(1 - up_hours / now, rel=0.04)
    assert state.mtbcf_hours == approx(up_hours / losses, rel=0.04)


def test_parts_with_no_mttr_are_never_taken_as_repaired_at_once():
    parts = [{"fit": 1000}, {"fit": 5000, "assembly": "pair"}]
    pair = {"copies": 2, "required": 1}
    state = solved(steady_state, parts, assemblies={"pair": pair | {"mttr": 4}})
    assert state.availability is None
    assert state.mtbcf_hours == approx(1 / (1e-6 + 2e-10), rel=1e-6)
    assert "no mttr for the parts outside the assemblies" in state.warnings[0]
    parts[0]["assembly"] = "other"
    assert solved(steady_state, parts, assemblies={"pair": pair, "other": {"mttr": 4}}).mtbcf_hours is None


@pytest.mark.parametrize(("life", "wears_out"), [(1e5, True), (1e7, False)])
def test_wear_out_within_the_service_life_is_flagged(life, wears_out):
    state = solved(
        steady_state, [{"fit": 100, "wearout": WEARS | {"a": life}}], mission={"mttr": 4, "service_life": "10 y"}
    )
    assert any("never reaches a steady state" in each for each in state.warnings) == wears_out


@pytest.mark.parametrize(("fleet", "confidence"), [(1, 0.5), (200, 0.95), (10**6, 0.999)])
def test_spares_are_poisson_quantiles(fleet, confidence):
    stocks, warnings = solved(
        spares,
        [{"fit": 100}, {"fit": 1000, "assembly": "rack"}, {"fit": 5000, "assembly": "rack.supply"}],
        assemblies={"rack": {"copies": 3}, "rack.supply": {"copies": 2, "required": 1}},
        mission={"hours_per_day": 12},
        spares={"fleet": fleet, "resupply": "90 d", "confidence": confidence},
    )
    means = {
        name: fit * 1e-9 * fleet * 90 * 12 for name, fit in {"rack": 33_000, "rack.supply": 30_000, None: 100}.items()
    }
    assert {stock.assembly: stock.expected for stock in stocks} == approx(means)
    assert [stock.count for stock in stocks] == [poisson.ppf(confidence, mean) for mean in means.values()]
    assert not warnings


def test_an_assumed_confidence_is_said():
    (stock,), warnings = solved(spares, [{"fit": 0}], spares={"fleet": 5, "resupply": "1 y"})
    assert (stock.count, math.isclose(stock.confidence, 1)) == (0, True)
    assert "95 % is assumed" in warnings[0]
