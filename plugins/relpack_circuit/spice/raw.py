"""Reading the raw file of ngspice or LTspice, in binary or in text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relpack import RelpackError
from relpack_circuit.formats.files import RAW_BYTES, decode, read_bytes

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Plot:
    """One analysis of a raw file.

    Attributes:
        name: Its name, such as "Transient Analysis".
        vectors: Each saved vector, by its name in small letters. There is none for an analysis in complex numbers.
        time: The time of each point in seconds, or None if it is not a transient analysis.
    """

    name: str
    vectors: dict[str, NDArray[np.floating]]
    time: Floats | None


@dataclass(frozen=True)
class _Header:
    fields: dict[str, str]
    names: list[str]
    points: int
    flags: list[str]
    is_ltspice: bool


def read_raw(path: Path) -> list[Plot]:
    """Read every analysis in a raw file."""
    data = read_bytes(path, RAW_BYTES).removeprefix(b"\xff\xfe").removeprefix(b"\xef\xbb\xbf")
    encoding = "utf-16-le" if data[1:2] == b"\0" else "latin-1"
    if not data[:12].decode(encoding, "replace").startswith("Title:"):
        raise RelpackError(f"{path} is not a raw file of ngspice or LTspice: it does not start with 'Title:'.")
    return list(_plots(data, encoding, path))


def _damaged(path: Path, problem: str) -> RelpackError:
    return RelpackError(f"{path} is damaged, or its simulation did not finish: {problem}. Run the simulation again.")


def _plots(data: bytes, encoding: str, path: Path) -> Iterator[Plot]:
    def spelt(text: str) -> bytes:
        return text.encode(encoding)

    marker = re.compile(b"(?:(%b)|%b)(?:%b)?%b" % tuple(map(spelt, ("\nBinary:", "\nValues:", "\r", "\n"))))
    start = 0
    while data[start : start + 64].strip(b" \t\r\n\0"):
        if not (found := marker.search(data, start)):
            raise _damaged(path, "a header has no values after it")
        text = data[start : found.start()]
        header = _header(text.decode(encoding, "replace") if encoding != "latin-1" else decode(text), path)
        if found[1]:
            columns, start = _binary(data, found.end(), header, path)
        else:
            following = data.find(spelt("\nTitle:"), found.end())
            start = len(data) if following < 0 else following
            columns = _text(data[found.end() : start].decode(encoding, "replace"), header, path)
        yield _plot(header, columns, path)


def _header(text: str, path: Path) -> _Header:
    head, _, listed = text.partition("\nVariables:")
    fields = {
        key.strip().lower(): value.strip() for key, _, value in (line.partition(":") for line in head.split("\n"))
    }
    names = [words[1].lower() for line in listed.split("\n") if len(words := line.split()) > 2]
    count, points = fields.get("no. variables", ""), fields.get("no. points", "")
    if not names or count != str(len(names)) or not re.fullmatch("[0-9]{1,12}", points):
        raise _damaged(path, "its header does not list its variables and points")
    if not int(points):
        raise _damaged(path, "it has no points")
    is_ltspice = "ltspice" in fields.get("command", "").lower() or "offset" in fields
    return _Header(fields, names, int(points), fields.get("flags", "").lower().split(), is_ltspice)


def _binary(data: bytes, start: int, header: _Header, path: Path) -> tuple[list[NDArray[np.floating]], int]:
    """Return each variable's values, and where they end. LTspice keeps all but the first in single precision."""
    count, points = len(header.names), header.points
    is_complex = "complex" in header.flags
    first = 16 if is_complex else 8
    # LTspice's flag for double precision is not always there, but the file's size then shows it.
    double = not header.is_ltspice or "double" in header.flags or len(data) - start == 8 * count * points
    sizes = [first, *[first if double or is_complex else 4] * (count - 1)]
    end = start + sum(sizes) * points
    if end > len(data):
        raise _damaged(path, f"it is too short for its {points:,} points")
    columns: list[NDArray[np.floating]] = []
    by_variable, row = "fastaccess" in header.flags, sum(sizes)
    for size in () if is_complex else sizes:
        columns.append(np.ndarray((points,), f"<f{size}", data, start, (size if by_variable else row,)))
        start += size * points if by_variable else size
    return columns, end


def _text(text: str, header: _Header, path: Path) -> list[NDArray[np.floating]]:
    if "complex" in header.flags:
        return []
    try:
        values = np.array(text.split(), np.float64)
    except ValueError:
        raise _damaged(path, "one of its values is not a number") from None
    if len(values) != header.points * (len(header.names) + 1):
        raise _damaged(path, f"its values don't make {header.points:,} points")
    table = values.reshape(header.points, -1)
    return [table[:, column] for column in range(1, table.shape[1])]


def _plot(header: _Header, columns: list[NDArray[np.floating]], path: Path) -> Plot:
    vectors = dict(zip(header.names, columns, strict=False))
    time = None
    if columns and header.names[0] == "time":
        try:
            offset = float(header.fields.get("offset", 0))
        except ValueError:
            raise _damaged(path, "its offset is not a number") from None
        # LTspice marks some points by the sign of their time.
        with np.errstate(all="ignore"):
            time = np.abs(columns[0].astype(np.float64)) + offset
        if not np.isfinite(time).all():
            raise _damaged(path, "one of its times is not a number")
    return Plot(header.fields.get("plotname", ""), vectors, time)
