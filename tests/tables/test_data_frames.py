"""DataFrames and durations from Python. Each must read as the plain data that it stands for."""

import datetime

import numpy as np
import pytest
from pytest import approx

import relpack

PLAIN = {"time": [24, 48, 72, 120], "status": list("FFFS"), "count": [1, 1, 1, 9]}
DAYS = np.array([1, 2, 3, 5], "timedelta64[D]")


class Index:
    """The part of a pandas index that relpack uses, so that the tests need no pandas."""

    def __init__(self, names, levels):
        self.names, self.levels, self.nlevels = names, levels, len(names)

    def get_level_values(self, position):
        return np.asarray(self.levels[position])


class Frame:
    """The part of a pandas DataFrame that relpack uses."""

    def __init__(self, data, index=None):
        self.data, self.columns, self.iloc = data, list(data), self
        self.index = index or Index([None], [range(4)])

    def __getitem__(self, place):
        return np.asarray(self.data[self.columns[place[1]]])


class LazyFrame:
    """Like a polars LazyFrame, it has columns, but gives no data until it is collected."""

    columns = tuple(PLAIN)

    def collect(self):
        return Frame(PLAIN)


class Series:
    """Like a pandas Series, it has one column of values, and its other columns in its index."""

    def to_frame(self):
        return Frame({"count": PLAIN["count"]}, Index(["time", "status"], [PLAIN["time"], PLAIN["status"]]))


@pytest.mark.parametrize(
    "frame",
    [
        Frame({"time": PLAIN["time"]}, Index(["status", "count"], [PLAIN["status"], PLAIN["count"]])),
        Frame({("time", "d"): [1, 2, 3, 5], ("status", ""): PLAIN["status"], ("count", ""): PLAIN["count"]}),
        Frame(PLAIN | {"time": DAYS.astype("timedelta64[ns]")}),
        LazyFrame(),
        Series(),
        {
            "lot": [*"AAAB", "Total"],
            "time": [*PLAIN["time"], 264],
            "status": [*"FFFS", None],
            "count": [1, 1, 1, 9, 12],
        },
    ],
    ids=["an index of two levels", "labels of two levels", "durations", "a lazy frame", "a series", "a row of totals"],
)
def test_a_frame_gives_the_fit_of_its_plain_data(frame):
    found = relpack.fit(frame)
    assert (found.units, found.log_likelihood) == (12, approx(relpack.fit(PLAIN).log_likelihood))


def test_an_index_of_durations_is_a_logs_elapsed_time():
    frame = Frame({"temperature": [40, 40, 40, 60]}, Index([None], [np.arange(4).astype("timedelta64[D]")]))
    result = relpack.accelerate("halving", {"halving_step": 10}, use_log=frame, test={"temperature": 80})
    assert (result.factor, result.log.covered) == approx((16 * 4 / 7, 96))


@pytest.mark.parametrize(
    "at", [DAYS, DAYS.astype("timedelta64[ns]"), [datetime.timedelta(1)], np.timedelta64(1440, "m")]
)
def test_a_duration_as_an_argument_keeps_its_unit(at):
    assert relpack.fit(PLAIN, at=at).reliability[0] == relpack.fit(PLAIN, at=24).reliability[0]
