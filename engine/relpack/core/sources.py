"""The sources that a pack cites for its figures."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A citation. `status` is `read`, `second-hand` or `unverified`."""

    pack: str
    name: str
    citation: str
    status: str
    url: str | None = None

    def __str__(self) -> str:
        return f"{self.citation} [{self.status}]"


def unverified_warnings(sources: Iterable[Source]) -> list[str]:
    return [
        f"The result rests on an unverified figure of {source.pack}: {source.citation}"
        for source in dict.fromkeys(sources)
        if source.status == "unverified"
    ]
