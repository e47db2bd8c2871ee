"""What a reviewer must find in a prediction's report, in every format that is read by a person."""

import html
import re

import pytest
from python_calamine import CalamineWorkbook

import relpack

DESIGN = """\
format = 1
name = "Controller"
standard = "mil217f"

[document]
number = "REL-0042"
revision = "C"
author = "Reliability group"
customer = "R&D"

[conditions]
environment = "GF"
temperature = "45 degC"

[[parts]]
ref = "PS1"
category = "power_supply"
mtbf = "200000 h"
fit_source = "Datasheet D-3"

[[parts]]
ref = "C1"
category = "capacitor.ceramic"
capacitance = "100 nF"
rated_voltage = "16 V"

[[rules]]
match = { ref = "C1" }
set = { voltage = "13.5 V" }

[[parts]]
ref = "R1"
category = "resistor"
"""
#: Lists the words that a page breaks across two lines anywhere but after a hyphen or a slash.
BROKEN_WORDS = """() => {
    const found = [], walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        if (walker.currentNode.parentElement.closest("svg, #reproduce")) continue;
        for (const word of walker.currentNode.data.matchAll(/[A-Za-z0-9_.]+/g)) {
            const range = document.createRange();
            range.setStart(walker.currentNode, word.index);
            range.setEnd(walker.currentNode, word.index + word[0].length);
            if (new Set([...range.getClientRects()].map((box) => Math.round(box.top))).size > 1) found.push(word[0]);
        }
    }
    return found;
}"""


def words_of(path):
    if path.suffix == ".xlsx":
        book = CalamineWorkbook.from_path(str(path))
        sheets = (book.get_sheet_by_name(name).to_python() for name in book.sheet_names)
        return " ".join(str(cell) for rows in sheets for row in rows for cell in row)
    text = re.sub(r"data-working=\"[^\"]*\"", "", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", text)).replace("\\", "").split())


def basis(design):
    return {fact.label: fact.text for fact in relpack.Document.of(relpack.predict(design)).report_facts}


@pytest.mark.parametrize("extension", ["html", "xlsx", "md"])
def test_a_report_names_what_it_rests_on(report, write, extension):
    text = words_of(report(relpack.predict(write("d.toml", DESIGN)), extension))
    for wanted in [
        *("REL-0042", "Reliability group", "R&D", "MIL-HDBK-217F", "ground, fixed", "45 °C"),
        *("the bare board; the solder joints", "no forecast of field returns", "Range"),
        *("voltage 13.5 V", "rated_voltage 16 V", "quality commercial *", "pi_v ", "d.toml:29"),
        *("† maker's mtbf 200000 h", "source: Datasheet D-3"),
    ]:
        assert wanted in text
    assert not re.search(r"rule \d", text)


def test_a_board_that_is_listed_is_not_called_uncounted():
    parts = [{"ref": "PCB1", "category": "pcb", "fit": 20}, {"ref": "U1", "category": "ic", "fit": 5, "exclude": True}]
    assert basis({"parts": parts})["Not counted"] == "the solder joints; 1 part excluded; wear-out"


def test_page_1_gives_each_temperature_that_parts_were_rated_at():
    parts = [{"ref": "R1-R3", "category": "resistor"}, {"ref": "R4", "category": "resistor", "temperature": 80}]
    design = {"standard": "mil217f", "conditions": {"environment": "GB", "temperature": 40}, "parts": parts}
    assert basis(design)["Air temperature"] == "40 °C (3 parts); 80 °C (1 part)"
    design["phases"] = [{"name": f"at {t}", "share": "50 %", "conditions": {"temperature": t}} for t in (10, 60)]
    assert basis(design)["Air temperature"] == "10 °C to 60 °C, by phase (3 parts); 80 °C (1 part)"


def test_markdown_has_every_part_unless_that_is_too_long_for_a_comment(report):
    def has_last(count, **design):
        parts = [{"ref": f"U{number}", "category": "ic", "fit": count + 1 - number} for number in range(1, count + 1)]
        return f"| U{count} |" in report(relpack.predict({"parts": parts, **design}), "md").read_text(encoding="utf-8")

    assert (has_last(150), has_last(900), has_last(900, document={"number": "A-1"})) == (True, False, True)


def test_a_pack_of_many_files_has_one_checksum(report, write):
    text = report(relpack.predict(write("d.toml", DESIGN)), "md").read_text(encoding="utf-8")
    assert len(re.findall("[0-9a-f]{64}", text)) == 2


def test_no_word_is_broken_on_paper(visit, report, examples):
    page = visit(report(relpack.predict(examples / "board/board.toml", limits="nasa-derating"), "html"))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # The width of an A4 page inside its margins.
    assert page.evaluate(BROKEN_WORDS) == []
    assert page.evaluate("[...document.querySelectorAll(':not(.broad) > .scroll')].every((e) => e.scrollWidth <= 689)")


def signed(design, tmp_path, **options):
    path = tmp_path / "report.md"
    relpack.write_report(relpack.predict(design, **options), path)
    return path.read_text(encoding="utf-8").replace("\\", "")


def test_a_temperature_that_a_model_takes_in_kelvin_is_printed_as_it_was_given(tmp_path):
    part = {"ref": "U1", "fit": 5, "fit_temperature": 40}
    text = signed({"parts": [part], "conditions": {"temperature": 50}}, tmp_path)
    assert "temperature 50 °C" in text
    assert "fit_temperature 40 °C" in text


def test_what_the_phases_set_is_printed_once(examples, tmp_path):
    design = {"bom": examples / "board/board.csv", "parts": [{"ref": "A1", "fit": 5, "fit_temperature": 40}]}
    text = signed(design, tmp_path, standard="fides", profile="industrial")
    assert "20 °C to 50 °C, by phase" in text
    assert "described by the phases" in text
    working = text.partition("## Working by part")[2].partition("\n##")[0]
    assert (working.count("pi_process 4 *"), working.count("cycle_duration")) == (1, 0)
    assert working.count("temperature 20 °C to 50 °C") > 20
