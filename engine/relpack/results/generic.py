"""The document of a result that has none of its own. Single JSON values become facts, and the rest tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from relpack.results.document import Cell, Document, Fact, ReportColumn, ReportTable, assumptions_table
from relpack.results.formatting import number, spoken
from relpack.results.result import Result, plain

_SHOWN_ELSEWHERE = ("warnings", "sources", "versions")
_MOST_IN_HEADLINE = 3


def generic_document(result: Result) -> Document:
    data = {key: value for key, value in result.to_dict().items() if key not in _SHOWN_ELSEWHERE}
    if result._column_readings and data["columns"] == plain(result._column_readings):
        del data["columns"]  # Every document words these in a note.
    title = spoken(result.kind or type(result).__name__)
    subject = data.pop("name") if isinstance(data.get("name"), str) else title
    assumed = data.pop("assumed") if isinstance(data.get("assumed"), Mapping) else {}
    single = {key: value for key, value in data.items() if not isinstance(value, list | Mapping | None)}
    unit = single.pop("unit") if "value" in single and isinstance(single.get("unit"), str) else ""
    facts = [Fact(spoken(key), _cell(value), unit if key == "value" else "") for key, value in single.items()]
    headline = [fact for fact in facts if not isinstance(fact.value, str)][:_MOST_IN_HEADLINE]
    return Document(
        "Result" if subject == title else title,
        subject,
        headline=headline,
        facts=[fact for fact in facts if fact not in headline],
        make_tables=lambda: _tables({key: value for key, value in data.items() if isinstance(value, list | Mapping)}),
        assumptions=assumptions_table({name: _text(value) for name, value in assumed.items()}),
    )


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else number(value) if isinstance(value, float) else str(value)


def _cell(value: Any) -> Cell:
    return value if value is None or type(value) in (int, float) else _text(value)


def _tables(data: Mapping[str, Any]) -> Iterator[ReportTable]:
    main = True
    for key, value in data.items():
        items = list(value.values()) if isinstance(value, Mapping) else value
        records = [item if isinstance(item, Mapping) else {"value": item} for item in items]
        names = list(dict.fromkeys(name for record in records for name in record))
        columns = [ReportColumn(spoken(name)) for name in names]
        rows = [[_cell(record.get(name)) for name in names] for record in records]
        if isinstance(value, Mapping):
            columns, rows = (
                [ReportColumn("Name"), *columns],
                [[name, *row] for name, row in zip(value, rows, strict=True)],
            )
        of_records = bool(items) and isinstance(value, list) and isinstance(items[0], Mapping)
        yield ReportTable(spoken(key), columns, rows, main=main and of_records)
        main = main and not of_records
