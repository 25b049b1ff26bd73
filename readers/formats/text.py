"""Text in any encoding, brought to UTF-8."""

import codecs
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..log import Log, Unreadable, shown
from .archives import CHUNK, check_whole_size, first_bytes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r"))
_WINDOWS = "durrer-windows-1252"
# Files that were edited or joined can hold both encodings, so only the bytes that are not UTF-8 are taken for Windows'.
codecs.register_error(
    _WINDOWS,
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # pyright: ignore
)


@dataclass(frozen=True)
class Text:
    path: Path
    """Valid UTF-8."""
    line_feeds: int

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def whole(self) -> str:
        check_whole_size(self.size)
        return self.path.read_bytes().decode("utf-8-sig")

    def head(self, count: int) -> str:
        return first_bytes(self.path, count).decode("utf-8-sig", "ignore")


def as_utf8(path: Path, encoding: str | None, folder: Path, log: Log) -> Text:
    start = first_bytes(path)
    encoding = encoding or _wide_encoding(start)
    if encoding is None and len(start) - len(start.translate(None, _CONTROLS)) > len(start) / 20:
        raise Unreadable(
            "unknown-format",
            "This is not text, a workbook, Parquet or a DuckDB database. Save the table in one of these forms.",
        )
    if encoding is None and (line_feeds := _line_feeds_if_utf8(path)) is not None:
        return Text(path, line_feeds)
    log.note(f"The encoding is {encoding}." if encoding else "Not UTF-8, so read as Windows-1252; else set `encoding`.")
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else _WINDOWS)
    target, line_feeds = folder / "utf-8", 0
    with path.open("rb") as source, target.open("wb") as file:
        while True:
            chunk = source.read(CHUNK)
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeError:
                message = (
                    f"The file is not in {shown(encoding)} throughout. Set another `encoding`, or save it as UTF-8."
                )
                raise Unreadable("wrong-encoding", message) from None
            line_feeds += text.count("\n")
            file.write(text.encode(errors="replace"))
            if not chunk:
                return Text(target, line_feeds)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _line_feeds_if_utf8(path: Path) -> int | None:
    """The whole file is checked: an office's one Latin-1 label may be in its last line."""
    decoder, line_feeds = codecs.getincrementaldecoder("utf-8")(), 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK):
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
                line_feeds += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return line_feeds
