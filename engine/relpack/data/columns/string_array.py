"""An array of short texts in one buffer. It lets numpy compare and parse a column without a Python string per cell."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Indices = NDArray[np.intp]

#: The most bytes of a text that `Packed.matrix` returns. Every buffer must end with this many bytes of padding.
WIDEST = 64
_HASH_BITS = 16
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype="<u8")
_BATCH = 1 << 15


class Packed(Sequence[str]):
    """A sequence of stripped texts. Text `i` is the `lengths[i]` bytes of UTF-8 at `starts[i]` in `data`."""

    def __init__(self, data: bytes, starts: NDArray[Any], lengths: NDArray[Any]) -> None:
        self.data = data
        self.starts = starts
        self.lengths = lengths

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Packed":
        encoded = [text.strip().encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.intp, len(encoded))
        return cls(b"".join(encoded) + bytes(WIDEST), np.cumsum(lengths) - lengths, lengths)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return self.take(index).tolist()
        start = int(self.starts[index])
        return self.data[start : start + int(self.lengths[index])].decode()

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def take(self, indices: NDArray[Any] | slice) -> "Packed":
        return Packed(self.data, self.starts[indices], self.lengths[indices])

    def tolist(self) -> list[str]:
        if len(self) < 100:
            spans = zip(self.starts.tolist(), self.lengths.tolist(), strict=True)
            return [self.data[start : start + length].decode() for start, length in spans]
        texts: list[str] = []
        for first in range(0, len(self), _BATCH):
            texts += self.take(slice(first, first + _BATCH))._decode_together()
        return texts

    def _decode_together(self) -> list[str]:
        """Decode all the texts in one call, by joining them with NUL bytes and splitting the result."""
        sizes = self.lengths.astype(np.intp) + 1
        ends = np.cumsum(sizes)
        positions = np.repeat(self.starts - (ends - sizes), sizes)
        positions += np.arange(len(positions))
        joined = np.frombuffer(self.data, np.uint8).take(positions)
        joined[ends - 1] = 0
        texts = joined[:-1].tobytes().decode().split("\0")
        return texts if len(texts) == len(self) else [self[index] for index in range(len(self))]

    def matrix(self, most: int = WIDEST) -> Bytes:
        """Return a row of bytes for each text, cut at `most` bytes and padded with zeros to a multiple of 8."""
        count = max(1, math.ceil(min(int(self.lengths.max(initial=0)), most) / 8))
        # This view has a 64-bit integer starting at every byte, so one lookup copies eight bytes of a text.
        at_offset = np.ndarray((len(self.data) - 7,), "<u8", self.data, strides=(1,))
        starts, lengths = self.starts.astype(np.intp), self.lengths.astype(np.intp)
        words = np.empty((len(self), count), "<u8")
        for word in range(count):
            kept = _FIRST_BYTES.take(lengths - 8 * word, mode="clip")
            np.bitwise_and(at_offset[8 * word :][starts], kept, out=words[:, word])
        return words.view(np.uint8)

    def among(self, texts: Iterable[str]) -> Bools:
        """Return a mask of the texts that equal one of `texts`. Each of `texts` must be 1 to 7 bytes long."""
        wanted = [text.encode() for text in texts]
        is_initial = np.zeros(256, bool)
        is_initial[[text[0] for text in wanted]] = True
        found = is_initial.take(self.initials())
        if found.any():
            words = self.take(found).matrix(8).view("<u8")[:, 0]
            found[found] = np.isin(words, np.array([int.from_bytes(text, "little") for text in wanted], np.uint64))
        return found

    def initials(self) -> Bytes:
        """Return each text's first byte, or 0 for an empty text."""
        return np.frombuffer(self.data, np.uint8).take(self.starts) * (self.lengths > 0)

    def surely_distinct(self) -> bool:
        """Check quickly, by hashes, that no text occurs twice. True is certain; False needs a full check."""
        hashes = np.sort(_hashes(self.matrix()))
        return not (hashes[1:] == hashes[:-1]).any()

    def factorize(self) -> tuple[list[str], Indices]:
        """Return the distinct texts in order of appearance, and for each text its index among them."""
        if len(self) > 500 and self.lengths.max() <= WIDEST and (found := _few_rows(self.matrix())):
            return self.take(found[0]).tolist(), found[1]
        return factorize(self.tolist())

    def shapes(self) -> tuple[Bytes, list[tuple[str, Indices]]]:
        """Return the byte matrix, and each distinct shape with the indices of the texts that have it.

        A text's shape is the text with every digit replaced by 1, so 38.5 and 72.1 both have the shape "11.1". A
        leading zero is kept, because 0,125 must be a decimal while 1,125 need not be. A text of more than `WIDEST`
        bytes has the shape "…".
        """
        matrix = self.matrix()
        digits = matrix - np.uint8(ord("0"))
        is_digit = digits < 10
        is_digit[:, 0] &= digits[:, 0] != 0
        is_digit[:, 1] &= (digits[:, 1] != 0) | (digits[:, 0] < 10)
        shapes = matrix - (digits - np.uint8(1)) * is_digit
        if shapes.shape[1] == WIDEST:
            shapes[self.lengths > WIDEST] = np.frombuffer("…".encode().ljust(WIDEST, b"\0"), np.uint8)
        found = _few_rows(shapes) if len(self) > 500 else None
        as_bytes = shapes.view(f"S{shapes.shape[1]}")[:, 0]
        distinct, codes = (as_bytes[found[0]].tolist(), found[1]) if found else factorize(as_bytes.tolist())
        return matrix, list(zip([shape.decode() for shape in distinct], groups(codes), strict=True))


def factorize(items: Sequence[Any]) -> tuple[list[Any], Indices]:
    """Return the distinct items in order of appearance, and for each item its index among them."""
    places = {item: place for place, item in enumerate(dict.fromkeys(items))}
    return list(places), np.fromiter(map(places.__getitem__, items), np.intp, len(items))


def factorize_array(array: NDArray[Any]) -> tuple[Indices, Indices] | None:
    """Do what `_few_rows` does, for the items of a flat array of numbers or fixed-width text."""
    matrix = np.zeros((len(array), math.ceil(array.itemsize / 8) * 8), np.uint8)
    matrix[:, : array.itemsize] = np.ascontiguousarray(array).view(np.uint8).reshape(len(array), -1)
    return _few_rows(matrix)


def groups(codes: Indices) -> list[Indices]:
    """Return, for each code from 0 upwards, the indices at which it occurs."""
    counts = np.bincount(codes)
    if len(counts) < 2:
        return [np.arange(len(codes))] * len(counts)
    order = np.argsort(codes.astype(np.min_scalar_type(len(counts))), kind="stable")
    return np.split(order, np.cumsum(counts)[:-1])


def whole_numbers(rows: Bytes, positions: Iterable[int]) -> NDArray[np.int64]:
    """Read one integer from each row of ASCII bytes, using the digits at `positions`."""
    numbers = np.zeros(len(rows), np.int64)
    for position in positions:
        numbers *= 10
        numbers += rows[:, position] & np.uint8(15)
    return numbers


def _hashes(matrix: Bytes) -> NDArray[np.uint64]:
    words = matrix.view("<u8")
    hashes: NDArray[np.uint64] = words[:, 0] * _GOLDEN
    for word in range(1, words.shape[1]):
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ words[:, word]) * _GOLDEN
    return hashes


def _few_rows(matrix: Bytes) -> tuple[Indices, Indices] | None:
    """Return the index at which each distinct row first occurs, and each row's number among the distinct rows.

    This uses a small hash table, so it suits a matrix with few distinct rows. It returns None if too many collide.
    """
    words = matrix.view("<u8")
    slots = (_hashes(matrix) >> np.uint64(64 - _HASH_BITS)).astype(np.intp)
    first = np.full(1 << _HASH_BITS, len(words))
    np.minimum.at(first, slots, np.arange(len(words)))
    standing_for = first.take(slots)
    if not np.array_equal(words.take(standing_for, axis=0), words):
        clashed = np.flatnonzero((words.take(standing_for, axis=0) != words).any(axis=1))
        if len(clashed) > len(words) // 4:
            return None
        _, firsts, codes = np.unique(matrix[clashed].view(f"V{matrix.shape[1]}")[:, 0], True, True)
        standing_for[clashed] = clashed[firsts][codes]
    is_first = standing_for == np.arange(len(words))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1).take(standing_for)
