import tracemalloc

import pytest

from relpack import RelpackError, predict
from relpack.inputs.designators import expand, expand_column


@pytest.mark.parametrize(
    "text",
    [
        "R1,R2,R3",
        "R1, R2;R3,",
        "R1 R2\nR3",
        "R1-R3",
        "R1-3",
        "R1..R3",
        "R1...3",
        "R1~R3",
        "R1 – R3",
        "R1 to R3",
        "R3-R1",
    ],
)
def test_lists_and_ranges(text):
    assert expand(text) == ["R1", "R2", "R3"]
    assert expand_column(["C1", text, ""]).refs == ["C1", "R1,R2,R3", ""]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("R08-R10", "R08 R09 R10"),
        ("r9-R10", "r9 r10"),
        ("R101-03", "R101 R102 R103"),
        ("1R1-1R2", "1R1 1R2"),
        ("LED-1-LED-2", "LED-1 LED-2"),
        ("U1A-U1C", "U1A-U1C"),
        ("U1-A LED-1 J3-1 J1-1 R1-C3 12-15", "U1-A LED-1 J3-1 J1-1 R1-C3 12-15"),
        ("-", ""),
    ],
)
def test_spellings(text, wanted):
    assert expand(text) == wanted.split()


def test_a_column_has_counts_and_duplicates():
    found = expand_column(["R1-R3", "", "r2, C1", "R?", "R?", "C1"])
    assert found.counts.tolist() == [3, 0, 2, 1, 1, 1]
    assert found.duplicates == ["R2", "C1"]
    assert expand_column(["R1", "", "", "R2"]).duplicates == []


def test_an_error_names_the_line():
    with pytest.raises(RelpackError, match=r"row 2: the range R1-R999999999999 holds .* the limit is 100,000"):
        expand_column(["C1", "R1-R999999999999"])


def test_a_designs_ranges_are_counted_before_they_are_written_out():
    parts = [{"ref": f"R{at}00000-R{at}99999", "fit": 1} for at in range(1, 120)]
    tracemalloc.start()
    try:
        with pytest.raises(RelpackError, match="more than 10,000,000 designators"):
            predict({"format": 1, "standard": "sr332", "parts": parts})
        assert tracemalloc.get_traced_memory()[1] < 100e6  # The names would take 700 MB.
    finally:
        tracemalloc.stop()
