import pytest

import relpack

SOURCE = '[sources.own]\ncitation = "Made up for these tests"\nstatus = "read"\n'
#: A part's rate is 1 FIT for each °C of its air and rise, times its load, so every expected value is plain arithmetic.
PLAIN = f"""format = 1
[pack]
name = "plain"
title = "A rate per operating hour"
version = "1"
{SOURCE}
[models.part]
kind = "failure_rate"
unit = "FIT"
source = "own"
formula = "heat * load * grades[grade]"
factors.heat = "temperature"
inputs.temperature = {{ unit = "degC", default = "30 degC", reason = "a room", plausible = ["20 degC", "50 degC"] }}
inputs.load = {{ default = 1, reason = "the usual load" }}
inputs.grade = {{ choices = ["good", "poor"], default = "good", reason = "the usual grade" }}
[tables.grades]
source = "own"
values = {{ good = 1, poor = 3 }}
[categories.resistor]
model = "part"
"""
#: While on, the rate is the part's temperature in °C. While off, it is a tenth of the humidity. Cycles always count.
YEARLY = f"""format = 1
[pack]
name = "yearly"
title = "A rate per calendar hour"
version = "1"
calendar_time = true
needs_phases = true
{SOURCE}
[terms]
heat = "Heat"
damp = "Damp"
cycling = "Cycling"
[models.part]
kind = "failure_rate"
unit = "FIT"
source = "own"
formula = "hot + wet + cycled"
factors.hot = "temperature if powered else 0"
factors.wet = "0 if powered else humidity / 10"
factors.cycled = "cycles / hours"
terms = {{ heat = "hot", damp = "wet", cycling = "cycled" }}
inputs.temperature = {{ unit = "degC" }}
inputs.humidity = {{ unit = "%" }}
inputs.powered = {{}}
inputs.hours = {{ unit = "h" }}
inputs.cycles = {{ default = 0, reason = "a steady place" }}
[categories.resistor]
model = "part"
[profiles.office]
source = "own"
phases = [
  {{ name = "day", hours = 2190, conditions = {{ temperature = 40, humidity = 30, cycles = 8760 }} }},
  {{ name = "night", hours = 6570, powered = false, conditions = {{ temperature = 20, humidity = 80 }} }},
]
"""


@pytest.fixture
def packs(write):
    return [write("packs/plain.toml", PLAIN), write("packs/yearly.toml", YEARLY)]


@pytest.fixture
def predict(packs):
    """Predict some resistors under the pack `plain`, unless the design names another standard."""

    def predict(*parts, options=None, **design):
        listed = [{"ref": f"R{number}", "category": "resistor"} | part for number, part in enumerate(parts, 1)]
        return relpack.predict({"standard": "plain", "parts": listed} | design, packs=packs, **options or {})

    return predict


@pytest.fixture
def on_and_off():
    """On for a quarter of the year at 40 °C, and off for the rest at 20 °C."""

    def on_and_off(**off):
        return [
            {"name": "on", "hours": 2190, "conditions": {"temperature": 40}},
            {"name": "off", "hours": 6570, "powered": False, "conditions": {"temperature": 20} | off},
        ]

    return on_and_off
