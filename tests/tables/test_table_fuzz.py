"""Any input gives a result or a RelpackError, and the fast routes agree with Python's own parsers."""

import csv
import io
import math
from contextlib import suppress

import numpy as np
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from relpack import RelpackError
from relpack.core.quantities.glossary import usual_measure
from relpack.core.quantities.values import measure_of, read_value
from relpack.data.columns.column import Column
from relpack.inputs.designators import expand, expand_column
from relpack.inputs.table.formats.delimited import read_delimited

seeded = settings(
    derandomize=True, max_examples=200, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
MEASURES = [measure_of("h"), measure_of("any"), measure_of(""), usual_measure("humidity"), usual_measure("temperature")]


def made_of(*pieces, most=12):
    return st.lists(st.sampled_from(pieces) | st.characters(), max_size=most).map("".join)


VALUES = made_of(*"0159.,-+e %:/'_hK５", "000", "°C", "nan", "2024", "12:30", "Mar", "PM", "Z", "9" * 20, most=8)
TABLES = made_of(*',,;\t\n\n\r"" #-15.', "time", "(h)", "°C", "sep=", "Total", "2024-01-02", "a b", most=40)
MARKUP = made_of(
    "<table>", "<tr>", "<td>", "<td rowspan=2 colspan=3>", "</td>", "</table>", "<![", "<export>", "1", most=20
)
NAMES = made_of(*"RRC0129,,; -~\n", "..", " to ")


def use(column):
    assert len(column.texts()) == len(column.present) == len(column.factorize()[1]) == len(column.rows)
    for measure in MEASURES:
        with suppress(RelpackError):
            assert (np.isfinite(column.numbers(measure, [])) == column.present).all()
    column.holds_timestamps()
    with suppress(RelpackError):
        assert (np.isfinite(column.hours_since_epoch([])) == column.present).all()


@seeded
@given(
    st.binary(max_size=60) | (TABLES | MARKUP.map("<table>{}".format)).map(lambda text: text.encode(errors="replace"))
)
@example(b'"\t"')
@example(b"\x1c")
def test_any_file(table, data):
    try:
        columns = table(data, expect=["time"]).columns
    except RelpackError as error:
        if "the reader in relpack" in str(error):  # a crash in a reader is also reported as a RelpackError
            raise
        return
    for column in columns:
        use(column)


@seeded
@given(
    st.text(max_size=12) | TABLES,
    st.lists(VALUES | st.floats() | st.integers() | st.none() | st.datetimes(), max_size=4),
)
def test_any_column(header, cells):
    use(Column(header, cells))


@seeded
@given(VALUES, st.sampled_from(MEASURES))
def test_a_value_reads_alike_alone_and_in_a_column(text, measure):
    with suppress(RelpackError):
        alone = read_value(text, measure, "value")
        assert math.isfinite(alone)
        assert Column("x", [text]).numbers(measure, [])[0] == alone


@seeded
@given(
    st.lists(st.lists(st.text(' a1µ,;"\n', max_size=5), min_size=1, max_size=4), min_size=1, max_size=5),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(rows, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows(rows)
    try:
        found = read_delimited("sep=,\n" + text.getvalue(), "t")[1:]
    except RelpackError:
        assert any("\n" in cell for row in rows for cell in row)  # such a cell may look like swallowed rows
    else:
        assert found == [[cell.strip() for cell in row] for row in rows]


@seeded
@given(st.lists(NAMES, max_size=4))
def test_designators_read_alike_alone_and_in_a_column(texts):
    texts = [text.encode(errors="replace").decode() for text in texts]
    with suppress(RelpackError):
        alone, found = [expand(text) for text in texts], expand_column(texts)
        assert found.refs == [",".join(names) for names in alone]
        assert found.counts.tolist() == [len(names) for names in alone]
