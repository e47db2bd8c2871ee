"""The headers and hints that `words.toml` lists for logs."""

import re
from pathlib import Path

import tomli

from relpack.inputs.table.words import Vocabulary

_WORDS = tomli.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
_DAYS = {word: float(days) for days, words in _WORDS["periods"].items() for word in words.split()}
_PER = r"/ ?|(?<![^\W_])(?:per|a|each|pro|je|par|por|al)[ _]|(?<![^\W_])(?=[a-z]+ly|annual)"
_PERIOD = re.compile(
    rf"(?:{_PER})({'|'.join(_DAYS)})(?![^\W_])",
    re.IGNORECASE,
)

#: The usual headers for each role.
HEADERS: dict[str, list[str]] = {role: headers.split() for role, headers in _WORDS["headers"].items()}
#: Gives the groups of hints that a header has a word of.
hints = Vocabulary(_WORDS["hints"]).groups


def split_period(header: str) -> tuple[str, float | None]:
    """Split a header such as "hours per week" into the rest of it and the period in days, which may be None."""
    if match := _PERIOD.search(header[:200]):
        return f"{header[: match.start()]}{header[match.end() :]}".strip("_ "), _DAYS[match[1].casefold()]
    return header, None
