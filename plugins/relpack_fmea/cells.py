"""Reading names and numbers from a sheet's cells."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any

import tomli

import relpack

_NUMBER = re.compile(r"\+?([0-9]{1,9}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})")
#: A number such as "1,000", whose comma may be a decimal mark or a thousands separator.
_AMBIGUOUS_COMMA = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


@cache
def words() -> dict[str, Any]:
    """Load the known headers and symbols from words.toml."""
    return tomli.loads(files("relpack_fmea").joinpath("words.toml").read_text(encoding="utf-8"))


def folded(text: str) -> str:
    """Drop letter case and spaces from a name, so that names can be compared."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_one_of(header: str, names: list[str]) -> bool:
    return folded(header).rstrip(".:") in map(folded, names)


def texts(column: Any) -> list[str]:
    """Return each cell of a column as one line of text. A placeholder such as "-" becomes an empty string."""
    return [" ".join(text.split()) if held else "" for text, held in zip(column.texts(), column.present, strict=True)]


def number(text: str, options: relpack.TableOptions | None) -> Decimal | None:
    """Read a number that is zero or more. Return None for any other text, and for an ambiguous comma.

    The result is a Decimal, so that products which should be equal are exactly equal and share a rank.
    """
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text))
    if not match:
        return None
    decimal = options.decimal if options else None
    if _AMBIGUOUS_COMMA.fullmatch(match[1]) and decimal != "comma":
        return Decimal(match[1].replace(",", "")) if decimal else None
    return Decimal(match[1].replace(",", "."))


def plain(value: Decimal) -> float:
    """Convert a Decimal to an int if it is whole, so that JSON shows 5 and not 5.0, and otherwise to a float."""
    return int(value) if value == int(value) else float(value)


def ranks(scores: list[Any]) -> list[int]:
    """Rank scores that are sorted from the highest. Ties share a rank, and the next rank skips: 1, 1, 1, 4."""
    first: dict[Any, int] = {}
    return [first.setdefault(score, place) for place, score in enumerate(scores, 1)]
