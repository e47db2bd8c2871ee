"""The vocabulary of BOMs, from the rule files: headers, marks such as DNP, and the ways of writing part numbers."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from relpack.data.columns.contents import is_error
from relpack.data.columns.headers import split_header
from relpack.inputs.bom.rule_loader import FileVersion, entries, files_with

_NUMBERED = re.compile(r"(?<=\D{3})\d$")
_NEVER = "(?!)"  # A regular expression that matches nothing.
# A whole number, which may have thousands separators, a leading "x" or zero decimals: "1,000", "x2", "2.00".
_COUNT = r"[x×]?\s*([1-9]\d{0,2}(?:[,' ]\d{3})+|\d{1,9})(?:[.,]0+)?"
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+0?[0-8]")
_ACCENTS = re.compile("(?<=[A-Za-z])[\u0300-\u036f]+")
_NOT_A_WORD = re.compile(r"[\W_]+")


def squash(text: str) -> str:
    """Reduce a text to its letters and digits in lower case, for comparing."""
    return _NOT_A_WORD.sub("", text.casefold())


def _header_key(text: str) -> str:
    return squash(_without_accents(text).replace("#", "number"))


def _without_accents(text: str) -> str:
    """Remove the accents from Latin letters, since people often type a header without them."""
    return text if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text.replace("N°", "No")))


@dataclass
class Dialect:
    """The merged `[columns]`, `[marks]` and `[part_numbers]` tables of the rule files."""

    #: The roles that each header may have, with a rank for each. Of two headers for one role, the lower rank wins.
    headers: dict[str, dict[str, int]] = field(default_factory=dict)
    #: The entries of `[marks]` by key, in lower case.
    marks: dict[str, set[str]] = field(default_factory=dict)
    #: The endings of distributors' own order codes.
    distributor_suffixes: list[str] = field(default_factory=list)
    #: The regular expressions of `[part_numbers]` by key, with those of the highest-ranking file first.
    part_numbers: dict[str, list[str]] = field(default_factory=dict)
    _compiled: dict[str, list[re.Pattern[str]]] = field(default_factory=dict, repr=False)

    def roles(self, header: str) -> dict[str, int]:
        """Return the roles that a header may have, with their ranks. A final digit, as in "Supplier 1", is ignored."""
        key = _header_key(header)
        return self.headers.get(key) or self.headers.get(_NUMBERED.sub("", key)) or {}

    def column_roles(self, header: str) -> dict[str, int]:
        """Like `roles`, but the header may also have a unit or a remark in brackets."""
        return self.roles(header) or self.roles(split_header(header).key)

    def is_a(self, mark: str, text: str) -> bool:
        """Whether the whole text is one of the entries under this key of `[marks]`."""
        return text.casefold() in self.marks.get(mark, ())

    def is_blank(self, text: str) -> bool:
        """Whether a cell is empty, or holds a placeholder such as "-" or a spreadsheet's error such as #N/A."""
        return not text or self.is_a("empty", text) or (text[0] in "#E" and is_error(text))

    def count(self, text: str) -> int | None:
        """Read a number of parts, such as "2", "x2" or "2 pcs". Return None for any other text."""
        if _EXPONENT.fullmatch(text):
            return int(float(text)) if float(text).is_integer() else None
        match = self._quantity.fullmatch(text)
        return int(re.sub(r"\D", "", match[1])) if match else None

    def is_part_name(self, text: str) -> bool:
        """Whether a text starts with a designator that is a name, such as Cin, Rtop or R_SENSE."""
        return bool(self._part_name.match(text))

    def is_order_code(self, text: str) -> bool:
        """Whether a text has the shape of a distributor's code that does not hold the maker's part number."""
        return any(pattern.fullmatch(text) for pattern in self.patterns("order_codes"))

    def is_total(self, text: str) -> bool:
        """Whether a cell labels a footer: "Total", "Total parts", "Component Count:"."""
        words = text.rstrip(":：").replace("/", " ").split()
        return (
            bool(words)
            and len(words) < 5
            and (text[-1] in ":：" or self.is_a("total", words[0]) or self.is_a("total", " ".join(words)))
        )

    def mentions(self, role: str, text: str) -> bool:
        """Whether some word of a header or a label is itself a header for this role, as in "Unit Price EUR"."""
        return any(role in self.roles(word) for word in re.findall(r"[^\W\d_]{3,}", text))

    def distributor_suffix(self, text: str) -> str:
        """Return the ending that shows a text to be a distributor's own order code, or "" if it has none."""
        return next((suffix for suffix in self.distributor_suffixes if text.endswith(suffix)), "")

    def patterns(self, key: str) -> list[re.Pattern[str]]:
        """Return the regular expressions under one key of `[part_numbers]`. They are compiled at first use."""
        if key not in self._compiled:
            flags = re.IGNORECASE if key == "package_suffixes" else re.NOFLAG
            self._compiled[key] = [re.compile(pattern, flags) for pattern in self.part_numbers.get(key, ())]
        return self._compiled[key]

    def any_of(self, mark: str, *, capitals: bool = False) -> str:
        """Return the text of a regular expression that matches any entry of a mark, trying the longest first."""
        words = [word.upper() if capitals else word for word in self._longest_first(mark)]
        return f"(?:{'|'.join(map(re.escape, words)) or _NEVER})"

    @cached_property
    def _quantity(self) -> re.Pattern[str]:
        return re.compile(rf"{_COUNT}\s*{self.any_of('quantity_units')}?\s*(?:\(.*\))?", re.IGNORECASE)

    @cached_property
    def _part_name(self) -> re.Pattern[str]:
        letters, purpose = self.any_of("common_designators", capitals=True), self.any_of("designator_purposes")
        named = rf"{letters}(?:_[A-Za-z]{{2,}}\d?|(?i:{purpose})(?:_\w+|\d\d?|[a-cx])?)"
        # Textbooks give a passive part one small letter, as in Rb and Ce. Rx is a receiver.
        lettered = rf"{self.any_of('passive_designators', capitals=True)}[a-wyz]"
        return re.compile(rf"(?:{named}|{lettered})(?:$|\s?[,;])")

    @cached_property
    def contacts(self) -> re.Pattern[str]:
        """A pattern that finds a word for a switch contact, such as "spst", in lower-case text."""
        return re.compile(rf"(?<![a-z]){self.any_of('contacts')}(?![a-z])")

    @cached_property
    def designator_joiner(self) -> re.Pattern[str]:
        """A pattern that finds the sign or word between two designators, as in "R1/R2" and "R1 and R2"."""
        return re.compile(rf"(?<=\d)\s*(?:[/&+]|\b{self.any_of('designator_joiners')}\b)\s*(?=[A-Z]{{1,3}}\d)")

    @cached_property
    def not_fitted(self) -> re.Pattern[str]:
        """A pattern that finds a mark such as DNP anywhere in a cell."""
        return self._phrases("not_fitted")

    @cached_property
    def conditional(self) -> re.Pattern[str]:
        """A pattern that finds a word such as "if", which makes a not-fitted mark apply only sometimes."""
        return self._phrases("conditional")

    def _phrases(self, mark: str) -> re.Pattern[str]:
        """Build a pattern for a mark's phrases, whose words may be joined by a space, "_", "-" or nothing."""
        phrases = ["[ _-]?".join(map(re.escape, phrase.split())) for phrase in self._longest_first(mark)]
        return re.compile(rf"(?<![a-z0-9])(?:{'|'.join(phrases) or _NEVER})(?![a-z0-9])", re.IGNORECASE)

    def _longest_first(self, mark: str) -> list[str]:
        return sorted(self.marks.get(mark, ()), key=lambda entry: (-len(entry), entry))


@lru_cache(maxsize=16)
def load_dialect(files: tuple[FileVersion, ...]) -> Dialect:
    """Merge the files' vocabulary. Marks add up. If two files list the same header, the later file's role wins."""
    dialect = Dialect()
    for position, file in enumerate(files_with(("columns", "marks", "part_numbers"), files)):
        headers: dict[str, dict[str, int]] = {}
        for role, spellings in file.data.get("columns", {}).items():
            for rank, spelling in enumerate(entries(spellings)):
                headers.setdefault(_header_key(spelling), {}).setdefault(role, rank - 10_000 * position)
        dialect.headers |= headers
        for mark, words in file.data.get("marks", {}).items():
            dialect.marks.setdefault(mark, set()).update(map(str.casefold, entries(words)))
        for key, written in file.data.get("part_numbers", {}).items():
            if key == "distributor_suffixes":
                dialect.distributor_suffixes[:0] = entries(written)
            else:
                dialect.part_numbers[key] = written + dialect.part_numbers.get(key, [])
    return dialect
