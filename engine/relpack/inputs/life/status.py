"""Reading the column of a life test that says which units failed."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.data.columns.cells import cell_text
from relpack.data.columns.column import Column
from relpack.data.columns.contents import status_meaning
from relpack.data.columns.string_array import Bools, Indices, factorize
from relpack.inputs.life.words import HEADER_SENSES, hints

_LEGEND = re.compile(r"\b([01])\s*[=:]\s*([^\W\d]+(?:[ -][^\W\d]+)?)")
_QUALIFIED = re.compile(r"(.+?)(?: ?[(:,] ?| [-–] )(.+)")
_TICKS = frozenset("x✓✔")
_SURVIVOR_MARKS = frozenset("+*")
#: The most distinct values that `_few_values` looks for.
_FEW = 8
#: A column with fewer cells than this is quicker to read without arrays.
_SHORT = 200
#: Only this many characters of a status and its remark are read.
_LONGEST_STATUS = 200


class Status(NamedTuple):
    """What a status column says about each row.

    Attributes:
        column: The column that was read.
        survived: A mask of the rows whose units had not failed.
        early: A mask of the rows that failed at some time before their stated time, or None if there are none.
        between: A mask of the rows that failed within an interval, or None if there are none.
    """

    column: Column
    survived: Bools
    early: Bools | None
    between: Bools | None


def _distinct(column: Column) -> tuple[list[str], Indices]:
    """Do what `Column.factorize` does, but faster, by turning only the distinct cells into text."""
    cells = column.cells
    with suppress(TypeError, ValueError):  # a cell that can't be hashed or compared
        if isinstance(cells, list | tuple | np.ndarray) and len(cells) < _SHORT:
            distinct, codes = factorize(cells.tolist() if isinstance(cells, np.ndarray) else cells)
            return list(map(cell_text, distinct)), codes
        if isinstance(cells, list | tuple):
            cells = np.fromiter(cells, object, len(cells))
        if isinstance(cells, np.ndarray) and (found := _few_values(cells)):
            return found
    return column.factorize()


def _few_values(cells: NDArray[Any]) -> tuple[list[str], Indices] | None:
    """Factorize an array by comparing it with each distinct value. Return None if there are too many."""
    texts: list[str] = []
    codes, pending = np.zeros(len(cells), np.intp), np.ones(len(cells), bool)
    while len(texts) < _FEW:
        first = pending.argmax()
        texts.append(cell_text(cells[first]))
        pending &= cells != cells[first : first + 1]
        if not pending.any():
            return texts, codes
        codes += pending
    return None


def _meaning(text: str) -> str | None:
    """Return what a status means. It may have a remark that does not go against it, as in "Failed (short)"."""
    if (meaning := status_meaning(text)) or not (match := _QUALIFIED.fullmatch(text[:_LONGEST_STATUS])):
        return meaning
    meaning = status_meaning(match[1])
    remark = match[2].rstrip(")")
    words = re.findall(r"[^\W\d]{2,}", remark)
    if "left_out" in hints(remark) or "not" in map(str.casefold, words):
        return None
    others = {status_meaning(remark)} - {None} or set(map(status_meaning, words))
    return meaning if meaning in ("failed", "survived") and others <= {meaning, None} else None


def _only_mark(texts: list[str]) -> str | None:
    """Return the one text of a column whose other cells are empty, given its distinct texts. Otherwise None."""
    marks = set(map(str.casefold, texts))
    return max(marks) if len(marks) == 2 and "" in marks else None


def looks_like_status(column: Column) -> bool:
    """Return whether a column with an unusual header holds statuses.

    Most cells must be status words. Letters such as L and R, or C and P, are also labels. So the header must hint at a
    status too, unless the cells name both failures and survivors.
    """
    said = hints(column.header)
    is_hinted = "status" in said or ("type" in said and "_" not in column.key and column.key != "type")
    if not column.header and _only_mark(column.factorize()[0]) in _SURVIVOR_MARKS:
        return True
    if "not_a_count" in said and "type" not in said and not column.holds("status"):
        return False
    if column.holds("yes_no") and not column.share("status"):
        return is_hinted and column.share("yes_no") == 1
    if not column.holds("status"):
        return False
    meanings = {text: status_meaning(text) for text in _distinct(column)[0]}
    kinds = set(meanings.values()) - {None}
    is_coded = all(len(text) == 2 for text, meaning in meanings.items() if meaning) and len(kinds) > 1
    is_mixed = "survived" in kinds and not kinds.isdisjoint(("failed", "between"))
    return (is_hinted and None not in meanings.values()) or is_mixed or is_coded


@lru_cache(maxsize=256)
def _header_sense(header: str, key: str) -> str | None:
    """Return what a 1 means under this header: "failed", "censored", or None if the header does not say.

    A legend, as in "status (1 = failed)", takes precedence over the header's name.
    """
    sense = HEADER_SENSES.get(key)
    if not (legend := _LEGEND.search(header)):
        return sense
    meaning = status_meaning(legend[2])
    if sense and meaning in ("yes", "no"):
        meaning = "failed" if (meaning == "yes") == (sense == "failed") else "survived"
    if meaning not in ("failed", "survived"):
        return None
    return "failed" if (meaning == "failed") == (legend[1] == "1") else "censored"


def read_status(column: Column, sense: str | None = None) -> Status:
    """Read a status column. `sense` is "failed" or "censored" if the user has said which of them a 1 means."""
    sense = sense or _header_sense(column.header, column.key)
    if sense and isinstance(flags := column.cells, np.ndarray) and flags.dtype.kind in "biuf":
        ones = flags == 1
        if np.count_nonzero(ones) == np.count_nonzero(flags):
            return Status(column, ~ones if sense == "failed" else ones, None, None)
    texts, codes = _distinct(column)
    meanings = [_meaning(text) or "" for text in texts]
    if tick := _only_mark(texts):
        if sense and (tick in _TICKS or status_meaning(tick) == "yes"):
            meanings = ["yes" if text else "no" for text in texts]
        elif sense != "failed" and (tick in _SURVIVOR_MARKS or status_meaning(tick) == "survived"):
            is_about_survivors = sense or tick in _SURVIVOR_MARKS or "removed" in hints(column.header)
            meanings = ["survived" if text else "failed" for text in texts] if is_about_survivors else meanings
    if sense and "t" in map(str.casefold, texts):
        meanings = [{"t": "yes", "f": "no"}.get(text.casefold(), "") for text in texts]

    def rows(*wanted: str) -> Bools:
        return np.array([meaning in wanted for meaning in meanings])[codes]

    if "" in meanings:
        others = "1 or 0 (numbers of units go in a count column), or " if sense else ""
        column.refuse(rows(""), f"write {others}F for a failure and S for a survivor")
    if not sense and ("yes" in meanings or "no" in meanings):
        example = texts[int(codes[rows("yes", "no").argmax()])]
        raise RelpackError(
            f"{column.where} holds {example!r}, and tools disagree on whether 1 is a failure. "
            f"Add {argument_name('columns', 'failed', column.header)} if it is, or "
            f"{argument_name('columns', 'censored', column.header)} if 1 is a survivor. Or write F and S."
        )
    early, between = (rows(meaning) if meaning in meanings else None for meaning in ("early", "between"))
    return Status(column, rows("survived", "no" if sense == "failed" else "yes"), early, between)
