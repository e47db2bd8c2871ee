"""The rules of docs/architecture.md that import-linter does not check."""

import ast
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT / top).with_suffix("").parts): path
    for top in ("engine", "plugins")
    for path in (ROOT / top).rglob("*.py")
}

pytestmark = pytest.mark.skipif(not SOURCES, reason="an installed wheel is tested without the source tree")


def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported_at_run_time(node):
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        yield from (node.module, *(f"{node.module}.{each.name}" for each in node.names))
    for child in ast.iter_child_nodes(node):
        yield from imported_at_run_time(child)


def test_the_core_stays_small():
    core = [path for name, path in SOURCES.items() if name.startswith("relpack.core.")]
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in core) < 4800


def test_the_core_has_no_import_circle():
    imports = {
        name: set(imported_at_run_time(tree(path)))
        for name, path in SOURCES.items()
        if name.startswith("relpack.core.")
    }
    assert set(imports) <= set(TopologicalSorter(imports).static_order())  # a circle raises CycleError


def test_no_folder_is_crowded():
    modules = Counter(path.parent for path in SOURCES.values() if path.name != "__init__.py")
    assert [folder for folder, count in modules.items() if count > 16] == []


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name for path in SOURCES.values() for node in tree(path).body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    assert {name.rpartition(".")[0] for name in SOURCES} - set(listed) == set()
