"""What a pack says of a category that it does not bind."""

import pytest

import relpack


@pytest.mark.parametrize(
    ("category", "advice"),
    [
        ("capacitor.flim", "Did you mean 'capacitor.film'?"),
        ("capacitor.tantalum", "It has only capacitor.aluminum, capacitor.film."),
        ("transistor.mosfet", "It has only transistor.bjt."),
    ],
)
def test_only_a_misspelling_gets_a_suggestion(category, advice):
    with pytest.raises(relpack.RelpackError) as caught:
        relpack.evaluate(standard="sr332", category=category)
    assert str(caught.value).endswith(advice)


def test_a_category_is_not_suggested_for_itself(pack):
    path = pack('[categories]\ncapacitor = { model = "m" }', 'formula = "1"')
    assert relpack.evaluate(standard="p", category="capacitor.aluminum", packs=[path]).warnings == []
