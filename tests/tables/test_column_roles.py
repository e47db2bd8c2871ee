"""The account of a table's columns, as a plugin uses it. Expected values can be read off the tables."""

import json
from dataclasses import dataclass

import click
import pytest
from click.testing import CliRunner

import relpack

CELLS = {
    "designator": ["R1, R2", "C1-C4", "U7", "LED3"],
    "part_number": ["LM358DR", "STM32F103C8T6", "GRM188R71C104KA01D", "1N4148"],
    "package": ["R_0603_1608Metric", "SOT-23", "Package_SO:SOIC-8_3.9x4.9mm", "LQFP48"],
    "value": ["10k", "4k7", "100 nF", "25V"],
    "small_whole_number": [1, 20, 3.0, "4"],
    "status": ["F", "suspended", "Ausfall", "RC"],
    "date": ["2024-01-02", "3.4.2024", "1 Jan 2024", "2024-01-02 08:00"],
}


@pytest.mark.parametrize("bad", ["#N/A", "see note"])
def test_columns_are_told_apart_by_their_cells_despite_a_bad_one(bad):
    table = relpack.read_table({f"x{at}": [*cells, bad] for at, cells in enumerate(CELLS.values())})
    roles = relpack.ColumnRoles(table, CELLS)
    assert [[each.header for each in roles.holding(kind)] for kind in CELLS] == [[f"x{at}"] for at in range(len(CELLS))]


@pytest.mark.parametrize(
    ("named", "says"),
    [
        ({"cuont": "a"}, "Did you mean 'count'"),
        ({"count": "Sztuk"}, "no column 'Sztuk'"),
        ({"count": "b"}, "Write #2 or #3"),
        (["count"], "a dict of headers is wanted"),
    ],
)
def test_a_named_column_must_exist_once(write, named, says):
    with pytest.raises(relpack.RelpackError, match=says):
        relpack.ColumnRoles(relpack.read_table(write("t.csv", "a,b,b\n1,2,3"), columns=named), ["count"])


@dataclass(kw_only=True, eq=False)
class Stock(relpack.Result):
    total: float


@click.command()
@click.argument("source")
@relpack.column_option("the count")
@relpack.table_options
@relpack.result_command(relpack.terminal_summary)
def stock(source, columns, table_options):
    roles = relpack.ColumnRoles(relpack.read_table(source, options=table_options, columns=columns), ["count"])
    result = Stock(total=roles.take("count", roles.holding("whole_number")).numbers_in("any").sum())
    result.record_columns(roles.readings())
    return result


def test_a_plugins_command_accounts_for_every_column(write):
    path = str(write("t.csv", "Teil,Regal,Sztuk\nR1,7,2\nC1,9,3"))
    assert "'Regal', 'Sztuk' could each give count" in str(CliRunner().invoke(stock, [path]).exception)
    data = json.loads(CliRunner().invoke(stock, [path, "--column", "count=Sztuk", "--json"]).output)
    assert (data["total"], data["columns"][2]) == (5, {"file": path, "header": "Sztuk", "read_as": "count"})
    printed = CliRunner().invoke(stock, [path, "--column", "count=Sztuk"]).output
    assert "Columns read: 'Sztuk' as count. Not used: 'Teil', 'Regal'." in printed


def test_a_plugin_keeps_its_own_column_option_and_key():
    @dataclass(eq=False)
    class Picked(relpack.Result):
        first: str
        columns: list[str]

    @click.command()
    @click.option("--column", multiple=True)
    @relpack.table_options
    @relpack.result_command(relpack.terminal_summary)
    def pick(column, table_options):
        result = Picked(column[0], list(column))
        result.credit(relpack.fit({"time": [5, 6, 9]}))
        return result

    data = json.loads(CliRunner().invoke(pick, ["--column", "a", "--column", "b", "--json"]).output)
    assert (data["first"], data["columns"]) == ("a", ["a", "b"])
