"""Reading the column of a life test that says which units failed."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.data.columns.column import Column, cell_text
from relpack.data.columns.headers import fold
from relpack.data.columns.string_array import Bools, Indices, factorize

_SENSE_HEADERS = {
    "failed": "failed fail failure failures is_failed is_failure has_failed failed_flag failure_flag fail_flag event "
    "observed event_observed uncensored died number_failed num_failed n_failed number_of_failures 고장",
    "censored": "censored is_censored censored_flag right_censored suspended is_suspended suspension suspensions "
    "survived survivors passed not_failed number_suspended number_censored number_survived",
}
#: The sense of each header: whether a 1 or a "yes" under it means "failed" or "censored".
HEADER_SENSES = {header: sense for sense, headers in _SENSE_HEADERS.items() for header in headers.split()}
_HINT = re.compile(r"status|state|fail|cens|susp|surviv|event|result|running|flag|indicator|^(delta|code|c|d)$")
_LEGEND = re.compile(r"\b([01])\s*[=:]\s*([^\W\d]+(?:[ -][^\W\d]+)?)")
_WORDS = {
    "failed": "f fail fails failed failure failures exact event dead broken ng u uncensored 고장",
    "survived": "s c r rc susp suspend suspended suspension cens censor censored right right_censored survived "
    "survivor surviving running working ok good pass passed removed alive unfailed not_failed no_failure "
    "p survive survival survivors withdrawn still_running still_working did_not_fail no_fail non_failure "
    "정상 중단 관측중단 생존",
    "early": "l lc left left_censored",
    "between": "i ic interval interval_censored",
    "yes": "1 1_0 true yes y",
    "no": "0 0_0 false no n",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_FEW = 8
_SHORT = 200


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


@lru_cache(maxsize=256)
def _word(text: str) -> str:
    """Normalise a status word. A minus sign is kept, so that -1 is not read as 1."""
    return text if text.startswith("-") else fold(text)


def looks_like_status(column: Column) -> bool:
    """Return whether a column with an unusual header holds statuses.

    Every cell must be a status word. In addition, the header must hint at a status, or the cells must name both
    failures and survivors.
    """
    if _word(cell_text(column.cells[0])) not in _MEANINGS:
        return False
    meanings = {_MEANINGS.get(_word(text)) for text in _distinct(column)[0]}
    if _HINT.search(column.header.casefold()):
        return None not in meanings
    return meanings == {"failed", "survived"}


@lru_cache(maxsize=256)
def _header_sense(header: str, key: str) -> str | None:
    """Return what a 1 means under this header: "failed", "censored", or None if the header does not say.

    A legend, as in "status (1 = failed)", takes precedence over the header's name.
    """
    sense = HEADER_SENSES.get(key)
    if not (legend := _LEGEND.search(header)):
        return sense
    meaning = _MEANINGS.get(fold(legend[2]))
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
    words = [_word(text) for text in texts]
    known = {"t": "yes", "f": "no"} if sense and "t" in words else _MEANINGS
    meanings = [known.get(word, "") for word in words]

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
