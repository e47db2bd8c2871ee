"""The commands and the Python that the manual shows must work, and print what it says they print."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("standards/*/README.md")])
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def page_id(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[0] in ("console", "python") or "title=" in block[1]]


def run_session(run, session):
    for entry in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        status = re.search(r"# exits (\d)", command)
        program, *arguments = shlex.split(command, comments=True)
        assert program == "relpack", f"only relpack's commands go in a console block: {command}"
        done = run(*arguments)
        assert done.exit_code == (int(status[1]) if status else 0), f"{command}\n{done.output}"
        pieces = [" ".join(piece.split()) for line in shown for piece in line.split("...")]
        printed = done.text.replace("\\", "/")
        assert [piece for piece in pieces if piece not in printed] == [], f"{command}\n{done.output}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=page_id)
def test_what_a_page_shows(page, run, tmp_path, monkeypatch):
    """A block with `title="path"` is a file that later commands of the page read."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "page"}
    for language, attributes, text in blocks(page):
        if title := re.search(r'title="(.+?)"', attributes):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        else:
            run_session(run, text)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []
