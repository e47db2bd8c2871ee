"""Parsing XML without entities, which could expand without limit or read other files."""

import re
from xml.etree import ElementTree

from relpack import RelpackError
from relpack_circuit.formats.files import XML_BYTES

_EAGLE_DOCTYPE = re.compile(r"""<!DOCTYPE\s+eagle\s+SYSTEM\s+["'][\w.]+["']\s*>""")


def parse_xml(text: str, origin: str) -> ElementTree.Element:
    """Return the root element. Eagle's plain DOCTYPE line is allowed, and the file that it names is not opened."""
    if len(text) > XML_BYTES:
        raise RelpackError(f"{origin} is larger than the limit for XML, {XML_BYTES:,} bytes.")
    text = _EAGLE_DOCTYPE.sub("", text, count=1)
    # Eagle's descriptions hold HTML, but with its brackets escaped.
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise RelpackError(f"{origin} declares a DTD or entities, which relpack does not read. Remove the <!DOCTYPE>.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise RelpackError(f"{origin} is not well-formed XML: {error}.") from None
