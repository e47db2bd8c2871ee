"""Checking the types of Python arguments, so that a mistake gets a clear error and not a traceback."""

from collections.abc import Iterable, Mapping
from typing import Any

from relpack.core.errors import RelpackError


def several(values: Any) -> list[Any]:
    """An argument that takes one value or many, as a list."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def require_text(**arguments: Any) -> None:
    """Refuse any of these arguments that is neither text nor None."""
    for name, value in arguments.items():
        if not isinstance(value, str | None):
            raise RelpackError(f"{name} = {value!r:.80}: a name is wanted, as text.")


def require_mappings(**arguments: Any) -> None:
    for name, value in arguments.items():
        if not isinstance(value, Mapping | None):
            raise RelpackError(f"{name} = {value!r:.80}: a dict is wanted, such as {{'temperature': ...}}.")
