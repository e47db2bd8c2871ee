"""Reading an effects table: which row holds, and what is said of those that can't be used."""

from pathlib import Path

import pytest
from pytest import approx

import relpack
from relpack_fmea import fmeca


def run(design, *rows, header="ref,category,assembly,mode,severity,beta", **options):
    Path("effects.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return fmeca(design, effects="effects.csv", **options)


def severities(result):
    return {(ref, each.mode): each.severity for each in result.modes for ref in each.refs}


@pytest.mark.parametrize(
    ("weaker", "stronger"),
    [
        ("*,,,short", ",capacitor,,all"),
        (",capacitor,,short", ",mlcc,,"),
        ("capacitor.ceramic,,,short", "power,,,"),
        (",,power,short", ",capacitor,Power,all"),
        (",capacitor,power,short", "C*,,,all"),
        ("C*,,,short", "C1-C4,,,all"),
        ("C1-C3,,,short", "c1,,,all"),
        ("C1,,,all", "C1,,,open; Short Circuit"),
        ("C1,capacitor,power,all", "C1,,,short"),
        ("C1,,,open; short", "C1,,,short"),
    ],
)
def test_the_closer_row_wins_in_either_order(board, weaker, stronger):
    rows = [f"{weaker},I,", f"{stronger},III,"]
    assert severities(run(board, *rows))["C1", "short"] == "III"
    assert severities(run(board, *reversed(rows)))["C1", "short"] == "III"


def test_equally_close_rows_must_agree(board):
    assert run(board, "C1 C2,,,short,I,", "C2 C3,,,short,I,1").severities["I"].fit == approx(147)
    with pytest.raises(relpack.RelpackError, match=r"effects.csv:2 and effects.csv:3 cover C2, short"):
        run(board, "C1 C2,,,short,I,", "C2 C3,,,short,II,")
    with pytest.raises(relpack.RelpackError, match="add up to at most 1"):
        run(board, "C1,,,short,I,0.5", "C1,,,short,II,0.6")


def test_a_mode_with_two_effects_counts_in_both_classes_and_once_in_the_rates(board):
    result = run(board, "C1,,,short,III,0.9", "C1,,,short,I,0.1")
    assert (result.severities["I"].fit, result.severities["III"].fit) == approx((4.9, 44.1))
    assert severities(result)["C1", "short"] == "I"
    assert sum(each.fit for each in result.modes) == approx(360)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("C9,,,short,I,", "The design has no C9. The row is not used."),
        ("C1,,,shrot,I,", "Did you mean 'short'?"),
        ("C1,,,melts,I,", "The modes are: short, change in value, open."),
        (",capacitr,,short,I,", "Did you mean 'capacitor'?"),
        (",,powr,short,I,", "Did you mean 'power'?"),
        ("R1,capacitor,,short,I,", "The category of R1 is not capacitor."),
    ],
)
def test_a_row_that_matches_nothing_is_named(board, row, says):
    result = run(board, "*,,,all,IV,", row)
    assert result.unmatched == ["effects.csv:3"]
    assert says in result.warnings[0]
    assert result.ok == ("is not a mode" not in result.warnings[0])


def test_rows_that_are_partly_used_or_outranked_are_named(board):
    result = run(board, "C3-C6,,,short,I,", ",resistor,,open,I,", "R1,,,open,II,")
    assert "no C5, C6." in result.warnings[0]
    assert (
        "effects.csv:3: This row is not used, since each of its modes is taken by effects.csv:4" in result.warnings[1]
    )


def test_an_effect_without_a_severity_is_not_hidden_by_a_broad_row(board):
    result = run(board, "*,all,,IV", "C1,short,Fire,", header="ref,mode,effect,severity")
    assert [(each.refs, each.mode) for each in result.unassessed] == [(["C1"], "short")]


@pytest.mark.parametrize(
    ("written", "severity"),
    [("ii", "II"), ("Ⅲ", "III"), ("Catastrophic", "I"), ("Cat. IV - minor", "IV"), ("2", "II"), ("no effect", "none")],
)
def test_severities_as_people_write_them(board, written, severity):
    result = run(board, f"*,,,all,{written},")
    assert set(severities(result).values()) == {severity}
    assert result.ok
    assert any("reverse" in each for each in result.warnings) == written.isdigit()


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("C1,,,short,7,", "severity = '7'"),
        ("C1,,,short,I/II,", "severity = 'I/II'"),
        ("C1,,,short,II,50", "beta = '50'"),
        ("C1,,,short,II,likely", "likely"),
        (",,,short,II,", "does not say which parts"),
    ],
)
def test_bad_cells_are_refused_with_their_row(board, row, says):
    with pytest.raises(relpack.RelpackError, match=f"effects.csv:2: .*{says}"):
        run(board, row)


def test_an_unused_column_is_named_and_can_be_given_a_role(board):
    header, columns = "Teil,Failure Mode,Severity class,Chance", {"effects.ref": "Teil"}
    result = run(board, "C1,short,I,0.5", header=header, columns=columns)
    assert "'Chance' is not used. If it gives β, add --column beta=Chance" in result.warnings[0]
    result = run(board, "C1,short,I,0.5", header=header, columns=columns | {"beta": "Chance"})
    assert (result.severities["I"].fit, result.warnings) == (approx(24.5), [])
    with pytest.raises(relpack.RelpackError, match=r"effects\.ref"):
        run(board, "C1,short,I,0.5", header=header)
