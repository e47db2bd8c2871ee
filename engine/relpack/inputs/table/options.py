"""The options with which a user settles how a table is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError, suggestion

_CHOICES = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy", "ymd")}


@dataclass(frozen=True)
class TableOptions:
    """How to read a table where its file can be understood in more than one way.

    Pass it as `table_options` to an analysis, or as `options` to `read_table`. relpack works out any attribute that
    is left as None.

    Attributes:
        encoding: The encoding of a text file, under any name that Python knows, such as "cp1251" or "shift_jis".
        sheet: The sheet that holds the table: its name, or its number counted from 1.
        decimal: The decimal mark, "point" or "comma". It decides whether 1,200 means 1200 or 1.2.
        date_order: The order of day, month and year: "dmy", "mdy" or "ymd". It decides what 01/02/2024 means.
        columns: Headers by role, such as `{"quantity": "Sztuk"}`. An analysis's own `columns` argument adds to them.

    Raises:
        RelpackError: If `decimal` or `date_order` is not one of its choices, or `columns` is not a dict of texts.

    Examples:
        >>> import relpack
        >>> relpack.TableOptions(sheet="BOM", decimal="comma")
        TableOptions(encoding=None, sheet='BOM', decimal='comma', date_order=None)
    """

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] | None = field(default=None, hash=False, repr=False)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                given = argument_name(f"table_options.{name}", value=str(value))
                raise RelpackError(f"{given} is not a valid choice; use {' or '.join(choices)}.")
        if self.columns is not None:
            _check_columns(self.columns)


def _check_columns(columns: object) -> None:
    if not (isinstance(columns, Mapping) and all(isinstance(each, str) for pair in columns.items() for each in pair)):
        raise RelpackError(f"columns = {columns!r:.80}: a dict of headers is wanted, such as {{'count': 'Units'}}.")


def with_columns(options: TableOptions | None, columns: Mapping[str, str] | None) -> TableOptions | None:
    """Add an analysis's `columns` argument to its table options. For one role, `columns` outranks the options."""
    if columns is not None:
        _check_columns(columns)
    if not columns:
        return options
    options = options or TableOptions()
    return replace(options, columns={**(options.columns or {}), **columns})


def named_sheet(names: list[str], wanted: str, origin: str) -> str:
    """Return the name of the sheet that the user asked for, by name in any letter case or by number from 1."""
    wanted = str(wanted)
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    found = (by_number | {name.strip().casefold(): name for name in names}).get(wanted.strip().casefold())
    if found is None:
        option = argument_name("table_options.sheet")
        raise RelpackError(f"{origin} has no sheet {wanted!r}, which {option} asks for. {suggestion(wanted, names)}")
    return found
