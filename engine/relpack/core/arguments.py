"""How an error names an argument: as Python spells it, or as the running command's flag."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Turns an argument's name, key and value into the words that the user would type.
Spelling = Callable[[str, str | None, str | None], str]
#: The origins that results record, each with the argument that it stands for.
_ARGUMENT_OF_ORIGIN = {"--set": "conditions", "--use": "use", "--test": "test"}


def _in_python(name: str, key: str | None, value: str | None) -> str:
    holder, _, field = name.rpartition(".")
    if holder:
        class_name = holder.title().replace("_", "")
        return f"{holder}={class_name}({_in_python(field, key, value or '...')})"
    shown = "..." if value == "..." else repr(value)
    if key is None:
        return name if value is None else f"{name}={shown}"
    return f"{name}[{key!r}]" if value is None else f"{name}={{{key!r}: {shown}}}"


def as_flag(flag: str, key: str | None, value: str | None) -> str:
    """A flag with its setting, quoted so that it can be pasted into a shell."""
    setting = "=".join(each for each in (key, value) if each is not None)
    return f"{flag} {shlex.quote(setting)}" if setting else flag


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


def name_origin(origin: str, key: str | None = None, value: str | None = None) -> str:
    """Name, for an error, the place that a condition came from.

    Results record that place as its origin. The origins "--set", "--use" and "--test" stand for arguments, and are
    named by `argument_name`. Any other origin, such as "design.toml:12", is shown as it is.
    """
    if origin in _ARGUMENT_OF_ORIGIN:
        return argument_name(_ARGUMENT_OF_ORIGIN[origin], key, value)
    setting = "=".join(each for each in (key, value) if each is not None)
    return f"{origin} {setting}".rstrip()


@contextmanager
def spelt_by(spelling: Spelling) -> Iterator[None]:
    """Let `spelling` name the arguments inside this block. The command line uses it to show its flags."""
    token = _SPELLING.set(spelling)
    try:
        yield
    finally:
        _SPELLING.reset(token)
