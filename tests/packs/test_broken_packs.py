"""Each pack in broken/ has a .txt file beside it that lists exactly the problems that must be reported."""

from pathlib import Path

import pytest

import relpack

BROKEN = Path(__file__).with_name("broken")
NAMES = sorted(path.stem for path in BROKEN.glob("*.toml"))


def expected(name):
    return (BROKEN / f"{name}.txt").read_text(encoding="utf-8").replace("VERSION", relpack.__version__).splitlines()


@pytest.mark.parametrize("name", NAMES)
def test_messages_of_the_function(name, monkeypatch):
    monkeypatch.chdir(BROKEN)
    try:
        (check,) = relpack.check_packs(f"{name}.toml").packs
        problems = check.problems
    except relpack.RelpackError as error:
        problems = error.problems
    assert "\n".join(problems).splitlines() == expected(name)


@pytest.mark.parametrize("name", NAMES)
def test_messages_of_the_command(name, run, monkeypatch):
    monkeypatch.chdir(BROKEN)
    done = run("packs", "check", f"{name}.toml")
    assert (done.exit_code, done.stdout) == (2, "")
    assert [line.removeprefix("Error: ") for line in done.stderr.splitlines()] == expected(name)


def test_a_fault_in_an_included_file_names_that_file(pack, write):
    main = pack(header='include = ["*.toml"]', file="pack.toml")
    write("more.toml", '[sources.book]\ncitation = "x"\nstatus = "read"\n\n[factors]\nf = "nothing"\n')
    twice, unknown = relpack.check_packs(main).packs[0].problems
    assert "more.toml:1: sources.book: already defined at" in twice
    assert "more.toml:6: factors.f: unknown name 'nothing'" in unknown
