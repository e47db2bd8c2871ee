"""A file past a size limit is refused quickly and clearly, even in a process with little memory and time."""

import io
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

from relpack import RelpackError
from relpack.core import size_limits

pytest.importorskip("resource")

CAPPED = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
import relpack
from relpack.inputs.designators import expand_column
try:
    expand_column(relpack.read_table(sys.argv[1]).columns[0].texts())
except relpack.RelpackError as error:
    print(error)
    sys.exit(2)
"""
ENTITIES = '<!DOCTYPE export [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


@pytest.fixture
def refusal(tmp_path):
    def read(content, size=None):
        path = tmp_path / "t"
        with path.open("wb") as file:
            file.write(content if isinstance(content, bytes) else content.encode())
            file.truncate(size)
        done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, timeout=120)
        path.unlink()
        assert (done.returncode, done.stderr) == (2, "")
        return done.stdout

    return read


def test_file_size(refusal):
    assert "larger than the limit" in refusal("a,b\n", size_limits.TABLE_BYTES + 1)


def test_rows(refusal):
    assert "rows; the limit is 20,000,000" in refusal("a,b\n" + "\n" * size_limits.TABLE_ROWS)


def test_columns(refusal):
    assert "columns; the limit is 2,000" in refusal("a," * 5000)


def test_cells(refusal):
    assert "more cells than the limit" in refusal(("a" + "," * 1000 + "\n") * 51_000)


def test_designators(refusal):
    assert "the limit is 100,000" in refusal("ref\nR1-R999999999\n")
    assert "more than 10,000,000 designators" in refusal("ref\n" + "R1-R99999\n" * 1000)
    assert "more than 10,000,000 designators" in refusal("ref,fit\n" + "R1-R99999 " * 1000 + ",1\n")


def test_a_stray_cell_in_the_far_corner(refusal, xlsx):
    data = xlsx(A=[["a", lambda book, sheet, *_: sheet.write("XFD1048576", 1)]])
    assert "row 1,048,576 and column 16,384" in refusal(data)


def test_cells_repeated_by_count(refusal, ods):
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="percentage" office:value="1"/>'
    assert "The limit is" in refusal(
        ods(f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>')
    )


def test_a_span_in_html(refusal):
    assert "columns; the limit is" in refusal('<table><tr><td colspan="999999999">a</td></tr></table>')


def test_entities(refusal, ods):
    assert "DTD" in refusal(f"{ENTITIES}<export>&b;</export>")
    assert "DTD" in refusal(ods("", prolog=ENTITIES))


def test_unpacked_size(refusal, xlsx):
    buffer = io.BytesIO(xlsx(A=[["a"]]))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 1000)
        archive.getinfo("xl/padding.xml").file_size = size_limits.WORKBOOK_UNPACKED_BYTES
    assert "unpacks to more than the limit" in refusal(buffer.getvalue())


def test_an_understated_unpacked_size(refusal, xlsx):
    buffer = io.BytesIO(xlsx(A=[["a"]]))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 5_000_000)
        archive.getinfo("xl/padding.xml").file_size = 10
    assert "damaged" in refusal(buffer.getvalue())


def test_xml_size(table, monkeypatch):
    monkeypatch.setattr(size_limits, "XML_BYTES", 10)
    with pytest.raises(RelpackError, match="limit for XML"):
        table("<export></export>")


def test_too_many_rows_are_refused_before_they_are_split(table, monkeypatch):
    monkeypatch.setattr("relpack.core.size_limits.TABLE_ROWS", 200_000)
    data = b"time\n" + b"12\n" * 400_000
    tracemalloc.start()
    with pytest.raises(RelpackError, match="400,001 rows"):
        table(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(data)  # A string for each row would take about 20 times the file's size.
