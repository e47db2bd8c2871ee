"""Expected values are worked by hand from each test's own small pack."""

import math

import numpy as np
import pytest
from pytest import approx

from relpack import RelpackError

GRADE = '[tables.grade]\nsource = "book"\nvalues = { low = 3, High = 1, none = "n/a" }\n'


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2 * x - 6 / x", 5),
        ("-x ** 2", -9),
        ("2 ** -1", 0.5),
        ("exp(ln(x)) + log(1) + log10(100) + log2(8)", 8),
        ("sqrt(abs(-3 * x)) + floor(1.5) + ceil(1.5) + tanh(0)", 6),
        ("min(9, x, 5) + max(1, 2) + clip(x, 0, 1)", 6),
        ("k_B * 1e5 + pi", 8.617333262 + math.pi),
        ("(1 < x <= 3) + (x < 3) + (x != 3) + (x >= 3)", 2),
        ("10 if x > 1 and not x > 5 else 20", 10),
        ("10 if x > 4 or x == 2 else 20", 20),
        ("0.1 * x == 0.3", 1),
    ],
)
def test_arithmetic(model, formula, value):
    m = model(f'formula = "{formula}"\ninputs.x = {{}}')
    assert m(x=3).value == approx(value)
    assert m(x=np.full(20_000, 3.0)).value == approx(np.full(20_000, value))


def test_names_may_be_words_of_python(model):
    m = model(
        """formula = "lambda * (2 if class == 'pass' else 1)"\ninputs.class.choices = ["pass"]\nfactors.lambda = "4" """
    )
    assert m(**{"class": "pass"}).value == 8


def test_factors_come_in_any_order_and_spare_ones_are_shown(model):
    m = model('formula = "a"\nfactors = { a = "b + 1", b = "x * 2", spare = "b * y" }\ninputs = { x = {}, y = {} }')
    assert m(x=2).factors == {"b": 4, "a": 5}
    assert m(x=2, y=10).factors["spare"] == 40


def test_keyed_table(model):
    m = model('formula = "grade[q]"\ninputs.q = { choices = "grade", aliases = { cheap = "low" } }', GRADE)
    assert [m(q=each).value for each in ("low", " HIGH ", "Cheap")] == [3, 1, 3]
    with pytest.raises(RelpackError, match="p:m: the table grade has no value for none"):
        m(q="none")
    with pytest.raises(RelpackError, match="Did you mean 'High'"):
        m(q="hihg")


@pytest.mark.parametrize(
    "rows",
    [
        'columns = ["a", "b"]\nvalues = { x = [1, 2], y = [3, "n/a"] }',
        "values = { x = { a = 1, b = 2 }, y = { a = 3 } }",
    ],
)
def test_two_key_table(model, rows):
    m = model(
        'formula = "t[row, column]"\ninputs.row.choices = "t"\ninputs.column.choices = ["a", "b"]',
        f'[tables.t]\nsource = "book"\n{rows}',
    )
    assert m(row=["x", "x", "y"], column=["a", "b", "a"]).value.tolist() == [1, 2, 3]
    with pytest.raises(RelpackError, match="no value for y and b"):
        m(row="y", column="b")


def numeric(model, table, formula="t[x]"):
    return model(f'formula = "{formula}"\ninputs.x = {{}}', f'[tables.t]\nsource = "book"\n{table}')


@pytest.mark.parametrize(
    ("table", "keys", "values"),
    [
        ("bands = [[10, 1], [20, 2], [inf, 3]]", [-5, 10, 10.001, 20, 1e9], [1, 1, 2, 2, 3]),
        ('edge = "lower"\nbands = [[0, 1], [10, 2]]', [0, 9.999, 10, 1e9], [1, 1, 2, 2]),
        ("points = [[0, 10], [10, 30], [20, 0]]", [0, 2.5, 15, 20], [10, 15, 15, 0]),
        ('interpolation = "log"\npoints = [[0, 1], [2, 100]]', [1], [10]),
        ('beyond = "hold"\npoints = [[0, 1], [2, 5]]', [-1, 3], [1, 5]),
    ],
)
def test_numeric_tables(model, table, keys, values):
    m = numeric(model, table)
    assert m(x=keys).value == approx(values)
    assert [m(x=key).value for key in keys] == approx(values)
    assert m(x=keys).assumed == {}


def test_numeric_table_with_columns(model):
    assert numeric(model, 'columns = ["a", "b"]\npoints = [[0, 1, 10], [2, 3, 30]]', "t[x, 'b']")(x=1).value == 20


def test_past_the_end_of_a_table(model):
    with pytest.raises(RelpackError, match=r"x lies outside the table t \(up to 20\)"):
        numeric(model, "bands = [[10, 1], [20, 2]]")(x=21)
    result = numeric(model, 'beyond = "nearest"\nbands = [[10, 1], [20, 2]]')(x=21)
    assert result.value == 2
    assert "its nearest end stands in" in result.assumed["t"]


def test_rounding_does_not_cross_an_edge(model):
    assert numeric(model, "bands = [[0.3, 1], [inf, 2]]", "t[x * 0.1]")(x=3).value == 1


def test_an_undefined_value_picks_no_branch(model):
    with pytest.raises(RelpackError, match="no value"):
        model("""formula = "1 if grade['none'] > 0 else 2" """, GRADE)()


def test_a_branch_not_taken_needs_no_input_and_marks_no_default(model):
    m = model('formula = "y * z if x > 0 else 7"\ninputs = { x = {}, y = {}, z = { default = 2 } }')
    assert (m(x=-1).value, m(x=-1).assumed) == (7, {})
    assert m(x=[-1, 1], y=3).assumed == {"z": "2"}
    with pytest.raises(RelpackError, match="needs y"):
        m(x=[-1, 1])


def test_rows_on_another_branch_leave_no_trace_in_a_factor(model):
    m = model(
        """
        formula = "inner if x > 0 else 7"
        factors.inner = "t[x] if x > -5 else absent * usual"
        inputs = { x = {}, absent = {}, usual = { default = 1 } }
        """,
        '[tables.t]\nsource = "book"\nbeyond = "nearest"\npoints = [[0, 0], [10, 10]]',
    )
    result = m(x=[-9, -1, 4])
    assert (result.value.tolist(), result.assumed) == ([7, 7, 4], {})


def test_functions_take_numbers_and_choices(model):
    functions = """
    [functions]
    twice = { arguments = ["x"], formula = "2 * x" }
    graded = { arguments = ["q", "x"], formula = "0 if q == 'none' else grade[q] * twice(x)" }
    """
    m = model(
        """formula = "graded(level, x + 1) + graded('low', 1)"\ninputs = { x = {}, level.choices = "grade" }""",
        GRADE + functions,
    )
    assert [m(x=4, level=each).value for each in ("low", "none")] == [36, 6]


def test_a_model_takes_in_only_the_shared_names_that_it_reaches(model):
    shared = """
    [constants.c]
    value = 10
    source = "book"
    [inputs]
    x = { default = 1, max = 5, reason = "usual" }
    unused = { default = 9 }
    [factors]
    f = "c * x"
    """
    result = model('formula = "f"\ninputs.x.default = 6', shared)()
    assert (result.value, result.assumed) == (60, {"x": "6"})
    assert result.warnings == ["x reaches 6, above the range of p:m, which ends at 5."]


def test_a_model_default_replaces_a_shared_value(model):
    result = model('formula = "x"\ninputs.x.default = 6', "[inputs]\nx.value = 1")()
    assert (result.value, result.assumed) == (6, {"x": "6"})


def test_a_default_formula_is_marked_with_the_defaults_behind_it(model):
    m = model('formula = "y"\ninputs = { x = { default = 2 }, y = { default = { formula = "10 * x" } } }')
    assert m().assumed == {"x": "2", "y": "20"}
    assert m(x=[1, 3]).assumed == {"y": "10 to 30"}
    assert m(y=5).assumed == {}


def test_derivations_are_tried_in_order(model):
    m = model('formula = "z"\ninputs = { a = {}, b = {}, z = { derive = ["2 * a", "3 * b"], default = 1 } }')
    assert [m(**given).value for given in ({}, {"b": 1}, {"a": 1, "b": 1}, {"z": 7})] == [1, 3, 2, 7]
    both = m(z=7, a=1)
    assert (both.value, both.warnings) == (7, ["z disagrees with a; the stated value is used."])


def test_inputs_may_derive_from_one_another(model):
    m = model('formula = "a + b"\ninputs = { a.derive = "b / 2", b.derive = "a * 2" }')
    assert m(a=1).value == m(b=2).value == 3
    with pytest.raises(RelpackError, match=r"needs a \(or give b\)"):
        m()


def test_checks(model):
    m = model("""
        formula = "x"
        inputs = { x = {}, y = {} }
        checks = [
          { when = "x > 1", assumed = "one thing" },
          { when = "x > 2", assumed = "another" },
          { when = "x > 3 or y > 0", warning = "it is high" },
          { when = "x > 9", error = "it is too high" },
        ]""")
    assert (m(x=0).assumed, m(x=0).warnings) == ({}, [])
    assert list(m(x=3).assumed.values()) == ["one thing", "another"]
    assert m(x=4).warnings == m(x=0, y=1).warnings == ["it is high."]
    with pytest.raises(RelpackError, match="p:m: it is too high"):
        m(x=[1, 10])


@pytest.mark.parametrize("formula", ["1 / x", "ln(x)", "(x - 1) ** 0.5", "9 ** 9 ** 9 ** 9 + x"])
def test_a_result_that_is_not_finite_names_the_model(model, formula):
    with pytest.raises(RelpackError, match=r"p:m gives .* with x = 0"):
        model(f'formula = "{formula}"\ninputs.x = {{}}')(x=0)


def test_only_an_unverified_figure_that_is_used_is_warned_of(model):
    m = model('formula = "grade[q]"\ninputs.q.choices = "grade"', GRADE + 'sources = { low = "rumour" }')
    assert m(q="high").warnings == []
    assert m(q="low").warnings == ["The result rests on an unverified figure of p: A rumour of p"]


def test_a_long_sum_is_not_nesting(model):
    assert model(f'formula = "{" + ".join(map(str, range(1, 100)))} - 50 * 99 / 2"')().value == 2475


def test_the_longest_sum_is_refused_plainly(model):
    with pytest.raises(RelpackError, match="too large"):
        model(f'formula = "{"+".join("1" * 999)}"')()
