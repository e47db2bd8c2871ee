"""The functions on which a plugin builds an analysis, and the words that it can add."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import relpack

PARTS = [
    {"ref": "R1,R2", "category": "resistor.film", "temperature": "60 degC"},
    {"ref": "F1", "category": "fuse"},
    {"ref": "X1", "category": "fuse", "exclude": "a spare"},
    {"ref": "U9", "fit": 3},
]


def test_lines_have_the_settings_that_win(write):
    path = write("d.toml", 'conditions.temperature = 30\n[[parts]]\nref = "R1,R2"\ncategory = "resistor"\n'
                 '[[rules]]\nmatch.ref = "R2"\nset.temperature = "70 degC"\n')  # fmt: skip
    found = {line.refs[0]: line.settings["temperature"] for line in relpack.resolve(path).lines}
    assert (found["R1"].value, found["R1"].origin, found["R1"].for_part) == (30, f"{path}:1", False)
    assert (found["R2"].value, found["R2"].origin, found["R2"].for_part) == ("70 degC", f"{path}:7", True)


def test_run_agrees_with_evaluate_and_gives_nan_without_a_model():
    resolved = pickle.loads(pickle.dumps(relpack.resolve({"parts": PARTS}, "sr332")))
    assert [line.skipped for line in resolved.skipped] == ["excluded"]
    rates = resolved.run(overrides={"temperature": [[40], [80]]})
    alone = relpack.evaluate(standard="sr332", category="resistor.film", conditions={"temperature": np.array([40, 80])})
    assert rates[:, 0] == approx(alone.value)
    assert np.isnan(rates[:, 2]).all()
    assert resolved.sources


def test_run_takes_any_model():
    resolved = relpack.resolve({"parts": PARTS[:2], "conditions": {"temperature": 25}})
    lives = resolved.run("thermal:arrhenius", {"a": "1 h", "ea": "0.5 eV"})
    assert lives == approx([math.exp(0.5 / 8.617333262e-5 / kelvin) for kelvin in (333.15, 298.15)])  # a·exp(Ea/kT)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"overrides": {"temperatur": 40}}, "Did you mean"),
        ({"overrides": {"temperature": [1, 2]}}, "one for each of the 3 lines"),
        ({}, "has the phases day, night"),
        ({"phase": "nite"}, "no phase 'nite'"),
    ],
)
def test_run_refuses_what_it_cannot_use(arguments, message):
    phases = [{"name": "day", "share": 0.5}, {"name": "night", "share": 0.5}]
    with pytest.raises(relpack.RelpackError, match=message):
        relpack.resolve({"parts": PARTS, "phases": phases}, "sr332").run(**arguments)


def test_a_system_resolves_through_its_tree(write):
    write("board.csv", "ref,category\nF1,fuse\n")
    path = write(
        "s.toml", 'standard = "sr332"\nassemblies.left.design = "board.csv"\nassemblies.right.design = "board.csv"'
    )
    resolved = relpack.resolve(path)
    assert [(line.refs, line.assembly) for line in resolved.lines] == [(["left/F1"], "left"), (["right/F1"], "right")]
    assert resolved.run().sum() == approx(2 * relpack.evaluate(standard="sr332", category="fuse").value)


def test_describe_model_and_read_value():
    model = relpack.describe_model("peck")
    assert (model.address, model.scale, model.inputs["humidity"].required) == ("humidity:peck", "a", True)
    assert relpack.read_value("10 degC", "K", difference=True) == 10
    with pytest.raises(relpack.RelpackError, match=r"after = '3 V'"):
        relpack.read_value("3 V", "h", "after")


class Words:
    @relpack.hookimpl
    def relpack_units(self):
        return {"fortnight": "14 d", "torr": "133.322 Pa"}

    @relpack.hookimpl
    def relpack_design_extensions(self):
        return [relpack.DesignExtension("words", inputs={"pressure": "Pa"}, part_keys=["function"])]


def test_a_plugin_adds_units_inputs_and_part_keys():
    registry = relpack.Registry(plugins=[Words()])
    assert relpack.read_value("2 fortnight", "h") == 2 * 14 * 24
    design = {"conditions": {"pressure": "3 torr"}, "parts": [{"ref": "U1", "fit": 1, "function": "clock"}]}
    settings = relpack.resolve(design, registry=registry).lines[0].settings
    assert settings["function"].value == "clock"
    assert relpack.read_value(settings["pressure"].value, "Pa") == approx(399.966)
    assert relpack.predict(design, registry=registry).warnings == []
    with pytest.raises(relpack.RelpackError, match="pressure"):
        relpack.predict(design)
    with pytest.raises(relpack.RelpackError, match="'V' is a unit of voltage"):
        relpack.predict(design | {"conditions": {"pressure": "3 V"}}, registry=registry)


def test_a_plugin_cannot_redefine_a_unit():
    class Greedy:
        @relpack.hookimpl
        def relpack_units(self):
            return {"y": "8766 h"}

    assert "already another unit" in relpack.Registry(plugins=[Greedy()]).warnings[0]
    assert relpack.read_value("1 y", "h") == 8760
