"""Compressed files: gzip, bzip2, xz and zip."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from .. import limits
from ..log import Log, Question, Unreadable, listed, shown

CHUNK = 1 << 22
_STREAMS = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open} | {b"BZh%d" % level: bz2.open for level in range(1, 10)}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DAMAGE = (
    EOFError,
    zlib.error,
    lzma.LZMAError,
    gzip.BadGzipFile,
    zipfile.BadZipFile,
    NotImplementedError,
    RuntimeError,
)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def unpack(path: Path, member: str | None, folder: Path, log: Log) -> Path:
    """Decompress a file and return the new path. Workbooks and uncompressed files are returned as they are."""
    start = first_bytes(path, 8)
    target = folder / "unpacked"
    try:
        for magic, opener in _STREAMS.items():
            if start.startswith(magic):
                with opener(path, "rb") as stream:
                    return _copy(stream, target)
        if start.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    return path
                name = _choose(archive, member)
                log.note(f"Read {shown(name)} from the archive.")
                with archive.open(name) as stream:
                    return _copy(stream, target)
    except (*DAMAGE, OSError) as error:
        # bz2 reports damage as an OSError without a number.
        if isinstance(error, OSError) and error.errno is not None:
            raise
        message = f"The archive is damaged, incomplete or locked ({error}). Download it again, or unpack it yourself."
        raise Unreadable("damaged-file", message) from None
    return path


def _choose(archive: zipfile.ZipFile, member: str | None) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not name.startswith("__MACOSX/") and not PurePosixPath(name).name.startswith(".")
    ]
    fitting = [name for name in names if member in (None, name, PurePosixPath(name).name)]
    if len(fitting) != 1:
        if not names:
            raise Unreadable("no-table", "The archive holds no file. Download it again.")
        message = f'The archive holds {listed(names)}. Name one for this input: member = "…"'
        raise Unreadable("which-member", message, questions=[Question(("member",), tuple(names))])
    return fitting[0]


def _copy(stream: IO[bytes], target: Path) -> Path:
    with target.open("wb") as file:
        while chunk := stream.read(CHUNK):
            if chunk.count(chunk[:1]) == CHUNK:
                raise Unreadable("too-large", "The file unpacks to one byte, repeated for megabytes: it is no table.")
            file.write(chunk)
            if file.tell() > limits.UNPACKED_BYTES:
                raise Unreadable("too-large", f"The file unpacks to over {limits.UNPACKED_BYTES:,} bytes. Split it.")
    return target


def check_whole_size(size: int) -> None:
    if size > limits.WHOLE_FILE_BYTES:
        raise Unreadable(
            "too-large",
            f"Files of this kind are read whole, up to {limits.WHOLE_FILE_BYTES:,} bytes, and this one has {size:,}. "
            "Split it, or save it as Parquet or as a plain CSV with one row a count.",
        )
