"""`relpack.evaluate`."""

from collections.abc import Iterable, Mapping
from typing import Any

from relpack.analyses import evaluate as analysis
from relpack.analyses.conditions import find_subject
from relpack.core.errors import RelpackError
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
    """Evaluate one model at the given conditions.

    Name the model, or give `standard` and `category` to use the model that the standard has for that kind of part.

    Args:
        model: The model, as "pack:model", or its bare name if only one pack has it.
        conditions: The model's inputs and parameters by name. Each is text with a unit ("85 degC"), a number in the
            input's usual unit (°C for a temperature), an array of numbers or of choices, or an (array, unit) pair.
            Arrays are broadcast against one another, as in numpy.
        standard: The pack in which to look up `category`.
        category: A kind of part, such as "resistor.film".
        packs: Files or folders of packs to load beside the installed ones.
        registry: The packs and plugins to use in place of the installed ones.

    Returns:
        The model's value, with its factors and the defaults that were used.

    Raises:
        RelpackError: The model or the category is unknown, a condition is missing or impossible, or the model has no
            value at these conditions.

    Examples:
        >>> import relpack
        >>> conditions = {"a": "1e6 h", "n": 2, "voltage": [10, 20, 50]}
        >>> result = relpack.evaluate("electrical:voltage-power", conditions)
        >>> result.value.round().tolist(), result.unit
        ([10000.0, 2500.0, 400.0], 'h')
    """
    if conditions is not None and not hasattr(conditions, "keys"):
        raise RelpackError('The conditions are a mapping of names to values, such as {"temperature": "85 degC"}.')
    subject = find_subject(registry_for(registry, packs), model, standard, category)
    return analysis.evaluate(subject, {} if conditions is None else dict(conditions))
