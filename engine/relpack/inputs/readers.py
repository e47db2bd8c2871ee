"""The plugin that provides the bundled table formats, through the same hook as any other plugin."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from relpack.core.plugins.hooks import Reader, Rows, hookimpl

if TYPE_CHECKING:
    from relpack.inputs.table.options import TableOptions

#: "*" stands for every extension that no reader lists, since a .log or .dat file often holds delimited text.
EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xml", ".html", ".htm", "*")


def read_by_content(path: Path, options: "TableOptions") -> Mapping[str, Rows]:
    """Read a file in any bundled format. The content tells which, since exporters often use the wrong extension."""
    # Every command loads this plugin, so the formats are imported only when a table is read.
    from relpack.inputs.table.formats.detect import read_file

    return read_file(path, options)


@hookimpl(trylast=True)
def relpack_readers() -> list[Reader]:
    """Provide the bundled formats. `trylast` lets another plugin take over any of their extensions."""
    return [Reader(EXTENSIONS, read_by_content, takes_options=True)]
