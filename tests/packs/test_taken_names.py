"""Users' packs, plugins and tables keep working where their own names are also relpack's. Values are by arithmetic."""

import click
import pytest

import relpack
from relpack.cli import main

ONE_IC = [{"ref": "U1", "category": "ic"}]
EXPORT = "Reference,Value,Footprint\nU1,LM358,SOIC-8\nU2,STM32F103,LQFP-48\n"


@pytest.fixture
def pack(write):
    def pack(formula, more="", name="mine", model="own"):
        head = f'format = 1\npack = {{ name = "{name}", title = "Mine", version = "7" }}\n'
        head += f'sources.s = {{ citation = "x", status = "read" }}\ncategories.ic.model = "{model}"\n'
        body = f'[models.{model}]\nkind = "failure_rate"\nunit = "FIT"\nsource = "s"\nformula = "{formula}"\n{more}'
        return write(f"{name}.toml", head + body)

    return pack


@pytest.mark.parametrize("name", ["fides", "vita51", "ratings"])
def test_a_users_pack_takes_the_name_of_one_that_gives_way(pack, name, monkeypatch):
    path = pack("5", name=name)
    relpack.Registry().pack(name)
    assert relpack.predict({"parts": ONE_IC}, name, packs=[path]).fit == 5
    monkeypatch.setenv("RELPACK_PATH", str(path))
    assert relpack.predict({"parts": ONE_IC}, name, registry=relpack.Registry()).fit == 5


def test_other_packs_keep_their_names(pack):
    with pytest.raises(relpack.RelpackError, match="Two packs are named"):
        relpack.Registry(packs=[pack("5", name="sr332")])


def test_a_bare_model_name_is_not_made_ambiguous_by_a_pack_that_gives_way(pack):
    assert relpack.evaluate("ics", packs=[pack("5", model="ics")]).value == 5
    with pytest.raises(relpack.RelpackError, match=r"Write mil217f:diodes or mil217f-count:diodes\.$"):
        relpack.evaluate("diodes")


@pytest.mark.parametrize(
    ("formula", "declared", "expected"),
    [
        ("3 if package == 'plastic' else 1", '{ choices = ["plastic", "ceramic"], default = "plastic" }', 3 + 3),
        ("2 * package", "{ default = 4 }", 8 + 8),
        ("3 if package == 'SO' else 1", '{ choices = ["SO", "DIP"], default = "DIP" }', 3 + 1),
    ],
)
def test_a_package_that_a_pack_does_not_know_leaves_its_default(pack, write, formula, declared, expected):
    result = relpack.predict(write("b.csv", EXPORT), "mine", packs=[pack(formula, f"inputs.package = {declared}")])
    assert result.fit == expected
    assert "package" in next(part for part in result.parts if part.refs == ["U2"]).assumed


def test_a_packs_own_inputs_get_no_warning_meant_for_relpacks(pack):
    inputs = 'inputs = { dormant_factor = {}, fit_ea = { unit = "eV" } }'
    design = {"parts": [ONE_IC[0] | {"fit_ea": 0.5}], "conditions": {"dormant_factor": 4}}
    result = relpack.predict(design, "mine", packs=[pack("dormant_factor * fit_ea", inputs)])
    assert (result.fit, result.warnings) == (2, [])


@pytest.mark.parametrize(
    ("mtbf", "warning"),
    [("114.2", None), ("see datasheet", None), ("25", "does not match the fit"), ("3 or 4", "does not match the fit")],
)
def test_a_boms_fit_wins_over_the_mtbf_beside_it(write, mtbf, warning):
    bom = write("b.csv", f"ref,category,MTBF (years),fit\nU1,ic,{mtbf},1000\nU2,ic,100,\n")
    result = relpack.predict(bom, "sr332")
    assert result.fit == pytest.approx(1000 + 1e9 / 876_000)
    assert [warning in each for each in result.warnings] == ([True] if warning else [])


def test_a_remark_under_mtbf_leaves_the_part_to_the_standard(write):
    result = relpack.predict(write("b.csv", "ref,category,MTBF\nF1,fuse,ask the maker\nU1,ic,1e6\n"), "sr332")
    assert result.fit == pytest.approx(1000 + relpack.evaluate(standard="sr332", category="fuse").value)
    assert any("b.csv:2" in each and "holds no number" in each for each in result.warnings)


def test_a_plugins_worksheet_command_is_the_one_that_runs(run, monkeypatch):
    own = {name: click.Command(name, callback=lambda: click.echo("theirs")) for name in ("worksheet", "plan")}
    monkeypatch.setattr(main, "_plugin_commands", lambda: own)
    assert run("worksheet").stdout == "theirs\n"
    assert "theirs" not in run("plan").output


def test_a_condition_for_a_packs_own_fit_temperature_does_not_move_makers_figures(pack):
    design = {"parts": [*ONE_IC, {"ref": "U2", "fit": 5}], "conditions": {"fit_temperature": 50}}
    path = pack("fit_temperature", 'inputs.fit_temperature = { unit = "degC" }')
    assert relpack.predict(design, "mine", packs=[path]).fit == 55
