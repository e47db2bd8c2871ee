"""In a CAD export, telling the columns that a user added for relpack from those that only look like them."""

import re
from typing import NamedTuple

from relpack.core.errors import RelpackError
from relpack.core.packs.categories import Categories
from relpack.core.quantities.glossary import GLOSSARY, usual_measure
from relpack.core.quantities.values import split_numeral
from relpack.data.columns.column import Column
from relpack.inputs.bom.columns.naming import stated_name
from relpack.inputs.bom.columns.roles import Layout, has_known_categories, has_our_categories
from relpack.inputs.bom.columns.vocabulary import Dialect
from relpack.inputs.bom.fields import RATINGS
from relpack.inputs.table import Table

_APPLIED = ("voltage", "current", "power")
_RANGE = re.compile(r"\d\s*(?:°?\s?[CFK℃]|deg\s?C)?\s*(?:~|\.\.|to|[-–/…])\s*\+?\d")


class _Signs(NamedTuple):
    """What else in a file suggests that its `voltage` is the applied one."""

    rating: bool
    our_categories: bool
    known_categories: bool


def foreign_columns(
    table: Table, layout: Layout, dialect: Dialect, categories: Categories, warnings: list[str]
) -> list[Column]:
    """The columns that are named like an input but don't state it. `layout` loses the roles that are ours."""
    names = {column: name for column in table.columns if (name := stated_name(column))}
    ours = has_our_categories(layout, categories)
    foreign = layout.all("category")[1 if ours else 0 :]
    for column, name in names.items():
        if name == "fit":
            is_ours = _is_failure_rate(column, dialect)
            if not is_ours:
                layout.roles.setdefault("fitted", []).append(column)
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
                layout.roles[role] = [other for other in layout.all(role) if other is not column]
        else:
            foreign.append(column)
    return foreign


def _written(column: Column, dialect: Dialect) -> list[str]:
    return [text for text in column.take(column.present).factorize()[0] if not dialect.is_a("no_value", text)]


def _is_written_as_ours(column: Column) -> bool:
    """Tools write "Voltage - Rated"; relpack's names are in small letters, with underscores."""
    return column.header.startswith(column.key)


def _holds_only_values(column: Column, name: str) -> bool:
    """Whether every cell is as relpack reads values, with none such as 4u7 or 1/8W."""
    try:
        column.numbers(usual_measure(name), [])
    except RelpackError:
        return name not in RATINGS and name.removeprefix("rated_") not in RATINGS
    return True


def _is_failure_rate(column: Column, dialect: Dialect) -> bool:
    """A column "Fit" may also say whether to fit the part."""
    texts = _written(column, dialect)
    if set(texts) <= {"0", "1"}:
        return column.header in ("fit", "FIT") and "0" not in texts
    return not any(
        not text[0].isdigit()
        and (dialect.not_fitted.search(text) or any(dialect.is_a(m, text) for m in ("yes", "no", "fitted")))
        for text in texts
    )


def _is_ambient(column: Column, dialect: Dialect, warnings: list[str]) -> bool:
    texts = _written(column, dialect)
    if any(map(_RANGE.search, texts)) or not all(map(split_numeral, texts)):
        # A slip in a column of ours is reported when the column is read.
        return _is_written_as_ours(column) and not any(map(_RANGE.search, texts))
    if not texts or "ambient" in column.key or "air" in column.key:
        return True
    numerals = [parts[0].lstrip("+") for text in texts if (parts := split_numeral(text))]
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
    if column.key.startswith(("applied", "dissipated")):
        return True
    in_our_style = _is_written_as_ours(column)
    if column.key.startswith("operating"):  # a distributor's "Operating Voltage" is the range that a part takes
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
