"""Expected values: Lim, Hyong, Lim and Oh (2017), Table 3, or products worked out by hand."""

import pickle

import pytest
import xlsxwriter

import relpack
import relpack_fmea

HEADER = "part,failure mode,occurrence,severity,detection"
CLEAN = [("Fan", "Stall", 120), ("Fan", "Noise", 24), ("Fuse", "Open", 18)]
ROWS = [["Fan", "Stall", 4, 6, 5], ["", "Noise", 4, 2, 3], ["Fuse", "Open", 2, 9, 1]]


def lines(header=HEADER, separator=",", end="\n"):
    return end.join([header.replace(",", separator), *(separator.join(map(str, row)) for row in ROWS), ""])


def found(result):
    return [(each.part, each.mode, each.rpn) for each in result.modes]


def test_the_power_supply(run, examples):
    path = examples / "fmea/smps-fmea.csv"
    done = run("fmea", path, "--json")
    modes = done.json["modes"]
    assert [each["rpn"] for each in modes] == [100, 100, 100, 80, 80, 60, 60, 48, 48, 36, 24, 24, 18, 18, 12]
    assert [each["rank"] for each in modes] == [1, 1, 1, 4, 4, 6, 6, 8, 8, 10, 11, 11, 13, 13, 15]
    assert [each["part"] for each in modes[:3]] == ["IC", "Transformer", "Capacitor"]
    assert (done.exit_code, done.json["warnings"]) == (0, [])
    assert pickle.loads(pickle.dumps(relpack_fmea.fmea(path))).to_dict() == done.json
    assert "1 Capacitor Degradation 5 4 5 100" in run("fmea", path).text


@pytest.mark.parametrize(
    "content",
    [
        lines().encode("utf-8-sig"),
        lines(separator="\t", end="\r\n").encode("utf-16"),
        lines(separator=";").replace(";4;", ";4,0;").encode("cp1252"),
        lines("부품명,고장 모드,발생도,심각도,검출도").encode("cp949"),
        ("Design FMEA\nRevision:,B\n\n" + lines().replace("\nFuse", "\n\n,,,,\nFuse")).encode(),
        lines(" Component , FAILURE  MODE ,O,S,D").encode(),
        lines("Item / Function,Potential Failure Mode(s),Occurrence (O),Severity (1-10),Detection rating").encode(),
        lines().replace(",6,", ",6 - Moderate,").replace("\n,", "\n-,").encode(),
        lines().replace("Fan,", "Fan,,,,\n,").encode(),
    ],
    ids=["bom", "utf-16", "semicolons", "korean", "titles", "letters", "long names", "worded", "heading row"],
)
def test_ordinary_files_give_the_clean_result(tmp_path, content):
    (path := tmp_path / "fmea.csv").write_bytes(content)
    result = relpack_fmea.fmea(path)
    assert (found(result), result.warnings) == (CLEAN, [])


def test_a_workbook_with_a_cover_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "fmea.xlsx") as book:
        book.add_worksheet("Cover").write_column(0, 0, ["Power supply", "Revision B"])
        sheet = book.add_worksheet("FMEA")
        sheet.merge_range(1, 0, 2, 0, "")
        for index, row in enumerate([HEADER.split(","), *ROWS]):
            sheet.write_row(index, 0, row)
    assert found(relpack_fmea.fmea(path)) == CLEAN


def test_a_worksheet_with_causes_and_scores_after_action(write):
    path = write(
        "fmea.csv",
        "Item,Component,Failure mode,Effect,Sev,Cause,Occ,Detection,Det,RPN,Action,Sev,Occ,Det,RPN\n"
        "1,Fan,Stall,Overheats,8,Dust,5,Tacho test,3,120,Filter,8,2,3,48\n"
        "2,,,,,Bearing,2,None,4,64,,,,,\n"
        ",,,,,wear,,,,,,,,,\n",
    )
    result = relpack_fmea.fmea(path)
    assert found(result) == [("Fan", "Stall", 120), ("Fan", "Stall", 64)]
    assert result.modes[1].notes["Cause"] == "Bearing wear"
    assert len(result.warnings) == 4
    assert all("The leftmost" in warning for warning in result.warnings)


@pytest.mark.parametrize("score", ["0", "11", "-3", "high", "", "nan", "3-4", "3 or 4", "50%", "1,000"])
def test_a_bad_score_is_an_error(run, write, score):
    done = run("fmea", write("fmea.csv", f'{HEADER}\nFan,Stall,4,6,5\n,Noise,4,"{score}",3\n'))
    assert done.exit_code == 2
    assert "fmea.csv:3: severity" in done.stderr
    assert "from 1 to 10" in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n,Stall,4,6,5\n", "fmea.csv:2: part is blank"),
        (f"{HEADER}\nFan,Stall,4,6,5\nFuse,,4,6,5\n", "fmea.csv:3: failure mode is blank"),
        (f"{HEADER}\n", "no failure modes"),
        ("part,mode,occurrence,severty,detection\nFan,Stall,4,6,5\n", "no column gives severity"),
    ],
)
def test_a_table_that_lacks_something(write, text, message):
    with pytest.raises(relpack.RelpackError, match=message):
        relpack_fmea.fmea(write("fmea.csv", text))


def test_a_stated_rpn_that_disagrees_is_a_warning(run, write):
    path = write(
        "fmea.csv", f'{HEADER},RPN\nWire,Break,4,3,3,0\n,Rust,3,2,3,18\n,Fire,10,10,10,"1,000"\n,Kink,1,1,1,\n'
    )
    done = run("fmea", path, "--json")
    (warning,) = done.json["warnings"]
    assert "fmea.csv:2: Wire, Break: the stated RPN is 0, but 4 × 3 × 3 = 36" in warning
    assert (done.exit_code, run("fmea", path, "--strict").exit_code) == (0, 1)


def test_averaged_scores_tie_exactly():
    table = {"part": ["A", "B"], "mode": ["x", "y"], "O": [1.1, 3.3], "S": [3, 1], "D": [1, 1]}
    result = relpack_fmea.fmea(table)
    assert [(each.rpn, each.rank) for each in result.modes] == [(3.3, 1), (3.3, 1)]
    assert "not a whole number" in result.warnings[0]


def test_text_does_not_steer_the_terminal(run, write):
    done = run("fmea", write("fmea.csv", f"{HEADER}\n[red]팬[/red],a\x1b]0;title,4,6,5\n"))
    assert "[red]팬[/red]" in done.stdout
    assert "\x1b" not in done.stdout


def test_the_terminal_lists_every_mode_and_the_chart_says_what_it_leaves_out():
    rows = [{"part": f"P{count}", "mode": "Open", "O": 2, "S": 3, "D": 4} for count in range(30)]
    result = relpack_fmea.fmea(rows)
    assert sum(" Open " in line for line in relpack.terminal_summary(result)) == 30
    assert "The first 12 of 30" in result.to_document().figures[0].caption
