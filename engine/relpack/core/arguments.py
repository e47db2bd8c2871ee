"""How an error names an argument: as Python spells it, or as the running command's flag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Turns an argument's name, key and value into the words that the user would type.
Spelling = Callable[[str, str | None, str | None], str]


def _in_python(name: str, key: str | None, value: str | None) -> str:
    holder, _, field = name.rpartition(".")
    if holder:
        class_name = holder.title().replace("_", "")
        return f"{holder}={class_name}({_in_python(field, key, value or '...')})"
    shown = "..." if value == "..." else repr(value)
    if key is None:
        return name if value is None else f"{name}={shown}"
    return f"{name}[{key!r}]" if value is None else f"{name}={{{key!r}: {shown}}}"


_SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=_in_python)


def argument_name(name: str, key: str | None = None, value: str | None = None) -> str:
    """Name an argument in an error, in the words that its reader would type.

    A Python caller gets the argument's name. While a command runs, the same call gives the flag of the option that
    has this name. Use it for errors only: a result and its warnings are the same from Python and from the command.

    Args:
        name: The argument's name in Python. A field of `TableOptions` is written as "table_options.sheet".
        key: One key of an argument that is a mapping.
        value: A value to suggest or to quote.

    Returns:
        Text such as `conditions['temperature']` in Python, or `--set temperature` in a command.

    Examples:
        >>> import relpack
        >>> relpack.argument_name("use", "temperature", "35 degC")
        "use={'temperature': '35 degC'}"
    """
    return _SPELLING.get()(name, key, value)


@contextmanager
def spelt_by(spelling: Spelling) -> Iterator[None]:
    """Let `spelling` name the arguments inside this block. The command line uses it to show its flags."""
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)
