"""How far the assumptions could move a total. The pack's figures are invented, and the totals are worked by hand."""

import pickle

import pytest
from pytest import approx

import relpack

PACK = """
format = 1
pack = { name = "doubts", title = "Defaults with their plausible values", version = "1.0" }
sources.ours = { citation = "An invented handbook", status = "read" }
tables.grade = { source = "ours", values = { plain = 3, screened = 1, rough = 4, space = 0.1 } }

[models.part]
kind = "failure_rate"
unit = "FIT"
source = "ours"
formula = "base_rate * grade[quality] * 2 ** ((temperature - 40) / 10)"
inputs.temperature = { unit = "degC", default = "40 degC", plausible = ["30 degC", "60 degC"] }
inputs.quality = { choices = "grade", default = "plain", plausible = ["screened", "plain", "rough"] }
parameters.base_rate = { unit = "FIT" }

[models.spring]
kind = "failure_rate"
unit = "FIT"
source = "ours"
formula = "load * speed + coating"
inputs.load = { default = 2, plausible = [1, 5] }
inputs.speed = { default = 2, plausible = [1, 4] }
inputs.coating = { default = 1 }
checks = [{ when = "load * speed > 15", error = "it breaks" }]

[categories]
relay = { model = "part", set = { base_rate = 10 } }
switch = { model = "part", set = { base_rate = 1 } }
connector = { model = "spring" }
"""
RELAYS = {"ref": "K1, K2", "category": "relay"}


@pytest.fixture
def predict(write):
    pack = write("doubts.toml", PACK)

    def predict(*parts, conditions=None, **design):
        return relpack.predict({"parts": list(parts), **design}, "doubts", conditions, packs=[pack])

    return predict


def ends(found):
    return approx((found.low, found.high))


def text(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def test_a_driver_moves_one_input_over_the_parts_that_assume_it(predict):
    result = predict(RELAYS | {"temperature": 40}, {"ref": "S1", "category": "switch"}, {"ref": "A1", "fit": 7})
    quality, temperature = result.drivers
    assert (quality.name, quality.refs, quality.assumed) == ("quality", ["K1", "K2", "S1"], "plain")
    assert ends(quality) == (21 + 7, 84 + 7)
    assert (temperature.refs, ends(temperature)) == (["S1"], (67 + 1.5, 67 + 12))
    assert ends(result.range) == (20 + 0.5 + 7, 80 + 16 + 7)


def test_with_nothing_assumed_there_is_no_range(predict):
    result = predict(RELAYS, conditions={"quality": "plain", "temperature": 40})
    assert (result.to_dict()["range"], result.drivers) == ({"low": result.fit, "high": result.fit}, [])
    assert "Range" not in text(result)


def test_copies_and_phases_weigh_on_a_driver(predict):
    phases = [{"name": "hot", "share": "25 %", "conditions": {"temperature": 50}}, {"name": "other", "share": "75 %"}]
    result = predict(RELAYS | {"assembly": "a", "quality": "screened"}, assemblies={"a": {"copies": 3}}, phases=phases)
    (driver,) = result.drivers
    assert (driver.parts, ends(driver)) == (6, (60 * (0.5 + 0.75 / 2), 60 * (0.5 + 0.75 * 4)))


def test_extremes_that_cannot_hold_together_are_not_dropped(predict):
    result = predict({"ref": "J1", "category": "connector"})
    assert ends(result.range) == (2, 11)


def test_a_default_without_plausible_values_is_said_to_be_left_out(predict):
    assert "it leaves out coating" in text(predict({"ref": "J1", "category": "connector"}))
    result = predict({"ref": "J1", "category": "connector", "load": 1, "speed": 1})
    assert result.range.omits == ["coating"]
    assert "Range unknown (no plausible values are known for the assumed coating)" in text(result)


def test_an_unrated_part_is_in_no_driver(predict):
    result = predict(RELAYS, {"ref": "X1", "category": "crystal"})
    assert ends(result.range) == (10, 320)
    assert "rated parts only" in text(result)


def test_the_summary_says_what_to_type(predict):
    assert "--set temperature=… K1, K2 40 °C 30–240" in text(predict(RELAYS))


def test_an_assumed_activation_energy_is_a_driver():
    part = {"ref": "U1", "fit": 10, "fit_temperature": 55, "temperature": 85, "temperature_rise": "0 K"}
    (driver,) = relpack.predict({"parts": [part]}).drivers
    low, high = (relpack.predict({"parts": [part | {"fit_ea": ea}]}).fit for ea in (0.4, 1.0))
    assert (driver.name, ends(driver)) == ("fit_ea", (low, high))


def test_a_doubtful_category_is_a_driver_of_its_own_line(write):
    bom = write("export.csv", "Reference,Value,Footprint\nQ1,XYZ1,SOT-23\nQ2,XYZ2,SOT-23\nR1,10k,R_0603\n")

    def predict(**settings):
        rules = [{"match": {"ref": "Q1"}, "set": settings}] if settings else []
        return relpack.predict({"bom": str(bom), "rules": rules}, "mil217f-count", {"environment": "GF"})

    result = predict()
    doubts = {each.refs[0]: each for each in result.drivers if each.name == "category"}
    totals = [result.fit, *(predict(category=each).fit for each in doubts["Q1"].plausible.split(" or "))]
    assert ends(doubts["Q1"]) == (min(totals), max(totals))
    assert result.range.low <= min(totals) < max(totals) <= result.range.high
    settled = predict(category="transistor.bjt")
    assert ["Q1"] not in [each.refs for each in settled.drivers if each.name == "category"]
    assert "Q2" in doubts


def test_each_driver_is_what_typing_its_ends_gives(examples):
    def predict(**conditions):
        return relpack.predict(examples / "board/board.csv", "mil217f", {"environment": "GF", **conditions})

    result = predict()
    driver = next(each for each in result.drivers if each.name == "temperature")
    assert ends(driver) == tuple(predict(temperature=each).fit for each in driver.plausible.split(" to "))
    assert all(result.range.low <= each.low <= result.fit <= each.high <= result.range.high for each in result.drivers)


def test_the_range_survives_pickling_before_and_after_its_first_use(predict):
    result = predict(RELAYS)
    early = pickle.loads(pickle.dumps(result))
    assert result.to_dict() == early.to_dict() == pickle.loads(pickle.dumps(result)).to_dict()


def test_the_report_draws_a_tornado_around_the_total(predict):
    figure = next(each for each in predict(RELAYS).to_document().figures if each.name == "drivers")
    bars = [shape.data for shape in figure.shapes if shape.kind == "bars"]
    assert [(list(each["start"]), list(each["ends"])) for each in bars] == [([60], [30, 20]), ([60], [240, 80])]
