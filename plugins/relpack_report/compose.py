"""From a result to its document, and to the tables that say what it rests on."""

import datetime
import hashlib
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import relpack
from relpack_report import accelerate, compare, derate, fit, generic, plan, predict, risks
from relpack_report.document import Document, Problem, ReportColumn, ReportTable, flagged

_BUILDERS: dict[str, Callable[[Any], Document]] = {
    "predict": predict.build,
    "compare": compare.build,
    "accelerate": accelerate.build,
    "plan": plan.build,
    "fit": fit.build,
    "derate": derate.build,
    "fmea": risks.fmea,
    "qfd": risks.qfd,
}
_OUTPUT_FLAGS = ("--report", "--json", "--strict")


def compose(result: relpack.Result) -> Document:
    # Another plugin may give one of these names to a result of its own making.
    ours = any(
        vars(each).get("kind") == result.kind and each.__module__.partition(".")[0] in ("relpack", "relpack_fmea")
        for each in type(result).__mro__
    )
    document = (_BUILDERS.get(result.kind, generic.build) if ours else generic.build)(result)
    restated = tuple(each.restates for each in document.problems if each.restates)
    document.warnings = [text for text in result.warnings if not text.endswith(restated)]
    if not result.ok and not document.problems:
        document.problems.append(Problem("NOT OK", "The result is incomplete, or a requirement is not met."))
    return document


def today() -> datetime.date:
    """`SOURCE_DATE_EPOCH` fixes it, for reports that are the same byte for byte."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    if fixed.isdecimal() and len(fixed) < 12:
        return datetime.datetime.fromtimestamp(int(fixed), datetime.UTC).date()
    return datetime.date.today()


def sources(result: relpack.Result) -> ReportTable:
    rows = [(each.citation, each.status, each.pack, each.url) for each in result.sources]
    note = "Read: taken from the source itself. Second-hand: from a work that quotes it. Unverified: not checked."
    columns = [
        ReportColumn("Source"),
        ReportColumn("Status"),
        ReportColumn("Pack", shown="wide"),
        ReportColumn("Address", shown="wide"),
    ]
    return ReportTable("Sources", columns, rows, note, flagged(each.status == "unverified" for each in result.sources))


def provenance(result: relpack.Result) -> ReportTable:
    rows = [("Command", command) for command in _command(result.kind)]
    rows += [("relpack", result.versions.get("relpack", relpack.__version__))]
    rows += [(f"Pack {name}", version) for name, version in result.versions.get("packs", {}).items()]
    rows += [(_shown(path), _checksum(path)) for path in dict.fromkeys(map(Path, result.files))]
    note = "Beside each file is its SHA-256 when this report was written." * bool(result.files)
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
    """The reader has no use for the folders of the writer's machine."""
    if not path.is_absolute():
        return path.as_posix()
    return "/".join(path.parts[1:][-2:])


def _command(kind: str) -> Iterator[str]:
    """The running command, if it made this result: its options are inputs too."""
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
