"""Whatever a pack holds, the answer is a result or a RelpackError."""

import copy
import math
import os
import subprocess
import sys
import tomllib
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import relpack
from relpack import RelpackError
from relpack.core.quantities import units

SCALE = int(os.environ.get("RELPACK_FUZZ", "1"))  # raise it for a longer search
WHOLE = tomllib.loads(Path(__file__).with_name("every-feature.toml").read_text(encoding="utf-8"))


def fuzz(examples):
    return settings(max_examples=examples * SCALE, suppress_health_check=list(HealthCheck))


def registry_with(folder, *documents):
    paths = [folder / f"{index}.toml" for index in range(len(documents))]
    for path, document in zip(paths, documents, strict=True):
        path.write_text(tomli_w.dumps(document), encoding="utf-8")
    return relpack.Registry(paths, installed=False)


def with_formula(folder, formula):
    inputs = {"x": {}, "y": {"default": 2}, "absent": {}, "level": {"choices": "grade", "default": "low"}}
    factors = {"f": "band[x] if x < 5 else y"}
    model = {"kind": "quantity", "source": "book", "formula": formula, "inputs": inputs, "factors": factors}
    shared = {key: WHOLE[key] for key in ("format", "pack", "sources", "constants", "tables", "functions")}
    return registry_with(folder, shared | {"models": {"m": model}})


WORDS = (
    "x y f level 'low' grade band twice exp min ( ) ( ) [ ] , + - * / ** < == in not and if else 0 1e308 . lambda : "
    "__class__ open eval __import__ f'{x}' True None ... := ~ @ \\ \0 # ' é 1j await"
)
FORMULAS = st.recursive(
    st.sampled_from(["x", "x", "y", "f", "absent", "0", "2", "0.5", "grade[level]", "(level == 'low')"]),
    lambda terms: st.builds(
        str.format,
        st.sampled_from(
            [f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "/", "<", ">=", "==", "and", "or")]
            + ["({} if {} else {})", "({} if x > {} else {})", "max({}, {})", "twice({})", "band[{}]", "(not {})"]
        ),
        terms,
        terms,
        terms,
    ),
    max_leaves=15,
)


@fuzz(200)
@given(st.lists(st.sampled_from(WORDS.split(" ")), max_size=9).map(" ".join) | st.text(max_size=20))
def test_any_text_is_a_formula_or_is_refused(tmp_path, text):
    with suppress(RelpackError):
        assert math.isfinite(relpack.evaluate("m", {"x": 3}, registry=with_formula(tmp_path, text)).value)


@pytest.mark.parametrize(
    "text",
    [
        "x.real",
        "exp.__call__(x)",
        "().__class__",
        "open(PATH, 'w')",
        "eval('1')",
        "len('a')",
        "__import__('pathlib').Path(PATH).touch()",
        "(lambda: 1)()",
        "[1 for x in y]",
        "f'{x}'",
        "(x := 1)",
        "max(*x)",
        "max(x, y, out=x)",
    ],
)
def test_no_formula_reaches_an_attribute_a_builtin_or_a_file(tmp_path, text):
    registry = with_formula(tmp_path, text.replace("PATH", repr(str(tmp_path / "made"))))
    with pytest.raises(RelpackError, match=r"models\.m\.formula"):
        relpack.evaluate("m", {"x": 1}, registry=registry)
    assert not (tmp_path / "made").exists()


@fuzz(150)
@given(FORMULAS, st.lists(st.sampled_from([-1, 0, 0.5, 2, 4, 30]), min_size=2, max_size=4))
def test_arrays_and_scalars_agree_in_values_and_marks(tmp_path, formula, xs):
    registry = with_formula(tmp_path, formula)

    def at(x):
        with suppress(RelpackError):
            return relpack.evaluate("m", {"x": x}, registry=registry)

    together, alone = at(xs), [at(x) for x in xs]
    assert bool(together) == all(alone)
    if together:
        assert together.value == pytest.approx([each.value for each in alone], rel=1e-12)
        assert set(together.assumed.values()) == {text for each in alone for text in each.assumed.values()}


def paths_in(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield from [(*path, key), *paths_in(child, (*path, key))]


PATHS = list(paths_in(WHOLE))
KEYS = sorted({step for path in PATHS for step in path if isinstance(step, str)})
ODD = [math.nan, math.inf, -1, 0, 10**400, True, "", "?", "n/a", "1 V", "a:b", [], [[]], [1], {}, {"formula": "x"}]
CHANGES = st.tuples(
    st.sampled_from(PATHS),
    st.sampled_from(["drop", "rename", "misspell", "replace", "replace", "add"]),
    st.sampled_from(KEYS),
    st.sampled_from([*ODD, *KEYS]) | st.sampled_from([reduce(getitem, path, WHOLE) for path in PATHS]),
)


def mutated(changes):
    document = copy.deepcopy(WHOLE)
    for (*parents, last), how, key, value in changes:
        with suppress(LookupError, TypeError, AttributeError):  # an earlier change may have taken this path away
            holder = reduce(getitem, parents, document)
            if how in ("replace", "add"):
                holder[last if how == "replace" else key] = copy.deepcopy(value)
            elif (old := holder.pop(last)) and how != "drop":
                holder[key if how == "rename" else last + "s"] = old
    return document


def test_the_pack_that_is_mutated_is_sound(tmp_path):
    (check,) = relpack.check_packs(registry=registry_with(tmp_path, WHOLE)).packs
    assert (check.examples, check.failures, check.problems) == (3, [], [])


@fuzz(300)
@given(st.lists(CHANGES, min_size=1, max_size=3), st.booleans())
def test_a_mutated_pack_is_checked_or_refused(tmp_path, changes, as_extension):
    documents = [mutated(changes)]
    if as_extension:
        documents = [WHOLE, documents[0] | {"pack": WHOLE["pack"] | {"name": "more", "extends": "whole"}}]
    with suppress(RelpackError):
        registry = registry_with(tmp_path, *documents)
        for check in relpack.check_packs(registry=registry).packs:
            assert all(".toml" in problem for problem in check.problems)


DIMENSIONS = ["time", "voltage", "current", "power", "capacitance", "temperature", "ratio", "failure rate", "length"]


@fuzz(100)
@given(st.data(), st.sampled_from(DIMENSIONS), st.floats(1e-3, 1e6), st.booleans())
def test_units_round_trip(data, dimension, value, difference):
    one, other = (units.find_unit(data.draw(st.sampled_from(units.symbols(dimension))), dimension) for _ in range(2))
    there = units.convert(np.array([value]), one, other, difference)
    assert units.convert(there, other, one, difference) == pytest.approx([value], rel=1e-9)


def chain(count, step):
    return 'formula = "f0"\n' + "".join(f'factors.f{n} = "{step.format(f"f{n + 1}")}"\n' for n in range(count))


def doubling(count):
    steps = [f'[functions.g{n}]\narguments = ["x"]\nformula = "g{n + 1}(x) + g{n + 1}(x)"\n' for n in range(count)]
    return "".join(steps) + f'[functions.g{count}]\narguments = ["x"]\nformula = "x"\n'


def models(count, text):
    return "".join(f'[models.m{n}]\nkind = "quantity"\nsource = "book"\n{text.format(n + 1)}\n' for n in range(count))


TOO_MUCH = {
    "length": ("", f'formula = "{"1+" * 5000}1"', "longer than"),
    "nesting": ("", f'formula = "{"-" * 1500}1"', "nested"),
    "brackets": ("", f'formula = "{"(" * 900}1{")" * 900}"', "not a formula"),
    "long chain": ("", chain(5000, "{} + 1") + 'factors.f5000 = "1"', "too large"),
    "deep chain": ("", chain(150, "-" * 50 + "{}") + 'factors.f150 = "1"', "too deeply"),
    "doubling functions": (doubling(25), 'formula = "g0(1)"', "operations"),
    "doubling arguments": (
        '[functions.g]\narguments = ["x"]\nformula = "x * x"',
        f'formula = "{"g(" * 50}1{")" * 50}"',
        "operations",
    ),
    "many costly models": (doubling(12) + models(2000, 'formula = "g0({})"'), None, "too large"),
    "models in a chain": (models(500, 'formula = "f"\nfactors.f.model = "m{}"'), None, "over 16 deep"),
    "many faults": (models(5000, 'formula = "unknown{}"'), None, "checking stopped"),
    "arrays in arrays": (f"[tables.t]\nbands = {'[' * 5000}{']' * 5000}", None, "nested too deeply"),
    "dotted keys": (f'[tables.t]\nsource = "book"\nvalues{".a" * 900} = 1', None, "found a table"),
    "size": ("#" * 21_000_000, None, "limit of 20 MB"),
}
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
import relpack
for path in sys.argv[1:]:
    try:
        problems = relpack.check_packs(path).packs[0].problems
    except relpack.RelpackError as error:
        problems = error.problems
    print(ascii(problems))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_past_a_limit_the_refusal_is_quick_and_clear(pack):
    paths = [pack(body, model, file=f"{index}.toml") for index, (body, model, _) in enumerate(TOO_MUCH.values())]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr[-2000:]
    answers = dict(zip(TOO_MUCH, done.stdout.splitlines(), strict=True))
    assert {name: answer[:300] for name, answer in answers.items() if TOO_MUCH[name][2] not in answer} == {}


def test_a_long_chain_within_the_limits_runs(model):
    assert model(chain(100, "{} + 1") + 'factors.f100 = "0"')().value == 100


def test_extends_has_a_limit(pack):
    packs = [pack(name=f"p{n}", header=f'extends = "p{n + 1}"') for n in range(40)]
    with pytest.raises(RelpackError, match="over 16 deep"):
        relpack.evaluate("p0:m", packs=packs)
