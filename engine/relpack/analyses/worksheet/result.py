"""What `relpack worksheet` did."""

from dataclasses import dataclass
from typing import ClassVar

from relpack.core.errors import counted, listing
from relpack.results.document import Document, Fact
from relpack.results.result import Result


@dataclass(kw_only=True, eq=False)
class Worksheet(Result):
    """A worksheet that has been written, as `relpack.worksheet` returns it.

    Attributes:
        name: The design's name.
        output: The path of the file.
        fit: The design's failure rate in FIT, with the entries so far. It leaves out parts that could not be rated.
        rows: The number of rows of parts.
        inputs: The inputs that have a column, those that matter most first.
        needed: The number of cells without which a part can't be rated.
        highlighted: The number of cells whose assumed values hold most of the doubt about the total.
        shared: The assumed inputs that could move the total, and are better set once for the design than in cells.
        kept: The number of cells that were carried over from the earlier sheet.
        added: The designators that the earlier sheet lacked.
        changed: The designators whose part is not what the earlier sheet said.
        gone: The designators of the earlier sheet that the design lacks. Those with entries keep their rows.
        in_place: Whether the earlier rows kept their order, because the sheet has formulas or rows of the user's own.
        backup: The path of a copy of the earlier file, or None if the worksheet holds all that it did.

    Examples:
        >>> import relpack, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = relpack.worksheet("examples/ballast/ballast.toml", f"{folder}/stresses.csv")
        >>> result.kept, result.added
        (0, [])
    """

    kind: ClassVar[str] = "worksheet"

    name: str
    output: str
    fit: float
    rows: int
    inputs: list[str]
    needed: int
    highlighted: int
    shared: list[str]
    kept: int
    added: list[str]
    changed: list[str]
    gone: list[str]
    in_place: bool
    backup: str | None
    _totals: list[Fact]
    _is_in_design: bool

    def to_document(self) -> Document:
        """Say what the worksheet holds, and what to do next."""
        is_xlsx = self.output.lower().endswith(".xlsx")
        facts = []
        if self.needed:
            note = ("in red, " if is_xlsx else "") + "without which a part can't be rated"
            facts.append(Fact("Needed", counted(self.needed, "cell"), note=note))
        if self.highlighted:
            note = ("in yellow" if is_xlsx else 'named under "to check"') + ", with most of the doubt"
            facts.append(Fact("Fill in first", counted(self.highlighted, "cell"), note=note))
        if self.kept:
            facts.append(Fact("Kept", counted(self.kept, "entry", "entries")))
        for label, refs in (("New", self.added), ("Changed", self.changed), ("Gone", self.gone)):
            if refs:
                facts.append(Fact(label, listing(refs)))
        notes = []
        if self.in_place:
            notes.append(
                "The rows keep their order, as the sheet has formulas or rows of your own. New parts are last."
            )
        if self.backup:
            notes.append(
                f"The earlier file is kept as {self.backup}, because your formatting, comments and charts are not "
                "carried over."
            )
        how = "run predict again" if self._is_in_design else f"give it to predict with --worksheet {self.output}"
        advice = [f"Type the values that you know, save the file, and {how}."]
        if self.shared:
            advice.append(f"Set {listing(self.shared)} once for all parts, as in --set {self.shared[0]}=VALUE.")
        return Document(
            "Worksheet",
            self.name,
            summary=f"wrote {self.output}, with {counted(self.rows, 'row')}",
            headline=self._totals,
            facts=facts,
            advice=advice,
            notes=notes,
        )
