"""Plausible values, profiles, terms, laws and keyed bands. The packs are invented, and the sums are in the comments."""

import pytest

import relpack

RATE = """
[terms]
heat = "steady heat"
wear = "the load"

[models.part]
kind = "failure_rate"
unit = "FIT"
source = "book"
formula = "2 * (hot + load)"
terms = { heat = "hot", wear = "load" }
factors.hot = "temperature if powered else 0"
inputs.temperature = { unit = "degC" }
inputs.powered = {}
inputs.load = { default = 10, plausible = { values = [{ formula = "load / 2" }, 40], reason = "it varies" } }

[categories]
relay = { model = "part" }
"relay.reed" = { defaults = { load = 4 } }
switch = { like = "relay", plausible = { load = [9, 11] } }

[profiles.shop]
source = "book"
assumed = "nobody measured it"
conditions = { temperature = 30 }
phases = [{ name = "open", hours = 1000 }, { name = "closed", hours = 3000, powered = false }]
"""


def problems(path):
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.Registry([path], installed=False).pack("p")
    return str(caught.value)


# The rate is 2 * (30 / 4 + load).
@pytest.mark.parametrize(("category", "ends"), [("relay", (25, 95)), ("relay.reed", (19, 95)), ("switch", (33, 37))])
def test_a_category_takes_the_inputs_plausible_values_unless_it_has_its_own(pack, write, category, ends):
    bom = write("bom.csv", f"ref,category\nK1,{category}\n")
    result = relpack.predict(bom, standard="p", profile="shop", packs=[pack(RATE)])
    assert (result.range.low, result.range.high) == pytest.approx(ends)


@pytest.mark.parametrize(
    ("keys", "status", "says"),
    [
        ('profile = "shop"\nexpect = 35\nterms = { heat = 15, wear = 20 }', 0, "1 of 1"),
        ('phases = [{ name = "a", hours = 1, conditions = { temperature = 5 } }]\nexpect = 30', 0, "1 of 1"),
        ("given = { temperature = 5, powered = 'yes' }\nexpect = 30\nterms = { heat = 10 }", 0, "1 of 1"),
        ('profile = "shop"\nexpect = 35\nterms = { heat = 16 }', 1, "the term heat is 15 FIT, but 16 FIT is expected"),
        ('profile = "ship"\nexpect = 35', 2, "It has shop"),
        ('profile = "shop"\nuse = { temperature = 5 }\nexpect = 35', 2, "can't have both `profile` and `use`"),
    ],
)
def test_examples_with_phases_and_terms(run, pack, keys, status, says):
    done = run("packs", "check", pack(f'{RATE}\n[[examples]]\ncategory = "relay"\nsource = "book"\n{keys}'))
    assert (done.exit_code, says in done.text) == (status, True), done.output


def test_show_gives_profiles_terms_and_plausible_values(run, pack):
    path = pack(RATE, header="calendar_time = true")
    whole, one = (run("packs", "show", name, "--pack", path).text for name in ("p", "p:part"))
    for text in ("each calendar hour", "heat: steady heat", "nobody measured it", "closed, 3,000 h off", "9 to 11"):
        assert text in whole
    assert "plausibly load / 2 to 40 (it varies)" in one
    assert "wear, in proportion to load" in one


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("[9, 11]", "[9, 10, 11]", "two plausible ends"),
        ("[9, 11]", '[9, "11 V"]', "a pure number is wanted"),
        ("{ load = [9", "{ lode = [9", "Did you mean 'load'"),
        ('"load / 2"', '"lode / 2"', "unknown name 'lode'"),
        ('wear = "load" }', 'ware = "load" }', "[terms] does not describe this term"),
        ("{ temperature = 30 }", "{ temprature = 30 }", "no model of the pack has 'temprature'"),
        ('"closed"', '"Open"', "the same name"),
        ('unit = "FIT"', 'unit = "FIT"\nat_least = true', "only a limit model has `at_least`"),
        ('unit = "FIT"', 'unit = "FIT"\nweak_share = 0.5', "only a life model has `weak_share`"),
        ('{ model = "part" }', '{ model = "part", optional = ["part2"] }', "part2"),
    ],
)
def test_faults_are_reported(pack, old, new, says):
    assert says in problems(pack(RATE.replace(old, new)))


def test_a_law_must_be_a_plain_multiplier(pack):
    assert "quantity model without a unit" in problems(pack(RATE, header='laws = { first_year = "part" }'))


def test_a_new_default_drops_the_plausible_values_of_the_old(pack, write):
    ours = pack('[models.part.inputs.load]\ndefault = 100\nsource = "book"', name="q", header='extends = "p"')
    bom = write("bom.csv", "ref,category\nK1,relay\n")
    result = relpack.predict(bom, standard="q", profile="shop", packs=[pack(RATE), ours])
    assert (result.range.low, result.fit, result.range.high) == pytest.approx((215, 215, 215))


def test_a_table_can_be_keyed_and_banded_and_reached_through_texts(model):
    tables = """
    [tables]
    family = { source = "book", partial = true, texts = { a = "small", b = "large" } }
    rates.source = "book"
    rates.columns = ["x", "y"]
    rates.bands = { small = [[8, 1, 2], [20, 3, 4]], large = [[inf, 5, 6]] }
    """
    run = model(
        """
        formula = "rates[family[name], pins, 'y'] if name in family else 9"
        inputs = { name = { choices = ["a", "b", "c"] }, pins = {} }
        """,
        tables,
    )
    assert run(name=["a", "a", "b", "c"], pins=[8, 9, 100, 1]).value.tolist() == [2, 4, 6, 9]
    with pytest.raises(relpack.RelpackError, match="rates"):
        run(name="a", pins=21)
