"""How a design names its BOM, its worksheet and other designs."""

import pytest

import relpack


def test_a_circle_of_designs_is_shown(write, run):
    write("b.toml", 'assemblies.back.design = "a.toml"')
    done = run("predict", write("a.toml", 'assemblies.inner.design = "b.toml"'))
    assert done.exit_code == 2
    assert [name.rpartition("/")[2] for name in done.text.partition("itself: ")[2].split(" -> ")] == [
        *("a.toml", "b.toml", "a.toml."),
    ]


def test_the_callers_columns_add_to_the_designs(write):
    write("bom.csv", "Teil,Eins,Zwei,Art\nF1,2,5,fuse\n")
    path = write(
        "d.toml", 'bom = { path = "bom.csv", columns = { ref = "Teil", quantity = "Eins", category = "Art" } }'
    )
    for columns, quantity in ((None, 2), ({"quantity": "Zwei"}, 5)):
        (line,) = relpack.resolve(path, columns=columns).lines
        assert (line.refs, line.category, line.quantity) == (["F1"], "fuse", quantity)


def test_a_missing_worksheet_is_an_error_that_says_how_to_make_it(write):
    with pytest.raises(relpack.RelpackError, match=r"d.toml:1: worksheet: there is no .*`relpack worksheet` writes it"):
        relpack.load_design(write("d.toml", 'worksheet = "w.xlsx"\nparts = [{ ref = "U1", fit = 1 }]'))


@pytest.mark.parametrize("refs", ["left board/U1-U2", "left board/U1 left board/U2", "left board/U1-left board/U2"])
def test_a_range_in_an_included_design(write, refs):
    bom = write("bom.csv", "ref,fit\nU1,1\nU2,1\nU3,1\n")
    design = {"assemblies": {"left board": {"design": bom}}}
    assert relpack.predict(design | {"rules": [{"match": {"ref": refs}, "set": {"fit": 10}}]}).fit == 21
    assert relpack.predict(design, worksheet={"ref": [refs], "fit": [10]}).fit == 21
