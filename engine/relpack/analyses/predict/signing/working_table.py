"""The table that gives, on paper, each part's stresses, ratings, factors and rate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from relpack.analyses.predict import records
from relpack.analyses.predict.result import Prediction
from relpack.analyses.predict.signing.values import UsedValue
from relpack.analyses.predict.summary.wording import line_name, part_count, rate_column, rate_unit
from relpack.core.quantities.glossary import GLOSSARY, RATINGS
from relpack.results.document import Cell, ReportColumn, ReportTable

_GROUPS = ("Stresses", "Ratings", "Other inputs", "Factors")
#: An input of a pack's own is a stress if it has one of these dimensions.
_STRESS_DIMENSIONS = ("temperature", "voltage", "current", "power")
_NOTE = "A * marks an assumed value. A † marks a rate that is the maker's, not the standard's."
_PHASES_NOTE = (
    "A value that differs between phases is given as its lowest and its highest. "
    "What the phases set for all parts is under Conditions."
)
#: A value that no more rows than this repeat stays in them.
_FEW_ROWS = 8


def working_table(result: Prediction, values: list[Mapping[str, UsedValue]]) -> ReportTable:
    """Build the table. `values` has the inputs and factors of each line of `result.parts`."""
    columns = [
        *map(ReportColumn, ("Parts", "Qty", "Part")),
        *(ReportColumn(title, shown="always" if title == "Factors" else "wide") for title in _GROUPS),
        rate_column(result, "Rate each", "wide"),
        rate_column(result, "Rate"),
    ]
    common = _common_choices(values)
    repeated = _repeated(values, common) if result.phases else {}
    rows = [_row(result, line, used, common | repeated) for line, used in zip(result.parts, values, strict=True)]
    notes = [_NOTE, *(f"The {name} is {text} throughout." for name, text in common.items())]
    if result.phases:
        notes.append(_PHASES_NOTE)
    if repeated:
        notes.append(f"The same for every part that uses them: {'; '.join(repeated.values())}.")
    return ReportTable("Working by part", columns, rows, " ".join(notes))


def _repeated(values: list[Mapping[str, UsedValue]], common: Mapping[str, str]) -> dict[str, str]:
    """Word, by name, the factors and other inputs that most rows would repeat. A part's stresses stay in its row."""
    found = defaultdict(list)
    for used in values:
        for name, each in used.items():
            if name not in common and not _is_left_to_phases(name, each) and _group(name, each) in _GROUPS[2:]:
                found[name].append(f"{name} {each.text}{' *' if each.assumed else ''}")
    least = max(_FEW_ROWS, len(values) / 2)
    return {name: texts[0] for name, texts in found.items() if len(texts) > least and len(set(texts)) == 1}


def _is_left_to_phases(name: str, used: UsedValue) -> bool:
    """Say whether a value is a phase's and is listed under Conditions. A reviewer wants the temperature in each row."""
    return used.of_phases and name != "temperature"


def _common_choices(values: list[Mapping[str, UsedValue]]) -> dict[str, str]:
    """Return the design-wide choices, such as the environment, that are stated and are the same for every part."""
    common = {}
    for name in (name for name, term in GLOSSARY.items() if term.shared and term.choice):
        found = [used[name] for used in values if name in used]
        if len(texts := {each.text for each in found}) == 1 and not any(each.assumed for each in found):
            common[name] = texts.pop()
    return common


def _row(
    result: Prediction, line: records.RatedLine, used: Mapping[str, UsedValue], common: Mapping[str, str]
) -> list[Cell]:
    groups: dict[str, list[str]] = {title: [] for title in _GROUPS}
    groups["Factors"] += _makers_figure(line)
    for name, each in used.items():
        is_elsewhere = name in common or _is_left_to_phases(name, each)
        if not is_elsewhere and not (line.makers_figure and name == line.makers_figure.key):
            groups[_group(name, each)].append(
                f"{name} {each.text}{' *' if each.assumed or name in line.assumed else ''}"
            )
    # These are the assumptions that are no input, such as a model that stands in for another.
    groups["Other inputs"] += [f"{name}: {text} *" for name, text in line.assumed.items() if name not in used]
    part = "; ".join(filter(None, [line.label, line.category]))
    unit = rate_unit(result)
    cells = ("; ".join(texts) for texts in groups.values())
    return [line_name(line, 40), part_count(line), part, *cells, unit.of(line.fit_each), unit.of(line.fit)]


def _group(name: str, used: UsedValue) -> str:
    """Return the column in which a value belongs."""
    if used.variable is None:
        return "Factors"
    if name in RATINGS or name.startswith("rated_"):
        return "Ratings"
    if used.variable.choices or used.variable.is_parameter or name.startswith("fit_"):
        return "Other inputs"
    dimension = used.variable.measure.unit.dimension
    return (
        "Stresses" if dimension in _STRESS_DIMENSIONS or (name in GLOSSARY and dimension == "ratio") else "Other inputs"
    )


def _makers_figure(line: records.RatedLine) -> Iterator[str]:
    if figure := line.makers_figure:
        yield f"† maker's {figure.key} {figure.written}"
        yield f"source: {figure.source or 'none is given'} ({figure.place})"
