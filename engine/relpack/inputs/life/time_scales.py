"""What a table's title or header says about the scale of its times, apart from a plain unit."""

import re

from relpack.core.errors import RelpackError
from relpack.core.quantities import units
from relpack.data.columns.column import Column
from relpack.inputs.life.columns import Columns
from relpack.inputs.life.words import hints
from relpack.inputs.table.stated_units import clock_header, clock_unit, split_multiplier

_STATED_UNIT = re.compile(r"(?:\bin |[(\[:=] ?)([^\W\d]+)[)\].]*$|^([^\W\d]+) to fail", re.IGNORECASE)
_LOGARITHM = re.compile(
    r"^(?:ln|lg|log(?:10|e)?)(?:[ _]?\(|[ _](?:of )?(?:cycles|life|ttf|n)\b)|^(?:ln|log10)[ _]", re.I
)
_ROUND_NUMBER = re.compile(r"^1,?000+(?= ?[^\W\d]+$)|10 ?[\^eE][-+]?\d")
#: The columns of the single times, of the intervals' starts and of their ends.
Trio = tuple[Column | None, Column | None, Column | None]


def with_titles_unit(trio: Trio, columns: Columns) -> Trio:
    """Give times that have no unit the one that a title states, as "All times in days" does."""
    taken = [each for each in trio if each]
    if not columns.table.titles or any(clock_header(each.header, each.unit)[1:] != (1, None) for each in taken):
        return trio
    stated = {unit: title for title in columns.table.titles if (unit := _unit_in_title(title))}
    if len(stated) != 1:
        return trio
    ((unit, title),) = stated.items()
    if clock_unit(unit) != units.HOUR:
        columns.warnings.append(
            f"{taken[0].where} has no unit, so it takes the one in the title {title!r}. If that is wrong, put the "
            "unit in the header."
        )
    time, lower, upper = (each.altered(unit=unit) if each else None for each in trio)
    return time, lower, upper


def _unit_in_title(title: str) -> str | None:
    """Return the unit, with any multiplier, in which a title says that the times are. "1000 h test" gives none."""
    plain, multiplier = split_multiplier(title)
    stated = _STATED_UNIT.search(plain)
    if stated is None or any(map(str.isdigit, plain)):
        return None
    said = hints(plain[: stated.start()])
    if not (stated[2] or "time" in said or plain.casefold().startswith("unit")):
        return None
    # "HTOL life test (1000 h)" gives the test's length, and not a multiplier.
    if multiplier != 1 and "lot" in said and not re.search(r"[x×^]\s?10|10[³^]", title):
        return None
    unit = clock_unit((stated[1] or stated[2]).casefold())
    return f"{f'x{multiplier:.0f} ' * (multiplier != 1)}{unit.symbol}" if unit else None


def check_scale(column: Column, warnings: list[str]) -> None:
    """Refuse logarithms of times, and warn of a round number in the header that was not read as a multiplier."""
    plain = split_multiplier(column.header)[0]
    if _LOGARITHM.search(plain):
        raise RelpackError(f"{column.where} holds logarithms. Give the times themselves.")
    if found := _ROUND_NUMBER.search(plain):
        warnings.append(
            f"{column.where}: the {found[0]} in the header is not used. If the times are multiples of a number, write "
            "it as in (x1000)."
        )
