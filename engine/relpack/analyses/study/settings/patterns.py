"""Matching a rule's wildcard patterns against many texts, without testing every text against every pattern."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fnmatch import translate
from functools import cached_property
from typing import Generic, TypeVar

T = TypeVar("T")
_WILD = re.compile(r"[*?[]")


class TextIndex(Generic[T]):
    """An index that finds items by wildcard patterns, ignoring letter case.

    Args:
        named: Pairs of a text and the item that it names. An item may have several texts, and a text several items.

    Examples:
        >>> sorted(TextIndex([("R1", 0), ("R2", 1), ("C1", 2)]).find(["r*"]))
        [0, 1]
    """

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._things: dict[str, list[T]] = defaultdict(list)
        for text, thing in named:
            self._things[text.casefold()].append(thing)

    def find(self, patterns: Iterable[str]) -> set[T]:
        """Return the items that match any pattern. A text equal to the pattern always matches, even "R[1]"."""
        texts = {text for pattern in patterns for text in self._matching(pattern.strip().casefold())}
        return {thing for text in texts for thing in self._things[text]}

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self._things)

    def _matching(self, pattern: str) -> Iterator[str]:
        if pattern in self._things:
            yield pattern
        if wild := _WILD.search(pattern):
            # Only texts that start with the part before the first wildcard can match, and they sort together.
            prefix, texts = pattern[: wild.start()], self._sorted
            matches = re.compile(translate(pattern)).match
            for position in range(bisect_left(texts, prefix), len(texts)):
                if not texts[position].startswith(prefix):
                    break
                if matches(texts[position]):
                    yield texts[position]
