"""Evaluating many phases or trials in one array must give what evaluating each alone gives."""

import numpy as np
import pytest
from pytest import approx

import relpack
from relpack.analyses.study.breakdown import by_phase, by_term
from relpack.analyses.study.example import phased_result
from relpack.analyses.study.rating import steady_rates
from relpack.analyses.study.study import prepare
from relpack.analyses.study.trials import trial_rates

REGISTRY = relpack.Registry()
STANDARDS = [
    name
    for name in REGISTRY.pack_names()
    if any(model.kind == "failure_rate" for model in REGISTRY.pack(name).models.values())
]


def every_category(standard):
    """Two parts of each category, in a pack's own profile or in five phases."""
    pack = REGISTRY.pack(standard)
    parts = [{"category": name} | rise for name in pack.categories for rise in ({}, {"temperature_rise": 15})]
    design = {"standard": standard, "parts": parts, "conditions": {"environment": "GF", "dormant_factor": 0.3}}
    if pack.profiles:
        design["profile"] = next(iter(pack.profiles))
    else:
        design["phases"] = [
            {"hours": 1 + index, "powered": index < 3, "conditions": {"temperature": at, "voltage_stress": 10 + at}}
            for index, at in enumerate([25, 50, 80, 0, 10])
        ]
    return steady_rates(prepare(relpack.load_design(design), REGISTRY))


@pytest.mark.parametrize("standard", STANDARDS)
def test_phases_together_and_apart_agree_in_every_category(standard):
    rates = every_category(standard)
    study, rated = rates.study, ~np.isnan(rates.each)
    apart = np.zeros((len(study.phases), len(rated)))
    for batch in rates.batches:
        apart[batch.phases[0], batch.lines] = batch.weights * batch.run.result
    assert rated.sum() > len(rated) / 2
    assert rates.each[rated] == approx(apart.sum(axis=0)[rated], rel=1e-12)
    assert by_phase(study, rates) == approx(apart[:, rated].sum(axis=1), rel=1e-12)
    assert sum(by_term(study, rates).values()) == approx(rates.each[rated].sum(), rel=1e-12)


@pytest.mark.parametrize("standard", ["mil217f", "sr332"])
def test_trials_together_and_apart_agree(standard):
    tried = 0
    for block in every_category(standard).blocks[::5]:
        assumed = [name for name, used in block.run.inputs.items() if used.how == "default"]
        trials = [{}, *({name: value} for name in assumed for value in block.run.plausible_values(name))]
        apart = np.vstack([trial_rates(block, [trial]) for trial in trials])
        assert trial_rates(block, trials) == approx(apart, rel=1e-12, nan_ok=True)
        assert apart[0] == approx(block.total(block.run.result), nan_ok=True)
        tried += len(trials) - 1
    assert tried > 10


def test_a_packs_example_runs_over_its_profile(packs):
    registry = relpack.Registry(packs)
    pack = registry.pack("yearly")
    total, terms, _ = phased_result(registry, pack, pack.match("resistor").bindings[0], {}, pack.profile("office"))
    # By hand: a quarter of the year at 40 °C with 4 cycles an hour, and the rest off at 80 % humidity.
    assert (total, terms) == (approx(17), approx({"heat": 10, "damp": 6, "cycling": 1}))
