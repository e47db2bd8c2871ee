"""A total split by term and by phase. The pack's figures are invented, and the totals are worked by hand."""

import pytest
from pytest import approx

import relpack

PACK = """
format = 1
sources.ours = { citation = "An invented guide", status = "read" }

[pack]
name = "guide"
title = "Rates by stress"
version = "1.0"
calendar_time = true
key_factors = ["pi_process"]

[terms]
heat = "Heat while on"
damp = "Damp while off"

[models.part]
kind = "failure_rate"
unit = "FIT"
source = "ours"
formula = "(hot + wet) * pi_process"
factors = { hot = "10 * powered", wet = "2 * (1 - powered)" }
terms = { heat = "hot", damp = "wet" }
inputs.powered = { default = 1 }
inputs.pi_process = { default = 4, description = "The maker's process" }

[categories]
relay = { model = "part" }
"""


@pytest.fixture
def result(write):
    design = {
        "parts": [{"ref": "K1, K2", "category": "relay"}, {"ref": "A1", "fit": 100}],
        "phases": [{"name": "use", "hours": 2190}, {"name": "shelf", "hours": 6570, "powered": False}],
    }
    return relpack.predict(design, "guide", packs=[write("guide.toml", PACK)])


def test_terms_and_phases_each_add_up_to_the_total(result):
    found = result.to_dict()["breakdown"]
    assert result.fit == approx(20 + 12 + 25)
    assert {each["name"]: each["fit"] for each in found["terms"]} == approx({"heat": 20, "damp": 12, None: 25})
    assert {each["name"]: each["fit"] for each in found["phases"]} == approx({"use": 45, "shelf": 12})


def test_the_summary_shows_the_key_factors_and_calendar_hours(result):
    text = " ".join(" ".join(relpack.terminal_summary(result)).split())
    assert result.calendar_time
    assert "failures per billion calendar hours" in text
    assert "pi_process 4 (assumed) 1.73 The maker's process" in text  # 57 FIT, against 32 / 4 + 25
    assert "shelf off 75.0 12.0" in text
    assert "Operating" not in text


def test_a_plain_design_has_no_breakdown(film):
    assert film({"ref": "C1"}).to_dict()["breakdown"] == {"terms": [], "phases": [], "key_factors": []}


def test_of_many_phases_a_working_shows_those_that_add_most(film):
    phases = [{"name": f"p{n}", "hours": 1, "conditions": {"temperature": 20 + n}} for n in range(20)]
    explanation = film({"ref": "C1"}, phases=phases).explain("C1")
    assert [step.phase for step in explanation.steps] == [f"p{n}" for n in range(8, 20)]
    assert explanation.phases_left_out == 8
