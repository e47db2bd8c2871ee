"""k-out-of-n assemblies at large sizes. The expected values are binomial sums in logarithms."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp
from scipy.stats import binom

import relpack
from relpack.analyses.study.survival import redundant
from relpack.core import size_limits


@pytest.mark.parametrize(("copies", "required"), [(10_000, 8_000), (10_000, 9_999), (5_000, 2), (3_000, 1), (7, 4)])
def test_the_hazard_is_right_far_into_the_tail(copies, required):
    hazards = np.geomspace(1e-3, 500, 60)
    logs = binom.logpmf(np.arange(required, copies + 1)[:, None], copies, np.exp(-hazards))
    assert redundant(hazards, copies, required) == approx(-logsumexp(logs, axis=0), rel=1e-5, abs=1e-9)


def test_reliability_only_falls():
    design = {
        "assemblies": {"array": {"copies": 10_000, "required": 8_000}},
        "parts": [{"ref": "D1", "assembly": "array", "fit": 1000}],
    }
    points = relpack.predict(design, at=np.geomspace(1e3, 1e9, 200).tolist()).reliability
    assert np.all(np.diff([1, *(point.R for point in points), 0]) <= 0)
    assert all(0 <= point.h <= 8000 * 1e-6 * (1 + 1e-9) for point in points)


def test_assemblies_of_different_sizes_are_evaluated_together():
    sizes = [(2, 1), (3, 1), (3, 2), (5, 3), (4, 4)]
    design = {
        "assemblies": {f"a{n}{k}": {"copies": n, "required": k} for n, k in sizes},
        "parts": [{"assembly": f"a{n}{k}", "fit": 1000} for n, k in sizes],
    }
    expected = np.prod([binom.sf(k - 1, n, np.exp(-0.3)) for n, k in sizes])
    assert approx(expected) == relpack.predict(design, at=[300_000]).reliability[0].R


def test_too_many_nested_copies_are_refused():
    names = ["a", "a.b", "a.b.c", "a.b.c.d"]
    design = {"assemblies": {name: {"copies": 10_000, "required": 1} for name in names}}
    with pytest.raises(relpack.RelpackError, match=r"1e\+16 copies of a.b.c.d; the limit is 1e\+12"):
        relpack.predict(design | {"parts": [{"assembly": "a.b.c.d", "fit": 1}]})


def test_too_many_redundant_assemblies_are_refused(monkeypatch):
    monkeypatch.setattr(size_limits, "REDUNDANT_ASSEMBLIES", 2)
    design = {"assemblies": {name: {"copies": 2, "required": 1} for name in "abc"}}
    with pytest.raises(relpack.RelpackError, match="3 assemblies are redundant; the limit is 2"):
        relpack.predict(design | {"parts": [{"assembly": name, "fit": 1} for name in "abc"]})
