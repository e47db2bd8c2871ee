"""Reading a TOML file, and finding the line of a key for messages."""

import re
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

import tomli

from relpack.core import size_limits
from relpack.core.errors import RelpackError
from relpack.core.files import read_text

KeyPath = tuple[str | int, ...]

_PART = r"""(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
_KEY = rf"{_PART}(?:[ \t]*\.[ \t]*{_PART})*"
_STATEMENT = rf"[ \t]*(?:(\[\[?)[ \t]*({_KEY})[ \t]*\]\]?|({_KEY})[ \t]*=)"
_STRINGS = (r'"""(?:\\.|[^\\])*?"{3,5}', r"'''.*?'{3,5}", r'"(?:[^"\\\n]|\\.)*"', r"'[^'\n]*'")
_TOKEN = "|".join([*_STRINGS, r"#[^\n]*", r"[][{}\n]"])


def dotted(path: KeyPath) -> str:
    """Write a key's path as TOML does, such as `parts[2].ref`. The entries of an array are counted from 1."""
    text = ""
    for step in path:
        if isinstance(step, int):
            text += f"[{step + 1}]"
        else:
            text += "." + (step if re.fullmatch(r"[\w-]+", step) else f'"{step}"')
    return text.removeprefix(".")


def _split_key(key: str) -> KeyPath:
    return tuple(part.strip("\"'") for part in re.findall(_PART, key))


@dataclass
class TomlFile:
    """A parsed TOML file. `origin` is its name in messages. Data given in Python has no `text` and no `path`."""

    origin: str
    data: dict[str, Any]
    text: str = ""
    path: Path | None = None

    @classmethod
    def read(cls, path: Path) -> Self:
        text = read_text(path, size_limits.TOML_BYTES).replace("\r\n", "\n").replace("\r", "\n")
        try:
            return cls(str(path), tomli.loads(text), text, path)
        except tomli.TOMLDecodeError as error:
            line = text.split("\n")[error.lineno - 1].strip()
            twice = error.msg.startswith(("Cannot", "Duplicate"))
            hint = "\nA key or a table may be given only once." if twice else _hint(line[:200])
            raise RelpackError(f"{path}:{error.lineno}: not valid TOML: {error.msg}: {line:.80}{hint}") from None
        except (RecursionError, ValueError):
            raise RelpackError(f"{path}: not valid TOML: a value is too long or nested too deeply.") from None

    @cached_property
    def _statements(self) -> dict[KeyPath, tuple[int, str]]:
        """Map each table header and assignment to its first line and its text. tomli does not record positions."""
        found: dict[KeyPath, tuple[int, str]] = {}
        entries: Counter[KeyPath] = Counter()
        table: KeyPath = ()
        start, line, depth = 0, 1, 0
        text = self.text + "\n"
        for token in re.finditer(_TOKEN, text, re.DOTALL):
            depth += (token[0] in "[{") - (token[0] in "]}")
            if token[0] != "\n" or depth:
                continue
            statement = text[start : token.end()]
            if match := re.match(_STATEMENT, statement):
                if match[1]:
                    path = table = _header_path(_split_key(match[2]), match[1] == "[[", entries)
                else:
                    path = table + _split_key(match[3])
                for length in range(1, len(path) + 1):
                    found.setdefault(path[:length], (line, statement))
            start, line = token.end(), line + statement.count("\n")
        return found

    def line_of(self, path: KeyPath) -> int | None:
        """Return the line of a key, or of its nearest parent if the key is not in the file."""
        for length in range(len(path), 0, -1):
            if path[:length] in self._statements:
                line, statement = self._statements[path[:length]]
                offset = _offset_within(statement, path[length:])
                return line + bisect_left(_line_ends(statement), offset) if offset else line
        return None

    def place(self, path: KeyPath) -> str:
        line = self.line_of(path)
        return f"{self.origin}:{line}" if line else self.origin

    def problem(self, path: KeyPath, message: str) -> str:
        return f"{self.place(path)}: {dotted(path)}: {message}" if path else f"{self.origin}: {message}"


def _offset_within(statement: str, inner: KeyPath) -> int:
    """Find the position of a nested key or array entry within a statement. Fall back on its parent's position."""
    offset = 0
    for step in inner:
        if isinstance(step, int):
            starts = _entry_starts(statement, offset)
            offset = starts[step] if step < len(starts) else offset
        elif match := re.compile(rf"(?<![\w-]){re.escape(step)}[\"']?\s*[=.]").search(statement, offset):
            offset = match.start()
    return offset


# These are cached because one statement may hold thousands of entries, and each may need its line number.
@lru_cache(maxsize=4)
def _line_ends(statement: str) -> list[int]:
    return [match.start() for match in re.finditer("\n", statement)]


@lru_cache(maxsize=4)
def _entry_starts(statement: str, offset: int) -> list[int]:
    """Find the first array after `offset`, and return where each table or array inside it starts."""
    starts, depth = [], 0
    for token in re.compile(_TOKEN, re.DOTALL).finditer(statement, offset):
        if token[0] in "[{":
            depth += 1
            if depth == 2:
                starts.append(token.start())
        elif token[0] in "]}":
            depth -= 1
            if depth <= 0:
                break
    return starts


def _header_path(key: KeyPath, new_entry: bool, entries: Counter[KeyPath]) -> KeyPath:
    path: KeyPath = ()
    for position, step in enumerate(key, 1):
        path += (step,)
        if new_entry and position == len(key):
            entries[path] += 1
        if entries[path]:
            path += (entries[path] - 1,)
    return path


def _hint(line: str) -> str:
    """Guess from a line why it is not valid TOML."""
    if re.search("[“”‘’]", line):
        return '\nUse straight quotes (").'
    if re.search("[\xa0\u2000-\u200b\u202f\u3000]", line):
        return "\nThe line holds a special space, which is common in pasted text. Type the line again."
    if re.search(r'"[^"]*\\', line):
        return "\nWrite a path with / or between single quotes."
    if re.search(r"=\s*[^\s\"'\[{]", line):
        return '\nText, and a value with its unit, go between quotes: "85 degC". A decimal mark is a point.'
    return ""
