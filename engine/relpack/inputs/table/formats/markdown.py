"""Reading Markdown tables, with or without bars at the ends of their rows."""

import re

_RULE = re.compile(r"(?m)^ *\|? *:?-{2,}:? *\|[-:| \t]*$")
_LINK = re.compile(r"!?\[([^][\n]*)\]\([^()|\n]*(?:\([^()|\n]*\)[^()|\n]*)?\)")
_EMPHASIS = re.compile(r"(?<![^\s|])(\*\*|`)([^*`|\n]+)\1(?![^\s|,])")


def is_markdown(text: str) -> bool:
    """Return whether the text has the row of dashes that follows a Markdown table's header."""
    start = text[:20_000]
    return "|" in start and bool(_RULE.search(start))


def as_plain_rows(text: str) -> str:
    """Turn a Markdown table into bar-separated text. Outer bars, link targets and emphasis are removed."""
    text = _EMPHASIS.sub(r"\2", _LINK.sub(r"\1", text)).replace("\\|", "/").replace("<br>", " ")
    return "\n".join(line.strip().removeprefix("|").removesuffix("|") for line in text.split("\n"))
