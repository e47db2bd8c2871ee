"""The words with which BOMs head their columns and mark their lines."""

import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from relpack.data.columns.headers import split_header
from relpack.inputs.bom.recognition.rule_loader import Version, entries, files_with

#: The roles of columns whose words say what a part is, and of those that hold its ratings.
WORDING = ("description", "category", "footprint", "symbol", "value", "part_number", "supplier_number")
RATINGS = ("voltage", "current", "power", "capacitance", "resistance", "frequency", "pins")
FIELDS = (*WORDING, "notes", "other", *RATINGS)

_NUMBERED = re.compile(r"(?<=\D{3})\d$")
_NOT_A_WORD = re.compile(r"[\W_]+")


def squash(text: str) -> str:
    """Text as it is compared: only its letters and digits, without case."""
    return _NOT_A_WORD.sub("", text.casefold())


def _header_key(text: str) -> str:
    return squash(text.replace("#", "number"))


@dataclass
class Dialect:
    #: For a header, each role that it may have and its rank among that role's spellings.
    headers: dict[str, dict[str, int]] = field(default_factory=dict)
    marks: dict[str, set[str]] = field(default_factory=dict)

    def roles(self, header: str) -> dict[str, int]:
        key = _header_key(header)
        return self.headers.get(key) or self.headers.get(_NUMBERED.sub("", key)) or {}

    def column_roles(self, header: str) -> dict[str, int]:
        """As `roles`, for a header that may also carry a unit or a remark in brackets."""
        return self.roles(header) or self.roles(split_header(header).key)

    def is_a(self, mark: str, text: str) -> bool:
        return text.casefold() in self.marks.get(mark, ())

    def is_blank(self, text: str) -> bool:
        return not text or self.is_a("empty", text)

    def is_total(self, text: str) -> bool:
        """Whether a cell labels a footer: "Total", "Total parts", "Component Count:"."""
        words = text.rstrip(":：").split()
        return (
            bool(words)
            and len(words) < 5
            and (text[-1] in ":：" or self.is_a("total", words[0]) or self.is_a("total", " ".join(words)))
        )

    @cached_property
    def not_fitted(self) -> re.Pattern[str]:
        """Finds a mark such as DNP anywhere in a cell."""
        return self._phrases("not_fitted")

    @cached_property
    def conditional(self) -> re.Pattern[str]:
        return self._phrases("conditional")

    def _phrases(self, mark: str) -> re.Pattern[str]:
        phrases = sorted(self.marks.get(mark, ()), key=lambda phrase: (-len(phrase), phrase))
        options = "|".join("[ _-]?".join(map(re.escape, phrase.split())) for phrase in phrases) or "(?!)"
        return re.compile(rf"(?<![a-z0-9])(?:{options})(?![a-z0-9])", re.IGNORECASE)


@lru_cache(maxsize=16)
def load_dialect(files: tuple[Version, ...]) -> Dialect:
    """A later file's meaning of a header takes the place of an earlier file's."""
    dialect = Dialect()
    for position, file in enumerate(files_with(("columns", "marks"), files)):
        headers: dict[str, dict[str, int]] = {}
        for role, spellings in file.data.get("columns", {}).items():
            for rank, spelling in enumerate(entries(spellings)):
                headers.setdefault(_header_key(spelling), {}).setdefault(role, rank - 10_000 * position)
        dialect.headers |= headers
        for mark, words in file.data.get("marks", {}).items():
            dialect.marks.setdefault(mark, set()).update(map(str.casefold, entries(words)))
    return dialect
