"""The sources that a pack cites for its figures."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A citation, for a result's `sources`.

    Args:
        pack: The pack or the plugin that cites it.
        name: Its short name there.
        citation: The work, as a reader would look it up.
        status: "read", "second-hand" or "unverified".
        url: Its address, if it has one.

    Examples:
        >>> import relpack
        >>> str(relpack.Source("fans", "catalogue", "The maker's catalogue", "read"))
        "The maker's catalogue [read]"
    """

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
