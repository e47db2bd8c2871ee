"""Tables in Markdown, whose rows may or may not have bars at their ends."""

import re

_RULE = re.compile(r"(?m)^ *\|? *:?-{2,}:? *\|[-:| \t]*$")
_LINK = re.compile(r"!?\[([^][\n]*)\]\([^()|\n]*(?:\([^()|\n]*\)[^()|\n]*)?\)")
_EMPHASIS = re.compile(r"(?<![^\s|])(\*\*|`)([^*`|\n]+)\1(?![^\s|,])")


def is_markdown(text: str) -> bool:
    start = text[:20_000]
    return "|" in start and bool(_RULE.search(start))


def as_plain_rows(text: str) -> str:
    """Each row with bars only between its cells, links as their words, and no emphasis."""
    text = _EMPHASIS.sub(r"\2", _LINK.sub(r"\1", text)).replace("\\|", "/").replace("<br>", " ")
    return "\n".join(line.strip().removeprefix("|").removesuffix("|") for line in text.split("\n"))
