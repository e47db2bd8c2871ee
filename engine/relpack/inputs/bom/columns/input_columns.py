"""Telling the columns that a user added to an export for relpack from those that only have a similar header.

For example, `voltage` in a plain BOM is the applied voltage, but "Voltage" in an export is usually the rating.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from relpack.core.errors import RelpackError
from relpack.core.packs.categories import Categories
from relpack.core.quantities.glossary import GLOSSARY, usual_measure
from relpack.core.quantities.values import split_numeral
from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.layout import STATED_KEYS, Layout
from relpack.inputs.bom.columns.roles import has_known_categories, has_our_categories
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import RATINGS

_APPLIED = ("voltage", "current", "power")
_RANGE = re.compile(r"\d\s*(?:°?\s?[CFK℃]|deg\s?C)?\s*(?:~|\.\.|to|[-–/…])\s*\+?\d")


class _Signs(NamedTuple):
    """Hints that a `voltage`, `current` or `power` column holds applied values.

    The file may have a separate `rating` column, categories written as relpack writes them (`our_categories`), or
    categories that relpack knows in any letter case (`known_categories`).
    """

    rating: bool
    our_categories: bool
    known_categories: bool


def foreign_columns(layout: Layout, rows: Sequence[int], dialect: Dialect, categories: Categories) -> list[Column]:
    """Return the columns that are named like one of relpack's inputs but mean something else.

    Only the cells of `rows` are judged, so that totals and notes have no say. `layout` is updated too: a column that
    does state an input is not searched for ratings.
    """
    names, warnings = layout.inputs, layout.account.warnings
    ours = has_our_categories(layout, categories)
    foreign = layout.all("category")
    if ours or (foreign and not layout.is_open("category")):
        del foreign[0]  # The first of these columns holds relpack's categories.
    # A package is stated, and not read from its text, only in a column `package` beside a footprint's.
    footprints = layout.all("footprint")
    foreign += [c for c in footprints if c.key == "package" and (len(footprints) == 1 or not _is_written_as_ours(c))]
    for whole, name in names.items():
        column = only_rows(whole, rows)
        rating = name.removeprefix("rated_")
        if layout.is_named(whole):
            is_ours = name in _APPLIED or rating not in RATINGS or _holds_only_values(column, name)
            if not is_ours:
                layout.roles.setdefault(rating, []).insert(0, whole)
        elif not layout.is_open(name):
            is_ours = False
        elif name == "fit":
            is_ours = _is_failure_rate(column, dialect)
            if not is_ours:
                layout.roles.setdefault("fitted", []).append(whole)
        elif name in STATED_KEYS:
            is_ours = True
        elif name == "temperature":
            is_ours = _is_ambient(column, dialect, warnings)
        elif name in _APPLIED:
            signs = _Signs(f"rated_{name}" in names.values(), ours, has_known_categories(layout, categories))
            is_ours = _is_applied(column, name, signs, dialect, warnings)
        elif name in GLOSSARY and (GLOSSARY[name].rating or name in RATINGS):
            is_ours = _is_written_as_ours(column) and _holds_only_values(column, name)
        else:
            is_ours = name not in ("quality", "environment") or _is_written_as_ours(column)
        if is_ours:
            for role in RATINGS:
                layout.roles[role] = [other for other in layout.all(role) if other is not whole]
        else:
            foreign.append(whole)
    return foreign


def only_rows(column: Column, rows: Sequence[int]) -> Column:
    """Return a column of only these rows, in which the others play no part even in telling percent from fractions."""
    if len(rows) == len(column) and all(at == row for at, row in enumerate(rows)):
        return column
    return column.only(rows)


def _mostly(test: Callable[[str], object], texts: list[str]) -> bool:
    """Whether at least half of the texts pass a test. One odd cell must not change what a column is."""
    return 2 * sum(bool(test(text)) for text in texts) >= len(texts) > 0


def _written(column: Column, dialect: Dialect) -> list[str]:
    """Return the texts by which a column is judged."""
    return [text for text in column.sample if not dialect.is_a("no_value", text)]


def _is_written_as_ours(column: Column) -> bool:
    """Whether a header is in relpack's style, lower case with underscores, and not like "Voltage - Rated"."""
    return column.header.startswith(column.key)


def _holds_only_values(column: Column, name: str) -> bool:
    """Whether a column of ratings can be used as it stands.

    If it has shorthand such as 4u7 or 1/8W, it is left to the rating rules. Where no such rules exist it is used all
    the same, so that reading it reports the bad cell.
    """
    try:
        column.numbers(usual_measure(name), [])
    except RelpackError:
        return name not in RATINGS and name.removeprefix("rated_") not in RATINGS
    return True


def _is_failure_rate(column: Column, dialect: Dialect) -> bool:
    """Whether a column named "Fit" holds failure rates. It may instead say whether each part is fitted."""
    texts = _written(column, dialect)
    if set(texts) <= {"0", "1"}:
        return column.header in ("fit", "FIT") and "0" not in texts
    marks = [
        text
        for text in texts
        if dialect.not_fitted.search(text) or any(dialect.is_a(mark, text) for mark in ("yes", "no", "fitted"))
    ]
    return all(text[0].isdigit() for text in marks) or 2 * len(marks) < len(texts)


def _is_ambient(column: Column, dialect: Dialect, warnings: list[str]) -> bool:
    """Whether a temperature column holds the air temperature, and not the parts' ratings. Warn if it is unclear."""
    texts = _written(column, dialect)
    if _mostly(_RANGE.search, texts):
        return False
    if texts and not _mostly(split_numeral, texts):
        # Keep a column with relpack's header despite its bad cells, so that reading it reports them.
        return _is_written_as_ours(column)
    if not texts or "ambient" in column.key or "air" in column.key:
        return True
    numerals = [parts[0].lstrip("+") for text in texts if not _RANGE.search(text) and (parts := split_numeral(text))]
    like_ratings = all(dialect.is_a("rated_temperatures", numeral) for numeral in numerals)
    if _is_written_as_ours(column) and not like_ratings:
        return True
    is_ours = _is_written_as_ours(column) or not like_ratings
    meaning = "the air around each part" if is_ours else "the parts' ratings, and not used"
    warnings.append(
        f"{column.origin}: column {column.header!r} is taken for {meaning}. "
        "Name it ambient_temperature or rated_temperature to say which it is."
    )
    return is_ours


def _is_applied(column: Column, name: str, signs: _Signs, dialect: Dialect, warnings: list[str]) -> bool:
    """Whether a voltage, current or power column holds applied values, and not ratings. Warn if it is unclear."""
    if column.key.startswith(("applied", "dissipated")):
        return True
    in_our_style = _is_written_as_ours(column)
    if column.key.startswith("operating"):
        # A distributor's "Operating Voltage" is the range that the part accepts, and not what is applied.
        return in_our_style
    if in_our_style and signs.rating:
        return True
    is_ours = in_our_style and signs.our_categories
    if (in_our_style or any(signs)) and _written(column, dialect):
        warnings.append(
            f"{column.origin}: column {column.header!r} is taken for the {'applied' if is_ours else 'rated'} {name}. "
            f"Name it applied_{name} or rated_{name} to say which it is."
        )
    return is_ours
