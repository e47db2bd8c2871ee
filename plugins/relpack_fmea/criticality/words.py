"""The words that the tables use for modes and severities, and small helpers for wording."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import tomli

#: The severity classes, the worst first.
CLASSES = ("I", "II", "III", "IV")
#: The severity of a mode that was assessed and has no effect.
NO_EFFECT = "none"


@cache
def data_file(name: str) -> dict[str, Any]:
    return tomli.loads(files(__package__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def plain_word(text: str) -> str:
    """Drop letter case, spaces and punctuation, so that words can be compared."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@cache
def _mode_keys() -> dict[str, str]:
    words = data_file("words")
    keys = {plain_word(name): plain_word(names[0]) for names in words["same_modes"] for name in names}
    return keys | dict.fromkeys(map(plain_word, words["every_mode"]), "")


@cache
def mode_key(name: str) -> str:
    """Return what all the names of one mode have in common. It is "" for a cell that means every mode."""
    if name in ("", "*"):
        return ""
    word = plain_word(name) or name
    return _mode_keys().get(word, word)


def severity_name(severity: str) -> str:
    return str(data_file("words")["severities"][severity][0])


def read_severity(text: str) -> str | None:
    """Read a class from text such as "II", "critical", "2" or "Category II - Critical". Return None if it is none."""
    word = re.sub("^(category|class|cat(?!a))", "", plain_word(text))
    # Without their punctuation, "-1" and "I-II" would be misread.
    if re.search(r"[-.,]\d|[?/]|\b[IV]+\W+[IV]+\b", text.upper()):
        return None
    for severity, (name, *others) in data_file("words")["severities"].items():
        if word in map(plain_word, (severity, name, severity + name, *others)):
            return str(severity)
    return None


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join the first few of some names, and count the rest."""
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")


def did_you_mean(text: str, known: Iterable[str]) -> str:
    """Suggest the nearest known name, as a sentence with a space in front. Return "" if none is near."""
    names = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(text.casefold(), names, 1, 0.7)
    return f" Did you mean {names[close[0]]!r}?" if close else ""
