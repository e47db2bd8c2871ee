"""Unpacking text that the JavaScript library lz-string compressed to Base64.

The Python ports of lz-string are unmaintained or barely used, and none can stop at a size limit.
"""

import string

_BASE64 = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
_BITS = {ord(character): f"{value:06b}" for value, character in enumerate(_BASE64)}
# Code 0 is followed by a new character of 8 bits, and code 1 by one of 16 bits. Code 2 ends the text.
_LITERAL_BITS = {0: 8, 1: 16}
_END = 2


def decompress(packed: str, longest: int) -> str:
    """Return the text that `packed` holds.

    The method is LZW. Each code names an earlier piece of text, and defines a new one: the piece before it, plus its
    own first character. Codes are written with their lowest bit first, and grow as the dictionary does.

    Raises:
        ValueError: The data is damaged, or unpacks to more than `longest` characters.
    """
    bits = packed.rstrip("=").translate(_BITS)
    at = 0

    def read(width: int) -> int:
        nonlocal at
        at += width
        if at > len(bits):
            raise ValueError("it is cut short")
        return int(bits[at - width : at][::-1], 2)

    known = ["", "", ""]  # The three special codes name no text.
    pieces: list[str] = []
    size = 0
    while (code := read(len(known).bit_length())) != _END:
        if code in _LITERAL_BITS:
            piece = chr(read(_LITERAL_BITS[code]))
            known.append(piece)
        elif code < len(known):
            piece = known[code]
        elif code == len(known) and pieces:
            piece = pieces[-1] + pieces[-1][0]
        else:
            raise ValueError("it is damaged")
        if pieces:
            known.append(pieces[-1] + piece[0])
        pieces.append(piece)
        size += len(piece)
        if size > longest:
            raise ValueError(f"it unpacks to more than the limit, {longest:,} characters")
    # JavaScript's characters are UTF-16 units, so a character such as an emoji arrives as two.
    return "".join(pieces).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
