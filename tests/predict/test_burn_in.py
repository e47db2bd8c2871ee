"""The first year's rate after a burn-in, and how it differs from `early_life`."""

import pytest

import relpack


@pytest.mark.parametrize(("burn_in", "multiplier"), [("1 h", 4.0), ("7 d", 2.8), (1100, 1.95), ("2 y", 1.0)])
def test_the_multiplier_falls_with_the_burn_in(film, burn_in, multiplier):
    # SR-332's table of first-year multipliers, which is rounded to one decimal place.
    result = film({"ref": "C1"}, options={"burn_in": burn_in})
    assert result.first_year_multiplier == pytest.approx(multiplier, abs=0.051)
    assert result.fit == pytest.approx(60)


def test_the_key_is_absent_unless_it_is_asked_for(film):
    assert "first_year_multiplier" not in film({"ref": "C1"}).to_dict()
    assert film({"ref": "C1"}, options={"burn_in": 0}).to_dict()["first_year_multiplier"] >= 4


def test_a_standard_without_the_law_is_refused():
    design = {"standard": "mil217f", "parts": [{"ref": "A1", "fit": 5}]}
    with pytest.raises(relpack.RelpackError, match=r"burn_in needs .* mil217f has none"):
        relpack.predict(design, burn_in=168)


def test_early_life_is_said_to_be_the_papers_reading(film):
    notes = " ".join(film({"ref": "C1"}, options={"early_life": True}).to_document().notes)
    assert "paper's reading" in notes
    assert "--burn-in" in notes
