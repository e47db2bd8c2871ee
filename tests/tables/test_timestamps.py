"""Expected values come from Python's datetime."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pytest

from relpack import RelpackError
from relpack.data.columns.column import Column

MOMENT = datetime(2024, 3, 15, 14, 30)


def since_epoch(moment):
    return moment.replace(tzinfo=UTC).timestamp() / 3600


def hours(cells, header="timestamp", warnings=None, **options):
    return Column(header, cells).hours_since_epoch([] if warnings is None else warnings, **options)


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15 14:30", "2024-03-15T14:30:00.000Z", "2024-03-15T23:30:00+09:00", "2024-03-15 09:30:00 -0500"),
        *("2024-03-15 23:30 KST", "2024/3/15 14:30", "20240315T143000", "20240315 1430", "20240315143000"),
        *("15/03/2024 14:30", "3/15/2024 2:30:00 PM", "3/15/24 2:30 p.m.", "15.03.2024 14.30.00", "15-03-2024 14h30"),
        *("2024-03-15 오후 2:30:00", "2024. 3. 15. 오후 2:30", "2024년 3월 15일 (금) 14시 30분", "14:30 15/03/2024"),
        *("15-Mar-24 14:30", "Friday, March 15th, 2024 at 2:30 PM", "Fri Mar 15 14:30:00 2024", "15. März 2024 14:30"),
        *("Fri, 15 Mar 2024 15:30:00 GMT+1", "2024-03-15_14-30-00", "2024-03-15 14:30:00,000", "15MAR2024 14:30"),
        *(1710513000, "1710513000000", 1710513000e9, 45366 + 14.5 / 24, MOMENT, MOMENT.replace(tzinfo=UTC)),
        np.datetime64(MOMENT),
    ],
)
def test_spelling(cell):
    assert hours([cell, ""])[0] == pytest.approx(since_epoch(MOMENT), abs=1e-6)
    assert np.isnan(hours([cell, ""])[1])


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%b %d, %Y %H:%M", "%y-%m-%d %H:%M"])
def test_a_long_log(form):
    moments = [datetime(2023, 12, 1) + timedelta(minutes=97 * step) for step in range(2000)]
    found = hours([moment.strftime(form) for moment in moments])
    np.testing.assert_allclose(found, [since_epoch(moment) for moment in moments], rtol=0, atol=1e-6)


def test_day_and_month_that_the_data_leave_open():
    cells = ["01/02/2024", "02/02/2024"]
    with pytest.raises(RelpackError, match=r"date_order='dmy'\) or .*date_order='mdy'"):
        hours(cells)
    assert np.diff(hours(cells, date_order="dmy")) == 24
    assert np.diff(hours(cells, date_order="mdy")) == 31 * 24
    assert np.diff(hours(cells, "Date (MM/DD/YYYY)")) == 31 * 24
    assert np.diff(hours(["01.02.2024", "02.02.2024"])) == 24


def test_a_log_within_one_day_or_through_midnight_needs_no_option():
    warnings = []
    assert np.diff(hours(["01/02/2024 10:00", "01/02/2024 12:00"], warnings=warnings)) == 2
    assert warnings == []
    assert np.diff(hours(["01/02/2024 23:00", "01/03/2024 01:00"], warnings=warnings)) == 2
    assert "order mdy" in warnings[0]


@pytest.mark.parametrize("day", ["15/03/2024", date(2024, 3, 15), 45366])
@pytest.mark.parametrize("clock", ["2:30 PM", time(14, 30), 14.5 / 24, timedelta(hours=14.5)])
def test_date_and_time_in_two_columns(day, clock):
    assert hours([day], "date", clock=Column("time", [clock]))[0] == pytest.approx(since_epoch(MOMENT), abs=1e-6)


def test_times_without_dates():
    warnings = []
    assert hours(["23:00", "1:00"], warnings=warnings).tolist() == [23, 25]
    assert "no dates" in warnings[0]
    assert hours([0, 1800], "elapsed (s)").tolist() == [0, 0.5]


def test_arrays_of_datetimes():
    found = hours(np.array([MOMENT, "NaT"], "datetime64[ns]"))
    np.testing.assert_allclose(found, [since_epoch(MOMENT), np.nan], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2023-02-28", "2023-02-29"], "row 2.*no such date"),
        (["13/01/2024", "01/13/2024"], "no such date in the order"),
        (["2024-01-01 25:00"], "no such time"),
        (["2024-01-01 10:00Z", "2024-01-01 11:00"], "row 2.*zone"),
        (["2024-01-01 10:00", "11:00"], "row 2.*date"),
        (["2024-01-01 10:00 IST"], "a date and time is wanted"),
        ([1, 2], "put its unit in the header"),
    ],
)
def test_refusal(cells, message):
    with pytest.raises(RelpackError, match=message):
        hours(cells)


def test_telling_timestamps_from_durations():
    cells = ["2024-03-15", "14:30", 1710513000, "1200", "1.5", "12 h", ""]
    assert [Column("time", [cell]).holds_timestamps() for cell in cells] == [True] * 3 + [False] * 4
