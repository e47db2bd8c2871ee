"""Reading and writing files, with errors that a user can act on."""

import os
from collections.abc import Iterable
from pathlib import Path

from relpack.core.encoding import decode
from relpack.core.errors import RelpackError


def read_bytes(path: Path, most: int, limit_in_words: str) -> bytes:
    """Read a file of at most `most` bytes. `limit_in_words`, such as "of 20 MB", ends the error for a larger one."""
    try:
        size = path.stat().st_size
        if size <= most:
            with path.open("rb") as file:
                data = file.read(size or most + 1)  # A pipe reports a size of 0.
            size = len(data)
    except FileNotFoundError:
        raise RelpackError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise RelpackError(f"{path} can't be read: {getattr(error, 'strerror', None) or error}.") from None
    if size > most:
        raise RelpackError(f"{path} is larger than the limit {limit_in_words}.")
    return data


def read_text(path: Path, most_bytes: int) -> str:
    return decode(read_bytes(path, most_bytes, f"of {most_bytes // 10**6} MB"), str(path))


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a file completely or not at all. Refuse to overwrite any of `inputs`."""
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise RelpackError(f"{path} is an input of this run and is not written over. Choose another name.")
    if path.exists() and not path.is_file():
        raise RelpackError(f"{path} is not an ordinary file. Choose another name.")
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RelpackError(f"{path} can't be written: {error.strerror}.") from None
