"""Logs and profiles as people keep them. Life halves every 10 K, so 6 h at 40 °C and 2 h at 60 °C do 14 units of
damage in 8 h, while the test at 80 °C does 16 in an hour."""

import pytest
from pytest import approx

import relpack

FACTOR = 16 * 8 / 14


def logged(log, **keywords):
    return relpack.accelerate("halving", {"halving_step": 10}, use_log=log, test={"temperature": 80}, **keywords)


def every_two_hours(header, row):
    return "\n".join([header, *(row.format(hour=2 * at, c=c, f=c * 1.8 + 32) for at, c in enumerate([40, 40, 40, 60]))])


@pytest.mark.parametrize(
    "text",
    [
        "Temperatur (°C);Dauer (Std.)\n40;6\n60;2",
        "Température;Durée (jours)\n40;6\n60;2",
        "温度,持续时间(小时)\n40,6\n60,2",
        "Phase,Tj (°C),Anteil (%)\nidle,40,75\nload,60,25",
        "temperature,operating hours\n40,6000\n60,2000",
        "temperature,duration,unit\n40,6,h\n60,120,min",
        "temperature,Time (1000 h)\n40,6\n60,2",
        "From,To,Temp\n22:00,04:00,40\n04:00,06:00,60",
        "Start,End,Temp\n2025-03-01 00:00,2025-03-01 06:00,40\n2025-03-02 10:00,2025-03-02 12:00,60",
        "temperature,hours,share (%)\n40,6,75\n60,2,25\nTotal,8,100",
        every_two_hours("Datum;Uhrzeit;Temperatur [°C]", "01.03.2025;0{hour}:00;{c}"),
        every_two_hours("Date,Time of day,Temp", "2025-03-01,0{hour}:00,{c}"),
        every_two_hours("Date/Time,Unit,Temp", "2025-03-01 0{hour}:00,F,{f}"),
        every_two_hours("#,Date Time,Ch1 (°F),Dew point (°F)", "1{hour},2025-03-01 0{hour}:00,{f},50"),
    ],
)
def test_a_layout_gives_the_same_factor(write, text):
    result = logged(write("log.csv", text))
    assert result.factor == approx(FACTOR)
    assert not [each for each in result.warnings if "not used" in each]


@pytest.mark.parametrize(
    ("header", "cells", "per_day"),
    [
        ("hours per day", [6, 2], 8),
        ("Duration (h/day)", [6, 2], 8),
        ("minutes a day", [360, 120], 8),
        ("hours per week", [42, 14], 8),
        ("Annual hours", [2190, 730], 8),
        ("Stunden pro Jahr", [2190, 730], 8),
        ("days per year", [273.75, 91.25], 24),
        ("hours", [6, 2], 24),
    ],
)
def test_a_profile_of_a_period_gives_the_hours_per_day(header, cells, per_day):
    result = logged({"temperature": [40, 60], header: cells}, service_life="1 y")
    assert result.test_duration == approx(365 * per_day / FACTOR)
    assert ("hours_per_day" in result.assumed) == (header == "hours")


def test_the_users_hours_per_day_beat_the_logs():
    result = logged({"temperature": [40, 60], "hours per day": [6, 2]}, hours_per_day=12)
    assert (result.hours_per_day, "add up to 8 h a day" in result.warnings[0]) == (12, True)


@pytest.mark.parametrize(
    ("header", "cells", "says"),
    [
        ("Probe 2 (°C)", [45, 70], "--column 'temperature=Probe 2 (°C)'"),
        ("days per year", [100, 265], "--column 'repeats=days per year'"),
        ("Anteil", [50, 50], "--column share=Anteil"),
        ("powered", ["yes", "no"], "every row counts as operating time"),
        ("RH (%)", [40, 90], None),
        ("phase", ["idle", "load"], None),
    ],
)
def test_an_unused_column_is_a_warning_if_it_could_change_the_answer(header, cells, says):
    result = logged({"temperature": [40, 60], "duration": [6, 2], header: cells})
    assert [each.read_as for each in result.columns] == ["temperature", "duration", None]
    assert [says in each for each in result.warnings] == ([True] if says else [])


def test_repeats_multiply_the_durations():
    log = {"temperature": [40, 60], "hours per day": [3, 2], "days per year": [200, 100]}
    result = logged(log, columns={"repeats": "days per year"})
    assert (result.factor, result.hours_per_day) == approx((FACTOR, 800 / 365))


def test_hours_that_rise_from_zero_may_be_durations():
    log = {"temperature": [70, 60, 40], "hours": [0, 2, 6]}
    assert "--column duration=hours" in logged(log).warnings[0]
    assert logged(log, columns={"duration": "hours"}).factor == approx(FACTOR)


@pytest.mark.parametrize(("cells", "says"), [([313, 333], "kelvin"), ([40, 999], "outweighs")])
def test_unlikely_temperatures(cells, says):
    assert says in logged({"temperature": cells, "duration": [6, 2]}).warnings[0]


@pytest.mark.parametrize(("use", "warns"), [(328, True), ("328", True), ("328 K", False), (55, False)])
def test_a_bare_condition_that_may_be_in_kelvin(use, warns):
    result = relpack.accelerate("arrhenius", {"ea": 0.7}, use={"temperature": use}, test={"temperature": "398 K"})
    assert any("kelvin" in each for each in result.warnings) == warns


@pytest.mark.parametrize("n", [2.66, -2.66])
def test_a_constant_with_the_wrong_sign(n):
    use, test = {"temperature": 30, "humidity": 60}, {"temperature": 85, "humidity": 85}
    result = relpack.accelerate("peck", {"ea": 0.79, "n": n}, use=use, test=test)
    assert any("higher humidity gives a longer life. Check the sign of n " in each for each in result.warnings) == (
        n < 0
    )
