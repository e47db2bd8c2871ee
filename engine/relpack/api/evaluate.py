"""`relpack.evaluate`."""

from collections.abc import Iterable, Mapping
from typing import Any

from relpack.analyses import evaluate as analysis
from relpack.core.errors import RelpackError
from relpack.core.plugins.conditions import find_subject
from relpack.core.plugins.registry import PathLike, Registry, registry_for


def evaluate(
    model: str | None = None,
    conditions: Mapping[str, Any] | None = None,
    *,
    standard: str | None = None,
    category: str | None = None,
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
) -> analysis.Evaluation:
    """Evaluate a model, or the one that `standard` binds to `category`.

    A condition is a value ("85 degC", 85), an array of bare numbers or of choices, or an (array, unit) pair.
    Arrays are broadcast against one another, as numpy does.
    """
    if conditions is not None and not hasattr(conditions, "keys"):
        raise RelpackError('The conditions are a mapping of names to values, such as {"temperature": "85 degC"}.')
    subject = find_subject(registry_for(registry, packs), model, standard, category)
    return analysis.evaluate(subject, {} if conditions is None else dict(conditions))
