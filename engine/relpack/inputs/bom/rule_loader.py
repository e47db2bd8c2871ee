"""Finding, reading and validating the TOML files of BOM rules."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from relpack.core import size_limits
from relpack.core.errors import RelpackError, suggestion
from relpack.core.files import read_text
from relpack.core.tomlfile import TomlFile
from relpack.inputs.bom.fields import FIELDS, PACKAGE

_TABLES = {"columns", "marks", "part_numbers", "weights", "rules", "ratings", "packages", "alternatives"}
_TABLE_HEADER = re.compile(r"^[ \t]*\[\[? *([\w-]+)[\w. ]*\]\]?[ \t\r]*(?:#.*)?$", re.MULTILINE)
_FAMILY = re.compile(r"(?=.*\w)(?:[\w#@?./ +-]|\[(?:\w-\w|\w|#)+\])+\$?", re.ASCII)
_FAMILY_SYNTAX = "Use letters, digits, the wildcards # @ ? and [ABC], and a final $."
# No BOM can be read without these two bundled files, so they apply even when a registry leaves the others out.
_BASE_FILES = ("conventions.toml", "weights.toml")

#: A file's path and the time of its last change. It is the cache key for whatever is built from the file.
FileVersion = tuple[Path, int]


class RuleFiles(NamedTuple):
    """The rule files for one BOM: those that are `installed` by plugins, and the user's `own`, which outrank them."""

    installed: tuple[FileVersion, ...]
    own: tuple[FileVersion, ...]

    @property
    def in_order(self) -> tuple[FileVersion, ...]:
        """All the files, from the lowest rank to the highest."""
        return self.installed + self.own


def find_rule_files(installed: Iterable[Path], own: Iterable[Path]) -> RuleFiles:
    """Gather the rule files. The bundled conventions and weights come first, so that any other file can amend them."""
    base = [_bundled_folder() / name for name in _BASE_FILES]
    files = RuleFiles(_versions(dict.fromkeys([*base, *installed])), _versions(own))
    for version in files.own:
        _read(*version)  # Report a mistake in the user's file even if this BOM does not need its rules.
    return files


def _versions(paths: Iterable[Path]) -> tuple[FileVersion, ...]:
    try:
        return tuple((Path(path), Path(path).stat().st_mtime_ns) for path in paths)
    except OSError as error:
        raise RelpackError(f"{error.filename}: {error.strerror}.") from None


def entries(written: str | list[str] | None) -> list[str]:
    """Return the entries of a list, which is either an array or one string with commas or line breaks in it."""
    pieces = written.replace("\n", ",").split(",") if isinstance(written, str) else written or []
    return [entry for entry in map(str.strip, pieces) if entry]


def files_with(keys: tuple[str, ...], files: Iterable[FileVersion]) -> Iterator[TomlFile]:
    """Read and validate the files that may hold one of these top-level keys.

    To save time, a file is not parsed if it plainly holds only other tables. A misspelt table is still reported.
    """
    statement = re.compile(rf"""^[ \t[]*["']?(?:{"|".join(keys)})\b""", re.MULTILINE)
    for path, changed in files:
        text = read_text(path, size_limits.TOML_BYTES)
        tables = set(_TABLE_HEADER.findall(text))
        if not tables or not tables <= _TABLES or statement.search(text):
            yield _read(path, changed)


@cache
def _bundled_folder() -> Path:
    spec = find_spec("relpack_standards")
    if spec is None or spec.origin is None:
        raise RelpackError("The bundled BOM rules are missing. Install relpack again.")
    return Path(spec.origin).parent / "bom-rules"


@lru_cache(maxsize=64)
def _read(path: Path, changed: int) -> TomlFile:
    """Parse and validate one file. `changed` is part of the cache key, so that an edited file is read again."""
    file = TomlFile.read(path)
    # The tests validate the bundled files. Doing it again would take a third of the time that reading a BOM takes.
    if path.parent != _bundled_folder() and (problems := file_problems(file)):
        raise RelpackError(*problems)
    return file


def file_problems(file: TomlFile) -> list[str]:
    """List everything that is wrong with a rule file: first against the schema, then in its rules and patterns."""
    from relpack.core.schema import schema_problems

    if problems := schema_problems(file, "bom-rules"):
        return problems
    for table in ("rules", "ratings", "packages", "alternatives"):
        for index, rule in enumerate(file.data.get(table, [])):
            problems += [file.problem((table, index, key), message) for key, message in _rule_faults(table, rule)]
    for key, patterns in file.data.get("part_numbers", {}).items():
        if key != "distributor_suffixes":
            faults = filter(None, map(_pattern_fault, patterns))
            problems += [file.problem(("part_numbers", key), fault) for fault in faults]
    return problems


def _is_family(text: str) -> bool:
    """Whether an entry of `parts` is well formed, with every range such as [0-9] running upwards."""
    if not _FAMILY.fullmatch(text):
        return False
    if "-" not in text:
        return True
    choices = re.findall(r"\[.*?\]", text.upper())
    return all(low <= high for each in choices for low, high in re.findall(r"(?=(.)-(.))", each))


def _rule_faults(table: str, rule: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the key and the message of each mistake in a rule that the schema cannot catch."""
    for name in entries(rule.get("in")):
        if name not in FIELDS and (table, name) != ("ratings", PACKAGE):
            yield "in", f"{name!r} is not a field of a line. {suggestion(name, FIELDS)}"
    if table == "rules" and not rule.keys() & {"designators", "words", "parts", "pattern"}:
        yield "category", "this rule matches nothing. Give it designators, words, parts or a pattern."
    for family in entries(rule.get("parts")):
        if not _is_family(family):
            yield "parts", f"{family!r} is not a family of part numbers. {_FAMILY_SYNTAX}"
    if fault := _pattern_fault(rule.get("unless_pattern", "")):
        yield "unless_pattern", fault
    if fault := _pattern_fault(rule.get("pattern", "")):
        yield "pattern", fault
    elif table == "ratings" and not re.compile(rule["pattern"]).groups:
        yield "pattern", "put round brackets around the part of the pattern that holds the value."


def _pattern_fault(pattern: str) -> str | None:
    try:
        re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        return f"not a valid regular expression: {error}."
    return None
