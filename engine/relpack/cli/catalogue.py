"""The terminal text of `relpack packs show`."""

from collections import Counter
from collections.abc import Container, Iterator

from relpack.analyses.packs.catalogue import (
    CategoryEntry,
    ModelEntry,
    PackContents,
    PlausibleEntry,
    ProfileEntry,
    VariableEntry,
)
from relpack.cli.terminal import wrap

#: If a pack has more categories than this, they are only named under their models, not described.
_FEW_CATEGORIES = 20
#: An input is described only once if at least this many models declare it alike.
_SHARED_BY = 3


def _plausible_text(plausible: PlausibleEntry, is_choice: bool, full: bool) -> str:
    span = (" or " if is_choice else " to ").join(plausible.values)
    reason = f" ({plausible.reason})" if plausible.reason and full else ""
    return (f"plausibly {span}" if span else "not in doubt") + reason


def _variable_text(entry: VariableEntry, full: bool) -> str:
    facts = [entry.description] if entry.description and (full or not entry.choices) else []
    if entry.choices:
        facts.append(f"one of {', '.join(_choice_text(entry, choice, full) for choice in entry.choices)}")
    if entry.alternatives:
        facts.append(f"or give {', or '.join(entry.alternatives)}")
    if entry.min or entry.max:
        facts.append(
            "holds" + (f" from {entry.min}" if entry.min else "") + (f" up to {entry.max}" if entry.max else "")
        )
    if entry.value:
        facts.append(f"is {entry.value}")
    if entry.default:
        facts.append(f"default {entry.default}" + (f" ({entry.reason})" if entry.reason and full else ""))
    if entry.plausible:
        facts.append(_plausible_text(entry.plausible, bool(entry.choices), full))
    return entry.name + (f" [{entry.unit}]" if entry.unit else "") + (f": {'; '.join(facts)}" if facts else "")


def _choice_text(entry: VariableEntry, choice: str, full: bool) -> str:
    aliases = ", ".join(alias for alias, meant in entry.aliases.items() if meant == choice)
    also = f"or {aliases}" if aliases else ""
    about = "; ".join(text for text in (entry.choices[choice], also) if text)
    return f"{choice} ({about})" if about and full else choice


def _section(title: str, items: list[str], indent: str = "  ") -> Iterator[str]:
    if items:
        yield from ["", title]
    for item in items:
        yield from wrap(item, indent, indent + "    ")


def _heading(model: ModelEntry) -> Iterator[str]:
    kind = model.kind.replace("_", " ") + (f" in {model.unit}" if model.unit else "")
    about = f": {model.description}" if model.description else ""
    yield from ["", *wrap(f"Model {model.name}, a {kind} [{model.source}]{about}", hanging="    ")]
    left = f"{model.stress} {'>=' if model.at_least else '<='}" if model.stress else "="
    yield from wrap(f"{left} {model.formula}", "  ", "    ")
    if model.distribution:
        yield f"  Distribution: {model.distribution}"


def _category_text(category: CategoryEntry, with_model: bool, choices: Container[str]) -> str:
    """Describe a category. `choices` names the inputs that are choices, and not numbers."""
    facts = []
    if category.unrated:
        facts.append(f"not rated: {category.unrated}")
    elif with_model:
        facts.append(", ".join(each + " (optional)" * (each in category.optional) for each in category.models))
    facts += [f"{name} {value}" for name, value in category.set.items()]
    if category.defaults:
        facts.append("assumes " + ", ".join(f"{name} {value}" for name, value in category.defaults.items()))
    facts += [f"{name} {_plausible_text(each, name in choices, True)}" for name, each in category.plausible.items()]
    if category.assumed:
        facts.append(f"stand-in: {category.assumed}")
    about = f" ({category.description})" if category.description else ""
    return f"{category.name}{about}" + (f": {'; '.join(facts)}" if facts else "")


def _choice_names(models: list[ModelEntry]) -> set[str]:
    return {each.name for model in models for each in model.inputs if each.choices}


def _profile_lines(profile: ProfileEntry) -> Iterator[str]:
    about = f": {profile.description}" if profile.description else ""
    yield from ["", *wrap(f"Profile {profile.name} [{profile.source}]{about}", hanging="    ")]
    if profile.assumed:
        yield from wrap(f"An assumption: {profile.assumed}", "  ", "      ")
    first, *others = (phase.conditions for phase in profile.phases)
    shared = {name: value for name, value in first.items() if others and all(c.get(name) == value for c in others)}
    rows = [("Every phase", shared)] if shared else []
    for phase in profile.phases:
        own = {name: value for name, value in phase.conditions.items() if name not in shared}
        rows.append((f"{phase.name}, {phase.hours:,g} h {'on' if phase.powered else 'off'}", own))
    for label, conditions in rows:
        stated = ", ".join(f"{name} {value}" for name, value in conditions.items())
        yield from wrap(f"{label}: {stated}" if stated else label, "  ", "      ")


def _one_model(model: ModelEntry, categories: list[CategoryEntry]) -> Iterator[str]:
    yield from _heading(model)
    yield from _section("Inputs", [_variable_text(each, True) for each in model.inputs if not each.parameter])
    yield from _section("Parameters", [_variable_text(each, True) for each in model.inputs if each.parameter])
    yield from _section("Factors", [f"{name} = {formula}" for name, formula in model.factors.items()])
    yield from _section("Terms", [f"{name}, in proportion to {formula}" for name, formula in model.terms.items()])
    yield from _section("Functions, constants and tables", [f"{k}: {v}" for k, v in model.definitions.items()])
    yield from _section("Checks", model.checks)
    yield from _section("Categories", [_category_text(each, False, _choice_names([model])) for each in categories])


def _shared_inputs(models: list[ModelEntry]) -> dict[str, str]:
    """Find the inputs that several models declare alike, and return the most common description of each."""
    counts = Counter((each.name, _variable_text(each, False)) for model in models for each in model.inputs)
    shared: dict[str, str] = {}
    for (name, text), count in counts.most_common():
        if count >= _SHARED_BY:
            shared.setdefault(name, text)
    return shared


def _whole_pack(contents: PackContents) -> Iterator[str]:
    names = {model.name for model in contents.models}
    few = len(contents.categories) <= _FEW_CATEGORIES
    described = [each for each in contents.categories if few or names.isdisjoint(each.models)]
    shared, choices = _shared_inputs(contents.models), _choice_names(contents.models)
    if contents.calendar_time:
        yield from ["", "Its rates are for each calendar hour, with the time switched off included."]
    yield from _section("Terms that rates are split into", [f"{name}: {text}" for name, text in contents.terms.items()])
    for profile in contents.profiles:
        yield from _profile_lines(profile)
    if few:
        yield from _section("Categories", [_category_text(each, True, choices) for each in described])
    yield from _section("Inputs that several models share", list(shared.values()))
    for model in contents.models:
        yield from _heading(model)
        texts = {each.name: _variable_text(each, False) for each in model.inputs}
        bound = [] if few else [each.name for each in contents.categories if model.name in each.models]
        common = [name for name, text in texts.items() if shared.get(name) == text]
        lines = [f"{title}: {', '.join(each)}" for title, each in (("Categories", bound), ("Shared", common)) if each]
        for line in lines + [text for name, text in texts.items() if name not in common]:
            yield from wrap(line, "  ", "      ")
    if not few:
        yield from _section("Other categories", [_category_text(each, True, choices) for each in described])


def contents_lines(contents: PackContents) -> Iterator[str]:
    yield from wrap(f"{contents.name} {contents.version}: {contents.title}")
    if contents.model:
        yield from _one_model(contents.models[0], contents.categories)
    else:
        yield from [*wrap(contents.description), *_whole_pack(contents)]
    yield from _section("Sources", [f"[{each.name}] {each} {each.url or ''}" for each in contents.sources])
    if not contents.model:
        advice = (
            f"`relpack packs show {contents.name}:MODEL` adds factors, meanings, reasons and what each category sets."
        )
        yield from ["", *wrap(advice)]
