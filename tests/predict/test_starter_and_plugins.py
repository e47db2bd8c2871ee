"""What a plugin adds to a prediction and to a starter design, and the options that `init` carries into its file."""

import tomllib

import pytest

import relpack
from relpack.core.plugins import registry as registries


def settings(context):
    return relpack.Contribution(
        settings=[relpack.PartSetting("C1", "temperature", "60 degC", "next to the heater", origin="probe.log")],
        notes=["One part was measured."],
        tables=[relpack.ReportTable("Probes", [relpack.ReportColumn("Probe")], [("north",)])],
        data={"probes": 1},
        starter='probe = "north"\n\n# The probes that were found.\n[probes]\nnorth = 1\n',
    )


class Plugin:
    @relpack.hookimpl
    def relpack_design_extensions(self):
        keys = {"probe": {"type": "string"}, "probes": {"type": "object"}}
        return [relpack.DesignExtension("heat", keys, settings=settings)]


@pytest.fixture
def bom(write, monkeypatch):
    registry = relpack.Registry(plugins=[Plugin()])
    monkeypatch.setattr(registries, "default_registry", lambda: registry)
    return write("b.csv", "ref,category,Sztuk\nC1,capacitor.film,3\n")


def test_a_contribution_is_in_the_summary_the_json_and_the_working(run, bom):
    arguments = ("predict", bom, "--standard", "sr332")
    assert "Probes north" in run(*arguments).text
    assert "One part was measured." in run(*arguments).text
    assert "probe.log: next to the heater" in run(*arguments, "--explain", "C1").text
    assert relpack.predict(bom, "sr332").to_dict()["extensions"] == {"heat": {"probes": 1}}


def test_a_starter_holds_a_plugins_text_and_the_named_columns(run, bom):
    assert run("init", bom, "--standard", "sr332", "--column", "quantity=Sztuk", "--set", "quality=I").exit_code == 0
    design = tomllib.loads(bom.with_suffix(".toml").read_text(encoding="utf-8"))
    assert (design["probe"], design["probes"], design["conditions"]) == ("north", {"north": 1}, {"quality": "I"})
    assert relpack.predict(bom.with_suffix(".toml")).quantity == 3


def test_the_result_says_how_each_column_was_read(bom):
    columns = relpack.predict(bom, "sr332", columns={"quantity": "Sztuk"}).to_dict()["columns"]
    assert {each["header"]: each["read_as"] for each in columns} == {
        "ref": "ref",
        "category": "category",
        "Sztuk": "quantity",
    }
