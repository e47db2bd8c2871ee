"""The error that relpack raises for bad input, and helpers for wording its messages."""

from collections.abc import Iterable


class RelpackError(ValueError):
    """Bad input, such as a wrong value, a broken file or an unknown name.

    It is a `ValueError`. The command prints each problem and exits with status 2. Plugins raise it too.

    Args:
        *problems: One message for each fault. Each says where the fault is, what was found and what would work.

    Attributes:
        problems: The messages, as a list. `str(error)` joins them with line breaks.

    Examples:
        >>> import relpack
        >>> try:
        ...     relpack.evaluate("sr323:device")
        ... except relpack.RelpackError as error:
        ...     print(error.problems[0])
        No pack is named 'sr323'. Did you mean 'sr332'?
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """Return the known name that is most like `name`, or None if none is close."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name[:200].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str], most: int = 20) -> str:
    """Word a hint for an unknown name: the closest known name, or else a list of the valid ones."""
    names = sorted(known)
    if close := nearest(name, names, cutoff=0.6):
        return f"Did you mean {close!r}?"
    return f"Valid: {listing(names, most)}." if names else "None is defined."


def listing(items: Iterable[str], most: int = 8) -> str:
    """Join names with commas. After the first `most`, say only how many more there are."""
    names = list(items)
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Put a number before a noun in the right form: "1 part", "2 parts"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
