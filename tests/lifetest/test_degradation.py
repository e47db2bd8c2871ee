"""`degrade`. Expected times come from the paths' own formulas, or from numpy's polyfit."""

import pickle

import numpy as np
import pytest
from pytest import approx

import relpack
from relpack_lifetest import degrade

TIMES = [0, 100, 400, 900]
LIVES = {"A": 1500, "B": 2100, "C": 2600, "D": 3400}
LONG = "unit,time (h),C (uF)\n" + "".join(
    f"{unit},{time},{100 - 20 * time / life}\n" for unit, life in LIVES.items() for time in TIMES
)


def rows_of(readings):
    """A table with a row for each unit, read at 0, 100, 200 ... hours."""
    columns = zip(*readings, strict=True)
    return {"unit": list("ABCDEFGH")[: len(readings)]} | {
        f"{100 * at} h": list(each) for at, each in enumerate(columns)
    }


def times_of(result):
    return [each.time for each in result.paths]


@pytest.mark.parametrize(
    ("path", "across", "up", "back"),
    [
        ("linear", np.array, np.array, float),
        ("sqrt", np.sqrt, np.array, np.square),
        ("exponential", np.array, np.log, float),
        ("power", np.log, np.log, np.exp),
    ],
)
def test_each_path_is_least_squares_on_its_own_scales(path, across, up, back):
    readings = [[1, 1.5, 1.9, 2.6], [1.1, 1.4, 2.2, 2.4], [0.9, 1.7, 2.1, 3.0]]
    used = slice(1 if path == "power" else 0, None)
    lines = [np.polyfit(across([0, 100, 200, 300][used]), up(each[used]), 1) for each in readings]
    expected = [back((up(5) - intercept) / slope) for slope, intercept in lines]
    result = degrade(rows_of(readings), path, fails_at=5)
    assert times_of(result) == approx(expected)
    assert result.life["B10"].estimate == approx(relpack.fit({"hours": expected}).life["B10"].estimate)


def line(life, separator=","):
    return separator.join(str(100 - 20 * time / life) for time in TIMES)


BY_UNIT = "".join(f"{unit},{line(life)}\n" for unit, life in LIVES.items())
BY_TIME = "".join(f"{time},{','.join(str(100 - 20 * time / life) for life in LIVES.values())},1\n" for time in TIMES)
LAYOUTS = {
    "long": LONG,
    "long, with foreign headers": LONG.replace("unit,time (h),C (uF)", "Prüfling,Zeit (h),Kapazität (uF)"),
    "long, out of order": "unit,hours,value\n" + "\n".join(reversed(LONG.splitlines()[1:])),
    "long, named once": "serial,hours,C\n"
    + "".join(f"{'' if t else unit},{t},{100 - 20 * t / life}\n" for unit, life in LIVES.items() for t in TIMES),
    "long, in days": "unit,time (d),C\n"
    + "".join(f"{unit},{t / 24},{100 - 20 * t / life}\n" for unit, life in LIVES.items() for t in TIMES),
    **{
        f"by unit: {header}": f"Sample,{header}\n" + "".join(f"{unit},{line(life)}\n" for unit, life in LIVES.items())
        for header in ("0,100,400,900", "0h,100h,400h,900h", "Initial,C at 100 h (uF),C at 400 h (uF),C at 0.9 kh (uF)")
    },
    "by unit, with times in brackets": "Sample,C (0h),C (100h),C (400h),C (900h)\n" + BY_UNIT,
    "by unit, with the unit first": "Sample,Hour 0,Hour 100,Hour 400,Hour 900\n" + BY_UNIT,
    "by unit, under a title": ",Minutes,,,\nSample,0,6000,24000,54000\n" + BY_UNIT,
    "by unit, with decimal commas": "Nr;0 min;6.000 min;24.000 min;54.000 min\n"
    + BY_UNIT.replace(",", ";").replace(".", ","),
    "long, with columns of units": "unit,sample,time,time unit,value\n"
    + "".join(f"uF,{unit},{t * 60},min,{100 - 20 * t / life}\n" for unit, life in LIVES.items() for t in TIMES),
    "by time": "Hours,A,B,C,D,Mean\n" + BY_TIME,
    "by time, numbered": "Time (h),1,2,3,4,Limit\n" + BY_TIME,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_times(layout, write):
    result = degrade(write("test.csv", LAYOUTS[layout]), "linear", fails_at=80)
    assert sorted(times_of(result)) == approx(list(LIVES.values()))


def test_dates_count_from_each_units_first_reading():
    data = {"unit": list("AABB"), "date": ["2024-01-01", "2024-01-11", "2024-02-01", "2024-02-11"], "y": [0, 1, 0, 2]}
    assert times_of(degrade(data, "linear", fails_at=4)) == approx([960, 480])


@pytest.mark.parametrize("threshold", [{"fails_at": "0.08 mF"}, {"fails_at_share": "80%"}, {"fails_at_share": 0.8}])
def test_ways_to_give_the_threshold(threshold, write):
    assert times_of(degrade(write("test.csv", LONG), "linear", **threshold)) == approx(list(LIVES.values()))


def test_no_unit_is_dropped():
    readings = [[1, 2, 3], [1, 3, 5], [1, 0.9, 0.8], [1, 1, 1], [4.9, 6, 1], [1, 2, None], [1, None, None]]
    result = degrade(rows_of(readings), "linear", fails_at=5)
    assert [each.status for each in result.paths] == [*["failed"] * 2, *["survived"] * 2, *["failed"] * 2, "survived"]
    assert times_of(result) == approx([400, 200, 200, 200, 100 * 0.1 / 1.1, 400, 0])
    assert (result.failures, result.survivors) == (4, 2)
    for said in ("units C, D does not lead", "too few readings for a path of unit G", "unit F stop early"):
        assert any(said in each for each in result.warnings)


def test_a_unit_past_the_threshold_at_its_first_reading_failed_before_it():
    data = {"unit": list("ABCD"), "100 h": [6, 2, 3, 1], "200 h": [7, 4, 4, 2]}
    twin = relpack.fit({"hours": [100, 250, 300, 500], "status": list("LFFF")})
    result = degrade(data, "linear", fails_at=5)
    assert (result.paths[0].status, result.log_likelihood) == ("already failed", approx(twin.log_likelihood))


def test_observed_crossings_can_come_first():
    result = degrade(rows_of([[0, 4, 6], [0, 1, 2]]), "linear", fails_at=5, observed_first=True)
    assert [(each.time, each.basis) for each in result.paths] == [(approx(150), "readings"), (approx(500), "path")]


def test_units_numbered_afresh_at_each_level_are_kept_apart():
    lives = {(85, 1): 4000, (85, 2): 5000, (125, 1): 700, (125, 2): 1000}
    data = [{"unit": u, "Oven (°C)": c, "hours": t, "drift": t / life} for (c, u), life in lives.items() for t in TIMES]
    result = degrade(data, "linear", fails_at=1, model="arrhenius")
    twin = relpack.fit({"hours": list(lives.values()), "temperature": [85, 85, 125, 125]}, "arrhenius")
    assert result.parameters["ea"].estimate == approx(twin.parameters["ea"].estimate)
    assert [each.read_as for each in result.columns] == ["unit", "temperature", "time", "reading"]


def test_unused_columns_that_could_matter_are_named_and_groups_are_fitted():
    data = rows_of([[0, 1], [0, 2], [0, 3], [0, 5]]) | {"maker": list("XXYY"), "voltage": [5, 9, 5, 9], "qty": [7] * 4}
    pooled = degrade(data, "linear", fails_at=6)
    assert pooled.units == 4
    assert [any(f"'{name}'" in each for each in pooled.warnings) for name in ("maker", "voltage", "qty")] == [True] * 3
    grouped = degrade(data, "linear", fails_at=6, group="maker")
    assert grouped.groups["X"].log_likelihood == approx(relpack.fit({"hours": [600, 300]}).log_likelihood)
    assert {each.group for each in grouped.comparison if each.B10} == {"X", "Y"}


def test_each_compared_path_is_what_choosing_it_gives(write):
    path = write("test.csv", LONG)
    for row in degrade(path, "linear", fails_at=80).comparison:
        assert approx(degrade(path, row.path, fails_at=80).life["B10"].estimate) == row.B10
    assert any("linear path fits the readings better" in each for each in degrade(path, "sqrt", fails_at=80).warnings)


def test_two_readings_cannot_choose_a_path():
    warnings = degrade(rows_of([[10, 11], [10, 12], [10, 11.5]]), "linear", fails_at=30).warnings
    assert any("choice of path decides" in each for each in warnings)
    assert any("A long extrapolation: a typical unit" in each for each in warnings)


def test_negative_changes_follow_the_power_path_of_their_size():
    result = degrade(rows_of([[0, -1, -(2**0.5), -(3**0.5)], [0, -2, -4, -6]]), "power", fails_at=-20)
    assert (times_of(result), result.comparison[3].scatter) == (approx([40_000, 1000]), approx(0, abs=1e-9))


def test_a_life_in_cycles():
    data = {"unit": list("AABB"), "cycles": [0, 100, 0, 100], "R (ohm)": [1, 1.1, 1, 1.2]}
    result = degrade(data, "linear", fails_at_share="200%")
    assert (result.unit, times_of(result)) == ("cycle", approx([1000, 500]))


TWO_QUANTITIES = "unit,hours,C,ESR\nA,0,9,1.5\nA,9,8,2.5\nB,0,9,1.5\nB,9,7,3.5\n"
STEPPED = "unit,hours,y,temperature\nA,0,9,85\nA,9,8,105\nB,0,9,85\nB,9,7,85\n"


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (LONG, [], "either --fails-at"),
        (LONG, ["--fails-at", "80%"], "--fails-at-share"),
        (LONG, ["--fails-at-share", "80"], "such as 80% or 0.8"),
        (LONG, ["--fails-at", "120"], "No unit moves towards"),
        (LONG + "E,0,70\nE,100,60\n", ["--fails-at", "80"], "unit E had reached it at time 0"),
        (LONG + "D,1000,open\n", ["--fails-at", "80"], "test.csv:18"),
        (LONG, ["--fails-at", "0", "--path", "power"], "takes logarithms"),
        (LONG, ["--fails-at", "80", "--model", "arrhenius"], "temperature"),
        (TWO_QUANTITIES, ["--fails-at", "5"], "--column reading=COLUMN"),
        (STEPPED, ["--fails-at", "5", "--model", "arrhenius"], "must stay at one level"),
        ("unit,0 h,500 h,1.000 h\nA,9.5,8,7\nB,9,7,6\n", ["--fails-at", "5"], "not in order"),
        ("unit,hours,parameter,y\nA,0,C,9\nA,0,R,1\nA,5,C,8\nA,5,R,2\n", ["--fails-at", "5"], "several quantities"),
        ("unit,hours,y\nA,5,1\nB,9,2\n", ["--fails-at", "5"], "measured repeatedly"),
        ("hours,C (uF),ESR (ohm)\n0,9,1\n5,8,2\n", ["--fails-at", "5"], "one quantity"),
    ],
)
def test_refusals_have_a_remedy(text, options, said, run, write):
    done = run("degrade", write("test.csv", text), "--path", "linear", *options)
    assert (done.exit_code, said in done.text) == (2, True), done.output


def test_the_command_reports_and_saves_a_life_that_a_design_uses(run, examples, tmp_path):
    data, pack, page = examples / "degradation/capacitors.csv", tmp_path / "caps.toml", tmp_path / "caps.html"
    options = ["--path", "linear", "--fails-at-share", "80%", "--model", "arrhenius", "--use", "temperature=55"]
    printed = run("degrade", data, *options, "--save-pack", pack, "--report", page, "--json").json
    result = degrade(data, "linear", fails_at_share="80%", model="arrhenius", use={"temperature": 55}, save_pack=pack)
    assert printed == pickle.loads(pickle.dumps(result)).to_dict()
    assert "Readings and paths" in page.read_text(encoding="utf-8")
    saved = relpack.evaluate("caps:arrhenius", {"temperature": 55}, packs=[pack])
    assert saved.value * (-np.log(0.9)) ** (1 / result.parameters["shape"].estimate) == approx(
        printed["life"]["B10"]["estimate"]
    )
    assert any("along a linear path" in each for each in saved.warnings)
    design = {"standard": "sr332", "parts": [{"ref": "C1", "fit": 0, "wearout": "caps:arrhenius"}]}
    at_b10 = relpack.predict(design, conditions={"temperature": 55}, packs=[pack], at=result.life["B10"].estimate)
    assert approx(0.9) == at_b10.reliability[0].R
