"""Judging what a column holds from its cells alone. The patterns and words are in `contents.toml`."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli

from relpack.core.errors import RelpackError, suggestion
from relpack.core.quantities import units
from relpack.core.quantities.values import split_numeral
from relpack.data.columns.headers import fold

#: A longer cell is judged by its start, which keeps the patterns quick.
_LONGEST = 200


@cache
def _facts() -> dict[str, Any]:
    return tomli.loads(Path(__file__).with_name("contents.toml").read_text(encoding="utf-8"))


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    return re.compile(_facts()["patterns"][kind])


@cache
def _status_words() -> dict[str, str]:
    return {fold(word): meaning for meaning, words in _facts()["statuses"].items() for word in words.split()}


@lru_cache(maxsize=1024)
def status_meaning(text: str) -> str | None:
    """Return what a status word means: "failed", "survived", "early", "between", "yes" or "no". Otherwise None."""
    # Folding drops a minus sign, and -1 must not be read as 1.
    return None if text.startswith("-") else _status_words().get(fold(text))


def _matches(kind: str) -> Callable[[str], bool]:
    return lambda text: bool(_pattern(kind).fullmatch(text))


def is_error(text: str) -> bool:
    """Return whether a cell shows a spreadsheet's error, such as #N/A."""
    return text.startswith(("#", "Err:")) and bool(_pattern("error").fullmatch(text))


def _is_value(text: str) -> bool:
    parts = split_numeral(text)
    return bool(parts and parts[1] and units.find_unit(parts[1])) or bool(_pattern("value").fullmatch(text))


def _is_designator(text: str) -> bool:
    if len(text) == _LONGEST:  # A long list was cut, perhaps in the middle of a name.
        text = re.sub(r"[\s,;]+[^\s,;]*$", "", text)
    return bool(_pattern("designator").fullmatch(text))


def _is_part_number(text: str) -> bool:
    others = (_is_value, _is_designator, _matches("package"), _is_date)
    return bool(_pattern("part_number").fullmatch(text)) and not any(test(text) for test in others)


def _is_date(text: str) -> bool:
    from relpack.data.columns.date_formats import read_shape

    if len(text) < 6 or _pattern("whole_number").fullmatch(text):
        return False
    shape = read_shape(text)
    return bool(shape and shape.date)


_TESTS: dict[str, Callable[[str], bool]] = {
    "number": lambda text: bool(_pattern("number").fullmatch(text)) and not _is_date(text),
    "whole_number": _matches("whole_number"),
    "small_whole_number": _matches("small_whole_number"),
    "value": _is_value,
    "designator": _is_designator,
    "part_number": _is_part_number,
    "package": _matches("package"),
    "status": lambda text: status_meaning(text) in ("failed", "survived", "early", "between"),
    "yes_no": lambda text: status_meaning(text) in ("yes", "no"),
    "date": _is_date,
    "words": lambda text: 2 * sum(map(str.isalpha, text)) > len(text),
}


@lru_cache(maxsize=8192)
def is_of_kind(text: str, kind: str) -> bool:
    """Return whether one cell's text is of a kind. `Column.share` lists the kinds."""
    if kind not in _TESTS:
        raise RelpackError(f"{kind!r} is not a kind of cell. {suggestion(kind, _TESTS)}")
    return _TESTS[kind](text[:_LONGEST])


def is_numbering(texts: list[str]) -> bool:
    """Return whether cells only number their rows 1, 2, 3, perhaps starting again in each block of rows."""
    if len(set(texts)) < 3 or not all(text.isdecimal() and len(text) < 16 for text in texts):
        return False
    numbers = list(map(int, texts))
    steps = [now - last for last, now in pairwise(numbers) if now != 1]
    return all(step == 1 for step in steps) and 2 * len(steps) >= len(numbers) - 1
