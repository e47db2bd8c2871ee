"""`returns`. Expected values come from life data written out by hand, and from the Weibull's own formula."""

import math
import pickle
from datetime import datetime

import numpy as np
import pytest
from pytest import approx

import relpack
from relpack_lifetest import returns

BODY = "{},900,2,5,9,8\n{},1200,,4,6,13\n{},700,,,1,4\n{},1000,,,,3\n"
SHIPPED, AGES, SURVIVORS = [900, 1200, 700, 1000], [4, 3, 2, 1], [876, 1177, 695, 997]
BY_AGE = {
    "time_lower": [0, 1, 2, 3, *AGES],
    "time_upper": [1, 2, 3, 4, *[None] * 4],
    "count": [10, 15, 22, 8, *SURVIVORS],
}


def chart(*labels, header="shipment,shipped"):
    return f"{header},{','.join(labels[1:])}\n" + BODY.format(*labels)


MONTHS = ["2023-10", "2023-11", "2023-12", "2024-01", "2024-02"]
CHART = chart(*MONTHS)
AGE_BODY = "2023-10,900,2,5,9,8\n2023-11,1200,4,6,13,\n2023-12,700,1,4,,\n2024-01,1000,3,,,\n"
LIST = "ship month,shipped,return month,returns\n" + "".join(
    f"{row[0]},{row[1]},{month},{count}\n"
    for row in (line.split(",") for line in CHART.splitlines()[1:])
    for month, count in zip(MONTHS[1:], row[2:], strict=True)
    if count
)
LAYOUTS = {
    "ISO months": CHART,
    "names": chart("Oct", "Nov", "Dec", "Jan", "Feb"),
    "names and years": chart("Oct-23", "Nov-23", "Dec-23", "Jan-24", "Feb-24", header="Month,Units sold"),
    "long names": chart("October 2023", "November 2023", "December 2023", "January 2024", "February 2024"),
    "dates": chart("31/10/2023", "30/11/2023", "31/12/2023", "31/01/2024", "29/02/2024"),
    "quarters": chart("Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024", "Q3 2024"),
    "weeks": chart("2020-W51", "2020-W52", "2020-W53", "2021-W01", "2021-W02"),
    "numbered weeks": chart("W50", "W51", "W52", "W1", "W2"),
    "years": chart("2019", "2020", "2021", "2022", "2023"),
    "numbers": chart("1", "2", "3", "4", "5"),
    "German": chart("Jan", "Feb", "Mär", "Apr", "Mai", header="Monat,Geliefert"),
    "German, last": chart("Jun", "Jul", "Aug", "Sep", "Okt"),
    "lots": "lot,shipped,Jan,Feb,Mar,Apr\n" + BODY.format("Lot A", "Lot B", "Lot C", "Lot D"),
    "no labels": "Ship,Month 1,Month 2,Month 3,Month 4\n" + BODY.replace("{},", ""),
    "zeros before shipment": CHART.replace(",,,,", ",0,0,0,").replace(",,,", ",0,0,").replace(",,", ",0,"),
    "dashes": CHART.replace(",,,,", ",-,-,-,"),
    "newest first": "\n".join([CHART.splitlines()[0], *reversed(CHART.splitlines()[1:])]),
    "a title and totals": "Returns of model X\n\n"
    + "".join(f"{a},{b}\n" for a, b in zip(CHART.splitlines(), ["Total", 24, 23, 5, 3], strict=True))
    + "Total,3800,2,9,16,28,55\n",
    "empty future columns": CHART.replace("2024-02\n", "2024-02,2024-03\n"),
    "same period": f"shipment,shipped,{','.join(MONTHS[:4])}\n" + BODY.format(*MONTHS),
    "ages": "shipment,shipped,1,2,3,4\n" + AGE_BODY,
    "months in service": "shipment,shipped,1 MIS,2 MIS,3 MIS,4 MIS\n" + AGE_BODY,
    "ages from 0": "shipment,shipped,0,1,2,3\n" + AGE_BODY,
    "a list": LIST,
}


def failed(result, age):
    return 1 - math.exp(-((age / result.parameters["scale"].estimate) ** result.parameters["shape"].estimate))


def expected_within(result, periods, warranty=math.inf):
    return sum(
        count * (1 - (1 - failed(result, min(age + periods, warranty))) / (1 - failed(result, min(age, warranty))))
        for count, age in zip(SURVIVORS, AGES, strict=True)
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_life_and_forecast(layout, write):
    result, twin = returns(write("chart.csv", LAYOUTS[layout]), 3), relpack.fit(BY_AGE)
    for name in ("shape", "scale"):
        assert result.parameters[name].estimate == approx(twin.parameters[name].estimate)
    assert result.forecast[2].cumulative == approx(expected_within(result, 3))


def test_a_workbook_with_real_dates(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "chart.xlsx", {"default_date_format": "mmm-yy"}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(CHART.splitlines()):
            cells = [datetime.strptime(each, "%Y-%m") if "-" in each else each for each in line.split(",")]
            sheet.write_row(row, 0, [int(each) if str(each).isdigit() else each for each in cells])
    result = returns(tmp_path / "chart.xlsx", 1)
    assert (result.log_likelihood, result.forecast[0].label) == (approx(relpack.fit(BY_AGE).log_likelihood), "2024-03")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            CHART.replace("2,5,9,8", "2,7,16,24").replace("4,6,13", "4,10,23").replace("1,4\n", "1,5\n"),
            {"cumulative": True},
        ),
        (
            "shipment,shipped,1,2,3,4\n"
            + AGE_BODY.replace(",,,", ",0,0,0").replace(",,", ",0,0").replace(",\n", ",0\n"),
            {"as_of": "2024-02"},
        ),
        (CHART.replace("\n", ",1\n").replace("2024-02,1", "2024-02,2024-03"), {"as_of": "Feb 2024"}),
    ],
)
def test_options_that_say_how_a_chart_is_kept(text, options, write):
    assert returns(write("chart.csv", text), **options).log_likelihood == approx(relpack.fit(BY_AGE).log_likelihood)


def test_exact_ages(write):
    twin = relpack.fit({"hours": [1, 2, 3, 4, *AGES], "status": list("FFFFSSSS"), "count": BY_AGE["count"]})
    result = returns(write("chart.csv", CHART), ages="exact")
    assert (result.log_likelihood, result.life["B10"].lower) == approx((twin.log_likelihood, twin.life["B10"].lower))


@pytest.mark.parametrize("warranty", [3, "3 mo"])
def test_a_warranty_ends_both_the_watch_and_the_forecast(warranty, write):
    twin = {
        "time_lower": [0, 1, 2, 3, 2, 1],
        "time_upper": [1, 2, 3, *[None] * 3],
        "count": [10, 15, 22, 2061, 695, 997],
    }
    result = returns(write("chart.csv", CHART), 4, warranty=warranty)
    assert result.log_likelihood == approx(relpack.fit(twin).log_likelihood)
    assert [each.cumulative for each in result.forecast] == approx(
        [expected_within(result, n, 3) for n in (1, 2, 3, 4)]
    )
    assert result.warranty_share.estimate == approx(failed(result, 3))
    assert any("leaves out 8 returns" in each for each in result.warnings)


def test_future_shipments_and_those_not_yet_in_service(write):
    result = returns(write("chart.csv", CHART + "2024-02,300,,,,\n2024-03,50,,,,\n"), 3, future_shipments=[500, 100])
    added = 800 * failed(result, 3) + 150 * failed(result, 2) + 100 * failed(result, 1)
    assert result.forecast[2].cumulative == approx(expected_within(result, 3) + added)


@pytest.mark.parametrize("options", [{}, {"ages": "exact"}, {"distribution": "lognormal"}, {"fix": {"shape": 2}}])
def test_the_forecasts_error_agrees_with_the_fits(options, write):
    """Once the table's own units are out of warranty, the forecast is the share of a new lot that fails under it."""
    text = "time_lower,time_upper,count\n0,1,10\n1,2,15\n2,3,22\n3,,3000\n"
    result = returns(write("ages.csv", text), 3, warranty=3, future_shipments=[1000, 0], **options)
    share, last = result.warranty_share, result.forecast[-1]
    assert last.cumulative == approx(1000 * share.estimate)
    assert last.se_log_cumulative == approx(math.log(share.upper / share.lower) / (2 * 1.644854), rel=0.005)


def test_a_model_gives_each_shipment_its_own_life():
    data = {"shipment": ["2024-01", "2024-01", "2024-02", "2024-02"], "shipped": [1000] * 4}
    data |= {"Temp (°F)": [86, 122, 86, 122], "2024-02": [2, 9, None, None], "2024-03": [5, 21, 3, 7]}
    result = returns(data, 1, model="arrhenius", use={"temperature": 40}, future_shipments=100)
    a, ea, shape = (result.parameters[name].estimate for name in ("a", "ea", "shape"))

    def surviving(celsius, age):
        return math.exp(-((730 * age / (a * math.exp(ea / 8.617333262e-5 / (celsius + 273.15)))) ** shape))

    lots = [(993, 30, 2), (970, 50, 2), (997, 30, 1), (993, 50, 1), (100, 40, 0)]
    due = sum(count * (1 - surviving(celsius, age + 1) / surviving(celsius, age)) for count, celsius, age in lots)
    assert result.forecast[0].expected == approx(due)
    assert result.forecast[0].lower < due < result.forecast[0].upper


def steady_chart(cell):
    columns = {
        str(2001 + year): [cell(lot, year - lot + 1) if year >= lot else None for lot in range(8)] for year in range(8)
    }
    return {"shipment": list(range(2000, 2008)), "shipped": [10_000] * 8} | columns


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        (lambda lot, age: 20 if age <= 4 else 0, "--warranty 4"),
        (lambda lot, age: 60 if lot == 3 else 20, "from shipment 2003"),
        (lambda lot, age: 60 if lot + age == 6 else 20, "in 2006"),
        (lambda lot, age: 20 * age, "--cumulative"),
    ],
)
def test_returns_that_dont_fit_are_warned_of(cell, said):
    assert any(said in each for each in returns(steady_chart(cell)).warnings)


def test_a_weak_share_limits_the_forecast():
    result = returns(steady_chart(lambda lot, age: round(200 * 0.5**age)), 50, weak_share=True)
    assert result.parameters["weak_share"].estimate == approx(0.02, rel=0.02)
    assert result.forecast[-1].cumulative == approx(sum(200 * 0.5 ** np.arange(1, 9)), rel=0.1)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (CHART.replace("2,5,9", "2,,9"), [], "--blank-is-zero"),
        (CHART.replace("1000,,,,3", "1000,1,,,3"), [], "before they were shipped"),
        (CHART.replace("900", "9"), [], "more units came back"),
        (CHART.replace("2,5,9", "2,0.5%,9"), [], "chart.csv:2"),
        (CHART.replace("2024-02", "2024-03"), [], "no column for the period after 2024-01"),
        (CHART + "2023-01,500,1,1,1,1\n", [], "first periods are not in the table"),
        ("shipment,shipped,1,2,3\n2024-01,90,1,2,3\n2024-02,90,1,2,0\n2024-03,90,1,0,0\n", [], "--as-of"),
        ("shipment,shipped,Feb,Mar\nJan,90,0,0\nFeb,90,,0\n", [], "has no returns"),
        ("shipment,shipped,Feb\nJan,90,4\n", [], "--fix shape=1"),
        (LAYOUTS["numbers"], ["--save-pack", "field.toml"], "--period 1mo"),
        ("month,shipped,returns\n2024-01,100,0\n2024-02,100,3\n", [], "totals alone"),
        ("ship date,shipped,return date\n2024-01-15,90,2024-02-20\n2024-01-15,90,2024-03-02\n", [], "--period 1mo"),
        (CHART, ["--period", "1wk"], "count in months"),
        (CHART, ["--warranty", "2.5"], "whole number"),
        (CHART, ["--forecast", "0"], "from 1 to"),
    ],
)
def test_refusals_have_a_remedy(text, options, said, run, write):
    done = run("returns", write("chart.csv", text), *options)
    assert (done.exit_code, said in done.text) == (2, True), done.output


def test_the_command_reports_and_saves_the_life_in_hours(run, write, tmp_path):
    data, pack, page = write("chart.csv", CHART), tmp_path / "field.toml", tmp_path / "field.html"
    printed = run("returns", data, "--forecast", 3, "--save-pack", pack, "--report", page, "--json").json
    assert printed == pickle.loads(pickle.dumps(returns(data, 3, save_pack=pack))).to_dict()
    assert "Returns and forecast" in page.read_text(encoding="utf-8")
    saved = relpack.evaluate("field:life", {}, packs=[pack])
    assert saved.value == approx(730 * printed["parameters"]["scale"]["estimate"])
    assert any("calendar hours" in each for each in saved.warnings)


@pytest.mark.parametrize("header", ["shipped (k)", "shipped (thousands)", "shipped (x1000)", "shipped ('000s)"])
def test_shipments_in_thousands_are_not_taken_for_single_units(write, header):
    with pytest.raises(relpack.RelpackError, match="in multiples"):
        returns(write("returns.csv", chart(*MONTHS, header=f"shipment,{header}")), columns={"shipped": header})
