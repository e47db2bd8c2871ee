"""What a report says, apart from any format. All text here is plain; each format escapes it in its own way."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from relpack_report.text import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cell = str | float | None
#: Headed lists of names and values.
Working = dict[str, list[tuple[str, str]]]


@dataclass(frozen=True)
class ReportColumn:
    """`shown` is `always`, `wide` (not on a phone) or `sheet` (only in xlsx and CSV). A `bar` draws a percentage."""

    title: str
    unit: str = ""
    decimals: int | None = None
    shown: Literal["always", "wide", "sheet"] = "always"
    bar: bool = False
    signed: bool = False

    @property
    def header(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def text(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        return "+" * (self.signed and cell > 0) + number(cell, 4, self.decimals, self.unit == "%")


@dataclass(frozen=True)
class ReportTable:
    """`flagged` rows are in trouble. `working(row)` is what a row opens to.

    A `main` table is the one that a CSV holds. An `urgent` one stands before the plots.
    """

    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    flagged: frozenset[int] = frozenset()
    working: Callable[[int], Working] | None = None
    main: bool = False
    urgent: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        places = range(len(self.columns))
        return [any(isinstance(row[place], int | float) for row in self.rows) for place in places]

    @cached_property
    def lengths(self) -> list[int]:
        """The longest text of each column, judged by the first rows."""
        columns = enumerate(self.columns)
        return [max((len(each.text(row[place])) for row in self.rows[:500]), default=0) for place, each in columns]

    def only(self, places: Sequence[int]) -> "ReportTable":
        rows = [[row[place] for place in places] for row in self.rows]
        return replace(self, columns=[self.columns[place] for place in places], rows=rows)

    def without_blank_columns(self) -> "ReportTable":
        places = range(len(self.columns))
        return self.only([place for place in places if any(row[place] not in (None, "") for row in self.rows)])

    def for_reading(self) -> "ReportTable":
        shown = [place for place, column in enumerate(self.columns) if column.shown != "sheet"]
        return self.only(shown).without_blank_columns()


@dataclass(frozen=True)
class Fact:
    """One figure of the answer. `bound` is "at least" or "at most"."""

    label: str
    value: Cell
    unit: str = ""
    note: str = ""
    bound: str = ""
    digits: int = 5

    @property
    def figure(self) -> str:
        if self.value is None or isinstance(self.value, str):
            return self.value or "unknown"
        return number(self.value, self.digits, percentage=self.unit == "%")

    @property
    def text(self) -> str:
        return " ".join(filter(None, [self.bound, self.figure, self.unit]))


@dataclass(frozen=True)
class Figure:
    """`name` is what `Result.plot` takes."""

    name: str
    title: str
    caption: str
    draw: Callable[["Axes"], None]


@dataclass(frozen=True)
class Problem:
    """Why the answer must not be used as it stands. `stamp` marks every page and plot: a few capitals of our own.

    A warning that ends with `restates` says the same, and is not repeated.
    """

    stamp: str
    text: str
    restates: str = ""


@dataclass
class Document:
    """`headline` is the answer, and `facts` are the lesser figures. Tables are made only if a format asks for them."""

    title: str
    subject: str
    summary: str = ""
    headline: list[Fact] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    make_tables: Callable[[], Iterable[ReportTable]] = tuple
    assumptions: ReportTable = field(default_factory=lambda: assumptions_table({}))
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def tables(self) -> list[ReportTable]:
        return [table for table in self.make_tables() if table.rows or table.main]

    @property
    def stamp(self) -> str:
        return ", ".join(dict.fromkeys(problem.stamp for problem in self.problems))

    def summary_table(self) -> ReportTable:
        """The first page, for the formats that hold only tables."""

        def rows() -> Iterator[Sequence[Cell]]:
            yield from ([each.stamp, None, None, each.text] for each in self.problems)
            yield [self.title, None, None, ". ".join(filter(None, [self.subject, self.summary]))]
            for fact in [*self.headline, *self.facts]:
                label = f"{fact.label}, {fact.bound}" if fact.bound else fact.label
                yield [label, "unknown" if fact.value is None else fact.value, fact.unit, fact.note]
            yield from (["Finding", None, None, text] for text in self.advice)
            yield from (["Warning", None, None, text] for text in self.warnings)
            yield from (["Note", None, None, text] for text in self.notes)

        columns = [ReportColumn("Item"), ReportColumn("Value"), ReportColumn("Unit"), ReportColumn("Note")]
        return ReportTable("Summary", columns, list(rows()), flagged=frozenset(range(len(self.problems))))


def assumptions_table(assumed: Mapping[str, str]) -> ReportTable:
    return ReportTable("Assumptions", [ReportColumn("Name"), ReportColumn("Assumed")], list(assumed.items()))


def flagged(troubles: Iterable[object]) -> frozenset[int]:
    return frozenset(place for place, trouble in enumerate(troubles) if trouble)
