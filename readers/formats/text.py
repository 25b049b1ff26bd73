"""Converts text files to UTF-8."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from ...schemas.decoding import OR_WINDOWS_1252, SAMPLE_BYTES, detect_encoding
from ..log import Log, Question, Unreadable, shown
from .archives import CHUNK, check_whole_size, first_bytes

_USUAL_ENCODINGS = ("cp1252", "cp1250", "utf-8")
_DECLARED = re.compile(rb"""(?:CODEPAGE|\A\s*<\?xml[^>]*encoding) ?= ?["']([\w-]+)["']""")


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


def declared_encoding(start: bytes) -> str | None:
    """The encoding that PC-Axis or XML declares. None if decoding needs no help, or the file was saved as UTF-8."""
    if start.startswith(codecs.BOM_UTF8) or not (match := _DECLARED.search(start)):
        return None
    try:
        name = codecs.lookup(match[1].decode()).name
        "a".encode(name)
    except (LookupError, ValueError):
        return None
    return None if name.startswith("utf") or name in ("ascii", "iso8859-1", "cp1252") else name


def as_utf8(path: Path, encoding: str | None, folder: Path, log: Log) -> Text:
    """Transcode a file in chunks into `folder`. A valid UTF-8 file is used in place."""
    detected = encoding or detect_encoding(first_bytes(path, SAMPLE_BYTES))
    if detected is None:
        raise Unreadable(
            "unknown-format",
            "This is not text, a workbook, Parquet or a DuckDB database. Save the table in one of these forms.",
        )
    if detected != "utf-8":
        encoding = detected
    if encoding is None and (line_feeds := _line_feeds_if_utf8(path)) is not None:
        return Text(path, line_feeds)
    log.note(f"The encoding is {encoding}." if encoding else "Not UTF-8, so read as Windows-1252; else set `encoding`.")
    decoder = codecs.getincrementaldecoder(detected)("strict" if encoding else OR_WINDOWS_1252)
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
                others = tuple(name for name in _USUAL_ENCODINGS if name != codecs.lookup(detected).name)
                raise Unreadable("wrong-encoding", message, questions=[Question(("encoding",), others)]) from None
            line_feeds += text.count("\n")
            file.write(text.encode(errors="replace"))
            if not chunk:
                return Text(target, line_feeds)


def _line_feeds_if_utf8(path: Path) -> int | None:
    """Count the line feeds; None if the file is not UTF-8. Reads it all, as one Latin-1 label may come last."""
    decoder, line_feeds = codecs.getincrementaldecoder("utf-8")(), 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK):
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
                line_feeds += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return line_feeds
