"""HTML: a page that needs no other file, and a fragment for a notebook."""

import base64
import hashlib
import json
import re
from dataclasses import replace
from functools import cache
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape

import relpack
from relpack import Document, ReportTable
from relpack_report.plots.isolation import svgs
from relpack_report.provenance import provenance, today
from relpack_report.text import clean, shortened

_MOST_ROWS = 20_000
_NOTEBOOK_ROWS = 10
#: A table whose columns' longest texts add up to more characters than this is printed across the page.
_BROAD = 330
#: A table of few columns is never printed across the page, and one of many always is.
_FEW_COLUMNS, _MANY_COLUMNS = 5, 13
#: A column whose texts average this many characters holds sentences.
_SENTENCE = 40
#: A word of more characters than this may be broken anywhere, since it could make a table wider than the page.
_LONG_WORD = 30
#: An item of a list such as "voltage 12 V; quality commercial" stays on one line, if it is no longer than this.
_SHORT_ITEM = 30
#: A browser would break a number such as 4.8e-05 at its minus sign.
_EXPONENT = re.compile(r"\de-\d")


def _resource(name: str) -> str:
    return files("relpack_report").joinpath("templates", name).read_text(encoding="utf-8")


def _printed(value: object) -> object:
    return clean(value) if type(value) is str else value


def _working(table: ReportTable, row: int) -> str:
    """A row's working as JSON. The script lays it out only when the row is opened, which keeps the page light."""
    assert table.working
    groups = [
        (clean(title), [[clean(text) for text in entry] for entry in entries if entry[1]])
        for title, entries in table.working(row).items()
    ]
    return json.dumps([group for group in groups if group[1]], ensure_ascii=False, separators=(",", ":"))


def _lengths(table: ReportTable) -> list[int]:
    """The length of the longest text in each column, judged by the first rows."""
    columns = enumerate(table.columns)
    return [max((len(each.text(row[place])) for row in table.rows[:500]), default=0) for place, each in columns]


def _is_broad(table: ReportTable) -> bool:
    count = len(table.columns)
    return count >= _MANY_COLUMNS or (count > _FEW_COLUMNS and sum(_lengths(table)) > _BROAD)


def _widths(table: ReportTable) -> list[str]:
    """Share a wordy table's width by how much text each column has. A browser would go by the longest cell alone."""
    rows = table.rows[:500]
    texts = [sum(len(each.text(row[place])) for row in rows) / len(rows) for place, each in enumerate(table.columns)]
    if not _is_broad(table) and (len(texts) <= _FEW_COLUMNS or max(texts) < _SENTENCE):
        return []
    return [f"{100 * each / (sum(texts) or 1):.0f}%" for each in texts]


def _breakable(text: str) -> Markup:
    """A cell's text, marked up so that its lines break between items and never inside an ordinary word."""
    text = clean(text)
    if len(text) <= _LONG_WORD:
        return escape(text)
    items = re.split(r"(?<=;) ", text)
    return Markup(" ").join(
        Markup('<span class="item">{}</span>').format(item)
        if len(items) > 1 and len(item) <= _SHORT_ITEM
        else Markup(" ").join(map(_word, item.split(" ")))
        for item in items
    )


def _word(word: str) -> Markup:
    if _EXPONENT.search(word) and len(word) <= _LONG_WORD:
        return Markup('<span class="item">{}</span>').format(word)
    return Markup('<span class="long">{}</span>').format(word) if len(word) > _LONG_WORD else escape(word)


def _running_foot(document: Document) -> Markup:
    """What identifies each printed page, as a CSS string. Every character is escaped, so none can end the string."""
    labels = [f"{label} {text}" for label, text in document.title_block.items()]
    text = shortened(clean(" · ".join([shortened(document.subject, 50), *labels[:2]])), 110)
    return Markup("".join(each if each.isascii() and each.isalnum() else f"\\{ord(each):x} " for each in text))


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_resource),
        autoescape=True,
        finalize=_printed,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        zip=zip, lengths=_lengths, working=_working, is_broad=_is_broad, widths=_widths, breakable=_breakable
    )
    return environment


def _first_rows(table: ReportTable, most: int, advice: str) -> ReportTable:
    if len(table.rows) > most:
        note = f"{table.note} These are the first {most:,} of {len(table.rows):,} rows{advice}."
        table = replace(table, rows=table.rows[:most], note=note)
    return table.for_reading()


def render(result: relpack.Result) -> bytes:
    document, script = relpack.Document.of(result), _resource("page.js")
    figures, tables = document.figures, [*document.tables, document.assumptions, document.sources]
    # A last figure with no neighbour is also drawn wide, to fill its row.
    alone = figures[-1:] if len(figures) % 2 else []
    drawings = [Markup(svg) for svg in svgs([(each, False) for each in figures] + [(each, True) for each in alone])]
    page = (
        _templates()
        .get_template("page.html.jinja")
        .render(
            document=document,
            date=today().isoformat(),
            version=relpack.__version__,
            figures=list(zip(figures, drawings, strict=False)),
            wide_drawing=drawings[-1] if alone else None,
            tables=[_first_rows(each, _MOST_ROWS, "; an xlsx or CSV report has all") for each in tables if each.rows],
            provenance=provenance(result),
            running_foot=_running_foot(document),
            style=Markup(_resource("page.css")),
            script=Markup(script),
            script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        )
    )
    return page.encode()


def fragment(document: Document) -> str:
    tables = [each for each in document.tables if each.main] or document.tables[:1]
    shown = [_first_rows(each, _NOTEBOOK_ROWS, "") for each in [*tables, document.assumptions] if each.rows]
    return _templates().get_template("notebook.html.jinja").render(document=document, tables=shown)
