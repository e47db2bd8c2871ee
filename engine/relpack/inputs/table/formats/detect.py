"""Reading a file in any bundled format. Its first bytes tell which format it is."""

import re
from pathlib import Path

from relpack.core import size_limits
from relpack.core.encoding import decode
from relpack.core.errors import RelpackError
from relpack.core.files import read_bytes
from relpack.inputs.table.formats.delimited import read_delimited
from relpack.inputs.table.grid import Grid
from relpack.inputs.table.guessed_encoding import is_guessed
from relpack.inputs.table.options import TableOptions

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP = re.compile(
    r"\s*(?:<(?:\?xml|!doctype|!--|html|head|meta|body|style|div|table|export|workbook)\b|\(export\s+\(version\b)", re.I
)
_HTML_FRAGMENT = re.compile(r"\s*<(?:b|p|h\d)>.{0,2000}?<table\b", re.I | re.S)


def read_file(path: Path, options: TableOptions | None = None) -> dict[str, Grid]:
    """Return a file's sheets by name. A format without sheets gives one sheet, named ""."""
    options = options or TableOptions()
    origin = str(path)
    data = read_bytes(path, size_limits.TABLE_BYTES, f"for a table, {size_limits.TABLE_BYTES:,} bytes")
    if data.startswith(_WORKBOOK):
        from relpack.inputs.table.formats.workbook import read_workbook

        return read_workbook(data, origin, options.sheet)
    if data.startswith(b"%PDF"):
        raise RelpackError(f"{origin} is a PDF. Export the table as CSV or xlsx.")
    warnings: list[str] = []
    text = decode(data, origin, options.encoding, warnings)
    guessed = is_guessed(data, text, options.encoding)
    del data  # free a large file's bytes before its text is split
    if _MARKUP.match(text) or _HTML_FRAGMENT.match(text):
        from relpack.inputs.table.formats.markup import read_markup

        sheets = read_markup(text, origin)
    else:
        sheets = {"": read_delimited(text, origin, options.decimal)}
    for grid in sheets.values():
        grid.warnings += warnings
        grid.encoding_guessed = guessed
    return sheets
