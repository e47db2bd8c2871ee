"""Settings that could replace or hide one another. The expected values are worked out by hand."""

import math

import pytest
from pytest import approx

import relpack

CYCLES = {"model": "cycling:coffin-manson", "a": 1e6, "n": 2, "shape": 3, "temperature_swing": 10}  # 10,000 cycles
FITTED = """format = 1
[pack]
name = "tested"
title = "A saved fit"
version = "1"
[sources.fit]
citation = "Maximum-likelihood fit of test.csv by relpack 0.1.0"
status = "read"
[models.life]
kind = "life"
unit = "h"
source = "fit"
formula = "1000 * ea"
distribution = "weibull"
shape = 2
parameters.ea = { unit = "eV", value = "0.5 eV", source = "fit" }
"""


@pytest.fixture
def fitted(write):
    def fitted(part=None, pack=FITTED, **design):
        parts = [{"ref": "C1", "fit": 0, "wearout": "tested"} | (part or {})]
        return relpack.predict({"parts": parts, "packs": [write("tested.toml", pack)]} | design)

    return fitted


@pytest.mark.parametrize(
    "design", [{"conditions": {"ea": 0.9}}, {"phases": [{"hours": 1, "conditions": {"ea": ea}} for ea in (0.8, 0.9)]}]
)
def test_a_design_wide_value_does_not_replace_a_fitted_one(fitted, design):
    result = fitted(**design)
    assert result.parts[0].life_hours == approx(500)
    assert "keeps its fitted ea of 0.5 eV" in result.warnings[0]


@pytest.mark.parametrize("part", [{"ea": 0.9}, {"wearout": {"standard": "tested", "ea": 0.9}}])
def test_a_parts_own_value_replaces_a_fitted_one(fitted, part):
    assert fitted(part).parts[0].life_hours == approx(900)


def test_a_parameter_that_was_held_during_the_fit_is_kept_too(fitted):
    held = FITTED.replace("1000 * ea", "1000 * ea * n") + 'parameters.n = { default = 3, reason = "as usual" }\n'
    assert fitted(pack=held, conditions={"n": 5}).parts[0].life_hours == approx(1500)


def test_a_design_wide_shape_does_not_replace_a_fitted_one(fitted):
    result = fitted(conditions={"shape": 9})
    assert result.b10_hours == approx(500 * math.sqrt(-math.log(0.9)))
    assert "keeps its fitted distribution" in result.warnings[0]


def test_only_the_weak_share_of_a_fit_fails(fitted):
    weak = FITTED.replace("shape = 2", "shape = 2\nweak_share = 0.2")
    result = fitted({"ref": "C1-C3"}, weak)
    failed = 1 - math.exp(-1)
    (point,) = result.reliability_at([500])
    assert approx((1 - 0.2 * failed) ** 3) == point.R
    assert point.h == approx(3 * 0.2 * (2 / 500) * math.exp(-1) / (1 - 0.2 * failed))
    assert result.mean_life_hours == math.inf
    assert result.first_to_wear.b10_hours == approx(500 * math.sqrt(math.log(2)))


def test_derate_counts_only_the_weak_share(write):
    pack = write("tested.toml", FITTED.replace("shape = 2", "shape = 2\nweak_share = 0.2"))
    part = {"ref": "C1", "wearout": "tested", "ea": {"distribution": "normal", "mean": 0.6, "sd": 0.05}}
    mission = {"service_life": "500 h", "reliability": 1 - 0.2 * (1 - math.exp(-1))}
    result = relpack.derate({"parts": [part], "packs": [pack], "mission": mission}, samples=0)
    assert result.parts[0].beta == approx(2, rel=1e-4)


def test_a_fits_competing_modes_all_count(fitted):
    second = FITTED[FITTED.index("[models.life]") :].replace("models.life", "models.surge")
    pack = f'{FITTED}competes_with = ["surge"]\n{second}competes_with = ["life"]\n'
    assert fitted(pack=pack).b10_hours == approx(500 * math.sqrt(-math.log(0.9) / 2))
    assert "Without surge, the life is overstated" in fitted({"wearout": "tested:life"}, pack).warnings[0]


@pytest.mark.parametrize(
    ("part", "design", "hours"),
    [
        ({}, {"mission": {"cycles_per_day": 2}}, 120_000),
        ({}, {"mission": {"cycles_per_day": 2, "hours_per_day": 8}}, 40_000),
        ({}, {"conditions": {"cycles_per_day": 4}}, 60_000),
        ({"cycles_per_day": 24}, {"mission": {"cycles_per_day": 2}}, 10_000),
        ({"wearout": CYCLES | {"cycles_per_day": 24}}, {}, 10_000),
        (
            {},
            {
                "mission": {"cycles_per_day": 2},
                "phases": [{"hours": 1, "conditions": {"cycles_per_day": 46}}, {"hours": 1}],
            },
            10_000,
        ),
        # The mission's cycles are those of a calendar day, however little of it the product is on.
        ({}, {"mission": {"cycles_per_day": 2}, "phases": [{"hours": 1}, {"hours": 3, "powered": False}]}, 120_000),
        # A phase's own cycles count even while the product is off: 300 + 200 in 1,000 hours.
        (
            {},
            {
                "phases": [
                    {"hours": 100, "conditions": {"cycles": 300}},
                    {"hours": 900, "powered": False, "conditions": {"cycles": 200}},
                ]
            },
            20_000,
        ),
    ],
)
def test_cycles_are_counted_wherever_they_are_stated(part, design, hours):
    result = relpack.predict({"parts": [{"ref": "J1", "fit": 0, "wearout": CYCLES} | part]} | design)
    assert result.parts[0].life_hours == approx(hours)
    assert not result.warnings


def test_parts_with_different_counts_share_a_model():
    parts = [{"ref": f"J{count}", "fit": 0, "cycles_per_day": count} for count in (12, 24)]
    rules = [{"match": {"ref": "J*"}, "wearout": CYCLES}]
    result = relpack.predict({"parts": parts, "rules": rules, "phases": [{"hours": 1}, {"hours": 2}]})
    assert [part.life_hours for part in result.parts] == approx([20_000, 10_000])


def test_a_profiles_cycles_wear_a_joint_with_no_false_warning():
    part = {"ref": "J1", "fit": 0, "wearout": {"model": "coffin-manson", "a": 1e6, "n": 2, "shape": 3}}
    result = relpack.predict({"standard": "fides", "profile": "car", "parts": [part]})
    phases = relpack.Registry().pack("fides").profile("car").phases
    swings = [relpack.read_value(each["conditions"]["temperature_swing"], "K", "temperature_swing") for each in phases]
    damage = sum(each["conditions"]["cycles"] * swing**2 / 1e6 for each, swing in zip(phases, swings, strict=True))
    assert result.parts[0].life_hours == approx(8759 / damage)
    assert not any("overridden" in warning for warning in result.warnings)


def test_a_phase_without_a_count_is_refused():
    phases = [{"hours": 1, "conditions": {"cycles_per_day": 2}}, {"name": "quiet", "hours": 1}]
    with pytest.raises(relpack.RelpackError, match=r"cycles_per_day.*the phase quiet"):
        relpack.predict({"parts": [{"ref": "J1", "fit": 0, "wearout": CYCLES}], "phases": phases})


def test_a_rules_origin_is_its_file_and_line(write):
    text = """format = 1
standard = "sr332"
parts = [{ ref = "C1", category = "capacitor.film" }]
[[rules]]
match.ref = "C1"
set.temperature = 70
"""
    (condition,) = relpack.predict(write("design.toml", text)).conditions
    assert condition.origin.endswith("design.toml:6")
