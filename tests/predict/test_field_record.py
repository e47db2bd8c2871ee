"""Updating a prediction with field data."""

import pytest
from scipy import stats

import relpack

MODULE = {"parts": [{"ref": "A1", "fit": 500}]}


def text(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def test_the_prediction_counts_as_two_failures():
    # By hand: (2 + 1) / (2 / 500 + 0.02) = 125, and the record has 0.02 of the 0.024 billion hours.
    result = relpack.predict(MODULE, field_hours="2e7 h", field_failures=1)
    field = result.to_dict()["field"]
    assert result.fit == 500
    assert (field["fit"], field["observed_fit"], field["record_share"]) == pytest.approx((125, 50, 5 / 6))
    assert field["upper"] == pytest.approx(stats.chi2.ppf(0.9, 6) / 2 / 0.024)
    assert "83.3 % of the updated rate rests on it" in text(result)
    assert not result.warnings


def test_a_record_without_failures_lowers_the_rate():
    assert relpack.predict(MODULE, field_hours=4e6, field_failures=0).field.fit == pytest.approx(250)


def test_a_record_that_contradicts_the_prediction_is_not_buried_by_it():
    result = relpack.predict(MODULE, field_hours=1e5, field_failures=10)
    assert result.field.fit < result.field.observed_fit / 30
    assert "contradicts the prediction" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"field_hours": 1000}, "field_hours needs field_failures"),
        ({"field_failures": 0}, "field_failures needs field_hours"),
        ({"field_hours": 0, "field_failures": 1}, "field_hours"),
        ({"field_hours": "5 V", "field_failures": 1}, "field_hours"),
        ({"field_hours": 10, "field_failures": -1}, "field_failures"),
        ({"field_hours": 10, "field_failures": 1.5}, "whole number"),
    ],
)
def test_a_bad_record_is_refused(options, message):
    with pytest.raises(relpack.RelpackError, match=message):
        relpack.predict(MODULE, **options)


def test_a_rate_of_zero_cannot_be_updated():
    with pytest.raises(relpack.RelpackError, match="nothing to update"):
        relpack.predict({"parts": [{"ref": "A1", "fit": 0}]}, field_hours=10, field_failures=1)
