"""The units that a pack declares, with SI prefixes. Expected values follow from the definitions of the prefixes."""

import pytest

import relpack


@pytest.mark.parametrize(
    ("declared", "written", "expected"),
    [
        ("m", "250 mm", 0.25),
        ("m", "2 km", 2000),
        ("m", "1 in", 0.0254),
        ("mm", "2 m", 2000),
        ("N", "3 kN", 3000),
        ("Pa", "2 MPa", 2e6),
        ("kPa", "500 Pa", 0.5),
        ("kPa", "1013 hPa", 101.3),
        ("mPa", "1 MPa", 1e9),
        ("T", "20 µT", 2e-5),
        ("V/m", "3 kV/mm", 3e6),
        ("A/cm2", "2 MA/m^2", 200),
        ("m2", "100 mm²", 1e-4),
        ("mm2", "1 m2", 1e6),
        ("V", "5 nV", 5e-9),
        ("K", "20 degC", 293.15),
        ("rpm", "3 krpm", 3000),
        ("lux", "2 klux", 2000),
    ],
)
def test_a_prefix_converts(model, declared, written, expected):
    difference = ", difference = false" if declared == "K" else ""
    run = model(f'formula = "x"\ninputs.x = {{ unit = "{declared}"{difference} }}')
    assert run(x=written).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("declared", "written"),
    [("m", "1 mF"), ("N", "1 nF"), ("mph", "1 kph"), ("psi", "1 ksi"), ("in", "1 min"), ("uF", "1 MF"), ("m2", "1 mm")],
)
def test_a_look_alike_is_refused(model, declared, written):
    with pytest.raises(relpack.RelpackError, match="unit"):
        model(f'formula = "x"\ninputs.x = {{ unit = "{declared}" }}')(x=written)


def test_a_prefix_alone_is_still_a_capacitance(model):
    run = model('formula = "capacitance"\ninputs.capacitance = { unit = "uF" }')
    assert run(capacitance="2m").value == pytest.approx(2000)
