"""Arranging a worksheet's rows and columns around whatever the user has already typed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from relpack.analyses.worksheet.parts import CATEGORY, MAKERS_KEYS, PartInput, PartLine, Urgency
from relpack.core.evaluation.model import Variable
from relpack.core.quantities.glossary import GLOSSARY
from relpack.data import worksheet as names
from relpack.data.columns.cells import cell_text
from relpack.data.worksheet import FilledSheet, SheetRow, Slot

_LEADING = (names.REF, names.WHAT, names.HOW_MANY, names.TO_CHECK, names.RATE, names.SWING)
_ALWAYS_MAIN = ("temperature", "temperature_rise")
#: The groups of input columns, from left to right.
_CATEGORY, _MAIN, _MAKERS, _MINOR = range(4)
#: Units that a header leaves out. A capacitance or a frequency is typed with its own.
_TYPED_WITH_UNIT = ("capacitance", "frequency", "any", "number")


@dataclass(eq=False)
class SheetColumn:
    """A column of the worksheet.

    Attributes:
        header: Its header.
        key: The setting that the user types in it, or `REF`, or "".
        shows: The input whose value in use it shows, or "".
        old: Its position in the earlier sheet, or None if it is new.
        is_minor: Whether it belongs to an input that is not highlighted for any part.
    """

    header: str
    key: str = ""
    shows: str = ""
    old: int | None = None
    is_minor: bool = False

    @property
    def is_own(self) -> bool:
        """Whether relpack writes its cells."""
        return names.is_written_by_relpack(self.header)


@dataclass
class LayoutRow:
    """A row of the worksheet.

    Attributes:
        cells: Its cells that are not blank.
        lines: The counted lines of the parts that it names.
        is_part: Whether it names parts. Any other row is the user's own, and is copied as it is.
        is_flagged: Whether the user should look at it, because its part has gone, or has changed since its entries.
    """

    cells: dict[SheetColumn, Any]
    lines: list[PartLine] = field(default_factory=list)
    is_part: bool = True
    is_flagged: bool = False

    def input(self, key: str) -> PartInput | None:
        """Return the most urgent of its parts' inputs of this name, or None if they have none."""
        found = (line.inputs[key] for line in self.lines if key in line.inputs)
        return max(found, key=lambda each: each.urgency, default=None)


@dataclass
class SheetLayout:
    """A worksheet that is ready to be written.

    Attributes:
        above: The user's rows above the header.
        columns: The columns, from left to right.
        rows: The rows below the header.
        variables: The inputs that have a column, by name.
        added: The refs of the parts that the earlier sheet lacked.
        changed: The refs whose part is not what the earlier sheet said.
        gone: The refs of the earlier sheet that the design lacks.
        kept: The number of cells that the user had typed.
        in_place: Whether every cell of the earlier sheet has kept its position.
    """

    above: list[list[Any]]
    columns: list[SheetColumn]
    rows: list[LayoutRow]
    variables: dict[str, Variable]
    added: list[str]
    changed: list[str]
    gone: list[str]
    kept: int
    in_place: bool


def lay_out(lines: Mapping[Slot, PartLine], old: FilledSheet | None, in_place: bool) -> SheetLayout:
    """Arrange the worksheet.

    Args:
        lines: The line of each part that is counted.
        old: The earlier sheet, if there is one.
        in_place: Whether the earlier cells must keep their positions, as they must if a formula may refer to them.
            They also do if the sheet has rows that name no part, such as subheadings or a row of units.
    """
    body = range(old.header + 1, len(old.cells)) if old else range(0)
    if old:
        in_place |= any(at not in old.rows and any(map(cell_text, old.cells[at])) for at in body)
    main, minor = _ordered_inputs(lines.values())
    variables = main | minor
    columns = _columns(main, minor, lines.values(), old, in_place)
    layout = SheetLayout(old.cells[: old.header] if old else [], columns, [], variables, [], [], [], 0, in_place)
    by_header = {column.header: column for column in columns}
    ref_column = next(column for column in columns if column.key == names.REF)
    for at in body:
        assert old
        if row := _kept_row(layout, old.cells[at], old.rows.get(at), lines, by_header):
            layout.rows.append(row)
    covered = {slot for row in old.rows.values() for slot in row.slots} if old else set()
    new_rows = []
    for slot, line in lines.items():
        if slot not in covered:
            new_rows.append(LayoutRow({ref_column: slot.ref}, [line]))
            _describe(new_rows[-1], [slot], names.NEW if old else "", columns)
            layout.added += [slot.ref] if old else []
    if in_place:
        layout.rows += sorted(new_rows, key=_precedence)
    else:
        layout.rows = sorted([*layout.rows, *new_rows], key=_precedence)
    return layout


def _precedence(row: LayoutRow) -> tuple[bool, bool, float, float]:
    """Order the rows: parts that need a look or have no rate, then by how much their assumptions matter."""
    is_rated = all(line.rate is not None for line in row.lines)
    swing, rate = sum(line.swing for line in row.lines), sum(line.rate or 0 for line in row.lines)
    return not row.lines, is_rated and not row.is_flagged, -float(f"{swing:.6g}"), -float(f"{rate:.6g}")


def _ordered_inputs(lines: Iterable[PartLine]) -> tuple[dict[str, Variable], dict[str, Variable]]:
    """Order the inputs. The main ones are the category, those that matter, and a maker's figure. The rest are minor."""
    variables: dict[str, Variable] = {}
    urgency: dict[str, int] = defaultdict(int)
    swing: dict[str, float] = defaultdict(float)
    for line in lines:
        for name, cell in line.inputs.items():
            variables.setdefault(name, cell.variable)
            urgency[name] = max(urgency[name], cell.urgency)
            swing[name] += cell.swing
    # A stress ratio and its two halves stay side by side.
    families = {
        each: [*term.quotient, name]
        for name, term in GLOSSARY.items()
        for each in (*term.quotient, name)
        if term.quotient
    }
    makers = [each.name for each in MAKERS_KEYS]

    def precedence(name: str) -> tuple[Any, ...]:
        family = families.get(name) or (makers if name in makers else [name])
        most = max(urgency[each] for each in family)
        doubt = sum(swing[each] for each in family)
        if name == CATEGORY.name or name in makers:
            group = _CATEGORY if name == CATEGORY.name else _MAKERS
        else:
            group = _MAIN if most > Urgency.OPTIONAL or name in families or name in _ALWAYS_MAIN else _MINOR
        return group, -most, -doubt, family[0], family.index(name)

    order = sorted(variables, key=precedence)
    main = {name: variables[name] for name in order if precedence(name)[0] != _MINOR}
    return main, {name: variables[name] for name in order if name not in main}


def header_unit(variable: Variable) -> str:
    """Return the unit in which a bare number is typed, or "" if the header should name none."""
    measure = variable.measure
    if variable.choices or measure.unit.dimension in _TYPED_WITH_UNIT:
        return ""
    if (term := GLOSSARY.get(variable.name)) and term.unit in ("V", "A", "W", "ohm"):
        return term.unit
    return measure.show(1).partition(" ")[2]


def _columns(
    main: dict[str, Variable],
    minor: dict[str, Variable],
    lines: Iterable[PartLine],
    old: FilledSheet | None,
    in_place: bool,
) -> list[SheetColumn]:
    """List the columns. A column that the user has typed in keeps its header, which may hold another unit."""
    shown = {name for line in lines for name, cell in line.inputs.items() if cell.in_use}
    wanted = [SheetColumn(header, header if header == names.REF else "") for header in _LEADING]
    for variables in (main, minor):
        for name, variable in variables.items():
            unit = header_unit(variable)
            wanted.append(SheetColumn(f"{name} ({unit})" if unit else name, name, is_minor=name in minor))
            if name in shown:
                wanted.append(SheetColumn(name + names.IN_USE, shows=name, is_minor=name in minor))
        if variables is main:
            wanted.append(notes := SheetColumn(names.NOTES))
    if old is None:
        return wanted
    unplaced = {column.key or column.header: column for column in wanted}
    earlier = []
    for place, (header, key) in enumerate(zip(map(cell_text, old.cells[old.header]), old.keys, strict=True)):
        column = unplaced.pop(key or header, None) or SheetColumn(header, key)
        column.header, column.old = header, place
        earlier.append(column)
    if in_place:
        return [*earlier, *unplaced.values()]

    def is_the_users(column: SheetColumn) -> bool:
        is_filled = any(cell_text(row[column.old or 0]) for row in old.cells[old.header + 1 :])
        return not column.is_own and (is_filled or (bool(column.header) and column.key not in GLOSSARY))

    after = wanted.index(notes) + 1
    return [*wanted[:after], *(each for each in earlier if each not in wanted and is_the_users(each)), *wanted[after:]]


def _kept_row(
    layout: SheetLayout,
    cells: list[Any],
    read: SheetRow | None,
    lines: Mapping[Slot, PartLine],
    by_header: dict[str, SheetColumn],
) -> LayoutRow | None:
    """Carry one row of the earlier sheet over. It is dropped only if it holds nothing and has no counted part."""
    kept = {
        column: cells[column.old]
        for column in layout.columns
        if column.old is not None and cell_text(cells[column.old]) and not (read and column.is_own)
    }
    if read is None:
        return LayoutRow(kept, is_part=False) if layout.in_place else None
    if read.strays:
        notes = by_header[names.NOTES]
        strays = (f"{header}: {text}" for header, text in read.strays.items())
        kept[notes] = "; ".join(filter(None, [cell_text(kept.get(notes)), *strays]))
    layout.kept += len(kept) - 1
    row = LayoutRow(kept, [lines[slot] for slot in read.slots if slot in lines])
    layout.gone += read.absent
    if not row.lines and len(kept) == 1 and not layout.in_place:
        return None
    remark = "" if row.lines else names.LEFT_OUT
    if read.absent:
        remark = f"{names.GONE}: {', '.join(read.absent)}" if read.slots else names.GONE
    elif read.was:
        remark = (names.CHANGED if read.has_entries else names.CHANGED_BEFORE_ENTRY) + read.was
        layout.changed.append(read.ref)
    row.is_flagged = bool(read.absent or (read.was and read.has_entries))
    _describe(row, read.slots, remark, layout.columns)
    if read.described:
        row.cells[by_header[names.WHAT]] = read.described
    return row


def _describe(row: LayoutRow, slots: list[Slot], remark: str, columns: list[SheetColumn]) -> None:
    """Fill in relpack's own cells of a row."""
    problem = next((line.problem for line in row.lines if line.problem), "")
    highlighted = (each for line in row.lines for each in line.inputs.values() if each.urgency == Urgency.MATTERS)
    first = dict.fromkeys(each.variable.name for each in sorted(highlighted, key=lambda each: -each.swing))
    if first and not row.is_flagged:
        remark = "; ".join(filter(None, [remark, names.FILL_IN + ", ".join(first)]))
    own: dict[str, Any] = {
        names.WHAT: names.description_of(slots),
        names.TO_CHECK: f"{names.NOT_RATED}: {problem}" if problem and not row.is_flagged else remark,
        names.HOW_MANY: sum(line.count for line in row.lines) or "",
    }
    if row.lines and not problem:
        own[names.RATE] = float(f"{sum(line.rate or 0 for line in row.lines):.4g}")
        own[names.SWING] = float(f"{sum(line.swing for line in row.lines):.4g}")
    for column in columns:
        if column.shows:
            texts = {line.inputs[column.shows].in_use for line in row.lines if column.shows in line.inputs}
            value = "(differs between the parts)" if len(texts) > 1 else "".join(texts)
        else:
            value = own.get(column.header, "")
        if value != "":
            row.cells[column] = value
