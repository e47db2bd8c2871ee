"""Phases, wear-out and redundancy. Expected values come from closed forms, or from scipy's distributions."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

import relpack


def lasting(hours, **law):
    """A wear-out whose life at 40 °C is `hours`."""
    return {"model": "jis:insulation", "rated_life": hours, "rated_temperature": 40, "halving_step": 10} | law


def predict(*parts, at=(), **design):
    return relpack.predict(
        {"conditions": {"temperature": 40}, "parts": [{"fit": 0} | each for each in parts]} | design, at=at
    )


def test_phases_weigh_rates_and_add_damage(run, examples):
    path = examples / "wear-out/seasons.toml"
    result = relpack.predict(path, at=20000)
    life = 35040 / (0.25 * 2**2 + 0.75 * 2**-1)
    assert (result.fit, result.parts[0].life_hours) == approx((324.02484, life))
    assert (result.reliability[0].R, result.mean_life_hours) == approx((0.67986539, 23005.454))
    assert {"pi_q", "pi_t (summer)", "pi_t (rest of the year)"} <= result.parts[0].factors.keys()
    assert "Wears first L1" in run("predict", path).text


@pytest.mark.parametrize("shares", [(0.25, 0.75), (25, 75), ("25%", "75 %")])
def test_shares_however_written(film, shares):
    phases = [
        {"share": share, "conditions": {"quality": level}} for share, level in zip(shares, ("0", "II"), strict=True)
    ]
    assert film({"ref": "C1"}, phases=phases).fit == approx(0.25 * 60 + 0.75 * 10)


@pytest.mark.parametrize("shape", [0.3, 1, 4, 40])
def test_weibull_parts_in_series(shape):
    result = predict({"ref": "L1-L3", "wearout": lasting(5000, shape=shape)}, at=4000)
    law, point = stats.weibull_min(shape, scale=5000 / 3 ** (1 / shape)), result.reliability[0]
    assert (point.R, point.F, point.f) == approx((law.sf(4000), law.cdf(4000), law.pdf(4000)))
    assert (result.mean_life_hours, result.b10_hours) == approx((law.mean(), law.ppf(0.1)))


@pytest.mark.parametrize("sigma", [0.05, 1, 3])
def test_a_lognormal_part(sigma):
    result = predict({"ref": "L1", "wearout": lasting(5000, sigma=sigma)}, at=[4800, 0])
    law = stats.lognorm(sigma, scale=5000)
    assert (result.reliability[0].R, result.reliability[0].f) == approx((law.sf(4800), law.pdf(4800)))
    assert (result.reliability[1].R, result.reliability[1].h) == (1, 0)
    assert (result.mean_life_hours, result.first_to_wear.b10_hours) == approx((law.mean(), law.ppf(0.1)))


def test_several_mechanisms_in_hours_and_cycles():
    fatigue = {"model": "cycling:coffin-manson", "a": 4e6, "n": 2, "shape": 3}
    part = {"ref": "L1", "fit": 1000, "temperature_swing": 40, "wearout": [lasting(30000, sigma=0.5), fatigue]}
    result = predict(part, mission={"hours_per_day": 8, "cycles_per_day": 2, "service_life": "3 y"})
    expected = math.exp(-8760e-6 - (8760 / (2500 * 4)) ** 3) * stats.lognorm(0.5, scale=30000).sf(8760)
    assert (result.mission_reliability, result.parts[0].life_hours) == approx((expected, 10000))


def test_wearout_from_a_bom_column_and_from_a_rule():
    bom = {
        "ref": ["L1", "L2"],
        "fit": [1, 1],
        "wearout": ["jis:insulation", ""],
        "rated_life (h)": [8000, None],
        "shape": [2, None],
    }
    conditions = {"temperature": 50, "rated_temperature": 40, "halving_step": 10}
    rules = [{"match": {"ref": "L2"}, "wearout": lasting(3000, shape=2)}]
    result = relpack.predict({"bom": bom | {"category": ["inductor"] * 2}, "conditions": conditions, "rules": rules})
    assert {part.refs[0]: part.life_hours for part in result.parts} == approx({"L1": 4000, "L2": 1500})
    assert result.first_to_wear.refs == ["L2"]


def test_a_life_without_a_distribution_is_marked():
    result = predict({"ref": "L1", "wearout": lasting(5000)})
    assert result.mean_life_hours == approx(5000)
    assert result.parts[0].assumed["distribution"] == "exponential"
    assert "no distribution" in result.warnings[0]


def test_one_of_two(examples):
    result = relpack.predict(examples / "wear-out/redundant.toml", at="10y")
    assert (result.fit, result.assemblies["supply"].fit) == (4500, 4000)
    assert result.mean_life_hours == approx(2 / 2.5e-6 - 1 / 4.5e-6)
    assert approx((1 - (1 - math.exp(-0.1752)) ** 2) * math.exp(-0.0438)) == result.reliability[0].R


def test_nested_redundancy_with_wearout():
    def reliability(hours):
        fan = math.exp(-1e-5 * hours - (hours / 30000) ** 3)
        return stats.binom.sf(0, 2, stats.binom.sf(1, 3, fan) * math.exp(-2e-5 * hours))

    result = predict(
        {"ref": "M1", "assembly": "Fan", "fit": 1e4, "wearout": lasting(30000, shape=3)},
        {"ref": "A1", "assembly": "tray", "fit": 2e4},
        assemblies={"fan": {"parent": "tray", "copies": 3, "required": 2}, "tray": {"copies": 2, "required": 1}},
        at=[20000, 0, 1e7],
    )
    point = result.reliability[0]
    assert (result.fit, result.assemblies["fan"].fit) == (1e5, 6e4)
    assert (point.R, point.f) == approx((reliability(20000), (reliability(19999) - reliability(20001)) / 2))
    assert result.mean_life_hours == approx(integrate.quad(reliability, 0, 2e5, points=[3e4])[0])
    assert (result.reliability[1].h, result.reliability[2].R) == (0, 0)


def test_a_product_that_cannot_fail_has_no_mtbf_in_json():
    assert predict({"ref": "X1"}).to_dict()["mtbf_hours"] is None


@settings(max_examples=25)
@given(st.floats(0, 1e5), st.floats(0.2, 20), st.floats(0.05, 3), st.integers(1, 6), st.integers(0, 3), st.booleans())
def test_reliability_never_rises(fit, shape, sigma, required, spare, early_life):
    part = {"ref": "L1", "assembly": "a", "fit": fit, "wearout": [lasting(9e4, shape=shape), lasting(2e5, sigma=sigma)]}
    design = {
        "standard": "sr332",
        "parts": [part],
        "assemblies": {"a": {"copies": required + spare, "required": required}},
    }
    result = relpack.predict(design, conditions={"temperature": 40}, early_life=early_life)
    points = result.reliability_at(np.geomspace(1e-3, 1e8, 200))
    assert np.all(np.diff([1, *(point.R for point in points)]) <= 1e-15)
    assert all(point.f >= 0 and point.h >= 0 for point in points)


def test_a_model_gets_the_missions_cycles_a_day():
    solder = {"model": "cycling:norris-landzberg", "a": 1e6, "n": 2, "m": 0.5, "ea": 0, "shape": 3}
    part = {"ref": "J1", "temperature_min": 20, "temperature_max": 70, "wearout": solder}
    assert predict(part, mission={"cycles_per_day": 4}).parts[0].life_hours == approx(1e6 / 50**2 * 4**0.5 * 6)
