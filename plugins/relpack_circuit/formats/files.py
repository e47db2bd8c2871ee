"""Reading a file's bytes and text, within the size limits."""

import codecs
from pathlib import Path

from relpack import RelpackError

#: The largest board file or netlist, in bytes. Copper pours and embedded 3D models make a board file large.
CIRCUIT_BYTES = 300_000_000
#: The largest XML file, in bytes. Its tree takes about ten times as much memory.
XML_BYTES = 100_000_000
#: The largest raw file of a simulation, in bytes.
RAW_BYTES = 2_000_000_000
#: The most parts in a circuit, with a netlist's subcircuits written out.
PARTS = 100_000


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a whole file, and refuse one that is missing, empty or larger than `limit` bytes."""
    try:
        if not path.is_file():
            raise RelpackError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        if path.stat().st_size > limit:
            raise RelpackError(f"{path} is larger than the limit for such a file, {limit:,} bytes.")
        data = path.read_bytes()
    except OSError as error:
        raise RelpackError(f"{path} can't be read: {error.strerror}.") from None
    if not data or data.isspace():
        raise RelpackError(f"{path} is empty.")
    return data


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows text. LTspice writes UTF-16 without a byte-order mark."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if data[1:2] == data[3:4] == b"\0":
        return data.decode("utf-16-le", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
