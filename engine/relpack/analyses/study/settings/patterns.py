"""Finding what a rule's patterns match, without trying every text against every rule."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fnmatch import translate
from functools import cached_property
from itertools import takewhile
from typing import Generic, TypeVar

T = TypeVar("T")
_WILD = re.compile(r"[*?[]")


class TextIndex(Generic[T]):
    """Things by the texts that they go by, whatever the letter case."""

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._things: dict[str, list[T]] = defaultdict(list)
        for text, thing in named:
            self._things[text.casefold()].append(thing)

    def find(self, patterns: Iterable[str]) -> set[T]:
        """What any of the patterns matches. A text that is spelt like a pattern matches it."""
        texts = {text for pattern in patterns for text in self._matching(pattern.strip().casefold())}
        return {thing for text in texts for thing in self._things[text]}

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self._things)

    def _matching(self, pattern: str) -> Iterator[str]:
        if pattern in self._things:
            yield pattern
        if wild := _WILD.search(pattern):
            prefix, texts = pattern[: wild.start()], self._sorted
            onward = map(texts.__getitem__, range(bisect_left(texts, prefix), len(texts)))
            yield from filter(re.compile(translate(pattern)).match, takewhile(lambda t: t.startswith(prefix), onward))
