"""Values that clash with those of a phase. Each total is compared with that of the design without the clash."""

import pytest

import relpack

GATE = {"ref": "U1", "category": "ic.logic"}


def in_a_car(source, **options):
    return relpack.predict(source, "fides", profile="car", **options)


@pytest.mark.parametrize(("header", "cell"), [("Hours", "2000"), ("Powered", "yes"), ("Powered", "3V3")])
def test_a_boms_column_does_not_replace_the_length_or_the_state_of_every_phase(write, header, cell):
    result = in_a_car(write("b.csv", f"ref,category,{header}\nU1,ic.logic,{cell}\n"))
    assert result.fit == in_a_car({"parts": [GATE]}).fit
    assert [f"{header.lower()} is not used" in each for each in result.warnings] == [True]


def test_a_condition_that_the_profile_overrides_names_the_profile():
    (warning,) = in_a_car({"parts": [GATE]}, conditions={"temperature": 90}).warnings
    assert warning.startswith("--set temperature has no effect, because every phase of the profile car has its own.")


def test_a_junction_colder_than_the_air_of_a_phase_is_reported():
    (warning,) = in_a_car({"parts": [GATE | {"junction_temperature": 50}]}).warnings
    assert "temperature_rise reaches -35 K" in warning


@pytest.mark.parametrize("winner", ["rule", "worksheet"])
def test_a_value_for_one_phase_is_not_dropped_in_silence(winner):
    design = {"parts": [GATE | {"phases": {"motorway": {"temperature_rise": 40}}}]}
    if winner == "rule":
        design["rules"] = [{"match": {"ref": "U1"}, "set": {"temperature_rise": 5}}]
    result = in_a_car(design, worksheet={"ref": ["U1"], "temperature_rise": [5]} if winner == "worksheet" else None)
    assert result.fit == pytest.approx(in_a_car({"parts": [GATE | {"temperature_rise": 5}]}).fit)
    (warning,) = result.warnings
    assert "the temperature_rise of U1 for the phase motorway is not used" in warning
