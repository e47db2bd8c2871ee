"""Every default of a bundled pack says what it could really be, and why."""

import pytest

import relpack
from relpack.core.evaluation.model import Binding
from relpack.core.formulas.parser import Formula

REGISTRY = relpack.Registry()
PACKS = ["cycling", "electrical", "fides", "humidity", "jis", "mil217f", "mil217f-count", "sr332", "thermal", "vita51"]


def defaults_of(pack):
    """Yield each default with its place and its plausible values: those of bare models, then of categories."""
    bindings = [Binding(model) for model in pack.models.values()]
    for binding in bindings + [each for category in pack.categories.values() for each in category.bindings]:
        for name, variable in binding.model.variables.items():
            default = binding.defaults.get(name, variable.default)
            if default is not None and name not in binding.facts:
                yield f"{binding.category or binding.model.name}: {name}", default, binding.plausible_for(name)


@pytest.mark.parametrize("name", PACKS)
def test_no_default_lacks_plausible_values_or_their_reason(name):
    lacking = [place for place, _, each in defaults_of(REGISTRY.pack(name)) if not (each and each.reason)]
    assert lacking == []


@pytest.mark.parametrize("name", PACKS)
def test_a_default_is_itself_plausible(name):
    outside = []
    for place, default, plausible in defaults_of(REGISTRY.pack(name)):
        values = plausible.values if plausible else ()
        if not values or any(isinstance(each, Formula) for each in (default, *values)):
            continue
        if not (default in values if isinstance(default, str) else values[0] <= default <= values[1]):
            outside.append(place)
    assert outside == []
