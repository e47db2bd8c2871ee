"""What a result says, apart from any format.

The terminal, HTML, xlsx, CSV and Markdown all show one `Document`. Its text is plain, and each format escapes it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from relpack.core.sources import Source
from relpack.results.figure import Figure
from relpack.results.formatting import number
from relpack.results.result import Result, notes_on_columns

Cell = str | float | None
#: The working behind one row: lists of (name, value, remark, ...) under their headings.
RowWorking = Mapping[str, Sequence[Sequence[str]]]
#: In the summary table, a longer text goes with the notes, so that the column of values stays narrow.
_LONGEST_VALUE = 40


@dataclass(frozen=True)
class ReportColumn:
    """A column of a `ReportTable`.

    Args:
        title: The column's heading, without its unit.
        unit: The unit of its numbers.
        decimals: A fixed number of decimal places, so that the numbers line up.
        shown: "always"; "wide" to leave it out of a terminal and a phone; or "sheet" for xlsx and CSV alone.
        bar: Whether a page draws each percentage as a bar too.
        signed: Whether a positive number gets a plus sign.
        digits: The significant figures to show when `decimals` is not given.

    Examples:
        >>> import relpack
        >>> rate = relpack.ReportColumn("Rate", "FIT", decimals=1)
        >>> rate.header, rate.text(8504.44)
        ('Rate (FIT)', '8,504.4')
    """

    title: str
    unit: str = ""
    decimals: int | None = None
    shown: Literal["always", "wide", "sheet"] = "always"
    bar: bool = False
    signed: bool = False
    digits: int = 4

    @property
    def header(self) -> str:
        """The title with the unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def text(self, cell: Cell) -> str:
        """A cell of this column as a reader sees it."""
        if cell is None or isinstance(cell, str):
            return cell or ""
        sign = "+" if self.signed and cell > 0 else ""
        return sign + number(cell, self.digits, self.decimals, self.unit == "%")


@dataclass(frozen=True)
class ReportTable:
    """A table of a `Document`.

    Args:
        title: The table's heading, which also names its sheet in a workbook.
        columns: Its columns.
        rows: Its rows. A cell is a number, text, or None for a blank. Numbers stay numbers in xlsx and CSV.
        note: A sentence or two on how to read it.
        flagged: The positions of the rows that are in trouble.
        working: Given a row's position, returns what the row opens to on a page: lists of (name, value, remark)
            under their headings.
        main: Whether this is the table that a CSV report holds.
        urgent: Whether a page puts it before the plots.
        terminal_rows: How many rows a terminal prints. With 0, it leaves the table out.
        digest: Whether it only sums up a longer table for the terminal, so that reports leave it out.

    Examples:
        >>> import relpack
        >>> columns = [relpack.ReportColumn("Part"), relpack.ReportColumn("Rate", "FIT")]
        >>> relpack.ReportTable("Parts", columns, [("C1", 4.2)]).numeric
        [False, True]
    """

    title: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    flagged: frozenset[int] = frozenset()
    working: Callable[[int], RowWorking] | None = None
    main: bool = False
    urgent: bool = False
    terminal_rows: int = 20
    digest: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds any number."""
        places = range(len(self.columns))
        return [any(isinstance(row[place], int | float) for row in self.rows) for place in places]

    def for_reading(self, wide: bool = True) -> "ReportTable":
        """The table without its blank columns and its "sheet" columns. Unless `wide`, the "wide" ones go too."""
        wanted = ("always", "wide") if wide else ("always",)
        places = [
            place
            for place, column in enumerate(self.columns)
            if column.shown in wanted and any(row[place] not in (None, "") for row in self.rows)
        ]
        rows = [[row[place] for place in places] for row in self.rows]
        return replace(self, columns=[self.columns[place] for place in places], rows=rows)


@dataclass(frozen=True)
class Fact:
    """One figure of a result, or one short statement about it.

    Args:
        label: What it is, such as "MTBF".
        value: A number or text. None is shown as "unknown".
        unit: The number's unit.
        note: A few words that explain it.
        bound: "at least" or "at most", when the value is only a bound.
        digits: The significant figures to show.
        in_terminal: Whether the terminal prints it. Reports always do.

    Examples:
        >>> import relpack
        >>> relpack.Fact("MTBF", 35040.0, "h", bound="at least").text
        'at least 35,040 h'
    """

    label: str
    value: Cell
    unit: str = ""
    note: str = ""
    bound: str = ""
    digits: int = 5
    in_terminal: bool = True

    @property
    def figure(self) -> str:
        """The value alone, as a reader sees it."""
        if self.value is None or isinstance(self.value, str):
            return self.value or "unknown"
        return number(self.value, self.digits, percentage=self.unit == "%")

    @property
    def text(self) -> str:
        """The value with its bound and its unit."""
        return " ".join(filter(None, [self.bound, self.figure, self.unit]))


@dataclass(frozen=True)
class Problem:
    """A reason why the answer must not be used as it stands.

    Args:
        stamp: A word or two in capitals, which marks every page and plot. It must not hold a user's text.
        text: What is wrong, in whole sentences.
        restates: The result's warnings that say the same. They are not shown a second time.

    Examples:
        >>> import relpack
        >>> problem = relpack.Problem("INCOMPLETE", "One part could not be rated.")
        >>> relpack.Document("Prediction", "Ballast", problems=[problem]).stamp
        'INCOMPLETE'
    """

    stamp: str
    text: str
    restates: Sequence[str] = ()


def assumptions_table(assumed: Mapping[str, str]) -> ReportTable:
    """A table of what was assumed for each name."""
    return ReportTable("Assumptions", [ReportColumn("Name"), ReportColumn("Assumed")], list(assumed.items()))


def sources_table(sources: Sequence[Source]) -> ReportTable:
    """A table of where a result's figures come from."""
    columns = [
        ReportColumn("Source"),
        ReportColumn("Status"),
        ReportColumn("Pack", shown="wide"),
        ReportColumn("Address", shown="wide"),
    ]
    rows = [(each.citation, each.status, each.pack, each.url) for each in sources]
    note = "Read: taken from the source itself. Second-hand: from a work that quotes it. Unverified: not checked."
    return ReportTable("Sources", columns, rows, note, flagged(each.status == "unverified" for each in sources))


def flagged(troubles: Iterable[object]) -> frozenset[int]:
    """The positions of the true values, for a table's `flagged`."""
    return frozenset(place for place, trouble in enumerate(troubles) if trouble)


@dataclass
class Document:
    """Everything that a result says to a reader. `Result.to_document` returns one, and every output shows it.

    Tables and figures are given as functions, so that they are only worked out when an output shows them.

    Args:
        title: The kind of result, such as "Reliability prediction".
        subject: What it is about, such as the design's name.
        summary: One line on the work done, without a full stop.
        headline: The few figures that are the answer.
        facts: The lesser figures.
        problems: Why the answer must not be used as it stands.
        advice: Findings, and what to do about them, as whole sentences.
        notes: What a reader should keep in mind, as whole sentences.
        make_figures: Returns the plots.
        make_tables: Returns the tables that both the terminal and reports show.
        make_details: Returns the further tables that only reports show.
        assumptions: A table of what was assumed.
        sources_in_terminal: Whether the terminal lists the result's sources. Reports always do.
        make_basis: Returns further facts that only reports show, such as the conditions that the answer holds for.
        title_block: What identifies a controlled document, such as its number and revision, by label. Reports start
            with it, and repeat it at the foot of each printed page.
        signers: The names of those who sign a printed report, by role. A name may be "", to be written in by hand.

    Attributes:
        warnings: The result's warnings, which `Document.of` fills in.
        sources: A table of the result's sources, which `Document.of` fills in.

    Examples:
        >>> import relpack
        >>> document = relpack.Document.of(relpack.predict("examples/ballast/ballast.toml"))
        >>> document.headline[0].text
        '8,504.4 FIT'
    """

    title: str
    subject: str
    summary: str = ""
    headline: list[Fact] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    make_figures: Callable[[], Iterable[Figure]] = tuple
    make_tables: Callable[[], Iterable[ReportTable]] = tuple
    make_details: Callable[[], Iterable[ReportTable]] = tuple
    assumptions: ReportTable = field(default_factory=lambda: assumptions_table({}))
    sources_in_terminal: bool = False
    make_basis: Callable[[], Iterable[Fact]] = tuple
    title_block: dict[str, str] = field(default_factory=dict)
    signers: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list, init=False)
    sources: ReportTable = field(default_factory=lambda: sources_table([]), init=False)

    @staticmethod
    def of(result: Result) -> "Document":
        """A result's own document, completed with what every result has: its warnings, sources and columns.

        A report format starts from this. A result that is not `ok` always gets a problem, even if it names none.
        """
        document = result.to_document()
        document.notes = [*document.notes, *notes_on_columns(result)]
        restated = {warning for problem in document.problems for warning in problem.restates}
        document.warnings = [warning for warning in result.warnings if warning not in restated]
        document.sources = sources_table(result.sources)
        if not result.ok and not document.problems:
            document.problems.append(Problem("NOT OK", "The result is incomplete, or a requirement is not met."))
        return document

    @cached_property
    def report_facts(self) -> list[Fact]:
        """The facts that a report shows below the headline."""
        return [*self.make_basis(), *self.facts]

    @cached_property
    def figures(self) -> list[Figure]:
        """The plots."""
        return list(self.make_figures())

    @cached_property
    def tables(self) -> list[ReportTable]:
        """The tables that a report shows. An empty one is left out, unless it is the main one."""
        tables = [*self.make_tables(), *self.make_details()]
        return [table for table in tables if (table.rows or table.main) and not table.digest]

    @property
    def stamp(self) -> str:
        """The stamps of all the problems, or "" if there is none."""
        return ", ".join(dict.fromkeys(problem.stamp for problem in self.problems))

    def summary_table(self) -> ReportTable:
        """The first page as a table, for the formats that hold only tables."""

        def rows() -> Iterator[Sequence[Cell]]:
            yield from ([each.stamp, None, None, each.text] for each in self.problems)
            yield [self.title, None, None, ". ".join(filter(None, [self.subject, self.summary]))]
            for label, text in (self.title_block | self.signers).items():
                yield [label, None, None, text]
            for fact in [*self.headline, *self.report_facts]:
                label = f"{fact.label}, {fact.bound}" if fact.bound else fact.label
                if isinstance(fact.value, str) and len(fact.value) > _LONGEST_VALUE:
                    yield [label, None, None, ". ".join(filter(None, [fact.text.rstrip("."), fact.note]))]
                else:
                    yield [label, "unknown" if fact.value is None else fact.value, fact.unit, fact.note]
            yield from (["Finding", None, None, text] for text in self.advice)
            yield from (["Warning", None, None, text] for text in self.warnings)
            yield from (["Note", None, None, text] for text in self.notes)

        columns = [ReportColumn(title) for title in ("Item", "Value", "Unit", "Note")]
        return ReportTable("Summary", columns, list(rows()), flagged=frozenset(range(len(self.problems))))
