"""Life tests with unusual headers and status words. The expected counts can be read off the tables."""

import numpy as np
import pytest

import relpack

TIMES = [100, 250, 400, 620, 800, 800]


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Pass/Fail", "Fail", "Pass"),
        ("Condition", "F", "S"),
        ("status", "NG", "Still running"),
        ("has_failed", True, False),
        ("passed", 0, 1),
        ("Status (1 = failed)", 1, 0),
        ("Status (0 = failed, 1 = censored)", 0, 1),
        ("censored (1=failed)", 1, 0),
        ("failed (0=yes)", 0, 1),
    ],
)
@pytest.mark.parametrize("kind", [list, np.array])
def test_a_status_is_found_and_read_the_right_way_round(header, failed, survived, kind):
    result = relpack.fit({"Exposure time": TIMES, header: kind([failed] * 4 + [survived] * 2)})
    assert (result.failures, result.survivors) == (4, 2)


@pytest.mark.parametrize("header", ["cens", "flag", "Censoring indicator", "failed (1=maybe)"])
def test_ones_and_zeros_of_unknown_sense_are_asked_about(header):
    with pytest.raises(relpack.RelpackError, match="tools disagree"):
        relpack.fit({"time": TIMES, header: [1, 1, 1, 1, 0, 0]})


def test_two_status_columns_must_agree():
    data = {"time": TIMES, "failed": [1, 1, 1, 1, 0, 0]}
    assert relpack.fit(data | {"censored": [0, 0, 0, 0, 1, 1]}).survivors == 2
    with pytest.raises(relpack.RelpackError, match="could each give status"):
        relpack.fit(data | {"censored": [0, 0, 0, 1, 1, 1]})


@pytest.mark.parametrize(
    ("header", "cells", "units", "warns"),
    [
        ("No. of units", [1, 2, 1, 3, 1, 20], 28, False),
        ("n", [1, 2, 1, 3, 1, 20], 28, False),
        ("count", [1, 2, 3, 4, 5, 6], 21, False),
        ("n", [1, 2, 3, 1, 2, 3], 6, True),
        ("weight", [1, 2, 1, 3, 1, 20], 6, True),
    ],
)
def test_a_doubtful_count_is_not_passed_over_in_silence(header, cells, units, warns):
    result = relpack.fit({"time": TIMES, "status": list("FFFFSS"), header: cells})
    assert result.units == units
    assert any("count=" in each for each in result.warnings) == warns


@pytest.mark.parametrize(("header", "warns"), [("temperature", True), ("temperature (K)", False)])
def test_bare_kelvins_get_a_warning(header, warns):
    result = relpack.fit({"time": TIMES, header: [398, 398, 398, 358, 358, 358]}, "thermal:arrhenius")
    assert any("kelvin" in each for each in result.warnings) == warns


@pytest.mark.parametrize("kind", [list, np.array, lambda cells: np.array(cells, object)])
def test_a_long_status_column(kind):
    result = relpack.fit({"time": np.arange(1.0, 401), "status": kind(["F", "s", " Failed", "F"] * 100)})
    assert (result.failures, result.survivors) == (300, 100)


def test_nan_is_a_missing_end(write):
    result = relpack.fit(write("test.csv", "time_lower,time_upper\nnan,100\n100,250\n250,500\n500,NaN\n"))
    assert (result.failures, result.survivors) == (3, 1)
