"""A design that `load_design` has read, given further options. The counts are those written in the table."""

import pickle

import pytest

import relpack

BOM = "category,fit,quantity,Spares\nic,10,2,5\n"


def test_columns_apply_to_a_design_that_is_already_loaded(write):
    design = relpack.load_design(write("b.csv", BOM))
    assert relpack.predict(design, columns={"quantity": "Spares"}).fit == 50
    assert relpack.predict(design).fit == 20


def test_columns_are_refused_where_the_design_cannot_be_read_again(write):
    design = pickle.loads(pickle.dumps(relpack.load_design(write("b.csv", BOM))))
    with pytest.raises(relpack.RelpackError, match="give columns to load_design"):
        relpack.predict(design, columns={"quantity": "Spares"})
