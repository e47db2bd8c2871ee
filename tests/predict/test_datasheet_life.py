"""A life with no distribution. By hand: 2,000 h at 85 °C, doubled for each 10 K, is 32,000 h at 45 °C."""

import pytest

import relpack

ENDURANCE = {"model": "jis:insulation", "rated_life": "2000 h", "rated_temperature": 85, "halving_step": 10}


def summary(*wearouts, **mission):
    parts = [{"ref": f"C{number}", "fit": 0, "wearout": each} for number, each in enumerate(wearouts, 1)]
    result = relpack.predict({"parts": parts, "conditions": {"temperature": 45}, "mission": mission})
    return relpack.Document.of(result), " ".join(" ".join(relpack.terminal_summary(result)).split())


@pytest.mark.parametrize(("hours_per_day", "years", "verdict"), [(24, 3.653, "short of"), (8, 10.959, "it lasts")])
def test_it_leads_in_calendar_years_against_the_mission(hours_per_day, years, verdict):
    document, text = summary(ENDURANCE, service_life="10 y", hours_per_day=hours_per_day)
    assert (document.headline[0].label, document.headline[0].value) == ("Datasheet life", pytest.approx(years, 1e-3))
    assert f"{verdict} the mission of 10 years" in text
    assert ("outlasts the datasheet life of C1" in text) == (verdict == "short of")
    assert "B10" not in text


def test_a_report_says_what_the_b10_life_assumes():
    document, _ = summary(ENDURANCE)
    assert "exponential" in next(fact.note for fact in document.report_facts if fact.label == "B10 life")


def test_a_life_with_a_distribution_keeps_its_b10():
    _, text = summary(ENDURANCE | {"shape": 3})
    assert "Datasheet life" not in text
    assert "Wears first C1" in text


def test_both_kinds_in_one_design():
    _, text = summary(ENDURANCE, ENDURANCE | {"shape": 3})
    assert "(C1, 32,000 h" in text
    assert "Wears first C2" in text
