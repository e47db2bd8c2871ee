"""What was inferred for a line, and how it is stored in the BOM."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from relpack.core.errors import counted, listing
from relpack.data.bom import NOT_ELECTRONIC, Alternatives, Bom, Evidence
from relpack.data.columns.column import Column
from relpack.inputs.bom.recognition.scoring import Verdict


class Finding(NamedTuple):
    """What was inferred for one line: its category, the inputs that it sets, and the evidence for them."""

    verdict: Verdict
    inputs: dict[str, Any]
    evidence: list[Evidence]
    #: The inputs whose value is only the usual one for such a part.
    guessed: frozenset[str] = frozenset()
    #: What the category and the guessed inputs could be instead.
    plausible: Mapping[str, Alternatives] = MappingProxyType({})
    #: The cells that were searched, one on each line.
    text: str = ""


def record(bom: Bom, findings: Mapping[int, Finding]) -> None:
    """Store the findings, which are keyed by line index, in the BOM."""
    cells: dict[str, list[Any]] = {}
    for line, (verdict, inputs, evidence, guessed, plausible, _) in findings.items():
        for name in guessed:
            if name not in bom.guessed:
                bom.guessed[name] = np.zeros(len(bom.refs), bool)
            bom.guessed[name][line] = True
        for name, value in inputs.items():
            if name not in cells:
                cells[name] = [""] * len(bom.refs)
            cells[name][line] = value
        for name, alternatives in plausible.items():
            bom.plausible.setdefault(name, {})[line] = alternatives
        if evidence:
            bom.evidence[line] = list(evidence)
        if verdict.category == NOT_ELECTRONIC and verdict.evidence:
            bom.skipped.setdefault(line, ("not_electronic", verdict.evidence[0].source))
        elif verdict.doubt:
            bom.doubts[line] = verdict.doubt
    bom.inferred = {
        name: Column(name, each, origin=bom.origin, rows=bom.rows, decimal=".") for name, each in cells.items()
    }
    _warn_of_guesses(bom, {line: found.verdict for line, found in findings.items() if line not in bom.skipped})


def _warn_of_guesses(bom: Bom, verdicts: Mapping[int, Verdict]) -> None:
    """Name the counted parts whose category rests on little."""
    by_designator: list[str] = []
    assumed: dict[tuple[str, str], list[str]] = {}
    for line, verdict in verdicts.items():
        if verdict.assumed:
            names = (bom.refs[line] or f"row {bom.rows[line]}").split(",")
            assumed.setdefault((verdict.category, verdict.assumed), []).extend(names)
        elif verdict.by_designator:
            by_designator += bom.refs[line].split(",")
    if by_designator:
        bom.warnings.append(
            f"{bom.origin}: only the designator gives the category of {counted(len(by_designator), 'part')}: "
            f"{listing(by_designator)}. Check them."
        )
    for (category, reason), names in assumed.items():
        bom.warnings.append(f"{bom.origin}: {category} is assumed for {listing(names)}, because {reason}. Check it.")
