"""Life halves every 10 K, so an hour at 40, 50 or 60 °C does 1, 2 or 4 units of damage, and one of test does 16."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relpack


def logged(log, **keywords):
    return relpack.accelerate("halving", {"halving_step": 10}, use_log=log, test={"temperature": 80}, **keywords)


def readings(*rows):
    lines = [f"2025-03-01 {minute // 60:02}:{minute % 60:02},{value},ok" for minute, value in rows]
    return "\n".join(["Timestamp,Temp (°C),Status", *lines])


def steady(minutes, value):
    return [(minute, value) for minute in minutes]


def test_cosels_example():
    """Cosel's FAQ: equal times at 45, 55 and 65 °C age a capacitor as 57.2 °C does."""
    result = logged({"duration": [8, 8, 8], "temperature": [45, 55, 65]})
    assert result.log.equivalent == {"temperature": "57.22 °C"}


@given(st.lists(st.tuples(st.floats(0.1, 100), st.floats(-40, 79)), min_size=1, max_size=8))
def test_damage_adds_up_however_rows_are_split(rows):
    hours, temperatures = zip(*rows, strict=True)
    damage = sum(time * 2 ** ((temperature - 80) / 10) for time, temperature in rows)
    split = {"duration": [each / 2 for each in hours] * 2, "temperature": list(temperatures) * 2}
    assert logged(split).factor == pytest.approx(sum(hours) / damage)


@pytest.mark.parametrize(
    ("text", "mean_damage", "warning"),
    [
        ("duration,temperature\n90 min,40\n0.5,60", 7 / 4, None),
        ("hours,temperature (°F)\n3,104\n1,140", 7 / 4, None),
        ("share (%),temperature\n75,40\n25,60", 7 / 4, None),
        ("time (s),temperature\n0,40\n60,40\n120,40\n180,60", 7 / 4, None),
        ("Date;Time;Temp\n31.01.2025;23:00;40,0\n01.02.2025;00:00;60,0", 5 / 2, None),
        ("logged at,temperature\n2025-01-31T23:00Z,40\n2025-02-01T01:00+01:00,60", 5 / 2, None),
        (readings(*steady(range(60), 60), *steady(range(60, 240, 10), 40)), 7 / 4, None),
        (readings(*steady(range(10), 40), *steady(range(600, 610), 60)), 5 / 2, "log.csv:11: a gap of 9.83333 h"),
        (readings((0, 40), (1, ""), (2, 60)), 5 / 2, "log.csv:3: a reading is blank"),
        (readings((3, 60), (0, 40), (2, 40), (1, 40)), 7 / 4, "put in order"),
        (readings((0, 40), (1, 40), (1, 60)), 7 / 4, "log.csv:4: the time repeats"),
    ],
)
def test_rows_are_weighted_by_their_time(write, text, mean_damage, warning):
    result = logged(write("log.csv", text))
    assert result.factor == pytest.approx(16 / mean_damage)
    assert [warning in each for each in result.warnings] == ([True] if warning else [])


def test_max_gap_lets_a_reading_hold(write):
    path = write("log.csv", readings(*steady(range(10), 40), *steady(range(600, 610), 60)))
    result = logged(path, max_gap="1 d")
    assert result.factor == pytest.approx(16 * 610 / (600 + 4 * 10))
    assert (result.log.gaps, result.warnings) == ([], [])


def test_columns_can_be_named_and_use_fills_in_the_rest():
    result = relpack.accelerate(
        "voltage-power",
        {"n": 2},
        use_log={"span": [3, 1], "Probe (kV)": [1, 2], "voltage": [3, 3]},
        columns={"duration": "span", "voltage": "Probe"},
        test={"voltage": "7 kV"},
    )
    assert result.factor == pytest.approx(49 / (7 / 4))
    log = {"duration": [3, 1], "temperature": [40, 60]}
    assert logged(log, use={"temperature_rise": 10}).factor == pytest.approx(16 / (7 / 2))


def test_a_column_named_as_an_input_is_not_also_the_time():
    with pytest.raises(relpack.RelpackError, match="how long each row lasts"):
        logged({"T": [60, 40, 50]}, columns={"temperature": "T"})


@pytest.mark.parametrize("header", ["Date", "Time"])
def test_naming_a_date_or_a_time_of_day_takes_both(header):
    log = {"Date": ["2025-01-31", "2025-02-01"], "Time": ["23:00", "00:00"], "temperature": [40, 60]}
    assert logged(log, columns={"time": header}).log.covered == pytest.approx(2)


def test_a_row_without_stress_does_no_damage_and_says_so():
    log = {"duration": [3, 1], "voltage": [0, 10]}
    result = relpack.accelerate("voltage-power", {"n": 3}, use_log=log, test={"voltage": 10})
    assert result.factor == pytest.approx(4)
    assert "does no damage" in result.warnings[0]


def test_cycles_are_weighted_by_their_count(examples):
    path = examples / "life-test" / "cycles.csv"
    result = relpack.accelerate("coffin-manson", {"n": 2}, use_log=path, test={"temperature_swing": 165})
    assert result.factor == pytest.approx(3750 * 165**2 / (250 * 80**2 + 500 * 50**2 + 3000 * 15**2))
    assert path in pickle.loads(pickle.dumps(result)).files


def test_a_stress_without_a_declared_unit_must_match_the_log():
    log = {"duration": [1], "stress (kV)": [2]}
    with pytest.raises(relpack.RelpackError, match="Use one unit"):
        relpack.accelerate("inverse-power", {"n": 2}, use_log=log, test={"stress": "3000 V"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("temperature,note\n40,a\n50,b", "how long each row lasts"),
        ("duration,probe\n1,40", "Name one with columns={'temperature': 'COLUMN'}"),
        ("duration,temp,temperature\n1,40,50", "Choose with columns="),
        ("hours,temperature\n6,40\n8,50\n12,60", "duration, or elapsed time"),
        ("duration,temperature\n1,40\n-1,50", "log.csv:3"),
        ("duration,temperature\n1,40\n,50\n2,60", "log.csv:3"),
        ("duration,temperature\n1,40\n1,-999", "log.csv:3"),
        ("duration,temperature\n0,40", "no row is usable"),
        ("share,temperature\n50,40\n30,50", "sum to 80 %"),
        (readings((0, 40)), "two different times"),
    ],
)
def test_a_bad_log_is_refused(write, text, message):
    with pytest.raises(relpack.RelpackError, match=message):
        logged(write("log.csv", text))


def test_the_command_reports_the_gap(run, examples):
    log = examples / "life-test" / "cabinet-week.csv"
    arguments = ["accelerate", "arrhenius", "--set", "ea=0.7", "--use-log", log, "--test", "temperature=105"]
    assert run(*arguments, "--strict").exit_code == 1
    summary = run(*arguments, "--json").json["log"]
    assert (summary["covered"], summary["left_out"], summary["gaps"][0]["hours"]) == pytest.approx((155, 13, 12))


@pytest.mark.parametrize(
    "weights",
    [{"hours": [6, 18]}, {"time (%)": [25, 75]}, {"duration": ["25 %", "75 %"]}, {"fraction": [0.25, 0.75]}],
)
def test_a_profile_as_people_head_it(weights):
    # Life halves every 10 K: a quarter of the time at 1/16 of the test's rate, and the rest at 1/8.
    log = {"temperature": [40, 50]} | weights
    result = relpack.accelerate("halving", {"halving_step": 10}, use_log=log, test={"temperature": 80})
    assert result.factor == pytest.approx(1 / (0.25 / 16 + 0.75 / 8))


def test_a_loggers_nan_is_a_blank_reading(write):
    log = write("log.csv", "duration,temperature\n1,40\n5,NaN\n3,50")
    result = relpack.accelerate("halving", {"halving_step": 10}, use_log=log, test={"temperature": 80})
    assert (result.factor, result.log.left_out) == (pytest.approx(1 / (0.25 / 16 + 0.75 / 8)), 5)
    assert "a reading is blank" in result.warnings[0]
