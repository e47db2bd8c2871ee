"""The pack vita51. The expected factors are VITA 51.1's, as Perdura's notes give them."""

import pytest

import relpack


def rate(category, standard="vita51", **conditions):
    return relpack.evaluate(standard=standard, category=category, conditions={"environment": "GF"} | conditions)


@pytest.mark.parametrize(
    ("category", "given", "expected"),
    [
        *((each, {}, 1) for each in ("ic", "diode", "transistor.bjt", "thyristor", "resistor.film", "capacitor.film")),
        *(
            (each, {}, 1)
            for each in ("relay.solid_state", "switch", "crystal.oscillator", "filter", "pcb", "connector")
        ),
        *((each, {}, 0.1) for each in ("resistor.chip", "resistor.network", "capacitor.ceramic", "capacitor.tantalum")),
        *(("capacitor", {"capacitor_style": each}, 0.1) for each in ("PS", "CKR", "CSR", "CLR")),
        ("capacitor", {"capacitor_style": "CCR"}, 0.46),
        ("capacitor.ceramic.leaded", {}, 1),
        ("capacitor.tantalum", {"capacitance": "0.1 uF"}, 0.1),
        ("capacitor.tantalum", {"capacitance": "68 nF"}, 1),
        ("inductor.bead", {}, 3),
        ("relay", {}, 1.5),
        ("resistor.chip", {"quality": "commercial"}, 0.1),
        ("resistor.chip", {"quality": "M"}, 1),
    ],
)
def test_quality_factors(category, given, expected):
    assert rate(category, **given).factors["pi_q"] == expected


@pytest.mark.parametrize(
    ("category", "given", "expected"),
    [
        ("ic.linear", {"transistors": 30000}, 0.08),
        ("ic.linear", {"transistors": 60000}, 0.10),
        ("ic.processor", {"bits": 128}, 2.24),
        ("ic.processor", {"bits": 64, "ic_technology": "bipolar"}, 0.48),
        ("ic.pla", {"gates": 60000}, 0.0272),
        ("ic.memory.rom", {"bits": 2**22}, 0.0104),
        ("ic.memory.flash", {"bits": 2**24}, 2 * 0.0136),
        ("ic.memory.nvsram", {"bits": 2**28}, 8 * 0.124),
    ],
)
def test_added_bands(category, given, expected):
    assert rate(category, **given).factors["c1"] == pytest.approx(expected)


@pytest.mark.parametrize("table", ["linear_c1", "mos_pla_c1", "processor_c1", "memory_c1"])
def test_the_handbooks_own_bands_are_repeated_unchanged(table):
    ours, theirs = (relpack.Registry().pack(name).document["tables"][table]["bands"] for name in ("vita51", "mil217f"))
    assert ours[: len(theirs)] == theirs


def test_a_ball_grid_lasts_longer_than_a_leadless_part():
    cycles = [rate("pcb.smt", lead_form=each).factors["cycles_to_failure"] for each in ("leadless", "plastic_bga")]
    assert cycles[1] / cycles[0] == pytest.approx(100)


def test_a_result_says_that_it_has_one_source():
    assert any("one source only" in source.citation for source in rate("ic").sources)
    assert not any("VITA" in source.citation for source in rate("ic", "mil217f").sources)
