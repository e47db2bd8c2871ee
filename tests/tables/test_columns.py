"""Headers and numbers. Expected values follow from the units' definitions."""

import datetime
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

from relpack import RelpackError, read_table
from relpack.core.quantities.glossary import usual_measure
from relpack.core.quantities.values import measure_of
from relpack.data.columns.column import Column

HOURS, HUMIDITY = measure_of("h"), usual_measure("humidity")


@pytest.mark.parametrize(
    ("header", "key", "unit"),
    [
        ("Temperature (°C)", "temperature", "°C"),
        ("Temp [degC]", "temp", "degC"),
        ("temperature_C", "temperature", "C"),
        ("temp_f", "temp", "f"),
        ("TempC", "temp", "C"),
        ("Temp°C", "temp", "°C"),
        ("Temp. deg C", "temp", "deg C"),
        ("Celsius(°C)", "temperature", "°C"),
        ("온도(℃)", "온도", "°C"),
        ("%RH", "humidity", "%RH"),
        ("humidity_pct", "humidity", "pct"),
        ("voltage_kV", "voltage", "kV"),
        ("field_kV_per_mm", "field", "kV/mm"),
        ("Field (kV/mm)", "field", "kV/mm"),
        ("time_h", "time", "h"),
        ("Time / min", "time", "min"),
        ("Time in days", "time", "days"),
        ("days", "days", "days"),
        ("Temperature (min) [K]", "temperature_min", "K"),
        ("temperature_min", "temperature_min", ""),
        ("Voltage (rated)", "voltage_rated", ""),
        ("RatedVoltage", "rated_voltage", ""),
        ("pin_count", "pin_count", ""),
        ("hours_per_day", "hours_per_day", ""),
        ("Qty (pcs)", "qty", ""),
        ("Part A", "part_a", ""),
        ("Part #", "part_number", ""),
        ("Op Amp", "op_amp", ""),
        ("maker_fit", "maker_fit", ""),
    ],
)
def test_header(header, key, unit):
    column = Column(header, [])
    assert (column.key, column.unit) == (key, unit)


@pytest.mark.parametrize(
    ("header", "cells", "measure", "wanted"),
    [
        ("temperature (°F)", [212, "32", "300 K", None, "", "n/a"], "degC", [100, 0, 26.85, *[np.nan] * 3]),
        ("voltage_kV", np.array([1, 2]), "V", [1000, 2000]),
        ("voltage", ["5", "230 mV"], "mV", [5000, 230]),
        ("capacitance", ["100nF", "4,7 µF"], "uF", [0.1, 4.7]),
        ("Exposure (min)", [90], "h", [1.5]),
        ("time", ["0,125", "1,250", "1.250,5"], "h", [0.125, 1.25, 1250.5]),
        ("time", ["1,250", "12,34,567", "1,250.5"], "h", [1250, 1234567, 1250.5]),
        ("time", [datetime.timedelta(days=2), datetime.time(6, 30), Decimal("1.5")], "h", [48, 6.5, 1.5]),
        ("area", ["2 cm2", "3 mm2"], "mm2", [200, 3]),
        ("thermal_cycles", [500], "", [500]),
        ("field_kV_per_mm", ["100.3", "5 kV/mm"], "any", [100.3, 5]),
        ("humidity", ["0.5%", "85", "40 %RH"], "%", [0.5, 85, 40]),
    ],
)
def test_numbers(header, cells, measure, wanted):
    warnings = []
    column = Column(header, cells)
    np.testing.assert_allclose(column.numbers(measure_of(measure), warnings), wanted, atol=1e-9)
    assert column.present.tolist() == (~np.isnan(wanted)).tolist()
    assert warnings == []


@pytest.mark.parametrize("cell", ["nan", "NaN", "inf", "-Infinity", "#N/A", "1e999", np.inf, True, "5 V", "1.2.3"])
def test_a_cell_that_is_no_time_is_named(cell):
    with pytest.raises(RelpackError, match=r"^a.csv:9: time = '"):
        Column("time", [1, cell], origin="a.csv", rows=[8, 9]).numbers(HOURS, [])


@pytest.mark.parametrize(
    ("header", "cells", "measure", "message"),
    [
        ("humidity", [50, 101], HUMIDITY, "row 2: humidity = '101': impossible"),
        ("humidity", [0.5, 1.2], HUMIDITY, "may mean 1.2 % or 120 %"),
        ("time (furlongs)", [1], HOURS, "'furlongs' is not a known unit"),
        ("capacitance", ["1 nF", "100"], usual_measure("capacitance"), "row 2.*needs its unit"),
        ("stress (kV)", ["1", "500 V"], measure_of("any"), "kV, V, but its model converts nothing"),
        ("POWER (MW)", [1], usual_measure("power"), "milli or mega"),
        ("field (V/mil)", [1], measure_of("MV/m"), "not a known unit"),
        ("time", ["x"] * 9, HOURS, "4 more cells"),
    ],
)
def test_refusal(header, cells, measure, message):
    with pytest.raises(RelpackError, match=message):
        Column(header, cells).numbers(measure, [])


@pytest.mark.parametrize("header", ["humidity", "humidity (%)"])
def test_small_bare_ratios_are_fractions_and_each_call_says_so(header):
    column, warnings = Column(header, [0.5, "0.85", "40%"]), []
    for _ in range(2):
        assert column.numbers(HUMIDITY, warnings).tolist() == [50, 85, 40]
    assert len(warnings) == 2


def test_part_of_a_column_is_judged_by_the_whole():
    part = Column("humidity", ["0.5", "80", "unknown"]).take([0])
    assert part.numbers(HUMIDITY, []).tolist() == [0.5]
    assert Column("time", ["1,5", "1,250"]).take([1]).numbers(HOURS, []).tolist() == [1.25]


def test_texts_and_codes():
    assert Column("a", [3.0, " x ", None, np.nan, 2.5]).texts() == ["3", "x", "", "", "2.5"]
    distinct, codes = Column("a", np.array(["S", "F ", "F"] * 1000)).factorize()
    assert (distinct, codes.tolist()) == (["S", "F"], [0, 1, 1] * 1000)


class Frame:
    """A stand-in for a DataFrame, with only the members that relpack uses."""

    columns = ("time", "status")
    index = SimpleNamespace(name=None)

    def __getitem__(self, name):
        return {"time": np.array([5.0, 7.0]), "status": np.array(["F", None], dtype=object)}[name]


@pytest.mark.parametrize(
    "source", [{"time": (5, 7), "status": ["F", ""]}, [{"time": 5, "status": "F"}, {"time": "7 h"}], Frame()]
)
def test_tables_in_memory(source):
    table = read_table(source)
    assert table.find("time").numbers(HOURS, []).tolist() == [5, 7]
    assert table.find("status").texts() == ["F", ""]


@pytest.mark.parametrize("source", [{}, 5, [1, 2], {"a": [1], "b": [1, 2]}, {"a": "text"}, {"a": np.eye(2)}])
def test_what_is_no_table(source):
    with pytest.raises(RelpackError):
        read_table(source)
