"""Packs that build on one another. Expected values are worked by hand from each test's own small packs."""

import pytest
from pytest import approx

import relpack
from relpack import RelpackError

INNER = """
[models.inner]
kind = "quantity"
unit = "mW"
source = "rumour"
formula = "current * gain * (spare if current > 1000 else 1)"
inputs = { current.unit = "mA", gain.default = 2, spare.default = 5 }

[models.heat]
kind = "quantity"
source = "book"
formula = "temperature"
inputs.temperature = { unit = "K", max = 100 }

[models.stressed]
kind = "quantity"
source = "book"
formula = "voltage_stress"
inputs.voltage_stress = { unit = "%", default = 50 }
"""
BASE = """
[constants.c]
value = 1
source = "book"

[tables.grade]
source = "rumour"
columns = ["a", "b"]
values = { low = [3, 30], high = [1, 10] }

[models.part]
kind = "failure_rate"
unit = "fpmh"
source = "book"
formula = "c * rate * size * pi_q"
inputs.quality = { choices = "grade", default = "low" }
inputs.column = { choices = ["a", "b"], value = "a" }
parameters = { rate.unit = "fpmh", size.value = 1 }
factors.pi_q = "grade[quality, column]"

[categories]
capacitor = { model = "part", source = "book", set = { rate = 2 } }
"capacitor.aluminum" = { defaults = { size = 5 }, assumed = "it is wet" }
"capacitor.tantalum" = { like = "capacitor.aluminum", set = { size = 7 } }
"capacitor.super" = { unrated = "there are no data." }
"""


def test_a_used_model_gets_inputs_in_its_own_units_and_marks_only_defaults_it_reaches(model):
    m = model('formula = "f + current"\ninputs.current.unit = "A"\nfactors.f.model = "inner"', INNER)
    result = m(current="500 mA")
    assert (result.value, result.assumed) == (1000.5, {"gain": "2"})
    assert "A rumour of p" in result.warnings[0]
    assert m(current=2, gain=1).assumed == {"spare": "5"}
    with pytest.raises(RelpackError, match="needs current"):
        m()


def test_a_model_of_another_pack(pack):
    outer = pack(model='formula = "f"\nfactors.f = { model = "q:inner", with = { gain = "10" } }')
    result = relpack.evaluate("p:m", {"current": "3 mA"}, packs=[outer, pack(INNER, name="q")])
    assert (result.value, result.versions["packs"]) == (30, {"p": "1", "q": "1"})


@pytest.mark.parametrize(
    ("text", "kelvin"),
    [
        ('factors.f.model = "heat"', 323.15),
        ('factors.f.model = "heat"\ninputs.temperature.unit = "degC"', 323.15),
        ('factors.f = { model = "heat", with.temperature = "temperature + 1" }\ninputs.temperature.unit = "K"', 324.15),
        (
            'factors.f = { model = "heat", with.temperature = "temperature + temperature_rise" }\n'
            'inputs = { temperature.unit = "K", temperature_rise.unit = "K" }',
            323.15,
        ),
    ],
)
def test_the_rise_counts_once_in_a_used_model(model, text, kelvin):
    assert model(f'formula = "f"\n{text}', INNER)(temperature=40, temperature_rise=10).value == approx(kelvin)


def test_a_used_models_range_is_warned_of_once(model):
    assert len(model('formula = "f"\nfactors.f.model = "heat"', INNER)(temperature=120).warnings) == 1


@pytest.mark.parametrize(("passed", "value"), [('voltage_stress = "10"', 10), ('voltage = "2 * voltage"', 40)])
def test_what_a_pack_passes_is_what_the_used_model_sees(model, passed, value):
    text = f'formula = "f"\ninputs.voltage.unit = "V"\nfactors.f = {{ model = "stressed", with.{passed} }}'
    assert model(text, INNER)(voltage=2, rated_voltage=10).value == approx(value)


def test_used_models_keep_their_own_defaults(model):
    body = "[inputs]\nx.default = 1\n" + "".join(
        f'[models.{name}]\nkind = "quantity"\nsource = "book"\nformula = "x"\ninputs.x.default = {default}\n'
        for name, default in (("one", 10), ("two", 200))
    )
    m = model('formula = "a + b"\nfactors = { a.model = "one", b.model = "two" }', body)
    assert (m().value, m().assumed) == (210, {"x": "10", "x of two": "200"})
    assert (m(x=3).value, m(x=3).assumed) == (6, {})


def test_an_input_may_derive_from_a_used_model(model):
    m = model('formula = "z"\ninputs.z = { derive = "f", default = 1 }\nfactors.f.model = "heat"', INNER)
    assert (m().value, m(temperature=0).value) == (1, 273.15)


@pytest.fixture
def rate(pack):
    """Evaluate a category under an extension of BASE, or under BASE itself."""

    def rate(category, extension="", standard="more", **conditions):
        packs = [pack(BASE, name="base"), pack(extension, name="more", header='extends = "base"')]
        return relpack.evaluate(standard=standard, category=category, conditions=conditions, packs=packs)

    return rate


def cited(result):
    return {source.citation for source in result.sources}


def test_a_category_builds_on_its_ancestor_or_its_like(rate):
    aluminum, tantalum = rate("capacitor.aluminum"), rate("capacitor.tantalum")
    assert (aluminum.value, aluminum.assumed) == (30_000, {"model": "it is wet", "size": "5", "quality": "low"})
    assert (tantalum.value, tantalum.assumed) == (42_000, {"quality": "low"})


@pytest.mark.parametrize("spelling", [" Capacitor.Aluminium ", "electrolytic", "capacitor.electrolytic"])
def test_aliases(rate, spelling):
    assert rate(spelling).category == "capacitor.aluminum"
    assert "category" not in rate(spelling).assumed


def test_fallback(rate):
    assert rate("capacitor.mica.silver").assumed["category"] == "capacitor.mica.silver is rated as capacitor"
    assert "Did you mean capacitor.tantalum?" in rate("capacitor.tantalun").warnings[0]
    with pytest.raises(RelpackError, match="there are no data"):
        rate("capacitor.super.large")
    with pytest.raises(RelpackError, match="Did you mean 'capacitor'"):
        rate("capaciter")


def test_a_categorys_figures_beat_a_default_through_a_derivation(pack):
    path = pack(INNER + '[categories.lamp]\nmodel = "stressed"\nset = { voltage = 3, rated_voltage = 4 }')
    result = relpack.evaluate(standard="p", category="lamp", packs=[path])
    assert (result.value, result.assumed) == (75, {})


@pytest.mark.parametrize(
    ("extension", "conditions", "fit"),
    [
        ('[constants.c]\nvalue = 2\nsource = "book"', {}, 12_000),
        ('[tables.grade]\nsource = "book"\nvalues.LOW = [4, 40]', {}, 8000),
        ('[tables.grade]\nsource = "book"\nvalues.low.b = 40', {}, 6000),
        ('[tables.grade]\nsource = "book"\nvalues.best = [0.5, 5]', {"quality": "best"}, 1000),
        ('[tables.grade]\nsource = "book"\ncolumns = ["b", "a"]\nvalues.high = [20, 2]', {}, 6000),
        ('[tables.grade]\nsource = "book"\ncolumns = ["b", "a"]\nvalues.high = [20, 2]', {"quality": "high"}, 4000),
        ("[models.part]\nparameters.size.default = 10", {}, 60_000),
        ('[models.part]\nsource = "book"\nfactors.pi_q = "9"', {}, 18_000),
        ('[models.part]\nfactors.pi_q.description = "quality"', {}, 6000),
        ('[models.part]\nsource = "book"\nformula = "rate * more"\ninputs.more.default = 4', {}, 8000),
        ('[categories.CAP]\nsource = "book"\nset.rate = "1 FIT"', {}, 3),
        ("[categories.capacitor]\ndefaults.rate = 1", {}, 3000),
    ],
)
def test_an_extension_overrides_and_leaves_the_base_alone(rate, extension, conditions, fit):
    assert rate("capacitor", extension, **conditions).value == approx(fit)
    assert rate("capacitor", extension, standard="base").value == 6000


def test_an_override_reaches_the_categories_that_build_on_it(rate):
    assert rate("capacitor.tantalum", '[categories.capacitor]\nsource = "book"\nset.rate = 1').value == 21_000


def test_an_extension_may_unrate_or_rate_a_category(rate):
    with pytest.raises(RelpackError, match="we ban them"):
        rate("capacitor", '[categories.capacitor]\nunrated = "we ban them."')
    assert rate("capacitor.super", '[categories."capacitor.super"]\nlike = "capacitor.tantalum"').value == 42_000


def test_each_key_of_a_table_keeps_its_own_source(rate):
    extension = '[tables.grade]\nsource = "book"\nvalues.high = [1, 10]'
    checked, unchecked = (rate("capacitor", extension, quality=each) for each in ("high", "low"))
    assert (cited(checked), checked.warnings) == ({"The book of base", "The book of more"}, [])
    assert unchecked.warnings == ["The result rests on an unverified figure of base: A rumour of base"]
    assert unchecked.versions["packs"] == {"more": "1", "base": "1"}


@pytest.mark.parametrize("extension", ["[categories.capacitor]\nset.rate = 1", '[models.part]\nfactors.pi_q = "9"'])
def test_the_base_takes_no_credit_for_a_figure_without_a_source(rate, extension):
    assert any("without naming a source" in warning for warning in rate("capacitor", extension).warnings)


def test_an_inherited_unverified_figure_is_still_warned_of(pack):
    categories = """
    [categories]
    lamp = { model = "m", source = "rumour", set = { x = 2, y = 1 } }
    "lamp.part" = { source = "book", set = { y = 3 } }
    "lamp.whole" = { source = "book", set = { x = 2, y = 3 } }
    """
    path = pack(categories, 'formula = "x * y"\nparameters = { x = {}, y = {} }')
    part, whole = (relpack.evaluate(standard="p", category=f"lamp.{each}", packs=[path]) for each in ("part", "whole"))
    assert (len(part.warnings), whole.warnings) == (1, [])


def test_a_bare_name_that_an_extension_inherits_is_ambiguous(pack):
    packs = [pack(BASE, name="base"), pack(name="more", header='extends = "base"')]
    with pytest.raises(RelpackError, match="Write base:part or more:part"):
        relpack.evaluate("part", {"rate": 1}, packs=packs)
    assert relpack.evaluate("part", {"rate": 1}, packs=packs[:1]).value == 3000


def test_a_pack_of_several_files(pack, write, tmp_path):
    pack(header='include = ["parts/*.toml", "*.toml"]', file="pack.toml")
    write("parts/pack.toml", BASE)
    write("pyproject.toml", "[project]")
    assert relpack.evaluate("part", {"rate": 1}, packs=[tmp_path]).value == 3000


def test_packs_in_a_cycle(pack):
    packs = [pack(name="a", header='extends = "b"'), pack(name="b", header='extends = "a"')]
    with pytest.raises(RelpackError, match="a -> b -> a"):
        relpack.evaluate("a:m", packs=packs)


def test_a_wildcard_skips_the_hidden_files_of_macos(run, pack, write):
    main = pack(model='formula = "1"', header='include = ["*.toml"]', file="pack.toml")
    write("._pack.toml", "\x00\x05\x16\x07Mac OS X")
    assert run("packs", "check", main).exit_code == 0
    assert run("packs", "check", main.parent).exit_code == 0
