"""What a reader needs to reproduce a result: the date, the command, versions and checksums."""

import datetime
import hashlib
import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

import relpack
from relpack import ReportColumn, ReportTable

_OUTPUT_FLAGS = ("--report", "--json", "--strict")
_PACK_FILE = "pack.toml"


def today() -> datetime.date:
    """The report's date. Setting `SOURCE_DATE_EPOCH` fixes it, so that two runs write the same bytes."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    if fixed.isdecimal() and len(fixed) < 12:
        return datetime.datetime.fromtimestamp(int(fixed), datetime.UTC).date()
    return datetime.date.today()


def provenance(result: relpack.Result) -> ReportTable:
    rows = [("Command", command) for command in _command(result.kind)]
    rows += [("relpack", result.versions.get("relpack", relpack.__version__))]
    rows += [(f"Pack {name}", version) for name, version in result.versions.get("packs", {}).items()]
    groups = _grouped(list(dict.fromkeys(map(Path, result.files))))
    rows += [(name, _checksum(paths)) for name, paths in groups]
    note = "Beside each file is its SHA-256 when this report was written." if groups else ""
    if any(len(paths) > 1 for _, paths in groups):
        note += " A pack of several files has one, of its files joined in the order of their names."
    return ReportTable("To reproduce", [ReportColumn("Item"), ReportColumn("Version or checksum")], rows, note)


def _grouped(paths: list[Path]) -> list[tuple[str, list[Path]]]:
    """Name each file, except that the files of a pack's folder go together under one name."""
    folders = {path.parent for path in paths if path.name == _PACK_FILE}
    groups: dict[Path, list[Path]] = {}
    for path in paths:
        folder = next((each for each in path.parents if each in folders), None) if path.suffix == ".toml" else None
        groups.setdefault(folder or path, []).append(path)
    return [
        (f"{_shown(key)}/ ({len(files)} files)" if len(files) > 1 else _shown(files[0]), sorted(files))
        for key, files in groups.items()
    ]


def _checksum(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    try:
        for path in paths:
            if not path.is_file():  # a pipe can be read only once
                return "no longer a file"
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    except OSError:
        return "not readable"
    return digest.hexdigest()


def _shown(path: Path) -> str:
    """A path as the report shows it. An absolute one is cut to its last two parts, since the rest is private."""
    if not path.is_absolute():
        return path.as_posix()
    return "/".join(path.parts[1:][-2:])


def _command(kind: str) -> Iterator[str]:
    """The command line that is running, if it made this result. Its options are inputs too."""
    click = sys.modules.get("click")
    context = click and click.get_current_context(silent=True)
    if not context or context.info_name != kind:
        return
    words = ["relpack", kind]
    for parameter in context.command.params:
        given = getattr(context.get_parameter_source(parameter.name), "name", "") == "COMMANDLINE"
        if not given or parameter.opts[0] in _OUTPUT_FLAGS:
            continue
        value = context.params.get(parameter.name)
        if getattr(parameter, "is_flag", False):
            words.append((parameter.opts if value else parameter.secondary_opts or parameter.opts)[0])
            continue
        flag = parameter.opts[:1] if parameter.param_type_name == "option" else []
        values = [f"{key}={each}" for key, each in value.items()] if isinstance(value, dict) else value
        for each in values if isinstance(values, list | tuple) else [values]:
            words += [*flag, str(each)]
    yield shlex.join(words)
