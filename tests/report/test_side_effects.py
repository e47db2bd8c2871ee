"""Writing a report changes nothing but the report, and the system's refusals are not called faults of relpack."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import matplotlib
import pytest

import relpack


@pytest.fixture(scope="module")
def plan():
    return relpack.plan(mtbf="4 y", confidence=90, units=30)


def command(*arguments, **options):
    words = [sys.executable, "-m", "relpack", "plan", "--mtbf", "4y", "--confidence", "90", *map(str, arguments)]
    return subprocess.run(words, stderr=subprocess.PIPE, text=True, check=False, **options)


def test_a_read_only_file_is_kept(plan, write):
    path = write("signed.md", "signed")
    path.chmod(0o444)
    with pytest.raises(relpack.RelpackError, match="read-only"):
        relpack.write_report(plan, path)
    assert path.read_text() == "signed"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o666])
def test_a_replaced_file_keeps_its_mode(plan, write, mode):
    path = write("r.md", "old")
    path.chmod(mode)
    relpack.write_report(plan, path)
    assert "MTBF" in path.read_text(encoding="utf-8")
    assert stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.parametrize("name", ["missing/r.md", "file/r.md", "x" * 300 + "/r.md"])
def test_a_folder_that_cannot_be_written(run, write, tmp_path, name):
    write("file", "")
    done = run("plan", "--mtbf", "4y", "--confidence", 90, "--report", tmp_path / name)
    assert done.exit_code == 2
    assert "can't be written" in done.text


@pytest.mark.parametrize(
    ("file", "analysis"),
    [
        ("ballast/ballast.csv", lambda table: relpack.predict(table, "sr332")),
        ("power-supply/temperature-test.csv", relpack.fit),
    ],
)
def test_a_table_that_was_read_first_is_not_written_over(examples, write, file, analysis):
    text = (examples / file).read_text(encoding="utf-8")
    path = write("input.csv", text)
    with pytest.raises(relpack.RelpackError, match="is an input"):
        relpack.write_report(analysis(relpack.read_table(path)), path)
    assert path.read_text(encoding="utf-8") == text


def test_other_threads_never_see_our_plot_settings(plan, tmp_path):
    relpack.write_report(plan, tmp_path / "alone.html")
    with matplotlib.rc_context({"font.size": 17}), ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(relpack.write_report, plan, tmp_path / f"{number}.html") for number in range(2)]
        seen = set()
        while not all(job.done() for job in jobs):
            seen.add(matplotlib.rcParams["font.size"])
            wait(jobs, timeout=0.002)
        assert [job.result() for job in jobs] == [None, None]
        assert seen | {matplotlib.rcParams["font.size"]} == {17}
    assert (tmp_path / "0.html").read_bytes() == (tmp_path / "alone.html").read_bytes()


@pytest.mark.parametrize("backend", ["no_such_backend", "module://not_installed"])
def test_a_backend_that_is_not_installed(tmp_path, backend):
    done = command("--report", tmp_path / "r.html", stdout=subprocess.DEVNULL, env=os.environ | {"MPLBACKEND": backend})
    assert (done.returncode, done.stderr) == (0, "")
    assert "<svg" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_on_standard_output():
    with Path("/dev/full").open("w") as full:
        done = command(stdout=full)
    assert (done.returncode, done.stderr) == (2, "Error: The output can't be written: No space left on device.\n")
