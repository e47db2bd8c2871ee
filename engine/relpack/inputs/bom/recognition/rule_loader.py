"""Reading files of BOM rules."""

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

_FAMILY = re.compile(r"(?=.*\w)(?:[\w#@?./ +-]|\[(?:\w-\w|\w|#)+\])+\$?", re.ASCII)

#: A file and when it was last changed, so that what is built from it can be cached.
Version = tuple[Path, int]


class RuleFiles(NamedTuple):
    """The user's `own` files outrank those that plugins have `installed`."""

    installed: tuple[Version, ...]
    own: tuple[Version, ...]


def versions(paths: Iterable[Path]) -> tuple[Version, ...]:
    try:
        return tuple((Path(path), Path(path).stat().st_mtime_ns) for path in paths)
    except OSError as error:
        raise RelpackError(f"{error.filename}: {error.strerror}.") from None


def entries(written: str | list[str] | None) -> list[str]:
    """A list, which may be written as one text with commas or line ends between its entries."""
    pieces = written.replace("\n", ",").split(",") if isinstance(written, str) else written or []
    return [entry for entry in map(str.strip, pieces) if entry]


def files_with(keys: tuple[str, ...], files: Iterable[Version]) -> Iterator[TomlFile]:
    """The files that may hold one of these top-level keys. Bundled files that can't are not even parsed."""
    for path, changed in files:
        if not _is_bundled(path) or any(f"[{key}]" in read_text(path, size_limits.TOML_BYTES) for key in keys):
            yield _read(path, changed)


@cache
def _bundled_folder() -> Path | None:
    spec = find_spec("relpack_standards")
    return Path(spec.origin).parent if spec and spec.origin else None


def _is_bundled(path: Path) -> bool:
    return path.parent.parent == _bundled_folder()


@lru_cache(maxsize=64)
def _read(path: Path, changed: int) -> TomlFile:
    file = TomlFile.read(path)
    # The tests validate the bundled files: doing so here would take longer than reading most BOMs.
    if not _is_bundled(path) and (problems := file_problems(file)):
        raise RelpackError(*problems)
    return file


def file_problems(file: TomlFile) -> list[str]:
    """Everything that is wrong with a file of rules."""
    from relpack.core.schema import schema_problems

    return schema_problems(file, "bom-rules") or [
        file.problem((table, index, key), message)
        for table in ("rules", "ratings")
        for index, rule in enumerate(file.data.get(table, []))
        for key, message in _rule_faults(table, rule)
    ]


def _is_family(text: str) -> bool:
    ranges = [ends for choices in re.findall(r"\[.*?\]", text) for ends in re.findall(r"(?=(.)-(.))", choices.upper())]
    return bool(_FAMILY.fullmatch(text)) and all(low <= high for low, high in ranges)


def _rule_faults(table: str, rule: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from relpack.inputs.bom.columns.vocabulary import FIELDS

    for name in entries(rule.get("in")):
        if name not in FIELDS:
            yield "in", f"{name!r} is not a field of a line. {suggestion(name, FIELDS)}"
    if table == "rules" and not rule.keys() & {"designators", "words", "parts", "pattern"}:
        yield "category", "this rule matches nothing. Give it designators, words, parts or a pattern."
    for family in entries(rule.get("parts")):
        if not _is_family(family):
            yield "parts", f"{family!r} is not a family. Use letters, digits, # @ ? [ABC] and a final $."
    try:
        if not re.compile(rule.get("pattern", "()")).groups and table == "ratings":
            yield "pattern", "put the value to be read in round brackets."
    except (re.error, RecursionError, OverflowError) as error:
        yield "pattern", f"not a valid regular expression: {error}."
