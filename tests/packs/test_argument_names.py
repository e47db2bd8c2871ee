"""Errors name a Python argument or a flag, whichever the user typed. Results are the same for both."""

import pytest

import relpack

NEEDS_RATIO = 'formula = "x"\ninputs.x = { unit = "%" }'


@pytest.mark.parametrize(
    ("conditions", "in_python", "in_command"),
    [
        ({"x": "5 V"}, "conditions['x'] = '5 V'", "--set x = '5 V'"),
        ({"y": "5"}, "conditions: no pack in use knows 'y'", "--set: no pack in use knows 'y'"),
        ({}, "Give it with conditions={'x': 'VALUE'}", "Give it with --set x=VALUE"),
    ],
)
def test_an_error_names_the_argument_or_the_flag(pack, run, conditions, in_python, in_command):
    path = pack(model=NEEDS_RATIO)
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.evaluate("p:m", conditions, packs=[path])
    assert in_python in str(caught.value)
    flags = [f"--set={name}={value}" for name, value in conditions.items()]
    assert in_command in run("eval", "p:m", "--pack", path, *flags).stderr


def test_warnings_keep_the_flag(pack):
    result = relpack.evaluate("p:m", {"x": [0.2, 0.4], "humidity": 50}, packs=[pack(model=NEEDS_RATIO)])
    assert [warning.split()[:2] for warning in result.warnings] == [["--set", "x:"], ["--set", "humidity"]]


def test_a_faulty_example_is_told_its_own_key(pack):
    path = pack(model=NEEDS_RATIO + '\n[[examples]]\nmodel = "m"\nexpect = 1\nsource = "book"')
    (problem,) = relpack.check_packs(path).packs[0].problems
    assert 'Give it with given.x = "VALUE"' in problem
