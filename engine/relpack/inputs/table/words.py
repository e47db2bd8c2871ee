"""Recognising the headers and labels that `words.toml` lists."""

import re
from functools import lru_cache
from pathlib import Path

import tomli

from relpack.data.columns.headers import fold

_WORDS = tomli.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
#: The words that hint at each usual stress, for a `Vocabulary`.
STRESS_HINTS: dict[str, str] = _WORDS["stress_hints"]
#: Chinese, Japanese and Korean characters start here.
_FIRST_UNSPACED = 0x2E80


class Vocabulary:
    """Groups of words that hint at what a column holds, as the `[hints]` of a TOML file list them."""

    def __init__(self, hints: dict[str, str]) -> None:
        self._patterns = {group: re.compile("|".join(map(_pattern, words.split()))) for group, words in hints.items()}
        self.groups = lru_cache(maxsize=1024)(self._groups)

    def _groups(self, header: str) -> frozenset[str]:
        """Return the groups of which a header has a word."""
        text = f"_{fold(header[:200]).replace('_', '__')}_" + "_percent_" * ("%" in header)
        return frozenset(group for group, pattern in self._patterns.items() if pattern.search(text))


def _pattern(word: str) -> str:
    """A word must stand whole, except at an end that has a star, and in scripts that put no spaces between words."""
    inner = fold(word).replace("_", "__")
    if ord(inner[0]) >= _FIRST_UNSPACED:
        return inner
    return "_" * (word[0] != "*") + inner + "_" * (word[-1] != "*")


def time_unit_words() -> dict[str, str]:
    """Return other languages' words for units of time and cycles, in snake_case, each with relpack's symbol."""
    return {fold(word): symbol for symbol, words in _WORDS["time_units"].items() for word in words.split()}


def multiplier_words() -> dict[str, float]:
    """Return the words for a multiplier in a header, such as "thousands", each with its number."""
    return {word: float(number) for number, words in _WORDS["multipliers"].items() for word in words.split()}


@lru_cache(maxsize=1024)
def is_unit_header(key: str) -> bool:
    """Return whether a snake_case header says that its column holds another column's units."""
    return any(word in key for word in _WORDS["unit_headers"]["containing"])


def item_header_kind(key: str) -> str | None:
    """Return "names" for a snake_case header such as "ref", "counts" for one such as "qty", or else None."""
    for kind, headers in _WORDS["item_headers"].items():
        if key in headers["whole"] or any(word in key for word in headers["containing"]):
            return str(kind)
    return None


_SUMS, _SUMMED = ("|".join(_WORDS["footer_labels"][key]) for key in ("sums", "summed"))
#: Matches a line that labels a row of sums: "Total:", "Total units", or "Lot A Total" as a spreadsheet writes it.
SUM_LABEL = re.compile(
    rf"^(?:(?:{_SUMS})(?: (?:{_SUMMED}))?|.{{1,30}} (?:sub)?total|sub-?total .{{1,30}}) ?[:：]?$", re.I | re.M
)


def is_sum_label(text: str) -> bool:
    """Return whether a cell labels a row of sums, as "Total:" does."""
    return bool(SUM_LABEL.fullmatch(text))


def is_statistic_label(text: str) -> bool:
    """Return whether a cell labels a row of statistics, as "Avg." does."""
    return text.casefold().rstrip(".:") in _WORDS["footer_labels"]["statistics"]
