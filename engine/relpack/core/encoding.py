"""Decoding a file's bytes into text when its encoding may be unknown."""

import codecs
import re

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
# In real cp1252 text, a non-ASCII character is a lone symbol or an accented letter in a Latin word.
_SYMBOLS = "°µ±²³¼½¾×÷®©™§·ºØø€£¥–—‘’“”„…•«»‰\xa0"
_WESTERN = re.compile(
    rf"(?<![^\0-\x7f])(?:[{_SYMBOLS}]|[°±\xa0„“«–]{{1,2}}[µ°±½€Ø“”»]?)(?![^\0-\x7f])|"
    rf"(?<=[A-Za-z])[À-ÿŠšŽžŒœ]{{1,3}}|[À-ÿŠšŽžŒœ]{{1,2}}(?=[A-Za-z])|(?<![^ ])[àéèÀ](?= )"
)
_USUAL_SYMBOLS = "°±×℃\u2126Ωμ◎○△㎀-㏝"
_KOREAN_SYMBOLS = "°±×÷·℃℉\u2126Ωμ◎○●△▲□■◇◆※→～–—―‘’“”…²³％（）\u3000"


def decode(
    data: bytes, origin: str = "the file", encoding: str | None = None, warnings: list[str] | None = None
) -> str:
    """Decode a file's bytes.

    A byte-order mark decides the encoding if there is one, and otherwise `encoding` does. With neither, UTF-16 and
    UTF-8 are tried, and then cp949 (Korean) or cp1252 (Western European). A doubtful guess is added to `warnings`.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if name := marked or encoding or _unmarked_utf16(data):
        try:
            return data.decode(name)
        except LookupError:
            given = argument_name("table_options.encoding", value=name)
            raise RelpackError(f"{given}: this encoding is not known. Try utf-8, cp1252 or cp949.") from None
        except ValueError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            argument = argument_name("table_options.encoding")
            remedy = "Save it again as UTF-8." if marked else f"Name its encoding with {argument}."
            raise RelpackError(f"{origin}:{line}: this is not {name.removesuffix('-sig')} text. {remedy}") from None
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _decode_legacy(data, origin, [] if warnings is None else warnings)


def _unmarked_utf16(data: bytes) -> str | None:
    """Detect UTF-16 without a byte-order mark: in Latin text, every second byte is zero."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(len(data[:2000]) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes, origin: str, warnings: list[str]) -> str:
    """Decode text that is not UTF-8 as cp949 or cp1252, whichever gives the more plausible characters."""
    western = data.decode("cp1252", errors="replace")
    odd = _NOT_ASCII.search(_WESTERN.sub("x", western[:_SAMPLE]))
    korean = _as_korean(data)
    if korean is not None and (odd or _has_korean_words(korean)):
        if not re.search("[가-힣]{2}", korean) and (rare := re.search(f"[^\0-\x7f{_USUAL_SYMBOLS}]", korean)):
            warnings.append(_guess(origin, "cp949 (Korean)", rare[0]))
        return korean
    mixed = data.decode(errors="surrogateescape")
    if re.search("[°µμΩΩ±℃가-힣]", mixed) and korean is None and (odd or "Â" in western):
        # The file is UTF-8, but an editor has added some lines in cp1252.
        return re.sub("[\udc80-\udcff]", lambda byte: _western_character(byte[0]), mixed)
    if odd:
        warnings.append(_guess(origin, "cp1252 (Western European)", odd[0][:12]))
    return western


def _guess(origin: str, encoding: str, sample: str) -> str:
    return (
        f"{origin} is not UTF-8 and was read as {encoding}, which gives {sample!r}. If that is wrong, pass --encoding."
    )


def _western_character(escaped: str) -> str:
    return escaped.encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _as_korean(data: bytes) -> str | None:
    """Decode as cp949, or return None if the result does not look like ordinary Korean.

    The cp1252 bytes of "µF" and "°C" are also valid cp949, but they give rare syllables, which are not counted.
    """
    try:
        text = data.decode("cp949")
    except UnicodeDecodeError:
        return None
    characters = "".join(_NOT_ASCII.findall(text))[:_SAMPLE]
    usual = sum(
        character in _KOREAN_SYMBOLS
        or "㎀" <= character <= "㏝"
        or ("가" <= character <= "힣" and min(character.encode("cp949")) > 0xA0)
        for character in characters
    )
    return text if usual >= 0.8 * len(characters) else None


def _has_korean_words(text: str) -> bool:
    return bool(re.search(f"[가-힣]{{2}}|[{_KOREAN_SYMBOLS}㎀-㏝]", text[:_SAMPLE]))
