"""Category names: their spellings, and the ancestors that they fall back to."""

import re
from dataclasses import dataclass, field


def fold_category(text: str) -> str:
    """Normalise a category's name: lower case, with underscores for spaces and hyphens."""
    return ".".join(re.sub(r"[\s-]+", "_", step.strip()) for step in text.casefold().split("."))


def ancestors(name: str) -> list[str]:
    """List a category and its ancestors, nearest first: "a.b.c", "a.b", "a"."""
    steps = name.split(".")
    return [".".join(steps[:length]) for length in range(len(steps), 0, -1)]


@dataclass(frozen=True)
class Categories:
    """The top-level categories with their meanings, and the aliases of categories. Plugins provide both."""

    top_level: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)

    def normalise(self, text: str) -> str:
        """Return a category's standard name, with any alias at its start replaced."""
        name = fold_category(text)
        for prefix in ancestors(name):
            if prefix in self.aliases:
                return self.aliases[prefix] + name[len(prefix) :]
        return name

    def lineage(self, text: str) -> list[str]:
        """List the names to look for in a pack, nearest first. An alias is tried before the name it stands for."""
        written = ancestors(fold_category(text))
        last_alias = max((depth for depth, name in enumerate(written) if name in self.aliases), default=-1)
        return written[: last_alias + 1] + ancestors(self.normalise(text))
