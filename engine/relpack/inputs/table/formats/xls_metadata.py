"""Scanning an Excel 97-2003 workbook for what calamine leaves out.

An xls file is a compound file: a small file system whose streams are chains of sectors. One stream holds the workbook
as a series of records, each with a type and a length.
"""

import struct
from collections.abc import Iterator, Sequence

from relpack.core.errors import RelpackError
from relpack.inputs.table.formats.cell_metadata import Survey, style_suffixes

_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_FORMULA, _END, _PASSWORD, _SHEET, _NUMBERS, _STYLE, _MERGED = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xE0, 0xE5
_DIMENSIONS, _BOOLEAN_OR_ERROR, _FORMAT, _BEGIN = 0x200, 0x205, 0x41E, 0x809
_CELLS = {_FORMULA, _NUMBERS, _BOOLEAN_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_LAST_SECTOR = 0xFFFFFFFA
_SHORT_STREAM, _SHORT_SECTOR = 4096, 64


def survey_xls(data: bytes, origin: str) -> list[Survey]:
    """Scan every sheet, and return the results in the workbook's order."""
    stream = _workbook_stream(data, origin)
    custom, formats, starts = {}, [], []
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:
            raise _protected(origin)
        if kind == _FORMAT:
            is_wide = record[4:5] == b"\x01"
            custom[_words(record, 1)[0]] = record[5:].decode("utf-16-le" if is_wide else "latin-1", "replace")
        elif kind == _STYLE:
            formats.append(_words(record, 2)[1])
        elif kind == _SHEET:
            starts.append(int.from_bytes(record[:4], "little"))
    suffixes = style_suffixes(formats, custom)
    surveys = {start: _survey_sheet(stream, start, suffixes) for start in set(starts)}
    return [surveys[start] for start in starts]


def _protected(origin: str) -> RelpackError:
    return RelpackError(f"{origin} is protected by a password. Save a copy without one.")


def _words(record: bytes, count: int, offset: int = 0) -> tuple[int, ...]:
    """Read `count` unsigned 16-bit integers."""
    return struct.unpack_from(f"<{count}H", record, offset)


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and data of each record in the section at `position`, skipping any embedded chart."""
    depth = 0
    while position + 4 <= len(stream):
        kind, size = _words(stream, 2, position)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _survey_sheet(stream: bytes, start: int, suffixes: dict[int, str]) -> Survey:
    survey = Survey()
    for kind, record in _records(stream, start):
        if kind in _CELLS:
            row, column = _words(record, 2)
            count = (len(record) - 6) // 6 if kind == _NUMBERS else 1
            survey.include(row, column + count - 1, count)
            for offset in range(count):
                if suffix := suffixes.get(_words(record, 1, 4 + 6 * offset)[0]):
                    survey.suffixes[row, column + offset] = suffix
            if kind == _FORMULA:
                is_blank = record[6] == 3 and record[12:14] == b"\xff\xff"
                survey.blank_formulas += is_blank
                survey.other_formulas += not is_blank
            if kind == _BOOLEAN_OR_ERROR and record[7]:
                survey.errors[row, column] = _ERRORS.get(record[6], "#ERROR!")
            elif kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
                survey.errors[row, column] = _ERRORS.get(record[8], "#ERROR!")
        elif kind == _MERGED:
            for top, bottom, left, right in struct.iter_unpack("<4H", record[2:]):
                survey.merged.append(((top, left), (bottom, right)))
        elif kind == _DIMENSIONS and len(record) == 14:  # calamine allocates memory from this record
            top, bottom, left, right = struct.unpack_from("<2I2H", record)
            if not (top <= max(bottom, 1) <= 65536 and left <= max(right, 1) <= 257):
                raise ValueError("a sheet has impossible dimensions")
    return survey


def _numbers(data: bytes) -> tuple[int, ...]:
    """Read the bytes as unsigned 32-bit integers."""
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    """Join a chain of sectors, starting at `sector`. `following` gives the next sector for each."""
    parts: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(parts) > len(data) // size:
            raise ValueError("its sectors form a loop")
        if sector * size >= len(data):
            raise ValueError("it is cut short")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _workbook_stream(data: bytes, origin: str) -> bytes:
    """Extract the workbook's stream from the compound file."""
    size = {9: 512, 12: 4096}[data[30]]
    sectors = data[size:]
    table_count, directory_start, _, _, short_table_start, short_count, more, more_count = _numbers(data[44:76])
    if max(table_count, short_count, more_count) > len(sectors) // size + 1:
        raise ValueError("it is cut short")
    table_sectors = list(_numbers(data[76:512]))
    for _ in range(more_count):
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        table_sectors += listed
    if more < _LAST_SECTOR:
        raise ValueError("its sectors form a loop")
    following = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in table_sectors[:table_count]))
    directory = _chain(sectors, size, following, directory_start)
    streams = {}
    for at in range(0, len(directory), 128):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams[name.lower()] = _numbers(directory[at + 116 : at + 124])
    if "encryptedpackage" in streams:
        raise _protected(origin)
    if not (found := streams.get("workbook") or streams.get("book")):
        raise RelpackError(f"{origin} is an Office file, but not a workbook. Save the table as xlsx or CSV.")
    start, length = found
    if length > len(data):
        raise ValueError("it is cut short")
    short_sectors = _chain(sectors, size, following, _numbers(directory[116:120])[0]) if short_count else b""
    short_following = _numbers(_chain(sectors, size, following, short_table_start)) if short_count else ()
    if length >= _SHORT_STREAM:
        return _chain(sectors, size, following, start)[:length]
    return _chain(short_sectors, _SHORT_SECTOR, short_following, start)[:length]
