"""Life tests as laboratories keep them. Each must give the same fit as its plain twin, which was worked out from it."""

import pytest
from pytest import approx

import relpack

EXACT = "time,status,count\n120,F,1\n340,F,1\n610,F,1\n1000,S,7"
READ_OUTS = "time_lower,time_upper,count\n0,168,2\n168,500,1\n500,1000,3\n1000,,71"
LOTS = "time_lower,time_upper,count\n0,500,1\n500,,49\n0,1000,4\n1000,,76\n0,2000,9\n2000,,51"
LEVELS = "time,status,temperature\n3000,F,85\n4100,F,85\n5000,S,85\n400,F,125\n520,F,125"
LEVEL_READ_OUTS = (
    "time_lower,time_upper,count,temperature\n168,500,1,125\n500,1000,3,125\n1000,,73,125\n"
    "0,168,4,150\n168,500,2,150\n500,1000,9,150\n1000,,62,150"
)
DAYS = "time (d),status\n31,F\n60,F\n45,F\n366,S"
CYCLES = "cycles,status\n12000,F\n15500,F\n21000,F\n30000,S"

LAYOUTS = {
    "a plus sign": ("hours,qty\n120,1\n340,1\n610,1\n1000+,7", EXACT),
    "greater than": ("TTF (h),n\n120,1\n340,1\n610,1\n>1000,7", EXACT),
    "a star": ("hours,n\n120,1\n340,1\n610,1\n1000*,7", EXACT),
    "a letter after the time": ("hours,n\n120 F,1\n340 F,1\n610 F,1\n1000 S,7", EXACT),
    "a plus sign and a unit": ("time,n\n5 d,1\n340 h,1\n610 h,1\n1000+ h,7", EXACT),
    "German": ("Laufzeit (Std.);Zustand;Anzahl\n120;Ausfall;1\n340;Ausfall;1\n610;Ausfall;1\n1000;intakt;7", EXACT),
    "a German compound": ("Betriebsstunden;Befund;Stück\n120;n.i.O.;1\n340;n.i.O.;1\n610;n.i.O.;1\n1000;i.O.;7", EXACT),
    "French": ("Durée (heures);État;Effectif\n120;panne;1\n340;panne;1\n610;panne;1\n1 000;censuré;7", EXACT),
    "Spanish": ("Horas,Estado,Cantidad\n120,fallo,1\n340,fallo,1\n610,fallo,1\n1000,suspendido,7", EXACT),
    "Chinese": ("失效时间(小时),状态,数量\n120,失效,1\n340,失效,1\n610,失效,1\n1000,正常,7", EXACT),
    "Japanese": ("試験時間,結果,個数\n120,故障,1\n340,故障,1\n610,故障,1\n1000,打切り,7", EXACT),
    "Russian": ("Наработка, ч;Состояние;Кол-во\n120;отказ;1\n340;отказ;1\n610;отказ;1\n1000;исправен;7", EXACT),
    "headers of no known language": ("Aika,Tila,Lkm\n120,F,1\n340,F,1\n610,F,1\n1000,S,7", EXACT),
    "a unit column": ("life,units,status,count\n5,days,F,1\n340,h,F,1\n36600,min,F,1\n1000,h,S,7", EXACT),
    "failures and suspensions": ("hours,failures,suspensions\n120,1,0\n340,1,\n610,1,0\n1000,0,7", EXACT),
    "two lists of times": ("Failures (h),Suspensions (h)\n120,1000\n340,1000\n610,1000" + "\n,1000" * 4, EXACT),
    "two bare lists": ("failures,right_censored\n120,1000\n340,1000\n610,1000" + "\n,1000" * 4, EXACT),
    "a table of units at risk": ("failure time,at risk,events\n120,10,1\n340,9,1\n610,8,1\n1000,7,0", EXACT),
    "lots that wholly failed": ("hours,sample size,failures\n610,1,1\n120,1,1\n1000,7,0\n340,1,1", EXACT),
    "a group size": ("hours,status,Group size\n120,F,1\n340,F,1\n610,F,1\n1000,S,7", EXACT),
    "a total in no known language": (
        "dut,hours,status,n\nA,120,F,1\nB,340,F,1\nC,610,F,1\nD,1000,S,7\nYht.,,,10",
        EXACT,
    ),
    "an average": ("dut,cycles\nA,100\nB,200\nC,450\nAverage,250", "cycles\n100\n200\n450"),
    "named levels": ("T1 = 85°C,T2 = 125°C\n3000,400\n4100,520\n5000+,", LEVELS),
    "a subtotal": ("lot,hours,status,n\nA,120,F,1\nA,340,F,1\nA Total,460,,2\nB,610,F,1\nB,1000,S,7", EXACT),
    "kilohours": ("Time (1000 h),status,n\n0.12,F,1\n0.34,F,1\n0.61,F,1\n1,S,7", EXACT),
    "thousands of cycles": ("Cycles (x1000),status\n12,F\n15.5,F\n21,F\n30,S", CYCLES),
    "a power of ten": ("Life (10³ cycles),status\n12,F\n15.5,F\n21,F\n30,S", CYCLES),
    "kilocycles": ("kcycles\n12\n15.5\n21\n30+", CYCLES),
    "a multiplier in words": ("Cycles to failure (thousands),status\n12,F\n15.5,F\n21,F\n30,S", CYCLES),
    "a multiplier in a row of units": ("life,status\n(x1000 cycles),\n12,F\n15.5,F\n21,F\n30,S", CYCLES),
    "a shrinking sample": ("Readout (h),On test,Failures\n0,77,0\n168,77,2\n500,75,1\n1000,74,3", READ_OUTS),
    "one sample": ("hours,sample size,rejects\n168,77,2\n500,77,1\n1000,77,3", READ_OUTS),
    "a sample given once": ("hours,sample size,failed\n168,77,2\n500,,1\n1000,,3", READ_OUTS),
    "running totals": ("hours,Cum. failures,N\n168,2,77\n500,3,77\n1000,6,77", READ_OUTS),
    "totals in brackets": ("hours,Failures (cumulative),Units\n168,2,77\n500,3,77\n1000,6,77", READ_OUTS),
    "new failures and totals": ("hours,failures,total failures,SS\n168,2,2,77\n500,1,3,77\n1000,3,6,77", READ_OUTS),
    "passes": ("hours,fail,pass\n168,2,75\n500,1,74\n1000,3,71", READ_OUTS),
    "passes beside totals": ("hours,fail,pass\n168,2,75\n500,3,74\n1000,6,71", READ_OUTS),
    "the units that remain": ("hours,failures,remaining\n168,2,75\n500,1,74\n1000,3,71", READ_OUTS),
    "rejects over the sample": ("Hours,Rej/SS\n168,2/77\n500,1/75\n1000,3/74", READ_OUTS),
    "a column for each read-out": ("Lot,Sample size,168 h,500 h,1000 h\nA,40,2,0,1\nB,37,0,1,2", READ_OUTS),
    "fractions at each read-out": ("Lot,168hrs,500hrs,1000hrs\nA,2/40,0/38,1/38\nB,0/37,1/37,2/36", READ_OUTS),
    "ranges": ("hours,count\n<168,2\n168-500,1\n500 to 1000,3\n>1000,71", READ_OUTS),
    "ranges of failures": ("Interval (h),Failures,Tested\n0-168,2,77\n168-500,1,77\n500-1000,3,77", READ_OUTS),
    "stars": ("Start,End,Freq\n*,168,2\n168,500,1\n500,1000,3\n1000,*,71", READ_OUTS),
    "type codes": ("Type,From,To,Number\nLC,,168,2\nIC,168,500,1\nIC,500,1000,3\nRC,1000,,71", READ_OUTS),
    "inspections": ("Last good (h),Found failed (h),Units\n0,168,2\n168,500,1\n500,1000,3\n1000,,71", READ_OUTS),
    "German intervals": ("von;bis;Anzahl\n0;168;2\n168;500;1\n500;1000;3\n1000;;71", READ_OUTS),
    "an open last interval": ("from,to,failures\n0,168,2\n168,500,1\n500,1000,3\n1000,,71", READ_OUTS),
    "two header rows": ("Time (h),,Units\nfrom,to,\n0,168,2\n168,500,1\n500,1000,3\n1000,,71", READ_OUTS),
    "lots": ("lot,hours,tested,failed,result\nA,500,50,1,pass\nB,1000,80,4,fail\nC,2000,60,9,fail", LOTS),
    "lots in German": (
        "Charge;Dauer (h);Prüflinge;Ausfälle\nA;500;50;1\nB;1000;80;4\nC;2000;60;9\nSumme;;190;14",
        LOTS,
    ),
    "dates": (
        "SN,Installed,Removed,Status\n1,2024-01-01,2024-02-01,F\n2,2024-01-01,2024-03-01,F\n"
        "3,2024-06-01,2024-07-16,F\n4,2024-01-01,2025-01-01,S",
        DAYS,
    ),
    "dates with the day first": (
        "Start time,End time,Status\n01/01/2024,01/02/2024,F\n01/01/2024,01/03/2024,F\n01/06/2024,16/07/2024,F\n"
        "01/01/2024,01/01/2025,S",
        DAYS,
    ),
    "dates of failure": (
        "Ship date,Failure date,Last seen\n2024-01-01,2024-02-01,\n2024-01-01,2024-03-01,\n2024-06-01,2024-07-16,\n"
        "2024-01-01,,2025-01-01",
        DAYS,
    ),
    "a column for each level": ("85 °C,125 °C\n3000,400\n4100,520\n5000+,", LEVELS),
    "levels with a unit of time": ("No.,Life at 85C (kh),Life at 125C (kh)\n1,3,0.4\n2,4.1,0.52\n3,>5,", LEVELS),
    "levels with statuses": ("T=85C,status,T=125C,status\n3000,F,400,F\n4100,F,520,F\n5000,S,,", LEVELS),
    "levels over two header rows": (
        "85 °C,,125 °C,\nhours,state,hours,state\n3000,F,400,F\n4100,F,520,F\n5000,S,,",
        LEVELS,
    ),
    "a stress known by its unit": (
        "hours,status,Oven (°F)\n3000,F,185\n4100,F,185\n5000,S,185\n400,F,257\n520,F,257",
        LEVELS,
    ),
    "a stress's unit column": (
        "hours,status,temp,temp unit\n3000,F,85,C\n4100,F,185,F\n5000,S,85,C\n400,F,257,F\n520,F,125,C",
        LEVELS,
    ),
    "read-outs at each level": ("Hours,125 C (n=77),150 C (n=77)\n168,0,4\n500,1,2\n1000,3,9", LEVEL_READ_OUTS),
    "fractions at each level": ("Hours,125 C,150 C\n168,0/77,4/77\n500,1/77,2/73\n1000,3/76,9/71", LEVEL_READ_OUTS),
    "levels at each read-out": ("Temp (°C),Qty,168 h,500 h,1000 h\n125,77,0,1,3\n150,77,4,2,9", LEVEL_READ_OUTS),
    "each unit at each read-out": (
        "SN,168 h,500 h,1000 h\n1,P,F,\n2,P,P,P\n3,F,F,F\n4,P,P,F",
        "time_lower,time_upper\n168,500\n1000,\n0,168\n500,1000",
    ),
    "units taken off test": (
        "hours,at risk,failures\n168,77,2\n500,70,1\n1000,69,3",
        "time_lower,time_upper,count\n0,168,2\n168,,5\n168,500,1\n500,1000,3\n1000,,66",
    ),
}


@pytest.mark.parametrize(("table", "twin"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_gives_the_fit_of_its_plain_twin(write, table, twin):
    model = "arrhenius" if "temperature" in twin else None
    found, wanted = (relpack.fit(write(f"{at}.csv", text), model) for at, text in enumerate([table, twin]))
    assert (found.failures, found.survivors, found.unit) == (wanted.failures, wanted.survivors, wanted.unit)
    assert found.log_likelihood == approx(wanted.log_likelihood)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (
            "hours,SS,failures\n168,77,1\n500,77,2\n1000,77,5",
            {"failures=failures": 8, "cumulative_failures=failures": 5},
        ),
        ("Lot,SS,168 h,500 h,1000 h\nA,77,1,2,5", {"failures=failures": 8, "cumulative_failures=failures": 5}),
        ("hours,tested,failures\n500,100,1\n1000,80,3\n2000,45,2", {"at_risk=tested": 6, "lot_size=tested": 6}),
        ("hours,failures,censored\n168,2,75\n500,1,74\n1000,3,71", {"survivors=censored": 6, "removed=censored": 6}),
    ],
)
def test_two_likely_readings_are_refused_until_an_option_settles_them(run, write, table, options):
    path = write("test.csv", table)
    refused = run("fit", path)
    assert refused.exit_code == 2
    fits = []
    for option, failures in options.items():
        assert f"--column {option}" in " ".join(refused.text.split())
        fits.append(run("fit", path, "--column", option, "--json").json)
        assert fits[-1]["failures"] == failures
    assert fits[0]["log_likelihood"] != approx(fits[1]["log_likelihood"])


@pytest.mark.parametrize(
    ("header", "cells", "says"),
    [
        ("Gewicht", [3, 1, 4, 2], "each row counts as one unit"),
        ("Vdd", [3.3, 3.3, 3.9, 3.9], "levels are pooled"),
        ("Setting", [0.5, 0.5, 0.8, 0.8], "levels are pooled"),
        ("Supply", ["5 V", "5 V", "9 V", "12 V"], "levels are pooled"),
        ("Previous check (h)", [100, 300, 500, 1000], "holds times too"),
        ("Relevant", ["yes", "no", "yes", "yes"], "leaves no row out"),
        ("Failure mode", ["open", "short", "open", ""], "--modes"),
        ("Serial", [1041, 1017, 1100, 1093], None),
        ("#", [1, 2, 3, 4], None),
        ("Operator", ["Kim", "Lee", "Kim", "Park"], None),
        ("Humidity", [85, 85, 85, 85], None),
    ],
)
def test_an_unused_column_is_a_warning_if_it_could_change_the_answer(header, cells, says):
    result = relpack.fit({"hours": [120, 340, 610, 1000], "status": list("FFFS"), header: cells})
    assert [each.read_as for each in result.columns] == ["time", "status", None]
    assert [says in each for each in result.warnings if repr(header) in each] == ([True] if says else [])


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("hours,Befund\n1,F\n2,F\n3,#N/A\n4,S\n5,S", "test.csv:4: Befund = '#N/A'"),
        ("hours,status,Anzahl\n1,F,1\n2,F,x\n3,F,1\n4,S,9", "test.csv:3: Anzahl = 'x'"),
        ("hours,SS,failures\n168,77,80", "more units failed than were on test"),
        ("hours,cum failures,SS\n168,3,77\n500,2,77", "a running total can't fall"),
        ("hours,failures\n168,3\n500,2", "--column sample_size="),
        ("hours,125 C,150 C\n168,0,4\n500,1,2", "how many units were tested"),
        ("start,end,status\n2024-01-01,2023-01-01,F\n2024-01-01,2025-01-01,F", "before the row's start"),
        ("start,end,status\n2024-01-01,,S\n2024-01-01,2025-01-01,F", "last seen working"),
        ("start,end\n01/02/2024,03/09/2024\n01/02/2024,05/11/2024", "--date-order"),
        ("hours,status\n100,F\n200+,F", "test.csv:3"),
        ("time,unit\n5,h\n6,\n7,d", "needs its unit"),
        ("100,150\n200,250\n300,350", "no column of times"),
        ("entry,time\n50,40\n0,60", "under observation before"),
    ],
)
def test_a_bad_cell_is_its_own_error(run, write, table, says):
    done = run("fit", write("test.csv", table))
    assert (done.exit_code, says in " ".join(done.text.split())) == (2, True), done.text


def test_rearranged_columns_are_listed_as_the_file_has_them(run, write):
    path = write("test.csv", "No.,85 C,125 C\n1,3000,400\n2,4100,520\n3,5200,700")
    columns = run("fit", path, "--model", "arrhenius", "--json").json["columns"]
    assert [(each["header"], each["read_as"]) for each in columns] == [
        ("No.", None),
        ("85 C", "time"),
        ("125 C", "time"),
    ]
    assert "Not used: 'No.'" in " ".join(run("fit", path, "--model", "arrhenius").text.split())


def test_a_role_can_be_denied_or_given_by_position():
    data = {"hours": [120, 340, 610, 1000], "status": list("FFFS"), "x": [1, 1, 1, 7], "y": [2, 2, 2, 3]}
    assert [relpack.fit(data, columns={"count": each}).units for each in ("none", "#4", "x")] == [4, 9, 10]


@pytest.mark.parametrize(
    ("data", "says"),
    [
        ({"status": list("FFS"), "Notes": ["", "fixture fault, exclude", ""]}, "data:2: Notes"),
        ({"N": [20, 30, 10], "r": [2, 5, 0]}, "--column failures=r"),
        ({"failed": [1, 1, 0], "n": [12, 15, 300]}, "--column failures=failed"),
    ],
)
def test_a_likely_misreading_is_a_warning(data, says):
    assert any(says in each for each in relpack.fit({"hours": [100, 200, 300], **data}).warnings)


def test_a_gap_in_a_levels_column_is_a_warning():
    result = relpack.fit({"85 C": [3000, "n/a", 5200], "125 C": [400, 520, None]}, "arrhenius")
    assert [each.split(":")[1] for each in result.warnings if "left out" in each] == ["2"]


@pytest.mark.parametrize("status", [{"status": list("FFFS")}, {"failed": [1, 1, 1, 0]}, {"censored": [0, 0, 0, 1]}])
def test_the_quick_reader_of_plain_tables_agrees_with_the_full_one(status):
    data = {"time": [120, 340, 610, 1000], **status, "temperature": [125, 105, 125, 85]}
    assert (
        relpack.fit(data, "arrhenius").to_dict() == relpack.fit(data, "arrhenius", columns={"time": "time"}).to_dict()
    )


def test_read_outs_in_different_units_are_put_in_order_of_time():
    """Six weeks are 1,008 h, so that read-out is the last. The intervals are worked out from the statuses."""
    statuses = {"168 h": list("PPPFP"), "500 h": list("FPPFP"), "6 wk": list("FFPFP")}
    intervals = {"time_lower": [168, 500, 1008, 0, 1008], "time_upper": [500, 1008, None, 168, None]}
    assert relpack.fit(statuses).log_likelihood == approx(relpack.fit(intervals).log_likelihood)
