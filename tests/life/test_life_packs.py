"""The bundled life packs, and the worked examples of any pack."""

import pytest

import relpack

PACK = """
format = 1
pack = { name = "mine", title = "Mine", version = "1" }
sources.own = { citation = "Invented", status = "read" }
[models.%s]
kind = "quantity"
unit = "K"
source = "own"
formula = "300"
[[examples]]
source = "own"
%s
"""
HALVING = 'model = "thermal:halving"\ngiven.halving_step = 10\nuse.temperature = 40\ntest.temperature = 70\n'


@pytest.mark.parametrize("pack", ["thermal", "cycling", "humidity", "electrical", "jis"])
def test_every_worked_example_passes(run, pack):
    (checked,) = run("packs", "check", pack, "--json").json["packs"]
    assert checked["examples"] > 0
    assert checked["failures"] == checked["problems"] == []


@pytest.mark.parametrize(
    ("name", "example", "exit_code"),
    [
        ("self-rise", 'model = "self-rise"\nexpect = "300 degC"', 0),
        ("self-rise", 'model = "self-rise"\nexpect = "540 degF"', 0),
        ("self-rise", 'model = "self-rise"\nexpect = "26.85 degC"', 1),
        ("core-temperature", 'model = "core-temperature"\nexpect = "26.85 degC"', 0),
        ("warmth", 'model = "warmth"\nexpect = "300 degC"', 2),
        ("x", HALVING + "expect = 8", 0),
        ("x", HALVING + "expect = 9", 1),
        ("x", HALVING + 'test_duration = "1 d"\nresult = "use_duration"\nexpect = "8 d"', 0),
        ("x", HALVING + 'test_duration = "1 y"\nresult = "service_years"\nexpect = 8', 0),
        ("x", HALVING + 'result = "use_duration"\nexpect = 8', 2),
    ],
)
def test_an_example_is_judged_in_its_own_unit(run, write, name, example, exit_code):
    done = run("packs", "check", write("mine.toml", PACK % (name, example)))
    assert done.exit_code == exit_code, done.output


def test_a_bare_model_asks_for_its_constant_and_names_the_categories(run):
    done = run("accelerate", "halving", "--use", "temperature=25", "--test", "temperature=85")
    assert done.exit_code == 2
    assert "--set halving_step=VALUE" in done.text
    assert "resistor.chip" in done.text


@pytest.mark.parametrize(("temperature", "warning"), [(110, "hotter than its rated"), (40, "over 15 years")])
def test_the_electrolytic_law_states_its_limits(temperature, warning):
    conditions = {"rated_life": 2000, "rated_temperature": 105, "temperature": temperature}
    result = relpack.evaluate("aluminum-electrolytic", conditions)
    assert result.value == pytest.approx(2000 * 2 ** ((105 - temperature) / 10))
    assert warning in " ".join(result.warnings)


def test_a_capacitors_current_is_its_ripple():
    """Half the rated ripple leaves a quarter of the 5 K core rise: 2000 h * 2 ** 4 * 2 ** (3.75 / 10)."""
    given = {"rated_life": "2000 h", "rated_temperature": 105, "temperature": 65, "rated_ripple_current": 1}
    result = relpack.evaluate("thermal:aluminum-electrolytic", given | {"current": 0.5})
    assert result.value == pytest.approx(32000 * 2**0.375)
