"""Recording what a prediction was made from: its files, their columns, and the data that plugins add."""

from collections.abc import Collection, Iterator
from typing import Any

from relpack.analyses.predict.result import Prediction
from relpack.analyses.study.settings.supplied import worksheet_readings
from relpack.data.columns.headers import split_header
from relpack.data.design import Design
from relpack.results.column_readings import ColumnReading


def record_inputs(result: Prediction) -> None:
    """Fill in the result's `files`, `columns` and `extensions`, from every design of its system."""
    ledgers = result._ledger.ledgers
    all_inputs = {name for each in ledgers for name in each.study.known_inputs}
    extensions: dict[str, Any] = {}
    for ledger in ledgers:
        design = ledger.study.design
        result.record_columns(_part_columns(design, ledger.study.known_inputs))
        result.record_columns(worksheet_readings(design, all_inputs))
        prefix = f"{ledger.name}/" if ledger.name else ""
        extensions |= {prefix + name: dict(each.data) for name, each in design.contributions.items() if each.data}
    result.files = list(dict.fromkeys(path for each in ledgers for path in each.study.design.files))
    result.extensions = extensions or None


def _part_columns(design: Design, inputs: Collection[str]) -> Iterator[ColumnReading]:
    """Yield how the columns of a design's BOM and libraries were read. A column that a rule matches on is used."""
    matched = {name for rule in design.rules for key in rule.match for name in (key, split_header(key)[0])}
    if design.bom:
        yield from design.bom.read_columns({*inputs, *matched, *design.plugin_keys})
    for library in design.libraries:
        yield from library.readings
