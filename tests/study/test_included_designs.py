"""What an included design takes from the system. The expected values are by hand, from the packs in conftest.py."""

import math

import pytest
from pytest import approx

import relpack

PART = 'parts = [{ ref = "R1", category = "resistor" }]\n'
PLAIN = f'standard = "plain"\n{PART}'
YEARLY = f'standard = "yearly"\n{PART}'
OFFICE = 17  # FIT of a part of `yearly` under its profile


@pytest.fixture
def system(write, packs):
    """Predict a system that has an assembly for each keyword, whose value is the text of its design."""

    def system(top="", options=None, **designs):
        for name, text in designs.items():
            write(f"{name}.toml", f"format = 1\n{text}")
        included = "".join(f'assemblies.{name}.design = "{name}.toml"\n' for name in designs if name != "inner")
        path = write("system.toml", f"format = 1\n{included}{top}")
        return relpack.predict(path, packs=packs, **options or {})

    return system


def fits(result):
    return {ref: part.fit for part in result.parts for ref in part.refs}


def said(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("top", "conditions", "expected"),
    [
        ("", {}, (50, 30)),
        ("conditions.temperature = 10", {}, (50, 10)),
        ("conditions.temperature = 10", {"temperature": 20}, (20, 20)),
        ("assemblies.a.conditions.temperature = 70", {"temperature": 20}, (70, 20)),
        ("phases = [{ hours = 1, conditions.temperature = 5 }]", {}, (5, 5)),
    ],
)
def test_which_conditions_win(system, top, conditions, expected):
    result = system(top, {"conditions": conditions}, a=f"{PLAIN}conditions.temperature = 50", b=PLAIN)
    assert fits(result) == approx({"a/R1": expected[0], "b/R1": expected[1]})
    assert not said(result, "no effect")


def test_an_outer_condition_that_loses_is_reported(system):
    assert said(system("conditions.temperature = 10", a=f"{PLAIN}conditions.temperature = 50"), "which has its own")


def test_a_shared_condition_needs_only_one_design_that_knows_it(system):
    designs = {"a": PLAIN, "b": 'parts = [{ ref = "U1", fit = 1 }]'}
    result = system("conditions.load = 2", **designs)
    assert (result.fit, result.warnings) == (61, [])
    assert said(system("conditions.humidity = 50", **designs), "humidity has no effect")
    with pytest.raises(relpack.RelpackError, match=r"no pack in use knows 'laod'.*load"):
        system("conditions.laod = 2", **designs)


def test_nested_designs_have_full_names_and_copies(system):
    rack = 'assemblies.card = { design = "inner.toml", copies = 3 }\nconditions.load = 2\n'
    card = 'parts = [{ ref = "R1-R2", category = "resistor", assembly = "io" }]\n'
    card += 'rules = [{ match.ref = "R2", set.grade = "poor" }]'
    result = system('standard = "plain"\nassemblies.rack.copies = 2', rack=rack, inner=card)
    assert fits(result) == approx({"rack/card/R1": 360, "rack/card/R2": 1080})
    assert {name: each.fit for name, each in result.assemblies.items()} == approx(
        {"rack": 1440, "rack/card": 1440, "rack/card/io": 1440}
    )


@pytest.mark.parametrize(
    "top",
    [
        'rules = [{ match.ref = "b/R1", set.load = 2 }]',
        'rules = [{ match = { ref = "b/*", category = "resistor" }, set.load = 2 }]',
        'parts = [{ ref = "b/R1", load = 2 }]',
        'worksheet = "sheet.csv"',
    ],
)
def test_the_system_can_set_a_value_for_an_included_part(system, write, top):
    write("sheet.csv", "ref,load\nb/R1,2\n")
    result = system(top, a=PLAIN, b=PLAIN)
    assert (fits(result), result.warnings) == ({"a/R1": 30, "b/R1": 60}, [])


@pytest.mark.parametrize(("pattern", "doubled"), [("rack/*", 90), ("*/R1", 90), ("r*/card/*", 60), ("R*", 0)])
def test_a_pattern_reaches_every_design_that_it_names(system, pattern, doubled):
    card = 'parts = [{ ref = "R1", category = "resistor" }, { category = "resistor" }]'
    rule = f'rules = [{{ match.ref = "{pattern}", set.load = 2 }}]'
    result = system(rule, rack=f'{PLAIN}assemblies.card.design = "inner.toml"', inner=card, b=PLAIN)
    assert result.fit == approx(120 + doubled)
    assert said(result, "matches no part") == (doubled == 0)


@pytest.mark.parametrize(
    ("top", "own", "share"),
    [
        ("", "", 1),
        ("", "mission.hours_per_day = 12", 1 / 2),
        ("mission.hours_per_day = 8", "", 1 / 3),
        ("mission.hours_per_day = 8", "mission.hours_per_day = 12", 1 / 3),
    ],
)
def test_operating_rates_are_converted_to_calendar_hours(system, top, own, share):
    result = system(f'mission.service_life = "1e6 h"\n{top}', a=f'{YEARLY}profile = "office"', b=PLAIN + own)
    assert fits(result) == approx({"a/R1": OFFICE, "b/R1": 30 * share})
    assert result.mission_reliability == approx(math.exp(-(OFFICE + 30 * share) / 1000))
    assert said(result, "mixes standards")
    assert said(result, f"converted at {24 * share:g} hours a day")


@pytest.mark.parametrize(("top", "options"), [('profile = "office"', {}), ("", {"profile": "office"})])
def test_the_systems_profile_reaches_every_design(system, top, options):
    assert fits(system(top, options, a=YEARLY, b=PLAIN)) == approx({"a/R1": OFFICE, "b/R1": 10})


def test_a_design_keeps_its_own_phases_within_the_time_that_the_system_is_on(system):
    result = system('profile = "office"', a=YEARLY, b=f"{PLAIN}phases = [{{ hours = 1, conditions.temperature = 80 }}]")
    assert fits(result)["b/R1"] == approx(20)
    assert said(result, "b keeps its own phases")


def test_an_included_mission_that_is_not_used_is_named(system):
    assert said(system(a=f'{PLAIN}mission = {{ service_life = "3 y", hours_per_day = 8 }}'), "service_life")


def test_survival_runs_through_the_tree(system):
    wears = '{ model = "thermal:halving", a = 1e5, halving_step = 1e15, temperature = 20, shape = 2 }'
    board = f'parts = [{{ ref = "C1", fit = 2000, wearout = {wears} }}]'
    result = system("assemblies.b.copies = 2\nassemblies.b.required = 1", {"at": [50_000]}, a=board, b=board)
    one = math.exp(-0.1 - 0.25)
    assert approx(one * (1 - (1 - one) ** 2)) == result.reliability[0].R


def test_an_included_design_keeps_its_time_to_repair(system):
    result = system("mission.mttr = 1000", a="mission.mttr = 10\nparts = [{ fit = 1e6 }]", b="parts = [{ fit = 1e5 }]")
    assert result.availability == approx(1 / 1.01 / 1.1)


def test_a_name_that_would_break_designators_is_refused(system, write):
    write("board.toml", f"format = 1\n{PLAIN}")
    with pytest.raises(relpack.RelpackError, match="Rename the assembly"):
        system('assemblies."a,b".design = "board.toml"')
