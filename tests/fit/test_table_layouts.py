"""The same test, as different labs write it."""

import pytest
from pytest import approx

import relpack

PLAIN = {"time": [24, 48, 48, 120, 240, 240], "status": list("FFFFSS")}
READOUTS = {"time_lower": [None, 24, 48, 120], "time_upper": [24, 48, 120, None], "count": [1, 2, 1, 3]}


@pytest.mark.parametrize(
    ("table", "same"),
    [
        ("Hours,State,Qty\n24,failed,1\n48,FAILED,2\n120,Fail,1\n240,suspended,2\n9,F,0", PLAIN),
        ("Time (d);Event;Count\n1;1;1\n2;1;2\n5;1;1\n10;0;2", PLAIN),
        ("days_to_failure,censored,n\n1,no,1\n2,no,2\n5,no,1\n10,yes,2", PLAIN),
        ("time,censored,qty\n1440 min,F,1\n2 d,F,2\n120,F,1\n240 h,T,2", PLAIN),
        ("Oven 3\n\nSerial,Run (h),Result\n1,24,F\n2,48,F\n3,48,F\n4,120,F\n5,240,pass\n6,240,C", PLAIN),
        ("time_lower,time_upper,count\n24,24,1\n48,48,2\n120,120,1\n240,inf,2", PLAIN),
        ("start (d),end (d),status,qty\n0,1,F,1\n1,2,F,2\n2,5,I,1\n5,5,S,3", READOUTS),
        (
            "Number in State,Last Inspected,State F or S,State End Time\n1,0,F,24\n2,24,F,48\n1,48,F,120\n3,,S,120",
            READOUTS,
        ),
        ("time,time_upper,status,count\n24,,L,1\n24,48,F,2\n48,120,F,1\n120,,S,3", READOUTS),
    ],
)
def test_spellings(write, table, same):
    found, wanted = relpack.fit(write("test.csv", table)), relpack.fit(same)
    assert (found.failures, found.survivors) == (wanted.failures, wanted.survivors)
    assert found.log_likelihood == approx(wanted.log_likelihood)


def test_ones_and_zeros_need_their_meaning(run, write):
    path = write("test.csv", "time,status\n10,1\n20,1\n25,1\n30,0\n15,0")
    assert "--column failed=status" in run("fit", path).text
    assert "3 failed, 2 survived" in run("fit", path, "--column", "failed=status").text
    assert "2 failed, 3 survived" in run("fit", path, "--column", "censored=status").text


@pytest.mark.parametrize(
    ("table", "options", "says"),
    [
        ("time,status\n5,F\n0,F", [], "test.csv:3: time = '0'"),
        ("time,status\n5,F\n-2,S", [], "test.csv:3"),
        ("time,status\n5,F\n,F", [], "a time is wanted"),
        ("time,status\n5,F\n6,maybe", [], "write F for a failure"),
        ("time,failures\n5,1\n6,3", [], "count column"),
        ("time,status,count\n5,F,1.5\n6,F,1", [], "whole number"),
        ("time_lower,time_upper\n9,5\n1,2", [], "ends before it starts"),
        ("time_lower,time_upper,status\n1,5,C\n1,2,F", [], "a survivor has"),
        ("a,b\n1,2", [], "--column time="),
        ("time,temp\n5,85\n6,", ["--model", "arrhenius"], "every row needs its temperature"),
        ("cycles,temp\n5,85\n6,99", ["--model", "arrhenius"], "gives a life in h"),
        ("time,load\n5,1\n6,2", ["--model", "inverse-power"], "--column stress=load"),
        ("time,stress (kV)\n5,1\n6,2", ["--model", "inverse-power", "--use", "stress=5 V"], "Use one unit"),
        ("time\n5\n6", ["--use", "temperature=5"], "needs a --model"),
        ("time\n5\n6", ["--fix", "sigma=1"], "--distribution lognormal"),
        ("time\n5\n6", ["--fix", "shap=1"], "Did you mean 'shape'"),
        ("time\n5\n6", ["--group", "lot"], "no column 'lot'"),
        ("time\n5\n6", ["--samples", "0"], "whole number from"),
        ("time\n5\n6", ["--model", "water-content"], "needs a life model"),
    ],
)
def test_bad_input(run, write, table, options, says):
    done = run("fit", write("test.csv", table), *options)
    assert (done.exit_code, says in done.text) == (2, True), done.text


def test_a_stress_that_is_not_modelled_is_warned_of(supply):
    def pooled(**options):
        return any("levels are pooled" in each for each in relpack.fit(supply, **options).warnings)

    assert pooled()
    assert not pooled(model="arrhenius")
    assert not pooled(group="temperature")


def test_no_status_column_is_warned_of():
    assert any("every unit counts as failed" in each for each in relpack.fit({"time": [5, 6, 9]}).warnings)
