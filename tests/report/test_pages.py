"""The HTML reports, in a real Chromium."""

import shlex

import pytest

import relpack

COMMANDS = {
    "predict board/board.toml --limits nasa-derating --sweep temperature=25..85": 8,
    "compare ballast/ballast.toml ballast/ballast-cooled.toml": 2,
    "accelerate arrhenius --set ea=0.7 --use-log life-test/day.csv --test temperature=105": 1,
    "plan --mtbf 4y --confidence 90": 1,
    "fit power-supply/temperature-test.csv --model thermal:arrhenius --use temperature=35": 4,
    "derate audio/audio.toml --target 90% --samples 0": 5,
    "fmea fmea/smps-fmea.csv": 2,
    "qfd fmea/smps-qfd-stresses.csv fmea/smps-qfd-tests.csv": 2,
}
MISPLACED_LABELS = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
    const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
    const boxes = texts.map((text) => text.getBoundingClientRect());
    const inside = (a) => a.left > frame.left - 1 && a.right < frame.right + 1
        && a.top > frame.top - 1 && a.bottom < frame.bottom + 1;
    const meet = (a, b) => a !== b && a.left < b.right - 1 && b.left < a.right - 1
        && a.top < b.bottom - 2 && b.top < a.bottom - 2;
    return texts.filter((_, i) => !inside(boxes[i]) || boxes.some((other) => meet(boxes[i], other)))
        .map((text) => text.textContent);
})"""


def first_cells(page):
    return page.locator("#main tbody tr:visible td:first-child").all_inner_texts()


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_every_kind_of_page_fits_a_desktop_and_a_phone(visit, run, examples, monkeypatch, tmp_path, command):
    monkeypatch.chdir(examples)
    assert run(*shlex.split(command), "--report", tmp_path / "page.html").exit_code in (0, 1)
    page = visit(tmp_path / "page.html")
    for width in (1200, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator("figure svg:visible").count() == page.locator("figure").count() >= COMMANDS[command]
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(MISPLACED_LABELS) == []


def test_sorting_filtering_and_opening_a_part(visit, report, ballast):
    page = visit(report(ballast, "html"))
    assert first_cells(page)[:2] == ["Q1, Q2", "L4"]
    rate = page.locator("#main").get_by_role("button", name="Rate (FIT)")
    rate.click()
    rate.click()
    assert first_cells(page)[:2] == ["F1", "C4"]  # 3.0 and 49.5 FIT, which as text would follow 1,284.3
    page.locator("#main input").fill("r3")
    assert first_cells(page) == ["R1-R6"]
    page.locator("#main input").fill("BJT inverter")
    part = page.get_by_role("button", name="Q1, Q2")
    part.press("Enter")
    working = " ".join(page.locator(".working").inner_text().split())
    assert "pi_e 10" in working
    assert "temperature 85 °C" in working
    part.click()
    assert first_cells(page) == ["Q1, Q2"]


def test_a_long_table_is_paged_on_screen_and_whole_on_paper(visit, report):
    parts = [{"ref": f"U{number}", "category": "ic", "fit": number} for number in range(1, 401)]
    path = report(relpack.predict({"parts": parts}), "html")
    page = visit(path)
    assert len(first_cells(page)) == 30
    page.emulate_media(media="print")
    assert len(first_cells(page)) == 400
    page.emulate_media(media="screen")
    page.locator("#main").get_by_role("button", name="Parts").click()
    assert first_cells(page)[8:11] == ["U9", "U10", "U11"]
    page.locator("#main").get_by_role("button", name="Show all").click()
    assert len(first_cells(page)) == 400
    assert len(first_cells(visit(path, java_script_enabled=False))) == 400


def test_text_stays_text_and_incomplete_comes_first(visit, report, awkward, texts):
    page = visit(report(awkward, "html"))
    assert page.title().startswith(f"INCOMPLETE: {texts[1]} </title><i>")
    assert page.inner_text("body").startswith("INCOMPLETE")
    assert "at least 150" in page.inner_text(".headline")
    assert texts[0] in page.locator("svg text").all_text_contents()
    page.get_by_role("button", name=texts[0]).click()
    assert texts[0] in page.inner_text(".working")
    assert page.locator("h1 *, table b, svg b").count() == 0
