"""Category names: their spellings, and the ancestors that they fall back to."""

import re
from dataclasses import dataclass, field


def fold_category(text: str) -> str:
    return ".".join(re.sub(r"[\s-]+", "_", step.strip()) for step in text.casefold().split("."))


def ancestors(name: str) -> list[str]:
    """The name itself, then each parent."""
    steps = name.split(".")
    return [".".join(steps[:length]) for length in range(len(steps), 0, -1)]


@dataclass(frozen=True)
class Categories:
    """The top-level categories with their meanings, and other spellings, as plugins name them."""

    top_level: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)

    def normalise(self, text: str) -> str:
        name = fold_category(text)
        for prefix in ancestors(name):
            if prefix in self.aliases:
                return self.aliases[prefix] + name[len(prefix) :]
        return name

    def lineage(self, text: str) -> list[str]:
        """The names to try in a pack, nearest first. A pack that binds an alias itself is taken at its word."""
        written = ancestors(fold_category(text))
        last_alias = max((depth for depth, name in enumerate(written) if name in self.aliases), default=-1)
        return written[: last_alias + 1] + ancestors(self.normalise(text))
