"""Checksums of a large file's blocks, so that a query checks every byte that it reads and need not read the rest.

Parquet's own page checksums leave out the footer and the page headers, where a flipped bit changes results too.
"""

import hashlib
import io
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .files import LOCAL

_BLOCK = 2**17
_CHECKED_WHOLE = 2**20
"""A file up to this size has no blocks: its SHA-256 costs as little."""


@dataclass(frozen=True)
class Blocks:
    file_size: int
    block_size: int
    crc32: str
    """Eight hexadecimal digits for each block."""


def checksums_of(path: Path) -> tuple[str, Blocks | None]:
    """The file's SHA-256 and its blocks, from one reading."""
    whole, sums, size = hashlib.sha256(), [], path.stat().st_size
    for chunk in LOCAL.chunks(path):
        whole.update(chunk)
        sums.append(_crc32(chunk, _BLOCK))
    return whole.hexdigest(), Blocks(size, _BLOCK, "".join(sums)) if size > _CHECKED_WHOLE else None


def _crc32(content: bytes, size: int) -> str:
    view = memoryview(content)
    return "".join(f"{zlib.crc32(view[start : start + size]):08x}" for start in range(0, len(view), size))


class CheckedFile(io.IOBase):
    """A file that reads whole blocks through `read(start, length)`, and raises `damage()` if one has changed."""

    def __init__(self, read: Callable[[int, int], bytes], blocks: Blocks, damage: Callable[[], Exception]) -> None:
        self._read, self._blocks, self._damage, self._position = read, blocks, damage, 0
        self._loaded: list[tuple[int, memoryview]] = []

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._position = offset + (0, self._position, self._blocks.file_size)[whence]
        return self._position

    def load(self, ranges: Iterable[tuple[int, int]]) -> None:
        """Read and check these starts and lengths ahead, in one request where their blocks touch."""
        size, runs = self._blocks.block_size, []
        for start, length in sorted(ranges):
            first, last = start // size, -(-(start + length) // size)
            if runs and first <= runs[-1][1]:
                runs[-1][1] = max(runs[-1][1], last)
            else:
                runs.append([first, last])
        for first, last in runs:
            content = self._read(first * size, (last - first) * size)
            if _crc32(content, size) != self._blocks.crc32[8 * first : 8 * last]:
                raise self._damage()
            self._loaded.append((first * size, memoryview(content)))

    def read(self, length: int) -> memoryview:
        start = self._position
        end = self._position = min(start + length, self._blocks.file_size)
        if not any(at <= start and end <= at + len(content) for at, content in self._loaded):
            self.load([(start, end - start)])
        return next(part[start - at : end - at] for at, part in self._loaded if at <= start and end <= at + len(part))
