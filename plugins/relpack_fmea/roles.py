"""Finding the role of each column of an FMEA sheet, by its header and its cells."""

import math
import re
from typing import Any

import relpack
from relpack_fmea.cells import folded, is_one_of, number, texts, words

SCORES = ("occurrence", "severity", "detection")
_REQUIRED = ("part", "mode", *SCORES)
#: The words after a score, as in "8 - High" or "8 (high)".
_WORDING = re.compile(r"(?<=\d)\s*(?:[-–:=(]\s*|\s)[^\W\d]\D*$")


def without_wording(text: str) -> str:
    """Return a score without the words that explain it."""
    return _WORDING.sub("", text[:200])


def spellings(role: str) -> list[str]:
    """List the usual headers of a column with this role."""
    names: list[str] = words()["fmea"][role]
    endings = words()["headers"]["score_endings"] if role in SCORES else []
    return names + [f"{name} {ending}" for name in names for ending in endings]


def find_columns(roles: relpack.ColumnRoles) -> dict[str, Any]:
    """Give the columns their roles, and warn of unused scores. Return the column of each role that was found."""
    found = {role: column for role, column in roles.named.items() if column}
    # Modes go before parts, since a header such as "Component failure mode" has words of both.
    order = [role for role in (*SCORES, "rpn", "effect", "mode", "part") if role not in roles.named]
    for find in (_by_header, _by_hint, _by_elimination):
        for role in order:
            if role not in found and (column := find(roles, role, found)) is not None:
                found[role] = roles.assign(role, column)
    if missing := [role for role in _REQUIRED if role not in found]:
        headers = ", ".join(repr(column.header) for column in roles.table.columns[:20])
        options = " and ".join(relpack.argument_name("columns", role, "COLUMN") for role in missing)
        raise relpack.RelpackError(
            f"{roles.table.origin}: no column gives {' or '.join(words()['fmea'][role][0] for role in missing)}. "
            f"The headers are {headers}. An FMEA needs part, failure mode, occurrence, severity and detection. "
            f"Name what is missing with {options}."
        )
    _warn_of_unused(roles, found)
    return found


def _by_header(roles: relpack.ColumnRoles, role: str, found: dict[str, Any]) -> Any:
    usual = list(dict.fromkeys(column for name in spellings(role) for column in roles.matching(name)))
    if role not in (*SCORES, "rpn"):
        # Prefer a column with words in it, because one headed "Item" may only number the rows.
        worded = next(filter(_holds_names, usual), None)
        return worded or (None if _hinted(roles, role) else next(iter(usual), None))
    # Prefer the leftmost column of numbers. Many worksheets repeat the scores on the right, as they stand after the
    # corrective actions, and a column headed "Detection" may describe the controls in words.
    usual.sort(key=roles.table.columns.index)
    scored = [column for column in usual if column.sample and not _holds_wording(column)]
    return next(iter(scored or ([] if _hinted(roles, role) or _lettered(roles, role) else usual)), None)


def _by_hint(roles: relpack.ColumnRoles, role: str, found: dict[str, Any]) -> Any:
    return next(iter(_hinted(roles, role) or _lettered(roles, role)), None)


def _by_elimination(roles: relpack.ColumnRoles, role: str, found: dict[str, Any]) -> Any:
    """Find the last score from the stated RPN, or the last names in the only spare column of words."""
    lacking = [each for each in _REQUIRED if each not in found]
    if role in SCORES and sum(each in SCORES for each in lacking) == 1:
        likely = [each for each in roles.spare if _holds_scores(each) and _completes_rpn(each, found)]
    elif lacking == [role]:
        likely = list(filter(_holds_names, roles.spare))
    else:
        return None
    if len(likely) != 1:
        return None
    roles.warnings.append(f"{likely[0].where} is taken to give the {words()['fmea'][role][0]}.")
    return likely[0]


def _completes_rpn(column: Any, found: dict[str, Any]) -> bool:
    """Return whether a column's scores, times the other two, give the stated RPN in most rows."""
    if "rpn" not in found:
        return False
    columns = [found["rpn"], column, *(found[role] for role in SCORES if role in found)]
    rows = [
        [number(without_wording(text), None) or 0 for text in row] for row in zip(*map(texts, columns), strict=True)
    ]
    agree = [rpn == math.prod(scores) for rpn, *scores in rows if rpn]
    return 2 * sum(agree) > len(agree)


def _hinted(roles: relpack.ColumnRoles, role: str) -> list[Any]:
    """Return the spare columns whose header has a word for the role, and whose cells suit it."""
    fits = _holds_scores if role in SCORES else _holds_numbers if role == "rpn" else _holds_names
    return [column for column in roles.spare if _hint_of(column.header) == role and fits(column)]


def _hint_of(header: str) -> str | None:
    """Return the first role of which the header has a word. A short word must stand alone."""
    text, whole = folded(header), re.findall(r"[^\W\d_]+", header.casefold())
    for role, hints in words()["hints"].items():
        if any(hint in whole or ((len(hint) > 4 or not hint.isascii()) and folded(hint) in text) for hint in hints):
            return str(role)
    return None


def _lettered(roles: relpack.ColumnRoles, role: str) -> list[Any]:
    """Return the spare columns of scores that are headed by the role's initial in another language, or by "S1"."""
    letters = words()["letters"].get(role, [])
    lettered = [each for each in roles.spare if _initial(each.header) in letters]
    return list(filter(_holds_scores, lettered))


def _initial(header: str) -> str:
    """Return a header's letters, or the one letter that it has in brackets, in lower case."""
    bracketed = re.search(r"[(\[（]([A-Z])[)\]）]", header)
    return (bracketed[1] if bracketed else re.sub(r"[\W\d_]", "", header)).casefold()


def _warn_of_unused(roles: relpack.ColumnRoles, found: dict[str, Any]) -> None:
    """Warn of each spare column of scores. A sheet often has a second set, as they stand after corrective actions."""
    others = [each for each in roles.spare if _holds_scores(each)]
    for role in [each for each in (*SCORES, "rpn") if each in found]:
        usual = roles.matching(*spellings(role)) + _hinted(roles, role) + _lettered(roles, role)
        rivals = [each for each in roles.spare if each in usual and (each in others or role == "rpn") and each.sample]
        others = [each for each in others if each not in rivals]
        if rivals and role not in roles.named:
            is_leftmost = roles.table.columns.index(found[role]) < roles.table.columns.index(rivals[0])
            used = f"The leftmost, {found[role].header!r}," if is_leftmost else repr(found[role].header)
            roles.warnings.append(
                f"{roles.table.origin}: {len(rivals) + 1} columns give {role}. {used} is used. To use the other, "
                f"add {roles.option(role, rivals[0])}."
            )
    for column in others:
        is_label = _hint_of(column.header) in ("part", "mode")
        if len(set(column.sample)) > 1 and not is_label and not set(SCORES) <= roles.named.keys():
            roles.warnings.append(
                f"{column.where} holds numbers from 1 to 10, but has no part in the RPN. If it is one of the three "
                f"scores, say which, as in {roles.option('severity', column)}."
            )


def _holds_scores(column: Any) -> bool:
    is_ordinal = is_one_of(column.header, [*words()["headers"]["numbering"], *words()["qfd"]["rank"]])
    is_numbering = is_ordinal or (column.numbers_rows and _hint_of(column.header) not in SCORES and len(column.key) > 1)
    scores = [number(without_wording(text), None) for text in column.sample]
    return not is_numbering and 2 * sum(score is not None and 1 <= score <= 10 for score in scores) > len(scores)


def _holds_numbers(column: Any) -> bool:
    return bool(column.holds("number"))


def _holds_names(column: Any) -> bool:
    return 2 * sum(any(map(str.isalpha, text)) for text in column.sample) >= len(column.sample) > 0


def _holds_wording(column: Any) -> bool:
    """Return whether most cells are descriptions. A score with a label, such as "8 - High", is not one."""
    cells = list(filter(None, texts(column)))
    return 2 * sum(any(map(str.isalpha, without_wording(text))) for text in cells) >= len(cells)
