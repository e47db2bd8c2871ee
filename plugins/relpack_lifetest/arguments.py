"""Reading the arguments that the three analyses share."""

import math
import re
from collections.abc import Collection
from typing import Any

import relpack

_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*?)?\s*")


def refusal(name: str, given: Any, advice: str) -> relpack.RelpackError:
    """Make the error for an argument's value."""
    return relpack.RelpackError(f"{relpack.argument_name(name, value=str(given))}: {advice}")


def split_amount(given: Any, name: str) -> tuple[float, str]:
    """Split a value such as "85 degC" into its number and its unit, which is "" for a bare number."""
    found = _AMOUNT.fullmatch(str(given).replace("−", "-"))
    if not found or not math.isfinite(float(found[1])):
        raise refusal(name, given, "a number is wanted, with a decimal point and no thousands separator.")
    return float(found[1]), found[2] or ""


def whole_number(given: Any, name: str, least: int, most: int) -> int:
    """Read a whole number within limits."""
    number, unit = split_amount(given, name)
    if unit or number != int(number) or not least <= number <= most:
        raise refusal(name, given, f"a whole number from {least:,} to {most:,} is wanted.")
    return int(number)


def positive(given: Any, unit: str, name: str) -> float:
    """Read a value above zero, and return it in `unit`."""
    value = relpack.read_value(given, unit, relpack.argument_name(name))
    if value <= 0:
        raise refusal(name, given, "it must be above zero.")
    return value


def share(given: Any, name: str, *, bare_percent: bool = False) -> float:
    """Read a share between 0 and 1, written as 0.9 or "90%". With `bare_percent`, 90 means the same."""
    number, unit = split_amount(given, name)
    if unit:
        number = relpack.read_value(given, "", relpack.argument_name(name))
    elif bare_percent and number > 1:
        number /= 100
    if not 0 < number < 1:
        raise refusal(name, given, "a share between 0 and 100% is wanted, such as 10% or 0.1.")
    return number


def choice(given: Any, choices: Collection[str], name: str) -> str:
    """Read one of a few words, in any letter case."""
    if (word := str(given).lower()) not in choices:
        raise refusal(name, given, f"choose from {', '.join(choices)}.")
    return word


def life_model(model: str, registry: relpack.Registry | None, packs: Collection[Any]) -> relpack.ModelView:
    """Describe a model, which must be a life model."""
    view = relpack.describe_model(model, packs=packs, registry=registry)
    if view.kind != "life":
        raise relpack.RelpackError(
            f"{view.address} is a {view.kind} model. A life model is needed, such as thermal:arrhenius."
        )
    return view


def several(given: Any) -> list[Any]:
    """Return a list, whether one value or many were given."""
    return list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
