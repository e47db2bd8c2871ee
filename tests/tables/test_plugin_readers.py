"""A plugin's reader can do all that the bundled one can. Expected values are those that each reader returns."""

import pytest

from relpack import Reader, Registry, RelpackError, TableOptions, hookimpl, read_table
from relpack.inputs.table import SheetRows

LIFE = [["time", "status"], [100, "F"], [250, "S"]]


@pytest.fixture
def read_with(tmp_path):
    """Install a reader as a plugin, and read a file that holds a small CSV table."""

    def read(reader, name="t.OWN", **options):
        class Plugin:
            @hookimpl
            def relpack_readers(self):
                return [reader]

        path = tmp_path / name
        path.write_text("a,b\n1,2\n")
        return read_table(path, options=TableOptions(**options), registry=Registry(plugins=[Plugin()]))

    return read


def own(sheets):
    return Reader((".own",), lambda path: sheets)


def test_a_reader_gets_the_options_only_if_it_asks(read_with):
    plain = Reader((".own",), lambda path, title="A title": [[title], *LIFE])
    assert read_with(plain, encoding="cp1251").find("status").texts() == ["F", "S"]
    asking = Reader((".own",), lambda path, options: [["name"], [options.encoding]], takes_options=True)
    assert read_with(asking, encoding="cp1251").find("name").texts() == ["cp1251"]


def test_a_crash_names_the_reader(read_with):
    with pytest.raises(RelpackError, match=r"the reader in .*test_plugin_readers failed: ZeroDivisionError"):
        read_with(Reader((".own",), lambda path: 1 / 0))


@pytest.mark.parametrize(
    ("extension", "name", "header"),
    [
        (".csv", "t.csv", "time"),
        (".csv", "t.log", "a"),
        ("*", "t.log", "time"),
        ("*", "t", "time"),
        ("*", "t.csv", "a"),
    ],
)
def test_a_plugin_may_take_over_an_extension_or_all_unlisted_ones(read_with, extension, name, header):
    assert read_with(Reader((extension,), lambda path: LIFE), name).columns[0].header == header


def test_a_registry_without_plugins_still_reads_csv(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n")
    assert read_table(tmp_path / "t.csv", registry=Registry(installed=False)).find("b").texts() == ["2"]


def test_a_reader_gives_warnings_row_numbers_and_merged_cells(read_with):
    rows = [["temperature", "time"], [85, 1], [None, 2]]
    table = read_with(own(SheetRows(rows, warnings=["Bad checksum."], row_numbers=[5, 7, 9], merged=[(1, 2, 0)])))
    assert (table.warnings, table.rows) == (["Bad checksum."], [7, 9])
    assert table.find("temperature").texts() == ["85", "85"]
    with pytest.raises(RelpackError, match="1 numbers for 3 rows"):
        read_with(own(SheetRows(rows, row_numbers=[5])))


def test_a_readers_hidden_sheet_is_read_only_by_name(read_with):
    reader = own({"Old": SheetRows(LIFE[:2], hidden=True), "New": LIFE})
    assert (len(read_with(reader)), len(read_with(reader, sheet="Old"))) == (2, 1)


def test_a_readers_separator_exposes_a_split_cell(read_with):
    with pytest.raises(RelpackError, match="this row has 3 cells, but the header has 2"):
        read_with(own(SheetRows([["ref", "fit"], ["R1", "R2", "5"]], separator=",")))
