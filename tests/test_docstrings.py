"""Every public function and class has a full docstring, whose example works."""

import doctest
import inspect
import re
import runpy
import shutil
from pathlib import Path

import pytest

import relpack

ROOT = Path(__file__).parent.parent
PUBLIC = dict(runpy.run_path(str(ROOT / "docs/python_reference.py"))["public_names"]())


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_work(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"relpack": relpack}):
        runner.run(test, out=report.append)
    assert runner.tries, "the docstring has no example"
    assert not runner.failures, "".join(report)


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isfunction(value)])
def test_every_argument_is_explained(name):
    explained = re.findall(r"^    \**(\w+):", inspect.getdoc(PUBLIC[name]), re.MULTILINE)
    assert [each for each in inspect.signature(PUBLIC[name]).parameters if each not in explained] == []
