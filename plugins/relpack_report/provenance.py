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
    rows += [(_shown(path), _checksum(path)) for path in dict.fromkeys(map(Path, result.files))]
    note = "Beside each file is its SHA-256 when this report was written." if result.files else ""
    return ReportTable("To reproduce", [ReportColumn("Item"), ReportColumn("Version or checksum")], rows, note)


def _checksum(path: Path) -> str:
    try:
        if not path.is_file():  # a pipe can be read only once
            return "no longer a file"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "not readable"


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
