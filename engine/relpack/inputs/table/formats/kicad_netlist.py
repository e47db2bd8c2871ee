"""KiCad's netlist in brackets (.net), which holds what its XML netlist does."""

import re
from xml.etree.ElementTree import Element, SubElement

from relpack.core.errors import RelpackError

_TOKENS = re.compile(r'\(\s*([^\s()"]*)|(\))|"((?:[^"\\]|\\.)*+)"|([^\s()"]+)')
_DEEPEST = 20


def bracketed_as_xml(text: str, origin: str) -> Element:
    """`(comp (ref R1))` gives `ref` both as a child and as an attribute, since the XML has some of each."""
    path = [Element("file")]
    for token in _TOKENS.finditer(text):
        tag, closing, quoted, bare = token.groups()
        if tag is not None and len(path) < _DEEPEST:
            path.append(SubElement(path[-1], tag))
        elif tag is not None or len(path) == 1:
            break
        elif closing:
            closed = path.pop()
            path[-1].set(closed.tag, closed.text or "")
            if len(path) == 1:
                return closed
        else:
            path[-1].text = bare or re.sub(r'\\(["\\])', r"\1", quoted)
    raise RelpackError(f"{origin} is a KiCad netlist whose brackets don't match. Export it again.")
