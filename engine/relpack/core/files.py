"""Reading and writing files, with errors that a user can act on."""

import os
import stat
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
    """Write a file completely or not at all, keeping its mode. Refuse to replace a read-only file or an input."""
    try:
        mode = _mode_to_keep(path, inputs)
        target = path.resolve()
        partial = target.with_name(f".relpack-{os.urandom(6).hex()}.partial")
        try:
            # The new file is created with the old mode, so that a private file is never readable by others.
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            with os.fdopen(os.open(partial, flags, mode or 0o666), "wb") as file:
                file.write(content)
            if mode:
                partial.chmod(mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except RelpackError:
        raise
    except (OSError, ValueError, RuntimeError) as error:  # Python 3.11 reports a loop of links as a RuntimeError.
        raise RelpackError(f"{path} can't be written: {getattr(error, 'strerror', None) or error}.") from None


def _mode_to_keep(path: Path, inputs: Iterable[Path]) -> int | None:
    """Return the permissions of the file that will be replaced, if there is one and it may be."""
    if not path.exists():
        return None
    if any(other.exists() and path.samefile(other) for other in inputs):
        raise RelpackError(f"{path} is an input of this run and is not written over. Choose another name.")
    if not path.is_file():
        raise RelpackError(f"{path} is not an ordinary file. Choose another name.")
    mode = stat.S_IMODE(path.stat().st_mode)
    if not (mode & 0o222 and os.access(path, os.W_OK)):
        raise RelpackError(f"{path} is read-only and is not written over. Choose another name, or make it writable.")
    return mode
