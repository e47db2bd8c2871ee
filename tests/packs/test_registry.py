import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import relpack
from relpack import Registry, RelpackError

SEVEN = 'formula = "7"'


def plugin(name="mine", **hooks):
    return SimpleNamespace(__name__=name, **{hook: relpack.hookimpl(function) for hook, function in hooks.items()})


def functions(name="mine", **named):
    return plugin(name, relpack_functions=lambda: named)


def test_a_plugin_gives_packs_and_functions(pack):
    path = pack(model='formula = "hypot(x, 4)"\ninputs.x = {}')
    registry = Registry(plugins=[plugin(relpack_packs=lambda: [path]), functions(hypot=np.hypot)], installed=False)
    assert registry.pack_names() == ["p"]
    assert relpack.evaluate("m", {"x": [3, 0]}, registry=registry).value.tolist() == [5, 4]


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (plugin(relpack_packs=lambda: 1 / 0), "failed in relpack_packs, and is left out: ZeroDivisionError"),
        (plugin(relpack_packs=lambda: sys.exit(3)), "SystemExit"),
        (plugin(relpack_packs=lambda: ["nowhere.toml"]), "nowhere.toml"),
        (plugin(relpack_pack=lambda: ["mine.toml"]), "no hook 'relpack_pack'. Did you mean 'relpack_packs'?"),
        (plugin(relpack_packs=lambda stray: []), "stray"),
        (SimpleNamespace(__name__="mine", relpack_packs=lambda: ["mine.toml"]), "not marked with @relpack.hookimpl"),
        (functions(f=3), "a mapping of names to functions"),
        (functions(exp=np.sin), "each define the function 'exp'"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_works(pack, broken, message):
    registry = Registry([pack(model='formula = "exp(0)"')], [broken, functions("sound", g=np.sin)], installed=False)
    result = relpack.evaluate("m", registry=registry)
    (warning,) = result.warnings
    assert (result.value, "mine" in warning, message in warning) == (1, True, True)


def test_a_function_that_two_plugins_claim_is_given_to_neither(pack):
    plugins = [functions("one", f=np.sin), functions("two", f=np.cos)]
    with pytest.raises(RelpackError, match=r"(?s)unknown function 'f'.*one and two each define"):
        relpack.evaluate("m", registry=Registry([pack(model='formula = "f(1)"')], plugins, installed=False))


@pytest.mark.parametrize("function", [lambda x: 1 / 0, lambda x: None, lambda x: "text", np.sum])
def test_a_failing_function_names_itself_and_the_model(pack, function):
    registry = Registry([pack(model='formula = "f(x)"\ninputs.x = {}')], [functions(f=function)], installed=False)
    with pytest.raises(RelpackError, match="p:m: the plugin function f failed"):
        relpack.evaluate("m", {"x": [1, 2]}, registry=registry)


def test_a_function_that_works_in_place_spoils_no_input(pack):
    plugins = [functions(f=lambda x: np.multiply(x, 10, out=x))]
    registry = Registry([pack(model='formula = "f(x) + x"\ninputs.x = {}')], plugins, installed=False)
    assert relpack.evaluate("m", {"x": [1.0]}, registry=registry).value.tolist() == [11]


def test_an_installed_plugin_that_cannot_be_imported(write, tmp_path, monkeypatch):
    write("bad-1.dist-info/METADATA", "Name: bad\nVersion: 1\n")
    write("bad-1.dist-info/entry_points.txt", "[relpack]\nbad = no_such_module\n")
    monkeypatch.syspath_prepend(tmp_path)
    result = relpack.evaluate(standard="sr332", category="fuse", registry=Registry())
    assert result.value == 3
    assert "The plugin bad (no_such_module) could not be loaded" in result.warnings[0]


OVERRIDING_PLUGIN = """
from pathlib import Path
import relpack

@relpack.hookimpl
def relpack_readers():
    return [relpack.Reader((".csv",), lambda path: [["reader"], [__name__]])]

@relpack.hookimpl
def relpack_writers():
    return [relpack.Writer((".html",), lambda result: __name__.encode())]

@relpack.hookimpl
def relpack_categories():
    return [Path(__file__).with_name("spellings.toml")]
"""


@pytest.mark.parametrize("name", ["aaa_plugin", "zzz_plugin"])
def test_an_installed_plugin_overrides_the_bundled_ones_whatever_its_name(write, tmp_path, monkeypatch, name):
    write(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1\n")
    write(f"{name}-1.dist-info/entry_points.txt", f"[relpack]\n{name} = {name}\n")
    write(f"{name}.py", OVERRIDING_PLUGIN)
    write("spellings.toml", 'aliases.mlcc = "fuse"')
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry()
    result = relpack.evaluate(standard="sr332", category="mlcc", registry=registry)
    assert result.category == "fuse"
    relpack.write_report(result, tmp_path / "report.html", registry=registry)
    assert (tmp_path / "report.html").read_text() == name
    table = relpack.read_table(write("table.csv", "a\n1\n"), registry=registry)
    assert table.find("reader").texts() == [name]


def test_two_packs_of_one_name_are_both_named(pack):
    one, two = pack(file="one.toml"), pack(name="P", file="two.toml")
    with pytest.raises(RelpackError, match=r"one\.toml and .*two\.toml"):
        Registry([one, two])
    assert Registry([one, one], installed=False).pack_names() == ["p"]


def test_relpack_path(pack, write, tmp_path, monkeypatch):
    pack(model=SEVEN, file="folder/deeper/p.toml")
    write("folder/notes.toml", "this is not TOML")
    monkeypatch.setenv("RELPACK_PATH", os.pathsep.join(map(str, [tmp_path / "folder", "", pack(name="q"), "absent"])))
    registry = Registry()
    assert {"p", "q", "sr332"} <= set(registry.pack_names())
    assert "A pack of RELPACK_PATH is left out: absent" in relpack.evaluate("p:m", registry=registry).warnings[0]
    assert Registry(installed=False).pack_names() == []


def test_an_installed_pack_that_cannot_be_read_fails_the_check(write):
    path = write("bad.toml", "[pack\n")
    checks = relpack.check_packs(registry=Registry(plugins=[plugin(relpack_packs=lambda: [path])], installed=False))
    assert not checks.ok
    assert "bad.toml:1: not valid TOML" in checks.packs[0].problems[0]


def test_added_packs_leave_the_default_registry_as_it_is(pack):
    assert relpack.evaluate("p:m", packs=[pack(model=SEVEN)]).value == 7
    with pytest.raises(RelpackError, match="No pack is named 'p'"):
        relpack.evaluate("p:m")


def test_an_installed_pack_may_build_on_an_added_one(pack):
    registry = Registry([pack(model='formula = "f"\nfactors.f.model = "q:m"')], installed=False)
    assert relpack.evaluate("p:m", packs=[pack(model=SEVEN, name="q")], registry=registry).value == 7


def test_an_edited_pack_is_read_afresh(pack):
    assert [relpack.evaluate("p:m", packs=[pack(model=f'formula = "{n}"')]).value for n in (1, 2)] == [1, 2]


def test_a_broken_pack_spoils_no_other(pack):
    assert relpack.evaluate("q:m", packs=[pack(model='formula = "?"'), pack(model=SEVEN, name="q")]).value == 7


@pytest.mark.parametrize(
    ("address", "message"),
    [("devise", "Did you mean 'device'"), ("sr332", "write sr332:device"), ("sr323:device", "Did you mean 'sr332'")],
)
def test_unknown_addresses(address, message):
    with pytest.raises(RelpackError, match=message):
        relpack.evaluate(address)


def test_a_valid_pack_loads_without_heavy_imports():
    code = "import sys, relpack; relpack.evaluate(standard='sr332', category='fuse'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"scipy", "matplotlib"} & set(loaded) == set()
