"""Expanding lists and ranges of reference designators, such as "R1, R4-R6"."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.data.columns.string_array import WIDEST, Indices, Packed

_TO = r"(?:\.{2,3}|[-~–—−‐‑…～〜])"
_SEPARATORS = re.compile(r"[\s,;，、；]+")
_SPACED_RANGE = re.compile(
    rf"(?<=\d) ?({_TO}) ?(?=[^\s,;\d]*\d)|(?<=\d) (?:to|thru|through) (?=[^\s,;\d]*\d)", re.IGNORECASE
)
_RANGE = re.compile(rf"(.*?[^\d])(\d{{1,18}}){_TO}(\1)?(\d{{1,18}})", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d]")
_LONGEST_RANGE = 80
# A table for `bytes.translate`. It gives 1 for each byte that can't be in a plain list of names and commas.
_IS_ODD = bytes(not (chr(byte).isascii() and chr(byte).isalnum()) and byte not in b"_,\n" for byte in range(256))
_TOO_MANY = f"more than {size_limits.DESIGNATORS:,} designators are listed, which is the limit"


class _Range(NamedTuple):
    prefix: str
    numbers: range
    width: int


_Run = str | _Range


@dataclass(frozen=True)
class Designators:
    """The designators of a whole column."""

    #: Each line's designators, joined by commas. A line without any has "".
    refs: list[str]
    #: The number of designators on each line.
    counts: NDArray[np.int64]
    #: The designators that are listed more than once, ignoring letter case.
    duplicates: list[str]


def expand(text: str) -> list[str]:
    """Return the designators in one cell, with its ranges written out.

    "U1-A" and "LED-1" are single names. So is "J3-1", because as a range it would count downwards.
    """
    return _names(_runs(text))


def count_in(text: str) -> int:
    """Return the number of designators in one cell, without writing its ranges out. A faulty range counts as none."""
    try:
        return _count(_runs(text))
    except RelpackError:
        return 0


def _runs(text: str) -> list[_Run]:
    """Split a cell into names and ranges, without writing the ranges out."""
    text = _SPACED_RANGE.sub(lambda match: match[1] or "-", " ".join(text.split()))
    runs = [_range(word) or word for word in _SEPARATORS.split(text) if word.strip("-–—.")]
    if _count(runs) > size_limits.DESIGNATORS:
        raise RelpackError(_TOO_MANY)
    return runs


def _count(runs: list[_Run]) -> int:
    return sum(1 if isinstance(run, str) else len(run.numbers) for run in runs)


def _names(runs: list[_Run]) -> list[str]:
    names = []
    for run in runs:
        names += [run] if isinstance(run, str) else [run.prefix + str(n).zfill(run.width) for n in run.numbers]
    return names


def _range(word: str) -> _Range | None:
    """Return the range that a word such as "R4-R6" stands for, or None if it is a single name."""
    match = None if word.isalnum() or len(word) > _LONGEST_RANGE else _RANGE.fullmatch(word)
    if not match or not _LETTER.search(match[1]):
        return None
    prefix, first, repeated, last = match.groups()
    if not repeated and len(last) < len(first) and len(last) > 1:
        last = first[: -len(last)] + last  # "R101-08" ends at R108
    low, high = int(first), int(last)
    if not repeated and high <= low:
        return None
    low, high = sorted((low, high))
    if high - low >= size_limits.DESIGNATOR_RANGE:
        raise RelpackError(
            f"the range {word} holds {high - low + 1:,} designators; the limit is {size_limits.DESIGNATOR_RANGE:,}"
        )
    width = len(first) if first.startswith("0") else 0
    return _Range(prefix, range(low, high + 1), width)


def expand_column(texts: Sequence[str], place: Callable[[int], str] = lambda index: f"row {index + 1}") -> Designators:
    """Expand every cell of a column. `place` names a cell in an error, as `Column.place` does."""
    if not texts:
        return Designators([], np.zeros(0, np.int64), [])
    joined = "\n".join(texts)
    if joined.count("\n") >= len(texts):
        texts = [text.replace("\n", " ") for text in texts]
        joined = "\n".join(texts)
    refs = joined.replace(", ", ",").split("\n") if ", " in joined else list(texts)
    names, lines = _split(joined.replace(", ", ","))
    if irregular := _irregular_lines(names, lines, len(refs)):
        for line, expanded in zip(irregular, _expand_lines(texts, irregular, place), strict=True):
            refs[line] = expanded
        names, lines = _split("\n".join(refs))
    named = names.lengths > 0
    counts = np.bincount(lines[named], minlength=len(refs)).astype(np.int64)
    if counts.sum() > size_limits.DESIGNATORS:
        raise RelpackError(f"{place(len(refs) - 1)}: {_TOO_MANY}.")
    return Designators(refs, counts, _duplicates(names.take(named)))


def _split(joined: str) -> tuple[Packed, Indices]:
    """Split text at commas and line ends. Return the words, and the index of each word's line."""
    data = joined.encode(errors="replace") + b"\n" + bytes(WIDEST)
    buffer = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((buffer == ord(",")) | (buffer == ord("\n")))
    starts = np.concatenate(([0], ends[:-1] + 1))
    ends_line = buffer[ends] == ord("\n")
    return Packed(data, starts, ends - starts), np.cumsum(ends_line) - ends_line


def _irregular_lines(names: Packed, lines: Indices, count: int) -> list[int]:
    """Return the lines that need the full parser, because they are not just names between single commas."""
    irregular = np.zeros(count, bool)
    odd = np.flatnonzero(np.frombuffer(names.data[:-WIDEST].translate(_IS_ODD), bool))
    irregular[lines[np.searchsorted(names.starts, odd, "right") - 1]] = True
    if len(lines) > count:
        with_gap = lines[names.lengths == 0]
        irregular[with_gap[np.bincount(lines)[with_gap] > 1]] = True
    return np.flatnonzero(irregular).tolist()


def _expand_lines(texts: Sequence[str], lines: list[int], place: Callable[[int], str]) -> list[str]:
    """Expand these lines. All ranges are counted first, so that too many are refused before they fill the memory."""
    total, runs = 0, []
    for line in lines:
        try:
            runs.append(_runs(texts[line]))
            if (total := total + _count(runs[-1])) > size_limits.DESIGNATORS:
                raise RelpackError(_TOO_MANY)
        except RelpackError as error:
            raise RelpackError(f"{place(line)}: {error}.") from None
    return [",".join(_names(run)) for run in runs]


def _duplicates(names: Packed) -> list[str]:
    """Return the names that occur more than once, ignoring letter case."""
    folded = Packed(names.data.upper(), names.starts, names.lengths)
    if folded.surely_distinct():
        return []
    _, codes = folded.factorize()
    _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
    # "R?" is a part that has not been numbered yet.
    return [name for name in names.take(firsts[counts > 1]) if not name.endswith(("?", "*"))]
