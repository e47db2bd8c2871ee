"""Random designs that use every feature at once, against a plain calculation of one part at a time."""

import math
import random

import pytest
from scipy.integrate import quad

import relpack

PACK = """
[pack]
name = "own"
title = "Invented"
version = "1"
[sources.s]
citation = "Invented"
status = "read"
[models.rate]
kind = "failure_rate"
unit = "FIT"
source = "s"
formula = "base * 2 ** (temperature / 20)"
inputs.temperature = { unit = "degC" }
parameters.base = { unit = "FIT" }
[models.life]
kind = "life"
unit = "h"
source = "s"
formula = "span / 2 ** (temperature / 30)"
inputs.temperature = { unit = "degC" }
parameters.span = { unit = "h" }
[categories.resistor]
model = "rate"
set = { base = 100 }
[categories.capacitor]
model = "rate"
set = { base = 700 }
"""
BASE = {"resistor": 100, "capacitor": 700}
PARENTS = {"rack": None, "shelf": "rack", "card": "shelf", "fan": "rack"}


def invent(seed):
    pick = random.Random(seed)

    def maybe_temperature():
        return {"temperature": pick.randint(0, 90)} if pick.random() < 0.35 else {}

    def wearout():
        return {
            "model": "own:life",
            "span": pick.uniform(1e5, 1e6),
            pick.choice(["shape", "sigma"]): pick.choice([0.7, 3]),
        }

    parts = [
        {"ref": f"X{n}1-X{n}3", "category": pick.choice(list(BASE)), "assembly": assembly, "temperature_rise": n}
        | maybe_temperature()
        | ({"wearout": wearout()} if pick.random() < 0.4 else {})
        for n, assembly in enumerate(["", *PARENTS, *PARENTS], 1)
    ]
    matches = [{"ref": "X?2"}, {"category": "capacitor"}, {"assembly": "CARD"}, {"ref": "X3*"}]
    changes = [{"temperature": 70}, {"category": "capacitor"}, {"wearout": wearout()}, {"fit": 55}, {"temperature": 5}]
    assemblies = {}
    for name, parent in PARENTS.items():
        copies = pick.randint(1, 4)
        assemblies[name] = {"parent": parent, "copies": copies, "required": pick.randint(1, copies)}
        assemblies[name]["conditions"] = maybe_temperature()
    return {
        "standard": "own",
        "conditions": {"temperature": 25},
        "phases": [{"share": share, "conditions": maybe_temperature()} for share in (20, 30, 50)],
        "assemblies": assemblies,
        "parts": parts,
        "rules": [{"match": pick.choice(matches), "set": pick.choice(changes)} for _ in range(5)],
    }


def single_parts(design):
    for line in design["parts"]:
        for unit in "123":
            part = line | {"ref": line["ref"][:2] + unit}
            for rule in design["rules"]:
                ((key, pattern),) = rule["match"].items()
                tests = {"X?2": unit == "2", "X3*": part["ref"][1] == "3"}
                if tests.get(pattern, part[key] == pattern.lower()):
                    part |= rule["set"]
            yield part


def holders(part):
    name = part["assembly"]
    while name:
        yield name
        name = PARENTS[name]


def temperatures(design, part, swept=None):
    for phase in design["phases"]:
        inner_first = [part, *(design["assemblies"][name]["conditions"] for name in holders(part)), phase["conditions"]]
        air = next((each["temperature"] for each in inner_first if "temperature" in each), 25)
        yield phase["share"] / 100, (air if swept is None else swept) + part["temperature_rise"]


def steady(design, part, swept=None):
    modelled = sum(share * BASE[part["category"]] * 2 ** (t / 20) for share, t in temperatures(design, part, swept))
    return part.get("fit", modelled)


def total(design, swept=None):
    return sum(
        steady(design, part, swept) * math.prod(design["assemblies"][name]["copies"] for name in holders(part))
        for part in single_parts(design)
    )


def survival(design):
    parts = []
    for part in single_parts(design):
        wear = part.get("wearout", {})
        life = wear and wear["span"] / sum(share * 2 ** (t / 30) for share, t in temperatures(design, part))
        parts.append((part["assembly"] or None, steady(design, part) * 1e-9, life, wear))

    def one_copy(hours, name=None):
        chance = 1.0
        for _, rate, life, wear in (each for each in parts if each[0] == name):
            chance *= math.exp(-rate * hours)
            if "shape" in wear:
                chance *= math.exp(-((hours / life) ** wear["shape"]))
            elif wear:
                chance *= math.erfc(math.log(hours / life) / wear["sigma"] / math.sqrt(2)) / 2
        for inner in (each for each, parent in PARENTS.items() if parent == name):
            one, counts = one_copy(hours, inner), design["assemblies"][inner]
            n = counts["copies"]
            chance *= sum(math.comb(n, k) * one**k * (1 - one) ** (n - k) for k in range(counts["required"], n + 1))
        return chance

    return one_copy


@pytest.mark.parametrize("seed", range(12))
def test_every_feature_at_once(tmp_path, seed):
    (tmp_path / "own.toml").write_text("format = 1\n" + PACK)
    design = invent(seed)
    result = relpack.predict(design, packs=[tmp_path / "own.toml"], at=[3000], sweep={"temperature": [10, 60]})
    reliability, point = survival(design), result.reliability[0]
    assert result.fit == pytest.approx(total(design))
    assert [each.fit for each in result.sweep.points] == pytest.approx([total(design, 10), total(design, 60)])
    assert pytest.approx(reliability(3000)) == point.R
    assert point.f == pytest.approx((reliability(2999) - reliability(3001)) / 2, rel=1e-5)
    assert reliability(result.b10_hours) == pytest.approx(0.9)
    mean = quad(lambda log: math.exp(log) * reliability(math.exp(log)), -15, 17, points=[5, 8, 11], limit=200)[0]
    assert result.mean_life_hours == pytest.approx(mean, rel=1e-6)
