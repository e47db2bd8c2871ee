"""FMEA and QFD sheets with other headers. Each FMEA has the scores S 7, O 4, D 2 and S 3, O 2, D 5."""

import pytest

import relpack
import relpack_fmea

ROWS = "\nFan,Stall,7,4,2\nFuse,Open,3,2,5"
TESTS = {"mechanism": ["Dry-out", "Corrosion"], "Oven": ["◎", ""], "Damp heat": ["○", "◎"]}


@pytest.mark.parametrize(
    "text",
    [
        "Systemelement,Möglicher Fehler,B,A,E" + ROWS,
        "Composant,Mode de défaillance,Gravité,Fréquence,Détection" + ROWS,
        "Componente,Modo de fallo,Severidad,Ocurrencia,Detección" + ROWS,
        "零件名称,潜在失效模式,严重度,频度,探测度" + ROWS,
        "部品名,故障モード,影響度,発生頻度,検出難易度" + ROWS,
        "Элемент,Вид отказа,Значимость,Возникновение,Обнаружение" + ROWS,
        "Component under study,Component failure mode,Initial severity,Initial occurrence,Initial detection" + ROWS,
        "Part,Mode,S1,O1,D1" + ROWS,
        "Part,Mode,S,O,Havaittavuus,RPN\nFan,Stall,7,4,2,56\nFuse,Open,3,2,5,30",
        "Item,Part,Mode,S,O,Detection,D\n1,Fan,Stall,7,4,Tacho,2\n1a,Fuse,Open,3,2,100,5\nTotal,,,10,6,,7",
        "Part,Mode,Risk,,\n,,S,O,D" + ROWS,
    ],
)
def test_a_sheet_in_other_words(write, text):
    modes = relpack_fmea.fmea(write("fmea.csv", text)).modes
    found = [(each.part, each.mode, each.severity, each.occurrence, each.detection) for each in modes]
    assert found == [("Fan", "Stall", 7, 4, 2), ("Fuse", "Open", 3, 2, 5)]


def test_unknown_headers_are_named_by_the_user(run, write):
    path = write("fmea.csv", "Osa,Vika,Vakavuus,Yleisyys,Havaittavuus" + ROWS)
    assert "--column severity=COLUMN" in " ".join(run("fmea", path).text.split())
    names = {"part": "Osa", "mode": "Vika", "severity": "Vakavuus", "occurrence": "Yleisyys", "detection": "#5"}
    done = run("fmea", path, "--json", *(word for pair in names.items() for word in ("--column", "=".join(pair))))
    assert [each["read_as"] for each in done.json["columns"]] == list(names)
    assert done.json["modes"][0]["rpn"] == 56


def test_a_second_set_of_scores_is_a_warning_until_one_is_chosen(write):
    path = write("fmea.csv", "Part,Mode,S,O,D,Revised occurrence\nFan,Stall,7,4,2,1\nFuse,Open,3,2,5,2")
    assert "--column 'occurrence=Revised occurrence'" in relpack_fmea.fmea(path).warnings[0]
    revised = relpack_fmea.fmea(path, columns={"occurrence": "Revised occurrence"})
    assert (revised.modes[0].part, revised.warnings) == ("Fuse", [])


def test_one_bad_score_is_that_cells_error(write):
    with pytest.raises(relpack.RelpackError, match="csv:4: Gravité = 'tbd'"):
        relpack_fmea.fmea(write("fmea.csv", "Part,Mode,Gravité,O,D" + ROWS + "\nLED,Dim,tbd,1,1"))


def test_a_qfd_column_that_may_hold_weights():
    stresses = {"stress": ["Heat", "Damp"], "Dry-out": ["◎", ""], "Corrosion": ["△", "◎"], "Paino": [2, 1]}
    assert "--column weight=Paino" in relpack_fmea.qfd(stresses, TESTS).warnings[0]
    result = relpack_fmea.qfd(stresses, TESTS, columns={"weight": "Paino"})
    assert result.mechanisms == {"Dry-out": 10, "Corrosion": 7}
    assert [each.read_as for each in result.columns][:4] == ["name", "relation", "relation", "weight"]


def test_a_qfd_with_categories_and_remarks():
    stresses = {
        "Kind": ["Climatic"] * 2,
        "Stress": ["Dry heat", "Damp heat"],
        "Dry-out": ["◎", ""],
        "Corrosion": ["△", "◎"],
    }
    result = relpack_fmea.qfd(stresses | {"Remark": ["Near the heat sink", ""]}, TESTS)
    assert result.tests == {"Damp heat": 45, "Oven": 25}
    assert "'Remark' holds words" in result.warnings[1]
