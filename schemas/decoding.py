"""Decodes the bytes of input files and recipes. charset-normalizer detects the encoding."""

import codecs
import string

from charset_normalizer import from_bytes
from charset_normalizer.utils import identify_sig_or_bom

SAMPLE_BYTES = 4096
OR_WINDOWS_1252 = "durrer-windows-1252"
"""An error handler that reads invalid UTF-8 bytes as Windows-1252. Edited or joined files can hold both."""
codecs.register_error(
    OR_WINDOWS_1252,
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # pyright: ignore
)
_SYMBOLS = string.punctuation.encode() + b"\x1b"
_WITHOUT_SYMBOLS = bytes.maketrans(_SYMBOLS, b"0" * len(_SYMBOLS))


def decoded(raw: bytes) -> str:
    """The text of a recipe or query. Binary content is decoded too: its parser refuses it."""
    return raw.decode(detect_encoding(raw) or "utf-8", OR_WINDOWS_1252).removeprefix("\ufeff")


def detect_encoding(start: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is binary. Windows-1252 counts as UTF-8."""
    marked, _ = identify_sig_or_bom(start)
    if marked in ("utf_16", "utf_32"):
        return marked.replace("_", "-")
    # The detector expects prose: ruled lines, colour codes or a stray accent in a small file would mislead it.
    sample = start[:SAMPLE_BYTES].translate(_WITHOUT_SYMBOLS)
    if _best_of(["utf_8"], (sample.lstrip(b"\0") or sample).decode("ascii", "ignore").encode()):
        return "utf-8"
    return _best_of(["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"], sample)


def _best_of(encodings: list[str], sample: bytes) -> str | None:
    best = from_bytes(sample, 1, SAMPLE_BYTES, threshold=1.0, cp_isolation=encodings, enable_fallback=False).best()
    return best.encoding.replace("_", "-") if best else None
