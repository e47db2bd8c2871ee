"""Reading KiCad's bracketed netlist (.net), which holds the same data as its XML netlist."""

import re
from xml.etree.ElementTree import Element, SubElement

from relpack.core.errors import RelpackError

_TOKENS = re.compile(r'\(\s*([^\s()"]*)|(\))|"((?:[^"\\]|\\.)*+)"|([^\s()"]+)')
_DEEPEST = 20


def bracketed_as_xml(text: str, origin: str) -> Element:
    """Convert a bracketed netlist to an XML tree, so that the same code can read both kinds.

    KiCad's XML stores some fields as child elements and others as attributes. So in `(comp (ref R1))`, `ref` becomes
    both a child and an attribute of `comp`.
    """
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
