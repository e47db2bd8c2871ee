"""Plugins that add keys, options, a BOM and parts' settings to designs."""

import inspect
import pickle

import click
import pytest
from pytest import approx

import relpack
from relpack.core.plugins import registry as registries

PARTS = [{"ref": "R1,R2", "category": "resistor.film"}]


def rises(context):
    stated = {**context.keys.get("hot_spots", {}), **context.options.get("hot_spots", {})}
    settings = [relpack.PartSetting(ref, "temperature_rise", rise, "measured") for ref, rise in stated.items()]
    return relpack.Contribution(settings=settings, warnings=["Heat was added."], result=stated) if stated else None


HEAT = relpack.DesignExtension(
    "heat",
    {"hot_spots": {"type": "object", "additionalProperties": {"type": "string"}}},
    [relpack.DesignOption("hot_spots", "--hot-spot", "REF=RISE", "A part's self-heating.", pairs=True)],
    settings=rises,
)


def registry_with(*extensions, commands=()):
    class Plugin:
        @relpack.hookimpl
        def relpack_design_extensions(self):
            return extensions

        @relpack.hookimpl
        def relpack_commands(self):
            return commands

    return relpack.Registry(plugins=[Plugin()])


def test_a_plugins_setting_gives_the_rate_that_typing_it_gives():
    typed = [{"ref": "R1", "category": "resistor.film", "temperature_rise": "30 K"}, PARTS[0] | {"ref": "R2"}]
    result = relpack.predict({"parts": PARTS, "hot_spots": {"R1": "30 K"}}, "sr332", registry=registry_with(HEAT))
    assert result.fit == approx(relpack.predict({"parts": typed}, "sr332").fit)
    assert result.fit > relpack.predict({"parts": PARTS}, "sr332").fit
    assert "Heat was added." in result.warnings
    assert pickle.loads(pickle.dumps(result)).fit == result.fit


def test_what_the_user_states_beats_a_plugin():
    design = {"parts": [PARTS[0] | {"temperature_rise": "5 K"}], "hot_spots": {"R1": "30 K"}}
    lines = relpack.resolve(design, registry=registry_with(HEAT)).lines
    assert {line.settings["temperature_rise"].value for line in lines} == {"5 K"}


def test_a_bound_is_visible_and_feeds_no_rate():
    bound = relpack.PartSetting("R1", "temperature_rise", "60 K", "at worst", bound=True)
    registry = registry_with(relpack.DesignExtension("b", settings=lambda _: relpack.Contribution(settings=[bound])))
    plain = relpack.predict({"parts": PARTS}, "sr332")
    assert relpack.predict({"parts": PARTS}, "sr332", registry=registry).fit == approx(plain.fit)
    setting = relpack.resolve({"parts": PARTS}, registry=registry).lines[0].settings["temperature_rise"]
    assert (setting.bound, setting.reason, setting.extension) == (True, "at worst", "b")


@pytest.mark.parametrize(
    ("keys", "message"),
    [("hot_spot = {}", "Did you mean 'hot_spots'"), ("hot_spots = { R1 = 3 }", r"d.toml:1: hot_spots.R1: found 3")],
)
def test_a_plugins_keys_are_checked_as_relpacks_own_are(write, keys, message):
    with pytest.raises(relpack.RelpackError, match=message):
        relpack.load_design(write("d.toml", keys), registry=registry_with(HEAT))


def test_an_option_reaches_a_loaded_design_and_leaves_it_as_it_was():
    loaded = relpack.load_design({"parts": PARTS}, registry=registry_with(HEAT), hot_spots={"R1": "9 K"})
    assert relpack.resolve(loaded, hot_spots={"R2": "4 K"}).contributions["heat"].result == {"R2": "4 K"}
    assert relpack.resolve(loaded).contributions["heat"].result == {"R1": "9 K"}
    with pytest.raises(TypeError, match="Did you mean 'hot_spots'"):
        relpack.resolve(loaded, hotspots={})


def test_an_option_is_a_flag_of_every_command_on_a_design(run, write, monkeypatch):
    @click.command("heat")
    @click.argument("source")
    @relpack.design_options
    def heat(**arguments):
        click.echo(relpack.resolve(**arguments).contributions["heat"].result)

    registry = registry_with(HEAT, commands=[heat])
    monkeypatch.setattr(registries, "default_registry", lambda: registry)
    assert run("heat", write("b.csv", "ref,category\nR1,resistor\n"), "--hot-spot", "R1=3K").text == "{'R1': '3K'}"
    for command in ("predict", "compare", "init", "derate"):
        assert run(command, "--help").text.count("--hot-spot REF=RISE") == 1
    assert "--hot-spot" not in run("fit", "--help").text


def test_a_plugin_stands_in_for_the_bom_and_sees_its_lines(write):
    def bom(context):
        path = context.path("fuses") if context.keys else context.bom_path
        return {"ref": path.read_text().split(), "category": ["fuse", "fuse"]}, path

    def settings(context):
        return relpack.Contribution(result=[line.refs for line in context.lines])

    registry = registry_with(relpack.DesignExtension("f", {"fuses": {"type": "string"}}, bom=bom, settings=settings))
    listed = write("board.fuses", "F1 F2")
    for source in (listed, write("d.toml", 'fuses = "board.fuses"')):
        resolved = relpack.resolve(source, registry=registry)
        assert resolved.contributions["f"].result == [["F1"], ["F2"]]
        assert listed in resolved.files


def test_an_included_design_has_its_own_keys_and_none_of_the_callers_options(write):
    seen = []
    extension = relpack.DesignExtension(
        "heat", HEAT.keys, HEAT.options, settings=lambda context: seen.append((context.keys, context.options))
    )
    write("inner.toml", 'hot_spots = { U1 = "1 K" }\nparts = [{ ref = "U1", fit = 1 }]')
    outer = write("outer.toml", 'assemblies.a.design = "inner.toml"')
    relpack.load_design(outer, registry=registry_with(extension), hot_spots={"U2": "2 K"})
    assert seen == [({"hot_spots": {"U1": "1 K"}}, {}), ({}, {"hot_spots": {"U2": "2 K"}})]


def test_a_crash_in_an_extension_stops_the_run_and_names_it(monkeypatch):
    monkeypatch.delenv("RELPACK_DEBUG", raising=False)
    with pytest.raises(relpack.RelpackError, match="extension bad failed: ZeroDivisionError"):
        relpack.resolve(
            {"parts": PARTS}, registry=registry_with(relpack.DesignExtension("bad", settings=lambda _: 1 / 0))
        )


def test_an_extension_that_claims_a_key_in_use_is_left_out():
    registry = registry_with(relpack.DesignExtension("greedy", {"standard": {}}))
    assert any(
        "the key standard is already in use" in each
        for each in relpack.resolve({"parts": PARTS}, registry=registry).warnings
    )


@pytest.mark.parametrize(
    "name", [each for each in inspect.signature(relpack.predict).parameters if "plugin" not in each]
)
def test_an_extension_that_claims_an_argument_of_predict_is_left_out(name):
    as_keyword = relpack.DesignOption(name, "--own", "X", "")
    as_flag = relpack.DesignOption("own", f"--{name.replace('_', '-')}", "X", "")
    for option in (as_keyword, as_flag):
        registry = registry_with(relpack.DesignExtension("greedy", options=[option]))
        warnings = relpack.resolve({"parts": PARTS}, registry=registry).warnings
        assert any(f"the option {name} is already in use" in each for each in warnings)
