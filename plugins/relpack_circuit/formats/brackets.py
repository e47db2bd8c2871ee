"""Reading KiCad's bracketed text (S-expressions)."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from relpack import RelpackError

_DEEPEST = 50
_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
_ESCAPES = {"n": " ", "r": "", "t": " "}


@dataclass(slots=True)
class Brackets:
    """One pair of brackets: `(pad "1" smd (net 3 "GND"))` has the tag "pad", two words and one child."""

    tag: str
    words: list[str] = field(default_factory=list)
    children: list["Brackets"] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["Brackets"]:
        """Yield the children that have one of these tags."""
        return (child for child in self.children if child.tag in tags)

    def text(self, tag: str) -> str:
        """Return the last word of the first child with this tag, or "" if there is none."""
        return next((child.words[-1] for child in self.all(tag) if child.words), "")


def _tokens(wanted: Iterable[str]) -> re.Pattern[str]:
    """Build the tokenizer. It passes over an unwanted list in one match, since nearly all of a board is drawing."""
    inside = rf'(?:[^()"]++|{_QUOTED})*+'
    for _ in range(6):
        inside = rf'(?:[^()"]++|{_QUOTED}|\({inside}\))*+'
    unwanted = rf"\((?!\s*+(?:{'|'.join(wanted)})[\s()]){inside}\)"
    return re.compile(rf'(?:\s++|{unwanted})*+(?:\(\s*+([^\s()"]*+)|(\))|({_QUOTED})|([^\s()"]++)|("|\Z))', re.S)


def parse(text: str, wanted: Iterable[str], origin: str) -> Brackets:
    """Parse the text's outermost list. Lists whose tags are not in `wanted` may be left out."""
    path = [Brackets("file")]
    for token in _tokens(wanted).finditer(text):
        tag, closing, quoted, bare, _ = token.groups()
        if tag is not None and len(path) < _DEEPEST:
            path[-1].children.append(node := Brackets(tag))
            path.append(node)
        elif closing and len(path) > 1:
            node = path.pop()
            if len(path) == 1:
                # A stray closing bracket ends the list early, and would hide every part after it.
                if not text[token.end() :].strip(" \t\r\n\0\x1a"):
                    return node
                break
        elif quoted:
            word = quoted[1:-1]
            path[-1].words.append(re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), word) if "\\" in word else word)
        elif bare:
            path[-1].words.append(bare)
        else:
            break
    line = text.count("\n", 0, token.end()) + 1
    raise RelpackError(f"{origin}:{line}: the brackets or quotes don't match, so the file is damaged. Save it again.")
