"""The document of a fit of competing modes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from relpack.analyses.fit import figures, summary, tables
from relpack.analyses.fit.kinds.figures import failed_over_time
from relpack.analyses.fit.modes.result import ModesFit
from relpack.core.errors import counted
from relpack.results.document import Document, Fact, ReportColumn, ReportTable, assumptions_table
from relpack.results.figure import Figure
from relpack.results.formatting import time_unit


def modes_document(result: ModesFit) -> Document:
    """Describe the modes together, and then each of them."""
    fits = list(result.modes.values())
    first, lives = fits[0], result.life or {}
    subject = summary.subject(first) if result.distribution == first.distribution else "Fits"
    notes = [
        "The modes are taken to be independent, which the data can't test. A mode's own life is what units would "
        "have if the other modes were cured.",
        *summary.notes(fits, result.saved_pack),
    ]
    if result.saved_pack:
        notes.append(
            "To count every mode in a design, name the pack alone in a part's wearout, and none of its models."
        )
    return Document(
        summary.TITLE,
        f"{subject}, with {counted(len(fits), 'competing mode')}",
        f"{counted(result.units, 'unit')}, {result.failures:,} failed, {result.survivors:,} survived",
        headline=[
            summary.with_bounds(first, f"{label} life, all modes", lives[name], result.unit)
            for name, label in (("B10", "B10"), ("mean", "Mean"))
            if name in lives
        ],
        facts=[*summary.shared_facts(first), Fact("Log-likelihood", result.log_likelihood, digits=6)],
        problems=list(summary.invalid_accelerations("mode", result.modes)),
        notes=notes,
        make_figures=partial(_figures, result),
        make_tables=partial(_tables, result),
        assumptions=tables.stacked("mode", result.modes, lambda fit: assumptions_table(fit.assumed)),
    )


def _tables(result: ModesFit) -> list[ReportTable]:
    rows = tables.life_rows(result.life, result.reliability, result.unit)
    together = ReportTable("All modes together", tables.ESTIMATE_COLUMNS, rows, main=bool(rows), urgent=True)
    own = [replace(table, main=table.main and not rows) for table in tables.of_each("mode", result.modes)]
    return [together, _overview(result), *own]


def _overview(result: ModesFit) -> ReportTable:
    columns = [
        ReportColumn("Mode"),
        ReportColumn("Failed"),
        ReportColumn("In test", "%", decimals=1),
        ReportColumn("In use", "%", decimals=1),
        ReportColumn("By B10", "%", decimals=1),
        ReportColumn("Own B10", time_unit(result.unit)),
        ReportColumn("Acceleration"),
    ]
    rows = [
        [
            name,
            fit.failures,
            *(None if each is None else 100 * each for each in (share.test, share.use, share.early)),
            tables.life_cells(fit.life["B10"])[0] if fit.life else None,
            fit._findings.validity.status if fit.tests else None,
        ]
        for (name, fit), share in zip(result.modes.items(), result.shares.values(), strict=True)
    ]
    note = "The percentages are each mode's share of the failures: in the test, in use, and in use up to the B10 life."
    return ReportTable("Modes", columns, rows, note, urgent=True, terminal_rows=len(rows))


def _figures(result: ModesFit) -> Iterator[Figure]:
    if population := result._population:
        with np.errstate(all="ignore"):
            figure, times = failed_over_time(next(iter(result.modes.values())), population, "all modes")
            for place, (name, shares) in enumerate(zip(result.modes, population.alone_by(times), strict=True)):
                figure.line(times, 100 * shares, f"{name} alone", colour=place, dashes="dashed")
        figure.caption += " A mode with no line causes too few failures to show."
        figure.name, figure.title = "modes", "Share failed in use, by mode"
        yield figure
    yield from figures.of_each("mode", result.modes)
