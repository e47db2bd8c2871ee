import io
import zipfile

import pytest
import xlsxwriter

from relpack import TableOptions, read_table


@pytest.fixture
def table(tmp_path):
    """Save text or bytes as a file, and read it."""

    def read(content, name="t.csv", expect=(), **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, expect=expect, options=TableOptions(**options))

    return read


@pytest.fixture(scope="session")
def xlsx():
    """Build an xlsx file from each sheet's rows. A cell may be a function, which is called to write that cell."""

    def build(**sheets):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        cell(book, sheet, row, column) if callable(cell) else sheet.write(row, column, cell)
        return buffer.getvalue()

    return build


@pytest.fixture(scope="session")
def ods():
    """Build an ods file from the XML of its rows."""

    def build(rows, prolog=""):
        prefixes = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"{prolog}<office:document-content {prefixes}><office:body><office:spreadsheet>"
                f'<table:table table:name="Data">{rows}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return buffer.getvalue()

    return build
