"""The bundled table formats."""

from collections.abc import Mapping
from pathlib import Path

from relpack.core.plugins.hooks import Reader, Rows, hookimpl

EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xml", ".html", ".htm")


def read_by_content(path: Path) -> Mapping[str, Rows]:
    """Exporters often give a file the wrong extension, so all bundled formats are told apart by content."""
    from relpack.inputs.table.formats.detect import read_file

    return read_file(path)


@hookimpl
def relpack_readers() -> list[Reader]:
    return [Reader(EXTENSIONS, read_by_content)]
