"""Reading a worksheet. Each expected rate is that of the same values written as rules."""

import pytest
from pytest import approx

import relpack


@pytest.mark.parametrize(
    "text",
    [
        "ref,voltage,power\nC1-C2,12.5 V,\nR1,,50 mW\n",
        'Stresses\n\nDesignator,Voltage (mV),Power (W),Notes\n"c1, C2",12500,,x\nR1,,0.05,\n',
        "ref;voltage (V);power (mW)\nC1;12,5;\nC2;12,5;-\nR1;;50\nC1;12,5;\n",
    ],
)
def test_any_table_with_ref_and_inputs_is_as_good_as_rules(board, write, text):
    result = board.predict(write("w.csv", text))
    expected = board.with_rules(C1={"voltage": 12.5}, C2={"voltage": 12.5}, R1={"power": "50 mW"})
    assert result.fit == approx(expected.fit)
    assert result.fit != approx(board.predict().fit)
    assert result.warnings == expected.warnings


def test_it_beats_a_cell_and_loses_to_a_rule():
    bom = {"ref": ["U1", "U2", "U3"], "fit": [1, 10, 100]}
    design = {"bom": bom, "rules": [{"match": {"ref": "U3"}, "set": {"fit": 300}}]}
    result = relpack.predict(design, worksheet={"ref": ["U2", "U3"], "fit": [20, 200]})
    assert result.fit == 321
    assert result.warnings == ["U3: a rule overrides the worksheet's fit."]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("ref,voltage\nC9,3\n", "the design has no C9"),
        ("ref,voltag\nC1,3\n", "Did you mean voltage?"),
        ("ref,voltage\nC1,3\n,4\n", "w.csv:3: this row has no `ref`"),
        ("ref,voltage,voltage in use\nC1,,12\n", "is never read: C1 voltage in use: 12"),
        ("ref,humidity\nR1,30\n", "R1: the worksheet's humidity has no effect"),
        ("ref,voltage_stress\nC1,0.6\nC2,80\n", "it is read as 0.6 %"),
        ("ref,voltage_stress\nC1,0.6\n", "read as fractions"),
    ],
)
def test_nothing_is_dropped_in_silence(board, write, text, warning):
    assert warning in " ".join(board.predict(write("w.csv", text)).warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,voltage\nC1,3\n", "no column `ref`"),
        ("ref,voltage\nC1,3 A\n", r"w.csv:2: voltage = '3 A'"),
        ("ref,voltage\nC1,#REF!\n", "w.csv:2"),
        ("ref,voltage\nC1,3\nC1-C2,4\n", r"w.csv:3: C1 has voltage = 4 V here, and 3 V at"),
        ("ref,voltage,Applied voltage\nC1,3,4\n", "both give voltage"),
        ("ref,quality\nC1,superb\n", "w.csv:2: quality"),
    ],
)
def test_a_bad_worksheet_is_refused(board, write, text, message):
    with pytest.raises(relpack.RelpackError, match=message):
        board.predict(write("w.csv", text))


def test_its_columns_are_in_the_result(board, write):
    path = write("w.csv", "ref,Voltage (V),Checked by\nC1,3,me\n")
    columns = [each for each in board.predict(path).to_dict()["columns"] if each["file"] == str(path)]
    assert {each["header"]: each["read_as"] for each in columns} == {
        "ref": "ref",
        "Voltage (V)": "voltage",
        "Checked by": None,
    }


def test_a_makers_figure_in_a_worksheet():
    sheet = {"ref": ["U1"], "mtbf (h)": [200_000], "fit_source": ["Datasheet"]}
    assert relpack.predict({"parts": [{"ref": "U1"}]}, worksheet=sheet).fit == approx(1e9 / 200_000)
