"""Life tests and logs in awkward layouts. Each must give the answer of a plain table of the same data."""

from pathlib import Path

import pytest
from pytest import approx

import relpack


def layouts():
    text = Path(__file__).with_name("laboratory_sheets.txt").read_text(encoding="utf-8")
    for group in text.split("\n## ")[1:]:
        head, _, body = group.partition("\n")
        title, command = head.split(": ")
        plain, *others = body.split("\n--- ")
        for other in others:
            name, _, table = other.partition("\n")
            yield pytest.param(command, plain, table, id=f"{title}: {name}")


@pytest.mark.parametrize(("command", "plain", "table"), list(layouts()))
def test_a_layout_gives_the_answer_of_its_plain_table(run, write, command, plain, table):
    def answer(text):
        done = run(*(write("t.csv", text) if word == "@" else word for word in command.split()), "--json")
        assert done.exit_code == 0, done.text
        keys = ("units", "failures", "log_likelihood", "factor", "test_duration")
        return {key: done.json[key] for key in keys if done.json.get(key)}

    assert answer(table) == approx(answer(plain))


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("hours,status\n10,F\nChamber opened,\n20,F\n30,S", "t.csv:3: 'Chamber opened' is read as a note"),
        ("Sample size: 20\nhours,status\n10,F\n20,F\n30,S", "states a sample of 20"),
        ("SN,hours,status\n1,10,F\n2,20,F\n3-9,30,S", "t.csv:4: SN = '3-9': this row counts as one unit"),
        ("hours,Survival (%)\n10,90\n20,80\n30,75", "add a column sample_size"),
        ("hours,failures,suspensions\n168,2,0\n500,4,70", "--column read_out=hours"),
        ("hours,failures\n168,2\n500,4\n>500,70", "--column read_out=hours"),
        ("1000 cycles,status\n10,F\n20,F\n30,S", "the 1000 in the header is not used"),
        ("cycles,Multiplier,status\n10,1000,F\n20,1000,F\n30,1000,S", "If it multiplies the times"),
        ("hours,Lots,SS,failures\n500,3,77,1\n1000,3,76,2", "not used to multiply the units"),
        ("hours,Määrä,Viat\n500,77,0\n900,77,0\n1000,77,0", "--column 'sample_size=Määrä'"),
        ("All times in days\ntime,status\n10,F\n20,F\n30,S", "takes the one in the title"),
        ("Temp,Unit 1,Unit 2,Unit 3\n85,900,,1200\n125,100,150,", "t.csv:2: Unit 2 = '': this cell is left out"),
    ],
)
def test_a_guess_is_a_warning(write, table, says):
    assert any(says in each for each in relpack.fit(write("t.csv", table)).warnings)


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("hours,n\n10,1\n20,1\nSuspensions,\n30,8", "'Suspensions'"),
        ("hours,status\n10,F\n20,F\n30,Failed (exclude)", "write F for a failure"),
        ("hours,status\n10,F\n20,F\n30,Removed - failed", "write F for a failure"),
        ("log10(cycles),status\n4.1,F\n4.2,F\n4.5,S", "holds logarithms"),
        ("Cycles (x 10E3),status\n10,F\n20,F\n30,S", "not a known unit"),
        ("hours,SS,% failed\n168,50,2\n500,50,5.0", "no whole number"),
        ("hours,% failed\n168,2\n500,6", "how many were tested"),
        ("hours,survivors\n168,49\n500,46", "Add a row for time 0"),
        ("hours,SS,survivors\n168,50,51\n500,50,46", "fewer units than this"),
    ],
)
def test_what_a_table_does_not_settle_is_refused(write, table, says):
    with pytest.raises(relpack.RelpackError, match=says):
        relpack.fit(write("t.csv", table))


def test_the_option_that_a_warning_names_gives_the_read_outs(write):
    found = relpack.fit(write("t.csv", "hours,failures\n168,2\n500,4\n>500,70"), columns={"read_out": "hours"})
    wanted = relpack.fit({"start": [0, 168, 500], "end": [168, 500, None], "count": [2, 4, 70]})
    assert found.log_likelihood == approx(wanted.log_likelihood)


def test_whole_words_in_another_language_need_no_warning(write):
    table = "Température (°C);Durée (h);État\n80;900;panne\n80;1500;suspendu\n110;100;panne\n110;200;panne"
    assert not [each for each in relpack.fit(write("t.csv", table), "arrhenius").warnings if "column" in each]
