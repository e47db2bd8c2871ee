"""Expected values are worked out here from the laws, with the standard library."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relpack

STRANGER = """
format = 1
pack = { name = "stranger", title = "Someone else's", version = "1" }
sources.own = { citation = "Invented", status = "read" }
tables.coat = { source = "own", values = { bare = 1, coated = 4 } }

[models.seal]
kind = "life"
unit = "y"
source = "own"
formula = "10 * coat[finish] * 2 ** ((25 - temperature) / 10) / load"
inputs.temperature = { unit = "degC", max = 100 }
inputs.finish = { choices = "coat", default = "bare" }
inputs.load = { default = 1 }

[models.offset]
kind = "life"
unit = "h"
source = "own"
scale = "a"
formula = "a + 1000 / voltage"
inputs.voltage = { unit = "V" }
parameters.a = { unit = "h" }
"""
PECK = {"ea": 0.79, "n": 2.66}
climates = st.fixed_dictionaries({"temperature": st.floats(-40, 150), "humidity": st.floats(5, 100)})


def halving(use=40, test=70, **keywords):
    return relpack.accelerate(
        "halving", {"halving_step": 10}, use={"temperature": use}, test={"temperature": test}, **keywords
    )


@pytest.fixture
def stranger(write):
    return [write("stranger.toml", STRANGER)]


@given(climates, climates)
def test_from_a_to_b_and_back_is_one(a, b):
    there, back = (relpack.accelerate("peck", PECK, use=use, test=test).factor for use, test in ((a, b), (b, a)))
    assert there * back == pytest.approx(1)


@given(climates, st.lists(climates, min_size=1, max_size=4))
def test_arrays_and_scalars_agree(use, tests):
    arrays = {name: np.array([each[name] for each in tests]) for name in use}
    together, *apart = (
        relpack.accelerate("absolute-humidity", {"n": 2}, use=use, test=test, service_life="1 y")
        for test in [arrays, *tests]
    )
    assert together.test_duration == pytest.approx([each.test_duration for each in apart])


@pytest.mark.parametrize("duration", [{"test_duration": "547.5 h"}, {"use_duration": 4380}, {"service_life": "2 y"}])
def test_any_duration_gives_the_other_two(duration):
    result = halving(hours_per_day=6, **duration)
    assert (result.test_duration, result.use_duration, result.service_years) == pytest.approx((547.5, 4380, 2))
    assert (result.warnings, result.assumed, result.use_life) == ([], {}, None)


def test_a_full_day_is_marked_and_a_bare_service_life_is_queried():
    result = halving(service_life=10)
    assert result.assumed == {"hours_per_day": "24 h"}
    assert "read as hours" in result.warnings[0]


@pytest.mark.parametrize(("test", "warning"), [(30, "milder than use"), (40, "accelerates nothing")])
def test_a_weak_test_is_a_warning(test, warning):
    assert warning in halving(test=test).warnings[0]


def test_the_pace_in_use_is_both_an_input_and_the_calendar():
    use = {"temperature_min": 25, "temperature_max": 75}
    test = {"temperature_min": -55, "temperature_max": 125, "cycles_per_day": 48}
    common = {"standard": "cycling", "category": "solder.tin_lead", "test": test, "service_life": "10 y"}
    factor = 3.6**1.9 * (2 / 48) ** 0.33 * math.exp(0.122 / 8.617333262e-5 * (1 / 348.15 - 1 / 398.15))
    for pace in ({"use": use, "cycles_per_day": 2}, {"use": use | {"cycles_per_day": 2}}):
        assert relpack.accelerate(**common, **pace).test_duration == pytest.approx(7300 / factor)


def test_a_strangers_model_in_years_with_choices_and_no_scale(stranger):
    use, test = {"temperature": 25, "finish": "Coated"}, {"temperature": 105}
    result = relpack.accelerate("seal", use=use, test=test, test_duration="1 d", packs=stranger)
    assert (result.factor, result.use_life, result.use_duration) == pytest.approx((1024, 40 * 8760, 24 * 1024))
    assert result.assumed == {"load": "1", "test finish": "bare", "hours_per_day": "24 h"}
    assert "finish is given for use but not for test" in result.warnings[0]
    assert "In the test, temperature reaches 105 °C" in result.warnings[1]


def test_a_log_may_hold_choices(stranger):
    log = {"duration": [1, 1, 2], "finish": ["bare", "coated", "bare"], "temperature": [25, 25, 35]}
    result = relpack.accelerate("seal", use_log=log, test={"temperature": 65, "finish": "bare"}, packs=stranger)
    assert result.factor == pytest.approx(16 * 4 / (1 + 1 / 4 + 2 * 2))


def test_a_scale_that_does_not_cancel_is_asked_for(stranger):
    with pytest.raises(relpack.RelpackError, match=r"conditions=\{'a': 'VALUE'\}"):
        relpack.accelerate("offset", use={"voltage": 1}, test={"voltage": 2}, packs=stranger)


def test_set_applies_to_both_sides_and_a_lone_rise_is_marked():
    use = {"temperature": 40, "temperature_rise": 10}
    result = relpack.accelerate("halving", {"halving_step": 10, "temperature": 80}, use=use)
    assert result.factor == pytest.approx(8)
    assert result.assumed == {"test temperature_rise": "0 K"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("inverse-power --set n=3 --use stress=2kV --test stress=900V", "Use one unit"),
        ("voltage-power --set n=3 --use voltage=0 --test voltage=5", "unlimited life with voltage = 0 V"),
        ("voltage-power --set n=3 --use voltage=5", "--test voltage=VALUE"),
        ("voltage-power --use n=3 --use voltage=5 --test voltage=6", "--set n=VALUE"),
        ("voltage-power --set n=3 --use volts=5 --test voltage=6", "'voltage'"),
        ("voltage-power --set n=3 --set voltage=5 --test-duration 1h --service-life 1y", "Give one of them"),
        ("voltage-power --set n=3 --set voltage=5 --hours-per-day 25", "at most 24 h"),
        ("voltage-power --set n=3 --set voltage=5 --column voltage=U", "--use-log"),
        ("coffin-manson --set n=2 --set temperature_swing=5 --service-life 1y", "--cycles-per-day"),
        ("coffin-manson --set n=2 --set temperature_swing=5 --test-duration 100h", "unit of time"),
        (
            "coffin-manson --set n=2 --use temperature_swing=5 --test temperature_min=9 --test temperature_max=1",
            "least",
        ),
        ("water-content --set temperature=25", "needs a life model"),
    ],
)
def test_bad_input(run, arguments, message):
    done = run("accelerate", *arguments.split())
    assert done.exit_code == 2
    assert message in done.text


def test_the_command_and_the_function_agree(run):
    flags = "halving --set halving_step=10 --use temperature=40 --test temperature=70 --test-duration 10h --json"
    assert run("accelerate", *flags.split()).json == halving(test_duration="10h").to_dict()


def test_the_curve_runs_from_use_past_the_test_and_survives_pickling():
    (curve,) = pickle.loads(pickle.dumps(halving())).curves
    assert (curve.name, curve.unit, curve.test_value) == ("temperature", "°C", 70)
    assert (curve.values[0], curve.values[-1]) == pytest.approx((40, 77.5))
    assert curve.factors == pytest.approx([2 ** ((value - 40) / 10) for value in curve.values])


def test_the_curve_of_the_document_passes_through_the_test():
    """Life halves every 10 K, so 30 K above use the factor is 2³."""
    result = relpack.accelerate("halving", {"halving_step": 10}, use={"temperature": 40}, test={"temperature": 70})
    (figure,) = result.to_document().figures
    line, answer = (shape.data for shape in figure.shapes)
    assert line["y"] == pytest.approx(2 ** ((line["x"] - 40) / 10))
    assert (figure.name, answer["x"], answer["y"]) == ("temperature", 70, pytest.approx(8))
